"""Any ordinary table file as named columns of text."""

import os
from collections.abc import Container, Mapping, Sequence
from typing import Any

from edgewalk.graph.columns import Columns
from edgewalk.graph.files.cells.column_names import find_column
from edgewalk.graph.files.cells.decoding import open_text
from edgewalk.graph.files.cells.records import json_rows, json_values, parquet_rows
from edgewalk.graph.files.cells.rows import Rows, text_cells, text_rows
from edgewalk.graph.files.cells.unpacking import Content, open_content
from edgewalk.graph.files.cells.values import typed_values
from edgewalk.graph.files.formats.detection import is_parquet, text_format
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes


class TextTable(Columns):
    """Cells as they were written, with None for an empty one.

    Without a header, the columns are called ``"1"``, ``"2"`` and so on.
    """

    def __init__(
        self,
        columns: Mapping[str, Sequence[str | None]],
        lines: Sequence[int],
        *,
        has_header: bool,
        decimal_comma: bool,
        warnings: Sequence[str],
    ) -> None:
        super().__init__(columns)
        self.lines = lines
        self.has_header = has_header
        self.warnings = warnings
        self._decimal_comma = decimal_comma

    def find(self, column: str, flag: str) -> str:
        """The column that a user means by a name in any letter case, or a position from 1."""
        return self.names[find_column(self.names, column, flag)]

    def typed(self, name: str) -> list[Any]:
        """A column as numbers or truth values, if all of it is such."""
        return typed_values(self[name], self._decimal_comma)


def read_text_table(
    path: str | os.PathLike[str],
    options: ReadOptions,
    limits: ReadLimits,
    ids: Container[str] | None = None,
) -> TextTable:
    """``ids`` are a graph's. A first row that holds none of them is a header."""
    notes = Notes()
    with open_content(path, limits, notes) as content:
        rows = _rows(content, options, limits, notes, ids)
        columns: dict[str, list[str | None]] = {name: [] for name in _distinct(rows.names)}
        lines: list[int] = []
        for batch in rows.batches:
            lines += batch.lines.tolist()
            limits.check("max_cells", len(lines) * len(columns))
            for index, cells in enumerate(columns.values()):
                cells += batch.column(index).to_pylist()
    return TextTable(
        columns,
        lines,
        has_header=rows.header is not None,
        decimal_comma=rows.decimal_comma,
        warnings=notes.warnings,
    )


def _rows(
    content: Content,
    options: ReadOptions,
    limits: ReadLimits,
    notes: Notes,
    ids: Container[str] | None,
) -> Rows:
    if is_parquet(content):
        return parquet_rows(content, limits)
    text = open_text(content, options.encoding, limits, notes)
    if text_format(text) == "json":
        return json_rows(json_values(text), limits)
    return text_rows(*text_cells(text, options, notes, ids), options)


def _distinct(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        while name in taken:
            name = f"{name}_{position}"
        taken[name] = None
    return list(taken)
