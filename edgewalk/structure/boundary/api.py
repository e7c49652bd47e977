"""Boundary vicinity (Mantzaris, 2014): how near each node is to the links between communities."""

import math
from collections.abc import Hashable
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_undirected
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import chosen_seed, require_choice, require_whole
from edgewalk.structure.boundary.components import component_modularities, louvain_by_component
from edgewalk.structure.boundary.results import BoundaryScores
from edgewalk.structure.boundary.walks import expected_visits, walked_visits
from edgewalk.structure.louvain import louvain
from edgewalk.structure.node_tables import community_labels
from edgewalk.structure.partition import (
    Membership,
    Strengths,
    adjacency_matrix,
    modularity,
    numbered_by_size,
)
from edgewalk.structure.strengths import edge_strengths
from edgewalk.structure.threads import Workers

Method = Literal["exact", "walkers"]

_MIN_LOUVAIN_MODULARITY = 0.2
_MOST_STEPS = 10_000
# With fewer, the PSRF of perfectly agreeing chains is under its lower limit.
_FEWEST_WALKERS = 44


def boundary_scores(
    graph: GraphLike,
    *,
    communities: Any = None,
    method: Method = "exact",
    steps: int | None = None,
    walkers: int = 200,
    min_modularity: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> BoundaryScores:
    """Score each node by the visits of short walks that start at boundary nodes.

    A boundary node has a neighbour in another community. Walks start there, which counts as a
    visit, and take ``steps`` steps inside the community: by default ceil(ln N / ln ln N) for N
    nodes. Visits are scaled by the size of the community, and the scores add up to 1. The walks
    ignore edge weights.

    ``communities`` is the name of a node attribute, the path of a table, a mapping from node to
    community, a label for each node, a list of sets of nodes, or a result of ``find_communities``.
    Without it, they are those that ``find_communities`` finds with the same seed. A component whose
    modularity is under ``min_modularity`` has no boundary. The default is 0.2 for Louvain's
    communities, and no limit otherwise. If it is given, Louvain's method takes each component
    alone, as in the paper, and so also splits small ones.

    ``"exact"`` computes the expected visits. ``"walkers"`` is the paper's estimate of them, from
    batches of ``walkers`` walks until the PSRF is between 0.95 and 1.05.

    >>> path = [("a", "b"), ("b", "c"), ("c", "d")]
    >>> scores = boundary_scores(path, communities=[{"a", "b"}, {"c", "d"}], steps=2)
    >>> scores["score"].round(3).tolist(), scores.boundary_nodes
    ([0.167, 0.333, 0.333, 0.167], ['b', 'c'])
    """
    require_choice("method", method, get_args(Method))
    require_whole("steps", steps, 0)
    require_whole("walkers", walkers, _FEWEST_WALKERS)
    if steps is not None and steps > _MOST_STEPS:
        raise InputError(f"steps must be at most {_MOST_STEPS:,}: a vicinity is a few steps wide.")
    if min_modularity is not None and not -1 <= min_modularity <= 1:
        raise InputError(f"min_modularity must be between -1 and 1, not {min_modularity}.")
    seed = chosen_seed(seed)
    graph, warnings = as_undirected(graph), list[str]()
    steps = usual_steps(graph.node_count) if steps is None else int(steps)
    strengths = _usable_strengths(graph, warnings) if communities is None else None

    with Workers(threads) as workers:
        labels, membership, eligible = _partition(
            graph, communities, strengths, min_modularity, seed, warnings
        )
        sources, targets = graph.edge_ends()
        within = membership[sources] == membership[targets]
        crossing = ~within & eligible[sources]
        is_boundary = np.zeros(graph.node_count, bool)
        is_boundary[sources[crossing]] = is_boundary[targets[crossing]] = True
        inside = Graph.from_edges(sources[within], targets[within], graph.labels)
        starts, convergence = np.flatnonzero(is_boundary), None
        if method == "exact":
            visits = expected_visits(inside, starts, steps, progress)
        else:
            visits, convergence = walked_visits(
                inside, starts, steps, int(walkers), seed, workers, progress
            )
    scores = visits * np.bincount(membership)[membership]
    if not len(starts):
        warnings.append(
            "No edge joins two communities, so there is no boundary and all scores are 0."
        )
    if convergence and convergence.unconverged:
        warnings.append(
            f"The walkers of {convergence.unconverged:,} boundary nodes did not pass the PSRF "
            "test. Use more walkers, or the exact method."
        )
    return BoundaryScores(
        graph,
        {"score": scores / (scores.sum() or 1), "community": labels, "is_boundary": is_boundary},
        crossing=crossing,
        method=method,
        steps=steps,
        community_count=int(membership.max(initial=-1)) + 1,
        modularity=modularity(graph, membership, strengths),
        convergence=convergence,
        seed=seed,
        warnings=warnings,
    )


def usual_steps(node_count: int) -> int:
    """The typical distance in a preferential-attachment graph, which has none under 3 nodes."""
    return math.ceil(math.log(node_count) / math.log(math.log(node_count))) if node_count > 2 else 1


def _partition(
    graph: Graph,
    communities: Any,
    strengths: Strengths,
    min_modularity: float | None,
    seed: int,
    warnings: list[str],
) -> tuple[list[Hashable] | Membership, Membership, NDArray[np.bool_]]:
    """Each node's community by name and by number, and whether it may be a boundary node."""
    labels = None
    if communities is not None:
        labels = community_labels(graph, communities, warnings)
        numbers: dict[Hashable, int] = {}
        membership = np.array([numbers.setdefault(each, len(numbers)) for each in labels], np.int64)
        if min_modularity is None:
            return labels, membership, np.ones(graph.node_count, bool)
    _, pieces = csgraph.connected_components(adjacency_matrix(graph), directed=False)
    components = pieces.astype(np.int64)
    least = _MIN_LOUVAIN_MODULARITY if min_modularity is None else min_modularity
    if labels is None and min_modularity is None:
        membership = louvain(graph, seed=seed, strengths=strengths)
    elif labels is None:
        membership = louvain_by_component(graph, components, seed, strengths)
    modularities = component_modularities(graph, components, membership, strengths)
    eligible = modularities[components] >= least
    if graph.edge_count and modularities[largest := np.bincount(components).argmax()] < least:
        warnings.append(
            f"The largest component was skipped: its modularity is {modularities[largest]:.3f}, "
            f"under {least:g}. Lower --min-modularity to score it."
        )
    if labels is None and min_modularity is not None:
        membership = np.where(eligible, membership, -1 - components)
    if labels is None:
        membership = numbered_by_size(membership)
    return membership if labels is None else labels, membership, eligible


def _usable_strengths(graph: Graph, warnings: list[str]) -> Strengths:
    try:
        return edge_strengths(graph, "strength")
    except InputError:
        warnings.append("The weights cannot be strengths of ties, so the communities ignore them.")
        return None
