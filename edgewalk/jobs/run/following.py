"""The values of ``--following``, which a job's reader adds to the profiles that it shows.

There are three ways to tell whether an account follows a USER: the USER's list of followers, a
test of several accounts in one request, and the account's own follows.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from edgewalk.accounts import FOLLOWED, Known, Needs, Profile
from edgewalk.charges import Charge, total
from edgewalk.config.costs import Costs
from edgewalk.config.following import Followed, parse_following
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.crawler.sources import source_class
from edgewalk.estimators.collection.follows import KINDS_OF_PAGE, Follows, follows_count
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.reads.following import FOLLOW_TESTS, FOLLOWERS
from edgewalk.reads.follows import FollowsQuery, RelationshipsQuery
from edgewalk.reads.kind import Need
from edgewalk.storage.cache import WholeList

_LONGEST_BATCH = 2000  # In characters, since Postgres cannot index a much longer key.
_SPARE_PAGES = 50
UNTOLD = "follows unknown"
"""Why an account is left out if a condition needs a value that could not be read."""


def tested_at_once(costs: Costs) -> int:
    """Bluesky looks up 25 profiles in a request, and tests 30 follows."""
    return 30 if costs.profile_batch == 25 else costs.relationship_batch


def users_by_name(spec: JobSpec) -> dict[str, list[Followed]]:
    """A USER that a replay could not find stands for itself, so that its cost can be guessed."""
    found = {each.user: each for each in spec.resolved_following}
    return {
        name: [found.get(each) or Followed(each, each, is_testable=True) for each in users]
        for name, users in parse_following(spec.following)
    }


def asked_of_all(spec: JobSpec) -> list[str]:
    """The NAMEs that every profile needs, those in conditions first.

    The others cost nothing, since a walk or a collection reads its own accounts' follows anyway.
    """
    names = [each.name for each in parse_following(spec.following)]
    wanted = [each.name for each in spec.population.conditions]
    if not spec.collects:
        wanted += [name for name in names if f"homophily:{name}" in spec.measure]
        needs_all = spec.community == "infer" or not SAMPLERS[spec.sampler].has_chains
        wanted += names if needs_all else [spec.community or ""]
    return [name for name in dict.fromkeys(wanted) if name in names]


class EarlierReads:
    """Tests are stored by batch, so this finds them by account."""

    def __init__(self, needs: Iterable[Need] = ()) -> None:
        self.tests = defaultdict[str, dict[str, RelationshipsQuery]](dict)
        """For each USER's id, the query that each account is in."""
        self.with_follows = set[str]()
        self.add(needs)

    def add(self, needs: Iterable[Need]) -> None:
        for kind, key in needs:
            if kind is FOLLOW_TESTS:
                self.tests[key.account] |= dict.fromkeys(key.others, key)
            elif kind in KINDS_OF_PAGE:
                self.with_follows.add(key.account)


@dataclass
class _Followers:
    query: FollowsQuery
    expected_pages: int
    accounts: set[str] = field(default_factory=set)
    cursors: set[str | None] = field(default_factory=set)
    is_whole: bool | None = None
    """None while it is being read, and False if it cannot be."""

    def read(self, known: Known, needs: Needs) -> None:
        while self.is_whole is None and (page := needs.ask(known, FOLLOWERS, self.query)):
            self.accounts.update(page.accounts)
            self.cursors.add(self.query.cursor)
            is_long = len(self.cursors) > 2 * self.expected_pages + _SPARE_PAGES
            if page.next_cursor is None and not page.unreadable:
                # Some servers hide a list by emptying it.
                self.is_whole = bool(self.accounts) or not self.expected_pages
            elif page.unreadable or is_long or page.next_cursor in self.cursors:
                self.is_whole = False
            self.query = self.query._replace(cursor=page.next_cursor)


@dataclass
class _Wanted:
    needs: Needs = field(default_factory=Needs)
    untested: defaultdict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """For each USER's id, the accounts that are in no batch yet."""


