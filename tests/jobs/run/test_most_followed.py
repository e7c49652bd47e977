"""Who is named among the most followed, where, and at what cost."""

import gzip
import re

import networkx as nx
import pytest
from sqlalchemy import select

import edgewalk
from edgewalk.emulator.messages import json_response
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from tests.support.crawling import HOUR, Rig

GRAPH = nx.barabasi_albert_graph(150, 2, seed=1)
FIRST, SECOND, THIRD = sorted(GRAPH, key=GRAPH.degree, reverse=True)[:3]
JOB = {"measure": "most-followed"}


@pytest.fixture
def rig(tmp_path):
    return Rig("bluesky", GRAPH, tmp_path / "top.db", opted_out=[SECOND])


def named(result):
    return {each.account: each.handle for each in result.most_followed if each.account}


def true_handles(rig, accounts):
    return {each: rig.emulator.handle(rig.emulator.label(each)) for each in accounts}


def all_rows(db):
    with Database(db) as database, database.read() as connection:
        everything = (connection.execute(select(each)) for each in tables.metadata.sorted_tables)
        return str([tuple(row) for rows in everything for row in rows])


def exported(rig, folder, **options):
    """All that can be written of the job."""
    edgewalk.export_job("job", folder / "job.gz", db=rig.db, **options)
    edgewalk.export("job", "samples", db=rig.db).write(folder / "samples.csv")
    edgewalk.write_report("job", folder / "report.html", db=rig.db)
    return {
        "job": gzip.decompress((folder / "job.gz").read_bytes()).decode(),
        "samples": (folder / "samples.csv").read_text(),
        "report": (folder / "report.html").read_text(),
        "result": edgewalk.show("job", db=rig.db).model_dump_json(),
    }


def has_word(text, word):
    return bool(re.search(rf"\b{re.escape(word)}\b", text))


@pytest.mark.parametrize("api", ["bluesky", "github"])
def test_only_the_listed_handles_are_stored_and_they_cost_nothing(api, tmp_path):
    rig = Rig(api, GRAPH, tmp_path / "top.db", rate=None)
    result = rig.estimate(**JOB)
    assert len(named(result)) == 100
    assert named(result) == true_handles(rig, named(result))
    asked = [each for r in rig.log for each in r.query.get("actors", [r.path])]
    assert asked.count(rig.id(FIRST) if api == "bluesky" else f"/user/{rig.id(FIRST)}") == 1
    assert all_rows(rig.db).count("'handle': '") == 100
    assert all_rows(rig.db).count(".bsky.social") == 100 * (api == "bluesky")
    assert edgewalk.replay("job", db=rig.db).most_followed == result.most_followed
    again = rig.estimate(name="again", **JOB)
    assert (again.requests, again.most_followed) == (0, result.most_followed)


@pytest.mark.parametrize(("api", "requests", "count"), [("bluesky", 4, 100), ("github", 8, 8)])
def test_a_warm_cache_takes_a_few_look_ups(api, requests, count, tmp_path):
    rig = Rig(api, GRAPH, tmp_path / "top.db", rate=None)
    rig.estimate(name="earlier", **JOB)
    edgewalk.delete_job("earlier", db=rig.db)
    rig.emulator.rename(FIRST, "renamed")
    result = rig.estimate(**JOB)
    handles = {account: handle for account, handle in named(result).items() if handle}
    assert (result.requests, len(handles)) == (requests, count)
    assert handles == true_handles(rig, list(named(result))[:count])
    assert edgewalk.show("job", db=rig.db).most_followed == result.most_followed


def test_a_budget_that_ends_leaves_room_for_the_handles(tmp_path):
    rig = Rig("bluesky", nx.barabasi_albert_graph(5000, 2, seed=1), tmp_path / "top.db")
    rig.estimate(name="earlier", measure="attribute:posts")
    before, result = rig.stats.requests, rig.estimate(budget=60, **JOB)
    assert result.stopped_by == "budget"
    assert 52 < result.requests == rig.stats.requests - before <= 60
    assert len(named(result)) == 100
    assert named(result) == true_handles(rig, named(result))


def test_a_look_up_that_fails_does_not_fail_the_job(rig):
    earlier = rig.estimate(name="earlier", **JOB)
    edgewalk.delete_job("earlier", db=rig.db)
    rig.emulator.configure(intercept=lambda request: json_response({}, 500))
    result = rig.estimate(**JOB)
    assert (result.status, named(result)) == ("finished", dict.fromkeys(named(earlier)))
    assert result.requests <= 8
    rig.emulator.configure(intercept=None)
    assert rig.resume().most_followed == earlier.most_followed


def test_an_account_that_opted_out_is_counted_and_never_named(rig, tmp_path):
    result = rig.estimate(**JOB)
    second = result.most_followed[1]
    assert (second.account, second.handle, second.followers) == (None, None, GRAPH.degree[SECOND])
    texts = exported(rig, tmp_path)
    names = rig.id(SECOND), rig.emulator.handle(SECOND)
    assert not any(has_word(text, name) for name in names for text in texts.values())
    assert rig.id(FIRST) in texts["job"]
    assert not has_word(all_rows(rig.db), names[1])
    theirs = edgewalk.import_job(tmp_path / "job.gz", db=rig.db, name="theirs")
    assert named(theirs) == dict.fromkeys(named(result))


def test_an_opt_out_since_the_profile_was_cached_is_heeded(rig):
    rig.estimate(name="earlier", **JOB)
    rig.clock.time += 25 * HOUR
    rig.emulator.configure(opted_out=[FIRST])
    results = rig.estimate(**JOB), edgewalk.show("earlier", db=rig.db)
    for result in (*results, edgewalk.replay("earlier", db=rig.db)):
        assert [each.account for each in result.most_followed[:3]] == [None, None, rig.id(THIRD)]
        assert result.most_followed[0].handle is None


def test_a_pseudonymised_job_has_no_id_or_handle(rig, tmp_path):
    result, path = rig.estimate(**JOB), tmp_path / "job.gz"
    edgewalk.export_job("job", path, db=rig.db, pseudonymise=True)
    theirs = edgewalk.import_job(path, db=rig.db, name="theirs")
    text = gzip.decompress(path.read_bytes()).decode() + theirs.model_dump_json()
    assert "did:plc" not in text
    assert ".bsky.social" not in text
    figures = [[(e.followers, e.share) for e in each.most_followed] for each in (result, theirs)]
    assert figures[0] == figures[1]


def test_a_listed_account_is_forgotten_by_its_handle(db, tmp_path):
    rig = Rig("bluesky", GRAPH, db)
    rig.estimate(**JOB)
    edgewalk.replay("job", name="kept", db=db)
    account, handle = next(iter(named(edgewalk.show("job", db=db)).items()))
    assert edgewalk.forget(f"@{handle}", db=db).accounts == [account]
    with pytest.warns(RuntimeWarning, match="forgotten"):
        texts = [all_rows(db), *exported(rig, tmp_path).values()]
    resumed = rig.resume()
    texts += [all_rows(db), resumed.model_dump_json()]
    assert not any(account in text or has_word(text, handle) for text in texts)
    assert sum(each.account is None for each in resumed.most_followed) == 1


def test_a_graph_has_no_handles(tmp_path):
    result = edgewalk.estimate(GRAPH, sampler="directory", db=tmp_path / "graph.db", **JOB)
    assert (result.most_followed[0].account, set(named(result).values())) == (str(FIRST), {None})
