"""Estimates about accounts: degree, clustering, attributes and the size of the population."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import (
    Blocks,
    Interval,
    mean_interval,
    product_interval,
    share_interval,
)
from edgewalk.estimators.history import Column, History
from edgewalk.estimators.measures.size import population_size
from edgewalk.estimators.results import DegreeShare

_MOST_VALUES = 50
_MOST_NUMERIC_VALUES = 20
_COMMONEST_VALUES = 10
# Profile counts adjust the mean degree only if they follow the true degrees this closely.
_LEAST_CORRELATION, _CORRELATED_DRAWS = 0.6, 100_000
_LARGEST_NUMBER = 1e100
# How many correlated steps are taken to be worth one, for a share that has not varied yet.
STEPS_PER_TRIAL = 4


class Quantity(NamedTuple):
    interval: Interval
    draws: Callable[[int], NDArray[Any]] | None = None
    """Every so many of the draws that its convergence is judged by."""
    note: str | None = None


def every(draws: NDArray[Any]) -> Callable[[int], NDArray[Any]]:
    return lambda stride: draws[:, ::stride]


class Sample:
    """The steps from ``start`` to ``stop`` of every chain, with the weights that undo its bias."""

    def __init__(self, history: History, steps: range, *, by_degree: bool) -> None:
        self._history, self._steps = history, steps
        self.degrees = self.window(history.degrees)
        self.weights = 1 / self.degrees if by_degree else np.ones(self.degrees.shape)
        self._blocks = Blocks(*self.degrees.shape)
        self._weight_sums = self._blocks.sums(self.weights)

    def window(self, column: Column) -> NDArray[Any]:
        return column.window(self._steps.start, self._steps.stop)[:, :: self._steps.step]

    @cached_property
    def _trials(self) -> float:
        return float(self.weights.sum() ** 2 / (self.weights**2).sum() / STEPS_PER_TRIAL)

    def mean_degree(self) -> Quantity:
        sums = self._blocks.sums
        above, below = [sums(self.weights * self.degrees)], [self._weight_sums]
        guesses = self.window(self._history.guesses)
        if _correlation(guesses, self.weights) > _LEAST_CORRELATION:
            above.append(sums(guesses))
            below.append(sums(self.window(self._history.expected)))
        return Quantity(product_interval(above, below), every(self.degrees))

    def degree_distribution(self) -> list[DegreeShare]:
        """In bins that double: 1, 2 to 3, 4 to 7, and so on."""
        bins = np.frexp(self.degrees)[1] - 1
        shares = []
        for power, sums in enumerate(self._blocks.sums_by_kind(bins, self.weights, bins.max() + 1)):
            share, low, high = share_interval(sums, self._weight_sums, self._trials)
            shares.append(
                DegreeShare(
                    min_degree=2**power,
                    max_degree=2 ** (power + 1) - 1,
                    share=share or 0.0,
                    low=low or 0.0,
                    high=high or 0.0,
                )
            )
        return shares

    def clustering(self, column: Column) -> Iterator[tuple[str, Quantity]]:
        closed, sums = self.window(column), self._blocks.sums
        wedges = self.weights * self.degrees * (self.degrees - 1)
        for name, weights in (("average_clustering", self.weights), ("transitivity", wedges)):
            interval = share_interval(sums(weights * closed), sums(weights), closed.size)
            yield name, Quantity(interval, every(closed))

    def size(self) -> Quantity:
        interval, note = population_size(self.window(self._history.accounts), self.weights)
        return Quantity(interval, every(self.degrees), note)

    def named(self, name: str, column: Column) -> Iterator[tuple[str, Quantity]]:
        """The mean of an attribute or function if it is a number, and the shares of its values."""
        codes = self.window(column)
        totals = np.bincount(codes.ravel(), self.weights.ravel(), len(column.labels))
        labels = column.labels
        present = [code for code in np.flatnonzero(totals).tolist() if labels[code] is not None]
        if not present:
            yield f"mean:{name}", Quantity(Interval(), note="No sampled account has a value.")
            return
        numbers = _numbers(labels, present)
        if numbers is not None:
            yield f"mean:{name}", self._mean(numbers[codes])
            if len(present) > _MOST_NUMERIC_VALUES:
                return
        note = None
        if len(present) > _MOST_VALUES:
            note = f"One of the {_COMMONEST_VALUES} commonest of {len(present):,} values seen."
            least = np.partition(totals[present], -_COMMONEST_VALUES)[-_COMMONEST_VALUES]
            present = [code for code in present if totals[code] >= least]
        present.sort(key=lambda code: (-totals[code], _text(labels[code])))
        shown = present[:_COMMONEST_VALUES] if note else present
        kinds = np.full(len(labels), len(shown))
        kinds[shown] = np.arange(len(shown))
        sums = self._blocks.sums_by_kind(kinds[codes], self.weights, len(shown) + 1)
        for code, own in zip(shown, sums, strict=False):
            interval = share_interval(own, self._weight_sums, self._trials)
            draws = _indicator(codes, code)
            yield f"share:{name}={_text(labels[code])}", Quantity(interval, draws, note)

    def _mean(self, values: NDArray[np.float64]) -> Quantity:
        has_value = ~np.isnan(values)
        weights = self._blocks.sums(self.weights * has_value)
        totals = self._blocks.sums(self.weights * np.where(has_value, values, 0))
        interval, note = mean_interval(totals, weights), None
        if np.all((values == 0) | (values == 1) | ~has_value):
            interval = share_interval(totals, weights, self._trials)
        if not has_value.all():
            share = weights.sum() / self._weight_sums.sum()
            note = f"Over the {share:.0%} of accounts that have a value."
        return Quantity(interval, every(np.where(has_value, values, interval.value or 0)), note)


def _indicator(codes: NDArray[Any], code: int) -> Callable[[int], NDArray[Any]]:
    return lambda stride: (codes[:, ::stride] == code).astype(np.float64)


def _correlation(first: NDArray[Any], second: NDArray[Any]) -> float:
    if first.min() == first.max() or second.min() == second.max():
        return 0.0
    stride = stride_for(first.size, _CORRELATED_DRAWS)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(first.ravel()[::stride], second.ravel()[::stride])[0, 1])


def _numbers(labels: list[Any], present: list[int]) -> NDArray[np.float64] | None:
    """Each code's number, with NaN for a missing one. None unless all values are numbers."""
    numbers = np.full(len(labels), np.nan)
    try:
        numbers[present] = [float(labels[code]) for code in present]
    except (ValueError, OverflowError):
        return None
    return numbers if np.all(np.abs(numbers[present]) < _LARGEST_NUMBER) else None


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
