"""A sampled account's feed. Past its first pages it is read by chance, and weighted to match."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from edgewalk.accounts import Attribute, Known, Needs, Profile, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.feeds.pages import FeedReader
from edgewalk.estimators.streams import SPAN, Stream
from edgewalk.reads.feeds import INTERACTIONS, REPOST, FeedPage, Post

MOST_PAGES = 50
"""No more of one feed are read, since each must wait for the one before."""
CHANCE_PAGES, GOING_ON = (8, 16, 32), 0.7
"""After each of these pages, a feed goes on with this chance."""
TOO_DEEP = Unreadable("too deep")
_LAST_READ = 1_000  # These stand in for the rest of a longer feed.
_POSTS_KEPT = 200_000

Weighted = tuple[Post, float]


@dataclass(eq=False)
class Feed:
    read: Sequence[Weighted]
    """Each post, and how many it stands for."""
    inferred: Sequence[Weighted]
    """Copies that stand for the part of the period that is past ``MOST_PAGES``."""
    is_partial: bool
    """Whether chance had a say in how much was read."""
    pages: int
    reader: FeedReader

    @property
    def posts(self) -> Iterator[Weighted]:
        """Their weights count each event of a table's row."""
        return ((post, weight * post.events) for post, weight in (*self.read, *self.inferred))

    @cached_property
    def counts(self) -> tuple[float, float]:
        """Of the posts that those ``read`` stand for, and of those ``inferred``."""
        read, inferred = (
            sum(weight * post.events for post, weight in each)
            for each in (self.read, self.inferred)
        )
        return round(read, 2), round(inferred, 2)

    @cached_property
    def values(self) -> dict[str, Attribute]:
        keywords = {each for post, _ in self.read for each in post.keywords}
        return dict(self.reader.values(round(sum(self.counts)), keywords))

    @cached_property
    def partners(self) -> dict[str, dict[str, float]]:
        """For each kind of interaction: the other ends, each weighted as its newest post."""
        found: dict[str, dict[str, float]] = {kind: {} for kind in INTERACTIONS}
        for post, weight in self.read:
            for kind, other in post.ties:
                found[kind].setdefault(other, weight)
        return found


class FeedSampler:
    def __init__(self, method: Method, costs: Costs) -> None:
        self.reader = FeedReader(method, costs)
        self._draws = Stream(method.seed or 0, "pages of a feed").draws
        self._conditions = method.profile_conditions, method.feed_conditions
        self._kept: dict[str, Feed] = {}
        """Whole feeds, since walks and replies come back to the same accounts."""
        self._posts_kept = 0

    def feed(
        self, known: Known, account: str, needs: Needs, key: Sequence[int], effort: float = 1.0
    ) -> Feed | Unreadable | None:
        """``key`` keys its draws. With more ``effort``, more pages are read for certain."""
        by_chance = [each for each in CHANCE_PAGES if each >= CHANCE_PAGES[0] * effort]
        kept = self._kept.get(account)
        if kept and kept.pages <= min(by_chance, default=MOST_PAGES):
            return kept
        pages, weight, is_partial, is_cut = list[tuple[FeedPage, float]](), 1.0, False, False
        for number, page in enumerate(self.reader.pages(known, account, needs), 1):
            if page is None:
                return None
            pages.append((page, weight))
            is_cut = bool(page.unreadable or (page.next_cursor and number >= MOST_PAGES))
            if is_cut:
                break
            if number in by_chance and page.next_cursor and any(each.rows for each, _ in pages):
                is_partial, weight = True, weight / GOING_ON
                if self._draws(*key)[CHANCE_PAGES.index(number)] >= GOING_ON * SPAN:
                    break
        read = [(post, weight) for page, weight in pages for post in page.posts()]
        if is_cut and not read:
            return Unreadable(pages[-1][0].unreadable or TOO_DEEP.reason)
        inferred = self._rest_of(read, known.profile(account)) if is_cut else []
        feed = Feed(read, inferred, is_partial, len(pages), self.reader)
        if read and not is_partial:
            self._keep(account, feed)
        return feed

    def _keep(self, account: str, feed: Feed) -> None:
        if self._posts_kept > _POSTS_KEPT:
            self._kept, self._posts_kept = {}, 0
        self._kept[account] = feed
        self._posts_kept += len(feed.read)

    def _rest_of(self, read: Sequence[Weighted], profile: Profile | None) -> list[Weighted]:
        """It is taken to have posted as fast before, as far as the count on its profile allows."""
        (since, until), (last, weight) = self.reader.period, read[-1]
        most = math.inf
        own = sum(post.events for post, _ in read if post.kind != REPOST)
        if own and (count := posts_on(profile)):
            most = max(count / own - 1, 0)
        if since is None or until is None or last.time is None:
            unread, more = 0.0, most if most < math.inf else 0
        else:
            unread = last.time - since
            more = min(unread / max(until - last.time, 1), most)
        models = read[-_LAST_READ:]
        each = weight * more * len(read) / len(models)
        times = (last.time and last.time - unread * n / len(models) for n in range(len(models)))
        return [(post._replace(time=at), each) for (post, _), at in zip(models, times, strict=True)]

    def meets(self, known: Known, profile: Profile, needs: Needs) -> bool | None:
        """Whether a neighbour meets ``--where``. None while its feed is being read."""
        of_profiles, of_feeds = self._conditions
        is_inside = profile.meets(of_profiles)
        if not (is_inside and of_feeds):
            return is_inside
        count, keywords = 0, set[str]()
        for page in islice(self.reader.pages(known, profile.id, needs), MOST_PAGES):
            if page is None or page.unreadable:
                return None if page is None else False
            for post in page.posts():
                count, keywords = count + post.events, keywords.union(post.keywords)
            if self.reader.meets(of_feeds, count, keywords, is_whole=False) is not None:
                break
        return self.reader.meets(of_feeds, count, keywords, is_whole=True)


def posts_on(profile: Profile | None) -> float:
    """The count of all its posts, where its profile has one."""
    count = profile.attributes.get("posts") if profile else None
    return max(count, 0) if isinstance(count, int | float) else 0
