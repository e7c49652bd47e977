"""How many requests one host allows one credential, worked out ahead of any refusal.

This is plain state with no I/O. It is stored, so that restarts and other processes share it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from edgewalk.crawler.source import Limit, Quota, Wait

OWN_PACE = "pace"
"""The bucket of the user's ``--rate``, which every request counts against."""

POLL_SECONDS = 0.05
_PROBE_SECONDS = 2.0  # How long a lone request is given to bring back the limit.
_TRUSTED_ROLLOVER_SECONDS = 5.0  # Later than this, others may have used the new window.
_ABANDONED_SECONDS = 120.0
_UNDER_WAY_SECONDS = 30.0  # So that a killed process's requests do not hold others up for long.
_LONGEST_WINDOW = 2 * 86_400
_LONGEST_GUESS = 900.0
_LOG_SLOTS = 100
_TRIPS_TO_TRUST = 20


@dataclass(frozen=True)
class Outcome:
    """What became of one request, as far as limits go."""

    buckets: Sequence[str]
    """The one that its headers describe comes first."""
    sent_at: float
    ended_at: float
    status: int | None = None
    quota: Quota | None = None
    date: float | None = None
    wait: Wait | None = None
    left: bool = True
    """False if it never reached the server."""


class _Window(BaseModel):
    reset: int
    lowest: int
    """The least that the server said was left. Requests still unanswered come out of this."""
    ends_by: float | None = None

    def covers(self, other: "_Window") -> bool:
        return self.reset >= other.reset and self.lowest <= other.lowest


class _Bucket(BaseModel):
    has_headers: bool | None = None
    limit: int | None = None
    windows: list[_Window] = []
    unanswered: list[tuple[str, float]] = []
    uncounted: list[float] = []
    """When recent requests ended with no headers to account for them."""
    logs: dict[float, list[tuple[float, int]]] = {}
    """For each window length, when requests were answered, in coarse slots."""
    blocked_at: float = 0.0
    blocked_until: float = 0.0
    refusals: int = 0

    def count_blind(self, now: float) -> None:
        for window in self.windows:
            window.lowest -= 1
        if self.has_headers:
            oldest = min((sent_at for _, sent_at in self.unanswered), default=now)
            self.uncounted = [*(time for time in self.uncounted if time > oldest), now]


