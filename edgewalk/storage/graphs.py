"""Graphs kept in the database, each under the name that its jobs have as their ``source``."""

import io
import json
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from edgewalk.errors import InputError
from edgewalk.graph.columns import plain_values
from edgewalk.graph.graph import Graph
from edgewalk.storage import tables

_graphs = tables.graphs.c


def pack_graph(graph: Graph) -> bytes:
    """An ``.npz`` archive of its arrays, with the ids and attributes as JSON."""
    attributes = {name: plain_values(values) for name, values in graph.attributes.items()}
    nodes = {"labels": list(map(str, graph.labels)), "attributes": attributes}
    try:
        text = np.frombuffer(json.dumps(nodes, ensure_ascii=False).encode(), np.uint8)
    except UnicodeError:
        raise InputError(
            "An id or an attribute holds half of a character, such as \\ud800. Mend the file."
        ) from None
    archive = io.BytesIO()
    direction: dict[str, Any] = {} if graph.ways is None else {"ways": graph.ways}
    np.savez(archive, offsets=graph.offsets, neighbours=graph.neighbours, nodes=text, **direction)
    return archive.getvalue()


def stored_graph(connection: Connection, source: str) -> Graph | None:
    packed = connection.scalar(select(_graphs.packed).where(_graphs.source == source))
    if packed is None:
        return None
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        nodes = json.loads(archive["nodes"].tobytes())
        return Graph(**{name: archive[name] for name in archive if name != "nodes"}, **nodes)


def graph_description(connection: Connection, source: str) -> dict[str, Any] | None:
    found = connection.scalar(select(_graphs.description).where(_graphs.source == source))
    return None if found is None else dict(found)


def graph_warnings(connection: Connection, source: str) -> list[str]:
    """What its reader doubted when it was uploaded. Empty for any other source."""
    return list((graph_description(connection, source) or {}).get("warnings", []))
