"""Join a table of node attributes to a graph."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import (
    column_choices,
    id_rank,
    is_column_word,
    is_id_name,
    is_index_name,
    listed,
)
from edgewalk.graph.files.cells.id_checks import look_alike
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.cells.values import stray_words, typed_values
from edgewalk.graph.files.choices import ChoiceError, reworded
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.files.text_tables import TextTable, read_text_table, text_table
from edgewalk.graph.graph import Graph


def join_node_table(
    graph: Graph,
    options: ReadOptions,
    notes: Notes,
    limits: ReadLimits | None = None,
    *,
    add_nodes: bool = True,
) -> Graph:
    """The graph with the columns of ``options.nodes``, if any, among its attributes.

    Rows that name no node of the graph become isolated nodes, unless ``add_nodes`` is off.
    """
    if options.nodes is None:
        return graph
    limits = limits or ReadLimits()
    shared = {name: getattr(options, name) for name in ("id_column", "encoding", "sheet")}
    table_options, own = type(options)(**shared | notes.of_nodes), Notes()
    ids = set(map(str, graph.labels))
    table = read_text_table(options.nodes, table_options, limits, ids, notes=own)
    notes.of_nodes = own.resolved
    return _joined(graph, table, options, notes, limits, add_nodes)


def join_node_sheet(
    graph: Graph, sheet: Content, options: ReadOptions, notes: Notes, limits: ReadLimits
) -> Graph:
    """Nobody asked for this sheet, so one that does not fit earns only a warning."""
    options = ReadOptions(nodes=sheet.name, id_column=options.id_column)
    try:
        table = text_table(sheet, options, limits, Notes(), set(map(str, graph.labels)))
        # NodeXL's row of groups above the header is no surprise.
        table.warnings = []
        graph = _joined(graph, table, options, notes, limits, add_nodes=True)
        notes.guessed["nodes"] = sheet.name
    except InputError as error:
        notes.warnings.append(f"The {sheet.name} was left out. {error}")
    return graph


def _joined(
    graph: Graph,
    table: TextTable,
    options: ReadOptions,
    notes: Notes,
    limits: ReadLimits,
    add_nodes: bool,
) -> Graph:
    numbers = {str(label): number for number, label in enumerate(graph.labels)}
    notes.warnings += [f"{options.nodes}: {warning}" for warning in table.warnings]
    try:
        id_column = _id_column(table, numbers, options.id_column)
        rows = _matched_to_look_alikes(_rows_by_id(table, id_column), numbers)
    except InputError as error:
        raise reworded(error, f"Cannot join {options.nodes}: {error}") from error
    if options.id_column is None:
        notes.guessed["id_column"] = id_column
    if absent := [label for label in numbers if label not in rows]:
        notes.warnings.append(
            f"{len(absent):,} of {len(numbers):,} nodes, such as {absent[0][:40]!r}, are not in "
            f"column {id_column!r} of {options.nodes}. Their attributes are missing."
        )
    extra = [label for label in rows if label not in numbers] if add_nodes else []
    if extra:
        limits.check("max_nodes", graph.node_count + len(extra))
        notes.warnings.append(
            f"{len(extra):,} rows of {options.nodes}, such as {extra[0][:40]!r}, have no edge. "
            "They were added as isolated nodes."
        )
    labels = [*graph.labels, *extra]
    limits.check("max_cells", len(labels) * len(table.names))
    places = [rows.get(str(label)) for label in labels]
    attributes = {name: [*cells, *[None] * len(extra)] for name, cells in graph.attributes.items()}
    for name in table.names:
        if name != id_column and not is_index_name(name) and any(table[name]):
            values = _values(table, name, options, notes)
            attributes[name] = [None if row is None else values[row] for row in places]
    if not table.has_header and len(table.names) == 2:
        # An id and one value, as in SNAP's files of labels.
        unnamed = next(name for name in table.names if name != id_column)
        attributes = {"label" if name == unnamed else name: v for name, v in attributes.items()}
    offsets = np.pad(graph.offsets, (0, len(extra)), mode="edge")
    return dataclasses.replace(graph, labels=labels, offsets=offsets, attributes=attributes)


def _values(table: TextTable, name: str, options: ReadOptions, notes: Notes) -> Sequence[Any]:
    """A few words among numbers are missing values, unless they may be codes such as K or 4b."""
    cells, values = table[name], table.typed(name)
    holds_codes = not table.has_header or is_column_word(name) or is_id_name(name)
    if values != cells or holds_codes or Guess.MISSING_VALUES not in options.guesses:
        return values
    if not (words := stray_words(cells)):
        return values
    rest = [None if cell in words else cell for cell in cells]
    numbers = typed_values(rest, table.decimal_comma)
    if numbers == rest:
        return values
    are_codes = any(re.search(r"\d|^\w\w?$", word) for word in words)
    line = table.lines[cells.index(words[0])]
    notes.warnings.append(
        f"Column {name!r} of {options.nodes} holds numbers, but also {listed(words)}, first at "
        f"line {line}. "
        + (
            "It was kept as text. For a mean, empty those cells or write numbers in them."
            if are_codes
            else "Such cells count as missing."
        )
    )
    return values if are_codes else numbers


def _id_column(table: TextTable, numbers: Mapping[str, int], given: str | None) -> str:
    """The column that names the most nodes. Row numbers match by chance, so names count too."""
    names = table.names if given is None else [table.find(given, "--id-column")]
    ids = set(map(look_alike, numbers))
    matches = {
        name: len(ids.intersection(map(look_alike, filter(None, table[name])))) for name in names
    }
    most = max(matches.values())
    if numbers and not most:
        raise ChoiceError(
            f"no value in {listed(names)} is an id of the graph, such as "
            f"{next(iter(numbers))[:40]!r}. Check the file, or name the column with --id-column.",
            {"id_column": column_choices(table.names)},
        )
    likely = [name for name in names if is_id_name(name) and matches[name] >= 0.6 * most] or names
    return min(likely, key=lambda name: (-matches[name], is_index_name(name), id_rank(name)))


def _rows_by_id(table: TextTable, id_column: str) -> dict[str, int]:
    rows: dict[str, int] = {}
    compared = [table[name] for name in table.names if not is_index_name(name)]
    for row, label in enumerate(table[id_column]):
        first = row if label is None else rows.setdefault(label, row)
        if first != row and any(cells[first] != cells[row] for cells in compared):
            raise line_error(
                table.lines[row],
                f"gives {label[:40]!r} other values than line {table.lines[first]} does. "
                "Keep one row for each node, or name the ids' column with --id-column.",
            )
    return rows


def _matched_to_look_alikes(rows: dict[str, int], numbers: Mapping[str, int]) -> dict[str, int]:
    """An id that matches no node goes to the one that looks the same and has no row of its own."""
    waiting = {look_alike(label): label for label in numbers if label not in rows}
    return {
        label if label in numbers else waiting.pop(look_alike(label), label): row
        for label, row in rows.items()
    }
