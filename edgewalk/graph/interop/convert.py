"""Take graphs from other libraries. None of them is imported to do so."""

import dataclasses
import logging
import os
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, TypeAlias

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import DIRECTION_IGNORED, Notes
from edgewalk.graph.graph import Graph

_SAMPLE_ROWS = 200

GraphLike: TypeAlias = Graph | str | os.PathLike[str] | Any
"""A Graph, a path, a NetworkX or igraph graph, a square matrix, a data frame or a list of pairs."""


def as_graph(graph: GraphLike) -> Graph:
    """The simple undirected graph of anything that holds one. Node ids are kept as they are."""
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        from edgewalk.graph.files.readers import read_graph

        return read_graph(graph)
    if _is_instance(graph, "networkx", "Graph"):
        return _from_networkx(graph)
    if _is_instance(graph, "igraph", "Graph"):
        return _from_igraph(graph)
    if _is_instance(graph, "pandas", "DataFrame"):
        return _from_pandas(graph)
    if _is_instance(graph, "polars", "DataFrame"):
        return _from_columns(graph.columns, lambda index: graph.to_series(index).to_list())
    if _is_instance(graph, "pyarrow", "Table"):
        return _from_columns(graph.column_names, lambda index: graph.column(index).to_pylist())
    if hasattr(graph, "tocoo"):
        return _from_sparse(graph)
    if isinstance(graph, np.ndarray):
        return _from_array(graph)
    if isinstance(graph, Sequence | Set | Iterator) and not isinstance(graph, bytes):
        return _from_pairs(graph)
    raise InputError(
        f"Cannot use a {type(graph).__name__} as a graph. Give a path, a NetworkX or igraph graph, "
        "a square matrix, a data frame of edges or a list of pairs."
    )


def as_undirected(graph: GraphLike) -> Graph:
    """For a method that has no use for direction. A file's reader gives the same warning."""
    given: Any = graph
    if (
        any(_is_instance(given, each, "Graph") for each in ("networkx", "igraph"))
        and given.is_directed()
    ):
        logging.getLogger("edgewalk").warning("%s", DIRECTION_IGNORED)
    return as_graph(graph)


def igraph_labels(graph: Any) -> Sequence[Hashable]:
    """Vertex names where they tell the vertices apart, and otherwise their indices."""
    if "name" in graph.vs.attributes() and len(set(graph.vs["name"])) == graph.vcount():
        return list(graph.vs["name"])
    return range(graph.vcount())


