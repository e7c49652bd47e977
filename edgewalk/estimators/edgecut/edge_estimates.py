"""Estimates about edges: the mean weight, its distribution, and each edge's own weight."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import (
    QUANTILE,
    Blocks,
    Interval,
    Sums,
    share_interval,
    trials_worth,
    wilson,
)
from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS, Mixture
from edgewalk.estimators.edgecut.edges import finishes_edges
from edgewalk.estimators.edgecut.stopping import sequence_interval
from edgewalk.estimators.history import EdgeLog
from edgewalk.estimators.measures.sample import STEPS_PER_TRIAL, Quantity, every
from edgewalk.estimators.results import CdfPoint


class EdgeSample:
    """The edges that were drawn from ``first_step`` on."""

    def __init__(self, method: Method, log: EdgeLog, first_step: int) -> None:
        self._method, self._log, self._chains = method, log, method.chains or 1
        self._finished = finishes_edges(method)
        indexes = log.column("index")
        self._first = int(np.searchsorted(indexes, first_step * self._chains))
        self._steps = indexes[self._first :] // self._chains
        self._owners = (indexes[self._first :] - self._steps * self._chains).astype(np.int16)
        self._scores = log.column("score", self._first)
        self._importance = log.column("importance", self._first)
        self.count = len(self._steps)

    @cached_property
    def _sums(self) -> tuple[Sums, Sums]:
        """Of the weighted scores, and of the weights."""
        steps = self._steps - self._steps[0]
        blocks = Blocks(self._chains, int(steps[-1]) + 1)
        scores, weights = self._importance * self._scores, self._importance
        return blocks.sums_at(self._owners, steps, scores), blocks.sums_at(
            self._owners, steps, weights
        )

    @cached_property
    def _independent(self) -> float:
        """What the edges would be worth if only their unequal importance counted against them."""
        return float(self._importance.sum() ** 2 / (self._importance**2).sum())

    @cached_property
    def _mixture(self) -> Mixture:
        pairs, disjoint = (self._log.column(name, self._first) for name in ("pairs", "disjoint"))
        # Walks that take no step cannot meet: either one of them, or both if roots count.
        rho = self._method.rho
        floor = rho**2 if self._method.count_endpoints else 1 - (1 - rho) ** 2
        return Mixture(pairs, disjoint, self._importance, floor)

    def mean(self) -> Quantity:
        if not self.count:
            return Quantity(Interval())
        counts = np.bincount(self._owners, minlength=self._chains)
        by_chain = self._scores[np.argsort(self._owners, kind="stable")]
        own_scores = np.split(by_chain, np.cumsum(counts)[:-1])
        draws = every(np.array([scores[: counts.min()] for scores in own_scores]))
        if self._finished:
            return Quantity(self._finished_mean(), draws)
        interval = share_interval(*self._sums, self._independent / STEPS_PER_TRIAL)
        note = "No walks have met yet, so the interval rests on the number of edges."
        return Quantity(interval, draws, note if self._scores.all() else None)

    def _finished_mean(self) -> Interval:
        value = float(np.average(self._scores, weights=self._importance))
        if self.count < 2 or self._scores.min() == self._scores.max():
            return wilson(value, self._independent)
        variance = np.average((self._scores - value) ** 2, weights=self._importance)
        radius = QUANTILE * float(np.sqrt(variance / max(self._independent - 1, 1)))
        return Interval(value, max(value - radius, 0.0), min(value + radius, 1.0))

    def cdf(self) -> list[CdfPoint]:
        if not self.count:
            return []
        if not self._finished:
            trials = trials_worth(*self._sums, self._independent / STEPS_PER_TRIAL)
            return self._mixture.cdf(trials)
        points = []
        for weight in CDF_WEIGHTS.tolist():
            share = min(float(np.average(self._scores <= weight, weights=self._importance)), 1.0)
            _, low, high = wilson(share, self._independent)
            points.append(CdfPoint(weight=weight, share=share, low=low or 0.0, high=high or 1.0))
        return points

    def rows(self) -> Iterator[dict[str, Any]]:
        if not self.count:
            return
        names = ("source", "target", "pairs", "disjoint", "importance")
        columns = [self._log.column(name, self._first).tolist() for name in names]
        if self._finished:
            weights = self._scores
            lows, highs = (self._log.column(name, self._first).tolist() for name in ("low", "high"))
            bounds = list(zip(lows, highs, strict=True))
        else:
            weights, interval = self._mixture.edge_weights(), cache(sequence_interval)
            counts = zip(columns[3], columns[2], strict=True)
            bounds = [interval(disjoint, pairs, self._method.delta) for disjoint, pairs in counts]
        for weight, (low, high), source, target, pairs, disjoint, importance in zip(
            weights.tolist(), bounds, *columns, strict=True
        ):
            yield {
                "source": self._log.labels[source],
                "target": self._log.labels[target],
                "weight": weight,
                "low": min(low, weight),
                "high": max(high, weight),
                "pairs": pairs,
                "disjoint": disjoint,
                "importance": importance,
            }
