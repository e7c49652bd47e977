"""The weight of one edge."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, Unpack

from pydantic import BaseModel

from edgewalk.accounts import Unreadable
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.limits.meter import Halt
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.single_edge import EdgeSurvey
from edgewalk.jobs.creation import draft_job
from edgewalk.jobs.edges.crawl import EdgeCrawl, open_crawl
from edgewalk.jobs.options import EdgeOptions
from edgewalk.jobs.wording import explain
from edgewalk.storage.database import Database, Location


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
    overlap_weight: float | None = None
    """From the overlap of the lists along other walks: sharper, but with no guarantee."""
    overlap_error: float | None = None
    """Its standard error, which cannot allow for overlaps that no walk came upon."""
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
    # Requests to a graph in memory are only counted, so they need no default limit.
    is_limited = draft.open().is_remote
    with open_crawl(database, draft, stop, on_spending, is_limited=is_limited) as crawl:
        method, stopped_by = crawl.spec.method, StopReason.PRECISION
        survey = EdgeSurvey(method, *ends, crawl.rules)
        try:
            ends = _ids(crawl, ends)
            survey = EdgeSurvey(method, *ends, crawl.rules)
            needs = survey.advance(crawl.known)
            while not survey.done:
                crawl.read(needs)
                needs = survey.advance(crawl.known)
        except Halt as halt:
            stopped_by = halt.cause
        found = survey.result()._asdict() | crawl.facts(stopped_by)
        return EdgeWeight(source=ends[0], target=ends[1], **found)


def _ids(crawl: EdgeCrawl, names: tuple[str, str]) -> tuple[str, str]:
    found = crawl.find(names)
    for name, account in found.items():
        if isinstance(account, Unreadable):
            raise InputError(f"{explain(name, account.reason)}. Name the two ends of an edge.")
    return str(found[names[0]]), str(found[names[1]])
