"""Matrix Market. Ids are the row numbers as the file writes them, from 1.

SciPy's reader trusts the declared sizes, and refuses the looser files of public collections.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.splitting import SPACE, Cells, split_blocks
from edgewalk.graph.files.cells.values import parse_numbers
from edgewalk.graph.files.formats.building import build_graph
from edgewalk.graph.files.formats.edge_lists import parse_weights
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_Entries = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64] | None]


def read_matrix_market(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    banner = next(text.lines(), (1, ""))[1].lower().split()
    batches = (each.keep(~each.marked) for each in split_blocks(text.blocks(), SPACE, text.limits))
    first = next((each for each in batches if len(each.lines)), None)
    if first is None:
        raise InputError("it has no line of sizes. Check that it was saved or fetched whole.")
    words, line = first.rows[0].as_py(), int(first.lines[0])
    dense = "array" in banner
    if len(words) != 3 - dense or not all(w.isdecimal() and len(w) < 19 for w in words):
        raise line_error(line, "should give the numbers of rows, columns and entries. Mend it.")
    size, columns, *declared = map(int, words)
    if size != columns:
        raise line_error(
            line, f"declares {size} rows and {columns} columns. An adjacency matrix is square."
        )
    text.check_declared_nodes(size, line)
    body = itertools.chain([first.keep(first.lines > line)], batches)
    if dense:
        sources, targets, weights = _dense(body, size, banner[-1])
        text.limits.check("max_edges", len(sources))
    else:
        text.limits.check("max_edges", declared[0], line)
        weighted = options.uses_weights and "pattern" not in banner
        sources, targets, weights = _sparse(body, size, declared[0], weighted)
    if weights is not None and (weights == 0).any():
        notes.dropped["zero_entries"] = int((weights == 0).sum())
        sources, targets, weights = (each[weights != 0] for each in (sources, targets, weights))
    if weights is not None and ((weights == 1).all() or not options.uses_weights):
        weights = None
    labels = [str(number) for number in range(1, size + 1)]
    return build_graph(sources, targets, labels, notes, weights, matrix=True)


def _sparse(body: Iterator[Cells], size: int, declared: int, weighted: bool) -> _Entries:
    ends: list[NDArray[np.int32]] = []
    values, count = [], 0
    for cells in body:
        for index in (0, 1):
            numbers = parse_numbers(cells.column(index))
            wrong = cells.lines[~((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0))]
            if len(wrong):
                raise line_error(wrong[0], f"needs a row and a column from 1 to {size}. Mend it.")
            ends.append(numbers.astype(np.int32) - 1)
        if weighted:
            values.append(parse_weights(cells.column(2), cells.lines))
        count += len(cells.lines)
        if count > declared:
            raise line_error(
                cells.lines[declared - count],
                f"is past the {declared:,} entries that the file declares. Mend the count.",
            )
    if count < declared:
        raise InputError(
            f"it declares {declared:,} entries and has {count:,}. It was cut short: fetch it again."
        )
    weights = np.concatenate(values) if weighted else None
    return np.concatenate(ends[::2]), np.concatenate(ends[1::2]), weights


def _dense(body: Iterator[Cells], size: int, symmetry: str) -> _Entries:
    """Values run down each column in turn; a symmetric matrix stores its lower triangle."""
    values = np.concatenate(
        [
            parse_weights(each.rows.flatten(), each.lines[pc.list_parent_indices(each.rows)])
            for each in body
        ]
    )
    offset = {"symmetric": 0, "hermitian": 0, "skew-symmetric": 1}.get(symmetry)
    expected = size * size if offset is None else (size - offset) * (size - offset + 1) // 2
    if len(values) != expected:
        raise InputError(f"it should have {expected:,} values, not {len(values):,}. Mend it.")
    places = np.flatnonzero(values)
    if offset is None:
        columns, rows = np.divmod(places, max(size, 1))
    else:
        columns, rows = (each[places] for each in np.triu_indices(size, offset))
    return rows.astype(np.int32), columns.astype(np.int32), values[places]
