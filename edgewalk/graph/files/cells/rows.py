"""A table of text cells, a batch of rows at a time, whichever format it came in."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.graph.files.cells.column_names import listed
from edgewalk.graph.files.cells.decoding import LINE_END, Text, count_lines
from edgewalk.graph.files.cells.id_checks import SHEET_ERROR
from edgewalk.graph.files.cells.layout import Layout, find_layout
from edgewalk.graph.files.cells.splitting import SPACE, Cells, marked_lines, mask, split_blocks
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.formulas import restore_formulas
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error

_MOST_COMPARED = 50
_FOOTER = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt)\b.*|\(?[\d,]+ (rows?|records?|edges?)\b.*", re.IGNORECASE
)


@dataclass(frozen=True)
class Batch:
    column: Callable[[int], pa.Array]
    """One column as text, with null for an empty cell."""
    lines: NDArray[np.int64]
    widths: NDArray[np.int32] | None = None
    """The length of each row, where they can differ."""


@dataclass(frozen=True)
class Rows:
    header: list[str] | None
    width: int
    sample: list[list[str]]
    batches: Iterator[Batch]
    decimal_comma: bool = False
    unit: str = "line"
    """What the numbers in ``Batch.lines`` count."""

    @property
    def names(self) -> list[str]:
        return self.header or [str(index + 1) for index in range(self.width)]

    @property
    def top(self) -> list[list[str]]:
        return [self.header, *self.sample] if self.header else self.sample


def text_cells(
    text: Text,
    options: ReadOptions,
    notes: Notes,
    ids: Container[str] | None = None,
    *,
    ragged: bool = False,
) -> tuple[Layout, Iterator[Cells]]:
    """The rows of data. Where they are ``ragged`` by design, their length is not limited."""
    blocks = _from_line(text.blocks(), (options.skip_rows or 0) + 1)
    first = list(itertools.islice(blocks, 2))
    start = "".join(block for _, block in first)
    if text.content.is_sheet and "\t" in start:
        options = dataclasses.replace(options, separator="tab")
    layout = find_layout(start, first[0][0] if first else 1, options, notes, ids)
    if not ragged:
        text.limits.check("max_columns", layout.width)
    if "\r" in start and not text.content.is_sheet:
        notes.guessed["line_ends"] = "CRLF" if "\r\n" in start else "CR"
    ragged_marks = ragged and Guess.DIALECTS in options.guesses
    if ragged_marks and layout.marked_rows and not options.header and first:
        # The layout passes over marked rows of unusual length, which may be data here.
        top = min([layout.first_line, *marked_lines(start, first[0][0])])
        layout = dataclasses.replace(layout, first_line=top)
    # A header is split with the rest, because a quoted name may span lines.
    header_line = layout.first_line - (options.header or notes.guessed.get("header", False))
    blocks = _from_line(itertools.chain(first, blocks), header_line)
    return layout, _data_rows(
        split_blocks(blocks, layout.separator, text.limits),
        layout,
        notes,
        ragged and Guess.LISTS in options.guesses,
        ragged_marks,
    )


def text_rows(layout: Layout, batches: Iterator[Cells], options: ReadOptions) -> Rows:
    """The rows as a table, refusing any whose cells cannot be told apart."""
    chosen_by_position = layout.header is None and options.target_column is not None

    def batch(cells: Cells) -> Batch:
        _check_widths(cells, layout, chosen_by_position)
        return Batch(lambda index: restore_formulas(cells.column(index)), cells.lines, cells.widths)

    decimal_comma = layout.separator == ";"
    header = layout.header and restore_formulas(pa.array(layout.header)).to_pylist()
    return Rows(header, layout.width, layout.sample, map(batch, batches), decimal_comma)


def _from_line(blocks: Iterable[tuple[int, str]], wanted: int) -> Iterator[tuple[int, str]]:
    for line, block in blocks:
        if line >= wanted:
            yield line, block
        elif line + count_lines(block) >= wanted:
            yield wanted, LINE_END.split(block, wanted - line)[-1]


def _data_rows(
    batches: Iterator[Cells], layout: Layout, notes: Notes, ragged: bool, ragged_marks: bool
) -> Iterator[Cells]:
    held = None
    for cells in batches:
        cells = cells.keep(cells.lines >= layout.first_line)
        cells = _without_headers(
            _without_comments(cells, layout, notes, ragged_marks), layout, notes
        )
        if len(cells.lines):
            if held is not None:
                yield held
            held = cells
    if held is not None:
        yield _without_footer(held, layout, notes, ragged)


def _without_comments(cells: Cells, layout: Layout, notes: Notes, ragged: bool) -> Cells:
    full = cells.marked & (cells.widths == layout.width)
    if ragged and cells.marked.any():
        # Rows of any length can be data, if they name a node that an unmarked row does.
        known = cells.keep(~cells.marked).rows.flatten()
        for index in (0, 1):
            full |= cells.marked & mask(pc.is_in(cells.column(index), known))
    if not layout.marked_rows:
        errors = (
            full & mask(pc.match_substring_regex(cells.column(0), SHEET_ERROR))
            if full.any()
            else full
        )
        if errors.any():
            notes.warnings.append(
                f"Line {cells.lines[errors][0]} starts with a spreadsheet's error "
                f"({cells.column(0).filter(errors)[0].as_py()[:20]}), and was left out. Mend it."
            )
        notes.dropped.update({"commented_rows": int(full.sum())} if full.any() else {})
        return cells.keep(~cells.marked)
    if full.any() and "marked_rows" not in notes.guessed:
        notes.guessed["marked_rows"] = "data"
        notes.warnings.append(
            f"Rows such as line {cells.lines[full][0]} start with #, % or // and were read as "
            "data. To make one a comment, put a space after the mark."
        )
    return cells.keep(full | ~cells.marked)


def _without_headers(cells: Cells, layout: Layout, notes: Notes) -> Cells:
    """Files that were joined end to end repeat their header."""
    if not layout.header or all(is_number(name or "0") for name in layout.header):
        return cells
    repeated = np.ones(len(cells.lines), bool)
    for index, name in enumerate(layout.header[:_MOST_COMPARED]):
        repeated &= mask(pc.equal(cells.column(index).fill_null(""), name))
        if not repeated.any():
            return cells
    notes.dropped["repeated_headers"] += int(repeated.sum())
    return cells.keep(~repeated)


def _without_footer(cells: Cells, layout: Layout, notes: Notes, ragged: bool) -> Cells:
    row = cells.rows[-1].as_py()
    words = " ".join(row).strip()
    incomplete = len(row) != layout.width or not all(row[:2])
    numbered = all(is_number(each[0]) for each in layout.sample[:-1]) and len(layout.sample) > 2
    remark = (
        " " in row[0]
        and not any(row[1:])
        and (numbered or (len(row) < layout.width and not ragged))
    )
    footer = bool(_FOOTER.fullmatch(words)) and (incomplete or numbered)
    if layout.width < 2 or len(layout.sample) < 2 or not (footer or remark):
        return cells
    if remark and all(map(is_number, words.split())):
        return cells
    notes.dropped["footer_rows"] += 1
    notes.warnings.append(f"Line {cells.lines[-1]} ({words[:40]!r}) was taken for a footer.")
    return cells.keep(cells.lines < cells.lines[-1])


def _check_widths(cells: Cells, layout: Layout, chosen_by_position: bool) -> None:
    widths = cells.widths
    if (widths == layout.width).all():
        return
    clear = (widths >= layout.width) & (cells.filled_widths <= layout.width)
    if chosen_by_position:
        clear |= widths > 1
    elif layout.separator != SPACE:
        clear |= (widths > 1) & (widths < layout.width)
    for index in np.flatnonzero(~clear).tolist():
        row = cells.rows[index].as_py()
        if not _is_clear(row, layout):
            fix = "Quote any cell that holds the separator, or name another with --separator."
            if len(row) == 1:
                fix = "Complete or remove it, or name the separator with --separator."
            elif layout.header is None and all(map(is_number, row)):
                fix = (
                    "If each line lists a node and its neighbours, pass --format adjlist. "
                    "Otherwise pass --source-column 1 --target-column 2."
                )
            if "adjlist" not in fix and (len(row) > layout.width or layout.header is None):
                header = " --header" * (layout.header is not None)
                fix += " If each line lists a node and its neighbours, "
                fix += f"pass --format adjlist{header}."
            raise line_error(
                cells.lines[index],
                f"has {len(row)} column{'s' * (len(row) > 1)} ({listed(row)}) where the table "
                f"has {layout.width}. {fix}",
            )


def _is_clear(row: list[str], layout: Layout) -> bool:
    """Whether a row of unusual length still has its cells in the usual places."""
    if len(row) == 1:
        return False
    if len(row) < layout.width:
        # Only a missing number is told apart from a name that has fewer words.
        usual = next((each for each in layout.sample if len(each) == layout.width), [])
        return all(map(is_number, usual[len(row) :]))
    return layout.header is None and len(row) == 3 and is_number(row[2])
