"""Adjacency matrices in text tables, with or without ids along their sides."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import end_columns, plain_name
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.layout import SAMPLE_ROWS, Layout
from edgewalk.graph.files.cells.rows import text_cells
from edgewalk.graph.files.cells.splitting import Cells
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.formats.building import build_graph
from edgewalk.graph.files.formats.edge_lists import parse_weights
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_NO_MATRIX = "If it lists edges, pass --format edgelist."


def read_matrix(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    return matrix_graph(*text_cells(text, options, notes), options, text.limits, notes)


def is_matrix(layout: Layout) -> bool:
    """True as well for a matrix with a flaw, which is then refused and not misread."""
    if layout.header and end_columns(layout.header):
        return False
    labelled = _has_row_ids(layout)
    size = _width(layout) - labelled
    if labelled and size > 3:
        return True
    grid = [row[labelled : labelled + size] for row in layout.sample]
    if not min(size, SAMPLE_ROWS // 2) <= len(grid) <= size or {*map(len, grid)} != {size}:
        return False
    if not all(is_number(cell or "0") for row in grid for cell in row):
        return False
    zero_or_one = re.compile(r"[01]?([.,]0*(e\+0+)?)?").fullmatch
    corner = np.array([[cell.strip("0.,e+")[:20] for cell in row[: len(grid)]] for row in grid])
    symmetric, hollow = (corner == corner.T).all(), (corner.diagonal() == "").all()
    if size <= 3 and not labelled:
        return bool(size == 3 and symmetric and hollow)
    if size <= 3:
        # pandas numbers both sides of a short list of edges too.
        return bool(hollow or not is_number(layout.sample[0][0]))
    return bool(symmetric or hollow or all(zero_or_one(cell) for row in grid for cell in row))


def matrix_graph(
    layout: Layout, batches: Iterator[Cells], options: ReadOptions, limits: ReadLimits, notes: Notes
) -> Graph:
    labelled, width = _has_row_ids(layout), _width(layout)
    size = width - labelled
    limits.check("max_nodes", size)
    names = (layout.header or [str(index) for index in range(size)])[labelled:width]
    row_ids: list[str] = []
    rows, columns, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    done = 0
    for cells in batches:
        uneven = cells.lines[(cells.widths < width) | (cells.filled_widths > width)]
        if len(uneven):
            raise line_error(uneven[0], f"does not have the matrix's {width} columns. {_NO_MATRIX}")
        entries = pc.list_slice(cells.rows, int(labelled), width).flatten()
        grid = parse_weights(entries, np.repeat(cells.lines, size), layout.separator == ";")
        places = np.flatnonzero(np.nan_to_num(grid))
        rows.append(done + places // size)
        columns.append(places % size)
        values.append(grid[places])
        limits.check("max_edges", sum(map(len, rows)))
        done += len(cells.lines)
        row_ids += cells.column(0).fill_null("").to_pylist() if labelled else []
    labels = row_ids or names
    if done != size or len(set(labels)) != size:
        raise InputError(
            f"it looks like an adjacency matrix, but has {size} columns of values and {done} rows "
            f"with {len(set(labels))} distinct ids. Make it square. {_NO_MATRIX}"
        )
    weights = np.concatenate(values)
    kept = weights if options.uses_weights and (weights != 1).any() else None
    targets = np.array(_row_of_each_column(labels, names))[np.concatenate(columns)]
    return build_graph(np.concatenate(rows), targets, labels, notes, kept, matrix=True)


def _width(layout: Layout) -> int:
    """Less a last column that only a trailing separator made."""
    rows = [layout.header] if layout.header else layout.sample
    return layout.width - (not any(row[-1] for row in rows))


def _loosely(name: str) -> str:
    """R puts an X before a number, and dots for spaces, to make a column's name."""
    return plain_name(re.sub(r"^[XV](?=[0-9])", "", name))


def _has_row_ids(layout: Layout) -> bool:
    """Whether the first column repeats the names above the other columns."""
    across = {_loosely(name) for name in (layout.header or [])[1:]}
    down = [_loosely(row[0]) for row in layout.sample]
    shared = len(across.intersection(down))
    return shared > max(1, len(down) / 2) and len(down) <= layout.width + 1


def _row_of_each_column(row_ids: list[str], names: list[str]) -> list[int]:
    for spelling in (str, _loosely):
        rows = {spelling(label): row for row, label in enumerate(row_ids)}
        if len(rows) == len(names) and set(rows) == set(map(spelling, names)):
            return [rows[spelling(name)] for name in names]
    raise InputError(
        f"it looks like an adjacency matrix, but its rows and columns differ in ids. {_NO_MATRIX}"
    )
