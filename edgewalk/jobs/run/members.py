"""Reading the members of a list or a starter pack."""

from typing import NamedTuple

from edgewalk.accounts import Needs, Unreadable
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.jobs.run.reader import Reader
from edgewalk.reads.members import MEMBERS, MembersQuery


class Members(NamedTuple):
    accounts: list[str]
    is_whole: bool


def read_members(
    query: MembersQuery, most_pages: int, fetcher: Fetcher, reader: Reader
) -> Fetching[Members | Unreadable]:
    """``query`` comes from ``MEMBERS.at``."""
    owner = (yield from fetcher.find([query.account]))[query.account]
    if isinstance(owner, Unreadable):
        return owner
    query, accounts = query._replace(account=owner), dict[str, None]()
    for _ in range(most_pages):
        needs = Needs()
        while (page := needs.ask(reader, MEMBERS, query)) is None:
            yield from reader.fetch(needs, fetcher)
        if page.unreadable:
            return Unreadable(page.unreadable)
        accounts |= dict.fromkeys(page.accounts)
        if page.next_cursor is None:
            return Members(list(accounts), True)
        query = query._replace(cursor=page.next_cursor)
    return Members(list(accounts), False)
