"""How many requests an hour a job can make. Some limits count only one kind of request."""

from collections import Counter
from collections.abc import Iterator

from edgewalk.config.costs import Costs
from edgewalk.config.rate import Rate
from edgewalk.crawler.source import Source, host_at
from edgewalk.crawler.sources import source_class
from edgewalk.jobs.results import Result
from edgewalk.reads.registry import KINDS

_REQUESTS_TO_SHOW_A_PACE = 100


def pace_of(source: Source, costs: Costs, kinds: Counter[str], pilot: Result) -> float | None:
    """The slowest of the published limits, ``rate`` and the pilot's own pace.

    ``kinds`` has the pilot's requests, as a ``Limit`` counts them, and by kind of read.
    """
    paces = list(_allowed(source, costs, kinds))
    if source.is_remote and pilot.requests >= _REQUESTS_TO_SHOW_A_PACE and pilot.seconds:
        paces.append(3600 * pilot.requests / pilot.seconds)
    return round(min(paces), 1) if paces else None


def _allowed(source: Source, costs: Costs, kinds: Counter[str]) -> Iterator[float]:
    spec, requests = source.spec, max(kinds["all"], 1)
    # A kind of read that has a host of its own has an allowance of its own.
    by_host = Counter({source.base_url: requests})
    for name, kind in KINDS.items():
        by_host[source.base_url] -= kinds[name]
        by_host[host_at(source, kind.address(source))] += kinds[name]
    on_busiest_host = max(by_host.values())
    if costs.requests_per_hour:
        yield costs.requests_per_hour * requests / on_busiest_host
    if spec.rate:
        rate = Rate.parse(spec.rate)
        yield 3600 * rate.requests / rate.seconds * requests / on_busiest_host
    imitated = source_class(spec.like) if spec.like else None
    for limit in (imitated or source).limits.values():
        if counted := on_busiest_host if limit.counts == "all" else kinds[limit.counts]:
            yield 3600 * limit.requests / limit.seconds * requests / counted
