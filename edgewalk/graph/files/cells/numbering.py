"""Give numbers to millions of ids without making a Python object for each mention."""

import contextlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.graph.files.options import ReadLimits

_PENDING_BYTES = 2**25


def sorted_ids(ids: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """With the place that each has gone to. Integers go by length first, which puts 9 before 10."""
    order = None
    is_integer = pc.ascii_is_decimal(ids)
    has_idle_zeros = pc.starts_with(ids, "0").true_count > pc.equal(ids, "0").true_count
    if not (is_integer.false_count or has_idle_zeros):
        with contextlib.suppress(pa.ArrowInvalid):  # Numbers sort many times as fast, if they fit.
            order = ids.cast(pa.uint64()).to_numpy().argsort()
    if order is None:
        keys = pa.table({"digits": pc.if_else(is_integer, pc.binary_length(ids), 2**31), "id": ids})
        order = pc.sort_indices(keys, [("digits", "ascending"), ("id", "ascending")]).to_numpy()
    rank = np.empty(len(ids), np.int32)
    rank[order] = np.arange(len(ids), dtype=np.int32)
    return ids.take(order), rank


class Numbering:
    """Collects the ends of edges. Ids are sorted, so the order of the rows changes no result."""

    def __init__(self, limits: ReadLimits) -> None:
        self._limits = limits
        self._ids = pa.array([], pa.large_string())
        self._pending: list[pa.Array] = []
        self._pending_bytes = 0
        self._numbers: list[NDArray[np.int32]] = []
        self._edges = 0
        self._lone: list[pa.Array] = []

    def add_edges(self, sources: pa.Array, targets: pa.Array) -> None:
        self._edges += len(sources)
        self._limits.check("max_edges", self._edges)
        if len(sources):
            self._pending += [ends.cast(pa.large_string()) for ends in (sources, targets)]
            self._pending_bytes += sources.nbytes + targets.nbytes
        if self._pending_bytes > max(_PENDING_BYTES, 2 * self._ids.nbytes):
            self._number_pending()

    def add_nodes(self, ids: pa.Array) -> None:
        self._lone.append(ids.unique().cast(pa.large_string()))

    def finish(self) -> tuple[NDArray[np.int32], NDArray[np.int32], pa.Array]:
        """The number of each source and target, and the id of each number."""
        self._number_pending()
        ids = pa.concat_arrays([self._ids, *self._lone]).unique() if self._lone else self._ids
        self._limits.check("max_nodes", len(ids))
        ids, rank = sorted_ids(ids)
        sources, targets = (
            np.concatenate([rank[:0], *(rank[part] for part in self._numbers[side::2])])
            for side in (0, 1)
        )
        self._numbers.clear()
        pa.default_memory_pool().release_unused()
        return sources, targets, ids

    def _number_pending(self) -> None:
        if not self._pending:
            return
        # The known ids go first, so that they keep their numbers.
        encoded = pa.chunked_array([self._ids, *self._pending]).dictionary_encode()
        self._numbers += [each.indices.to_numpy() for each in encoded.chunks[-len(self._pending) :]]
        self._ids = encoded.chunks[-1].dictionary
        self._pending, self._pending_bytes = [], 0
        self._limits.check("max_nodes", len(self._ids))
