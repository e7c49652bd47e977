"""Results as tables: they display in a notebook, convert to other libraries and write to files."""

import html
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import import_optional
from edgewalk.graph.columns import Column, Columns, numbered_columns, plain_values
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop import handover

if TYPE_CHECKING:
    import pyarrow as pa

_PREVIEW_ROWS = 10
_PREVIEW_CHARACTERS = 60


class Table(Columns):
    """Named columns of equal length. ``table["name"]`` is one column and ``len(table)`` the rows.

    None, NaN and infinities are written to files as missing values. In a table of a collection,
    ``handle`` follows ``node``, and ``source_handle`` and ``target_handle`` follow ``target``.
    """

    def records(self, limit: int | None = None) -> list[dict[str, Any]]:
        """The first rows, or all of them, as plain dictionaries that are safe for JSON."""
        cells = [
            [None if values[node] is None else str(values[node]) for node in nodes[:limit]]
            for values, nodes in numbered_columns(self).values()
        ]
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
        super().__init__(columns, graph)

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
        super().__init__(columns, graph)

    def __len__(self) -> int:
        return self.graph.node_count

    def id_columns(self) -> tuple[Sequence[Hashable], Mapping[str, NDArray[Any]]]:
        return self.graph.labels, {"node": np.arange(len(self))}

    def graph_parts(self) -> tuple[Graph, Mapping[str, Column], Mapping[str, Column]]:
        return self.graph, self.columns, {}


def _shown(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    if not text.isprintable():
        text = repr(text)[1:-1]
    return text if len(text) <= _PREVIEW_CHARACTERS else text[: _PREVIEW_CHARACTERS - 1] + "…"
