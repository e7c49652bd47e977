"""Random graphs that keep something of a real one, to show what cores arise by chance."""

from collections.abc import Callable

import numpy as np

from edgewalk.graph.generators import gnp_graph
from edgewalk.graph.graph import Graph

_SWAP_ROUNDS = 20


def of_equal_size(graph: Graph, random: np.random.Generator) -> Graph:
    """G(n, p) with as many nodes, and as many edges on average."""
    pairs = graph.node_count * (graph.node_count - 1) // 2
    return gnp_graph(graph.node_count, graph.edge_count / pairs, seed=int(random.integers(2**63)))


def of_equal_degrees(graph: Graph, random: np.random.Generator) -> Graph:
    """Every node keeps its degree exactly.

    In each round all edges are paired off, and each pair trades ends unless that would make a
    self-loop or an edge that exists or that another pair proposes.
    """
    sources, targets = (ends.astype(np.int64) for ends in graph.edge_ends())
    count, half = graph.edge_count, graph.edge_count // 2
    for _ in range(_SWAP_ROUNDS):
        order, turned = random.permutation(count), random.random(count) < 0.5
        kept, given = (
            np.where(turned, *ends)[order] for ends in ((sources, targets), (targets, sources))
        )
        taken = np.concatenate([given[half : 2 * half], given[:half], given[2 * half :]])
        starts, ends = np.tile(kept, 2), np.concatenate([taken, given])
        keys = np.minimum(starts, ends) * graph.node_count + np.maximum(starts, ends)
        _, places, copies = np.unique(keys, return_inverse=True, return_counts=True)
        sound = (copies[places[:count]] == 1) & (kept != taken)
        sound[: 2 * half] &= np.roll(sound[: 2 * half], half)
        sources, targets = kept, np.where(sound, taken, given)
    return Graph.from_edges(sources, targets, graph.labels)


NULL_MODELS: dict[str, Callable[[Graph, np.random.Generator], Graph]] = {
    "size": of_equal_size,
    "degrees": of_equal_degrees,
}
