"""Matrices in tables, with or without ids along their sides, totals and marks."""

import re
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.column_names import listed, plain_name
from edgewalk.graph.files.cells.evidence import in_doubt
from edgewalk.graph.files.cells.id_checks import look_alike
from edgewalk.graph.files.cells.layout import SAMPLE_ROWS
from edgewalk.graph.files.cells.rows import Rows
from edgewalk.graph.files.cells.values import MARKS, MISSING, is_number
from edgewalk.graph.files.formats.building import build_graph, two_modes
from edgewalk.graph.files.formats.edge_lists import parse_weights
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_NO_MATRIX = "If it lists edges, pass --format edgelist."
_TOTAL = re.compile(
    r"(grand|row|col|column)?(totals?|sums?|summe|gesamt|all|mean|average|(in|out)?degree)"
)
_ZERO_OR_ONE = re.compile(r"[01]?([.,]0*(e\+0+)?)?")


@dataclass(frozen=True)
class Frame:
    """Where a matrix stands in its table."""

    side: int | None
    """The column of ids."""
    columns: list[int]
    names: list[str] | None
    """The ids along the top."""
    skipped: int
    """Rows of the table's data that are still headings."""


def find_matrix(rows: Rows, options: ReadOptions) -> Frame | None:
    """A matrix with a flaw is found as well, so that it is refused and not misread."""
    asked = options.format in ("matrix", "two-mode")
    table = [row + [""] * (rows.width - len(row)) for row in rows.top]
    if not table or (
        not asked and (len(table) < 2 or (rows.header and column_names.end_columns(rows.header)))
    ):
        return None
    tops = range(min(3, len(table) - 1)) if options.header is None else range(bool(options.header))
    sides = dict.fromkeys([*range(min(3, rows.width - 1)), rows.width - 1])
    shared, top, side = max(
        ((_shared_ids(table, top, side), top, side) for top in tops for side in sides),
        key=lambda each: each[0],
        default=(0, 0, 0),
    )
    if shared and options.format != "two-mode":
        frame = _frame(rows, table, top, side)
        grid = _grid(rows, frame)
        is_square = shared > max(1, len(grid) / 2) and len(grid) <= rows.width + 1
        is_worded = not all(is_number(row[side] or "0") for row in table[-len(grid) :])
        if _are_entries(grid) and len(frame.columns) > 1:
            is_distinct = len({row[side] for row in table[-len(grid) :]}) == len(grid)
            # pandas numbers both sides of a short list of edges too.
            is_whole = (
                shared > max(3, 0.7 * len(grid)) and not table[top][side].strip("0").isdecimal()
            )
            if (
                (is_worded and is_distinct)
                or (is_square and (is_whole or _is_hollow(grid)))
                or (asked and top == side == 0)
            ):
                return frame
        if is_square and len(frame.columns) > 3 and (top, side, bool(rows.header)) == (0, 0, True):
            return frame
    return _unmatched(rows, table, options)


def _unmatched(rows: Rows, table: list[list[str]], options: ReadOptions) -> Frame | None:
    """A matrix with ids along one side or none, or with other ids along each."""
    first = next((i for i in range(rows.width) if any(row[i] for row in table)), 0)
    has_ids = not _are_entries([[row[first]] for row in table[1:]])
    # Numbered nodes, or names above marks, can pass for a first row of entries.
    may_be_names = options.header is None and len(set(table[0])) == rows.width > 3
    has_names = rows.header is not None or (
        options.header is None and not _are_entries([table[0][first + 1 :]])
    )
    top = 0 if has_names else None
    if options.format == "two-mode":
        top = 0 if not table[0][first] else top
        return _frame(rows, table, top, first if has_ids or top == 0 else None)
    choices = [] if has_ids else [(top, None), *[(0, None)] * may_be_names]
    for names, side in choices + [(None, first)] * (not has_names):
        frame = _frame(rows, table, names, side)
        if _looks_square(_grid(rows, frame), len(frame.columns), 3 - has_ids):
            return frame
    return (
        _frame(rows, table, top, first if has_ids else None) if options.format == "matrix" else None
    )


