"""Which walks from one end of an edge meet which walks from the other, for a batch of edges.

Edges with the same source share one block from it, drawn in the whole graph. Its walks *mark* the
nodes that they reach, a bit for each walk. For each edge in turn, a walk that took that edge is
redrawn from that step, the target's walks read the marks, and the marks are put back.

On a large graph the marks do not fit the processor's cache, and nearly all are 0. So a small
*sieve* says which last bits the marked nodes have, and only nodes that pass it are looked up.
"""

from typing import Any

import numpy as np

from edgewalk.structure.edgecut.foresight import foresee_redraws
from edgewalk.structure.edgecut.overlapped import draw_trail_overlapped
from edgewalk.structure.edgecut.walks import (
    HALF,
    LOW_HALF,
    ONE,
    WALKS,
    Array,
    draw_trail,
    kernel_part,
    random_arc,
    scramble,
)

BATCH = 128  # edges
MOST_CACHED_NODES = 2**18
"""A graph with more is read in ways that hide the wait for memory. Its walks are the same."""

_BREAK_EVEN_DEGREE = 7  # at this degree, the redraws for one edge cost as much as a new block
_SIEVE_BITS = np.uint32(2**14 - 1)


@kernel_part
def find_meetings(
    spans: Array,
    neighbours: Array,
    sources: Array,
    targets: Array,
    source_bounds: Array,
    target_bounds: Array,
    count_endpoints: bool,
    marks: Array,
    stream: Array,
) -> Array:
    """Bit ``i`` at ``[j, edge]`` says that the source's walk ``i`` meets the target's walk ``j``.

    ``marks`` holds a zero for each node, before and after.
    """
    width, rows = len(sources), source_bounds[WALKS]
    roots, barred, columns = _share_blocks(spans, sources, targets)
    is_large, foreseen = len(spans) > MOST_CACHED_NODES, 0
    if is_large:
        shared = draw_trail_overlapped(spans, neighbours, roots, barred, source_bounds, stream)
        trail = draw_trail_overlapped(spans, neighbours, targets, sources, target_bounds, stream)
    else:
        shared = draw_trail(spans, neighbours, roots, barred, source_bounds, stream)
        trail = draw_trail(spans, neighbours, targets, sources, target_bounds, stream)
    block, bits = np.empty(len(shared), np.uint32), np.empty(len(shared), np.uint32)
    for walk in range(WALKS):
        for row in range(source_bounds[walk], source_bounds[walk + 1]):
            bits[row] = 1 << walk
    at_start = np.empty(width, np.uint32)  # the walks that reach a target, if its root counts
    changed = np.empty((2 * len(shared) + 1, 2), np.uint32)
    sieve = np.zeros(_SIEVE_BITS + 1 if is_large else 1, np.uint8)
    counters, cells = np.empty(width, np.uint64), trail.reshape(-1)
    for slot in range(width):
        if is_large and (slot == foreseen or counters[slot] != stream[0]):
            foreseen = foresee_redraws(
                spans, neighbours, marks, shared, source_bounds, sources, targets, columns, barred,
                slot, stream[0], counters,
            )  # fmt: skip
        source, target, column = sources[slot], targets[slot], columns[slot]
        if slot == 0 or column != columns[slot - 1]:
            for row in range(rows):
                block[row] = shared[row, column]
                marks[block[row]] |= bits[row]
            if is_large:
                for row in range(rows):
                    sieve[block[row] & _SIEVE_BITS] = 1
        changes = np.uint64(0)
        if barred[column] == source and marks[target]:
            changes = _redraw(
                spans, neighbours, source, target, block, source_bounds, marks, changed, stream
            )
        at_start[slot] = 0
        if count_endpoints:
            changed[changes, 0], changed[changes, 1] = source, marks[source]
            changes += ONE
            marks[source], at_start[slot] = LOW_HALF, marks[target]
        # Each node of the target's walks gives way to its mark.
        if is_large:
            cell, stride = np.uint64(slot), np.uint64(trail.shape[1])
            for change in range(changes):
                sieve[changed[change, 0] & _SIEVE_BITS] = 1
            for _ in range(len(trail)):
                node = cells[cell]
                cells[cell] = marks[node] if sieve[node & _SIEVE_BITS] else 0
                cell += stride
        else:
            for row in range(len(trail)):
                trail[row, slot] = marks[trail[row, slot]]
        while changes:
            changes -= ONE
            marks[changed[changes, 0]] = changed[changes, 1]
        if slot + 1 == width or column != columns[slot + 1]:
            for row in range(rows):
                marks[block[row]] = 0
            if is_large:
                for row in range(rows):
                    sieve[block[row] & _SIEVE_BITS] = 0
    return _merge_steps(trail, target_bounds, at_start)


@kernel_part
def set_bits(word: Any) -> Any:
    """LLVM knows this loop, and makes one instruction of it."""
    count = np.uint64(0)
    while word:
        word &= word - ONE
        count += ONE
    return count


@kernel_part
def _share_blocks(spans: Array, sources: Array, targets: Array) -> tuple[Array, Array, Array]:
    """The root and the barred node of each block to draw, and the block of each edge."""
    width = len(sources)
    roots, barred = np.empty(width, np.uint32), np.empty(width, np.uint32)
    columns = np.empty(width, np.uint32)
    blocks = start = 0
    while start < width:
        source, stop = sources[start], start + 1
        while stop < width and sources[stop] == source:
            stop += 1
        share = 1 / (stop - start) + _BREAK_EVEN_DEGREE / (spans[source] & LOW_HALF) < 1
        for slot in range(start, stop):
            if slot == start or not share:
                roots[blocks], barred[blocks] = source, source if share else targets[slot]
                blocks += 1
            columns[slot] = blocks - 1
        start = stop
    return roots[:blocks], barred, columns


@kernel_part
def _redraw(
    spans: Array,
    neighbours: Array,
    source: Any,
    target: Any,
    block: Array,
    bounds: Array,
    marks: Array,
    changed: Array,
    stream: Array,
) -> Any:
    """Mark the walks as they go without the edge. Returns the rows of old marks in ``changed``."""
    changes = np.uint64(0)
    suspects = np.uint64(marks[target])
    while suspects:
        bit = suspects & ~(suspects - ONE)
        suspects ^= bit
        walk = set_bits(bit - ONE)
        for row in range(bounds[walk], bounds[walk + ONE]):
            changed[changes, 0], changed[changes, 1] = block[row], marks[block[row]]
            changes += ONE
            marks[block[row]] &= ~bit
        here, diverted = source, False
        for row in range(bounds[walk], bounds[walk + ONE]):
            node, draw = block[row], diverted
            while draw or (here ^ node == source ^ target and (here == source or node == source)):
                stream[0] += ONE
                node = neighbours[random_arc(spans[here], scramble(stream[0]) >> HALF)]
                diverted, draw = True, False
            changed[changes, 0], changed[changes, 1] = node, marks[node]
            changes += ONE
            marks[node] |= bit
            here = node
    return changes


@kernel_part
def _merge_steps(trail: Array, bounds: Array, at_start: Array) -> Array:
    width = len(at_start)
    meetings = np.empty((WALKS, width), np.uint32)
    for walk in range(WALKS):
        for slot in range(width):
            meetings[walk, slot] = at_start[slot]
        for row in range(bounds[walk], bounds[walk + 1]):
            for slot in range(width):
                meetings[walk, slot] |= trail[row, slot]
    return meetings
