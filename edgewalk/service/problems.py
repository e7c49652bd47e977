"""Each failure as an HTTP status, and a body ``{"detail": "the cause and the fix"}``."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from sqlalchemy import exc
from starlette.requests import ClientDisconnect

from edgewalk.config.options import PaceOptions, PostsFileOption, SourceOptions, declared
from edgewalk.config.secrets import redact
from edgewalk.crawler.requests.dispatch import SourceStoppedError
from edgewalk.errors import FLAG, EdgewalkError, InputError
from edgewalk.service.form_words import bad_value, plain
from edgewalk.service.refusals import ConflictError, MissingError, NotAllowedError
from edgewalk.storage.jobs import NameTakenError, UnknownJobError
from edgewalk.storage.leases import LeaseError

_OPERATORS_OPTIONS = {"nodes", "reading", "db"} | {
    name
    for name, _, facts in declared(SourceOptions, PostsFileOption, PaceOptions)
    if facts["served"] is None
}
_MOST_PROBLEMS = 5
_LONGEST_FIELD = 60


class Problem(BaseModel):
    detail: str
    field: str | None = None
    """The option at fault, where one is."""
    item: str | None = None
    """Its value that is at fault, where it can have several."""
    plain: str | None = None
    """The same as ``detail``, in the words of the dashboard's form."""


_STATUSES: list[tuple[type[EdgewalkError] | tuple[type[EdgewalkError], ...], int]] = [
    (NotAllowedError, 403),
    ((UnknownJobError, MissingError), 404),
    ((NameTakenError, LeaseError, ConflictError), 409),
    (SourceStoppedError, 424),
    (InputError, 422),
]


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any
) -> Response:
    parts = ((name, part) for name, part in {"detail": detail, **more}.items() if part)
    body = {name: redact(part) if isinstance(part, str) else part for name, part in parts}
    # Plain ASCII, since a message may quote text that UTF-8 cannot hold.
    return Response(json.dumps(body), status, headers, "application/json")


def explain_failures(app: FastAPI) -> None:
    app.add_exception_handler(EdgewalkError, _expected)
    app.add_exception_handler(exc.TimeoutError, _expected)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(ClientDisconnect, _cut_short)


def explained(error: Exception, **more: Any) -> Response:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), None)
    if status is None or isinstance(error.__cause__, exc.DBAPIError):
        busy = "Every connection to the database is in use. Try again shortly."
        cause = str(error) if isinstance(error, EdgewalkError) else busy
        return problem(503, cause, {"Retry-After": "5"})
    message = str(error)
    if isinstance(error, UnknownJobError):
        message = message.partition(" 'edgewalk jobs'")[0]
    place = {name: getattr(error, name, None) for name in ("field", "item")}
    if isinstance(error, NotAllowedError):  # Its flags are the operator's.
        return problem(status, message, None, **place | more)
    # The library speaks of flags, which are fields here.
    detail = FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)
    return problem(status, detail, None, **place | {"plain": plain(message)} | more)


async def _expected(_: Request, error: Exception) -> Response:
    return explained(error)


async def _invalid(_: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    sentences = []
    for each in error.errors()[:_MOST_PROBLEMS]:
        field = ".".join(map(str, each["loc"][1:]))[:_LONGEST_FIELD]
        if each["type"] == "extra_forbidden":
            reason = " Only the operator can set it." if field in _OPERATORS_OPTIONS else ""
            sentences.append(f"There is no option {field!r} here.{reason}")
        elif each["type"] == "json_invalid" or not field:
            sentences.append("The body must be a JSON object, sent as application/json.")
        else:
            reason = each["msg"].removeprefix("Value error, ").rstrip(".")
            sentences.append(f"Bad value for {field}: {reason}.")
    first = error.errors()[0]
    field = "".join(map(str, first["loc"][1:2]))[:_LONGEST_FIELD]
    is_item = len(first["loc"]) > 2 and isinstance(first.get("input"), str)
    is_value = field and first["type"] not in ("extra_forbidden", "json_invalid")
    return problem(
        422,
        " ".join(dict.fromkeys(sentences)),
        field=field,
        item=first["input"] if is_item else None,
        plain=bad_value(field, first) if is_value else None,
    )


async def _cut_short(*_: object) -> Response:
    return problem(400, "The request ended before its body did.")
