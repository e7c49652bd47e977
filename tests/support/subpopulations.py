"""A small directed graph, and what NetworkX says of some of its accounts."""

from functools import cache

import networkx as nx
import numpy as np

HUB_LIMIT = 50
"""A graph that is charged as Bluesky shows each neighbour in both counts."""


@cache
def network(size=240):
    """Young accounts are mostly on side a, and a tie is likelier to be mutual within a side."""
    graph, random = nx.DiGraph(), np.random.default_rng(0)
    for node in range(size):
        side = "a" if random.random() < (0.3 if node < size // 6 else 0.7) else "b"
        graph.add_node(node, side=side, age=node % 9 + 3 * (side == "a"), shy=node % 4 == 0)
    for older, newer in map(sorted, nx.powerlaw_cluster_graph(size - 10, 4, 0.6, seed=1).edges):
        is_alike = graph.nodes[older]["side"] == graph.nodes[newer]["side"]
        is_mutual = random.random() < (0.6 if is_alike else 0.15)
        graph.add_edges_from([(newer, older), (older, newer)][: 1 + is_mutual])
    return graph


def hubs_of(graph):
    return {node for node, degree in graph.to_undirected().degree if 2 * degree > HUB_LIMIT}


def on_side(graph, side):
    return {node for node, own in graph.nodes(data="side") if own == side}


def true_values(graph, members, unseen=frozenset()):
    """Measures of ties leave out the ``unseen`` accounts, though degrees count them."""
    ties = graph.to_undirected()
    degrees = np.array([ties.degree[node] for node in members])
    seen = ties.subgraph(set(ties) - unseen)
    own = [(one, other) for one in members - unseen for other in seen[one]]
    ends = np.array([(ties.degree[one], ties.degree[other]) for one, other in own])
    inner = ties.subgraph(members - unseen)
    return {
        "population_size": len(members),
        "mean_degree": degrees.mean(),
        "q50:degree": np.quantile(degrees, 0.5, method="inverted_cdf"),
        "gini:degree": np.abs(np.subtract.outer(degrees, degrees)).mean() / (2 * degrees.mean()),
        "mean:age": np.mean([graph.nodes[node]["age"] for node in members]),
        "mean:popular": np.mean(degrees > 6),
        "share_inside": 2 * ties.subgraph(members).number_of_edges() / degrees.sum(),
        "reciprocity": np.mean([graph.has_edge(*e) and graph.has_edge(*e[::-1]) for e in own]),
        "homophily:shy": nx.attribute_assortativity_coefficient(seen, "shy", members - unseen),
        "homophily:age": nx.attribute_assortativity_coefficient(seen, "age", members - unseen),
        "assortativity": np.corrcoef(ends.T)[0, 1],
        "average_clustering": nx.average_clustering(inner),
        "transitivity": nx.transitivity(inner),
    }
