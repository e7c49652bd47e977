"""A page of ``app.bsky.feed.getAuthorFeed``.

A post's record, which its author wrote, names the other ends. The server's views beside it say
what became of them.
"""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from edgewalk.accounts import Profile
from edgewalk.crawler.source import Page
from edgewalk.crawler.sources.bluesky_names import OPT_OUT, is_did
from edgewalk.crawler.sources.feeds.entries import (
    Search,
    at,
    domains_of,
    items,
    kind_of,
    moment,
    posts_among,
    string,
)
from edgewalk.crawler.sources.fields import count, text
from edgewalk.reads.feeds import MENTIONS, QUOTES, REPLIES, REPOST, REPOSTS, Post, language_of

_ACCOUNTS = ("author", "by", "grandparentAuthor", "creator")
_VIEWS = ("post", "reason", "reply", "parent", "root", "embed", "embeds")
_keyset = re.compile(r"([0-9]{1,15})(__.+)").fullmatch


def read_page(body: Any, search: Search) -> Page:
    feed, cursor = at(body, "feed"), at(body, "cursor")
    posts = posts_among(feed, lambda entry: _post(entry, search))
    opted_out = dict.fromkeys(_did(each) for each in _accounts_in(feed) if _has_opted_out(each))
    profiles = [Profile(each, opted_out=True) for each in opted_out if each]
    return Page((), None if cursor is None else text(cursor), profiles, posts=posts)


def cursor_at(real: str, last: float, until: float) -> str | None:
    """The live service's cursor is a date, and the open-source server's ``MILLISECONDS__CID``."""
    keyset = _keyset(real)
    shown = int(keyset[1]) / 1000 if keyset else moment(real)
    if shown is None or abs(shown - last) >= 0.001:
        return None
    second = math.ceil(until)
    if keyset:
        return f"{second * 1000}{keyset[2]}"
    return f"{datetime.fromtimestamp(second, UTC):%Y-%m-%dT%H:%M:%S}.000Z"


def _post(entry: Any, search: Search) -> Post:
    view, record = at(entry, "post"), at(entry, "post", "record")
    if _is(at(entry, "reason"), "#reasonRepost"):
        author = _did(at(view, "author"))
        ties = [(REPOSTS, author)] if author else []
        return Post(moment(at(entry, "reason", "indexedAt")), REPOST, ties)

    times = moment(at(record, "createdAt")), moment(at(view, "indexedAt"))
    facets = items(at(record, "facets"))
    features = [each for facet in facets for each in items(at(facet, "features"))]
    ends = _ends(entry)
    ties = [(way, _owner(uri, shown)) for way, (uri, shown) in ends.items()]
    ties += [(MENTIONS, _did(each)) for each in features if _is(each, "#mention")]
    blocked = {_owner(*end) for end in ends.values() if _is(end[1], "#blockedPost", "#viewBlocked")}

    links = [at(each, "uri") for each in features if _is(each, "#link")]
    links += [at(record, "embed", *path, "external", "uri") for path in ([], ["media"])]
    hashtags = (f"#{string(each)}" for each in items(at(record, "tags")))
    return Post(
        min((each for each in times if each is not None), default=None),
        kind_of(is_reply=REPLIES in ends, is_quote=QUOTES in ends),
        [(way, other) for way, other in dict.fromkeys(ties) if other and other not in blocked],
        language_of(string(next(iter(items(at(record, "langs"))), None))),
        count(at(view, "likeCount")),
        count(at(view, "repostCount")),
        domains_of(links),
        search(" ".join([string(at(record, "text")), *hashtags])) if search else (),
    )


def _ends(entry: Any) -> dict[str, tuple[str, Any]]:
    """The address and the view of the post that it replies to, and of the one that it quotes."""
    record, ends = at(entry, "post", "record"), {}
    if isinstance(reply := at(record, "reply"), dict):
        ends[REPLIES] = string(at(reply, "parent", "uri")), at(entry, "reply", "parent")
    embed = at(record, "embed")
    path = ["record"] * (2 if _is(embed, "app.bsky.embed.recordWithMedia") else 1)
    uri = string(at(embed, *path, "uri"))
    # Feeds, lists and starter packs are embedded in the same way.
    is_post = uri.split("/")[3:4] == ["app.bsky.feed.post"]
    if is_post and _is(embed, "app.bsky.embed.record", "app.bsky.embed.recordWithMedia"):
        ends[QUOTES] = uri, at(entry, "post", "embed", *path)
    return ends


def _owner(uri: str, view: Any) -> str:
    """An address may hold a handle, which only the view can turn into a DID."""
    named = uri.removeprefix("at://").partition("/")[0]
    return named if is_did(named) else _did(at(view, "author"))


def _did(account: Any) -> str:
    did = string(at(account, "did"))
    return did if is_did(did) else ""


def _is(value: Any, *types: str) -> bool:
    return string(at(value, "$type")).endswith(types)


def _accounts_in(view: Any) -> Iterator[Any]:
    for each in items(view):
        yield from _accounts_in(each)
    if isinstance(view, dict):
        yield from (view[key] for key in _ACCOUNTS if key in view)
        # Beside an address, ``record`` is what a client wrote, and could label anyone.
        keys = _VIEWS if "uri" in view else (*_VIEWS, "record")
        yield from _accounts_in([view[key] for key in keys if key in view])


def _has_opted_out(account: Any) -> bool:
    return any(at(label, "val") == OPT_OUT for label in items(at(account, "labels")))
