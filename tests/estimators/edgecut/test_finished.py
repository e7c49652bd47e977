"""Edges weighed by EBGStop, whose own values are low by design."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.history import EdgeRecord
from edgewalk.estimators.revisions import revision_of
from edgewalk.estimators.survey import Survey
from tests.support.exact_weights import exact_weight
from tests.support.surveys import simulate

GRAPH = nx.complete_graph(4)
GRAPH.add_edges_from([(0, 4), (0, 5), (0, 6), (1, 7), (7, 8)])
WEIGHTS = np.array([exact_weight(GRAPH, *edge) for edge in GRAPH.edges])
ROUGH = {"stopping": "ebgstop", "epsilon": 0.5, "delta": 0.2, "measure": ("edgecut",)}


@cache
def survey(**settings):
    return simulate(GRAPH, **ROUGH, **settings).run(steps=400).survey


def misses(**settings):
    """Whether the mean's interval misses the truth, and whether the CDF's band does."""
    result = survey(**settings).estimates()
    mean, (point,) = (
        result.estimates["mean_edgecut"],
        [p for p in result.edgecut_cdf if p.weight == 0.95],
    )
    return (
        not mean.low < WEIGHTS.mean() < mean.high,
        not point.low < np.mean(WEIGHTS <= 0.95) < point.high,
    )


@pytest.mark.parametrize("sampler", ["nbrw", "mh"])
def test_the_mean_the_cdf_and_the_exported_weights_are_right(sampler):
    assert misses(sampler=sampler) == (False, False)
    found = survey(sampler=sampler)
    rows, mean = list(found.summary().weight_rows()), found.estimates().estimates["mean_edgecut"]
    weights, firsts, importance = np.transpose(
        [(row["weight"], row["first_share"], row["importance"]) for row in rows]
    )
    assert np.average(firsts, weights=importance) == pytest.approx(mean.value)
    assert np.average(weights, weights=importance) == pytest.approx(mean.value, abs=0.015)
    assert {row["weight"] for row in rows if "8" in (row["source"], row["target"])} == {1}


def test_averaging_the_rules_own_values_is_caught():
    assert misses(revision=1) == (True, True)


def test_only_the_preset_keeps_the_bias_and_it_says_so():
    result = survey(preset="paper").estimates()
    assert misses(preset="paper")[1]
    assert "Biased" in result.estimates["mean_edgecut"].note
    assert "preset_biased" in [each.code for each in result.notices]


@pytest.mark.parametrize(("revision", "least", "most"), [(2, 0.9, 1), (1, 0, 0.7)])
def test_the_interval_allows_for_correlation_along_chains(revision, least, most):
    random, held = np.random.default_rng(0), []
    for _ in range(60):
        walk = Survey(Method(revision=revision, **ROUGH), FILE_COSTS, ["0"]).sampler
        edges = revision_of(walk.method).edge_estimator(walk.method)(walk)
        # Each chain stays among edges of one weight for ten of its draws.
        scores = random.uniform(0.6, 1, (5, 12)).repeat(10, axis=0)
        edges.log.extend(
            EdgeRecord(120 * draw + chain, "0", "1", 100, 80, [1, score, 0, 1])
            for (draw, chain), score in np.ndenumerate(scores)
        )
        _, low, high = edges.sample(0).mean().interval
        held.append(low < 0.8 < high)
    assert least <= np.mean(held) <= most
