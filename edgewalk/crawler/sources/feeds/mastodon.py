"""A page of ``/api/v1/accounts/:id/statuses``."""

import math
from collections.abc import Iterator
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any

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
from edgewalk.crawler.sources.fields import count
from edgewalk.crawler.sources.mastodon_servers import identity
from edgewalk.reads.feeds import MENTIONS, QUOTES, REPLIES, REPOST, REPOSTS, Post, language_of

MOST_STATUSES = 40

_SEQUENCE_BITS = 16
_ID_DRIFT_SECONDS = 2
_BLOCKS = frozenset({"p", "br", "li", "blockquote", "pre"})


def read_posts(statuses: Any, server: str, search: Search) -> list[Post]:
    """A user's token also shows followers-only posts, which other jobs would not have seen."""
    if isinstance(statuses, list):
        statuses = [s for s in statuses if at(s, "visibility") not in ("private", "direct")]
    return posts_among(statuses, lambda status: _post(status, server, search))


def authors_in(statuses: Any) -> Iterator[Any]:
    """The whole accounts. A mention has only a name."""
    for status in items(statuses):
        for each in (status, at(status, "reblog")):
            yield from filter(None, [at(each, "account"), at(_quoted(each), "account")])


def cursor_at(real: str, last: float, until: float) -> str | None:
    """Mastodon's ids start with a time in milliseconds. Those of other software need not."""
    if not (real.isascii() and real.isdigit() and len(real) < 20):
        return None
    holds_time = abs((int(real) >> _SEQUENCE_BITS) / 1000 - last) < _ID_DRIFT_SECONDS
    bound = math.ceil(until + _ID_DRIFT_SECONDS) * 1000 << _SEQUENCE_BITS
    return str(bound) if holds_time and bound < int(real) else None


def _post(status: Any, server: str, search: Search) -> Post:
    time = moment(at(status, "created_at"))
    if boosted := at(status, "reblog"):
        return Post(time, REPOST, _ties([(REPOSTS, at(boosted, "account"))], server))

    mentions, parent = items(at(status, "mentions")), at(status, "in_reply_to_account_id")
    # The parent's author comes as this server's number alone.
    ends = [(REPLIES, each) for each in mentions if parent and at(each, "id") == parent]
    ends += [(QUOTES, at(_quoted(status), "account")), *((MENTIONS, each) for each in mentions)]
    is_reply = bool(parent or at(status, "in_reply_to_id"))
    content = _Content(string(at(status, "content")))
    words = [string(at(status, "spoiler_text")), " ", *content.words]
    return Post(
        time,
        kind_of(is_reply=is_reply, is_quote=bool(at(status, "quote"))),
        _ties(ends, server),
        language_of(string(at(status, "language"))),
        count(at(status, "favourites_count")),
        count(at(status, "reblogs_count")),
        domains_of(content.links or [at(status, "card", "url")]),
        search("".join(words)) if search else (),
    )


def _quoted(status: Any) -> Any:
    """Some other software gives the status itself, with no state around it."""
    return at(status, "quote", "quoted_status") or at(status, "quote")


def _ties(ends: list[tuple[str, Any]], server: str) -> list[tuple[str, str]]:
    ties = []
    for way, account in ends:
        with suppress(ValueError, LookupError, TypeError):
            ties.append((way, identity(account, server)))
    return list(dict.fromkeys(ties))


class _Content(HTMLParser):
    """A hashtag or a link is cut into spans, so only blocks and breaks part words."""

    def __init__(self, markup: str) -> None:
        super().__init__()
        self.words, self.links, self._is_authors = list[str](), list[str | None](), True
        with suppress(AssertionError, ValueError):  # How the parser rejects some markup.
            self.feed(markup)
            self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        roles = {*f"{given.get('class')} {given.get('rel')}".split()}
        if tag == "p":  # The server adds a paragraph that links to a quoted post.
            self._is_authors = "quote-inline" not in roles
        if tag == "a" and self._is_authors and roles.isdisjoint({"mention", "hashtag", "tag"}):
            self.links.append(given.get("href"))
        if tag in _BLOCKS:
            self.words.append(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_authors |= tag == "p"
        if tag in _BLOCKS:
            self.words.append(" ")

    def handle_data(self, data: str) -> None:
        if self._is_authors:
            self.words.append(data)
