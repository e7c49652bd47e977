"""JSON: rows of edges, or the nodes and links of NetworkX, D3, Cytoscape and Graphology."""

import dataclasses
import itertools
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.records import json_cell, json_rows, json_values
from edgewalk.graph.files.cells.values import typed_values
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.formats.edge_lists import read_edge_rows
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.graph import Graph


def read_json(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    values = json_values(text)
    line, first = next(values)
    document = first.get("elements", first) if isinstance(first, dict) else None
    if isinstance(document, dict):
        edges = document.get("links", document.get("edges"))
        if isinstance(edges, list) and isinstance(document.get("nodes"), list):
            return _node_link(document["nodes"], edges, text, options, notes)
        if isinstance(edges, list):
            first = edges
        elif any(isinstance(value, list | dict) for value in list(document.values())[:2]):
            raise InputError(
                'this JSON is not a graph. Give rows such as {"source": "a", "target": "b"}, '
                'or an object with "nodes" and "edges".'
            )
    rows = json_rows(itertools.chain([(line, first)], values), text.limits)
    return read_edge_rows(rows, options, text.limits, notes)


def _node_link(
    nodes: list[Any], edges: list[Any], text: Text, options: ReadOptions, notes: Notes
) -> Graph:
    builder = GraphBuilder(text.limits, notes, unit="record")
    # Older D3 files link nodes by their place in the list, and others by their name.
    linked = json_cell(edges[0].get("source")) if edges and isinstance(edges[0], dict) else None
    keys = ("id", "key") if (linked or "0").isdecimal() else ("id", "key", "name")
    for position, node in enumerate(nodes):
        record = _flattened(node if isinstance(node, dict) else {"id": node})
        key = next((key for key in keys if key in record), None)
        builder.add_node(record.pop(key) if key else str(position), record, position + 1)
    edge_names: set[str] = set()
    for position, edge in enumerate(edges, 1):
        if isinstance(edge, list):
            edge = dict(zip(("source", "target", "weight"), edge, strict=False))
        record = _flattened(edge if isinstance(edge, dict) else {})
        edge_names.update(record)
        source = record.get(options.source_column or "source", record.get("from"))
        target = record.get(options.target_column or "target", record.get("to"))
        builder.add_edge(source, target, options.weight_in(record, "value"), position)
    options.check_weight_name(edge_names)
    graph = builder.finish()
    attributes = {name: typed_values(cells) for name, cells in graph.attributes.items()}
    return dataclasses.replace(graph, attributes=attributes)


def _flattened(record: dict[str, Any]) -> dict[str, str | None]:
    for key in ("data", "attributes"):
        if isinstance(record.get(key), dict):
            record = record[key] | {name: each for name, each in record.items() if name != key}
    return {name: json_cell(value) for name, value in record.items()}
