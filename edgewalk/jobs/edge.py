"""The weight of one edge. It shares the cache and the rate limit with jobs, and is not stored."""

import secrets
import threading
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, Unpack

from pydantic import BaseModel

from edgewalk.accounts import Unreadable
from edgewalk.config.spec import DEFAULT_BUDGET
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.clock import Clock
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.limits.meter import MICRODOLLARS, Halt, Meter
from edgewalk.crawler.requests.dispatch import Waiting
from edgewalk.crawler.source import Source
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.single_edge import EdgeSurvey
from edgewalk.jobs.creation import cache_name, draft_job
from edgewalk.jobs.idle_options import source_notices
from edgewalk.jobs.options import EdgeOptions
from edgewalk.jobs.origin import api_origin
from edgewalk.jobs.run.driver import drive, job_cache
from edgewalk.jobs.run.reader import Reader
from edgewalk.jobs.wording import explain
from edgewalk.storage import jobs
from edgewalk.storage.database import Database, Location
from edgewalk.storage.leases import Lease


class EdgeWeight(BaseModel):
    source: str
    target: str
    weight: float | None
    low: float
    high: float
    """The interval holds with probability ``1 - delta``, whenever the work was stopped."""
    pairs: int
    promise_met: bool
    """Whether ``weight`` is within a factor of ``1 ± epsilon``, with that probability."""
    stopped_by: str
    """``precision`` once the promise is met, or else the limit that was reached."""
    requests: int
    cost_usd: float
    rho: float
    epsilon: float
    delta: float
    seed: int | None
    warnings: list[str] = []


def edge_weight(
    source: Any, u: str | int, v: str | int, *, db: Location = None, **options: Unpack[EdgeOptions]
) -> EdgeWeight:
    """The chance that walks from the two ends of an edge, with the edge removed, do not meet.

    ``source`` is as for ``estimate``. Asking again with the same seed and a higher budget pays
    only for what the cache does not have.

    >>> edge_weight([(1, 2), (2, 3), (3, 4)], 2, 3, seed=1).weight
    1.0
    """
    with Database(db) as database:
        return weigh_edge(database, source, (str(u), str(v)), options, threading.Event())


def weigh_edge(
    database: Database,
    source: Any,
    ends: tuple[str, str],
    options: Mapping[str, Any],
    stop: threading.Event,
    on_spending: Callable[[int], None] = lambda _: None,
) -> EdgeWeight:
    """``on_spending`` is told the microdollars that were spent, however the work ends."""
    draft = draft_job(source, {**options, "start": ends})
    opened, spec = draft.source, draft.source.spec
    notices = source_notices(spec, opened.costs, draft.asked, is_simulated=not opened.is_remote)
    warnings = [each.text for each in notices]
    if spec.base_url:
        warnings.append(
            f"This is stand-in data, from {api_origin(spec.source, spec.base_url).text}."
        )
    network = cache_name(opened)
    with closing(opened), Lease(database, f"edge {secrets.token_hex(6)}") as lease:
        weigher = _Weigher(opened, network, lease, stop)
        try:
            return weigher.weigh(ends).model_copy(update={"warnings": warnings})
        finally:
            on_spending(weigher.meter.microdollars)
            lease.write(lambda connection: jobs.drop_private_cache(connection, network))


class _Weigher:
    def __init__(self, source: Source, network: str, lease: Lease, stop: threading.Event) -> None:
        self._spec = spec = source.spec
        self._stop, self._clock = stop, Clock()
        self._began = self._clock.now()
        # Requests to a graph in memory are only counted, so they need no default limit.
        is_unlimited = spec.max_cost or spec.max_time or not source.is_remote
        budget = spec.budget or (None if is_unlimited else DEFAULT_BUDGET)
        self.meter = Meter(0, 0, budget, spec.max_cost, source.costs.price_per_user)
        cache = job_cache(source, network, self._began)
        self._fetcher = Fetcher(source, cache, lease, self.meter, self._clock)
        self._reader = Reader(spec, lease.read)

    def weigh(self, names: tuple[str, str]) -> EdgeWeight:
        spec, ends, stopped_by = self._spec, names, StopReason.PRECISION
        survey = EdgeSurvey(spec.method, *ends)
        try:
            ends = self._ids(names)
            survey = EdgeSurvey(spec.method, *ends)
            needs = survey.advance(self._reader)
            while not survey.done:
                self._check(None)
                drive(self._reader.fetch(needs, self._fetcher), self._check)
                needs = survey.advance(self._reader)
        except Halt as halt:
            stopped_by = halt.cause
        return EdgeWeight(
            source=ends[0],
            target=ends[1],
            **survey.result()._asdict(),
            stopped_by=stopped_by.value,
            requests=self.meter.requests,
            cost_usd=self.meter.microdollars / MICRODOLLARS,
            **spec.model_dump(include={"rho", "epsilon", "delta", "seed"}),
        )

    def _check(self, waiting: Waiting | None) -> None:
        if self._stop.is_set():
            raise Halt(StopReason.INTERRUPTED)
        if self._spec.max_time and self._clock.now() - self._began >= self._spec.max_time:
            raise Halt(StopReason.TIME)

    def _ids(self, names: tuple[str, str]) -> tuple[str, str]:
        found = drive(self._fetcher.find(names), self._check)
        for name, account in found.items():
            if isinstance(account, Unreadable):
                raise InputError(f"{explain(name, account.reason)}. Name the two ends of an edge.")
        return str(found[names[0]]), str(found[names[1]])
