"""Runs tasks: several at a time, within the limits and the budget, each answer saved at once.

One thread decides everything and does all of the database work. Each turn of its loop is one
transaction, which saves the answers that came in and charges the requests about to go out. So a
kill loses only the requests in flight, and forgets none.
"""

import dataclasses
import math
import queue
import threading
from collections.abc import Generator, Mapping
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from edgewalk.accounts import Unreadable
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.clock import NAP_SECONDS, Clock
from edgewalk.crawler.events import log
from edgewalk.crawler.health.outages import Outages
from edgewalk.crawler.limits.allowance import HostAllowance
from edgewalk.crawler.limits.meter import Halt, Ledger, Meter
from edgewalk.crawler.limits.pacing import Pacer
from edgewalk.crawler.requests.attempt import Attempt, buckets_of
from edgewalk.crawler.requests.tasks import Probe, RequestTask, TaskResult
from edgewalk.crawler.source import Call, Retry, Source, Stop, Wait
from edgewalk.errors import StoppedError
from edgewalk.storage.cache import Cache, CacheBatch
from edgewalk.storage.jobs import update_job
from edgewalk.storage.leases import Lease

RATE_LIMIT, OUTAGE = "rate limit", "outage"
_DRAIN_SECONDS = 3.0  # How long an interrupted job waits for answers that it has paid for.
_Value = TypeVar("_Value")


class Waiting(NamedTuple):
    cause: str
    until: float


Fetching = Generator[Waiting | None, None, _Value]
"""Yields several times a second, with its wait if nothing is in flight. To stop it, throw Halt."""


class SourceStoppedError(StoppedError):
    def __init__(self, stop: Stop) -> None:
        super().__init__(stop.message)
        self.cause = stop.cause


@dataclasses.dataclass
class _Turn:
    """What one turn sends, or why it sends no more."""

    meter: Meter
    attempts: list[Attempt] = dataclasses.field(default_factory=list)
    waiting: Waiting = dataclasses.field(default=Waiting("retry", math.inf))
    limit_reached: StopReason | None = None

    def defer(self, cause: str, until: float) -> None:
        if until < self.waiting.until:
            self.waiting = Waiting(cause, until)