class FollowingValues:
    """The way for each account follows from the job's settings and from profiles alone."""

    def __init__(self, spec: JobSpec, costs: Costs, earlier: EarlierReads | None = None) -> None:
        self._spec, self._costs, self._population = spec, costs, spec.population
        self._users, self._asked_of_all = users_by_name(spec), asked_of_all(spec)
        others = [name for name in self._users if name not in self._asked_of_all]
        self.from_lists = [] if spec.collects else others
        self._followers = {
            each.account: _Followers(FollowsQuery(each.account, costs.page_size), each.pages)
            for name in self._asked_of_all
            for each in self._users[name]
            if each.pages is not None
        }
        # Only a collection pages a graph's follows by direction.
        self._may_page = spec.collects or source_class(spec.source) is not None
        self.earlier = earlier or EarlierReads()
        self._charges = defaultdict[str, Charge](Charge)
        self.lacking: dict[Need, int] = {}
        """What a recording with gaps left out, each with the requests that it would lead to."""

    def fetch(
        self, profiles: Mapping[str, Profile], known: Known, read: Callable[[Needs], Fetching[None]]
    ) -> Fetching[dict[str, Profile]]:
        """The profiles with their values. ``read`` makes needs known."""
        while needs := self._of_followers(known):
            yield from self._read(needs, profiles, known, read)
        done, left = dict[str, Profile](), sorted(profiles)
        while left:
            wanted = _Wanted()
            valued = ((each, self._valued(profiles[each], known, wanted)) for each in left)
            done |= {account: profile for account, profile in valued if profile}
            left = [each for each in left if each not in done]
            batches = [Need(FOLLOW_TESTS, each) for each in self._batches(wanted.untested)]
            self.earlier.add(batches)
            needs = Needs(others=[*wanted.needs.others, *batches]).distinct()
            yield from self._read(needs, profiles, known, read)
        return done

    def recalled(self, profile: Profile, known: Known) -> Profile:
        """One that the job has read before. What has been forgotten since then is missing."""
        self._of_followers(known)
        return self._valued(profile, known, None) or profile

    def with_list(self, profile: Profile, whole: WholeList) -> Profile:
        if whole.unreadable or not self.from_lists:
            return profile
        values = {
            name: any(whole.ties.get(each.account, 0) & FOLLOWED for each in self._users[name])
            for name in self.from_lists
        }
        return replace(profile, attributes={**profile.attributes, **values})

    def take_charges(self) -> dict[str, Charge]:
        """For what it has read since the last call, by kind, as if there were no cache."""
        return {name: self._charges.pop(name) for name in list(self._charges)}

    def _of_followers(self, known: Known) -> Needs:
        needs = Needs()
        for each in self._followers.values():
            each.read(known, needs)
        return Needs(others=[each for each in needs.others if each not in self.lacking])

    def _read(
        self,
        needs: Needs,
        profiles: Mapping[str, Profile],
        known: Known,
        read: Callable[[Needs], Fetching[None]],
    ) -> Fetching[None]:
        if needs:
            yield from read(needs)
        for need in needs.others:
            kind, key = need
            if (answer := known.answer(kind, key)) is not None:
                charges = self._charges[kind.name], Charge(1, kind.billed(key, answer))
                self._charges[kind.name] = total(charges)
            elif kind is FOLLOWERS:
                followers = self._followers[key.account]
                self.lacking[need] = max(followers.expected_pages - len(followers.cursors), 1)
            else:
                self.lacking[need] = (
                    1 if kind is FOLLOW_TESTS else self._pages(profiles[key.account])
                )

    def _valued(self, profile: Profile, known: Known, wanted: _Wanted | None) -> Profile | None:
        """None while it waits for what is ``wanted``."""
        if profile.unreadable:
            return profile
        attributes = {**profile.attributes, **dict.fromkeys(self._users)}
        profile, conditions = replace(profile, attributes=attributes), self._population.conditions
        for place, name in enumerate(self._asked_of_all):
            unsettled = self._asked_of_all[place:]
            is_inside = profile.meets(each for each in conditions if each.name not in unsettled)
            if not (is_inside or f"homophily:{name}" in self._spec.measure):
                continue
            needs, untested = Needs(), list[str]()
            attributes[name] = self._value(profile, self._users[name], known, needs, untested)
            due = [each for each in needs.others if each not in self.lacking]
            if wanted and not attributes[name] and (due or untested):
                wanted.needs.others += due
                for user in untested:
                    wanted.untested[user][profile.id] = None
                return None
            is_needed = is_inside and any(each.name == name for each in conditions)
            if is_needed and attributes[name] is None and not self._is_left_out_as_hub(profile):
                return replace(profile, unreadable=UNTOLD)
        return profile

    def _is_left_out_as_hub(self, profile: Profile) -> bool:
        return self._population.is_hub(profile.count) and not self._population.includes_hubs

    def _value(
        self,
        profile: Profile,
        users: Sequence[Followed],
        known: Known,
        needs: Needs,
        untested: list[str],
    ) -> bool | None:
        unlisted, is_sure = list[Followed](), True
        for user in users:
            followers = self._followers.get(user.account)
            if followers is None or followers.is_whole is False:
                unlisted.append(user)
            elif profile.id in followers.accounts:
                return True
            else:
                is_sure &= bool(followers.is_whole)
        if follows_count(profile, self._costs) == 0:
            return False
        if self._pages_follows(profile, unlisted):
            found = [self._in_follows(profile, unlisted, known, needs)]
        else:
            found = [self._tested(profile.id, each, known, needs, untested) for each in unlisted]
        return any(found) or (False if is_sure and None not in found else None)

    def _pages_follows(self, profile: Profile, users: Sequence[Followed]) -> bool:
        """One reading of its follows answers for all of these, where each needs its own test."""
        if all(profile.id in self.earlier.tests[each.account] for each in users):
            return False
        is_read = self._spec.collects and profile.id in self.earlier.with_follows
        is_cheap = self._pages(profile) * tested_at_once(self._costs) <= len(users)
        is_testable = all(each.is_testable for each in users)
        return is_read or not is_testable or (is_cheap and self._may_page)

    def _in_follows(
        self, profile: Profile, users: Sequence[Followed], known: Known, needs: Needs
    ) -> bool | None:
        if self._is_left_out_as_hub(profile) or self._population.is_hub(profile.follows):
            return None
        follows = Follows(profile.id, self._costs.page_size)
        is_whole = follows.read(known, needs) and not follows.unreadable
        is_among = any(each.account in follows.accounts for each in users)
        return is_among or (False if is_whole else None)

    def _tested(
        self, account: str, user: Followed, known: Known, needs: Needs, untested: list[str]
    ) -> bool | None:
        if (query := self.earlier.tests[user.account].get(account)) is None:
            untested.append(user.account)
            return None
        answer = needs.ask(known, FOLLOW_TESTS, query)
        return None if answer is None or answer.unreadable else account in answer.followers

    def _batches(self, untested: Mapping[str, Iterable[str]]) -> Iterator[RelationshipsQuery]:
        for user, waiting in untested.items():
            accounts = tuple(waiting)
            fitting = _LONGEST_BATCH // max(len(ascii(each)) + 1 for each in accounts)
            size = max(min(tested_at_once(self._costs), fitting), 1)
            for first in range(0, len(accounts), size):
                yield RelationshipsQuery(user, accounts[first : first + size])

    def _pages(self, profile: Profile) -> int:
        return max(math.ceil((follows_count(profile, self._costs) or 0) / self._costs.page_size), 1)
