"""Whether chains can be trusted: R-hat and ESS as in Vehtari et al. (2021), and traps.

Every function takes an array of chains by draws.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Draws = NDArray[Any]

_LEAST_DRAWS = 4
_TRAP_DRAWS = 40_000
_TRAP_MEETINGS = 12
_TRAP_RATIO = 0.15


class Diagnosis(NamedTuple):
    rhat: float | None = None
    ess: float | None = None
    tail_ess: float | None = None


def diagnose(draws: Draws) -> Diagnosis:
    """Rank-normalised split R-hat, and bulk and tail ESS. Constant or short series have none."""
    if draws.shape[1] < _LEAST_DRAWS:
        return Diagnosis()
    halves = split(draws)
    if halves.min() == halves.max():
        return Diagnosis()
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    rhat = max(classic_rhat(scores), classic_rhat(folded))
    tails = (effective_size(halves <= cut) for cut in np.quantile(draws, [0.05, 0.95]))
    # Chains that each hold a different constant disagree without limit, and JSON has no infinity.
    return Diagnosis(min(rhat, 99.0), effective_size(scores), min(tails))


def stride_for(count: int, most: int) -> int:
    """Thins ``count`` draws to ``most``. It is odd, since walks on a bipartite graph alternate."""
    return math.ceil(count / most) | 1


def split(draws: Draws) -> Draws:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def classic_rhat(draws: Draws) -> float:
    """Gelman and Rubin's ratio. A single chain is compared with itself, in halves."""
    if len(draws) == 1:
        draws = split(draws)
    if draws.min() == draws.max():
        return 1.0
    length = draws.shape[1]
    within, between = draws.var(axis=1, ddof=1).mean(), draws.mean(axis=1).var(ddof=1)
    return math.sqrt((length - 1) / length + between / within) if within > 0 else math.inf


def effective_size(draws: Draws) -> float:
    """Geyer's initial monotone sequence, on autocorrelations pooled over the chains."""
    chains, length = draws.shape
    if draws.min() == draws.max():
        return float(draws.size)
    means = draws.mean(axis=1, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    power = (np.abs(np.fft.rfft(draws - means, padded)) ** 2).mean(axis=0)
    covariances = np.fft.irfft(power, padded)[:length] / length
    within = covariances[0] * length / (length - 1)
    pooled = covariances[0] + (means.var(ddof=1) if chains > 1 else 0)
    correlations = 1 - (within - covariances) / pooled
    correlations[0] = 1
    count = max((length - 1) // 2, 1)
    sums = correlations[: 2 * count].reshape(count, 2).sum(axis=1)
    ends = np.flatnonzero(sums <= 0)
    last = ends[0] if len(ends) else count - 1
    remainder = correlations[2 * last] if sums[last] >= 0 else max(correlations[2 * last], 0)
    time = 2 * np.minimum.accumulate(sums[:last]).sum() - 1 + remainder
    return float(draws.size / max(time, 1 / math.log10(draws.size)))


def _normal_scores(draws: Draws) -> Draws:
    from scipy.special import ndtri

    _, kinds, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    mean_ranks = np.cumsum(counts) - (counts - 1) / 2
    scores: Draws = ndtri((mean_ranks - 3 / 8) / (draws.size + 1 / 4))
    return scores[kinds].reshape(draws.shape)


def are_trapped(accounts: Draws, starts: Sequence[str]) -> bool:
    """Whether some chains keep meeting their own distant past, but hardly ever the other chains.

    R-hat misses that when the regions that hold them look alike. Each chain is tested against the
    rest, and so are the chains of each start together.
    """
    chains, length = accounts.shape
    if chains < 2 or length < 10:
        return False
    accounts = accounts[:, :: stride_for(accounts.size, _TRAP_DRAWS)]
    part = max(accounts.shape[1] * 2 // 5, 1)
    early, late = accounts[:, :part], accounts[:, -part:]
    shared = np.intersect1d(early, late)
    was_early, was_late = (
        np.array([np.isin(shared, row) for row in rows], np.float32) for rows in (early, late)
    )
    meetings = (was_early @ was_late.T).astype(np.float64)
    meetings += meetings.T
    by_start = [np.array([start == each for each in starts]) for start in dict.fromkeys(starts)]
    for group in [*np.eye(chains, dtype=bool), *by_start]:
        if group.all():
            continue
        inside, outside = meetings[group][:, group], meetings[group][:, ~group]
        met_again = np.count_nonzero(was_early[group].any(axis=0) & was_late[group].any(axis=0))
        # A region too small for many meetings shows by having nothing new in it.
        is_closed = met_again == len(np.unique(late[group])) and part >= 4 * met_again
        if (
            met_again >= _TRAP_MEETINGS or is_closed
        ) and outside.mean() < _TRAP_RATIO * inside.mean():
            return True
    return False
