"""How many accounts there are. Each kind of sample has its own way to tell."""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.diagnostics.verdict import GO_ON
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.forecast import Forecast
from edgewalk.estimators.samplers.registry import sampler_of
from edgewalk.estimators.samplers.sample import Sample

_NO_TIES = Caption(
    title="Share with no ties",
    meaning="Accounts whose profiles show no followers and no follows. No walk reaches them.",
    is_share=True,
    maximum=1,
)


class Size(Measure):
    use = Use.PROFILES
    applies_to_groups, needs_accounts = True, False
    captions: ClassVar = {
        "population_size": Caption(
            title="Population size",
            plain_title="Number of accounts",
            meaning="How many accounts the estimates describe.",
        )
    }

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample = evidence.accounts
        own = dict(sample.sizes() if sample.weights.any() else ())
        if sample.is_narrowed:
            own["population_size"] = _size_of(sample)
        yield from own.items()

    @property
    def under_conditions(self) -> str:
        is_reach = sampler_of(self.method).has_chains and self.method.population.conditions
        return "The size is only that of the part which the walks can reach." * bool(is_reach)

    def growth(self, forecast: Forecast, name: str, precision: float) -> float:
        usual = super().growth(forecast, name, precision)
        is_size = name == "population_size"
        return forecast.for_size(precision, usual) if is_size else forecast.for_profiles(usual)

    def caption(self, name: str) -> Caption | None:
        return _NO_TIES if name == "no_ties" else super().caption(name)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        size = found["population_size"]
        if size.is_lower_bound if self.under_conditions else size.note:
            text = "The population size is only a lower bound so far."
            yield Notice(code="size_is_lower_bound", text=text, remedy=GO_ON)

    def describe(self, found: Estimates) -> Iterator[str]:
        sampler = sampler_of(self.method)
        yield from sampler.describe_estimate("population_size", self.method, found)
        if "share_of_all" in found.estimates:
            yield (
                "That size was multiplied by the share of accounts that meet the conditions, and "
                "the two intervals were combined on a log scale (Zou and Donner, 2008)."
            )


def share_of_whole(part: Sample) -> Interval:
    both = part.whole.with_targets
    if not both.weights.any():
        return Interval()
    return both.blocks.share(part.with_targets.weight_sums, both.weight_sums, both.trials)


def _size_of(sample: Sample) -> Quantity:
    """A part's is its share of the whole's, whose interval holds for few accounts, and for none."""
    if not sample.is_narrowed:
        return dict(sample.sizes())["population_size"]
    whole, share, own = _size_of(sample.whole), share_of_whole(sample), sample.with_targets
    size = whole.interval
    if size.value is None or share.value is None:
        return Quantity(Interval())
    seen = len(np.unique(own.window(own.history.accounts)[own.weights > 0]))

    def end(side: int, sign: int) -> float | None:
        of_size, of_share = size[side], share[side]
        if of_size is None or of_share is None:
            return None
        if not (size.value and share.value and of_share):
            return of_size * of_share
        reach = math.hypot(math.log(of_size / size.value), math.log(of_share / share.value))
        return size.value * share.value * math.exp(sign * reach)

    low, high = end(1, -1), end(2, 1)
    value = low if whole.note else size.value * share.value  # A note marks a lower bound.
    interval = Interval(*(each and max(each, seen) for each in (value, low, high)))
    down, up = (each * share.value for each in whole.unmet)
    return Quantity(interval, note=whole.note, unmet=(down, up))
