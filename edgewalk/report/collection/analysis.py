"""The whole-graph methods, with settings that take seconds on a collection of any size."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import FOLLOWER, MUTUAL
from edgewalk.estimators.collection.ties import FOLLOWS
from edgewalk.estimators.results import Estimate
from edgewalk.graph.graph import Graph
from edgewalk.runtime import thread_count
from edgewalk.structure.betweenness.api import EdgeBetweenness, NodeBetweenness, both_betweennesses
from edgewalk.structure.boundary.api import boundary_scores
from edgewalk.structure.boundary.results import BoundaryScores
from edgewalk.structure.communities.api import find_communities
from edgewalk.structure.communities.results import Communities
from edgewalk.structure.cores.api import find_cores
from edgewalk.structure.cores.results import Cores
from edgewalk.structure.edgecut.api import edgecut_distribution
from edgewalk.structure.edgecut.distribution import EdgecutDistribution
from edgewalk.structure.partition import Membership, members_of

SEED = 1
RHO = 0.2
EPSILON = 0.02

_MOST_TIES_WEIGHED = 3_000
_MOST_ARC_VISITS = 3e9  # About eight seconds of one core.
_COST_OF_WEIGHTS = 4
_MOST_TIES_IN_THREADS = 5_000_000  # Each thread holds sums for every tie.
_SOURCES = (2_000, 1_000, 500)
_CORE_SIZES = (3, 5, 10, 20, 50, 100)

Nodes = NDArray[np.int64]


class Analysis:
    """Each method runs when its result is first asked for."""

    def __init__(self, graph: Graph, ties: str = FOLLOWS) -> None:
        self.graph, self.ties = graph, ties
        self.has_direction = graph.ways is not None and bool((graph.ways != MUTUAL).any())

    @cached_property
    def renown(self) -> Nodes:
        """How many members' ties go to each member or, with no direction, end at it."""
        if self.graph.ways is None:
            return self.graph.degrees
        followed = self.graph.neighbours[self.graph.ways != FOLLOWER]
        return np.bincount(followed, minlength=self.graph.node_count)

    def best_known(self, nodes: Nodes) -> Nodes:
        return nodes[np.argsort(-self.renown[nodes], kind="stable")]

    @cached_property
    def communities(self) -> Communities:
        return find_communities(self.graph, seed=SEED)

    @property
    def membership(self) -> Membership:
        return np.asarray(self.communities["community"])

    @cached_property
    def groups(self) -> list[Nodes]:
        """Each community's members, best known first. One with no tie is in none."""
        groups = members_of(self.membership, self.communities.count)
        return [self.best_known(nodes) for nodes in groups if self.graph.degrees[nodes[0]]]

    @cached_property
    def crossing(self) -> tuple[Nodes, NDArray[np.int32], NDArray[np.int32]]:
        """The number of each tie between two communities, and its two ends."""
        first, second = self.graph.edge_ends()
        ties = np.flatnonzero(self.membership[first] != self.membership[second])
        return ties, first[ties], second[ties]

    @cached_property
    def outside_ties(self) -> Nodes:
        return np.bincount(np.concatenate(self.crossing[1:]), minlength=self.graph.node_count)

    @cached_property
    def boundary(self) -> BoundaryScores:
        return boundary_scores(self.graph, communities=self.membership, seed=SEED)

    @cached_property
    def betweenness(self) -> tuple[EdgeBetweenness, NodeBetweenness]:
        affordable = _MOST_ARC_VISITS / max(len(self.graph.neighbours), 1)
        affordable /= 1 if self.graph.edge_weights is None else _COST_OF_WEIGHTS
        sources = None
        if affordable < np.count_nonzero(self.graph.degrees):
            sources = next((each for each in _SOURCES if each <= affordable), _SOURCES[-1])
        threads = min(thread_count(None), _MOST_TIES_IN_THREADS // self.graph.edge_count or 1)
        return both_betweennesses(self.graph, sources=sources, seed=SEED, threads=threads)

    @cached_property
    def cores(self) -> Cores | None:
        """Of sets near 40% of the largest community. Smaller ones scatter; larger ones merge."""
        if np.count_nonzero(self.graph.degrees) <= _CORE_SIZES[0]:
            return None
        size = min(_CORE_SIZES, key=lambda each: abs(math.log(0.4 * len(self.groups[0]) / each)))
        return find_cores(self.graph, size, seed=SEED)

    @cached_property
    def weights(self) -> EdgecutDistribution:
        sample = _MOST_TIES_WEIGHED if self.graph.edge_count > _MOST_TIES_WEIGHED else None
        return edgecut_distribution(
            self.graph, sample=sample, rho=RHO, epsilon=EPSILON, absolute=True, seed=SEED
        )

    @property
    def mean_weight(self) -> Estimate:
        [spread] = self.weights.summary()["weights"]
        return Estimate(
            value=spread["mean"], low=spread.get("mean_low"), high=spread.get("mean_high")
        )
