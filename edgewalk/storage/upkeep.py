"""Measuring the cache, and dropping from it what no job has read."""

from collections import Counter
from typing import Any

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Connection, Table, func, select

from edgewalk.accounts import Profile
from edgewalk.estimators.samplers.directory.windows import WindowLayout
from edgewalk.reads.numbered import RANGE
from edgewalk.reads.registry import KINDS
from edgewalk.storage import tables
from edgewalk.storage.cache import IS_PROFILE, cached_networks, shown_reason, withholds
from edgewalk.storage.jobs import PRIVATE, list_jobs
from edgewalk.storage.leases import held_leases


class _ByKind(BaseModel, extra="allow"):
    """Each kind of read adds its count, as ``KIND_pages``."""

    directory_pages: int = 0


class NetworkStats(_ByKind):
    network: str
    profiles: int
    lists: int
    """Every stored version counts, here and in ``profiles``."""
    neighbours: int
    list_bytes: int
    unfinished_pages: int
    unreadable: dict[str, int]
    """By reason. An id from the PLC log or GitHub's ids that has no profile is not an account."""
    oldest: float | None
    newest: float | None
    """Seconds since 1970."""


class Pruned(_ByKind):
    profiles: int
    lists: int
    pages: int
    busy_networks: list[str]
    """Left alone, because a job is running on them."""


def count_by_kind(
    connection: Connection, table: Table, *conditions: ColumnElement[bool], ending: str = "pages"
) -> dict[str, Any]:
    found = select(table.c.kind, func.count()).where(*conditions).group_by(table.c.kind)
    counts = dict.fromkeys(KINDS, 0) | {kind: n for kind, n in connection.execute(found)}  # noqa: C416
    return {f"{kind}_{ending}": count for kind, count in counts.items()}


def network_stats(connection: Connection) -> list[NetworkStats]:
    return [_stats(connection, network) for network in cached_networks(connection)]


def busy_networks(connection: Connection) -> dict[str, str]:
    """The name of a running job, for each network that has one."""
    held = held_leases(connection)
    return {job.network: job.name for job in list_jobs(connection) if job.lease_name in held}


def prune(connection: Connection, older_than: float | None, *, dry_run: bool) -> Pruned:
    """Drop unread versions that a newer one has replaced, or that were fetched before a time."""
    # A running job holds versions in memory that it has not yet recorded as read.
    busy = list(busy_networks(connection))
    cutoff = older_than or 0.0

    def drop(table: Table, condition: ColumnElement[bool]) -> int:
        condition &= table.c.network.not_in(busy)
        if dry_run:
            return connection.scalar(select(func.count()).select_from(table).where(condition)) or 0
        return connection.execute(table.delete().where(condition)).rowcount

    def unwanted(table: Table, *key: str) -> ColumnElement[bool]:
        read = tables.VERSIONED[table]
        newest = select(func.max(table.c.version)).group_by(table.c.network, *table.c[key])
        if "rejected" in table.c:
            newest = newest.where(~table.c.rejected)
        if table is tables.profiles:
            newest = newest.where(IS_PROFILE)
        # Postgres handles EXCEPT well at any size, unlike NOT IN.
        kept = newest.correlate(None).having(func.max(table.c.fetched_at) >= cutoff)
        spare = select(table.c.version).correlate(None).except_(kept, select(read).where(read > 0))
        return table.c.version.in_(spare)

    # What keeps an account out of exports stays for as long as a job or a list could name it.
    recent = select(tables.lists.c.network).where(tables.lists.c.fetched_at >= cutoff)
    in_use = list(connection.scalars(recent.union(select(tables.jobs.c.network))))

    def drop_versions(table: Table) -> int:
        guards_exports = table.c.network.in_(in_use) & withholds(table)
        return drop(table, unwanted(table, "account") & ~guards_exports)

    spare = unwanted(tables.answers, "kind", "address", "key")
    by_kind = count_by_kind(
        connection, tables.answers, spare, tables.answers.c.network.not_in(busy)
    )
    drop(tables.answers, spare)
    pruned = Pruned(
        profiles=drop_versions(tables.profiles),
        lists=drop_versions(tables.lists),
        pages=drop(tables.pages, tables.pages.c.fetched_at < cutoff),
        **by_kind,
        busy_networks=sorted(network.partition(PRIVATE)[0] for network in busy),
    )
    handles, profiles = tables.aliases.c, tables.profiles.c
    owner = select(1).where(
        profiles.network == handles.network, profiles.account == handles.account
    )
    drop(tables.aliases, ~owner.exists())
    return pruned


def _numbered_ids(connection: Connection, network: str) -> set[str]:
    ranges = select(tables.answers.c.packed).filter_by(network=network, kind=RANGE.name)
    return {each for packed in connection.scalars(ranges) for each in RANGE.unpack(packed).accounts}


def _stats(connection: Connection, network: str) -> NetworkStats:
    def query(table: Table, *columns: Any) -> Any:
        rows = select(*columns).select_from(table).where(table.c.network == network)
        return rows.where(IS_PROFILE) if table is tables.profiles else rows

    profiles, lists, pages = tables.profiles, tables.lists, tables.pages
    counts, times = [], []
    for table in (profiles, tables.answers):
        ages = func.min(table.c.fetched_at), func.max(table.c.fetched_at)
        count, *ends = connection.execute(query(table, func.count(), *ages)).one()
        counts.append(count)
        times += ends if count else []
    sums = func.sum(lists.c.size), func.sum(func.length(lists.c.packed))
    list_count, neighbours, size = connection.execute(query(lists, func.count(), *sums)).one()
    numbered, unreadable = _numbered_ids(connection, network), Counter[str]()
    for table in (profiles, lists):
        reason = table.c.unreadable
        rows = query(table, table.c.account, reason).where(reason.is_not(None))
        for account, stored in connection.execute(rows):
            is_drawn = table is profiles and account in numbered
            if not is_drawn or WindowLayout.is_account(Profile(account, unreadable=stored)):
                unreadable[str(shown_reason(stored))] += 1
    return NetworkStats(
        network=network,
        profiles=counts[0],
        **count_by_kind(connection, tables.answers, tables.answers.c.network == network),
        lists=list_count,
        neighbours=neighbours or 0,
        list_bytes=size or 0,
        unfinished_pages=connection.scalar(query(pages, func.count()).where(~pages.c.finished))
        or 0,
        unreadable=unreadable,
        oldest=min(times, default=None),
        newest=max(times, default=None),
    )
