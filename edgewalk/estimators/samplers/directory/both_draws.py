"""Accounts from the directory and targets of their follows, as one sample (Vardi, 1985).

An account with f followers counts 1 / (1 + f / c) through the first draw, and the rest through the
second. Any c will do, and a good one is a few times the follows that a target stands for. The
second draw is scaled to agree with the first where the two overlap.

The first draw has few of the accounts that follow very many, and their follows are unlike the
rest. Those accounts are often targets, so both draws tell their share of all follows far better.
The follows are post-stratified to that.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Sums
from edgewalk.estimators.samplers.directory.rows import DirectoryBlocks, SampleRows

_BALANCE = 9  # Well over 1, since the targets of one list are alike.
_STRATA = (2, 8)  # Their least counts of follows, as multiples of c.


class Scaling(NamedTuple):
    """How the targets' weights were scaled, which has an error of its own."""

    strata: NDArray[Any]
    """The least count of follows of each stratum of followers, the first apart."""
    pulls: Sums
    """For each stratum, each block's influence on the logarithm of its scale."""
    unseen: float = 1.0
    """The share of the directory that the first draw has not reached."""


class _ScaledBlocks(DirectoryBlocks):
    """Its sums have the same total, and each also holds its block's pull on the scales."""

    def __init__(self, places: NDArray[Any], strata: NDArray[Any], scaling: Scaling) -> None:
        super().__init__(places, scaling.pulls.shape[1])
        self._strata, self._scaling = strata, scaling

    def sums(self, draws: NDArray[Any]) -> Sums:
        _, pulls, unseen = self._scaling
        first, second = super().sums(draws * (self._strata < 0)), draws * (self._strata >= 0)
        totals = np.bincount(self._strata.clip(0), second.ravel(), len(pulls))
        sums: Sums = _steadied(first, unseen) + super().sums(second) + totals @ pulls
        return sums

    def sums_by_kind(self, kinds: NDArray[Any], weights: NDArray[Any], count: int) -> Sums:
        return np.stack([self.sums(weights * (kinds == kind)) for kind in range(count)])


class ScaledRows(SampleRows):
    """Rows of either draw, or of both."""

    def __init__(
        self, like: SampleRows, rows: NDArray[Any], weights: NDArray[Any], scaling: Scaling
    ) -> None:
        order, self.scaling = np.argsort(rows), scaling
        super().__init__(like.history, like.visits, rows[order])
        self.weights = weights[order][None]

    def _blocks(self, places: NDArray[Any]) -> DirectoryBlocks:
        strata = self.scaling.strata.searchsorted(_follows_of_followers(self), "right")
        return _ScaledBlocks(places, np.where(self.noted("follower") > 0, strata, -1), self.scaling)


def unscaled(sample: SampleRows) -> Scaling:
    return Scaling(np.empty(0), np.zeros(sample.blocks.shape))


def both_draws(accounts: SampleRows, targets: SampleRows) -> tuple[ScaledRows, ScaledRows]:
    """The two as one sample of accounts, and the targets as a sample of follows."""
    unseen, stands_for = 1 - accounts.share_seen, targets.weights[0]
    balance = _BALANCE * (stands_for @ stands_for) / stands_for.sum() / unseen
    scaling = unscaled(targets)._replace(unseen=unseen)
    follows = ScaledRows(targets, targets.rows, stands_for, scaling)
    follows = _post_stratified(follows, _pooled(accounts, follows, balance), balance)
    return _pooled(accounts, follows, balance), follows


def _pooled(accounts: SampleRows, follows: ScaledRows, balance: float) -> ScaledRows:
    followers, scaling = accounts.noted("followers"), follows.scaling
    first = accounts.weights[0] / (1 + followers / balance)
    second = follows.weights[0] / (1 + follows.noted("followers") / balance)
    seen = _steadied(accounts.blocks.sums(first * followers), scaling.unseen)
    reached = follows.blocks.sums(second)
    weights = np.append(first, second * seen.sum() / reached.sum() / balance)
    pulls = scaling.pulls + _parts(seen) - _parts(reached)
    rows = np.append(accounts.rows, follows.rows)
    return ScaledRows(accounts, rows, weights, scaling._replace(pulls=pulls))


def _post_stratified(follows: ScaledRows, accounts: ScaledRows, balance: float) -> ScaledRows:
    lengths, counts = _follows_of_followers(follows), accounts.noted("follows")
    ends = np.multiply(_STRATA, balance)
    # A stratum with no list joins the one below it.
    met = np.unique(ends.searchsorted(lengths, "right"))
    ends = ends[met[1:] - 1]
    own, everyone = ends.searchsorted(lengths, "right"), ends.searchsorted(counts, "right")
    scales, pulls = [], []
    for stratum in range(len(met)):
        wanted = accounts.blocks.sums(accounts.weights * counts * (everyone == stratum))
        drawn = follows.blocks.sums(follows.weights * (own == stratum))
        scales.append(wanted.sum() / drawn.sum())
        pulls.append(_parts(wanted) - _parts(drawn))
    scaling = Scaling(ends, np.concatenate(pulls), follows.scaling.unseen)
    return ScaledRows(follows, follows.rows, follows.weights[0] * np.take(scales, own), scaling)


def _follows_of_followers(sample: SampleRows) -> NDArray[Any]:
    counts = sample.history.noted["follows"].window(0, sample.steps.stop)[0]
    found: NDArray[Any] = counts[sample.rows - sample.noted("follower").clip(0)]
    return found


def _parts(sums: Sums) -> Sums:
    return sums / float(sums.sum() or 1)


def _steadied(sums: Sums, unseen: float) -> Sums:
    """The first draw's chance runs out with the directory, and the second's does not."""
    steadied: Sums = sums.mean() + math.sqrt(unseen) * (sums - sums.mean())
    return steadied
