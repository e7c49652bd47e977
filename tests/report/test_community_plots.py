import networkx as nx
import pytest

from edgewalk.errors import InputError
from edgewalk.report.community_plots import plot_dendrogram
from edgewalk.report.figures import render_figure
from edgewalk.structure.communities.api import find_communities


def tree_of(graph):
    figure = plot_dendrogram(find_communities(graph, method="girvan-newman"))
    return figure, [label.get_text() for label in figure.axes[0].get_yticklabels()]


def test_a_small_tree_names_each_node_beside_its_community():
    figure, names = tree_of(nx.relabel_nodes(nx.barbell_graph(3, 0), {0: r"$\bad$"}))
    assert {frozenset(names[:3]), frozenset(names[3:])} == {
        frozenset([r"$\bad$", "1", "2"]),
        frozenset("345"),
    }
    assert figure.axes[1].get_xlabel() == "Number of communities"
    assert render_figure(figure, "svg").startswith(b"<?xml")


def test_a_large_tree_shows_its_largest_branches_and_says_so():
    figure, names = tree_of(nx.path_graph(400))
    assert names.count("6 nodes") + names.count("7 nodes") > 30
    assert sum(int(name.split()[0]) for name in names) == 400
    assert "The 50 largest of 400 branches" in figure.axes[0].get_title()


@pytest.mark.parametrize("nodes", [0, 2])
def test_a_graph_without_edges(nodes):
    assert len(tree_of(nx.empty_graph(nodes))[1]) == nodes


def test_other_methods_have_no_dendrogram():
    with pytest.raises(InputError, match="Only girvan-newman"):
        plot_dendrogram(find_communities([(1, 2)], method="fiedler"))
