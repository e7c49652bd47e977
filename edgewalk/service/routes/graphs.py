"""``/api/graphs`` and ``/api/edge``."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from edgewalk.errors import StoppedError
from edgewalk.jobs.edges.single import EdgeWeight
from edgewalk.service import uploads
from edgewalk.service.bodies import (
    EdgeQuestion,
    Limit,
    ListPage,
    Offset,
    ReadingQuery,
    Text,
    page_of,
)
from edgewalk.service.routes.routing import Name, Service, in_slow_lane
from edgewalk.service.uploads import Upload

router = APIRouter(prefix="/api", tags=["graphs"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_FILE_AS_BODY = {"requestBody": {"required": True, "content": _BYTES}}


async def _table_options(
    id_column: Text | None = None, encoding: Text | None = None, sheet: Text | None = None
) -> dict[str, str | None]:
    return {"id_column": id_column, "encoding": encoding, "sheet": sheet}


TableOptions = Annotated[dict[str, str | None], Depends(_table_options)]


class GraphPage(ListPage):
    graphs: list[Upload]


@router.get("/graphs")
def list_graphs(service: Service, offset: Offset = 0, limit: Limit = 50) -> GraphPage:
    """The uploaded graphs, by name."""
    with service.database.read() as connection:
        found = uploads.list_uploads(connection, offset, limit)
        return GraphPage(graphs=found, **page_of(uploads.count_uploads(connection), offset, limit))


@router.put("/graphs/{name}", status_code=201, openapi_extra=_FILE_AS_BODY)
async def upload_graph(
    request: Request, service: Service, name: Name, reading: Annotated[ReadingQuery, Query()]
) -> Upload:
    """The body is a graph file, in any format that edgewalk reads, compressed or not."""
    uploads.check_name(name)
    async with body_as_file(request, uploads.scratch_name(name)) as file:
        task = service.database, service.settings, name, file, reading.model_dump()
        add = partial(uploads.add_graph, replaces=name)
        return (await in_slow_lane(request, add, *task)).upload


@router.put("/graphs/{name}/nodes", openapi_extra=_FILE_AS_BODY)
async def upload_attributes(
    request: Request, service: Service, name: Name, options: TableOptions
) -> Upload:
    """The body is a table of node attributes, to join to a graph that has no jobs yet."""
    async with body_as_file(request, "nodes") as file:
        task = service.database, service.settings, name, file, options
        return (await in_slow_lane(request, uploads.add_attributes, *task)).upload


@router.delete("/graphs/{name}", status_code=204)
def delete_graph(service: Service, name: Name, keep_jobs: bool = False) -> None:
    """Delete a graph that has no jobs, or with `keep_jobs` one whose jobs are at rest.

    They keep their results, and cannot be resumed.
    """
    uploads.check_name(name)
    uploads.delete_graph(service.database, name, keep_jobs=keep_jobs)


@router.post("/edge")
async def weigh_edge(request: Request, service: Service, body: EdgeQuestion) -> EdgeWeight:
    """One edge's weight, as `edgewalk edge --json` prints it."""
    return await in_slow_lane(request, service.weigh, body)


@asynccontextmanager
async def body_as_file(request: Request, name: str) -> AsyncIterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        try:
            with path.open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
        except OSError as error:
            raise StoppedError(f"The server cannot hold the upload: {error.strerror}.") from None
        yield path
