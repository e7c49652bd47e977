from functools import cache

import networkx as nx
import pytest

from tests.support.collected import collected


@cache
def _follows():
    graph = nx.gnm_random_graph(150, 1500, seed=1, directed=True)
    graph.add_edges_from([(0, 0), (7, 7)])
    graph.remove_edges_from(list(graph.out_edges(9)))
    return nx.relabel_nodes(graph, "User{}".format)


@pytest.fixture
def follows():
    """Two accounts follow themselves, and one follows nobody."""
    return _follows()


@pytest.fixture
def serve(make_rig, follows):
    """A rig whose emulator has a digraph's follows."""

    def make(api, graph=follows, **settings):
        rig = make_rig(api, nx.Graph(graph), **settings)
        for each in graph:
            rig.emulator.set_lists(each, followers=graph.pred[each], follows=graph.succ[each])
        labels = {rig.id(each): each for each in graph}
        rig.collected = lambda job="job": collected(job, rig.db, labels.get)
        rig.reasons = lambda result: {
            labels.get(each.account) or names[each.account]: each.reason
            for each in result.collection.unreadable
        }
        names = {rig.start(each): each for each in graph}
        return rig

    return make
