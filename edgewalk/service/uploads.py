"""Graphs from clients: read once, within the limits, and kept in the database."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Connection, func, select

from edgewalk.errors import InputError
from edgewalk.graph.files.attributes import join_node_table
from edgewalk.graph.files.options import CONVERT_FIRST, ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.graph import Graph
from edgewalk.service.refusals import ConflictError, MissingError, NotAllowedError
from edgewalk.service.settings import ServiceSettings
from edgewalk.service.spending import take_turn
from edgewalk.storage import tables
from edgewalk.storage.database import Database, upsert
from edgewalk.storage.graphs import pack_graph, stored_graph
from edgewalk.storage.jobs import name_of_job_on

UPLOAD = "upload:"

_LONGEST_NAME = 200
_LARGEST_PACKED = 900 * 10**6
_graphs = tables.graphs.c
_IS_UPLOAD = _graphs.source.startswith(UPLOAD)


class Upload(BaseModel):
    source: str
    """What a job gives as its ``source`` to run on this graph."""
    nodes: int
    edges: int
    attributes: list[str]
    warnings: list[str]
    """Guesses about the file that deserve a check."""


def scratch_name(name: str) -> str:
    """A file name of ours that keeps only the extensions, which hint at the format."""
    extensions = re.search(r"(\.[a-z0-9]{1,8}){1,3}\Z", name.lower())
    return "upload" + (extensions[0] if extensions else "")


def check_name(name: str) -> None:
    if not name or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(f"A graph's name is 1 to {_LONGEST_NAME} printable characters.")


def add_graph(
    database: Database, settings: ServiceSettings, name: str, file: Path, options: Mapping[str, Any]
) -> Upload:
    with _shown_as(name, file):
        reading = read_graph_file(
            file, ReadOptions(**options), settings.read_limits, directions=True
        )
    if not reading.graph.edge_count:
        raise InputError(f"{name} has no edges, so there is nothing to walk on.")
    return _store(database, settings, name, reading.graph, reading.notes.warnings)


def add_attributes(
    database: Database, settings: ServiceSettings, name: str, file: Path, options: Mapping[str, Any]
) -> Upload:
    with database.read() as connection:
        graph, notes = uploaded_graph(connection, UPLOAD + name), Notes()
    with _shown_as("the table", file):
        table = ReadOptions(nodes=str(file), **options)
        graph = join_node_table(graph, table, notes, settings.read_limits)
    warnings = [each.replace(str(file), "the table") for each in notes.warnings]
    return _store(database, settings, name, graph, warnings)


def uploaded_graph(connection: Connection, source: str) -> Graph:
    graph = stored_graph(connection, source) if source.isprintable() else None
    if graph is None:
        raise _missing(source)
    return graph


def list_uploads(connection: Connection, offset: int = 0, limit: int | None = None) -> list[Upload]:
    query = select(_graphs.description).where(_IS_UPLOAD).order_by(_graphs.source)
    return [Upload(**each) for each in connection.scalars(query.offset(offset).limit(limit))]


def count_uploads(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(_IS_UPLOAD)) or 0


def delete_graph(database: Database, name: str) -> None:
    with database.write() as connection:
        _check_unused(connection, UPLOAD + name)
        deletion = tables.graphs.delete().where(_graphs.source == UPLOAD + name)
        if not connection.execute(deletion).rowcount:
            raise _missing(UPLOAD + name)


def _store(
    database: Database, settings: ServiceSettings, name: str, graph: Graph, warnings: list[str]
) -> Upload:
    upload = Upload(
        source=UPLOAD + name,
        nodes=graph.node_count,
        edges=graph.edge_count,
        attributes=list(graph.attributes),
        warnings=[each.encode(errors="replace").decode() for each in warnings],
    )
    packed = pack_graph(graph)
    if len(packed) > _LARGEST_PACKED:
        raise InputError(f"{name} is too large to keep in the database. Leave out some attributes.")
    with database.write() as connection:
        _check_unused(connection, upload.source)
        row = {"source": upload.source, "description": upload.model_dump(), "packed": packed}
        upsert(connection, tables.graphs, [row])
        if count_uploads(connection) > settings.max_uploads:
            raise NotAllowedError(
                f"The service keeps at most {settings.max_uploads} uploads. Delete one first."
            )
    return upload


def _check_unused(connection: Connection, source: str) -> None:
    take_turn(connection)
    if (user := name_of_job_on(connection, source)) is not None:
        raise ConflictError(
            f"The job {user!r} runs on the graph {source.removeprefix(UPLOAD)!r}, which therefore "
            "cannot change. Delete its jobs first, or upload under another name."
        )


def _missing(source: str) -> MissingError:
    return MissingError(f"No graph has been uploaded as {source.removeprefix(UPLOAD)!r}.")


@contextmanager
def _shown_as(name: str, file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = str(error).replace(str(file), name)
        message = re.sub(
            r"put it after the workbook's path, as in BOOK.xlsx/", "pass --sheet ", message
        )
        message = message.replace(f" {CONVERT_FIRST}", "")
        limit = r"raise --max-[a-z-]+ \(max_\w+ in ReadLimits\)"
        raise InputError(re.sub(limit, "ask the operator for a higher limit", message)) from None
