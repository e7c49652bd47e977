"""Betweenness from random shortest paths (Riondato and Kornaropoulos, 2016)."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.runtime import Progress, inlined, kernel
from edgewalk.structure.folding import find_components
from edgewalk.structure.partition import adjacency_matrix
from edgewalk.structure.shortest_paths import Floats, Indices, Integers, search_by_length
from edgewalk.structure.threads import Workers

# The paper's value for the constant in the size of an epsilon-approximation.
_UNIVERSAL_CONSTANT = 0.5
_MOST_PATHS = 10**12
_PATHS_PER_TASK = 2_048
_WEIGHTED_PATHS_PER_TASK = 64


def path_count(graph: Graph, lengths: Floats | None, epsilon: float, delta: float) -> int:
    """How many paths keep the error of every edge and node within the bound."""
    for name, value in (("epsilon", epsilon), ("delta", delta)):
        if not 0 < value < 1:
            raise InputError(f"{name} must be between 0 and 1, not {value}.")
    dimension = math.floor(math.log2(max(_most_hops(graph, lengths), 1))) + 1
    count = _UNIVERSAL_CONSTANT * (dimension - math.log(delta)) / epsilon / epsilon
    if count > _MOST_PATHS:
        raise InputError(
            f"An epsilon of {epsilon} needs over {_MOST_PATHS:.0e} paths. "
            "Raise it, or leave it out for the exact values."
        )
    return math.ceil(count)


def path_arc_visits(graph: Graph, lengths: Floats | None, count: int) -> float:
    """The rough work of ``sample_paths``. Searches from two ends meet early in a small world."""
    return count * (graph.edge_count if lengths is not None else 100 * graph.edge_count**0.5)


def sample_paths(
    graph: Graph,
    lengths: Floats | None,
    count: int,
    random: np.random.Generator,
    workers: Workers,
    progress: Progress | None = None,
) -> tuple[Floats, Floats]:
    """Estimate the betweenness of each edge and node from ``count`` random pairs of nodes."""
    node_count = graph.node_count
    if not graph.edge_count:
        return np.zeros(0), np.zeros(node_count)
    components, _ = find_components(node_count, *(e.astype(np.int64) for e in graph.edge_ends()))
    offsets, neighbours = graph.offsets.astype(np.uint32), graph.neighbours.astype(np.uint32)
    edges = graph.find_edges(np.repeat(np.arange(node_count), graph.degrees), graph.neighbours)
    arc_lengths = None if lengths is None else lengths[edges]
    per_task = _PATHS_PER_TASK if lengths is None else _WEIGHTED_PATHS_PER_TASK
    tasks, key = range(0, count, per_task), int(random.integers(2**63))

    def run(done: int) -> tuple[Integers, Integers]:
        stream, size = np.random.default_rng([key, done]), min(per_task, count - done)
        sources = stream.integers(node_count, size=size)
        targets = (sources + stream.integers(1, node_count, size=size)) % node_count
        pairs = np.column_stack([sources, targets])[components[sources] == components[targets]]
        seed = int(stream.integers(2**32))
        return _draw_paths(offsets, neighbours, arc_lengths, pairs, seed, workers.abandoned), pairs

    crossings, endings = np.zeros(graph.edge_count), np.zeros(node_count)
    for done, (arcs, pairs) in zip(tasks, workers.map(run, tasks), strict=True):
        np.add.at(crossings, edges[arcs], 1.0)
        np.add.at(endings, pairs.ravel(), 1.0)
        if progress:
            progress(min(done + per_task, count), count)
    # A path uses two edges of each node that it passes, and one of each of its ends.
    touches = sum(np.bincount(ends, crossings, node_count) for ends in graph.edge_ends())
    pairs_per_path = math.comb(node_count, 2) / count
    return crossings * pairs_per_path, (touches - endings) / 2 * pairs_per_path


def _most_hops(graph: Graph, lengths: Floats | None) -> int:
    """An upper bound on the edges of any shortest path."""
    if not graph.edge_count:
        return 0
    matrix = adjacency_matrix(graph)
    _, components = csgraph.connected_components(matrix, directed=False)
    most = int(np.bincount(components).max()) - 1
    if lengths is not None:
        return most
    by_degree = np.argsort(-graph.degrees, kind="stable")
    hubs = by_degree[np.unique(components[by_degree], return_index=True)[1]]
    return min(most, 2 * int(csgraph.dijkstra(matrix, indices=hubs, min_only=True).max()))


@kernel
def _draw_paths(
    offsets: Indices,
    neighbours: Indices,
    lengths: Floats | None,
    pairs: Integers,
    seed: int,
    abandoned: NDArray[np.bool_],
) -> Integers:
    """The arcs of one uniformly chosen shortest path for each pair, all in one array."""
    np.random.seed(seed)  # Numba keeps this generator per thread, apart from NumPy's.
    count = len(offsets) - 1
    # Per node: the logarithm of its number of paths, and the node and arc before it on one.
    logs, before = np.empty(count), np.empty((count, 2), np.int64)
    stamps, queues = np.zeros(count, np.int64), np.empty((2, count), np.int64)
    distances = np.empty(count)
    steps = np.empty((0 if lengths is None else len(neighbours) // 2 + 1, 3), np.uint32)
    arcs, stamp = [0 for _ in range(0)], 0  # Numba needs to see the type of an empty list.
    for pair in range(len(pairs)):
        if abandoned[0]:
            break
        source, target = pairs[pair, 0], pairs[pair, 1]
        if lengths is None:
            one, other, arc, stamp = _meet(
                offsets, neighbours, source, target, stamp, stamps, queues, logs, before
            )
            arcs.append(arc)
        else:
            step_count = search_by_length(
                offsets, neighbours, lengths, source, target, 0, count, distances, steps
            )
            for step in range(step_count):
                logs[steps[step, 1]] = -np.inf
            logs[source], before[source, 0] = 0.0, -1
            for step in range(step_count):
                _offer(steps[step, 0], steps[step, 1], steps[step, 2], logs, before)
            one, other = source, target
        for node in (one, other):
            while before[node, 0] >= 0:
                arcs.append(before[node, 1])
                node = before[node, 0]
    return np.array(arcs)


@inlined
def _offer(near: int, far: int, arc: int, logs: Floats, before: Integers) -> None:
    """Let ``near`` become the node before ``far``, with its share of the paths found so far."""
    logs[far] = np.logaddexp(logs[far], logs[near])
    if np.random.random() < np.exp(logs[near] - logs[far]):
        before[far, 0], before[far, 1] = near, arc


@kernel
def _meet(
    offsets: Indices,
    neighbours: Indices,
    source: int,
    target: int,
    last_stamp: int,
    stamps: Integers,
    queues: Integers,
    logs: Floats,
    before: Integers,
) -> tuple[int, int, int, int]:
    """Search from both ends, always widening the cheaper one, until an arc joins the two.

    Returns one such arc with its ends, chosen by its number of paths, and the last stamp used.
    Each level has a new stamp, even or odd by its side, so no search has to clear ``stamps``.
    """
    first_stamp = last_stamp + 2
    # Per side: where the frontier starts and stops in its queue, and how many arcs it has.
    frontiers = np.zeros((2, 3), np.int64)
    for side, end in enumerate((source, target)):
        queues[side, 0], stamps[end], logs[end], before[end, 0] = end, first_stamp + side, 0.0, -1
        frontiers[side, 1], frontiers[side, 2] = 1, offsets[end + 1] - offsets[end]
    stamp, one, other, joining, joined = first_stamp, -1, -1, -1, -np.inf
    while joining < 0:
        stamp += 2
        side = 1 if frontiers[1, 2] < frontiers[0, 2] else 0
        found, next_arcs = frontiers[side, 1], np.int64(0)
        for place in range(frontiers[side, 0], frontiers[side, 1]):
            near = queues[side, place]
            for arc in range(offsets[near], offsets[near + 1]):
                far = neighbours[arc]
                if stamps[far] < first_stamp:
                    if joining < 0:
                        stamps[far], logs[far] = stamp + side, logs[near]
                        before[far, 0], before[far, 1] = near, arc
                        queues[side, found] = far
                        found += 1
                        next_arcs += np.int64(offsets[far + 1] - offsets[far])
                elif stamps[far] & 1 != side:
                    joined = np.logaddexp(joined, logs[near] + logs[far])
                    if np.random.random() < np.exp(logs[near] + logs[far] - joined):
                        one, other, joining = near, int(np.int64(far)), int(np.int64(arc))
                elif joining < 0 and stamps[far] == stamp + side:
                    _offer(near, far, arc, logs, before)
        frontiers[side, 0] = frontiers[side, 1]
        frontiers[side, 1], frontiers[side, 2] = found, next_arcs
    return one, other, joining, stamp
