"""The edges that Louvain cuts, which Smith and Thai expect to have high edgecut weights."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.structure.louvain import louvain
from edgewalk.structure.partition import modularity


def louvain_cuts(graph: Graph, runs: int, seed: int) -> tuple[NDArray[np.int64], float]:
    """How many shuffled runs cut each edge, and the mean modularity of those runs."""
    sources, targets = graph.edge_ends()
    times_cut, modularities = np.zeros(graph.edge_count, np.int64), []
    for run in range(runs):
        membership = louvain(graph, seed=seed + run)
        times_cut += membership[sources] != membership[targets]
        modularities.append(modularity(graph, membership))
    return times_cut, float(np.mean(modularities))
