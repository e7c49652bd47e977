"""Graphs come in from other libraries, and results go back to them."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.tables import EdgeTable, NodeTable
from tests.support.graph_views import edge_weights, edges

KARATE = nx.karate_club_graph()
FRAME = nx.to_pandas_edgelist(KARATE)


@pytest.mark.parametrize(
    "given",
    [
        KARATE,
        nx.MultiGraph(KARATE),
        igraph.Graph.from_networkx(KARATE),
        nx.to_scipy_sparse_array(KARATE),
        nx.to_numpy_array(KARATE),
        nx.to_pandas_adjacency(KARATE),
        FRAME,
        FRAME.rename(columns=str.upper).iloc[:, ::-1],
        pa.Table.from_pandas(FRAME),
        list(KARATE.edges(data=True)),
        iter(KARATE.edges(data="weight")),
    ],
    ids=lambda given: type(given).__name__,
)
def test_each_library_gives_the_same_graph(given):
    expected = {frozenset(ends): weight for *ends, weight in KARATE.edges(data="weight")}
    assert edge_weights(as_graph(given)) == expected


@pytest.mark.parametrize("make", [pd.DataFrame, np.array, list])
def test_two_edges_are_not_a_matrix(make):
    assert edges(as_graph(make([[0, 1], [1, 2]]))) == {frozenset((0, 1)), frozenset((1, 2))}


def test_a_frame_keeps_large_ids_and_lone_nodes():
    large = 926268612230381569
    graph = as_graph(pd.DataFrame({"from": [large, 5], "to": [1, None]}, dtype="Int64"))
    assert (graph.labels, graph.edge_count) == ([large, 1, 5], 1)


@pytest.mark.parametrize(
    "given", [3, np.ones((3, 4)), [(1,)], [([], 1)], [(1, 2, "x")], pd.DataFrame({"a": [1]})]
)
def test_what_is_no_graph_is_refused(given):
    with pytest.raises(InputError):
        as_graph(given)


def products(given):
    """A result whose right value on each edge follows from the edge's ends."""
    graph = as_graph(given)
    ends = zip(*graph.edge_ends(), strict=True)
    values = [int(graph.labels[one]) * int(graph.labels[other]) for one, other in ends]
    return EdgeTable(graph, {"product": np.array(values)})


def test_results_go_onto_the_users_networkx_graph():
    theirs = nx.MultiDiGraph([(5, 2), (2, 5), (7, 2), (7, 7)])
    assert products([("2", "7"), ("2", "5")]).to_networkx(theirs) is theirs
    found = list(theirs.edges(data="product"))
    assert found == [(5, 2, 10), (2, 5, 10), (7, 2, 14), (7, 7, None)]


def test_results_go_onto_the_users_igraph_graph_in_its_own_edge_order():
    theirs = igraph.Graph([(3, 2), (0, 1), (2, 1), (2, 3)])
    assert products(theirs).to_igraph(theirs).es["product"] == [6, 0, 2, 6]


def test_new_graphs_keep_what_came_in():
    graph = products(KARATE).to_networkx()
    assert graph.edges[2, 3] == {"weight": KARATE.edges[2, 3]["weight"], "product": 6}
    assert dict(graph.nodes(data=True)) == dict(KARATE.nodes(data=True))
    named = NodeTable(as_graph([("a", "b")]), {"score": [0.5, 1.0]}).to_igraph()
    assert (named.vs["name"], named.vs["score"]) == (["a", "b"], [0.5, 1.0])


def test_results_become_a_matrix_and_a_frame():
    table = products(KARATE)
    expected = nx.to_numpy_array(KARATE, weight=None) * np.outer(range(34), range(34))
    assert (table.to_scipy().toarray() == expected).all()
    frame = table.to_pandas()
    assert len(frame) == 78
    assert (frame["source"] * frame["target"] == frame["product"]).all()


def test_a_notebook_shows_a_short_table_in_which_text_stays_text():
    graph = as_graph([("<script>", f"\x1b[31m{n}") for n in range(500)])
    table = EdgeTable(graph, {"weight": np.full(500, 1 / 3)})
    page = table._repr_html_()
    assert page.count("<td>&lt;script&gt;</td>") == page.count("<td>0.333333</td>") == 10
    assert "500 rows" in page
    assert "\x1b" not in repr(table)
