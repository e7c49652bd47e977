"""The members' feeds: which to read next, and what they add up to.

An account joins with the first few pages of its feed. The rest come after the other members.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable

from edgewalk.accounts import OUTSIDE, Known, Needs
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.collection.feed import UNFINISHED, Feed
from edgewalk.estimators.feeds.pages import FeedReader
from edgewalk.estimators.results import CollectedFeeds, Interactions, UnreadableMember
from edgewalk.reads.feeds import FEEDS, INTERACTIONS
from edgewalk.reads.kind import Need

FIRST_PAGES = 3


class MemberFeeds:
    def __init__(self, method: Method, costs: Costs, named: Iterable[str]) -> None:
        self._reader, self._costs = FeedReader(method, costs), costs
        self._conditions, self._keywords = method.feed_conditions, list(self._reader.keywords)
        self._may_join = None if method.grow else set(named)
        self._open: dict[str, Feed] = {}
        """Those of waiting accounts, and those of members that have not ended."""
        self._members, self._cut = set[str](), dict[str, str]()
        self._posts, self._with_keyword = dict[str, int](), defaultdict[str, set[str]](set)
        self._ties, self._events = Counter[str](), Counter[str]()
        """Among members, by kind."""
        self._incoming = {kind: (Counter[str](), Counter[str]()) for kind in INTERACTIONS}
        """The ties and the events that go to each account that may yet be a member."""
        self._ended = self._pages_of_ended = 0

    def take_in(self, known: Known, waiting: Iterable[str]) -> None:
        for account in waiting:
            self._feed(account)
        for account, feed in [each for each in self._open.items() if each[1].is_asked]:
            feed.take_in(known)
            if account in self._members:
                self._count(account, feed)

    def is_set_aside(self, account: str) -> bool:
        """Whether only the deep pages of its feed can tell if it meets the conditions."""
        feed = self._open.get(account)
        return feed is not None and _is_deep(feed) and feed.meets(self._conditions) is None

    def verdict(self, account: str) -> bool | str | None:
        """True if it meets the conditions, or the reason for leaving it out. None until known."""
        feed = self._open[account]
        meets = feed.meets(self._conditions)
        return feed.cut if meets is None else meets or OUTSIDE

    def has_first_pages(self, account: str) -> bool:
        return self._open[account].is_finished or _is_deep(self._open[account])

    def ask(self, account: str, needs: Needs) -> None:
        self._open[account].is_asked = True
        needs.others.append(Need(FEEDS, self._open[account].query))

    def ask_deep(self, needs: Needs, most: int) -> None:
        """The least read go first, so the longest feed is the last to take a request."""
        deep = (
            (feed.pages, account)
            for account, feed in self._open.items()
            if account in self._members or self.is_set_aside(account)
        )
        for _, account in heapq.nsmallest(most, deep):
            self.ask(account, needs)

    def close(self, account: str, known: Known, *, joins: bool) -> bool:
        """Whether it is now a member. One that has been forgotten has no pages, and is not."""
        feed = self._feed(account)
        feed.take_in(known)
        if not (joins and feed.pages):
            self._end(account)
            return False
        self._members.add(account)
        for kind, (ties, events) in self._incoming.items():
            self._ties[kind] += ties.pop(account, 0)
            self._events[kind] += events.pop(account, 0)
        self._count(account, feed)
        return True

    def _feed(self, account: str) -> Feed:
        if account not in self._open:
            self._open[account] = Feed(account, self._reader, self._costs)
        return self._open[account]

    def _count(self, member: str, feed: Feed) -> None:
        for kind, other, is_new, events in feed.take_events():
            if other in self._members:
                self._ties[kind] += is_new
                self._events[kind] += events
            elif self._may_join is None or other in self._may_join:
                self._incoming[kind][0][other] += is_new
                self._incoming[kind][1][other] += events
        if feed.posts:
            self._posts[member], values = feed.posts, feed.values()
            for name in (each for each in self._keywords if values[each]):
                self._with_keyword[name].add(member)
        if feed.cut:
            self._cut[member] = feed.cut
        if feed.is_finished:
            self._end(member)

    def _end(self, account: str) -> None:
        pages = self._open.pop(account).pages
        self._ended, self._pages_of_ended = self._ended + (pages > 0), self._pages_of_ended + pages

    def counted(self) -> CollectedFeeds:
        going_on = {each: feed for each, feed in self._open.items() if each in self._members}
        reasons = self._cut | dict.fromkeys(going_on, UNFINISHED)
        return CollectedFeeds(
            active=len(self._posts),
            unknown=len(reasons.keys() - self._posts.keys()),
            posts=sum(self._posts.values()),
            keywords={name: len(self._with_keyword[name]) for name in self._keywords},
            interactions={
                kind: Interactions(ties=self._ties[kind], events=self._events[kind])
                for kind in INTERACTIONS
            },
            incomplete=[UnreadableMember(account=a, reason=reasons[a]) for a in sorted(reasons)],
            unfinished=len(going_on),
            accounts=self._ended + len(going_on),
            pages=self._pages_of_ended + sum(feed.pages for feed in going_on.values()),
            pages_left=sum(feed.pages_left() for feed in going_on.values()),
        )


def _is_deep(feed: Feed) -> bool:
    return feed.pages >= FIRST_PAGES and not feed.is_finished
