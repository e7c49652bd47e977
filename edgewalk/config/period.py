"""``--since`` and ``--until``: the period whose posts a job reads."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from edgewalk.config.rate import parse_duration
from edgewalk.errors import InputError, bad_option

DAY = 86_400
WEEK = 7 * DAY
USUAL_LENGTH = 30 * DAY
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DATE_ALONE = re.compile(r"\d{4}-?\d\d-?\d\d")


class Period(NamedTuple):
    """In Unix seconds. Both ends are None for events that have no times."""

    since: float | None = None
    until: float | None = None
    """The first moment after it."""

    @classmethod
    def stored(cls, since: str | None, until: str | None) -> "Period":
        """Of a job, whose ends have been ``settled``."""
        return cls(moment_of(since, 0), moment_of(until, 0)) if since and until else cls()

    def __str__(self) -> str:
        """It follows "posts"."""
        if self.since is None or self.until is None:
            return "at any time"
        if self.since % DAY == self.until % DAY == 0:
            return f"from {date_of(self.since)} to {date_of(self.until - DAY)} (UTC)"
        first, last = (f"{_at(each):%Y-%m-%d %H:%M}" for each in (self.since, self.until))
        return f"from {first} to {last} UTC"


def date_of(moment: float) -> str:
    return _at(moment).date().isoformat()


def moment_of(given: str, present: float, *, is_end: bool = False) -> float:
    """A date alone is that whole day in UTC. A length of time counts back from the ``present``."""
    given = given.strip()
    try:
        found = datetime.fromisoformat(given)
    except ValueError:
        try:
            if given[-1:].isalpha():  # A bare 30 or 2026 is hardly meant as seconds.
                return present - parse_duration(given)
        except InputError:
            pass
        raise InputError(
            f"{given[:40]!r} is neither a date nor a length of time. Write it like 2026-03-31, "
            "2026-03-31T18:00Z or 30d"
        ) from None
    moment = (found.replace(tzinfo=found.tzinfo or UTC) - _EPOCH).total_seconds()
    return moment + DAY * (is_end and bool(_DATE_ALONE.fullmatch(given)))


def settled(since: str | None, until: str | None, span: Period) -> dict[str, str | None]:
    """The two options as moments. ``span`` is that of the source's posts.

    One that is still being written has no ``since``, and its ``until`` is now.
    """
    if span.until is None:
        for flag in ["since"] * bool(since) + ["until"] * bool(until):
            raise bad_option(flag, f"These events have no times. Leave out --{flag}.")
        return {"since": None, "until": None}
    # A period that had not ended would be longer for the accounts that are read later.
    end = min(moment_of(until, span.until, is_end=True), span.until) if until else span.until
    start = end - USUAL_LENGTH if span.since is None else span.since
    start = max(moment_of(since, span.until) if since else start, span.since or 0.0)
    if start >= end:
        posts = f"The posts are those {span}." if span.since else f"It is {date_of(span.until)}."
        raise bad_option(
            "since" if since else "until",
            f"No time lies between --since and --until. {posts} Give an earlier --since, or a "
            "later --until.",
        )
    ends = (_at(each // 1).isoformat().replace("+00:00", "Z") for each in (start, end))
    return dict(zip(("since", "until"), ends, strict=True))


def _at(moment: float) -> datetime:
    return _EPOCH + timedelta(seconds=moment)
