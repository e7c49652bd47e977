"""True values of generated posts, over all accounts, that owe nothing to the estimators.

Entries are counted for every account. What they hold is counted in a stratified sample, which has
all of the heaviest posters. ``python -m benchmarks.support.posts_truth`` prints the values with
their standard errors, and keeps them on disk.
"""

import random
from collections import defaultdict
from functools import lru_cache

import numpy as np

from benchmarks.support.rehearsal import kept
from edgewalk.config.period import DAY, Period
from edgewalk.graph.feeds.generated import PRESENT, GeneratedFeeds
from edgewalk.graph.feeds.habits import RECENT_DAYS
from edgewalk.graph.feeds.timeline import NONE, RISING_TOPIC, TOPICS, domain_name
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from edgewalk.graph.rehearsal.network import LANGUAGES
from edgewalk.graph.rehearsal.truth import TrueValue
from edgewalk.reads.feeds import POST_KINDS, FeedQuery

PERIOD = Period(PRESENT - 30 * DAY, PRESENT)
KEYWORDS = (f"rising={RISING_TOPIC}",)
"""Each as ``--post-keyword`` takes it."""

_FEEDS, _FOLLOW_PATHS = 30_000, 150_000
_CHUNK, _DOMAINS, _FOLLOWS_TESTED = 50_000, 20, 8


def true_post_values(network, feeds, period, keywords=()):
    """By the estimates' names. The period is of whole days, and is recent."""
    found = true_posts(network, feeds, period, keywords)
    return {name: each.value for name, each in found.items()}


