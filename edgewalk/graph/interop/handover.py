"""Put results back into NetworkX, igraph and SciPy."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgewalk.errors import InputError, import_optional
from edgewalk.graph.columns import whole_columns
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import igraph_labels

_ByName = Mapping[str, Any]


def to_networkx(graph: Graph, node_columns: _ByName, edge_columns: _ByName, into: Any) -> Any:
    if into is None:
        import networkx

        node_columns, edge_columns = whole_columns(graph, node_columns, edge_columns)
        into = networkx.Graph()
        into.add_nodes_from(graph.labels)
        lower, higher = (ends.tolist() for ends in graph.edge_ends())
        into.add_edges_from(
            (graph.labels[source], graph.labels[target])
            for source, target in zip(lower, higher, strict=True)
        )
    numbers = dict(zip(into, _node_numbers(graph, into), strict=True))
    edges = list(into.edges(data=True))
    places = _edge_numbers(
        graph, [(numbers[source], numbers[target]) for source, target, _ in edges]
    )
    for columns, records, rows in (
        (node_columns, [into.nodes[node] for node in into], list(numbers.values())),
        (edge_columns, [record for _, _, record in edges], places),
    ):
        for name, values in columns.items():
            for record, value in zip(records, _taken(values, rows), strict=True):
                if value is not None:
                    record[name] = value
    return into


def to_igraph(graph: Graph, node_columns: _ByName, edge_columns: _ByName, into: Any) -> Any:
    if into is None:
        node_columns, edge_columns = whole_columns(graph, node_columns, edge_columns)
        pairs = np.column_stack(graph.edge_ends()).tolist()
        into = import_optional("igraph").Graph(n=graph.node_count, edges=pairs)
        numbers = list(range(graph.node_count))
        if list(graph.labels) != numbers:
            if "name" in node_columns:
                node_columns = {"input_name": node_columns["name"], **node_columns}
            node_columns = {**node_columns, "name": graph.labels}
    else:
        numbers = _node_numbers(graph, igraph_labels(into))
    pairs = [(numbers[source], numbers[target]) for source, target in into.get_edgelist()]
    places = _edge_numbers(graph, pairs)
    for name, values in node_columns.items():
        into.vs[name] = _taken(values, numbers)
    for name, values in edge_columns.items():
        into.es[name] = _taken(values, places)
    return into


def to_scipy(graph: Graph, edge_values: ArrayLike) -> Any:
    from scipy.sparse import csr_array

    owners = np.repeat(np.arange(graph.node_count), graph.degrees)
    values = np.asarray(edge_values)[graph.find_edges(owners, graph.neighbours)]
    shape = (graph.node_count, graph.node_count)
    return csr_array((values, graph.neighbours, graph.offsets), shape=shape, copy=True)


def _node_numbers(graph: Graph, labels: Iterable[Hashable]) -> list[int]:
    """Our number for each of their nodes, or -1. An id from a file matches the same number."""
    as_text = {str(label): number for number, label in enumerate(graph.labels)}
    numbers = [graph.numbers.get(label, as_text.get(str(label), -1)) for label in labels]
    if graph.node_count and max(numbers, default=-1) < 0:
        raise InputError("That graph shares no node with this result. Pass the one it came from.")
    return numbers


def _edge_numbers(graph: Graph, pairs: list[tuple[int, int]]) -> list[int]:
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    ends[(ends < 0).any(axis=1)] = 0
    return list(graph.find_edges(ends[:, 0], ends[:, 1]).tolist())


def _taken(values: Any, rows: list[int]) -> list[Any]:
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    return [None if row < 0 else cells[row] for row in rows]
