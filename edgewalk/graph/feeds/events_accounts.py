"""Match the cells of a table of events to the nodes of a graph."""

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from edgewalk.graph.files.cells.id_checks import look_alike
from edgewalk.graph.files.cells.list_cells import list_items
from edgewalk.graph.files.cells.values import MISSING
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import nodes_by_handle

_GAPS = (*MISSING, "false", "0", "-1")
"""What exports write for nobody, unless a node has that id."""


class Named(NamedTuple):
    """The accounts in a column, by its distinct cells."""

    cells: NDArray[np.int32]
    """For each row, its place in the other two."""
    known: Sequence[Sequence[str]]
    """The ids of the nodes that a cell names."""
    strangers: Sequence[Sequence[str]]
    """What else it names."""

    @property
    def known_counts(self) -> NDArray[np.int32]:
        return np.fromiter(map(len, self.known), np.int32)[self.cells]

    @property
    def stranger_counts(self) -> NDArray[np.int32]:
        return np.fromiter(map(len, self.strangers), np.int32)[self.cells]


class Accounts:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._ids = list(map(str, graph.labels))
        self.nodes = {label: node for node, label in enumerate(self._ids)}

    def named_in(self, column: pa.Array, *, as_lists: bool) -> Named:
        encoded = column.fill_null("").dictionary_encode()
        cells = encoded.dictionary.to_pylist()
        items = {cell: _items(cell, as_lists) for cell in cells if cell not in self.nodes}
        found = self._matched([*items, *{item for each in items.values() for item in each}])
        known, strangers = list[Sequence[str]](), list[Sequence[str]]()
        for cell in cells:
            if cell not in items or (items[cell] and cell in found):
                known.append((found.get(cell, cell),))
                strangers.append(())
            else:
                known.append([found[item] for item in items[cell] if item in found])
                strangers.append([item for item in items[cell] if item not in found])
        return Named(encoded.indices.to_numpy(), known, strangers)

    def _matched(self, names: Sequence[str]) -> dict[str, str]:
        """``7.0`` is the node 7, and ``@Ann`` is ann, unless that could be two nodes."""
        plain = list(map(look_alike, names))
        nodes = [self.nodes.get(name, -1) for name in names]
        for handles in (self._ids, self._graph.handles):
            if handles and -1 in nodes:
                alike = nodes_by_handle(dataclasses.replace(self._graph, handles=handles), plain)
                nodes = [
                    own if own >= 0 else other for own, other in zip(nodes, alike, strict=True)
                ]
        return {name: self._ids[node] for name, node in zip(names, nodes, strict=True) if node >= 0}


def _items(cell: str, as_lists: bool) -> Sequence[str]:
    if cell.lower() in _GAPS:
        return ()
    if not as_lists:
        return (cell,)
    mark = re.search("[\n;|,]", cell)
    return list_items(cell, mark[0] if mark else " ")
