"""The paper's way: wait for R-hat, then weigh an edge at every kept sample to the promise."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edgewalk.accounts import Known, Needs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity, every, wilson
from edgewalk.estimators.edgecut.base import Edge, EdgeEstimator, EdgeSample
from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.estimators.edgecut.pairs import Weighing
from edgewalk.estimators.edgecut.stopping import Tally
from edgewalk.estimators.history import EdgeRecord
from edgewalk.estimators.results import CdfPoint, Notice
from edgewalk.estimators.samplers.walk import Walk


class _FinishedSample(EdgeSample):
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

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        if self._method.preset == "paper":
            yield Notice(
                code="preset_biased",
                text="The paper's procedure favours the edges of accounts with few neighbours, and "
                "EBGStop reads low, so these weights are biased.",
                remedy="Leave out --preset for unbiased ones.",
            )


class FinishedEdges(EdgeEstimator):
    sample_type = _FinishedSample

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        assert walk.burn_in_test
        self._test = walk.burn_in_test
        self._tally = Tally()
        self._open: tuple[Edge, Weighing] | None = None

    @property
    def step_limit(self) -> int:
        if self._test.passed_at is None:
            return self._test.next_check
        return max(self.slot // self._history.chain_count, self._test.passed_at) + self._stride + 1

    @property
    def _stride(self) -> int:
        return self._method.thin or 1

    def state(self) -> dict[str, Any]:
        return super().state() | {"tally": list(self._tally)}

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self._tally = Tally(*state["tally"])

    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        chains, passed_at = self._history.chain_count, self._test.passed_at
        if passed_at is None:
            return []
        self.slot = max(self.slot, passed_at * chains)
        while self._open is None:
            if self.slot >= self._history.common_length * chains:
                return []
            if (self.slot // chains - passed_at) % self._stride == 0:
                drawn = self._draw(known, self.slot, needs)
                if drawn is None:
                    return []
                if isinstance(drawn, Edge):
                    ends = (drawn.source, drawn.target)
                    self._open = drawn, Weighing(self._method, ends, self.slot, self._tally)
                    break
            self.slot += 1
        edge, weighing = self._open
        self.walk_steps += weighing.advance(known, needs)
        self._tally = tally = weighing.tally
        if not weighing.done:
            return []
        values = [edge.importance, *weighing.rule.estimate(tally)]
        record = EdgeRecord(self.slot, edge.source, edge.target, tally.pairs, tally.apart, values)
        self.slot, self._open, self._tally = self.slot + 1, None, Tally()
        return [record]

    @classmethod
    def describe(cls, method: Method, count: int) -> Iterator[str]:
        yield from super().describe(method, count)
        if method.stopping == "ebgstop":
            yield (
                "Each edge was weighed with EBGStop (Mnih et al., 2008), to a relative error of "
                f"{method.epsilon:g} with probability {1 - method.delta:g}."
            )
        if method.preset == "paper":
            yield "As in that paper, edges were not drawn uniformly, which biases their mean."
