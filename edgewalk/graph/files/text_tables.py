"""Any ordinary table file as named columns of text."""

import dataclasses
import itertools
import os
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from edgewalk.graph.columns import Columns
from edgewalk.graph.files.cells.column_names import find_column, is_account_word, split_platforms
from edgewalk.graph.files.cells.decoding import Text, open_text
from edgewalk.graph.files.cells.layout import Layout
from edgewalk.graph.files.cells.records import json_rows, json_table, json_values, parquet_rows
from edgewalk.graph.files.cells.rows import Batch, Rows, text_cells, text_rows
from edgewalk.graph.files.cells.splitting import quoted_cells
from edgewalk.graph.files.cells.unpacking import Content, open_content
from edgewalk.graph.files.cells.values import MISSING, is_number, typed_values
from edgewalk.graph.files.density import check_density
from edgewalk.graph.files.formats.detection import is_parquet, text_format
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes

_ROWS_FOR_QUOTES = 50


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
        self.decimal_comma = decimal_comma

    def find(self, column: str, flag: str) -> str:
        """The column that a user means by a name in any letter case, or a position from 1."""
        return self.names[find_column(self.names, column, flag)]

    def typed(self, name: str) -> list[Any]:
        """A column as numbers or truth values, if all of it is such."""
        return typed_values(self[name], self.decimal_comma)


def read_text_table(
    path: str | os.PathLike[str],
    options: ReadOptions,
    limits: ReadLimits,
    ids: Container[str] | None = None,
    holding: str = "nodes",
    notes: Notes | None = None,
) -> TextTable:
    """``ids`` are a graph's. A first row that holds none of them is a header."""
    notes = notes or Notes()
    with open_content(path, limits, notes, options.sheet, holding, ids) as content:
        return text_table(content, options, limits, notes, ids, holding)


def text_table(
    content: Content,
    options: ReadOptions,
    limits: ReadLimits,
    notes: Notes,
    ids: Container[str] | None,
    holding: str = "nodes",
) -> TextTable:
    rows, delimited = table_rows(content, options, limits, notes, ids, holding)
    columns: dict[str, list[str | None]] = {name: [] for name in distinct_names(rows.names)}
    lines: list[int] = []
    for batch in rows.batches:
        lines += batch.lines.tolist()
        for index, cells in enumerate(columns.values()):
            cells += batch.column(index).to_pylist()
    if delimited and holding == "nodes" and Guess.UNQUOTED_GAPS in options.guesses:
        text, layout = delimited
        _empty_unquoted_gaps(list(columns.values()), lines, text, layout.separator)
    return TextTable(
        columns,
        lines,
        has_header=rows.header is not None,
        decimal_comma=rows.decimal_comma,
        warnings=notes.warnings,
    )


def table_rows(
    content: Content,
    options: ReadOptions,
    limits: ReadLimits,
    notes: Notes,
    ids: Container[str] | None,
    holding: str,
) -> tuple[Rows, tuple[Text, Layout] | None]:
    """Batches that stop at the limits. Delimited text also gives itself and its layout."""
    layout = None
    if is_parquet(content):
        rows = parquet_rows(content, limits, notes.sizes.packed)
    elif text_format(text := open_text(content, options.encoding, limits, notes)) == "json":
        check_density(content, "json", limits, notes.sizes.packed)
        values = (
            (line, (isinstance(each, dict) and json_table(each)) or each)
            for line, each in json_values(text)
        )
        rows = json_rows(values, limits, notes.sizes)
    else:
        check_density(content, "edgelist", limits, notes.sizes.packed)
        options = _for_starts(text, options) if holding == "starts" else options
        layout, batches = text_cells(text, options, notes, ids)
        rows = text_rows(layout, batches, options)

    def within_limits() -> Iterator[Batch]:
        cells = 0
        for batch in rows.batches:
            cells += len(batch.lines) * len(rows.names)
            limits.check("max_cells", cells)
            if layout:
                limits.check_gaps(cells, notes.sizes)
            yield batch

    return dataclasses.replace(rows, batches=within_limits()), (text, layout) if layout else None


def _empty_unquoted_gaps(
    columns: list[list[str | None]], lines: list[int], text: Text, separator: str
) -> None:
    """R and databases quote all text, so that a bare ``NA`` or ``NULL`` can mean no value."""
    if text.content.is_sheet or '"' not in text.head():
        return
    doubts = []
    for place, cells in enumerate(columns):
        gaps = {cell for cell in set(cells) if cell and cell.lower() in MISSING}
        others = (row for row, cell in enumerate(cells) if cell and cell not in gaps)
        top = list(itertools.islice(others, _ROWS_FOR_QUOTES))
        if gaps and not all(is_number(cells[row] or "") for row in top):
            doubts.append((place, top, [row for row, cell in enumerate(cells) if cell in gaps]))
    if not doubts:
        return
    wanted = {lines[row] for _, top, gapped in doubts for row in (*top, *gapped)}
    quoted = quoted_cells("".join(block for _, block in text.blocks()), wanted, separator)
    for place, top, gapped in doubts:
        if all(place in quoted[lines[row]] for row in top):
            for row in gapped:
                if place not in quoted[lines[row]]:
                    columns[place][row] = None


def _for_starts(text: Text, options: ReadOptions) -> ReadOptions:
    """In a plain list a space is part of a name, and only a familiar word is a heading."""
    lines = [line for line in text.head().splitlines() if line.strip() and line[0] != "#"]
    if not lines:
        return options
    headings = map(split_platforms, re.split(r"[\t,;|]", lines[0]))
    is_header = any(platforms and is_account_word(rest) for platforms, rest in headings)
    if any(mark in line.strip() for line in lines for mark in "\t,;|"):
        return dataclasses.replace(options, header=True) if is_header else options
    is_header |= is_account_word(lines[0])
    return dataclasses.replace(options, separator="tab", header=is_header)


def distinct_names(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        while name in taken:
            name = f"{name}_{position}"
        taken[name] = None
    return list(taken)
