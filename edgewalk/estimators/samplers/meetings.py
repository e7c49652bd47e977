"""How many accounts there are, from how often walks meet (Katzir, Liberty and Somekh, 2011)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval

_LEAST_GROUPS = 8
_LEAST_MEETINGS = 10
_MOST_DRAWS = 200_000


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
