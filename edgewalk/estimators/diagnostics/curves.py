"""Quantiles, with intervals that are read off the distribution function (Woodruff, 1952)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity

_ROUNDING = 1e-9


class Curve:
    """The weighted share of accounts at or below each value."""

    def __init__(self, values: NDArray[Any], weights: NDArray[Any]) -> None:
        self.values, places = np.unique(values[weights > 0], return_inverse=True)
        totals = np.bincount(places, weights[weights > 0]).cumsum()
        self.shares = totals / totals[-1]


def place_of(shares: NDArray[Any], level: float) -> int:
    """Of the least value that has this share at or below it."""
    return min(int(shares.searchsorted(level - _ROUNDING)), len(shares) - 1)


def read_off(curve: Curve, level: float, under: float | None, over: float | None) -> Quantity:
    """``under`` and ``over`` are how far the share could be from the truth, on each side."""
    value = float(curve.values[place_of(curve.shares, level)])
    if under is None or over is None:
        return Quantity(Interval(value))
    first, last = place_of(curve.shares, level - under), place_of(curve.shares, level + over)
    low = float(curve.values[first]) if level > under else None
    high = float(curve.values[last]) if level + over < 1 else None
    if low is not None and high is not None:
        return Quantity(Interval(value, low, high), is_sharp=last - first <= 1)
    side = "above" if low is not None else "below" if high is not None else "either side"
    return Quantity(
        Interval(value, low, high), note=f"The sample is too small to bound it from {side}."
    )
