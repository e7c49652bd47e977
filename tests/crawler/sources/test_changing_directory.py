"""Accounts come and go between the times at which two pages of a directory are read."""

import itertools

import networkx as nx
import pytest

import edgewalk
from edgewalk.graph.directory import Directory

GRAPH = nx.cycle_graph(160)
CENSUS = {"measure": "size", "hubs": "exclude", "concurrency": 1}


@pytest.fixture(autouse=True)
def relay_hears_of_every_takedown(monkeypatch):
    monkeypatch.setattr(Directory, "lingers", lambda *_: False)


def paused_after(rig, is_the_moment, **options):
    """A job that has spent its budget just as it has read a page for which this holds."""
    rig.estimate(name="trial", budget=40, **options, **CENSUS)
    requests = next(count for count, each in enumerate(rig.log, 1) if is_the_moment(each))
    rig.clock.time += 1
    paused = rig.estimate(budget=requests, max_age=0, **options, **CENSUS)
    assert (paused.stopped_by, is_the_moment(rig.log[-1])) == ("budget", True)


def rows_after(rig, cursor, count):
    rows = rig.emulator._accounts.directory.rows(cursor)
    return [rig.emulator.network.label(account) for _, account in itertools.islice(rows, count)]


def ends_whole(rig, gone):
    rig.emulator.configure(gone=gone)
    result, replayed = rig.resume(budget=10**5, steps=90), edgewalk.replay("job", db=rig.db)
    assert (replayed.estimates, replayed.warnings) == (result.estimates, result.warnings)
    result = rig.resume(steps=10**5)
    assert result.stopped_by == "exhausted"
    assert len(GRAPH) - len(gone) <= result.estimates["population_size"].value <= len(GRAPH)
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates


def test_rows_at_a_ranges_end_are_taken_down_during_a_pause(make_rig):
    rig = make_rig("bluesky", GRAPH)

    def is_a_ranges_page(request):
        return 8 < int(request.query.get("limit", ["0"])[0]) < 1000

    paused_after(rig, is_a_ranges_page)
    ends_whole(rig, rows_after(rig, int(rig.log[-1].query["cursor"][0]), 50))


def test_the_first_rows_are_taken_down_while_cursors_are_checked(make_rig):
    rig = make_rig("bluesky", GRAPH)
    paused_after(rig, lambda request: request.query.get("limit") == ["8"])
    ends_whole(rig, rows_after(rig, 0, 8))


def test_githubs_newest_accounts_are_taken_down_during_a_pause(make_rig):
    rig = make_rig("github", GRAPH, rate=None)
    rig.estimate(budget=40, **CENSUS)
    ends_whole(rig, range(120, 160))
