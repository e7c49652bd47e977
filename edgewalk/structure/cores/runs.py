"""Many searches side by side, and the distinct communities in which they end."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.runtime import Progress
from edgewalk.structure.cores.relations import core_numbers, links_into
from edgewalk.structure.cores.results import AlphaBetaCommunity
from edgewalk.structure.cores.search import Found, Nodes, search
from edgewalk.structure.threads import Workers

Start = Callable[[np.random.Generator], Nodes]
"""Draws the set from which one search starts."""

_RUNS_IN_A_TASK = 10


@dataclass
class Effort:
    """What all the searches of one analysis share."""

    workers: Workers
    max_iterations: int
    progress: Progress | None
    planned: int
    done: int = 0

    def advance(self, runs: int) -> None:
        self.done += runs
        if self.progress:
            self.progress(self.done, self.planned)


class Searcher:
    """Searches the ``min_degree``-core of a graph, and speaks in the whole graph's node numbers."""

    def __init__(self, graph: Graph, min_degree: int, effort: Effort) -> None:
        self.graph, self.effort, self._min_degree = graph, effort, min_degree
        kept = core_numbers(graph) >= min_degree if min_degree else np.ones(graph.node_count, bool)
        self.pruned, self._kept = subgraph(graph, kept), np.flatnonzero(kept).astype(np.int32)

    def anywhere(self, size: int) -> Start:
        return lambda random: self._kept[random.choice(len(self._kept), size, replace=False)]

    def run(self, start: Start, runs: int, key: Sequence[int]) -> Counter[Found]:
        """How many runs ended in each community. ``key`` fixes the random choices."""

        def task(first: int) -> list[Found | None]:
            random = np.random.default_rng([*key, first])
            count = min(_RUNS_IN_A_TASK, runs - first)
            return [self._search(start(random), int(random.integers(2**63))) for _ in range(count)]

        tally: Counter[Found] = Counter()
        for outcomes in self.effort.workers.map(task, range(0, runs, _RUNS_IN_A_TASK)):
            tally.update(filter(None, outcomes))
            self.effort.advance(len(outcomes))
        if self.pruned is self.graph:
            return tally
        checked = ((self._in_whole_graph(found), count) for found, count in tally.items())
        return Counter({found: count for found, count in checked if found.alpha < found.beta})

    def described(self, tally: Iterable[tuple[Found, int]]) -> list[AlphaBetaCommunity]:
        return [
            AlphaBetaCommunity(
                members=[self.graph.labels[node] for node in found.nodes.tolist()],
                size=len(found.nodes),
                alpha=found.alpha,
                beta=found.beta,
                runs=runs,
            )
            for found, runs in tally
        ]

    def _search(self, start: Nodes, salt: int) -> Found | None:
        if self.pruned is not self.graph:
            start = np.searchsorted(self._kept, start).astype(np.int32)
        limit, abandoned = self.effort.max_iterations, self.effort.workers.abandoned
        return search(self.pruned, start, salt, limit, abandoned)

    def _in_whole_graph(self, found: Found) -> Found:
        nodes, alpha = self._kept[found.nodes], found.alpha
        # A pruned node has fewer than min_degree links into what was kept.
        if alpha < self._min_degree - 1:
            alpha = int(np.delete(links_into(self.graph, nodes), nodes).max())
        return Found(nodes.tobytes(), alpha, found.beta)


def subgraph(graph: Graph, kept: NDArray[np.bool_]) -> Graph:
    """The kept nodes, in their order, with their attributes and the edges among them."""
    if kept.all():
        return graph
    nodes, numbers = np.flatnonzero(kept).tolist(), np.cumsum(kept) - 1
    sources, targets = graph.edge_ends()
    inside = kept[sources] & kept[targets]
    part = Graph.from_edges(
        numbers[sources[inside]],
        numbers[targets[inside]],
        [graph.labels[node] for node in nodes],
        None if graph.edge_weights is None else graph.edge_weights[inside],
        {name: [values[node] for node in nodes] for name, values in graph.attributes.items()},
    )
    return replace(part, handles=graph.handles and [graph.handles[node] for node in nodes])
