"""The handles of a collection's members, which stand beside their ids or in their place."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from edgewalk.accounts import HANDLE
from edgewalk.graph.graph import Graph

HANDLE_COLUMNS = {"node": HANDLE, "source": f"source_{HANDLE}", "target": f"target_{HANDLE}"}
"""For each column of ids."""


def handles_of(graph: Graph, ids: Iterable[Hashable]) -> list[str | None]:
    handles, numbers = graph.handles or [None] * graph.node_count, graph.numbers
    return [handles[numbers[each]] if each in numbers else None for each in ids]


def members_fields(graph: Graph, ids: Sequence[Hashable]) -> dict[str, Any]:
    """A set of nodes as JSON has it."""
    handles = {"handles": handles_of(graph, ids)} if graph.handles else {}
    return {"members": [str(each) for each in ids], **handles}


def ids_and_handles(graph: Graph) -> set[str]:
    """What a cell that names a node may hold."""
    return {*map(str, graph.labels), *filter(None, graph.handles or ())}


def nodes_by_handle(graph: Graph, names: Iterable[object]) -> list[int]:
    """The one node with each handle, or -1. Case and a leading @ make no difference."""
    handles = {node: _plain(each) for node, each in enumerate(graph.handles or ()) if each}
    counts = Counter(handles.values())
    numbers = {handle: node for node, handle in handles.items() if counts[handle] == 1}
    return [numbers.get(_plain(name), -1) if isinstance(name, str) else -1 for name in names]


def _plain(handle: str) -> str:
    return handle.removeprefix("@").casefold()
