"""The library's calls that look after stored data."""

import re
import time
import warnings

from pydantic import BaseModel
from sqlalchemy import Connection

from edgewalk.config.rate import parse_duration
from edgewalk.errors import InputError
from edgewalk.jobs.naming import Job, OriginalsName, job_name
from edgewalk.storage import jobs, upkeep
from edgewalk.storage.cache import cached_networks
from edgewalk.storage.copying import copy_tables
from edgewalk.storage.database import Database, Location
from edgewalk.storage.erasure.account import Erasure, accounts_with_handle, bare_name
from edgewalk.storage.erasure.texts import remove_texts
from edgewalk.storage.leases import Lease
from edgewalk.storage.upkeep import NetworkStats, Pruned

_IDS = {"bluesky": "did:.+", "github": "[0-9]+", "x": "[0-9]+"}
_FINDING_AN_ID = {
    "bluesky": "on Bluesky it is the 'did' at "
    "https://public.api.bsky.app/xrpc/com.atproto.identity.resolveHandle?handle=HANDLE",
    "github": "on GitHub it is the 'id' at https://api.github.com/users/LOGIN",
    "mastodon": "on Mastodon it is NAME@HOST, with the host in the address of its profile",
    "x": "on X it is the 'id' that the API gives for /2/users/by/username/NAME",
}


class CacheStats(BaseModel):
    database: str
    bytes: int
    jobs: int
    networks: list[NetworkStats]


class Forgotten(BaseModel):
    accounts: list[str]
    mentions: int
    """How many lists and pages named it, besides its own."""
    broken_replays: list[str]
    """The jobs that read it. Their replays now stop where they did so."""


def delete_job(job: Job, *, db: Location = None) -> None:
    """Delete a job that is not running. What it read from an API stays in the cache."""
    if isinstance(job, OriginalsName):
        raise InputError(
            f"This replay was not kept, so there is nothing to delete. Its .job names the "
            f"original, {job!r}. To delete that, pass the replay's .replay_of."
        )
    job = job_name(job, db)
    with Database(db) as database:
        remove_job(database, job)


def remove_job(database: Database, name: str) -> None:
    with database.read() as connection:
        job = jobs.get_job(connection, name)
    with Lease(database, job.lease_name) as lease:
        lease.write(lambda connection: jobs.delete_job(connection, job))


def cache_stats(*, db: Location = None) -> CacheStats:
    """What the database holds of each network."""
    with Database(db) as database, database.snapshot() as connection:
        return CacheStats(
            database=str(database),
            bytes=database.size(),
            jobs=len(jobs.list_jobs(connection)),
            networks=upkeep.network_stats(connection),
        )


def prune_cache(
    *, max_age: float | str | None = None, dry_run: bool = False, db: Location = None
) -> Pruned:
    """Drop versions that a newer one has replaced, and with ``max_age`` all that is older.

    Whatever a stored job has read is kept, so no replay breaks.
    """
    seconds = None if max_age is None else parse_duration(str(max_age))
    with Database(db) as database:
        with database.write() as connection:
            cutoff = None if seconds is None else time.time() - seconds
            pruned = upkeep.prune(connection, cutoff, dry_run=dry_run)
        if not dry_run and not pruned.busy_networks:
            database.compact()
    return pruned


def forget(
    user: str, *, source: str | None = None, dry_run: bool = False, db: Location = None
) -> Forgotten:
    """Remove an account's profile and lists, and put a placeholder wherever its id was.

    ``user`` is an id, or the handle of a start, of a collection's member or of one of a job's most
    followed. Another handle raises InputError. ``source`` is needed only if several sources have
    that id. Stored estimates are aggregates, and stay. Among the most followed, the account loses
    its name, as does a share or a group that was named by a text that only it had.
    """
    if not user.strip() or not user.isprintable():
        raise InputError("Name the account to forget by its id or its handle.")
    with Database(db) as database:
        with database.snapshot() if dry_run else database.write() as connection:
            erasures = _erasures(connection, user, source)
            if not dry_run:
                _check_idle(connection, erasures)
                for erasure in erasures:
                    erasure.carry_out()
                _remove_texts_left_earlier(connection)
        if not dry_run and not database.compact():
            warnings.warn(
                f"Another program is reading {database}, so what was deleted is still in its "
                "write-ahead log. Close that program, and forget the account again.",
                RuntimeWarning,
                stacklevel=2,
            )
    return Forgotten(
        accounts=sorted({erasure.account for erasure in erasures}),
        mentions=sum(erasure.mentions for erasure in erasures),
        broken_replays=sorted({name for erasure in erasures for name in erasure.readers}),
    )


