"""The profiles, lists and pages of one network, which all jobs share."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, bindparam, select

from edgewalk.accounts import (
    HIDDEN,
    MUTUAL,
    PROTECTED,
    SURELY_HIDDEN,
    DirectoryPage,
    DirectoryQuery,
    Profile,
)
from edgewalk.storage import tables
from edgewalk.storage.database import batches, upsert
from edgewalk.storage.jobs import Read
from edgewalk.storage.packing import pack, pack_in_order, unpack, unpack_in_order

_profiles, _lists, _pages = tables.profiles.c, tables.lists.c, tables.pages.c
_directory, _reads = tables.directory_pages.c, tables.reads.c
_KEYS: Any = bindparam("keys", expanding=True)
_HIDING = (PROTECTED, HIDDEN, SURELY_HIDDEN)

ONLY_OPTED_OUT = "only opted out"
"""The reason in a row of ``profiles`` that notes an opt-out, and is no version of the profile."""
IS_PROFILE = _profiles.unreadable.is_distinct_from(ONLY_OPTED_OUT)


def _fresh(columns: Any, *selected: Any) -> Select[Any]:
    return select(*selected).where(
        columns.network == bindparam("network"),
        columns.account.in_(_KEYS),
        columns.fetched_at >= bindparam("not_before"),
    )


_FRESH_PROFILES = _fresh(_profiles, tables.profiles).where(IS_PROFILE)
_OPTED_OUT = _fresh(_profiles, _profiles.account).where(_profiles.opted_out)
_FRESH_LISTS = _fresh(_lists, _lists.account, _lists.version, _lists.unreadable)
_PAGES = _fresh(_pages, tables.pages).order_by(_pages.number)
_PROFILES_BY_VERSION = select(tables.profiles).where(_profiles.version.in_(_KEYS))
_PROFILE_READ = (
    select(_reads.profile_version, _reads.list_version, _reads.skipped, tables.profiles)
    .outerjoin_from(tables.reads, tables.profiles, _reads.profile_version == _profiles.version)
    .where(_reads.job == bindparam("job"), _reads.account == bindparam("account"))
)
_LISTS_BY_VERSION = select(_lists.version, _lists.unreadable, _lists.packed).where(
    _lists.version.in_(_KEYS)
)
_FRESH_DIRECTORY = select(_directory.cursor, _directory.page_size, _directory.version).where(
    _directory.network == bindparam("network"),
    _directory.cursor.in_(_KEYS),
    _directory.directory == bindparam("directory"),
    _directory.fetched_at >= bindparam("not_before"),
    ~_directory.reaches_end | (_directory.fetched_at >= bindparam("end_not_before")),
    ~_directory.rejected,
)
_DIRECTORY_BY_VERSION = select(_directory.version, _directory.packed, _directory.next_cursor).where(
    _directory.version.in_(_KEYS)
)
_DROP_PAGES = tables.pages.delete().where(
    _pages.network == bindparam("in_network"), _pages.account.in_(_KEYS)
)


class StoredProfile(NamedTuple):
    version: int
    profile: Profile


class StoredAlias(NamedTuple):
    account: str
    fetched_at: float


class WholeList(NamedTuple):
    """Every neighbour with the direction of its tie, or the reason why there is no list."""

    ties: Mapping[str, int]
    unreadable: str | None = None

    def merged(self, edges: str) -> tuple[str, ...]:
        if edges == "mutual":
            return tuple(sorted(each for each, tie in self.ties.items() if tie == MUTUAL))
        return tuple(sorted(self.ties))


class StoredPage(NamedTuple):
    account: str
    direction: str
    number: int
    ids: Collection[str]
    next_cursor: str | None
    etag: str | None
    finished: bool = False


@dataclass
class CacheBatch:
    """What has been fetched since the last write."""

    profiles: list[Profile] = field(default_factory=list)
    glimpsed: list[Profile] = field(default_factory=list)
    """Profiles that came with a list, kept only where the cache has none."""
    aliases: dict[str, str] = field(default_factory=dict)
    pages: list[StoredPage] = field(default_factory=list)
    lists: dict[str, WholeList] = field(default_factory=dict)
    restarted: list[tuple[str, str]] = field(default_factory=list)
    """Accounts and directions whose saved pages lead nowhere."""
    directory: dict[DirectoryQuery, DirectoryPage] = field(default_factory=dict)
    opted_out: list[str] = field(default_factory=list)
    """Accounts whose entries in a list ask that they not be shown."""

    def extend(self, later: "CacheBatch") -> None:
        if later.restarted:
            self.pages = [each for each in self.pages if each[:2] not in later.restarted]
        self.profiles += later.profiles
        self.glimpsed += later.glimpsed
        self.aliases |= later.aliases
        self.pages += later.pages
        self.lists |= later.lists
        self.restarted += later.restarted
        self.directory |= later.directory
        self.opted_out += later.opted_out


class Wanted(NamedTuple):
    """What a job needs of a profile that other jobs may not have stored."""

    attributes: frozenset[str] = frozenset()
    keywords: frozenset[str] = frozenset()
    searched: str | None = None
    """The text from which the keywords' results can be worked out."""

    def is_in(self, stored: Mapping[str, object]) -> bool:
        has_keywords = self.keywords <= stored.keys() or self.searched in stored
        return has_keywords and self.attributes <= stored.keys()


