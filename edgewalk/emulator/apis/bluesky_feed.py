"""The paging and the filters of ``app.bsky.feed.getAuthorFeed``."""

import contextlib
import re
from collections.abc import Callable, Iterator
from itertools import chain, dropwhile, islice

import numpy as np

from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.apis.bluesky_posts import Views, cid
from edgewalk.emulator.messages import Document, Request, timestamp
from edgewalk.emulator.posts.known import SEQUENCE_BITS, KnownPost

_INNER_READS = 10
_KEYSET = re.compile(r"(-?[0-9]{1,15})__(.+)")
_TIME = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?)Z", re.ASCII)


class MalformedCursorError(ValueError):
    pass


def _is_in_own_thread(post: KnownPost) -> bool:
    author = str(post.author)
    while post.reply_to and str(post.reply_to.author) == author and not post.reply_to.is_deleted:
        post = post.reply_to
    return not post.reply_to


_FILTERS: dict[str | None, Callable[[KnownPost], bool]] = {
    "posts_no_replies": lambda post: not post.reply_to,
    "posts_and_author_threads": _is_in_own_thread,
    "posts_with_media": lambda post: post.has_image and not post.card,
    "posts_with_video": lambda _: False,
}


def author_feed(api: Api, views: Views, request: Request, account: int, limit: int) -> Document:
    """Entries are dropped after they are read, so a page can be short or empty, and go on."""
    accounts, settings, cursor = api.accounts, api.settings, request.parameter("cursor")
    if "::" in (cursor or ""):
        return {"feed": []}
    loops = account in accounts.looping
    unread = _after(api, account, None if loops else cursor)
    if not (first := next(unread, None)):
        return {"feed": []}
    unread, size = chain([first], unread), api.page_size(limit)

    draw = api.page_draw.of(account << 32 ^ first.id)
    just_before = _cursor(api, first, is_before=True)
    if draw < settings.empty_pages and cursor != just_before:
        return {"feed": [], "cursor": just_before}
    if 1 - draw < settings.short_pages:
        size = max(1, int(size * (1 - draw) / settings.short_pages))

    is_wanted = _FILTERS.get(request.parameter("filter"), lambda _: True)
    entries, last = [], first
    for last in islice(unread, _INNER_READS * size):
        if is_wanted(last) and accounts.shows(last.repost_of or last):
            entries.append(views.entry(last))
        if len(entries) == size:
            break
    if request.parameter("includePins") == "true" and not cursor:
        entries = _with_pin(accounts.feeds.pinned(account), views, entries)
    goes_on = settings.trailing_page or loops or next(unread, None)
    return {"feed": entries, **({"cursor": _cursor(api, last)} if goes_on else {})}


def _with_pin(pinned: KnownPost | None, views: Views, entries: list[Document]) -> list[Document]:
    if not pinned:
        return entries
    entry = views.entry(pinned)
    others = [each for each in entries if each != entry]
    return [entry | {"reason": {"$type": "app.bsky.feed.defs#reasonPin"}}, *others]


def _cursor(api: Api, post: KnownPost, *, is_before: bool = False) -> str:
    """The live form holds only a time, so it skips other entries of that millisecond."""
    if api.settings.open_source:
        return f"{post.milliseconds}__{cid(post)}{'z' * is_before}"
    return timestamp(post.milliseconds + is_before)


def _after(api: Api, account: int, cursor: str | None) -> Iterator[KnownPost]:
    if not cursor:
        return api.accounts.posts_between(account)
    if api.settings.open_source and (keyset := _KEYSET.fullmatch(cursor)):
        place = int(keyset[1]), keyset[2]
        posts = api.accounts.posts_between(account, high=place[0] + 1 << SEQUENCE_BITS)
        return dropwhile(lambda each: (each.milliseconds, cid(each)) >= place, posts)
    if not api.settings.open_source and (time := _TIME.fullmatch(cursor)):
        with contextlib.suppress(ValueError):
            milliseconds = int(np.datetime64(time[1], "ms").astype(np.int64))
            return api.accounts.posts_between(account, high=milliseconds << SEQUENCE_BITS)
    raise MalformedCursorError
