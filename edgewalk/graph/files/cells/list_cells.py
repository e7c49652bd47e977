"""Cells that hold several ids, such as ``bob;cara`` or ``['bob', 'cara']``."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.graph.files.cells.column_names import plain_name
from edgewalk.graph.files.cells.evidence import SampledColumn, as_flags, in_doubt
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes

_NAMES = {"space": " ", "newline": "\n", "comma": ",", "semicolon": ";", "pipe": "|"}
_NAMES |= {"and": " and ", "ampersand": "&", "slash": "/"}
# These are common within one id, so they need more evidence.
_WEAK_MARKS = (" and ", "&", "/", " ")
# Python, JSON, Postgres and R.
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|(set\(\)|character\(0\))", re.DOTALL)


def list_separator(
    source: SampledColumn, target: SampledColumn, options: ReadOptions, notes: Notes
) -> str | None:
    """What stands between the ids in the target's cells, or None if each cell is one id."""
    if (given := options.list_separator) is not None:
        mark = _NAMES.get(given.lower(), given)
        has, other_has = (any(mark in cell for cell in each.values) for each in (target, source))
        return None if given.lower() == "none" or (other_has and not has) else mark
    if Guess.LISTS not in options.guesses or not target.filled:
        return None
    if all(map(_BRACKETED.fullmatch, target.values)):
        if any(map(_BRACKETED.fullmatch, source.values)):
            return None
        return _said("," if any("," in cell for cell in target.values) else " ", target, notes)
    for mark in ("\n", ";", "|", ",", *_WEAK_MARKS):
        cells = [cell for cell in target.values if mark in cell and "E+" not in cell]
        lists = [list_items(cell, mark) for cell in cells]
        items = {item for each in lists for item in each}
        if max(map(len, lists), default=0) < 2 or not source.values.isdisjoint(cells):
            continue
        known = len(items & (source.values | target.values))
        is_proven = known > max(1, len(items) / 2) and (len(lists) > 1 or min(map(len, items)) > 1)
        # Names such as "Lee, Ann" have the mark at both ends of an edge.
        if any(mark in cell for cell in source.values) and (mark in _WEAK_MARKS or not is_proven):
            continue
        # Our own files have these headings, and any text in their ids.
        is_ours = {source.name, target.name} == {"source", "target"}
        is_plural = bool(re.search("[^suia]s$|list$|following", plain_name(target.name)))
        is_listed = source.is_distinct and not is_ours
        is_ragged = len({len(list_items(cell, mark)) for cell in target.values}) > 1
        if is_proven or (known and is_listed and is_plural and mark == " "):
            return _said(mark, target, notes)
        if mark in _WEAK_MARKS:
            continue
        if is_plural and (known or mark != ","):
            return _said(mark, target, notes)
        as_lists = {"list_separator": _name(mark)}
        if is_plural or (
            is_listed and (known or (is_ragged and 2 * len(lists) >= len(target.values)))
        ):
            raise in_doubt(
                f"the cells of column {target.name!r} may hold lists.",
                zip(source.cells, target.cells, strict=True),
                [("they do", as_lists), ("each is one id", {"list_separator": "none"})],
            )
        notes.warnings.append(
            f"Cells such as {min(cells)[:40]!r} were each read "
            f"as one id. If they are lists, pass {as_flags(as_lists)}."
        )
        return None
    return None


def listing_pair(columns: Sequence[SampledColumn]) -> list[SampledColumn] | None:
    """A column of ids, and one whose cells list those ids."""
    best, most = None, 0
    for target in columns:
        for mark in "\n;|,":
            if not any(mark in cell for cell in target.values):
                continue
            items = {item for cell in target.values for item in list_items(cell, mark)}
            for source in columns:
                known = len((items - target.values) & source.values)
                if known > most and 2 * len(items & source.values) >= len(items):
                    best, most = [source, target], known
    return best


def late_lists(ids: pa.Array) -> list[str]:
    """Lists that come after the first rows, or have another mark, show as ids made of others."""
    worded = ids.filter(pc.invert(pc.ascii_is_decimal(ids)))
    joined = worded.filter(pc.match_substring_regex(worded, "[;|,]| and "))[:1000].to_pylist()
    for mark in (";", "|", ",", " and ") if joined else ():
        lists = {cell: list_items(cell, mark) for cell in joined if mark in cell}
        items = pa.array([item for each in lists.values() for item in each], ids.type)
        if lists and 2 * pc.is_in(items, ids).true_count > len(items):
            return [
                f"Ids such as {next(iter(lists))[:40]!r} are made of other ids. If they are lists, "
                f"pass --list-separator {_name(mark)}."
            ]
    return []


def spread(cells: pa.Array, mark: str) -> tuple[pa.Array, NDArray[np.int64]]:
    """Each id in the cells, and the row that it came from."""
    lists = [list_items(cell or "", mark) for cell in cells.to_pylist()]
    rows = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64))
    return pa.array([item for each in lists for item in each], pa.string()), rows


def list_items(cell: str, mark: str) -> Sequence[str]:
    if bracketed := _BRACKETED.fullmatch(cell):
        gap = re.escape(mark)
        item = rf"""\s*+(?:'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)"|((?:(?!{gap}).)++))"""
        found = re.findall(item, "".join(filter(None, bracketed.groups()[:3])))
        return [text for each in found if (text := _unescaped("".join(each).strip()))]
    return [item for part in cell.split(mark) if (item := part.strip())]


def _unescaped(text: str) -> str:
    text = re.sub(r"\\u([0-9a-f]{4})|\\(.)", lambda m: m[2] or chr(int(m[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _name(mark: str) -> str:
    return next(name for name, each in _NAMES.items() if each == mark)


def _said(mark: str, target: SampledColumn, notes: Notes) -> str:
    notes.guessed["list_separator"] = _name(mark)
    notes.warnings.append(
        f"The cells of column {target.name!r} were read as lists of ids. If each is one id, "
        "pass --list-separator none."
    )
    return mark
