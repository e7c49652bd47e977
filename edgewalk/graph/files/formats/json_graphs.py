"""JSON: rows of edges, lists of neighbours, or the nodes and links of NetworkX, D3 and others."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text, count_lines
from edgewalk.graph.files.cells.list_cells import list_items
from edgewalk.graph.files.cells.records import json_cell, json_rows, json_table, json_values
from edgewalk.graph.files.cells.values import MARKS, typed_values
from edgewalk.graph.files.formats.building import GraphBuilder, edge_weight
from edgewalk.graph.files.formats.delimited import read_rows
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_TUPLE = re.compile(r"""[\s,\[\]]*+(?:\(((?:'[^']*+'|"[^"]*+"|[^()'"]++)*+)\)|(\S))""")


def read_json(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    values = json_values(text)
    first = list(itertools.islice(values, 2))
    line, document = first[0]
    if isinstance(document, dict) and isinstance(document.get("graph"), dict):
        document = document["graph"] if "edges" in document["graph"] else document
    document = document.get("elements", document) if isinstance(document, dict) else document
    if isinstance(document, dict) and len(first) == 1:
        nodes, edges = document.get("nodes"), document.get("links", document.get("edges"))
        notes.is_directed = document.get("directed") is True
        if isinstance(nodes, dict) and isinstance(edges, list):
            nodes = [
                {"id": key} | (each if isinstance(each, dict) else {})
                for key, each in nodes.items()
            ]
        if isinstance(nodes, list) and isinstance(document.get("adjacency"), list):
            edges = list(_adjacent(nodes, document["adjacency"], document.get("directed")))
        if isinstance(edges, list) and isinstance(nodes, list):
            return _node_link(nodes, edges, text, options, notes)
        if isinstance(edges, list):
            first = [(line, edges)]
        elif options.format == "adjlist" or _lists_neighbours(document):
            return _neighbour_lists(document, text, options, notes)
        elif (table := json_table(document)) is not None:
            first = [(line, table)]
        elif any(isinstance(value, list | dict) for value in list(document.values())[:2]):
            raise InputError(
                'this JSON is not a graph. Give rows such as {"source": "a", "target": "b"}, '
                'or an object with "nodes" and "edges". If each key is a node with its '
                "neighbours, pass --format adjlist."
            )
    rows = json_rows(itertools.chain(first, values), text.limits, notes.sizes)
    return read_rows(rows, options, text.limits, notes)


def read_tuples(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """Edges as Python prints them: ``(1, 2)`` or ``('ann', 'bob', {'weight': 2})``."""

    def records() -> Iterator[tuple[int, dict[str, str]]]:
        line, source = 1, re.sub(r"np\.\w+\(([^()]*)\)", r"\1", "".join(text.pieces()))
        source = re.sub(r"(?m)^(#|```).*", "", source)
        for found in _TUPLE.finditer(source.rstrip("], \t\r\n")):
            line += count_lines(found[0])
            ends, _, data = (found[1] or "").partition(", {")
            cells = [*list_items(f"[{ends}]", ","), *re.findall("'weight': ([^,}]+)", data)]
            if len(cells) not in (2, 3):
                raise line_error(line, "is not a pair such as (1, 2). Mend it.")
            yield line, dict(zip(("source", "target", "weight"), cells, strict=False))

    return read_rows(json_rows(records(), text.limits, notes.sizes), options, text.limits, notes)


def _adjacent(nodes: list[Any], lists: list[Any], directed: Any) -> Iterator[dict[str, Any]]:
    """NetworkX's ``adjacency_data``, which lists an undirected edge at both its ends."""
    done = set()
    if len(nodes) != len(lists) or not all(isinstance(each, list) for each in lists):
        raise InputError('its "adjacency" does not hold a list for each node. Export it again.')
    for node, neighbours in zip(nodes, lists, strict=True):
        source = json_cell(node.get("id") if isinstance(node, dict) else node)
        for each in neighbours:
            edge = each if isinstance(each, dict) else {"id": each}
            if directed or json_cell(edge.get("id")) not in done:
                yield edge | {"source": source, "target": edge.get("id")}
        done.add(source)


def _lists_neighbours(document: dict[str, Any]) -> bool:
    """Whether each key holds a collection, and some key is in another's."""
    if not all(isinstance(each, list | dict) for each in document.values()):
        return False
    named = {name for each in document.values() for name in each if isinstance(name, str)}
    return not named.isdisjoint(document) and not (
        len(document) == 2 and {"source", "target"} == set(document)
    )


def _neighbour_lists(
    document: dict[str, Any], text: Text, options: ReadOptions, notes: Notes
) -> Graph:
    """Neighbours come in a list, or as keys to a weight or to the edge's attributes."""
    builder, weights = GraphBuilder(text.limits, notes, unit="record"), {}
    for position, (source, held) in enumerate(document.items(), 1):
        builder.mention(json_cell(source) or "")
        if not isinstance(held, list | dict) or any(isinstance(n, list | dict) for n in held):
            raise line_error(position, "is not a node with a list of ids. Mend it.", "record")
        for target, value in (
            held if isinstance(held, dict) else {each: {} for each in held}
        ).items():
            cell = json_cell(options.weight_in(value) if isinstance(value, dict) else value or "0")
            weight = edge_weight(MARKS.get(cell or "", cell), position, "record")
            if weight != 0:
                weights[json_cell(source), json_cell(target)] = weight, position
    builder.add_entries(weights, options.uses_weights)
    return builder.finish()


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
