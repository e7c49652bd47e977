"""The weight of one edge, to a stated promise."""

from typing import NamedTuple

from edgewalk.accounts import HUB, Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.pairs import Weighing
from edgewalk.estimators.edgecut.stopping import Tally


class EdgeResult(NamedTuple):
    weight: float | None
    """None until a first pair has finished."""
    low: float
    high: float
    """The interval holds with probability ``1 - delta``, whenever the work was stopped."""
    pairs: int
    promise_met: bool
    """Whether ``weight`` is within a factor of ``1 ± epsilon``, with that probability."""


class EdgeSurvey:
    """Call ``advance`` and read what it needs, until ``done``. It keeps nothing worth storing."""

    def __init__(self, method: Method, source: str, target: str) -> None:
        if source == target:
            raise InputError("An edge joins two different accounts, but the same was given twice.")
        if method.further_rho:
            raise InputError("One edge is weighed at one value of rho. Give --rho once.")
        self._ends = (source, target)
        # Sorted, so that the answer does not depend on which end was named first.
        self._weighing = Weighing(method, sorted(self._ends), 0, Tally())

    @property
    def done(self) -> bool:
        return self._weighing.done

    def advance(self, known: Known) -> Needs:
        """One round. Raises InputError if the two accounts are not joined by a readable edge."""
        needs = Needs([end for end in self._ends if known.neighbours(end) is None])
        if needs:
            return needs
        for end, other in (self._ends, self._ends[::-1]):
            neighbours = known.neighbours(end) or ()
            if isinstance(neighbours, Unreadable):
                remedy = " Raise --max-degree to list it." if neighbours.reason == HUB else ""
                raise InputError(
                    f"{end!r} cannot be read ({neighbours.reason}), so its edges have no weight."
                    + remedy
                )
            if other not in neighbours:
                raise InputError(f"{end!r} does not list {other!r}. Name the two ends of an edge.")
        self._weighing.advance(known, needs)
        return Needs(list(dict.fromkeys(needs.lists)))

    def result(self) -> EdgeResult:
        tally = self._weighing.tally
        value, low, high = self._weighing.rule.estimate(tally)
        return EdgeResult(value if tally.pairs else None, low, high, tally.pairs, self.done)
