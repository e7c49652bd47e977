"""GraphML and GEXF for Gephi, written a line at a time so that a large graph needs no tree."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO

from edgewalk.errors import InputError
from edgewalk.graph.columns import Column, Columns, plain_values, whole_columns
from edgewalk.graph.graph import Graph

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NEEDS_ESCAPE = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    space: f"&#{ord(space)};" for space in "\t\n\r"
}


@dataclass(frozen=True)
class _Attribute:
    key: str
    name: str
    type: str
    values: Column

    def text(self, row: int) -> str | None:
        value = self.values[row]
        if value is None:
            return None
        if self.type == "string":
            return _escaped(value)
        return str(value).lower()


def write_graphml(table: Columns, file: IO[bytes]) -> None:
    file.writelines(line.encode() for line in _graphml(*_parts(table)))


def write_gexf(table: Columns, file: IO[bytes]) -> None:
    file.writelines(line.encode() for line in _gexf(*_parts(table)))


def _escaped(value: object) -> str:
    """Characters that XML cannot hold at all are spelt as Python would spell them."""
    return _NEEDS_ESCAPE.sub(
        lambda found: _ENTITIES.get(found[0], ascii(found[0])[1:-1]), str(value)
    )


def _parts(table: Columns) -> tuple[Graph, list[str], list[_Attribute], list[_Attribute]]:
    graph, node_columns, edge_columns = table.graph_parts()
    node_columns, edge_columns = whole_columns(graph, node_columns, edge_columns)
    ids = [_escaped(label) for label in graph.labels]
    if len(set(ids)) < len(ids):
        raise InputError("Two node ids are the same once written as text. Rename one of them.")
    return graph, ids, _attributes("n", node_columns), _attributes("e", edge_columns)


def _attributes(prefix: str, columns: Mapping[str, Column]) -> list[_Attribute]:
    attributes = []
    for index, (name, column) in enumerate(columns.items()):
        values = plain_values(column)
        kinds = {type(value) for value in values} - {type(None)}
        kind = "string"
        if kinds == {bool}:
            kind = "boolean"
        elif kinds == {int} and all(abs(value or 0) < 2**63 for value in values):
            kind = "long"
        elif float in kinds and kinds <= {int, float}:
            kind = "double"
        # Gephi finds its own columns by key as well as by name.
        key = name if (prefix, name) in (("n", "label"), ("e", "weight")) else f"{prefix}{index}"
        attributes.append(_Attribute(key, _escaped(name), kind, values))
    return attributes


def _cells(template: str, attributes: list[_Attribute], row: int) -> str:
    texts = ((each.key, each.text(row)) for each in attributes)
    return "".join(template.format(key, text) for key, text in texts if text is not None)


def _edges(graph: Graph, ids: list[str]) -> Iterator[tuple[int, str]]:
    for row, (source, target) in enumerate(zip(*graph.edge_ends(), strict=True)):
        yield row, f'source="{ids[source]}" target="{ids[target]}"'


def _graphml(
    graph: Graph, ids: list[str], of_nodes: list[_Attribute], of_edges: list[_Attribute]
) -> Iterator[str]:
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, attributes in (("node", of_nodes), ("edge", of_edges)):
        for each in attributes:
            yield (
                f'<key id="{each.key}" for="{owner}" attr.name="{each.name}" '
                f'attr.type="{each.type}"/>\n'
            )
    yield '<graph edgedefault="undirected">\n'
    data = '<data key="{}">{}</data>'
    for row, node in enumerate(ids):
        yield f'<node id="{node}">{_cells(data, of_nodes, row)}</node>\n'
    for row, ends in _edges(graph, ids):
        yield f"<edge {ends}>{_cells(data, of_edges, row)}</edge>\n"
    yield "</graph>\n</graphml>\n"


def _gexf(
    graph: Graph, ids: list[str], of_nodes: list[_Attribute], of_edges: list[_Attribute]
) -> Iterator[str]:
    # GEXF has places of its own for a node's label and an edge's weight.
    label = [each for each in of_nodes if each.key == "label"]
    weight = [each for each in of_edges if each.key == "weight" and each.type in ("long", "double")]
    of_nodes = [each for each in of_nodes if each.key != "label"]
    of_edges = [each for each in of_edges if not (weight and each.key == "weight")]

    def values(attributes: list[_Attribute], row: int) -> str:
        cells = _cells('<attvalue for="{}" value="{}"/>', attributes, row)
        return cells and f"<attvalues>{cells}</attvalues>"

    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield '<graph defaultedgetype="undirected" mode="static">\n'
    for owner, attributes in (("node", of_nodes), ("edge", of_edges)):
        if attributes:
            yield f'<attributes class="{owner}" mode="static">\n'
            for each in attributes:
                yield f'<attribute id="{each.key}" title="{each.name}" type="{each.type}"/>\n'
            yield "</attributes>\n"
    yield "<nodes>\n"
    for row, node in enumerate(ids):
        shown = _cells(' {}="{}"', label, row) or f' label="{node}"'
        yield f'<node id="{node}"{shown}>{values(of_nodes, row)}</node>\n'
    yield "</nodes>\n<edges>\n"
    for row, ends in _edges(graph, ids):
        strength = _cells(' {}="{}"', weight, row)
        yield f'<edge id="{row}" {ends}{strength}>{values(of_edges, row)}</edge>\n'
    yield "</edges>\n</graph>\n</gexf>\n"
