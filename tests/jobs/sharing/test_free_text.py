"""Markers are planted in bios and handles, and looked for wherever they must not be."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import pytest
from sqlalchemy import select

import edgewalk
from edgewalk.accounts import digest_of
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from tests.support import cli
from tests.support.crawling import Rig

pytestmark = pytest.mark.filterwarnings("ignore:An account that the job")

SHY, GONE, HANDLE = 4, 7, "plantedhandle"
QUESTIONS = {
    "measure": ["degree", "attribute:description", "homophily:description"],
    "by": "description",
    "keyword": "doctor=phd",
    "steps": 32,
    "chains": 2,
}


def bio(node):
    return f'planted{node}x, "é" = {"PhD" if node % 3 else "art"}' if node else None


def people(column="description", size=10):
    graph = nx.circulant_graph(size, [1, 3])
    nx.set_node_attributes(graph, {node: bio(node) for node in graph}, column)
    return graph


def crawled(db, **options):
    rig = Rig("bluesky", people(), db, opted_out=[SHY])
    rig.emulator.rename(GONE, HANDLE)
    return rig, rig.estimate(1, GONE, **QUESTIONS | options)


@pytest.fixture(params=[2, 3], ids="revision {}".format)
def revision(request, monkeypatch):
    """Jobs of revision 2 store what that release did: bios in samples, results and history."""
    monkeypatch.setattr("edgewalk.jobs.creation.REVISION", request.param)
    return request.param


def stored(db):
    with Database(db) as database, database.read() as connection:
        return {
            t.name: str([*map(tuple, connection.execute(select(t)))])
            for t in tables.metadata.sorted_tables
        }


def tables_with(db, marker):
    return {name for name, text in stored(db).items() if marker in text}


def bundle(job, db, folder, **options):
    edgewalk.export_job(job, folder / "job.gz", db=db, **options)
    return gzip.decompress((folder / "job.gz").read_bytes()).decode()


def test_free_text_is_stored_with_profiles_alone_and_names_nothing(tmp_path):
    rig, result = crawled(tmp_path / "a.db", community="description")
    assert tables_with(rig.db, "planted7x") == {"profiles"}
    assert "planted1x" not in result.model_dump_json()
    assert not [name for name in result.estimates if name.startswith("share:description")]
    assert list(result.groups) == ["(any text)", "(missing)"]
    assert [each.code for each in result.notices].count("free_text") == 1


def test_exported_samples_have_each_accounts_own_text(tmp_path):
    rig, _ = crawled(tmp_path / "a.db")
    samples = edgewalk.export("job", "samples", db=rig.db)
    found = dict(zip(samples["account"], samples["description"], strict=True))
    assert found == {rig.id(node): bio(node) for node in range(10) if node != SHY}


def test_a_job_that_measures_only_free_text_runs_and_reports(tmp_path):
    result = edgewalk.estimate(people("Display Name"), measure="attribute:Display Name", steps=30)
    assert (result.steps, result.estimates) == (30, {})
    assert (
        "free text" in cli.edgewalk("show", result.job).out + cli.edgewalk("show", result.job).err
    )
    assert cli.edgewalk("report", result.job, "-o", tmp_path / "a.html").code == 0


def test_no_byte_of_a_forgotten_account_is_left(db, revision, tmp_path):
    rig, before = crawled(db)
    edgewalk.replay("job", name="kept", db=db)
    bundle("job", db, tmp_path)
    edgewalk.import_job(tmp_path / "job.gz", name="imported", db=db)
    rig.clock.time += 1
    assert not rig.estimate(2, GONE, name="unstarted", budget=1, max_age=0).starts
    markers = ["planted7x", HANDLE, rig.id(GONE), digest_of(bio(GONE))]
    assert all(tables_with(db, marker) for marker in markers)
    if revision == 2:
        assert tables_with(db, "planted7x") == {"profiles", "samples", "results", "history"}

    assert edgewalk.forget(rig.start(GONE), db=db).accounts == [rig.id(GONE)]
    left = [str(stored(db)), bundle("job", db, tmp_path)]
    left += [file.read_bytes().decode("latin-1") for file in tmp_path.glob("edgewalk.db*")]
    for what in ("samples", "weights", "graph", "follows"):
        left.append(str(edgewalk.export("job", what, db=db).records()))
    left.append(str(edgewalk.crawled_graph("job", db=db).attributes))
    after = edgewalk.show("job", db=db)
    left += [after.model_dump_json(), edgewalk.replay("job", db=db).model_dump_json()]
    if "://" not in db:
        assert cli.edgewalk("report", "job", "-o", tmp_path / "a.html", "--db", db).code == 0
        left.append((tmp_path / "a.html").read_text())
    resumed = rig.resume(steps=40)
    left += [resumed.model_dump_json(), str(stored(db))]
    assert [marker for marker in markers if any(marker in each for each in left)] == []
    assert [*after.estimates.values()] == [*before.estimates.values()]
    assert (len(after.groups), resumed.steps) == (len(before.groups), 40)
    assert "planted1x" in stored(db)["profiles"]


def test_a_bio_that_an_earlier_forget_left_behind_goes_with_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr("edgewalk.jobs.creation.REVISION", 2)
    rig, _ = crawled(tmp_path / "a.db")
    with monkeypatch.context() as released:
        for module in ("jobs.housekeeping", "storage.erasure.account"):
            released.setattr(f"edgewalk.{module}.remove_texts", lambda *_: None)
        edgewalk.forget(rig.id(GONE), db=rig.db)
    assert "results" in tables_with(rig.db, "planted7x")
    assert edgewalk.forget(rig.id(GONE), db=rig.db).accounts == []
    assert b"planted7x" not in b"".join(map(Path.read_bytes, tmp_path.glob("a.db*")))


def test_forgetting_takes_what_a_function_made_of_a_text_and_leaves_shared_values():
    graph = people("motto")
    nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "side")
    functions = {"loud": lambda account: (account.attributes["motto"] or "").upper()}
    options = {"measure": ["attribute:motto", "attribute:side"], "sampler": "directory"}
    before = edgewalk.estimate(graph, name="a", functions=functions, **options)
    edgewalk.forget(str(GONE))
    assert "planted7x" not in str(stored(None)).lower()
    after = edgewalk.show("a").estimates
    assert len(before.estimates.keys() - after.keys()) == 2
    assert after["share:side=b"] == before.estimates["share:side=b"]


def test_forgetting_warns_while_a_reader_keeps_the_log_from_being_emptied(tmp_path, monkeypatch):
    monkeypatch.setattr("edgewalk.storage.database._LOCK_WAIT_SECONDS", 0)
    rig, _ = crawled(tmp_path / "a.db", steps=5)
    with closing(sqlite3.connect(rig.db, isolation_level=None)) as reader:
        reader.executescript("BEGIN; SELECT count(*) FROM jobs")
        with pytest.warns(RuntimeWarning, match="write-ahead log"):
            edgewalk.forget(HANDLE + ".bsky.social", db=rig.db)
        reader.execute("COMMIT")
        edgewalk.forget(rig.id(GONE), db=rig.db)
        assert b"planted7x" not in b"".join(map(Path.read_bytes, tmp_path.glob("a.db*")))


@pytest.mark.parametrize("pseudonymise", [False, True])
def test_no_bundle_holds_free_text_and_each_replays(revision, tmp_path, pseudonymise):
    asked = {"precision": 1e-4, "precision_of": [f"share:description={bio(SHY)}"]}
    rig, result = crawled(tmp_path / "a.db", community="description", **asked)
    assert "planted4x" in stored(rig.db)["profiles"]
    assert "planted" not in bundle("job", rig.db, tmp_path, pseudonymise=pseudonymise)
    imported = edgewalk.import_job(tmp_path / "job.gz")
    assert not [each for each in imported.warnings if "differ from" in each]
    for name in ("mean_degree", "share:doctor=true", "homophily:description"):
        assert imported.estimates[name] == result.estimates[name]
    other_words = edgewalk.replay("job", keyword="artist=art")
    assert other_words.stopped_by == "not_cached"
    assert "share:artist=false" not in other_words.estimates


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "attribute:motto"},
        {"measure": "degree", "community": "infer"},
        {"measure": "degree", "functions": {"f": lambda account: account.attributes["motto"]}},
    ],
)
def test_a_column_that_nothing_marks_as_free_text_stays_out_of_a_bundle(tmp_path, options):
    result = edgewalk.estimate(people("motto", 40), name="a", steps=40, seed=1, **options)
    assert "planted" not in bundle("a", None, tmp_path, pseudonymise=True)
    assert edgewalk.import_job(tmp_path / "job.gz", name="b").steps == result.steps
