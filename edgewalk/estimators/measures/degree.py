"""The mean degree, and the distribution of degrees."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, DegreeShare, Estimates
from edgewalk.estimators.samplers.base import FollowUse, Use
from edgewalk.estimators.samplers.forecast import Forecast
from edgewalk.estimators.samplers.registry import sampler_of


class Degree(Measure):
    use, follow_use = Use.DEGREES, FollowUse.TARGETS | FollowUse.RETURNS
    applies_to_groups = True
    captions: ClassVar = {
        "mean_degree": Caption(
            title="Mean degree",
            plain_title="Connections per account",
            meaning="How many others the average account is tied to.",
        )
    }

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        yield "mean_degree", evidence.accounts.mean_degree()

    def growth(self, forecast: Forecast, name: str, precision: float) -> float:
        return forecast.for_degree(precision, super().growth(forecast, name, precision))

    def details(self, evidence: Evidence) -> dict[str, Any]:
        """In bins that double: 0 where there are any, 1, 2 to 3, 4 to 7, and so on."""
        sample, shares = evidence.accounts.with_degrees, list[DegreeShare]()
        if not sample.degrees.size:
            return {}
        bins = np.frexp(sample.degrees)[1]
        by_bin = sample.blocks.sums_by_kind(bins, sample.weights, bins.max() + 1)
        for power in range(min(bins.min(), 1), len(by_bin)):
            share, low, high = sample.blocks.share(by_bin[power], sample.weight_sums, sample.trials)
            ends = {"min_degree": 2**power // 2, "max_degree": 2**power - 1}
            shares.append(DegreeShare(**ends, share=share or 0, low=low or 0, high=high or 0))
        return {"degree_distribution": shares, **sample.degree_details()}

    def describe(self, found: Estimates) -> Iterator[str]:
        return sampler_of(self.method).describe_estimate("mean_degree", self.method, found)
