"""Excel workbooks. A sheet becomes a table of text, which is then read as any other is."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Container, Iterator
from typing import IO, Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import listed, named_pairs, plain_name
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import Notes

_MOST_ROWS = 2**20
_PEEKED_ROWS = 20
# The work of each, as ``ReadLimits.check_values`` counts it.
_VALUES_A_TAG, _CELLS_A_VALUE, _CELLS_AN_EMPTY_ROW = 3, 32, 2
_MOST_STYLE_VALUES = 3_000_000
_SHEET_NAMES = {
    "edges": "edges?|links?|ties|relations(hips)?|connections|matrix|adjacency",
    "nodes": "vertices|nodes?|attributes",
    "activity": "activity|events|messages|posts",
    "pairs": "pairs|dyads|edges?|links?|ties",
    "starts": "starts|seeds|accounts",
}


class Workbook:
    def __init__(self, file: IO[bytes], packed_size: int, limits: ReadLimits) -> None:
        import openpyxl
        from openpyxl.reader.excel import ExcelReader

        self._limits, self._packed_size, self._visited = limits, packed_size, 0
        with zipfile.ZipFile(file) as archive:
            self._check_size(sum(each.file_size for each in archive.infolist()))
            self._check_parts(archive)
        # Its warnings are about styles and charts, which are of no use here.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            index = ExcelReader(file, read_only=True, keep_links=False)
            index.read_manifest()
            index.read_workbook()
            parts = [relation.target for _, relation in index.parser.find_sheets()]
            if len(set(parts)) < len(parts):
                raise ValueError("several sheets share their cells")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except Exception as error:  # It has no error of its own for a damaged file.
            raise _damaged(error) from error
        self._sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}

    def find(
        self, given: str | None, holding: str, ids: Container[str] | None, notes: Notes
    ) -> str:
        """The sheet that is asked for, or the only one whose name or cells fit ``holding``."""
        names = list(self._sheets)
        if given is not None:
            spellings = {name.casefold(): name for name in names} | {name: name for name in names}
            places = {str(place): name for place, name in enumerate(names, 1)}
            if found := (places | spellings).get(given) or spellings.get(given.casefold()):
                return found
            problem = f"there is no sheet {given!r}."
            raise ChoiceError(
                f"{problem} Choose from: {listed(names)}.", {"sheet": names}, problem=problem
            )
        tops = {
            name: list(itertools.islice(filter(any, self._rows(name)), _PEEKED_ROWS))
            for name in names
            if self._sheets[name].sheet_state == "visible"
        }
        tops = {name: rows for name, rows in tops.items() if rows}
        if not tops:
            raise InputError("its sheets are empty or hidden. Check that it was saved whole.")
        fitting = list(tops) if len(tops) == 1 else [n for n in self.called(holding) if n in tops]
        if not fitting:
            fitting = [name for name, rows in tops.items() if _fits(rows, holding, ids)]
            if len(fitting) == 1:
                notes.warnings.append(
                    f"Of the sheets {listed(list(tops))}, {fitting[0]!r} was read. "
                    f"For another, {_how_to_name('NAME', holding)}."
                )
        if len(fitting) != 1:
            raise ChoiceError(
                f"it has the sheets {listed(list(tops))}. To name the one with the {holding}, "
                f"{_how_to_name(repr((fitting or list(tops))[0]), holding)}.",
                {"sheet": list(dict.fromkeys([*fitting, *tops]))},
                problem=f"it has several sheets, and which one holds the {holding} is unclear.",
            )
        notes.guessed["sheet"] = fitting[0]
        return fitting[0]

    def called(self, holding: str) -> list[str]:
        pattern = f"({_SHEET_NAMES[holding]})(list|table)?"
        return [name for name in self._sheets if re.fullmatch(pattern, plain_name(name))]

    def text(self, name: str) -> bytes:
        """UTF-8, with tabs between the cells."""
        rows, size = [], 0
        for row in self._rows(name):
            rows.append(row)
            # Cells can share one long text, so this may be far more than the archive holds.
            if row:
                self._check_size(size := size + sum(map(len, row)) + len(row))
        width = max(map(len, rows), default=0)
        self._check_size(width * sum(map(bool, rows)))
        text = io.StringIO()
        csv.writer(text, delimiter="\t").writerows(r and r + [""] * (width - len(r)) for r in rows)
        return text.getvalue().encode(errors="replace")

    def _rows(self, name: str) -> Iterator[list[str]]:
        sheet = self._sheets[name]
        sheet.reset_dimensions()  # Some programs declare a wrong size.
        rows, count = sheet.iter_rows(), 0
        self._check_visited()
        for line in range(1, _MOST_ROWS + 2):
            try:
                found = next(rows)
                row = (
                    ["" if cell.value is None else _spelt(cell) for cell in found] if found else []
                )
            except StopIteration:
                return
            except Exception as error:
                raise _damaged(error) from error
            # A cell far down or far to the right stands for all the empty ones before it.
            self._visited += len(row) + _CELLS_AN_EMPTY_ROW
            if row:
                self._check_visited()
                self._limits.check("max_cells", count := count + len(row), line)
                while row and not row[-1]:
                    row.pop()
                self._limits.check("max_columns", len(row), line)
            yield row
        raise _damaged(ValueError("more rows than a sheet can have"))

    def _check_parts(self, archive: zipfile.ZipFile) -> None:
        """openpyxl makes an object of each tag. Reading a part also holds it to its stated size."""
        values = 0
        for part in archive.infolist():
            before = values
            with archive.open(part) as file:
                while chunk := file.read(2**20):
                    values += _VALUES_A_TAG * (chunk.count(b"<") - chunk.count(b"</"))
                    # It also parses each attribute, and each range in a list of them.
                    values += chunk.count(b" ")
                    self._limits.check_values(values, self._packed_size)
            if part.filename == "xl/styles.xml" and values - before > _MOST_STYLE_VALUES:
                raise _damaged(ValueError("more styles than a workbook can have"))

    def _check_visited(self) -> None:
        self._limits.check_values(self._visited // _CELLS_A_VALUE, self._packed_size)

    def _check_size(self, size: int) -> None:
        self._limits.check("max_bytes", size)
        self._limits.check_expansion(size, self._packed_size)


def _fits(rows: list[list[str]], holding: str, ids: Container[str] | None) -> bool:
    has_ends = any(any(named_pairs(row)) for row in rows)
    if holding in ("edges", "pairs"):
        return has_ends
    has_ids = ids is not None and any(cell in ids for row in rows for cell in row)
    return has_ids and (holding == "activity" or not has_ends)


def _how_to_name(sheet: str, holding: str) -> str:
    if holding == "edges":
        return f"pass --sheet {sheet}"
    return f"put it after the workbook's path, as in BOOK.xlsx/{sheet}"


def _spelt(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    # A longer number has lost digits, and its exponent is left to show so.
    if isinstance(value, float) and abs(value) >= 1e15:
        return f"{value:.15e}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and re.fullmatch("0{2,30}", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return str(value)


def _damaged(error: Exception) -> InputError:
    cause = str(error).strip().partition("\n")[0][:100]
    return InputError(f"the workbook is damaged or unsafe ({cause}). Save it again from Excel.")
