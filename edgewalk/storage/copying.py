"""Copying a whole database into an empty one, of the same engine or the other."""

from sqlalchemy import Connection, Table, func, select

from edgewalk.errors import InputError
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from edgewalk.storage.upkeep import busy_networks, count_by_kind

_ROWS_AT_ONCE = 2_000
_NUMBERED = [tables.jobs.c.id, *(table.c.version for table in tables.VERSIONED)]
# These say what a process is doing now, which means nothing in another database.
_COPIED = [t for t in tables.metadata.sorted_tables if t not in (tables.leases, tables.claims)]


def copy_tables(source: Database, target: Database) -> dict[str, int]:
    """All or nothing. Returns the number of rows in each table, and of each kind of read."""
    if source.url == target.url:
        raise InputError("The source and the target are the same database. Name two.")
    with source.snapshot() as reading, target.write() as writing:
        if running := sorted(busy_networks(reading).values()):
            raise InputError(f"The job {running[0]!r} is running in {source}. Stop it, then copy.")
        if any(writing.scalar(select(1).select_from(table).limit(1)) for table in _COPIED):
            raise InputError(f"{target} already holds data. Copy into an empty database.")
        counts = {table.name: _copy_rows(table, reading, writing) for table in _COPIED}
        for table, ending in ((tables.answers, "pages"), (tables.answers_read, "reads")):
            counts |= count_by_kind(reading, table, ending=ending)
        if writing.dialect.name == "postgresql":
            for column in _NUMBERED:
                highest = writing.scalar(select(func.max(column))) or 0
                if column is tables.jobs.c.id:  # A reservation outlives its job.
                    reserved = writing.scalar(select(func.max(tables.reservations.c.job)))
                    highest = max(highest, reserved or 0)
                sequence = func.pg_get_serial_sequence(column.table.name, column.name)
                writing.execute(select(func.setval(sequence, highest + 1, False)))
    return counts


def _copy_rows(table: Table, reading: Connection, writing: Connection) -> int:
    count = 0
    with reading.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE)) as result:
        for rows in result.partitions():
            writing.execute(table.insert(), [row._asdict() for row in rows])
            count += len(rows)
    return count
