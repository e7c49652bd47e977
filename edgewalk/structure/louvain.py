"""Louvain communities (Blondel, Guillaume, Lambiotte and Lefebvre, 2008), by scikit-network."""

import numpy as np
from scipy import sparse

from edgewalk.graph.graph import Graph
from edgewalk.structure.partition import Membership, Strengths, adjacency_matrix, numbered_by_size


def louvain(graph: Graph, *, seed: int | None = None, strengths: Strengths = None) -> Membership:
    """Each node's community, numbered from 0 by falling size. An isolated node is its own."""
    if graph.edge_count == 0:
        return np.arange(graph.node_count, dtype=np.int64)
    from sknetwork.clustering import Louvain

    method = Louvain(
        modularity="newman",
        shuffle_nodes=True,
        random_state=np.random.RandomState(np.random.MT19937(seed)),
        return_probs=False,
        return_aggregate=False,
    )
    # The library works in single precision, which extreme tie strengths would overflow.
    scaled = None if strengths is None else strengths / strengths.max()
    return numbered_by_size(method.fit_predict(sparse.csr_matrix(adjacency_matrix(graph, scaled))))
