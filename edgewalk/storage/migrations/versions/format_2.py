"""Format 2: pages of directories. Stored databases depend on this file, so it never changes."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Text

revision = "2"
down_revision = "1"

serial = BigInteger().with_variant(Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "directory_pages",
        Column("version", serial, primary_key=True),
        Column("network", Text, nullable=False),
        Column("directory", Text, nullable=False),
        Column("cursor", BigInteger, nullable=False),
        Column("page_size", Integer, nullable=False),
        Column("fetched_at", Double, nullable=False),
        Column("next_cursor", BigInteger),
        Column("reaches_end", Boolean, nullable=False),
        Column("rejected", Boolean, nullable=False),
        Column("packed", LargeBinary, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("directory_pages_by_cursor", "directory_pages", ["network", "cursor"])
    op.create_table(
        "directory_reads",
        Column("job", serial, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        Column("cursor", BigInteger, primary_key=True),
        Column("page_size", Integer, primary_key=True),
        Column("version", BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
