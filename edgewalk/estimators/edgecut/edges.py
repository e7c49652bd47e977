"""Which edges are weighed, and with how many pairs of walks.

Edges are drawn at the chains' samples, and a sample's slot is ``step * chains + chain``. They are
recorded strictly in order of slot: short walks finish first and rarely meet, so taking edges as
they finish would bias the weights upward.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.convergence import classic_rhat
from edgewalk.estimators.edgecut.pairs import STEPS_PER_ROUND, Pair, PairRules, Weighing
from edgewalk.estimators.edgecut.stopping import Tally
from edgewalk.estimators.history import EdgeRecord, History
from edgewalk.estimators.samplers.walks import Walk, enter, own_list
from edgewalk.estimators.streams import BITS, SPAN, Stream

_FIRST_STEP = 6  # before this, a chain has too little past for a walk to retrace
_LONGEST_GUIDE = 24
_UNGUIDED_STRIDE = 4
_LEAD = 64  # above _LONGEST_GUIDE, or chains and edges would wait for each other
_GATE_EVERY = 100

# Of the edges whose first pair met, this share gets a few further pairs. Others get many, at a
# rate that costs _MANY_PAIRS_COST pairs for each edge that met.
_FEW_PAIRS, _FEW_PAIRS_SHARE = 8, 0.2
_MOST_PAIRS, _MANY_PAIRS_COST = 128, 5


def finishes_edges(method: Method) -> bool:
    return method.preset == "paper" or method.stopping == "ebgstop"


@dataclass(slots=True)
class _Edge:
    source: str
    target: str
    importance: float = 1.0
    pairs: list[Pair] = field(default_factory=list)


class _Edges:
    def __init__(self, method: Method, walk: Walk, history: History) -> None:
        self._method, self._walk, self._history = method, walk, history
        self._draws = Stream(method.seed or 0, "edge").draws
        self.slot = 0
        """Every slot before this one is finished."""
        self.walk_steps = 0

    def _draw(self, known: Known, slot: int, needs: Needs) -> _Edge | Unreadable | None:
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
            return _Edge(source, target)
        return _Edge(source, target, round(1 / (1 / len(own) + 1 / len(other)), 4))


class SpreadEdges(_Edges):
    """One pair on many edges, for the mean, and more pairs on some, for the distribution."""

    def __init__(self, method: Method, walk: Walk, history: History) -> None:
        super().__init__(method, walk, history)
        self._rules = PairRules(method, guides_backtrack=walk.backtracks)
        self._open: dict[int, _Edge | EdgeRecord | None] = {}
        self._steps_of: dict[int, int] = {}
        self.slot = _FIRST_STEP * history.chain_count

    @property
    def step_limit(self) -> int:
        """How far the chains may go before they wait for the edges."""
        return self.slot // self._history.chain_count + _LEAD

    def state(self) -> dict[str, Any]:
        return {"slot": self.slot, "walk_steps": self.walk_steps}

    def load(self, state: dict[str, Any]) -> None:
        self.slot, self.walk_steps = state["slot"], state["walk_steps"]

    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        chains, length = self._history.chain_count, self._history.common_length
        reach = max(int(STEPS_PER_ROUND / self._rules.steps_per_pair), 1)
        finished: list[EdgeRecord] = []
        for slot in range(self.slot, min(length * chains, self.slot + reach)):
            if slot not in self._open and not self._begin(known, slot, length, needs):
                continue
            edge = self._open[slot]
            if isinstance(edge, _Edge):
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
        if isinstance(drawn, _Edge):
            drawn.pairs.append(Pair(self._rules, drawn.source, drawn.target, slot, 0))
        self._open[slot] = drawn if isinstance(drawn, _Edge) else None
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
        self._open[slot] = _Edge(source, target, pairs=[pair])
        return True

    def _guide(self, known: Known, chain: int, steps: range, shift: int) -> Iterator[str]:
        """Where each step led. Read backwards, a step leads to the sample before it."""
        history = self._history
        for step in steps:
            if history.refusals.at(chain, step) is not None:
                neighbours = own_list(known, history.accounts.at(chain, step), Needs())
                if neighbours is not None:
                    yield neighbours[history.tried.at(chain, step)]
                return
            yield history.accounts.at(chain, step + shift)

    def _weigh(self, known: Known, slot: int, edge: _Edge, needs: Needs) -> EdgeRecord | None:
        pairs = edge.pairs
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


class FinishedEdges(_Edges):
    """The paper's way: wait for R-hat, then weigh an edge at every kept sample to the promise."""

    def __init__(self, method: Method, walk: Walk, history: History, gate: "Gate") -> None:
        super().__init__(method, walk, history)
        self._gate = gate
        self._tally = Tally()
        self._open: tuple[_Edge, Weighing] | None = None

    @property
    def step_limit(self) -> int:
        if self._gate.opened_at is None:
            return self._gate.next_check
        return max(self.slot // self._history.chain_count, self._gate.opened_at) + self._stride + 1

    @property
    def _stride(self) -> int:
        return self._method.thin or 1

    def state(self) -> dict[str, Any]:
        return {"slot": self.slot, "walk_steps": self.walk_steps, "tally": list(self._tally)}

    def load(self, state: dict[str, Any]) -> None:
        self.slot, self.walk_steps = state["slot"], state["walk_steps"]
        self._tally = Tally(*state["tally"])

    def advance(self, known: Known, needs: Needs) -> list[EdgeRecord]:
        chains, opened_at = self._history.chain_count, self._gate.opened_at
        if opened_at is None:
            return []
        self.slot = max(self.slot, opened_at * chains)
        while self._open is None:
            if self.slot >= self._history.common_length * chains:
                return []
            if (self.slot // chains - opened_at) % self._stride == 0:
                drawn = self._draw(known, self.slot, needs)
                if drawn is None:
                    return []
                if isinstance(drawn, _Edge):
                    ends = (drawn.source, drawn.target)
                    self._open = drawn, Weighing(self._method, ends, self.slot, self._tally)
                    break
            self.slot += 1
        edge, weighing = self._open
        self.walk_steps += weighing.advance(known, needs)
        self._tally = tally = weighing.tally
        if not weighing.done:
            return []
        values = [edge.importance, *weighing.rule.estimate(tally)]
        record = EdgeRecord(self.slot, edge.source, edge.target, tally.pairs, tally.apart, values)
        self.slot, self._open, self._tally = self.slot + 1, None, Tally()
        return [record]


@dataclass
class Gate:
    """The paper's test for the end of burn-in: R-hat of degree, on the chains' second halves."""

    threshold: float
    next_check: int = _GATE_EVERY
    opened_at: int | None = None

    def check(self, history: History) -> None:
        while self.opened_at is None and self.next_check <= history.common_length:
            degrees = history.degrees.window(self.next_check // 2, self.next_check)
            if classic_rhat(degrees) < self.threshold:
                self.opened_at = self.next_check
            self.next_check += max(_GATE_EVERY, self.next_check // 20)
