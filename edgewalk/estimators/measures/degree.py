"""The mean degree, and the distribution of degrees."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, Sums, every, influence_of
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, DegreeShare, Estimates
from edgewalk.estimators.samplers.base import Sample, Use
from edgewalk.estimators.samplers.directory.sample import DirectorySample

# Profile counts adjust the mean degree only if they follow the true degrees this closely.
_LEAST_CORRELATION, _CORRELATED_DRAWS = 0.6, 100_000


class Degree(Measure):
    use = Use.DEGREES
    applies_to_groups = True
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
            yield "mean_degree", sample.mean_degree()
            return
        above, below = [sums(sample.weights * sample.degrees)], [sample.weight_sums]
        is_whole = sample.whole is sample
        if not above[0].any():  # A group of accounts with no ties.
            yield "mean_degree", Quantity(Interval(0.0, 0.0, 0.0))
            return
        if controls := is_whole and _controls(sample):
            above.append(controls[0])
            below.append(controls[1])
        value, low, high = sample.blocks.product(above, below)
        if low and high:
            low /= math.exp(sample.missed_share(sample.degrees, sample.weights))
            unvisited = sample.unvisited_share(sample.degrees, sample.weights)
            high *= math.exp(min(unvisited * _pull(sample), 1))
        draws = sample.degrees
        if not is_whole:
            draws = sample.series(draws, sample.weights, value or 0)
        influence = influence_of(above[0], below[0])
        yield "mean_degree", Quantity(Interval(value, low, high), every(draws), None, influence)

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
        if isinstance(evidence.accounts, DirectorySample):
            return {"degree_distribution": shares}
        controls = _controls(sample)
        factor = float(controls[0].sum() / controls[1].sum()) if controls else 1.0
        return {"degree_distribution": shares, "degree_adjustment": factor}

    def describe(self, found: Estimates) -> Iterator[str]:
        if found.directory:
            yield (
                "The mean degree is the mean count of all accounts drawn, times the weighted ratio "
                "of degree to count among those listed."
            )
            return
        factor = found.degree_adjustment
        if factor != 1 and self.method.sampler in ("nbrw", "srw"):
            # The first release did not record whether it had made the adjustment.
            by = f"{factor:.4f}," if factor else "(where profile counts followed degrees closely)"
            yield (
                f"The mean degree is the weighted mean times {by} a control variate: the total of "
                "one over the profile count of each account that a step drew, divided by the total "
                "of its mean over a panel of the neighbours that the step could have drawn."
            )
        yield "The mean degree's interval is made on the scale of logarithms."


def _pull(sample: Sample) -> float:
    """How many times the mean a missed account's degree may be.

    A walk by degree seeks out large accounts. A uniform one can miss a whole clique of them, whose
    degree is taken to be that at the end of a random tie.
    """
    if sample.whole.weights.min() < sample.whole.weights.max():
        return 1.0
    degrees = sample.degrees[sample.weights > 0]
    return float(np.square(degrees / degrees.mean()).mean())


def _controls(sample: Sample) -> tuple[Sums, Sums] | None:
    """Sums of the guesses and of their expectations, if the guesses are good enough to use."""
    guesses, expected = (sample.window(sample.history.noted[n]) for n in ("guess", "expected"))
    if _correlation(guesses, sample.weights) > _LEAST_CORRELATION:
        return sample.blocks.sums(guesses), sample.blocks.sums(expected)
    return None


def _correlation(first: NDArray[Any], second: NDArray[Any]) -> float:
    if first.min() == first.max() or second.min() == second.max():
        return 0.0
    stride = stride_for(first.size, _CORRELATED_DRAWS)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(first.ravel()[::stride], second.ravel()[::stride])[0, 1])
