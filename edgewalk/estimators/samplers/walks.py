"""The walks that sample accounts. Each is one pure ``step`` from a position to a move.

A step that needs something unread adds it to ``needs`` and returns None. It is simply tried again
later, with the same random numbers.

- ``SimpleWalk`` samples in proportion to degree, with or without backtracking (Lee, Xu and Eun,
  2012).
- ``MetropolisWalk`` samples uniformly (Gjoka et al., 2010), with or without screening by profile
  counts, which is delayed acceptance (Christen and Fox, 2005).
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.errors import InputError
from edgewalk.estimators.streams import BITS, SPAN, Stream

ONE_SIDED = Unreadable("one_sided")


class Position(NamedTuple):
    account: str
    previous: str | None = None
    """The neighbour that the walk came from, or bounced off."""


class Move(NamedTuple):
    position: Position
    degree: int
    refusal: str | None = None
    """Why the neighbour that was tried cannot be read."""
    tried: int = 0
    """After a refusal, that neighbour's place in the list."""
    guess: float = 0.0
    """One over the count of the account stepped onto, as far as its profile tells."""
    expected: float = 0.0
    """The mean ``guess`` over other neighbours that the step could as well have drawn."""


class Walk(Protocol):
    by_degree: bool
    """Whether it samples in proportion to degree. If not, it samples uniformly."""
    crosses_uniformly: bool
    """Whether its path is that of a simple walk, bar backtracking, so that edges can reuse it."""
    backtracks: bool

    def step(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> Move | None: ...


def own_list(known: Known, account: str, needs: Needs) -> Sequence[str] | None:
    """The list of an account that a walk stands on, which is readable unless it is a start."""
    neighbours = known.neighbours(account)
    if neighbours is None:
        needs.lists.append(account)
        return None
    if isinstance(neighbours, Unreadable) or not neighbours:
        raise InputError(
            f"A walk stands on {account!r}, which has been forgotten or has no neighbours. Start "
            "a new job, which will use the same cache."
        )
    return neighbours


def enter(
    known: Known, source: str, target: str, needs: Needs
) -> Sequence[str] | Unreadable | None:
    """The list of ``target``, if a step from ``source`` may go there."""
    neighbours = known.neighbours(target)
    if neighbours is None:
        needs.lists.append(target)
        return None
    if isinstance(neighbours, Unreadable):
        return neighbours
    place = bisect_left(neighbours, source)
    # The slow search keeps this right for lists in another order than that of text.
    if (place < len(neighbours) and neighbours[place] == source) or source in neighbours:
        return neighbours
    return ONE_SIDED


def place_avoiding(neighbours: Sequence[str], avoided: str | None, draw: int) -> int:
    """A uniform place in the list other than that of ``avoided``, unless there is no other."""
    if avoided is None:
        return draw * len(neighbours) >> BITS
    last = len(neighbours) - 1
    place = draw * last >> BITS
    return last if neighbours[place] == avoided else place


class SimpleWalk:
    """Steps to a uniform neighbour, and bounces off an unreadable one.

    Each step also looks at the profiles of ``panel(degree)`` neighbours. ``guess`` and
    ``expected`` then have the same mean, however wrong the counts are, and their ratio takes the
    luck of the draw out of the mean degree.
    """

    by_degree = True
    crosses_uniformly = True

    def __init__(
        self, seed: int, *, backtracks: bool, panel: Callable[[int], int], max_degree: int
    ) -> None:
        self.backtracks = backtracks
        self._draws = Stream(seed, "walk").draws
        self._panel = panel
        self._max_degree = max_degree

    def step(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> Move | None:
        account = position.account
        neighbours = own_list(known, account, needs)
        if neighbours is None:
            return None
        draws = self._draws(chain, step)
        avoided = None if self.backtracks else position.previous
        place = place_avoiding(neighbours, avoided, draws[0])
        target = neighbours[place]
        entered = enter(known, account, target, needs)
        guess = expected = 0.0
        if size := self._panel(len(neighbours)):
            own = known.profile(account)
            staying = 1 / ((own and own.count) or len(neighbours))
            panel = _choose_panel(neighbours, avoided, size, draws[1])
            mean = self._mean_guess(known, panel, staying, needs)
            drawn = self._mean_guess(known, (target,), staying, needs)
            if drawn is None or mean is None:
                return None
            guess, expected = drawn, mean
        if entered is None:
            return None
        if isinstance(entered, Unreadable):
            bounced = Position(account, target)
            return Move(bounced, len(neighbours), entered.reason, place, guess, expected)
        return Move(Position(target, account), len(entered), None, 0, guess, expected)

    def _mean_guess(
        self, known: Known, accounts: Sequence[str], staying: float, needs: Needs
    ) -> float | None:
        total, complete, cap = 0.0, True, self._max_degree
        for account in accounts:
            profile = known.profile(account)
            if profile is None:
                needs.profiles.append(account)
                complete = False
                continue
            count = profile.count
            total += 1 / count if count and count <= cap and not profile.unreadable else staying
        return total / len(accounts) if complete else None


def _choose_panel(
    neighbours: Sequence[str], avoided: str | None, size: int, draw: int
) -> list[str]:
    """Evenly spaced from a random offset, so that each candidate has the same chance."""
    count = len(neighbours) - (avoided is not None)
    if count <= size:
        return [each for each in neighbours if each != avoided] or list(neighbours)
    offset = draw * count >> BITS
    panel = [neighbours[spot // size] for spot in range(offset, count * size, count)]
    if avoided in panel:
        panel[panel.index(avoided)] = neighbours[-1]
    return panel


class MetropolisWalk:
    """Proposes a uniform neighbour y of x, and accepts with chance min(1, d(x) / d(y)).

    Screened, it first accepts with min(1, c(x) / c(y)) on profile counts, lists y only then, and
    accepts again with min(1, d(x) c(y) / (d(y) c(x))). ``look_ahead`` proposals are looked up at
    once, to fill a batch of profiles.
    """

    by_degree = False
    crosses_uniformly = False
    backtracks = True

    def __init__(self, seed: int, *, screened: bool, look_ahead: int, max_degree: int) -> None:
        self._draws = Stream(seed, "walk").draws
        self._screened = screened
        self._look_ahead = look_ahead
        self._max_degree = max_degree

    def step(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> Move | None:
        account = position.account
        neighbours = own_list(known, account, needs)
        if neighbours is None:
            return None
        degree, draws = len(neighbours), self._draws(chain, step)
        place = draws[0] * degree >> BITS
        target, screen = neighbours[place], 1.0
        if self._screened:
            own, profile = known.profile(account), known.profile(target)
            if profile is None:
                for later in range(step, step + self._look_ahead):
                    proposal = neighbours[self._draws(chain, later)[0] * degree >> BITS]
                    if known.profile(proposal) is None:
                        needs.profiles.append(proposal)
                return None
            if refusal := profile.refusal(self._max_degree):
                return Move(position, degree, refusal, place)
            if own and own.count and profile.count:
                screen = own.count / profile.count
            if draws[1] >= screen * SPAN:
                return Move(position, degree)
        entered = enter(known, account, target, needs)
        if entered is None:
            return None
        if isinstance(entered, Unreadable):
            return Move(position, degree, entered.reason, place)
        if draws[2] >= degree / (len(entered) * screen) * SPAN:
            return Move(position, degree)
        return Move(Position(target, account), len(entered))
