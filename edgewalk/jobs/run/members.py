"""Reading the members of a list or a starter pack, and finding a collection's."""

from collections.abc import Mapping
from typing import NamedTuple

from edgewalk.accounts import Needs, Unreadable
from edgewalk.config.options import MOST_MEMBERS
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.crawler.requests.listing import ENDLESS
from edgewalk.crawler.source import Source
from edgewalk.jobs.run.names import NoUsableStartError, Starts, handle_warnings
from edgewalk.jobs.run.reader import Reader
from edgewalk.jobs.wording import some_reasons
from edgewalk.reads.members import MEMBERS, MembersQuery
from edgewalk.storage.database import batches

_SPARE_PAGES = 2  # Pages can be short.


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


def find_members(source: Source, fetcher: Fetcher, reader: Reader) -> Fetching[Starts]:
    """The ids of the accounts that were named, and of all on the lists that were."""
    names, most_pages = source.spec.start, _SPARE_PAGES * MOST_MEMBERS // source.costs.page_size
    queries = {name: query for name in names if (query := MEMBERS.at(source, name))}
    found = yield from fetcher.find_members([name for name in names if name not in queries])
    unusable = {name: each.reason for name, each in found.items() if isinstance(each, Unreadable)}
    accounts = dict.fromkeys(each for each in found.values() if isinstance(each, str))
    for name, query in queries.items():
        members = yield from read_members(query, most_pages, fetcher, reader)
        if isinstance(members, Members) and not members.is_whole:
            members = members if len(members.accounts) > MOST_MEMBERS else ENDLESS
        if isinstance(members, Unreadable):
            # Without it, the collection would seem whole, and lack nobody knows how many.
            raise NoUsableStartError(f"{some_reasons({name: members.reason})}. Check --list.")
        accounts |= dict.fromkeys(members.accounts)
        if len(accounts) > MOST_MEMBERS:
            raise NoUsableStartError(
                f"With {name!r}, there are over {MOST_MEMBERS:,} members. Give a shorter --list."
            )
    source.retention.named_accounts.update(accounts)
    ids = {to: name for name, to in found.items() if isinstance(to, str) and source.id_in(name)}
    if len(ids) == len(accounts):
        yield from _check_that_one_exists(ids, unusable, source.costs.profile_batch, fetcher)
    return Starts(list(accounts), unusable, handle_warnings(fetcher.handle_ages, "member"))


def _check_that_one_exists(
    ids: Mapping[str, str], unusable: Mapping[str, str], batch: int, fetcher: Fetcher
) -> Fetching[None]:
    """``ids`` were taken on trust, and each has the name that it was given by."""
    reasons = dict(unusable)
    for accounts in batches(list(ids), batch):
        for account, found in (yield from fetcher.profiles(accounts)).items():
            reason = found.reason if isinstance(found, Unreadable) else found.profile.unreadable
            if reason is None:
                return
            reasons[ids[account]] = reason
    why = some_reasons(reasons) or "the list is empty"
    remedy = "Give another --member."
    if len(reasons) > 1:
        remedy += " If they came from a table, --id-column chooses another column."
    raise NoUsableStartError(f"There is no member to read: {why}. {remedy}")
