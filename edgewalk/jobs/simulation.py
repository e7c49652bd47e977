"""Reading a network in memory, with no database, charged as a real crawl would be."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from edgewalk.accounts import FOLLOWED, FOLLOWER, Needs, Population, Profile, Unreadable
from edgewalk.charges import Charge, look_up_charge, paging_charge, total
from edgewalk.conditions import Condition
from edgewalk.config.costs import Costs
from edgewalk.graph.directory import Directory
from edgewalk.graph.feeds.base import Feeds, KeywordsIn
from edgewalk.graph.follows import followed_among, follows_page, relationships
from edgewalk.graph.log import Log
from edgewalk.graph.network import Network
from edgewalk.reads.directory import DirectoryPage, DirectoryQuery
from edgewalk.reads.feeds import FeedQuery, Post
from edgewalk.reads.followed import FollowedAmong
from edgewalk.reads.follows import FollowsPage, FollowsQuery, Relationships, RelationshipsQuery
from edgewalk.reads.kind import Answer, Key, Need, ReadKind
from edgewalk.reads.numbered import DirectoryRange, RangeQuery


class Answers:
    """What an API would say about a network. Runs that share one work each answer out once."""

    def __init__(self, network: Network, feeds: Feeds | None = None) -> None:
        self._network, self._feeds = network, feeds
        self.keywords_in: KeywordsIn = lambda _: ()
        self._profiles: dict[int, dict[str, Profile]] = {1: {}, 2: {}}
        self._lists: dict[str, tuple[Sequence[str], int, int]] = {}
        self._directions: dict[str, Mapping[str, int]] = {}

    def _number(self, account: str) -> int:
        number = self._network.find(account)
        if number is None:
            raise KeyError(account)
        return number

    def profile(self, account: str, lists: int) -> Profile:
        """A source with one list for each account shows one count, as followers."""
        profile = self._profiles[lists].get(account)
        if profile is None:
            network, number = self._network, self._network.find(account)
            if number is None:  # A log has more of these than are worth keeping.
                return Profile(account, unreadable="gone")
            reason = network.unreadable(number)
            if reason == "gone":
                profile = Profile(account, unreadable=reason)
            else:
                followers, follows = network.counts(number)
                follows = follows if lists == 2 else 0
                profile = Profile(account, followers, follows, network.attributes(number), reason)
            self._profiles[lists][account] = profile
        return profile

    def lists(self, account: str) -> tuple[Sequence[str], int, int]:
        """The merged list, and the lengths of the two that it was made from."""
        if account not in self._lists:
            network, number = self._network, self._number(account)
            followers, follows = network.followers(number), network.follows(number)
            merged = sorted(map(network.label, np.union1d(followers, follows).tolist()))
            self._lists[account] = merged, len(followers), len(follows)
        return self._lists[account]

    def directions(self, account: str) -> Mapping[str, int]:
        if account not in self._directions:
            network, number = self._network, self._number(account)
            ties = dict.fromkeys(map(network.label, network.followers(number).tolist()), FOLLOWER)
            for other in map(network.label, network.follows(number).tolist()):
                ties[other] = ties.get(other, 0) | FOLLOWED
            self._directions[account] = ties
        return self._directions[account]

    def directory_page(self, query: DirectoryQuery) -> DirectoryPage:
        """A source would give the call for it."""
        return self._directory.page(query)

    def follows_page(self, query: FollowsQuery) -> FollowsPage:
        return follows_page(self._network, query)

    def relationships(self, query: RelationshipsQuery) -> Relationships:
        return relationships(self._network, query)

    def followed_page(self, query: FollowsQuery) -> FollowsPage:
        return follows_page(self._network, query, is_directed=True)

    def followed_among(self, query: RelationshipsQuery) -> FollowedAmong:
        return followed_among(self._network, query)

    def feed_page(self, query: FeedQuery) -> tuple[Sequence[Post], str | None]:
        assert self._feeds, "a measure of posts is given feeds"
        return self._feeds.page(query, self.keywords_in)

    def directory_range(self, query: RangeQuery) -> DirectoryRange:
        return self._log.range(query)

    @cached_property
    def _log(self) -> Log:
        return Log(self._directory)

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self._network)


class SimulatedReader:
    """What one job has read, and what that cost. It is the ``Known`` of a simulated survey."""

    def __init__(
        self, answers: Answers, costs: Costs, max_degree: int, conditions: Sequence[Condition] = ()
    ) -> None:
        self._answers, self._costs = answers, costs
        self._population = Population(max_degree, conditions=tuple(conditions))
        self._profiles: dict[str, Profile] = {}
        self._lists: dict[str, Sequence[str] | Unreadable] = {}
        self._others: dict[Need, Any] = {}
        self._listed: set[str] = set()
        self.requests, self.users = Charge()

    def profile(self, account: str) -> Profile | None:
        profile = self._profiles.get(account)
        if profile is None and account in self._listed:
            profile = self._profiles[account] = self._answers.profile(account, self._costs.lists)
        return profile

    def neighbours(self, account: str) -> Sequence[str] | Unreadable | None:
        return self._lists.get(account)

    def directions(self, account: str) -> Mapping[str, int]:
        is_listed = isinstance(self._lists.get(account), Sequence)
        return self._answers.directions(account) if is_listed else {}

    def answer(self, kind: ReadKind[Key, Answer], key: Key) -> Answer | None:
        return self._others.get(Need(kind, key))

    def read(self, needs: Needs, *, budget: float = math.inf, max_users: float = math.inf) -> bool:
        """Read a round's needs. If the limits cannot pay for all of them, read nothing."""
        costs, answers = self._costs, self._answers
        asked = dict.fromkeys([*needs.lists, *needs.profiles])
        unread = (account for account in asked if self.profile(account) is None)
        profiles = {account: answers.profile(account, costs.lists) for account in unread}
        found = sum(profile.unreadable != "gone" for profile in profiles.values())
        charges = [look_up_charge(len(profiles), found, costs)]
        lists: dict[str, Sequence[str] | Unreadable] = {}
        for account in asked:
            profile = profiles.get(account) or self._profiles[account]
            if refusal := self._population.list_refusal(profile):
                lists[account] = Unreadable(refusal)
        for account in needs.lists:
            if account in self._lists or account in lists:
                continue
            merged, *lengths = answers.lists(account)
            lists[account] = merged
            charges.append(paging_charge(len(merged), lengths, costs))
        due = (each for each in needs.others if each not in self._others)
        others = {each: each.kind.call(answers, each.key) for each in due}
        charges += [Charge(1, kind.billed(key, found)) for (kind, key), found in others.items()]
        spent = total([Charge(self.requests, self.users), *charges])
        if spent.requests > budget or spent.users > max_users:
            return False
        self.requests, self.users = spent
        self._others.update(others)
        self._profiles.update(profiles)
        self._lists.update(lists)
        if costs.profiles_with_lists:
            for neighbours in lists.values():
                self._listed.update(() if isinstance(neighbours, Unreadable) else neighbours)
            for page in others.values():
                self._listed.update(page.accounts if isinstance(page, FollowsPage) else ())
        return True
