"""The simple walk, with or without backtracking (Lee, Xu and Eun, 2012). Both sample by degree."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.results import Estimates
from edgewalk.estimators.samplers.base import Panel
from edgewalk.estimators.samplers.steps import enter, own_list, place_avoiding
from edgewalk.estimators.samplers.walk import REWEIGHTED, Move, Position, Walk
from edgewalk.estimators.streams import BITS

_CONTROL_COST_SHARE = 0.2
_MOST_CONTROLS = 50
_SMALLEST_USEFUL_BATCH = 10


class SimpleWalk(Walk):
    """Steps to a uniform neighbour, and bounces off an unreadable one.

    Each step also looks at the profiles of a few other neighbours. ``guess`` and ``expected`` then
    have the same mean, however wrong the counts are, so they are a control variate: their ratio
    takes the luck of the draw out of the mean degree.
    """

    by_degree = True
    crosses_uniformly = True
    exported: ClassVar = {"inverse_count": "guess", "panel_inverse_count": "expected"}
    description = f"simple random walks (Gjoka et al., 2010), {REWEIGHTED}"

    def step(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> Move | None:
        account = position.account
        neighbours = own_list(known, account, needs)
        if neighbours is None:
            return None
        draws = self.draws(chain, step)
        avoided = None if self.backtracks else position.previous
        place = place_avoiding(neighbours, avoided, draws[0])
        target = neighbours[place]
        entered = enter(known, account, target, needs)
        guess = expected = 0.0
        if controls := self.controls(neighbours, position.previous, draws):
            own = known.profile(account)
            staying = 1 / ((own and own.count) or len(neighbours))
            mean = self._mean_guess(known, controls, staying, needs)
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

    def controls(
        self, neighbours: Sequence[str], previous: str | None, draws: Sequence[int]
    ) -> list[str]:
        """The neighbours whose profiles a step looks at: a fair sample of where it might go."""
        size = control_count(self.costs, len(neighbours)) if "degree" in self.method.measure else 0
        avoided = None if self.backtracks else previous
        return _choose_controls(neighbours, avoided, size, draws[1]) if size else []

    def panel(self, known: Known, chain: int, step: int, needs: Needs) -> Panel | None:
        """Where the next step went, which is listed, and that step's controls."""
        history = self.history
        neighbours = own_list(known, history.accounts.at(chain, step), needs)
        if neighbours is None:
            return None
        avoided: str | None = None
        if not self.backtracks and history.refusals.at(chain, step):
            avoided = neighbours[history.noted["tried"].at(chain, step)]
        elif not self.backtracks:
            avoided = history.accounts.at(chain, step - 1) if step else self.starts[chain]
        draws, size = self.draws(chain, step + 1), control_count(self.costs, len(neighbours))
        target = neighbours[place_avoiding(neighbours, avoided, draws[0])]
        seen = list(neighbours)
        if len(neighbours) - (avoided is not None) > size:
            seen = [
                target,
                *(_choose_controls(neighbours, avoided, size, draws[1]) if size else ()),
            ]
        listed = seen.index(target)
        return Panel(seen, len(neighbours) / len(seen), lambda at, _: (at == listed) / len(seen))

    @classmethod
    def describe_estimate(cls, name: str, method: Method, found: Estimates) -> Iterator[str]:
        if name == "mean_degree" and (factor := found.degree_adjustment) != 1:
            # The first release did not record whether it had made the adjustment.
            by = f"{factor:.4f}" if factor else "a factor (where profiles predicted degrees well)"
            yield (
                f"The mean degree is the weighted mean times {by}, which corrects for the luck of "
                "each step as a ratio estimate does (Cochran, 1977). With c for an account's "
                "followers plus follows, that is the sum of 1 / c over the accounts that steps "
                "drew, divided by the sum "
                "of its means over subsamples of the neighbours that they could have drawn."
            )
        yield from super().describe_estimate(name, method, found)

    def _mean_guess(
        self, known: Known, accounts: Sequence[str], staying: float, needs: Needs
    ) -> float | None:
        total, complete, refusal = 0.0, True, self.population.list_refusal
        for account in accounts:
            profile = known.profile(account)
            if profile is None:
                needs.profiles.append(account)
                complete = False
                continue
            count = profile.count
            total += 1 / count if count and not refusal(profile) else staying
        return total / len(accounts) if complete else None


class NonBacktrackingWalk(SimpleWalk):
    backtracks = False
    description = f"non-backtracking random walks (Lee et al., 2012), {REWEIGHTED}"


def control_count(costs: Costs, degree: int) -> int:
    """How many neighbours' profiles are worth a look: a share of what the list itself cost."""
    if costs.profiles_with_lists:
        return _MOST_CONTROLS
    if costs.price_per_user:
        return 0
    size = int(_CONTROL_COST_SHARE * (costs.lists + degree / costs.page_size) * costs.profile_batch)
    return min(size, _MOST_CONTROLS) if costs.profile_batch >= _SMALLEST_USEFUL_BATCH else 0


def _choose_controls(
    neighbours: Sequence[str], avoided: str | None, size: int, draw: int
) -> list[str]:
    """Evenly spaced from a random offset, so that each candidate has the same chance."""
    count = len(neighbours) - (avoided is not None)
    if count <= size:
        return [each for each in neighbours if each != avoided] or list(neighbours)
    offset = draw * count >> BITS
    controls = [neighbours[spot // size] for spot in range(offset, count * size, count)]
    if avoided in controls:
        controls[controls.index(avoided)] = neighbours[-1]
    return controls
