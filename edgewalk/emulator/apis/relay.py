"""The directory of a Bluesky relay: ``com.atproto.sync.listRepos``, by its source code's rules."""

import itertools

from edgewalk.emulator.accounts import Accounts
from edgewalk.emulator.apis import ids
from edgewalk.emulator.messages import RefusedError, Request, Response, json_response, whole_number

PATH = "/xrpc/com.atproto.sync.listRepos"

_STATUSES = {"gone": "deleted", "suspended": "takendown", "protected": "deactivated"}
_USUAL_LIMIT, _HIGHEST_LIMIT = 500, 1000
_ROUNDING = 16


def list_repos(accounts: Accounts, request: Request) -> Response:
    settings, directory = accounts.settings, accounts.directory
    asked = request.parameter("cursor") or "0"
    limit = whole_number(request.parameter("limit") or str(_USUAL_LIMIT))
    cursor = whole_number(asked.partition("::")[0] if settings.cursors == "opaque" else asked)
    if limit is None or not 1 <= limit <= _HIGHEST_LIMIT:
        raise _bad_request("invalid value for 'limit'")
    if cursor is None or cursor >= 2**63:
        raise _bad_request("invalid value for 'cursor'")
    if settings.cursors == "ignored":
        cursor = 0
    elif settings.cursors == "rounded":
        cursor -= cursor % _ROUNDING
    # The relay does not hear of every account that goes, and those rows still say active.
    statuses = (
        (place, account, None if directory.lingers(place) else accounts.state(account))
        for place, account in directory.rows(cursor)
    )
    listed = (row for row in statuses if not row[2] or settings.list_inactive)
    rows = list(itertools.islice(listed, limit))
    repos = [
        {"did": did, "head": f"bafyrei{did[8:]}", "rev": "3kaaaaaaaaa22", "active": not state}
        | ({"status": _STATUSES[state]} if state else {})
        for did, (_, _, state) in zip(ids.dids([row[1] for row in rows]), rows, strict=True)
    ]
    if not len(rows) == limit > 1:
        return json_response({"repos": repos})
    suffix = f"::{repos[-1]['did']}" if settings.cursors == "opaque" else ""
    return json_response({"cursor": f"{rows[-1][0]}{suffix}", "repos": repos})


def _bad_request(message: str) -> RefusedError:
    return RefusedError(json_response({"error": "BadRequest", "message": message}, 400))
