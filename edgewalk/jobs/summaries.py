"""A job's state, without its estimates. Listing jobs needs none of the estimators."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import Connection

from edgewalk.config.method import COLLECTION
from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.jobs.origin import origin_of
from edgewalk.storage import jobs
from edgewalk.storage.database import Database, Location
from edgewalk.storage.jobs import JobRow
from edgewalk.storage.leases import held_leases
from edgewalk.text_table import Row, TextTable, notebook_html

Status = Literal[
    "queued", "running", "waiting", "paused", "interrupted", "stopped", "failed", "finished"
]


class JobSummary(BaseModel):
    job: str
    """Its name. A replay that was not kept has the original's, and warns if that is used."""
    is_stored: bool = True
    """False for a replay that was given no name."""
    is_collection: bool = False
    """Whether it reads a set of accounts whole."""
    status: Status
    """``stopped`` is by the source or the disk, and ``failed`` is before a first step."""
    stopped_by: str | None
    """The limit or the fault that ended the last run."""
    converged: bool = False
    """Whether the estimates have passed their checks. A job can be ``finished`` without that."""
    requests: int
    """Over all its runs, retries included."""
    cost_usd: float
    """What the source charged, or with ``--like`` would have."""
    seconds: float
    """Time spent on the job, waits for its rate limit included."""
    source: str
    """A source's name, or a graph file's path."""
    origin: str = ""
    """Where the data came from, in words."""
    is_stand_in: bool = False
    """Whether that is not the network itself: ``--base-url``, ``--like``, a demo or a rehearsal."""
    message: str | None
    """Why the job stopped, and what to do about it."""
    waiting_for: str | None
    """``rate limit`` or ``outage``, while it waits."""
    waiting_until: float | None
    """Seconds since 1970, as is ``created_at``."""
    created_at: float
    """When the job began."""
    replay_of: str | None
    """The job that this one replays."""


class _Jobs(list[JobSummary]):
    def _repr_html_(self) -> str:
        return notebook_html(jobs_table(self))


def jobs_table(summaries: Iterable[JobSummary]) -> TextTable:
    def row(job: JobSummary) -> Row:
        source = Path(job.source).name + " (stand-in)" * job.is_stand_in
        state = job.status, job.stopped_by or "-", f"{job.requests:,}"
        verdict = "complete" if job.is_collection else "converged"
        is_met = job.converged or (job.is_collection and job.stopped_by == "exhausted")
        return Row([job.job, source, *state, "not " * (not is_met) + verdict])

    header = ["job", "source", "status", "stopped by", "requests", "estimates"]
    return TextTable("", header, list(map(row, summaries)))


def list_jobs(*, db: Location = None) -> list[JobSummary]:
    """Every job in the database, the newest first."""
    with Database(db) as database, database.read() as connection:
        return _Jobs(stored_summaries(connection))


def stored_summaries(
    connection: Connection, *, offset: int = 0, limit: int | None = None
) -> list[JobSummary]:
    held = held_leases(connection)
    rows = jobs.list_jobs(connection, offset=offset, limit=limit)
    converged = jobs.converged_jobs(connection, [job.id for job in rows])
    return [
        summarise(job, is_held=job.lease_name in held, converged=job.id in converged)
        for job in rows
    ]


def summarise(job: JobRow, *, is_held: bool, converged: bool = False) -> JobSummary:
    status: Any = job.status
    if status in ("queued", "running") and not is_held:
        # Its process was killed. A worker will take it over, or else it waits for 'resume'.
        status = "queued" if job.for_workers else "interrupted"
    is_live = status in ("running", "waiting")
    origin = origin_of(job)
    return JobSummary(
        converged=converged,
        origin=origin.text,
        is_stand_in=origin.is_stand_in,
        job=job.name,
        is_collection=job.spec["sampler"] == COLLECTION,
        status=status,
        stopped_by=job.stopped_by,
        requests=job.requests,
        cost_usd=job.microdollars / MICRODOLLARS,
        seconds=round(job.seconds, 1),
        source=job.spec["source"],
        message=job.message,
        waiting_for=job.waiting_for if is_live else None,
        waiting_until=job.waiting_until if is_live else None,
        created_at=job.created_at,
        replay_of=job.replay_of,
    )
