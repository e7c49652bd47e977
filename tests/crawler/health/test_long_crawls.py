"""Outages, stops and secrets."""

import gzip
import json
import logging
import shutil
import sqlite3
import time

import networkx as nx
import pytest
import sqlalchemy

from edgewalk import show
from edgewalk.emulator.messages import Response, json_response
from edgewalk.errors import StoppedError
from tests.support.cli import edgewalk
from tests.support.crawling import HOUR, TOKEN, TOKEN_VARIABLES

KARATE = nx.karate_club_graph()
QUICK = {"steps": 6, "measure": "degree", "chains": 2}


def after(rig, requests, **settings):
    """Change the emulator once it has answered this many requests."""

    def intercept(_):
        if rig.stats.requests == requests + 1:
            rig.emulator.configure(**settings)

    rig.emulator.configure(intercept=intercept)


def outage(rig, kind, hours):
    def intercept(_):
        is_down = rig.stats.requests > 6 and rig.clock.elapsed < hours * HOUR
        rig.emulator.configure(outage=kind if is_down else None)

    rig.emulator.configure(intercept=intercept)


@pytest.mark.parametrize(
    ("api", "kind"),
    [("bluesky", "5xx"), ("x", "timeout"), ("mastodon", "html"), ("github", "drop")],
)
def test_an_outage_of_hours_is_waited_out_on_few_requests(api, make_rig, kind):
    clean, rig = make_rig(api, KARATE), make_rig(api, KARATE)
    outage(rig, kind, hours=5)
    expected, found = clean.estimate(5, **QUICK), rig.estimate(5, **QUICK)
    assert (found.estimates, found.unreadable) == (expected.estimates, {})
    assert 5 * HOUR < rig.clock.elapsed < 5 * HOUR + 600
    assert found.requests - expected.requests < 100
    assert found.cost_usd - expected.cost_usd < 2.5


def test_an_outage_is_waited_out_across_a_workers_slices(make_rig):
    clean, rig = make_rig("bluesky", KARATE), make_rig("bluesky", KARATE)
    outage(rig, "5xx", hours=1)
    found = rig.estimate(5, budget=6, **QUICK)
    while found.stopped_by != "steps":
        rig.clock.nap(found.waiting_until or 0)
        found = rig.resume(slice_seconds=10, budget=1000)
    assert found.estimates == clean.estimate(5, **QUICK).estimates
    assert found.requests - clean.stats.requests < 60


@pytest.mark.parametrize("silent", ["account", "server"])
def test_time_outs_longer_than_a_slice_do_not_hold_a_job_for_ever(make_rig, silent):
    def hang(request):
        is_silent = {"account": rig.is_page(request, 1), "server": "b." in request.headers["host"]}
        if not is_silent[silent]:
            return None
        rig.clock.time += 30
        return Response(0, failure="timeout")

    homes = {0: "a.example", 1: "b.example" if silent == "server" else "a.example", 2: "a.example"}
    servers = sorted(set(homes.values()))
    rig = make_rig("mastodon", nx.complete_graph(3), servers=servers, homes=homes, intercept=hang)
    found = rig.estimate(0, budget=3, concurrency=1, **QUICK)
    for _ in range(12):
        if found.stopped_by != "steps":
            rig.clock.nap(found.waiting_until or 0)
            found = rig.resume(slice_seconds=10, budget=1000)
    assert (found.stopped_by, list(found.unreadable)) == ("steps", ["unreachable"])


def test_an_outage_of_over_a_day_stops_the_job_resumably(make_rig):
    rig = make_rig("bluesky", KARATE)
    outage(rig, "5xx", hours=30)
    with pytest.raises(StoppedError, match="does not answer"):
        rig.estimate(5, **QUICK)
    assert 24 * HOUR < rig.clock.elapsed < 25 * HOUR
    rig.clock.nap(rig.clock.now() + 6 * HOUR)
    assert rig.resume().stopped_by == "steps"


def test_an_address_that_never_answered_is_not_waited_for(api, make_rig):
    rig = make_rig(api, KARATE, outage="drop")
    with pytest.raises(StoppedError, match="Check the address"):
        rig.estimate(5)
    assert rig.clock.elapsed < 15


def test_a_rate_limit_that_never_lifts_stops_the_job(make_rig):
    rig = make_rig("github", KARATE, outage="429", other_forms=True, limit_headers=False)
    with pytest.raises(StoppedError, match="refused every request"):
        rig.lists(5)
    assert rig.stats.requests < 40


def test_an_account_that_always_fails_is_skipped_and_not_stored(api, make_rig):
    def fail(request):
        return json_response({}, 500) if rig.is_page(request, 2) else None

    rig = make_rig(api, KARATE, intercept=fail)
    assert rig.lists(1, 2) == {1: rig.ids(KARATE[1]), 2: "unreachable"}
    assert rig.stats.requests < 25
    assert rig.clock.elapsed < 30
    rig.emulator.configure(intercept=None)
    assert rig.lists(2) == {2: rig.ids(KARATE[2])}


