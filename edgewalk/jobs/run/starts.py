"""Finding out which of the user's starts a walk can begin at."""

import itertools
import random
from collections.abc import Sequence

from edgewalk.accounts import Needs, Unreadable
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.crawler.source import Source
from edgewalk.jobs.run.members import Members, read_members
from edgewalk.jobs.run.names import NoUsableStartError, Starts, handle_warnings
from edgewalk.jobs.run.reader import Reader
from edgewalk.jobs.wording import NO_NEIGHBOURS, some_reasons
from edgewalk.reads.members import MEMBERS

_MOST_PAGES_OF_MEMBERS = 10
_FEWEST_STARTS_FROM_LISTS = 12  # A replay may have more chains than its job.
_NO_USABLE_MEMBER = "no member to walk from"


def vet_starts(source: Source, fetcher: Fetcher, reader: Reader) -> Fetching[Starts]:
    """A list or a starter pack stands for its members, of whom each chain needs only one."""
    spec = source.spec
    queries = {name: query for name in spec.start if (query := MEMBERS.at(source, name))}
    found = yield from fetcher.find([name for name in spec.start if name not in queries])
    yield from reader.fetch(Needs([v for v in found.values() if isinstance(v, str)]), fetcher)
    unusable = {name: why for name, each in found.items() if (why := _obstacle(each, reader))}
    usable = list(dict.fromkeys(str(v) for name, v in found.items() if name not in unusable))
    lists: dict[str, Members] = {}
    for name, query in queries.items():
        members = yield from read_members(query, _MOST_PAGES_OF_MEMBERS, fetcher, reader)
        if isinstance(members, Unreadable):
            unusable[name] = members.reason
        else:
            lists[name] = members
    candidates = _in_turn(list(lists.values()), random.Random(spec.seed))
    wanted = max(spec.chains or 0, _FEWEST_STARTS_FROM_LISTS)
    usable, rejected = yield from _filled(usable, candidates, wanted, fetcher, reader)
    for name, members in lists.items():
        if rejected.issuperset(members.accounts):
            unusable[name] = _NO_USABLE_MEMBER
    if spec.start and not usable:
        reasons = some_reasons(unusable)
        remedy = "Give another --start."
        if spec.where:
            remedy += " A walk steps only onto accounts that meet --where."
            remedy += " With no start, the directory gives them all." * source.has_directory()
        raise NoUsableStartError(f"No walk can start: {reasons}. {remedy}")
    is_whole = all(each.is_whole for each in lists.values())
    warnings = _member_warnings(candidates, usable, len(rejected), is_whole=is_whole)
    return Starts(usable, unusable, [*warnings, *handle_warnings(fetcher.handle_ages, "start")])


def _obstacle(account: str | Unreadable, reader: Reader) -> str | None:
    neighbours = reader.neighbours(account) if isinstance(account, str) else account
    if isinstance(neighbours, Unreadable):
        return neighbours.reason
    return None if neighbours else NO_NEIGHBOURS


def _in_turn(lists: Sequence[Members], chance: random.Random) -> list[str]:
    """In random order, one from each list in turn, so that a long one crowds no other out."""
    shuffled = [chance.sample(each.accounts, len(each.accounts)) for each in lists]
    return list(dict.fromkeys(filter(None, itertools.chain(*itertools.zip_longest(*shuffled)))))


def _filled(
    starts: list[str], candidates: Sequence[str], wanted: int, fetcher: Fetcher, reader: Reader
) -> Fetching[tuple[list[str], set[str]]]:
    """The starts with members added, and the members that were tried in vain."""
    starts, rejected = list(starts), set[str]()
    untried = iter([each for each in candidates if each not in starts])
    while batch := list(itertools.islice(untried, max(wanted - len(starts), 0))):
        yield from reader.fetch(Needs(batch), fetcher)
        for account in batch:
            profile = reader.profile(account)
            # A result shows its starts, and the user did not name these.
            if _obstacle(account, reader) or (profile and profile.opted_out):
                rejected.add(account)
            else:
                starts.append(account)
    return starts, rejected


def _member_warnings(
    members: Sequence[str], starts: Sequence[str], rejected: int, *, is_whole: bool
) -> list[str]:
    taken = len({*members} & {*starts})
    if taken == len(members):
        return []
    text = f"Of the {'' if is_whole else 'first '}{len(members):,} members given as starts, "
    text += f"{taken:,} {'was' if taken == 1 else 'were'} taken"
    if rejected:
        text += f", and {rejected:,} could not be walked from or had opted out"
    if taken + rejected < len(members):
        text += ". Members are tried in random order: raise --chains to use more"
    return [f"{text}."]
