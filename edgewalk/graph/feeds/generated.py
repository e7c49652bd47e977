"""Made-up posts for a network's accounts: a function of the seed, the account and the time."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from edgewalk.config.period import Period
from edgewalk.graph.feeds.authors import authors_of
from edgewalk.graph.feeds.base import KeywordsIn
from edgewalk.graph.feeds.timeline import NONE, Entries, Posting, Timeline, domain_name, text_of
from edgewalk.graph.network import Network
from edgewalk.graph.rehearsal.network import LANGUAGES
from edgewalk.reads.feeds import (
    MENTIONS,
    POST_KINDS,
    QUOTES,
    REPLIES,
    REPOST,
    REPOSTS,
    FeedQuery,
    Post,
)

PRESENT = datetime(2026, 9, 1, tzinfo=UTC).timestamp()


class GeneratedFeeds:
    """``Feeds`` that end at ``present``. An account's own posts add up to its profile's count.

    >>> from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
    >>> network = BlueskyShapedNetwork(20_000)
    >>> query = FeedQuery(str(network.official), 0, PRESENT, size=5)
    >>> posts, cursor = GeneratedFeeds(network).page(query, lambda text: ())
    >>> len(posts), posts[0].time > posts[1].time
    (5, True)
    """

    def __init__(
        self,
        network: Network,
        present: float = PRESENT,
        post_count: Callable[[int], int] | None = None,
    ) -> None:
        self._network, self.span = network, Period(None, present)
        authors = authors_of(network, post_count)
        self.posting = Posting(authors, getattr(network, "seed", 0), present)
        self.timeline = lru_cache(256)(self._timeline)

    def page(self, query: FeedQuery, keywords_in: KeywordsIn) -> tuple[Sequence[Post], str | None]:
        """Entries outside the period take up their places on a page, but are not made."""
        account = self._network.find(query.account)
        if account is None:
            return [], None
        timeline = self.timeline(account)
        if not (end := timeline.newer_than(query.since or 0)):
            return [], None
        first = timeline.newer_than(query.until) if query.until else 0
        start = int(query.cursor or 0)
        stop = start + query.size
        # A reader jumps to the period once it has seen a real cursor.
        cursor = str(max(stop, first)) if stop <= end and stop < len(timeline) else None
        if max(start, first) >= min(stop, end):
            return [], cursor
        entries = timeline.entries(max(start, first), min(stop, end))
        return list(self._posts(entries, keywords_in if query.keywords else None)), cursor

    def _timeline(self, account: int) -> Timeline:
        return Timeline(self.posting, self.posting.habits.rates(np.array([account])))

    def _posts(self, entries: Entries, keywords_in: KeywordsIn | None) -> Iterator[Post]:
        label = self._network.label
        for row in zip(*(column.tolist() for column in entries), strict=True):
            time, kind, replied, reposted, quoted, mentioned, language, *counts, domain, topics = (
                row
            )
            if reposted != NONE:
                yield Post(time, REPOST, [(REPOSTS, label(reposted))])
                continue
            ends = ((REPLIES, replied), (QUOTES, quoted), (MENTIONS, mentioned))
            yield Post(
                time,
                POST_KINDS[kind],
                [(way, label(other)) for way, other in ends if other != NONE],
                None if language == NONE else LANGUAGES[language],
                counts[0],
                counts[1],
                () if domain == NONE else (domain_name(domain),),
                keywords_in(text_of(topics)) if keywords_in else (),
            )
