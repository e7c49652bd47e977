"""Pairs of accounts, from two columns of a table. Each row is kept, in its order."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import (
    find_column,
    is_index_name,
    listed,
    named_pairs,
)
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.text_tables import read_text_table

Pair = tuple[str | None, str | None]


def read_pairs(path: str | os.PathLike[str], options: ReadOptions) -> tuple[list[Pair], list[str]]:
    """The pairs, and any warnings."""
    table = read_text_table(path, options, ReadLimits(), holding="pairs")
    try:
        first, second, warnings = _end_columns(table.names, options)
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from error
    pairs = pairs_in(zip(table[first], table[second], strict=True))
    return pairs, [f"{path}: {warning}" for warning in (*table.warnings, *warnings)]


def pairs_in(rows: Any) -> list[Pair]:
    """From a data frame, a table or anything that yields pairs."""
    if hasattr(rows, "columns"):
        names = {str(name): name for name in getattr(rows, "names", None) or rows.columns}
        first, second, warnings = _end_columns(list(names), ReadOptions())
        if warnings:
            raise InputError("The pairs have over two columns. Call the ends source and target.")
        rows = zip(rows[names[first]], rows[names[second]], strict=True)
    pairs = []
    for row in rows if isinstance(rows, Iterable) else [rows]:
        ends = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else []
        if len(ends) != 2:
            raise InputError(f"Each pair must be two accounts, not {row!r}.")
        pairs.append((_name(ends[0]), _name(ends[1])))
    return [pair for pair in pairs if any(pair)]


def _name(cell: Any) -> str | None:
    """A data frame's column of whole numbers turns to floats if one is missing."""
    if isinstance(cell, float):
        return None if cell != cell else str(int(cell) if cell.is_integer() else cell)
    return None if cell is None else str(cell) or None


def _end_columns(names: Sequence[str], options: ReadOptions) -> tuple[str, str, list[str]]:
    given = {"--source-column": options.source_column, "--target-column": options.target_column}
    asked = [each and names[find_column(names, each, flag)] for flag, each in given.items()]
    named = [names[place] for pair in named_pairs(names)[:1] for place in pair]
    usable = [name for name in names if not is_index_name(name)]
    guesses = iter([name for name in dict.fromkeys([*named, *usable]) if name not in asked])
    first, second = (each or next(guesses, None) for each in asked)
    if first is None or second is None or first == second:
        raise InputError("it needs two columns, with one end of an edge in each.")
    warning = (
        f"Of the columns {listed(usable)}, {first!r} and {second!r} were taken for the pairs. For "
        "others, call them source and target."
    )
    return first, second, [warning] * (len(usable) > 2 and not named and not all(asked))
