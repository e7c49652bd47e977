from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pytest

from benchmarks.support.posts_truth import KEYWORDS, PERIOD, count_posts
from edgewalk.config.period import DAY, WEEK
from edgewalk.graph.feeds.generated import PRESENT, GeneratedFeeds
from edgewalk.graph.feeds.timeline import RISING_TOPIC
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.graph.rehearsal.network import LANGUAGES
from edgewalk.reads.feeds import FeedQuery

NETWORK = BlueskyShapedNetwork(4000)
GENERATED = GeneratedFeeds(NETWORK)


def pages(account, since, until, size=100, feeds=GENERATED):
    query = FeedQuery(str(account), since, until, size, ("words",))
    while True:
        posts, cursor = feeds.page(query, str.split)
        yield posts
        if not cursor:
            return
        query = query._replace(cursor=cursor)


def read(*given, **named):
    return [post for page in pages(*given, **named) for post in page]


@cache
def month():
    feeds = {str(each): read(each, *PERIOD) for each in range(NETWORK.account_count)}
    return {account: posts for account, posts in feeds.items() if posts}


def pairs(kind):
    ends = defaultdict(set)
    for account, posts in month().items():
        ends[account] = {b for post in posts for way, b in post.ties if way == kind} - {account}
    return ends


def ordinary_poster():
    return next(account for account, posts in month().items() if 150 < len(posts) < 400)


def test_many_accounts_at_once_have_the_attributes_that_each_has():
    accounts = np.arange(NETWORK.account_count)
    each = list(map(NETWORK.attributes, accounts.tolist()))
    assert NETWORK.post_counts(accounts).tolist() == [one["posts"] for one in each]
    assert [LANGUAGES[at] for at in NETWORK.languages(accounts)] == [e["language"] for e in each]


def test_posts_do_not_depend_on_the_period_or_the_size_of_a_page():
    account = ordinary_poster()
    whole, since, until = month()[account], PRESENT - 20.3 * DAY, PRESENT - 6.6 * DAY
    assert [each.time for each in whole] == sorted({each.time for each in whole}, reverse=True)
    part = read(account, since, until, size=7, feeds=GeneratedFeeds(NETWORK))
    assert part == [each for each in whole if since <= each.time < until] != []
    assert read(account, whole[9].time, whole[2].time) == whole[3:10]


def test_a_period_takes_as_many_pages_as_on_an_api():
    account = ordinary_poster()
    whole = month()[account]
    lengths = [len(page) for page in pages(account, whole[19].time, PRESENT, size=10)]
    assert lengths == [10, 10, 0]
    lengths = [len(page) for page in pages(account, whole[104].time, whole[99].time, size=10)]
    assert lengths == [0, 5]
    assert GENERATED.page(FeedQuery("nobody", *PERIOD, 9), list) == ([], None)


def test_own_posts_add_up_to_the_count_of_the_profile():
    for account in range(200):
        own = [each for each in read(account, 0, PRESENT, 10**5) if each.kind != "repost"]
        assert len(own) == NETWORK.attributes(account)["posts"]


def test_posting_is_uneven_and_goes_with_the_count_of_posts():
    network = BlueskyShapedNetwork(400_000)
    habits = GeneratedFeeds(network).posting.habits
    rates = habits.rates(np.arange(network.account_count))
    recent = rates.only(np.flatnonzero(rates.quiet_days < 30))
    totals = habits.calendar(recent, 30)[..., -1].sum(0)
    active = np.sort(totals[totals > 0])
    assert 0.10 < len(active) / network.account_count < 0.12
    assert 4 <= np.median(active) <= 8
    assert 38 < active.mean() < 52
    assert active[-len(active) // 100 :].sum() > 0.3 * active.sum()
    assert active[-1] > 10_000
    posts = recent.posts[totals > 0]
    assert 0 < np.sum(posts == 0) / np.sum(rates.posts == 0) < 0.02
    assert 0.5 < np.sum(posts > 1000) / np.sum(rates.posts > 1000) < 0.8


def test_one_topic_rises():
    own = [post for posts in month().values() for post in posts if post.kind != "repost"]
    ages = np.array([(PRESENT - post.time) // WEEK for post in own], int)
    shares = np.bincount(ages, [RISING_TOPIC in post.keywords for post in own]) / np.bincount(ages)
    assert shares[0] > shares[1] > shares[2] > shares[3] > 0


def test_the_true_values_agree_with_a_count_of_every_page():
    entries = [post for posts in month().values() for post in posts]
    own = [post for post in entries if post.kind != "repost"]
    counted = {
        "share:active=true": len(month()) / NETWORK.account_count,
        "mean:recent_posts": len(entries) / NETWORK.account_count,
        "post_share:language=ja": np.mean([post.language == "ja" for post in own]),
        "post_share:domain=news.example": np.mean(["news.example" in p.domains for p in own]),
        "post_share:rising=true": np.mean([RISING_TOPIC in post.keywords for post in own]),
        "post_mean:likes": np.mean([post.likes for post in own]),
        "post_mean:reposts": np.mean([post.reposts for post in own]),
    }
    for kind, count in Counter(post.kind for post in entries).items():
        counted[f"post_share:kind={kind}"] = count / len(entries)
    for kind in ("replies", "reposts"):
        ends = pairs(kind)
        ties = [(a, b) for a in month() for b in ends[a]]
        counted[f"along_follows:{kind}"] = np.mean([NETWORK.has_follow(*map(int, t)) for t in ties])
        counted[f"returned:{kind}"] = np.mean([a in ends[b] for a, b in ties])
        counted[f"closure:{kind}"] = np.mean([c in ends[a] for a, b in ties for c in ends[b] - {a}])
    truth = count_posts(NETWORK, GENERATED, PERIOD, KEYWORDS, sample=10**6, paths=0)
    assert {name: truth[name].value for name in counted} == pytest.approx(counted)

    follows = [set(NETWORK.follows(each).tolist()) for each in range(NETWORK.account_count)]
    ties = [(a, b) for a, followed in enumerate(follows) for b in followed]
    closed = sum(len(follows[a] & follows[b]) for a, b in ties)
    closure = closed / sum(len(follows[b]) - (a in follows[b]) for a, b in ties)
    sampled = count_posts(NETWORK, GENERATED, PERIOD, sample=150, paths=3000)
    expected = {
        "closure:follows": closure,
        "post_share:kind=reply": counted["post_share:kind=reply"],
    }
    for name, value in expected.items():
        assert abs(sampled[name].value - value) < 3 * sampled[name].error < value / 2
