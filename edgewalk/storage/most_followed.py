"""The accounts that a result names: the most followed, and members that could not be read."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, select

from edgewalk.accounts import HANDLE
from edgewalk.config.retention import is_text_placeholder
from edgewalk.storage import tables
from edgewalk.storage.cache import Cache
from edgewalk.storage.placeholders import is_placeholder

_FIELD = "most_followed"
_NAMELESS = {"account": None, "handle": None}


def handles_in(estimates: Mapping[str, Any] | None) -> dict[str, str | None]:
    """For each account that is named, most followed first."""
    entries = (estimates or {}).get(_FIELD) or ()
    return {each["account"]: each["handle"] for each in entries if each["account"]}


def stored_handles(
    connection: Connection, network: str, since: float = 0.0
) -> list[tuple[str, str]]:
    """Accounts and their handles in the results of the jobs begun since then, oldest first."""
    job = tables.jobs.c
    query = select(tables.results.c.estimates[_FIELD]).join_from(tables.results, tables.jobs)
    recent = query.where(job.network == network, job.created_at >= since).order_by(job.id)
    found = (handles_in({_FIELD: entries}) for entries in connection.scalars(recent))
    return [(account, handle) for each in found for account, handle in each.items() if handle]


def with_names(
    connection: Connection,
    network: str,
    estimates: dict[str, Any],
    handles: Mapping[str, str | None],
) -> dict[str, Any]:
    """With these handles, and no name for one that was forgotten or that any job saw opt out."""
    if got := estimates.get("collection"):
        got = got | {"unreadable": _members(connection, network, got["unreadable"])}
        if feeds := got.get("feeds"):
            got["feeds"] = feeds | {
                "incomplete": _members(connection, network, feeds["incomplete"])
            }
        estimates = estimates | {"collection": got}
    if not handles_in(estimates):
        return estimates
    return estimates | {_FIELD: _named(connection, network, estimates[_FIELD], handles)}


def _members(connection: Connection, network: str, entries: list[Any]) -> list[Any]:
    accounts = [each["account"] for each in entries if each["account"]]
    profiles = Cache(network).profiles(connection, accounts).items()
    own = {account: each.profile.attributes.get(HANDLE) for account, each in profiles}
    own = {account: name for account, name in own.items() if not is_text_placeholder(name)}
    return _named(connection, network, entries, own)


def _named(
    connection: Connection, network: str, entries: list[Any], handles: Mapping[str, Any]
) -> list[Any]:
    accounts = [each["account"] for each in entries if each["account"]]
    hidden = Cache(network).opted_out(connection, accounts) | set(filter(is_placeholder, accounts))
    return [
        each | _NAMELESS
        if each["account"] in hidden
        else each | {"handle": handles.get(each["account"]) or each["handle"]}
        for each in entries
    ]
