"""Pages of getAuthorFeed, written from its lexicon and not by the emulator."""

import random

import pytest

from edgewalk.accounts import Profile, Unreadable
from edgewalk.crawler.source import Restart, Retry, Stop, Wait
from edgewalk.reads.feeds import FEEDS, Post
from edgewalk.reads.followed import FOLLOWED_TESTS
from edgewalk.reads.follows import RelationshipsQuery
from tests.support.canned_feeds import DAY, HOUR, NOON, Feed, reply, spoilt, stamp

ADA, BO, CY, DI = (f"did:plc:{name}" for name in ("ada", "bo", "cy", "di"))
SHY = {"labels": [{"val": "!no-unauthenticated"}]}


@pytest.fixture
def feed():
    return Feed("bluesky", Profile(ADA))


def uri(owner, collection="feed.post"):
    return f"at://{owner}/app.bsky.{collection}/3kaaaaaaaaa22"


def entry(time=NOON, view=None, beside=None, **record):
    record = {"text": "", "createdAt": stamp(time), **record}
    post = {"uri": uri(ADA), "author": {"did": ADA}, "record": record, "indexedAt": stamp(time)}
    return {"post": post | (view or {}), **(beside or {})}


def reply_to(owner):
    return {"parent": {"uri": uri(owner)}, "root": {"uri": uri(DI)}}


def embed(address):
    return {"$type": "app.bsky.embed.record", "record": {"uri": address}}


def with_media(address):
    media = {"external": {"uri": "https://card.example/1"}}
    return {"$type": "app.bsky.embed.recordWithMedia", "record": embed(address), "media": media}


def facets(kind, key, *values):
    return [{"features": [{"$type": f"app.bsky.richtext.facet#{kind}", key: v}]} for v in values]


def mentions(*dids):
    return facets("mention", "did", *dids)


def shown(state, author=None, **more):
    return {"$type": f"app.bsky.x#{state}", "uri": uri(BO), "author": {"did": author, **more}}


def repost(time):
    return {"reason": {"$type": "app.bsky.feed.defs#reasonRepost", "indexedAt": stamp(time)}}


def page(*entries, **cursor):
    return reply({"feed": entries, **cursor})


EVERYTHING = entry(
    view={"likeCount": 3, "repostCount": 1, "embed": {"record": {"record": shown("view", CY)}}},
    beside={"reply": {"parent": shown("postView", BO, **SHY)}},
    text="A Heron, MARKER",
    langs=["pt-BR", "en"],
    reply=reply_to(BO),
    embed=with_media(uri(CY)),
    facets=mentions(DI, BO, DI) + facets("link", "uri", "https://WWW.a.example/MARKER", "tel:1"),
)


def test_a_post_keeps_each_of_its_ties_and_none_of_its_text(feed):
    got = feed.read(page(EVERYTHING, cursor="next"))
    ties = [("replies", BO), ("quotes", CY), ("mentions", DI), ("mentions", BO)]
    domains = ["a.example", "card.example"]
    assert got.posts == [Post(NOON, "reply", ties, "pt", 3, 1, domains, feed.keywords)]
    assert (got.cursor, got.ids) == ("next", ())
    assert "marker" not in repr(got).lower()
    assert feed.calls[0].url.endswith("/xrpc/app.bsky.feed.getAuthorFeed")
    assert feed.calls[0].params == [("actor", ADA), ("limit", "80")]


def test_keywords_are_sought_in_text_and_tags_if_the_query_has_any(feed):
    entries = entry(text="heron"), entry(tags=["Egret"]), entry(text="herons"), entry(text=7)
    found = [bool(each.keywords) for each in feed.read(page(*entries)).posts]
    assert found == [True, True, False, False]
    assert not feed.read(page(entries[0]), keywords=()).posts[0].keywords


def test_a_repost_has_only_its_own_time_and_tie(feed):
    reposted = EVERYTHING | {"post": EVERYTHING["post"] | {"author": {"did": DI}}}
    got = feed.read(page(reposted | repost(NOON + HOUR)))
    assert got.posts == [Post(NOON + HOUR, "repost", [("reposts", DI)])]


