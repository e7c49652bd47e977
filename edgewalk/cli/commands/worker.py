"""``edgewalk worker``: advance the service's jobs, on any machine that reaches its database."""

import dataclasses
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from edgewalk.cli import options
from edgewalk.cli.registry import command

if TYPE_CHECKING:
    from edgewalk.service.settings import WorkerSettings

MaxTime = Annotated[
    str | None, Option(metavar="TIME", help="Shut down after this long, such as 90s or 8h.")
]


@dataclasses.dataclass(frozen=True, kw_only=True)
class WorkerFlags:
    jobs: Annotated[
        int | None,
        Option(
            metavar="N",
            envvar="EDGEWALK_WORKER_JOBS",
            help="How many jobs a worker runs at a time.  [default: 4]",
        ),
    ] = None
    slice: Annotated[
        str | None,
        Option(
            metavar="TIME",
            envvar="EDGEWALK_WORKER_SLICE",
            help="How long a job keeps its place while others have none.  [default: 60s]",
        ),
    ] = None
    lease: Annotated[
        str | None,
        Option(
            metavar="TIME",
            envvar="EDGEWALK_WORKER_LEASE",
            help="How long a silent worker keeps its jobs.  [default: 30s]",
        ),
    ] = None

    def settings(self, heartbeat: Path | None = None) -> "WorkerSettings":
        from edgewalk.config.spec import validated
        from edgewalk.service.settings import WorkerSettings

        return validated(WorkerSettings, vars(self) | {"heartbeat": heartbeat})


@contextmanager
def until_stopped(max_time: str | None) -> Iterator[threading.Event]:
    """An event that is set by Ctrl-C, by SIGTERM, or when the time is up."""
    from edgewalk.cli.session import stop_on_signals
    from edgewalk.config.rate import parse_duration

    seconds = threading.TIMEOUT_MAX if max_time is None else parse_duration(max_time)
    with stop_on_signals() as stop:
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX / 2), stop.set)
        timer.daemon = True
        timer.start()
        try:
            yield stop
        finally:
            timer.cancel()


@command("worker", example="edgewalk worker --jobs 2 --max-time 1s")
def worker(
    flags: WorkerFlags,
    heartbeat: Annotated[
        Path | None,
        Option(metavar="FILE", help="Touch FILE while the database answers, for a health check."),
    ] = None,
    max_time: MaxTime = None,
    db: options.Database = None,
) -> None:
    """Advance the jobs that were submitted to the service.

    On Postgres, run any number, on any machines. On SQLite, they must be on the file's machine.
    """
    from edgewalk.service.workers.worker import logging_to_stderr, work
    from edgewalk.storage.database import Database

    settings = flags.settings(heartbeat)
    with until_stopped(max_time) as stop, Database(db) as database, logging_to_stderr():
        work(database, settings, stop)
