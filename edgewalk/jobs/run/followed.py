"""Finding the USERs of ``--following``, and choosing those whose followers are worth listing."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from edgewalk.accounts import DIRECTED_COUNTS, HIDDEN, PROTECTED, Profile, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.config.following import Followed, followed_users
from edgewalk.config.spec import DEFAULT_BUDGET, JobSpec
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.crawler.source import Source
from edgewalk.jobs.run.following import tested_at_once
from edgewalk.jobs.run.names import NoUsableStartError
from edgewalk.jobs.wording import some_reasons
from edgewalk.reads.following import FOLLOW_TESTS

IN_OTHERS_LISTS = (None, HIDDEN, PROTECTED, "organisation")
"""Such an account shows among others' follows, even if its own lists cannot be read."""

_TESTS_PER_REQUEST = 0.3  # For one USER, beside each of a job's other requests.
_REQUESTS_FOR_A_PRECISION = 1_000  # Such a job may end at any time, so its budget says little.


class _Listing(NamedTuple):
    followers: int
    pages: int
    account: str


def unfound_users(spec: JobSpec) -> list[str]:
    found = {each.user for each in spec.resolved_following}
    return [each for each in followed_users(spec.following) if each not in found]


def find_users(spec: JobSpec, fetcher: Fetcher) -> Fetching[dict[str, Profile]]:
    """The profile of each that the job has not found yet."""
    ids = yield from fetcher.find(unfound_users(spec))
    stored = yield from fetcher.profiles([each for each in ids.values() if isinstance(each, str)])
    profiles, reasons = dict[str, Profile](), dict[str, str]()
    for user, account in ids.items():
        found = stored[account] if isinstance(account, str) else account
        if isinstance(found, Unreadable):
            reasons[user] = found.reason
        elif found.profile.unreadable in IN_OTHERS_LISTS:
            profiles[user] = found.profile
        else:
            reasons[user] = str(found.profile.unreadable)
    if reasons:
        message = f"Bad value for --following: {some_reasons(reasons)}."
        raise NoUsableStartError(message).at("following", min(reasons))
    return profiles


def with_ways(
    spec: JobSpec, source: Source, profiles: Mapping[str, Profile], members: int = 0
) -> tuple[Followed, ...]:
    """``members`` is the number of accounts that a collection begins with."""
    can_test = FOLLOW_TESTS.is_served_by(source)
    pages = _pages_to_read(
        spec, source.costs, {p.id: p for p in profiles.values()}, can_test, members
    )
    return tuple(
        Followed(user, each.id, pages.get(each.id), can_test and not each.unreadable)
        for user, each in profiles.items()
    )


def _pages_to_read(
    spec: JobSpec, costs: Costs, users: Mapping[str, Profile], can_test: bool, members: int
) -> dict[str, int]:
    """The smallest are listed, and as many of them as leaves the most for the job's other reads."""
    listings = sorted(
        _Listing(count, math.ceil(count / costs.page_size), account)
        for account, each in users.items()
        if (count := _followers_of(each)) is not None
    )
    batch = tested_at_once(costs) if can_test else 1
    is_named_set = spec.collects and not (spec.grow or spec.coverage)
    accounts = members if is_named_set else (spec.steps or 0) * (spec.chains or 1)
    requests = spec.request_limit or (math.inf if accounts else DEFAULT_BUDGET)
    if spec.precision:
        requests = min(requests, _REQUESTS_FOR_A_PRECISION)

    def tests_each(count: int) -> int:
        """With more USERs than a batch, an account's own follows cost less than its tests."""
        return min(len(users) - count, batch)

    def left_of_limits(count: int) -> float:
        dollars = costs.price_per_user * sum(each.followers for each in listings[:count])
        spent = sum(each.pages for each in listings[:count]) / requests
        spent = max(spent, dollars / (spec.max_cost or math.inf))
        return (1 - spent) / (1 + tests_each(count) * (_TESTS_PER_REQUEST if can_test else 1))

    def cost_of_accounts(count: int) -> int:
        tests = tests_each(count) * math.ceil(accounts / batch)
        return tests + sum(each.pages for each in listings[:count])

    counts = range(len(listings) + 1)
    count = max(counts, key=left_of_limits)
    if accounts:
        count = min(counts[: count + 1], key=cost_of_accounts)
    return {each.account: each.pages for each in listings[:count]}


def _followers_of(user: Profile) -> int | None:
    """None if they cannot be listed."""
    count = user.attributes.get(DIRECTED_COUNTS["followers"], user.followers)
    return count if isinstance(count, int) and not user.unreadable else None
