"""Graphs in text tables: edge lists and adjacency lists."""

import dataclasses
import re

import pyarrow.compute as pc

from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.rows import text_cells, text_rows
from edgewalk.graph.files.cells.splitting import mask
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.formats.building import build_graph
from edgewalk.graph.files.formats.edge_lists import read_edge_rows
from edgewalk.graph.files.formats.matrices import is_matrix, matrix_graph
from edgewalk.graph.files.formats.numbering import Numbering
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_KONECT_STRENGTHS = ("positive", "posweighted", "multiposweighted")


def read_edge_list(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    layout, cells = text_cells(text, options, notes)
    if options.format is None and options.source_column is None and is_matrix(layout):
        notes.guessed["format"] = "matrix"
        return matrix_graph(layout, cells, options, text.limits, notes)
    konect = _KONECT.match(text.head())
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
    rows = text_rows(layout, cells, options)
    return read_edge_rows(rows, options, text.limits, notes, bipartite=bipartite)


def read_adjacency_list(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """Each line is a node, then its neighbours."""
    commas = re.search(r"(?m)^[^#%\r\n]*?[^\s#%]([,;])", text.head())
    options = dataclasses.replace(
        options,
        separator=options.separator or (commas[1] if commas else "space"),
        header=bool(options.header),
        skip_rows=options.skip_rows or 0,
    )
    numbering = Numbering(text.limits)
    for cells in text_cells(text, options, notes, ragged=True)[1]:
        owners = pc.replace_substring_regex(cells.column(0), ":$", "")
        if owners.null_count:
            raise line_error(cells.lines[mask(owners.is_null())][0], "starts with no id. Add it.")
        lists = pc.list_slice(cells.rows, 1)
        sources, targets = owners.take(pc.list_parent_indices(lists)), lists.flatten()
        filled = pc.not_equal(targets, "")
        numbering.add_nodes(owners)
        numbering.add_edges(sources.filter(filled), targets.filter(filled))
    sources, targets, ids = numbering.finish()
    return build_graph(sources, targets, ids.to_pylist(), notes)
