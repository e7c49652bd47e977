"""What every measure of posts rests on: whose feeds are read, and how far."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.diagnostics.verdict import doubt
from edgewalk.estimators.feeds.feed import CHANCE_PAGES, GOING_ON, MOST_PAGES, FeedSampler
from edgewalk.estimators.feeds.subsample import FEED_CHANCE, HAS_FEED, PARTIAL
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Check, Estimate, Estimates, FeedsRead, Notice
from edgewalk.estimators.samplers.base import Use, Visit
from edgewalk.estimators.samplers.sample import Sample
from edgewalk.estimators.streams import SPAN, Stream

UNCOUNTED = "People who only read or like are not counted, nor are posts that have been deleted."
_READ, _INFERRED = "posts read", "posts inferred"
_NOT_READ = -1
_LEAST_FEEDS = 50
_NOTABLE_SHARE = 0.02


class Feeds(Measure):
    """A survey asks it first at each account, and gives the feed to the other measures."""

    use, needs_accounts = Use.PROFILES, False
    columns = (FEED_CHANCE, HAS_FEED, PARTIAL + HAS_FEED, _READ, _INFERRED)
    NOT_NEEDED = (1.0, 1.0, 0.0, _NOT_READ, 0.0)
    """What it notes of an account whose profile fails the conditions."""

    def __init__(self, method: Method) -> None:
        super().__init__(method, "feeds")
        self._draws = Stream(method.seed or 0, "feeds").draws

    def observe(
        self, feeds: FeedSampler, known: Known, visit: Visit, needs: Needs
    ) -> tuple[Visit, tuple[float, ...]] | None:
        """The visit with its feed, if it has one, and the values of the ``columns``."""
        chance = visit.feed_chance
        if self._draws(*visit.key)[0] >= chance * SPAN:
            return visit, (chance, 0.0, float(chance > 0), _NOT_READ, 0.0)
        feed = feeds.feed(known, visit.account, needs, visit.key, visit.effort)
        if feed is None:
            return None
        if isinstance(feed, Unreadable):
            return visit, (chance, -1.0, float(chance < 1), _NOT_READ, 0.0)
        noted = (chance, 1.0, float(chance < 1 or feed.is_partial), *feed.counts)
        return visit._replace(feed=feed), noted

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        yield from ()

    def details(self, evidence: Evidence) -> dict[str, Any]:
        return {"feeds": self._read(evidence.accounts)}

    def _read(self, sample: Sample) -> FeedsRead:
        own, history = sample.with_feeds.with_targets, sample.history
        accounts, counts = own.window(history.accounts), own.observed(_READ)
        inferred, is_own = own.observed(_INFERRED), own.weights > 0
        failed = history.observed[HAS_FEED].window(0, sample.steps.stop) < 0
        every_post = (own.weights * (counts.clip(0) + inferred)).sum()
        return FeedsRead(
            since=self.method.since,
            until=self.method.until,
            accounts=_feeds_in(own),
            active=len(np.unique(accounts[is_own & (counts > 0)])),
            unreadable=len(np.unique(history.accounts.window(0, sample.steps.stop)[failed])),
            cut_short=len(np.unique(accounts[is_own & (inferred > 0)])),
            past_depth=float((own.weights * inferred).sum() / (every_post or 1)),
        )

    def checks(self, evidence: Evidence) -> list[Check]:
        return [each for each in [enough_feeds(evidence.accounts)] if each.limit]

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        if not evidence.accounts.weights.any():
            return
        read = self._read(evidence.accounts)
        if read.accounts and not read.active:
            yield Notice(
                code="no_posts",
                text=f"None of the {read.accounts:,} feeds read has posts {self.method.period}.",
                remedy="Check --since and --until.",
            )
        if read.cut_short:
            yield Notice(
                code="long_feeds",
                text=f"No feed is read past its newest {MOST_PAGES} pages. For the "
                f"{read.cut_short:,} that went on, the rest was inferred from the pace of those "
                f"read, and makes {read.past_depth:.0%} of all posts."
                + " Its interactions are missing."
                * ("interactions" in self.method.measure),
                remedy="A shorter period has fewer such feeds.",
            )
        if read.unreadable > _NOTABLE_SHARE * read.accounts:
            yield Notice(
                code="unreadable_feeds",
                text=f"{read.unreadable:,} feeds could not be read as far back as the period. "
                "Their accounts are taken to be like the others.",
            )

    def describe(self, found: Estimates) -> Iterator[str]:
        read = found.feeds or FeedsRead()
        how = (
            ", drawn with probabilities that grew with their count of posts, "
            "weighted by the inverse of those and post-stratified by them"
        )
        yield (
            f"We read the posts {self.method.period} of {read.accounts:,} accounts"
            f"{how * bool(found.directory)}. {UNCOUNTED} No text was stored."
        )
        *early, last = CHANCE_PAGES
        yield (
            f"After pages {', '.join(map(str, early))} and {last} of a long feed, we went on with "
            f"probability {GOING_ON} or more, and weighted later posts by the inverse."
        )
        if read.cut_short:
            yield (
                f"No feed was read past {MOST_PAGES} pages. Older posts ({read.past_depth:.0%} of "
                "all) were taken to be like the last ones read, and to have come at the same pace."
            )


def _feeds_in(sample: Sample) -> int:
    is_read = (sample.weights > 0) & (sample.observed(_READ) >= 0)
    return len(np.unique(sample.window(sample.history.accounts)[is_read]))


def enough_feeds(sample: Sample) -> Check:
    own = sample.with_feeds
    # A walk may have no more accounts to visit, and its own checks see to that.
    least = 0 if own.is_exact or own is sample.whole else _LEAST_FEEDS
    return Check(code="feeds", title="feeds read", limit=least, worst=_feeds_in(own.with_targets))


def few_feeds(sample: Sample) -> Iterator[Notice]:
    if not (check := enough_feeds(sample)).passed:
        yield doubt("few_feeds", f"Not converged: {check}.")
