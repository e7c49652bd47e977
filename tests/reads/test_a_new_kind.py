"""A kind of read that is added in one module and the registry is kept like any other."""

import gzip
import json
from typing import NamedTuple

import networkx as nx
import pytest
from sqlalchemy import select

import edgewalk
from edgewalk.reads.kind import ReadKind
from edgewalk.storage import tables
from edgewalk.storage.answers import stored_need
from edgewalk.storage.database import Database
from edgewalk.storage.placeholders import is_placeholder
from tests.support.crawling import Rig
from tests.support.toy_read import GLANCE, MARKER, registered_glances

GRAPH = nx.barabasi_albert_graph(80, 2, seed=1)
JOB = {"measure": "glanced", "steps": 15, "chains": 2}


@pytest.fixture
def rig(db):
    with registered_glances():
        yield Rig("bluesky", GRAPH, db)


def glances_asked(rig):
    return [each.query["actor"][0] for each in rig.log if each.query.get("limit") == ["3"]]


def stored(db):
    """Each version's key and answer."""
    with Database(db) as database, database.read() as connection:
        rows = connection.execute(select(tables.answers)).all()
    return [(stored_need(row.kind, row.key).key, GLANCE.unpack(row.packed)) for row in rows]


def test_it_is_fetched_once_cached_and_replayed(rig):
    result = rig.estimate(5, **JOB)
    asked = glances_asked(rig)
    assert len(set(asked)) == len(asked) > 10
    assert result.requests == rig.stats.requests
    assert 1 < result.estimates["mean_glanced"].value <= 3
    assert edgewalk.cache_stats(db=rig.db).networks[0].glance_pages == len(asked)
    again = rig.estimate(5, name="again", **JOB)
    assert (again.requests, again.estimates) == (0, result.estimates)
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates


def test_it_is_budgeted_and_a_job_that_is_cut_short_resumes(rig, tmp_path):
    whole = Rig("bluesky", GRAPH, tmp_path / "whole.db").estimate(5, **JOB)
    result = rig.estimate(5, budget=6, **JOB)
    while result.stopped_by == "budget":
        assert result.requests == rig.stats.requests == result.settings["budget"]
        result = rig.resume(budget=result.requests + 7)
    assert result.estimates == whole.estimates
    assert len(set(glances_asked(rig))) == len(glances_asked(rig))


def test_it_is_billed_by_a_source_that_charges(rig):
    rig.estimate(5, name="lists", price_per_user=1, max_cost=1e6, **JOB | {"measure": "clustering"})
    before = rig.stats.requests
    result = rig.estimate(5, price_per_user=1, max_cost=10, **JOB)
    assert (result.stopped_by, result.cost_usd, rig.stats.requests - before) == ("cost", 9, 3)


@pytest.mark.parametrize("pseudonymise", [False, True])
def test_it_is_exported_without_its_text_and_imports(rig, tmp_path, pseudonymise):
    result, path = rig.estimate(5, **JOB), tmp_path / "job.jsonl.gz"
    edgewalk.export_job("job", path, db=rig.db, pseudonymise=pseudonymise)
    text = gzip.decompress(path.read_bytes()).decode()
    lines = [each for each in map(json.loads, text.splitlines()) if each.get("kind") == "glance"]
    assert len(lines) == len(glances_asked(rig))
    assert all(MARKER in answer.remark for _, answer in stored(rig.db))
    assert MARKER not in text
    assert ("did:plc" in text) != pseudonymise
    assert edgewalk.import_job(path, db=rig.db, name="theirs").estimates == result.estimates


def test_it_is_copied(rig, tmp_path):
    first = Rig("bluesky", GRAPH, tmp_path / "first.db")
    result = first.estimate(5, budget=40, **JOB)
    counts = edgewalk.copy_database(first.db, rig.db)
    assert counts["glance_pages"] == len(glances_asked(first)) >= counts["glance_reads"] > 0
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates
    assert rig.resume(budget=1000).estimates == first.resume(budget=1000).estimates


def test_it_is_pruned_once_no_job_has_read_it(rig):
    rig.estimate(5, **JOB)
    count = len(glances_asked(rig))
    rig.clock.time += 10
    rig.estimate(5, name="fresh", max_age=0, **JOB)
    assert edgewalk.prune_cache(db=rig.db).glance_pages == 0
    edgewalk.delete_job("job", db=rig.db)
    assert edgewalk.prune_cache(db=rig.db, dry_run=True).glance_pages == count
    assert len(stored(rig.db)) == 2 * count
    assert edgewalk.prune_cache(db=rig.db).glance_pages == count == len(stored(rig.db))
    assert edgewalk.replay("fresh", db=rig.db).stopped_by == "steps"


def test_it_is_forgotten_with_its_text(rig):
    rig.estimate(5, **JOB)
    before = stored(rig.db)
    named = {each for _, answer in before for each in answer.followed}
    account = next(key.account for key, _ in before if key.account in named)
    assert edgewalk.forget(account, db=rig.db).broken_replays == ["job"]
    after = stored(rig.db)
    assert len(after) == len(before) - 1
    assert account not in str(after)
    for _, answer in after:
        assert (answer.remark is None) == any(map(is_placeholder, answer.followed))
    with Database(rig.db) as database, database.read() as connection:
        for table in tables.metadata.sorted_tables:
            assert account not in str(list(map(tuple, connection.execute(select(table))))), table
    assert edgewalk.replay("job", db=rig.db).stopped_by == "not_cached"


def test_a_field_that_is_not_declared_is_refused():
    class Post(NamedTuple):
        author: str
        body: str

    class Posts(ReadKind):
        key_type = answer_type = Post
        account_fields = ("author",)
        call = None

    with pytest.raises(TypeError, match="'body' holds accounts, free text or neither"):
        Posts()
