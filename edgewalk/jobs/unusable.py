"""Why a start cannot be used, in the user's words."""

from edgewalk.accounts import HUB

NO_NEIGHBOURS = "no neighbours"

_EXPLANATIONS = {
    "gone": "was not found (check its spelling)",
    "hidden": "shows no neighbours: it hides them, or has none",
    HUB: "is a hub, with more followers and follows than --max-degree allows",
    "malformed": "is not a handle, profile URL or id of this source",
    "protected": "is protected, so its neighbours cannot be listed",
    "remote": "is on a server that was not named with --server",
    NO_NEIGHBOURS: "has no neighbours to walk to",
}


def explain(name: str, reason: str) -> str:
    return f"{name!r} {_EXPLANATIONS.get(reason, f'cannot be read ({reason})')}"
