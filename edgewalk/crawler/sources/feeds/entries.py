"""Values from a feed's entries. Clients write much of an entry, so any part can be malformed."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

from edgewalk.reads.feeds import POST, QUOTE, REPLY, Post, domain_of

Search = Callable[[str], list[str]] | None
"""Gives the keywords that a text has. It is None for a query that has no keywords."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def at(value: Any, *path: str) -> Any:
    """None where the path leads nowhere."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def string(value: Any) -> str:
    return value if isinstance(value, str) else ""


def moment(timestamp: Any) -> float | None:
    """In Unix seconds. A time before the year 1, which ``datetime`` rejects, becomes that year."""
    given = string(timestamp).strip().upper()
    try:
        found = datetime.min if given.startswith(("0000-", "-0")) else datetime.fromisoformat(given)
    except ValueError:
        return None
    return (found.replace(tzinfo=found.tzinfo or UTC) - _EPOCH).total_seconds()


def kind_of(*, is_reply: bool, is_quote: bool) -> str:
    return REPLY if is_reply else QUOTE if is_quote else POST


def domains_of(links: Iterable[Any]) -> list[str]:
    return list(dict.fromkeys(filter(None, (domain_of(string(each)) for each in links))))


def posts_among(feed: Any, read: Callable[[Any], Post]) -> list[Post]:
    """An entry that has no time is passed over, but a page of nothing else is not a feed."""
    posts = [post for post in map(read, items(feed)) if post.time is not None]
    if not isinstance(feed, list) or (len(feed) > 1 and not posts):
        raise ValueError("expected a list of posts")
    return posts
