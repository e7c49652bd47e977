"""The overlap estimator on a random walk: one pair on every edge, and further walks on some."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from edgewalk.accounts import Known, Needs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import Blocks, Quantity, every
from edgewalk.estimators.edgecut.base import Edge, EdgeEstimator, EdgeSample
from edgewalk.estimators.edgecut.distribution import (
    EdgeValues,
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
from edgewalk.estimators.edgecut.retracing import RetracingWalk, hurried
from edgewalk.estimators.history import EdgeLog, EdgeRecord
from edgewalk.estimators.results import CdfPoint
from edgewalk.estimators.samplers.steps import own_list
from edgewalk.estimators.samplers.walk import Walk
from edgewalk.estimators.streams import SPAN

_UNGUIDED_STRIDE = 4
# Edges before this step give a first look, and soon become burn-in, so little is spent on them.
_FIRST_LOOK_STEPS = 10
_LEAST_LEAD, _MOST_LEAD = 4, 64
_STANDS_PER_ROUND = 4_000

# Refining: so many walks from each end, on a share of edges that grows with their ends' overlap.
_REFINED_WALKS = 2
_LEAST_REFINED, _MOST_REFINED, _FULL_OVERLAP = 1 / 40, 1 / 7, 0.02

_Pair = tuple[RouletteWalk, RouletteWalk]


class _WalkedSample(EdgeSample):
    def __init__(self, method: Method, log: EdgeLog, first_step: int) -> None:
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

    def _values(self) -> EdgeValues:
        names = (*_value_names(self._method, self._rho), "refined")
        chances, rough, refined = (self._log.column(name, self._first) for name in names)
        places = self._owners, self._steps - self._steps[0]
        return EdgeValues(
            chances,
            self._importance,
            rough,
            refined,
            self._blocks,
            lambda values: self._blocks.sums_at(*places, values),
        )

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


class _Open(NamedTuple):
    """An edge whose walks are under way."""

    edge: Edge
    pairs: list[_Pair]
    overlap: float
    """The chance that first steps from its two ends land on the same account."""
    refined: float
    """As ``EdgeValues`` has it."""


class WalkedOverlaps(EdgeEstimator):
    sample_type = _WalkedSample

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        method = walk.method
        self._rules = OverlapRules(method, roulette_for(walk.costs), min(method.rhos))
        self._first_rules = OverlapRules(method, hurried(self._rules), min(method.rhos))
        values = (name for rho in method.rhos for name in _value_names(method, rho))
        self.log = EdgeLog(["importance", *values, "refined", "overlap"])
        self._open: dict[int, _Open | tuple[EdgeRecord, int] | None] = {}
        self.slot = walk.history.chain_count
        self._waits_for_chain = False

    @property
    def step_limit(self) -> int:
        """Unfinished edges are lost when a budget ends, so the chains keep close to them."""
        step = self.slot // self._history.chain_count
        limit = step + min(_LEAST_LEAD + step // 4, _MOST_LEAD)
        return max(limit, self._history.common_length + 2) if self._waits_for_chain else limit

    def state(self) -> dict[str, Any]:
        return super().state() | {"waits_for_chain": self._waits_for_chain}

    def load(self, state: dict[str, Any]) -> None:
        super().load(state)
        self._waits_for_chain = state["waits_for_chain"]

    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        drawn = self._history.chain_count * self._history.common_length
        reach = math.ceil(_STANDS_PER_ROUND * (1 - self._rules.going_on))
        finished: list[EdgeRecord] = []
        self._waits_for_chain = False
        for slot in range(self.slot, min(drawn, self.slot + reach)):
            if slot not in self._open and not self._begin(known, slot, needs):
                continue
            edge = self._open[slot]
            if isinstance(edge, _Open):
                asked = len(needs.lists) + len(needs.profiles)
                ended = [walk.go(known, needs) for pair in edge.pairs for walk in pair]
                if not all(ended):
                    if slot == self.slot:
                        self._waits_for_chain = asked == len(needs.lists) + len(needs.profiles)
                    continue
                edge = self._open[slot] = self._finish(slot, edge)
            if slot == self.slot:
                self.slot += 1
                del self._open[slot]
                if edge is not None:
                    finished.append(edge[0])
                    self.walk_steps += edge[1]
        return finished

    def _begin(self, known: Known, slot: int, needs: Needs) -> bool:
        """Open the slot if it can be opened yet. One that has no edge holds None."""
        step, chain = divmod(slot, self._history.chain_count)
        opened = None
        if self._walk.crosses_uniformly:
            edge = Edge(*(self._history.accounts.at(chain, each) for each in (step - 1, step)))
            if edge.source != edge.target:
                past, future = (
                    RetracingWalk(self._rules_at(slot), self._walk, chain, step, forward=forward)
                    for forward in (False, True)
                )
                opened = self._opened(known, slot, edge, (past, future))
        elif (step + chain) % _UNGUIDED_STRIDE == 0:
            drawn = self._draw(known, slot, needs)
            if drawn is None:
                return False
            if isinstance(drawn, Edge):
                opened = self._opened(known, slot, drawn, self._fresh_pair(drawn, slot, 0))
        self._open[slot] = opened
        return True

    def _opened(self, known: Known, slot: int, edge: Edge, first: _Pair) -> _Open:
        """Whether an edge is refined depends on its ends alone, which keeps its value unbiased."""
        here, there = (
            self._rules.as_set(end, own_list(known, end, Needs()) or ()) for end in edge[:2]
        )
        overlap = len(here & there) / max((len(here) - 1) * (len(there) - 1), 1)
        chance = max(_MOST_REFINED * math.sqrt(min(overlap / _FULL_OVERLAP, 1)), _LEAST_REFINED)
        if self._rules_at(slot) is self._first_rules or self._draws(slot)[1] >= chance * SPAN:
            return _Open(edge, [first], overlap, 0.0)
        further = (self._fresh_pair(edge, slot, number) for number in range(1, _REFINED_WALKS))
        return _Open(edge, [first, *further], overlap, 1 / chance)

    def _rules_at(self, slot: int) -> OverlapRules:
        is_first_look = slot < _FIRST_LOOK_STEPS * self._history.chain_count
        return self._first_rules if is_first_look else self._rules

    def _fresh_pair(self, edge: Edge, slot: int, number: int) -> _Pair:
        rules = self._rules_at(slot)
        return (
            RouletteWalk(rules, edge.source, edge.target, (slot, 2 * number)),
            RouletteWalk(rules, edge.target, edge.source, (slot, 2 * number + 1)),
        )

    def _finish(self, slot: int, opened: _Open) -> tuple[EdgeRecord, int]:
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
            "from the overlap of the neighbour lists along a walk from each of its ends, with "
            "Russian roulette deciding how far each walk was followed. The interval of the mean "
            "was taken on the scale of logarithms."
        )
        yield (
            f"A random subset of edges got {_REFINED_WALKS} walks from each end, crossed, to "
            "correct the distribution of weights for the noise in single pairs."
        )
