"""The axis on which a distribution of edgecut weights is drawn, zoomed to where its curves rise."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from edgewalk.estimators.results import CdfPoint

Curve = Sequence[tuple[float, float]]
"""Rising weights, each with the share of edges up to it."""

_FLAT = 0.01
_CROWDED = 0.95
_NARROWEST = 0.05
_TOPS = (0.05, 0.1, 0.25, 0.5)


class WeightAxis(NamedTuple):
    low: float
    high: float
    is_log: bool
    """Whether it is logarithmic in the meeting chance. A weight of 1 then lies off its end."""

    @classmethod
    def fitting(cls, curves: Iterable[Curve]) -> "WeightAxis":
        curves = [curve for curve in curves if curve]
        starts = (max((w for w, share in c if share <= _FLAT), default=c[0][0]) for c in curves)
        low = min(starts, default=0.0)
        last = max((weight for curve in curves for weight, _ in curve if weight < 1), default=0)
        medians = (next((w for w, share in curve if share >= 0.5), 1) for curve in curves)
        if last > 0.99 and any(median > _CROWDED for median in medians):
            return cls(min(low, 0.9), last, True)
        return cls(min(low, 1 - _NARROWEST), 1.0, False)

    @classmethod
    def of_estimates(cls, cdfs: Collection[Sequence[CdfPoint]]) -> tuple["WeightAxis", float]:
        """With the ``top`` that shows their bands."""
        axis = cls.fitting([(point.weight, point.share) for point in cdf] for cdf in cdfs)
        return axis, axis.top((point.weight, point.high) for cdf in cdfs for point in cdf)

    @property
    def title(self) -> str:
        return "Edgecut weight" + " (log scale of 1 - weight)" * self.is_log

    def top(self, points: Iterable[tuple[float, float]]) -> float:
        """A round share above those in view. On a large network, most edges lie off the end."""
        most = max((share for weight, share in points if weight <= self.high), default=1)
        return next((each for each in _TOPS if most <= each), 1.0)

    def place(self, weight: float) -> float:
        """From 0 at the low end to 1 at the high end."""
        at, low, high = (self._warped(each) for each in (weight, self.low, self.high))
        return (at - low) / (high - low)

    def ticks(self) -> list[float]:
        if self.is_log:
            marks = [0, 0.5, *(round(1 - 10.0**-power, power) for power in range(1, 7))]
        else:
            step = next(each for each in (1, 2, 5, 10, 20) if 5 * each >= 99.9 * (1 - self.low))
            marks = [hundredths / 100 for hundredths in range(0, 101, step)]
        return [mark for mark in marks if self.low <= mark <= self.high]

    def _warped(self, weight: float) -> float:
        return -math.log(max(1 - weight, 1e-12)) if self.is_log else weight
