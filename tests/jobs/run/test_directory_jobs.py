"""A directory's pages obey the same rules as lists."""

import gzip
import json
from functools import partial
from pathlib import Path

import pytest

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.jobs.run import reader
from edgewalk.storage import jobs
from edgewalk.storage.answers import answers_by_version, answers_read
from edgewalk.storage.database import Database
from tests.support.bluesky import (
    findings,
    repeated_requests,
    resumed_through_kills,
    small_bluesky,
    small_graph,
)

STEPS = 400


def relayed(**settings):
    return small_bluesky(**{"relay": True, "isolated": 0.2, "list_inactive": True, **settings})


def drawn(emulator, **options):
    addresses = {"base_url": emulator.url, "directory_url": emulator.directory_url}
    defaults = {"seed": 7, "max_degree": 120, "measure": ["degree"], "steps": STEPS}
    return edgewalk.estimate("bluesky", **{**addresses, **defaults, **options})


def pages_asked(emulator):
    return sum(each.path.endswith("listRepos") for each in emulator.log)


def seen_and_read(job, db=None):
    with Database(db) as database, database.read() as connection:
        number = jobs.get_job(connection, job).id
        versions = list(answers_read(connection, number).values())
        pages = answers_by_version(connection, versions).values()
        seen = {account for page in pages for account in page.accounts}
        return seen, set(jobs.get_reads(connection, number))


@pytest.fixture
def emulator():
    with relayed() as running:
        yield running


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with relayed() as emulator:
        result = drawn(emulator, db=tmp_path_factory.mktemp("clean") / "a.db")
    assert (result.stopped_by, result.requests) == ("steps", emulator.stats.requests)
    assert (result.settings["sampler"], result.starts) == ("directory", [])
    assert repeated_requests(emulator) == 0
    return result


def test_another_seed_gives_other_estimates(emulator, clean):
    assert findings(drawn(emulator, seed=8)) != findings(clean)


def test_twenty_kills_cost_only_the_requests_in_flight(db, clean):
    kills, in_flight = 20, 3
    with relayed(latency=0.002) as emulator:
        drawn(emulator, db=db, name="a", budget=1, concurrency=in_flight)
        result = resumed_through_kills(emulator, "a", db, kills, clean.requests - 60)
    assert findings(result) == findings(clean)
    assert emulator.stats.requests <= result.requests <= clean.requests + kills * in_flight
    replayed = edgewalk.replay("a", db=db)
    assert (findings(replayed), replayed.requests) == (findings(clean), 0)


def test_one_failure_in_ten_changes_no_estimate(clean):
    with relayed(faults=0.1, hang=0.05, retry_after=0.05) as emulator:
        result = drawn(emulator, name="a")
    assert sum(each.path.endswith("listRepos") and bool(each.fault) for each in emulator.log) > 5
    assert findings(result) == findings(edgewalk.replay("a")) == findings(clean)


def test_a_job_that_weighs_edges_resumes_and_replays_exactly(emulator):
    options = {"measure": ["edgecut", "degree"], "steps": None}
    first = drawn(emulator, name="a", budget=300, **options)
    assert (first.requests, emulator.stats.requests) == (300, 300)
    assert findings(edgewalk.replay("a")) == findings(first)
    assert findings(edgewalk.resume("a", budget=600)) == findings(edgewalk.replay("a"))
    assert repeated_requests(emulator) == 0


def test_pages_that_leave_memory_come_back_the_same(emulator, clean, monkeypatch):
    monkeypatch.setattr(reader, "_VALUES_IN_ANSWERS", 2)
    monkeypatch.setattr(reader, "_IDS_PER_GENERATION", 300)
    monkeypatch.setattr(reader, "_PROFILES_PER_GENERATION", 10)
    assert findings(drawn(emulator, name="a")) == findings(edgewalk.replay("a")) == findings(clean)


