"""The rate limiter alone, against the emulator's windows, with latency and lost answers."""

import heapq
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field

from edgewalk.crawler.limits.allowance import HostAllowance, Outcome
from edgewalk.crawler.source import Quota
from edgewalk.emulator.apis.limits import Bucket, Windows

_START = 1_800_000_123.4


@dataclass
class Trial:
    buckets: list[Bucket]
    """The limits that the server keeps."""
    limits: dict
    """Those that the source declares."""
    calls: list[tuple[str, ...]]
    """The buckets of each request, in a cycle."""
    seconds: float
    concurrency: int = 8
    latency: float = 0.2
    """The longest trip each way."""
    steadiness: float = 0.25
    """The shortest trip, as a share of the longest."""
    lost: float = 0.0
    server_ahead: float = 0.0
    headers: bool = True
    unshown: tuple[str, ...] = ()
    """Buckets that no header describes."""
    seed: int = 0
    allowance: HostAllowance = field(default_factory=HostAllowance)

    def run(self):
        self.refused, self.counted, self.requests = 0, Counter(), 0
        self._windows, self._draw = Windows(), random.Random(self.seed).random
        self._by_name = {bucket.name: bucket for bucket in self.buckets}
        now, calls, in_flight, events = _START, itertools.cycle(self.calls), 0, []
        call = next(calls)
        while now < _START + self.seconds:
            ready = math.inf
            while in_flight < self.concurrency:
                if (ready := self.allowance.ready_at(call, self.limits, now)) > now:
                    break
                self.allowance.take(call, "job", now)
                self.requests, in_flight, ready = self.requests + 1, in_flight + 1, math.inf
                heapq.heappush(events, (now + self._trip(), self.requests, call, now, None))
                call = next(calls)
            now, outcome = self._until_answer(events, ready)
            if outcome:
                in_flight -= 1
                self.allowance.settle(outcome, "job", self.limits)
        return self

    @property
    def use(self):
        """The share used of the limit that binds, over the trial's length."""
        return max(
            self.counted[each.name] / (each.limit[0] * math.ceil(self.seconds / each.limit[1]))
            for each in self.buckets
        )

    def _trip(self):
        return self.latency * (self.steadiness + (1 - self.steadiness) * self._draw())

    def _until_answer(self, events, ready):
        while events and events[0][0] <= ready:
            time, number, call, sent_at, outcome = heapq.heappop(events)
            if outcome:
                return time, outcome
            outcome = self._serve(call, sent_at, time)
            heapq.heappush(events, (outcome.ended_at, number, call, sent_at, outcome))
        return ready, None

    def _serve(self, call, sent_at, time):
        server_time, shown = time + self.server_ahead, None
        for name in call:
            bucket = self._by_name[name]
            taken = self._windows.take(bucket, bucket.limit, server_time)
            self.counted[name] += 1
            self.refused += taken.remaining < 0
            if name not in self.unshown and (shown is None or taken.remaining < shown.remaining):
                shown = taken
        ended_at = time + self._trip()
        if self._draw() < self.lost:
            return Outcome(call, sent_at, ended_at)
        quota = Quota(shown.limit, shown.remaining, int(shown.reset)) if self.headers else None
        return Outcome(call, sent_at, ended_at, 200, quota, int(server_time))
