"""``/form``: the dashboard's own routes. They change with it, and are no part of the API."""

import json
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from edgewalk.errors import InputError
from edgewalk.service import uploads
from edgewalk.service.bodies import NewLimits, ReadingQuery, Text
from edgewalk.service.form.copying import copied_settings
from edgewalk.service.form.limits import check_limits, workable_limits
from edgewalk.service.form.uploads import add_file, described, try_members
from edgewalk.service.form_words import plain
from edgewalk.service.routes.graphs import TableOptions, body_as_file
from edgewalk.service.routes.routing import Name, Service, in_slow_lane
from edgewalk.storage import jobs

router = APIRouter(prefix="/form", include_in_schema=False)


class _GraphQuery(ReadingQuery):
    file_name: str = ""
    """Its extensions hint at the format, whatever the upload is called."""
    replaces: Text | None = None
    """What the same form stored earlier. No other upload is overwritten."""


@router.get("/graphs")
def describe_uploads(service: Service) -> list[dict[str, Any]]:
    with service.database.read() as connection:
        return [described(connection, each) for each in uploads.list_uploads(connection)]


@router.put("/graphs/{name}")
async def try_graph(
    request: Request, service: Service, name: Name, query: Annotated[_GraphQuery, Query()]
) -> Response:
    uploads.check_name(name)
    options = query.model_dump(include=set(ReadingQuery.model_fields))
    async with body_as_file(request, uploads.scratch_name(query.file_name)) as file:
        add = partial(add_file, is_table=False, replaces=query.replaces)
        return await in_slow_lane(request, add, service, name, file, options)


@router.put("/graphs/{name}/nodes")
async def try_attributes(
    request: Request, service: Service, name: Name, options: TableOptions
) -> Response:
    async with body_as_file(request, "nodes") as file:
        add = partial(add_file, is_table=True)
        return await in_slow_lane(request, add, service, name, file, options)


@router.put("/members")
async def read_members(
    request: Request, service: Service, options: TableOptions, file_name: str = "", source: str = ""
) -> Response:
    async with body_as_file(request, uploads.scratch_name(file_name)) as file:
        return await in_slow_lane(request, try_members, service, file, options, source)


@router.get("/jobs/{name}/settings")
def copy_settings(service: Service, name: Name) -> dict[str, Any]:
    with service.database.read() as connection:
        return copied_settings(jobs.get_job(connection, name), service.settings)


@router.get("/jobs/{name}/map")
def show_map(service: Service, name: Name, shown: str | None = None) -> Response:
    return Response(json.dumps(service.maps.for_page(name, shown)), media_type="application/json")


@router.get("/jobs/{name}/limits")
def show_limits(service: Service, name: Name) -> dict[str, Any]:
    """The range of each limit that could make the job go on, or else why none could."""
    try:
        return {"limits": {k: v._asdict() for k, v in workable_limits(service, name).items()}}
    except InputError as error:
        return {"refusal": plain(str(error))}


@router.post("/jobs/{name}/limits", status_code=204)
def raise_limits(service: Service, name: Name, body: NewLimits) -> None:
    check_limits(service, name, body.model_dump())
    service.resume(name, body.model_dump(), unpause=False)
