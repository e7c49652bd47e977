"""Each connected component as a graph of its own, which is how the paper takes them."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.structure.louvain import louvain
from edgewalk.structure.partition import Membership, Strengths


def component_modularities(
    graph: Graph, components: Membership, membership: Membership, strengths: Strengths
) -> NDArray[np.float64]:
    """The modularity of each component, taken as a graph of its own."""
    sources, targets = graph.edge_ends()
    values = np.ones(graph.edge_count) if strengths is None else strengths
    degrees = np.bincount(np.append(sources, targets), np.tile(values, 2), graph.node_count)
    volumes = np.maximum(np.bincount(components, degrees), 1)
    within = values * (membership[sources] == membership[targets])
    inside = 2 * np.bincount(components[sources], within, len(volumes)) / volumes
    parts = np.unique(components * graph.node_count + membership, return_inverse=True)[1]
    squares = np.bincount(parts, degrees)[parts] * degrees
    return np.asarray(inside - np.bincount(components, squares) / volumes**2)


def louvain_by_component(
    graph: Graph, components: Membership, seed: int, strengths: Strengths
) -> Membership:
    """On a whole graph, Louvain's method leaves each small component in one piece."""
    sizes = np.bincount(components)
    if len(sizes) <= 1:
        return louvain(graph, seed=seed, strengths=strengths)
    places = np.argsort(np.argsort(components, kind="stable"))
    sources, targets = graph.edge_ends()
    grouped = Graph.from_edges(places[sources], places[targets], graph.labels, strengths)
    firsts = np.cumsum(sizes) - sizes
    membership = np.repeat(firsts, sizes)
    # Small components come in few shapes, and none under four nodes gains by being split.
    solved: dict[bytes, Membership] = {}
    for first, size in np.column_stack([firsts, sizes])[sizes > 3].tolist():
        offsets = grouped.offsets[first : first + size + 1]
        neighbours = grouped.neighbours[offsets[0] : offsets[-1]] - np.int32(first)
        piece = Graph(range(size), offsets - offsets[0], neighbours)
        shape, own = piece.offsets.tobytes() + neighbours.tobytes(), grouped.edge_weights
        if own is not None:
            own = own[offsets[0] // 2 : offsets[-1] // 2]
            shape += own.tobytes()
        if shape not in solved:
            solved[shape] = louvain(piece, seed=seed, strengths=own)
        membership[first : first + size] += solved[shape]
    return np.asarray(membership[places], np.int64)
