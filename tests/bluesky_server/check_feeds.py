"""Feeds read from Bluesky's own server code: ``make test-bluesky``."""

import gzip
from collections import Counter
from contextlib import closing

import httpx
import pytest

import edgewalk
from edgewalk.accounts import Profile, Unreadable
from edgewalk.config.retention import post_keywords
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.source import Call
from edgewalk.crawler.sources import open_source
from edgewalk.crawler.sources.feeds.entries import moment
from edgewalk.reads.feeds import FEEDS, INTERACTIONS, FeedQuery, Post
from edgewalk.reads.follows import RelationshipsQuery
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from tests.bluesky_server import known_graph
from tests.bluesky_server.known_posts import BROKEN, LIKES, MARKER, POSTS, SINCE, UNTIL, feed_of

pytestmark = pytest.mark.timeout(1800)

ACCOUNTS = [each for each in known_graph.ACCOUNTS if each != BROKEN]
PRESENT = [each for each in ACCOUNTS if each not in known_graph.REMOVED]
SHOWN = [each for each in PRESENT if each not in known_graph.OPTED_OUT]
KEYWORD = "bird=heron"


class Reader:
    """The source with no fetcher above it. Accounts go by their names."""

    def __init__(self, address, dids):
        spec = JobSpec(source="bluesky", base_url=address, post_keyword=[KEYWORD])
        self.source, self.keywords = open_source(spec), tuple(post_keywords(spec))
        self.dids, self.names = dids, {did: name for name, did in dids.items()}
        self.requests, self.opted_out = 0, set()

    def send(self, answer):
        while isinstance(answer, Call):
            self.requests += 1
            answer = answer.read(self.source.exchange(answer))
        return answer

    def feed(self, name, size=100, since=SINCE, until=UNTIL):
        did, posts = self.dids[name], []
        query = FeedQuery(did, since.timestamp(), until.timestamp(), size, self.keywords)
        while True:
            page = self.send(self.source.feed_page(query, Profile(did)))
            if isinstance(page, Unreadable):
                return page
            self.opted_out |= {self.names[each.id] for each in page.profiles}
            kept = FEEDS.from_page(query, page)
            posts += map(self._named, kept.posts())
            if not kept.next_cursor:
                return posts
            query = query._replace(cursor=kept.next_cursor)

    def _named(self, post):
        ties = [(way, self.names[other]) for way, other in post.ties]
        return post._replace(ties=ties, domains=[*post.domains], keywords=bool(post.keywords))

    def close(self):
        self.source.close()


@pytest.fixture
def reader(server):
    with closing(Reader(server.appview, server.dids)) as opened:
        yield opened


def expected(name):
    post = POSTS[name]
    if post.repost:
        return Post(post.time.timestamp(), "repost", post.ends, domains=[], keywords=False)
    return Post(
        post.time.timestamp(),
        post.kind,
        post.ends,
        post.language and post.language[:2],
        likes=len(LIKES.get(name, ())),
        reposts=sum(each.repost == name for each in POSTS.values()),
        domains=[each for each in (post.link, post.card) if each],
        keywords=post.words == "a Heron",
    )


@pytest.mark.parametrize("size", [1, 3, 100])
def test_each_feed_has_the_known_posts(reader, size):
    found = {name: reader.feed(name, size) for name in PRESENT}
    assert found == {name: [*map(expected, feed_of(name))] for name in PRESENT}


def test_first_seen_times_move_no_post_but_do_move_a_backdated_repost(server, reader):
    server.settle(shows_first_seen=True)
    try:
        found = {name: reader.feed(name, 3) for name in PRESENT}
    finally:
        server.settle()
    own = {name: [n for n in feed_of(name) if not POSTS[n].repost] for name in PRESENT}
    assert found == {name: [*map(expected, own[name])] for name in PRESENT}


def test_a_jump_passes_over_the_pages_after_the_period(reader):
    assert sum(post.author == "hub" and post.time > UNTIL for post in POSTS.values()) == 22
    assert len(reader.feed("hub", 3)) == 8
    assert reader.requests == 1 + 3


