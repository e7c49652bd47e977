"""Partitions of a graph's nodes, as one community number per node, and how good they are.

``strengths`` holds one positive value per edge. Without it, every edge counts once.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from edgewalk.graph.graph import Graph

Membership = NDArray[np.int64]
Strengths = NDArray[np.float64] | None


def numbered_by_size(membership: ArrayLike) -> Membership:
    """Number communities from 0, largest first, and equal ones by their first node."""
    _, first_nodes, compact, sizes = np.unique(
        np.asarray(membership), return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first_nodes, -sizes)))[compact].astype(np.int64)


def members_of(membership: Membership, count: int) -> list[NDArray[np.int64]]:
    """The members of each of ``count`` communities, ascending."""
    bounds = np.cumsum(np.bincount(membership, minlength=count))
    return np.split(np.argsort(membership, kind="stable"), bounds)[:-1]


def adjacency_matrix(graph: Graph, strengths: Strengths = None) -> "sparse.csr_array[np.float64]":
    shape = (graph.node_count, graph.node_count)
    upper = sparse.csr_array((_or_ones(graph, strengths), graph.edge_ends()), shape=shape)
    return sparse.csr_array(upper + upper.T)


def modularity(graph: Graph, membership: Membership, strengths: Strengths = None) -> float:
    """The share of edges inside communities, less that expected from the degrees alone.

    A graph with no edges has modularity 0.
    """
    if graph.edge_count == 0:
        return 0.0
    volumes, cuts = _volumes_and_cuts(graph, membership, strengths)
    total = volumes.sum()
    return float(1 - cuts.sum() / total - np.square(volumes / total).sum())


def conductances(
    graph: Graph, membership: Membership, strengths: Strengths = None
) -> NDArray[np.float64]:
    """The edges that leave each community, over its volume or the rest's, whichever is smaller.

    A volume is a sum of degrees. A community that no edge leaves has conductance 0.
    """
    volumes, cuts = _volumes_and_cuts(graph, membership, strengths)
    smaller = np.maximum(np.minimum(volumes, volumes.sum() - volumes), cuts)
    return cuts / np.where(cuts > 0, smaller, 1.0)


def _volumes_and_cuts(
    graph: Graph, membership: Membership, strengths: Strengths
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    count = int(membership.max(initial=-1)) + 1
    values = _or_ones(graph, strengths)
    first, second = (membership[ends] for ends in graph.edge_ends())

    def at_both_ends(amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        sums = np.bincount(first, amounts, count) + np.bincount(second, amounts, count)
        return sums.astype(np.float64)

    return at_both_ends(values), at_both_ends(values * (first != second))


def _or_ones(graph: Graph, strengths: Strengths) -> NDArray[np.float64]:
    return np.ones(graph.edge_count) if strengths is None else strengths
