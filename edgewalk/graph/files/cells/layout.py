"""Work out a text table's separator, title rows and header from its first lines."""

import itertools
import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.decoding import LINE_END
from edgewalk.graph.files.cells.splitting import SPACE, is_sure_comment, marked_lines, split_rows
from edgewalk.graph.files.cells.values import MISSING, is_number
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error

SEPARATOR_NAMES = {"\t": "tab", SPACE: "space"}

SAMPLE_ROWS = 200
_SAMPLE_LINES = 50_000
_MOST_TITLE_ROWS = 20
_SEPARATORS = ("\t", ";", "|", ",", "::", "<->", "-->", "->", " -- ", " - ", SPACE)
_SPELLINGS = {"tab": "\t", "\\t": "\t", "space": SPACE, "whitespace": SPACE}
_SPELLINGS |= {"comma": ",", "semicolon": ";", "pipe": "|"}

_Rows = dict[int, list[str]]


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str] | None
    first_line: int
    """Where the rows of data start."""
    width: int
    sample: list[list[str]]
    """The first rows of data."""
    marked_rows: bool
    """Whether a full row that starts with #, % or // is data."""


def find_layout(
    text: str, line: int, options: ReadOptions, notes: Notes, ids: Container[str] | None
) -> Layout:
    """``text`` starts at ``line``. ``ids`` are a graph's, when this is a table about its nodes."""
    separator = _given_separator(options.separator)
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator = separator or declared[1]
        text = re.sub(r"[^\r\n]", "", declared[0]) + text[declared.end() :]
    text = _first_lines(text)
    separator = separator or _guess_separator(text, line)
    if options.separator is None:
        notes.guessed["separator"] = SEPARATOR_NAMES.get(separator, separator)
    every_row, unfinished, _ = split_rows(text, line, separator)
    rows, marked_rows = _without_comments(every_row, marked_lines(text, line))
    if not rows:
        if unfinished:
            return Layout(separator, None, line, 2, [], False)
        raise InputError("it has no rows of data. Check that it was saved or fetched whole.")
    if options.skip_rows is None:
        rows = _without_titles(rows, separator, notes)
    first_line, first = next(iter(rows.items()))
    body = list(rows.values())[1:]
    has_header = options.header
    if has_header is None:
        has_header = notes.guessed["header"] = _is_header(first, body, options, notes, ids)
    if not has_header:
        width = _usual_width([first, *body])
        header = _commented_header(text, first_line - line, separator, width)
        header = header if options.header is None else None
        return Layout(separator, header, first_line, width, [first, *body], marked_rows)
    if len(body) > 1 and all(len(row) == len(first) + 1 and row[-1] for row in body):
        # R leaves out the heading of its row names, which are distinct.
        first = ["", *first] if len({row[0] for row in body}) == len(body) else first
    return Layout(separator, first, first_line + 1, len(first), body, marked_rows)


def _given_separator(given: str | None) -> str | None:
    if given is not None and (not given or set(given) & set('"\r\n')):
        raise InputError(f"{given!r} cannot part columns. Give --separator a character or tab.")
    return given and _SPELLINGS.get(given.lower(), given)


def _first_lines(text: str) -> str:
    start, rows = 0, 0
    for count, end in enumerate(LINE_END.finditer(text)):
        line, start = text[start : end.start()].strip(), end.end()
        rows += bool(line) and not is_sure_comment(line)
        if rows > SAMPLE_ROWS or count > _SAMPLE_LINES:
            return text[:start]
    return text


def _usual_width(rows: list[list[str]]) -> int:
    counts = Counter(map(len, rows))
    # A later row wins a tie, since the first may be a title.
    return max(reversed(counts), key=lambda width: (counts[width], width > 1))


def _guess_separator(text: str, line: int) -> str:
    scores: dict[str, tuple[float, ...]] = {}
    evenness: dict[str, float] = {}
    lacking: set[str] = set()
    failure, marked = None, marked_lines(text, line)
    for separator in _SEPARATORS:
        if separator != SPACE and separator not in text:
            continue
        try:
            every_row = split_rows(text, line, separator)[0]
        except InputError as error:
            failure = failure or error
            continue
        rows = list(_without_comments(every_row, marked)[0].values())
        if rows and (score := _score(rows, separator)):
            scores[separator] = score
            lacking |= {separator for row in rows if len(row) == 1}
            widths = list(itertools.dropwhile(lambda width: width < 2, map(len, rows)))
            evenness[separator] = widths.count(widths[-1]) / len(widths) * (len(widths) > 2)
    best = max(scores, key=scores.__getitem__, default=None)
    if failure and best is None:
        raise failure
    if best and not scores[best][0] and evenness[best] < 0.9:
        # The marks of lists within cells make rows of every length.
        even = (each for each in ("\t", ";", ",") if evenness.get(each, 0) >= 0.99)
        if best == SPACE:
            return "\t" if next(even, None) == "\t" else best
        return next(even, best) if best in lacking else best
    return best or ","


