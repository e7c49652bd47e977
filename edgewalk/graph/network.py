"""A follower network that stands in for a real one, behind the emulator or a simulated source."""

import itertools
from collections.abc import Mapping
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.connectivity import component_numbers
from edgewalk.graph.graph import Graph

Direction = Literal["followers", "follows"]


class Network(Protocol):
    """Accounts are numbered from 0."""

    @property
    def account_count(self) -> int: ...

    def label(self, account: int) -> str: ...

    def find(self, label: str) -> int | None: ...

    def followers(self, account: int) -> NDArray[np.integer[Any]]: ...

    def follows(self, account: int) -> NDArray[np.integer[Any]]: ...

    def counts(self, account: int) -> tuple[int, int]:
        """Followers and follows as a profile would show them. Cheap, even for a hub."""

    def attributes(self, account: int) -> Mapping[str, Any]: ...

    def unreadable(self, account: int) -> str | None:
        """``protected`` or ``gone`` for an account that others list but that lists nobody."""


@runtime_checkable
class PagedNetwork(Network, Protocol):
    """A network that can give part of a long list without making all of it."""

    def list_length(self, account: int, direction: Direction) -> int: ...

    def list_slice(
        self, account: int, direction: Direction, start: int, stop: int
    ) -> NDArray[np.integer[Any]]: ...


class GraphNetwork:
    """An in-memory graph whose every edge is a mutual follow."""

    def __init__(self, graph: Graph, unreadable: Mapping[int, str] | None = None) -> None:
        self.graph = graph
        self._unreadable = unreadable or {}
        self._labels = [str(label) for label in graph.labels]
        self._numbers = {label: number for number, label in enumerate(self._labels)}

    def with_isolated(self, share: float) -> "GraphNetwork":
        """With new accounts that have no ties, and are this share of the whole."""
        graph = self.graph
        count = round(graph.node_count * share / (1 - share))
        names = (f"alone{number}" for number in itertools.count())
        labels = itertools.islice((name for name in names if name not in self._numbers), count)
        larger = Graph(
            [*graph.labels, *labels],
            np.pad(graph.offsets, (0, count), "edge"),
            graph.neighbours,
            graph.edge_weights,
            {name: [*values, *[None] * count] for name, values in graph.attributes.items()},
        )
        return GraphNetwork(larger, self._unreadable)

    @property
    def account_count(self) -> int:
        return self.graph.node_count

    def label(self, account: int) -> str:
        return self._labels[account]

    def find(self, label: str) -> int | None:
        return self._numbers.get(label)

    def followers(self, account: int) -> NDArray[np.int32]:
        return self.graph.neighbours_of(account)

    def follows(self, account: int) -> NDArray[np.int32]:
        return self.graph.neighbours_of(account)

    def counts(self, account: int) -> tuple[int, int]:
        degree = len(self.graph.neighbours_of(account))
        return degree, degree

    def attributes(self, account: int) -> Mapping[str, Any]:
        return {name: values[account] for name, values in self.graph.attributes.items()}

    def unreadable(self, account: int) -> str | None:
        return self._unreadable.get(account)


def largest_walkable_part(graph: Graph, is_readable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Marks the largest set of nodes that a walk can cover while it keeps to readable ones."""
    parts = component_numbers(graph, is_readable)
    is_largest: NDArray[np.bool_] = parts == np.bincount(parts).argmax()
    return is_largest & is_readable
