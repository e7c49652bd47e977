"""Pages of statuses, written from Mastodon's description and not by the emulator."""

import random

import pytest

from edgewalk.accounts import HIDDEN, Profile, Unreadable
from edgewalk.reads.feeds import FEEDS, Post
from edgewalk.reads.followed import FOLLOWED_PAGES, FOLLOWED_TESTS
from edgewalk.reads.follows import FollowsQuery
from tests.support.canned_feeds import DAY, HOUR, NOON, Feed, reply, spoilt, stamp

OWNER = Profile("ada@a.example", locator="7")
ADA, BO = {"id": "7", "acct": "Ada"}, {"id": "8", "acct": "Bo", "url": "https://a.example/@Bo"}
CY = {"id": "9", "acct": "Cy@c.example", "url": "https://social.c.example/@Cy"}
BO_ID, CY_ID = "bo@a.example", "cy@social.c.example"


@pytest.fixture
def feed():
    return Feed("mastodon", OWNER, server="a.example", until="2026-08-02T12:00:00Z")


def id_at(time):
    return str(int(time * 1000) << 16)


def status(time=NOON, **fields):
    return {"id": id_at(time), "created_at": stamp(time), "account": ADA, **fields}


def page(*statuses, cursor=None):
    link = f'<https://elsewhere.example/?max_id={cursor}>; rel="next", ' * bool(cursor)
    return reply(statuses, link=link + '<https://a.example/?min_id=1>; rel="prev"')


EVERYTHING = status(
    in_reply_to_id="1",
    in_reply_to_account_id="9",
    mentions=[BO, CY],
    quote={"state": "accepted", "quoted_status": status(account=BO | {"noindex": True})},
    language="zh-TW",
    favourites_count=3,
    reblogs_count=1,
    card={"url": "https://redirected.example/"},
    content='<p class="quote-inline">RE: <a href="https://a.example/@Bo/1">heron</a></p>'
    '<p><a href="https://social.c.example/@Cy" class="u-url mention">@<span>Cy</span></a> MARKER '
    '<a href="https://a.example/tags/x" rel="tag">#x</a>'
    '<a href="https://www.news.example/?a=1&amp;MARKER" rel="nofollow">news</a></p>',
)


def test_a_status_keeps_each_of_its_ties_and_none_of_its_text(feed):
    got = feed.read(page(EVERYTHING))
    ties = [("replies", CY_ID), ("quotes", BO_ID), ("mentions", BO_ID), ("mentions", CY_ID)]
    assert got.posts == [Post(NOON, "reply", ties, "zh", 3, 1, ["news.example"], [])]
    assert got.cursor is None
    assert "marker" not in repr(got).lower()


def test_a_boost_has_only_its_own_time_and_tie(feed):
    boost = status(NOON + HOUR, reblog=EVERYTHING | {"account": CY}, favourites_count=0)
    assert feed.read(page(boost)).posts == [Post(NOON + HOUR, "repost", [("reposts", CY_ID)])]


@pytest.mark.parametrize(
    ("fields", "kind", "ties"),
    [
        ({"in_reply_to_id": "1", "in_reply_to_account_id": "7"}, "reply", []),
        ({"in_reply_to_account_id": "9", "mentions": [BO]}, "reply", [("mentions", BO_ID)]),
        ({"quote": {"state": "revoked", "quoted_status": None}}, "quote", []),
        ({"quote": status(account=CY)}, "quote", [("quotes", CY_ID)]),
        ({"quote": None, "reblog": None, "mentions": [{}, CY]}, "post", [("mentions", CY_ID)]),
    ],
)
def test_an_end_is_a_tie_only_if_the_status_names_it(feed, fields, kind, ties):
    [post] = feed.read(page(status(**fields))).posts
    assert (post.kind, post.ties) == (kind, ties)


