"""Reading from a source within a job's limits, which every kind of job does in the same way."""

import dataclasses
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from edgewalk.accounts import Needs
from edgewalk.config.costs import Costs
from edgewalk.config.live_addresses import stand_in_url
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.clock import Clock
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.limits.meter import Halt, Ledger, Meter
from edgewalk.crawler.requests.dispatch import Fetching, Waiting
from edgewalk.crawler.source import Source
from edgewalk.estimators.measures.attributes import Functions
from edgewalk.estimators.revisions import revision_of
from edgewalk.jobs.results import Result
from edgewalk.jobs.run.memory import Kept
from edgewalk.jobs.run.reader import Reader
from edgewalk.reads.registry import KINDS
from edgewalk.storage.cache import Cache
from edgewalk.storage.jobs import JobRow
from edgewalk.storage.leases import LEASE_SECONDS, Lease

_LIFE_UNLESS_FINAL = 24 * 3600.0
_Value = TypeVar("_Value")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Controls:
    """What the caller supplies for one stretch of a job. None of it is stored."""

    watch: Callable[[Result], None] | None = None
    """Called a few times a second."""
    stop: threading.Event = dataclasses.field(default_factory=threading.Event)
    slice_seconds: float | None = None
    """Return after this long with status ``queued``, or at a long wait with status ``waiting``."""
    functions: Functions | None = None
    graph: Any = None
    source: Source | None = None
    """The job's source, if it is open already."""
    clock: Clock = dataclasses.field(default_factory=Clock)
    lease_seconds: float = LEASE_SECONDS
    kept: Kept | None = None
    """For a caller that takes this job up again and again."""


class Crawl:
    """Its methods raise Halt at a limit. A job that is not stored has the id 0."""

    def __init__(self, lease: Lease, job: JobRow, source: Source, controls: Controls) -> None:
        self._lease, self._job, self._source, self._controls = lease, job, source, controls
        self.spec, self._clock = source.spec, controls.clock
        self._ledger = Ledger(job.id, job.seconds, self._clock.now())
        # A job keeps the page sizes that it was planned for, and pays today's price.
        price = source.costs.price_per_user
        source.costs = Costs(**job.costs | {"price_per_user": price})
        limits = self.spec.request_limit, self.spec.max_cost
        self.meter = Meter(job.requests, job.microdollars, *limits, price)
        is_slice = controls.slice_seconds is not None
        source.retention.named_accounts.update(job.starts or ())
        self._cache = job_cache(source, job.network, job.created_at)
        self._fetcher = Fetcher(
            source,
            self._cache,
            lease,
            self.meter,
            self._clock,
            ledger=self._ledger if job.id else None,
            failing_since=job.failing_since if is_slice else None,
            patient=is_slice and job.starts is not None,
        )

    def fulfil(self, needs: Needs, reader: Reader) -> None:
        drive(reader.fetch(needs, self._fetcher), self._check)

    def _check(self, waiting: Waiting | None) -> None:
        """Called between rounds, and many times a second within one."""
        if self._controls.stop.is_set():
            raise Halt(StopReason.INTERRUPTED)
        if self.spec.max_time and self._ledger.seconds(self._clock.now()) >= self.spec.max_time:
            raise Halt(StopReason.TIME)


def job_cache(source: Source, network: str, created_at: float) -> Cache:
    max_age = source.spec.max_age
    not_before = 0.0 if max_age is None else created_at - max_age
    addresses = {name: kind.address(source) for name, kind in KINDS.items()}
    if source.spec.base_url and not stand_in_url(source.spec.source, source.spec.base_url):
        # A network's own addresses give the same answers, and so share them.
        addresses |= {
            name: source.address for name, at in addresses.items() if at == source.base_url
        }
    doubts = revision_of(source.spec).doubts_hidden_lists
    doubted = source.doubted_reasons if doubts else frozenset()
    final_before = created_at - _LIFE_UNLESS_FINAL
    return Cache(
        network, not_before, source.retention, addresses, final_before, doubted, source.trusts
    )


def drive(fetching: Fetching[_Value], check: Callable[[Waiting | None], None]) -> _Value:
    """Step through a fetch. If ``check`` raises, the fetch first saves its answers in flight."""
    try:
        while True:
            try:
                waiting = next(fetching)
            except StopIteration as done:
                return cast(_Value, done.value)
            check(waiting)
    except BaseException as ending:
        fetching.throw(ending)
        raise
