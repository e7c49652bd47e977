"""The search for an (alpha, beta)-community with a scan of all nodes at each swap.

It keeps its counts up to date and breaks ties as edgewalk does, so both make the same moves. The
scan is one plain pass, or else a vectorised one that skips blocks without a strong enough node.
"""

import numpy as np

from edgewalk.runtime import kernel
from edgewalk.structure.cores.search import break_tie, tie_rank

_BLOCK = 512
_MEMBER = 2**30


@kernel
def scanning_search(offsets, neighbours, start, salt, max_iterations, vectorised):
    """The members that the search ends with. A member's count is lowered, to hide it from scans."""
    count = len(offsets) - 1
    links, marks = np.zeros(count, np.int32), np.zeros(count, np.uint8)
    members, strongest = np.empty(count, np.int32), np.empty(count, np.int32)
    size, iterations, arrivals = 0, 0, start
    while True:
        for node in arrivals:
            _move(offsets, neighbours, links, node, 1)
            members[size] = node
            size += 1
        alpha, strong = _scan_blocks(links, strongest) if vectorised else _scan(links, strongest)
        lowest = links[members[:size]].min()
        beta, weak = lowest + _MEMBER + 1, 0
        iterations += alpha == beta
        if alpha < beta or iterations > max_iterations:
            return np.sort(members[:size])
        for place in range(size):
            if links[members[place]] == lowest:
                members[weak], members[place] = members[place], members[weak]
                weak += 1
        _put_first(strongest[:strong], salt)
        _put_first(members[:weak], salt)
        arriving = leaving = 1
        if alpha == beta:
            arriving, leaving = break_tie(
                offsets, neighbours, marks, strongest[:strong], members[:weak], size, salt
            )
        arrivals = strongest[:arriving]
        if leaving:
            size -= 1
            _move(offsets, neighbours, links, members[0], -1)
            members[0] = members[size]


@kernel
def _scan(links, strongest):
    alpha, strong = 1, 0
    for node in range(len(links)):
        if links[node] >= alpha:
            if links[node] > alpha:
                alpha, strong = links[node], 0
            strongest[strong] = node
            strong += 1
    return alpha if strong else 0, strong


@kernel
def _scan_blocks(links, strongest):
    alpha = strong = 0
    for first in range(0, len(links), _BLOCK):
        block, most = links[first : first + _BLOCK], np.int32(0)
        for place in range(len(block)):
            most = max(most, block[place])
        if most > alpha:
            alpha, strong = most, 0
        if most == alpha > 0:
            for place in range(len(block)):
                if block[place] == alpha:
                    strongest[strong] = first + place
                    strong += 1
    return alpha, strong


@kernel
def _move(offsets, neighbours, links, node, change):
    links[node] -= change * _MEMBER
    for neighbour in neighbours[offsets[node] : offsets[node + 1]]:
        links[np.uint32(neighbour)] += change


@kernel
def _put_first(nodes, salt):
    for place in range(1, len(nodes)):
        if tie_rank(nodes[place], salt) < tie_rank(nodes[0], salt):
            nodes[0], nodes[place] = nodes[place], nodes[0]
