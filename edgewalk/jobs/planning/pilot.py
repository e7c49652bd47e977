"""What a pilot shows about the cost of going on, at published prices and with no cache."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.charges import Charge, list_charges, profile_charge, total
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.config.stop_reason import StopReason
from edgewalk.estimators.results import Estimates
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.survey import Survey

_DRAWS_PER_LIST = 8


class Spent(NamedTuple):
    """Totals after a round."""

    requests: int = 0
    users: int = 0
    lists: int = 0
    samples: int = 0
    listing: Charge = Charge()
    """The part that went on lists."""


class Repeats(NamedTuple):
    """How often accounts recur among a few neighbours drawn from each list."""

    draws: int
    distinct: int
    seen_once: int


class Pilot(NamedTuple):
    method: Method
    estimates: Estimates
    wanted: list[str]
    """The estimates that the precision is asked of."""
    missed_share: float
    rounds: list[Spent]
    kinds: Counter[str]
    """Its requests, by the kinds that rate limits count."""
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
    precision_of: Sequence[str] = (),
) -> Pilot:
    """Run a new survey for as long as ``read`` makes its needs known."""
    rounds, listed, needs = [Spent()], dict[str, Sequence[str]](), Needs(list(starts))
    kinds, is_walk = Counter[str](), SAMPLERS[survey.method.sampler].has_chains
    if not is_walk:  # No list has brought the profiles of a directory's accounts.
        costs = costs.model_copy(update={"profiles_with_lists": False})
    while not survey.stopped_by:
        new = [each for each in dict.fromkeys(needs.lists) if known.neighbours(each) is None]
        others = [each for each in set(needs.others) if known.answer(*each) is None]
        answers = [Charge(1, kind.users(key)) for kind, key in others]
        profiles, lists = profile_charge(known, needs, costs), list[Charge]()
        if not read(needs):
            break
        for account in new:
            neighbours = known.neighbours(account)
            if neighbours is not None and not isinstance(neighbours, Unreadable):
                lists += (own := list_charges(known, account, costs))
                for direction, charge in zip(("followers", "follows"), own, strict=False):
                    kinds.update({direction: charge.requests, "later_pages": charge.requests - 1})
                draws = min(len(neighbours), _DRAWS_PER_LIST)
                listed[account] = random.Random(account).sample(neighbours, draws)
        needs = survey.advance(known, precision=precision, precision_of=precision_of)
        last, charge = rounds[-1], total([*answers, profiles, *lists])
        kinds.update(all=charge.requests, profiles=profiles.requests)
        kinds.update(each.kind.name for each in others)
        requests, users = last.requests + charge.requests, last.users + charge.users
        samples = last.samples + len(survey.take_records().samples)
        rounds.append(Spent(requests, users, len(listed), samples, total([last.listing, *lists])))
    counts = Counter(each for drawn in listed.values() for each in drawn)
    repeats = Repeats(counts.total(), len(counts), sum(count == 1 for count in counts.values()))
    # A directory that has been read whole has no more to give.
    is_whole = survey.stopped_by == StopReason.EXHAUSTED and not is_walk
    reached = is_whole or survey.stopped_by == StopReason.PRECISION
    found, summary = survey.estimates(), survey.summary()
    wanted, missed = list(precision_of or summary.primary), summary.missed_share()
    return Pilot(survey.method, found, wanted, missed, rounds, kinds, repeats, precision, reached)
