"""The sources read from the emulator the posts that it was given."""

import networkx as nx
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.method import Method
from edgewalk.config.period import DAY
from edgewalk.config.retention import post_keywords
from edgewalk.emulator.posts.known import YEAR_ZERO, KnownPost
from edgewalk.graph.feeds.generated import PRESENT, GeneratedFeeds
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.reads.feeds import FEEDS, FeedQuery, Post
from edgewalk.reads.kind import Need
from tests.support.crawling import Rig

T = 1_799_000_000
BIRD = ["bird=heron"]
FORMS = [("bluesky", {}), ("bluesky", {"open_source": True}), ("mastodon", {})]
AWKWARD = {"short_pages": 0.2, "empty_pages": 0.2, "rate": None}


def read(rig, labels, since, until):
    """Each one's posts, with the keyword's stored name cut to True."""
    feeds = {}
    with rig.fetcher(post_keyword=BIRD) as (fetcher, reader):
        keywords = tuple(post_keywords(Method(post_keyword=BIRD)))
        for label in labels:
            query, posts = FeedQuery(rig.id(label), since, until, 40, keywords), []
            while True:
                rig.drive(reader.fetch(Needs(others=[Need(FEEDS, query)]), fetcher))
                page = reader.answer(FEEDS, query)
                posts += page.posts()
                if not page.next_cursor:
                    break
                query = query._replace(cursor=page.next_cursor)
            feeds[label] = list(map(comparable, posts))
    return feeds


def comparable(post):
    ties, domains = set(map(tuple, post.ties)), set(post.domains)
    time = round(post.time, 3)
    return post._replace(time=time, ties=ties, domains=domains, keywords=bool(post.keywords))


@pytest.mark.parametrize(("api", "form"), FORMS)
def test_known_posts(tmp_path, api, form):
    theirs = KnownPost(1, T - DAY, "heron", mentions=[4], links=["https://no.example"], likes=9)
    posts = [
        *(KnownPost(0, T + 1 + place, "too new") for place in range(130)),
        KnownPost(0, T - 1, "a #Heron", languages=["pt-BR", "en"], likes=3, reposts=2),
        KnownPost(0, T - 2, repost_of=theirs),
        KnownPost(0, T - 3, reply_to=theirs, quote_of=KnownPost(2, T - DAY), mentions=[1, 3]),
        KnownPost(0, T - 4, quote_of=theirs, card="https://www.card.example/1"),
        KnownPost(0, T - 5, embeds_feed=True, links=["https://link.example/?a=1&b=2"]),
        KnownPost(0, T - 6, reply_to=KnownPost(0, T - DAY), seen=T + DAY),
        KnownPost(0, T + DAY, "herons", seen=T - 7),
        *(KnownPost(0, T - 10 - place / 8) for place in range(100)),
        KnownPost(0, T - 2 * DAY, "too old"),
        KnownPost(0, YEAR_ZERO),
    ]
    rig = Rig(api, nx.path_graph(5), tmp_path / "db", posts=posts, **AWKWARD, **form)
    first, second, third = map(rig.id, (1, 2, 3))
    ends = [("replies", first), ("quotes", second), ("mentions", first), ("mentions", third)]
    unliked = {"likes": 0, "reposts": 0}
    expected = [
        Post(T - 1, language="pt", likes=3, reposts=2, keywords=["bird"]),
        Post(T - 2, "repost", [("reposts", first)]),
        Post(T - 3, "reply", ends, **unliked),
        Post(T - 4, "quote", [("quotes", first)], domains=["card.example"], **unliked),
        Post(T - 5, domains=["link.example"], **unliked),
        Post(T - 6, "reply", **unliked),
        Post(T - 7, **unliked),
        *(Post(T - 10 - place / 8, **unliked) for place in range(100)),
    ]
    assert read(rig, [0], T - DAY, T)[0] == list(map(comparable, expected))


@pytest.mark.parametrize(("api", "form"), FORMS)
def test_generated_posts(tmp_path, api, form):
    network, period = BlueskyShapedNetwork(2000), (PRESENT - 30 * DAY, PRESENT - 2 * DAY)
    rig = Rig(api, network, tmp_path / "db", posts_end=PRESENT, **AWKWARD, **form)
    feeds, ties, lost = GeneratedFeeds(network), 0, 0
    labels = [each for each in range(400) if 0 < feeds.timeline(each).newer_than(period[0]) < 200]
    for label, found in read(rig, labels, *period).items():
        given, _ = feeds.page(FeedQuery(str(label), *period, 1000), list)
        assert [each._replace(ties=()) for each in found] == [
            comparable(each)._replace(ties=()) for each in given
        ]
        for shown, post in zip(found, given, strict=True):
            made = {(way, rig.id(other)) for way, other in post.ties if other != str(label)}
            parents = {("mentions", other) for way, other in made if way == "replies"}
            assert shown.ties <= (made | parents if api == "mastodon" else made)
            ties, lost = ties + len(made), lost + len(made - shown.ties)
    # Blocks, handles in addresses and Mastodon's deleted quotes hide a few other ends.
    assert ties > 300
    assert lost < 0.03 * ties
