import math
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.errors import InputError
from edgewalk.graph.generators import gnp_graph, social_graph
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.betweenness.api import edge_betweenness, node_betweenness
from tests.support.data import data_file
from tests.support.igraphs import as_igraph, with_weights

SHARED_GRAPHS = [
    "ca-GrQc.txt.gz",
    "email-Eu-core.txt.gz",
    "fb100_Reed98_edges.csv.gz",
    "CollegeMsg.txt.gz",
    "formats/arctic.gexf",
    "formats/asoiaf-book1-edges.csv",
    "formats/dolphins.net",
    "formats/football.gml",
    "formats/karate_club.graphml",
    "formats/lesmis.gexf",
    "formats/netscience.mtx",
    "formats/out.arenas-jazz",
    "formats/out.subelj_euroroad_euroroad",
    "formats/polbooks.gml",
    "formats/quaker-edges.csv",
    "formats/soccer-exports.net",
]


def edge_values(graph, **options):
    return edge_betweenness(graph, **options)["betweenness"]


def node_values(graph, **options):
    return node_betweenness(graph, **options)["betweenness"]


def assert_equals_igraph(graph, lengths=None, **options):
    peer = as_igraph(graph)
    for ours, theirs in ((edge_values, peer.edge_betweenness), (node_values, peer.betweenness)):
        np.testing.assert_allclose(ours(graph, **options), theirs(weights=lengths), rtol=1e-9)


def diamonds(count):
    """A chain of 4-cycles, with 2 ** count shortest paths from end to end."""
    return [
        (3 * each + corner, 3 * each + side)
        for each in range(count)
        for corner in (0, 3)
        for side in (1, 2)
    ]


@pytest.mark.parametrize("name", SHARED_GRAPHS)
def test_public_graphs_equal_igraph(name):
    graph = as_graph(data_file(name))
    expected = as_igraph(graph).edge_betweenness()
    np.testing.assert_allclose(edge_values(graph, weights="ignore"), expected, rtol=1e-9)
    if graph.edge_weights is not None:
        assert_equals_igraph(graph, 1 / graph.edge_weights)


@given(st.integers(0, 45), st.sampled_from([0.02, 0.05, 0.1, 0.3, 1]), st.integers(0, 999))
def test_random_graphs_equal_igraph(nodes, density, seed):
    graph, random = gnp_graph(nodes, density, seed=seed), np.random.default_rng(seed)
    assert_equals_igraph(graph)
    if graph.edge_count:
        # Tenths make paths whose lengths are equal but for rounding.
        tenths = random.integers(1, 4, graph.edge_count) / 10
        for weights in (random.uniform(0.1, 9, graph.edge_count), tenths):
            assert_equals_igraph(with_weights(graph, weights), 1 / weights)
            assert_equals_igraph(with_weights(graph, weights), weights, weights="distance")


def test_more_paths_than_a_float_can_count():
    count = 1_030
    graph = as_graph(diamonds(count))
    before = 3 * np.arange(1, count)
    # A joint carries every pair across it, and half of the pair beside it in each diamond.
    expected = before * (3 * count - before) + 1
    joints = [graph.numbers[joint] for joint in before]
    np.testing.assert_allclose(node_values(graph)[joints], expected, rtol=1e-9)


@pytest.mark.parametrize("options", [{}, {"sources": 900, "seed": 4}, {"epsilon": 0.02, "seed": 4}])
def test_threads_change_nothing(options):
    graph, steps = social_graph(1_200, seed=1), []
    alone = edge_values(graph, threads=1, progress=lambda *step: steps.append(step), **options)
    assert np.array_equal(alone, edge_values(graph, threads=3, **options))
    assert len(steps) > 1
    assert steps[-1][0] == steps[-1][1]


def test_an_estimate_reports_the_seed_that_repeats_it():
    graph = social_graph(100, seed=1)
    first = edge_betweenness(graph, sources=9)
    again = edge_values(graph, sources=9, seed=first.calculation.seed)
    assert np.array_equal(first["betweenness"], again)
    assert not np.array_equal(again, edge_values(graph, sources=9, seed=first.calculation.seed + 1))


