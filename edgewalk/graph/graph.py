"""A simple undirected graph in compressed sparse rows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgewalk.accounts import FOLLOWED, FOLLOWER, MUTUAL

_BATCH = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Nodes are numbered from 0, and ``labels`` holds each one's id as the user wrote it.

    The neighbours of node ``u`` are ``neighbours[offsets[u]:offsets[u + 1]]``, ascending.
    Edges are numbered in the order of their ``(lower end, higher end)`` pairs.
    """

    labels: Sequence[Hashable]
    offsets: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    edge_weights: NDArray[np.float64] | None = None
    """Each edge's tie strength or distance, where the input had them. Repeated edges add up."""
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """One value per node under each name, with None for a missing one."""
    ways: NDArray[np.uint8] | None = None
    """Where the input showed direction, for each neighbour: 1 if it follows, plus 2 if followed."""
    mapped_from: str | None = None
    """The ``.ewg`` file that holds the arrays."""
    least_weights: NDArray[np.float64] | None = None
    """Where repeats were added up, the least weight given for each edge: its distance."""
    handles: Sequence[str | None] | None = None
    """Of a collection's members. Tables show them beside the ids, and pictures in their place."""

    @classmethod
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        labels: Sequence[Hashable],
        weights: ArrayLike | None = None,
        attributes: Mapping[str, Sequence[Any]] | None = None,
    ) -> "Graph":
        """Build from node numbers, dropping direction, repeats and self-loops."""
        count = len(labels)
        keys = _pair_keys(sources, targets, count)
        proper = keys >= 0
        keys, merged, least = keys[proper], None, None
        if weights is None:
            keys.sort()
        else:
            order = np.argsort(keys, kind="stable")
            keys, merged = keys[order], np.asarray(weights, np.float64)[proper][order]
            del order
        first_copy = np.ones(len(keys), bool)
        first_copy[1:] = keys[1:] != keys[:-1]
        if merged is not None and not first_copy.all():
            merged, least = merge_weights(merged, np.flatnonzero(first_copy))
        arcs = np.empty(2 * np.count_nonzero(first_copy), np.int64)
        upward, downward = np.split(arcs, 2)
        upward[:] = keys[first_copy]
        del keys
        # Arcs are worked on in place: they are the largest thing that reading a graph holds.
        for start in range(0, len(upward), _BATCH):
            lower, higher = np.divmod(upward[start : start + _BATCH], count)
            downward[start : start + _BATCH] = higher * count + lower
        arcs.sort()
        offsets = np.searchsorted(arcs, np.arange(count + 1) * count).astype(np.int64)
        arcs %= max(count, 1)
        neighbours = arcs.astype(np.int32)
        return cls(labels, offsets, neighbours, merged, attributes or {}, least_weights=least)

    @classmethod
    def from_matrix_entries(
        cls,
        rows: ArrayLike,
        columns: ArrayLike,
        labels: Sequence[Hashable],
        values: ArrayLike | None = None,
    ) -> "Graph":
        """As ``from_edges``, but an entry and its mirror image are averaged, not added."""
        if values is not None:
            keys = _pair_keys(rows, columns, len(labels))
            _, edge, copies = np.unique(keys, return_inverse=True, return_counts=True)
            values = np.asarray(values, np.float64) / copies[edge]
        return replace(cls.from_edges(rows, columns, labels, values), least_weights=None)

    def with_directions(self, sources: ArrayLike, targets: ArrayLike) -> "Graph":
        """From the rows that it was built of, if they give some edges both ways and some one way.

        Otherwise they are how an undirected graph is written.
        """
        first, second = np.asarray(sources), np.asarray(targets)
        proper = first != second
        if np.count_nonzero(proper) == self.edge_count:
            return self
        ends = first[proper].astype(np.int64), second[proper].astype(np.int64)
        arcs = np.repeat(np.arange(self.node_count) << 32, self.degrees) | self.neighbours
        ways = np.zeros(len(arcs), np.uint8)
        for way, (owners, others) in ((FOLLOWED, ends), (FOLLOWER, ends[::-1])):
            ways[arcs.searchsorted(np.sort(owners << 32 | others))] |= way
        is_directed = 0 < np.count_nonzero(ways == MUTUAL) < len(ways)
        return replace(self, ways=ways) if is_directed else self

    def ways_of(self, node: int) -> NDArray[np.uint8]:
        """In the order of its neighbours. With no direction, each follows the other."""
        start, stop = self.offsets[node : node + 2]
        return (
            np.full(stop - start, MUTUAL, np.uint8) if self.ways is None else self.ways[start:stop]
        )

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.neighbours) // 2

    @property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @cached_property
    def numbers(self) -> Mapping[Hashable, int]:
        """Each label's node number."""
        return {label: number for number, label in enumerate(self.labels)}

    def name_of(self, node: int) -> str:
        """Its handle, or else its id."""
        return (self.handles[node] if self.handles else None) or str(self.labels[node])

    def neighbours_of(self, node: int) -> NDArray[np.int32]:
        return self.neighbours[self.offsets[node] : self.offsets[node + 1]]

    def edge_ends(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The lower and the higher end of each edge."""
        owners = np.repeat(np.arange(self.node_count, dtype=np.int32), self.degrees)
        upward = owners < self.neighbours
        return owners[upward], self.neighbours[upward]

    def find_edges(self, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.int64]:
        """The number of the edge between each pair of nodes, or -1 where there is none."""
        known = _pair_keys(*self.edge_ends(), self.node_count)
        wanted = _pair_keys(sources, targets, self.node_count)
        places = np.searchsorted(known, wanted)
        return np.where(np.append(known, -2)[places] == wanted, places, -1)

    def __repr__(self) -> str:
        return f"Graph({self.node_count:,} nodes, {self.edge_count:,} edges)"


def merge_weights(
    weights: NDArray[np.float64], firsts: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The sum and the least of each edge's weights, which start at ``firsts``."""
    return np.add.reduceat(weights, firsts), np.minimum.reduceat(weights, firsts)


def _pair_keys(sources: ArrayLike, targets: ArrayLike, count: int) -> NDArray[np.int64]:
    """One sortable number for each unordered pair, and -1 for a self-loop."""
    first, second = np.asarray(sources), np.asarray(targets)
    keys: NDArray[np.int64] = np.minimum(first, second).astype(np.int64)
    keys *= count
    np.add(keys, np.maximum(first, second), out=keys, casting="unsafe", dtype=np.int64)
    keys[first == second] = -1
    return keys
