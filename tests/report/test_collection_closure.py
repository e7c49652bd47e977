import networkx as nx
import numpy as np
import pytest

from edgewalk.jobs.collection.posts import Arcs
from edgewalk.report.collection.interactions import closure


def arcs_of(graph):
    return Arcs(*np.array(sorted(graph.edges), np.int64).reshape(-1, 2).T)


@pytest.mark.parametrize("most_paths", [10**9, 0], ids=["counted", "drawn"])
def test_closure_is_the_transitivity_of_a_graph_whose_ties_are_all_returned(most_paths):
    graph = nx.powerlaw_cluster_graph(500, 3, 0.6, seed=1)
    share, is_exact = closure(arcs_of(graph.to_directed()), 500, most_paths)
    assert is_exact == bool(most_paths)
    assert share == pytest.approx(nx.transitivity(graph), abs=1e-12 if is_exact else 0.001)


def test_a_cycle_is_not_closed_and_a_returned_tie_is_no_path():
    shortcut, cycle = nx.DiGraph([(0, 1), (1, 2), (0, 2)]), nx.cycle_graph(3, nx.DiGraph)
    graphs = (shortcut, cycle, nx.DiGraph([(0, 1), (1, 0)]), nx.DiGraph())
    assert [closure(arcs_of(each), 3).share for each in graphs] == [1, 0, None, None]
