"""The new limits with which a job could go on."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from edgewalk.config.options import WalkLimitOptions, declared
from edgewalk.config.spec import JobSpec
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.sources import open_source
from edgewalk.errors import bad_option
from edgewalk.jobs.results import Result, stored_result
from edgewalk.service import spending
from edgewalk.service.control import Control
from edgewalk.service.refusals import ConflictError
from edgewalk.service.sources import is_paid
from edgewalk.storage import jobs

_MOST_STEPS = next(
    f["served"]["le"] for name, _, f in declared(WalkLimitOptions) if name == "steps"
)
_CENT = 0.01
_NARROWEST_MARGIN, _WIDEST_MARGIN = 0.001, 0.99
_AT_THE_MOST = {
    "budget": "This job has used all the requests that this server allows a job.",
    "max_cost": "This server's ceiling on spending leaves nothing more for this job.",
    "steps": "This job has taken all the steps that this server allows a job.",
}


class Range(NamedTuple):
    suggested: float
    least: float
    most: float | None
    used: float | None


def workable_limits(service: Control, name: str) -> dict[str, Range]:
    """Raises InputError, with the reason, if no limits could make the job go on."""
    with service.database.read() as connection:
        row, job = jobs.get_job(connection, name), stored_result(connection, name)
        spec, settings = service.resumable_spec(connection, row), service.settings
        dollars = spending.dollars_left(connection, row.lease_name, settings.max_cost)
    ending = job.stopped_by if job.status == "finished" else None
    # A walk that finds nothing new ends by itself, unless it is told how many steps to take.
    gave_up = ending == StopReason.EXHAUSTED and any(e.code == "exhausted" for e in job.notices)
    if ending == StopReason.EXHAUSTED and not gave_up:
        raise ConflictError("There is nothing left to read, so higher limits would change nothing.")
    budget = spec.request_limit or settings.max_budget
    found = {"budget": _total(budget, job.requests, ending == "budget", settings.max_budget)}
    if spec.max_cost is not None:
        most = dollars if is_paid(open_source(spec)) else None
        cost = _total(spec.max_cost, job.cost_usd, ending == "cost", most, _CENT)
        # Money is never raised unasked.
        found["max_cost"] = cost._replace(suggested=spec.max_cost)
    if spec.max_time is not None:
        found["max_time"] = _total(spec.max_time, job.seconds, ending == "time", None)
    if spec.steps is not None or gave_up:
        found["steps"] = _total(spec.steps or job.steps, job.steps, ending == "steps", _MOST_STEPS)
    for limit, each in found.items():
        if each.most is not None and each.least > each.most:
            raise ConflictError(f"{_AT_THE_MOST[limit]} Its operator can allow more.")
    return found | _margin(spec, job)


def check_limits(service: Control, name: str, limits: Mapping[str, Any]) -> None:
    """A running job may have passed a limit while it was being typed."""
    for limit, each in workable_limits(service, name).items():
        if each.used is not None and (limits.get(limit) or math.inf) < each.least:
            used = f"{each.used:,.2f}".removesuffix(".00")
            raise bad_option(limit, f"The job has used {used} already. Give a higher total.")


def _total(
    limit: float, used: float, is_reached: bool, most: float | None, unit: float = 1
) -> Range:
    if limit > used and not is_reached:
        suggested, least = limit, min(_next_above(used, unit), limit)
    else:
        suggested, least = math.ceil(2 * max(limit, used)), _next_above(max(limit, used), unit)
    return Range(suggested if most is None else min(suggested, most), least, most, used)


def _next_above(amount: float, unit: float) -> float:
    return round((math.floor(round(amount / unit, 6)) + 1) * unit, 2)


def _margin(spec: JobSpec, job: Result) -> dict[str, Range]:
    if spec.precision is None:
        return {}
    is_reached = job.stopped_by == StopReason.PRECISION
    suggested = spec.precision / 2 if is_reached else spec.precision
    widest = 0.9 * spec.precision if is_reached else max(_WIDEST_MARGIN, suggested)
    return {"precision": Range(suggested, min(_NARROWEST_MARGIN, suggested), widest, None)}