def copy_database(source: Location, target: Location) -> dict[str, int]:
    """Copy every job and the cache into an empty database, such as from SQLite to Postgres."""
    with Database(source, must_exist=True) as reading, Database(target) as writing:
        return copy_tables(reading, writing)


def _erasures(connection: Connection, user: str, source: str | None) -> list[Erasure]:
    source_of = _sources(connection)
    networks = [each for each in source_of if source in (None, source_of[each], _kind_of(each))]
    by_handle = {each: accounts_with_handle(connection, each, user) for each in networks}
    for network in networks:
        if _kind_of(network) == jobs.IMPORTED:  # It has no handles, but the same ids as its source.
            alike = (by_handle[each] for each in networks if source_of[each] == source_of[network])
            by_handle[network] = set().union(*alike)
    candidates = [
        Erasure(connection, network, account)
        for network in networks
        for account in sorted(by_handle[network] or _as_ids(user, source_of[network]))
    ]
    erasures = [erasure for erasure in candidates if erasure.is_present]
    sources = sorted({source_of[erasure.network] for erasure in erasures})
    if len(sources) > 1 and source is None:
        raise InputError(
            f"{user!r} names accounts on several sources. Choose with --source: "
            f"{', '.join(sources)}."
        )
    if not erasures:
        _check_is_id(user, {source_of[network] for network in networks})
    return erasures


def _as_ids(user: str, source: str) -> set[str]:
    """The ids that this text may spell."""
    user, name = user.strip(), bare_name(user)
    if source in ("x", "github"):  # With an @ or in an address, digits are a handle.
        return {user.removeprefix("id:")}
    if source == "mastodon" and "/" in user and "@" not in name:
        from edgewalk.crawler.sources.addresses import address  # It brings HTTPX, which is slow.

        return {f"{name}@{address(user).host}"}
    return {user, name}


def _check_is_id(user: str, sources: set[str]) -> None:
    """That nothing is stored under a handle does not show that its account is absent."""
    apis = sorted(sources & _FINDING_AN_ID.keys())
    is_id = any(
        re.fullmatch(_IDS[api], each) for api in apis if api in _IDS for each in _as_ids(user, api)
    )
    if apis and not is_id:
        raise InputError(
            f"Nothing was forgotten. Few accounts are stored by handle, so {user!r} may be here "
            f"under its id. Give that: {'; '.join(_FINDING_AN_ID[api] for api in apis)}."
        )


def _kind_of(network: str) -> str:
    return network.partition(" ")[0]


def _sources(connection: Connection) -> dict[str, str]:
    """For each network. An imported job's is the API that it was crawled from, if any."""
    apis = {
        job.network: job.spec["source"]
        for job in jobs.list_jobs(connection)
        if _kind_of(job.network) == jobs.IMPORTED and job.spec["source"] in _FINDING_AN_ID
    }
    return {each: apis.get(each, _kind_of(each)) for each in cached_networks(connection)}


def _remove_texts_left_earlier(connection: Connection) -> None:
    """Earlier releases forgot an account's id, and left its texts in samples and estimates."""
    busy = upkeep.busy_networks(connection)
    for job in jobs.list_jobs(connection):
        if job.network not in busy:
            remove_texts(connection, job)


def _check_idle(connection: Connection, erasures: list[Erasure]) -> None:
    busy = upkeep.busy_networks(connection)
    for erasure in erasures:
        if erasure.network in busy:
            raise InputError(
                f"The job {busy[erasure.network]!r} is running, and may have this account in "
                "memory. Stop or pause it, then try again."
            )