@pytest.mark.parametrize("api", ["bluesky", "x"])
def test_an_account_that_fails_its_batch_takes_no_other_with_it(api, make_rig):
    def fail(request):
        return json_response({}, 500) if rig.id(7) in str(request.query) else None

    rig = make_rig(api, KARATE, intercept=fail)
    found = rig.lists(*range(12))
    assert [label for label in found if found[label] != rig.ids(KARATE[label])] == [7]


@pytest.mark.parametrize(
    ("api", "trouble", "cause", "remedy"),
    [
        *((api, {"revoked": True}, "token", variable) for api, variable in TOKEN_VARIABLES.items()),
        ("x", {"credit": 1}, "credit", "Buy more"),
        ("x", {"credit": 1, "other_forms": True}, "credit", "Buy more"),
        ("x", {"cap_reached": "usage"}, "cap", "next month"),
        ("x", {"cap_reached": "spend"}, "cap", "Raise it"),
        ("x", {"cap_reached": "plan"}, "refused", "plan"),
    ],
)
def test_a_source_that_shuts_us_out_stops_the_job_resumably(make_rig, api, trouble, cause, remedy):
    clean, rig = make_rig(api, KARATE), make_rig(api, KARATE)
    after(rig, 6, **trouble)
    with pytest.raises(StoppedError, match=remedy):
        rig.estimate(5, **QUICK)
    stopped = show("job", db=rig.db)
    assert (stopped.status, stopped.stopped_by, rig.clock.elapsed) == ("stopped", cause, 0)
    assert rig.stats.requests <= 6 + 4
    rig.emulator.configure(revoked=False, credit=None, cap_reached=None)
    assert rig.resume().estimates == clean.estimate(5, **QUICK).estimates


def test_a_full_disk_stops_the_job_resumably(make_rig):
    graph = nx.random_regular_graph(20, 300, seed=1)
    clean, rig = make_rig("bluesky", graph), make_rig("bluesky", graph)
    options = QUICK | {"steps": 15}
    rig.estimate(5, budget=10, **options)

    def leave_no_room(connection, _):
        if isinstance(connection, sqlite3.Connection):
            pages = connection.execute("PRAGMA page_count").fetchone()[0]
            connection.execute(f"PRAGMA max_page_count = {pages + 3}")

    sqlalchemy.event.listen(sqlalchemy.Engine, "connect", leave_no_room)
    try:
        with pytest.raises(StoppedError, match="Free some space"):
            rig.resume(budget=1000)
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "connect", leave_no_room)
    assert rig.resume(budget=1000).estimates == clean.estimate(5, **options).estimates


@pytest.mark.parametrize("api", [*TOKEN_VARIABLES, "x with OAuth 1.0a"])
def test_the_token_is_in_no_database_log_export_or_message(
    api, make_rig, tmp_path, caplog, monkeypatch
):
    if api not in TOKEN_VARIABLES:
        api = "x"
        for name in ("CONSUMER_KEY", "CONSUMER_SECRET", "ACCESS_TOKEN", "ACCESS_TOKEN_SECRET"):
            monkeypatch.setenv(f"EDGEWALK_X_{name}", f"{TOKEN}-{name}")

    def quote_it_back(request):
        status = {4: 500, 12: 401}.get(rig.stats.requests)
        return status and json_response({"error": request.headers["authorization"]}, status)

    caplog.set_level(logging.DEBUG)
    rig = make_rig(api, KARATE, intercept=quote_it_back, clock=time.time)
    folder = tmp_path / "kept"
    folder.mkdir()
    db = ["--db", shutil.copy(rig.db, folder)]
    log = ["--log", folder / "job.log"]
    with rig.emulator as emulator:
        own = {"x": ["--max-cost", 50], "mastodon": ["--server", "mastodon.example"]}.get(api, [])
        stopped = edgewalk(
            *["estimate", api, "--base-url", emulator.url, "--start", rig.start(5), *own],
            *["--name", "job", "--steps", 6, "--seed", 1, "--measure", "degree", *db, *log],
        )
        runs = [stopped, edgewalk("show", "job", "--json", *db), edgewalk("resume", "job", *db)]
    for what in ("samples", "graph"):
        runs.append(edgewalk("export", "job", "--what", what, "-o", folder / f"{what}.csv", *db))

    runs.append(edgewalk("export", "job", "--what", "job", "-o", folder / "job.gz", *db))
    assert TOKEN.encode() not in gzip.decompress((folder / "job.gz").read_bytes())
    assert [run.code for run in runs] == [3, 0, 0, 0, 0, 0]
    assert "[EDGEWALK_" in stopped.err
    assert "resume" in stopped.err
    assert all(TOKEN in request.headers["authorization"] for request in rig.log)
    events = [json.loads(line)["event"] for line in (folder / "job.log").read_text().splitlines()]
    assert events == ["started", "retry", "ended"]
    assert TOKEN not in caplog.text + "".join(run.out + run.err for run in runs)
    assert not [path for path in folder.iterdir() if TOKEN.encode() in path.read_bytes()]
