"""Pairs of stopping walks from the two ends of a removed edge (Smith and Thai).

How far a pair has got is a function of its index and of what is known, so none of this is ever
stored: after a restart it is worked out again.
"""

import math
from collections.abc import Iterator, Sequence

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.edgecut.stopping import StoppingRule, Tally
from edgewalk.estimators.samplers.steps import enter, own_list, place_avoiding
from edgewalk.estimators.streams import BLOCK, SPAN, Stream, walk_key

_RETRACING = 2**62  # beyond the index of any edge or step
_FIRST_REACH = 32  # long walks are compared in stages, since they mostly meet early
_PAIRS_AT_ONCE = 20
STEPS_PER_ROUND = 8_000


class PairRules:
    """What all the pairs of a job share."""

    def __init__(self, method: Method, *, guides_backtrack: bool = True) -> None:
        self.draws = Stream(method.seed or 0, "pair").draws
        self.count_endpoints = method.count_endpoints
        self.guides_backtrack = guides_backtrack
        self.steps_per_pair = 2 / method.rho
        self._log_going_on = math.log1p(-method.rho)

    def length(self, draw: int) -> int:
        """The steps of a walk that stops with chance rho before each one."""
        return int(math.log((draw + 0.5) / SPAN) / self._log_going_on)


class StoppingWalk:
    """One walk. A ``guide`` is a stretch of a sampling chain that leads away from the root.

    The chain's steps are uniform draws whose lists are paid for, so the walk takes them as its
    own for as long as that leaves its law unchanged. It goes its own way once the guide would
    cross the removed edge, or once it draws the step back that a non-backtracking guide lacks.
    """

    __slots__ = (
        "_at", "_behind", "_draws", "_ends", "_guide", "_key", "_offset", "_rules", "length", "path"
    )  # fmt: skip

    def __init__(self, rules: PairRules, root: str, other: str, key: tuple[int, int]) -> None:
        self._rules, self._key, self._ends = rules, key, {root: other, other: root}
        self._draws, self._offset = rules.draws(*key), 1
        self._at, self._behind = root, other
        self._guide: Iterator[str] | None = None
        self.length = rules.length(self._draws[0])
        self.path: list[str] = []

    def retrace(self, guide: Iterator[str], chain: int, step: int, *, forward: bool) -> None:
        """Follow a chain from the edge that it crossed at ``step``.

        The walk's own draws now go by its place on the chain. The walks of nearby edges then
        leave the chain at the same places and by the same ways, which are paid for once.
        """
        self._guide, self._key = guide, (_RETRACING + chain, int(forward))
        self._offset = step if forward else _RETRACING - step
        if self.length:
            self._draws = self._rules.draws(*self._key, self._offset // BLOCK)

    def go(self, known: Known, reach: int, needs: Needs) -> None:
        """Walk on as far as what is known allows, to at most ``reach`` steps in all."""
        path = self.path
        for _ in range(len(path), min(self.length, reach)):
            at = self._at
            neighbours = (
                enter(known, self._behind, at, needs) if path else own_list(known, at, needs)
            )
            if neighbours is None:
                break
            removed = self._ends.get(at)
            if isinstance(neighbours, Unreadable) or (removed and len(neighbours) == 1):
                self.length = len(path)
                break
            block, place = divmod(len(path) + self._offset, BLOCK)
            if not place:
                self._draws = self._rules.draws(*self._key, block)
            target = neighbours[place_avoiding(neighbours, removed, self._draws[place])]
            if self._guide is not None:
                target = self._follow(self._guide, target, removed)
            self._behind, self._at = at, target
            path.append(target)

    def _follow(self, guide: Iterator[str], drawn: str, removed: str | None) -> str:
        offered = next(guide, None)
        turns_back = drawn == self._behind and not self._rules.guides_backtrack
        if offered is not None and offered != removed and not turns_back:
            return offered
        if offered != drawn:
            self._guide = None
        return drawn


class Pair:
    __slots__ = ("_roots", "apart", "walks")

    def __init__(
        self, rules: PairRules, source: str, target: str, edge: int | None, number: int
    ) -> None:
        self.walks = (
            StoppingWalk(rules, source, target, walk_key(edge, source, number, 0)),
            StoppingWalk(rules, target, source, walk_key(edge, target, number, 1)),
        )
        self._roots = ([source], [target]) if rules.count_endpoints else ([], [])
        self.apart: bool | None = None
        if not rules.count_endpoints and not all(walk.length for walk in self.walks):
            # A walk that reaches nothing can meet nothing, wherever the other goes.
            self.walks[0].length = self.walks[1].length = 0

    def go(self, known: Known, needs: Needs) -> bool | None:
        """Whether the walks stayed apart, or None while that is open."""
        (first, second), asked, reach = self.walks, len(needs.lists), _FIRST_REACH
        while self.apart is None:
            first.go(known, reach, needs)
            second.go(known, reach, needs)
            if not set(first.path + self._roots[0]).isdisjoint(second.path + self._roots[1]):
                del needs.lists[asked:]
                self.apart = False
            elif len(first.path) == first.length and len(second.path) == second.length:
                self.apart = True
            elif len(first.path) < reach and len(second.path) < reach:
                break
            reach *= 4
        return self.apart

    @property
    def steps(self) -> int:
        """How far walks get past their meeting depends on what was known, so is not counted."""
        return len(self.walks[0].path) + len(self.walks[1].path) if self.apart else 2


class Weighing:
    """One edge, weighed until its stopping rule is content. Pairs count in order of index."""

    def __init__(self, method: Method, ends: Sequence[str], edge: int | None, tally: Tally) -> None:
        self.rule = StoppingRule(method.stopping or "sequence", method.epsilon, method.delta)
        self.tally = tally
        self._rules = PairRules(method)
        self._source, self._target = ends
        self._edge = edge
        self._open: dict[int, Pair] = {}

    @property
    def done(self) -> bool:
        return self.rule.is_done(self.tally)

    def advance(self, known: Known, needs: Needs, most_pairs: int | None = None) -> int:
        """Do a round's work, and return the steps of the pairs that it finished."""
        steps, number = 0, self.tally.pairs
        asked, waiting = len(needs.lists), 0
        last = number + max(int(STEPS_PER_ROUND / self._rules.steps_per_pair), 1)
        last = min(last, most_pairs or last)
        while number < last and not self.done and waiting < _PAIRS_AT_ONCE:
            pair = self._open.get(number)
            if pair is None:
                pair = Pair(self._rules, self._source, self._target, self._edge, number)
                self._open[number] = pair
            apart = pair.go(known, needs)
            if apart is None:
                if not waiting:
                    # Pairs past the rule's end are wasted, so few are started ahead of time.
                    last = min(last, number + _PAIRS_AT_ONCE + number // 4)
                waiting += 1
            elif not waiting:
                self.tally = self.rule.update(self.tally, apart)
                steps += self._open.pop(number).steps
            number += 1
        if self.done:
            del needs.lists[asked:]
        return steps
