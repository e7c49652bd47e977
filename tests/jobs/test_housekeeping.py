import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sqlalchemy import select

import edgewalk
from edgewalk import InputError
from edgewalk.storage import jobs, tables
from edgewalk.storage.database import Database
from edgewalk.storage.packing import unpack
from edgewalk.storage.placeholders import is_placeholder, placeholder
from tests.support.bluesky import findings, job_on, small_bluesky, small_graph


@pytest.fixture
def emulator():
    with small_bluesky(page_cap=None) as running:
        yield running


def everything(db):
    with Database(db) as database, database.read() as connection:
        rows = [connection.execute(select(t)).all() for t in tables.metadata.sorted_tables]
    cells = [cell for table in rows for row in table for cell in row]
    return str([unpack(cell) if isinstance(cell, bytes) else cell for cell in cells])


def reads(db, name):
    with Database(db) as database, database.read() as connection:
        return jobs.get_reads(connection, jobs.get_job(connection, name).id)


ids = st.text("019:@.adz~é", max_size=6)


@given(ids, ids)
def test_a_placeholder_sorts_between_any_two_ids(before, after):
    assume(before < after)
    assert before < placeholder(before, after) < after
    assert is_placeholder(placeholder(before, None))
    assert not is_placeholder(after)


def test_prune_keeps_what_jobs_read_and_the_newest_of_the_rest(db, emulator):
    old = edgewalk.estimate("bluesky", db=db, name="old", **job_on(emulator, steps=4))
    [single] = edgewalk.cache_stats(db=db).networks
    edgewalk.estimate("bluesky", db=db, name="new", **job_on(emulator, steps=4, max_age=0))
    assert edgewalk.prune_cache(max_age=0, db=db).lists == 0
    assert findings(edgewalk.replay("old", db=db)) == findings(old)
    edgewalk.delete_job("old", db=db)
    edgewalk.delete_job("new", db=db)
    assert edgewalk.prune_cache(dry_run=True, db=db).lists == single.lists > 0
    assert edgewalk.prune_cache(max_age="1d", db=db).lists == single.lists
    assert edgewalk.estimate("bluesky", db=db, name="a", **job_on(emulator, steps=4)).requests == 0
    edgewalk.delete_job("a", db=db)
    edgewalk.prune_cache(max_age=0, db=db)
    assert edgewalk.cache_stats(db=db).networks == []


def test_forgetting_a_start_by_handle_leaves_no_trace_and_names_the_broken_replay(db, emulator):
    options = job_on(emulator, steps=25)
    result = edgewalk.estimate("bluesky", db=db, name="a", **options)
    handle, account = options["start"][1], result.starts[1]
    assert edgewalk.forget(f"@{handle.upper()}", dry_run=True, db=db).broken_replays == ["a"]
    assert account in everything(db)
    assert edgewalk.forget(handle, db=db).accounts == [account]
    assert account not in everything(db)
    assert f"'{handle}'" not in everything(db)
    assert edgewalk.replay("a", db=db).stopped_by == "not_cached"
    assert findings(edgewalk.show("a", db=db)) == findings(result)
    assert "removed" not in str(edgewalk.export("a", "graph", db=db).records())
    assert edgewalk.resume("a", db=db, steps=30).steps == 30
    assert not any("removed" in str(each.query) for each in emulator.log)
    assert edgewalk.forget(account, db=db).accounts == []


def test_forgetting_an_account_that_a_job_only_saw_listed_breaks_nothing(emulator, tmp_path):
    db = tmp_path / "a.db"
    result = edgewalk.estimate("bluesky", db=db, name="a", **job_on(emulator, steps=4))
    unread = sorted(set(edgewalk.crawled_graph("a", db=db).labels) - reads(db, "a").keys())
    for account in unread[:5]:
        forgotten = edgewalk.forget(account, db=db)
        assert (forgotten.broken_replays, forgotten.mentions > 0) == ([], True)
    assert findings(edgewalk.replay("a", db=db)) == findings(result)
    edgewalk.forget(result.starts[0], db=db)
    assert result.starts[0].encode() not in b"".join(f.read_bytes() for f in tmp_path.glob("a.db*"))


def test_ids_from_the_log_that_have_no_profile_are_not_counted_as_unreadable():
    with small_bluesky(relay=True) as emulator:
        addresses = {"base_url": emulator.url, "directory_url": emulator.directory_url}
        result = edgewalk.estimate(
            "bluesky", directory="plc", measure="size", steps=100, **addresses
        )
    [stats] = edgewalk.cache_stats().networks
    assert "gone" in [read.skipped for read in reads(None, result.job).values()]
    assert stats.unreadable == result.unreadable == {}


def test_a_job_that_stands_on_a_forgotten_account_says_so():
    edgewalk.estimate([(1, 2)], name="a", steps=5)
    edgewalk.forget("1")
    with pytest.raises(InputError, match="forgotten"):
        edgewalk.resume("a", graph=[(1, 2)], steps=10)


def test_a_copy_in_postgres_resumes_to_the_same_estimates(tmp_path, postgres):
    sqlite, target, graph = tmp_path / "a.db", postgres.new_database(), small_graph()
    edgewalk.estimate(graph, db=sqlite, name="a", steps=20, budget=100, seed=1, chains=4)
    assert edgewalk.copy_database(sqlite, target)["jobs"] == 1
    assert edgewalk.show("a", db=target) == edgewalk.show("a", db=sqlite)
    here, there = (edgewalk.resume("a", db=db, graph=graph, budget=9999) for db in (sqlite, target))
    assert (findings(here), here.requests) == (findings(there), there.requests)
    assert edgewalk.replay("a", db=target, name="b").job == "b"
    with pytest.raises(InputError, match="already holds data"):
        edgewalk.copy_database(sqlite, target)
    with pytest.raises(InputError, match="no database at"):
        edgewalk.copy_database(tmp_path / "typo.db", target)
