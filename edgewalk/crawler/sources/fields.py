"""Values from an API's JSON. A required one that is malformed raises ValueError."""

import re
from datetime import UTC, datetime
from typing import Any

from edgewalk.accounts import Profile
from edgewalk.crawler.transport import one_line

_LONGEST_TEXT = 2048


def text(value: Any) -> str:
    """An id or a cursor, which every database can store exactly."""
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT or not value.isprintable():
        raise ValueError("expected a short, printable string")
    return value


def entries(value: Any) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise ValueError("expected a list of objects")
    return value


def count(value: Any) -> int | None:
    """A missing or hidden count is unknown, not 0."""
    return value if type(value) is int and 0 <= value < 2**62 else None


def year(timestamp: Any, first_year: int) -> int | None:
    """A date before the service's first year, or after today, is a placeholder or made up."""
    if not (isinstance(timestamp, str) and re.match(r"[0-9]{4}-", timestamp)):
        return None
    is_possible = str(first_year) <= timestamp[:10] <= datetime.now(UTC).date().isoformat()
    return int(timestamp[:4]) if is_possible else None


def has_possible_year(cached: Profile, first_year: int) -> bool:
    """Earlier releases stored years such as 1970."""
    stored = cached.attributes.get("created_year")
    return stored is None or year(f"{stored}-", first_year) is not None


def free_text(value: Any) -> str | None:
    """What someone wrote about themselves, on one line and with no control characters."""
    return one_line(value[:_LONGEST_TEXT]) or None if isinstance(value, str) else None


def flag(value: Any) -> bool | None:
    return value if isinstance(value, bool) else None
