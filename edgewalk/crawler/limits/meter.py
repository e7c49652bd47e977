"""What a job has spent. A request is charged before it is sent, so no kill can hide one."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from edgewalk.config.stop_reason import StopReason

MICRODOLLARS = 1_000_000


class Halt(Exception):  # noqa: N818
    """The job's work ends here for now, for a reason that is not an error."""

    def __init__(self, cause: StopReason) -> None:
        super().__init__(cause)
        self.cause = cause


@dataclass
class Meter:
    requests: int = 0
    microdollars: int = 0
    budget: int | None = None
    max_cost: float | None = None
    price_per_user: float = 0.0

    @property
    def has_requests_left(self) -> bool:
        return self.budget is None or self.requests < self.budget

    def affordable(self, users: int) -> int:
        """As many of these users as the money that is left can pay for."""
        if self.max_cost is None or self.price_per_user <= 0:
            return users
        left = math.floor(round(self.max_cost * MICRODOLLARS, 3)) - self.microdollars
        return max(0, min(users, left // self._price))

    def charge(self, requests: int, users: int) -> None:
        """Negative numbers give back what was set aside and not used."""
        self.requests += requests
        self.microdollars += users * self._price

    @property
    def _price(self) -> int:
        return math.ceil(round(self.price_per_user * MICRODOLLARS, 3))


class Ledger(NamedTuple):
    """The stored job that requests are charged to."""

    job: int
    earlier_seconds: float
    began: float

    def seconds(self, now: float) -> float:
        return self.earlier_seconds + now - self.began

    def columns(self, meter: Meter, now: float) -> dict[str, Any]:
        spent = {"requests": meter.requests, "microdollars": meter.microdollars}
        return {**spent, "seconds": self.seconds(now), "updated_at": now}
