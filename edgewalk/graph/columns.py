"""The data of a table, which is all that readers and writers of files need of one."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph

Column = Sequence[Any] | NDArray[Any]


class Columns:
    _id_names: ClassVar[tuple[str, ...]] = ()

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = dict(columns)
        lengths = {name: len(values) for name, values in self.columns.items()}
        if set(lengths.values()) - {len(self)}:
            raise ValueError(f"Each column needs {len(self)} values, but they have {lengths}.")
        if taken := set(self._id_names) & set(self.columns):
            raise ValueError(f"The graph supplies {', '.join(sorted(taken))}: leave it out.")

    @property
    def names(self) -> list[str]:
        """Every column's name, in the order in which they are written."""
        return [*self._id_names, *self.columns]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> Any:
        if name in self._id_names:
            labels, numbers = self.id_columns()
            return [labels[number] for number in numbers[name].tolist()]
        if name not in self.columns:
            raise KeyError(f"No column {name!r}. Choose from: {', '.join(self.names)}.")
        return self.columns[name]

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
        others = (name for name in self.columns if name not in ("source", "target"))
        return graph, {}, {name: [self.columns[name][row] for row in kept] for name in others}


def plain_values(values: Column) -> list[Any]:
    """Python's own types in place of NumPy's, and None in place of NaN and infinities."""
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]


def whole_columns(
    graph: Graph, node_columns: Mapping[str, Any], edge_columns: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """The results beside what the graph came with. Its weights give way to a result's."""
    if graph.edge_weights is not None:
        name = "input_weight" if "weight" in edge_columns else "weight"
        edge_columns = {name: graph.edge_weights, **edge_columns}
    return {**graph.attributes, **node_columns}, edge_columns
