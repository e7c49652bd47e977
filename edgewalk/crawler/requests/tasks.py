"""An errand is one request that has to be made, and what to do with its answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import tenacity

from edgewalk.accounts import Profile, Unreadable
from edgewalk.crawler.source import Call, Page, Profiles, Restart, Source
from edgewalk.storage.cache import Harvest

Delivery = Page | Profiles | Unreadable | Restart
LOOK_UP = "look-up"
LIST = "list"
UNREACHABLE = "unreachable"

_FAILURES_TO_SKIP, _STRIKES_TO_SKIP = 12, 3
_FAILURES_TO_SPLIT = 2
_backoff = tenacity.wait_exponential_jitter(multiplier=0.1, max=1, jitter=0.05)


@dataclass
class Haul:
    """Where errands put what they learn."""

    harvest: Harvest = field(default_factory=Harvest)
    skipped: dict[str, str] = field(default_factory=dict)
    """Accounts and starts that this job must do without. That is no fact for the cache."""


class Errand(ABC):
    kind: ClassVar[str] = LOOK_UP
    is_probe: ClassVar[bool] = False
    can_shrink: ClassVar[bool] = False
    """Whether asking for fewer users than it wants is of any use."""

    def __init__(self, source: Source, haul: Haul, about: str, users: int = 1) -> None:
        self.source, self.haul, self.about, self.users = source, haul, about, users
        self.host = source.host(about)
        self.not_before = 0.0
        self.redirects: list[Call] = []
        self.is_second_opinion = False
        self._failures = self._strikes = self._successes_seen = 0

    @abstractmethod
    def call(self, users: int) -> Call: ...

    @abstractmethod
    def accept(self, answer: Delivery) -> Sequence["Errand"]:
        """Take the answer in, and return the errands that follow from it."""

    def give_up(self) -> None:
        self.haul.skipped[self.about] = UNREACHABLE

    @property
    def is_wanted(self) -> bool:
        return True

    def witness(self, answer: Delivery) -> Profile | None:
        """An account for which this kind of request has just worked."""
        found = answer.found if isinstance(answer, Profiles) else ()
        return next((profile for profile in found if not profile.unreadable), None)

    def after_failure(self, host_successes: int, now: float) -> Sequence["Errand"]:
        """Try again, unless this keeps failing while other requests work."""
        self._failures += 1
        self._strikes += host_successes > self._successes_seen
        self._successes_seen = host_successes
        self.redirects.clear()
        if self._failures >= _FAILURES_TO_SKIP and self._strikes >= _STRIKES_TO_SKIP:
            self.give_up()
            return []
        attempt = tenacity.RetryCallState(tenacity.Retrying(), None, (), {})
        attempt.attempt_number = self._failures
        self.not_before = now + _backoff(attempt)
        return [self]


class FindStart(Errand):
    def call(self, users: int) -> Call:
        return self.source.find(self.about)

    def accept(self, answer: Delivery) -> Sequence[Errand]:
        if isinstance(answer, Profiles) and answer.found:
            self.haul.harvest.glimpsed.append(answer.found[0])
            self.haul.harvest.aliases[self.source.alias(self.about)] = answer.found[0].id
        else:
            self.haul.skipped[self.about] = _reason(answer)
        return []


class LookUp(Errand):
    def __init__(self, source: Source, haul: Haul, accounts: Sequence[str]) -> None:
        super().__init__(source, haul, accounts[0], len(accounts))
        self._accounts = accounts

    def call(self, users: int) -> Call:
        return self.source.profiles(self._accounts)

    def accept(self, answer: Delivery) -> Sequence[Errand]:
        found = {each.id: each for each in answer.found} if isinstance(answer, Profiles) else {}
        self.haul.harvest.profiles += [
            found.get(account) or Profile(account, unreadable=_reason(answer))
            for account in self._accounts
        ]
        return []

    def give_up(self) -> None:
        self.haul.skipped.update(dict.fromkeys(self._accounts, UNREACHABLE))

    def after_failure(self, host_successes: int, now: float) -> Sequence[Errand]:
        """One bad account fails a whole batch, so a batch that fails again is halved."""
        again = super().after_failure(host_successes, now)
        half = len(self._accounts) // 2
        if half and self._failures >= _FAILURES_TO_SPLIT:
            parts = self._accounts[:half], self._accounts[half:]
            return [LookUp(self.source, self.haul, part) for part in parts]
        return again


class ProbeLookUp(Errand):
    """The cheapest request that shows whether a host works. Its answer is not kept."""

    is_probe = True

    def __init__(self, source: Source, haul: Haul, profile: Profile) -> None:
        super().__init__(source, haul, profile.id)
        self._profile = profile

    def call(self, users: int) -> Call:
        return self.source.profiles([self.about])

    def accept(self, answer: Delivery) -> Sequence[Errand]:
        return []

    def give_up(self) -> None:
        """Nobody is waiting for this answer."""

    def after_failure(self, host_successes: int, now: float) -> Sequence[Errand]:
        return []


class ProbeList(ProbeLookUp):
    kind = LIST

    def call(self, users: int) -> Call:
        return self.source.page(self._profile, "followers", None, 1)


def _reason(answer: Delivery) -> str:
    return answer.reason if isinstance(answer, Unreadable) else "gone"
