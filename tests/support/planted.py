"""Graphs whose boundary or cores are known by construction."""

from itertools import combinations

import numpy as np

from edgewalk.graph.generators import block_model, gnp_graph
from edgewalk.graph.graph import Graph


def three_communities(seed, sizes=(50, 60, 70), inside=0.2):
    """Random communities joined by 13 edges, and the 26 nodes at the ends of those edges."""
    apart = block_model(sizes, inside, 0, seed=seed)
    random, community = np.random.default_rng(seed), np.array(apart.attributes["community"])
    unused = [list(random.permutation(np.flatnonzero(community == each))) for each in range(3)]
    links = np.array([(unused[edge % 3].pop(), unused[edge % 3 - 1].pop()) for edge in range(13)])
    ends = np.hstack([apart.edge_ends(), links.T])
    graph = Graph.from_edges(*ends, apart.labels, attributes=apart.attributes)
    return graph, {apart.labels[node] for node in links.ravel()}


def cliques_in_noise(sizes, nodes=300, seed=0):
    """A sparse random graph whose first nodes form cliques, and the members of each clique."""
    noise = gnp_graph(nodes, 3 / nodes, seed=seed)
    cliques = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    planted = np.array([pair for clique in cliques for pair in combinations(clique, 2)])
    graph = Graph.from_edges(*np.hstack([noise.edge_ends(), planted.T]), range(nodes))
    return graph, [set(clique.tolist()) for clique in cliques]