@dataclasses.dataclass
class Dispatcher:
    source: Source
    cache: Cache
    lease: Lease
    meter: Meter
    ledger: Ledger | None
    clock: Clock
    outages: Outages

    def __post_init__(self) -> None:
        self._pacer = Pacer(self.source, self.lease.name)
        self._concurrency = self.source.spec.concurrency or self.source.concurrency
        self._pending: list[RequestTask] = []
        self._in_flight: set[Attempt] = set()
        self._answered: queue.SimpleQueue[Attempt] = queue.SimpleQueue()
        self._unsettled: list[Attempt] = []
        self._unsaved = CacheBatch()
        self._skipped: dict[str, Unreadable] = {}
        self._has_progressed = False
        self.unusable_names: Mapping[str, str] | None = None
        """While this is set, the job's row keeps these and all that is skipped."""

    @property
    def is_stuck(self) -> bool:
        """Work is under way and none was ever finished, so a fresh start would only repeat it."""
        return bool(self._pending or self._in_flight) and not self._has_progressed

    def run(self, start: TaskResult) -> Fetching[dict[str, Unreadable]]:
        """Do and save these tasks, and all that follow from them. Returns what was skipped."""
        self._pending, self._skipped = [], {}
        self._take(start)
        try:
            if self.source.is_remote:
                yield from self._run_remote()
            else:
                self._run_local()
            self._has_progressed = True
        except (Halt, SourceStoppedError, KeyboardInterrupt) as ending:
            is_urgent = getattr(ending, "cause", None) in (None, StopReason.INTERRUPTED)
            self._pending = []
            self._drain(_DRAIN_SECONDS if is_urgent else self.source.spec.timeout)
            raise
        return self._skipped

    def _take(self, result: TaskResult) -> None:
        self._unsaved.extend(result)
        self._skipped |= result.skipped
        self._pending[:0] = result.tasks

    def _run_remote(self) -> Fetching[None]:
        while True:
            self._drop_unwanted()
            # The longest run of pages sets a round's length, so what nothing waits for goes last.
            self._pending.sort(key=lambda task: (not task.is_second_opinion, -task.trips_after))
            turn = self._commit(admit=True)
            if not self._in_flight and not self._pending:
                return
            if not self._in_flight and turn.limit_reached:
                raise Halt(turn.limit_reached)
            yield from self._await_news(turn.waiting)

    def _run_local(self) -> None:
        """A graph in memory costs nothing to ask again, so its answers are saved together."""
        while self._pending:
            turn, task = _Turn(self.meter), self._pending.pop()
            if not task.is_wanted:
                continue
            users = self._affordable(turn, task)
            if turn.limit_reached:
                raise Halt(turn.limit_reached)
            self.meter.charge(1, users)
            attempt = Attempt(task, task.call(users), users, self.clock.now())
            attempt.send(self.source, self.clock)
            self._receive(attempt)
        self._commit(admit=False)

    def _await_news(self, waiting: Waiting) -> Fetching[None]:
        while True:
            yield None if self._in_flight else waiting
            left = waiting.until - self.clock.now()
            if self._in_flight:
                # A simulated clock stands still until every answer is in.
                if self._collect(min(max(left, 0.0), NAP_SECONDS)):
                    return
            else:
                self.clock.nap(waiting.until)
            if self.clock.now() >= waiting.until:
                yield None  # The job's time may have run out during the wait.
                return

    def _collect(self, timeout: float) -> bool:
        try:
            attempt = self._answered.get(timeout=timeout)
        except queue.Empty:
            return False
        self._receive(attempt)
        while not self._answered.empty():
            self._receive(self._answered.get())
        return True

    def _drain(self, seconds: float) -> None:
        deadline = self.clock.now() + seconds
        while self._in_flight and self.clock.now() < deadline:
            try:
                self._collect(NAP_SECONDS)
            except SourceStoppedError:
                continue  # The first reason to stop stands.
            self._commit(admit=False)
        self._commit(admit=False)

    def _receive(self, attempt: Attempt) -> None:
        task, answer, now = attempt.task, attempt.answer, attempt.ended_at
        self._in_flight.discard(attempt)
        self._unsettled.append(attempt)
        self.meter.charge(0 if attempt.left else -1, attempt.users_billed - attempt.users)
        if answer is None:
            raise attempt.crash or AssertionError
        verdict = answer.if_lasting if isinstance(answer, Retry) else answer
        if isinstance(verdict, Stop) and verdict.cause == task.kind:
            reply, has_worked = attempt.reply, self.outages.health(task.endpoint).successes
            if has_worked and reply and reply.status != 200:
                answer = Retry(reply.summary)  # It has served such reads, so the address is right.
        if isinstance(answer, Stop):
            self._stop(task, answer)
        elif isinstance(answer, Call):
            task.redirects.append(answer)
            self._pending.insert(0, task)
        elif isinstance(answer, Wait):
            log("rate_limited", job=self.lease.name, host=task.host)
            if stop := self.outages.note_refusal(task.endpoint, now):
                self._stop(task, stop)
            else:
                self._pending.insert(0, task)
        elif isinstance(answer, Retry):
            log("retry", job=self.lease.name, host=task.host, reason=answer.reason)
            successes = self.outages.health(task.endpoint).successes
            self._take(task.after_failure(answer, successes, now))
            if stop := self.outages.note_failure(task.endpoint, answer, now):
                self._stop(task, stop)
            self._ask_elsewhere(task, now)
        else:
            self.outages.note_success(task.endpoint, task.known_good(answer), now)
            self._has_progressed |= not isinstance(task, Probe)
            self._take(task.accept(answer))

    def _stop(self, task: RequestTask, stop: Stop) -> None:
        if not (stop.is_dispensable and task.can_be_skipped):
            raise SourceStoppedError(task.explained(stop))
        self.outages.do_without(task.host, stop.message)
        self._take(task.give_up())

    def _ask_elsewhere(self, failed: RequestTask, now: float) -> None:
        tasks = (failed, *self._pending, *(attempt.task for attempt in self._in_flight))
        is_asked = any(task.is_second_opinion for task in tasks)
        if not is_asked and (question := self.outages.second_opinion(failed.endpoint, now)):
            self._pending.insert(0, Probe(self.source, *question))
            self._pending[0].is_second_opinion = True

    def _drop_unwanted(self) -> None:
        now, wanted = self.clock.now(), []
        for task in self._pending:
            if task.can_be_skipped and self.outages.is_dead(task.host, now):
                self._take(task.give_up())
            elif task.is_wanted:
                wanted.append(task)
        self._pending = wanted

    def _commit(self, *, admit: bool) -> _Turn:
        turn = self.lease.write(lambda connection: self._transact(connection, admit))
        self._unsaved, self._unsettled = CacheBatch(), []
        self.meter.requests, self.meter.microdollars = turn.meter.requests, turn.meter.microdollars
        sent = {attempt.task for attempt in turn.attempts}
        self._pending = [task for task in self._pending if task not in sent]
        for attempt in turn.attempts:
            self._in_flight.add(attempt)
            threading.Thread(target=self._send, args=[attempt], daemon=True).start()
        return turn

    def _send(self, attempt: Attempt) -> None:
        attempt.send(self.source, self.clock)
        self._answered.put(attempt)

    def _transact(self, connection: Connection, admit: bool) -> _Turn:
        """May be run twice, so it changes nothing outside the database."""
        turn = _Turn(dataclasses.replace(self.meter))
        self.cache.store(connection, self._unsaved, self.clock.now())
        if self.source.is_remote:
            tasks = [attempt.task for attempt in self._unsettled] + self._pending
            hosts = [task.host for task in tasks]
            with self._pacer.allowances(connection, hosts, self.clock.now()) as allowances:
                for attempt in self._unsettled:
                    allowance = allowances[attempt.task.host]
                    allowance.settle(attempt.outcome, self._pacer.holder, self._pacer.limits)
                if admit:
                    self._admit(turn, allowances)
        if ledger := self.ledger:
            columns = ledger.columns(turn.meter, self.clock.now())
            if self.unusable_names is not None and self._skipped:
                reasons = {name: each.reason for name, each in self._skipped.items()}
                columns["unusable_starts"] = {**self.unusable_names, **reasons}
            update_job(connection, ledger.job, **columns)
        return turn

    def _admit(self, turn: _Turn, allowances: dict[str, HostAllowance]) -> None:
        now = self.clock.now()
        blocked: set[tuple[object, ...]] = set()
        for task in self._pending:
            if len(self._in_flight) + len(turn.attempts) >= self._concurrency:
                return
            chosen = self._if_healthy(turn, task, now)
            if chosen is None:
                continue
            users = self._affordable(turn, chosen)
            if turn.limit_reached:
                return
            call = chosen.redirects[-1] if chosen.redirects else chosen.call(users)
            allowance, buckets = allowances[chosen.host], buckets_of(call)
            if (chosen.host, buckets) in blocked:
                continue
            ready_at = allowance.ready_at(buckets, self._pacer.limits, now)
            if ready_at > now:
                blocked.add((chosen.host, buckets))
                turn.defer(RATE_LIMIT, ready_at)
                continue
            allowance.take(buckets, self._pacer.holder, now)
            turn.meter.charge(1, users)
            turn.attempts.append(Attempt(chosen, call, users, now))

    def _if_healthy(self, turn: _Turn, task: RequestTask, now: float) -> RequestTask | None:
        """The task, or a probe in its place, or nothing for now."""
        health = self.outages.health(task.endpoint)
        if not health.is_suspect:
            if task.not_before <= now:
                return task
            turn.defer("retry", task.not_before)
        elif health.next_probe > now:
            turn.defer(OUTAGE, health.next_probe)
        elif all(
            each.task.endpoint != task.endpoint for each in (*self._in_flight, *turn.attempts)
        ):
            if task.is_second_opinion or not health.known_good:
                return task
            return Probe(self.source, task.kind, health.known_good)
        return None

    def _affordable(self, turn: _Turn, task: RequestTask) -> int:
        users = turn.meter.affordable(task.users)
        # Answers in flight may give money back, so a page is cut short only as a last resort.
        can_shrink = task.can_shrink and not task.redirects and not self._in_flight
        if not turn.meter.has_requests_left:
            turn.limit_reached = StopReason.BUDGET
        elif users < (1 if can_shrink and not turn.attempts else task.users):
            turn.limit_reached = StopReason.COST
        return users
