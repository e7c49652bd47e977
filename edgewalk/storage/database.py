"""Opening a database, and transactions on it. All that differs between the engines is here."""

import functools
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeVar

import platformdirs
import sqlalchemy
from sqlalchemy import URL, Connection, Engine, Select, Table, bindparam, event, exc, text
from sqlalchemy.dialects import sqlite

from edgewalk.errors import EdgewalkError, InputError, StoppedError, import_extra

FORMAT = "3"
VERSION_TABLE = "edgewalk_version"
KEYS: Any = bindparam("keys", expanding=True)

_LOCK_WAIT_SECONDS = 10
_MIGRATION_LOCK = 0x65646765
_PARAMETERS_PER_QUERY = 900

_Item = TypeVar("_Item")
Location = str | os.PathLike[str] | None


class DatabaseLockedError(InputError):
    """Another program holds the database. Trying again may work."""


class DatabaseDownError(StoppedError):
    """The database server went away. Trying again may work."""


class Database:
    """A SQLite file or a Postgres database, brought up to the current format."""

    def __init__(self, location: Location = None, *, must_exist: bool = False) -> None:
        self._location, self.url = location, _to_url(location)
        self._is_sqlite = self.url.get_backend_name() == "sqlite"
        if must_exist and self._is_sqlite and not Path(str(self.url.database)).is_file():
            raise InputError(f"There is no database at {self}. Check the path.")
        if self._is_sqlite:
            _make_folder(Path(str(self.url.database)).parent)
        self._is_read_only = self._is_sqlite and _is_read_only(Path(str(self.url.database)))
        self._copy: TemporaryDirectory[str] | None = None
        self.engine = _sqlite_engine(self.url) if self._is_sqlite else _postgres_engine(self.url)
        try:
            if self._is_read_only:
                self._open_for_reading(Path(str(self.url.database)).resolve())
            self._migrate()
        except EdgewalkError as error:
            self.close()
            if isinstance(error, DatabaseDownError):
                raise InputError(str(error)) from None
            raise

    def __str__(self) -> str:
        return self.shown(self._location)

    @staticmethod
    def shown(location: Location) -> str:
        """A database's place, safe to show: a password is hidden."""
        url = _to_url(location)
        if url.get_backend_name() == "sqlite":
            return str(url.database)
        url = url.set(drivername="postgresql").difference_update_query(["password"])
        return url.render_as_string()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()
        if self._copy:
            self._copy.cleanup()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For several reads that must agree with each other while a job is being written."""
        with self.read() as connection:
            if self._is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        if self._is_read_only:
            raise InputError(
                f"Cannot write to {self}: it or its folder is read-only. Change the permissions, "
                "or work on a copy from 'edgewalk db copy'."
            )
        with self._transaction() as connection:
            yield connection

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        with self._explained(), self.engine.begin() as connection:
            if self._is_sqlite:
                # Taking the lock up front waits for other writers; upgrading to it would fail.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def size(self) -> int:
        """In bytes."""
        query = "SELECT pg_database_size(current_database())"
        if self._is_sqlite:
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        with self.read() as connection:
            return int(connection.exec_driver_sql(query).scalar_one())

    def compact(self) -> bool:
        """Give deleted rows' space back, leaving no trace of them in a SQLite file.

        It is False if a reader kept the write-ahead log from being emptied.
        """
        with self.read() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM")
            if not self._is_sqlite:
                return True
            return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()

    def _open_for_reading(self, path: Path) -> None:
        """SQLite would make its log's files, which nobody could then write to, or fail to."""
        has_log, has_index = (Path(f"{path}-{part}").exists() for part in ("wal", "shm"))
        if has_index or not has_log:
            # A log with an index may be a running job's, which this follows.
            access = {"mode": "ro"} if has_log else {"immutable": "1"}
            url = URL.create("sqlite", database=path.as_uri(), query={"uri": "true", **access})
            self.engine = _sqlite_engine(url)
            with self.read() as connection:
                if self._stored_format(connection) == FORMAT:
                    return
            self.engine.dispose()
        # Only a writer can migrate it, or index its log.
        self._copy = TemporaryDirectory(prefix="edgewalk-")
        copy = Path(self._copy.name, "copy.db")
        try:
            for ending in ["", "-wal"] if has_log else [""]:
                shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
        except OSError as error:
            raise InputError(
                f"{self} is read-only, and the temporary copy that reading it takes cannot be "
                f"made: {error.strerror}. Check its permissions, and the space in TMPDIR."
            ) from None
        self.engine = _sqlite_engine(URL.create("sqlite", database=str(copy)))

    def _migrate(self) -> None:
        with self.read() as connection:
            if self._stored_format(connection) == FORMAT:
                return
            if self._is_sqlite:
                # Small pages waste less room around lists of a few kilobytes.
                connection.exec_driver_sql("PRAGMA page_size = 1024")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        from alembic import command, config

        settings = config.Config()
        scripts = Path(__file__).with_name("migrations")
        settings.set_main_option("script_location", str(scripts).replace("%", "%%"))
        with self._transaction() as connection:
            if not self._is_sqlite:
                connection.execute(text(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"))
            settings.attributes.update(connection=connection, version_table=VERSION_TABLE)
            command.upgrade(settings, FORMAT)

    def _stored_format(self, connection: Connection) -> str | None:
        names = sqlalchemy.inspect(connection).get_table_names()
        if not names:
            return None
        if VERSION_TABLE not in names:
            raise InputError(
                f"{self} belongs to another program (it has a table {names[0]!r}), and was left "
                "as it is. Give --db a new file or an empty database."
            )
        found = str(connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}")))
        if not found.isdecimal() or int(found) > int(FORMAT):
            raise InputError(
                f"{self} is in format {found}, which this edgewalk does not know. Upgrade edgewalk."
            )
        return found

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except exc.DBAPIError as error:
            explanation = self._explain(error)
            if explanation is None:
                raise
            raise explanation from error

    def _explain(self, error: exc.DBAPIError) -> EdgewalkError | None:
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        code, cause = code or "", str(error.orig).partition("\n")[0]
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "40", "55P03")):
            return DatabaseLockedError(
                f"{self} is locked by another program. Close that program and try again."
            )
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
            return StoppedError(
                f"Cannot write to {self}: the disk is full or failing ({cause}). Free some "
                "space, then resume."
            )
        if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
            return InputError(
                f"{self} is not an edgewalk database, or is damaged ({cause}). It was left as it "
                "is. Give --db another file."
            )
        if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM", "42501")):
            return InputError(f"Cannot write to {self} ({cause}). Check --db and its permissions.")
        lost = isinstance(error, exc.OperationalError) or error.connection_invalidated
        if lost and not self._is_sqlite:
            return DatabaseDownError(
                f"Cannot use the database {self} ({cause}). Check --db, and that its server is up."
            )
        return None


