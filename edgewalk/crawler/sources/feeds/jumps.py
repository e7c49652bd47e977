"""Skipping the posts that came after a period, with a cursor of our own making.

No API promises what a cursor means. So a feed's real first page must show that it holds a time.
"""

from collections.abc import Callable
from dataclasses import replace

from edgewalk.crawler.source import Answer, Call, Page, Wait
from edgewalk.crawler.transport import Reply
from edgewalk.reads.feeds import FeedQuery

CursorMaker = Callable[[str, float, float], str | None]
"""From a real cursor, the time of the entry before it, and the time to jump to."""


def with_jump(
    query: FeedQuery,
    page_at: Callable[[str | None], Call],
    make_cursor: CursorMaker,
    *,
    trusts_empty: bool = False,
) -> Call:
    """The query's page, or in place of a first page that is all too new, the period's first."""
    call, until = page_at(query.cursor), query.until
    if query.cursor or until is None:
        return call

    def read_first(reply: Reply) -> Answer | Call:
        first = call.read(reply)
        if not isinstance(first, Page) or not first.cursor or (last := _end(first)) is None:
            return first
        if last <= until or not (cursor := make_cursor(first.cursor, last, until)):
            return first
        jump = page_at(cursor)

        def read_jump(reply: Reply) -> Answer:
            try:
                landed = jump.read(reply)
            except ValueError:
                return first
            if not isinstance(landed, Page):
                return landed if isinstance(landed, Wait) else first
            has_worked = trusts_empty if (end := _end(landed)) is None else end < last
            seen = [*first.profiles, *landed.profiles]
            return replace(landed if has_worked else first, profiles=seen)

        return replace(jump, read=read_jump)

    return replace(call, read=read_first)


def _end(page: Page) -> float | None:
    return page.posts[-1].time if page.posts else None
