"""Pages of feeds in an exported job, without the parts that would name their account."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from edgewalk.reads.feeds import FeedPage, FeedQuery, Post

_DOMAINS = Post._fields.index("domains")


class SharedFeeds:
    """A cursor is a post's id, and a domain that only one account links to may be its own.

    A replay only compares cursors, and gives such a domain no share.
    """

    def __init__(self, pages: Iterable[tuple[FeedQuery, FeedPage]]) -> None:
        linking = defaultdict[str, set[str]](set)
        for key, page in pages:
            for domain in {each for post in page.posts() for each in post.domains}:
                linking[domain].add(key.account)
        self._common = {domain for domain, accounts in linking.items() if len(accounts) > 1}
        self._numbers: dict[tuple[str, str], str] = {}

    def of(self, key: FeedQuery, page: FeedPage) -> tuple[FeedQuery, FeedPage]:
        def number(cursor: str | None) -> str | None:
            numbers = self._numbers
            return cursor and numbers.setdefault((key.account, cursor), str(len(numbers)))

        rows: list[Any] = [list(row) for row in page.rows]
        for row in rows:
            row[_DOMAINS] = [each for each in row[_DOMAINS] if each in self._common]
        key = key._replace(cursor=number(key.cursor))
        return key, page._replace(rows=rows, next_cursor=number(page.next_cursor))