@dataclass(frozen=True)
class Cache:
    network: str
    not_before: float = 0.0
    """Anything fetched earlier counts as absent."""
    wanted: Wanted = field(default_factory=Wanted)
    """A profile that was stored without it counts as absent."""
    directory: str = ""
    """The address of the directory that this job reads."""
    end_not_before: float = 0.0
    """A directory grows, so a page that reached its end before this counts as absent."""
    doubted_reasons: frozenset[str] = frozenset()
    """A profile or list whose newest version is unreadable for one of these counts as absent."""

    def profiles(self, connection: Connection, accounts: Sequence[str]) -> dict[str, StoredProfile]:
        """The newest version of each profile that is here."""
        return {
            account: StoredProfile(row.version, _to_profile(row))
            for account, row in self._newest_profiles(connection, accounts).items()
            if row.unreadable not in self.doubted_reasons
        }

    def list_versions(self, connection: Connection, accounts: Sequence[str]) -> dict[str, int]:
        """The newest version of each whole list that is here."""
        newest = _newest(self._select(connection, _FRESH_LISTS, accounts))
        return {
            account: row.version
            for account, row in newest.items()
            if row.unreadable not in self.doubted_reasons
        }

    def pages(self, connection: Connection, accounts: Sequence[str]) -> dict[str, list[StoredPage]]:
        """Pages to go on from, and finished ones of any age that an ETag may confirm."""
        found: dict[str, list[StoredPage]] = {account: [] for account in accounts}
        for row in self._select(connection, _PAGES, accounts, not_before=0.0):
            if row.finished or row.fetched_at >= self.not_before:
                place = (row.account, row.direction, row.number)
                ids = unpack(row.packed).keys()
                found[row.account].append(
                    StoredPage(*place, ids, row.next_cursor, row.etag, row.finished)
                )
        return found

    def directory_versions(
        self, connection: Connection, queries: Sequence[DirectoryQuery]
    ) -> dict[DirectoryQuery, int]:
        """The newest version of each page that is here."""
        cursors = list({query.cursor for query in queries})
        scope = {"directory": self.directory, "end_not_before": self.end_not_before}
        rows = sorted(map(tuple, self._select(connection, _FRESH_DIRECTORY, cursors, **scope)))
        found = {DirectoryQuery(cursor, limit): version for cursor, limit, version in rows}
        return {query: found[query] for query in queries if query in found}

    def reject_directory(self, connection: Connection) -> None:
        """Offer none of its stored pages again. Jobs that have read them keep them."""
        own = _directory.network == self.network, _directory.directory == self.directory
        connection.execute(tables.directory_pages.update().where(*own).values(rejected=True))

    def alias(self, connection: Connection, name: str) -> StoredAlias | None:
        columns = tables.aliases.c
        row = connection.execute(
            select(columns.account, columns.fetched_at).where(
                columns.network == self.network,
                columns.name == name,
                columns.fetched_at >= self.not_before,
            )
        ).first()
        return StoredAlias(*row) if row else None

    def store(self, connection: Connection, batch: CacheBatch, now: float) -> None:
        stamp = {"network": self.network, "fetched_at": now}
        profiles = batch.profiles + self._new_among(connection, batch.glimpsed)
        profiles += self._opt_out_notes(connection, batch, profiles)
        if profiles:
            rows = [stamp | _from_profile(profile) for profile in profiles]
            connection.execute(tables.profiles.insert(), rows)
        names = [stamp | {"name": name, "account": to} for name, to in batch.aliases.items()]
        upsert(connection, tables.aliases, names)
        self._drop_outdated_pages(connection, batch)
        pages = [each for each in batch.pages if each.finished or each.account not in batch.lists]
        upsert(connection, tables.pages, [stamp | _from_page(page) for page in pages])
        if batch.lists:
            rows = [stamp | _from_list(*item) for item in batch.lists.items()]
            connection.execute(tables.lists.insert(), rows)
        if batch.directory:
            place = stamp | {"directory": self.directory}
            rows = [place | _from_directory_page(*item) for item in batch.directory.items()]
            connection.execute(tables.directory_pages.insert(), rows)

    def _newest_profiles(
        self, connection: Connection, accounts: Sequence[str]
    ) -> dict[str, Row[Any]]:
        return _newest(
            row
            for row in self._select(connection, _FRESH_PROFILES, accounts)
            if row.unreadable or self.wanted.is_in(row.attributes)
        )

    def _new_among(self, connection: Connection, glimpsed: Sequence[Profile]) -> list[Profile]:
        """Those that the cache lacks, or has only in a version that they put beyond doubt."""
        doubted = self.doubted_reasons
        # Of two glimpses of one account, one that is not in doubt wins.
        in_order = sorted(glimpsed, key=lambda profile: profile.unreadable not in doubted)
        by_id = {profile.id: profile for profile in in_order}
        for account, row in self._newest_profiles(connection, list(by_id)).items():
            if row.unreadable not in doubted or by_id[account].unreadable in doubted:
                del by_id[account]
        return list(by_id.values())

    def _opt_out_notes(
        self, connection: Connection, batch: CacheBatch, stored: Sequence[Profile]
    ) -> list[Profile]:
        """For each opt-out that no profile records, since it was only seen in passing."""
        seen = {*batch.opted_out, *(each.id for each in batch.glimpsed if each.opted_out)}
        seen -= {each.id for each in stored if each.opted_out}
        known = self._select(connection, _OPTED_OUT, sorted(seen), not_before=0.0)
        seen -= {row.account for row in known}
        return [Profile(each, unreadable=ONLY_OPTED_OUT, opted_out=True) for each in sorted(seen)]

    def _drop_outdated_pages(self, connection: Connection, batch: CacheBatch) -> None:
        for keys in batches(list(batch.lists)):
            connection.execute(_DROP_PAGES, {"in_network": self.network, "keys": keys})
        for account, direction in batch.restarted:
            connection.execute(
                _DROP_PAGES.where(_pages.direction == direction, ~_pages.finished),
                {"in_network": self.network, "keys": [account]},
            )

    def _select(
        self, connection: Connection, query: Select[Any], keys: Sequence[Any], **values: Any
    ) -> Iterator[Row[Any]]:
        scope = {"network": self.network, "not_before": self.not_before, **values}
        return _select_in_batches(connection, query, keys, scope)


