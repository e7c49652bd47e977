"""Answers a job's needs from the cache, and from the source where the cache has no answer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from sqlalchemy import Connection

from edgewalk.accounts import Profile, Unreadable
from edgewalk.crawler.clock import Clock
from edgewalk.crawler.health.outages import Outages
from edgewalk.crawler.limits.meter import Meter
from edgewalk.crawler.requests.dispatch import Dispatcher, Overseer
from edgewalk.crawler.requests.listing import Listing
from edgewalk.crawler.requests.tasks import FindStart, Haul, LookUp
from edgewalk.crawler.source import Source
from edgewalk.errors import EdgewalkError
from edgewalk.storage.cache import Cache, StoredPage, StoredProfile
from edgewalk.storage.database import batches
from edgewalk.storage.leases import Lease
from edgewalk.storage.placeholders import FORGOTTEN, is_placeholder

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0


class Fetcher:
    """Each method answers for all that it is asked, or raises Halt or SourceStoppedError.

    An ``Unreadable`` in an answer is this job's own decision to do without an account. What the
    source says about an account is in its stored profile or list.
    """

    def __init__(
        self,
        source: Source,
        cache: Cache,
        lease: Lease,
        meter: Meter,
        overseer: Overseer,
        clock: Clock,
        *,
        failing_since: float | None = None,
        patient: bool = False,
    ) -> None:
        self._source, self._cache, self._lease = source, cache, lease
        self._overseer, self._clock, self._haul = overseer, clock, Haul()
        self.outages = Outages(source, self._haul, failing_since, patient)
        self.dispatcher = Dispatcher(
            source, cache, lease, meter, overseer, clock, self._haul, self.outages
        )
        self._run = self.dispatcher.run

    def find(self, names: Sequence[str]) -> dict[str, str | Unreadable]:
        """The id of each handle, profile URL or id."""
        allowed, alias = self._allowed(names), self._source.alias

        def aliases(connection: Connection) -> dict[str, str]:
            found = {name: self._cache.alias(connection, alias(name)) for name in allowed}
            return {name: account for name, account in found.items() if account}

        missing = self._unanswered(allowed, self._lease.read(aliases))
        if missing:
            self._run([FindStart(self._source, self._haul, name) for name in missing])
        found = self._lease.read(aliases) | self._take_skipped()
        return {name: found[name] for name in names}

    def profiles(self, accounts: Sequence[str]) -> dict[str, StoredProfile | Unreadable]:
        allowed = self._allowed(accounts)
        found = self._lease.read(lambda connection: self._cache.profiles(connection, allowed))
        if missing := self._unanswered(allowed, found):
            by_host = defaultdict(list)
            for account in missing:
                by_host[self._source.host(account)].append(account)
            size = self._source.costs.profile_batch
            groups = (batch for each in by_host.values() for batch in batches(each, size))
            self._run([LookUp(self._source, self._haul, group) for group in groups])
            found |= self._lease.read(lambda connection: self._cache.profiles(connection, missing))
        return {**self._take_skipped(), **found}

    def lists(self, profiles: Sequence[Profile]) -> dict[str, int | Unreadable]:
        """The version of each account's whole list."""
        by_id = {profile.id: profile for profile in profiles}
        found, pause = self._list_versions(list(by_id)), _SHORTEST_PAUSE
        while missing := self._unanswered(list(by_id), found):
            mine = self._claim(missing)
            if mine:
                self._read_lists([(by_id[account], pages) for account, pages in mine.items()])
            else:
                # Whoever has the claims may be waiting for its rate limit.
                self._wait(pause)
                pause = min(1.5 * pause, _LONGEST_PAUSE)
            found |= self._list_versions(missing)
        return {**self._take_skipped(), **found}

    def _wait(self, seconds: float) -> None:
        until = self._clock.now() + seconds
        while self._clock.now() < until:
            self._overseer.check(None)
            self._clock.nap(until)

    def _claim(self, accounts: Sequence[str]) -> dict[str, list[StoredPage]]:
        """The lists that are ours to fetch, each with its saved pages."""

        def saved_pages(connection: Connection, mine: Sequence[str]) -> dict[str, list[StoredPage]]:
            pages = self._cache.pages(connection, mine)
            return {account: pages[account] for account in mine}

        def claim(connection: Connection) -> dict[str, list[StoredPage]]:
            claimed = self._lease.claim(connection, self._cache.network, accounts)
            # Whoever held a claim until just now may have finished that list.
            claimed -= self._cache.list_versions(connection, accounts).keys()
            return saved_pages(connection, [each for each in accounts if each in claimed])

        if self._source.is_remote:
            return self._lease.write(claim)
        return self._lease.read(lambda connection: saved_pages(connection, accounts))

    def _read_lists(self, accounts: list[tuple[Profile, list[StoredPage]]]) -> None:
        accounts.sort(key=lambda account: -(account[0].count or 0))
        listings = [Listing(self._source, self._haul, *account) for account in accounts]
        self._run([errand for listing in listings for errand in listing.next_errands()])
        if self._source.is_remote:
            # If this fails, the claims go when the lease does.
            with suppress(EdgewalkError):
                self._lease.write(self._lease.release_claims)

    def _list_versions(self, accounts: Sequence[str]) -> dict[str, int]:
        return self._lease.read(lambda connection: self._cache.list_versions(connection, accounts))

    def _allowed(self, accounts: Sequence[str]) -> list[str]:
        """Decided before the cache is asked, so that what other jobs read changes nothing."""
        refusals = {
            account: FORGOTTEN if is_placeholder(account) else self._source.refusal(account)
            for account in accounts
        }
        self._haul.skipped.update({account: why for account, why in refusals.items() if why})
        return [account for account, why in refusals.items() if not why]

    def _unanswered(self, accounts: Sequence[str], found: Mapping[str, object]) -> list[str]:
        return [each for each in accounts if each not in found and each not in self._haul.skipped]

    def _take_skipped(self) -> dict[str, Unreadable]:
        skipped = {account: Unreadable(why) for account, why in self._haul.skipped.items()}
        self._haul.skipped.clear()
        return skipped
