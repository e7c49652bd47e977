"""The mean degree, and the distribution of degrees."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import Quantity, every
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, DegreeShare
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.directory.sample import DirectorySample

# Profile counts adjust the mean degree only if they follow the true degrees this closely.
_LEAST_CORRELATION, _CORRELATED_DRAWS = 0.6, 100_000


class Degree(Measure):
    use = Use.DEGREES
    captions: ClassVar = {
        "mean_degree": Caption(
            title="Mean degree",
            plain_title="Connections per account",
            meaning="How many others the average account is tied to.",
        )
    }

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample, sums = evidence.accounts, evidence.accounts.blocks.sums
        if isinstance(sample, DirectorySample):
            yield "mean_degree", Quantity(sample.mean_degree())
            return
        above, below = [sums(sample.weights * sample.degrees)], [sample.weight_sums]
        guesses = sample.window(sample.history.noted["guess"])
        if _correlation(guesses, sample.weights) > _LEAST_CORRELATION:
            above.append(sums(guesses))
            below.append(sums(sample.window(sample.history.noted["expected"])))
        interval = sample.blocks.product(above, below)
        yield "mean_degree", Quantity(interval, every(sample.degrees))

    def details(self, evidence: Evidence) -> dict[str, Any]:
        """In bins that double: 0 where there are any, 1, 2 to 3, 4 to 7, and so on."""
        sample, shares = evidence.accounts.with_lists, list[DegreeShare]()
        if not sample.degrees.size:
            return {}
        bins = np.frexp(sample.degrees)[1]
        by_bin = sample.blocks.sums_by_kind(bins, sample.weights, bins.max() + 1)
        for power in range(min(bins.min(), 1), len(by_bin)):
            share, low, high = sample.blocks.share(by_bin[power], sample.weight_sums, sample.trials)
            ends = {"min_degree": 2**power // 2, "max_degree": 2**power - 1}
            shares.append(DegreeShare(**ends, share=share or 0, low=low or 0, high=high or 0))
        return {"degree_distribution": shares}


def _correlation(first: NDArray[Any], second: NDArray[Any]) -> float:
    if first.min() == first.max() or second.min() == second.max():
        return 0.0
    stride = stride_for(first.size, _CORRELATED_DRAWS)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(first.ravel()[::stride], second.ravel()[::stride])[0, 1])
