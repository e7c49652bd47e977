"""Louvain communities (Blondel, Guillaume, Lambiotte and Lefebvre, 2008).

A node is looked at again only if a neighbour has moved (Traag, Waltman and van Eck, 2019). At the
end, single nodes may move once more (Rotta and Noack, 2011).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from edgewalk.graph.graph import Graph
from edgewalk.runtime import kernel
from edgewalk.structure.partition import Membership, Strengths, adjacency_matrix, numbered_by_size

_ROUNDING = 1e-12


def louvain(graph: Graph, *, seed: int | None = None, strengths: Strengths = None) -> Membership:
    """Each node's community, numbered from 0 by falling size. An isolated node is its own."""
    membership, random = np.arange(graph.node_count), np.random.default_rng(seed)
    if not graph.edge_count:
        return membership

    def moved(matrix: "sparse.csr_array[np.float64]", start: Membership) -> Membership:
        arcs = (
            matrix.indptr.astype(int),
            matrix.indices.astype(int),
            matrix.data / matrix.data.sum(),
        )
        _move_nodes(*arcs, start, random.permutation(len(start)))
        return np.unique(start, return_inverse=True)[1]

    matrix = whole = adjacency_matrix(graph, strengths)
    while (merged := moved(matrix, np.arange(matrix.shape[0]))).max() + 1 < len(merged):
        members = sparse.csr_array((np.ones(len(merged)), (merged, np.arange(len(merged)))))
        membership, matrix = merged[membership], sparse.csr_array(members @ matrix @ members.T)
    return numbered_by_size(moved(whole, membership))


@kernel
def _move_nodes(
    offsets: Membership,
    neighbours: Membership,
    shares: NDArray[np.float64],
    membership: Membership,
    queue: Membership,
) -> None:
    """Move each node to the neighbouring community that raises modularity most, until none does."""
    count = len(queue)
    degrees = np.array([shares[offsets[node] : offsets[node + 1]].sum() for node in range(count)])
    volumes, links = np.bincount(membership, degrees, count), np.zeros(count)
    is_queued, head, tail = np.ones(count, np.bool_), 0, count
    while head < tail:
        node, head = queue[head % count], head + 1
        is_queued[node], own, degree = False, membership[node], degrees[node]
        for arc in range(offsets[node], offsets[node + 1]):
            if neighbours[arc] != node:
                links[membership[neighbours[arc]]] += shares[arc]
        volumes[own] -= degree
        best, most = own, links[own] - degree * volumes[own] + _ROUNDING * degree
        for other in neighbours[offsets[node] : offsets[node + 1]]:
            community = membership[other]
            gain = links[community] - degree * volumes[community]
            if links[community] > 0 and gain > most:
                best, most = community, gain
            links[community] = 0
        membership[node] = best
        volumes[best] += degree
        if best != own:
            for other in neighbours[offsets[node] : offsets[node + 1]]:
                if not is_queued[other] and membership[other] != best:
                    queue[tail % count], is_queued[other] = other, True
                    tail += 1
