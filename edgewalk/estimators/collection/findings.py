"""What a collection has found, and how much of it is still missing."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from edgewalk.accounts import OUTSIDE
from edgewalk.charges import Charge, look_up_charge, total
from edgewalk.config.costs import Costs
from edgewalk.config.method import ACTIVE, RECENT_POSTS, Method
from edgewalk.estimators.collection import wording
from edgewalk.estimators.collection.coverage import CoverageDraw
from edgewalk.estimators.collection.roll import UNKNOWN_COUNT, Roll
from edgewalk.estimators.collection.ties import reads_follows
from edgewalk.estimators.diagnostics.intervals import Interval
from edgewalk.estimators.results import (
    Collected,
    CollectedFeeds,
    Estimate,
    Estimates,
    FollowedAccount,
    UnreadableMember,
    warning_fields,
)


class Counts(NamedTuple):
    """What the tally showed."""

    members: int = 0
    all_follows: int = 0
    follows: int = 0
    mutual_pairs: int = 0
    candidates: int = 0
    most_followed: Sequence[Sequence[Any]] = ()


def findings(
    method: Method,
    costs: Costs,
    named: Sequence[str],
    roll: Roll,
    counts: Counts,
    coverage: CoverageDraw | None,
    feeds: CollectedFeeds | None,
) -> Estimates:
    of_named, untested = roll.tested[: len(named)], max(len(named) - len(roll.tested), 0)
    unreadable = [
        UnreadableMember(account=each.account, reason=each.values[0])
        for each in (*of_named, *roll.read)
        if each.values[0] not in (None, OUTSIDE)
    ]
    pairs, left = counts.follows - counts.mutual_pairs, _charge_left(roll, untested, costs)
    if feeds:
        left = _with_feeds(left, feeds, untested + len(roll.waiting))
    turned_away = {each.account for each in roll.read if each.values[0] == OUTSIDE}
    unfinished = feeds and feeds.unfinished
    collected = Collected(
        is_whole=not (untested or roll.waiting or counts.candidates or unfinished),
        members=counts.members,
        named=len(named),
        waiting=untested + len(roll.waiting),
        candidates=counts.candidates,
        outside=sum(each.values[0] == OUTSIDE or each.account in turned_away for each in of_named),
        unreadable=unreadable,
        ties=counts.mutual_pairs if method.edges == "mutual" else pairs,
        follows=counts.follows,
        all_follows=counts.all_follows,
        requests_left=left and left.requests,
        users_left=left and left.users,
        has_follows=reads_follows(method),
        feeds=feeds,
    )
    exact = _exact(collected, counts) if counts.members and collected.has_follows else ()
    found = {name: _estimate(Interval(*[value] * 3), collected.is_whole) for name, value in exact}
    for name, value, is_exact in (
        _of_feeds(feeds, counts.members) if counts.members and feeds else ()
    ):
        found[name] = _estimate(
            Interval(value, value, value if is_exact else None), collected.is_whole
        )
    if coverage:
        missed, drawn = coverage.missed(roll.members)
        collected = collected.model_copy(update={"coverage_sample": drawn})
        found |= _coverage(counts.members, missed)
    notices = list(wording.notices(method, collected, found))
    reasons = Counter(each.reason for each in unreadable)
    return Estimates(
        converged=not any(each.unsettles for each in notices),
        estimates=dict.fromkeys(["mean_degree"] * collected.has_follows, Estimate(converged=False))
        | found,
        collection=collected,
        steps=counts.members,
        unreadable={why: n / (len(unreadable) + counts.members) for why, n in reasons.items()},
        most_followed=[
            FollowedAccount(
                account=account,
                share=_estimate(Interval(*[count / counts.members] * 3), collected.is_whole),
                members=count,
            )
            for account, count in counts.most_followed
        ],
        **warning_fields(notices),
    )


def _exact(collected: Collected, counts: Counts) -> Iterator[tuple[str, float]]:
    members, pairs = counts.members, counts.follows - counts.mutual_pairs
    yield "mean_degree", 2 * collected.ties / members
    if members > 1:
        yield "density", 2 * collected.ties / (members * (members - 1))
    if pairs > counts.mutual_pairs:  # Otherwise the ties may have no direction.
        yield "reciprocity", counts.mutual_pairs / pairs
    if counts.all_follows:
        yield "share_inside", counts.follows / counts.all_follows


def _of_feeds(feeds: CollectedFeeds, members: int) -> Iterator[tuple[str, float, bool]]:
    """Each with whether it is exact. If not, it is a lower bound."""
    are_whole = not feeds.incomplete
    yield f"share:{ACTIVE}=true", feeds.active / members, not feeds.unknown
    yield f"mean:{RECENT_POSTS}", feeds.posts / members, are_whole
    for name, count in feeds.keywords.items():
        yield f"share:{name}=true", count / members, are_whole
    for kind, each in feeds.interactions.items():
        yield f"ties:{kind}", each.ties, are_whole
        yield f"events:{kind}", each.events, are_whole


def _with_feeds(left: Charge | None, feeds: CollectedFeeds, waiting: int) -> Charge | None:
    """The feeds that are still to come are taken to be as long as those that were begun."""
    each = (feeds.pages + feeds.pages_left) / feeds.accounts if feeds.accounts else 1
    return left and total([left, Charge(feeds.pages_left + math.ceil(each * waiting), 0)])


def _coverage(members: int, missed: Interval) -> dict[str, Estimate]:
    value, low, high = size = Interval(*(None if n is None else members + n for n in missed))
    shares = (members / each if each else None for each in (value, high, low))
    found = {"coverage": Interval(*shares), "population_size": size}
    return {name: _estimate(each, each.low is not None) for name, each in found.items()}


def _estimate(interval: Interval, is_ready: bool) -> Estimate:
    value, low, high = (each and float(f"{each:.12g}") for each in interval)
    return Estimate(value=value, low=low, high=high, converged=is_ready)


def _charge_left(roll: Roll, untested: int, costs: Costs) -> Charge | None:
    """For the members in hand. Those whose profiles are unread are taken to be like the rest."""

    def paging(count: int) -> Charge:
        count = costs.page_size if count == UNKNOWN_COUNT else count
        return Charge(math.ceil(count / costs.page_size), count)

    charges = list(map(paging, roll.waiting.values()))
    if untested and not roll.tested:
        return None
    if untested:
        so_far = total([Charge(), *(paging(r.degree) for r in roll.tested if not r.values[0])])
        charges.append(Charge(*(math.ceil(each * untested / len(roll.tested)) for each in so_far)))
    return total([look_up_charge(untested, untested, costs), *charges])