def _is_instance(value: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _from_networkx(graph: Any) -> Graph:
    labels = list(graph)
    numbers = {label: number for number, label in enumerate(labels)}
    edges = list(graph.edges(data="weight"))
    records: list[Mapping[Any, Any]] = [graph.nodes[label] for label in labels]
    names = dict.fromkeys(name for record in records for name in record)
    sources, targets = ([numbers[edge[end]] for edge in edges] for end in (0, 1))
    simple = Graph.from_edges(
        sources,
        targets,
        labels,
        _weights([weight for _, _, weight in edges]),
        {str(name): [record.get(name) for record in records] for name in names},
    )
    return simple.with_directions(sources, targets) if graph.is_directed() else simple


def _from_igraph(graph: Any) -> Graph:
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    weights = _weights(graph.es["weight"]) if "weight" in graph.es.attributes() else None
    labels = igraph_labels(graph)
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    if not isinstance(labels, range):
        del attributes["name"]
    simple = Graph.from_edges(ends[:, 0], ends[:, 1], labels, weights, attributes)
    return simple.with_directions(ends[:, 0], ends[:, 1]) if graph.is_directed() else simple


def _from_sparse(matrix: Any) -> Graph:
    """A pair stored on both sides of the diagonal is one edge, with the mean of the two values."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix must be square, not of shape {matrix.shape}.")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    weights = None if (entries.data == 1).all() else _weights(entries.data)
    simple = Graph.from_matrix_entries(entries.row, entries.col, range(matrix.shape[0]), weights)
    return simple.with_directions(entries.row, entries.col)


def _from_array(array: Any) -> Graph:
    square = array.ndim == 2 and array.shape[0] == array.shape[1] and array.dtype.kind in "biuf"
    # Two edges also make a square, but not one with an empty diagonal.
    if square and not (len(array) == 2 and array.dtype.kind in "iu" and array.diagonal().any()):
        from scipy.sparse import coo_array

        return _from_sparse(coo_array(array.astype(np.float64, copy=False)))
    if array.ndim == 2 and array.shape[1] == 2:
        return _from_pairs(array.tolist())
    raise InputError(f"An array must be square or have two columns, not shape {array.shape}.")


def _from_pandas(frame: Any) -> Graph:
    names = list(frame.columns)
    # A frame of two or three unnamed rows has equal axes too.
    unnamed = names == list(range(len(names))) and len(names) <= 3
    if len(frame) == len(names) > 0 and set(frame.index) == set(names):
        values = frame.loc[names].fillna(0).to_numpy()
        if not unnamed or ((values == values.T).all() and (values.diagonal() == 0).all()):
            matrix = _from_array(_weights(values))
            return dataclasses.replace(matrix, labels=names)

    def column(index: int) -> list[Any]:
        cells = frame.iloc[:, index]
        return list(cells.astype(object).where(cells.notna(), None).tolist())

    return _from_columns(names, column)


def _from_columns(names: Sequence[Any], column: Callable[[int], list[Any]]) -> Graph:
    """The ends and the weight are found as they are in a file."""
    from edgewalk.graph.files.cells.column_names import listed
    from edgewalk.graph.files.formats.edge_columns import choose_columns

    if len(names) < 2:
        raise InputError("A data frame of edges needs two columns, such as source and target.")
    notes, cells = Notes(), [column(index) for index in range(len(names))]
    top = zip(*(each[:_SAMPLE_ROWS] for each in cells), strict=True)
    sample = [["" if cell is None else str(cell) for cell in row] for row in top]
    try:
        # Two columns leave no choice, and their ids may be objects of any kind.
        chosen = choose_columns(
            list(map(str, names)), True, sample if len(names) > 2 else [], ReadOptions(), notes
        )
    except InputError as error:
        raise InputError(
            f"Cannot tell which of the columns {listed(list(map(str, names)))} are the ends of "
            "each edge. Call them source and target."
        ) from error
    if any("for the ends" in warning for warning in notes.warnings):
        ends = [str(names[index]) for index in (chosen.source, *chosen.targets)]
        logging.getLogger("edgewalk").warning(
            "Columns %s were taken for the ends of each edge. For others, call them source and "
            "target.",
            " and ".join(map(repr, ends)),
        )
    weights = [] if chosen.weight is None else [cells[chosen.weight]]
    return _from_pairs(
        row
        for target in chosen.targets
        for row in zip(cells[chosen.source], cells[target], *weights, strict=True)
    )


def _from_pairs(pairs: Iterable[Any]) -> Graph:
    """Nodes are numbered as they first appear. With one end missing, the other is only a node."""
    numbers: dict[Hashable, int] = {}
    ends: list[int] = []
    weights: list[Any] = []
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) not in (2, 3):
            raise InputError(f"Each edge must be two ids and perhaps a weight, not {pair!r}.")
        try:
            # NaN is the one value that differs from itself.
            known = [end for end in pair[:2] if end is not None and end == end]
            found = [numbers.setdefault(end, len(numbers)) for end in known]
        except (TypeError, ValueError) as error:
            raise InputError(f"Ids must be hashable, such as text, unlike {pair!r}.") from error
        if len(found) == 2:
            ends += found
            weight = pair[2] if len(pair) == 3 else None
            weights.append(weight.get("weight") if isinstance(weight, Mapping) else weight)
    simple = Graph.from_edges(ends[::2], ends[1::2], list(numbers), _weights(weights))
    return simple.with_directions(ends[::2], ends[1::2])


def _weights(values: Any) -> Any:
    """An edge without a weight counts 1, as it does in NetworkX."""
    if not isinstance(values, np.ndarray):
        if all(value is None for value in values):
            return None
        values = [1 if value is None else value for value in values]
    try:
        weights = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Edge weights must be numbers: {error}.") from error
    if not np.isfinite(weights).all():
        raise InputError("Edge weights must be finite. Remove or replace the NaN and inf values.")
    return weights
