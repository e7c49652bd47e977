"""The accounts from a directory whose feeds are read. A feed costs as much as many profiles."""

import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Population, Profile
from edgewalk.config.costs import Costs
from edgewalk.estimators.diagnostics.intervals import Blocks, Interval, Sums
from edgewalk.estimators.feeds.feed import posts_on
from edgewalk.estimators.history import History
from edgewalk.reads.follows import follows_count

FEED_CHANCE, HAS_FEED = "chance of its feed", "has its feed"
"""Observed columns. The second is also 1 for an account whose feed no estimate needs."""
PARTIAL = "left to chance: "
"""Starts the key of a column that marks where more effort would read more."""

_SPENDING = 5.0  # Feeds, as a multiple of the requests for blocks and their profiles.
_OFFSET = 150  # It evens the chances out, since a small count says little of who is active.
_WITH_NO_POSTS = 3  # Reposts are in no count, so an account with a count of 0 may be active.
_USUAL_COUNT, _LARGEST_USUAL = 50, 2_500
_USUAL_FOLLOWS, _MOST_FOLLOWS = 40, 500
_LEAST_IN_A_STRATUM = 8
_OF_ANY_TARGET, _OF_LARGE_TARGETS, _LARGE = 0.008, 0.05, 3


class FeedRule(NamedTuple):
    """The chance is ``rate * sqrt(posts + 150)``, or ``3 * rate`` with none. Any is unbiased."""

    rate: float = 0.0
    usual_follows: float = _USUAL_FOLLOWS
    """An account's, by which paths of follows are sampled at the same cost on any network."""

    @classmethod
    def fitted(
        cls, first: Sequence[Profile], population: Population, costs: Costs, drawing: float
    ) -> "FeedRule":
        """To the first blocks. ``drawing`` is what an account takes in requests.

        Under conditions that a share p meet, the part spent on feeds falls with the root of p.
        """
        own = [each for each in first if not population.exclusion(each)]
        counts = list(map(posts_on, own))
        follows = [min(follows_count(each, costs.lists) or 0, _MOST_FOLLOWS) for each in own]
        others = sum(not population.everyone.exclusion(each) for each in first)
        sizes = [_size(min(n, _LARGEST_USUAL)) for n in (*counts, _USUAL_COUNT)]
        share = (len(counts) + 1) / (others + 1)
        rate = _SPENDING * drawing / statistics.fmean(sizes) / math.sqrt(share)
        return cls(rate, statistics.fmean([*follows, _USUAL_FOLLOWS]) * math.sqrt(share))

    def chance(self, profile: Profile, effort: float) -> float:
        chance = effort * self.rate * _size(posts_on(profile))
        return min(float(f"{chance:.3g}"), 1.0)


def _size(posts: float) -> float:
    return math.sqrt(posts + _OFFSET) if posts else _WITH_NO_POSTS


def chance_of_target(profile: Profile, stands_for: float, effort: float) -> float:
    """For the target of a follow, which counts only if the directory seldom yields its like."""
    followers = profile.followers or 0
    chance = _OF_ANY_TARGET + _OF_LARGE_TARGETS * followers / (followers + _LARGE * stands_for)
    return min(float(f"{effort * chance:.3g}"), 1.0)


def is_partial(history: History, first_row: int) -> bool:
    columns = (column for key, column in history.observed.items() if key.startswith(PARTIAL))
    return any(any(column.chains[0][first_row:]) for column in columns)


class FeedWeights(NamedTuple):
    """Post-stratified by their chances, which go by counts that are known for every account."""

    factors: NDArray[Any]
    """On the weight of each row of the history, which is 0 without its feed."""
    strata: NDArray[Any]
    """Of each row, from 1. It is 0 where the weight was not adjusted."""
    pulls: Sums
    """For each stratum, how far each block's accounts exceed their estimate, as a share of all."""
    is_partial: bool

    @classmethod
    def of(
        cls, history: History, rows: NDArray[Any], weights: NDArray[Any], blocks: Blocks
    ) -> "FeedWeights":
        """``rows`` are those from the directory, which have these ``weights`` and ``blocks``."""
        chances, has_feed, partial = (
            history.observed[key].window(0, history.common_length)[0]
            for key in (FEED_CHANCE, HAS_FEED, PARTIAL + HAS_FEED)
        )
        factors = np.divide(1, chances, out=np.zeros(len(chances)), where=has_feed > 0)
        strata = np.zeros(len(chances), np.int64)
        strata[rows] = own = _strata(chances[rows], factors[rows] > 0)
        count = int(own.max(initial=0)) + 1
        known = blocks.sums_by_kind(own[None], weights, count)[:, 0]
        found = blocks.sums_by_kind(own[None], weights * factors[rows], count)[:, 0]
        known[0] = found[0] = 1
        scales = known.sum(axis=1, keepdims=True) / found.sum(axis=1, keepdims=True)
        factors[rows] *= scales[own, 0]
        pulls = (known - scales * found) / known.sum(axis=1, keepdims=True)
        return cls(factors, strata, pulls, bool(partial[rows].any()))


def _strata(chances: NDArray[Any], has_feed: NDArray[Any]) -> NDArray[Any]:
    """One for each halving of the chance, joined to the next if it has few feeds."""
    is_drawn = chances < 1
    if not (is_drawn & has_feed).any():
        return np.zeros(len(chances), np.int64)
    levels = np.floor(np.log2(chances.clip(1e-9)))
    ends, feeds = list[float](), 0
    for level, count in zip(
        *np.unique(levels[is_drawn & has_feed], return_counts=True), strict=True
    ):
        if (feeds := feeds + count) >= _LEAST_IN_A_STRATUM:
            ends, feeds = [*ends, level], 0
    return np.where(is_drawn, 1 + np.searchsorted(ends[:-1], levels), 0)


class PostStratifiedBlocks(Blocks):
    """Its sums have the same total, and each also holds its block's pull on the strata."""

    def __init__(self, plain: Blocks, strata: NDArray[Any], pulls: Sums) -> None:
        self.shape, self._plain, self._strata, self._pulls = plain.shape, plain, strata, pulls

    def sums(self, draws: NDArray[Any]) -> Sums:
        totals = np.bincount(self._strata, draws.ravel(), len(self._pulls))
        sums: Sums = self._plain.sums(draws) + totals @ self._pulls
        return sums

    def sums_by_kind(self, kinds: NDArray[Any], weights: NDArray[Any], count: int) -> Sums:
        return np.stack([self.sums(weights * (kinds == kind)) for kind in range(count)])

    def standard_error(self, influence: Sums) -> float | None:
        return self._plain.standard_error(influence)

    def share(self, totals: Sums, weights: Sums, cautious: float) -> Interval:
        return self._plain.share(totals, weights, cautious)
