"""Runs errands: several at a time, within the limits and the budget, each answer saved at once.

One thread decides everything and does all of the database work. Each turn of its loop is one
transaction, which saves the answers that came in and charges the requests about to go out. So a
kill loses only the requests in flight, and forgets none.
"""

import dataclasses
import math
import queue
import threading
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from sqlalchemy import Connection

from edgewalk.crawler.clock import NAP_SECONDS, Clock
from edgewalk.crawler.events import log
from edgewalk.crawler.health.outages import Outages
from edgewalk.crawler.limits.allowance import Allowance
from edgewalk.crawler.limits.meter import Halt, Meter
from edgewalk.crawler.limits.pacing import Pacer
from edgewalk.crawler.requests.attempt import Flight, buckets_of
from edgewalk.crawler.requests.tasks import Errand, Haul
from edgewalk.crawler.source import Call, Retry, Source, Stop, Wait
from edgewalk.errors import StoppedError
from edgewalk.storage.cache import Cache, Harvest
from edgewalk.storage.leases import Lease

RATE_LIMIT, OUTAGE = "rate limit", "outage"
_LANDING_SECONDS = 3.0  # How long an interrupted job waits for answers that it has paid for.


class Waiting(NamedTuple):
    cause: str
    until: float


class SourceStoppedError(StoppedError):
    def __init__(self, stop: Stop) -> None:
        super().__init__(stop.message)
        self.cause = stop.cause


class Overseer(Protocol):
    """The job that the requests are for."""

    def record(self, connection: Connection, meter: Meter) -> None: ...

    def check(self, waiting: Waiting | None) -> None:
        """Called several times a second. Raises Halt to end the work."""


@dataclasses.dataclass
class _Plan:
    meter: Meter
    flights: list[Flight] = dataclasses.field(default_factory=list)
    waiting: Waiting = dataclasses.field(default=Waiting("retry", math.inf))
    limit_reached: str | None = None

    def defer(self, cause: str, until: float) -> None:
        if until < self.waiting.until:
            self.waiting = Waiting(cause, until)