def _score(rows: list[list[str]], separator: str) -> tuple[float, ...] | None:
    named = next(
        (i for i, row in enumerate(rows[:_MOST_TITLE_ROWS]) if column_names.end_columns(row)), None
    )
    rows = rows[named:]
    split = [row for row in rows if len(row) > 1]
    if not split or (named is None and len(split) < len(rows) / 2):
        return None
    width = _usual_width(split)
    rows = rows[next(i for i, row in enumerate(rows) if len(row) == width) :]
    # Ids that hold another separator were probably not split on the right one.
    leftover = r"[,;|\t]|::|->" if separator == SPACE else r"[;|\t]|,(?! )"
    unsplit = sum(any(re.search(leftover, cell) for cell in row[:2]) for row in split)
    numeric = sum(len(row) > 1 and all(is_number(c or "0") for c in row[:2]) for row in rows)
    return (
        named is not None and len(split) >= len(rows) / 2,
        unsplit <= len(split) / 2,
        sum(len(row) == width for row in rows) >= 0.8 * len(rows) or separator != SPACE,
        numeric if numeric > len(rows) / 2 else 0,
        sum(len(row) > 1 for row in rows) >= 0.8 * len(rows),
    )


def _without_comments(rows: _Rows, marked: set[int]) -> tuple[_Rows, bool]:
    plain = {line: row for line, row in rows.items() if line not in marked}
    body = list(plain.values())[1:] or list(plain.values())
    if not rows or sum(is_number(row[0]) for row in body) > len(body) / 2:
        return plain, False
    width = _usual_width(list((plain or rows).values()))
    return {line: row for line, row in rows.items() if line in plain or len(row) == width}, True


def _without_titles(rows: _Rows, separator: str, notes: Notes) -> _Rows:
    lines, cells = list(rows), list(rows.values())
    width = _usual_width(cells)
    seen = Counter(cell for row in cells for cell in set(row))
    numbered = sum(all(map(is_number, row[:2])) for row in cells) > len(cells) / 2

    def is_title(index: int) -> bool:
        row, following = cells[index], cells[index + 1]
        filled = [cell for cell in row if cell]
        if len(row) == 1 < width:
            return not is_number(row[0]) or index == 0
        if all(map(is_number, filled)) or any(seen[cell] > 1 for cell in filled if not numbered):
            return False
        if width > 3 and 2 * sum(seen[cell] > 1 for cell in set(filled)) > width:
            return False  # The ids above a matrix.
        upper_header = len(filled) < len(row) and all(following) and len(following) == width
        is_familiar = column_names.is_column_word(following[0])
        if upper_header and (is_familiar or column_names.is_account_word(following[0])):
            return True
        if numbered and not any(map(is_number, following)) and len(following) == width:
            return True
        if len(filled) == 1:
            is_apart = lines[index + 1] > lines[index] + 1
            is_heading = " " in filled[0] and all(seen[cell] == 1 for cell in following)
            return width > 1 and (numbered or width > 2 or is_apart or is_heading)
        if separator == SPACE:
            return len(row) > width or len(row) < width - 1
        return len(row) < width - 1

    def is_named(index: int) -> bool:
        row = cells[index]
        # NodeXL has a row of groups above its "Vertex 1" and "Vertex 2".
        below_groups = index > 0 and row[:2] == ["Vertex 1", "Vertex 2"]
        return abs(len(row) - width) <= 1 and (below_groups or _names_ends(row, cells))

    candidates = range(min(_MOST_TITLE_ROWS, len(cells) - 1))
    start = next((index for index in candidates if is_named(index)), None)
    # Below rows of data, such a row is an edge, or the header of a second file.
    above = [row for row in cells[: start or 0] if len(row) == width and all(row)]
    if start is None or len(above) > 1 or any(seen[cell] > 1 for row in above for cell in row):
        start = next((index for index in candidates if not is_title(index)), len(candidates))
        if start == _MOST_TITLE_ROWS:
            raise line_error(lines[0], "starts no table. Skip the text above it with --skip-rows.")
    if start:
        notes.guessed["skip_rows"] = lines[start] - 1
        notes.dropped["title_rows"] += start
        notes.warnings.append(
            f"The text above line {lines[start]} ({' '.join(cells[0]).strip()[:40]!r}) was taken "
            "for a title. If it is data, pass --skip-rows 0."
        )
    return dict(list(rows.items())[start:])


