"""What the routes share."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar
from urllib.parse import quote, unquote

import anyio
import fastapi
from fastapi import Depends, Query, Request

from edgewalk.service.control import Control
from edgewalk.service.problems import Problem

_Value = TypeVar("_Value")

_MEANINGS = {
    400: "The body cannot be read.",
    401: "The token is missing or wrong.",
    403: "The operator's settings forbid it, or it came from another site.",
    404: "There is nothing of that name.",
    409: "It cannot be done in the present state.",
    413: "The body is too large.",
    422: "An option cannot be used.",
    424: "The network's API stopped the work.",
    503: "The database cannot be used just now.",
}
PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": meaning} for status, meaning in _MEANINGS.items()
}


async def _control(request: Request) -> Control:
    control: Control = request.app.state.control
    return control


async def _name(
    name: Annotated[str, fastapi.Path(description="Percent-encoded, slashes too.")],
) -> str:
    # Clients resolve "." and ".." away. No name ends in a space, so "..%20" can stand for "..".
    return unquote(name).strip(" ")


Service = Annotated[Control, Depends(_control)]
Name = Annotated[str, Depends(_name)]
ForDashboard = Annotated[bool, Query(include_in_schema=False)]


def as_path_part(name: str) -> str:
    return quote(name + " " if name in (".", "..") else name, safe="")


async def in_slow_lane(request: Request, work: Callable[..., _Value], *values: Any) -> _Value:
    """Long work has a few threads of its own, so that it cannot starve quick requests."""
    return await anyio.to_thread.run_sync(work, *values, limiter=request.app.state.slow_lane)
