"""Graphs from clients: read once, within the limits, and kept in the database."""

import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel
from sqlalchemy import Connection, func, select

from edgewalk.config.options import MOST_MEMBERS
from edgewalk.config.spec import UPLOAD
from edgewalk.errors import InputError, bad_option
from edgewalk.graph.connectivity import component_numbers
from edgewalk.graph.files.attributes import join_node_table
from edgewalk.graph.files.choices import reworded
from edgewalk.graph.files.options import CONVERT_FIRST, ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.files.starts import read_starts
from edgewalk.graph.graph import Graph
from edgewalk.service.refusals import ConflictError, MissingError, NotAllowedError
from edgewalk.service.settings import ServiceSettings
from edgewalk.service.spending import take_turn
from edgewalk.storage import tables
from edgewalk.storage.database import Database, upsert
from edgewalk.storage.graphs import graph_description, graph_warnings, pack_graph, stored_graph
from edgewalk.storage.jobs import JobRow, select_jobs
from edgewalk.storage.scheduling import ACTIVE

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
    """Guesses about the file that deserve a check. Each job on it repeats them."""
    largest_component: int | None = None
    """Its number of nodes. A walk stays in the component that it starts in."""
    uploaded_at: float = 0
    """Seconds since 1970. A job from before then ran on an earlier upload of this name."""


class Stored(NamedTuple):
    upload: Upload
    guessed: dict[str, Any]
    """The options that would read the file as it was read."""


def scratch_name(name: str) -> str:
    """A file name of ours that keeps only the extensions, which hint at the format."""
    extensions = re.search(r"(\.[a-z0-9]{1,8}){1,3}\Z", name.lower())
    return "upload" + (extensions[0] if extensions else "")


def check_name(name: str) -> None:
    if not name or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise bad_option("name", f"A graph's name is 1 to {_LONGEST_NAME} printable characters.")


def add_graph(
    database: Database,
    settings: ServiceSettings,
    name: str,
    file: Path,
    options: Mapping[str, Any],
    *,
    replaces: str | None,
) -> Stored:
    """``replaces`` is the one upload that may give way to it, of this name or another."""
    with _shown_as(name, file):
        reading = read_graph_file(
            file, ReadOptions(**options), settings.read_limits, directions=True
        )
    if not reading.graph.edge_count:
        raise InputError(f"{name} has no edges, so there is nothing to walk on.")
    warnings = [_without_paths(each, name, file) for each in reading.notes.warnings]
    upload = _store(database, settings, name, reading.graph, warnings, replaces=replaces)
    return Stored(upload, reading.notes.resolved)


def add_attributes(
    database: Database, settings: ServiceSettings, name: str, file: Path, options: Mapping[str, Any]
) -> Stored:
    with database.read() as connection:
        graph, notes = uploaded_graph(connection, UPLOAD + name), Notes()
        earlier = graph_warnings(connection, UPLOAD + name)
    with _shown_as("the table", file):
        table = ReadOptions(nodes=str(file), **options)
        graph = join_node_table(graph, table, notes, settings.read_limits)
    warnings = [*earlier, *(_without_paths(each, "the table", file) for each in notes.warnings)]
    upload = _store(database, settings, name, graph, warnings, replaces=name)
    return Stored(upload, notes.of_nodes | notes.resolved)


def read_members(
    settings: ServiceSettings, file: Path, options: Mapping[str, Any], source: str
) -> tuple[list[str], list[str]]:
    """The accounts in a file, and any warnings. Nothing is kept."""
    with _shown_as("the file", file):
        reading = ReadOptions(**options)
        names, warnings = read_starts(file, reading, "members", settings.read_limits, source)
    if len(names) > MOST_MEMBERS:
        raise InputError(f"The file has {len(names):,} accounts. Name up to {MOST_MEMBERS:,}.")
    return names, [_without_paths(each, "the file", file) for each in warnings]


def uploaded_graph(connection: Connection, source: str) -> Graph:
    graph = stored_graph(connection, source) if source.isprintable() else None
    if graph is None:
        raise _missing(source)
    return graph


