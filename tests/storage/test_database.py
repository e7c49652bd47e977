import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from edgewalk import InputError
from edgewalk.storage import database, tables
from edgewalk.storage.database import VERSION_TABLE, Database


def test_migrations_build_the_schema_that_the_code_uses(db):
    with Database(db) as opened, opened.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, tables.metadata) == []


def test_a_new_database_can_be_opened_by_several_at_once(db):
    def count_jobs(_):
        with Database(db) as opened, opened.read() as connection:
            return connection.scalar(text("SELECT count(*) FROM jobs"))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count_jobs, range(4))) == [0] * 4


def test_sqlite_keeps_a_write_ahead_log(tmp_path):
    Database(tmp_path / "new folder" / "a?b%20.db").close()
    connection = sqlite3.connect(tmp_path / "new folder" / "a?b%20.db")
    assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_later_format_is_refused(db):
    with Database(db) as opened, opened.write() as connection:
        connection.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '999'"))
    with pytest.raises(InputError, match="Upgrade edgewalk"):
        Database(db)


@pytest.mark.parametrize("kind", ["another program's", "not SQLite"])
def test_a_foreign_file_is_refused_and_left_as_it_was(tmp_path, kind):
    path = tmp_path / "thesis.db"
    if kind == "not SQLite":
        path.write_text("Chapter 1\n" * 100)
    else:
        sqlite3.connect(path).execute("CREATE TABLE jobs (title)").connection.close()
    before = path.read_bytes()
    with pytest.raises(InputError, match="left as it is"):
        Database(path)
    assert path.read_bytes() == before


def test_a_locked_database_is_named_as_such(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_LOCK_WAIT_SECONDS", 0.05)
    with Database(tmp_path / "a.db") as opened:
        other = sqlite3.connect(tmp_path / "a.db")
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(InputError, match="locked by another program"), opened.write():
            pass


@pytest.mark.parametrize("location", ["mysql://host/name", "sqlite://", ":memory:", "://", "."])
def test_places_that_cannot_hold_a_crawl_are_refused(location):
    with pytest.raises(InputError):
        Database(location)


def test_a_password_is_not_shown(postgres):
    url = f"postgresql://postgres:hunter2@127.0.0.1:{postgres.port}/missing"
    with pytest.raises(InputError, match="does not exist") as caught:
        Database(url)
    assert "hunter2" not in str(caught.value)


def test_a_snapshot_does_not_see_later_writes(db):
    count = text("SELECT count(*) FROM rate_limits")
    with Database(db) as opened, opened.snapshot() as snapshot:
        assert snapshot.scalar(count) == 0
        with opened.write() as connection:
            connection.execute(tables.rate_limits.insert(), {"scope": "a", "state": {}})
        assert snapshot.scalar(count) == 0


def test_a_database_in_the_first_format_is_migrated_in_place(db, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(database, "FORMAT", "1")
        with Database(db) as opened, opened.write() as connection:
            connection.execute(tables.rate_limits.insert(), {"scope": "a", "state": {}})
            assert not inspect(connection).has_table("answers")
    with Database(db) as opened, opened.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM rate_limits")) == 1
        assert connection.scalar(text("SELECT count(*) FROM answers")) == 0
