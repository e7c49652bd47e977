import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree

from edgewalk.graph.graph import Graph
from edgewalk.report import layout
from edgewalk.report.figures import new_figure, render_figure
from edgewalk.report.layout_forces import place_nodes


def graph_of(network):
    ends = np.array(network.edges, int).reshape(-1, 2)
    return Graph.from_edges(ends[:, 0], ends[:, 1], list(network))


def placed(network, seed=1):
    adjacency = sparse.csr_array(nx.to_scipy_sparse_array(network, dtype=float))
    positions = place_nodes(adjacency, np.random.default_rng(seed))
    return np.column_stack([positions.real, positions.imag])


def share_beside_their_own(points, groups):
    return np.mean(groups[KDTree(points).query(points, k=2)[1][:, 1]] == groups)


@pytest.mark.parametrize("size", [30, 200])
def test_communities_are_drawn_apart(size):
    points = placed(nx.planted_partition_graph(3, size, 10 / size, 0.2 / size, seed=1))
    groups = np.arange(3 * size) // size
    assert share_beside_their_own(points, groups) > 0.95
    assert share_beside_their_own(np.random.default_rng(1).permutation(points), groups) < 0.5


def test_components_do_not_overlap_and_the_seed_fixes_them():
    parts = [nx.cycle_graph(40), nx.star_graph(9), nx.path_graph(2), nx.empty_graph(5)]
    network = nx.disjoint_union_all(parts)
    points = placed(network)
    for component in map(list, nx.connected_components(network)):
        low, high = points[component].min(axis=0), points[component].max(axis=0)
        assert ((points >= low) & (points <= high)).all(axis=1).sum() == len(component)
    assert np.array_equal(points, placed(network))


@pytest.mark.parametrize("network", [nx.path_graph(300), nx.empty_graph(300)])
def test_a_picture_of_a_part_says_so(monkeypatch, network):
    monkeypatch.setattr(layout, "MOST_NODES", 50)
    _, axes = new_figure()
    layout.draw_graph(axes, graph_of(network), node_values=np.arange(300))
    assert len(axes.collections[-1].get_offsets()) == 50
    assert "50 of 300 nodes" in axes.texts[-1].get_text()


@pytest.mark.parametrize("count", [0, 1, 2, 20])
def test_a_small_graph_is_drawn_whole_with_its_names(count):
    graph = graph_of(nx.path_graph(count))
    figure, axes = new_figure()
    groups = [None, *range(1, count)]
    layout.draw_graph(axes, graph, node_groups=groups, edge_values=np.ones(graph.edge_count))
    render_figure(figure, "png", dots_per_inch=30)
    names = [str(node) for node in range(count)] or ["The graph has no nodes."]
    assert [text.get_text() for text in axes.texts] == names
