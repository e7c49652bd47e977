"""How cores stand to each other, to the nodes around them, and to the graph's degree cores."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import Table
from edgewalk.runtime import kernel
from edgewalk.structure.cores.groups import as_rows
from edgewalk.structure.cores.search import Nodes
from edgewalk.structure.partition import adjacency_matrix

_MERGED_SHARE = 0.6
_FREE = -1


@dataclass(frozen=True, kw_only=True)
class DegreeCoreMatch:
    """The connected piece of a degree core that most resembles a core."""

    degree: int
    size: int
    resemblance: float


@dataclass(frozen=True, kw_only=True)
class CorePair:
    """Two cores of one level that share a node or an edge."""

    first: int
    second: int
    edges: int
    closeness: float
    """The edges between the two, over the product of their sizes."""
    resemblance: float


@dataclass(frozen=True, kw_only=True)
class CoreFate:
    """What becomes of a core at the next size: ``merge``, ``partial merge`` or ``disappears``."""

    k: int
    core: int
    fate: str
    next_k: int
    into: int | None
    share: float
    """The share of its members in ``into``, or in the nearest core if it disappears."""


def links_into(graph: Graph, nodes: Nodes) -> NDArray[np.int64]:
    """Each node's neighbours among ``nodes``, counting itself if it is one of them."""
    ends = np.concatenate([nodes, *map(graph.neighbours_of, nodes.tolist())])
    return np.bincount(ends, minlength=graph.node_count)


def core_pairs(graph: Graph, cores: Sequence[Nodes]) -> list[CorePair]:
    """The pairs that share a node or an edge, closest first."""
    if len(cores) < 2:
        return []
    rows, sizes = as_rows(cores, graph.node_count), [len(core) for core in cores]
    shared = (rows @ rows.T).toarray()
    between = np.array([rows @ links_into(graph, nodes) for nodes in cores]) - shared
    pairs = [
        CorePair(
            first=first,
            second=second,
            edges=int(between[first, second]),
            closeness=float(between[first, second] / (sizes[first] * sizes[second])),
            resemblance=float(
                shared[first, second] / (sizes[first] + sizes[second] - shared[first, second])
            ),
        )
        for first, second in np.argwhere(np.triu(between + shared, 1)).tolist()
    ]
    return sorted(pairs, key=lambda pair: -pair.closeness)


def core_tree(cores_by_size: dict[int, list[Nodes]], node_count: int) -> list[CoreFate]:
    """Link each core to the one at the next size that holds the most of it, if that is enough."""
    tree = []
    for (size, lower), (next_size, upper) in pairwise(cores_by_size.items()):
        shared = (as_rows(lower, node_count) @ as_rows(upper, node_count).T).toarray()
        for core, nodes in enumerate(lower):
            share = float(shared[core].max(initial=0) / len(nodes))
            into = int(shared[core].argmax()) if share >= _MERGED_SHARE else None
            fate = "disappears" if into is None else "merge" if share == 1 else "partial merge"
            tree.append(
                CoreFate(k=size, core=core, fate=fate, next_k=next_size, into=into, share=share)
            )
    return tree


def neighbourhoods(graph: Graph, cores: Sequence[Nodes]) -> tuple[Nodes, Nodes, Nodes]:
    """Three columns: a node, its core and its tier. Members are tier 0, in each of their cores.

    A node joins a tier if it has more neighbours in one core and that core's earlier tiers than in
    any other's.
    """
    if not cores:
        return (np.empty(0, np.int32),) * 3
    holders = as_rows(cores, graph.node_count).tocsc()
    # Each node has a seat for each core that it is a member of, or else one free seat.
    memberships = np.diff(holders.indptr)
    seats = np.maximum(memberships, 1)
    nodes = np.repeat(np.arange(graph.node_count, dtype=np.int32), seats)
    owners, tiers = np.full(len(nodes), _FREE, np.int32), np.zeros(graph.node_count, np.int32)
    owners[memberships[nodes] > 0] = holders.indices
    first_seats = np.append(0, np.cumsum(seats))
    _grow_tiers(graph.offsets, graph.neighbours, first_seats, owners, tiers, len(cores))
    taken = owners != _FREE
    return nodes[taken], owners[taken], tiers[nodes[taken]]


