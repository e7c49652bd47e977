"""Girvan and Newman's (2002) communities: remove the edge of highest betweenness, over and over."""

import bisect
import heapq
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.runtime import Progress
from edgewalk.structure.betweenness.brandes import brandes
from edgewalk.structure.communities.dendrogram import Dendrogram, Split
from edgewalk.structure.folding import find_components, fold
from edgewalk.structure.partition import Membership, Strengths, members_of
from edgewalk.structure.shortest_paths import Floats, Integers
from edgewalk.structure.threads import Workers

# Scores are compared to this many bits, so that rounding does not decide between equal ones.
_SIGNIFICANT_BITS = 33


@dataclass(frozen=True)
class Shortcuts:
    """The paper's two ways to trade exactness for speed."""

    sources: int | None = None
    recompute_every: int = 1


@dataclass(order=True)
class _Piece:
    """A component of what is left of the graph. The least one holds the next edge to go."""

    priority: tuple[float, int]
    nodes: Integers = field(compare=False)
    edges: Integers = field(compare=False)
    ends: Integers = field(compare=False)
    """Two rows, with each edge's ends as places in ``nodes``."""
    next_places: Integers = field(compare=False)
    """The places in ``edges`` of those to remove before the next recomputation, in order."""


def girvan_newman(
    graph: Graph,
    components: Membership,
    count: int | None,
    strengths: Strengths,
    by_length: bool,
    shortcuts: Shortcuts,
    random: np.random.Generator,
    workers: Workers,
    progress: Progress | None = None,
) -> Dendrogram:
    """Split the components until there are ``count`` communities, or no edge is left.

    A removal changes no path in another component, so only its own is recomputed. Strengths
    divide the betweenness (Newman, 2004), unless ``by_length`` lets them choose the paths.
    """
    lengths = 1 / strengths if by_length and strengths is not None else None
    divisors = None if by_length else strengths
    pieces: list[_Piece] = []
    splits: list[Split] = []
    finest, removed = components.copy(), 0
    component_count = int(components.max(initial=-1)) + 1
    wanted_splits = (count or graph.node_count) - component_count

    def report(*_: int) -> None:
        if progress:
            progress(removed, graph.edge_count)

    def add_piece(nodes: Integers, edges: Integers, ends: Integers) -> None:
        if len(edges) and len(splits) < wanted_splits:
            own_lengths = None if lengths is None else lengths[edges]
            folded = fold(len(nodes), ends[0], ends[1])
            scores, _ = brandes(folded, own_lengths, shortcuts.sources, random, workers, report)
            scores = _rounded(scores if divisors is None else scores / divisors[edges])
            places = _highest(scores, shortcuts.recompute_every)
            priority = (-float(scores[places[0]]), int(edges[places[0]]))
            heapq.heappush(pieces, _Piece(priority, nodes, edges, ends, places))

    all_ends, places = np.array(graph.edge_ends(), np.int64), np.zeros(graph.node_count, np.int64)
    edge_groups = members_of(components[all_ends[0]], component_count)
    for nodes, edges in zip(members_of(components, component_count), edge_groups, strict=True):
        places[nodes] = np.arange(len(nodes))
        add_piece(nodes, edges, places[all_ends.take(edges, axis=1)])

    while len(splits) < wanted_splits:
        piece = heapq.heappop(pieces)
        gone, kept, moved = _remove_next(piece)
        removed += len(gone)
        if moved.any():
            last_edge = int(piece.edges[gone[-1]])
            splits.append(Split(int(finest[piece.nodes[0]]), last_edge, removed))
            finest[piece.nodes[moved]] = component_count + len(splits) - 1
        for side in (~moved, moved):
            if side.any():
                own = kept & side[piece.ends[0]]
                ends = (side.cumsum() - 1)[piece.ends.compress(own, axis=1)]
                add_piece(piece.nodes[side], piece.edges[own], ends)
        report()
    return Dendrogram(graph, finest, splits, strengths)


def most_arc_visits(graph: Graph, components: Membership, shortcuts: Shortcuts) -> float:
    """The rough work of removing every edge, if components shrink as slowly as dense ones do."""
    nodes = np.bincount(components).astype(np.float64)
    edges = np.bincount(components, graph.degrees) / 2
    searches = np.minimum(nodes, shortcuts.sources or nodes)
    # Removals stop short at each split, and in the end each node is split off.
    rounds = np.maximum(edges / shortcuts.recompute_every, nodes / 2)
    return float(np.sum(rounds * searches * edges) / 2)


def _rounded(scores: Floats) -> Floats:
    fractions, exponents = np.frexp(scores)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**_SIGNIFICANT_BITS), exponents))


def _highest(scores: Floats, count: int) -> Integers:
    """The places of the highest scores, in order. Of equal ones, the first comes first."""
    if count == 1:
        return np.array([scores.argmax()])
    least = np.partition(scores, -count)[-count] if count < len(scores) else 0.0
    places = np.flatnonzero(scores >= least)
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def _remove_next(piece: _Piece) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
    """Remove the piece's next edges, but none after one that splits it.

    Returns their places, which edges are kept, and which nodes were parted from the first.
    """

    def without(count: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        kept = np.ones(len(piece.edges), np.bool_)
        kept[piece.next_places[:count]] = False
        roots, _ = find_components(len(piece.nodes), piece.ends[0][kept], piece.ends[1][kept])
        return kept, roots > 0

    count = len(piece.next_places)
    kept, moved = without(count)
    if count > 1 and moved.any():
        count = bisect.bisect_left(range(count), 1, key=lambda some: int(without(some)[1].sum()))
        kept, moved = without(count)
    return piece.next_places[:count], kept, moved
