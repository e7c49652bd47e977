"""The data of a table, which is all that readers and writers of files need of one."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import HANDLE
from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import HANDLE_COLUMNS, handles_of

Column = Sequence[Any] | NDArray[Any]
Numbered = dict[str, tuple[Sequence[Hashable], NDArray[Any]]]


class Columns:
    _id_names: ClassVar[tuple[str, ...]] = ()

    def __init__(self, columns: Mapping[str, Column], graph: Graph | None = None) -> None:
        """If the ``graph`` has handles, columns of them follow the columns of its ids."""
        self._handled = graph if graph is not None and graph.handles else None
        self.columns = dict(columns)
        if self._handled and not self._id_names:
            self.columns = _with_handles(self.columns, self._handled)
        lengths = {name: len(values) for name, values in self.columns.items()}
        if set(lengths.values()) - {len(self)}:
            raise ValueError(f"Each column needs {len(self)} values, but they have {lengths}.")
        if taken := set(self._id_names) & set(self.columns):
            raise ValueError(f"The graph supplies {', '.join(sorted(taken))}: leave it out.")

    @property
    def names(self) -> list[str]:
        """Every column's name, in the order in which they are written."""
        handles = (HANDLE_COLUMNS[name] for name in self._id_names if self._handled)
        return [*self._id_names, *handles, *self.columns]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> Any:
        if name in self.columns:
            return self.columns[name]
        if name not in self.names:
            raise KeyError(f"No column {name!r}. Choose from: {', '.join(self.names)}.")
        values, nodes = numbered_columns(self)[name]
        return [values[node] for node in nodes.tolist()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def id_columns(self) -> tuple[Sequence[Hashable], Mapping[str, NDArray[Any]]]:
        """A graph's labels, and the columns that are held as node numbers to save memory."""
        return (), {}

    def graph_parts(self) -> tuple[Graph, Mapping[str, Column], Mapping[str, Column]]:
        """The graph, the columns of its nodes and the columns of its edges.

        Of the rows of a plain table that name the same edge, the first is kept.
        """
        if not {"source", "target"} <= set(self.columns):
            raise InputError(
                "Only a table with source and target columns makes a graph. "
                "Write this one as CSV, Parquet or JSON."
            )
        numbers: dict[Hashable, int] = {}
        sources, targets = (
            [numbers.setdefault(end, len(numbers)) for end in plain_values(self[name])]
            for name in ("source", "target")
        )
        graph = Graph.from_edges(sources, targets, list(numbers))
        edges, rows = np.unique(graph.find_edges(sources, targets), return_index=True)
        kept = rows[edges >= 0].tolist()
        of_ends = ["source", "target"]
        if self._handled:
            graph = replace(graph, handles=handles_of(self._handled, graph.labels))
            of_ends += HANDLE_COLUMNS.values()
        others = (name for name in self.columns if name not in of_ends)
        return graph, {}, {name: [self.columns[name][row] for row in kept] for name in others}


def numbered_columns(table: Columns) -> Numbered:
    """Those that lead a table of a graph: each as a value for every node, and each row's node."""
    handles = table._handled.handles if table._handled else None
    return with_handle_columns(*table.id_columns(), handles)


def with_handle_columns(
    labels: Sequence[Hashable],
    numbers: Mapping[str, NDArray[Any]],
    handles: Sequence[str | None] | None,
) -> Numbered:
    columns: Numbered = {name: (labels, nodes) for name, nodes in numbers.items()}
    return columns | {
        HANDLE_COLUMNS[n]: (handles, nodes) for n, nodes in numbers.items() if handles
    }


def _with_handles(columns: dict[str, Column], graph: Graph) -> dict[str, Column]:
    items = list(columns.items())
    ids = [(name, values) for name, values in items if name in HANDLE_COLUMNS]
    after = list(columns).index(ids[-1][0]) + 1 if ids else 0
    items[after:after] = [(HANDLE_COLUMNS[name], handles_of(graph, values)) for name, values in ids]
    return dict(items)


def plain_values(values: Column) -> list[Any]:
    """Python's own types in place of NumPy's, and None in place of NaN and infinities."""
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]


def whole_columns(
    graph: Graph, node_columns: Mapping[str, Any], edge_columns: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """The results beside what the graph came with. Its weights give way to a result's.

    Handles become the ``label``, which is what Gephi shows.
    """
    if graph.edge_weights is not None:
        name = "input_weight" if "weight" in edge_columns else "weight"
        edge_columns = {name: graph.edge_weights, **edge_columns}
    node_columns = {**graph.attributes, **node_columns}
    if graph.handles:
        own = {"input_label": node_columns["label"]} if "label" in node_columns else {}
        names = [graph.name_of(node) for node in range(graph.node_count)]
        node_columns |= own | {HANDLE: graph.handles, "label": names}
    return node_columns, edge_columns
