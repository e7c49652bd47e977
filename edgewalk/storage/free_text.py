"""Free text is stored only with profiles, and joined to a job's samples when they are exported."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from edgewalk.config.retention import ANY_TEXT
from edgewalk.storage import jobs
from edgewalk.storage.cache import profiles_by_version


def with_free_text(
    connection: Connection, job: int, columns: Mapping[str, list[Any]]
) -> dict[str, list[Any]]:
    """Exported samples, with each account's own text from the profile that the job read."""
    joined = dict(columns)
    if not (headings := [name for name, cells in columns.items() if ANY_TEXT in cells]):
        return joined
    reads = jobs.get_reads(connection, job, list(set(columns["account"])))
    versions = [read.profile_version or 0 for read in reads.values()]
    stored = {
        each.id: each.attributes for each in profiles_by_version(connection, versions).values()
    }
    for heading in headings:
        name = heading.removeprefix("attribute:")
        joined[heading] = [
            stored.get(account, {}).get(name, cell) if cell == ANY_TEXT else cell
            for account, cell in zip(columns["account"], columns[heading], strict=True)
        ]
    return joined
