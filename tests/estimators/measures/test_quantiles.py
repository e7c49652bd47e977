from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from edgewalk.estimators.samplers import base
from edgewalk.estimators.samplers.directory import degrees
from tests.support.groups import share_held, survey, village
from tests.support.surveys import simulate

QUANTILES = ("quantiles:degree", "quantiles:followers", "quantiles:stars", "quantiles:income")


def test_a_whole_directory_gives_numpys_quantiles_exactly():
    network = village(400)
    rows = network.beside_truth(survey(network, 1, QUANTILES, sampler="directory"), None)
    quantiles = [(each, truth) for _, key, each, truth in rows if key.startswith("q")]
    assert len(quantiles) == 20
    for each, truth in quantiles:
        assert (each.low, each.value, each.high) == pytest.approx((truth,) * 3)


def walks_that_hold(runs):
    network = village(3000)
    return share_held(network, (survey(network, seed, QUANTILES, steps=60) for seed in range(runs)))


def test_a_walks_intervals_hold_for_tied_values_and_far_tails():
    assert walks_that_hold(12) >= 0.93


def test_unweighted_quantiles_would_not(monkeypatch):
    weighted = base.Sample.__init__
    monkeypatch.setattr(
        base.Sample, "__init__", lambda *given, **_: weighted(*given, by_degree=False)
    )
    assert walks_that_hold(2) < 0.7


def test_a_small_sample_says_that_it_cannot_bound_the_tail():
    found = survey(village(3000), 1, QUANTILES, steps=25).estimates
    tail, median = found["q99:income"], found["q50:income"]
    assert (tail.high, tail.note) == (None, "The sample is too small to bound it from above.")
    assert median.low < median.value < median.high
    assert median.high < tail.low


def draws_of_degree(runs):
    network, options = village(3000), {"sampler": "directory", "budget": 160}
    measure = ("quantiles:degree",)
    return network, [survey(network, seed, measure, **options) for seed in range(runs)]


def test_counts_make_degree_quantiles_from_few_lists_right_and_narrow():
    network, runs = draws_of_degree(10)
    assert max(found.directory.listed for found in runs) < 30
    assert share_held(network, runs) >= 0.93
    # So few lists alone would reach from the lower quartile, 2, to beyond the upper one, 4.
    medians = [found.estimates["q50:degree"] for found in runs]
    assert np.median([each.high - each.low for each in medians]) <= 1


def test_counts_taken_for_degrees_would_not(monkeypatch):
    counts_alone = SimpleNamespace(**vars(np) | {"quantile": lambda _, levels: levels * 0 + 1})
    monkeypatch.setattr(degrees, "np", counts_alone)
    monkeypatch.setattr(degrees.DegreeCurve, "margin", lambda *_: (np.zeros(1), 0.03))
    assert share_held(*draws_of_degree(4)) < 0.85


def test_a_median_between_two_tied_values_does_not_hold_up_a_precision():
    graph = nx.random_regular_graph(6, 200, seed=1)
    nx.set_node_attributes(graph, {node: 10 * (node % 2) for node in graph}, "score")
    job = simulate(graph, measure=("quantiles:score",)).run(precision=0.05, steps=2000).survey
    median = job.estimates().estimates["q50:score"]
    assert (job.stopped_by, median.low, median.high) == ("precision", 0, 10)
