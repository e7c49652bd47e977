"""Read a graph or a table from any file that we know."""

import dataclasses
import logging
import os
from collections.abc import Callable, Container
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.attributes import join_node_sheet, join_node_table
from edgewalk.graph.files.cells.decoding import Text, open_text
from edgewalk.graph.files.cells.id_checks import value_warnings
from edgewalk.graph.files.cells.records import parquet_rows
from edgewalk.graph.files.cells.unpacking import Content, open_content
from edgewalk.graph.files.density import check_density
from edgewalk.graph.files.formats import delimited, detection, neighbour_lists
from edgewalk.graph.files.formats.dot import read_dot
from edgewalk.graph.files.formats.gml import read_gml
from edgewalk.graph.files.formats.json_graphs import read_json, read_tuples
from edgewalk.graph.files.formats.markup import read_markup
from edgewalk.graph.files.formats.matrix_market import read_matrix_market
from edgewalk.graph.files.formats.pajek import read_pajek
from edgewalk.graph.files.formats.ucinet import read_dl
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions, read_options
from edgewalk.graph.files.reading import Notes, Reading, Spill
from edgewalk.graph.files.text_tables import TextTable, read_text_table
from edgewalk.graph.graph import Graph

_TEXT_READERS: dict[str, Callable[[Text, ReadOptions, Notes], Graph]] = {
    "edgelist": delimited.read_delimited,
    "matrix": delimited.read_delimited,
    "two-mode": delimited.read_delimited,
    "gdf": delimited.read_gdf,
    "adjlist": neighbour_lists.read_adjacency_list,
    "multiline-adjlist": neighbour_lists.read_multiline_list,
    "sif": neighbour_lists.read_sif,
    "lgl": neighbour_lists.read_lgl,
    "dot": read_dot,
    "dl": read_dl,
    "tuples": read_tuples,
    "json": read_json,
    "graphml": read_markup,
    "gexf": read_markup,
    "gml": read_gml,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
}
_OF_THE_TEXT = (
    "format", "separator", "header", "skip_rows", "source_column", "target_column",
    "list_separator",
)  # fmt: skip
_LIKE_TABLES = ("tuples", "lgl", "adjlist", "multiline-adjlist", "sif")


def read_graph(
    path: str | os.PathLike[str], *, limits: ReadLimits | None = None, **options: Any
) -> Graph:
    """The simple undirected graph in a file, with its ids as the text that was written.

    Format, compression, encoding, separator, header and columns are detected. The keywords of
    ``ReadOptions`` override them, and ``nodes=`` joins a table of attributes. A guess that
    deserves a check is logged as a warning.

    >>> graph = read_graph("edges.csv", nodes="nodes.csv")
    >>> sorted(graph.attributes)
    ['age', 'group']
    """
    reading = read_graph_file(path, read_options(options), limits)
    for warning in reading.notes.remarks:
        logging.getLogger("edgewalk").warning("%s", warning)
    return reading.graph


def read_graph_file(
    path: str | os.PathLike[str],
    options: ReadOptions,
    limits: ReadLimits | None = None,
    *,
    directions: bool = False,
    spill: Spill | None = None,
    of_nodes: dict[str, Any] | None = None,
) -> Reading:
    """The graph, with what was guessed, merged and dropped. Warnings are the caller's to show."""
    has_own_limits = limits is not None
    limits = options.limits(limits)
    notes = Notes(wants_directions=directions, spill=spill, of_nodes=of_nodes or {})
    with open_content(path, limits, notes, options.sheet) as content:
        if content.is_mapped:
            graph = _read_mapped(content, options, notes)
            if has_own_limits:
                limits.check("max_bytes", content.size)
                limits.check("max_nodes", graph.node_count)
                limits.check("max_edges", graph.edge_count)
                limits.check("max_columns", len(graph.attributes))
                limits.check("max_cells", graph.node_count * len(graph.attributes))
        else:
            graph = _read(content, options, limits, notes)
            for name, values in graph.attributes.items():
                notes.warnings += value_warnings(name, values)
        if not graph.node_count and options.nodes is None:
            raise InputError("it has no nodes and no edges. Check that it was saved whole.")
        if content.nodes and options.nodes is None:
            graph = join_node_sheet(graph, content.nodes, options, notes, limits)
    if content.is_sheet:
        # The sheet was the graph's. Otherwise it is that of the table of nodes.
        options = dataclasses.replace(options, sheet=None)
    return Reading(join_node_table(graph, options, notes, limits), notes)


def read_table(
    path: str | os.PathLike[str],
    *,
    limits: ReadLimits | None = None,
    ids: Container[str] | None = None,
    **options: Any,
) -> TextTable:
    """Any table file as named columns of text, with the same detection as ``read_graph``.

    ``ids`` helps with a table about a graph's nodes: a first row that has none is a header.

    >>> read_table("nodes.csv").names
    ['id', 'group', 'age']
    """
    chosen = read_options(options)
    return read_text_table(path, chosen, chosen.limits(limits), ids)


def _read_mapped(content: Content, options: ReadOptions, notes: Notes) -> Graph:
    from edgewalk.graph.files.mapped import read_mapped

    given = (name for name in _OF_THE_TEXT if getattr(options, name) is not None)
    if idle := [f"--{name.replace('_', '-')}" for name in given]:
        notes.warnings.append(
            f"A .ewg file has no use for {', '.join(idle)}. Give that to 'edgewalk convert'."
        )
    graph = read_mapped(content.file, notes)
    return (
        graph
        if options.uses_weights
        else dataclasses.replace(graph, edge_weights=None, least_weights=None)
    )


def _read(content: Content, options: ReadOptions, limits: ReadLimits, notes: Notes) -> Graph:
    if not content.size:
        raise InputError("it is empty. Check that it was saved or fetched whole.")
    name = detection.given_format(options.format)
    options = dataclasses.replace(options, format=name)
    is_table = name in (None, "edgelist", "matrix", "two-mode")
    if name == "parquet" or (is_table and detection.is_parquet(content)):
        notes.guessed |= {} if name else {"format": "parquet"}
        return delimited.read_rows(
            parquet_rows(content, limits, notes.sizes.packed), options, limits, notes
        )
    text = open_text(content, options.encoding, limits, notes)
    untitled = dataclasses.replace(text, title_lines=options.skip_rows or 0)
    # Flags that describe a table say that it is one.
    described = options.separator or options.source_column or options.target_column
    found, untitled = detection.graph_format(untitled, name, notes)
    is_plain = described or Guess.FORMAT not in options.guesses
    if is_plain and name is None and found in _LIKE_TABLES:
        found = "adjlist" if content.name.endswith(".adjlist") else "edgelist"
    if name is None:
        notes.guessed["format"] = found
    check_density(content, found, limits, notes.sizes.packed)
    reader = _TEXT_READERS[found]
    if notes.spill and found != "edgelist" and content.size > options.limits().max_bytes:
        raise InputError(
            f"only an edge list is converted on disk, and {found} of this size may not fit in "
            "memory. Save it as an edge list, or raise --max-bytes."
        )
    return reader(text if reader is delimited.read_delimited else untitled, options, notes)
