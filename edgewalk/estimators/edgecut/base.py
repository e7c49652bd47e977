"""The edge-estimator seam: which edges are weighed, and what is made of them.

Edges are drawn at the chains' samples, and a sample's slot is ``step * chains + chain``. They are
recorded strictly in order of slot: short walks finish first and rarely meet, so taking edges as
they finish would bias the weights upward.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Quantity
from edgewalk.estimators.diagnostics.narrowing import Reach, share_growth
from edgewalk.estimators.diagnostics.verdict import doubt
from edgewalk.estimators.edgecut.distribution import MISSED_CHANCE
from edgewalk.estimators.history import EdgeLog, EdgeRecord
from edgewalk.estimators.results import CdfPoint, Estimates, Notice
from edgewalk.estimators.samplers.base import Sampler
from edgewalk.estimators.samplers.steps import enter, own_list
from edgewalk.estimators.samplers.walk import Walk
from edgewalk.estimators.streams import BITS, Stream

LEAST_EDGES = 100
# For forecasts: the variance of one edge's meeting chance, relative to the mean, and how many
# edges that guess is worth. A walk's edges come in runs, and the last steps' are not finished.
_USUAL_VARIANCE, _WORTH_OF_THE_USUAL, EDGES_IN_A_RUN = 60, 10, 4
_LEAST_LAG, _LAG_SHARE = 2, 1 / 8


class Edge(NamedTuple):
    source: str
    target: str
    importance: float = 1.0


class EdgeSample(ABC):
    """The edges that were drawn from ``first_step`` on."""

    def __init__(self, method: Method, log: EdgeLog, first_step: int) -> None:
        self._method, self._log, self._chains = method, log, method.chains or 1
        indexes = log.column("index")
        self._first = int(np.searchsorted(indexes, first_step * self._chains))
        self._steps = indexes[self._first :] // self._chains
        self._owners = (indexes[self._first :] - self._steps * self._chains).astype(np.int16)
        self._scores = log.column("score", self._first)
        self._importance = log.column("importance", self._first)
        self.count = len(self._steps)

    @abstractmethod
    def mean(self) -> Quantity:
        """This, ``cdf`` and ``rows`` are called only once there is an edge."""

    @abstractmethod
    def cdf(self) -> list[CdfPoint]: ...

    def at(self, rho: float) -> "EdgeSample":
        """The same edges at one of ``further_rho``, for ``mean`` and ``cdf``."""
        raise NotImplementedError("This estimator serves one value of rho.")

    @abstractmethod
    def _weights(self) -> Iterator[Sequence[float]]:
        """Each edge's own weight, low and high."""

    def rows(self) -> Iterator[dict[str, Any]]:
        columns = map(self._column, ("source", "target", "pairs", "disjoint", "importance"))
        for (weight, low, high), source, target, pairs, disjoint, importance in zip(
            self._weights(), *columns, strict=True
        ):
            yield {
                "source": self._log.labels[source],
                "target": self._log.labels[target],
                "weight": weight,
                "low": min(low, weight),
                "high": max(high, weight),
                "pairs": pairs,
                "disjoint": disjoint,
                "importance": importance,
            }

    def notices(self) -> Iterator[Notice]:
        if self.count < LEAST_EDGES:
            yield doubt(
                "few_edges",
                f"Too few edges: only {self.count} of the {LEAST_EDGES} needed have been weighed, "
                "so treat the edgecut figures as a first look.",
            )

    def _column(self, name: str) -> list[Any]:
        return list(self._log.column(name, self._first).tolist())

    @cached_property
    def _independent(self) -> float:
        """What the edges would be worth if only their unequal importance counted against them."""
        return float(self._importance.sum() ** 2 / (self._importance**2).sum())

    def _scores_by_chain(self) -> Any:
        return self._by_chain(self._scores)

    def _by_chain(self, values: Any) -> Any:
        counts = np.bincount(self._owners, minlength=self._chains)
        by_chain = values[np.argsort(self._owners, kind="stable")]
        own_scores = np.split(by_chain, np.cumsum(counts)[:-1])
        return np.array([scores[: counts.min()] for scores in own_scores])


