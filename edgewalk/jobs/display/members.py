"""The members of a collection that could not be read."""

from collections.abc import Iterator
from typing import Any

from edgewalk.estimators.collection.wording import cut_short
from edgewalk.estimators.results import (
    Collected,
    FollowedAccount,
    Notice,
    UnreadableMember,
    warning_fields,
)
from edgewalk.jobs.wording import some_reasons
from edgewalk.storage.jobs import JobRow

UNREADABLE_MEMBERS = "unreadable_members"


def with_named(found: dict[str, Any], job: JobRow) -> dict[str, Any]:
    """With the names that were not found, which never came to its rounds."""
    got = Collected(**found.get("collection") or {})
    if found.get("collection") is None:
        # Until a list has been read, nobody knows how long it is.
        count = len(job.starts or (() if "list" in job.asked else job.spec["start"]))
        got = Collected(named=count, waiting=count)
        found = found | warning_fields([cut_short(got)])
    unknown = [UnreadableMember(account=n, reason=why) for n, why in job.unusable_starts.items()]
    return found | {"collection": got.model_copy(update={"unreadable": unknown + got.unreadable})}


def name_of(named: UnreadableMember | FollowedAccount) -> str:
    return named.handle or named.account or "(opted out)"


def unreadable_notices(got: Collected) -> Iterator[Notice]:
    if count := len(got.unreadable):
        reasons = {name_of(each): each.reason for each in got.unreadable}
        which = "1 member could not be read, and is" if count == 1 else ""
        which = which or f"{count:,} members could not be read, and are"
        remedies = ["The report and --json name them all."] * (count > 10)
        if "unreachable" in reasons.values():
            remedies.append("To try again, run the same command: the rest is in the cache.")
        yield Notice(
            code=UNREADABLE_MEMBERS,
            text=f"{which} not in the graph: {some_reasons(reasons)}.",
            remedy=" ".join(remedies),
        )
