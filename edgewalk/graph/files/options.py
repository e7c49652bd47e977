"""How a file is to be read, and how much of it is too much."""

import errno
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from enum import Flag, auto
from typing import Any, ClassVar, NamedTuple

from edgewalk.errors import InputError
from edgewalk.graph.files.choices import ChoiceError

CONVERT_FIRST = "For an edge list of any size, first run: edgewalk convert FILE -o FILE.ewg"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""The errors of a full disk, a spent quota and a limit on a file's size."""

_ALWAYS_ALLOWED = 32 * 2**20
_VALUES_ALWAYS_ALLOWED, _BYTES_A_VALUE, _GAPS_A_VALUE = 200_000, 20, 5
_COUNTED = {
    "max_bytes": "bytes",
    "max_line_bytes": "bytes in one line",
    "max_nodes": "nodes",
    "max_edges": "rows of edges",
    "max_unlisted_nodes": "nodes that are declared but not listed",
    "max_columns": "columns or attributes",
    "max_cells": "values of attributes",
    "max_depth": "levels of nesting",
}


class Guess(Flag):
    """What the reader tells from a file's values, and not only from its headings and its name."""

    FORMAT = auto()
    HEADER = auto()
    ENDS = auto()
    LISTS = auto()
    TOTALS = auto()
    ZERO_WEIGHTS = auto()
    MISSING_VALUES = auto()
    UNQUOTED_GAPS = auto()
    """That a bare ``NA`` among quoted text is missing."""
    DIALECTS = auto()
    """Single quotes, ids that start with ``#``, and DOT's defaults and reopened subgraphs."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides for the reader's guesses; None leaves one to the reader.

    ``dataclasses.asdict`` gives plain JSON, which is also the keywords of ``read_graph``.
    """

    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    encoding: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    weight_column: str | None = None
    nodes: str | None = None
    """The path of a table of node attributes."""
    id_column: str | None = None
    sheet: str | None = None
    list_separator: str | None = None
    max_bytes: int | None = None
    """This and the rest override those of ``ReadLimits``."""
    max_nodes: int | None = None
    max_edges: int | None = None
    max_cells: int | None = None
    max_columns: int | None = None
    max_line_bytes: int | None = None
    max_unlisted_nodes: int | None = None
    max_depth: int | None = None

    guesses: ClassVar[Guess] = ~Guess(0)

    def __post_init__(self) -> None:
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError(f"skip_rows must be 0 or more, not {self.skip_rows}.")
        if self.list_separator == "":
            raise InputError("Give --list-separator a character, or space, or none.")
        for name, most in self._limits().items():
            if not isinstance(most, int) or most < 1:
                raise InputError(f"{name} must be a whole number, 1 or more, not {most!r}.")

    def limits(self, usual: "ReadLimits | None" = None) -> "ReadLimits":
        return replace(usual or ReadLimits(), **self._limits())

    def _limits(self) -> dict[str, int]:
        return {name: most for name in _COUNTED if (most := getattr(self, name)) is not None}

    @property
    def uses_weights(self) -> bool:
        return str(self.weight_column).lower() != "none" or self.weight_column is None

    @property
    def quotes(self) -> str:
        """Those that may stand around a name, in a format of another tool."""
        return "\"'" if Guess.DIALECTS in self.guesses else '"'

    def weight_in(self, values: Mapping[str, Any], *other_names: str) -> Any:
        """An edge's weight among its named values."""
        if not self.uses_weights:
            return None
        if self.weight_column is not None:
            return values.get(self.weight_column)
        names = ("weight", "Weight", *other_names)
        return next((values[name] for name in names if name in values), None)

    def check_weight_name(self, names: Collection[str]) -> None:
        if self.weight_column is not None and self.uses_weights and self.weight_column not in names:
            problem = f"no edge has a value called {self.weight_column!r}."
            choices = [*sorted(names)[:12], "none"]
            raise ChoiceError(
                f"{problem} Give --weight-column one of: {', '.join(choices)}.",
                {"weight_column": choices},
                problem=problem,
            )


OPTION_NAMES = tuple(each.name for each in fields(ReadOptions))


def read_options(keywords: Mapping[str, Any]) -> ReadOptions:
    if unknown := keywords.keys() - OPTION_NAMES:
        known = ", ".join(OPTION_NAMES)
        raise InputError(f"There is no option {min(unknown)!r}. Choose from: {known}.")
    return ReadOptions(**keywords)


def is_workbook_path(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith((".xlsx", ".xlsm"))


class SecondRevisionOptions(ReadOptions):
    """A job of revision 2 needs the graph that it began on."""

    guesses = ~(Guess.UNQUOTED_GAPS | Guess.DIALECTS)


class FirstRevisionOptions(ReadOptions):
    """A job of revision 1 needs the graph that it began on, even where a guess was poor."""

    guesses = Guess(0)


class FileSizes(NamedTuple):
    """The bytes of a file, which bound the work that it may ask for."""

    packed: int
    unpacked: int


@dataclass(frozen=True, kw_only=True)
class ReadLimits:
    """Input past any of these is refused. Lower them for files from strangers."""

    max_bytes: int = 16 * 2**30
    """The size of the content, after decompression."""
    max_expansion: int = 200
    """How many times its compressed size the content may be, once it is past 32 MiB."""
    max_line_bytes: int = 2**22
    max_nodes: int = 200_000_000
    max_edges: int = 2_000_000_000
    """Edge rows, before repeats are merged."""
    max_unlisted_nodes: int = 1_000_000
    """Nodes that a Matrix Market or Pajek file may declare beyond those that its lines can name."""
    max_columns: int = 2_000
    """Columns of a table, and distinct attribute names of a graph."""
    max_cells: int = 200_000_000
    """Rows times columns of a table of attributes."""
    max_depth: int = 64
    """Nesting in XML, GML and DOT."""

    def check(self, limit: str, count: int, line: int | None = None) -> None:
        most = getattr(self, limit)
        if count > most:
            fix = (
                f"Use a smaller file, or raise --{limit.replace('_', '-')} ({limit} in ReadLimits)."
            )
            if limit in ("max_bytes", "max_nodes", "max_edges"):
                fix += f" {CONVERT_FIRST}"
            raise InputError(
                f"{f'line {line}' if line else 'it'} is past the limit of {most:,} "
                f"{_COUNTED[limit]}. {fix}"
            )

    def check_values(self, count: int, packed_size: int) -> None:
        """For what is handled one at a time, where bytes are a poor measure of the work."""
        most = max(_VALUES_ALWAYS_ALLOWED, packed_size * self.max_expansion // _BYTES_A_VALUE)
        if count > most:
            raise InputError(
                "it stands for far more rows, cells or tags than a file of its size should, as an "
                "archive bomb does. If you trust it, unpack it first, or save it as plain CSV."
            )

    def check_gaps(self, count: int, sizes: FileSizes) -> None:
        """For cells that are filled in, with a default or as missing, where the file has none."""
        self.check_values(count // _GAPS_A_VALUE, min(sizes.packed, sizes.unpacked // 10))

    def check_expansion(self, size: int, packed_size: int) -> None:
        if size > max(_ALWAYS_ALLOWED, self.max_expansion * packed_size):
            raise InputError(
                f"it unpacks to over {self.max_expansion} times its size, as an archive bomb "
                "does. If you trust it, unpack it first."
            )
