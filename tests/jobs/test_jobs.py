import asyncio
import threading

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.jobs.creation import create_job, draft_job
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.driver import advance
from edgewalk.storage.database import Database
from tests.support.bluesky import findings, job_on, repeated_requests, small_bluesky, small_graph


def test_a_small_graph_ends_by_itself_and_says_why():
    result = edgewalk.estimate(nx.petersen_graph(), seed=1)
    assert (result.status, result.stopped_by) == ("finished", "exhausted")
    assert result.estimates["mean_degree"].value == pytest.approx(3)
    assert result.estimates["mean_edgecut"].value == pytest.approx(0.677351, abs=0.02)


def test_a_graph_is_charged_by_the_page_and_by_batches_of_profiles():
    result = edgewalk.estimate(nx.star_graph(30), start=0, page_size=4, measure="degree", seed=1)
    start, centre_pages, leaf_lists = 1, 8, 30
    assert 2 <= result.requests - (start + centre_pages + leaf_lists) <= 30


def test_each_job_on_a_graph_counts_its_own_requests():
    first, second = (edgewalk.estimate(small_graph(), budget=200, seed=1) for _ in range(2))
    assert (findings(first), first.requests) == (findings(second), second.requests)


def test_like_x_bills_each_user_and_keeps_to_the_cap():
    result = edgewalk.estimate(small_graph(), like="x", max_cost=12.34, seed=1)
    assert result.stopped_by == "cost"
    assert 11 < result.cost_usd <= 12.34


def test_bad_starts_are_reported_and_the_others_used():
    graph = nx.disjoint_union_all([nx.cycle_graph(5), nx.star_graph(9), nx.empty_graph(1)])
    result = edgewalk.estimate(graph, start=[0, "typo", 5, 15, 2], max_degree=5, steps=10)
    assert result.starts == ["0", "2"]
    assert result.unusable_starts == {"typo": "gone", "5": "hub", "15": "no neighbours"}
    assert "'typo' was not found" in result.warnings[0]


def test_with_no_usable_start_the_name_stays_free():
    with pytest.raises(InputError, match="has no neighbours"):
        edgewalk.estimate(nx.Graph({0: [1], 2: []}), start=2, name="a")
    assert edgewalk.list_jobs() == []


def test_a_job_with_no_step_has_nulls_and_can_go_on():
    first = edgewalk.estimate(small_graph(), budget=1, name="a")
    assert (first.stopped_by, first.estimates["mean_degree"].value) == ("budget", None)
    assert len(edgewalk.export("a", "samples")) == 0
    assert findings(edgewalk.resume("a", graph=small_graph(), budget=300))


def test_a_changed_graph_is_noticed():
    edgewalk.estimate(nx.cycle_graph(9), steps=5, name="a")
    with pytest.raises(InputError, match="has changed"):
        edgewalk.resume("a", graph=nx.path_graph(9), steps=10)
    with pytest.raises(InputError, match="Pass that again"):
        edgewalk.resume("a", steps=10)
    assert edgewalk.show("a").status == "finished"
    assert edgewalk.resume("a", graph=nx.cycle_graph(9), steps=10).steps == 10


def test_own_functions_must_come_back_on_resume():
    graph, functions = nx.cycle_graph(9), {"twice": lambda account: 2 * account.degree}
    edgewalk.estimate(graph, steps=30, name="a", functions=functions)
    with pytest.raises(InputError, match="functions"):
        edgewalk.resume("a", graph=graph, steps=60)
    result = edgewalk.resume("a", graph=graph, steps=60, functions=functions)
    assert result.estimates["mean:twice"].value == pytest.approx(4)
    assert edgewalk.replay("a", functions=functions).estimates == result.estimates


def test_calls_work_inside_a_running_event_loop():
    async def in_a_notebook(emulator):
        return edgewalk.estimate("bluesky", **job_on(emulator, budget=40))

    with small_bluesky() as emulator:
        assert asyncio.run(in_a_notebook(emulator)).requests == 40


def test_a_running_job_cannot_be_advanced_or_deleted_by_another(db):
    refusals = []

    def meddle(result):
        assert edgewalk.show("a", db=db).status == "running"
        for attempt in (edgewalk.resume, edgewalk.delete_job):
            with pytest.raises(InputError, match="already running") as caught:
                attempt("a", db=db)
            refusals.append(caught.value)

    edgewalk.estimate(nx.cycle_graph(9), steps=5, name="a", db=db, progress=meddle)
    assert refusals
    edgewalk.delete_job("a", db=db)
    assert edgewalk.list_jobs(db=db) == []


def test_jobs_side_by_side_fetch_no_list_twice(db):
    results = []
    with small_bluesky(latency=0.005) as emulator:
        options = job_on(emulator, steps=10)

        def crawl():
            results.append(edgewalk.estimate("bluesky", db=db, **options))

        threads = [threading.Thread(target=crawl) for _ in range(2)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert findings(results[0]) == findings(results[1])
    emulator.log[:] = [each for each in emulator.log if "getFollow" in each.path]
    assert repeated_requests(emulator) == 0


def test_a_slice_gives_up_its_worker_at_a_long_wait(tmp_path):
    controls = Controls(slice_seconds=60)
    with small_bluesky(rate=(20, 600)) as emulator, Database(tmp_path / "a.db") as database:
        create_job(database, draft_job("bluesky", job_on(emulator)), "a", controls.clock)
        first, second = (advance(database, "a", controls) for _ in range(2))
    assert (first.status, first.waiting_for, second.status) == ("waiting", "rate limit", "waiting")
    assert (second.requests, emulator.stats.rate_limited) == (20, 0)


def test_max_time_ends_a_wait():
    with small_bluesky(rate=(5, 600)) as emulator:
        result = edgewalk.estimate("bluesky", **job_on(emulator, max_time=0.5))
    assert (result.status, result.stopped_by) == ("finished", "time")
