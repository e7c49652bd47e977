"""A job as its user sees it: the same document from the library, ``--json`` and the service."""

import html
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import Connection

from edgewalk.config.method import Method
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.errors import import_optional
from edgewalk.estimators.measures.base import Measure
from edgewalk.estimators.measures.registry import measures_of
from edgewalk.estimators.results import Caption, Estimates, Notice, warning_fields
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.summary import caption_of
from edgewalk.estimators.survey import absent_functions
from edgewalk.jobs.wording import ESTIMATE_HEADER, cells, explain, interval, number
from edgewalk.storage import jobs
from edgewalk.storage.jobs import JobRow
from edgewalk.storage.leases import held_leases

Status = Literal[
    "queued", "running", "waiting", "paused", "interrupted", "stopped", "failed", "finished"
]


class JobSummary(BaseModel):
    job: str
    status: Status
    """``stopped`` is by the source or the disk, and ``failed`` is before a first step."""
    stopped_by: str | None
    requests: int
    cost_usd: float
    seconds: float
    """Time spent on the job, waits for its rate limit included."""
    source: str
    message: str | None
    """Why the job stopped, and what to do about it."""
    waiting_for: str | None
    waiting_until: float | None
    """Seconds since 1970, as is ``created_at``."""
    created_at: float
    replay_of: str | None


class _Description(BaseModel):
    population: str
    """What the estimates describe."""
    captions: dict[str, Caption] = {}
    """For each estimate."""
    sampler_reason: str
    starts: list[str]
    unusable_starts: dict[str, str]
    settings: dict[str, Any]
    """Every option, with the defaults that the job settled on."""


class Result(_Description, Estimates, JobSummary):
    """A job's state and its estimates. ``model_dump()`` gives the JSON document."""

    def to_pandas(self) -> Any:
        """A data frame with a row for each estimate."""
        rows = {name: each.model_dump() for name, each in self.estimates.items()}
        return import_optional("pandas").DataFrame.from_dict(rows, orient="index")

    def __repr_args__(self) -> Any:
        """The headline facts: the whole document runs to hundreds of lines."""
        found = {
            name: f"{number(each.value, each)} ({interval(each)})"
            for name, each in self.estimates.items()
        }
        facts = ("job", "status", "stopped_by", "requests", "converged")
        return [*((name, getattr(self, name)) for name in facts), ("estimates", found)]

    def _repr_html_(self) -> str:
        def tagged(tag: str, *texts: str) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        rows = (tagged("th", name) + tagged("td", *cells(e)) for name, e in self.estimates.items())
        verdict = "converged" if self.converged else "not converged"
        caption = f"{self.job}: {self.status}, {self.requests:,} requests, {verdict}"
        # The class keeps Jupyter from typesetting text between dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table>{tagged("caption", caption)}'
            f"<tr>{tagged('th', '', *ESTIMATE_HEADER)}</tr><tr>{'</tr><tr>'.join(rows)}</tr>"
            f"</table>{tagged('p', self.population)}<ul>{tagged('li', *self.warnings)}</ul></div>"
        )


def summarise(job: JobRow, *, is_held: bool) -> JobSummary:
    status: Any = job.status
    if status in ("queued", "running") and not is_held:
        # Its process was killed. A worker will take it over, or else it waits for 'resume'.
        status = "queued" if job.for_workers else "interrupted"
    is_live = status in ("running", "waiting")
    return JobSummary(
        job=job.name,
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


def make_result(job: JobRow, estimates: dict[str, Any] | None, *, is_held: bool) -> Result:
    measures = measures_of(job_method(job), absent_functions(job.functions))
    found = dict(estimates or _nothing_yet(job, measures))
    # Estimates that the first release stored have warnings and no codes.
    own = found.get("notices") or [{"code": "other", "text": each} for each in found["warnings"]]
    notices = [Notice(code="job", text=each) for each in job.warnings]
    for item in job.unusable_starts.items():
        notices.append(
            Notice(code="start_left_out", text=f"The start {explain(*item)}, and was left out.")
        )
    found |= warning_fields([*notices, *(Notice(**each) for each in own)])
    return Result(
        **vars(summarise(job, is_held=is_held)),
        **found,
        population=_population(job),
        captions={name: caption_of(name, measures) for name in found["estimates"]},
        sampler_reason=job.sampler_reason,
        starts=job.starts or [],
        unusable_starts=job.unusable_starts,
        settings=job.spec,
    )


def stored_result(connection: Connection, name: str) -> Result:
    job = jobs.get_job(connection, name)
    is_held = job.lease_name in held_leases(connection)
    return make_result(job, jobs.get_estimates(connection, job.id), is_held=is_held)


def stored_summaries(
    connection: Connection, *, offset: int = 0, limit: int | None = None
) -> list[JobSummary]:
    held = held_leases(connection)
    rows = jobs.list_jobs(connection, offset=offset, limit=limit)
    return [summarise(job, is_held=job.lease_name in held) for job in rows]


def job_method(job: JobRow) -> Method:
    return JobSpec(**job.spec).method


def _nothing_yet(job: JobRow, measures: Sequence[Measure]) -> dict[str, Any]:
    text = "The job stopped before its first step."
    notices = [Notice(code="no_steps", text=text, remedy="Resume it with higher limits.")]
    blank: dict[str, Any] = {name: {} for measure in measures for name in measure.captions}
    return {"estimates": blank, **warning_fields(notices if job.status == "finished" else [])}


def _population(job: JobRow) -> str:
    ties = "mutual follows" if job.spec["edges"] == "mutual" else "follows in either direction"
    size = "followers plus follows"
    if job.costs["lists"] == 1:
        ties, size = "the graph's edges", "neighbours"
    return (
        f"{SAMPLERS[job.spec['sampler']].population(ties)} An account with over "
        f"{job.spec['max_degree']:,} {size} is a hub, and counts as unreadable."
    )
