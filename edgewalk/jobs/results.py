"""A job as its user sees it: the same document from the library, ``--json`` and the service."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import Connection

from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.errors import import_optional
from edgewalk.estimators import revision_1
from edgewalk.estimators.diagnostics.intervals import Interval
from edgewalk.estimators.edgecut.distribution import complement
from edgewalk.estimators.measures.base import Measure
from edgewalk.estimators.measures.registry import measures_of
from edgewalk.estimators.results import (
    Caption,
    CdfPoint,
    Estimate,
    Estimates,
    Notice,
    warning_fields,
)
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.summary import caption_of
from edgewalk.estimators.survey import absent_functions
from edgewalk.jobs import idle_options
from edgewalk.jobs.data_dates import DataDates, date_notices, dates_field
from edgewalk.jobs.origin import origin_of
from edgewalk.jobs.wording import GroupTable, cells, explain, figure, group_tables, header, stated
from edgewalk.storage import jobs
from edgewalk.storage.jobs import IMPORTED, JobRow
from edgewalk.storage.leases import held_leases

Status = Literal[
    "queued", "running", "waiting", "paused", "interrupted", "stopped", "failed", "finished"
]
_MOST_REMEMBERED = 1000
_earlier_dates: dict[tuple[object, ...], dict[str, Any]] = {}


class JobSummary(BaseModel):
    job: str
    """Its name. A replay that was not kept has the original's, and warns if that is used."""
    is_stored: bool = True
    """False for a replay that was given no name."""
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


class _Description(BaseModel):
    population: str
    """What the estimates describe."""
    data_dates: DataDates | None = None
    """When the ``oldest`` and the ``newest`` profile or list were fetched, if that is known."""
    captions: dict[str, Caption] = {}
    """For each estimate."""
    requests_needed: int | None = None
    """About how many more would answer a replay whose measures the cache could not."""
    sampler_reason: str
    """Why this sampler was used."""
    starts: list[str]
    """The ids of the starts that could be used."""
    unusable_starts: dict[str, str]
    """The other starts, each with its reason."""
    settings: dict[str, Any]
    """Every option, with the defaults that the job settled on."""


class Result(_Description, Estimates, JobSummary):
    """A job's state and its estimates. ``model_dump()`` gives the JSON document."""

    def to_pandas(self) -> Any:
        """A data frame with a row for each estimate. A lower bound's ``note`` says "at least"."""
        rows = {name: each.model_dump() for name, each in self.estimates.items()}
        for name, each in self.estimates.items():
            if each.is_lower_bound:
                rows[name]["note"] = f"{figure(each).capitalize()}. {each.note or ''}".strip()
        return import_optional("pandas").DataFrame.from_dict(rows, orient="index")

    def __repr_args__(self) -> Any:
        """The headline facts: the whole document runs to hundreds of lines."""
        found = {name: stated(each) for name, each in shown_estimates(self).items()}
        facts = ("job", "status", "stopped_by", "requests", "converged")
        data = ("data", provenance(self))
        return [*((name, getattr(self, name)) for name in facts), ("estimates", found), data]

    def _repr_html_(self) -> str:
        def tagged(tag: str, *texts: str) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        def table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
            lines = [tagged("th", *headings)]
            lines += [tagged("th", name) + tagged("td", *rest) for name, *rest in rows]
            return f"<table>{tagged('caption', caption)}<tr>{'</tr><tr>'.join(lines)}</tr></table>"

        rows = ([name, *cells(each, self)] for name, each in shown_estimates(self).items())
        verdict = "converged" if self.converged else "not converged"
        caption = f"{self.job}: {self.status}, {self.requests:,} requests, {verdict}"
        tables = table(caption, ["", *header(self)], rows)
        for each in shown_groups(self):
            tables += table(each.estimate or "groups", each.header, each.rows)
            tables += tagged("p", *each.notes)
        # The class keeps Jupyter from typesetting text between dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{tables}'
            f"{tagged('p', provenance(self), self.population)}"
            f"<ul>{tagged('li', *self.warnings)}</ul></div>"
        )


def shown_estimates(result: Result) -> dict[str, Estimate]:
    """Without those that only repeat another."""
    repeats = {name for name, caption in result.captions.items() if caption.is_repeat}
    return {name: each for name, each in result.estimates.items() if name not in repeats}


def shown_groups(result: Result) -> list[GroupTable]:
    return list(group_tables(result, result.settings.get("by") or "", shown_estimates(result)))


