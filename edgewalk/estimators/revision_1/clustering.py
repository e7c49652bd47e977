"""Its clustering lets an account's readable neighbours stand for them all."""

from collections.abc import Iterator, Mapping

from edgewalk.accounts import Known, Needs
from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.measures.base import Evidence
from edgewalk.estimators.measures.clustering import OVERLAP, Clustering, ratio_of
from edgewalk.estimators.results import Estimates
from edgewalk.estimators.samplers.base import Visit


class FirstClustering(Clustering):
    @property
    def columns(self) -> Mapping[str, str]:
        return {self.key: self.key}

    def _contacts(
        self, known: Known, visit: Visit, others: list[str], common: set[str], needs: Needs
    ) -> tuple[float, ...]:
        return (len(common) / len(others),)

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample = evidence.accounts
        yield "average_clustering", self._average(sample)
        pairs = sample.weights * sample.degrees * (sample.degrees - 1)
        yield "transitivity", ratio_of(sample, pairs * sample.observed(self.key), pairs)

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            f"Average clustering is the weighted mean of {OVERLAP}, over its degree d less one. "
            "Transitivity weights the same values by d (d - 1) as well."
        )
