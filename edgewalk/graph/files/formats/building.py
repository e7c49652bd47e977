"""The last step of every reader: make the simple graph, and count what that leaves out."""

import math
from array import array
from collections.abc import Mapping, Sequence
from typing import Any, SupportsInt

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.id_checks import id_warnings
from edgewalk.graph.files.cells.numbering import Numbering
from edgewalk.graph.files.cells.values import MISSING
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import EdgeRows, Notes, line_error
from edgewalk.graph.graph import Graph

_ROWS_FOR_DIRECTION = 2**16


def build_graph(
    sources: ArrayLike,
    targets: ArrayLike,
    labels: Sequence[str],
    notes: Notes,
    weights: ArrayLike | None = None,
    attributes: Mapping[str, Sequence[Any]] | None = None,
    *,
    matrix: bool = False,
    mirrors: Sequence[int] = (),
) -> Graph:
    """A weight of NaN is missing. In a ``matrix``, an entry and its mirror image are averaged.

    ``mirrors`` are rows that only show another row's edge to run both ways.
    """
    sources, targets = np.asarray(sources), np.asarray(targets)
    if weights is not None:
        weights = np.asarray(weights, np.float64)
        missing = np.isnan(weights)
        if missing.all():
            weights = None
        elif missing.any():
            notes.guessed["weights_taken_as_1"] = int(missing.sum())
            weights = np.where(missing, 1, weights)
    if matrix:
        graph = Graph.from_matrix_entries(sources, targets, labels, weights)
    elif mirrors and weights is not None:
        ends = (np.delete(each, mirrors) for each in (sources, targets))
        graph = Graph.from_edges(
            next(ends), next(ends), labels, np.delete(weights, mirrors), attributes
        )
    else:
        graph = Graph.from_edges(sources, targets, labels, weights, attributes)
    loops = int(np.count_nonzero(sources == targets))
    notes.edge_rows = len(sources)
    notes.dropped["self_loops"] = loops
    notes.merged["repeated_edges"] = len(sources) - loops - graph.edge_count
    graph = graph.with_directions(sources, targets) if notes.wants_directions else graph
    if graph.ways is None and _has_direction(sources, targets, notes):
        notes.ignore_direction()
    return graph


def _has_direction(sources: NDArray[Any], targets: NDArray[Any], notes: Notes) -> bool:
    """Whether some edges run one way, in a file that says so or gives others both ways."""
    if not (notes.is_directed or notes.merged["repeated_edges"]):
        return False
    # A part of a large graph shows it. An edge and its reverse have the same sum.
    stride = len(sources) // _ROWS_FOR_DIRECTION + 1
    kept = ((sources + targets) % stride == 0) & (sources != targets)
    first, second = sources[kept].astype(np.int64), targets[kept].astype(np.int64)
    is_returned = np.isin(second << 32 | first, first << 32 | second)
    return not is_returned.all() and (notes.is_directed or bool(is_returned.any()))


class HeldRows(EdgeRows):
    """In memory."""

    def __init__(self, limits: ReadLimits) -> None:
        self._numbering, self._weights = Numbering(limits), list[NDArray[np.float64]]()

    def __len__(self) -> int:
        return len(self._sources)

    def add_nodes(self, ids: pa.Array) -> None:
        self._numbering.add_nodes(ids)

    def add_edges(
        self, sources: pa.Array, targets: pa.Array, weights: NDArray[np.float64] | None
    ) -> None:
        self._numbering.add_edges(sources, targets)
        self._weights += [] if weights is None else [weights]

    def finish(self) -> pa.Array:
        self._sources, self._targets, ids = self._numbering.finish()
        self._strengths = np.concatenate(self._weights) if self._weights else None
        self._weights, self._id_count = [], len(ids)
        return ids

    def first_ends(self) -> list[int]:
        return [int(self._sources[0]), int(self._targets[0])]

    def used_after_first(self) -> NDArray[np.bool_]:
        used = np.zeros(self._id_count, bool)
        used[self._sources[1:]] = used[self._targets[1:]] = True
        return used

    def skip_first(self, places: NDArray[np.int32]) -> None:
        self._sources, self._targets = places[self._sources[1:]], places[self._targets[1:]]
        self._strengths = None if self._strengths is None else self._strengths[1:]

    def build(self, ids: pa.Array, notes: Notes, *, drop_zeros: bool) -> Graph:
        sources, targets, weights = self._sources, self._targets, self._strengths
        if drop_zeros and weights is not None:
            kept = weights != 0
            sources, targets, weights = sources[kept], targets[kept], weights[kept]
        return build_graph(sources, targets, ids.to_pylist(), notes, weights)