def test_pages_are_cached_with_versions_and_pruned_unless_read(db, emulator, clean):
    drawn(emulator, db=db, name="old")
    pages = pages_asked(emulator)
    assert drawn(emulator, db=db, name="warm").requests == 0
    emulator.configure(gone=0.3, list_inactive=False)
    fresh = drawn(emulator, db=db, name="fresh", max_age=0)
    assert findings(edgewalk.replay("old", db=db)) == findings(clean) != findings(fresh)
    assert edgewalk.cache_stats(db=db).networks[0].directory_pages == pages_asked(emulator)
    assert edgewalk.prune_cache(max_age=0, db=db).directory_pages == 0
    for name in ("old", "warm"):
        edgewalk.delete_job(name, db=db)
    replaced = edgewalk.prune_cache(db=db).directory_pages
    assert 0 < replaced == pages - edgewalk.prune_cache(max_age=0, db=db).directory_pages
    assert findings(edgewalk.replay("fresh", db=db)) == findings(fresh)


def test_each_relay_has_its_own_pages(emulator):
    drawn(emulator)
    with relayed() as other:
        drawn(emulator, directory_url=other.directory_url)
    assert other.stats.requests == pages_asked(other) == pages_asked(emulator)


def test_a_stand_in_serves_the_directory_too():
    def relay_of(**addresses):
        return open_source(JobSpec(source="bluesky", **addresses)).directory_url

    assert relay_of() == "https://bsky.network"
    assert relay_of(base_url="http://127.0.0.1:1") == "http://127.0.0.1:1"
    with small_bluesky() as emulator:
        assert drawn(emulator, directory_url=None).requests == emulator.stats.requests


def test_a_copied_database_replays_and_goes_on(tmp_path, db, emulator, clean):
    half = drawn(emulator, db=tmp_path / "a.db", name="a", budget=clean.requests - 30)
    assert edgewalk.copy_database(tmp_path / "a.db", db)["directory_pages"] == pages_asked(emulator)
    assert findings(edgewalk.replay("a", db=db)) == findings(half)
    assert findings(edgewalk.resume("a", db=db, budget=10**6)) == findings(clean)
    assert findings(drawn(emulator, db=db, max_age=0)) == findings(clean)


def test_a_replay_with_other_settings_takes_pages_from_the_cache(emulator):
    drawn(emulator, name="short", steps=50)
    long = drawn(emulator)
    assert findings(edgewalk.replay("short", steps=STEPS, name="kept")) == findings(long)
    assert findings(edgewalk.replay("kept")) == findings(long)
    with pytest.raises(edgewalk.InputError, match="no attribute 'pots'"):
        edgewalk.replay("short", measure="attribute:pots")
    with pytest.raises(edgewalk.InputError, match="start"):
        edgewalk.replay("short", sampler="nbrw")


@pytest.mark.parametrize("pseudonymise", [False, True])
def test_an_export_names_nobody_who_opted_out_or_was_only_seen(tmp_path, pseudonymise):
    shy, path = small_graph().labels[::3], tmp_path / "job.jsonl.gz"
    with relayed(opted_out=shy) as emulator:
        result = drawn(emulator, name="a", steps=100)
    edgewalk.export_job("a", path, pseudonymise=pseudonymise)
    text = gzip.decompress(path.read_bytes()).decode()
    lines = [json.loads(line) for line in text.splitlines()]
    tied = {each for line in lines for side in line.get("lists", {}).values() for each in side}
    seen, read = seen_and_read("a")
    only_seen, opted_out = seen - read - tied, read & set(map(emulator.account_id, shy))
    assert min(len(only_seen), len(opted_out)) > 10
    assert not [each for each in only_seen | opted_out if each in text]
    assert ("did:" in text, "127.0.0.1" in text) == (not pseudonymise, False)
    imported = edgewalk.import_job(path, name="b", db=tmp_path / "b.db")
    assert findings(imported) == findings(edgewalk.replay("b", db=tmp_path / "b.db"))
    assert findings(imported) == findings(result)
    path.write_text(text[: text.rindex("{")])
    with pytest.raises(edgewalk.InputError, match="cut short"):
        edgewalk.import_job(path, name="c")


