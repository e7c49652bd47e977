"""The stored job that a library call means, from its name or from its ``Result``."""

import warnings

from edgewalk.errors import InputError
from edgewalk.jobs.summaries import JobSummary
from edgewalk.storage import jobs
from edgewalk.storage.database import Database, Location

Job = str | JobSummary

_KEEP_IT = "To keep a replay as a job, give it a name: replay(job, name=...)."


class OriginalsName(str):
    """The ``job`` of a replay that was not kept. It is text like any other, until it is used."""


def job_name(job: Job, db: Location) -> str:
    if isinstance(job, OriginalsName):
        warnings.warn(
            f"This replay was not kept, so its .job names the original, {job!r}, and that is what "
            f"is used here. {_KEEP_IT}",
            RuntimeWarning,
            stacklevel=3,
        )
    if isinstance(job, str):
        return str(job)
    if not isinstance(job, JobSummary):
        raise InputError(f"Give a job's name or its Result, not {type(job).__name__}.")
    if not job.is_stored:
        raise InputError(f"This replay of {job.job!r} was not kept. {_KEEP_IT}")
    with Database(db) as database, database.read() as connection:
        if jobs.get_job(connection, job.job).created_at != job.created_at:
            raise InputError(
                f"The job {job.job!r} in this database is not the one that gave this result. Pass "
                "the db= that it ran in."
            )
    return job.job
