"""Betweenness: how many shortest paths cross each edge, or pass through each node."""

import math
from dataclasses import dataclass

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_undirected
from edgewalk.graph.tables import EdgeTable, NodeTable, Table
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import chosen_seed, require_whole
from edgewalk.structure.betweenness.brandes import arc_visits, brandes
from edgewalk.structure.betweenness.sampled_paths import path_arc_visits, path_count, sample_paths
from edgewalk.structure.folding import fold
from edgewalk.structure.shortest_paths import Floats
from edgewalk.structure.strengths import WeightMeaning, edge_strengths
from edgewalk.structure.threads import Workers


@dataclass(frozen=True)
class Calculation:
    """How the values were found, and how far they can be trusted."""

    method: str
    """``exact``, ``sampled-sources`` or ``sampled-paths``."""
    weighted: bool
    samples: int | None = None
    """The sources for each component, or the paths."""
    error_bound: float | None = None
    """No value is further than this from the truth. Sampled sources give no bound."""
    confidence: float | None = None
    """The probability that the bound holds for all values at once."""
    seed: int | None = None
    """What repeats an estimate."""


class EdgeBetweenness(EdgeTable):
    """The columns ``source``, ``target`` and ``betweenness``, and their ``calculation``."""

    def __init__(self, graph: Graph, values: Floats, calculation: Calculation) -> None:
        super().__init__(graph, {"betweenness": values})
        self.calculation = calculation

    def top(self, count: int = 10) -> Table:
        """The rows with the highest betweenness, highest first."""
        return _highest(self, count)


class NodeBetweenness(NodeTable):
    """The columns ``node`` and ``betweenness``, and their ``calculation``."""

    def __init__(self, graph: Graph, values: Floats, calculation: Calculation) -> None:
        super().__init__(graph, {"betweenness": values})
        self.calculation = calculation

    def top(self, count: int = 10) -> Table:
        """The rows with the highest betweenness, highest first."""
        return _highest(self, count)


def edge_betweenness(
    graph: GraphLike,
    *,
    weights: WeightMeaning = "strength",
    sources: int | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> EdgeBetweenness:
    """For each edge, the share of a pair's shortest paths that cross it, summed over all pairs.

    Each unordered pair counts once, and nothing is normalised. The values are exact (Brandes,
    2001) unless one of two unbiased estimates is asked for:

    - ``sources`` searches from that many random nodes of each component.
    - ``epsilon`` samples paths (Riondato and Kornaropoulos, 2016) until, with probability
      ``1 - delta``, no error is above ``epsilon`` times the number of pairs of nodes.

    An edge's length is one over its weight if ``weights`` is ``"strength"``, its weight if
    ``"distance"``, and 1 if ``"ignore"``.

    >>> edge_betweenness([("a", "b"), ("b", "c"), ("c", "d")])["betweenness"].tolist()
    [3.0, 4.0, 3.0]
    """
    graph = as_undirected(graph)
    values, _, how = _calculate(graph, weights, sources, epsilon, delta, seed, threads, progress)
    return EdgeBetweenness(graph, values, how)


def node_betweenness(
    graph: GraphLike,
    *,
    weights: WeightMeaning = "strength",
    sources: int | None = None,
    epsilon: float | None = None,
    delta: float = 0.01,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> NodeBetweenness:
    """For each node, the share of a pair's shortest paths through it, summed over other pairs.

    The methods and options are those of ``edge_betweenness``.

    >>> node_betweenness([("a", "b"), ("b", "c"), ("c", "d")])["betweenness"].tolist()
    [0.0, 2.0, 2.0, 0.0]
    """
    graph = as_undirected(graph)
    _, values, how = _calculate(graph, weights, sources, epsilon, delta, seed, threads, progress)
    return NodeBetweenness(graph, values, how)


def both_betweennesses(
    graph: Graph, *, sources: int | None, seed: int, threads: int | None
) -> tuple[EdgeBetweenness, NodeBetweenness]:
    """From the same searches, and so in the time of one."""
    of_edges, of_nodes, how = _calculate(
        graph, "strength", sources, None, 0.01, seed, threads, None
    )
    return EdgeBetweenness(graph, of_edges, how), NodeBetweenness(graph, of_nodes, how)


def _highest(table: EdgeTable | NodeTable, count: int) -> Table:
    require_whole("count", count, 0)
    rows = np.argsort(-table["betweenness"], kind="stable")[:count]
    labels, numbers = table.id_columns()
    ids = {name: [labels[node] for node in nodes[rows]] for name, nodes in numbers.items()}
    return Table({**ids, "betweenness": table["betweenness"][rows]}, table.graph)


def _calculate(
    graph: Graph,
    weights: WeightMeaning,
    sources: int | None,
    epsilon: float | None,
    delta: float,
    seed: int | None,
    threads: int | None,
    progress: Progress | None,
) -> tuple[Floats, Floats, Calculation]:
    require_whole("sources", sources)
    seed = chosen_seed(seed)
    if sources is not None and epsilon is not None:
        raise InputError("sources and epsilon choose different estimates. Give only one of them.")
    strengths = edge_strengths(graph, weights)
    lengths = None if strengths is None else 1 / strengths
    weighted, random = lengths is not None, np.random.default_rng(seed)

    with Workers(threads) as workers:
        if epsilon is not None:
            count = path_count(graph, lengths, epsilon, delta)
            workers.warn_if_slow(
                path_arc_visits(graph, lengths, count),
                by_length=weighted,
                what=f"Sampling {count:,} paths",
                advice="Doubling --epsilon makes it four times as fast.",
            )
            bound = epsilon * math.comb(graph.node_count, 2)
            how = Calculation("sampled-paths", weighted, count, bound, 1 - delta, seed)
            return *sample_paths(graph, lengths, count, random, workers, progress), how

        folded = fold(graph.node_count, *(ends.astype(np.int64) for ends in graph.edge_ends()))
        if sources is not None and sources < np.max(folded.trunk.sizes, initial=0):
            how = Calculation("sampled-sources", weighted, sources, seed=seed)
        else:
            how, sources = Calculation("exact", weighted, None, 0.0, 1.0), None
        quicker = "fewer --sources" if sources else "--sources 500"
        workers.warn_if_slow(
            arc_visits(folded.trunk, sources),
            by_length=weighted,
            what="Betweenness" if sources else "Exact betweenness",
            advice=f"For a quicker estimate, use {quicker} or --epsilon 0.01.",
        )
        return *brandes(folded, lengths, sources, random, workers, progress), how
