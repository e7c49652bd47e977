"""The ties of the accounts that meet the conditions, from their counts and their own follows.

Every tie inside the population is in the follows of one of its ends. Its other ties are known only
in number, from the counts on its accounts' profiles.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, Sums, wilson
from edgewalk.estimators.samplers.directory.both_draws import BALANCE
from edgewalk.estimators.samplers.directory.follows import Return
from edgewalk.estimators.samplers.directory.hub_sample import HubSample, mean_in
from edgewalk.estimators.samplers.directory.rows import LEAST_LISTS, SampleRows
from edgewalk.estimators.samplers.sample import MEETS

_LEAST_BALANCE = 2
_TRIALS_IN_A_LIST = 3  # Until a share has been seen to vary, one account's follows may be alike.
_MOST_TRIALS_IN_A_LIST = 5  # For reciprocity, however little the lists that were read differ.


class SubpopulationSample(HubSample):
    @property
    def _balance(self) -> float:
        """A list has few targets in a rare population, so their being alike matters less."""
        if not self._design.method.population.conditions:
            return BALANCE
        meets, follower = (
            each.window(0, self.steps.stop)
            for each in (self.history.observed[MEETS], self.history.noted["follower"])
        )
        return max(BALANCE * math.sqrt(meets[follower > 0].mean()), _LEAST_BALANCE)

    def _added_by_a_follow(self) -> tuple[float, Sums, bool]:
        """Returns are not asked of the follows of other accounts."""
        if self._has_follows_enough:
            return *self._added_among(self.follows), False
        follows = self.whole.follows
        asked = follows.within(follows.noted("returned")[None] != Return.UNKNOWN)
        added, influence = self._added_among(asked)
        return added if asked.rows.size else 0.5, influence, True

    @property
    def _has_follows_enough(self) -> bool:
        return self.follow_lists >= LEAST_LISTS or self.follows.is_exact

    def share_inside(self) -> Quantity:
        return self._share_inside(self._ends_inside())

    def ties_in_view(self) -> Quantity:
        """Both ends are inside, and neither is a hub."""
        follows, is_hub = self.follows, self._design.method.population.is_hub
        is_listable = self._is_listable[follows.rows - follows.noted("follower")]
        in_view = self._ends_inside() * is_listable * ~is_hub(follows.counts[0])
        return self._share_inside(in_view)

    def _share_inside(self, ends: NDArray[Any]) -> Quantity:
        """Where it takes a feed to tell who is inside, only a few targets show it."""
        follows, readable = self.follows, self._share_readable()
        factors = self.visits.feed_factors(follows.rows)
        if (factors == 1).all():
            return self._share_of_ties(ends * readable)
        if not (tested := follows.weights[0] * factors).any():
            return Quantity(Interval(), note="No feed of an account that they follow was read.")
        found = self._share_of_ties(ends * readable * factors / mean_in(follows, factors)[0])
        return _at_most(found, tested.sum() ** 2 / (tested @ tested))

    def reciprocity(self) -> Quantity:
        """It goes with a list's length, and the few long lists are often missing from a sample."""
        follows = self.follows
        found = self._share_of_ties(follows.noted("returned") == Return.YES)
        if found.interval.low == found.interval.high:
            return found
        lists = np.bincount(follows.rows - follows.noted("follower"), follows.weights[0])
        return _at_most(found, _MOST_TRIALS_IN_A_LIST * lists.sum() ** 2 / (lists @ lists))

    def _ends_inside(self) -> NDArray[Any]:
        """For each follow, how many ends of ties inside the population it accounts for."""
        ends: NDArray[Any] = 2 * self._ties_in(self.follows) * self.follows.observed(MEETS)[0]
        return ends

    def _share_readable(self) -> float:
        """Of the follows that were drawn. The others have no row, and are not inside."""
        noted, length = self.history.noted, self.steps.stop
        stands_for, counts, per_entry = (
            noted[name].window(0, length)[0]
            for name in ("stands_for", "follows", "count_per_entry")
        )
        targets = self.follows.rows
        followers = np.unique(targets - self.follows.noted("follower"))
        drawn = stands_for[followers] @ counts[followers]
        return float(stands_for[targets] @ per_entry[targets] / drawn) if drawn else 1.0

    def _share_of_ties(self, parts: NDArray[Any]) -> Quantity:
        """An account's follows times the mean of ``parts``, over its degree."""
        both, follows, degree = self.with_targets, self.follows, self.mean_degree()
        count, of_count = mean_in(both, both.noted("follows"))
        if not (degree.interval.value and (follows.rows.size or not count)):
            return Quantity(Interval())
        if not count:  # Every tie then comes from outside.
            return Quantity(Interval(0.0, 0.0, 0.0))
        if both is self:
            of_count = of_count * math.sqrt(1 - self.share_seen)
        above, of_above = mean_in(follows, parts)
        excess = mean_in(follows, follows.noted("count_per_entry"))[0]
        per_follow = degree.interval.value * excess / count
        of_degree = 0.0 if degree.influence is None else degree.influence
        of_below = per_follow * (of_degree - of_count / count)
        below = max(per_follow, above)
        value = above / below
        if not self._has_follows_enough:
            return Quantity(Interval(value))
        influence = (of_above - value * of_below) / below
        # Sums that have this ratio, and this influence on it.
        weights = np.full(influence.shape, 1 / influence.size)
        trials = min(follows.trials, _TRIALS_IN_A_LIST * self.follow_lists)
        return Quantity(follows.blocks.share(value * weights + influence, weights, trials))

    def share_following(self, followers: int) -> Interval:
        """An account's count does not tell how many of its followers are in the population."""
        return Interval()

    @property
    def _exported_follows(self) -> SampleRows:
        """Those that go to the population, which its estimates about accounts use."""
        return self.whole.follows.narrowed()


def _at_most(share: Quantity, trials: float) -> Quantity:
    """No narrower than so many independent trials would make it."""
    value, low, high = share.interval
    if value is None or low is None or high is None:
        return share
    wide = wilson(value, trials)
    return Quantity(Interval(value, min(low, wide.low or 0), max(high, wide.high or 0)))