@pytest.mark.parametrize(
    ("fields", "is_found"),
    [
        ({"content": "<p>a</p><p>heron<br>flies</p>"}, True),
        ({"content": '<a class="mention hashtag">#<span>Egret</span></a>'}, True),
        ({"content": "her&#111;n"}, True),
        ({"content": f"<p>{'word ' * 1000}heron</p>"}, True),
        ({"spoiler_text": "heron", "content": "inside"}, True),
        ({"content": '<a href="https://heron.example" class="heron">link</a>'}, False),
        ({"content": "<span>heron</span>ry"}, False),
    ],
)
def test_keywords_are_sought_in_what_a_reader_sees(feed, fields, is_found):
    assert bool(feed.read(page(status(**fields))).posts[0].keywords) == is_found


def test_a_card_stands_in_for_a_link(feed):
    [post] = feed.read(page(status(card={"url": "https://news.example/1"}))).posts
    assert post.domains == ["news.example"]


def test_posts_that_only_a_token_shows_are_left_out(feed):
    assert len(feed.read(page(status(visibility="unlisted"))).posts) == 1
    got = feed.read(page(status(visibility="private"), status(visibility="direct"), cursor="5"))
    assert (got.posts, got.cursor) == ([], "5")


def test_authors_who_opted_out_or_hide_their_lists_are_noted(feed):
    boost = status(reblog=EVERYTHING | {"account": CY | {"hide_collections": True}})
    seen = feed.read(page(boost)).profiles
    assert seen == [Profile(CY_ID, unreadable=HIDDEN), Profile(BO_ID, opted_out=True)]


def test_only_later_pages_count_against_the_paging_limit(feed):
    assert feed.read(page(status(), cursor="55")).cursor == "55"
    [first] = feed.calls
    feed.read(page(), cursor="55")
    [second] = feed.calls
    assert first.url == second.url == "https://a.example/api/v1/accounts/7/statuses"
    assert (first.params, first.other_buckets) == ([("limit", "40")], [])
    assert (second.params[1], second.other_buckets) == (("max_id", "55"), ["paging"])


def test_errors(feed):
    assert feed.read(reply({"error": "Record not found"}, 404)) == Unreadable("gone")
    assert "read:statuses" in feed.read(reply({"error": "outside the scopes"}, 403)).message
    with pytest.raises(ValueError, match="list of posts"):
        feed.read(reply({"error": "under status 200"}))


UNTIL = NOON - 30 * DAY


@pytest.mark.parametrize("times", [[UNTIL - HOUR], []])
def test_ids_that_hold_times_allow_a_jump(feed, times):
    got = feed.read(page(status(), cursor=id_at(NOON)), page(*map(status, times)), until=UNTIL)
    assert ([each.time for each in got.posts], got.cursor) == (times, None)
    assert int(id_at(UNTIL)) <= int(dict(feed.calls[1].params)["max_id"]) < int(id_at(UNTIL + 5))
    assert feed.calls[1].other_buckets == ["paging"]


@pytest.mark.parametrize("cursor", ["AbC9xYz", "5120", id_at(NOON + DAY), "9" * 400])
def test_the_ids_of_other_software_are_paged_through(feed, cursor):
    assert feed.read(page(status(), cursor=cursor), until=UNTIL).cursor == cursor


def test_a_malformed_status_never_loses_its_page(feed):
    rng, first, last = random.Random(1), status(NOON + HOUR), status(NOON - HOUR)
    sound = [EVERYTHING, status(reblog=EVERYTHING)]
    for _ in range(1000):
        got = feed.read(page(first, spoilt(rng.choice(sound), rng), last))
        kept = FEEDS.unpack(FEEDS.pack(FEEDS.from_page(feed.query, got)))
        assert (kept.rows[0][0], kept.rows[-1][0]) == (NOON + HOUR, NOON - HOUR)
        assert all("@" in each and each.isprintable() for each in kept.accounts)


def test_whom_an_account_follows_is_read_from_its_list(feed):
    query = FollowsQuery(OWNER.id, 80)
    call = FOLLOWED_PAGES.call_about(feed.source, query, OWNER)
    got = FOLLOWED_PAGES.from_page(query, call.read(page(BO, CY, cursor="3")))
    assert (got.accounts, got.next_cursor) == ([BO_ID, CY_ID], "3")
    assert call.url.endswith("/accounts/7/following")
    assert not FOLLOWED_TESTS.is_served_by(feed.source)
