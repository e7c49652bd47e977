"""A job's JSON document, read once for all the clients that are waiting for it."""

import asyncio
import json
from typing import Any, NamedTuple

import anyio

from edgewalk.jobs.results import Result, stored_result
from edgewalk.service.form_words import plain
from edgewalk.service.formatting import formatted
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from edgewalk.storage.scheduling import ACTIVE

_READS_AT_ONCE = 2  # More would only fight over the interpreter.
_MOST_NAMES = 100


class Document(NamedTuple):
    status: str
    text: str

    @classmethod
    def of(cls, job: Result, **more: Any) -> "Document":
        """As the command line prints it, which is without the traces.

        It is sent at every change, so it names only the first members of a large collection.
        """
        names = job.settings["start"]
        if job.is_collection and len(names) > _MOST_NAMES:
            job = job.model_copy(update={"settings": job.settings | {"start": names[:_MOST_NAMES]}})
            more["starts_not_shown"] = len(names) - _MOST_NAMES
        fields = job.model_dump(mode="json", exclude={"traces"}) | more
        return cls(job.status, json.dumps(fields, separators=(",", ":")))


class Documents:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._turns = asyncio.Semaphore(_READS_AT_ONCE)
        # Threads of its own, so that writers waiting for a lock cannot hold readers up.
        self._threads = anyio.CapacityLimiter(_READS_AT_ONCE)
        self._not_begun: dict[tuple[str, bool], asyncio.Task[Document]] = {}

    async def read(self, name: str, is_formatted: bool) -> Document:
        """A read that has begun is never joined, so no client sees a state older than its call."""
        if (key := (name, is_formatted)) not in self._not_begun:
            self._not_begun[key] = asyncio.create_task(self._read_in_turn(key))
        return await asyncio.shield(self._not_begun[key])

    def read_now(self, name: str, is_formatted: bool = False) -> Document:
        with self._database.read() as connection:
            if connection.dialect.name == "postgresql":
                # Beginning and ending a transaction would be two more trips to the server.
                connection.execution_options(isolation_level="AUTOCOMMIT")
            job = stored_result(connection, name)
            if not is_formatted:
                return Document.of(job)
            is_pausing = job.status in ACTIVE and get_job(connection, name).pause_asked
        notices = [
            each.model_dump() | {"text": plain(each.text), "remedy": plain(each.remedy)}
            for each in job.notices
        ]
        more = {"formatted": formatted(job), "notices": notices, "is_pausing": is_pausing}
        if got := job.collection:  # Its table of these has a limit.
            brief = got.model_copy(update={"unreadable": []})
            job = job.model_copy(update={"collection": brief, "unusable_starts": {}})
        return Document.of(job, **more)

    async def _read_in_turn(self, key: tuple[str, bool]) -> Document:
        async with self._turns:
            del self._not_begun[key]
            return await anyio.to_thread.run_sync(self.read_now, *key, limiter=self._threads)
