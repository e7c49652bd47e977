"""Join a table of node attributes to a graph."""

import dataclasses
import re
import string
from collections.abc import Collection, Mapping, Sequence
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
from edgewalk.graph.files.cells.id_checks import look_alike, value_warnings
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.cells.values import stray_words, typed_values
from edgewalk.graph.files.choices import ChoiceError, reworded
from edgewalk.graph.files.options import FileSizes, Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.files.text_tables import TextTable, read_text_table, text_table
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import ids_and_handles, nodes_by_handle

_MOST_RESPELT = 5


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
    ids = ids_and_handles(graph)
    table = read_text_table(options.nodes, table_options, limits, ids, notes=own)
    notes.of_nodes = own.resolved
    if graph.handles and not add_nodes:
        named = dataclasses.replace(graph, labels=_as_named_in(table, graph, options.id_column))
        joined = _joined(named, table, options, notes, limits, add_nodes)
        return dataclasses.replace(graph, attributes=joined.attributes)
    return _joined(graph, table, options, notes, limits, add_nodes)


def _as_named_in(table: TextTable, graph: Graph, id_column: str | None) -> list[str]:
    """Each node's id, or its handle as spelt in a column that names more nodes than ids do."""
    ids = list(map(str, graph.labels))
    names = table.names if id_column is None else [table.find(id_column, "--id-column")]
    most, spelt = max(len(set(ids).intersection(table[name])) for name in names), {}
    for name in names:
        cells = dict(zip(nodes_by_handle(graph, table[name]), table[name], strict=True))
        cells.pop(-1, None)
        if len(cells) > most:
            most, spelt = len(cells), cells
    return [spelt.get(node) or each for node, each in enumerate(ids)]


def join_node_sheet(
    graph: Graph, sheet: Content, options: ReadOptions, notes: Notes, limits: ReadLimits
) -> Graph:
    """Nobody asked for this sheet, so one that does not fit earns only a warning."""
    options = type(options)(nodes=sheet.name, id_column=options.id_column)
    try:
        table = text_table(
            sheet,
            options,
            limits,
            Notes(sizes=FileSizes(notes.sizes.packed, sheet.size)),
            set(map(str, graph.labels)),
        )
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
        id_column, respelt = _id_column(table, numbers, options.id_column)
        rows = {respelt.get(cell, cell): row for cell, row in _rows_by_id(table, id_column).items()}
        rows = _matched_to_look_alikes(rows, numbers)
    except InputError as error:
        raise reworded(error, f"Cannot join {options.nodes}: {error}") from error
    if options.id_column is None:
        notes.guessed["id_column"] = id_column
    if respelt:
        cell, label = next(iter(respelt.items()))
        notes.warnings.append(
            f"No id in {options.nodes} is spelt as in the graph. They were matched without their "
            f"prefix, letter case and leading zeros, so that {cell[:40]!r} in column "
            f"{id_column!r} is the node {label[:40]!r}. If that is wrong, spell them alike."
        )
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
    if absent == ["0"] and str(graph.node_count) in rows.keys() - numbers.keys():
        notes.warnings.append(
            f"The graph numbers its nodes from 0 and {options.nodes} from 1, so each row may have "
            "gone to the wrong node. Number them alike."
        )
    labels = [*graph.labels, *extra]
    limits.check("max_cells", len(labels) * len(table.names))
    places = [rows.get(str(label)) for label in labels]
    attributes = {name: [*cells, *[None] * len(extra)] for name, cells in graph.attributes.items()}
    for name in table.names:
        if name != id_column and not is_index_name(name) and any(table[name]):
            values = _values(table, name, options, notes)
            attributes[name] = [None if row is None else values[row] for row in places]
            notes.warnings += value_warnings(name, attributes[name])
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


def _id_column(
    table: TextTable, numbers: Mapping[str, int], given: str | None
) -> tuple[str, dict[str, str]]:
    """The column that names the most nodes, and the node of each cell that spells it otherwise.

    Row numbers match by chance, so names count too.
    """
    names = table.names if given is None else [table.find(given, "--id-column")]
    ids = set(map(look_alike, numbers))
    matches = {
        name: len(ids.intersection(map(look_alike, filter(None, table[name])))) for name in names
    }
    most = max(matches.values())
    if numbers and not most:
        for name in sorted(names, key=id_rank)[:_MOST_RESPELT]:
            is_likely = given or is_id_name(name) or (name == names[0] and not is_index_name(name))
            if is_likely and (respelt := _respelt(set(filter(None, table[name])), numbers)):
                return name, respelt
        raise ChoiceError(
            f"no value in {listed(names)} is an id of the graph, such as "
            f"{next(iter(numbers))[:40]!r}. Spell the ids alike in both files, or name their "
            "column with --id-column.",
            {"id_column": column_choices(table.names)},
        )
    likely = [name for name in names if is_id_name(name) and matches[name] >= 0.6 * most] or names
    return min(likely, key=lambda name: (-matches[name], is_index_name(name), id_rank(name))), {}


def _respelt(cells: Collection[str], labels: Collection[str]) -> dict[str, str]:
    """The node of each cell, if most are alike but for what R, a spreadsheet or a person adds."""
    are_numbered = any(all(map(str.isdecimal, side)) for side in (cells, labels))
    sides = []
    for side in (cells, labels):
        prefixes = {each.rstrip(string.digits) for each in side}
        start = len(prefixes.pop()) if are_numbered and len(prefixes) == 1 else 0
        plain = {look_alike(each[start:]).casefold().lstrip("@").lstrip("0"): each for each in side}
        if len(plain) < len(side):
            return {}
        sides.append(plain)
    shared = sorted(sides[0].keys() & sides[1].keys())
    is_most = 2 * len(shared) > min(len(cells), len(labels))
    return {sides[0][each]: sides[1][each] for each in shared} if is_most else {}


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