def profiles_by_version(connection: Connection, versions: Sequence[int]) -> dict[int, Profile]:
    rows = _select_in_batches(connection, _PROFILES_BY_VERSION, versions, {})
    return {row.version: _to_profile(row) for row in rows}


def profile_read_by(
    connection: Connection, job: int, account: str
) -> tuple[Read, Profile | None] | None:
    """What a job has read of an account, with that version of its profile if it is still here."""
    row = connection.execute(_PROFILE_READ, {"job": job, "account": account}).first()
    if row is None:
        return None
    return Read(*row[:3]), None if row.version is None else _to_profile(row[3:])


def lists_by_version(connection: Connection, versions: Sequence[int]) -> dict[int, WholeList]:
    rows = _select_in_batches(connection, _LISTS_BY_VERSION, versions, {})
    return {version: WholeList(unpack(packed), shown_reason(why)) for version, why, packed in rows}


def directory_by_version(
    connection: Connection, versions: Sequence[int]
) -> dict[int, DirectoryPage]:
    rows = _select_in_batches(connection, _DIRECTORY_BY_VERSION, versions, {})
    return {version: DirectoryPage(unpack_in_order(ids), cursor) for version, ids, cursor in rows}


def cached_networks(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(_profiles.network).union(select(_directory.network))))


