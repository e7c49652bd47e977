"""What a job has spent. A request is charged before it is sent, so no kill can hide one."""

import math
from dataclasses import dataclass

MICRODOLLARS = 1_000_000


class Halt(Exception):  # noqa: N818
    """The job's work ends here for now, for a reason that is not an error."""

    def __init__(self, cause: str, message: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.message = cause, message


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

    @property
    def is_billed(self) -> bool:
        return self.price_per_user > 0

    def affordable(self, users: int) -> int:
        """As many of these users as the money that is left can pay for."""
        if self.max_cost is None or not self.is_billed:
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
