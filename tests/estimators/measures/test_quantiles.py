import networkx as nx
import numpy as np
import pandas as pd
import pytest

from edgewalk.estimators.samplers import base
from tests.support.groups import KnownNetwork, holds, share_held, survey, village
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


def test_degree_quantiles_from_a_directorys_few_lists_hold_and_rule_out_its_counts():
    network, options = village(3000), {"sampler": "directory", "budget": 330}
    runs = [survey(network, seed, ("quantiles:degree",), **options) for seed in range(8)]
    assert max(found.directory.listed for found in runs) < 50
    assert share_held(network, runs) >= 0.93
    counts = [sum(network.counts(account)) for account in range(3000)]
    quartile = np.quantile(counts, 0.75)
    assert np.mean([holds(found.estimates["q75:degree"], quartile) for found in runs]) <= 0.5


def test_where_counts_tell_degrees_few_lists_do_as_well_as_all():
    network = KnownNetwork(nx.barabasi_albert_graph(3000, 5, 1), pd.DataFrame(index=range(3000)))
    found = survey(network, 1, QUANTILES[:2], sampler="directory", budget=160)
    assert found.directory.listed < 30
    for percent in (25, 50, 75, 90):
        degree, count = (found.estimates[f"q{percent}:{name}"] for name in ("degree", "followers"))
        assert degree == count


def test_a_median_between_two_tied_values_does_not_hold_up_a_precision():
    graph = nx.random_regular_graph(6, 200, seed=1)
    nx.set_node_attributes(graph, {node: 10 * (node % 2) for node in graph}, "score")
    job = simulate(graph, measure=("quantiles:score",)).run(precision=0.05, steps=2000).survey
    median = job.estimates().estimates["q50:score"]
    assert (job.stopped_by, median.low, median.high) == ("precision", 0, 10)
