"""Finding out which of the user's starts a walk can begin at."""

from collections.abc import Sequence

from edgewalk.accounts import Needs, Unreadable
from edgewalk.crawler.fetcher import Fetcher
from edgewalk.errors import InputError
from edgewalk.jobs.run.reader import Reader

NO_NEIGHBOURS = "no neighbours"

_EXPLANATIONS = {
    "gone": "was not found (check its spelling)",
    "hidden": "shows no neighbours: it hides them, or has none",
    "hub": "is a hub, with more followers and follows than --max-degree allows",
    "malformed": "is not a handle, profile URL or id of this source",
    "protected": "is protected, so its neighbours cannot be listed",
    "remote": "is on a server that was not named with --server",
    NO_NEIGHBOURS: "has no neighbours to walk to",
}


class NoUsableStartError(InputError):
    """None of the starts can be walked from."""


def vet_starts(
    names: Sequence[str], fetcher: Fetcher, reader: Reader
) -> tuple[dict[str, str], dict[str, str]]:
    """The id of each usable start, and the reason against each of the others."""
    found = fetcher.find(names)
    reader.fulfil(Needs([each for each in found.values() if isinstance(each, str)]), fetcher)
    usable, unusable = {}, {}
    for name, account in found.items():
        listed = reader.neighbours(account) if isinstance(account, str) else account
        if isinstance(listed, Unreadable) or not listed:
            unusable[name] = listed.reason if isinstance(listed, Unreadable) else NO_NEIGHBOURS
        else:
            usable[name] = str(account)
    return usable, unusable


def explain(name: str, reason: str) -> str:
    return f"{name!r} {_EXPLANATIONS.get(reason, f'cannot be read ({reason})')}"