def jobs_on(connection: Connection, source: str) -> list[JobRow]:
    """Those of the upload that has this name now."""
    if (description := graph_description(connection, source)) is None:
        return []
    has_source = tables.jobs.c.spec["source"].as_string() == source
    is_since = tables.jobs.c.created_at >= description.get("uploaded_at", 0)
    return select_jobs(connection, has_source, is_since)


def list_uploads(connection: Connection, offset: int = 0, limit: int | None = None) -> list[Upload]:
    query = select(_graphs.description).where(_IS_UPLOAD).order_by(_graphs.source)
    return [Upload(**each) for each in connection.scalars(query.offset(offset).limit(limit))]


def count_uploads(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(_IS_UPLOAD)) or 0


def delete_graph(database: Database, name: str, *, keep_jobs: bool) -> None:
    """A job that is kept has its results and its cache, and cannot go on."""
    with database.write() as connection:
        take_turn(connection)
        for job in jobs_on(connection, UPLOAD + name):
            if not keep_jobs:
                raise ConflictError(
                    f"The job {job.name!r} runs on the graph {name!r}. Delete its jobs first, or "
                    "give keep_jobs=true to keep their results."
                )
            if job.status in ACTIVE:
                raise ConflictError(f"The job {job.name!r} is reading {name!r}. Pause it first.")
        deletion = tables.graphs.delete().where(_graphs.source == UPLOAD + name)
        if not connection.execute(deletion).rowcount:
            raise _missing(UPLOAD + name)


def _store(
    database: Database,
    settings: ServiceSettings,
    name: str,
    graph: Graph,
    warnings: list[str],
    *,
    replaces: str | None,
) -> Upload:
    upload = Upload(
        source=UPLOAD + name,
        nodes=graph.node_count,
        edges=graph.edge_count,
        attributes=list(graph.attributes),
        warnings=[each.encode(errors="replace").decode() for each in dict.fromkeys(warnings)],
        largest_component=int(np.bincount(component_numbers(graph)).max()),
    )
    packed = pack_graph(graph)
    if len(packed) > _LARGEST_PACKED:
        raise InputError(f"{name} is too large to keep in the database. Leave out some attributes.")
    with database.write() as connection:
        take_turn(connection)
        if replaces != name and graph_description(connection, upload.source):
            message = f"There is an upload called {name!r}. Choose another name."
            raise ConflictError(message).at("name")
        for job in jobs_on(connection, upload.source):
            raise ConflictError(
                f"The job {job.name!r} runs on the graph {name!r}, which therefore cannot change. "
                "Upload under another name."
            ).at("name")
        if replaces and not jobs_on(connection, UPLOAD + replaces):
            connection.execute(tables.graphs.delete().where(_graphs.source == UPLOAD + replaces))
        upload.uploaded_at = time.time()
        row = {"source": upload.source, "description": upload.model_dump(), "packed": packed}
        upsert(connection, tables.graphs, [row])
        if count_uploads(connection) > settings.max_uploads:
            raise NotAllowedError(
                f"The service keeps at most {settings.max_uploads} uploads. Delete one first: its "
                "jobs can keep their results."
            )
    return upload


def _missing(source: str) -> MissingError:
    name = source.removeprefix(UPLOAD)
    return MissingError(f"No graph has been uploaded as {name!r}.").at("source")


@contextmanager
def _shown_as(name: str, file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise reworded(error, _without_paths(str(error), name, file)) from None


def _without_paths(message: str, name: str, file: Path) -> str:
    """Nor any advice that only a user of the command line could follow."""
    message = message.replace(str(file), name).replace(f" {CONVERT_FIRST}", "")
    message = message.replace("put it after the workbook's path, as in BOOK.xlsx/", "pass --sheet ")
    message = message.replace("give ARCHIVE/NAME as the path", "upload that file alone")
    message = re.sub(r"Name one after the archive's own path.*", "Upload one alone.", message)
    limit = r"raise --max-[a-z-]+ \(max_\w+ in ReadLimits\)"
    return re.sub(limit, "ask the operator for a higher limit", message)
