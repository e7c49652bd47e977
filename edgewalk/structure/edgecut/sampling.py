"""Uniform edges, and what their weights say of all the others."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import QUANTILE, wilson
from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.graph.rehearsal.hashing import Hash

_ROUNDS = 8
_LEAST_HALF_BITS = 4  # A Feistel network on fewer bits is far from uniform.


def shuffled(places: NDArray[np.int64], count: int, seed: int) -> NDArray[np.int64]:
    """The numbers at these places of a random order of ``range(count)``, which is never stored.

    A Feistel network permutes a larger range, and is applied again to what falls outside.
    """
    half = np.uint64(max(((count - 1).bit_length() + 1) // 2, _LEAST_HALF_BITS))
    mask = np.uint64(2 ** int(half) - 1)
    rounds = [Hash(seed, "sample", number) for number in range(_ROUNDS)]
    numbers, outside = places.astype(np.uint64), np.arange(len(places))
    while len(outside):
        left, right = numbers[outside] >> half, numbers[outside] & mask
        for each in rounds:
            left, right = right, left ^ each.bits_of_each(right) & mask
        numbers[outside] = left << half | right
        outside = outside[numbers[outside] >= count]
    return numbers.astype(np.int64)


class ChunkTotals:
    """The edges of a chunk share the lengths of their walks, so errors are taken between chunks.

    For the mean weight and the share up to each of ``CDF_WEIGHTS``, it adds up each chunk's total
    y and size n, and their products.
    """

    def __init__(self, chunk_size: int) -> None:
        self._size, self._chunks, self._n, self._nn = chunk_size, 0, 0, 0
        self._y, self._yy, self._yn = np.zeros((3, 1 + len(CDF_WEIGHTS)))

    def add(self, weights: NDArray[np.float64]) -> None:
        """Of whole chunks, except at the end."""
        chunks = np.arange(len(weights)) // self._size
        sizes, points = np.bincount(chunks), len(CDF_WEIGHTS)
        # A weight that equals a point may be a rounding error above it.
        cells = chunks * points + CDF_WEIGHTS.searchsorted(weights - 1e-12)
        below = np.bincount(cells, minlength=len(sizes) * points).reshape(-1, points).cumsum(axis=1)
        totals = np.column_stack([np.bincount(chunks, weights), below])
        self._chunks, self._n = self._chunks + len(sizes), self._n + len(weights)
        self._nn += int(sizes @ sizes)
        self._y += totals.sum(axis=0)
        self._yy += (totals * totals).sum(axis=0)
        self._yn += sizes @ totals

    def mean_interval(self) -> tuple[float, float]:
        """Each end allows for one more edge, as far out as can be: the rare ones count most."""
        mean, variance = (float(each[0]) for each in self._estimates())
        margin = QUANTILE * variance**0.5
        low, high = mean - margin - mean / self._n, mean + margin + (1 - mean) / self._n
        return max(low, 0), min(high, 1)

    def cdf(self) -> list[dict[str, float | None]]:
        shares, variances = (each[1:].tolist() for each in self._estimates())
        points = []
        for weight, share, variance in zip(CDF_WEIGHTS.tolist(), shares, variances, strict=True):
            is_varied = 0 < share < 1 and variance > 0
            trials = min(share * (1 - share) / variance, self._n) if is_varied else self._n
            _, low, high = wilson(share, trials) if weight < 1 else (1.0, 1.0, 1.0)
            points.append({"weight": weight, "share": share, "low": low, "high": high})
        return points

    def _estimates(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        means = self._y / self._n
        squares = np.maximum(self._yy - 2 * means * self._yn + means * means * self._nn, 0)
        return means, squares * self._chunks / max(self._chunks - 1, 1) / self._n**2
