"""Paging back through one account's feed."""

from collections.abc import Iterator, Mapping

from edgewalk.accounts import Attribute, Known, Needs
from edgewalk.config.costs import Costs
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import ACTIVE, POSTS, RECENT_POSTS, Method
from edgewalk.config.retention import post_keywords
from edgewalk.reads.feeds import FEEDS, FeedPage, FeedQuery


class FeedReader:
    """How one job asks for feeds, and what attributes it makes of them."""

    def __init__(self, method: Method, costs: Costs) -> None:
        self.period, self.page_size = method.period, costs.page_size
        self.keywords = {k.name: k.stored_as(POSTS) for k in parse_keywords(method.post_keyword)}
        """The stored name of each."""
        self._query = FeedQuery("", *self.period, self.page_size, (*sorted(post_keywords(method)),))
        self._names = method.feed_attributes

    def first_query(self, account: str) -> FeedQuery:
        return self._query._replace(account=account)

    def pages(self, known: Known, account: str, needs: Needs) -> Iterator[FeedPage | None]:
        """A page is asked for only when its turn comes. One that has not been read ends them."""
        query, seen = self.first_query(account), set[str | None]([None])
        while True:
            yield (page := needs.ask(known, FEEDS, query))
            if page is None or page.next_cursor in seen:
                return
            seen.add(page.next_cursor)
            query = query._replace(cursor=page.next_cursor)

    def values(self, count: int, keywords: set[str]) -> Mapping[str, Attribute]:
        """For an account with so many posts and reposts, which have these stored ``keywords``."""
        found: dict[str, Attribute] = {ACTIVE: count > 0, RECENT_POSTS: count}
        found |= {name: stored in keywords for name, stored in self.keywords.items()}
        return {name: found[name] for name in self._names}