def test_a_post_dated_in_the_future_is_placed_when_it_was_written(reader):
    lately = reader.feed("plain9", since=UNTIL.replace(year=2025), until=UNTIL.replace(year=2100))
    assert [post.ties for post in lately] == [POSTS["postdated"].ends]


@pytest.mark.parametrize("name", known_graph.REMOVED)
def test_a_removed_account_has_no_feed(reader, name):
    assert isinstance(reader.feed(name), Unreadable)


def test_an_opt_out_is_seen_in_anothers_feed(reader):
    reader.feed("plain8")
    assert reader.opted_out == {"unvisited"}


def test_relationships_are_the_follows_that_were_written(reader):
    others = [each for each in PRESENT if each not in ("hub", "plain1")]
    for name in ("hub", "plain1"):
        query = RelationshipsQuery(reader.dids[name], tuple(map(reader.dids.get, others)))
        followed = reader.send(reader.source.followed_among(query)).followed
        followers = reader.send(reader.source.relationships(query)).followers
        assert followed == [reader.dids[b] for b in others if (name, b) in known_graph.FOLLOWS]
        assert followers == [reader.dids[a] for a in others if (a, name) in known_graph.FOLLOWS]


def collect(server, members, **options):
    period = {"since": f"{SINCE:%F}", "until": "2024-03-31", "post_keyword": KEYWORD}
    options = {"base_url": server.appview, "ties": INTERACTIONS, "name": "a", **period, **options}
    return edgewalk.collect("bluesky", members=[*map(server.dids.get, members)], **options)


def known_ties(members):
    """The times of the interactions of each source, target and kind, oldest first."""
    times = {}
    for post in (POSTS[name] for member in members for name in reversed(feed_of(member))):
        for kind, other in (end for end in post.ends if end[1] in members):
            times.setdefault((post.author, other, kind), []).append(f"{post.time:%FT%T}Z")
    return times


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("size", [2, 100])
def test_a_collection_has_the_known_ties_and_counts(server, size):
    result = collect(server, ACCOUNTS, page_size=size)
    names = {did: name for name, did in server.dids.items()}
    rows = edgewalk.export("a", "interactions").records()
    assert {
        (names[r["source"]], names[r["target"]], r["kind"]): (
            r["count"],
            r["first_time"],
            r["last_time"],
        )
        for r in rows
    } == {tie: (len(times), times[0], times[-1]) for tie, times in known_ties(SHOWN).items()}

    written = Counter(names[each] for each in edgewalk.export("a", "activity")["account"])
    assert written == Counter({name: len(feed_of(name)) for name in SHOWN})
    feeds = result.collection.feeds
    assert feeds.posts == sum(len(feed_of(name)) for name in PRESENT)
    assert feeds.active == sum(bool(feed_of(name)) for name in PRESENT)
    assert (feeds.keywords, feeds.incomplete) == ({"bird": 1}, [])
    assert edgewalk.replay("a").collection == result.collection


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_job_keeps_no_text_and_learns_an_opt_out_from_anothers_feed(server, tmp_path):
    collect(server, ["plain0", "plain1", "plain3", "plain8"])
    edgewalk.export_job("a", tmp_path / "a.gz")
    shared = gzip.decompress((tmp_path / "a.gz").read_bytes()).decode()
    assert '"reply",[["replies",' in shared
    assert "news.example" not in shared  # Only one of these accounts links to it.
    assert MARKER not in shared
    with Database() as database, database.read() as connection:
        withheld = withheld_accounts(connection, get_job(connection, "a").network)
    assert withheld == {server.dids["unvisited"]}


def test_a_feed_that_the_server_cannot_show_is_named_and_the_job_goes_on(server):
    collection = collect(server, ["plain0", "plain1", BROKEN]).collection
    assert collection.feeds.interactions["replies"].events == 3
    named = [(e.account, e.reason) for e in (*collection.feeds.incomplete, *collection.unreadable)]
    assert named == [(server.dids[BROKEN], "unreachable")]