def _to_url(location: Location) -> URL:
    given = os.fspath(location or os.environ.get("EDGEWALK_DB") or _default_path())
    if "://" not in given:
        url = URL.create("sqlite", database=given)
    else:
        try:
            url = sqlalchemy.make_url(given)
        except (exc.ArgumentError, ValueError):
            raise InputError(
                "--db is neither a path nor a URL like postgresql://user@host/name."
            ) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"edgewalk stores in SQLite or Postgres, not {url.get_backend_name()}.")
    if url.database in (None, "", ":memory:"):
        raise InputError("A database in memory would lose what was paid for. Give --db a file.")
    return URL.create("sqlite", database=str(Path(str(url.database)).expanduser().absolute()))


def _default_path() -> Path:
    return platformdirs.user_data_path("edgewalk", appauthor=False) / "edgewalk.db"


_to_json = functools.partial(json.dumps, separators=(",", ":"))


def _is_read_only(path: Path) -> bool:
    places = path, os.path.dirname(os.path.realpath(path))
    return os.path.isfile(path) and not all(os.access(each, os.W_OK) for each in places)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Check --db."
        ) from None


def _sqlite_engine(url: URL) -> Engine:
    engine = sqlalchemy.create_engine(
        url,
        connect_args={"timeout": _LOCK_WAIT_SECONDS, "isolation_level": None},
        json_serializer=_to_json,
        max_overflow=-1,
        # A write empties every other connection's page cache, so stay with one.
        pool_use_lifo=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # Small commits get slower as the page cache fills, so a larger one slows a long crawl.
        for setting in ("foreign_keys = ON", "synchronous = NORMAL", "cache_size = -8000"):
            connection.execute(f"PRAGMA {setting}")
        # Ids are random, so each new one changes another page of an index. Write those back seldom.
        connection.execute("PRAGMA wal_autocheckpoint = 32000")

    return engine


def _postgres_engine(url: URL) -> Engine:
    import_extra("psycopg", "postgres")
    engine = sqlalchemy.create_engine(
        url, connect_args={"connect_timeout": 10}, json_serializer=_to_json, pool_pre_ping=True
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # A frozen process must not keep the rate limit's row locked against everyone else.
        connection.execute(f"SET idle_in_transaction_session_timeout = '{_LOCK_WAIT_SECONDS}s'")
        connection.commit()

    return engine


def upsert(
    connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]], *, keep: bool = False
) -> None:
    """Insert rows. One whose key is taken replaces the old row, or with ``keep`` is dropped."""
    if rows:
        connection.execute(upsert_statement(connection.dialect.name, table, keep), rows)


@functools.cache
def upsert_statement(dialect: str, table: Table, keep: bool) -> Any:
    insert: Callable[[Table], Any] = sqlite.insert
    if dialect == "postgresql":
        from sqlalchemy.dialects.postgresql import insert
    statement = insert(table)
    if keep:
        return statement.on_conflict_do_nothing()
    others = {each.name: statement.excluded[each.name] for each in table.c if not each.primary_key}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)


def batches(items: Sequence[_Item], size: int = _PARAMETERS_PER_QUERY) -> Iterator[Sequence[_Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def select_in_batches(
    connection: Connection, query: Select[Any], keys: Sequence[Any], **values: Any
) -> Iterator[Any]:
    """For a query that has ``KEYS``."""
    for batch in batches(keys):
        yield from connection.execute(query, {**values, "keys": batch}).all()