def test_forget_erases_an_account_from_pages(db, emulator, clean):
    drawn(emulator, db=db, name="a")
    seen, read = seen_and_read("a", db)
    only_seen, sampled = min(seen - read), min(seen & read)
    assert edgewalk.forget(only_seen, db=db).broken_replays == []
    assert findings(edgewalk.replay("a", db=db)) == findings(clean)
    assert edgewalk.forget(sampled, db=db).broken_replays == ["a"]
    left, _ = seen_and_read("a", db)
    assert (seen - left, len(left)) == ({only_seen, sampled}, len(seen))
    assert "://" in db or sampled.encode() not in Path(db).read_bytes()
    assert "forgotten" in drawn(emulator, db=db).unreadable


def test_forget_finds_an_account_where_only_pages_are_stored(emulator):
    drawn(emulator, name="a", budget=8)
    seen, read = seen_and_read("a")
    assert not read
    assert edgewalk.forget(min(seen)).mentions > 0
    assert edgewalk.cache_stats().networks[0].oldest > 0


@pytest.mark.parametrize("cursors", ["opaque", "ignored", "rounded"])
def test_bad_cursors_stop_a_job_and_do_not_poison_the_next(cursors, clean):
    with relayed(cursors=cursors) as emulator:
        with pytest.raises(edgewalk.StoppedError, match="give --start"):
            drawn(emulator, name="a")
        stopped = edgewalk.show("a")
        assert (stopped.status, stopped.estimates["mean_degree"].value) == ("stopped", None)
        emulator.configure(cursors=None)
        assert findings(drawn(emulator)) == findings(clean)


def test_estimates_are_withdrawn_if_cursors_go_wrong_later(tmp_path, emulator):
    assert drawn(emulator, name="a", steps=100).estimates["mean_degree"].value
    emulator.configure(cursors="ignored")
    with pytest.raises(edgewalk.StoppedError, match="give --start"):
        edgewalk.resume("a", steps=1500)
    assert edgewalk.show("a").estimates["mean_degree"].value is None
    share = partial(edgewalk.export_job, path=tmp_path / "a.jsonl.gz")
    for use in (edgewalk.resume, edgewalk.replay, share, partial(edgewalk.export, what="samples")):
        with pytest.raises(edgewalk.InputError, match="give --start"):
            use("a")


def test_an_address_with_no_directory_stops_a_job_at_once(emulator):
    with pytest.raises(edgewalk.StoppedError, match=r"501.*--directory-url.*give --start"):
        drawn(emulator, name="a", directory_url=None)
    assert emulator.stats.requests < 5


def test_a_graph_is_charged_as_bluesky_and_its_pages_go_with_the_job():
    options = {"measure": "degree", "budget": 200, "seed": 1}
    result = edgewalk.estimate(small_graph(), sampler="directory", name="a", **options)
    assert (result.settings["like"], result.starts, result.requests) == ("bluesky", [], 200)
    assert findings(edgewalk.replay("a")) == findings(result)
    assert edgewalk.cache_stats().networks[0].directory_pages > 0
    edgewalk.delete_job("a")
    assert edgewalk.cache_stats().networks == []
    walked = edgewalk.estimate(small_graph(), **options)
    assert (walked.settings["sampler"], walked.settings["like"]) == ("nbrw", None)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("bluesky", {"sampler": "directory", "start": "a.example"}, "--start is for walks"),
        ("bluesky", {"sampler": "nbrw"}, "--start"),
        ("x", {"sampler": "directory"}, "x has no directory"),
        ("github", {"directory_url": "http://127.0.0.1:1"}, "Leave out --directory-url"),
        ("github", {"sampler": "nbrw"}, "Say where to start"),
        ("bluesky", {"directory_url": "ftp://127.0.0.1"}, "--directory-url: it must start with"),
    ],
)
def test_options_that_do_not_fit_are_refused(emulator, source, options, message):
    with pytest.raises(edgewalk.InputError, match=message):
        edgewalk.estimate(source, base_url=emulator.url, **options)
    assert emulator.stats.requests == 0