class EdgeEstimator(ABC):
    sample_type: ClassVar[type[EdgeSample]]

    def __init__(self, sampler: Sampler) -> None:
        self._method, self._sampler, self._history = sampler.method, sampler, sampler.history
        self._draws = Stream(sampler.method.seed or 0, "edge").draws
        self.log = EdgeLog()
        self.slot = 0
        """Every slot before this one is finished."""
        self.walk_steps = 0

    @cached_property
    def _walk(self) -> Walk:
        assert isinstance(self._sampler, Walk)
        return self._sampler

    @property
    @abstractmethod
    def step_limit(self) -> int:
        """How far the chains may go before they wait for the edges."""

    @abstractmethod
    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        """A round's work, and the edges that it finished."""

    def state(self) -> dict[str, Any]:
        return {"slot": self.slot, "walk_steps": self.walk_steps}

    def load(self, state: dict[str, Any]) -> None:
        self.slot, self.walk_steps = state["slot"], state["walk_steps"]

    def sample(self, first_step: int) -> EdgeSample:
        return self.sample_type(self._method, self.log, first_step)

    @classmethod
    def describe(cls, method: Method, count: int) -> Iterator[str]:
        """Its sentences in the methods paragraph."""
        roots = "counted" if method.count_endpoints else "not counted"
        *others, last = (f"{rho:g}" for rho in method.rhos)
        stopping = f"stopping probabilities of {', '.join(others)} and {last}"
        yield (
            f"We estimated edgecut weights (Smith and Thai, 2020) from {count:,} edges, with "
            f"{stopping if others else f'a stopping probability of {last}'} and each walk's start "
            f"{roots} as reached."
        )

    @classmethod
    def growth(
        cls, method: Method, found: Estimates, chance: Sequence[float], radius: float
    ) -> float:
        """The multiple of a pilot's sample that narrows a meeting chance's interval to ``radius``.

        A few light edges make a pilot's variance, so it leans on the usual one until it has more.
        """
        (value, low, high), edges = chance, found.edges_weighed
        if method.finishes_edges or low <= 0:
            return share_growth(value, (high - low) / 2, radius) * cls._share_weighed(found)
        usual, above = cls._usual_variance_and_allowance(chance, edges)
        worth = (QUANTILE / max(math.log(value / low), 1e-9)) ** 2
        variance = (edges + _WORTH_OF_THE_USUAL * usual) / (worth + _WORTH_OF_THE_USUAL)
        reach = Reach(QUANTILE * math.sqrt(variance / edges), above=above)
        return reach.growth(radius / value) * cls._share_weighed(found)

    @staticmethod
    def _usual_variance_and_allowance(chance: Sequence[float], edges: int) -> tuple[float, float]:
        value = chance[0]
        usual = min(_USUAL_VARIANCE, EDGES_IN_A_RUN * (1 - value) / value)
        return usual, MISSED_CHANCE / value / edges

    @staticmethod
    def _share_weighed(found: Estimates) -> float:
        return max(
            1 - (_LEAST_LAG + _LAG_SHARE * found.steps) / (found.steps - found.burn_in), 0.25
        )

    def _draw(self, known: Known, slot: int, needs: Needs) -> Edge | Unreadable | None:
        """A uniform edge of the slot's account, with the importance that makes edges uniform."""
        step, chain = divmod(slot, self._history.chain_count)
        source = self._history.accounts.at(chain, step)
        own = own_list(known, source, needs)
        if own is None:
            return None
        target = own[self._draws(slot)[0] * len(own) >> BITS]
        other = enter(known, source, target, needs)
        if other is None or isinstance(other, Unreadable):
            return other
        if self._walk.by_degree or self._method.preset == "paper":
            return Edge(source, target)
        return Edge(source, target, round(1 / (1 / len(own) + 1 / len(other)), 4))
