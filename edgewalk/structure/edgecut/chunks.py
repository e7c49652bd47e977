"""Cut a graph's edges into chunks, and weigh them on threads.

A chunk's edgecut weights depend only on the graph, the settings, the seed and its place, so neither
the order of the work nor the machine that does it shows in the result.
"""

import hashlib
import threading
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import StoppingRule, Tally, WeightEstimate
from edgewalk.graph.graph import Graph
from edgewalk.structure.edgecut.kernel import (
    MEMO_SHAPE,
    REVISION,
    EdgecutSettings,
    index_graph,
    weigh_edges,
)
from edgewalk.structure.edgecut.meetings import BATCH
from edgewalk.structure.edgecut.walks import Array
from edgewalk.structure.threads import Workers

_MOST_EDGES = 2**31 - 1
_MOST_BATCHES_IN_A_CHUNK = 24


class Chunk(NamedTuple):
    """Edges ``start`` to ``stop``, under the settings at ``level``."""

    level: int
    start: int
    stop: int


Finished = Generator[tuple[Chunk, Array], None, None]
"""Chunks as they finish, each with its three rows: edgecut weights, lows and highs."""


@dataclass(frozen=True)
class EdgecutPlan:
    """All that a worker needs. There is one level for each rho."""

    spans: Array
    neighbours: Array
    last_edges: Array
    levels: tuple[EdgecutSettings, ...]
    seed: int
    revision: int = REVISION

    @classmethod
    def of(
        cls,
        graph: Graph,
        rhos: Sequence[float],
        rule: StoppingRule,
        count_endpoints: bool,
        seed: int,
    ) -> "EdgecutPlan":
        if graph.edge_count > _MOST_EDGES:
            raise InputError(f"The limit is {_MOST_EDGES:,} edges. Weigh a part of the graph.")
        neighbours = np.require(graph.neighbours, np.int32, ["C", "W"]).view(np.uint32)
        spans = np.empty(graph.node_count, np.uint64)
        last_edges = np.empty(graph.node_count, np.int64)
        index_graph(np.require(graph.offsets, np.int64, ["C", "W"]), neighbours, spans, last_edges)
        leaf = _leaf_estimate(rule)
        accuracy = (rule.epsilon, rule.delta, rule.absolute, rule.kind == "ebgstop")
        levels = (
            EdgecutSettings(rho, *accuracy, count_endpoints, leaf.value, leaf.low) for rho in rhos
        )
        return cls(spans, neighbours, last_edges, tuple(levels), seed)

    def chunks(self) -> list[Chunk]:
        """Costlier settings get smaller chunks, so that progress shows and little work is lost."""
        edges, chunks = len(self.neighbours) // 2, []
        for level, settings in enumerate(self.levels):
            batches = int(4000 * settings.epsilon * settings.epsilon * settings.rho)
            size = BATCH * min(max(batches, 1), _MOST_BATCHES_IN_A_CHUNK)
            chunks += [Chunk(level, at, min(at + size, edges)) for at in range(0, edges, size)]
        return chunks


class Weigher:
    """Weighs chunks of one plan, with scratch arrays for each thread that calls it.

    Once ``halt`` is set, every call soon returns results that must be thrown away.
    """

    def __init__(self, plan: EdgecutPlan, halt: Array | None = None) -> None:
        if plan.revision != REVISION:
            raise InputError("A worker has another version of edgewalk. Install this one there.")
        self._plan = plan
        self._halt = np.zeros(1, np.bool_) if halt is None else halt
        self._scratch = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        """Dask's workers pass it to each other, and scratch arrays stay behind."""
        return Weigher, (self._plan,)

    def weigh(self, chunk: Chunk) -> Array:
        plan, scratch = self._plan, self._scratch
        if not hasattr(scratch, "marks"):
            scratch.marks = np.zeros(len(plan.spans), np.uint32)
            scratch.memo = np.zeros(MEMO_SHAPE)
        settings = plan.levels[chunk.level]
        key = hashlib.sha256(f"{plan.seed} {settings.rho} {chunk.start}".encode()).digest()
        stream = np.array([int.from_bytes(key[:8])], np.uint64)
        first_node = int(plan.last_edges.searchsorted(chunk.start, "right"))
        results = np.empty((3, chunk.stop - chunk.start))
        weigh_edges(
            plan.spans, plan.neighbours, plan.last_edges, chunk.start, first_node, settings,
            stream, scratch.marks, scratch.memo, self._halt, results,
        )  # fmt: skip
        return results


def weigh_on_threads(plan: EdgecutPlan, chunks: Sequence[Chunk], threads: int) -> Finished:
    with Workers(threads) as workers:
        weigher = Weigher(plan, workers.abandoned)
        # Compile here: in another thread, Ctrl-C would have to wait for the compiler.
        weigher.weigh(Chunk(0, 0, 0))
        yield from zip(chunks, workers.map(weigher.weigh, chunks), strict=True)


def _leaf_estimate(rule: StoppingRule) -> WeightEstimate:
    """A leaf's edge has edgecut weight 1. EBGStop gives what it would if walks never met."""
    if rule.kind == "sequence":
        return WeightEstimate(1.0, 1.0, 1.0)
    tally = Tally()
    while not rule.is_done(tally):
        tally = rule.update(tally, apart=True)
    return rule.estimate(tally)
