"""Jobs that read feeds: what is refused, what is kept, and how they end after any stop."""

import gzip
import random
import sqlite3
import time
import warnings
import zlib
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.emulator.posts.known import KnownPost
from tests.support import posting
from tests.support.bluesky import resumed_through_kills, small_bluesky, small_graph
from tests.support.cli import edgewalk as run
from tests.support.crawling import Rig

NOW = int(time.time())
MARKER = "zyxmarker"
ALL = ["activity", "posts", "interactions"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def marked_posts():
    chance, graph, posts = random.Random(1), small_graph(), []
    for node in range(0, graph.node_count, 3):
        for number in range(45 if node % 60 == 0 else node % 5):
            other = graph.labels[chance.choice([0, 3, *graph.neighbours_of(node)[:3]])]
            theirs = KnownPost(other, NOW - 10**7, f"{MARKER} theirs")
            way = chance.choice(["reply_to", "repost_of", "quote_of"])
            made = {way: theirs, "links": [f"https://news.example/{MARKER}"], "languages": ["en"]}
            text = f"{MARKER} {'owl' * (number % 2)}"
            posts.append(
                KnownPost(graph.labels[node], NOW - chance.randrange(99, 10**6), text, **made)
            )
    return posts


def findings(result):
    assert result.feeds.active > 10
    return result.model_dump(include={"estimates", "post_shares_by_week", "feeds", "groups"})


def drawn(emulator, **options):
    addresses = {"base_url": emulator.url, "directory_url": emulator.directory_url}
    asked = {"measure": ALL, "post_keyword": "bird=owl", "by": "active", "steps": 900, "seed": 7}
    period = {"since": "2w", "until": "1d"} if "until" not in options else {}
    return edgewalk.estimate("bluesky", **addresses | asked | period | options)


def test_twenty_kills_change_nothing_and_the_job_replays_offline():
    db = "a.db"
    with small_bluesky(relay=True, posts=marked_posts(), latency=0.002) as emulator:
        first = drawn(emulator, db=db, name="a", budget=1, concurrency=3)
        period = {name: first.settings[name] for name in ("since", "until")}
        with small_bluesky(relay=True, posts=marked_posts()) as other:
            clean = drawn(other, db="clean.db", **period)
        result = resumed_through_kills(emulator, "a", db, 20, clean.requests - 80)
    assert findings(result) == findings(clean)
    assert result.requests <= clean.requests + 20 * 3
    replayed = edgewalk.replay("a", db=db)
    assert (findings(replayed), replayed.requests) == (findings(clean), 0)
    assert "replay_differs" not in {each.code for each in replayed.notices}


def texts_in(path):
    """A file's bytes, and all that can be unpacked from them."""
    content = path.read_bytes()
    yield content
    with suppress(OSError):
        yield gzip.decompress(content)
    if path.suffix == ".db":
        with closing(sqlite3.connect(path)) as connection:
            for (packed,) in connection.execute("SELECT packed FROM answers"):
                yield zlib.decompress(packed[1:])


@pytest.mark.parametrize("api", ["bluesky", "mastodon"])
def test_no_text_of_a_post_is_in_any_table_log_or_export(api, tmp_path):
    options = {"posts": marked_posts(), "faults": 0.03, "retry_after": 0.01, "hang": 0.01}
    with edgewalk.Emulator(small_graph(), api, rate=(10**6, 1), **options) as emulator:
        flags = [f"--measure={each}" for each in ALL] + ["--post-keyword", "bird=owl"]
        flags += ["--base-url", emulator.url, "--start", emulator.handle(small_graph().labels[3])]
        flags += [f"--server={each}" for each in emulator.domains if api == "mastodon"]
        flags += [
            "--steps",
            "12",
            "--chains",
            "2",
            "--seed",
            "1",
            "--name",
            "a",
            "--log",
            "log.jsonl",
            "--json",
        ]
        output = run("estimate", api, *flags, "--rate", "100000/1")
    found = output.json["estimates"]
    assert 0 < found["post_share:bird=true"]["value"] < 1
    assert found["post_share:domain=news.example"]["value"] == 1
    with warnings.catch_warnings(action="ignore"):
        edgewalk.export_job("a", "job.json.gz")
        edgewalk.export("a", "samples").write("samples.csv")
    run("report", "a", "-o", "report.html")
    texts = [text for path in tmp_path.iterdir() if path.is_file() for text in texts_in(path)]
    assert sum(b"news.example" in each for each in texts) > 5
    assert not any(MARKER.encode() in each for each in [(output.out + output.err).encode(), *texts])


@pytest.mark.parametrize("sampler", ["directory", "nbrw"])
def test_an_account_with_100_000_posts_takes_50_pages_at_most(sampler):
    posting.write_files(
        [
            *posting.events(),
            *(("user1", "post", "", posting.START + 17 * n, "") for n in range(10**5)),
        ]
    )
    asked = {"measure": "activity", "sampler": sampler, "seed": 1}
    found = edgewalk.estimate("edges.txt", posts="posts.csv", **asked)
    with closing(sqlite3.connect("default.db")) as connection:
        query = "SELECT count(*) FROM answers WHERE kind = 'feed' AND key LIKE '[\"user1\",%'"
        assert connection.execute(query).fetchone() == (50,)
    assert found.feeds.cut_short == 1
    assert "long_feeds" in {each.code for each in found.notices}
    rows = edgewalk.export(found.job, "samples").records()
    counts = [row["recent_posts"] for row in rows if row["account"] == "user1"]
    assert sum(counts) / len(counts) == pytest.approx(10**5, rel=0.25)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("x", {"measure": "activity"}, "--measure activity needs posts. Those of x are not read"),
        ("github", {"measure": "interactions"}, "--measure interactions needs posts. Those of git"),
        ("github", {"where": "active"}, "The attribute active needs posts"),
        ("rehearsal", {"post_keyword": "a=b"}, "--post-keyword needs posts"),
        ("edges.txt", {"measure": "posts"}, "as --posts FILE"),
        ("rehearsal:bluesky", {"measure": "homophily:active"}, "with --by active instead"),
        ("rehearsal:bluesky", {"post_keyword": "age=old"}, "'age' already has a meaning"),
        ("rehearsal:bluesky", {"post_keyword": "a=b", "keyword": "a=c"}, "already has a meaning"),
        ("rehearsal:bluesky", {"post_keyword": "a=b", "following": "a=0"}, "already has a meaning"),
        ("rehearsal:bluesky", {"where": "recent_posts"}, "not true or false"),
        ("rehearsal:bluesky", {"measure": "posts", "since": "2027-01-01"}, "No time lies between"),
    ],
)
def test_what_cannot_be_measured_is_refused_before_there_is_a_job(
    source, options, message, monkeypatch
):
    posting.write_files()
    monkeypatch.delenv("GITHUB_TOKEN", raising=False)
    with edgewalk.Emulator(nx.path_graph(3), "x" if source == "x" else "github") as emulator:
        address = {"base_url": emulator.url, "start": "a"} if source in ("x", "github") else {}
        with pytest.raises(InputError, match=message):
            edgewalk.estimate(source, **address, **options)
    assert (edgewalk.list_jobs(), emulator.stats.requests) == ([], 0)