class HostAllowance(BaseModel):
    buckets: dict[str, _Bucket] = {}
    clock_ahead: float | None = None
    """A lower bound on the server's clock minus ours."""
    fastest_trip: float | None = None
    usual_trip: float | None = None
    trips: int = 0

    def ready_at(self, buckets: Sequence[str], limits: Mapping[str, Limit], now: float) -> float:
        """The earliest time to try a request: ``now`` if it may go."""
        times = [now, self._probe_ready_at(self._bucket(buckets[0]), now)]
        for name in buckets:
            bucket = self._bucket(name)
            times += [bucket.blocked_until, self._headers_ready_at(bucket, now)]
            if name in limits and _applies(limits[name], bucket, self._bucket(buckets[0])):
                times.append(_log_ready_at(bucket, limits[name], now))
            if name in limits and (most := limits[name].in_flight):
                recent = sum(now - sent_at < _UNDER_WAY_SECONDS for _, sent_at in bucket.unanswered)
                times.append(now + POLL_SECONDS * (recent >= most))
        return max(times)

    def take(self, buckets: Sequence[str], holder: str, now: float) -> None:
        for name in buckets:
            self._bucket(name).unanswered.append((holder, now))

    def settle(self, outcome: Outcome, holder: str, limits: Mapping[str, Limit]) -> None:
        self._learn_timing(outcome)
        for name in outcome.buckets:
            bucket = self._bucket(name)
            if (holder, outcome.sent_at) in bucket.unanswered:
                bucket.unanswered.remove((holder, outcome.sent_at))
            if not outcome.left:
                continue
            _log(bucket, limits.get(name), outcome.ended_at - self._travel_time)
            if name != outcome.buckets[0] or not self._learn_window(bucket, outcome):
                bucket.count_blind(outcome.ended_at)
        self._learn_refusal(self._bucket(outcome.buckets[0]), outcome)

    def write_off(self, holder: str | None, limits: Mapping[str, Limit], now: float) -> None:
        """Count as spent the requests whose answers nobody is waiting for any more."""
        for name, bucket in self.buckets.items():
            for sender, sent_at in list(bucket.unanswered):
                if sender == holder or sent_at < now - _ABANDONED_SECONDS:
                    bucket.unanswered.remove((sender, sent_at))
                    _log(bucket, limits.get(name), min(now, sent_at + _ABANDONED_SECONDS))
                    bucket.count_blind(now)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def _bucket(self, name: str) -> _Bucket:
        if name not in self.buckets:
            self.buckets[name] = _Bucket()
        return self.buckets[name]

    @property
    def _travel_time(self) -> float:
        """Between the server's counting one request and the next, a round trip passes anyway.

        The next may be quicker than any so far, and the more so the more that trips vary.
        """
        if self.trips < _TRIPS_TO_TRUST or not (fastest := self.fastest_trip):
            return 0.0
        spread = (self.usual_trip or math.inf) - fastest
        return fastest - min(max(spread, 0.03 * fastest), 0.2 * fastest)

    def _local_time(self, reset: int) -> float:
        return reset + 1 - (self.clock_ahead or 0.0)

    def _end(self, window: _Window) -> float:
        return min(self._local_time(window.reset), window.ends_by or math.inf)

    def _headers_ready_at(self, bucket: _Bucket, now: float) -> float:
        ready = now
        for window in bucket.windows:
            if window.lowest <= len(bucket.unanswered):
                # An answer on its way may be counted twice here, so look again soon.
                soon = now + POLL_SECONDS if window.lowest > 0 else math.inf
                ready = max(ready, min(self._end(window), soon))
        return ready

    def _probe_ready_at(self, bucket: _Bucket, now: float) -> float:
        """Until it is known what is left, requests go one at a time."""
        last_end = max(map(self._end, bucket.windows), default=-math.inf)
        if bucket.has_headers is False or last_end > now:
            return now
        is_untouched = max(bucket.uncounted, default=-math.inf) < last_end
        if bucket.limit and is_untouched and now - last_end < _TRUSTED_ROLLOVER_SECONDS:
            is_full = len(bucket.unanswered) >= bucket.limit
        else:
            is_full = any(now - sent_at < _PROBE_SECONDS for _, sent_at in bucket.unanswered)
        return now + POLL_SECONDS if is_full else now

    def _learn_timing(self, outcome: Outcome) -> None:
        if outcome.status == 200:
            trip = outcome.ended_at - outcome.sent_at
            self.fastest_trip = min(trip, math.inf if self.trips == 0 else self.fastest_trip or 0.0)
            self.trips += 1
            usual = self.usual_trip or trip
            self.usual_trip = usual + (trip - usual) / min(self.trips, _TRIPS_TO_TRUST)
        if outcome.date is not None:
            least, most = outcome.date - outcome.ended_at, outcome.date + 2 - outcome.sent_at
            if self.clock_ahead is None or not least <= self.clock_ahead <= most:
                self.clock_ahead = least

    def _learn_window(self, bucket: _Bucket, outcome: Outcome) -> bool:
        """Whether the headers accounted for this request."""
        now, quota = outcome.ended_at, outcome.quota
        horizon = now - _TRUSTED_ROLLOVER_SECONDS
        bucket.windows = [each for each in bucket.windows if self._end(each) > horizon]
        if quota is None or quota.remaining is None or not self._is_sane(quota.reset, now):
            if outcome.status == 200 and not bucket.windows:
                bucket.has_headers = False
            return False
        assert quota.reset is not None
        bucket.has_headers, bucket.limit = True, quota.limit
        window = next((each for each in bucket.windows if each.reset == quota.reset), None)
        if window is None:
            window = _Window(reset=quota.reset, lowest=quota.remaining)
            # A reset that creeps forward with each answer would otherwise pile up windows.
            bucket.windows = [each for each in bucket.windows if not window.covers(each)]
            bucket.windows.append(window)
        elif outcome.sent_at > self._end(window):
            window.ends_by = None  # It outlasted the length that the headers gave it.
        # The server may have counted those after it counted this one.
        overlapping = sum(time > outcome.sent_at for time in bucket.uncounted)
        window.lowest = min(window.lowest, quota.remaining - overlapping)
        if quota.seconds:
            # The reset is rounded, which would waste much of a short window.
            latest = now + quota.seconds - self._travel_time
            window.ends_by = min(latest, window.ends_by or math.inf)
        return True

    def _is_sane(self, reset: int | None, now: float) -> bool:
        return reset is not None and -60 < self._local_time(reset) - now < _LONGEST_WINDOW

    def _learn_refusal(self, bucket: _Bucket, outcome: Outcome) -> None:
        now, wait, quota = outcome.ended_at, outcome.wait, outcome.quota
        # Requests that were in flight together are one refusal, not several.
        is_news = outcome.sent_at >= bucket.blocked_at
        if wait is None:
            if is_news and outcome.status == 200:
                bucket.refusals = 0
            return
        if is_news:
            bucket.blocked_at, bucket.refusals = now, min(bucket.refusals + 1, 20)
        growth = 2.0 ** max(bucket.refusals - 1, 0)
        until = now + min(max(wait.at_least, 0.5) * growth, _LONGEST_GUESS)
        if wait.seconds is not None and 0 < wait.seconds < _LONGEST_WINDOW:
            # A server that keeps asking for a moment's wait is given more.
            until = now + max(wait.seconds, min(growth / 16, _LONGEST_GUESS))
        elif quota and quota.reset and not quota.remaining and self._is_sane(quota.reset, now):
            reset = self._local_time(quota.reset)
            until = reset if reset > now + 0.5 else until
        bucket.blocked_until = max(bucket.blocked_until, until)


def _applies(limit: Limit, bucket: _Bucket, shown: _Bucket) -> bool:
    if limit.hidden and shown.has_headers:
        return shown.limit == limit.requests
    return not bucket.has_headers


def _log(bucket: _Bucket, limit: Limit | None, time: float) -> None:
    if limit is not None:
        bucket.logs.setdefault(limit.seconds, [])
    for seconds, slots in bucket.logs.items():
        width = seconds / _LOG_SLOTS
        if slots and time // width <= slots[-1][0] // width:
            slots[-1] = (max(time, slots[-1][0]), slots[-1][1] + 1)
        else:
            slots[:] = [*(slot for slot in slots if slot[0] > time - seconds), (time, 1)]


def _log_ready_at(bucket: _Bucket, limit: Limit, now: float) -> float:
    """No stretch of the limit's length may hold too many, wherever the server's windows fall."""
    used = len(bucket.unanswered)
    if used >= limit.requests:
        return now + POLL_SECONDS
    for time, count in reversed(bucket.logs.get(limit.seconds, [])):
        used += count
        if used >= limit.requests:
            return max(now, time + limit.seconds)
    return now
