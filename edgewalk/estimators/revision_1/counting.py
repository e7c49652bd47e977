"""Counting meetings: one pair on many edges for the mean, and more on some for the distribution."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from edgewalk.accounts import Known, Needs
from edgewalk.estimators.diagnostics.intervals import STEPS_PER_TRIAL, Blocks, Quantity, Sums, every
from edgewalk.estimators.edgecut.base import Edge, EdgeEstimator, EdgeSample
from edgewalk.estimators.edgecut.pairs import STEPS_PER_ROUND, Pair, PairRules
from edgewalk.estimators.edgecut.stopping import sequence_interval
from edgewalk.estimators.history import EdgeRecord
from edgewalk.estimators.results import CdfPoint
from edgewalk.estimators.revision_1.deconvolution import Mixture
from edgewalk.estimators.samplers.steps import own_list
from edgewalk.estimators.samplers.walk import Walk
from edgewalk.estimators.streams import SPAN

_FIRST_STEP = 6  # before this, a chain has too little past for a walk to retrace
_LONGEST_GUIDE = 24
_UNGUIDED_STRIDE = 4
_LEAD = 64  # above _LONGEST_GUIDE, or chains and edges would wait for each other

# Of the edges whose first pair met, this share gets a few further pairs. Others get many, at a
# rate that costs _MANY_PAIRS_COST pairs for each edge that met.
_FEW_PAIRS, _FEW_PAIRS_SHARE = 8, 0.2
_MOST_PAIRS, _MANY_PAIRS_COST = 128, 5


class _Open(NamedTuple):
    edge: Edge
    pairs: list[Pair]


class _CountedEdges(EdgeSample):
    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks(self._chains, int(self._steps[-1] - self._steps[0]) + 1)

    @cached_property
    def _sums(self) -> tuple[Sums, Sums]:
        """Of the scores times their importance, and of the importance."""
        places = self._owners, self._steps - self._steps[0]
        scores = self._blocks.sums_at(*places, self._importance * self._scores)
        return scores, self._blocks.sums_at(*places, self._importance)

    @cached_property
    def _mixture(self) -> Mixture:
        pairs, disjoint = (self._log.column(name, self._first) for name in ("pairs", "disjoint"))
        # Walks that take no step cannot meet: either one of them, or both if roots count.
        rho = self._method.rho
        floor = rho**2 if self._method.count_endpoints else 1 - (1 - rho) ** 2
        return Mixture(pairs, disjoint, self._importance, floor)

    def mean(self) -> Quantity:
        interval = self._blocks.share(*self._sums, self._independent / STEPS_PER_TRIAL)
        note = "No walks have met yet, so the interval rests on the number of edges."
        draws = every(self._scores_by_chain())
        return Quantity(interval, draws, note if self._scores.all() else None)

    def cdf(self) -> list[CdfPoint]:
        trials = self._blocks.trials_worth(*self._sums, self._independent / STEPS_PER_TRIAL)
        return self._mixture.cdf(trials)

    def _weights(self) -> Iterator[Sequence[float]]:
        weights, interval = self._mixture.edge_weights().tolist(), cache(sequence_interval)
        for weight, *counts in zip(weights, *map(self._column, ("disjoint", "pairs")), strict=True):
            yield weight, *interval(*counts, self._method.delta)


class MeetingCounts(EdgeEstimator):
    sample_type = _CountedEdges

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        self._rules = PairRules(walk.method, guides_backtrack=walk.backtracks)
        self._open: dict[int, _Open | EdgeRecord | None] = {}
        self._steps_of: dict[int, int] = {}
        self.slot = _FIRST_STEP * walk.history.chain_count

    @property
    def step_limit(self) -> int:
        return self.slot // self._history.chain_count + _LEAD

    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        chains, length = self._history.chain_count, self._history.common_length
        reach = max(int(STEPS_PER_ROUND / self._rules.steps_per_pair), 1)
        finished: list[EdgeRecord] = []
        for slot in range(self.slot, min(length * chains, self.slot + reach)):
            if slot not in self._open and not self._begin(known, slot, length, needs):
                continue
            edge = self._open[slot]
            if isinstance(edge, _Open):
                record = self._weigh(known, slot, edge, needs)
                if record is None:
                    continue
                edge = self._open[slot] = record
            if slot == self.slot:
                self.slot += 1
                del self._open[slot]
                if edge is not None:
                    finished.append(edge)
                    self.walk_steps += self._steps_of.pop(slot)
        return finished

    def _begin(self, known: Known, slot: int, length: int, needs: Needs) -> bool:
        """Open the slot if it can be opened yet. One that has no edge holds None."""
        step, chain = divmod(slot, self._history.chain_count)
        if self._walk.crosses_uniformly:
            return self._begin_guided(known, slot, length)
        drawn = None
        if (step + chain) % _UNGUIDED_STRIDE == 0:
            drawn = self._draw(known, slot, needs)
            if drawn is None:
                return False
        self._open[slot] = None
        if isinstance(drawn, Edge):
            self._open[slot] = _Open(
                drawn, [Pair(self._rules, drawn.source, drawn.target, slot, 0)]
            )
        return True

    def _begin_guided(self, known: Known, slot: int, length: int) -> bool:
        """The edge that the chain crossed, whose first pair retraces its past and its future."""
        step, chain = divmod(slot, self._history.chain_count)
        accounts = self._history.accounts
        source, target = accounts.at(chain, step - 1), accounts.at(chain, step)
        if source == target:
            self._open[slot] = None
            return True
        pair = Pair(self._rules, source, target, slot, 0)
        backward, forward = pair.walks
        ahead = min(forward.length, _LONGEST_GUIDE)
        if step + ahead >= length:
            return False
        past = self._guide(known, chain, range(step - 1, 0, -1), -1)
        future = self._guide(known, chain, range(step + 1, step + 1 + ahead), 0)
        backward.retrace(past, chain, step, forward=False)
        forward.retrace(future, chain, step, forward=True)
        self._open[slot] = _Open(Edge(source, target), [pair])
        return True

    def _guide(self, known: Known, chain: int, steps: range, shift: int) -> Iterator[str]:
        """Where each step led. Read backwards, a step leads to the sample before it."""
        history = self._history
        for step in steps:
            if history.refusals.at(chain, step) is not None:
                neighbours = own_list(known, history.accounts.at(chain, step), Needs())
                if neighbours is not None:
                    yield neighbours[history.noted["tried"].at(chain, step)]
                return
            yield history.accounts.at(chain, step + shift)

    def _weigh(self, known: Known, slot: int, opened: _Open, needs: Needs) -> EdgeRecord | None:
        edge, pairs = opened
        first_apart = pairs[0].go(known, needs)
        if first_apart is None:
            return None
        if len(pairs) == 1 and not first_apart:
            pairs += [
                Pair(self._rules, edge.source, edge.target, slot, number + 1)
                for number in range(self._further_pairs(slot))
            ]
        outcomes = [pair.go(known, needs) for pair in pairs]
        if None in outcomes:
            return None
        self._steps_of[slot] = sum(pair.steps for pair in pairs)
        values = [edge.importance, int(first_apart)]
        return EdgeRecord(slot, edge.source, edge.target, len(pairs), outcomes.count(True), values)

    def _further_pairs(self, slot: int) -> int:
        """For an edge whose first pair met. Longer jobs give more pairs to fewer edges."""
        many = min(max(1 << (slot.bit_length() + 1) // 2, _FEW_PAIRS), _MOST_PAIRS)
        chance = self._draws(slot)[1] / SPAN
        if chance < _MANY_PAIRS_COST / many:
            return many
        return _FEW_PAIRS if chance > 1 - _FEW_PAIRS_SHARE else 0
