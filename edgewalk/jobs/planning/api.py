"""What a precision will cost, from a short pilot. The pilot is a job, so none of it is wasted."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, Unpack

from pydantic import BaseModel
from sqlalchemy import Connection

from edgewalk.accounts import Needs
from edgewalk.config.costs import Costs
from edgewalk.config.spec import JobSpec, given
from edgewalk.crawler.limits.meter import Halt
from edgewalk.crawler.source import Source
from edgewalk.crawler.sources import open_source
from edgewalk.estimators.measures.attributes import Functions
from edgewalk.estimators.results import Collected
from edgewalk.estimators.survey import Survey
from edgewalk.jobs.api import Watch, start_collection, start_job
from edgewalk.jobs.collection.creation import is_collection
from edgewalk.jobs.options import PlanOptions
from edgewalk.jobs.planning.collections import kinds_of_request, rest_of
from edgewalk.jobs.planning.forecast import Needed, forecast, unmeasured
from edgewalk.jobs.planning.pace import pace_of
from edgewalk.jobs.planning.pilot import Pilot, follow_pilot
from edgewalk.jobs.replay.recording import Recording
from edgewalk.jobs.results import Result
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.rounds import saved_state
from edgewalk.storage import jobs
from edgewalk.storage.database import Database, Location

PILOT_BUDGET = 1_000
USUAL_PRECISION = 0.05
_OTHER_PRECISIONS = (0.2, 0.1, 0.05, 0.02)
_LONGER_PILOT = "Plan again with higher limits and the same --seed, which reuses the cache."


class Price(BaseModel):
    """Of a whole job, its pilot included. What the pilot cannot tell is None."""

    precision: float
    requests: int | None = None
    hours: float | None = None
    cost_usd: float | None = None


class Plan(Price):
    """``model_dump()`` gives the JSON document."""

    requests_low: int | None = None
    requests_high: int | None = None
    """The real number is usually in this range."""
    steps: int | None = None
    """For each chain, or the accounts drawn from a directory."""
    limited_by: str | None = None
    """The estimate that takes longest, or ``convergence``."""
    reached: bool
    """Whether the pilot itself reached the precision."""
    requests_per_hour: float | None
    other_precisions: list[Price] = []
    warnings: list[str]
    pilot: Result


def plan(
    source: Any,
    *,
    name: str | None = None,
    db: Location = None,
    functions: Functions | None = None,
    progress: Watch | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """The requests, hours and dollars that ``estimate`` needs to reach ``precision`` (0.05).

    It takes the arguments of ``estimate``, and runs the beginning of that job as a pilot. The
    limits are the pilot's: ``budget`` is 1,000 requests unless you say otherwise. To go on from
    where it stopped, ``resume`` the job named ``pilot.job`` with higher limits. Given
    members, as ``collect`` is, it plans that collection, and its ``precision`` is 0.

    >>> from edgewalk.graph.generators import social_graph
    >>> planned = plan(social_graph(seed=1), precision=0.02, budget=300, seed=1)
    >>> planned.pilot.requests <= 300 < planned.requests
    True
    """
    controls = Controls(watch=progress, functions=functions)
    return plan_from(start_pilot(source, options, name, db, controls), db, functions)


def start_pilot(
    source: Any, options: Mapping[str, Any], name: str | None, db: Location, controls: Controls
) -> Result:
    start = start_collection if is_collection(options) else start_job
    return start(source, pilot_options(options), name, db, controls)


def pilot_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if not is_collection(options):
        return {"budget": PILOT_BUDGET, "precision": USUAL_PRECISION, **given(options)}
    coverage = options.get("coverage")
    return {
        "budget": PILOT_BUDGET + (coverage if isinstance(coverage, int) else 0),
        **given(options),
    }


def plan_from(result: Result, db: Location, functions: Functions | None = None) -> Plan:
    """``result`` is that of a pilot that has just ended."""
    spec = JobSpec(**result.settings)
    if result.collection:
        return _of_collection(result, result.collection, open_source(spec))
    precision = spec.precision or USUAL_PRECISION
    with Database(db) as database, database.snapshot() as connection:
        pilot, costs, source = _retraced(connection, result.job, functions, precision)
    pace = pace_of(source, costs, pilot.kinds, result)
    surcharge = _surcharge(pilot, result)

    def charged(requests: float) -> int:
        return math.ceil(round(requests * surcharge, 6)) + pilot.once.requests

    def priced(wanted: float, needed: Needed) -> Price:
        requests = charged(needed.requests)
        return Price(
            precision=wanted,
            requests=requests,
            hours=round(requests / pace, 3) if pace else None,
            cost_usd=round((needed.users + pilot.once.users) * costs.price_per_user, 2),
        )

    planned = Plan(
        precision=precision,
        reached=pilot.reached,
        requests_per_hour=pace,
        warnings=list(_warnings(pilot, result)),
        pilot=result,
    )
    needed = forecast(pilot, precision)
    if needed is None:
        return planned
    others = {each: forecast(pilot, each) for each in _OTHER_PRECISIONS if each != precision}
    return planned.model_copy(
        update={
            **priced(precision, needed).model_dump(),
            "requests_low": min(
                max(charged(needed.low), result.requests), charged(needed.requests)
            ),
            "requests_high": charged(needed.high),
            "steps": math.ceil(needed.steps),
            "limited_by": needed.limited_by,
            "other_precisions": [priced(each, found) for each, found in others.items() if found],
        }
    )


def _of_collection(pilot: Result, got: Collected, source: Source) -> Plan:
    costs = source.costs
    rest, warnings = rest_of(pilot, costs.price_per_user)
    pace = pace_of(source, costs, kinds_of_request(got, costs.page_size), pilot)
    planned = Plan(
        precision=0, reached=got.is_whole, requests_per_hour=pace, warnings=warnings, pilot=pilot
    )
    if rest is None:
        return planned
    requests = pilot.requests + rest.requests
    return planned.model_copy(
        update={
            "requests": requests,
            "requests_low": pilot.requests + math.floor(rest.requests / rest.margin),
            "requests_high": pilot.requests + math.ceil(rest.requests * rest.margin),
            "hours": round(requests / pace, 3) if pace else None,
            "cost_usd": round(pilot.cost_usd + rest.users * costs.price_per_user, 2),
        }
    )


def _surcharge(pilot: Pilot, result: Result) -> float:
    """How much dearer than its published prices retries and short pages have made the source."""
    totals = [each.requests for each in pilot.forecast.rounds]
    # A pilot that met a limit spent its last requests on a round that it did not finish.
    rounds = (later - earlier for earlier, later in pairwise(totals) if not pilot.reached)
    spent = result.requests - pilot.once.requests
    return max(spent / max(totals[-1] + max(rounds, default=0), 1), 1)


def _retraced(
    connection: Connection, name: str, functions: Functions | None, precision: float
) -> tuple[Pilot, Costs, Source]:
    """The pilot again, from what it read: a warm cache may have hidden its real cost."""
    job = jobs.get_job(connection, name)
    spec, costs = JobSpec(**job.spec), Costs(**job.costs)
    recording = Recording(connection, job, spec)
    reader, starts = recording.reader(), job.starts or list(spec.start)
    rounds = iter(range((saved_state(connection, job) or {}).get("rounds", 0)))

    def read(needs: Needs) -> bool:
        if next(rounds, None) is None:
            return False
        try:
            reader.fulfil(needs, recording)
        except Halt:
            return False
        return True

    survey = Survey(spec.method, costs, starts, functions)
    seen = set(recording.accounts_read()[0])
    used = [each for each in starts if each in seen]  # A graph may have more starts than chains.
    pilot = follow_pilot(
        survey, used, costs, reader, read, precision, spec.precision_of, reader.following
    )
    return pilot, costs, recording.source


def _warnings(pilot: Pilot, result: Result) -> Iterator[str]:
    if shortage := pilot.forecast.shortage(reached=pilot.reached):
        outcome = "this plan is rough" if result.steps else "there is no plan"
        yield f"The pilot {shortage}, so {outcome}. {_LONGER_PILOT}"
    if result.steps and (names := unmeasured(pilot)) and not pilot.reached:
        yield (
            f"The pilot has no interval for {', '.join(names)}, which may need more than is "
            f"planned here. {_LONGER_PILOT}"
        )
