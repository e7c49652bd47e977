"""Walks that retrace a sampling chain, whose lists are already paid for.

When a simple walk in equilibrium crosses from u to v, its future is a random walk from v, and its
past, read backwards, is an independent one from u. A walk takes the chain's steps as its own for
as long as that leaves its law unchanged.
"""

import math
from collections.abc import Sequence

from edgewalk.estimators.edgecut.overlap import OverlapRules, Roulette, RouletteWalk, WalkStatus
from edgewalk.estimators.samplers.walk import Walk

_RETRACING = 2**62  # beyond the index of any edge or step
_FREE_UNTIL = 0.65
_SHARE_AWAITED = 0.25
_HURRY = 1.9  # from 2 on, the variance could be infinite


def hurried(rules: OverlapRules) -> Roulette:
    """It ends walks about twice as soon, for some more noise."""
    most = float(rules.going_on**_HURRY)
    return lambda weight, count: min(rules.roulette(weight, count), most)


def _paid_for(weight: float, _: int) -> float:
    return weight / _FREE_UNTIL


class RetracingWalk(RouletteWalk):
    """From one end of the edge that ``chain`` crossed at ``step``.

    Its own draws go by its place on the chain. The walks of nearby edges then leave the chain at
    the same places and by the same ways, which are paid for once.
    """

    def __init__(self, rules: OverlapRules, walk: Walk, chain: int, step: int, *, forward: bool):
        ends = [walk.history.accounts.at(chain, each) for each in (step - 1, step)]
        key = (_RETRACING + chain, int(forward))
        super().__init__(rules, ends[forward], ends[not forward], key)
        self._offset = step if forward else _RETRACING - step
        self._walk, self._chain, self._step, self._forward = walk, chain, step, forward
        self._guided = math.inf if forward else step - 1

    def _best_chance(self, weight: float) -> float:
        return max(_paid_for(weight, 1), super()._best_chance(weight))

    def _propose(self, draws: Sequence[int]) -> tuple[str, Roulette] | WalkStatus:
        taken, history = len(self.stands), self._walk.history
        if taken > self._guided:
            return super()._propose(draws)
        # A young chain's edges wait for little of its future, so that the first come early.
        is_far_ahead = self._forward and taken > 1 + _SHARE_AWAITED * self._step
        roulette = hurried(self._rules) if is_far_ahead else _paid_for
        step = self._step + (taken if self._forward else -taken)
        if step >= history.length(self._chain):
            return WalkStatus.WAITS
        offered = None
        if history.refusals.at(self._chain, step) is None:
            offered = history.accounts.at(self._chain, step - (not self._forward))
        drawn = self._draw(draws)
        is_removed = offered is not None and offered == self._ends.get(self.stands[-1].account)
        if offered != drawn and (is_removed or self._turns_back(drawn)):
            self._guided = 0
            return drawn, self._rules.roulette
        # Where the chain bounced off an unreadable account, a stopping walk ends on it.
        return WalkStatus.ENDS if offered is None else (offered, roulette)

    def _turns_back(self, drawn: str) -> bool:
        """A chain that never steps back leaves that choice to the walk's own draw."""
        is_behind = len(self.stands) > 1 and drawn == self.stands[-2].account
        return is_behind and not self._walk.backtracks
