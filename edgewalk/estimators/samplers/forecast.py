"""From a pilot to the cost of a precision: first the steps that it takes, then what they cost."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from edgewalk.charges import Charge
from edgewalk.estimators.results import Check, Estimates
from edgewalk.estimators.samplers.sample import Sample


class Spent(NamedTuple):
    """Totals after a round."""

    requests: int = 0
    users: int = 0
    lists: int = 0
    samples: int = 0
    listing: Charge = Charge()
    """The part that went on lists."""


class Repeats(NamedTuple):
    """How often accounts recur among a few neighbours drawn from each list."""

    draws: int
    distinct: int
    seen_once: int


@dataclass
class Forecast(ABC):
    """What one sampler makes of its pilot. A growth is a multiple of the sample after burn-in.

    Its constants are fitted to seeded jobs. benchmarks/plan.py checks them on other networks.
    """

    found: Estimates
    sample: Sample
    rounds: Sequence[Spent]
    repeats: Repeats

    margins: ClassVar[tuple[float, float]]
    """The factors by which real steps may differ: for an interval, and for a check."""

    def steps(self, growth: float) -> float:
        return growth * (self.found.steps - self.found.burn_in)

    def steps_to_pass(self, check: Check) -> float:
        return self.steps(check.limit / max(check.worst, 1))

    def foresees(self, name: str) -> bool:
        """Whether it can tell the growth for this estimate, even if that has no interval yet."""
        return False

    def for_degree(self, precision: float, usual: float) -> float:
        """The growth for the mean degree. ``usual`` is what its interval alone suggests."""
        return usual

    def for_size(self, precision: float, usual: float) -> float:
        return usual

    def for_profiles(self, usual: float) -> float:
        """The growth for an estimate that profiles tell."""
        return usual

    @abstractmethod
    def spending(self, growth: float) -> tuple[float, float]:
        """The requests and users of a job with so many times the pilot's steps, for over 1."""

    @abstractmethod
    def shortage(self, *, reached: bool) -> str | None:
        """What is wrong with too short a pilot, in words that follow "The pilot"."""