def two_modes(rows: Sequence[str], columns: Sequence[str], notes: Notes) -> list[str]:
    """The ids of both kinds of node, which are marked only if some are spelt alike."""
    if set(rows).isdisjoint(columns):
        return [*rows, *columns]
    notes.warnings.append("The two kinds of node share ids, so ids start with left: or right:.")
    return [f"left:{each}" for each in rows] + [f"right:{each}" for each in columns]


class GraphBuilder:
    """For formats that declare nodes and edges one at a time. Nodes keep the file's order."""

    def __init__(self, limits: ReadLimits, notes: Notes, unit: str = "line") -> None:
        self._limits, self._notes, self._unit = limits, notes, unit
        self._numbers: dict[str, int] = {}
        self._declared: set[int] = set()
        self._attributes: dict[str, dict[int, Any]] = {}
        self._sources, self._targets, self._weights = array("i"), array("i"), array("d")
        self._mirrors: list[int] = []

    def add_node(self, label: str | None, attributes: Mapping[str, Any], line: int) -> None:
        if label is None:
            raise line_error(line, "has a node without an id. Give it one.", self._unit)
        number = self._number(label)
        if number in self._declared:
            self._notes.merged["repeated_nodes"] += 1
        self._declared.add(number)
        self.mention(label, attributes, line)

    def declare_numbered(self, count: int) -> None:
        """The nodes 1 to ``count``, before any other."""
        self._numbers = {str(number + 1): number for number in range(count)}
        self._declared = set(self._numbers.values())

    def mention(
        self, label: str, attributes: Mapping[str, Any] | None = None, line: int | None = None
    ) -> None:
        """For formats in which a node needs no declaration."""
        number = self._number(label)
        for name, value in (attributes or {}).items():
            self._attributes.setdefault(name, {})[number] = value
        self._limits.check("max_columns", len(self._attributes), line)

    def add_edge(self, source: str | None, target: str | None, weight: Any, line: int) -> None:
        if source is None or target is None:
            raise line_error(line, "has an edge that lacks an end. Give it both.", self._unit)
        self._sources.append(self._number(source))
        self._targets.append(self._number(target))
        self._weights.append(edge_weight(weight, line, self._unit))
        self._limits.check("max_edges", len(self._sources))

    def add_entries(
        self, entries: Mapping[tuple[Any, Any], tuple[float, int]], uses_weights: bool
    ) -> None:
        """A matrix's values, each with its line. An entry and its mirror image are averaged."""
        is_weighted = uses_weights and any(value != 1 for value, _ in entries.values())
        for (source, target), (value, line) in entries.items():
            mirror = entries.get((target, source))
            mean = value if mirror is None else value / 2 + mirror[0] / 2
            self.add_edge(source, target, mean if is_weighted else None, line)
            if mirror is not None and source > target:
                self._mirrors.append(self.edge_count - 1)

    def __contains__(self, label: str) -> bool:
        return label in self._numbers

    @property
    def edge_count(self) -> int:
        return len(self._sources)

    def finish(self) -> Graph:
        count = len(self._numbers)
        self._limits.check("max_cells", count * len(self._attributes))
        self._limits.check_gaps(count * len(self._attributes), self._notes.sizes)
        if self._declared and count > len(self._declared):
            example = next(name for name, at in self._numbers.items() if at not in self._declared)
            self._notes.warnings.append(
                f"Edges name {count - len(self._declared):,} nodes that the file does not "
                f"declare, such as {example[:40]!r}. They were added."
            )
        attributes = {
            name: [values.get(number) for number in range(count)]
            for name, values in self._attributes.items()
        }
        if zeros := self._weights.count(0):
            self._notes.warnings.append(
                f"{zeros:,} edges have the weight 0. The file declares them, so they were kept."
            )
        labels = list(self._numbers)
        if not self._declared:
            ids = pa.array([each.encode(errors="replace") for each in labels], pa.string())
            self._notes.warnings += id_warnings(ids)
        return build_graph(
            self._sources,
            self._targets,
            labels,
            self._notes,
            self._weights,
            attributes,
            mirrors=self._mirrors,
        )

    def _number(self, label: str) -> int:
        number = self._numbers.get(label)
        if number is None:
            number = self._numbers[label] = len(self._numbers)
            self._limits.check("max_nodes", number + 1)
        return number


def edge_weight(value: Any, line: int, unit: str = "line") -> float:
    if value is None or (isinstance(value, str) and value.lower() in MISSING):
        return math.nan
    try:
        weight = float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.inf
    if math.isinf(weight):
        raise bad_weight(value, line, unit)
    return weight


def bad_weight(value: object, line: SupportsInt, unit: str) -> InputError:
    return line_error(
        line,
        f"has the weight {str(value)[:40]!r}, which is not a finite number. "
        "Mend it, or pass --weight-column none.",
        unit,
    )