@dataclasses.dataclass
class Dispatcher:
    source: Source
    cache: Cache
    lease: Lease
    meter: Meter
    overseer: Overseer
    clock: Clock
    haul: Haul
    outages: Outages

    def __post_init__(self) -> None:
        self._pacer = Pacer(self.source, self.lease.name)
        self._concurrency = self.source.spec.concurrency or self.source.concurrency
        self._pending: list[Errand] = []
        self._flying: set[Flight] = set()
        self._arrivals: queue.SimpleQueue[Flight] = queue.SimpleQueue()
        self._unsettled: list[Flight] = []
        self._has_progressed = False

    @property
    def is_stuck(self) -> bool:
        """Work is under way and none was ever finished, so a fresh start would only repeat it."""
        return bool(self._pending or self._flying) and not self._has_progressed

    def run(self, errands: Sequence[Errand]) -> None:
        """Return once the errands, and all that follow from them, are done and saved."""
        self._pending = list(errands)
        try:
            if self.source.is_remote:
                self._run_remote()
            else:
                self._run_local()
            self._has_progressed = True
        except (Halt, SourceStoppedError, KeyboardInterrupt) as ending:
            is_urgent = getattr(ending, "cause", "interrupted") == "interrupted"
            self._pending = []
            self._land_all(_LANDING_SECONDS if is_urgent else self.source.spec.timeout)
            raise

    def _run_remote(self) -> None:
        while True:
            self._drop_unwanted()
            plan = self._commit(admit=True)
            if not self._flying and not self._pending:
                return
            if not self._flying and plan.limit_reached:
                raise Halt(plan.limit_reached)
            self._await_news(plan.waiting)

    def _run_local(self) -> None:
        """A graph in memory costs nothing to ask again, so its answers are saved together."""
        while self._pending:
            plan, errand = _Plan(self.meter), self._pending.pop()
            if not errand.is_wanted:
                continue
            users = self._affordable(plan, errand)
            if plan.limit_reached:
                raise Halt(plan.limit_reached)
            self.meter.charge(1, users)
            flight = Flight(errand, errand.call(users), users, self.clock.now())
            flight.fly(self.source, self.clock)
            self._land(flight)
        self._commit(admit=False)

    def _await_news(self, waiting: Waiting) -> None:
        while True:
            self.overseer.check(None if self._flying else waiting)
            left = waiting.until - self.clock.now()
            if self._flying:
                # A simulated clock stands still until every answer is in.
                if self._collect(min(max(left, 0.0), NAP_SECONDS)):
                    return
            else:
                self.clock.nap(waiting.until)
            if self.clock.now() >= waiting.until:
                self.overseer.check(None)  # The job's time may have run out during the wait.
                return

    def _collect(self, timeout: float) -> bool:
        try:
            flight = self._arrivals.get(timeout=timeout)
        except queue.Empty:
            return False
        self._land(flight)
        while not self._arrivals.empty():
            self._land(self._arrivals.get())
        return True

    def _land_all(self, seconds: float) -> None:
        deadline = self.clock.now() + seconds
        while self._flying and self.clock.now() < deadline:
            try:
                self._collect(NAP_SECONDS)
            except SourceStoppedError:
                continue  # The first reason to stop stands.
            self._commit(admit=False)
        self._commit(admit=False)

    def _land(self, flight: Flight) -> None:
        errand, answer, now = flight.errand, flight.answer, flight.ended_at
        self._flying.discard(flight)
        self._unsettled.append(flight)
        self.meter.charge(0 if flight.left else -1, flight.users_billed - flight.users)
        if answer is None:
            raise flight.crash or AssertionError
        if isinstance(answer, Stop):
            self._stop(errand, answer)
        elif isinstance(answer, Call):
            errand.redirects.append(answer)
            self._pending.insert(0, errand)
        elif isinstance(answer, Wait):
            log("rate_limited", job=self.lease.name, host=errand.host)
            if stop := self.outages.note_refusal(errand, now):
                self._stop(errand, stop)
            else:
                self._pending.insert(0, errand)
        elif isinstance(answer, Retry):
            log("retry", job=self.lease.name, host=errand.host, reason=answer.reason)
            self._pending[:0] = errand.after_failure(self.outages.health(errand).successes, now)
            if stop := self.outages.note_failure(errand, answer.reason, now):
                raise SourceStoppedError(stop)
            self._ask_elsewhere(errand, now)
        else:
            self.outages.note_success(errand, errand.witness(answer), now)
            self._has_progressed |= not errand.is_probe
            # A list's next page goes first, since the longest list sets a round's length.
            self._pending[:0] = errand.accept(answer)

    def _stop(self, errand: Errand, stop: Stop) -> None:
        if not stop.is_dispensable:
            raise SourceStoppedError(stop)
        self.outages.do_without(errand.host, stop.message)
        errand.give_up()

    def _ask_elsewhere(self, failed: Errand, now: float) -> None:
        errands = (failed, *self._pending, *(flight.errand for flight in self._flying))
        is_asked = any(errand.is_second_opinion for errand in errands)
        if not is_asked and (probe := self.outages.second_opinion(failed, now)):
            probe.is_second_opinion = True
            self._pending.insert(0, probe)

    def _drop_unwanted(self) -> None:
        now, wanted = self.clock.now(), []
        for errand in self._pending:
            if self.outages.is_dead(errand.host, now):
                errand.give_up()
            elif errand.is_wanted:
                wanted.append(errand)
        self._pending = wanted

    def _commit(self, *, admit: bool) -> _Plan:
        plan = self.lease.write(lambda connection: self._turn(connection, admit))
        self.haul.harvest, self._unsettled = Harvest(), []
        self.meter.requests, self.meter.microdollars = plan.meter.requests, plan.meter.microdollars
        sent = {flight.errand for flight in plan.flights}
        self._pending = [errand for errand in self._pending if errand not in sent]
        for flight in plan.flights:
            self._flying.add(flight)
            threading.Thread(target=self._send, args=[flight], daemon=True).start()
        return plan

    def _send(self, flight: Flight) -> None:
        flight.fly(self.source, self.clock)
        self._arrivals.put(flight)

    def _turn(self, connection: Connection, admit: bool) -> _Plan:
        """May be run twice, so it changes nothing outside the database."""
        plan = _Plan(dataclasses.replace(self.meter))
        self.cache.store(connection, self.haul.harvest, self.clock.now())
        if self.source.is_remote:
            errands = [flight.errand for flight in self._unsettled] + self._pending
            hosts = [errand.host for errand in errands]
            with self._pacer.allowances(connection, hosts, self.clock.now()) as allowances:
                for flight in self._unsettled:
                    allowance = allowances[flight.errand.host]
                    allowance.settle(flight.outcome, self._pacer.holder, self._pacer.limits)
                if admit:
                    self._admit(plan, allowances)
        self.overseer.record(connection, plan.meter)
        return plan

    def _admit(self, plan: _Plan, allowances: dict[str, Allowance]) -> None:
        now = self.clock.now()
        blocked: set[tuple[object, ...]] = set()
        for errand in self._pending:
            if len(self._flying) + len(plan.flights) >= self._concurrency:
                return
            chosen = self._if_healthy(plan, errand, now)
            if chosen is None:
                continue
            users = self._affordable(plan, chosen)
            if plan.limit_reached:
                return
            call = chosen.redirects[-1] if chosen.redirects else chosen.call(users)
            allowance, buckets = allowances[chosen.host], buckets_of(call)
            if (chosen.host, buckets) in blocked:
                continue
            ready_at = allowance.ready_at(buckets, self._pacer.limits, now)
            if ready_at > now:
                blocked.add((chosen.host, buckets))
                plan.defer(RATE_LIMIT, ready_at)
                continue
            allowance.take(buckets, self._pacer.holder, now)
            plan.meter.charge(1, users)
            plan.flights.append(Flight(chosen, call, users, now))

    def _if_healthy(self, plan: _Plan, errand: Errand, now: float) -> Errand | None:
        """The errand, or a probe in its place, or nothing for now."""
        health = self.outages.health(errand)
        if not health.is_suspect:
            if errand.not_before <= now:
                return errand
            plan.defer("retry", errand.not_before)
        elif health.next_probe > now:
            plan.defer(OUTAGE, health.next_probe)
        elif all(
            self.outages.health(f.errand) is not health for f in (*self._flying, *plan.flights)
        ):
            return errand if errand.is_second_opinion else self.outages.probe(errand)
        return None

    def _affordable(self, plan: _Plan, errand: Errand) -> int:
        users = plan.meter.affordable(errand.users)
        # Answers in flight may give money back, so a page is cut short only as a last resort.
        can_shrink = errand.can_shrink and not errand.redirects and not self._flying
        if not plan.meter.has_requests_left:
            plan.limit_reached = "budget"
        elif users < (1 if can_shrink and not plan.flights else errand.users):
            plan.limit_reached = "cost"
        return users