def _is_header(
    first: list[str],
    body: list[list[str]],
    options: ReadOptions,
    notes: Notes,
    ids: Container[str] | None,
) -> bool:
    asked = (options.source_column, options.target_column, options.weight_column, options.id_column)
    wanted = {str(name).casefold() for name in asked if name and not str(name).isdigit()}
    wanted |= {part for name in wanted for part in name.split(",") if not part.isdigit()}
    if _names_ends(first, body) or wanted & {cell.casefold() for cell in first}:
        return True
    if not body:
        return column_names.is_column_word(first[0]) and not any(map(is_number, first))
    columns = [[row[i] for row in body if i < len(row) and row[i]] for i in range(len(first))]
    numeric = [bool(cells) and all(map(is_number, cells)) for cells in columns]
    if len(first) > 2 and not first[0] and all(first[1:3]) and len(set(columns[0])) == len(body):
        return True
    if first == [str(index) for index in range(len(first))] and len(first) > 1:
        # What pandas writes above columns that have no names.
        worded_ids = len(body) > 1 and not any(map(is_number, columns[0] + columns[1]))
        return len(first) > 3 or (ids is None and worded_ids)
    worded = [not is_number(cell) and cell.lower() not in MISSING for cell in first]
    contrast = [word for word, numbers in zip(worded, numeric, strict=True) if numbers]
    if any(map(is_number, first)) and not column_names.is_column_word(first[0]):
        return False
    later = {cell for row in body if row != first for cell in row if cell}
    if len(first) > 2 and contrast and all(contrast):
        return True
    if later & set(first):
        return False
    if any(map(column_names.is_column_word, first)):
        return True
    if Guess.HEADER in options.guesses and any(map(column_names.is_account_word, first[:2])):
        return not any(cell in (ids or ()) for cell in first)
    if ids is not None:
        return not any(cell in ids for cell in first)
    pair = column_names.numbered_pair(first)
    if pair and contrast and all(contrast):
        return True
    if pair:
        # id_1, id_2 names columns, unless the rows below look the same.
        shape = _shape(first[pair[0]])
        if all(_shape(cell) != shape for cell in later):
            return True
    is_role = any(map(column_names.is_role_word, first[:2]))
    stands_out = Guess.HEADER in options.guesses and (
        sum(map(_stands_out, first, columns)) > 1 or _stands_apart(first, body)
    )
    if (contrast and all(contrast)) or is_role or stands_out:
        notes.warnings.append(
            f"The first row ({column_names.listed(first)}) was taken for a header. "
            "If it is data, pass --no-header."
        )
        return True
    return False


def _stands_out(heading: str, cells: list[str]) -> bool:
    """Whether every cell has something that the first lacks, such as the dots of a handle."""
    return any(
        len(set(cells)) >= least
        and not re.search(form, heading)
        and all(re.search(form, cell) for cell in cells)
        for form, least in (("[.:@/]", 2), ("[0-9]", 3), ("^[A-Z]", 4), ("^[a-z]", 2))
    )


def _stands_apart(first: list[str], body: list[list[str]]) -> bool:
    """Whether every other row shares an id with another. Two ids alone may be a lone edge."""
    cells = [",".join(row) for row in (first, *body)]
    if len(first) < 3 and not any(re.search(r"[;|,\[]", cell) for row in body for cell in row):
        return False
    rows = [set(filter(None, re.split(r"""\s*[;|,'"\[\]]\s*""", row))) for row in cells]
    seen = Counter(item for row in rows for item in row)
    shares = [any(seen[item] > 1 for item in row) for row in rows]
    return not shares[0] and all(shares[1:])


def _names_ends(row: list[str], others: list[list[str]]) -> bool:
    """In a network of words, "left" and "right" are nodes, and they come up again."""
    ends = column_names.end_columns(row)
    if ends is None or row[ends[0]].lower() == "source":
        return ends is not None
    names = {row[end] for end in ends}
    return not any(names & set(other) for other in others if other != row)


def _shape(cell: str) -> str:
    return re.sub(r"[0-9]+$|.$", "", cell[:100])


def _commented_header(text: str, above: int, separator: str, width: int) -> list[str] | None:
    """Column names in the last comment above the data, as SNAP and NumPy write them."""
    comments = [line for line in LINE_END.split(text, above)[:above] if line.strip()]
    if not comments or not marked_lines(comments[-1], 1):
        return None
    names = comments[-1].strip().lstrip("#%/")
    for gap in (separator, SPACE):
        row = next(iter(split_rows(names, 1, gap)[0].values()), [])
        if len(row) == width and (
            column_names.end_columns(row) or all(map(column_names.is_column_word, row))
        ):
            return row
    return None
