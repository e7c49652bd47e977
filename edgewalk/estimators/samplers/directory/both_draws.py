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

BALANCE = 9  # Well over 1, since the targets of one list are alike.
_STRATA = (2, 8)  # Their least counts of follows, as multiples of c.
_BORROWED = (3, 0.5, 0)  # Of one list's variance, by a stratum with no list, one, or more.


class Scaling(NamedTuple):
    """How the targets' weights were scaled, which has an error of its own."""

    strata: NDArray[Any]
    """The least count of follows of each stratum of followers, the first apart."""
    pulls: Sums
    """For each stratum, each block's influence on the logarithm of its scale."""
    parts: Sums
    """For each stratum, each block's part of its follows."""
    caution: float = 1.0
    """The factor on the differences between lists of one stratum."""
    unseen: float = 1.0
    """The share of the directory that the first draw has not reached."""
    balance: float = math.inf
    """The followers of an account that counts half through each draw."""


class _ScaledBlocks(DirectoryBlocks):
    """Its sums have the same total, and each also holds its block's pull on the scales."""

    def __init__(self, places: NDArray[Any], strata: NDArray[Any], scaling: Scaling) -> None:
        super().__init__(places, scaling.pulls.shape[1])
        self._strata, self._scaling = strata, scaling

    def sums(self, draws: NDArray[Any]) -> Sums:
        _, pulls, parts, caution, unseen, _ = self._scaling
        first, second = super().sums(draws * (self._strata < 0)), draws * (self._strata >= 0)
        totals = np.bincount(self._strata.clip(0), second.ravel(), len(pulls))
        expected = totals @ parts
        second = expected + caution * (super().sums(second) - expected)
        sums: Sums = _steadied(first, unseen) + second + totals @ pulls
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
        strata = self.scaling.strata.searchsorted(follows_of_followers(self), "right")
        return _ScaledBlocks(places, np.where(self.noted("follower") > 0, strata, -1), self.scaling)


def unscaled(sample: SampleRows) -> Scaling:
    return Scaling(np.empty(0), *np.zeros((2, *sample.blocks.shape)))


def both_draws(
    accounts: SampleRows, targets: SampleRows, multiple: float = BALANCE
) -> tuple[ScaledRows, ScaledRows]:
    """The two as one sample of accounts, and the targets as a sample of follows."""
    unseen, stands_for = 1 - accounts.share_seen, targets.weights[0]
    balance = multiple * (stands_for @ stands_for) / stands_for.sum() / unseen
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
    return ScaledRows(accounts, rows, weights, scaling._replace(pulls=pulls, balance=balance))


def subsample_of(both: ScaledRows, like: SampleRows, factors: NDArray[Any]) -> ScaledRows:
    """Each weight times its factor. So few targets are in it that small ones would only add noise.

    An account therefore counts 1 / (1 + (f / c)²) through the first draw.
    """
    sizes = both.noted("followers") / both.scaling.balance
    steeper = (1 + sizes) / (1 + sizes**2) * np.where(both.noted("follower") > 0, sizes, 1)
    weights = both.weights[0] * steeper * factors
    return ScaledRows(like, both.rows[weights > 0], weights[weights > 0], both.scaling)


def _post_stratified(follows: ScaledRows, accounts: ScaledRows, balance: float) -> ScaledRows:
    lengths, counts = follows_of_followers(follows), accounts.noted("follows")
    ends = np.multiply(_STRATA, balance)
    caution = _caution(follows, accounts, ends)
    # A stratum with no list joins the one below it.
    met = np.unique(ends.searchsorted(lengths, "right"))
    ends = ends[met[1:] - 1]
    own, everyone = ends.searchsorted(lengths, "right"), ends.searchsorted(counts, "right")
    wanted, drawn = (
        np.concatenate(
            [of.blocks.sums(of.weights * values * (strata == n)) for n in range(len(met))]
        )
        for of, values, strata in ((accounts, counts, everyone), (follows, 1, own))
    )
    pulls, scales = _parts(wanted) - _parts(drawn), wanted.sum(axis=1) / drawn.sum(axis=1)
    scaling = Scaling(ends, pulls, _parts(drawn), caution, follows.scaling.unseen)
    return ScaledRows(follows, follows.rows, follows.weights[0] * scales[own], scaling)


def _caution(follows: ScaledRows, accounts: ScaledRows, ends: NDArray[Any]) -> float:
    """A stratum with one list or none shows no variance, so it borrows that of the other lists."""
    followers = follows.rows - follows.noted("follower")
    _, firsts, lists = np.unique(followers, return_index=True, return_inverse=True)
    sizes = np.bincount(lists, follows.weights[0])
    strata = ends.searchsorted(follows_of_followers(follows)[firsts], "right")
    counts, kinds = accounts.noted("follows"), len(ends) + 1
    shares = np.bincount(ends.searchsorted(counts, "right"), accounts.weights[0] * counts, kinds)
    borrowed = np.take(_BORROWED, np.bincount(strata, minlength=kinds), mode="clip")
    worth = sizes.sum() ** 2 / (sizes @ sizes)
    return math.sqrt(1 + worth * borrowed @ (shares / (shares.sum() or 1)) ** 2)


def follows_of_followers(sample: SampleRows) -> NDArray[Any]:
    counts = sample.history.noted["follows"].window(0, sample.steps.stop)[0]
    found: NDArray[Any] = counts[sample.rows - sample.noted("follower").clip(0)]
    return found


def _parts(sums: Sums) -> Sums:
    totals = sums.sum(axis=1, keepdims=True)
    parts: Sums = sums / np.where(totals, totals, 1)
    return parts


def _steadied(sums: Sums, unseen: float) -> Sums:
    """The first draw's chance runs out with the directory, and the second's does not."""
    steadied: Sums = sums.mean() + math.sqrt(unseen) * (sums - sums.mean())
    return steadied
