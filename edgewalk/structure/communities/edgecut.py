"""Communities from cutting the edges of highest edgecut weight."""

import numpy as np

from edgewalk.graph.graph import Graph
from edgewalk.structure.communities.merging import merge
from edgewalk.structure.folding import find_components
from edgewalk.structure.partition import Membership, Strengths, modularity, numbered_by_size
from edgewalk.structure.shortest_paths import Floats

_LEVELS = 50


def cut_highest(
    graph: Graph, edgecut_weights: Floats, count: int | None, strengths: Strengths
) -> Membership:
    """Cut the share of the edges that leaves the best modularity, and let the fragments rejoin.

    Every leaf's edge has edgecut weight 1, so cutting alone would shed single nodes before it
    separated two communities.
    """
    lowest_first = np.argsort(edgecut_weights, kind="stable")
    first, second = (ends[lowest_first].astype(np.int64) for ends in graph.edge_ends())
    best, best_modularity = np.arange(graph.node_count), -np.inf
    for kept in np.unique(np.linspace(0, graph.edge_count, _LEVELS + 1).astype(np.int64)):
        roots, sizes = find_components(graph.node_count, first[:kept], second[:kept])
        if np.count_nonzero(sizes) < (count or 0):
            break
        if (reached := modularity(graph, roots, strengths)) > best_modularity:
            best, best_modularity = roots, reached
    return merge(graph, numbered_by_size(best), count, strengths)
