"""How many accounts there are, from how often walks meet (Katzir, Liberty and Somekh, 2011)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity
from edgewalk.estimators.diagnostics.verdict import GO_ON
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Sample, Use
from edgewalk.estimators.samplers.directory.sample import DirectorySample

_LEAST_GROUPS = 8
_LEAST_MEETINGS = 10
_MOST_DRAWS = 200_000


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
        sample = evidence.accounts
        if isinstance(sample, DirectorySample):
            yield "population_size", Quantity(sample.size())
            yield "no_ties", sample.share_with_no_ties()
            return
        interval, note = population_size(sample.window(sample.history.accounts), sample.weights)
        yield "population_size", Quantity(interval, note=note)

    def estimate_for_group(self, group: Sample) -> Iterator[tuple[str, Quantity]]:
        """A walk's is left to the group's share of the whole, where chains meet more often."""
        if isinstance(group, DirectorySample):
            yield from super().estimate_for_group(group)

    def caption(self, name: str) -> Caption | None:
        return _NO_TIES if name == "no_ties" else super().caption(name)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        if found["population_size"].note:
            text = "The population size is only a lower bound so far."
            yield Notice(code="size_is_lower_bound", text=text, remedy=GO_ON)

    def describe(self, found: Estimates) -> Iterator[str]:
        if found.directory:
            yield "The population size is the readable accounts per block, times all the blocks."
            return
        if found.estimates["population_size"].note:
            interval = "They had met too seldom for an estimate, so it is a 97.5% lower bound."
        else:
            interval = "Its interval is a jackknife over the chains, on a log scale."
        yield (
            "The population size is the mean weight times the mean of its inverse, over the share "
            "of pairs of samples from different chains that were the same account (Katzir et al., "
            f"2011). {interval}"
        )


def population_size(accounts: NDArray[Any], weights: NDArray[Any]) -> tuple[Interval, str | None]:
    """mean(w) mean(1 / w) / P(two independent samples are one account), and a note.

    Only samples of different chains are paired. Few chains are first cut into stretches, with
    gaps between them. The interval is a jackknife over the chains or stretches.
    """
    seen = int(np.count_nonzero(np.bincount(accounts.ravel())))
    stride = stride_for(accounts.size, _MOST_DRAWS)
    accounts, weights = _groups(accounts[:, ::stride]), _groups(weights[:, ::stride])
    groups, length = accounts.shape
    if length < 2:
        return Interval(), None
    _, kinds, totals = np.unique(accounts.ravel(), return_inverse=True, return_counts=True)
    rows = kinds.reshape(accounts.shape)
    elsewhere = np.array([totals[row] - np.bincount(row)[row] for row in rows])
    meetings = elsewhere.sum(axis=1)
    met_accounts = len(np.unique(rows[elsewhere > 0]))
    light, heavy = weights.sum(axis=1), (1 / weights).sum(axis=1)
    scale = light.sum() * heavy.sum() - light @ heavy
    if met_accounts < _LEAST_MEETINGS and seen > 2 * met_accounts:
        return _lower_bound(scale, meetings.sum(), met_accounts, seen, accounts.size)
    value = scale / meetings.sum()
    others = scale - light * (heavy.sum() - heavy) - heavy * (light.sum() - light)
    without = np.log(others / np.maximum(meetings.sum() - 2 * meetings, 1))
    error = math.sqrt((groups - 1) * without.var())
    margin = math.exp(min((QUANTILE + 2 / groups) * error, 20))
    low, high = max(value / margin, seen), max(value * margin, seen)
    return Interval(float(max(value, seen)), float(low), float(high)), None


def _groups(draws: NDArray[Any]) -> NDArray[Any]:
    chains, length = draws.shape
    pieces = math.ceil(_LEAST_GROUPS / chains)
    if pieces == 1:
        return draws
    size = length // pieces
    return draws[:, : size * pieces].reshape(chains * pieces, size)[:, size // 5 :]


def _lower_bound(
    scale: float, meetings: int, met_accounts: int, seen: int, samples: int
) -> tuple[Interval, str]:
    """The size at which so few meetings would be a surprise. They come in clumps of repeats."""
    from scipy.special import gammaincinv

    clump = max(meetings / 2 / max(met_accounts, 1), (samples / seen) ** 2)
    most_meetings = gammaincinv(met_accounts + 1, 0.975) * clump
    bound = float(max(scale / 2 / most_meetings, seen))
    return Interval(bound, bound), (
        f"A lower bound: the chains have met at only {met_accounts} accounts, and an estimate "
        f"needs {_LEAST_MEETINGS}."
    )
