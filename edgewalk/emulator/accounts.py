"""A network's accounts as every API sees them: who is unreadable, counts, lists and posts."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.config.period import DAY, WEEK
from edgewalk.emulator.posts.feeds import Feeds, KnownFeeds
from edgewalk.emulator.posts.known import SEQUENCE_BITS, KnownPost
from edgewalk.emulator.settings import EmulatorSettings
from edgewalk.errors import InputError
from edgewalk.graph.directory import Directory
from edgewalk.graph.log import Log
from edgewalk.graph.network import Direction, Network, PagedNetwork
from edgewalk.graph.rehearsal.hashing import Hash

Members = NDArray[np.integer[Any]]


class FollowPage(NamedTuple):
    entries: list[int]
    """Newest follow first."""
    older: int
    """How many entries are left. A cursor holds this, so new follows do not move it."""


class Accounts:
    def __init__(self, network: Network, settings: EmulatorSettings) -> None:
        self.network = network
        self._paged = network if isinstance(network, PagedNetwork) else None
        self._set_lists: dict[tuple[int, Direction], Members] = {}
        self._set_counts: dict[int, tuple[int, int]] = {}
        self.whole_list = lru_cache(maxsize=64)(self._make_list)
        self._made_up = lru_cache(maxsize=1)(self._make_up_feeds)
        # The same all week, so that a job can resume on an emulator that was restarted.
        self._usual_end = ((settings.clock() + DAY) // WEEK + 1) * WEEK
        self.configure(settings)

    def configure(self, settings: EmulatorSettings) -> None:
        named: dict[int, str] = {}
        shares: list[tuple[str, float, Hash]] = []
        for state in ("protected", "suspended", "gone"):
            chosen = getattr(settings, state)
            if not isinstance(chosen, int | float):
                named |= dict.fromkeys(map(self.number, chosen), state)
            elif chosen:
                shares.insert(0, (state, chosen, Hash(settings.seed, state)))
        known = None if settings.posts is None else KnownFeeds(settings.posts, self.number)
        self._blocks = {frozenset(map(self.number, pair)) for pair in settings.blocks}
        self._known = known
        self.looping = set(map(self.number, settings.looping))
        self._opted_out = set(map(self.number, settings.opted_out))
        self.organisations = set(map(self.number, settings.organisations))
        self.homes = {self.number(label): domain for label, domain in settings.homes.items()}
        self.settings, self._named, self._shares = settings, named, shares
        self._inflation = Hash(settings.seed, "inflation")
        self._one_way = Hash(settings.seed, "one way")
        self._shifting = Hash(settings.seed, "shifting")
        self.whole_list.cache_clear()

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.network)

    @cached_property
    def log(self) -> Log:
        return Log(self.directory)

    @property
    def feeds(self) -> Feeds:
        return self._known or self._made_up(self.settings.posts_end or self._usual_end)

    def number(self, label: object) -> int:
        account = self.network.find(str(label))
        if account is None:
            raise InputError(f"The emulator's network has no account '{label}'.")
        return account

    def state(self, account: int) -> str | None:
        """``gone``, ``suspended``, ``protected``, or None for a readable account."""
        if account in self._named:
            return self._named[account]
        for state, share, draw in self._shares:
            if draw.of(account) < share:
                return state
        return self.network.unreadable(account)

    def has_opted_out(self, account: int) -> bool:
        own = getattr(self.network, "has_opted_out", None)
        return account in self._opted_out or bool(own and own(account))

    def is_shifting(self, account: int) -> bool:
        return self._shifting.of(account) < self.settings.shifting

    def counts(self, account: int) -> tuple[int, int]:
        if account in self._set_counts:
            return self._set_counts[account]
        followers, follows = self.network.counts(account)
        if self._differs(account, "followers"):
            followers = len(self._follow_records(account, "followers"))
        if self._differs(account, "follows"):
            follows = len(self._follow_records(account, "follows"))
        if inflation := self.settings.inflation:
            followers += int(followers * inflation * self._inflation.of(2 * account))
            follows += int(follows * inflation * self._inflation.of(2 * account + 1))
        return followers, follows

    def attributes(self, account: int) -> dict[str, Any]:
        """Those that have a value which JSON can hold."""
        values = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in self.network.attributes(account).items()
        }
        return {
            name: value
            for name, value in values.items()
            if value is not None and (not isinstance(value, float) or math.isfinite(value))
        }

    def post_count(self, account: int) -> int:
        """As a profile shows it. Generated posts add up to it."""
        if isinstance(own := self.attributes(account).get("posts"), int):
            return own
        return self._known.post_count(account) if self._known else account * 7919 % 500

    def posts_between(
        self,
        account: int,
        low: int | None = None,
        high: int | None = None,
        *,
        oldest_first: bool = False,
    ) -> Iterator[KnownPost]:
        """Its entries so far, with ids strictly between these."""
        now = int(self.settings.clock() * 1000) + 1 << SEQUENCE_BITS
        high = now if high is None else min(high, now)
        return self.feeds.between(account, low, high, oldest_first=oldest_first)

    def shows(self, post: KnownPost, *, if_protected: bool = False) -> bool:
        state = self.state(self.number(post.author))
        return not post.is_deleted and (not state or (if_protected and state == "protected"))

    def is_blocked(self, first: object, second: object) -> bool:
        """Of two labels."""
        pair = self.number(first), self.number(second)
        return frozenset(pair) in self._blocks or self.feeds.is_blocked(*pair)

    def length(self, account: int, direction: Direction) -> int:
        if self._paged and self._is_unchanged(account, direction):
            return self._paged.list_length(account, direction)
        return len(self.whole_list(account, direction))

    def page(self, account: int, direction: Direction, older: int | None, size: int) -> FollowPage:
        """The newest ``size`` of the ``older`` oldest entries; of all entries, given None."""
        length = self.length(account, direction)
        stop = length if older is None else min(older, length)
        start = max(stop - size, 0)
        if self._paged and self._is_unchanged(account, direction):
            members = self._paged.list_slice(account, direction, start, stop)
        else:
            members = self.whole_list(account, direction)[start:stop]
        return FollowPage(members[::-1].tolist(), start)

    def has_follow(self, follower: int, followed: int) -> bool:
        """Whether or not either of them can be read."""
        has_follow = getattr(self.network, "has_follow", None)
        if has_follow and not self._differs(follower, "follows"):
            return bool(has_follow(follower, followed))
        return followed in self._follow_records(follower, "follows")

    def set_list(self, account: int, direction: Direction, newest_first: Iterable[object]) -> None:
        members = [self.number(label) for label in newest_first]
        self._set_lists[account, direction] = np.array(members[::-1], np.int64)
        self.whole_list.cache_clear()

    def set_counts(self, account: int, followers: int, follows: int) -> None:
        self._set_counts[account] = followers, follows

    def _make_up_feeds(self, end: float) -> Feeds:
        from edgewalk.emulator.posts.generated import MadeUpFeeds

        return MadeUpFeeds(self.network, end, self.post_count, self.has_follow)

    def _differs(self, account: int, direction: Direction) -> bool:
        return bool(self.settings.one_way) or (account, direction) in self._set_lists

    def _is_unchanged(self, account: int, direction: Direction) -> bool:
        return self.settings.list_unreadable and not self._differs(account, direction)

    def _make_list(self, account: int, direction: Direction) -> Members:
        """Oldest follow first."""
        members = self._follow_records(account, direction)
        if self.settings.list_unreadable:
            return members
        return np.compress([not self.state(each) for each in members.tolist()], members)

    def _follow_records(self, account: int, direction: Direction) -> Members:
        if (account, direction) in self._set_lists:
            return self._set_lists[account, direction]
        incoming = direction == "followers"
        members = self.network.followers(account) if incoming else self.network.follows(account)
        if not (share := self.settings.one_way):
            return members
        others = members.astype(np.int64)
        draws = self._one_way.of_each(
            np.minimum(others, account) << 32 | np.maximum(others, account)
        )
        # Of the one-way edges, half run from the lower number to the higher.
        runs_upward = (others < account) == incoming
        kept: Members = members[(draws >= share) | ((draws < share / 2) == runs_upward)]
        return kept
