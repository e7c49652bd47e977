"""The PLC directory's ``/export``, by its specification. A row's time is its number in seconds."""

from datetime import UTC, datetime, timedelta
from typing import Any

from edgewalk.emulator.apis import ids
from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.apis.limits import Bucket
from edgewalk.emulator.messages import Request, Response, encode, json_response, whole_number
from edgewalk.graph.log import CREATION, EARLY_CREATION, MOST_ROWS, TOMBSTONE, Row

PATH = "/export"
BUCKET = Bucket("plc", (500, 300))

_BEGAN, _SECOND = datetime(2022, 11, 17, tzinfo=UTC), timedelta(seconds=1)
_SERVER = "https://pds.example"


def export(api: Api, request: Request) -> Response:
    if api.settings.plc == "down":
        return api.server_error(503)
    asked = request.parameter("after")
    after, count = whole_number(asked), whole_number(request.parameter("count") or str(MOST_ROWS))
    is_older = after is None or api.settings.plc == "older"
    if after is None:
        after = _number_at(asked) if asked else 0
    if after is None or not count:
        return json_response({"message": "Invalid after or count parameter"}, 400)
    rows = api.accounts.log.rows(after, count)
    lines = (
        {
            "did": did,
            "cid": f"bafyrei{row.number}",
            "createdAt": f"{_BEGAN + row.number * _SECOND:%Y-%m-%dT%H:%M:%S}.000Z",
            "operation": _operation(api, row, did),
            **({"nullified": False} if is_older else {"seq": row.number, "type": "sequenced_op"}),
        }
        for row, did in zip(rows, ids.dids([row.account for row in rows]), strict=True)
    )
    body = "\n".join(map(encode, lines)).encode()
    return Response(200, body, {"Content-Type": "application/jsonlines"})


def _number_at(time: str) -> int | None:
    try:
        return max((datetime.fromisoformat(time) - _BEGAN) // _SECOND, 0)
    except (ValueError, TypeError):
        return None


def _operation(api: Api, row: Row, did: str) -> dict[str, Any]:
    signed = {"prev": None if row.kind <= CREATION else f"bafyrei{did[8:]}", "sig": "c2lnbmVk"}
    if row.kind == TOMBSTONE:
        return {"type": "plc_tombstone", **signed}
    is_real = row.account < api.accounts.network.account_count
    handle = api.start_handle(row.account) if is_real else f"{row.account}.bogus.example"
    key = f"did:key:zQ3sh{row.account}"
    if row.kind == EARLY_CREATION:
        keys = {"signingKey": key, "recoveryKey": key}
        return {"type": "create", "handle": handle, "service": _SERVER, **keys, **signed}
    return {
        "type": "plc_operation",
        "alsoKnownAs": [f"at://{handle}"],
        "rotationKeys": [key],
        "verificationMethods": {"atproto": key},
        "services": {"atproto_pds": {"type": "AtprotoPersonalDataServer", "endpoint": _SERVER}},
        **signed,
    }