def test_a_graph_with_its_own_column_named_active_keeps_it():
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {each: each < 9 for each in graph}, "active")
    found = edgewalk.estimate(graph, where="active", measure="degree", seed=1)
    assert (found.feeds, found.estimates["population_size"].value) == (None, 9)


def test_a_replay_asks_more_of_the_feeds_that_were_read_and_prices_a_new_keyword(tmp_path):
    rig = Rig("bluesky", small_graph(), tmp_path / "db", posts=marked_posts(), rate=None)
    job = rig.estimate(3, 300, measure="posts", steps=25, budget=10**4)
    asked = {"db": rig.db, "by": "active", "add": "inequality:recent_posts"}
    more = edgewalk.replay("job", **asked)
    assert more.estimates["post_share:kind=reply"] == job.estimates["post_share:kind=reply"]
    assert (more.groups.keys(), more.feeds) == ({"true", "false"}, job.feeds)
    assert 0.5 < more.estimates["gini:recent_posts"].value < 1
    with pytest.raises(InputError, match="keeps its job's period"):
        edgewalk.replay("job", db=rig.db, since="7d")
    kept = edgewalk.replay("job", db=rig.db, post_keyword="bird=owl", name="owls")
    assert (kept.stopped_by, kept.steps) == ("not_cached", 0)
    done = rig.resume("owls", steps=25)
    assert done.estimates["post_share:kind=reply"] == job.estimates["post_share:kind=reply"]
    assert 0 < done.estimates["post_share:bird=true"].value < 1
    assert 0.4 < kept.requests_needed / done.requests < 2


def test_a_period_with_no_measure_of_posts_is_said_to_have_no_effect():
    posting.write_files()
    found = edgewalk.estimate("edges.txt", posts="posts.csv", since="3d", steps=5)
    assert any("--since, --posts have no effect" in each for each in found.warnings)


def test_a_job_that_tests_neighbours_feeds_replays_under_pseudonyms():
    posting.write_files()
    asked = {"measure": ["degree", "edgecut"], "where": "recent_posts<60", "chains": 2, "seed": 1}
    job = edgewalk.estimate("edges.txt", **posting.FILES, **asked, steps=30, name="a")
    edgewalk.export_job("a", "job.gz", pseudonymise=True)
    assert job.estimates["share_inside"].value < 1
    assert edgewalk.import_job("job.gz", name="b").estimates == job.estimates


def test_a_damaged_feed_in_an_exported_job_is_refused():
    posting.write_files()
    edgewalk.estimate("edges.txt", posts="posts.csv", measure="posts", steps=9, name="a")
    edgewalk.export_job("a", "job.gz")
    whole = gzip.decompress(Path("job.gz").read_bytes())
    assert b'["replies",0]' in whole
    Path("job.gz").write_bytes(gzip.compress(whole.replace(b'["replies",0]', b'["replies",99]')))
    with pytest.raises(InputError):
        edgewalk.import_job("job.gz", name="b")
