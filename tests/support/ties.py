"""A NetworkX graph as a follower network, and NetworkX's own values for its ties."""

import networkx as nx
import numpy as np

from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork


class FollowNetwork(GraphNetwork):
    """With a list of followers and one of follows, as an API has."""

    def __init__(self, graph, protected=()):
        simple = as_graph(graph)
        super().__init__(simple, {simple.numbers[node]: "protected" for node in protected})
        follows = graph.to_directed(as_view=True)
        self._followers, self._follows = (
            [np.array([simple.numbers[other] for other in side[node]], int) for node in graph]
            for side in (follows.pred, follows.succ)
        )

    def followers(self, account):
        return self._followers[account]

    def follows(self, account):
        return self._follows[account]

    def counts(self, account):
        return len(self._followers[account]), len(self._follows[account])


def true_values(graph, accounts, attributes=()):
    """Over the ties among ``accounts``. A degree is that in the whole graph."""
    whole = nx.Graph(graph)
    among = nx.Graph(whole.subgraph(accounts))
    nx.set_node_attributes(among, dict(whole.degree), "degree")
    values = {"assortativity": nx.numeric_assortativity_coefficient(among, "degree")}
    if graph.is_directed():
        follows = graph.subgraph(accounts).copy()
        values["reciprocity"] = len(follows.to_undirected(reciprocal=True).edges) / len(among.edges)
        values["follows_returned"] = nx.overall_reciprocity(follows)
    for name in attributes:
        valued = among.subgraph(n for n, value in among.nodes(name) if value is not None).copy()
        values[f"homophily:{name}"] = nx.attribute_assortativity_coefficient(valued, name)
        values[f"same:{name}"] = np.trace(nx.attribute_mixing_matrix(valued, name))
    return values


def follower_town(size):
    """Large accounts seldom follow back, and groups keep to themselves. Some have no group."""
    random = np.random.default_rng(1)
    ties = nx.powerlaw_cluster_graph(size, 4, 0.5, seed=1)
    ties.add_edges_from((node, node + step) for node in range(size - 6) for step in (3, 6))
    graph = nx.DiGraph()
    for node in ties:
        graph.add_node(node, group=None if node % 11 == 0 else "aab"[node % 3])
    for ends in ties.edges:
        small, large = sorted(ends, key=ties.degree)
        graph.add_edge(small, large)
        if random.random() < 10 / ties.degree[large]:
            graph.add_edge(large, small)
    return graph
