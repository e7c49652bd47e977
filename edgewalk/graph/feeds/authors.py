"""What generated posting goes by: each account's count of posts, language and neighbours."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgewalk.graph.network import Network, PagedNetwork
from edgewalk.graph.rehearsal.blocks import Numbers, Values
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.graph.rehearsal.network import LANGUAGES, GeneratedNetwork

_MOST_LISTED, _SCENE_SIZE, _MOST_POSTS = 600, 24, 10**6


class Facts(NamedTuple):
    """Of several accounts."""

    posts: Numbers
    """As their profiles count them, which is without reposts."""
    is_dormant: Numbers
    languages: Numbers
    """Places in ``LANGUAGES``."""


class Authors:
    """Of any network. Without ``post_count``, the attribute ``posts`` gives the counts."""

    def __init__(self, network: Network, post_count: Callable[[int], int] | None = None) -> None:
        self.network, self._post_count = network, post_count
        self._facts_of = lru_cache(100_000)(self._look_up)

    def facts(self, accounts: Numbers) -> Facts:
        rows = np.array(list(map(self._facts_of, accounts.tolist())), np.int64)
        return Facts(*rows.reshape(-1, len(Facts._fields)).T)

    def follows(self, account: int) -> Numbers:
        """Its oldest ones."""
        if isinstance(self.network, PagedNetwork):
            return self.network.list_slice(account, "follows", 0, _MOST_LISTED).astype(np.int64)
        return self.network.follows(account)[:_MOST_LISTED].astype(np.int64)

    def friends(self, account: int) -> Numbers:
        """Those of its follows who follow it back."""
        if isinstance(self.network, GeneratedNetwork):
            return self.network.list_slice(account, "mutual", 0, _MOST_LISTED)
        return np.intersect1d(self.follows(account), self.network.followers(account))

    def scene(self, account: int) -> Numbers:
        """A group whose members come across each other without following. It is one of them."""
        first = account - account % _SCENE_SIZE
        return np.arange(first, min(first + _SCENE_SIZE, self.network.account_count))

    def strangers(self, lots: Values) -> Numbers:
        """One account for each lot: a popular one, where those are known."""
        return (lots * self.network.account_count).astype(np.int64)

    def fame(self, accounts: Numbers) -> Values:
        """Roughly in proportion to followers."""
        return np.ones(len(accounts))

    def _look_up(self, account: int) -> tuple[int, int, int]:
        attributes = self.network.attributes(account)
        posts = self._post_count(account) if self._post_count else attributes["posts"]
        language = attributes.get("language")
        place = LANGUAGES.index(language) if language in LANGUAGES else 0
        return min(max(posts, 0), _MOST_POSTS), False, place


class ShapedAuthors(Authors):
    """Of a network with Bluesky's shape, which can answer for many accounts at once."""

    network: BlueskyShapedNetwork

    def facts(self, accounts: Numbers) -> Facts:
        network = self.network
        is_dormant = network.are_dormant(accounts).astype(np.int64)
        return Facts(network.post_counts(accounts), is_dormant, network.languages(accounts))

    def scene(self, account: int) -> Numbers:
        """They are of one community, and about as popular."""
        rank, community = divmod(self.network.overall_rank(account), COMMUNITIES)
        ranks = (rank - rank % _SCENE_SIZE + np.arange(_SCENE_SIZE)) * COMMUNITIES + community
        return self.network.with_overall_ranks(ranks[ranks < self.network.account_count])

    def strangers(self, lots: Values) -> Numbers:
        ranks = lots**4 * self.network.account_count / 10
        return self.network.with_overall_ranks(ranks.astype(np.int64))

    def fame(self, accounts: Numbers) -> Values:
        return (self.network.account_count / (self.network.overall_ranks(accounts) + 1)) ** 0.8


def authors_of(network: Network, post_count: Callable[[int], int] | None) -> Authors:
    is_shaped = isinstance(network, BlueskyShapedNetwork)
    return ShapedAuthors(network) if is_shaped else Authors(network, post_count)