def test_a_walk_measures_posts_and_replays(server):
    asked = {"measure": ["activity", "posts", "interactions"], "since": SINCE, "until": UNTIL}
    start = server.dids["hub"]
    found = edgewalk.estimate("bluesky", base_url=server.appview, start=start, steps=100, **asked)
    assert 0 < found.estimates["share:active=true"].value < 1
    assert 0 < found.estimates["along_follows:replies"].value <= 1
    assert edgewalk.replay(found.job).estimates == found.estimates


# All that edgewalk reads of a feed. The server sends more, and the emulator need not.
READ = {"feed", "post", "reason", "by", "reply", "parent", "root", "grandparentAuthor", "author"}
READ |= {"record", "embed", "embeds", "media", "external", "facets", "features", "langs"}
READ |= {"$type", "uri", "did", "likeCount", "repostCount", "createdAt"}
READ |= {"indexedAt", "error", "message"}
PARTS = {"handle": {"did", "labels"}, "val": {"val"}, "creator": {"$type", "uri", "creator"}}
"""What is read of an account, a label and an embedded feed, each known by one of its keys."""


def outline(value, names, key=None):
    """An answer without what must differ: ids, keys of records, and times of today."""
    if isinstance(value, list):
        return [outline(each, names) for each in value]
    if isinstance(value, dict):
        keys = next((part for sign, part in PARTS.items() if sign in value), READ) & value.keys()
        if key == "record" and value.keys() <= {"$type", "record"}:
            keys -= {"$type"}  # It is optional around a quote that has media.
        return {key: outline(value[key], names, key) for key in keys}
    if key in ("createdAt", "indexedAt"):
        return min(moment(value), UNTIL.replace(year=2025).timestamp())
    if key == "uri" and value.startswith("at://"):
        owner, collection, _ = value.removeprefix("at://").split("/")
        return names.get(owner, owner), collection
    return value.partition(":")[0] if key == "message" else names.get(value, value)


def pages(address, dids, actor, **parameters):
    """The status and outline of each page."""
    found, names = [], {did: name for name, did in dids.items()}
    query = {"actor": dids.get(actor, actor), **parameters}
    while True:
        url = f"{address}/xrpc/app.bsky.feed.getAuthorFeed"
        answer = httpx.get(url, params=query, timeout=60, trust_env=False)
        found.append((answer.status_code, outline(answer.json(), names)))
        if not (cursor := answer.json().get("cursor")):
            return found
        query["cursor"] = cursor


CURSORS = [f"{UNTIL.timestamp() * 1000:.0f}__x", f"{UNTIL:%FT%T}.000Z", "1::x", "x", ""]
FILTERS = ["posts_no_replies", "posts_and_author_threads", "posts_with_media", "unknown"]
REQUESTS = [
    *((each, {}) for each in [*ACCOUNTS, "did:plc:" + "7" * 24, "@a b"]),
    *((each, {"limit": n}) for each in ("hub", "plain6") for n in (0, 1, 5, 101)),
    *(("hub", {"cursor": each}) for each in CURSORS),
    *((each, {"filter": kind}) for each in ("plain0", "plain4") for kind in FILTERS),
]


@pytest.mark.parametrize(("actor", "parameters"), REQUESTS, ids=str)
def test_the_emulator_answers_as_the_server_does(server, emulator, actor, parameters):
    emulated = {name: emulator.account_id(name) for name in known_graph.ACCOUNTS}
    real = pages(server.appview, server.dids, actor, **parameters)
    assert pages(emulator.url, emulated, actor, **parameters) == real


def test_the_emulators_feeds_have_the_known_posts_too(emulator):
    emulated = {name: emulator.account_id(name) for name in known_graph.ACCOUNTS}
    with closing(Reader(emulator.url, emulated)) as reader:
        found = {name: reader.feed(name, 3) for name in PRESENT}
    assert found == {name: [*map(expected, feed_of(name))] for name in PRESENT}
