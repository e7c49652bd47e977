"""Group communities by resemblance, which is the Jaccard index of two sets of nodes."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from edgewalk.structure.cores.search import Nodes

Sets: TypeAlias = "sparse.csr_array[np.float64]"
"""A row for each set and a column for each node, with 1 for a member."""

_CELLS_AT_ONCE = 2**22


def as_rows(sets: Sequence[Nodes], node_count: int) -> Sets:
    columns = np.concatenate([np.empty(0, np.int32), *sets])
    starts = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(sets), node_count))


def resemblances(first: Sets, second: Sets) -> NDArray[np.float64]:
    """A row for each set of ``first`` and a column for each of ``second``."""
    shared = (second @ first.T).toarray().T
    unions = np.diff(first.indptr)[:, None] + np.diff(second.indptr) - shared
    return np.asarray(shared / unions)


def similar_groups(sets: Sequence[Nodes], node_count: int, threshold: float) -> list[list[int]]:
    """Split the sets into groups in which every pair has a resemblance above ``threshold``.

    The earliest free set leads a group, and the others join it from the most similar down.
    """
    rows = as_rows(sets, node_count)
    holders, sizes = rows.tocsc(), np.diff(rows.indptr)
    free = np.ones(len(sets), bool)
    groups = []
    for leader, nodes in enumerate(sets):
        if not free[leader]:
            continue
        shared = np.bincount(holders[:, nodes].indices, minlength=len(sets))
        to_leader = shared / (sizes + len(nodes) - shared)
        candidates = np.flatnonzero(free & (to_leader > threshold))
        candidates = candidates[np.argsort(-to_leader[candidates], kind="stable")]
        if len(candidates) > 2:
            candidates = candidates[_mutually_similar(rows[candidates], threshold)]
        free[candidates] = False
        groups.append(candidates.tolist())
    return groups


def _mutually_similar(rows: Sets, threshold: float) -> NDArray[np.bool_]:
    """Admit each set in turn, if it resembles all that were admitted before it."""
    # Similar sets share most of their nodes, so a dense product is far quicker than a sparse one.
    dense = rows[:, np.unique(rows.indices)].astype(np.float32).toarray()
    sizes, admitted = np.diff(rows.indptr), np.ones(len(dense), bool)
    step = max(1, _CELLS_AT_ONCE // len(dense))
    for first in range(0, len(dense), step):
        block = slice(first, first + step)
        shared = (dense[block] @ dense[first:].T).astype(np.float64)
        similar = shared / (sizes[block, None] + sizes[first:] - shared) > threshold
        for place, row in enumerate(similar, first):
            if admitted[place]:
                admitted[first:] &= row
    return admitted


def shortest_chain(rows: Sets, start: int, end: int, threshold: float) -> list[int] | None:
    """The fewest sets that lead from one to another, each resembling the one before it."""
    previous = np.full(rows.shape[0], -1)
    previous[start] = start
    waiting = [start]
    while waiting and previous[end] < 0:
        unmet = np.flatnonzero(previous < 0)
        step = max(1, _CELLS_AT_ONCE // len(unmet))
        block, waiting = np.array(waiting[:step]), waiting[step:]
        similar = resemblances(rows[block], rows[unmet]) > threshold
        met = similar.any(axis=0)
        previous[unmet[met]] = block[similar.argmax(axis=0)[met]]
        waiting += unmet[met].tolist()
    if previous[end] < 0:
        return None
    chain = [end]
    while chain[-1] != start:
        chain.append(int(previous[chain[-1]]))
    return chain[::-1]
