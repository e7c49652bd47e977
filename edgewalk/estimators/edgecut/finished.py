"""The paper's way: wait for R-hat, then weigh an edge at every kept sample to the promise."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from edgewalk.accounts import Known, Needs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import LEAST_BLOCKS, Blocks, Quantity, every
from edgewalk.estimators.edgecut.base import Edge, EdgeEstimator, EdgeSample
from edgewalk.estimators.edgecut.distribution import (
    CDF_WEIGHTS,
    EdgeValues,
    Vector,
    complement,
    greatest_chance,
    mean_chance,
    weight_cdf,
)
from edgewalk.estimators.edgecut.pairs import Weighing
from edgewalk.estimators.edgecut.stopping import StoppingRule, Tally
from edgewalk.estimators.history import EdgeRecord
from edgewalk.estimators.results import CdfPoint
from edgewalk.estimators.samplers.walk import Walk

_STRIDE = 10


def _stride(method: Method) -> int:
    return (method.thin or 1) if method.preset else _STRIDE


class _FinishedSample(EdgeSample):
    """An edge's score is the share of its first pairs, or under the preset its rule's value."""

    @cached_property
    def _own_weights(self) -> Vector:
        if self._method.preset:
            return self._scores
        disjoint, pairs = (self._log.column(name, self._first) for name in ("disjoint", "pairs"))
        return np.asarray(disjoint / pairs)

    def _values(self, weights: Vector) -> EdgeValues:
        chains, places = self._owners, (self._steps - self._steps[0]) // _stride(self._method)
        blocks = Blocks(self._chains, int(places[-1]) + 1)
        if blocks.shape[1] < LEAST_BLOCKS:
            # Chains with so few edges are laid end to end.
            chains, places = 0 * chains, np.argsort(np.argsort(chains, kind="stable"))
            blocks = Blocks(1, self.count)
        return EdgeValues(
            chances=1 - weights,
            importance=self._importance,
            rough=1 - self._scores,
            refined=np.ones(self.count),
            blocks=blocks,
            sums=partial(blocks.sums_at, chains, places),
        )

    def mean(self) -> Quantity:
        interval = complement(mean_chance(self._values(self._scores)))
        note = "Biased, as the paper's procedure is." if self._method.preset else None
        return Quantity(interval, every(self._scores_by_chain()), note)

    def cdf(self) -> list[CdfPoint]:
        method, edges = self._method, self._values(self._own_weights)
        if not method.preset:
            return weight_cdf(
                edges, greatest_chance(method.rho, count_roots=method.count_endpoints)
            )
        points, counts = [], edges.sums(self._importance)
        for weight in CDF_WEIGHTS.tolist():
            share, low, high = edges.blocks.share(
                edges.sums(1.0 * (self._scores <= weight)), counts, self.count
            )
            points.append(CdfPoint(weight=weight, share=share or 0, low=low or 0, high=high or 0))
        return points

    def _weights(self) -> Iterator[Sequence[float]]:
        return zip(self._own_weights.tolist(), *map(self._column, ("low", "high")), strict=True)

    def rows(self) -> Iterator[dict[str, Any]]:
        columns = self._owners.tolist(), self._steps.tolist(), self._scores.tolist()
        for row, chain, step, score in zip(super().rows(), *columns, strict=True):
            row |= {"chain": chain, "step": step}
            yield row if self._method.preset else row | {"first_share": score}


class FinishedEdges(EdgeEstimator):
    sample_type: ClassVar[type[EdgeSample]] = _FinishedSample

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        assert walk.burn_in_test
        self._test = walk.burn_in_test
        self._stride, self._first_pairs = self._schedule(walk.method)
        self._tally, self._first_share = Tally(), 0.0
        self._open: tuple[Edge, Weighing] | None = None

    @property
    def step_limit(self) -> int:
        if self._test.passed_at is None:
            return self._test.next_check
        return max(self.slot // self._history.chain_count, self._test.passed_at) + self._stride + 1

    @staticmethod
    def _schedule(method: Method) -> tuple[int, int]:
        """The steps from one edge to the next, and how many first pairs are counted apart.

        EBGStop's value is low by design, and the share of all pairs is a little high, since lucky
        edges stop sooner. The share of a fixed number of first pairs is neither. That number is
        half of what a bridge takes, which is the quickest edge. The paper counts none apart.
        """
        rule, tally = StoppingRule("ebgstop", method.epsilon, method.delta), Tally()
        while not (method.preset or rule.is_done(tally)):
            tally = rule.update(tally, apart=True)
        return _stride(method), tally.pairs // 2

    def state(self) -> dict[str, Any]:
        first = {"first_share": self._first_share} if self._first_pairs else {}
        return super().state() | {"tally": list(self._tally)} | first

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self._tally = Tally(*state["tally"])
        self._first_share = state.get("first_share", 0.0)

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
        is_first = self._tally.pairs < self._first_pairs
        self.walk_steps += weighing.advance(known, needs, self._first_pairs if is_first else None)
        self._tally = tally = weighing.tally
        if is_first and tally.pairs:
            self._first_share = tally.apart / tally.pairs
        if not weighing.done:
            return []
        value, low, high = weighing.rule.estimate(tally)
        values = [edge.importance, self._first_share if self._first_pairs else value, low, high]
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
            yield (
                "As in that paper, we averaged the stopping rule's own values over edges that were "
                "not drawn uniformly, which biases the mean and the distribution."
            )
        elif first := cls._schedule(method)[1]:
            yield (
                "Since that rule's own value is low by design, the mean is that of the share of "
                f"each edge's first {first} pairs of walks that stayed apart, weighted so that "
                "edges count equally. Its interval is made on the logarithm of 1 minus the mean."
            )
