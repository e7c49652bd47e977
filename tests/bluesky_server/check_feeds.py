"""Feeds read from Bluesky's own server code: ``make test-bluesky``."""

import gzip
from collections import Counter
from contextlib import closing

import pytest

import edgewalk
from edgewalk.accounts import Profile, Unreadable
from edgewalk.config.retention import post_keywords
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.source import Call
from edgewalk.crawler.sources import open_source
from edgewalk.reads.feeds import FEEDS, INTERACTIONS, FeedQuery, Post
from edgewalk.reads.follows import RelationshipsQuery
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from tests.bluesky_server import known_graph
from tests.bluesky_server.known_posts import LIKES, MARKER, POSTS, SINCE, UNTIL, feed_of

pytestmark = pytest.mark.timeout(1800)

PRESENT = [each for each in known_graph.ACCOUNTS if each not in known_graph.REMOVED]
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
    result = collect(server, known_graph.ACCOUNTS, page_size=size)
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
    assert "news.example" in shared
    assert MARKER not in shared
    with Database() as database, database.read() as connection:
        withheld = withheld_accounts(connection, get_job(connection, "a").network)
    assert withheld == {server.dids["unvisited"]}
