"""Fixed windows of requests."""

from dataclasses import dataclass
from typing import NamedTuple

from edgewalk.emulator.settings import EmulatorSettings, Limit


class LimitStatus(NamedTuple):
    """What limit headers describe."""

    limit: int
    seconds: float
    remaining: int
    reset: float


@dataclass(frozen=True)
class Bucket:
    name: str
    limit: Limit
    published: bool = True
    """A limit that the API does not document is lifted when the user sets a rate."""
    aligned: bool = False
    """Windows follow the clock. Otherwise the first request opens one."""
    scope: str = ""
    """Buckets of one name are counted apart if this differs."""

    def limit_under(self, settings: EmulatorSettings) -> Limit | None:
        if self.name in settings.limits:
            return settings.limits[self.name]
        if settings.rate == "real":
            return self.limit
        return settings.rate if self.published else None


class Windows:
    """One server's count of requests in each bucket."""

    def __init__(self) -> None:
        self._open: dict[Bucket, tuple[float, int]] = {}

    def take(self, bucket: Bucket, limit: Limit, now: float, cost: int = 1) -> LimitStatus:
        """Count a request. What remains is below 0 if it has to be refused."""
        requests, seconds = limit
        reset, used = self._open.get(bucket, (now, 0))
        if now >= reset:
            reset, used = (now // seconds + 1) * seconds if bucket.aligned else now + seconds, 0
        if used + cost:
            self._open[bucket] = reset, min(used + cost, requests)
        return LimitStatus(requests, seconds, requests - used - cost, reset)

    def give_back(self, bucket: Bucket) -> None:
        reset, used = self._open[bucket]
        self._open[bucket] = reset, used - 1