def replying(parent, owner=BO, **record):
    return entry(beside={"reply": {"parent": parent}}, reply=reply_to(owner), **record)


def quoting(quoted, owner=BO, **record):
    return entry(view={"embed": {"record": quoted}}, embed=embed(uri(owner)), **record)


BLOCKED_BESIDE_MEDIA = {"embed": {"record": {"record": shown("viewBlocked", BO)}}}
ENDS = {
    "deleted parent": (replying(shown("notFoundPost")), "reply", [("replies", BO)]),
    "against the thread's rule": (entry(reply=reply_to(BO)), "reply", [("replies", BO)]),
    "blocked parent": (
        replying(shown("blockedPost", BO), facets=mentions(BO, CY)),
        "reply",
        [("mentions", CY)],
    ),
    "blocked root": (
        entry(beside={"reply": {"root": shown("blockedPost", DI)}}, reply=reply_to(BO)),
        "reply",
        [("replies", BO)],
    ),
    "deleted quote": (quoting(shown("viewNotFound")), "quote", [("quotes", BO)]),
    "detached quote": (quoting(shown("viewDetached")), "quote", [("quotes", BO)]),
    "blocked quote": (quoting(shown("viewBlocked", BO), facets=mentions(BO)), "quote", []),
    "blocked with media": (
        entry(view=BLOCKED_BESIDE_MEDIA, embed=with_media(uri(BO))),
        "quote",
        [],
    ),
    "handle": (replying(shown("postView", BO), "bo.example"), "reply", [("replies", BO)]),
    "unknown handle": (quoting(shown("viewNotFound"), "bo.example"), "quote", []),
    "mentioned handle": (entry(facets=mentions("bo.example")), "post", []),
    "list": (entry(embed=embed(uri(BO, "graph.list"))), "post", []),
    "feed with media": (entry(embed=with_media(uri(BO, "feed.generator"))), "post", []),
}


@pytest.mark.parametrize("case", ENDS)
def test_what_became_of_the_other_end(feed, case):
    given, kind, ties = ENDS[case]
    [post] = feed.read(page(given)).posts
    assert (post.kind, post.ties) == (kind, ties)


@pytest.mark.parametrize(
    ("created", "earlier_by"),
    [
        (stamp(NOON - 100 * DAY), 100 * DAY),
        (stamp(NOON + 5 * HOUR), 0),
        ("2026-08-01T20:00:00+09:00", HOUR),
        ("2026-08-01t11:59:59.500000000z", 0.5),
        ("2026-08-01T11:00:00", HOUR),
        ("9999-12-31T23:59:59-23:00", 0),
        ("yesterday", 0),
        (None, 0),
    ],
)
def test_a_posts_time_is_the_earlier_of_its_two(feed, created, earlier_by):
    assert feed.read(page(entry(createdAt=created))).posts[0].time == NOON - earlier_by


def test_the_year_0000_is_before_every_period(feed):
    ancient = entry(createdAt="0000-01-01T00:00:00.000Z")
    kept = FEEDS.from_page(feed.query, feed.read(page(entry(), ancient, cursor="next")))
    assert ([each.time for each in kept.posts()], kept.next_cursor) == ([NOON], None)


def test_an_empty_page_with_a_cursor_is_not_the_end(feed):
    got = feed.read(page(cursor="later"), cursor="next")
    assert FEEDS.from_page(feed.query, got).next_cursor == "later"
    assert ("cursor", "next") in feed.calls[0].params


def test_opt_outs_are_taken_from_every_view_and_from_no_record(feed):
    a, b, c, d, e, f, framed = ({"did": f"did:plc:{name}", **SHY} for name in "abcdefg")
    inner = {"uri": uri(BO), "author": e, "value": {"author": framed}}
    outer = {"uri": uri(BO), "author": d, "embeds": [{"record": inner}]}
    thread = {"root": {"author": b}, "grandparentAuthor": c, "parent": shown("postView", BO)}
    entries = [
        entry(view={"author": a}, beside={"reply": thread}, author=framed),
        entry(view={"embed": {"record": {"record": outer}}}),
        entry(view={"embed": {"record": {"uri": uri(BO, "graph.list"), "creator": f}}}),
    ]
    seen = feed.read(page(*entries)).profiles
    assert sorted(each.id[-1] for each in seen if each.opted_out) == list("abcdef")


