"""The edges of a simple walk: those that it crosses, and small ones that it passes by.

On a large network, ties between two small accounts are rare and yet make much of the meeting
chance. A chain that comes upon a small circle crosses several in a row, which is most of the
error. But each step has looked at the profiles of other neighbours, and so shows many more small
accounts than the chain visits. The small ties that the chain crosses on its way through an account
are therefore left out, and stood in for by ties of those: the same two steps, drawn afresh.
"""

from bisect import bisect
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.estimators.edgecut.base import Edge
from edgewalk.estimators.samplers.simple import SimpleWalk
from edgewalk.estimators.samplers.steps import enter, own_list
from edgewalk.estimators.streams import BITS, SPAN, Stream

_SMALL_SHARE = 0.035
_LEAST_STEPS, _MOST_STEPS = 8, 256
_COUNT_PER_DEGREE = {1: 1.0, 2: 1.5}
# How often a small neighbour is followed up, beside how often the chain would step onto one.
_RATE, _RATE_AMONG_SMALL, _GREATEST_CHANCE = 0.4, 1.0, 0.5
# Those below this share of the limit are followed up more often than that, and others less.
_USUAL_SIZE, _GREATEST_APPEAL = 0.6, 1.8


class Detour(Edge):
    """An edge whose walks cannot retrace the chain."""


NO_EDGE = Unreadable("no_edge")


class Crossings:
    def __init__(self, walk: SimpleWalk) -> None:
        self._walk, self._history = walk, walk.history
        self._draws = Stream(walk.method.seed or 0, "detour").draws
        self._limit_after = cache(self._find_limit)

    def edge(self, known: Known, chain: int, step: int, needs: Needs) -> Edge | Unreadable | None:
        """The step's one edge, if it has one. None if that waits for ``needs``."""
        source, target = (self._history.accounts.at(chain, each) for each in (step - 1, step))
        limit, draws, chance = self._limit(step), self._draws(chain, step), 0.0
        controls = self._controls(known, chain, step)
        if small := self._small(known, controls, limit):
            appeals = [
                min(_USUAL_SIZE * limit / count, _GREATEST_APPEAL) ** 2 for _, count in small
            ]
            rate = _RATE_AMONG_SMALL if self._small(known, [source], limit) else _RATE
            chance = min(rate * sum(appeals) / len(controls), _GREATEST_CHANCE)
            if draws[0] < chance * SPAN:
                place = bisect(list(accumulate(appeals)), sum(appeals) * draws[1] / SPAN)
                importance = sum(appeals) / appeals[place] / chance / len(controls)
                way = Edge(source, small[place][0], importance)
                return self._detour(known, way, limit, draws[2], needs)
        if source == target:
            return NO_EDGE
        crossed = Edge(source, target, round(1 / (1 - chance), 4))
        if controls and len(self._small(known, [source, target], self._limit(step - 1))) == 2:
            return self._small_tie(crossed, chain, step)
        return crossed

    def _small_tie(self, crossed: Edge, chain: int, step: int) -> Edge | Unreadable:
        """Nothing stands in for one that follows a bounce, but its past is then no fair walk."""
        has_bounced = self._history.refusals.at(chain, step - 1) is not None
        return Detour(*crossed) if has_bounced else NO_EDGE

    def _detour(
        self, known: Known, way: Edge, limit: float, draw: int, needs: Needs
    ) -> Edge | Unreadable | None:
        behind, source, importance = way
        neighbours = enter(known, behind, source, needs)
        if neighbours is None or isinstance(neighbours, Unreadable):
            return neighbours
        onward = [each for each in neighbours if self._walk.backtracks or each != behind]
        onward = onward or [behind]
        if unread := [each for each in onward if known.profile(each) is None]:
            needs.profiles += unread
            return None
        if not (small := self._small(known, onward, limit)):
            return NO_EDGE
        target, _ = small[draw * len(small) >> BITS]
        entered = enter(known, source, target, needs)
        if entered is None or isinstance(entered, Unreadable):
            return entered
        return Detour(source, target, round(importance * len(small) / len(onward), 4))

    def _controls(self, known: Known, chain: int, step: int) -> Sequence[str]:
        if not self._limit(step):
            return ()
        history = self._history
        neighbours = own_list(known, history.accounts.at(chain, step - 1), Needs()) or ()
        previous = history.accounts.at(chain, step - 2)
        if history.refusals.at(chain, step - 1) is not None:
            previous = neighbours[history.noted["tried"].at(chain, step - 1)]
        return self._walk.controls(neighbours, previous, self._walk.draws(chain, step))

    def _small(self, known: Known, accounts: Sequence[str], limit: float) -> list[tuple[str, int]]:
        """Each with its count."""
        return [
            (account, count)
            for account in accounts
            if (profile := known.profile(account)) and (count := profile.count) and count < limit
        ]

    def _limit(self, step: int) -> float:
        """An account is small if its count is below this. It rests on earlier steps alone."""
        if step < _LEAST_STEPS:
            return 0.0
        return self._limit_after(min(1 << step.bit_length() - 1, _MOST_STEPS))

    def _find_limit(self, steps: int) -> float:
        degree = np.quantile(self._history.degrees.window(0, steps), _SMALL_SHARE, method="lower")
        return float(degree) * _COUNT_PER_DEGREE[self._walk.costs.lists]
