"""Keep a second run off an output that one is still working towards."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from edgewalk.errors import InputError, StoppedError


@contextlib.contextmanager
def sole_writer(path: str | os.PathLike[str]) -> Iterator[None]:
    """SQLite's lock on an empty file beside ``path`` works on every system, and a kill frees it."""
    target = Path(path).expanduser().resolve()
    lock = target.with_name(f".{target.name}.lock")
    with contextlib.ExitStack() as stack:
        try:
            database = stack.enter_context(contextlib.closing(sqlite3.connect(lock, timeout=0)))
            database.execute("PRAGMA journal_mode = OFF")
            database.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"Another run is writing {path}. Wait for it to end, or give -o another file."
                ) from error
            raise StoppedError(f"Cannot lock {lock}: {error}. Name another place.") from error
        try:
            yield
        finally:
            # Windows cannot delete a file that is open. Elsewhere it goes while the lock is held.
            if os.name == "nt":
                database.close()
            with contextlib.suppress(OSError):
                lock.unlink()
