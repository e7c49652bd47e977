"""Removing one account from everything that is stored."""

from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Table, select

from edgewalk.storage import jobs, tables
from edgewalk.storage.packing import pack, pack_in_order, unpack, unpack_in_order
from edgewalk.storage.placeholders import ERASED, placeholder

_ROWS_AT_ONCE = 500


def bare_name(name: str) -> str:
    """A handle without the decoration that it is typed with, or taken from a profile's address."""
    return name.strip().rstrip("/").rpartition("/")[2].lstrip("@").lower()


def accounts_with_handle(connection: Connection, network: str, user: str) -> set[str]:
    """Only the handles of starts are stored."""
    aliases, wanted = tables.aliases.c, bare_name(user)
    rows = connection.execute(
        select(aliases.name, aliases.account).where(aliases.network == network)
    )
    return {account for name, account in rows if bare_name(name) == wanted}


class Erasure:
    """Where one account appears in one network, and the way to remove it from there."""

    def __init__(self, connection: Connection, network: str, account: str) -> None:
        self._connection, self.network, self.account = connection, network, account
        self._before = ""
        self._after: str | None = None
        holders = tables.lists, tables.pages, tables.directory_pages
        self.mentions = [mention for table in holders for mention in self._find(table)]
        """The other accounts' lists and pages, and the directory's pages, that name it."""
        self._jobs = [job for job in jobs.list_jobs(connection) if job.network == network]
        self.readers = [
            job.name for job in self._jobs if jobs.get_reads(connection, job.id, [account])
        ]
        own = select(tables.profiles.c.version).where(*self._own(tables.profiles))
        self.is_present = bool(self.mentions or self.readers or connection.scalar(own))

    def carry_out(self) -> None:
        connection, stand_in = self._connection, placeholder(self._before, self._after)
        for table, key in self.mentions:
            where = [table.c[name] == value for name, value in key.items()]
            packed = connection.execute(select(table.c.packed).where(*where)).scalar_one()
            if table is tables.directory_pages:
                packed = pack_in_order(_renamed(unpack_in_order(packed), {self.account: stand_in}))
            else:
                ties = unpack(packed)
                ties[stand_in] = ties.pop(self.account)
                packed = pack(ties)
            connection.execute(table.update().where(*where).values(packed=packed))
        handles = connection.scalars(
            select(tables.aliases.c.name).where(*self._own(tables.aliases))
        )
        names = dict.fromkeys([self.account, *handles], stand_in)
        for table in (tables.profiles, tables.lists, tables.pages, tables.aliases, tables.claims):
            connection.execute(table.delete().where(*self._own(table)))
        for job in self._jobs:
            self._rename_in_job(job, stand_in, names)

    def _own(self, table: Table) -> tuple[Any, Any]:
        return table.c.network == self.network, table.c.account == self.account

    def _find(self, table: Table) -> Iterator[tuple[Table, dict[str, Any]]]:
        query = select(table.c.packed, *table.primary_key).where(table.c.network == self.network)
        is_sorted = table is not tables.directory_pages
        with self._connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)) as rows:
            for packed, *key in rows:
                if self.account in (
                    ids := unpack(packed) if is_sorted else unpack_in_order(packed)
                ):
                    if is_sorted:
                        self._narrow(sorted(ids))
                    yield table, dict(zip(table.primary_key.columns.keys(), key, strict=True))

    def _narrow(self, ids: list[str]) -> None:
        place = ids.index(self.account)
        self._before = max([self._before, *ids[:place][-1:]])
        later = [*ids[place + 1 :][:1], *([self._after] if self._after else [])]
        self._after = min(later, default=None)

    def _rename_in_job(self, job: jobs.JobRow, stand_in: str, names: Mapping[str, str]) -> None:
        connection = self._connection

        def rename(table: Table, column: str, **others: Any) -> None:
            matching = table.update().where(table.c.job == job.id, table.c[column] == self.account)
            connection.execute(matching.values({column: stand_in, **others}))

        rename(tables.reads, "account", profile_version=None, list_version=None, skipped=ERASED)
        rename(tables.samples, "account")
        rename(tables.edges, "source")
        rename(tables.edges, "target")
        if state := jobs.get_checkpoint(connection, job.id):
            renamed = _renamed(state, {self.account: stand_in})
            # This tells a worker not to trust what it has kept of the job.
            renamed |= {"erasures": state.get("erasures", 0) + 1, "fetched": None}
            jobs.add_records(connection, tables.checkpoints, job.id, [(renamed,)])
        if self.account in (job.starts or []):
            # A start may be a profile's address, which names a Mastodon account without its server.
            bare = {bare_name(name).partition("@")[0] for name in names}
            typed = (
                each for each in job.spec["start"] if bare_name(each).partition("@")[0] in bare
            )
            names = {**names, **dict.fromkeys(typed, stand_in)}
        jobs.update_job(
            connection,
            job.id,
            spec=job.spec | {"start": _renamed(job.spec["start"], names)},
            starts=_renamed(job.starts, {self.account: stand_in}),
            unusable_starts={
                names.get(name, name): why for name, why in job.unusable_starts.items()
            },
            message=None if any(name in (job.message or "") for name in names) else job.message,
        )


def _renamed(document: Any, names: Mapping[str, str]) -> Any:
    if isinstance(document, dict):
        return {key: _renamed(value, names) for key, value in document.items()}
    if isinstance(document, list):
        return [_renamed(value, names) for value in document]
    return names.get(document, document) if isinstance(document, str) else document
