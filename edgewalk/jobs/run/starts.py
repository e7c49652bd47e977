"""Finding out which of the user's starts a walk can begin at."""

import math
from collections.abc import Mapping, Sequence

from edgewalk.accounts import Needs, Unreadable
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.crawler.requests.dispatch import Fetching
from edgewalk.errors import InputError
from edgewalk.jobs.run.reader import Reader
from edgewalk.jobs.wording import NO_NEIGHBOURS


class NoUsableStartError(InputError):
    """None of the starts can be walked from."""


def vet_starts(
    names: Sequence[str], fetcher: Fetcher, reader: Reader
) -> Fetching[tuple[dict[str, str], dict[str, str]]]:
    """The id of each usable start, and the reason against each of the others."""
    found = yield from fetcher.find(names)
    yield from reader.fetch(Needs([v for v in found.values() if isinstance(v, str)]), fetcher)
    usable, unusable = {}, {}
    for name, account in found.items():
        listed = reader.neighbours(account) if isinstance(account, str) else account
        if isinstance(listed, Unreadable) or not listed:
            unusable[name] = listed.reason if isinstance(listed, Unreadable) else NO_NEIGHBOURS
        else:
            usable[name] = str(account)
    return usable, unusable


def handle_warnings(ages: Mapping[str, float]) -> list[str]:
    if not ages:
        return []
    hours = math.floor(max(ages.values()) / 3600) + 1
    return [
        "The starts' handles were matched to accounts from the cache, as they stood "
        f"{'an hour' if hours <= 1 else f'{hours} hours'} ago or less. If one has changed hands "
        "since, give its id as the start."
    ]
