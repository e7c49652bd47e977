"""What a pilot shows about the cost of going on, at published prices and with no cache."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.charges import Charge, list_charges, profile_charge, total
from edgewalk.config.costs import Costs
from edgewalk.config.stop_reason import StopReason
from edgewalk.estimators.measures.base import Measure
from edgewalk.estimators.samplers.forecast import Forecast, Repeats, Spent
from edgewalk.estimators.survey import Survey
from edgewalk.jobs.run.following import FollowingValues
from edgewalk.reads.following import FOLLOWERS
from edgewalk.reads.kind import AccountReadKind, Need

_DRAWS_PER_LIST = 8


class Pilot(NamedTuple):
    forecast: Forecast
    wanted: dict[str, Measure]
    """The estimates that the precision is asked of, each with the measure that gives it."""
    kinds: Counter[str]
    """Its requests, by the kinds that rate limits count."""
    precision: float
    reached: bool
    once: Charge = Charge()
    """For the followers that ``--following`` lists, which a longer job does not read again."""


def _is_later_page(need: Need) -> bool:
    """Of one account's feed or list, after its first."""
    return isinstance(need.kind, AccountReadKind) and bool(getattr(need.key, "cursor", None))


def follow_pilot(
    survey: Survey,
    starts: Sequence[str],
    costs: Costs,
    known: Known,
    read: Callable[[Needs], bool],
    precision: float,
    precision_of: Sequence[str] = (),
    following: FollowingValues | None = None,
) -> Pilot:
    """Run a new survey for as long as ``read`` makes its needs known."""
    rounds, listed, needs = [Spent()], dict[str, Sequence[str]](), Needs(list(starts))
    kinds, sampler, once = Counter[str](), survey.sampler, Charge()
    if not sampler.has_chains:  # No list has led to its accounts, and brought their profiles.
        costs = costs.model_copy(update={"profiles_with_lists": False})
    while not survey.stopped_by:
        new = [each for each in dict.fromkeys(needs.lists) if known.neighbours(each) is None]
        others = [each for each in set(needs.others) if known.answer(*each) is None]
        answers = [Charge(1, kind.users(key)) for kind, key in others]
        profiles, lists = profile_charge(known, needs, costs), list[Charge]()
        if not read(needs):
            break
        for name, spent in following.take_charges().items() if following else ():
            if name == FOLLOWERS.name:
                once = total([once, spent])
            else:
                answers.append(spent)
                kinds[name] += spent.requests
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
        kinds.update(later_pages=sum(map(_is_later_page, others)))
        requests, users = last.requests + charge.requests, last.users + charge.users
        samples = last.samples + len(survey.take_records().samples)
        rounds.append(Spent(requests, users, len(listed), samples, total([last.listing, *lists])))
    counts = Counter(each for drawn in listed.values() for each in drawn)
    repeats = Repeats(counts.total(), len(counts), sum(count == 1 for count in counts.values()))
    is_whole = survey.stopped_by == StopReason.EXHAUSTED and sampler.is_exhausted
    wanted = {
        name: next(each for each in survey.measures if each.caption(name))
        for name in precision_of or survey.summary().primary
    }
    forecast = sampler.forecast(survey.estimates(), sampler.sample(), rounds, repeats)
    return Pilot(
        forecast,
        wanted,
        kinds,
        precision,
        is_whole or survey.stopped_by == StopReason.PRECISION,
        once,
    )
