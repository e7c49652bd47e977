"""The members of a collection that could not be read."""

from collections.abc import Iterator
from typing import Any

from edgewalk.estimators.collection.feed import MOST_ENTRIES, TOO_LONG, UNFINISHED
from edgewalk.estimators.collection.follows import ENDLESS, UNREACHABLE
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

UNREADABLE_MEMBERS, INCOMPLETE_FEEDS = "unreadable_members", "incomplete_feeds"

_MOST_NAMED = 10
_OF_A_FEED = {
    TOO_LONG: f"cut at the limit of {MOST_ENTRIES:,} entries",
    UNFINISHED: "not yet read to its end",
    ENDLESS: "its pages never came to an end",
    UNREACHABLE: "its requests kept failing",
}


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
    if got.feeds and (count := len(got.feeds.incomplete)):
        named = [*map(feed_text, got.feeds.incomplete[:_MOST_NAMED])]
        named += [f"and {count - _MOST_NAMED:,} more"] * (count > _MOST_NAMED)
        which = "1 member's feed was" if count == 1 else f"{count:,} members' feeds were"
        yield Notice(
            code=INCOMPLETE_FEEDS,
            text=f"{which} not read whole, so some posts and interactions are missing from the "
            f"counts and graphs: {'; '.join(named)}.",
            remedy="The report and --json name them all." * (count > _MOST_NAMED),
        )


def feed_text(member: UnreadableMember) -> str:
    return f"{name_of(member)!r} ({_OF_A_FEED.get(member.reason, member.reason)})"
