"""What a pilot shows about the cost of going on, at published prices and with no cache."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.charges import list_charge, profile_charge, total
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.config.stop_reason import StopReason
from edgewalk.estimators.results import Estimates
from edgewalk.estimators.survey import Survey

_DRAWS_PER_LIST = 8


class Spent(NamedTuple):
    """Totals after a round."""

    requests: int = 0
    users: int = 0
    lists: int = 0
    samples: int = 0


class Repeats(NamedTuple):
    """How often accounts recur among a few neighbours drawn from each list."""

    draws: int
    distinct: int
    seen_once: int


class Pilot(NamedTuple):
    method: Method
    estimates: Estimates
    rounds: list[Spent]
    repeats: Repeats
    precision: float
    reached: bool


def follow_pilot(
    survey: Survey,
    starts: Sequence[str],
    costs: Costs,
    known: Known,
    read: Callable[[Needs], bool],
    precision: float,
) -> Pilot:
    """Run a new survey for as long as ``read`` makes its needs known."""
    rounds, listed, needs = [Spent()], dict[str, Sequence[str]](), Needs(list(starts))
    while not survey.stopped_by:
        new = [each for each in dict.fromkeys(needs.lists) if known.neighbours(each) is None]
        charges = [profile_charge(known, needs, costs)]
        if not read(needs):
            break
        for account in new:
            neighbours = known.neighbours(account)
            if neighbours and not isinstance(neighbours, Unreadable):
                charges.append(list_charge(known, account, costs))
                draws = min(len(neighbours), _DRAWS_PER_LIST)
                listed[account] = random.Random(account).sample(neighbours, draws)
        needs = survey.advance(known, precision=precision)
        last, charge = rounds[-1], total(charges)
        requests, users = last.requests + charge.requests, last.users + charge.users
        samples = last.samples + len(survey.take_records().samples)
        rounds.append(Spent(requests, users, len(listed), samples))
    counts = Counter(each for drawn in listed.values() for each in drawn)
    repeats = Repeats(counts.total(), len(counts), sum(count == 1 for count in counts.values()))
    reached = survey.stopped_by == StopReason.PRECISION
    found = survey.estimates()
    primary = {name: found.estimates[name] for name in survey.summary().primary}
    found = found.model_copy(update={"estimates": primary})
    return Pilot(survey.method, found, rounds, repeats, precision, reached)
