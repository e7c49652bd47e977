"""The search for one (alpha, beta)-community: Algorithms 1 and 2 of the paper.

``links[node]`` counts the node's neighbours in the set, and the node itself if it is a member.
Alpha is the most links of any outsider, and beta the fewest of any member.

A swap needs the outsiders with the most links. Rather than scan every node for them, the search
keeps a shortlist that holds each outsider with at least ``floor`` links. The floor follows alpha,
so a swap costs little more than the degrees of its two nodes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.runtime import inlined, kernel

Nodes = NDArray[np.int32]
_Offsets = NDArray[np.int64]
_States = NDArray[np.uint8]
Flag = NDArray[np.bool_]

_OUTSIDE, _SHORTLISTED, _MEMBER = 0, 1, 2


@dataclass(frozen=True)
class Found:
    """A set that meets the definition. Its nodes are packed, so that equal sets can be counted."""

    packed: bytes
    alpha: int
    beta: int

    @property
    def nodes(self) -> Nodes:
        return np.frombuffer(self.packed, np.int32)


def search(
    graph: Graph, start: Nodes, salt: int, max_iterations: int, cancelled: Flag
) -> Found | None:
    """Improve ``start`` until it is a community. ``salt`` fixes the order that breaks ties.

    The search fails if it uses up its iterations, or if the set grows to the whole graph.
    """
    members, alpha, beta = _search(
        graph.offsets, graph.neighbours, start, salt, max_iterations, cancelled
    )
    if alpha < beta and len(members) < graph.node_count:
        return Found(np.sort(members).tobytes(), alpha, beta)
    return None


@inlined
def tie_rank(node: int, salt: int) -> int:
    """The node's place in a random order. Of tied nodes, the one with the lowest is taken."""
    mixed = (np.uint64(node) + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64((mixed ^ (mixed >> np.uint64(29))) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def _search(
    offsets: _Offsets,
    neighbours: Nodes,
    start: Nodes,
    salt: int,
    max_iterations: int,
    cancelled: Flag,
) -> tuple[Nodes, int, int]:
    count = len(offsets) - 1
    links, states = np.zeros(count, np.int32), np.zeros(count, np.uint8)
    marks = np.zeros(count, np.uint8)
    # The spare place is for a node that has just joined and is still on the shortlist.
    members, shortlist = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    size = listed = iterations = 0
    floor, arrivals = 1, start
    while True:
        for node in arrivals:
            states[node], members[size] = _MEMBER, node
            size += 1
            listed = _join(offsets, neighbours, links, states, shortlist, listed, floor, node)
        listed, alpha = _trim(links, states, shortlist, listed, floor)
        if alpha < floor and floor > 1:
            floor //= 2
            listed = _relist(offsets, neighbours, links, states, shortlist, members[:size], floor)
            arrivals = start[:0]
            continue
        # A closer floor keeps the shortlist shorter, but has it refilled more often.
        floor = max(floor, alpha - 2 - alpha // 8)

        beta = _fewest_links(links, members[:size])
        iterations += alpha == beta
        if alpha < beta or iterations > max_iterations or cancelled[0]:
            return members[:size], alpha, beta
        strongest = _bring_forward(links, shortlist[:listed], alpha, salt)
        weakest = _bring_forward(links, members[:size], beta, salt)
        arriving = leaving = 1
        if alpha == beta:
            arriving, leaving = break_tie(
                offsets, neighbours, marks, strongest, weakest, size, salt
            )
        arrivals = strongest[:arriving]
        if leaving:
            size -= 1
            leaver, members[0] = members[0], members[size]
            _leave(offsets, neighbours, links, leaver)
            states[leaver], shortlist[listed] = _SHORTLISTED, leaver
            listed += 1


@inlined
def _join(
    offsets: _Offsets,
    neighbours: Nodes,
    links: Nodes,
    states: _States,
    shortlist: Nodes,
    listed: int,
    floor: int,
    node: int,
) -> int:
    links[node] += 1
    for signed in neighbours[offsets[node] : offsets[node + 1]]:
        neighbour = np.uint32(signed)  # Spares the test for a negative index.
        links[neighbour] += 1
        if links[neighbour] == floor and states[neighbour] == _OUTSIDE:
            states[neighbour], shortlist[listed] = _SHORTLISTED, neighbour
            listed += 1
    return listed


@inlined
def _leave(offsets: _Offsets, neighbours: Nodes, links: Nodes, node: int) -> None:
    links[node] -= 1
    for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
        links[np.uint32(neighbour)] -= 1


@inlined
def _trim(
    links: Nodes, states: _States, shortlist: Nodes, listed: int, floor: int
) -> tuple[int, int]:
    """Drop members and nodes below the floor. Returns how many are left, and their most links."""
    kept = most = 0
    for node in shortlist[:listed]:
        if states[node] == _MEMBER:
            continue
        if links[node] < floor:
            states[node] = _OUTSIDE
        else:
            shortlist[kept] = node
            kept += 1
            most = max(most, links[node])
    return kept, most


@inlined
def _relist(
    offsets: _Offsets,
    neighbours: Nodes,
    links: Nodes,
    states: _States,
    shortlist: Nodes,
    members: Nodes,
    floor: int,
) -> int:
    """Refill an empty shortlist after the floor has been lowered."""
    listed = 0
    for member in members:
        for node in neighbours[offsets[member] : offsets[member + 1]]:
            if links[node] >= floor and states[node] == _OUTSIDE:
                states[node], shortlist[listed] = _SHORTLISTED, node
                listed += 1
    return listed


@inlined
def _fewest_links(links: Nodes, members: Nodes) -> int:
    fewest = len(links)
    for node in members:
        fewest = min(fewest, links[node])
    return fewest


@kernel
def _bring_forward(links: Nodes, nodes: Nodes, wanted: int, salt: int) -> Nodes:
    """Move the nodes with ``wanted`` links to the front, the lowest rank first, and return them."""
    tied = lowest = 0
    for place in range(len(nodes)):
        node = nodes[place]
        if links[node] == wanted:
            nodes[place], nodes[tied] = nodes[tied], node
            rank = tie_rank(node, salt)
            if not tied or rank < lowest:
                nodes[tied], nodes[0], lowest = nodes[0], node, rank
            tied += 1
    return nodes[:tied]


@kernel
def break_tie(
    offsets: _Offsets,
    neighbours: Nodes,
    marks: _States,
    strongest: Nodes,
    weakest: Nodes,
    size: int,
    salt: int,
) -> tuple[int, int]:
    """Choose the move when alpha equals beta: lines 6 to 16 of Algorithm 1.

    Returns how many of ``strongest`` join and of ``weakest`` leave, having moved them to the front.
    """
    one = int(np.int64(1))  # A literal would be a type of its own, compiled separately.
    if _promote(offsets, neighbours, marks, strongest, weakest, len(weakest), salt):
        _promote(offsets, neighbours, marks, weakest, strongest[:1], one, salt)
        return 1, 1
    if _promote(offsets, neighbours, marks, strongest, strongest, one, salt):
        return 1, 0
    if size > 1 and _promote(offsets, neighbours, marks, weakest, weakest, one, salt):
        return 0, 1
    return len(strongest), 0


@kernel
def _promote(
    offsets: _Offsets,
    neighbours: Nodes,
    marks: _States,
    nodes: Nodes,
    others: Nodes,
    too_many: int,
    salt: int,
) -> bool:
    """Put first the lowest-ranked node with under ``too_many`` neighbours in ``others``, if any."""
    for other in others:
        marks[other] = 1
    chosen, lowest = -1, 0
    for place in range(len(nodes)):
        node = nodes[place]
        rank = tie_rank(node, salt)
        if chosen < 0 or rank < lowest:
            met = 0
            for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
                met += marks[neighbour]
            if met < too_many:
                chosen, lowest = place, rank
    for other in others:
        marks[other] = 0
    if chosen > 0:
        nodes[0], nodes[chosen] = nodes[chosen], nodes[0]
    return chosen >= 0
