"""The quartiles and the upper percentiles of the degree, or of an attribute."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.curves import Curve, place_of, read_off
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity, influence_of
from edgewalk.estimators.measures.attributes import AttributeObserver, numbers_in
from edgewalk.estimators.measures.base import Evidence
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.registry import sampler_of
from edgewalk.estimators.samplers.sample import Sample

PERCENTS = (25, 50, 75, 90, 99)
_WORDS = {25: "Lower quartile of", 50: "Median", 75: "Upper quartile of"}
_RARE_SHARE = 0.02
_NO_VALUES = "No sampled account has a value."
_TEXT = "Some of its values are text."


class Quantiles(AttributeObserver):
    needs_numbers = True
    applies_to_groups = True

    def __init__(self, method: Method, key: str) -> None:
        super().__init__(method, key, takes_degree=True)
        self._levels = {f"q{percent}:{self.heading}": percent for percent in PERCENTS}

    def caption(self, name: str) -> Caption | None:
        if (percent := self._levels.get(name)) is None:
            return None
        return Caption(
            title=f"{_WORDS.get(percent, f'{percent}th percentile of')} {self.heading}",
            meaning=f"The least value that {percent}% of accounts do not exceed.",
            is_secondary=percent not in _WORDS,
        )

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        quantile = self._estimator(evidence.accounts)
        for name, percent in self._levels.items():
            yield name, quantile(percent / 100)

    def _estimator(self, sample: Sample) -> Callable[[float], Quantity]:
        if self.is_degree:
            own = sample.degree_quantiles()
            return own or _from_values(sample, sample.degrees, rises_with_degree=True)
        values = numbers_in(sample := self.accounts_in(sample).with_targets, self.column)
        if values is None or np.isnan(values).all():
            return lambda _: Quantity(Interval(), note=_TEXT if values is None else _NO_VALUES)
        return _from_values(sample, values, rises_with_degree=self.is_count)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        note = found.get(f"q50:{self.heading}", Estimate()).note
        if note in (_NO_VALUES, _TEXT):
            yield Notice(code="no_values", text=f"{self.heading!r} has no quantiles. {note}")

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            f"Each quantile p of {self.heading} is the least value with a weighted share of at "
            "least p at or below it, among accounts that have a value. Its interval runs between "
            f"the quantiles at p less and plus {QUANTILE} standard errors of that share (Woodruff, "
            "1952)."
        )
        sampler = sampler_of(self.method)
        yield from sampler.describe_estimate(f"q50:{self.heading}", self.method, found)


def _from_values(
    sample: Sample, values: NDArray[Any], *, rises_with_degree: bool
) -> Callable[[float], Quantity]:
    weights = sample.weights * ~np.isnan(values)
    curve, blocks, weight_sums = Curve(values, weights), sample.blocks, sample.blocks.sums(weights)
    usual_trials = sample.trials_among(weights)

    def margin(level: float, is_below: NDArray[np.bool_]) -> float | None:
        if sample.is_exact:
            return 0.0
        if not blocks.are_enough:
            return None
        cautious, above = usual_trials, weights[~is_below & (weights > 0)]
        if rises_with_degree and level > 0.5 and above.size:
            # A walk by degree seeks out this tail, so each of its accounts is met more often.
            cautious *= max(_typical(weights) / _typical(above), 1)
        trials = blocks.trials_worth(blocks.sums(weights * is_below), weight_sums, cautious)
        return QUANTILE * math.sqrt(level * (1 - level) / trials)

    def quantile(level: float) -> Quantity:
        value = curve.values[place_of(curve.shares, level)]
        # With ties these differ: each end asks about the share on its own side of the value.
        sides = values < value, values <= value
        shares = [float(np.average(each, weights=weights)) for each in sides]
        share, side = min(zip(shares, sides, strict=True), key=lambda each: abs(each[0] - 0.5))

        def draws(stride: int) -> NDArray[Any]:
            return sample.series(side[:, ::stride].astype(np.float64), weights[:, ::stride], share)

        # One visit would decide the R-hat of a share that is rare only because of ties.
        is_judged = min(share, 1 - share) >= min(_RARE_SHARE, (1 - level) / 2)
        under, over = (margin(level, each) for each in sides)
        if under and rises_with_degree:
            # The accounts that a walk has yet to meet are the small ones.
            under += (1 - level) * sample.missed_share(side, weights)
        return read_off(curve, level, under, over)._replace(
            draws=draws if is_judged else None,
            influence=-influence_of(blocks.sums(weights * side), weight_sums),
        )

    return quantile


def _typical(weights: NDArray[Any]) -> float:
    """The weight of the draw that a random account is stood for by."""
    return float(np.square(weights).sum() / weights.sum())
