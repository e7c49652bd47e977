"""Match what a user says about nodes, such as their communities, to the nodes of a graph."""

import dataclasses
import os
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import HANDLE
from edgewalk.errors import InputError
from edgewalk.graph.columns import Columns, plain_values
from edgewalk.graph.files.cells.column_names import id_rank, listed, plain_name
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import ids_and_handles, nodes_by_handle

_COMMUNITY_WORDS = ("community", "modularityclass", "cluster", "membership", "partition", "group")


def node_numbers(graph: Graph, ids: Sequence[Hashable]) -> NDArray[np.int64]:
    """The node that each id names, or -1. The text ``"7"`` and the number 7 name each other.

    A handle will do in place of an id.
    """
    numbers = [graph.numbers.get(each, -1) for each in ids]
    if -1 in numbers:
        by_text = {str(label): number for number, label in enumerate(graph.labels)}
        numbers = [
            by_text.get(_as_text(each), -1) if number < 0 else number
            for each, number in zip(ids, numbers, strict=True)
        ]
    if graph.handles and -1 in numbers:
        by_handle = nodes_by_handle(graph, ids)
        numbers = [
            own if own >= 0 else other for own, other in zip(numbers, by_handle, strict=True)
        ]
    return np.array(numbers, np.int64)


def as_table(source: Any) -> Columns | None:
    """The columns of a result, or of a pandas, Polars or Arrow frame. None for anything else."""
    if isinstance(source, Columns):
        return source
    if hasattr(source, "to_pydict"):
        return Columns(source.to_pydict())
    if hasattr(source, "columns"):
        return Columns({str(name): source[name].to_list() for name in source.columns})
    return None


def is_missing(value: Any) -> bool:
    """None, or what NumPy and pandas put in its place."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def listed_nodes(path: str | os.PathLike[str], graph: Graph, encoding: str | None) -> list[str]:
    """The ids in a table's ``node`` column, or else in its first."""
    from edgewalk.graph.files.readers import read_table

    table = read_table(path, ids=ids_and_handles(graph), encoding=encoding)
    return [cell for cell in table[min(table.names, key=id_rank)] if cell is not None]


def read_communities(
    graph: Graph, path: str | os.PathLike[str], options: ReadOptions, warnings: list[str]
) -> Sequence[Any]:
    """Each node's label, from a table of nodes. Only the id column and encoding options apply."""
    from edgewalk.graph.files.attributes import join_node_table

    place = Path(os.path.expanduser(path))
    if not (os.path.lexists(place) or any(map(os.path.isfile, place.parents))):
        raise InputError(
            f"{os.fspath(path)!r} is neither a file nor a node attribute. "
            f"The attributes are: {', '.join(graph.attributes) or 'none; add some with --nodes'}."
        )
    notes, bare = Notes(), dataclasses.replace(graph, attributes={})
    options = dataclasses.replace(options, nodes=os.fspath(path), sheet=None)
    columns = join_node_table(bare, options, notes, add_nodes=False).attributes
    warnings += notes.warnings
    name = _community_column([each for each in columns if not (graph.handles and each == HANDLE)])
    if name is None:
        raise InputError(
            f"Cannot tell which column of {path} holds the communities. Call it 'community', "
            f"or give --nodes {path} --communities COLUMN."
        )
    return columns[name]


def community_labels(graph: Graph, communities: Any, warnings: list[str]) -> list[Hashable]:
    """Each node's label, from any form that ``boundary_scores`` takes. None is a missing one."""
    labels = [
        None if is_missing(label) else label
        for label in plain_values(_in_node_order(graph, communities, warnings))
    ]
    if not all(isinstance(label, Hashable) for label in labels):
        raise InputError("Each node's community must be one value, such as a name or a number.")
    if missing := labels.count(None):
        if missing == len(labels):
            raise InputError("No node of the graph is given a community. Check that the ids match.")
        warnings.append(
            f"{missing:,} of {len(labels):,} nodes have no community, and together count as one."
        )
    return labels


def _in_node_order(graph: Graph, communities: Any, warnings: list[str]) -> Sequence[Any]:
    if isinstance(communities, str) and communities in graph.attributes:
        return graph.attributes[communities]
    if isinstance(communities, str | os.PathLike):
        return read_communities(graph, communities, ReadOptions(), warnings)
    if (table := as_table(communities)) is not None:
        ids = min(table.names, key=id_rank, default="")
        name = _community_column([name for name in table.names if name != ids])
        if name is None:
            raise InputError(f"Name the columns node and community, not {listed(table.names)}.")
        return _by_node(graph, zip(table[ids], table[name], strict=True), warnings)
    if isinstance(communities, Mapping) or hasattr(communities, "items"):
        return _by_node(graph, communities.items(), warnings)
    if not isinstance(communities, Iterable):
        raise InputError(
            f"Cannot use a {type(communities).__name__} as communities. Give an attribute's name, "
            "a path, a mapping, a label for each node or a list of sets of nodes."
        )
    items = list(getattr(communities, "membership", communities))
    if items and all(isinstance(each, Collection) and not isinstance(each, str) for each in items):
        pairs = ((node, number) for number, members in enumerate(items) for node in members)
        return _by_node(graph, pairs, warnings)
    if len(items) != graph.node_count:
        raise InputError(
            f"There are {len(items):,} labels for {graph.node_count:,} nodes. Give one for each."
        )
    return items


def _by_node(graph: Graph, pairs: Iterable[tuple[Hashable, Any]], warnings: list[str]) -> list[Any]:
    given: dict[Hashable, Any] = {}
    for node, label in pairs:
        if not is_missing(label) and given.setdefault(node, label) != label:
            raise InputError(f"The node {node!r} is given two communities. Keep one.")
    ids = list(given)
    nodes = node_numbers(graph, ids)
    if strangers := np.count_nonzero(nodes < 0):
        example = ids[nodes.argmin()]
        warnings.append(
            f"Ids that are not in the graph were ignored: {strangers:,}, such as {example!r}."
        )
    labels = dict(zip(nodes.tolist(), given.values(), strict=True))
    return [labels.get(node) for node in range(graph.node_count)]


def _community_column(names: Sequence[str]) -> str | None:
    if len(names) == 1:
        return names[0]
    named = (
        name for word in _COMMUNITY_WORDS for name in names if plain_name(name).startswith(word)
    )
    return next(named, None)


def _as_text(value: Hashable) -> str:
    """A data frame turns a column of whole numbers into floats once one is missing."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
