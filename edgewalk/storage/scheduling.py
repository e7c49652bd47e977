"""The jobs table as the service and its workers use it: what is active, due or to be paused."""

import time
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, or_, select

from edgewalk.config.stop_reason import StopReason
from edgewalk.storage import tables
from edgewalk.storage.jobs import JobRow, count_jobs, get_job, select_jobs
from edgewalk.storage.leases import held_leases

ACTIVE = ("queued", "running", "waiting")

_jobs, _reservations = tables.jobs.c, tables.reservations.c
_IS_ACTIVE = _jobs.status.in_(ACTIVE)


def locked_job(connection: Connection, name: str) -> JobRow:
    """The job, which nobody else can change until the transaction ends."""
    number = get_job(connection, name).id
    connection.execute(select(_jobs.id).where(_jobs.id == number).with_for_update())
    return get_job(connection, name)


def active_jobs(connection: Connection) -> list[JobRow]:
    return select_jobs(connection, _IS_ACTIVE)


def active_ids(connection: Connection) -> set[int]:
    return set(connection.scalars(select(_jobs.id).where(_IS_ACTIVE)))


def count_others_for_workers(connection: Connection, job: int) -> int:
    return count_jobs(connection, _jobs.for_workers, _IS_ACTIVE, _jobs.id != job)


def count_resting_by_status(connection: Connection) -> dict[str, int]:
    query = select(_jobs.status, func.count()).where(~_IS_ACTIVE).group_by(_jobs.status)
    return {status: count for status, count in connection.execute(query)}  # noqa: C416


def due_jobs(connection: Connection) -> list[JobRow]:
    """Those that a worker could advance now, the longest neglected first."""
    return _not_held(connection, select_jobs(connection, _is_due(), order=_jobs.updated_at))


def is_due(connection: Connection, job: int) -> bool:
    """Whoever holds its lease."""
    return count_jobs(connection, _jobs.id == job, _is_due()) > 0


def unsettled_jobs(connection: Connection) -> list[JobRow]:
    """Those at rest whose reservation is not what they spent."""
    differs = _reservations.job == _jobs.id, _reservations.microdollars != _jobs.microdollars
    return _not_held(connection, select_jobs(connection, ~_IS_ACTIVE, *differs))


def update_if_active(connection: Connection, job: int, **values: Any) -> None:
    connection.execute(tables.jobs.update().where(_jobs.id == job, _IS_ACTIVE).values(values))


def complete_pause(connection: Connection, job: int) -> None:
    """For the holder of the job's lease, if a pause was asked for and no run has seen to it."""
    asked = tables.jobs.update().where(_jobs.id == job, _jobs.pause_asked)
    paused = {"status": "paused", "stopped_by": StopReason.PAUSED, "waiting_for": None}
    connection.execute(asked.where(_IS_ACTIVE).values(waiting_until=None, **paused))
    connection.execute(asked.values(pause_asked=False))


def _is_due() -> ColumnElement[bool]:
    is_ready = or_(_jobs.status != "waiting", _jobs.waiting_until <= time.time(), _jobs.pause_asked)
    return _jobs.for_workers & _IS_ACTIVE & is_ready


def _not_held(connection: Connection, jobs: list[JobRow]) -> list[JobRow]:
    held = held_leases(connection) if jobs else set()
    return [job for job in jobs if job.lease_name not in held]
