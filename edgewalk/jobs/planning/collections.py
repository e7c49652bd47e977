"""What the rest of a collection will cost. Each profile says how many pages its follows take."""

import math
from collections import Counter
from typing import NamedTuple

from edgewalk.estimators.results import Collected, Estimate
from edgewalk.jobs.results import Result

_MARGIN, _MARGIN_WITH_FEEDS, _MARGIN_OF_A_SNOWBALL = 1.15, 1.5, 2.0


class Rest(NamedTuple):
    requests: int
    users: int
    margin: float
    """The factor by which those may be off."""


def rest_of(pilot: Result, price: float) -> tuple[Rest | None, list[str]]:
    """None if the pilot cannot tell. With any warnings."""
    got = pilot.collection or Collected()
    if got.is_whole:
        return Rest(0, 0, 1), []
    if got.requests_left is None or (pilot.settings["grow"] and not got.members):
        return None, ["The pilot read too little for a plan. Plan again with higher limits."]
    if not pilot.settings["grow"]:
        margin = _MARGIN_WITH_FEEDS if got.feeds else _MARGIN
        return Rest(got.requests_left, got.users_left or 0, margin), []
    drawing = got.coverage_sample.requests if got.coverage_sample else 0
    owed = got.feeds.pages_left if got.feeds else 0
    each = max(pilot.requests - drawing + owed, got.members) / got.members
    rate = f"So far, each member has taken {each:.1f} requests."
    size = pilot.estimates.get("population_size", Estimate()).value
    if size is None:
        unknown = "A snowball cannot tell how far it will go."
        return None, [f"{unknown} {rate} For a plan, give --coverage, which counts the accounts."]
    missing = max(size - got.members, got.waiting)
    users = pilot.cost_usd / price / got.members * missing if price else 0
    caution = f"{rate} This plan is for all such accounts, some of which no snowball reaches."
    requests = math.ceil(each * missing) + owed
    return Rest(requests, math.ceil(users), _MARGIN_OF_A_SNOWBALL), [caution]


def kinds_of_request(got: Collected, page_size: int) -> Counter[str]:
    """As a ``Limit`` counts them. Nearly all are for pages of follows and of feeds."""
    later = got.all_follows // page_size
    pages = max(later + got.members, 1) * got.has_follows
    of_feeds = got.feeds.pages if got.feeds else 0
    later += got.feeds.pages - got.feeds.accounts if got.feeds else 0
    return Counter(all=pages + of_feeds, follows=pages, later_pages=later)
