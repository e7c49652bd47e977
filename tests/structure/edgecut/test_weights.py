"""The all-edges engine against exact weights."""

import functools
import random

import networkx as nx
import numpy as np
import pytest

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import StoppingRule, Tally
from edgewalk.graph.generators import social_graph
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.edgecut.kernel import REVISION
from tests.support.data import data_file
from tests.support.exact_weights import exact_weight

SMALL = [nx.gnp_random_graph(8, 0.2 + 0.05 * seed, seed=seed) for seed in range(12)]
COPIES = 5


def exact_weights(graph, **options):
    edges = sorted(map(sorted, graph.edges))
    return np.array([exact_weight(graph, *edge, **options) for edge in edges])


@functools.cache
def small_graphs(**options):
    """Copies of random graphs side by side, and the true weights in the same order."""
    truth = np.concatenate([exact_weights(graph, **options) for graph in SMALL])
    return nx.disjoint_union_all(SMALL * COPIES), np.tile(truth, COPIES)


def missed_share(weights, truth, epsilon):
    return np.mean(np.abs(weights - truth) > epsilon * truth)


def uncovered_share(low, high, truth):
    return np.mean((truth < low - 1e-9) | (high + 1e-9 < truth))


@pytest.mark.parametrize("stopping", ["sequence", "ebgstop"])
@pytest.mark.parametrize("model", [{}, {"rho": 0.05}, {"rho": 0.4, "count_endpoints": True}])
@pytest.mark.parametrize("delta", [0.01, 0.3])
def test_the_promise(stopping, model, delta):
    graph, truth = small_graphs(**model)
    table = edgecut_weights(graph, stopping=stopping, delta=delta, seed=1, **model)
    weight, low, high = table["weight"], table["low"], table["high"]
    assert missed_share(weight, truth, 0.2) <= delta
    assert uncovered_share(low, high, truth) <= delta
    assert ((low >= 0) & (low <= weight) & (weight <= high) & (high <= 1)).all()
    assert ((0.8 * high <= weight + 1e-12) & (weight <= 1.2 * low + 1e-12)).all()


def test_those_checks_reject_the_wrong_walk_and_intervals_that_count_crossed_pairs():
    graph, truth = small_graphs()
    wrong = edgecut_weights(graph, count_endpoints=True, seed=1)
    assert missed_share(wrong["weight"], truth, 0.2) > 0.3
    table = edgecut_weights(graph, delta=0.3, seed=1)
    # As if a block's 1,024 crossed pairs were independent.
    low, high = (table.at() + (table[end] - table.at()) / np.sqrt(32) for end in ("low", "high"))
    assert uncovered_share(low, high, truth) > 0.1


def test_the_default_is_unbiased_and_ebgstop_is_not():
    graph, truth = small_graphs()
    assert abs(np.mean(edgecut_weights(graph, epsilon=0.05, seed=2).at() / truth - 1)) < 0.002
    assert np.mean(edgecut_weights(graph, stopping="ebgstop", seed=2).at() / truth - 1) < -0.005


@pytest.mark.parametrize("stopping", ["sequence", "ebgstop"])
@pytest.mark.parametrize("count_endpoints", [False, True])
def test_walks_shared_by_a_hubs_edges_are_redrawn_exactly(stopping, count_endpoints):
    """On a hub's leaves and triangles, walks often take the cut edge, early and late."""
    graph = nx.star_graph(10)
    graph.add_edges_from([(1, 2), (3, 4), (4, 5), (6, 7), (7, 8), (8, 6)])
    model = {"count_endpoints": count_endpoints}
    table = edgecut_weights(graph, epsilon=0.008, stopping=stopping, seed=3, **model)
    assert table.at() == pytest.approx(exact_weights(graph, **model), rel=0.004)


@pytest.mark.parametrize("stopping", ["sequence", "ebgstop"])
def test_an_absolute_tolerance(stopping):
    graph, truth = small_graphs(rho=0.05)
    table = edgecut_weights(graph, rho=0.05, epsilon=0.1, absolute=True, stopping=stopping, seed=4)
    assert np.mean(np.abs(table.at() - truth) > 0.1) <= 0.01
    assert (table["high"] - table["low"]).max() <= 0.2 + 1e-12
    assert (table["high"] > 1.2 * table.at()).any()


def python_rule(rule, weight, generator):
    tally = Tally()
    while not rule.is_done(tally):
        tally = rule.update(tally, generator.random() < weight)
    return rule.estimate(tally)


