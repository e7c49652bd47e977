"""GML. NetworkX's parser refuses repeated edges, repeated labels and text that is not ASCII."""

import dataclasses
import html
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text, count_lines
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_TOKEN = re.compile(r'\s*+(#[^\r\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++|\Z)')


def read_gml(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    builder = GraphBuilder(text.limits, notes)
    edge_names: set[str] = set()
    for kind, line, tokens in _elements(text, notes):
        if kind == "node":
            label = _text(tokens.pop("id")) if "id" in tokens else None
            attributes = {name: _value(token) for name, token in tokens.items()}
            if "label" in tokens:
                attributes["label"] = _text(tokens["label"]) or None
            builder.add_node(label, attributes, line)
        else:
            values = {name: _text(token) for name, token in tokens.items()}
            edge_names.update(values)
            # Newman's files call an edge's weight its value.
            weight = options.weight_in(values, "value")
            builder.add_edge(values.get("source"), values.get("target"), weight, line)
    options.check_weight_name(edge_names)
    return _named_by_label(builder.finish(), notes)


def _named_by_label(graph: Graph, notes: Notes) -> Graph:
    """NetworkX numbers the nodes and puts their ids in ``label``, and users know them by that."""
    labels = graph.attributes.get("label", [None])
    if None in labels or len(set(labels)) < graph.node_count:
        notes.guessed["ids"] = "id"
        return graph
    notes.guessed["ids"] = "label"
    others = {name: values for name, values in graph.attributes.items() if name != "label"}
    return dataclasses.replace(graph, labels=labels, attributes=others)


def _elements(text: Text, notes: Notes) -> Iterator[tuple[str, int, dict[str, str]]]:
    """Each node and edge of the graph, with its line and its own keys."""
    path: list[str] = []
    key, graphs, line, start = None, 0, 1, 1
    record: dict[str, str] = {}
    for line, token in _tokens(text):
        in_element = len(path) == 2 and path[0] == "graph" and path[1] in ("node", "edge")
        if key is None and token == "]" and path:
            if in_element:
                yield path[1], start, record
            path.pop()
        elif key is None and re.match(r"[^\W\d]", token):
            key = token
        elif key is None or token == "]":
            raise line_error(line, f"has {token[:40]!r} out of place for GML. Mend it.")
        elif token == "[":
            path.append(key.lower())
            text.limits.check("max_depth", len(path), line)
            graphs += path == ["graph"]
            if graphs > 1:
                raise line_error(line, "starts a second graph. Keep one graph in each file.")
            if len(path) == 2:
                record, start = {}, line
            key = None
        else:
            if in_element:
                record[key] = token
            elif key == "directed" and path == ["graph"]:
                notes.is_directed = token == "1"
            key = None
    if path or key:
        raise line_error(line, "ends the file inside an open [. It was cut short: fetch it again.")
    if not graphs:
        raise InputError("it has no graph [ ... ] block. Name its real format with --format.")


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line, rest = 1, ""
    for piece in itertools.chain(text.pieces(), ["\n"]):
        block, rest = rest + piece, ""
        for found in _TOKEN.finditer(block):
            if found.end() == len(block):
                # The next piece may go on with this token.
                rest = found[0]
                break
            token = found[1]
            if not token.startswith("#"):
                yield line + count_lines(found[0][: -len(token)]), token
            line += count_lines(found[0])
        text.limits.check("max_line_bytes", len(rest), line)
    if rest.strip():
        opened = line + count_lines(rest[: rest.index('"')])
        raise line_error(opened, "opens a quote that is never closed. Close it.")


def _text(token: str) -> str:
    if not token.startswith('"'):
        return token
    return re.sub(r"&#?\w{1,10};", lambda found: html.unescape(found[0]), token[1:-1])


def _value(token: str) -> Any:
    if token.startswith('"'):
        return _text(token) or None
    for kind in (int, float):
        try:
            number = kind(token)
        except ValueError:
            continue
        return number if kind is int or math.isfinite(number) else None
    return token