def matrix_graph(
    rows: Rows, frame: Frame, options: ReadOptions, limits: ReadLimits, notes: Notes
) -> Graph:
    row_ids, down, across, values = _entries(rows, frame, limits)
    names = frame.names
    if frame.side is None:
        row_ids = [str(index) for index in range(len(row_ids))]
    if options.format != "two-mode" and (frame.side is None or names is None):
        ids = names or row_ids
        if len(row_ids) != len(frame.columns):
            raise InputError(
                f"it looks like an adjacency matrix, but has {len(frame.columns)} columns "
                f"and {len(row_ids)} rows. Make it square. {_NO_MATRIX}"
            )
        row_ids = names = ids
    names = names or [str(index) for index in range(len(frame.columns))]
    if Guess.TOTALS in options.guesses:
        in_rows = ~_margins(row_ids, names, down, across, values)
        in_columns = ~_margins(names, row_ids, across, down, values)
        sides = zip([*row_ids, *names], [*in_rows, *in_columns], strict=True)
        if margins := [label for label, is_node in sides if not is_node]:
            notes.dropped["totals"] = len(margins)
            notes.warnings.append(
                f"The matrix's totals or notes ({listed(margins)}) were left out."
            )
        row_ids, names = list(compress(row_ids, in_rows)), list(compress(names, in_columns))
        inside = in_rows[down] & in_columns[across]
        down, across = in_rows.cumsum()[down[inside]] - 1, in_columns.cumsum()[across[inside]] - 1
        values = values[inside]
    for ids in (row_ids, names):
        if len(set(ids)) < len(ids) or "" in ids:
            raise InputError(
                f"it looks like a matrix, but the ids along one side ({listed(ids)}) repeat or "
                f"are missing. Give each row and column its own. {_NO_MATRIX}"
            )
    if options.format == "two-mode":
        labels = two_modes(row_ids, names, notes)
        places = list(range(len(row_ids), len(labels)))
    else:
        labels, places = _one_mode(rows, row_ids, names, options, notes)
    limits.check("max_nodes", len(labels))
    kept = values if options.uses_weights and (values != 1).any() else None
    return build_graph(down, np.array(places, int)[across], labels, notes, kept, matrix=True)


def _frame(rows: Rows, table: list[list[str]], top: int | None, side: int | None) -> Frame:
    start = 0 if top is None else top + 1
    left = 0 if side is None or side == rows.width - 1 else side + 1
    # A trailing separator makes a last column with no name.
    named = table if top is None else [table[top]]
    columns = [i for i in range(left, rows.width) if i != side]
    if columns and not any(row[columns[-1]] for row in named):
        columns.pop()
    while top is not None and side is not None and start < min(top + 3, len(table) - 1):
        # Units, a second heading, or the name that pandas gives the column of ids.
        row = table[start]
        cells = [row[i] for i in columns if row[i]]
        is_heading = cells and not any(_are_entries([[cell]]) for cell in cells)
        names_side = not cells and _loosely(row[side]) not in map(_loosely, table[top])
        if not (is_heading or not row[side] or (names_side and rows.header and table[top][side])):
            break
        start += 1
    if top is not None and side is not None:
        # A column of words beside the matrix, such as each person's class, is no node.
        body, ids = table[start:], {_loosely(row[side]) for row in table[start:]}
        columns = [
            i
            for i in columns
            if _loosely(table[top][i]) in ids or any(_are_entries([[row[i]]]) for row in body)
        ]
    names = None if top is None else [table[top][i] for i in columns]
    return Frame(side, columns, names, max(start - (rows.header is not None), 0))


def _grid(rows: Rows, frame: Frame) -> list[list[str]]:
    padded = (row + [""] * (rows.width - len(row)) for row in rows.sample[frame.skipped :])
    return [[row[i] for i in frame.columns] for row in padded]


def _shared_ids(table: list[list[str]], top: int, side: int) -> int:
    names = table[top][:side] if side == len(table[top]) - 1 else table[top][side + 1 :]
    across = {_loosely(name) for name in names} - {""}
    # A row of entries repeats itself, and so does a column of them.
    down = [_loosely(row[side]) for row in table[top + 1 :] if row[side]]
    if 2 * len(across) <= sum(map(bool, names)) or 2 * len(set(down)) <= len(down):
        return 0
    is_numbered = all(map(is_number, filter(None, names)))
    if is_numbered and ((top, side) != (0, 0) or is_number(table[top][side])) and len(across) < 5:
        return 0
    shared = len(across.intersection(down))
    return shared if shared > 1 or (top == side == 0 and len(across) > 1) else 0


def _are_entries(grid: list[list[str]]) -> bool:
    cells = set(chain.from_iterable(grid))
    return all(is_number(cell) or cell.lower() in (*MARKS, *MISSING) for cell in cells)


def _corner(grid: list[list[str]]) -> NDArray[np.str_]:
    size = min(len(grid), len(grid[0]))
    gaps = dict.fromkeys(MISSING, "") | MARKS
    return np.array(
        [[gaps.get(c.lower(), c).strip("0.,e+")[:20] for c in row[:size]] for row in grid[:size]]
    )


def _is_hollow(grid: list[list[str]]) -> bool:
    return bool((_corner(grid).diagonal() == "").all())


