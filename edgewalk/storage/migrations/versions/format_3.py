"""Format 3: one table for all kinds of read. Stored databases depend on it, so it never changes."""

import zlib

import sqlalchemy as sql
from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Text

revision = "3"
down_revision = "2"

serial = BigInteger().with_variant(Integer, "sqlite")
KIND_AND_KEY = "'directory', '[' || cursor || ',' || page_size || ']'"


def upgrade() -> None:
    answers = op.create_table(
        "answers",
        Column("version", serial, primary_key=True),
        Column("network", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("address", Text, nullable=False),
        Column("key", Text, nullable=False),
        Column("fetched_at", Double, nullable=False),
        Column("is_final", Boolean, nullable=False),
        Column("rejected", Boolean, nullable=False),
        Column("packed", LargeBinary, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("answers_by_key", "answers", ["network", "key"])
    op.create_table(
        "answers_read",
        Column("job", serial, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        Column("kind", Text, primary_key=True),
        Column("key", Text, primary_key=True),
        Column("version", BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    connection, last = op.get_bind(), 0
    some_pages = sql.text(
        f"SELECT version, network, {KIND_AND_KEY}, directory, fetched_at, NOT reaches_end, "
        "rejected, packed, next_cursor FROM directory_pages WHERE version > :last "
        "ORDER BY version LIMIT 500"
    )
    names = "version", "network", "kind", "key", "address", "fetched_at", "is_final", "rejected"
    while pages := connection.execute(some_pages, {"last": last}).all():
        rows = [dict(zip(names, page, strict=False), packed=repacked(*page[-2:])) for page in pages]
        connection.execute(answers.insert(), rows)
        last = pages[-1].version
    if connection.dialect.name == "postgresql":
        op.execute(f"SELECT setval('answers_version_seq', {last + 1}, false)")
    op.execute(f"INSERT INTO answers_read SELECT job, {KIND_AND_KEY}, version FROM directory_reads")
    op.drop_table("directory_reads")
    op.drop_table("directory_pages")


def repacked(accounts: bytes, cursor: int | None) -> bytes:
    """From the deflated JSON of a page's accounts to that of the whole page."""
    ending = f",{'null' if cursor is None else cursor}]".encode()
    return b"\x01" + zlib.compress(b"[" + zlib.decompress(accounts[1:]) + ending)
