"""What a job spends in going on from its pilot. An account is paid for only once."""

import math
from collections.abc import Callable

from edgewalk.estimators.results import DirectoryDraw
from edgewalk.jobs.planning.pilot import Pilot, Repeats

_LEAST_REPEATS = 20
_EARLY_SHARE = 0.5


def spending(pilot: Pilot, growth: float) -> tuple[float, float]:
    """The requests and users of a job with this many times the pilot's steps."""
    spent = pilot.rounds[-1]
    if growth <= 1:
        then = next(each for each in pilot.rounds if each.samples >= growth * spent.samples)
        return then.requests, then.users
    draw = pilot.estimates.directory
    return _of_directory(pilot, draw, growth) if draw else _of_walks(pilot, growth)


def _of_directory(pilot: Pilot, draw: DirectoryDraw, growth: float) -> tuple[float, float]:
    """Its extent is found once. Pages and profiles run out with the blocks, and lists later."""
    spent, share_seen = pilot.rounds[-1], draw.blocks / draw.of_blocks
    laying_out = max(each.requests for each in pilot.rounds if not each.users)
    drawing = min(growth, 1 / share_seen) - 1
    listing = growth - 1
    if 0 < (listed := spent.lists * share_seen / max(draw.accounts, 1)) < 1:
        listing = -math.expm1(growth * math.log1p(-listed)) / listed - 1
    requests, users = spent.listing
    return (
        spent.requests + drawing * (spent.requests - laying_out - requests) + listing * requests,
        spent.users + drawing * (spent.users - users) + listing * users,
    )


def _of_walks(pilot: Pilot, growth: float) -> tuple[float, float]:
    spent = pilot.rounds[-1]
    # The first steps are unlike the rest: they are at small accounts, and spend little on edges.
    earlier = next(
        each
        for each in reversed(pilot.rounds)
        if each.samples <= spent.samples * _EARLY_SHARE and each.lists < spent.lists
    )
    distinct = _discovery_curve(pilot.repeats)
    draws = _inverse(distinct, spent.lists)
    per_sample = (draws - _inverse(distinct, earlier.lists)) / (spent.samples - earlier.samples)
    lists = distinct(draws + per_sample * spent.samples * (growth - 1))
    more = max(lists - spent.lists, 0) / (spent.lists - earlier.lists)
    return (
        spent.requests + more * (spent.requests - earlier.requests),
        spent.users + more * (spent.users - earlier.users),
    )


def _discovery_curve(repeats: Repeats) -> Callable[[float], float]:
    """How many distinct accounts so many draws meet, if their chances have a gamma distribution.

    The curve passes through the draws from the pilot's lists, which are several times as many as
    its walks made. Its slope there is the share of draws that were seen once (Good and Turing).
    """
    from scipy.optimize import brentq

    draws, distinct, seen_once = repeats
    if draws - distinct < _LEAST_REPEATS:
        return lambda count: count
    log_slope = math.log(max(seen_once, 0.5) / draws)

    def curve(count: float, shape: float) -> float:
        scale = draws / math.expm1(-log_slope / (shape + 1))
        return -scale / shape * math.expm1(-shape * math.log1p(count / scale))

    def misfit(shape: float) -> float:
        return curve(draws, shape or 1e-9) - distinct

    lowest, highest = -0.9, 50.0
    shape = lowest if misfit(lowest) >= 0 else highest
    if misfit(lowest) < 0 < misfit(highest):
        shape = brentq(misfit, lowest, highest)
    return lambda count: curve(count, shape or 1e-9)


def _inverse(distinct: Callable[[float], float], accounts: int) -> float:
    """The draws that it takes to meet so many accounts, or very many if no number would."""
    draws = float(accounts)
    while distinct(draws) < accounts and draws < 1e9:
        draws *= 1.01
    return draws