def withheld_accounts(connection: Connection, network: str) -> set[str]:
    """Those that hide their lists or ask not to be shown, as far as any job has learnt."""
    by_profile, by_list = (
        select(table.c.account).where(table.c.network == network, withholds(table))
        for table in (tables.profiles, tables.lists)
    )
    return set(connection.scalars(by_profile.union(by_list)))


def withholds(table: Table) -> ColumnElement[bool]:
    """Whether a profile or list keeps its account out of exports."""
    own, later = table.c, table.alias().c
    was_read_since = select(1).where(
        later.network == own.network,
        later.account == own.account,
        later.version > own.version,
        later.unreadable.is_(None),
    )
    hides = own.unreadable.is_not(None) & own.unreadable.in_(_HIDING) & ~was_read_since.exists()
    return own.opted_out | hides if table is tables.profiles else hides


def shown_reason(stored: str | None) -> str | None:
    return HIDDEN if stored == SURELY_HIDDEN else stored


def _newest(rows: Iterable[Row[Any]]) -> dict[str, Row[Any]]:
    return {row.account: row for row in sorted(rows, key=lambda row: row.version)}


def _select_in_batches(
    connection: Connection, query: Select[Any], keys: Sequence[Any], values: Mapping[str, Any]
) -> Iterator[Any]:
    for batch in batches(keys):
        yield from connection.execute(query, {**values, "keys": batch}).all()


def _to_profile(row: Any) -> Profile:
    _, _, account, _, followers, follows, attributes, reason, *details = row
    return Profile(account, followers, follows, attributes, shown_reason(reason), *details)


def _from_profile(profile: Profile) -> dict[str, Any]:
    return {
        "account": profile.id,
        "followers": profile.followers,
        "follows": profile.follows,
        "attributes": dict(profile.attributes),
        "unreadable": profile.unreadable,
        "opted_out": profile.opted_out,
        "locator": profile.locator,
    }


def _from_page(page: StoredPage) -> dict[str, Any]:
    row = page._asdict()
    row["packed"] = pack(dict.fromkeys(row.pop("ids"), 0))
    return row


def _from_directory_page(query: DirectoryQuery, page: DirectoryPage) -> dict[str, Any]:
    return {
        "cursor": query.cursor,
        "page_size": query.limit,
        "next_cursor": page.cursor,
        "reaches_end": page.cursor is None and len(page.accounts) < query.limit,
        "rejected": False,
        "packed": pack_in_order(list(page.accounts)),
    }


def _from_list(account: str, whole: WholeList) -> dict[str, Any]:
    return {
        "account": account,
        "unreadable": whole.unreadable,
        "size": len(whole.ties),
        "packed": pack(whole.ties),
    }
