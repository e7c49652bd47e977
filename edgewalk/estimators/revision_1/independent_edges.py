"""How revision 1 sums up finished edges: their rule's own values, as if they were independent."""

from collections.abc import Iterator, Sequence

import numpy as np

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity, every, wilson
from edgewalk.estimators.edgecut.base import EdgeSample
from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.estimators.edgecut.finished import FinishedEdges
from edgewalk.estimators.results import CdfPoint


class IndependentEdges(EdgeSample):
    def mean(self) -> Quantity:
        return Quantity(self._interval(), every(self._scores_by_chain()))

    def _interval(self) -> Interval:
        value = float(np.average(self._scores, weights=self._importance))
        if self.count < 2 or self._scores.min() == self._scores.max():
            return wilson(value, self._independent)
        variance = np.average((self._scores - value) ** 2, weights=self._importance)
        radius = QUANTILE * float(np.sqrt(variance / max(self._independent - 1, 1)))
        return Interval(value, max(value - radius, 0.0), min(value + radius, 1.0))

    def cdf(self) -> list[CdfPoint]:
        points = []
        for weight in CDF_WEIGHTS.tolist():
            share = min(float(np.average(self._scores <= weight, weights=self._importance)), 1.0)
            _, low, high = wilson(share, self._independent)
            points.append(CdfPoint(weight=weight, share=share, low=low or 0.0, high=high or 1.0))
        return points

    def _weights(self) -> Iterator[Sequence[float]]:
        return zip(*map(self._column, ("score", "low", "high")), strict=True)


class FirstFinishedEdges(FinishedEdges):
    sample_type = IndependentEdges

    @staticmethod
    def _schedule(method: Method) -> tuple[int, int]:
        return method.thin or 1, 0
