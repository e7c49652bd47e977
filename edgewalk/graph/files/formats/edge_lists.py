"""A graph from a table with one edge in each row."""

import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.graph.files.cells.column_names import end_choices, listed, plain_name
from edgewalk.graph.files.cells.evidence import SHOWN_ROWS, SampledColumn, in_doubt
from edgewalk.graph.files.cells.id_checks import id_warnings
from edgewalk.graph.files.cells.list_cells import late_lists, list_separator, spread
from edgewalk.graph.files.cells.rows import Batch, Rows
from edgewalk.graph.files.cells.splitting import mask
from edgewalk.graph.files.cells.values import MARKS, is_missing, is_number, parse_numbers
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.graph.files.formats.building import HeldRows, bad_weight
from edgewalk.graph.files.formats.edge_columns import EdgeColumns, choose_columns
from edgewalk.graph.files.options import Guess, ReadLimits, ReadOptions
from edgewalk.graph.files.reading import EdgeRows, Notes
from edgewalk.graph.graph import Graph

# With more rows than this, a first row that equals the counts is no coincidence.
_COINCIDENCE_ROWS = 20
_FEW_EDGES = 6
_IDS_A_VALUE = 4
_IDS_AT_ONCE = 2**21


def read_edge_rows(
    rows: Rows, options: ReadOptions, limits: ReadLimits, notes: Notes, *, bipartite: bool = False
) -> Graph:
    # A row that fits no table is a plainer fault than any doubt about the columns.
    first = list(itertools.islice(rows.batches, 1))
    top = next(iter(first), None)
    columns = choose_columns(rows.names, rows.header is not None, rows.sample, options, notes, top)
    one, other, *more = (
        SampledColumn(rows.names[i], i, rows.sample, top)
        for i in (columns.source, *columns.targets)
    )
    notes.is_directed |= _says_directed(rows, one.name)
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
    edges = notes.spill.rows(limits) if notes.spill else HeldRows(limits)
    gaps = zeros = nominations = 0
    lone_lines: list[int] = []
    for batch in itertools.chain(first, rows.batches):
        sources, targets, places = _ends(batch, columns, mark, nobody)
        lines = batch.lines[places]
        if not is_pairs:
            edges.add_nodes(batch.column(columns.source).drop_null())
        if bipartite:
            sources = pc.utf8_replace_slice(sources, 0, 0, "left:")
            targets = pc.utf8_replace_slice(targets, 0, 0, "right:")
        whole = mask(pc.and_(sources.is_valid(), targets.is_valid()))
        if not whole.all():
            edges.add_nodes(pc.coalesce(sources, targets).filter(~whole).drop_null())
            notes.dropped["rows_without_both_ends"] += int((~whole).sum())
            lone_lines.append(int(lines[~whole][0]))
            sources, targets = sources.filter(whole), targets.filter(whole)
        weights = None
        if columns.weight is not None:
            cells = batch.column(columns.weight).take(np.arange(len(batch.lines))[places][whole])
            weights = parse_weights(cells, lines[whole], rows.decimal_comma, rows.unit)
            gaps, zeros = gaps + int(np.isnan(weights).sum()), zeros + int((weights == 0).sum())
        if not is_pairs:
            nominations += len(sources)
            limits.check_values(nominations // _IDS_A_VALUE, notes.sizes.packed)
        edges.add_edges(sources, targets, weights)
    if lone_lines:
        notes.warnings.append(
            f"Rows that lack a source or a target, first at {rows.unit} {lone_lines[0]}, make no "
            "edge. An id that they name is kept as a node."
        )
    ids = edges.finish()
    if lone_lines and not len(edges):
        raise ChoiceError(
            "no row has both ends of an edge. Name the columns that hold them with "
            "--source-column and --target-column.",
            end_choices(rows.names),
            rows=rows.top[:SHOWN_ROWS],
            problem="no row has both ends of an edge.",
        )
    if 0 < gaps < len(edges):
        notes.warnings.append(f"{gaps:,} of {len(edges):,} rows have no weight. They count 1.")
    notes.warnings += _doubts_about(ids, options)
    first_row_in_doubt = rows.header is None and options.header is None and not lone_lines
    count = len(edges)
    if first_row_in_doubt and (counted := _counted_ids(rows, edges, ids, limits, notes)):
        (ids, numbers), count, first_row_in_doubt = counted, count - 1, False
        edges.skip_first(numbers)
    # Where every weight is 0, the column says nothing about which ties exist.
    if drop_zeros := Guess.ZERO_WEIGHTS in options.guesses and 0 < zeros < count:
        notes.dropped["zero_weights"] = zeros
        notes.warnings.append(
            f"Rows with the weight 0 ({zeros:,}) make no edge, as in a matrix. To keep them, pass "
            "--weight-column none."
        )
    graph = edges.build(ids, notes, drop_zeros=drop_zeros)
    if first_row_in_doubt and graph.edge_count > 2 and graph.node_count < 2 * graph.edge_count:
        _check_first_row(graph, edges.first_ends(), rows, options, notes)
    return graph


def _says_directed(rows: Rows, source_name: str) -> bool:
    """By the source's heading, or by Gephi's column of types."""
    types = [at for at, name in enumerate(rows.names) if plain_name(name) == "type"][:1]
    return plain_name(source_name).startswith(("follower", "sender", "citing")) or any(
        row[at].lower() == "directed" for at in types for row in rows.sample if at < len(row)
    )


def _doubts_about(ids: pa.Array, options: ReadOptions) -> list[str]:
    """The checks copy the ids several times, so they take a few million at a time."""
    for start in range(0, len(ids), _IDS_AT_ONCE):
        some = ids.slice(start, _IDS_AT_ONCE)
        lists = late_lists(some) if options.list_separator is None else []
        if warnings := id_warnings(some) + lists:
            return warnings
    return []


def _check_first_row(
    graph: Graph, ends: list[int], rows: Rows, options: ReadOptions, notes: Notes
) -> None:
    degrees, names = graph.degrees, [str(graph.labels[end]) for end in ends]
    if (degrees[ends] != 1).any() or any(map(is_number, names)):
        return
    lone_ends = np.count_nonzero(degrees[graph.neighbours[graph.offsets[:-1][degrees == 1]]] == 1)
    if Guess.HEADER in options.guesses and lone_ends == 2 and graph.edge_count > _FEW_EDGES:
        raise in_doubt(
            "its first row is the only edge that touches no other, so it may be a header.",
            rows.sample,
            [("it names the columns", {"header": True}), ("it is an edge", {"header": False})],
        )
    notes.warnings.append(
        f"The first row ({listed(names)}) was read as an edge, though no other edge "
        "touches it. If it names the columns, pass --header."
    )


def _nobody(source: SampledColumn, targets: list[SampledColumn], notes: Notes) -> pa.Array:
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
    rows: Rows, read: EdgeRows, ids: pa.Array, limits: ReadLimits, notes: Notes
) -> tuple[pa.Array, NDArray[np.int32]] | None:
    """If the first row counts the nodes and edges: every id, and the place of each of ``ids``."""
    first = rows.sample[0] if rows.sample else []
    if len(first) == 3 and first[0] == first[1]:
        first = first[1:]
    if len(first) != 2 or not all(re.fullmatch("[0-9]{1,10}", cell) for cell in first):
        return None
    nodes, edges = map(int, first)
    if edges < 3 or len(read) - 1 not in (edges, 2 * edges):
        return None
    used = read.used_after_first()
    declared, places = ids.filter(used), np.zeros(len(ids), np.int32)
    places[used] = np.arange(len(declared))
    if len(declared) != nodes:
        if not pc.all(pc.match_substring_regex(declared, "^(0|[1-9][0-9]{0,9})$")).as_py():
            return None
        numbers = declared.cast(pa.int64()).to_numpy()
        start = min(int(numbers[0]), 1)
        if numbers[-1] >= nodes + start or nodes > 2 * len(declared):
            return None
        limits.check("max_nodes", nodes)
        declared, places[used] = pa.array(np.arange(nodes) + start).cast(ids.type), numbers - start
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
    return declared, places