def true_posts(network, feeds, period, keywords=()):
    """The same, each with its standard error."""
    probes = network.with_overall_ranks(np.arange(0, network.account_count // 100, 997)[:60])
    pages = [feeds.page(FeedQuery(str(each), *period, 20, ("",)), str.split) for each in probes]
    settings = ["posts", pages, tuple(period), tuple(keywords), _FEEDS, _FOLLOW_PATHS]
    found = kept(network, settings, lambda: count_posts(network, feeds, period, keywords))
    return {name: TrueValue(*each) for name, each in found.items()}


def count_posts(network, feeds, period, keywords=(), sample=_FEEDS, paths=_FOLLOW_PATHS):
    accounts, own, entries = census(network, feeds, period)
    # Likes go with followers, so the well known are drawn more often.
    fame = (network.account_count / (network.overall_ranks(accounts) + 1)) ** 0.4
    sizes = entries**0.8 * (1 + fame / 8 * own / entries)
    levels = np.log2(sizes).astype(int) * len(LANGUAGES) + network.languages(accounts)
    _, strata, members = np.unique(levels, return_inverse=True, return_counts=True)
    drawn = _drawn(strata, sizes, sample)
    counter = _Counter(network, feeds, period, keywords, max(sample // len(accounts), 1))
    columns = defaultdict(list)
    for account in accounts[drawn].tolist():
        for name, top_and_bottom in counter.totals(account):
            columns[name].append(top_and_bottom)
    return {
        "share:active=true": TrueValue(len(accounts) / network.account_count, 0.0),
        "mean:recent_posts": TrueValue(int(entries.sum()) / network.account_count, 0.0),
        **{name: _ratio(rows, strata[drawn], members) for name, rows in columns.items()},
        "closure:follows": _closure_of_follows(network, paths),
    }


def census(network, feeds, period):
    """The active accounts, with their numbers of own posts and of entries."""
    oldest, newest = ((feeds.span.until - each) / DAY for each in period)
    if oldest % 1 or newest % 1 or not 0 <= newest < oldest <= RECENT_DAYS:
        raise ValueError(f"The period must be of whole days, among the last {RECENT_DAYS}.")
    habits, parts = feeds.posting.habits, []
    for start in range(0, network.account_count, _CHUNK):
        rates = habits.rates(np.arange(start, min(start + _CHUNK, network.account_count)))
        rates = rates.only(np.flatnonzero(rates.quiet_days < oldest))
        totals = habits.calendar(rates, int(oldest))
        own, reposts = totals[..., -1] - (totals[..., int(newest) - 1] if newest else 0)
        parts.append(np.stack([rates.accounts, own, own + reposts])[:, own + reposts > 0])
    return np.concatenate(parts, axis=1)


def _drawn(strata, sizes, sample):
    """A simple random sample of each stratum, in proportion to the total of its ``sizes``."""
    members = np.bincount(strata)
    draws = (2 + sample * np.bincount(strata, sizes) / sizes.sum()).astype(int)
    order = np.lexsort([np.random.default_rng(0).random(len(strata)), strata])
    places = np.arange(len(order)) - (members.cumsum() - members)[strata[order]]
    return order[places < draws[strata[order]]]


def _ratio(rows, strata, members):
    """Of the totals of two columns. Its error errs high, as if draws were with replacement."""
    draws = np.bincount(strata)
    top, bottom = np.array(rows, float).T * (members / draws)[strata]
    value = top.sum() / bottom.sum()
    residuals = top - value * bottom
    residuals -= (np.bincount(strata, residuals) / draws)[strata]
    variances = np.bincount(strata, residuals**2) * draws / np.maximum(draws - 1, 1)
    return TrueValue(float(value), float(variances.sum() ** 0.5 / bottom.sum()))


class _Counter:
    """``depth`` is how many of an account's targets have their own feeds read."""

    def __init__(self, network, feeds, period, keywords, depth):
        self._depth = depth
        self._network, self._feeds, self._period = network, feeds, period
        self._random, self._targets_of = random.Random(0), lru_cache(20_000)(self._read_targets)
        self._topics = {
            name: [TOPICS.index(word) for word in words.split(",")]
            for name, _, words in (each.partition("=") for each in keywords)
        }

    def totals(self, account):
        """The account's part in the numerator and the denominator of each value."""
        entries = self._entries(account)
        is_own = entries.reposted == NONE
        own = int(is_own.sum())
        for kind, count in zip(POST_KINDS, np.bincount(entries.kinds, minlength=4), strict=True):
            yield f"post_share:kind={kind}", (count, len(is_own))
        languages = dict.fromkeys(LANGUAGES, 0)
        for place, count in enumerate(np.bincount(entries.languages + 1)[1:].tolist()):
            languages[LANGUAGES[place]] += count
        for language, count in languages.items():
            yield f"post_share:language={language}", (count, own)
        links = np.bincount(entries.domains.clip(max=_DOMAINS) + 1, minlength=_DOMAINS + 1).tolist()
        for rank in range(_DOMAINS):
            yield f"post_share:domain={domain_name(rank)}", (links[rank + 1], own)
        for name, topics in self._topics.items():
            has_word = np.isin(entries.topics[is_own], topics).any(1)
            yield f"post_share:{name}=true", (has_word.sum(), own)
        yield "post_mean:likes", (entries.likes[is_own].sum(), own)
        yield "post_mean:reposts", (entries.reposts[is_own].sum(), own)
        for kind, targets in _targets(account, entries).items():
            names = (f"{each}:{kind}" for each in ("along_follows", "returned", "closure"))
            yield from zip(names, self._pairs(account, kind, targets), strict=True)

    def _pairs(self, account, kind, targets):
        """From a few of its targets, which stand for the rest."""
        if not (count := len(targets)):
            return [(0, 0)] * 3
        tested = self._random.sample(targets.tolist(), min(count, _FOLLOWS_TESTED * self._depth))
        along = sum(self._network.has_follow(account, each) for each in tested) / len(tested)
        onward = np.concatenate([self._targets_of(each)[kind] for each in tested[: self._depth]])
        returned, stands_for = np.sum(onward == account), count / min(count, self._depth)
        return [
            (count * along, count),
            (stands_for * returned, count),
            (stands_for * np.isin(onward, targets).sum(), stands_for * (len(onward) - returned)),
        ]

    def _entries(self, account):
        timeline = self._feeds.timeline(account)
        return timeline.entries(*map(timeline.newer_than, reversed(self._period)))

    def _read_targets(self, account):
        return _targets(account, self._entries(account))


def _targets(account, entries):
    ends = {"replies": np.unique(entries.replied), "reposts": np.unique(entries.reposted)}
    return {kind: each[(each != NONE) & (each != account)] for kind, each in ends.items()}


def _closure_of_follows(network, paths):
    """Each draw is a middle account, with one of its followers and one of its follows."""
    blocks, draw = network.blocks, random.Random(0).randrange
    firsts = network.with_overall_ranks(blocks.starts).tolist()
    through = np.array([np.prod(network.counts(each)) + 1 for each in firsts]) * blocks.sizes
    draws = (2 + paths * through / through.sum()).astype(int)
    rows = np.zeros((2, draws.sum()))
    strata = np.repeat(np.arange(len(draws)), draws)
    ranks = blocks.starts[strata] + np.random.default_rng(0).integers(blocks.sizes[strata])
    for place, middle in enumerate(network.with_overall_ranks(ranks).tolist()):
        followers, follows = network.counts(middle)
        if followers and follows:
            first, last = (
                int(network.list_slice(middle, direction, at, at + 1)[0])
                for direction, at in (("followers", draw(followers)), ("follows", draw(follows)))
            )
            if first != last:
                rows[:, place] = (
                    followers * follows * np.array([network.has_follow(first, last), 1])
                )
    return _ratio(rows.T, strata, blocks.sizes)


if __name__ == "__main__":
    for shaped in (BlueskyShapedNetwork(), second_network()):
        for name, truth in true_posts(shaped, GeneratedFeeds(shaped), PERIOD, KEYWORDS).items():
            print(f"{name:45}{truth.value:10.5f} ± {truth.error:.5f}", flush=True)
