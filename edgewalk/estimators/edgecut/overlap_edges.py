"""What overlap estimators share: one pair of walks on every edge, and further walks on some."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from edgewalk.accounts import Known, Needs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import Blocks, Quantity, every
from edgewalk.estimators.edgecut.base import Edge, EdgeEstimator, EdgeSample
from edgewalk.estimators.edgecut.distribution import (
    EdgeValues,
    Vector,
    complement,
    greatest_chance,
    mean_chance,
    weight_cdf,
)
from edgewalk.estimators.edgecut.overlap import (
    OverlapRules,
    RouletteWalk,
    crossed_terms,
    meeting_chance,
    roulette_for,
)
from edgewalk.estimators.history import EdgeLog, EdgeRecord
from edgewalk.estimators.results import CdfPoint
from edgewalk.estimators.samplers.base import Sampler
from edgewalk.estimators.samplers.steps import own_list
from edgewalk.estimators.streams import SPAN

# Refining: so many walks from each end, on a share of edges that grows with their ends' overlap.
_REFINED_WALKS = 2
_MOST_REFINED, _FULL_OVERLAP = 1 / 7, 0.02

_Pair = tuple[RouletteWalk, RouletteWalk]


class OverlapSample(EdgeSample):
    def __init__(self, method: Method, log: EdgeLog, first_step: int) -> None:
        if method.narrows:
            log = log.select(log.column("importance") > 0)
        super().__init__(method, log, first_step)
        self._rho = method.rho

    def at(self, rho: float) -> Self:
        other = copy(self)
        other._rho = rho
        return other

    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks(self._chains, int(self._steps[-1] - self._steps[0]) + 1)

    @property
    def _greatest(self) -> float:
        return greatest_chance(self._rho, count_roots=self._method.count_endpoints)

    def _arrays(self) -> tuple[Vector, Vector, Vector, Vector]:
        names = (*_value_names(self._method, self._rho), "refined")
        chances, rough, refined = (self._log.column(name, self._first) for name in names)
        return chances, self._importance, rough, refined

    def _values(self) -> EdgeValues:
        sums = partial(self._blocks.sums_at, self._owners, self._steps - self._steps[0])
        return EdgeValues(*self._arrays(), self._blocks, sums)

    def mean(self) -> Quantity:
        edges = self._values()
        note = "No walks have overlapped yet, so the interval rests on the number of edges."
        draws = every(1 - self._by_chain(edges.chances))
        return Quantity(
            complement(mean_chance(edges)), draws, None if edges.chances.any() else note
        )

    def cdf(self) -> list[CdfPoint]:
        return weight_cdf(self._values(), self._greatest)

    def _weights(self) -> Iterator[Sequence[float]]:
        """The bounds are certain: walks may meet at their first steps, or take none."""
        low = 1 - self._greatest
        high = 1 - (1 - self._rho) ** 2 * self._log.column("overlap", self._first)
        weights = np.clip(1 - self._scores, low, high)
        return ((weight, low, most) for weight, most in np.array([weights, high]).T.tolist())

    def rows(self) -> Iterator[dict[str, Any]]:
        names = {"meeting_chance": "score"}
        names |= {f"meeting_chance@{rho}": f"score@{rho}" for rho in self._method.rhos[1:]}
        columns = [self._owners.tolist(), self._steps.tolist(), *map(self._column, names.values())]
        for row, *cells in zip(super().rows(), *columns, strict=True):
            row["disjoint"] = row["pairs"] * row["weight"]
            yield row | dict(zip(["chain", "step", *names], cells, strict=True))


def _value_names(method: Method, rho: float) -> tuple[str, str]:
    return ("score", "rough") if rho == method.rho else (f"score@{rho}", f"rough@{rho}")


class OpenEdge(NamedTuple):
    """An edge whose walks are under way."""

    edge: Edge
    pairs: list[_Pair]
    overlap: float
    """The chance that first steps from its two ends land on the same account."""
    refined: float
    """As ``EdgeValues`` has it."""


class OverlapEstimator(EdgeEstimator):
    sample_type = OverlapSample
    least_refined = 1 / 40

    def __init__(self, sampler: Sampler) -> None:
        super().__init__(sampler)
        method = sampler.method
        self._rules = OverlapRules(method, roulette_for(sampler.costs), min(method.rhos))
        values = (name for rho in method.rhos for name in _value_names(method, rho))
        self.log = EdgeLog(["importance", *values, "refined", "overlap"])

    def _if_inside(self, known: Known, edge: Edge, needs: Needs) -> Edge | None:
        """A sample that is narrowed takes the same edges, and gives the others no importance."""
        ends = filter(None, map(known.profile, edge[:2])) if self._method.where else ()
        inside = [self._sampler.feeds.meets(known, end, needs) for end in ends]
        return None if None in inside else edge if all(inside) else edge._replace(importance=0.0)

    def _opened(self, known: Known, slot: int, edge: Edge, first: _Pair) -> OpenEdge:
        """Whether an edge is refined depends on its ends alone, which keeps its value unbiased."""
        here, there = (
            self._rules.as_set(end, own_list(known, end, Needs()) or ()) for end in edge[:2]
        )
        overlap = len(here & there) / max((len(here) - 1) * (len(there) - 1), 1)
        chance = _MOST_REFINED * math.sqrt(min(overlap / _FULL_OVERLAP, 1))
        chance = max(chance, self.least_refined)
        if not self._may_refine(slot) or self._draws(slot)[1] >= chance * SPAN:
            return OpenEdge(edge, [first], overlap, 0.0)
        further = (self._fresh_pair(edge, slot, number) for number in range(1, _REFINED_WALKS))
        return OpenEdge(edge, [first, *further], overlap, 1 / chance)

    def _may_refine(self, slot: int) -> bool:
        return True

    def _rules_for(self, edge: Edge, slot: int) -> OverlapRules:
        return self._rules

    def _fresh_pair(self, edge: Edge, slot: int, number: int) -> _Pair:
        rules = self._rules_for(edge, slot)
        return (
            RouletteWalk(rules, edge.source, edge.target, (slot, 2 * number)),
            RouletteWalk(rules, edge.target, edge.source, (slot, 2 * number + 1)),
        )

    def _finish(self, slot: int, opened: OpenEdge) -> tuple[EdgeRecord, int]:
        """Its record, and the steps of its walks."""
        firsts, seconds = zip(*opened.pairs, strict=True)
        count_roots, rhos = self._rules.count_roots, self._method.rhos
        rough = terms = crossed_terms(firsts[:1], seconds[:1], count_roots=count_roots)
        if opened.refined:
            terms = crossed_terms(firsts, seconds, count_roots=count_roots)
        chances = [meeting_chance(each, rho) for rho in rhos for each in (terms, rough)]
        source, target, importance = opened.edge
        values = [float(f"{each:.6g}") for each in (*chances, opened.refined, opened.overlap)]
        record = EdgeRecord(slot, source, target, len(firsts) ** 2, 0, [importance, *values])
        return record, sum(len(walk.stands) for walk in firsts + seconds)

    @classmethod
    def describe(cls, method: Method, count: int) -> Iterator[str]:
        yield from super().describe(method, count)
        yield (
            "An edge's meeting chance, which is 1 minus its weight, was estimated without bias "
            "from the overlap of the neighbour lists along a walk from each of its ends. To save "
            "requests, we ended walks at random, more often before long lists, and weighted each "
            "later step by the inverse of its probability of being reached (Horvitz and "
            "Thompson, 1952). The interval of the mean "
            "was taken on the scale of logarithms."
        )
        refined = "Every edge" if cls.least_refined == 1 else "A random subset of edges"
        yield (
            f"{refined} got {_REFINED_WALKS} walks from each end, paired in every way, to "
            "correct the distribution of weights for the noise in single pairs."
        )
