"""How many accounts there are. Each kind of sample has its own way to tell."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.diagnostics.verdict import GO_ON
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.forecast import Forecast
from edgewalk.estimators.samplers.registry import sampler_of

_NO_TIES = Caption(
    title="Share with no ties",
    meaning="Accounts whose profiles show no followers and no follows. No walk reaches them.",
    is_share=True,
    maximum=1,
)


class Size(Measure):
    use = Use.PROFILES
    applies_to_groups = True
    captions: ClassVar = {
        "population_size": Caption(
            title="Population size",
            plain_title="Number of accounts",
            meaning="How many accounts the estimates describe.",
        )
    }

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        return evidence.accounts.sizes()

    def growth(self, forecast: Forecast, name: str, precision: float) -> float:
        usual = super().growth(forecast, name, precision)
        is_size = name == "population_size"
        return forecast.for_size(precision, usual) if is_size else forecast.for_profiles(usual)

    def caption(self, name: str) -> Caption | None:
        return _NO_TIES if name == "no_ties" else super().caption(name)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        if found["population_size"].note:
            text = "The population size is only a lower bound so far."
            yield Notice(code="size_is_lower_bound", text=text, remedy=GO_ON)

    def describe(self, found: Estimates) -> Iterator[str]:
        sampler = sampler_of(self.method)
        return sampler.describe_estimate("population_size", self.method, found)
