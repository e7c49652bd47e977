"""Shares of posts, over the period and by week, and the mean response to a post."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any
from weakref import WeakKeyDictionary

from edgewalk.accounts import Known, Needs
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import POSTS, Method
from edgewalk.config.period import WEEK, date_of
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.feeds.feed import Feed
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure
from edgewalk.estimators.measures.posts.feeds import few_feeds
from edgewalk.estimators.measures.posts.ratios import Allowance, mean_over_total, trimmed_share
from edgewalk.estimators.measures.posts.tallies import Tallies, as_text
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice, WeekShare
from edgewalk.estimators.samplers.base import FollowUse, Use, Visit
from edgewalk.estimators.samplers.sample import Sample
from edgewalk.reads.feeds import POST_KINDS, REPOST, Post

SHARE, MEAN = "post_share:", "post_mean:"
_ALL, _OWN, _NO_LANGUAGE = "all", "own", "no language"
_KIND, _LANGUAGE, _DOMAIN = "kind=", "language=", "domain="
_RESPONSES = ("likes", "reposts")
_COMMONEST, _MOST_WEEKS = 10, 106
# A bot's posts are all alike. No count shows who reposts much, so more of those are missed.
_ALLOWANCES = {_OWN: Allowance(0.5, least_share=0.25), _ALL: Allowance(1.0)}
_OF_OWN = "Out of the accounts' own posts, replies and quotes. Reposts are left out."
_KINDS = {
    "post": "Original posts",
    "reply": "Replies",
    "repost": "Reposts",
    "quote": "Quote posts",
}


class PostShares(ObservingMeasure):
    use, applies_to_groups = Use.PROFILES, True
    follow_use = FollowUse.TARGETS  # Most likes go to the posts of a few large accounts.

    def __init__(self, method: Method, key: str) -> None:
        super().__init__(method, key)
        self._period, self._tallies = method.period, Tallies(key)
        self._texts = WeakKeyDictionary[Feed, str | None]()
        keywords = parse_keywords(method.post_keyword)
        self._keywords = {f"{each.name}=true": each.stored_as(POSTS) for each in keywords}

    @property
    def columns(self) -> Mapping[str, str]:
        return {self.key: ""}

    def observe(self, known: Known, visit: Visit, needs: Needs) -> str | None:
        if visit.feed and visit.feed not in self._texts:
            self._texts[visit.feed] = self._tallied(visit.feed)
        return self._texts[visit.feed] if visit.feed else None

    def _tallied(self, feed: Feed) -> str | None:
        counts, since = defaultdict[tuple[str, int], float](float), self._period.since
        for post, weight in feed.posts:
            week = 0 if since is None or post.time is None else int((post.time - since) // WEEK)
            for name, amount in self._counted(post):
                counts[name, week] += weight * amount
        return as_text(counts)

    def _counted(self, post: Post) -> Iterator[tuple[str, float]]:
        yield from ((_ALL, 1), (_KIND + post.kind, 1))
        if post.kind == REPOST:
            return
        yield from ((_OWN, 1), (_LANGUAGE + post.language if post.language else _NO_LANGUAGE, 1))
        yield from ((_DOMAIN + each, 1) for each in set(post.domains))
        yield from ((name, 1) for name, stored in self._keywords.items() if stored in post.keywords)
        for name, count in zip(_RESPONSES, (post.likes, post.reposts), strict=True):
            yield from () if count is None else ((name, count), (f"with {name}", 1))

    def _names(self, sample: Sample) -> list[str]:
        """The whole sample decides, so that each group has the same."""
        whole = sample if sample.is_narrowed and not sample.whole.is_narrowed else sample.whole
        whole = whole.with_feeds.with_targets
        languages = self._tallies.commonest(whole, _LANGUAGE, _COMMONEST, 1)
        # A domain that one account links to may well be its own.
        domains = self._tallies.commonest(whole, _DOMAIN, _COMMONEST, 2)
        return [*(_KIND + each for each in POST_KINDS), *self._keywords, *languages, *domains]

    def _share(self, sample: Sample, name: str, week: int | None = None) -> Quantity:
        among = _ALL if name.startswith(_KIND) else _OWN
        above, below = (self._tallies.of(sample, each, week) for each in (name, among))
        return trimmed_share(sample, above, below, _ALLOWANCES[among])

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample, names = evidence.accounts.with_feeds.with_targets, self._names(evidence.accounts)
        if not (sample.weights * self._tallies.of(sample, _ALL)).any():
            yield SHARE + names[0], Quantity(Interval(), note="No post has been read.")
            return
        first_language = next((each for each in names if each.startswith(_LANGUAGE)), None)
        for name in names:
            note = self._on_languages(sample) if name == first_language else None
            yield SHARE + name, self._share(sample, name)._replace(note=note)
        for name in _RESPONSES:
            counts = (self._tallies.of(sample, each) for each in (name, f"with {name}"))
            if (found := mean_over_total(sample, *counts)).interval.value is not None:
                yield MEAN + name, found

    def _on_languages(self, sample: Sample) -> str | None:
        if not (share := self._share(sample, _NO_LANGUAGE).interval.value):
            return None
        amount = "under 1%" if share < 0.01 else f"{share:.0%}"
        return f"Languages are as declared, out of all own posts, of which {amount} declare none."

    def details(self, evidence: Evidence) -> dict[str, Any]:
        (since, until), sample = self._period, evidence.accounts.with_feeds.with_targets
        if since is None or until is None or not WEEK < until - since <= _MOST_WEEKS * WEEK:
            return {}
        found = defaultdict[str, list[WeekShare]](list)
        for name in self._names(evidence.accounts):
            for week in range(math.ceil((until - since) / WEEK)):
                share, low, high = self._share(sample, name, week).interval
                if share is not None and low is not None and high is not None:
                    day = date_of(since + week * WEEK)
                    found[SHARE + name].append(WeekShare(week=day, share=share, low=low, high=high))
        return {"post_shares_by_week": dict(found)}

    def caption(self, name: str) -> Caption | None:
        if name.startswith(MEAN) and (what := name.removeprefix(MEAN)) in _RESPONSES:
            meaning = f"{what.title()} when it was read, so newer posts have had less time."
            return Caption(title=f"Mean {what} of a post", meaning=meaning, is_secondary=True)
        what, meaning = name.removeprefix(SHARE), _OF_OWN
        value = what.partition("=")[2]
        if name == what:
            return None
        if what.startswith(_KIND) and value in _KINDS:
            title, meaning = _KINDS[value], "As a share of all posts, replies and reposts."
        elif what.startswith(_LANGUAGE):
            title = f"Posts in the language {value}"
        elif what.startswith(_DOMAIN):
            title = f"Posts that link to {value}"
        elif what in self._keywords:
            title = f"Posts with the keyword {what.removesuffix('=true')}"
        else:
            return None
        is_rare = what.startswith(_DOMAIN)
        return Caption(title=title, meaning=meaning, is_share=True, maximum=1, is_secondary=is_rare)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        return few_feeds(evidence.accounts)

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "A share of posts is a ratio of two weighted totals over accounts. Kinds are out of "
            "all posts and reposts, where a reply that quotes is a reply. Languages (the first "
            "that a post declares), linked domains, keywords, likes and reposts are of own posts "
            "only. Intervals are Wilson's, widened for prolific accounts that the sample may lack."
        )
        if found.directory:
            yield (
                "Where one account's posts would have swamped the rest of a share, its sampling "
                "weight was trimmed (Ionides, 2008), so shares lean a little away from the most "
                "prolific accounts."
            )
