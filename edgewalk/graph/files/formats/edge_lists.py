"""A graph from a table with one edge in each row."""

import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import listed
from edgewalk.graph.files.cells.evidence import Column, in_doubt
from edgewalk.graph.files.cells.id_checks import id_warnings
from edgewalk.graph.files.cells.list_cells import late_lists, list_separator, spread
from edgewalk.graph.files.cells.numbering import Numbering
from edgewalk.graph.files.cells.rows import Batch, Rows
from edgewalk.graph.files.cells.splitting import mask
from edgewalk.graph.files.cells.values import MARKS, is_missing, is_number, parse_numbers
from edgewalk.graph.files.formats.building import bad_weight, build_graph
from edgewalk.graph.files.formats.edge_columns import EdgeColumns, choose_columns
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.graph import Graph

# With more rows than this, a first row that equals the counts is no coincidence.
_COINCIDENCE_ROWS = 20
_FEW_EDGES = 6


def read_edge_rows(
    rows: Rows, options: ReadOptions, limits: ReadLimits, notes: Notes, *, bipartite: bool = False
) -> Graph:
    # A row that fits no table is a plainer fault than any doubt about the columns.
    first = list(itertools.islice(rows.batches, 1))
    top = next(iter(first), None)
    columns = choose_columns(rows.names, rows.header is not None, rows.sample, options, notes, top)
    one, other, *more = (
        Column(rows.names[i], i, rows.sample, top) for i in (columns.source, *columns.targets)
    )
    nobody = _nobody(one, [other, *more], notes)
    if len(columns.targets) > 1 and options.list_separator is None:
        mark = None
    else:
        mark = list_separator(one, other, options, notes)
    if mark is None and len(columns.targets) == 1:
        # The lists may stand first, as a paper's authors do.
        mark = list_separator(other, one, options, notes)
        columns = EdgeColumns(other.index, [one.index], columns.weight) if mark else columns
    is_pairs = mark is None and len(columns.targets) == 1
    numbering = Numbering(limits)
    weights: list[NDArray[np.float64]] = [np.empty(0)]
    lone_lines: list[int] = []
    for batch in itertools.chain(first, rows.batches):
        sources, targets, places = _ends(batch, columns, mark, nobody)
        lines = batch.lines[places]
        if not is_pairs:
            numbering.add_nodes(batch.column(columns.source).drop_null())
        if bipartite:
            sources = pc.utf8_replace_slice(sources, 0, 0, "left:")
            targets = pc.utf8_replace_slice(targets, 0, 0, "right:")
        whole = mask(pc.and_(sources.is_valid(), targets.is_valid()))
        if not whole.all():
            numbering.add_nodes(pc.coalesce(sources, targets).filter(~whole).drop_null())
            notes.dropped["rows_without_both_ends"] += int((~whole).sum())
            lone_lines.append(int(lines[~whole][0]))
            sources, targets = sources.filter(whole), targets.filter(whole)
        numbering.add_edges(sources, targets)
        if columns.weight is not None:
            cells = batch.column(columns.weight).take(np.arange(len(batch.lines))[places][whole])
            weights.append(parse_weights(cells, lines[whole], rows.decimal_comma, rows.unit))
    if lone_lines:
        notes.warnings.append(
            f"Rows that lack a source or a target, first at {rows.unit} {lone_lines[0]}, make no "
            "edge. An id that they name is kept as a node."
        )
    sources, targets, ids = numbering.finish()
    strengths = np.concatenate(weights) if columns.weight is not None else None
    del weights
    if lone_lines and not len(sources):
        raise InputError(
            "no row has both ends of an edge. Name the columns that hold them with "
            "--source-column and --target-column."
        )
    if strengths is not None and (gaps := int(np.isnan(strengths).sum())) and gaps < len(strengths):
        notes.warnings.append(f"{gaps:,} of {len(strengths):,} rows have no weight. They count 1.")
    notes.warnings += id_warnings(ids)
    if options.list_separator is None:
        notes.warnings += late_lists(ids)
    first_row_in_doubt = rows.header is None and options.header is None and not lone_lines
    if first_row_in_doubt and (
        declared := _counted_ids(rows, sources, targets, ids, limits, notes)
    ):
        places = pc.index_in(ids, pa.array(declared, ids.type)).fill_null(0).to_numpy()
        strengths = None if strengths is None else strengths[1:]
        return _graph(places[sources[1:]], places[targets[1:]], declared, strengths, options, notes)
    graph = _graph(sources, targets, ids.to_pylist(), strengths, options, notes)
    if first_row_in_doubt and graph.edge_count > 2 and graph.node_count < 2 * graph.edge_count:
        ends = [int(sources[0]), int(targets[0])]
        names = [str(graph.labels[end]) for end in ends]
        if (graph.degrees[ends] == 1).all() and not any(map(is_number, names)):
            is_lone = (graph.degrees[np.stack(graph.edge_ends())] == 1).all(axis=0)
            if options.weighs_evidence and is_lone.sum() == 1 and len(is_lone) > _FEW_EDGES:
                raise in_doubt(
                    "its first row is the only edge that touches no other, so it may be a header.",
                    rows.sample,
                    [("it names the columns", ["--header"]), ("it is an edge", ["--no-header"])],
                )
            notes.warnings.append(
                f"The first row ({listed(names)}) was read as an edge, though no other edge "
                "touches it. If it names the columns, pass --header."
            )
    return graph


