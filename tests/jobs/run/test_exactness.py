"""A job is a function of its specification, its seed and the lists that it read."""

import pytest

import edgewalk
from edgewalk.jobs.run import reader
from tests.support.bluesky import (
    findings,
    job_on,
    kill_resumes,
    repeated_requests,
    small_bluesky,
    small_graph,
)

STEPS = 30


@pytest.fixture
def emulator():
    with small_bluesky() as running:
        yield running


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with small_bluesky() as emulator:
        db = tmp_path_factory.mktemp("unbroken") / "a.db"
        result = edgewalk.estimate("bluesky", db=db, **job_on(emulator, steps=STEPS))
    assert (result.stopped_by, result.requests) == ("steps", emulator.stats.requests)
    assert repeated_requests(emulator) == 0
    return result


def test_another_seed_gives_other_estimates(emulator, unbroken):
    other = edgewalk.estimate("bluesky", **job_on(emulator, steps=STEPS, seed=8))
    assert findings(other) != findings(unbroken)


def test_twenty_kills_cost_only_the_requests_in_flight(db, unbroken):
    kills, in_flight = 20, 3
    with small_bluesky(latency=0.002) as emulator:
        options = job_on(emulator, steps=STEPS, budget=1, concurrency=in_flight)
        edgewalk.estimate("bluesky", db=db, name="a", **options)
        kill_resumes(emulator, "a", db, kills, unbroken.requests - 60)
        assert edgewalk.show("a", db=db).status == "interrupted"
        result = edgewalk.resume("a", db=db)
    assert findings(result) == findings(unbroken)
    assert emulator.stats.requests <= result.requests <= unbroken.requests + kills * in_flight
    replayed = edgewalk.replay("a", db=db)
    assert (findings(replayed), replayed.requests) == (findings(unbroken), 0)


def test_a_warm_cache_changes_only_the_cost(db, emulator, unbroken):
    edgewalk.estimate("bluesky", db=db, **job_on(emulator, budget=300, seed=99, max_degree=500))
    warm = edgewalk.estimate("bluesky", db=db, **job_on(emulator, steps=STEPS))
    again = edgewalk.estimate("bluesky", db=db, **job_on(emulator, steps=STEPS))
    assert findings(warm) == findings(again) == findings(unbroken)
    assert again.requests == 0 < warm.requests < unbroken.requests


def test_one_request_at_a_time_changes_nothing(emulator, unbroken):
    result = edgewalk.estimate("bluesky", **job_on(emulator, steps=STEPS, concurrency=1))
    assert (findings(result), emulator.stats.peak_in_flight) == (findings(unbroken), 1)


def test_lists_that_leave_memory_come_back_the_same(emulator, unbroken, monkeypatch):
    monkeypatch.setattr(reader, "_IDS_PER_GENERATION", 300)
    monkeypatch.setattr(reader, "_PROFILES_PER_GENERATION", 10)
    result = edgewalk.estimate("bluesky", **job_on(emulator, steps=STEPS))
    assert findings(result) == findings(edgewalk.replay(result.job)) == findings(unbroken)


def test_a_job_that_is_extended_equals_one_that_never_stopped(db, emulator, unbroken):
    edgewalk.estimate("bluesky", db=db, name="a", **job_on(emulator, steps=STEPS // 3))
    result = edgewalk.resume("a", db=db, steps=STEPS)
    assert findings(result) == findings(edgewalk.replay("a", db=db)) == findings(unbroken)
    assert repeated_requests(emulator) == 0


def test_a_job_stopped_by_its_budget_replays_exactly_whatever_is_cached_later(db, emulator):
    first = edgewalk.estimate("bluesky", db=db, name="a", **job_on(emulator, budget=250))
    assert (first.stopped_by, first.requests, emulator.stats.requests) == ("budget", 250, 250)
    edgewalk.estimate("bluesky", db=db, **job_on(emulator, budget=150))
    replayed = edgewalk.replay("a", db=db)
    assert (findings(replayed), replayed.stopped_by) == (findings(first), "budget")


def test_an_old_job_keeps_its_versions_when_a_new_one_refreshes_them(emulator):
    old = edgewalk.estimate("bluesky", name="old", **job_on(emulator, steps=10))
    emulator.configure(one_way=0.0, gone=0.0)
    stale = edgewalk.estimate("bluesky", **{**job_on(emulator, steps=10), "start": old.starts})
    fresh = edgewalk.estimate(
        "bluesky", **{**job_on(emulator, steps=10, max_age=0), "start": old.starts}
    )
    assert findings(edgewalk.replay("old")) == findings(stale) == findings(old) != findings(fresh)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sampler": "mh", "measure": ["edgecut", "degree", "clustering"]},
        {"preset": "paper", "rhat": 2},
    ],
)
def test_a_job_that_met_its_budget_many_times_replays_exactly_after_each(options):
    graph = small_graph()
    result = edgewalk.estimate(graph, name="a", budget=200, seed=2, page_size=10, **options)
    for budget in (330, 470, 650, 900):
        assert findings(edgewalk.replay("a")) == findings(result)
        result = edgewalk.resume("a", graph=graph, budget=budget)
    direct = edgewalk.estimate(graph, budget=900, seed=2, page_size=10, **options)
    assert findings(edgewalk.replay("a")) == findings(result) == findings(direct)
