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
from enum import Enum
from functools import partial
from itertools import product
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.steps import enter, own_list, place_avoiding
from edgewalk.estimators.streams import SPAN, Stream, walk_key

Roulette = Callable[[float, int], float]
"""The chance of listing an account, from the walk's weight so far and the account's count.

Any rule is unbiased if it is never 0, and never rises with the count. It must fall with the
weight, since it alone ends a walk.
"""

_BOLDNESS = 1.6
_PRICED_PAGE = 100
_MOST_REMEMBERED = 300_000


def roulette_for(costs: Costs) -> Roulette:
    """A long list costs much and adds little, so it is seldom read."""
    page = _PRICED_PAGE if costs.price_per_user else costs.page_size * costs.lists
    return lambda weight, count: _BOLDNESS * weight / (1 + count / page) ** 1.5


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
        theirs: set[str] = set()
        can_cross = False
        for j, there in enumerate(second):
            if j or count_roots:
                if there.account in ours:
                    break
                theirs.add(there.account)
                can_cross = can_cross or there.account in here.options
            shared = here.options & there.options
            count = len(shared) - len(shared & ours) - len(shared & theirs) if shared else 0
            if can_cross:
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
        self.count_roots, self.population = method.count_endpoints, method.population
        self.roulette, self.going_on = roulette, 1 - rho
        self._sets: dict[str, frozenset[str]] = {}
        self._remembered = 0

    def as_set(self, account: str, neighbours: Sequence[str]) -> frozenset[str]:
        """Nearby edges' walks stand on the same accounts, so recent sets are kept."""
        found = self._sets.get(account)
        if found is None:
            if self._remembered > _MOST_REMEMBERED:
                self._sets, self._remembered = {}, 0
            found = self._sets[account] = frozenset(neighbours)
            self._remembered += len(found)
        return found


class WalkStatus(Enum):
    WAITS = "waits"
    ENDS = "ends"


class RouletteWalk:
    """It keeps nothing worth storing: how far it has got follows from its key and what is known."""

    def __init__(self, rules: OverlapRules, root: str, other: str, key: tuple[int, int]) -> None:
        self._rules, self._key, self._ends = rules, key, {root: other, other: root}
        self._root, self._offset, self._has_ended = root, 0, False
        self._neighbours: Sequence[str] = ()
        self.stands: list[Stand] = []

    def go(self, known: Known, needs: Needs) -> bool:
        """Walk on as far as what is known allows. True once it has ended."""
        while not self._has_ended:
            if self.stands:
                status = self._step_on(known, needs)
            else:
                status = self._stand(self._root, own_list(known, self._root, needs), 1.0)
            if status is WalkStatus.WAITS:
                return False
            self._has_ended = status is WalkStatus.ENDS
        return True

    def _step_on(self, known: Known, needs: Needs) -> WalkStatus | None:
        rules, here, taken = self._rules, self.stands[-1], len(self.stands)
        draws = rules.draws(*self._key, self._offset + taken)
        weight, luck = here.boost * rules.going_on**taken, draws[0] / SPAN
        if luck >= self._best_chance(weight):
            return WalkStatus.ENDS
        proposed = self._propose(draws)
        if isinstance(proposed, WalkStatus):
            return proposed
        account, roulette = proposed
        profile = known.profile(account)
        if profile is None:
            needs.profiles.append(account)
            return WalkStatus.WAITS
        chance = min(roulette(weight, profile.count or 1), 1)
        if luck >= chance or rules.population.list_refusal(profile):
            return WalkStatus.ENDS
        return self._stand(account, enter(known, here.account, account, needs), here.boost / chance)

    def _best_chance(self, weight: float) -> float:
        """A walk that would not list even the smallest account need not look where it steps."""
        return self._rules.roulette(weight, 1)

    def _propose(self, draws: Sequence[int]) -> tuple[str, Roulette] | WalkStatus:
        """Where the next step leads, and the rule for listing that account."""
        return self._draw(draws), self._rules.roulette

    def _draw(self, draws: Sequence[int]) -> str:
        removed = self._ends.get(self.stands[-1].account)
        return self._neighbours[place_avoiding(self._neighbours, removed, draws[1])]

    def _stand(
        self, account: str, neighbours: Sequence[str] | Unreadable | None, boost: float
    ) -> WalkStatus | None:
        if neighbours is None:
            return WalkStatus.WAITS
        removed = self._ends.get(account)
        if isinstance(neighbours, Unreadable) or (removed and len(neighbours) == 1):
            return WalkStatus.ENDS
        options = self._rules.as_set(account, neighbours)
        self.stands.append(Stand(account, options - {removed} if removed else options, boost))
        self._neighbours = neighbours
        return None


def crossed_terms(
    firsts: Sequence[RouletteWalk], seconds: Sequence[RouletteWalk], *, count_roots: bool
) -> dict[int, float]:
    """The mean terms of all pairs of a walk from one end and a walk from the other."""
    terms, pairs = defaultdict[int, float](float), len(firsts) * len(seconds)
    for first, second in product(firsts, seconds):
        for steps, value in meeting_terms(first.stands, second.stands, count_roots=count_roots):
            terms[steps] += value / pairs
    return terms


class CrossedWalks:
    """``count`` walks from each end of an edge, each paired with all of those from the other."""

    def __init__(
        self, rules: OverlapRules, source: str, target: str, edge: int | None, count: int = 1
    ):
        self._rules = rules
        self._sides = [
            [
                RouletteWalk(rules, *ends, walk_key(edge, ends[0], number, side))
                for number in range(count)
            ]
            for side, ends in enumerate([(source, target), (target, source)])
        ]

    def go(self, known: Known, needs: Needs) -> dict[int, float] | None:
        """The edge's terms, for ``meeting_chance``. None while a walk waits."""
        if not self.have_ended(known, needs):
            return None
        return crossed_terms(*self._sides, count_roots=self._rules.count_roots)

    def have_ended(self, known: Known, needs: Needs) -> bool:
        return all([walk.go(known, needs) for side in self._sides for walk in side])  # noqa: C419

    def chances(self, rho: float) -> list[list[float]]:
        """The meeting chance by each pair, with a row for each walk from the source."""
        terms = partial(crossed_terms, count_roots=self._rules.count_roots)
        firsts, seconds = self._sides
        return [[meeting_chance(terms([a], [b]), rho) for b in seconds] for a in firsts]

    @property
    def steps(self) -> int:
        return sum(len(walk.stands) for side in self._sides for walk in side)