@pytest.mark.parametrize(
    ("status", "message", "answer"),
    [(400, "Profile not found", Unreadable), (400, "Malformed cursor", Restart), (502, "", Retry)],
)
def test_errors(feed, status, message, answer):
    refusal = reply({"error": "InvalidRequest", "message": message}, status)
    assert isinstance(feed.read(refusal, cursor="next"), answer)


@pytest.mark.parametrize("body", [{}, [], {"feed": {}}, {"feed": [7, {}]}])
def test_what_is_no_feed_is_not_taken_for_an_idle_account(feed, body):
    with pytest.raises(ValueError, match="list of posts"):
        feed.read(reply(body))


def test_a_malformed_entry_never_loses_its_page(feed):
    rng, first, last = random.Random(1), entry(NOON + HOUR), entry(NOON - HOUR)
    sound = [EVERYTHING, EVERYTHING | repost(NOON), *(each[0] for each in ENDS.values())]
    for _ in range(1500):
        got = feed.read(page(first, spoilt(rng.choice(sound), rng), last))
        kept = FEEDS.unpack(FEEDS.pack(FEEDS.from_page(feed.query, got)))
        assert (kept.rows[0][0], kept.rows[-1][0]) == (NOON + HOUR, NOON - HOUR)
        assert {*kept.accounts, *(each.id for each in got.profiles)} <= {BO, CY, DI}


UNTIL = NOON - 30 * DAY
DATED, KEYSET = stamp(NOON), f"{NOON * 1000:.0f}__bafy"
OLD = page(entry(UNTIL - HOUR), cursor="older")


@pytest.mark.parametrize(
    ("real", "made"), [(DATED, stamp(UNTIL)), (KEYSET, f"{UNTIL * 1000:.0f}__bafy")]
)
def test_a_cursor_that_holds_the_last_time_allows_a_jump(feed, real, made):
    got = feed.read(page(EVERYTHING, cursor=real), OLD, until=UNTIL)
    assert ("cursor", made) in feed.calls[1].params
    assert ([each.time for each in got.posts], got.cursor) == ([UNTIL - HOUR], "older")
    assert [each.id for each in got.profiles] == [BO]


@pytest.mark.parametrize(
    ("real", "query"),
    [
        (stamp(NOON - 1), {}),
        (KEYSET.replace("__", "::"), {}),
        ("12__bafy", {}),
        (None, {}),
        (DATED, {"until": NOON + 1}),
        (DATED, {"cursor": "second"}),
    ],
)
def test_there_is_no_jump_otherwise(feed, real, query):
    assert feed.read(page(entry(), cursor=real), **{"until": UNTIL} | query).cursor == real


@pytest.mark.parametrize(
    "landing",
    [
        reply({"message": "Malformed cursor"}, 400),
        reply({}, 500),
        reply({}, 403),
        reply(b"<html>"),
        page(),
        page(entry(), cursor="the first page again"),
    ],
)
def test_a_jump_that_fails_goes_on_from_the_real_cursor(feed, landing):
    assert feed.read(page(entry(), cursor=DATED), landing, until=UNTIL).cursor == DATED


def test_a_jump_waits_for_the_rate_limit(feed):
    assert feed.read(page(entry(), cursor=DATED), reply({}, 429), until=UNTIL) == Wait()


def test_whom_an_account_follows_is_told_from_who_follows_it(feed):
    call = FOLLOWED_TESTS.call(feed.source, RelationshipsQuery(ADA, (BO, CY, DI)))
    rows = [{"did": BO, "followedBy": "at://x"}, {"did": CY, "following": "at://y"}]
    rows += [{"actor": DI, "notFound": True}]
    assert call.read(reply({"relationships": rows})).followed == [CY]
    assert call.params == [("actor", ADA), ("others", BO), ("others", CY), ("others", DI)]
    stop = call.read(reply({}, 501))
    assert isinstance(stop, Stop)
    assert "without --measure interactions" in stop.message
