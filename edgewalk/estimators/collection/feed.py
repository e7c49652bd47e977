"""Reading one account's feed over the period, a page in each round."""

import math
import sys
from collections.abc import Iterator, Sequence

from edgewalk.accounts import Attribute, Known
from edgewalk.conditions import Condition
from edgewalk.config.costs import Costs
from edgewalk.estimators.collection.follows import ENDLESS
from edgewalk.estimators.feeds.pages import FeedReader
from edgewalk.reads.feeds import FEEDS, FeedPage

TOO_LONG, UNFINISHED = "feed too long", "unfinished"
MOST_ENTRIES = 10_000
"""Of one feed, where the source has a rate limit."""

_MOST_EMPTY_PAGES = 10_000
_MOST_EMPTY_PAGES_IN_PERIOD = 20  # Before the period is reached, every honest page is empty.


class Feed:
    """It can be made again from the pages that its job has read, so it is never stored."""

    def __init__(self, account: str, reader: FeedReader, costs: Costs) -> None:
        self._reader, self._is_limited = reader, costs.requests_per_hour is not None
        self._most_pages = MOST_ENTRIES // reader.page_size if self._is_limited else sys.maxsize
        self.query = reader.first_query(account)
        """For its next page."""
        self.is_asked = True
        """Whether that page may have come."""
        self.pages = self.posts = self._empty_pages = 0
        self.is_finished = False
        self.cut: str | None = None
        """Why it ended before the period's start."""
        self._keywords, self._cursors = set[str](), set[str]()
        self._oldest: float | None = None
        self._new_events: dict[tuple[str, str], int] = {}
        self._taken: set[tuple[str, str]] = set()

    def take_in(self, known: Known) -> None:
        while self.is_asked and not self.is_finished:
            if (page := known.answer(FEEDS, self.query)) is None:
                self.is_asked = False
            else:
                self._take(page)

    def _take(self, page: FeedPage) -> None:
        self.pages += 1
        self._empty_pages = 0 if page.rows else self._empty_pages + 1
        for post in page.posts():
            self.posts += post.events
            self._keywords.update(post.keywords)
            self._oldest = post.time
            for tie in post.ties:
                self._new_events[tie] = self._new_events.get(tie, 0) + post.events
        is_in_period = self._is_limited and self.posts
        most_empty = _MOST_EMPTY_PAGES_IN_PERIOD if is_in_period else _MOST_EMPTY_PAGES
        if page.next_cursor is None:
            self.is_finished, self.cut = True, page.unreadable
        elif page.next_cursor in self._cursors or self._empty_pages >= most_empty:
            self.is_finished, self.cut = True, ENDLESS
        elif self.pages >= self._most_pages:
            self.is_finished, self.cut = True, TOO_LONG
        else:
            self._cursors.add(page.next_cursor)
            self.query = self.query._replace(cursor=page.next_cursor)

    def take_events(self) -> Iterator[tuple[str, str, bool, int]]:
        """Since the last call: each kind and other end, whether that tie is new, and its events."""
        for tie, events in self._new_events.items():
            yield *tie, tie not in self._taken, events
        self._taken.update(self._new_events)
        self._new_events = {}

    @property
    def is_whole(self) -> bool:
        return self.is_finished and self.cut is None

    def values(self) -> dict[str, Attribute]:
        return known_values(self._reader, self.posts, self._keywords, self.is_whole)

    def meets(self, conditions: Sequence[Condition]) -> bool | None:
        return self._reader.meets(conditions, self.posts, self._keywords, is_whole=self.is_whole)

    def pages_left(self) -> int:
        """At the pace of its posts so far. Without times, it is taken to be half read."""
        since, until = self._reader.period
        left = float(self.pages)
        if since is not None and until is not None and self._oldest is not None:
            left *= (self._oldest - since) / max(until - self._oldest, 1)
        return min(max(math.ceil(left), 1), self._most_pages - self.pages)


def known_values(
    reader: FeedReader, posts: int, keywords: set[str], is_whole: bool
) -> dict[str, Attribute]:
    """A part of a feed shows that something was posted, and never that it was not."""
    found = reader.values(posts, keywords)
    return {name: value if value or is_whole else None for name, value in found.items()}
