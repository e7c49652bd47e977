"""The schema. A change here needs a migration, and a new ``database.FORMAT``.

Times are seconds since 1970. A ``network`` names one API at one address, so that a rehearsal
never mixes with the real thing.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()

# SQLite numbers rows by itself only for a plain INTEGER key.
_Serial = BigInteger().with_variant(Integer, "sqlite")
_Json = JSON(none_as_null=True)


def _job_key() -> Column[Any]:
    return Column("job", _Serial, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


# Profiles and lists are never changed: a new fetch adds a version. Numbers are never reused,
# so a job cannot mistake a new version for one that was deleted.
profiles = Table(
    "profiles",
    metadata,
    Column("version", _Serial, primary_key=True),
    Column("network", Text, nullable=False),
    Column("account", Text, nullable=False),
    Column("fetched_at", Double, nullable=False),
    Column("followers", BigInteger),
    Column("follows", BigInteger),
    Column("attributes", _Json, nullable=False),
    Column("unreadable", Text),
    Column("opted_out", Boolean, nullable=False),
    Column("locator", Text),
    Index("profiles_by_account", "network", "account"),
    sqlite_autoincrement=True,
)

lists = Table(
    "lists",
    metadata,
    Column("version", _Serial, primary_key=True),
    Column("network", Text, nullable=False),
    Column("account", Text, nullable=False),
    Column("fetched_at", Double, nullable=False),
    Column("unreadable", Text),
    Column("size", Integer, nullable=False),
    Column("packed", LargeBinary, nullable=False),
    Index("lists_by_account", "network", "account"),
    sqlite_autoincrement=True,
)

# The pages of unfinished lists, and those of finished ones that an ETag can refresh.
pages = Table(
    "pages",
    metadata,
    Column("network", Text, primary_key=True),
    Column("account", Text, primary_key=True),
    Column("finished", Boolean, primary_key=True),
    Column("direction", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("fetched_at", Double, nullable=False),
    Column("next_cursor", Text),
    Column("etag", Text),
    Column("packed", LargeBinary, nullable=False),
)

# Every other kind of read, versioned as lists are. A key is JSON.
answers = Table(
    "answers",
    metadata,
    Column("version", _Serial, primary_key=True),
    Column("network", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("address", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("fetched_at", Double, nullable=False),
    Column("is_final", Boolean, nullable=False),
    Column("rejected", Boolean, nullable=False),
    Column("packed", LargeBinary, nullable=False),
    Index("answers_by_key", "network", "key"),
    sqlite_autoincrement=True,
)

aliases = Table(
    "aliases",
    metadata,
    Column("network", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("account", Text, nullable=False),
    Column("fetched_at", Double, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", _Serial, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("network", Text, nullable=False),
    Column("spec", _Json, nullable=False),
    Column("asked", _Json, nullable=False),
    Column("costs", _Json, nullable=False),
    Column("sampler_reason", Text, nullable=False),
    Column("functions", _Json, nullable=False),
    Column("starts", _Json),
    Column("unusable_starts", _Json, nullable=False),
    Column("warnings", _Json, nullable=False),
    Column("status", Text, nullable=False),
    Column("stopped_by", Text),
    Column("message", Text),
    Column("requests", BigInteger, nullable=False),
    Column("microdollars", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("waiting_for", Text),
    Column("waiting_until", Double),
    Column("failing_since", Double),
    Column("replay_of", Text),
    Column("for_workers", Boolean, nullable=False),
    Column("pause_asked", Boolean, nullable=False),
    Column("request_key", Text, unique=True),
    Column("created_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    sqlite_autoincrement=True,
)

checkpoints = Table("checkpoints", metadata, _job_key(), Column("state", _Json, nullable=False))

results = Table("results", metadata, _job_key(), Column("estimates", _Json, nullable=False))

history = Table(
    "history",
    metadata,
    _job_key(),
    Column("requests", BigInteger, primary_key=True),
    Column("estimates", _Json, nullable=False),
)

# The versions that a job read, or why it had to do without.
reads = Table(
    "reads",
    metadata,
    _job_key(),
    Column("account", Text, primary_key=True),
    Column("profile_version", BigInteger),
    Column("list_version", BigInteger),
    Column("skipped", Text),
    sqlite_with_rowid=False,
)

answers_read = Table(
    "answers_read",
    metadata,
    _job_key(),
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("version", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

samples = Table(
    "samples",
    metadata,
    _job_key(),
    Column("chain", Integer, primary_key=True),
    Column("step", BigInteger, primary_key=True),
    Column("account", Text, nullable=False),
    Column("degree", Integer, nullable=False),
    Column("details", _Json),
    sqlite_with_rowid=False,
)

edges = Table(
    "edges",
    metadata,
    _job_key(),
    Column("number", BigInteger, primary_key=True),
    Column("source", Text, nullable=False),
    Column("target", Text, nullable=False),
    Column("pairs", BigInteger, nullable=False),
    Column("disjoint", BigInteger, nullable=False),
    Column("details", _Json),
    sqlite_with_rowid=False,
)

leases = Table(
    "leases",
    metadata,
    Column("name", Text, primary_key=True),
    Column("token", Text, nullable=False),
    Column("host", Text, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("expires_at", Double, nullable=False),
)

# Lists that some process is fetching now.
claims = Table(
    "claims",
    metadata,
    Column("network", Text, primary_key=True),
    Column("account", Text, primary_key=True),
    Column("token", Text, nullable=False),
)

rate_limits = Table(
    "rate_limits",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("state", _Json, nullable=False),
)

# Graphs that were given to the service, kept here so that a worker on any machine can read them.
graphs = Table(
    "graphs",
    metadata,
    Column("source", Text, primary_key=True),
    Column("description", _Json, nullable=False),
    Column("packed", LargeBinary, nullable=False),
)

# What counts against the service's ceiling on spending. A row outlives its job.
reservations = Table(
    "reservations",
    metadata,
    Column("name", Text, primary_key=True),
    Column("job", BigInteger),
    Column("microdollars", BigInteger, nullable=False),
)

VERSIONED = {
    profiles: reads.c.profile_version,
    lists: reads.c.list_version,
    answers: answers_read.c.version,
}
"""Each table of versions, with the column that says which of them a job has read."""