@pytest.mark.parametrize("weights", ["ignore", "strength"])
@pytest.mark.parametrize("values", [edge_values, node_values])
def test_sampled_sources_are_unbiased(values, weights):
    club = nx.karate_club_graph()
    nx.add_path(club, [5, 40, 41, 42])
    nx.add_cycle(club, range(50, 62))
    graph = as_graph(club)
    draws = np.array([values(graph, weights=weights, sources=6, seed=seed) for seed in range(400)])
    allowed = 4.5 * draws.std(axis=0) / 20 + 1e-9
    exact = values(graph, weights=weights)
    assert (abs(draws.mean(axis=0) - exact) <= allowed).all()
    assert (abs(draws.mean(axis=0) * 6 / 7 - exact) > allowed).any()


def test_enough_sources_are_exact():
    result = edge_betweenness(nx.petersen_graph(), sources=10)
    assert result.calculation.method == "exact"
    assert result["betweenness"].tolist() == [5.0] * 15


@pytest.mark.parametrize("weights", ["ignore", "strength"])
@pytest.mark.parametrize("calculate", [edge_betweenness, node_betweenness])
def test_sampled_paths_keep_their_bound(calculate, weights):
    # In a grid, choosing evenly at each turn would favour the paths along the sides.
    grid = nx.grid_2d_graph(6, 7)
    grid.add_edge("far", "away", weight=3)
    grid.add_node("alone")
    exact = calculate(grid, weights=weights)["betweenness"]
    result = calculate(grid, weights=weights, epsilon=0.008, seed=2)
    bound = result.calculation.error_bound
    assert bound == 0.008 * math.comb(45, 2)
    assert abs(result["betweenness"] - exact).max() < bound
    too_few = calculate(grid, weights=weights, epsilon=0.1, seed=2)
    assert abs(too_few["betweenness"] - exact).max() > bound


def test_the_number_of_paths_is_the_papers():
    result = edge_betweenness(nx.star_graph(30), epsilon=0.1, delta=0.1)
    assert result.calculation.samples == math.ceil(0.5 / 0.1**2 * (1 + 1 + math.log(10)))


@pytest.mark.parametrize("options", [{}, {"sources": 2}, {"epsilon": 0.1}])
@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_graphs_without_edges(nodes, options):
    assert len(edge_betweenness(nx.empty_graph(nodes), **options)) == 0
    assert node_values(nx.empty_graph(nodes), **options).tolist() == [0] * nodes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sources": 0}, "sources must be"),
        ({"sources": 2.5}, "sources must be"),
        ({"sources": 2, "epsilon": 0.1}, "only one"),
        ({"epsilon": math.nan}, "between 0 and 1"),
        ({"epsilon": 1e-200}, "Raise it"),
        ({"epsilon": 0.1, "delta": 0}, "delta must be"),
        ({"weights": "cost"}, "strength, distance, ignore"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_impossible_options(options, words):
    with pytest.raises(InputError, match=words):
        edge_betweenness([(1, 2)], **options)


@pytest.mark.parametrize(
    ("weight", "words"), [(0, "'b' to 'c'"), (-1, "has -1"), (1e-300, "apart")]
)
def test_unusable_weights_are_refused_unless_ignored(weight, words):
    graph = with_weights(as_graph([("a", "b"), ("b", "c")]), [1, weight])
    with pytest.raises(InputError, match=words):
        edge_betweenness(graph)
    assert edge_values(graph, weights="ignore").tolist() == [2, 2]


def test_a_long_run_says_so_before_it_starts():
    nodes = np.arange(1_500_000)
    ring = Graph.from_edges(nodes, np.roll(nodes, 1), range(len(nodes)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match=r"may take .* --sources 500"):
            edge_betweenness(ring, threads=1)
        edge_betweenness(nx.cycle_graph(500))
