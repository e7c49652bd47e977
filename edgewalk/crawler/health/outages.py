"""What to do while requests keep failing: probe, do without one host, wait, or stop."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from edgewalk.accounts import Profile
from edgewalk.crawler.events import log
from edgewalk.crawler.health.endpoint import ABOUT_ACCOUNTS, LIST, Endpoint, EndpointHealth
from edgewalk.crawler.source import Retry, Source, Stop

LONGEST_OUTAGE = 24 * 3600.0
_GRACE_SECONDS = 6.0
_LONGEST_OTHER_OUTAGE = 120.0  # Another job may do without that kind of read, so the user chooses.
_FIRST_COOL_DOWN, _LONGEST_COOL_DOWN = 60.0, 3600.0
_LONGEST_REFUSAL, _FEWEST_REFUSALS = 6 * 3600.0, 8


class Outages:
    def __init__(self, source: Source, failing_since: float | None, patient: bool) -> None:
        """``patient`` waits even for a host that has never answered this process."""
        self._source, self._patient = source, patient
        self._healths: dict[Endpoint, EndpointHealth] = defaultdict(
            lambda: EndpointHealth.inherited(failing_since)
        )
        self._dead_until: dict[str, float] = {}
        self._deaths: Counter[str] = Counter()

    def health(self, endpoint: Endpoint) -> EndpointHealth:
        return self._healths[endpoint]

    def note_readable(self, profiles: Iterable[Profile]) -> None:
        """Accounts whose lists were read before."""
        for profile in profiles:
            for kind in ABOUT_ACCOUNTS:
                self.health(Endpoint(self._source.host(profile.id), kind)).known_good = profile

    def note_begun(self, profile: Profile) -> None:
        """An account whose first page was read before, which will do until another is known."""
        health = self.health(Endpoint(self._source.host(profile.id), LIST))
        health.known_good = health.known_good or profile

    @property
    def failing_since(self) -> float | None:
        """When the present outage began, if requests have failed and none works."""
        tried = [each for each in self._healths.values() if each.failed_at or each.successes]
        starts = [each.failing_since for each in tried if each.is_suspect and each.failing_since]
        is_back = any(each.succeeded_at > max(starts, default=0) for each in tried)
        return None if is_back else min(starts, default=None)

    def second_opinion(self, endpoint: Endpoint, now: float) -> tuple[str, Profile] | None:
        """What to ask another host, which shows whether the fault is our own connection's."""
        is_down = self.health(endpoint).seconds_down(now) >= _GRACE_SECONDS
        if not (is_down and endpoint.kind in ABOUT_ACCOUNTS):
            return None
        others = sorted(self._elsewhere(endpoint.host, now), key=lambda other: other[1].failures)
        return next(((kind, each.known_good) for kind, each in others if each.known_good), None)

    def is_dead(self, host: str, now: float) -> bool:
        """Whether the job goes on without this host for now, because others work."""
        return self._dead_until.get(host, 0.0) > now

    def do_without(self, host: str, reason: str, until: float = math.inf) -> None:
        log("host_skipped", host=host, reason=reason)
        self._dead_until[host] = until

    def note_success(self, endpoint: Endpoint, known_good: Profile | None, now: float) -> None:
        health = self.health(endpoint)
        health.succeed(now)
        health.known_good = known_good or health.known_good
        del self._deaths[endpoint.host]

    def note_refusal(self, endpoint: Endpoint, now: float) -> Stop | None:
        """Returns a Stop once a rate limit looks more like a ban, which pressing on may worsen."""
        health = self.health(endpoint)
        health.refuse(now)
        if health.refusals < _FEWEST_REFUSALS or now - health.refused_since < _LONGEST_REFUSAL:
            return None
        return Stop(
            "refused",
            f"{endpoint.host} has refused every request for hours, as over its rate limit. Check "
            "whether another program uses the same token or address, then resume.",
            is_dispensable=any(each.known_good for _, each in self._elsewhere(endpoint.host, now)),
        )

    def note_failure(self, endpoint: Endpoint, failure: Retry, now: float) -> Stop | None:
        """Returns a Stop once waiting is of no use."""
        health, reason = self.health(endpoint), failure.reason
        health.denials = health.denials + 1 if failure.if_lasting else 0
        if health.is_denied and health.seconds_down(now) >= _GRACE_SECONDS / 2:
            return failure.if_lasting
        if endpoint.kind not in ABOUT_ACCOUNTS:
            health.fail(now)
            has_worked = self._patient or health.successes
            patience = _LONGEST_OTHER_OUTAGE if has_worked else _GRACE_SECONDS
            return None if health.seconds_down(now) < patience else _outage(endpoint, reason)
        if self.is_dead(endpoint.host, now):
            return None  # This request was in flight when that was decided.
        last_failure = health.failed_at
        health.fail(now)
        others = [each for _, each in self._elsewhere(endpoint.host, now)]
        others_work = any(each.succeeded_at >= last_failure for each in others)
        if others_work and last_failure and health.seconds_down(last_failure) >= _GRACE_SECONDS:
            # Each new try holds the job up, so they come ever further apart.
            pause = min(_FIRST_COOL_DOWN * 4 ** self._deaths[endpoint.host], _LONGEST_COOL_DOWN)
            self._deaths[endpoint.host] += pause < _LONGEST_COOL_DOWN
            self.do_without(endpoint.host, reason, now + pause)
            health.failures, health.failing_since = 0, None
            return None
        works = any(
            each.successes for at, each in self._healths.items() if at.kind in ABOUT_ACCOUNTS
        )
        can_tell = health.known_good or any(each.known_good for each in others)
        patience = LONGEST_OUTAGE if self._patient or (works and can_tell) else _GRACE_SECONDS
        if any(each.known_good for each in others):
            patience = max(patience, 5 * _GRACE_SECONDS)  # Time for a second opinion.
        return None if health.seconds_down(now) < patience else _outage(endpoint, reason)

    def _elsewhere(self, host: str, now: float) -> list[tuple[str, EndpointHealth]]:
        return [
            (kind, health)
            for (other, kind), health in self._healths.items()
            if other != host and kind in ABOUT_ACCOUNTS and not self.is_dead(other, now)
        ]


def _outage(endpoint: Endpoint, reason: str) -> Stop:
    return Stop(
        "outage",
        f"{endpoint.host} does not answer ({reason}). Check the address and your connection, "
        "then resume.",
    )
