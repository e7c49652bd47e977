"""The Metropolis-Hastings walk (Gjoka et al., 2010).

Screening by profile counts is delayed acceptance (Christen and Fox, 2005).
"""

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.estimators.samplers.steps import enter, own_list
from edgewalk.estimators.samplers.walk import Move, Position, Walk
from edgewalk.estimators.streams import BITS, SPAN


class MetropolisWalk(Walk):
    """Proposes a uniform neighbour y of x, and accepts with chance min(1, d(x) / d(y)).

    Screened, it first accepts with min(1, c(x) / c(y)) on profile counts, lists y only then, and
    accepts again with min(1, d(x) c(y) / (d(y) c(x))). The preset does not screen.
    """

    by_degree = False
    description = (
        "Metropolis-Hastings random walks (Gjoka et al., 2010), which sample accounts uniformly"
    )

    @property
    def _look_ahead(self) -> int:
        """How many proposals are looked up at once, to fill a batch of profiles."""
        spare = 2 * self.costs.profile_batch // len(self.starts)
        return 1 if self.costs.price_per_user else min(max(spare, 1), 8)

    def step(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> Move | None:
        account = position.account
        neighbours = own_list(known, account, needs)
        if neighbours is None:
            return None
        degree, draws = len(neighbours), self.draws(chain, step)
        place = draws[0] * degree >> BITS
        target, screen = neighbours[place], 1.0
        if self.method.preset is None:
            own, profile = known.profile(account), known.profile(target)
            if profile is None:
                for later in range(step, step + self._look_ahead):
                    proposal = neighbours[self.draws(chain, later)[0] * degree >> BITS]
                    if known.profile(proposal) is None:
                        needs.profiles.append(proposal)
                return None
            if refusal := self.population.list_refusal(profile):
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
