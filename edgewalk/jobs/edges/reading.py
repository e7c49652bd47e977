"""Reading from a source on a budget, with no stored job."""

import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from edgewalk.accounts import Needs, Unreadable
from edgewalk.config.spec import DEFAULT_BUDGET
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.clock import Clock
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.limits.meter import MICRODOLLARS, Halt, Meter
from edgewalk.crawler.requests.dispatch import Waiting
from edgewalk.estimators.edgecut.single_edge import overlap_rules
from edgewalk.jobs.creation import Draft, cache_name
from edgewalk.jobs.idle_options import source_notices
from edgewalk.jobs.origin import api_origin
from edgewalk.jobs.run.driver import drive, job_cache
from edgewalk.jobs.run.reader import Reader
from edgewalk.storage import jobs
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.database import Database
from edgewalk.storage.leases import Lease


class Session:
    """``find`` and ``read`` raise Halt once a limit is reached."""

    def __init__(self, draft: Draft, lease: Lease, stop: threading.Event, *, is_limited: bool):
        source = draft.source
        self.spec = spec = source.spec
        self.network, self.rules = cache_name(source), overlap_rules(spec.method, source.costs)
        self._lease, self._stop, self._clock = lease, stop, Clock()
        self._began = self._clock.now()
        needs_default = is_limited and not (spec.max_cost or spec.max_time)
        budget = spec.budget or (DEFAULT_BUDGET if needs_default else None)
        self.meter = Meter(0, 0, budget, spec.max_cost, source.costs.price_per_user)
        cache = job_cache(source, self.network, self._began)
        self._fetcher = Fetcher(source, cache, lease, self.meter, self._clock)
        self.known = Reader(spec, lease.read)
        idle = source_notices(spec, source.costs, draft.asked, is_simulated=not source.is_remote)
        self.warnings = [*source.warnings, *(each.text for each in idle)]
        if spec.base_url:
            origin = api_origin(spec.source, spec.base_url)
            self.warnings.append(f"This is stand-in data, from {origin.text}.")

    def find(self, names: Sequence[str]) -> dict[str, str | Unreadable]:
        return drive(self._fetcher.find(names), self._check)

    def read(self, needs: Needs) -> None:
        self._check(None)
        if needs:
            drive(self.known.fetch(needs, self._fetcher), self._check)

    def withheld(self) -> set[str]:
        return self._lease.read(lambda connection: withheld_accounts(connection, self.network))

    def facts(self, stopped_by: StopReason) -> dict[str, Any]:
        """What every result says of its cost and its settings."""
        return {
            "stopped_by": stopped_by.value,
            "requests": self.meter.requests,
            "cost_usd": self.meter.microdollars / MICRODOLLARS,
            **self.spec.model_dump(include={"rho", "epsilon", "delta", "seed"}),
            "warnings": self.warnings,
        }

    def _check(self, waiting: Waiting | None) -> None:
        if self._stop.is_set():
            raise Halt(StopReason.INTERRUPTED)
        if self.spec.max_time and self._clock.now() - self._began >= self.spec.max_time:
            raise Halt(StopReason.TIME)


@contextmanager
def open_session(
    database: Database,
    draft: Draft,
    stop: threading.Event,
    on_spending: Callable[[int], None] = lambda _: None,
    *,
    is_limited: bool,
) -> Iterator[Session]:
    """``on_spending`` is told the microdollars that were spent, however the work ends.

    With ``is_limited``, the default budget applies if no limit was given.
    """
    with closing(draft.source), Lease(database, f"edge {secrets.token_hex(6)}") as lease:
        session = Session(draft, lease, stop, is_limited=is_limited)
        try:
            yield session
        finally:
            on_spending(session.meter.microdollars)
            lease.write(lambda connection: jobs.drop_private_cache(connection, session.network))