def test_bridges():
    graph = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (1, 5), (4, 5)])
    table = edgecut_weights(graph)
    assert table.at()[:3].tolist() == [1, 1, 1]
    assert table["low"][1:3].tolist() == [1, 1]
    paper = edgecut_weights(graph, stopping="ebgstop")
    expected = python_rule(StoppingRule("ebgstop"), 1, random.Random(0))
    for edge in range(3):
        assert [paper[name][edge] for name in paper.columns] == pytest.approx(expected)


def test_compiled_ebgstop_is_the_rule_that_a_crawl_uses():
    generator = random.Random(5)
    expected = [python_rule(StoppingRule("ebgstop"), 0.36, generator) for _ in range(40)]
    triangles = nx.disjoint_union_all([nx.complete_graph(3)] * 1000)
    table = edgecut_weights(triangles, stopping="ebgstop", seed=5)
    found = [table[name].mean() for name in table.columns]
    assert found == pytest.approx(np.mean(expected, axis=0), rel=0.015)


@pytest.mark.parametrize(
    ("name", "mean"), [("ca-GrQc.txt.gz", 0.806), ("musae_facebook_edges.csv.gz", 0.937)]
)
def test_mean_weights_of_real_graphs(name, mean):
    assert edgecut_weights(data_file(name), seed=6).at().mean() == pytest.approx(mean, abs=0.002)


def test_results_depend_on_the_seed_alone():
    graph = social_graph(2000, seed=1)
    first = edgecut_weights(graph, threads=1)
    again = edgecut_weights(graph, rho=[0.5, 0.2, 0.5], threads=3, seed=first.seed)
    assert again.rhos == (0.5, 0.2)
    for name in ("weight", "low", "high"):
        assert np.array_equal(first[name], again[f"{name}_0.2"])
    assert not np.array_equal(first.at(), edgecut_weights(graph, seed=first.seed + 1).at())


def test_a_change_to_what_a_seed_gives_needs_a_new_revision():
    graph = nx.circulant_graph(700, [1, 2, 3, 5, 8, 13])
    total = edgecut_weights(graph, seed=7).at().sum()
    assert (REVISION, total) == (1, pytest.approx(3478.79854, abs=1e-4))


def test_progress_counts_every_weight():
    graph, calls = social_graph(1500, seed=2), []
    edgecut_weights(graph, rho=[0.3, 0.6], progress=lambda *call: calls.append(call))
    total = 2 * graph.edge_count
    assert len(calls) > 4
    assert calls == sorted(calls)
    assert (calls[0], calls[-1]) == ((0, total), (total, total))


def test_an_interrupt_halts_a_chunk_that_would_never_end():
    graph = nx.disjoint_union(nx.star_graph(128), nx.complete_graph(5))

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        edgecut_weights(graph, epsilon=1e-7, threads=2, progress=interrupt)


@pytest.mark.parametrize("nodes", [0, 3])
def test_a_graph_with_no_edges(nodes):
    table = edgecut_weights(nx.empty_graph(nodes))
    assert len(table) == 0
    assert table.summary()["weights"][0]["mean"] is None


def test_weights_go_back_into_networkx_past_isolated_nodes():
    graph = nx.Graph()
    graph.add_nodes_from(["alone", "c", "apart", "b", "a", "tail", "last"])
    graph.add_edges_from([("a", "b"), ("b", "c"), ("c", "a"), ("c", "tail")], weight=7)
    weighed = edgecut_weights(graph, epsilon=0.02, seed=8).to_networkx()
    for source, target, weight in weighed.edges(data="weight"):
        assert weight == pytest.approx(exact_weight(graph, source, target), rel=0.02)


@pytest.mark.parametrize(
    "options",
    [
        *({"rho": rho} for rho in (0, 1, 1e-9, float("nan"), [], "0.2", None, [0.2, 2])),
        *({"epsilon": epsilon} for epsilon in (0, 1, "small")),
        {"delta": 0},
        {"stopping": "never"},
        {"seed": -1},
        {"seed": 1.5},
        {"threads": 0},
    ],
    ids=str,
)
def test_bad_settings_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        edgecut_weights([(0, 1)], **options)


def test_a_rho_that_was_not_weighed():
    with pytest.raises(InputError, match=r"not 0\.3"):
        edgecut_weights([(0, 1)]).at(0.3)