def _looks_square(grid: list[list[str]], size: int, least: int) -> bool:
    if size < least or not min(size, SAMPLE_ROWS // 2) <= len(grid) <= size:
        return False
    if not _are_entries(grid):
        return False
    corner = _corner(grid)
    symmetric, hollow = bool((corner == corner.T).all()), _is_hollow(grid)
    if size <= 3:
        return (symmetric or least < 3) and hollow
    is_binary = all(_ZERO_OR_ONE.fullmatch(MARKS.get(c.lower(), c)) for row in grid for c in row)
    return symmetric or hollow or is_binary


def _entries(
    rows: Rows, frame: Frame, limits: ReadLimits
) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The id of each row, then the row, column and value of each entry that is not zero."""
    if not frame.columns or not rows.sample:
        raise InputError(f"it has no matrix of numbers. {_NO_MATRIX}")
    row_ids: list[str] = []
    down, across, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    skip, is_triangle = (
        frame.skipped,
        len(_grid(rows, frame)) > 2 and len(rows.sample[frame.skipped]) <= 2,
    )
    for batch in rows.batches:
        lines = batch.lines[skip:]
        if batch.widths is not None:
            needed = len(row_ids) + np.arange(len(lines)) if is_triangle else frame.columns[-1]
            if len(short := lines[batch.widths[skip:] <= needed]):
                raise line_error(short[0], f"lacks some of the matrix's columns. {_NO_MATRIX}")
        cells = pa.concat_arrays([batch.column(index)[skip:] for index in frame.columns])
        grid = parse_weights(
            cells, np.tile(lines, len(frame.columns)), rows.decimal_comma, rows.unit
        )
        grid = np.nan_to_num(grid).reshape(len(frame.columns), -1).T
        row, column = np.nonzero(grid)
        down.append(len(row_ids) + row)
        across.append(column)
        values.append(grid[row, column])
        limits.check("max_edges", sum(map(len, down)))
        row_ids += batch.column(frame.side or 0)[skip:].fill_null("").to_pylist()
        skip = max(skip - len(batch.lines), 0)
    return row_ids, np.concatenate(down), np.concatenate(across), np.concatenate(values)


def _margins(
    ids: list[str],
    others: list[str],
    own: NDArray[np.int64],
    other: NDArray[np.int64],
    values: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """Which rows, or columns, are called totals, hold the sums of the rest, or are footnotes."""
    found = np.array([bool(_TOTAL.fullmatch(plain_name(each))) for each in ids], bool)
    for place in np.flatnonzero(found)[:10]:
        # A node may be called "all". A total stands last, or first with the grand total in it.
        held = values[own == place]
        is_placed = place >= len(ids) - 3 or 2 * held.max(initial=0) >= held.sum() > 1
        is_full = 2 * len(held) > len(np.unique(other))
        found[place] = ids[place] not in others or (is_placed and is_full)
    if len(ids) > 2:
        last = own == len(ids) - 1
        held, sums = (np.bincount(other[part], values[part], len(others)) for part in (last, ~last))
        is_sum = np.allclose(held, sums) and held.max(initial=0) > values[~last].max(initial=0)
        is_note = not last.any() and ids[-1] not in others and re.search(r": |( \S+){3}", ids[-1])
        found[-1] |= bool(is_sum or is_note)
    return found


def _loosely(name: str) -> str:
    """R puts an X before a number, and dots for spaces, to make a column's name."""
    return plain_name(re.sub(r"^[XV](?=[0-9])", "", look_alike(name[:200]))) or name


def _one_mode(
    rows: Rows, row_ids: list[str], names: list[str], options: ReadOptions, notes: Notes
) -> tuple[list[str], list[int]]:
    """Every id, and the place of each column's among them."""
    for spelling in (_loosely, str) if set(row_ids) != set(names) else (str,):
        places = {spelling(label): row for row, label in enumerate(row_ids)}
        if len(places) == len(row_ids) and len(set(map(spelling, names))) == len(names):
            break
    only_above = [name for name in names if spelling(name) not in places]
    if options.format == "matrix" and len(only_above) == len(names) == len(row_ids):
        # The columns are numbered or abbreviated, and follow the order of the rows.
        return row_ids, list(range(len(names)))
    labels = row_ids + only_above
    if len(labels) > min(len(row_ids), len(names)):
        # In a crosstab each side has ids of its own. Otherwise a line is missing, or is no node.
        is_crosstab = only_above and len(labels) > len(names) and not all(map(is_number, names))
        aligned = sum(spelling(a) == spelling(b) for a, b in zip(row_ids, names, strict=False))
        is_misspelt = len(row_ids) == len(names) == aligned + len(only_above) and aligned > 1
        if options.format != "matrix" and (is_misspelt or not is_crosstab):
            raise in_doubt(
                f"it looks like an adjacency matrix, but has {len(names)} columns of values and "
                f"{len(row_ids)} rows, and they differ in ids, such as "
                f"{(only_above or labels)[-1][:40]!r}. Make it square.",
                rows.top,
                [
                    ("each row and column is a node", {"format": "matrix"}),
                    ("rows and columns are two kinds of node", {"format": "two-mode"}),
                    ("it lists edges", {"format": "edgelist"}),
                ],
            )
        notes.warnings.append(
            "The matrix's rows and columns differ in ids, and each was read as a node. If they "
            "are two kinds of node, pass --format two-mode."
        )
    places |= {spelling(name): place for place, name in enumerate(only_above, len(row_ids))}
    return labels, [places[spelling(name)] for name in names]
