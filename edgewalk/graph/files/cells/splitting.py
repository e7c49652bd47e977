"""Split lines into cells. Arrow splits plain blocks; Python takes those with awkward quotes.

Arrow's own CSV reader is not used: it cannot split on runs of spaces, pass over comments, take
rows of unequal length or tell a quoted space from padding.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.graph.files.cells.decoding import LINE_END, count_lines
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import line_error

SPACE = " "
"""As a separator, any run of spaces and tabs."""

# "#python" may be a hashtag and "%C3%85land" a page, so the table's layout decides on those.
_MARKED = r"^(#|%|//)"
_SURE_COMMENT = r"^((#|%|//)([\s#%/]|$)|```|[:|+ ]*---[-:|+ ]*$)"
_UNQUOTED = re.compile(r'[^"\r\n]*')
_PADDING = " \t\xa0\u3000"
# NetworkX ends each line with a dictionary, and people end some with a remark.
_TAILS = (
    (r"\s\{.*'weight': (?:np\.\w+\()?([^,})]+).*\}$", r" \1"),
    (r"\s+(\{('.*)?\}|#(\s.*)?)$", ""),
)


@dataclass(frozen=True)
class Cells:
    """Rows of any length, with the line on which each starts."""

    rows: pa.ListArray
    lines: NDArray[np.int64]
    marked: NDArray[np.bool_]
    """Rows that start with a comment's mark, outside quotes."""

    @property
    def filled_widths(self) -> NDArray[np.int32]:
        """The length of each row, less the empty cells at its end."""
        offsets = self.rows.offsets.to_numpy()
        filled = np.flatnonzero(mask(pc.not_equal(self.rows.values, "")))
        return np.asarray(filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1])

    @property
    def widths(self) -> NDArray[np.int32]:
        return np.asarray(np.diff(self.rows.offsets.to_numpy()), np.int32)

    def column(self, index: int) -> pa.Array:
        """Null where the cell is empty or the row too short."""
        places = self.rows.offsets.to_numpy()[:-1] + index
        cells = self.rows.values.take(pa.array(places, mask=self.widths <= index))
        empty = pc.equal(cells, "")
        return pc.if_else(empty, None, cells) if pc.any(empty).as_py() else cells

    def keep(self, wanted: NDArray[np.bool_]) -> "Cells":
        if wanted.all():
            return self
        return Cells(self.rows.filter(wanted), self.lines[wanted], self.marked[wanted])


