"""Results as tables: they display in a notebook, convert to other libraries and write to files."""

import html
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError, import_optional
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop import handover

if TYPE_CHECKING:
    import pyarrow as pa

Column = Sequence[Any] | NDArray[Any]

_PREVIEW_ROWS = 10
_PREVIEW_CHARACTERS = 60


class Table:
    """Named columns of equal length. ``table["name"]`` is one column and ``len(table)`` the rows.

    None, NaN and infinities are written to files as missing values.
    """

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

    def records(self, limit: int | None = None) -> list[dict[str, Any]]:
        """The first rows, or all of them, as plain dictionaries that are safe for JSON."""
        labels, numbers = self.id_columns()
        cells = [[str(labels[node]) for node in nodes[:limit]] for nodes in numbers.values()]
        cells += [plain_values(values[:limit]) for values in self.columns.values()]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*cells, strict=True)]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write in the format of the extension. The file appears whole or not at all."""
        from edgewalk.graph.files.writers import write_table

        write_table(self, path)

    def to_arrow(self) -> "pa.Table":
        """A PyArrow table, with ids as text. ``polars.from_arrow`` takes it."""
        from edgewalk.graph.files.writers import arrow_table

        return arrow_table(self)

    def to_pandas(self) -> Any:
        """A data frame, with ids as the graph has them."""
        return import_optional("pandas").DataFrame({name: self[name] for name in self.names})

    def to_networkx(self, graph: Any = None) -> Any:
        """A new NetworkX graph with the columns as attributes, or ``graph`` with them set on it."""
        return handover.to_networkx(*self.graph_parts(), graph)

    def to_igraph(self, graph: Any = None) -> Any:
        """The same for igraph. Edges are matched by their ends, whatever their order there."""
        return handover.to_igraph(*self.graph_parts(), graph)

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

    def __repr__(self) -> str:
        rows = [self.names, *self._preview()]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row("td", cells) for cells in self._preview())
        # The class keeps Jupyter from typesetting text between dollar signs.
        return (
            f'<table class="dataframe tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(self._caption())}</caption>"
            f"<thead>{row('th', self.names)}</thead><tbody>{body}</tbody></table>"
        )

    def _caption(self) -> str:
        shown = f", the first {_PREVIEW_ROWS} shown" if len(self) > _PREVIEW_ROWS else ""
        return f"{type(self).__name__}: {len(self):,} row{'s' * (len(self) != 1)}{shown}"

    def _preview(self) -> list[list[str]]:
        return [list(map(_shown, record.values())) for record in self.records(_PREVIEW_ROWS)]


class EdgeTable(Table):
    """One row per edge, in the order of ``graph.edge_ends()``, led by ``source`` and ``target``."""

    _id_names = ("source", "target")

    def __init__(self, graph: Graph, columns: Mapping[str, Column]) -> None:
        self.graph = graph
        super().__init__(columns)

    def __len__(self) -> int:
        return self.graph.edge_count

    def id_columns(self) -> tuple[Sequence[Hashable], Mapping[str, NDArray[Any]]]:
        return self.graph.labels, dict(zip(self._id_names, self.graph.edge_ends(), strict=True))

    def graph_parts(self) -> tuple[Graph, Mapping[str, Column], Mapping[str, Column]]:
        return self.graph, {}, self.columns

    def to_scipy(self, column: str | None = None) -> Any:
        """A symmetric sparse array of one column, by default the first.

        Row and column ``i`` belong to ``graph.labels[i]``.
        """
        name = column or next(iter(self.columns), None)
        return handover.to_scipy(self.graph, np.ones(len(self)) if name is None else self[name])


class NodeTable(Table):
    """One row per node, in the order of ``graph.labels``, led by ``node``."""

    _id_names = ("node",)

    def __init__(self, graph: Graph, columns: Mapping[str, Column]) -> None:
        self.graph = graph
        super().__init__(columns)

    def __len__(self) -> int:
        return self.graph.node_count

    def id_columns(self) -> tuple[Sequence[Hashable], Mapping[str, NDArray[Any]]]:
        return self.graph.labels, {"node": np.arange(len(self))}

    def graph_parts(self) -> tuple[Graph, Mapping[str, Column], Mapping[str, Column]]:
        return self.graph, self.columns, {}


def plain_values(values: Column) -> list[Any]:
    """Python's own types in place of NumPy's, and None in place of NaN and infinities."""
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]


def _shown(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    if not text.isprintable():
        text = repr(text)[1:-1]
    return text if len(text) <= _PREVIEW_CHARACTERS else text[: _PREVIEW_CHARACTERS - 1] + "…"
