"""Whether one kind of request to one host is working, and when to try it again."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from edgewalk.accounts import Profile

LOOK_UP, LIST = ABOUT_ACCOUNTS = "look-up", "list"
"""The kinds of request that a probe can make, and that a job can do without."""

_FAILURES_TO_SUSPECT = 4
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.25, 300.0


class Endpoint(NamedTuple):
    host: str
    kind: str


@dataclass
class EndpointHealth:
    """After several failures in a row, requests go one at a time, ever further apart.

    Those probes ask about ``known_good``, an account that is known to be readable. That tells
    an outage, which is waited out, from one account that the server cannot serve.
    """

    known_good: Profile | None = None
    successes: int = 0
    succeeded_at: float = 0.0
    failures: int = 0
    """Since the last success."""
    failing_since: float | None = None
    suspect_since: float = 0.0
    failed_at: float = 0.0
    next_probe: float = 0.0
    refusals: int = 0
    """For our pace, since the last success."""
    refused_since: float = 0.0
    denials: int = 0
    """Failures in a row that look like a ban."""

    @classmethod
    def inherited(cls, failing_since: float | None) -> Self:
        """Going on from an outage that an earlier slice of the job met."""
        failures = 0 if failing_since is None else _FAILURES_TO_SUSPECT
        return cls(
            failures=failures, failing_since=failing_since, suspect_since=failing_since or 0.0
        )

    @property
    def is_suspect(self) -> bool:
        return self.failures >= _FAILURES_TO_SUSPECT

    @property
    def is_denied(self) -> bool:
        return self.denials >= _FAILURES_TO_SUSPECT

    def seconds_down(self, now: float) -> float:
        return now - self.failing_since if self.is_suspect and self.failing_since else 0.0

    def succeed(self, now: float) -> None:
        self.successes += 1
        self.succeeded_at, self.failures, self.failing_since = now, 0, None
        self.refusals = self.denials = 0

    def refuse(self, now: float) -> None:
        self.refused_since = self.refused_since if self.refusals else now
        self.refusals += 1

    def fail(self, now: float) -> None:
        # Time-outs take long, so the pause grows from here and not from the first failure.
        self.suspect_since = self.suspect_since if self.is_suspect else now
        self.failures += 1
        self.failed_at = now
        self.failing_since = self.failing_since or now
        pause = (now - self.suspect_since) / 2
        self.next_probe = now + min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
