"""What ``find_cores`` returns."""

import dataclasses
import json
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from edgewalk.graph.columns import Column
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import members_fields
from edgewalk.graph.tables import Table
from edgewalk.structure.cores.relations import CoreFate, CorePair, DegreeCoreMatch, neighbourhoods

_NAMES = ("node", "k", "core", "round")


@dataclass(frozen=True, kw_only=True)
class AlphaBetaCommunity:
    """Each member has ``beta`` or more links into it, and no other node more than ``alpha``."""

    members: Sequence[Hashable] = field(repr=False)
    size: int
    alpha: int
    beta: int
    runs: int
    """How many runs ended in exactly this set."""


@dataclass(frozen=True, kw_only=True)
class Core:
    """The nodes common to a group of similar communities. It need not be a community itself."""

    members: Sequence[Hashable] = field(repr=False)
    size: int
    edges: int
    alpha: int
    beta: int
    runs: int
    communities: Sequence[int] = field(repr=False)
    """Places in the level's ``communities``. The first is the one that was found most often."""
    tiers: Sequence[int]
    """The size of each tier of the core's neighbourhood, nearest first."""
    degree_core: DegreeCoreMatch | None = None


@dataclass(frozen=True, kw_only=True)
class BridgeSearch:
    """The search for a chain of similar communities from one core to another."""

    first: int
    second: int
    runs: int
    intermediates: int
    """Distinct communities found that resemble neither end."""
    bridge: Sequence[AlphaBetaCommunity] | None


@dataclass(frozen=True, kw_only=True)
class CoreLevel:
    """All that was found at one size. Communities and cores come most often found first."""

    k: int
    runs: int
    failed: int
    scattered: int
    """Runs that ended in a community that belongs to no core."""
    communities: Sequence[AlphaBetaCommunity] = field(repr=False)
    cores: Sequence[Core]
    pairs: Sequence[CorePair] = field(repr=False)
    bridges: Sequence[BridgeSearch] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """The figures that set a graph apart from a null model."""
        return {
            "k": self.k,
            "failed": self.failed,
            "scattered": self.scattered,
            "community_count": len(self.communities),
            "core_count": len(self.cores),
            "mean_core_size": _mean([core.size for core in self.cores]),
            "greatest_beta": max((each.beta for each in self.communities), default=None),
            "greatest_resemblance": max((pair.resemblance for pair in self.pairs), default=0.0),
        }


class Cores(Table):
    """A row for each member of each core: ``node``, ``k``, ``core`` and ``round``.

    ``levels`` has the details for each size, and ``tree`` what becomes of each core at the next.
    ``graph`` is what the communities are communities of. ``peeled`` is the next round, found after
    these cores were removed, and ``null_models`` holds the same analysis of random graphs.
    """

    def __init__(
        self,
        graph: Graph,
        levels: Sequence[CoreLevel],
        tree: Sequence[CoreFate],
        *,
        seed: int,
        searched_nodes: int,
        degree_cores: Table | None,
        null_models: Mapping[str, "Cores"],
        peeled: "Cores | None",
        warnings: Sequence[str],
    ) -> None:
        self.graph, self.levels, self.tree, self.seed = graph, levels, tree, seed
        self.searched_nodes, self.degree_cores = searched_nodes, degree_cores
        self.null_models, self.peeled, self.warnings = null_models, peeled, warnings
        rows = [
            (member, level.k, number, turn)
            for turn, result in enumerate(self.rounds(), 1)
            for level in result.levels
            for number, core in enumerate(level.cores)
            for member in core.members
        ]
        super().__init__(_columns(_NAMES, rows), graph)

    def rounds(self) -> Iterator["Cores"]:
        """This result, and then each one that was found after removing cores."""
        result: Cores | None = self
        while result is not None:
            yield result
            result = result.peeled

    def neighbourhoods(self) -> Table:
        """The same columns and ``tier``, for each node that is closer to one core than to others.

        The members of a core are its tier 0.
        """
        rows = []
        for turn, result in enumerate(self.rounds(), 1):
            graph = result.graph
            for level in result.levels:
                cores = [
                    np.array([graph.numbers[member] for member in core.members], np.int32)
                    for core in level.cores
                ]
                columns = (each.tolist() for each in neighbourhoods(graph, cores))
                rows += [
                    (graph.labels[node], level.k, owner, turn, tier)
                    for node, owner, tier in zip(*columns, strict=True)
                ]
        return Table(_columns((*_NAMES, "tier"), rows), self.graph)

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain JSON, with ids as text. Null models are summarised."""
        return {
            "nodes": self.graph.node_count,
            "edges": self.graph.edge_count,
            "searched_nodes": self.searched_nodes,
            "seed": self.seed,
            "levels": _plain(self.levels, self.graph),
            "tree": _plain(self.tree, self.graph),
            "degree_cores": None if self.degree_cores is None else self.degree_cores.records(),
            "null_models": {
                name: [level.summary() for level in result.levels]
                for name, result in self.null_models.items()
            },
            "peeled": None if self.peeled is None else self.peeled.to_dict(),
            "warnings": list(self.warnings),
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """A ``.json`` file holds ``to_dict()``, and the other formats hold the table."""
        from edgewalk.graph.files.writers import atomic_file

        if Path(path).suffix.lower() != ".json":
            super().write(path)
            return
        with atomic_file(path) as file:
            file.write(json.dumps(self.to_dict(), allow_nan=False).encode() + b"\n")

    def graph_parts(self) -> tuple[Graph, Mapping[str, Column], Mapping[str, Column]]:
        """A node attribute for each size, such as ``core_k50``. A shared node has its first."""
        columns: dict[str, list[int | None]] = {}
        for record in reversed(list(zip(*map(self.columns.__getitem__, _NAMES), strict=True))):
            node, size, core, turn = record
            name = f"core_k{size}" + (f"_round{turn}" if turn > 1 else "")
            if name not in columns:
                columns[name] = [None] * self.graph.node_count
            columns[name][self.graph.numbers[node]] = core
        return self.graph, dict(reversed(columns.items())), {}


def _columns(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _mean(values: Sequence[int]) -> float | None:
    return sum(values) / len(values) if values else None


def _plain(value: Any, graph: Graph) -> Any:
    if isinstance(value, Core | AlphaBetaCommunity):
        rest = {name: each for name, each in vars(value).items() if name != "members"}
        return members_fields(graph, value.members) | _plain(rest, graph)
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {name: _plain(each, graph) for name, each in value.items()}
    return [_plain(item, graph) for item in value] if isinstance(value, list) else value
