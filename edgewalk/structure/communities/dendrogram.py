"""The order in which a graph fell apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import Table
from edgewalk.structure.partition import Membership, Strengths, numbered_by_size
from edgewalk.structure.shortest_paths import Floats, Integers


class Split(NamedTuple):
    parent: int
    """The community that lost some nodes. They take the next free number."""
    last_edge: int
    edges_removed: int


class Dendrogram(Table):
    """One row for each number of communities, from the graph's components onwards.

    The columns are ``communities``, ``modularity``, ``edges_removed`` so far, and the ``source``
    and ``target`` of the edge whose removal made the split. The first row has no such edge.
    """

    def __init__(
        self, graph: Graph, finest: Membership, splits: Sequence[Split], strengths: Strengths
    ) -> None:
        self.graph = graph
        self.finest = finest
        """Each node's community in the last row, numbered in the order in which they arose."""
        last_count = int(finest.max(initial=-1)) + 1
        first_count = last_count - len(splits)
        self.parents: Integers = np.array(
            [-1] * first_count + [split.parent for split in splits], np.int64
        )
        """The community from which each of those split off, or -1 for a component."""
        last_edges = [split.last_edge for split in splits]
        sources, targets = (
            [None, *(graph.labels[node] for node in ends[last_edges])] for ends in graph.edge_ends()
        )
        super().__init__(
            {
                "communities": np.arange(first_count, last_count + 1),
                "modularity": self._modularities(strengths)[first_count:],
                "edges_removed": np.array([0, *(split.edges_removed for split in splits)]),
                "source": sources,
                "target": targets,
            },
            graph,
        )

    @property
    def best_count(self) -> int:
        """The number of communities with the highest modularity; the smallest, if several tie."""
        return int(self["communities"][np.argmax(self["modularity"].round(12))])

    def cut(self, count: int) -> Membership:
        """Each node's community when there were ``count``, numbered from 0 by falling size."""
        fewest, most = self["communities"][[0, -1]]
        if count not in range(fewest, most + 1):
            raise InputError(f"This dendrogram has {fewest} to {most} communities, not {count}.")
        ancestors = np.arange(most)
        for community in range(int(count), most):
            ancestors[community] = ancestors[self.parents[community]]
        return numbered_by_size(ancestors[self.finest])

    def _modularities(self, strengths: Strengths) -> Floats:
        """The modularity at each count from 0. Those below the first row's repeat that row's."""
        count = len(self.parents)
        if not self.graph.edge_count:
            return np.zeros(count + 1)
        shares = np.ones(self.graph.edge_count) if strengths is None else strengths
        shares = shares / shares.sum()
        first, second = (self.finest[ends] for ends in self.graph.edge_ends())
        volumes = (np.bincount(first, shares, count) + np.bincount(second, shares, count)) / 2
        changes = np.zeros(count + 1)
        for community in range(count - 1, -1, -1):
            if (parent := self.parents[community]) < 0:
                changes[0] -= volumes[community] ** 2
            else:
                changes[community + 1] = 2 * volumes[community] * volumes[parent]
                volumes[parent] += volumes[community]
        # An edge was cut by the last split that its ends have to undo in order to meet.
        while (apart := first != second).any():
            first, second, shares = first[apart], second[apart], shares[apart]
            later, second = np.maximum(first, second), np.minimum(first, second)
            first = self.parents[later]
            np.subtract.at(changes, later[first == second] + 1, shares[first == second])
        return np.asarray(1 + np.cumsum(changes))
