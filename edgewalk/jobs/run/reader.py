"""What one job has read: the versions that it keeps, with the recently used ones in memory."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from sqlalchemy import Connection

from edgewalk.accounts import HUB, DirectoryPage, DirectoryQuery, Needs, Profile, Unreadable, is_hub
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.errors import InputError
from edgewalk.storage.cache import (
    StoredProfile,
    WholeList,
    directory_by_version,
    lists_by_version,
    profiles_by_version,
)
from edgewalk.storage.jobs import Read, accounts_read, get_directory_reads, get_reads

_IDS_PER_GENERATION = 700_000
_IDS_IN_PAGES = 400_000
_MARKS = 2**24
_IDS_PER_PROFILE = 10  # A profile takes about as much memory as this many ids.

_Value = TypeVar("_Value")


class Query(Protocol):
    """Runs a function on a connection."""

    def __call__(self, work: Callable[[Connection], _Value], /) -> _Value: ...


class Supplier(Protocol):
    """The fetcher, or the record of an earlier job."""

    def profiles(
        self, accounts: Sequence[str]
    ) -> Fetching[dict[str, StoredProfile | Unreadable]]: ...

    def lists(self, profiles: Sequence[Profile]) -> Fetching[dict[str, int | Unreadable]]: ...

    def directory(
        self, queries: Sequence[DirectoryQuery]
    ) -> Fetching[dict[DirectoryQuery, int]]: ...


class ForgottenError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "Something that this job read has been removed from the cache, so it cannot go on "
            "exactly. A new job with the same options and --seed will reuse all the rest."
        )


class _Entry(NamedTuple):
    read: Read
    profile: Profile | None = None
    neighbours: Sequence[str] | Unreadable | None = None


_UNREAD = _Entry(Read())


class Reader:
    """Shows only what the job has asked for, so that the rest of the cache cannot sway it."""

    def __init__(self, spec: JobSpec, query: Query, job: int | None = None) -> None:
        self._spec, self._query, self._job = spec, query, job
        self.unsaved: dict[str, Read] = {}
        """The job's store takes these over; without one, they are all kept here."""
        self.unsaved_pages: dict[DirectoryQuery, int] = {}
        self._page_versions: dict[DirectoryQuery, int] = {}
        self._pages: dict[DirectoryQuery, DirectoryPage] = {}
        # Two generations make a cache of the recently used that costs one look-up a hit.
        self._young: dict[str, _Entry] = {}
        self._old: dict[str, _Entry] = {}
        self._young_size = 0
        # Most accounts that a walk meets are new. A mark for each one read spares those a query.
        self._marks = bytearray(_MARKS)
        if job is not None:
            query(lambda connection: self._mark(accounts_read(connection, job)))
            self._page_versions = query(lambda connection: get_directory_reads(connection, job))

    def profile(self, account: str) -> Profile | None:
        return self._entry(account).profile

    def neighbours(self, account: str) -> Sequence[str] | Unreadable | None:
        return self._entry(account).neighbours

    def directory(self, query: DirectoryQuery) -> DirectoryPage | None:
        if query not in self._pages and query in self._page_versions:
            self._pages |= self._load_pages({query: self._page_versions[query]})
        return self._pages.get(query)

    def fulfil(self, needs: Needs, supplier: Supplier) -> None:
        """``fetch``, straight through."""
        for _ in self.fetch(needs, supplier):
            pass

    def fetch(self, needs: Needs, supplier: Supplier) -> Fetching[None]:
        """Make all of these needs known, or if the supplier raises, none of them."""
        versions: dict[DirectoryQuery, int] = {}
        if queries := [q for q in dict.fromkeys(needs.directory) if q not in self._page_versions]:
            versions = yield from supplier.directory(queries)
        pages = self._load_pages(versions) if versions else {}
        entries = {each: self._entry(each) for each in (*needs.lists, *needs.profiles)}
        if unread := [account for account, entry in entries.items() if entry.profile is None]:
            for account, found in (yield from supplier.profiles(unread)).items():
                entries[account] = self._with_profile(account, found)
        unlisted = (entries[account] for account in dict.fromkeys(needs.lists))
        if due := [each.profile for each in unlisted if each.profile and each.neighbours is None]:
            answers = yield from supplier.lists(due)
            lists = self._load_lists([each for each in answers.values() if isinstance(each, int)])
            for account, answer in answers.items():
                read, profile, _ = entries[account]
                if isinstance(answer, Unreadable):
                    entries[account] = _Entry(read._replace(skipped=answer.reason), profile, answer)
                else:
                    read = read._replace(list_version=answer)
                    entries[account] = _Entry(read, profile, self._merged(lists[answer]))
        self._page_versions |= versions
        self.unsaved_pages |= versions
        if pages and sum(len(each.accounts) + 1 for each in self._pages.values()) > _IDS_IN_PAGES:
            self._pages = dict(list(self._pages.items())[len(self._pages) // 2 :])
        self._pages |= pages
        self._mark(entries)
        for account, entry in entries.items():
            self.unsaved[account] = entry.read
            self._remember(account, entry)

    def _with_profile(self, account: str, found: StoredProfile | Unreadable) -> _Entry:
        if isinstance(found, Unreadable):
            profile = Profile(account, unreadable=found.reason)
            return _Entry(Read(skipped=found.reason), profile, found)
        reason = found.profile.refusal(self._spec.max_degree)
        refusal = Unreadable(reason) if reason else None
        return _Entry(Read(found.version, skipped=reason), found.profile, refusal)

    def _merged(self, whole: WholeList) -> Sequence[str] | Unreadable:
        if whole.unreadable:
            return Unreadable(whole.unreadable)
        # A job that met this list on the network would have given up on it.
        if is_hub(len(whole.ties), self._spec.max_degree):
            return Unreadable(HUB)
        return whole.merged(self._spec.edges)

    def _mark(self, accounts: Iterable[str]) -> None:
        for account in accounts:
            self._marks[hash(account) % _MARKS] = 1

    def _entry(self, account: str) -> _Entry:
        if entry := self._young.get(account):
            return entry
        entry = self._old.get(account)
        if entry is None and not self._marks[hash(account) % _MARKS]:
            return _UNREAD
        entry = entry or self._load(account)
        self._remember(account, entry)
        return entry

    def _load(self, account: str) -> _Entry:
        read, job = self.unsaved.get(account), self._job
        if read is None and job is not None:
            reads = self._query(lambda connection: get_reads(connection, job, [account]))
            read = reads.get(account)
        if read is None:
            return _UNREAD
        profile = Profile(account, unreadable=read.skipped)
        if (version := read.profile_version) is not None:
            found = self._query(lambda connection: profiles_by_version(connection, [version]))
            if not found:
                raise ForgottenError
            profile = found[version]
        if read.list_version is None:
            return _Entry(read, profile, Unreadable(read.skipped) if read.skipped else None)
        whole = self._load_lists([read.list_version])[read.list_version]
        return _Entry(read, profile, self._merged(whole))

    def _load_lists(self, versions: Sequence[int]) -> dict[int, WholeList]:
        found = self._query(lambda connection: lists_by_version(connection, versions))
        if len(found) < len(versions):
            raise ForgottenError
        return found

    def _load_pages(
        self, versions: dict[DirectoryQuery, int]
    ) -> dict[DirectoryQuery, DirectoryPage]:
        wanted = list(versions.values())
        found = self._query(lambda connection: directory_by_version(connection, wanted))
        if len(found) < len(wanted):
            raise ForgottenError
        return {query: found[version] for query, version in versions.items()}

    def _remember(self, account: str, entry: _Entry) -> None:
        if self._young_size > _IDS_PER_GENERATION:
            self._old, self._young, self._young_size = self._young, {}, 0
        self._young[account] = entry
        listed = entry.neighbours
        self._young_size += _IDS_PER_PROFILE + (len(listed) if isinstance(listed, tuple) else 0)
