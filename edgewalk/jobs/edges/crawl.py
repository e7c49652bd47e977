"""A crawl that weighs some edges, and is not stored as a job."""

import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from edgewalk.accounts import Needs, Unreadable
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.crawler.source import Source
from edgewalk.estimators.edgecut.single_edge import overlap_rules
from edgewalk.jobs.creation import Draft
from edgewalk.jobs.idle_options import source_notices
from edgewalk.jobs.origin import api_origin
from edgewalk.jobs.run.crawl import Controls, Crawl, drive
from edgewalk.jobs.run.reader import Reader
from edgewalk.storage import jobs
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.database import Database
from edgewalk.storage.leases import Lease


class EdgeCrawl(Crawl):
    def __init__(self, lease: Lease, draft: Draft, source: Source, controls: Controls) -> None:
        super().__init__(lease, draft.row(controls.clock.now()), source, controls)
        spec = self.spec
        self.known, self.rules = Reader(spec, lease.read), overlap_rules(spec.method, source.costs)
        idle = source_notices(spec, source.costs, draft.asked, is_simulated=not source.is_remote)
        self.warnings = [*draft.warnings, *(each.text for each in idle)]
        if (origin := api_origin(spec.source, spec.base_url)).is_stand_in:
            self.warnings.append(f"This is stand-in data, from {origin.text}.")

    def find(self, names: Sequence[str]) -> dict[str, str | Unreadable]:
        return drive(self._fetcher.find(names), self._check)

    def read(self, needs: Needs) -> None:
        self._check(None)
        self.fulfil(needs, self.known)

    def withheld(self) -> set[str]:
        return self._lease.read(lambda connection: withheld_accounts(connection, self._job.network))

    def facts(self, stopped_by: StopReason) -> dict[str, Any]:
        """What every result says of its cost and its settings."""
        return {
            "stopped_by": stopped_by.value,
            "requests": self.meter.requests,
            "cost_usd": self.meter.microdollars / MICRODOLLARS,
            **self.spec.model_dump(include={"rho", "epsilon", "delta", "seed"}),
            "warnings": self.warnings,
        }


@contextmanager
def open_crawl(
    database: Database,
    draft: Draft,
    stop: threading.Event,
    on_spending: Callable[[int], None] = lambda _: None,
    *,
    is_limited: bool,
) -> Iterator[EdgeCrawl]:
    """``on_spending`` is told the microdollars that were spent, however the work ends.

    With ``is_limited``, the default budget applies if no limit was given.
    """
    with closing(draft.open()) as source, Lease(database, f"edge {secrets.token_hex(6)}") as lease:
        source.check()
        crawl = EdgeCrawl(lease, draft, source, Controls(stop=stop))
        if not is_limited:
            crawl.meter.budget = draft.spec.budget
        try:
            yield crawl
        finally:
            on_spending(crawl.meter.microdollars)
            lease.write(lambda connection: jobs.drop_private_cache(connection, draft.network))