def weight_curves(result: Result) -> dict[float, list[CdfPoint]]:
    """The distribution of weights at each rho."""
    curves = {result.settings["rho"]: result.edgecut_cdf, **result.further_cdfs}
    return {float(rho): cdf for rho, cdf in curves.items() if cdf}


def provenance(result: Result) -> str:
    """Where and when the data were read, in a sentence."""
    kind = "Stand-in data" if result.is_stand_in else "Data"
    when = result.data_dates or ("on dates that were not recorded" if result.steps else None)
    return f"{kind} from {result.origin}{f', read {when}' if when else ''}."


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
    functions = [*job.functions, *(estimates or {}).get("copied_functions", [])]
    measures = measures_of(job_method(job), absent_functions(functions))
    found = dict(estimates or _nothing_yet(job, measures))
    found["estimates"] = dict(_with_meeting_chance(found["estimates"]))
    # Estimates that the first release stored have warnings and no codes.
    own = found.get("notices") or [{"code": "other", "text": each} for each in found["warnings"]]
    notices = [Notice(code="job", text=each) for each in job.warnings]
    for item in job.unusable_starts.items():
        notices.append(
            Notice(code="start_left_out", text=f"The start {explain(*item)}, and was left out.")
        )
    notices += [*(Notice(**each) for each in own), *_cautions(job, found.get("data_dates"))]
    if (method := job_method(job)).revision == 1:
        notices += revision_1.cautions(method, found)
        found["estimates"] = revision_1.own_diagnoses(found["estimates"])
    found |= warning_fields(notices)
    return Result(
        **vars(summarise(job, is_held=is_held)) | found,
        population=_population(job),
        captions=_captions(found["estimates"], measures),
        sampler_reason=job.sampler_reason,
        starts=job.starts or [],
        unusable_starts=job.unusable_starts,
        settings=job.spec,
    )


def _with_meeting_chance(estimates: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The first release stored only the mean weight."""
    for name, each in estimates.items():
        yield name, each
        if name == "mean_edgecut" and "meeting_chance" not in estimates:
            weight = Interval(*map(each.get, Interval._fields))
            yield "meeting_chance", each | complement(weight)._asdict()


def stored_result(connection: Connection, name: str) -> Result:
    job = jobs.get_job(connection, name)
    is_held = job.lease_name in held_leases(connection)
    return make_result(job, stored_estimates(connection, job), is_held=is_held)


def stored_estimates(connection: Connection, job: JobRow) -> dict[str, Any] | None:
    """With their dates. The first release stored none, so those are looked up, once."""
    found = jobs.get_estimates(connection, job.id)
    # An imported job's cache knows only when that job began.
    if found is None or "data_dates" in found or job.network.startswith(IMPORTED):
        return found
    key = (job.id, job.network, job.created_at, job.updated_at)
    if (dates := _earlier_dates.get(key)) is None:
        if len(_earlier_dates) >= _MOST_REMEMBERED:
            _earlier_dates.clear()
        dates = _earlier_dates[key] = dates_field(jobs.fetch_span(connection, job.id))
    return found | dates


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


def job_method(job: JobRow) -> Method:
    return JobSpec(**job.spec).method


def _cautions(job: JobRow, dates: Mapping[str, float] | None) -> Iterator[Notice]:
    is_simulated = origin_of(job).is_simulated
    if dates and not is_simulated:
        yield from date_notices(job, DataDates(**dates))
    spec, costs = JobSpec(**job.spec), Costs(**job.costs)
    asked = set(job.asked)
    if job.for_workers:  # The service's operator names one for all jobs.
        spec, asked = spec.model_copy(update={"directory_url": None}), asked - {"directory_url"}
    yield from idle_options.job_notices(spec, costs, asked, is_simulated=is_simulated)


def _captions(estimates: Mapping[str, Any], measures: Sequence[Measure]) -> dict[str, Caption]:
    captions = {name: caption_of(name, measures) for name in estimates}
    for name in _repeats(estimates):
        captions[name] = captions[name].model_copy(update={"is_repeat": True})
    return captions


def _repeats(estimates: Mapping[str, Any]) -> Iterator[str]:
    """The share that is true says all about a true-or-false value that every account has."""
    for mean in (name for name in estimates if name.startswith("mean:")):
        stem = f"share:{mean.removeprefix('mean:')}="
        values = {name.removeprefix(stem) for name in estimates if name.startswith(stem)}
        for yes, no in (("true", "false"), ("1", "0")):
            if values and values <= {yes, no}:
                yield mean
                if len(values) == 2 and not estimates[mean].get("note"):
                    yield stem + no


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
