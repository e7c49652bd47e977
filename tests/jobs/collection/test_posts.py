"""A collection that reads feeds, against a plain count of the table that they come from."""

import dataclasses
import gzip
import itertools
import multiprocessing
import signal
import warnings
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.accounts import Unreadable
from edgewalk.crawler.sources.simulated import WithFeeds
from edgewalk.estimators.collection.roll import READ
from edgewalk.graph.feeds.events import EventFeeds
from edgewalk.jobs.api import resume_job
from edgewalk.jobs.collection.stored import accounts_in
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.memory import Kept
from edgewalk.reads.feeds import Post
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from tests.support import posting
from tests.support.data import data_file
from tests.support.posting import NAMED, collect, counted, events, follows, interactions, members

BOTH = {"members": NAMED, "ties": ["follows", "replies"]}
GROWING = {"member": ["user0", "user2", "user4"], "grow": True, "where": "recent_posts>=3"}
SELECTIVE = {**BOTH, "where": "recent_posts<60", "post_keyword": "owls=owl"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    posting.write_files()


def findings(result):
    return result.model_dump(include={"estimates", "collection", "most_followed"})


def totals(result):
    found = result.collection.feeds.interactions.items()
    return {kind: (each.ties, each.events) for kind, each in found if each.ties}


def added_up(ties):
    kinds = {kind for *_, kind in ties}
    counts = {kind: [n for (*_, way), (n, *_) in ties.items() if way == kind] for kind in kinds}
    return {kind: (len(each), sum(each)) for kind, each in counts.items()}


def test_one_reading_gives_every_graph_and_buys_no_follows(db):
    result = collect(members=NAMED, ties="quotes", post_keyword="owls=owl", name="a", db=db)
    assert interactions("a", db=db) == counted(NAMED)
    assert totals(result) == added_up(counted(NAMED))
    posts = posting.post_counts()
    assert result.requests == 2 + sum(max(-(-posts[each] // 4), 1) for each in NAMED)
    owls = {author for author, *_, text in events() if "owl" in text}
    assert {
        name: (row["active"], row["recent_posts"], row["owls"])
        for name, row in members("a", db=db).items()
    } == {name: (name in posts, posts[name], name in owls) for name in NAMED}
    assert result.collection.feeds.active == len(posts.keys() & NAMED)
    assert result.estimates["share:owls=true"].value == pytest.approx(len(owls & {*NAMED}) / 45)
    assert (result.converged, result.warnings) == (True, [])
    assert "Posts are those from 2023-11-1" in result.population
    assert "only read or like are not counted, nor are deleted posts" in result.population
    assert findings(edgewalk.replay("a", db=db)) == findings(result)


def test_only_the_period_counts():
    collect(**BOTH, since="2023-11-20", until="2023-11-25", name="a")
    inside = [row for row in events() if 1_700_438_400 <= row[3] < 1_700_956_800]
    assert interactions("a") == counted(NAMED, inside) != counted(NAMED)
    assert "--since has no effect" in collect(members=NAMED[:2], since="2023-11-20").warnings[0]


def test_feeds_that_are_cut_at_their_first_page_are_rejected(monkeypatch):
    whole = EventFeeds.page
    monkeypatch.setattr(EventFeeds, "page", lambda *of: (whole(*of)[0], None))
    result = collect(**BOTH, name="a")
    assert interactions("a").keys() < counted(NAMED).keys()
    assert totals(result) != added_up(counted(NAMED))


def rows_of(name):
    with gzip.open(data_file(name), "rt") as file:
        return [line.split() for line in file if line[0].isdigit()]


def test_the_graph_of_college_messages_is_the_files():
    path, rows = data_file("CollegeMsg.txt.gz"), rows_of("CollegeMsg.txt.gz")
    everyone = {each for row in rows for each in row[:2]}
    result = edgewalk.collect(path, posts=path, members=sorted(everyone), ties="replies", name="a")
    expected = counted(everyone, [(a, "reply", b, int(time), "") for a, b, time in rows])
    assert interactions("a") == expected
    assert totals(result) == {"replies": (20_296, 59_835)}


def test_the_politicians_layers_are_the_files():
    files = {"replies": "replies", "reposts": "retweets", "mentions": "mentions"}
    layers = {kind: rows_of(f"timme_politicians_{name}.tsv.gz") for kind, name in files.items()}
    lines = (f"{a},{b},{kind},{n}\n" for kind, rows in layers.items() for a, b, n in rows)
    Path("layers.csv").write_text("author,target,kind,count\n" + "".join(lines))
    name = "timme_politicians_follows.tsv.gz"
    followed = {(a, b) for a, b, *_ in rows_of(name) if a != b}
    everyone = sorted({n for row in itertools.chain(followed, *layers.values()) for n in row[:2]})
    Path("all.csv").write_text("id,office\n" + "".join(f"{each},held\n" for each in everyone))
    options = BOTH | {"members": everyone, "posts": "layers.csv", "nodes": "all.csv", "name": "a"}
    result = edgewalk.collect(data_file(name), **options)
    expected = Counter()
    for kind, rows in layers.items():
        expected.update({(a, b, kind): int(n) for a, b, n in rows if a != b})
    assert interactions("a") == {tie: (n, None, None) for tie, n in expected.items()}
    assert {kind: ties for kind, (ties, _) in totals(result).items()} == {
        "replies": 925,
        "reposts": 19_311,
        "mentions": 27_140,
    }
    assert {tuple(row.values()) for row in posting.exported("a", "follows")} == followed


@pytest.fixture
def flood(monkeypatch):
    """``user0`` has 100,000 replies to ``user2``. It gives the number of their pages read."""
    usual, asked = EventFeeds.page, []

    def page(feeds, query, keywords_in):
        if query.account != "user0":
            return usual(feeds, query, keywords_in)
        asked.append(first := int(query.cursor or 0))
        last = first + query.size
        times = (query.until - 1 - number for number in range(first, last))
        posts = [Post(time, "reply", [("replies", "user2")]) for time in times]
        return posts, str(last) if last < 100_000 else None

    monkeypatch.setattr(EventFeeds, "page", page)
    return asked


def test_an_account_with_100000_posts_comes_last_and_is_cut_at_a_rate_limit(flood):
    options = {"members": NAMED, "ties": "replies", "like": "bluesky", "page_size": 100}
    short = collect(**options, budget=55, name="a")
    others = {tie: each for tie, each in counted(NAMED).items() if tie[0] != "user0"}
    assert (short.collection.members, short.converged) == (len(NAMED), False)
    assert others.items() < interactions("a").items()
    assert "'user0' (not yet read to its end)" in short.warnings[0]
    whole = edgewalk.resume("a", budget=5_000)
    assert (whole.collection.is_whole, len(flood)) == (True, 100)
    assert interactions("a")["user0", "user2", "replies"][0] == 10_000
    assert whole.estimates["events:replies"].high is None
    assert whole.estimates["share:active=true"].high == pytest.approx(2 / 3)
    with pytest.warns(RuntimeWarning, match="'user0' .cut at the limit of 10,000 entries"):
        edgewalk.crawled_graph("a", ties="mentions")


@pytest.mark.parametrize("where", ["active", "recent_posts<90000"])
def test_it_takes_at_most_a_fifth_of_a_snowballs_budget(flood, where):
    result = collect(member=["user0", "user1"], grow=True, where=where, budget=250)
    assert 3 < len(flood) <= 250 / 5
    assert result.collection.members > 25


@pytest.mark.parametrize(
    ("cursor", "pages"),
    [(str, 21), (lambda number: str(number % 3), 4)],
    ids=["empty pages", "a circle"],
)
def test_a_feed_that_never_ends_is_given_up_and_named(monkeypatch, cursor, pages):
    numbers = itertools.count()

    def page(feeds, query, keywords_in):
        return [] if query.cursor else [Post(query.until - 1)], cursor(next(numbers))

    monkeypatch.setattr(EventFeeds, "page", page)
    result = collect(member="user0", ties="replies", like="bluesky")
    assert (next(numbers), result.collection.is_whole) == (pages, True)
    assert "'user0' (its pages never came to an end)" in result.warnings[0]


def test_a_feed_that_cannot_be_read_is_not_taken_for_an_empty_one(monkeypatch):
    usual = WithFeeds.feed_page

    def feed_page(source, query, profile):
        call = usual(source, query, profile)
        refusal = dataclasses.replace(call, read=lambda _: Unreadable("protected"))
        return refusal if query.account == "user4" else call

    monkeypatch.setattr(WithFeeds, "feed_page", feed_page)
    result = collect(**BOTH, name="a")
    assert [members("a")["user4"][name] for name in ("active", "recent_posts")] == [None, None]
    assert "'user4' (protected)" in result.warnings[0]
    assert result.estimates["share:active=true"].high is None
    quiet = collect(**BOTH, where="active=false")
    assert [each.account for each in quiet.collection.unreadable] == ["user4"]
    assert set(members(quiet)) == {*NAMED} - posting.post_counts().keys()


@pytest.mark.parametrize(
    ("where", "holds"),
    [
        ("active", lambda posts, owls: posts > 0),
        ("recent_posts>=30", lambda posts, owls: posts >= 30),
        ("recent_posts<9", lambda posts, owls: posts < 9),
        ("recent_posts=70", lambda posts, owls: posts == 70),
        ("recent_posts!=4", lambda posts, owls: posts != 4),
        ("owls", lambda posts, owls: owls),
        (["active", "owls=false"], lambda posts, owls: posts and not owls),
    ],
)
def test_conditions_on_feeds_choose_the_members(where, holds):
    posts = posting.post_counts()
    owls = {author for author, *_, text in events() if "owl" in text}
    expected = {each for each in NAMED if holds(posts[each], each in owls)}
    result = collect(**BOTH, where=where, post_keyword="owls=owl")
    assert (set(members(result)), interactions(result)) == (expected, counted(expected))
    assert (totals(result), result.collection.outside) == (
        added_up(counted(expected)),
        len(NAMED) - len(expected),
    )
    assert result.collection.follows == len(follows().subgraph(expected).edges)
    outside = Counter(other for _, other in nx.edge_boundary(follows(), expected))
    assert {each.account: each.members for each in result.most_followed} == outside


def test_a_snowball_goes_only_through_accounts_whose_feeds_meet_the_conditions():
    result, posts = collect(**GROWING, ties="replies", name="a"), posting.post_counts()
    group = follows().subgraph(each for each in posts if posts[each] >= 3)
    expected = {"user0", *nx.descendants(group, "user0")}
    assert (set(members("a")), totals(result)) == (expected, added_up(counted(expected)))
    busy = edgewalk.replay("a", where="recent_posts>8", name="b")
    expected = {each for each in expected if posts[each] > 8}
    assert (busy.requests, interactions("b")) == (0, counted(expected))
    assert busy.collection.follows == len(follows().subgraph(expected).edges)


@pytest.mark.parametrize(("options", "keeps"), [(GROWING, False), (SELECTIVE, True)])
def test_stopping_often_changes_nothing_and_costs_nothing(options, keeps):
    whole, kept = collect(**options, db="whole.db"), Kept() if keeps else None
    result = collect(**options, budget=20)
    while result.stopped_by == "budget":
        assert totals(result) == added_up(interactions(result))
        result = resume_job(result.job, {"budget": result.requests + 37}, None, Controls(kept=kept))
    assert (findings(result), result.requests) == (findings(whole), whole.requests)


def test_twenty_kills_change_nothing(tmp_path):
    whole, processes = collect(**SELECTIVE), multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.support.warmed_up"])
    collect(**SELECTIVE, budget=1, name="a", db="a.db")
    for kill in range(20):
        process = processes.Process(target=posting.resume_and_die, args=[tmp_path, 3 + kill % 6])
        process.start()
        process.join()
        assert process.exitcode == -signal.SIGKILL
    # A result is published by the clock, so only the records show how far it has come.
    with Database("a.db") as database, database.read() as connection:
        assert len(accounts_in(connection, get_job(connection, "a"), READ)) > 20
    assert findings(edgewalk.resume("a", db="a.db")) == findings(whole)
    assert interactions("a", db="a.db") == interactions(whole)


def test_a_plan_counts_the_feeds():
    planned = edgewalk.plan("edges.txt", **BOTH, **posting.FILES, budget=120)
    whole = edgewalk.resume(planned.pilot, budget=planned.requests_high)
    assert (planned.reached, whole.collection.is_whole) == (False, True)
    assert planned.requests == pytest.approx(whole.requests, rel=0.2)


@pytest.mark.parametrize("pseudonymise", [False, True])
def test_a_colleague_gets_the_same_interactions(pseudonymise):
    mine = collect(**SELECTIVE, name="a")
    edgewalk.export_job("a", "a.gz", pseudonymise=pseudonymise)
    theirs = edgewalk.import_job("a.gz", db="other.db")
    assert (theirs.estimates, theirs.warnings) == (mine.estimates, mine.warnings)
    assert [*interactions("a", db="other.db").values()] == [*interactions("a").values()]
    assert (b'"user' in gzip.decompress(Path("a.gz").read_bytes())) != pseudonymise


@pytest.mark.parametrize("budget", [60, 5000])
def test_a_forgotten_member_is_in_nobodys_feed_and_the_rest_go_on(budget):
    collect(members=NAMED, ties="replies", budget=budget, name="a", db="a.db")
    edgewalk.forget("user0", db="a.db")
    with warnings.catch_warnings(action="ignore"):
        edgewalk.export_job("a", "a.gz", db="a.db")
    for content in (Path("a.db").read_bytes(), gzip.decompress(Path("a.gz").read_bytes())):
        assert b'"user0"' not in content
    resumed = edgewalk.resume("a", budget=6000, db="a.db")
    assert interactions("a", db="a.db") == counted(NAMED[1:])
    for result in (resumed, edgewalk.replay("a", db="a.db")):
        assert (result.collection.members, totals(result)) == (44, added_up(counted(NAMED[1:])))


def test_one_who_opted_out_is_in_no_export_or_notice(flood):
    collect(members=NAMED, ties="replies", budget=200, name="a", db="a.db")
    assert "user0" in edgewalk.show("a", db="a.db").model_dump_json(include={"warnings"})
    assert any(target == "user0" for _, target, _ in interactions("a", db="a.db"))
    with Database("a.db") as database, database.write() as connection:
        hiding = tables.profiles.update().filter_by(account="user0")
        connection.execute(hiding.values(opted_out=True))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        edgewalk.export_job("a", "a.gz", db="a.db")
        shown = [
            edgewalk.export("a", what, db="a.db").records()
            for what in ("members", "graph", "interactions", "activity")
        ]
    shown += [each.message for each in said]
    shown += [gzip.decompress(Path("a.gz").read_bytes()), edgewalk.show("a", db="a.db").collection]
    assert "user0" not in repr(shown)
    assert "'(opted out)' (not yet read" in repr(shown).replace("\\", "")


def test_coverage_cannot_test_a_feed():
    with pytest.raises(InputError, match="--where active needs each account's feed"):
        collect(member="user0", where="active", grow=True, coverage=100)
    assert edgewalk.list_jobs() == []
    drawn = collect(**BOTH, coverage=200, seed=1, name="a")
    assert drawn.estimates["coverage"].value == pytest.approx(0.5)
    with pytest.raises(InputError, match="--where active needs each account's feed"):
        edgewalk.replay("a", where="active")
