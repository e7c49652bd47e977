"""What a job's options imply about feeds."""

from collections.abc import Collection
from typing import Any

from edgewalk.accounts import COUNTS, HANDLE
from edgewalk.config.following import parse_following
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import ACTIVITY, ACTIVITY_ATTRIBUTES, FEED_MEASURES, POSTS, Method
from edgewalk.config.period import Period, settled
from edgewalk.errors import bad_option
from edgewalk.reads.feeds import INTERACTIONS

_TAKEN_NAMES = ("kind", "language", "domain", "degree", "infer", HANDLE, *COUNTS)


def may_read_feeds(method: Method) -> bool:
    is_named = method.named_attributes & {*ACTIVITY_ATTRIBUTES}
    return bool(_asking(method) or is_named or method.since or method.until)


def feed_settings(method: Method, offered: Collection[str], span: Period | str) -> dict[str, Any]:
    """The changes that settle its measures and its period.

    ``offered`` are the source's attributes. In place of a ``span``, a source that has no feeds
    gives the reason.
    """
    others = {*offered, *(each.name for each in parse_keywords(method.keyword))}
    others |= {each.name for each in parse_following(method.following)}
    named = sorted(method.named_attributes & {*ACTIVITY_ATTRIBUTES} - others)
    asking = _asking(method) or next((("where", f"The attribute {n}", n) for n in named), None)
    if isinstance(span, str):
        if asking:
            raise bad_option(asking[0], f"{asking[1]} needs posts. {span}", asking[2])
        return {}
    clashes = sorted(others & {*ACTIVITY_ATTRIBUTES})
    if method.collects:
        measures = [ACTIVITY] * bool(asking and not clashes)
    else:
        measures = [
            *method.measure,
            *[ACTIVITY] * bool(named),
            *[POSTS] * bool(method.post_keyword),
        ]
    if clashes and (named or ACTIVITY in measures):
        message = f"The accounts already have an attribute {clashes[0]!r}, which activity would be"
        raise bad_option("measure", f"{message} called too. Rename that one.", ACTIVITY)
    changes = {"measure": tuple(dict.fromkeys(measures))}
    _check_names(method.model_copy(update=changes), others)
    return changes | settled(method.since, method.until, span)


def _asking(method: Method) -> tuple[str, str, str | None] | None:
    """An option that needs feeds: its field, its flag, and the value at fault."""
    for field, kinds in (("measure", FEED_MEASURES), ("ties", INTERACTIONS)):
        for each in (each for each in getattr(method, field) if each in kinds):
            return field, f"--{field} {each}", each
    return ("post_keyword", "--post-keyword", None) if method.post_keyword else None


def _check_names(method: Method, others: Collection[str]) -> None:
    taken = {*others, *_TAKEN_NAMES, *ACTIVITY_ATTRIBUTES}
    for name in sorted({each.name for each in parse_keywords(method.post_keyword)} & taken):
        message = f"{name!r} already has a meaning here. Give the --post-keyword another NAME."
        raise bad_option("post_keyword", message, name)
    for name in method.feed_attributes:
        why = f"would take the feed of every neighbour. Compare groups with --by {name} instead."
        if (key := f"homophily:{name}") in method.measure:
            raise bad_option("measure", f"--measure {key} {why}", key)
        if name == method.community:
            raise bad_option("community", f"--community {name} {why}")
