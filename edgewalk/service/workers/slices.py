"""Which jobs are due, and one worker's stretch of work on one of them.

The jobs table is the only record of what is to be done, and a job's lease alone decides who does
it. So a queue may lose a task or deliver it twice, and no job is harmed.
"""

import dataclasses
import math
import time
from collections.abc import Callable
from contextlib import suppress
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from edgewalk.config.spec import JobSpec
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.events import log, logger
from edgewalk.crawler.limits.meter import Halt
from edgewalk.errors import EdgewalkError
from edgewalk.jobs.results import Result
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.driver import advance_held
from edgewalk.jobs.run.memory import Kept
from edgewalk.service.demo import DEMO, WatchableSource, demo_graph
from edgewalk.service.settings import WorkerSettings
from edgewalk.service.spending import settle_resting_jobs
from edgewalk.storage import jobs, scheduling
from edgewalk.storage.database import Database, DatabaseDownError, DatabaseLockedError
from edgewalk.storage.jobs import JobRow, UnknownJobError
from edgewalk.storage.leases import Lease, LeaseError

SECONDS_BETWEEN_SWEEPS = 0.25

_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_FOR_A_FREE_WORKER = 2.0

# What this worker has of each active job, by its id, so that a slice need not load it all again.
_kept: WeakKeyDictionary[Database, dict[int, Kept]] = WeakKeyDictionary()


def sweep(database: Database, settings: WorkerSettings) -> list[str]:
    """The names of the jobs that are due. Reaching the database is the worker's sign of health."""
    with database.read() as connection:
        names = [job.name for job in scheduling.due_jobs(connection)]
        if kept := _kept.get(database):
            for job in set(kept) - scheduling.active_ids(connection):
                del kept[job]
    if settings.heartbeat is not None:
        with suppress(OSError):
            settings.heartbeat.touch()
    return names


def run_slice(
    database: Database, name: str, settings: WorkerSettings, must_leave: Callable[[], bool]
) -> None:
    """Advance a job if it is still due. Whatever goes wrong is stored with the job, not raised."""
    lease = None
    try:
        with database.read() as connection:
            lease_name = jobs.get_job(connection, name).lease_name
        with Lease(database, lease_name, settings.lease) as lease:
            _Slice(lease, name, settings, must_leave).run()
        with database.write() as connection:
            settle_resting_jobs(connection)
    except EdgewalkError as error:
        # It is routine to find that a job has been deleted, or that another worker was quicker.
        if lease is not None or not isinstance(error, UnknownJobError | LeaseError):
            log("left", job=name, message=str(error))


@dataclasses.dataclass
class _Slice:
    lease: Lease
    name: str
    settings: WorkerSettings
    must_leave: Callable[[], bool]
    worked_seconds: float = 0.0
    looked_at: float = dataclasses.field(default_factory=time.monotonic)

    def run(self) -> None:
        job = self.lease.write(self._take)
        if job is None:
            return
        try:
            advance_held(self.lease, job, self._controls(job))
        except LeaseError:
            raise
        except Exception as error:
            self._note_failure(job, error)
        else:
            self.lease.write(lambda connection: self._requeue_if_extended(connection, job))

    def _take(self, connection: Connection) -> JobRow | None:
        job = scheduling.locked_job(connection, self.name)
        scheduling.complete_pause(connection, job.id)
        is_ours = job.lease_name == self.lease.name
        return job if is_ours and scheduling.is_due(connection, job.id) else None

    def _controls(self, job: JobRow) -> Controls:
        source = None
        if job.spec["source"] == DEMO:
            source = WatchableSource(JobSpec(**job.spec), demo_graph(self.lease.database))

        def watch(_: Result) -> None:
            if self.must_leave() or self._should_hand_back(job):
                raise Halt(StopReason.SLICE)

        kept = _kept.setdefault(self.lease.database, {}).setdefault(job.id, Kept())
        # Taking a job up again means reading its lists again, so only ``watch`` ends a slice.
        return Controls(slice_seconds=math.inf, source=source, watch=watch, kept=kept)

    def _should_hand_back(self, job: JobRow) -> bool:
        if time.monotonic() - self.looked_at < _SECONDS_BETWEEN_LOOKS:
            return False
        # Counting looks leaves out the time to load, so that even a huge job gets some work done.
        self.worked_seconds += _SECONDS_BETWEEN_LOOKS
        self.looked_at = time.monotonic()
        if self.lease.read(lambda connection: jobs.get_job(connection, job.name)).spec != job.spec:
            return True
        return self.worked_seconds > self.settings.slice and any(
            time.time() - max(other.updated_at, other.waiting_until or 0)
            > _SECONDS_FOR_A_FREE_WORKER
            for other in self.lease.read(scheduling.due_jobs)
        )

    def _requeue_if_extended(self, connection: Connection, job: JobRow) -> None:
        """It may have reached its old limits just as it was given new ones."""
        latest = scheduling.locked_job(connection, job.name)
        if latest.status == "finished" and latest.spec != job.spec:
            jobs.update_job(connection, job.id, status="queued", stopped_by=None)

    def _note_failure(self, job: JobRow, error: Exception) -> None:
        values = {"status": "stopped", "stopped_by": StopReason.ERROR, "message": str(error)}
        if not isinstance(error, EdgewalkError):
            logger.error("The job %r met an unexpected error.", job.name, exc_info=error)
            values["message"] = f"An unexpected {type(error).__name__} ended the job."
        if isinstance(error, DatabaseLockedError | DatabaseDownError):
            # That was no fault of the job's, so it goes on once the database is back.
            queued = {"status": "queued", "stopped_by": None, "message": None}
            self.lease.write(lambda connection: jobs.update_job(connection, job.id, **queued))
        else:
            # A run records its own failures. One that came before it would recur for ever.
            self.lease.write(
                lambda to: scheduling.update_if_active(to, job.id, pause_asked=False, **values)
            )
