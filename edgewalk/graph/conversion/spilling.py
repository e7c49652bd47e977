"""Build a graph's arrays on disk, with only the ids and a bucket of arcs in memory.

Rows are numbered as they are read, and kept on disk. Once the ids are sorted, each row gives an arc
in each direction, to the bucket of the nodes that the arc starts from. Each bucket is then sorted.
An arc is one word: 31 bits for each end, then 2 for its way.
"""

import contextlib
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from edgewalk.accounts import FOLLOWED, FOLLOWER, MUTUAL
from edgewalk.graph.conversion.interning import Interner
from edgewalk.graph.conversion.scratch import ScratchArray, require_room
from edgewalk.graph.files.cells.numbering import sorted_ids
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import EdgeRows, Notes
from edgewalk.graph.graph import Graph, merge_weights
from edgewalk.graph.labels import PackedLabels
from edgewalk.runtime import Progress, kernel

_ROWS_AT_ONCE = 2**21
_ARCS_IN_A_BUCKET = 2**23
_OWNER, _OTHER, _NODE = map(np.uint64, (33, 2, 2**31 - 1))
_FOLLOWED, _FOLLOWER, _WAYS = map(np.uint64, (FOLLOWED, FOLLOWER, MUTUAL))


class SpilledRows(EdgeRows):
    """``progress`` counts each row three times: as it is read, dealt out and sorted."""

    def __init__(
        self, folder: Path, stack: contextlib.ExitStack, limits: ReadLimits, progress: Progress
    ) -> None:
        self._folder, self._stack, self._limits, self._progress = folder, stack, limits, progress
        self._interner, self._lone = Interner(), list[NDArray[np.int32]]()
        self._pairs, self._weights = self._scratch("(2,)i4"), self._scratch("f8")
        self._first_pair, self._count, self._skipped = np.empty(0, np.int32), 0, 0

    def __len__(self) -> int:
        return self._count

    def add_nodes(self, ids: pa.Array) -> None:
        self._lone.append(self._interner.numbers(ids.unique()))

    def add_edges(
        self, sources: pa.Array, targets: pa.Array, weights: NDArray[np.float64] | None
    ) -> None:
        pairs = np.stack([self._interner.numbers(ends) for ends in (sources, targets)], axis=1)
        self._limits.check("max_nodes", self._interner.count)
        if not len(self) and len(pairs):
            self._first_pair = pairs[0].copy()
        self._pairs.append(pairs)
        self._count += len(pairs)
        if weights is not None:
            self._weights.append(weights)
        self._limits.check("max_edges", len(self))
        self._progress(len(self), 0)

    def finish(self) -> pa.Array:
        ids, self._mentions = self._interner.finish()
        for numbers in self._lone:
            self._mentions[numbers] -= 1
        ids, self._final = sorted_ids(ids)
        self._first_ends = self._final[self._first_pair]
        pa.default_memory_pool().release_unused()
        return ids

    def first_ends(self) -> list[int]:
        return [int(end) for end in self._first_ends]

    def used_after_first(self) -> NDArray[np.bool_]:
        mentions = self._mentions.copy()
        np.subtract.at(mentions, self._first_pair, 1)
        used = np.zeros(len(mentions), bool)
        used[self._final] = mentions > 0
        return used

    def skip_first(self, places: NDArray[np.int32]) -> None:
        self._final, self._skipped = places[self._final], 1

    def build(self, ids: pa.Array, notes: Notes, *, drop_zeros: bool) -> Graph:
        rows = len(self)
        require_room(self._folder, 8 * rows + 8 * self._weights.length)
        # Bucket b has room from tops[b + 1] to tops[b], so that the first is at the file's end.
        reached = np.cumsum(np.bincount(self._final, self._mentions, len(ids)), dtype=np.int64)
        buckets = (np.append(0, reached)[:-1] // _ARCS_IN_A_BUCKET).astype(np.int32)
        sizes = np.bincount(buckets[self._final], self._mentions, 1).astype(np.int64)
        tops = np.append(np.cumsum(sizes[::-1])[::-1], 0)
        homes = np.stack([self._final, buckets[self._final]], axis=1)
        del reached, buckets, self._final, self._mentions
        arcs, weights = self._scratch("u8"), self._scratch("f8")
        bottoms = self._deal(homes, tops, arcs, weights, notes, drop_zeros)
        del homes
        neighbours, ways, strengths, least = map(self._scratch, ("i4", "u1", "f8", "f8"))
        offsets, follows = np.zeros(len(ids) + 1, np.int64), 0
        for bucket, bottom in enumerate(bottoms.tolist()):
            # Self-loops have left some room unused.
            own, own_weights = (
                each.pop_from(bottom)[: tops[bucket] - bottom] for each in (arcs, weights)
            )
            if len(own_weights):
                for kept, merged in zip((strengths, least), _merged(own, own_weights), strict=True):
                    kept.append(merged)
            own.sort()
            others, own_ways = _merge(own, offsets[1:])
            neighbours.append(others)
            ways.append(own_ways)
            follows += int(np.count_nonzero(own_ways & FOLLOWED))
            self._progress(3 * rows - bottom // 2, 3 * rows)
        edges = neighbours.length // 2
        repeats = (notes.edge_rows or 0) - notes.dropped["self_loops"] - edges
        notes.merged["repeated_edges"] = repeats
        if notes.is_directed and follows == edges > 0:
            notes.ignore_direction()
        return Graph(
            PackedLabels(ids),
            np.cumsum(offsets, out=offsets),
            neighbours.mapped(),
            strengths.mapped() if self._is_weighted else None,
            ways=ways.mapped() if edges < follows < 2 * edges else None,
            least_weights=least.mapped() if self._is_weighted and repeats else None,
        )

    def _deal(
        self,
        homes: NDArray[np.int32],
        tops: NDArray[np.int64],
        arcs: ScratchArray,
        arc_weights: ScratchArray,
        notes: Notes,
        drop_zeros: bool,
    ) -> NDArray[np.int64]:
        """From the last row back, so that the disk is freed. Returns where each bucket starts."""
        rows, bottoms, has_weights = len(self), tops[:-1].copy(), self._weights.length > 0
        kept = loops = missing = 0
        while self._pairs.length > self._skipped:
            first = max(self._pairs.length - _ROWS_AT_ONCE, self._skipped)
            pairs, weights = self._pairs.pop_from(first), self._weights.pop_from(first)
            if drop_zeros:
                pairs, weights = pairs[weights != 0], weights[weights != 0]
            missing += int(np.isnan(weights).sum())
            dealt, origins, ends = _arcs_by_bucket(pairs, homes, len(bottoms))
            kept, loops = kept + len(pairs), loops + len(pairs) - len(dealt) // 2
            starts = np.append(0, ends[:-1])
            bottoms -= ends - starts
            for bottom, start, end in zip(bottoms.tolist(), starts, ends, strict=True):
                if end > start:
                    arcs.put(bottom, dealt[start:end])
                    if has_weights:
                        arc_weights.put(bottom, np.nan_to_num(weights[origins[start:end]], nan=1))
            self._progress(2 * rows - first, 3 * rows)
        self._is_weighted = has_weights and missing < kept
        if self._is_weighted and missing:
            notes.guessed["weights_taken_as_1"] = missing
        notes.edge_rows, notes.dropped["self_loops"] = kept, loops
        return bottoms

    def _scratch(self, kind: str) -> ScratchArray:
        return ScratchArray(self._folder, kind, self._stack)


def _merged(
    arcs: NDArray[np.uint64], weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of each edge whose lower end is in the bucket. They are added in the order of the rows."""
    is_upward = arcs >> _OWNER < arcs >> _OTHER & _NODE
    edges = arcs[is_upward] >> _OTHER
    order = np.argsort(edges, kind="stable")
    edges = edges[order]
    firsts = np.flatnonzero(np.append(True, edges[1:] != edges[:-1])[: len(edges)])
    return merge_weights(weights[is_upward][order], firsts)


@kernel
def _arcs_by_bucket(
    pairs: NDArray[np.int32], homes: NDArray[np.int32], buckets: int
) -> tuple[NDArray[np.uint64], NDArray[np.int32], NDArray[np.int64]]:
    """The arcs, the row of each, and where each bucket's end. A home is a node and its bucket."""
    found = np.empty((len(pairs), 2, 2), np.int32)
    for row in range(len(pairs)):
        for end in range(2):
            found[row, end, 0] = homes[pairs[row, end], 0]
            found[row, end, 1] = homes[pairs[row, end], 1]
    places = np.zeros(buckets + 1, np.int64)
    for row in range(len(pairs)):
        for end in range(2):
            places[found[row, end, 1] + 1] += found[row, 0, 0] != found[row, 1, 0]
    places = np.cumsum(places)
    arcs, origins = np.empty(places[-1], np.uint64), np.empty(places[-1], np.int32)
    for row in range(len(pairs)):
        for end in range(2 if found[row, 0, 0] != found[row, 1, 0] else 0):
            owner, other = np.uint64(found[row, end, 0]), np.uint64(found[row, 1 - end, 0])
            place = places[found[row, end, 1]]
            arcs[place] = owner << _OWNER | other << _OTHER | (_FOLLOWER if end else _FOLLOWED)
            origins[place] = row
            places[found[row, end, 1]] += 1
    return arcs, origins, places[:-1]


@kernel
def _merge(
    arcs: NDArray[np.uint64], degrees: NDArray[np.int64]
) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The neighbours and ways of sorted arcs, without repeats."""
    neighbours, ways = np.empty(len(arcs), np.int32), np.zeros(len(arcs), np.uint8)
    count = 0
    for place, arc in enumerate(arcs):
        if not place or arc >> _OTHER != arcs[place - 1] >> _OTHER:
            neighbours[count] = arc >> _OTHER & _NODE
            degrees[arc >> _OWNER] += 1
            count += 1
        ways[count - 1] |= arc & _WAYS
    return neighbours[:count], ways[:count]
