import pytest

import edgewalk
from edgewalk import InputError
from tests.support.bluesky import findings, job_on, small_bluesky, small_graph


@pytest.fixture
def graph_job():
    options = {"seed": 3, "chains": 4, "max_degree": 60, "start": ["100", "1400"]}
    edgewalk.estimate(small_graph(), name="a", steps=40, **options)
    return options


def test_a_missing_account_stops_the_replay_and_is_not_taken_for_empty(graph_job):
    result = edgewalk.replay("a", steps=400)
    assert (result.stopped_by, result.requests) == ("not_cached", 0)
    assert f"chains of {result.steps} steps" in " ".join(result.warnings)
    assert 0 < result.steps < 400
    assert set(result.unreadable) == {"hub"}


def test_fewer_steps_replay_as_a_shorter_job(graph_job):
    shorter = edgewalk.estimate(small_graph(), steps=20, **graph_job)
    assert findings(edgewalk.replay("a", steps=20)) == findings(shorter)
    assert [job.job for job in edgewalk.list_jobs()] == [shorter.job, "a"]


def test_a_higher_cap_does_not_inherit_the_old_hubs(graph_job):
    result = edgewalk.replay("a", max_degree=10_000)
    assert (result.stopped_by, result.unreadable) == ("not_cached", {})


def test_a_named_replay_is_a_job_that_can_go_on_live(db):
    with small_bluesky() as emulator:
        edgewalk.estimate("bluesky", db=db, name="a", **job_on(emulator, steps=8))
        kept = edgewalk.replay("a", db=db, name="b", rho=0.4)
        assert (kept.job, kept.replay_of, kept.settings["rho"]) == ("b", "a", 0.4)
        resumed = edgewalk.resume("b", db=db)
        direct = edgewalk.estimate("bluesky", db=db, **job_on(emulator, steps=8, rho=0.4))
    assert findings(resumed) == findings(direct) == findings(edgewalk.replay("b", db=db))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "a"}, "already a job"),
        ({"budget": 5}, "cannot be changed"),
        ({"measure": "attribute:height"}, "no attribute 'height'"),
        ({"max_degree": 1}, "no start has neighbours"),
    ],
)
def test_impossible_replays_are_refused(graph_job, options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.replay("a", **options)
