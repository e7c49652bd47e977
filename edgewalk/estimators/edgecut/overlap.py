"""The overlap estimator of an edge's meeting chance, which is 1 minus its weight.

On a large network about one pair of walks in a thousand meets, so counting meetings wastes nearly
every list. Two lists already tell the chance that the *next* steps meet. Let the walks stand at
accounts with the lists X and Y, having reached the disjoint sets A and B. One more step of each
changes "they have met" by a double difference whose expectation is

    (|X & Y - A - B| - |X & B| |Y & A|) / (|X| |Y|)

Summed over all the places of both walks, each times the chance of going that far, this is unbiased.
One edge's value can fall outside [0, 1].
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.steps import enter, own_list, place_avoiding
from edgewalk.estimators.streams import SPAN, Stream

Roulette = Callable[[float, int], float]
"""The chance of listing an account, from the walk's weight so far and the account's count.

Any rule is unbiased if it is never 0. It must fall with the weight, since it alone ends a walk.
"""


class Stand(NamedTuple):
    """A place on a walk whose list is known."""

    account: str
    options: frozenset[str]
    """Its neighbours, without the removed edge. Never empty."""
    boost: float = 1.0
    """One over the chance that roulette let the walk get here."""


def meeting_terms(
    first: Sequence[Stand], second: Sequence[Stand], *, count_roots: bool
) -> Iterator[tuple[int, float]]:
    """Each is a number of steps k, and what is to be added times (1 - rho) ** k."""
    if not (first and second):
        return
    ours = {first[0].account} if count_roots else set()
    for i, here in enumerate(first):
        if i:
            ours.add(here.account)
        theirs = {second[0].account} if count_roots else set()
        for j, there in enumerate(second):
            if j:
                theirs.add(there.account)
            if not ours.isdisjoint(theirs):
                break
            shared = here.options & there.options
            count = len(shared - ours - theirs) if shared else 0
            count -= _crossings(here, theirs, there, ours)
            if count:
                pairs = len(here.options) * len(there.options)
                yield i + j + 2, here.boost * there.boost * count / pairs
    if count_roots:
        yield from _root_terms(first, second[0].account)
        yield from _root_terms(second, first[0].account)


def _crossings(here: Stand, theirs: set[str], there: Stand, ours: set[str]) -> int:
    """The pairs of steps in which each walk lands on the other's path, and so would count twice."""
    return len(theirs & here.options) * len(ours & there.options)


def _root_terms(walk: Sequence[Stand], root: str) -> Iterator[tuple[int, float]]:
    """A counted root is met even if its own walk takes no step."""
    for i, here in enumerate(walk):
        if here.account == root:
            return
        if root in here.options:
            yield i + 1, here.boost / len(here.options)


def meeting_chance(terms: Mapping[int, float], rho: float) -> float:
    return sum(value * (1 - rho) ** steps for steps, value in terms.items())


class OverlapRules:
    """What all the walks of a job share. ``rho`` is the least that their terms must serve."""

    def __init__(self, method: Method, roulette: Roulette, rho: float) -> None:
        self.draws = Stream(method.seed or 0, "overlap").draws
        self.count_roots, self.max_degree = method.count_endpoints, method.max_degree
        self.roulette, self.going_on = roulette, 1 - rho


class RouletteWalk:
    """It keeps nothing worth storing: how far it has got follows from its key and what is known."""

    def __init__(self, rules: OverlapRules, root: str, other: str, key: tuple[int, int]) -> None:
        self._rules, self._key, self._ends = rules, key, {root: other, other: root}
        self._next: str | None = root
        self.stands: list[Stand] = []

    def go(self, known: Known, needs: Needs) -> bool:
        """Walk on as far as what is known allows. True once it has ended."""
        rules, stands = self._rules, self.stands
        while (account := self._next) is not None:
            draws, boost = rules.draws(*self._key, len(stands)), 1.0
            if stands:
                profile = known.profile(account)
                if profile is None:
                    needs.profiles.append(account)
                    return False
                weight = stands[-1].boost * rules.going_on ** len(stands)
                chance = min(rules.roulette(weight, profile.count or 0), 1)
                if profile.refusal(rules.max_degree) or draws[0] >= chance * SPAN:
                    break
                boost = stands[-1].boost / chance
                neighbours = enter(known, stands[-1].account, account, needs)
            else:
                neighbours = own_list(known, account, needs)
            if neighbours is None:
                return False
            removed = self._ends.get(account)
            if isinstance(neighbours, Unreadable) or (removed and len(neighbours) == 1):
                break
            stands.append(Stand(account, frozenset(neighbours) - {removed}, boost))
            self._next = neighbours[place_avoiding(neighbours, removed, draws[1])]
        self._next = None
        return True


class CrossedWalks:
    """``count`` walks from each end of an edge, each paired with all of those from the other."""

    def __init__(self, rules: OverlapRules, source: str, target: str, edge: int, count: int = 1):
        self._rules = rules
        self._sides = [
            [RouletteWalk(rules, *ends, (edge, 2 * number + side)) for number in range(count)]
            for side, ends in enumerate([(source, target), (target, source)])
        ]

    def go(self, known: Known, needs: Needs) -> dict[int, float] | None:
        """The edge's terms, for ``meeting_chance``. None while a walk waits."""
        ended = [walk.go(known, needs) for side in self._sides for walk in side]
        if not all(ended):
            return None
        terms, pairs = defaultdict[int, float](float), len(self._sides[0]) ** 2
        for first, second in product(*self._sides):
            found = meeting_terms(first.stands, second.stands, count_roots=self._rules.count_roots)
            for steps, value in found:
                terms[steps] += value / pairs
        return terms

    @property
    def steps(self) -> int:
        return sum(len(walk.stands) for side in self._sides for walk in side)
