"""The overlap estimator on the edges that a random walk crosses or passes."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.allowances import few_values_check, for_skewness
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Quantity
from edgewalk.estimators.diagnostics.tails import Parts
from edgewalk.estimators.edgecut.base import EDGES_IN_A_RUN, Edge
from edgewalk.estimators.edgecut.crossings import NO_EDGE, Crossings, Detour
from edgewalk.estimators.edgecut.distribution import MISSED_CHANCE, linearised, mean_chance
from edgewalk.estimators.edgecut.overlap import OverlapRules
from edgewalk.estimators.edgecut.overlap_edges import OpenEdge, OverlapEstimator, OverlapSample
from edgewalk.estimators.edgecut.retracing import RetracingWalk, hurried
from edgewalk.estimators.history import EdgeRecord
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.samplers.simple import SimpleWalk
from edgewalk.estimators.samplers.walk import Walk

_UNGUIDED_STRIDE = 4
# Edges before this step give a first look, and soon become burn-in, so little is spent on them.
_FIRST_LOOK_STEPS = 10
_LEAST_LEAD, _MOST_LEAD = 4, 64
_STANDS_PER_ROUND = 4_000
_LEAST_LIGHT_EDGES = 8  # The interval then spans a factor of under 5.


class _WalkedEdges(OverlapSample):
    def mean(self) -> Quantity:
        """A chain that enters a small circle crosses several light edges in a row.

        That skews the blocks' sums. Where a few such runs make the mean, its interval also allows
        for one more run, and not for one more edge.
        """
        found, edges = super().mean(), self._values()
        value, low, high = mean_chance(edges)
        if not (value and low and high and low < high):
            return found
        reach = for_skewness(high - value, Parts(linearised(edges)[2].ravel()))
        check = few_values_check((2 * QUANTILE / math.log(high / low)) ** 2, _LEAST_LIGHT_EDGES)
        if not check.passed:
            # A run that outweighed all the sample's edges would be too much to expect.
            run = min(EDGES_IN_A_RUN * MISSED_CHANCE, value * self.count)
            highest = mean_chance(edges._replace(missed_chance=run)).high or high
            reach = max(reach, highest - value)
        return found._replace(unmet=(reach, 0.0), check=check)


class WalkedOverlaps(OverlapEstimator):
    sample_type = _WalkedEdges

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        least_rho = min(walk.method.rhos)
        self._hurried_rules = OverlapRules(walk.method, hurried(self._rules), least_rho)
        self._crossings = Crossings(walk) if isinstance(walk, SimpleWalk) else None
        self._open: dict[int, OpenEdge | tuple[EdgeRecord, int] | None] = {}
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
            if isinstance(edge, OpenEdge):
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

    def _may_refine(self, slot: int) -> bool:
        return slot >= _FIRST_LOOK_STEPS * self._history.chain_count

    def _rules_for(self, edge: Edge, slot: int) -> OverlapRules:
        is_hurried = isinstance(edge, Detour) or not self._may_refine(slot)
        return self._hurried_rules if is_hurried else self._rules

    def _begin(self, known: Known, slot: int, needs: Needs) -> bool:
        """Open the slot if it can be opened yet. One that has no edge holds None."""
        step, chain = divmod(slot, self._history.chain_count)
        edge: Edge | Unreadable | None = NO_EDGE
        if self._crossings:
            edge = self._crossings.edge(known, chain, step, needs)
        elif (step + chain) % _UNGUIDED_STRIDE == 0:
            edge = self._draw(known, slot, needs)
        if edge is None:
            return False
        if isinstance(edge, Unreadable):
            self._open[slot] = None
            return True
        if (edge := self._if_inside(known, edge, needs)) is None:
            return False
        if self._crossings and not isinstance(edge, Detour):
            retracing = partial(RetracingWalk, self._rules_for(edge, slot), self._walk, chain, step)
            self._open[slot] = self._opened(
                known, slot, edge, (retracing(forward=False), retracing(forward=True))
            )
        else:
            self._open[slot] = self._opened(known, slot, edge, self._fresh_pair(edge, slot, 0))
        return True

    @classmethod
    def describe(cls, method: Method, count: int) -> Iterator[str]:
        yield from super().describe(method, count)
        if issubclass(SAMPLERS[method.sampler], SimpleWalk):
            yield (
                "The edges were those that the chains crossed, and each edge's first two walks "
                "retraced its chain. Where profiles had been read, ties between two of the "
                "smallest accounts were instead drawn from the chains' neighbours, and weighted "
                "by the inverse of their probability of selection."
            )
        else:
            yield (
                f"An edge was drawn at one sample in {_UNGUIDED_STRIDE}, and weighted by the "
                "inverse of its probability of selection."
            )
