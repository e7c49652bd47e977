"""Paging back through one account's feed."""

import sys
from collections.abc import Iterator, Mapping, Sequence

from edgewalk.accounts import Attribute, Known, Needs
from edgewalk.conditions import Condition
from edgewalk.config.costs import Costs
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import ACTIVE, POSTS, RECENT_POSTS, Method
from edgewalk.reads.feeds import FEEDS, FeedPage, FeedQuery


class FeedReader:
    """How one job asks for feeds, and what attributes it makes of them."""

    def __init__(self, method: Method, costs: Costs) -> None:
        self.period, self.page_size = method.period, costs.page_size
        self.keywords = {k.name: k.stored_as(POSTS) for k in parse_keywords(method.post_keyword)}
        """The stored name of each."""
        searched = tuple(sorted({*self.keywords.values()}))
        self._query = FeedQuery("", *self.period, self.page_size, searched)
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

    def meets(
        self, conditions: Sequence[Condition], count: int, keywords: set[str], *, is_whole: bool
    ) -> bool | None:
        """None while the rest of a feed could change the answer. Its values can only rise."""
        now, most = (
            self.values(count, keywords),
            self.values(sys.maxsize, {*self.keywords.values()}),
        )
        outcomes = []
        for each in conditions:
            possible: list[Attribute] = [value := now[each.name]]
            if not is_whole:
                is_ahead = Condition(each.name, ">", str(int(value or 0))).holds_for(each.value)
                possible += [most[each.name], *[each.value] * is_ahead]
            outcomes.append({*map(each.holds_for, possible)})
        return False if {False} in outcomes else None if {False, True} in outcomes else True