def mask(condition: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(condition.fill_null(False).to_numpy(zero_copy_only=False))


def split_blocks(
    blocks: Iterable[tuple[int, str]], separator: str, limits: ReadLimits
) -> Iterator[Cells]:
    """Rows without blank lines and sure comments. Cells are trimmed unless they are quoted."""
    unfinished, unfinished_line = "", 0
    for line, block in blocks:
        if unfinished:
            line, block, unfinished = unfinished_line, unfinished + block, ""
        cells = _split_plain(block, line, separator)
        if cells is None:
            rows, unfinished, unfinished_line = split_rows(block, line, separator)
            lines = np.array(list(rows), np.int64)
            marked = np.isin(lines, list(marked_lines(block, line)))
            cells = Cells(pa.array(list(rows.values()), pa.list_(pa.string())), lines, marked)
        yield cells
        if len(unfinished) > limits.max_line_bytes:
            break
    if unfinished:
        raise _open_quote(unfinished_line)


def marked_lines(text: str, first_line: int) -> set[int]:
    lines = enumerate(LINE_END.split(text), first_line)
    return {number for number, line in lines if line.lstrip(_PADDING).startswith(("#", "%", "//"))}


def is_sure_comment(line: str) -> bool:
    return bool(re.match(_SURE_COMMENT, line))


def quoted_words(content: str, gaps: str, quotes: str) -> list[str]:
    """The words between ``gaps``. An apostrophe quotes only where it starts and ends a word."""
    single = rf"'([^']*+(?:'(?=\w)[^']*+)?)'(?![^{gaps}])|" if "'" in quotes else "()(?!)|"
    return list(map("".join, re.findall(rf'"([^"]*+)"|{single}([^{gaps}]+)', content)))


def quoted_cells(text: str, lines: Iterable[int], separator: str) -> dict[int, set[int]]:
    """For the row that starts on each line, the places of its cells that are in quotes."""
    starts, patterns = (
        [0, *(end.end() for end in LINE_END.finditer(text))],
        _CellPatterns(separator),
    )
    rows = {line: patterns.read_row(text, starts[line - 1], line) for line in lines}
    return {line: row[2] if row else set() for line, row in rows.items()}


def split_rows(text: str, line: int, separator: str) -> tuple[dict[int, list[str]], str, int]:
    """The rows by line, then the text and line of a last row whose quote is still open."""
    rows: dict[int, list[str]] = {}
    patterns = _CellPatterns(separator)
    position = 0
    while position < len(text):
        line_end = LINE_END.search(text, position)
        stop, after = line_end.span() if line_end else (len(text), len(text))
        content, spanned = text[position:stop], 1
        trimmed = content.strip(_PADDING)
        if not trimmed or is_sure_comment(trimmed):
            cells: list[str] = []
        elif '"' in content:
            quoted = patterns.read_row(text, position, line)
            if quoted is None:
                return rows, text[position:], line
            cells, after, _ = quoted
            spanned = count_lines(text[position:after])
        elif separator == SPACE:
            if "{" in trimmed or "#" in trimmed:
                trimmed = _without_tails(pa.array([trimmed]))[0].as_py()
            cells = re.split("[ \t]+", trimmed)
        else:
            cells = [cell.strip(_PADDING) for cell in content.split(separator)]
        if any(cells):
            rows[line] = cells
        position, line = after, line + spanned
    return rows, "", line


def _without_tails(lines: pa.Array) -> pa.Array:
    for pattern, replacement in _TAILS:
        lines = pc.replace_substring_regex(lines, pattern, replacement)
    return lines


class _CellPatterns:
    def __init__(self, separator: str) -> None:
        self._separator, self._spaced = separator, separator == SPACE
        gap = r"[ \t]++(?![\r\n]|\Z)" if self._spaced else re.escape(separator)
        stop = r"[ \t]" if self._spaced else gap
        pad = r"[ \t]*+" if self._spaced else rf"(?:(?!{gap})[ \t])*+"
        end = rf"(?:{'' if self._spaced else pad}(?P<gap>{gap})|{pad}(?:\r\n?|\n|\Z))"
        self._doubled = re.compile(rf'{pad}"((?:[^"]++|"")*+)"{end}')
        self._backslashed = re.compile(rf'{pad}"((?:[^"\\\r\n]++|\\.)*+)"{end}')
        self._open = re.compile(rf'{pad}"(?:[^"]++|"")*+\Z')
        self._stray = re.compile(rf'{pad}"[^"\r\n]*+[\r\n]')
        self._bare = re.compile(rf"{pad}((?:(?!{stop})[^\r\n])*+){end}")

    def read_row(
        self, text: str, position: int, line: int
    ) -> tuple[list[str], int, set[int]] | None:
        """The cells, where the next row starts, and the places of the cells that are in quotes."""
        cells: list[str] = []
        quoted = set()
        while True:
            # One pattern for each cell would be slow on a wide row with few quotes.
            unquoted = _UNQUOTED.match(text, position)
            assert unquoted is not None
            if self._spaced:
                before = unquoted[0].replace("\t", " ").rstrip(" ").rpartition(" ")[0]
                run, position = list(filter(None, before.split(" "))), position + len(before)
            else:
                *run, rest = unquoted[0].split(self._separator)
                position = unquoted.end() - len(rest)
            cells += [cell.strip(_PADDING) for cell in run]
            if found := self._doubled.match(text, position):
                quoted.add(len(cells))
                cells.append(found[1].replace('""', '"'))
            elif found := self._backslashed.match(text, position):
                quoted.add(len(cells))
                cells.append(found[1].replace('\\"', '"'))
            elif self._open.match(text, position):
                return None
            elif self._stray.match(text, position):
                raise _open_quote(line)
            else:
                found = self._bare.match(text, position)
                assert found is not None
                cells.append(found[1].strip(_PADDING))
            position = found.end()
            if not found["gap"]:
                return cells, position, quoted


def _open_quote(line: int) -> Exception:
    return line_error(line, 'opens a quote that is never closed. Close it, or write it as "".')


def _split_plain(block: str, first_line: int, separator: str) -> Cells | None:
    if "\r" in block:
        block = block.replace("\r\n", "\n").replace("\r", "\n")
    lines = pc.split_pattern(pa.array([block], pa.string()), "\n").values
    trimmed = pc.utf8_trim(lines, _PADDING)
    wanted = mask(pc.not_equal(trimmed, ""))
    marked = np.zeros_like(wanted)
    # Looking for one character is many times quicker than for several.
    if any(mark[0] in block and mark in block for mark in ("#", "%", "//", "```", "---")):
        marked = mask(pc.match_substring_regex(trimmed, _MARKED))
        wanted = wanted & ~mask(pc.match_substring_regex(trimmed, _SURE_COMMENT))
    lines = (trimmed if separator == SPACE else lines).filter(wanted)
    if '"' in block:
        if not pc.all(pc.match_substring_regex(lines, _simply_quoted(separator))).as_py():
            return None
        lines = pc.replace_substring(lines, '"', "")
    if separator == SPACE:
        if "{" in block or "#" in block:
            lines = _without_tails(lines)
        rows = pc.ascii_split_whitespace(lines)
    else:
        rows = pc.split_pattern(lines, separator)
        rows = pa.ListArray.from_arrays(rows.offsets, pc.utf8_trim(rows.values, _PADDING))
    filled = np.concatenate([[0], np.cumsum(mask(pc.not_equal(rows.values, "")))])
    cells = Cells(rows, first_line + np.flatnonzero(wanted), marked[wanted])
    return cells.keep(np.diff(filled[rows.offsets.to_numpy()]) > 0)


def _simply_quoted(separator: str) -> str:
    """A line whose quotes can just be deleted."""
    if separator == SPACE:
        cell = r'([^"\s]+|"[^"\s#{]+")'
        return rf"^{cell}(\s+{cell})*$"
    gap = "".join(rf"\x{{{ord(character):X}}}" for character in separator)
    inner, edge = f'[^"{gap}]', rf'[^"{gap}\s\pZ]'
    cell = f'({inner}*|"({edge}({inner}*{edge})?)?")'
    return f"^{cell}({gap}{cell})*$"
