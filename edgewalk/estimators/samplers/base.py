"""The sampler seam: what draws accounts, and what measures are given of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from enum import IntEnum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Attribute, Known, Needs, Profile
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.convergence import stride_for
from edgewalk.estimators.diagnostics.intervals import STEPS_PER_TRIAL, Blocks, Interval, Sums
from edgewalk.estimators.history import Column, History, SampleRecord
from edgewalk.estimators.results import Check, Estimate, Estimates, Notice

_DIAGNOSED_DRAWS = 120_000


class Use(IntEnum):
    """The most that a job's measures need of an account."""

    PROFILES = auto()
    DEGREES = auto()
    LISTS = auto()
    EDGES = auto()


class Visit(NamedTuple):
    """A sampler's arrival at a readable account."""

    account: str
    neighbours: Sequence[str]
    previous: str | None
    """A neighbour that it came from, or bounced off."""
    came_uniformly: bool
    """Whether ``previous`` is a uniform draw from the readable neighbours."""
    key: tuple[int, int]
    """Distinct for each visit, to key random draws by."""
    is_listed: bool = True
    """If not, only its profile is known."""


class Panel(NamedTuple):
    """Some of a sampled account's neighbours, among whom each has the same chance to be."""

    seen: Sequence[str]
    stands_for: float
    """How many of its ties each of them does."""
    listing: Callable[[int, Profile], float]
    """For the one at this place: 0 if it is not to be listed, or else the chance that it had."""

    def profiles(self, known: Known, needs: Needs) -> list[Profile] | None:
        unread = [each for each in self.seen if known.profile(each) is None]
        needs.profiles += unread
        return None if unread else list(filter(None, map(known.profile, self.seen)))


Observe = Callable[[Known, Visit, Needs], list[Attribute] | None]


class Sample:
    """Some steps of every chain, with the sampling weights that undo their bias."""

    _whole: Self | None = None

    def __init__(self, history: History, steps: range, *, by_degree: bool) -> None:
        self.history, self.steps = history, steps
        self.degrees = self.window(history.degrees)
        self.weights = 1 / self.degrees ** int(by_degree)

    def window(self, column: Column) -> NDArray[Any]:
        return column.window(self.steps.start, self.steps.stop)[:, :: self.steps.step]

    def observed(self, key: str) -> NDArray[Any]:
        return self.window(self.history.observed[key])

    @property
    def kept_steps(self) -> NDArray[Any]:
        """The step that each of its columns holds."""
        return np.arange(self.steps.start, self.steps.stop, self.steps.step)

    @property
    def with_lists(self) -> "Sample":
        """The part of it whose lists were read."""
        return self

    @property
    def is_exact(self) -> bool:
        """Whether it holds every account once."""
        return False

    @property
    def whole(self) -> Self:
        """For a group's part of a sample, the sample of all accounts."""
        return self._whole or self

    def within(self, is_member: NDArray[np.bool_]) -> "Sample":
        """A group's part, in the same blocks. Other accounts keep their places, with no weight."""
        part = copy(self)
        for cached in ("weight_sums", "trials"):
            vars(part).pop(cached, None)
        part._whole, part.weights = self, self.weights * is_member
        return part

    def stride(self, series: int) -> int:
        """For the R-hat and ESS of so many series. A long job uses only evenly spaced draws."""
        allowed = max(_DIAGNOSED_DRAWS // (series + 1), 50 * self.history.chain_count)
        return stride_for(self.degrees.size, allowed)

    def series(self, values: NDArray[Any], weights: NDArray[Any], mean: float) -> NDArray[Any]:
        """The draws by which the convergence of this weighted mean is judged."""
        return values

    def unvisited_share(self, values: NDArray[Any], weights: NDArray[Any]) -> float:
        """How much of the population could differ in these values, and never have been met."""
        return 0.0

    def missed_share(self, values: NDArray[Any], weights: NDArray[Any]) -> float:
        """That, and any small accounts that the sampler is especially slow to find."""
        return self.unvisited_share(values, weights)

    def for_skew(self, interval: Interval, influence: Sums) -> Interval:
        """A mean's interval, allowing for a long tail where ``missed_share`` does not."""
        return interval

    @cached_property
    def blocks(self) -> Blocks:
        """Variance is taken between these."""
        return Blocks(*self.degrees.shape)

    @cached_property
    def weight_sums(self) -> Sums:
        return self.blocks.sums(self.weights)

    @cached_property
    def trials(self) -> float:
        """How many independent draws it is cautiously taken to be worth."""
        return self.trials_among(self.weights)

    def trials_among(self, weights: NDArray[Any]) -> float:
        return float(weights.sum() ** 2 / (weights**2).sum() / STEPS_PER_TRIAL)


class Sampler(ABC):
    """It does no I/O, and what it draws depends only on its settings and on what it has read."""

    uses_communities: ClassVar[bool] = False
    has_chains: ClassVar[bool] = True
    """Whether it has starts, and so an R-hat."""
    free_measures: ClassVar[tuple[str, ...]] = ()
    """Those that cost it nothing, and are always taken."""
    noted: ClassVar[Mapping[str, str]]
    """The numbers that it keeps with each sample, and their ``array`` type codes."""
    exported: ClassVar[Mapping[str, str]] = {}
    """Those of them that exported samples hold, by the heading of their column."""
    by_degree: ClassVar[bool]
    """Whether it samples in proportion to degree. If not, it samples uniformly."""
    panel_lag: ClassVar[int] = 0
    """How many more steps it must take before a sample has its ``panel``."""

    def __init__(self, method: Method, costs: Costs, starts: Sequence[str], history: History):
        self.method, self.costs, self.starts, self.history = method, costs, starts, history
        self.use = Use.LISTS

    @property
    def is_exhausted(self) -> bool:
        """Whether more work could change nothing."""
        return False

    def prepare(self, known: Known) -> Needs:
        """What must be read before it can draw. This is called first in every round."""
        return Needs()

    @abstractmethod
    def advance(
        self, known: Known, observe: Observe, limit: float, needs: Needs
    ) -> list[SampleRecord]:
        """A round's new samples, which it adds to ``history``, up to ``limit`` steps a chain."""

    @abstractmethod
    def panel(self, known: Known, chain: int, step: int, needs: Needs) -> Panel | None:
        """For a sample that has ties. Where it can be, it is made of what is read anyway."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """As JSON. With the history, it is all that it takes to go on."""

    @abstractmethod
    def load(self, state: dict[str, Any]) -> None: ...

    @abstractmethod
    def sample(self) -> Sample:
        """What the estimates rest on."""

    @abstractmethod
    def details(self, sample: Sample) -> dict[str, Any]:
        """Its own fields of ``Estimates``."""

    def checks(self, sample: Sample, found: Mapping[str, Estimate]) -> list[Check]:
        """The limits that its notices go by."""
        return []

    @abstractmethod
    def notices(self, sample: Sample, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        """What its diagnostics say against these estimates."""

    @classmethod
    @abstractmethod
    def population(cls, ties: str) -> str:
        """A sentence on whom it samples, where ``ties`` says what makes an edge."""

    @classmethod
    @abstractmethod
    def describe(cls, method: Method, found: Estimates, start_count: int) -> Iterator[str]:
        """Its sentences in the methods paragraph."""
