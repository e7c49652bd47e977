"""One writer per job, and one fetcher per list, across processes and machines.

A lease is taken over once it expires, or at once if its process is known to be dead. Every write
checks the lease's token in its own transaction, so a holder that comes back cannot write.
"""

import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar

import psutil
from sqlalchemy import Connection, bindparam, select

from edgewalk.errors import EdgewalkError, InputError
from edgewalk.storage import tables
from edgewalk.storage.database import (
    Database,
    DatabaseDownError,
    DatabaseLockedError,
    batches,
    upsert,
)

LEASE_SECONDS = 30.0
_DATABASE_PATIENCE_SECONDS = 60

_Value = TypeVar("_Value")
_leases, _claims = tables.leases.c, tables.claims.c
_RENEW = tables.leases.update().where(_leases.token == bindparam("held"))


class LeaseError(InputError):
    """Another process has the job."""


def _through_hiccups(work: Callable[[], _Value]) -> _Value:
    """Answers that were paid for wait in memory while the database restarts or is locked."""
    with suppress(DatabaseLockedError, DatabaseDownError):
        return work()
    import tenacity

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type((DatabaseLockedError, DatabaseDownError)),
        wait=tenacity.wait_exponential(multiplier=0.1, max=2),
        stop=tenacity.stop_after_delay(_DATABASE_PATIENCE_SECONDS),
        reraise=True,
    )(work)


class Lease:
    def __init__(self, database: Database, name: str, seconds: float = LEASE_SECONDS) -> None:
        self.database, self.name, self._seconds = database, name, seconds
        self._token = secrets.token_hex(8)
        self._released = threading.Event()

    def __enter__(self) -> Self:
        mine = {"name": self.name, "token": self._token, "host": socket.gethostname()}
        row = {**mine, "pid": os.getpid(), "expires_at": time.time() + self._seconds}
        with self.database.write() as connection:
            upsert(connection, tables.leases, [row], keep=True)
            held = select(tables.leases).where(_leases.name == self.name).with_for_update()
            holder = connection.execute(held).one_or_none()
            if holder and holder.token != self._token and _is_alive(holder):
                raise LeaseError(
                    f"This job is already running, in process {holder.pid} on {holder.host}. "
                    "Stop that one first, or watch it with 'edgewalk show'."
                )
            upsert(connection, tables.leases, [row])
        threading.Thread(target=self._keep_alive, name="edgewalk-lease", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        # If the database is out of reach, the lease simply expires.
        with suppress(EdgewalkError), self.database.write() as connection:
            connection.execute(tables.leases.delete().where(_leases.token == self._token))
            self.release_claims(connection)

    def write(self, work: Callable[[Connection], _Value]) -> _Value:
        """Run ``work`` in one transaction. It may be run again, so it must be repeatable."""
        return _through_hiccups(lambda: self.write_once(work))

    def write_once(self, work: Callable[[Connection], _Value]) -> _Value:
        with self.database.write() as connection:
            self._renew(connection)
            return work(connection)

    def read(self, work: Callable[[Connection], _Value]) -> _Value:
        def attempt() -> _Value:
            with self.database.read() as connection:
                return work(connection)

        return _through_hiccups(attempt)

    def claim(self, connection: Connection, network: str, accounts: Sequence[str]) -> set[str]:
        """Those of the accounts that nobody else is fetching, which are now ours to fetch."""
        holders = connection.execute(select(tables.leases)).all()
        released = _claims.token.not_in(select(_leases.token))
        dead = _claims.token.in_([each.token for each in holders if not _is_alive(each)])
        connection.execute(tables.claims.delete().where(released | dead))
        mine = {"network": network, "token": self._token}
        # Claiming in one order keeps two processes from waiting on each other's rows.
        for batch in batches(sorted(accounts)):
            upsert(
                connection, tables.claims, [mine | {"account": each} for each in batch], keep=True
            )
        return set(connection.scalars(select(_claims.account).where(_claims.token == self._token)))

    def release_claims(self, connection: Connection) -> None:
        connection.execute(tables.claims.delete().where(_claims.token == self._token))

    def _renew(self, connection: Connection) -> None:
        values = {"held": self._token, "expires_at": time.time() + self._seconds}
        if connection.execute(_RENEW, values).rowcount != 1:
            raise LeaseError("Another process took this job over, so this one has stopped.")

    def _keep_alive(self) -> None:
        while not self._released.wait(self._seconds / 4):
            # The job's own next write reports whatever is wrong.
            with suppress(EdgewalkError), self.database.write() as connection:
                self._renew(connection)


def held_leases(connection: Connection) -> set[str]:
    return {each.name for each in connection.execute(select(tables.leases)) if _is_alive(each)}


def _is_alive(holder: Any) -> bool:
    if holder.expires_at < time.time():
        return False
    if holder.host != socket.gethostname():
        return True
    try:
        return psutil.Process(holder.pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
