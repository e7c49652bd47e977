"""95% intervals for ratios of sums over correlated draws.

Each method takes sums over blocks of steps, as chains by blocks, so its cost does not grow with
the job. An estimate is linearised, and the variance of the result is taken both from its
autocorrelations and from the spread between chains. The larger is used.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import effective_size
from edgewalk.estimators.diagnostics.tails import Parts
from edgewalk.estimators.results import Check

Sums = NDArray[np.float64]

_MOST_BLOCKS = 64
LEAST_BLOCKS = 8
_PRIOR_EVENTS = 3
# Student's, for the 11 degrees of freedom that a variance from a dozen chains has.
QUANTILE = 2.2
# How many correlated steps are taken to be worth one, for a share that has not varied yet.
STEPS_PER_TRIAL = 4


class Interval(NamedTuple):
    value: float | None = None
    low: float | None = None
    high: float | None = None


class Quantity(NamedTuple):
    interval: Interval
    draws: Callable[[int], NDArray[Any]] | None = None
    """Every so many of the draws that its convergence is judged by."""
    note: str | None = None
    influence: Sums | None = None
    """Each block's part in its error, at any scale. It shows how two estimates go together."""
    is_sharp: bool = False
    """Whether its ends are neighbouring values, which more work might never tell apart."""
    parts: Parts | None = None
    """For a mean whose values may have a long tail."""
    unmet: tuple[float, float] = (0.0, 0.0)
    """How far down and up it could be moved by parts of the network that the sample has not met."""
    check: Check | None = None
    """One that it alone must pass."""


def influence_of(totals: Sums, weights: Sums) -> Sums:
    """For the ratio of their sums."""
    whole = weights.sum() or 1.0
    influence: Sums = (totals - totals.sum() / whole * weights) / whole
    return influence


def every(draws: NDArray[Any]) -> Callable[[int], NDArray[Any]]:
    return lambda stride: draws[:, ::stride]


class Blocks:
    """Cuts each chain's steps into nearly equal blocks, and makes intervals from sums over them."""

    def __init__(self, chains: int, length: int) -> None:
        self.shape = (chains, min(length, _MOST_BLOCKS))
        self._of_step = np.arange(length) * self.shape[1] // length
        self._firsts = np.searchsorted(self._of_step, np.arange(self.shape[1]))

    @property
    def are_enough(self) -> bool:
        return self.shape[1] >= LEAST_BLOCKS

    def sums(self, draws: NDArray[Any]) -> Sums:
        return np.add.reduceat(draws, self._firsts, axis=1, dtype=np.float64)

    def sums_at(self, chains: NDArray[Any], steps: NDArray[Any], values: NDArray[Any]) -> Sums:
        """For values that only some steps have."""
        cells = chains * self.shape[1] + self._of_step[steps]
        sums = np.bincount(cells, values, math.prod(self.shape))
        return sums.reshape(self.shape).astype(np.float64)

    def sums_by_kind(self, kinds: NDArray[Any], weights: NDArray[Any], count: int) -> Sums:
        """The weight of each kind, numbered below ``count``, as kinds by chains by blocks."""
        chains, blocks = self.shape
        cells = (kinds * chains + np.arange(chains)[:, None]) * blocks + self._of_step
        sums = np.bincount(cells.ravel(), weights.ravel(), count * chains * blocks)
        return sums.reshape(count, chains, blocks).astype(np.float64)

    def standard_error(self, influence: Sums) -> float | None:
        """Of the total of ``influence``, whose mean is 0."""
        chains, blocks = influence.shape
        if blocks < LEAST_BLOCKS:
            return None
        if np.abs(influence).max() < 1e-14:
            return 0.0
        within = (
            influence.var() * influence.size**2 / min(effective_size(influence), influence.size)
        )
        between = influence.sum(axis=1).var(ddof=1) * chains if chains > 2 else 0.0
        return math.sqrt(max(within, between))

    def mean(self, totals: Sums, weights: Sums) -> Interval:
        if weights.sum() == 0:
            return Interval()
        value = float(totals.sum() / weights.sum())
        scale = float(np.abs(totals).sum() / weights.sum()) or 1.0
        error = self.standard_error((totals - value * weights) / weights.sum() / scale)
        if error is None:
            return Interval(value)
        return Interval(value, value - QUANTILE * error * scale, value + QUANTILE * error * scale)

    def product(self, above: Sequence[Sums], below: Sequence[Sums]) -> Interval:
        """For a product of positive totals over another such, on the scale of logarithms."""
        value = float(
            math.prod(each.sum() for each in above) / math.prod(each.sum() for each in below)
        )
        shares = [each / each.sum() for each in above] + [-each / each.sum() for each in below]
        error = self.standard_error(np.sum(shares, axis=0))
        if error is None:
            return Interval(value)
        return Interval(
            value, value / math.exp(QUANTILE * error), value * math.exp(QUANTILE * error)
        )

    def trials_worth(self, totals: Sums, weights: Sums, cautious: float) -> float:
        """How many independent yes-or-no trials would tell as much about this share.

        A rare outcome shows little of how it clumps, and one never seen shows nothing. The answer
        then leans on ``cautious``.
        """
        share = totals.sum() / weights.sum()
        error = self.standard_error((totals - share * weights) / weights.sum())
        if not error:
            return max(cautious, 1.0)
        trials = max(float(share * (1 - share) / error**2), 1.0)
        events = min(share, 1 - share) * trials
        blended = (events + _PRIOR_EVENTS) / (events / trials + _PRIOR_EVENTS / cautious)
        return max(min(trials, float(blended)), 1.0)

    def share(self, totals: Sums, weights: Sums, cautious: float) -> Interval:
        """Wilson's interval, which stays between 0 and 1 and never shrinks to a point."""
        if weights.sum() == 0:
            return Interval()
        share = min(max(float(totals.sum() / weights.sum()), 0.0), 1.0)
        return wilson(share, self.trials_worth(totals, weights, cautious))


def wilson(share: float, trials: float) -> Interval:
    pull = QUANTILE**2 / trials
    middle = (share + pull / 2) / (1 + pull)
    radius = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return Interval(share, min(max(middle - radius, 0), share), max(min(middle + radius, 1), share))
