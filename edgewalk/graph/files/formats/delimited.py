"""Graphs in tables: edge lists, matrices and GDF."""

import dataclasses
import re
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.evidence import in_doubt
from edgewalk.graph.files.cells.layout import Layout
from edgewalk.graph.files.cells.rows import Rows, text_cells, text_rows
from edgewalk.graph.files.cells.splitting import SPACE, is_sure_comment
from edgewalk.graph.files.cells.values import is_number, typed_values
from edgewalk.graph.files.choices import reworded
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.formats.edge_lists import read_edge_rows
from edgewalk.graph.files.formats.matrices import find_matrix, matrix_graph
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_SAYS_DIRECTED = re.compile(r"%\s*asym\s|#\s*Directed graph")  # KONECT and SNAP.
_KONECT_STRENGTHS = ("positive", "posweighted", "multiposweighted")


def read_rows(rows: Rows, options: ReadOptions, limits: ReadLimits, notes: Notes) -> Graph:
    """A table whose cells have types."""
    graph = _as_matrix(rows, options, limits, notes)
    return graph or read_edge_rows(rows, options, limits, notes)


def read_delimited(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    layout, cells = text_cells(text, options, notes)
    try:
        return _read_table(text, layout, text_rows(layout, cells, options), options, notes)
    except InputError as error:
        is_worded = any(not is_number(cell) for row in layout.sample for cell in row[:4])
        if layout.separator != SPACE or layout.width < 3 or not is_worded:
            raise
        fix = "If its names hold spaces, write it again with tabs or commas between them."
        raise reworded(error, f"{error}\n{fix}") from error


def _read_table(
    text: Text, layout: Layout, rows: Rows, options: ReadOptions, notes: Notes
) -> Graph:
    if graph := _as_matrix(rows, options, text.limits, notes):
        return graph
    if (
        options.target_column is None
        and options.weight_column is None
        and Guess.LISTS in options.guesses
    ):
        _check_for_brackets(rows)
        _check_for_lists(rows, notes)
    konect = _KONECT.match(text.head())
    notes.is_directed = bool(_SAYS_DIRECTED.match(text.head()))
    third = [row[2] for row in layout.sample if len(row) > 2 and row[2]]
    unnamed = layout.header is None and options.weight_column is None and layout.width > 2
    if unnamed and options.target_column is None and third and all(map(is_number, third)):
        declared = konect[2] in _KONECT_STRENGTHS if konect else "{'weight':" in text.head()
        if declared or text.content.name.endswith((".ncol", ".wel")):
            options = dataclasses.replace(options, weight_column="3")
            notes.guessed["weight_column"] = "3"
        elif not konect:
            notes.warnings.append(
                "Column 3 has no name and was not used. If it is the strength of each edge, "
                "pass --weight-column 3."
            )
    bipartite = bool(konect and konect[1] == "bip")
    if bipartite:
        notes.warnings.append(
            "This bipartite file numbers its two sides apart, so ids start with left: or right:."
        )
    return read_edge_rows(rows, options, text.limits, notes, bipartite=bipartite)


def read_gdf(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """A table of nodes below ``nodedef>``, then one of edges below ``edgedef>``."""
    builder, section, names = GraphBuilder(text.limits, notes), "", list[str]()
    for line, content in text.lines():
        if heading := re.match(r"(?i)(node|edge)def\s*>(.*)", content):
            section = heading[1].lower()
            text.limits.check("max_columns", heading[2].count(",") + 1, line)
            kind = r"(?i)(?<!\s)\s++(varchar|double|float|(tiny|big)?int|integer|boolean)\b.*"
            names = [re.sub(kind, "", each).strip(" '\"") for each in heading[2].split(",")]
            if section == "edge":
                options.check_weight_name(names)
        elif section:
            cells = _gdf_cells(content, options)
            # As in any table, a hashtag is data where its row fills the columns.
            is_full = len(cells) == len(names) and Guess.DIALECTS in options.guesses
            if content.startswith("#") and (is_sure_comment(content) or not is_full):
                continue
            if any(cells[len(names) :]):
                raise line_error(line, "has more cells than its heading. Quote any with a comma.")
            values = {name: cell.strip() or None for name, cell in zip(names, cells, strict=False)}
            first = values.pop(names[0])
            if section == "node":
                builder.add_node(first, values, line)
            else:
                notes.is_directed |= values.get("directed") == "true"
                builder.add_edge(
                    first, next(iter(values.values()), None), options.weight_in(values), line
                )
    if not section:
        raise InputError("it has no nodedef> line. Name its real format with --format.")
    graph = builder.finish()
    attributes = {name: typed_values(cells) for name, cells in graph.attributes.items()}
    return dataclasses.replace(graph, attributes=attributes)


def _gdf_cells(content: str, options: ReadOptions) -> list[str]:
    """Gephi puts labels in double quotes and colours in single ones, on the same line."""
    if not (opening := re.search(r"""(?:^|,)\s*+(['"])""", content)):
        return content.split(",")
    quotes = options.quotes if Guess.DIALECTS in options.guesses else opening[1]
    cell = rf", *+(?:([{quotes}])((?:(?!\1).|\1\1)*+)\1?)?([^,]*+)"
    return [
        inside.replace(quote * 2, quote) + rest
        for quote, inside, rest in re.findall(cell, f",{content}")
    ]


def _as_matrix(rows: Rows, options: ReadOptions, limits: ReadLimits, notes: Notes) -> Graph | None:
    asked = options.format in ("matrix", "two-mode")
    if not asked and (
        options.format == "edgelist" or options.source_column or options.target_column
    ):
        return None
    if (frame := find_matrix(rows, options)) is None:
        return None
    if options.format is None:
        notes.guessed["format"] = "matrix"
    return matrix_graph(rows, frame, options, limits, notes)


def _check_for_brackets(table: Rows) -> None:
    """Pairs such as (1, 2) that were cut in two."""
    opened = [row for row in table.sample if re.fullmatch(r"[(\[{][^)\]}]*", row[0])]
    cut = [row for row in opened if any(cell.endswith((")", "]", "}")) for cell in row)]
    if 2 * len(cut) > len(table.sample):
        raise InputError(
            f"its rows start with a bracket, as in {cut[0][0][:40]!r}. Remove the brackets, or "
            "keep only lines such as (1, 2)."
        )


def _check_for_lists(table: Rows, notes: Notes) -> None:
    """Rows that are uneven or name each other, one to a node, may be lists and not edges."""
    rows = [cells for row in table.sample if (cells := list(filter(None, row)))]
    if table.header or len({row[0] for row in rows}) < len(rows):
        return
    ties = {(row[0], cell) for row in rows for cell in row[1:]}
    is_mutual = len(ties) == sum(map(len, rows)) - len(rows) and all(
        (b, a) in ties for a, b in ties
    )
    if len(set(map(len, rows))) < 2 and not is_mutual:
        return
    ids = {cell for row in rows for cell in row[:2]}
    more = [cell for row in rows for cell in row[2:]]
    are_integers = all(map(str.isdecimal, [*ids, *more]))
    if not more or not (are_integers or not ids.isdisjoint(more) or len(set(more)) > len(more) / 2):
        return
    if not are_integers and all(map(is_number, more)):
        return
    meaning = "each line is a node and its neighbours"
    readings: list[tuple[str, dict[str, Any]]] = [(meaning, {"format": "adjlist"})]
    if titles := notes.guessed.get("skip_rows"):
        readings.insert(
            0, (f"{meaning}, below a title", {"format": "adjlist", "skip_rows": titles})
        )
    else:
        next(table.batches)  # This refuses a row that fits no table, with its line.
    readings.append(("each is one edge", {"source_column": "1", "target_column": "2"}))
    raise in_doubt("it looks like an adjacency list.", table.sample, readings)