@kernel
def _grow_tiers(
    offsets: NDArray[np.int64],
    neighbours: Nodes,
    first_seats: NDArray[np.int64],
    owners: Nodes,
    tiers: Nodes,
    core_count: int,
) -> None:
    queue, votes = np.zeros(len(tiers), np.int32), np.zeros(core_count, np.int32)
    head = tail = 0
    for node in range(len(tiers)):
        if owners[first_seats[node]] != _FREE:
            queue[tail] = node
            tail += 1
    while head < tail:
        tier = tiers[queue[head]] + 1
        for node in neighbours[offsets[queue[head]] : offsets[queue[head] + 1]]:
            # A free node's tier records when it was last asked, so that it is asked once in each.
            if owners[first_seats[node]] != _FREE or tiers[node] == tier:
                continue
            tiers[node] = tier
            most, winner = 0, _FREE
            for voter in neighbours[offsets[node] : offsets[node + 1]]:
                for owner in owners[first_seats[voter] : first_seats[voter + 1]]:
                    if owner != _FREE and tiers[voter] < tier:
                        votes[owner] += 1
                        if votes[owner] >= most:
                            most, winner = votes[owner], owner if votes[owner] > most else _FREE
            for core in range(core_count):
                votes[core] = 0
            if winner != _FREE:
                owners[first_seats[node]], queue[tail] = winner, node
                tail += 1
        head += 1


def core_numbers(graph: Graph) -> NDArray[np.int64]:
    """The greatest degree core that each node is in."""
    depths = graph.degrees.astype(np.int64)
    _peel(graph.offsets, graph.neighbours, depths)
    return depths


@kernel
def _peel(offsets: NDArray[np.int64], neighbours: Nodes, degrees: NDArray[np.int64]) -> None:
    """At each level, remove nodes until all that are left have more neighbours than that."""
    left, level = np.arange(len(degrees)), 0
    while len(left):
        removed = [node for node in left if degrees[node] == level]
        while removed:
            node = removed.pop()
            for other in neighbours[offsets[node] : offsets[node + 1]]:
                if degrees[other] > level:
                    degrees[other] -= 1
                    if degrees[other] == level:
                        removed.append(other)
        left, level = left[degrees[left] > level], level + 1


def compare_with_degree_cores(
    graph: Graph, cores: Sequence[Nodes]
) -> tuple[Table, list[DegreeCoreMatch]]:
    """The size of each degree core, and the connected piece of one that is most like each core."""
    depths = core_numbers(graph)
    order = np.argsort(-depths, kind="stable")
    places, adjacency = np.argsort(order), adjacency_matrix(graph)[order][:, order]
    matches = [DegreeCoreMatch(degree=0, size=0, resemblance=0.0)] * len(cores)
    rows = []
    for degree in np.unique(depths).tolist():
        kept = int(np.count_nonzero(depths >= degree))
        adjacency = adjacency[:kept, :kept]
        piece_count, pieces = csgraph.connected_components(adjacency, directed=False)
        rows.append((degree, kept, adjacency.nnz // 2, piece_count))
        sizes = np.bincount(pieces)
        for number, nodes in enumerate(cores):
            met, shared = np.unique(pieces[places[nodes][places[nodes] < kept]], return_counts=True)
            likeness = shared / (len(nodes) + sizes[met] - shared)
            if likeness.max(initial=-1) >= matches[number].resemblance:
                size, best = int(sizes[met[likeness.argmax()]]), float(likeness.max())
                matches[number] = DegreeCoreMatch(degree=degree, size=size, resemblance=best)
    names = ("degree", "nodes", "edges", "components")
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True))), matches
