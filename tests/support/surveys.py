"""Small networks for surveys to read."""

import networkx as nx

from edgewalk.accounts import MUTUAL, Profile, Unreadable
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from tests.support.simulation import Simulation

# Two triangles, a square, a pendant account and a protected one with three neighbours.
KITE = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 2), (5, 6)])
KITE.add_edges_from([(7, 0), (7, 1), (7, 4)])
PROTECTED = (7,)


class Everything:
    """A ``Known`` that has read a whole graph."""

    def __init__(self, graph, protected=(), counts=None):
        self.lists = {str(node): sorted(map(str, graph[node])) for node in graph}
        self.profiles = {
            account: Profile(account, (counts or {}).get(account, len(neighbours)), 0)
            for account, neighbours in self.lists.items()
        }
        for account in map(str, protected):
            self.lists[account] = Unreadable("protected")
        self.profile, self.neighbours = self.profiles.get, self.lists.get

    def directions(self, account):
        listed = self.lists[account]
        return {} if isinstance(listed, Unreadable) else dict.fromkeys(listed, MUTUAL)


def simulate(graph, starts=(0,), protected=(), costs=FILE_COSTS, functions=None, **settings):
    graph = as_graph(graph)
    network = GraphNetwork(graph, {graph.numbers[node]: "protected" for node in protected})
    method = Method(**{"seed": 1, **settings})
    return Simulation(network, method, costs, [str(start) for start in starts], functions)


def finish(survey, known, **limits):
    """Run on a graph that is wholly known, and return the records."""
    while True:
        assert not survey.advance(known, **limits)
        if survey.stopped_by:
            return survey.take_records()
