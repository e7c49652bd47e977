"""The few small tables from which every tie of the rehearsal network follows.

Each community ranks its accounts from the most popular down, and the ranks are cut into bands of
like popularity. Between two bands, ties come in bundles. A bundle shuffles the ranks of the lower
band, and deals the first so many of them out, in turn, to one slice of the upper band. Either end
can work the deal out alone, and no two bundles cover the same pair, so no tie is repeated.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

COMMUNITIES = 10

BAND = np.dtype([(name, np.int64) for name in ("start", "size", "circle_size", "popularity")])
# Of the shuffled ranks, those below `mutual_start` only follow the upper account, those from
# `mutual_stop` are only followed by it, and those from `stop` have no tie in this bundle.
BUNDLE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "slice_start", "slice_size", "factor", "inverse", "offset",
            "mutual_start", "mutual_stop", "stop",
        )
    ]
)  # fmt: skip

_LEAST_POPULARITY = 2.0
_BAND_RATIO = 1.2
_SHARE_FOLLOWING_THE_TOP = 0.8
_MUTUAL_SHARE, _DOWNWARD_SHARE = 0.4, 0.15
_MOST_WHO_FOLLOW_BACK = 2000
_CIRCLE_SIZES = 8, 120


class TieLayout(NamedTuple):
    bands: NDArray[np.void]
    first_bundles: NDArray[np.int64]
    """By lower band, then upper band. The entry to the right is where those bundles end."""
    bundles: NDArray[np.void]


def lay_out(ranks: int, scale: float, tail: float, random: np.random.Generator) -> TieLayout:
    bands = _bands(ranks, scale, tail)
    sizes, popularity = bands["size"], bands["popularity"].astype(float)
    chances = np.outer(popularity, popularity) / (sizes @ popularity)
    chances[:, 0] = _SHARE_FOLLOWING_THE_TOP
    ties_per_account = np.tril(np.minimum(chances, _SHARE_FOLLOWING_THE_TOP) * sizes, -1)
    slice_counts = np.ceil(ties_per_account).astype(np.int64)
    first_bundles = slice_counts.cumsum().reshape(slice_counts.shape) - slice_counts

    pairs = np.repeat(np.arange(slice_counts.size), slice_counts.ravel())
    lower, upper = np.divmod(pairs, len(bands))
    place, slices = np.arange(len(pairs)) - first_bundles[lower, upper], slice_counts[lower, upper]
    bundles = np.zeros(len(pairs), BUNDLE)
    before = place * sizes[upper] // slices
    bundles["slice_start"] = bands["start"][upper] + before
    bundles["slice_size"] = (place + 1) * sizes[upper] // slices - before
    shuffles = [shuffle(size, random) for size in sizes[lower].tolist()]
    bundles["factor"], bundles["inverse"] = np.array(shuffles).T
    bundles["offset"] = random.integers(2**31, size=len(pairs))
    ties = ties_per_account[lower, upper] / slices * sizes[lower]
    following_back = np.minimum(1, _MOST_WHO_FOLLOW_BACK / popularity[upper])
    rounding = random.random(len(pairs))
    upward_only = 1 - (_MUTUAL_SHARE + _DOWNWARD_SHARE) * following_back
    bundles["mutual_start"] = ties * upward_only + rounding
    bundles["mutual_stop"] = ties * (1 - _DOWNWARD_SHARE * following_back) + rounding
    bundles["stop"] = ties + rounding
    return TieLayout(bands, first_bundles, bundles)


def shuffle(size: int, random: np.random.Generator) -> tuple[int, int]:
    """A factor that permutes the numbers modulo ``size``, and the one that undoes it."""
    factor = int(random.random() * size)
    while math.gcd(factor, size) != 1:
        factor += 1
    return factor, pow(factor, -1, size)


def _bands(ranks: int, scale: float, tail: float) -> NDArray[np.void]:
    """Popularity, which is about the number of ties outside the circle, has a Pareto tail."""
    thresholds = _LEAST_POPULARITY * _BAND_RATIO ** np.arange(120)
    shares_above = (1 + (thresholds - _LEAST_POPULARITY) / scale) ** (-1 / tail)
    bounds = np.unique(np.round(shares_above * ranks).astype(np.int64))
    middles = (bounds[:-1] + bounds[1:]) / 2 / ranks
    bands = np.zeros(len(middles), BAND)
    bands["start"], bands["size"] = bounds[:-1], np.diff(bounds)
    popularity = _LEAST_POPULARITY + scale * (middles**-tail - 1)
    bands["popularity"] = np.round(popularity)
    bands["circle_size"] = np.clip(popularity * 0.7, *_CIRCLE_SIZES)
    return bands
