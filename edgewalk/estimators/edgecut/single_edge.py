"""The weight of one edge: to a stated promise, and by the overlap estimator, which is sharper."""

import math
from typing import NamedTuple

import numpy as np

from edgewalk.accounts import HUB, Known, Needs, Unreadable
from edgewalk.config.costs import FILE_COSTS, Costs
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.distribution import greatest_chance
from edgewalk.estimators.edgecut.overlap import CrossedWalks, OverlapRules, roulette_for
from edgewalk.estimators.edgecut.pairs import Weighing
from edgewalk.estimators.edgecut.stopping import Tally

_FEWEST_WALKS, _MOST_WALKS = 4, 16
_STEPS_FROM_AN_END = 160  # The work of crossing walks grows with the square of their steps.
_OVERLAP_STAGES, _FIRST_PAIRS = 2, 5


class UnreadableEndError(InputError):
    pass


class EdgeResult(NamedTuple):
    weight: float | None
    """None until a first pair has finished."""
    low: float
    high: float
    """The interval holds with probability ``1 - delta``, whenever the work was stopped."""
    pairs: int
    promise_met: bool
    """Whether ``weight`` is within a factor of ``1 ± epsilon``, with that probability."""
    overlap_weight: float | None = None
    overlap_error: float | None = None


def overlap_rules(method: Method, costs: Costs) -> OverlapRules:
    if method.further_rho:
        raise InputError("One edge is weighed at one value of rho. Give --rho once.")
    return OverlapRules(method, roulette_for(costs), method.rho)


class EdgeSurvey:
    """Call ``advance`` and read what it needs, until ``done``. It keeps nothing worth storing.

    It goes in stages, so that many edges can take turns: a few walks for the overlap estimate,
    then more, and then twice as many pairs each time. With ``shares_walks``, all the edges at an
    account take the same walks from it, which are then paid for once.
    """

    def __init__(
        self,
        method: Method,
        source: str,
        target: str,
        rules: OverlapRules | None = None,
        *,
        shares_walks: bool = False,
    ) -> None:
        if source == target:
            raise InputError("An edge joins two different accounts, but the same was given twice.")
        self._rules, self._rho = rules or overlap_rules(method, FILE_COSTS), method.rho
        self._ends, self._key = (source, target), None if shares_walks else 0
        # Sorted, so that the answer does not depend on which end was named first.
        self._weighing = Weighing(method, sorted(self._ends), self._key, Tally())
        self._walks: CrossedWalks | None = None
        self._overlap: tuple[float, ...] = ()
        self.stage = 0

    @property
    def done(self) -> bool:
        return self._weighing.done

    def advance(self, known: Known) -> Needs:
        """One round. Raises InputError if the two accounts are not joined by a readable edge."""
        needs = Needs()
        if not self.stage:
            self._check_ends(known, needs)
        if needs:
            return needs
        if self.stage < _OVERLAP_STAGES:
            self.stage += self._cross(known, needs)
        else:
            pairs = _FIRST_PAIRS << (self.stage - _OVERLAP_STAGES)
            self._weighing.advance(known, needs, pairs)
            self.stage += self._weighing.tally.pairs == pairs
        return needs.distinct()

    def _check_ends(self, known: Known, needs: Needs) -> None:
        """One end that has been read may be enough to refuse the pair."""
        for end, other in (self._ends, self._ends[::-1]):
            neighbours = known.neighbours(end)
            if neighbours is None:
                needs.lists.append(end)
            elif isinstance(neighbours, Unreadable):
                remedy = " Raise --max-degree to read it." if neighbours.reason == HUB else ""
                raise UnreadableEndError(
                    f"{end!r} cannot be read ({neighbours.reason}), so its edges have no weight."
                    + remedy
                )
            elif other not in neighbours:
                raise InputError(f"{end!r} does not list {other!r}. Name the two ends of an edge.")

    def _cross(self, known: Known, needs: Needs) -> bool:
        """Go on with this stage's walks, and say whether they have ended."""
        most = min(max(round(_STEPS_FROM_AN_END * self._rho), _FEWEST_WALKS), _MOST_WALKS)
        count = most if self.stage else _FEWEST_WALKS
        source, target = sorted(self._ends)
        self._walks = self._walks or CrossedWalks(self._rules, source, target, self._key, count)
        if not self._walks.have_ended(known, needs):
            return False
        chances, self._walks = np.array(self._walks.chances(self._rho)), None
        variance = sum(chances.mean(axis=side).var(ddof=1) for side in (0, 1)) / count
        greatest = greatest_chance(self._rho, count_roots=self._rules.count_roots)
        weight = 1 - min(max(float(chances.mean()), 0), greatest)
        self._overlap = round(weight, 12), round(math.sqrt(variance), 12)
        return True

    def result(self) -> EdgeResult:
        tally = self._weighing.tally
        value, low, high = self._weighing.rule.estimate(tally)
        weight = value if tally.pairs else None
        return EdgeResult(weight, low, high, tally.pairs, self.done, *self._overlap)