def _nobody(source: Column, targets: list[Column], notes: Notes) -> pa.Array:
    """A code such as 0 or 99 that fills up a row of nominations."""
    rows = zip(*(each.cells for each in targets), strict=True)
    twice = {a for row in rows for a, b in itertools.pairwise(row) if a == b and is_number(a)}
    if codes := sorted(twice - source.values):
        notes.warnings.append(f"{listed(codes)} fills up rows, and was taken to mean nobody.")
    return pa.array(codes, pa.string())


def _ends(
    batch: Batch, columns: EdgeColumns, mark: str | None, nobody: pa.Array
) -> tuple[pa.Array, pa.Array, NDArray[np.int64] | slice]:
    """Each edge's source and target, and its row in the batch."""
    sources = batch.column(columns.source)
    targets = pa.concat_arrays([batch.column(index) for index in columns.targets])
    if mark is None and len(columns.targets) == 1:
        return sources, targets, slice(None)
    # A respondent who names fewer leaves the other cells empty, or writes NA.
    targets = pc.if_else(pc.or_(is_missing(targets), pc.is_in(targets, nobody)), None, targets)
    places = np.flatnonzero(mask(targets.is_valid()))
    targets, places = (targets.drop_null(), places) if mark is None else spread(targets, mark)
    places %= max(len(sources), 1)
    return sources.take(places), targets, places


def _graph(
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
    labels: list[str],
    weights: NDArray[np.float64] | None,
    options: ReadOptions,
    notes: Notes,
) -> Graph:
    """Where every weight is 0, the column says nothing about which ties exist."""
    if weights is not None and options.weighs_evidence and 0 < (weights == 0).sum() < len(weights):
        notes.dropped["zero_weights"] = zeros = int((weights == 0).sum())
        notes.warnings.append(
            f"Rows with the weight 0 ({zeros:,}) make no edge, as in a matrix. To keep them, pass "
            "--weight-column none."
        )
        sources, targets, weights = (
            sources[weights != 0],
            targets[weights != 0],
            weights[weights != 0],
        )
    return build_graph(sources, targets, labels, notes, weights)


def parse_weights(
    cells: pa.Array, lines: NDArray[np.int64], decimal_comma: bool = False, unit: str = "line"
) -> NDArray[np.float64]:
    """NaN stands for a missing weight."""
    weights = parse_numbers(cells, decimal_comma)
    gaps = np.isnan(weights)
    if gaps.any() and (words := np.flatnonzero(gaps & ~mask(is_missing(cells)))).size:
        marks = pc.index_in(pc.utf8_lower(cells.take(words)), pa.array(list(MARKS), cells.type))
        if len(wrong := words[mask(marks.is_null())]):
            raise bad_weight(cells[wrong[0]].as_py(), lines[wrong[0]], unit)
        weights[words] = np.array(list(MARKS.values()), float)[marks.to_numpy()]
    return weights


def _counted_ids(
    rows: Rows,
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
    ids: pa.Array,
    limits: ReadLimits,
    notes: Notes,
) -> list[str] | None:
    """Every id of the graph, if the first row is not an edge but counts the nodes and edges."""
    first = rows.sample[0] if rows.sample else []
    if len(first) == 3 and first[0] == first[1]:
        first = first[1:]
    if len(first) != 2 or not all(re.fullmatch("[0-9]{1,10}", cell) for cell in first):
        return None
    nodes, edges = map(int, first)
    if edges < 3 or len(sources) - 1 not in (edges, 2 * edges):
        return None
    used = np.zeros(len(ids), bool)
    used[sources[1:]] = used[targets[1:]] = True
    rest = ids.filter(used)
    declared: list[str] = rest.to_pylist()
    if len(rest) != nodes:
        if not pc.all(pc.match_substring_regex(rest, "^(0|[1-9][0-9]{0,9})$")).as_py():
            return None
        start = min(int(declared[0]), 1)
        if int(declared[-1]) >= nodes + start or nodes > 2 * len(rest):
            return None
        limits.check("max_nodes", nodes)
        declared = [str(number) for number in range(start, nodes + start)]
    line = " ".join(rows.sample[0])
    if used.all() and len(rows.sample[0]) == rows.width and edges < _COINCIDENCE_ROWS:
        notes.warnings.append(
            f"The first row ({line}) was read as an edge. If it counts the nodes and edges, "
            "pass --skip-rows 1."
        )
        return None
    notes.dropped["count_line"] = 1
    notes.warnings.append(
        f"The first row ({line}) counts the nodes and edges, so it was not read as an edge. "
        "If it is one, pass --no-header."
    )
    return declared
