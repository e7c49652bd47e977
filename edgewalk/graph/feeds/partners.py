"""Whom a generated account replies to and reposts."""

from typing import NamedTuple

import numpy as np

from edgewalk.graph.feeds.authors import Authors
from edgewalk.graph.feeds.habits import Habits
from edgewalk.graph.rehearsal.blocks import Numbers, Values
from edgewalk.graph.rehearsal.hashing import Hash

_STRANGERS = 60
# For friends, follows, the scene and strangers.
_REPLY_SHARES = np.array([0.72, 0.12, 0.13, 0.03])
_REPOST_SHARES = np.array([0.14, 0.6, 0.04, 0.22])


class Choice(NamedTuple):
    accounts: Numbers
    running_weights: Values

    def drawn(self, lots: Values) -> Numbers:
        places: Numbers = self.running_weights.searchsorted(lots * self.running_weights[-1])
        return self.accounts[places]


class Partners:
    def __init__(self, authors: Authors, habits: Habits, seed: int) -> None:
        self._authors, self._habits = authors, habits
        self._by_pair, self._by_account = Hash(seed, "affinity"), Hash(seed, "strangers")

    def of(self, account: int) -> tuple[Choice, Choice]:
        """For its replies and mentions, and for its reposts and quotes."""
        authors = self._authors
        strangers = authors.strangers(self._by_account.lots(np.array(account), _STRANGERS))
        lists = [authors.friends(account), authors.follows(account), authors.scene(account)]
        others = np.concatenate([*lists, strangers])
        groups = np.repeat(np.arange(4), [*map(len, lists), _STRANGERS])
        rates = self._habits.rates(others)
        # Old posts are still answered and reposted now and then.
        presence = np.where(rates.quiet_days > 0, 0.001, 1) * (others != account)
        # Both ends of a pair have the same liking for it, which is why replies are returned.
        pairs = np.minimum(others, account) << 31 | np.maximum(others, account)
        liking = presence * (self._by_pair.of_each(pairs) + 1e-3) ** -2
        fame = authors.fame(others)
        # People talk most to those who talk, and who are not much better known than they are.
        nearness = np.minimum(authors.fame(np.array([account])) / fame, 1)
        talk = np.minimum(rates.own * rates.reply_share, 60) ** 1.5 * nearness**2
        appeal = np.sqrt(np.minimum(rates.own, 300) * fame)
        return (
            Choice(others, _running(liking * talk, groups, _REPLY_SHARES)),
            Choice(others, _running(liking * appeal, groups, _REPOST_SHARES)),
        )


def _running(weights: Values, groups: Numbers, shares: Values) -> Values:
    """A group has its share, unless hardly anyone in it posts."""
    totals = np.bincount(groups, weights, len(shares))
    return (weights * (shares / (totals + 5))[groups]).cumsum()
