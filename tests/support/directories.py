"""A graph behind a directory whose ids are spelt out, with a survey's reads counted."""

from bisect import bisect_right

import networkx as nx
import numpy as np

from edgewalk.accounts import Profile
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.survey import Survey
from edgewalk.reads.directory import DirectoryPage
from tests.support.surveys import Everything

COSTS = API_COSTS["bluesky"]


class Listed(Everything):
    """Early accounts are larger, and large ones have the widest gaps before them.

    Counts overstate degrees unevenly, as real ones do.
    """

    def __init__(self, graph, protected=()):
        super().__init__(graph, protected)
        random = np.random.default_rng(0)
        degrees = np.array([graph.degree[node] for node in graph])
        order = np.argsort(-np.log1p(degrees) + random.normal(0, 1.5, len(graph)))
        self.accounts = [str(node) for node in np.array(graph)[order]]
        self.ids = np.cumsum(random.geometric(1 / (1 + degrees[order] ** 0.8))).tolist()
        for node, degree, stretch in zip(graph, degrees, random.random(len(graph)), strict=True):
            counts = int(degree), int(degree * stretch)
            reason = "protected" if node in protected else None
            self.profiles[str(node)] = Profile(str(node), *counts, graph.nodes[node], reason)

    def answer(self, kind, key):
        return self.directory(key)

    def directory(self, query):
        first = bisect_right(self.ids, query.cursor)
        accounts = self.accounts[first : first + query.limit]
        is_full = len(accounts) == query.limit > 1
        return DirectoryPage(accounts, self.ids[first + query.limit - 1] if is_full else None)


def town(size):
    """With triangles, a tenth of accounts that have no ties, and a group that goes with degree."""
    graph = nx.powerlaw_cluster_graph(size * 9 // 10, 3, 0.6, seed=1)
    graph.add_nodes_from(range(size))
    for node, degree in graph.degree:
        graph.nodes[node]["group"] = "a" if degree + node % 4 > 6 else "b"
    return graph


def directory_survey(functions=None, **settings):
    return Survey(Method(**{"seed": 1, "max_degree": 200, **settings}), COSTS, [], functions)
