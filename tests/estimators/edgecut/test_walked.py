"""The overlap estimator on each walk, against exact weights."""

from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.edgecut import crossings, retracing
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from tests.support.exact_weights import exact_weight
from tests.support.simulation import Simulation
from tests.support.surveys import KITE, PROTECTED, simulate

GRAPH = KITE.copy()
nx.set_node_attributes(GRAPH, {node: "ab"[node > 2] for node in GRAPH}, "side")
EDGES = [edge for edge in KITE.edges if 7 not in edge]
WALKS = {
    "nbrw": {"steps": 1200},
    "srw": {"steps": 3000},
    "mh": {"steps": 3000},
    "crw": {"steps": 3000, "community": "side"},
}


@pytest.fixture
def many_detours(monkeypatch):
    """Accounts of degree 3 then count as small."""
    monkeypatch.setattr(crossings, "_SMALL_SHARE", 0.8)


def weighed(sampler, steps, **settings):
    job = simulate(GRAPH, protected=PROTECTED, sampler=sampler, chains=4, **settings)
    return job.run(steps=steps).survey


def by_edge(survey):
    rows = defaultdict(list)
    for row in survey.summary().weight_rows():
        rows[frozenset((int(row["source"]), int(row["target"])))].append(row)
    assert rows.keys() == set(map(frozenset, EDGES))
    return {edge: rows[frozenset(edge)] for edge in EDGES}


def worst_error(survey, rho=0.2, column="meeting_chance"):
    """Of any edge's mean value, in standard errors."""
    options = {"unreadable": PROTECTED, "count_endpoints": survey.method.count_endpoints}
    errors = []
    for edge, rows in by_edge(survey).items():
        exact = 1 - exact_weight(KITE, *edge, rho=rho, **options)
        residuals = [row["importance"] * (row[column] - exact) for row in rows]
        # Nearby crossings share their walks, so the error is taken between stretches.
        sums = np.bincount([row["step"] // 25 * 4 + row["chain"] for row in rows], residuals)
        errors.append(abs(sums.sum()) / (np.linalg.norm(sums) + 1e-9))
    return max(errors)


def unevenness(survey):
    totals = [sum(row["importance"] for row in rows) for rows in by_edge(survey).values()]
    return np.abs(totals / np.mean(totals) - 1).max()


@pytest.mark.usefixtures("many_detours")
@pytest.mark.parametrize("count_roots", [False, True])
@pytest.mark.parametrize("sampler", WALKS)
def test_every_edge_has_its_exact_weight_and_its_fair_share(sampler, count_roots):
    survey = weighed(sampler, **WALKS[sampler], count_endpoints=count_roots, rho=[0.2, 0.5])
    assert worst_error(survey) < 3.5
    assert worst_error(survey, 0.5, "meeting_chance@0.5") < 3.5
    assert unevenness(survey) < 0.2


def test_the_hurried_walks_of_a_young_chain_are_unbiased_too(monkeypatch):
    monkeypatch.setattr(retracing, "_SHARE_AWAITED", 0)
    assert worst_error(weighed("nbrw", 1200)) < 3.5


def test_never_leaving_the_chain_is_caught(monkeypatch):
    monkeypatch.setattr(retracing.RetracingWalk, "_turns_back", lambda *_: False)
    assert worst_error(weighed("nbrw", 1200)) > 5


@pytest.mark.usefixtures("many_detours")
def test_counting_small_ties_twice_is_caught(monkeypatch):
    monkeypatch.setattr(crossings.Crossings, "_small_tie", lambda _, edge, *__: edge)
    assert unevenness(weighed("nbrw", 1200)) > 0.3


@pytest.mark.parametrize("retraces", [False, True])
def test_a_small_tie_that_is_kept_for_its_bounce_must_not_retrace_it(monkeypatch, retraces):
    monkeypatch.setattr(crossings.Crossings, "_find_limit", lambda *_: 100)
    if retraces:
        fair = crossings.Crossings._small_tie

        def retraced(self, edge, *place):
            return edge if fair(self, edge, *place) == edge else crossings.NO_EDGE

        monkeypatch.setattr(crossings.Crossings, "_small_tie", retraced)
    graph = nx.complete_graph(6)
    found = simulate(graph, protected=(4, 5)).run(steps=400).survey.estimates()
    weight = found.estimates["mean_edgecut"]
    assert (weight.low < exact_weight(graph, 0, 1, unreadable=(4, 5)) < weight.high) != retraces


@pytest.mark.usefixtures("many_detours")
def test_exported_rows_give_back_the_estimates_and_bound_each_weight():
    survey = weighed("nbrw", 200, rho=[0.2, 0.05])
    found, rows = survey.estimates().estimates, list(survey.summary().weight_rows())
    importance = [row["importance"] for row in rows]
    for name in ("meeting_chance", "meeting_chance@0.05"):
        mean = np.average([row[name] for row in rows], weights=importance)
        assert mean == pytest.approx(found[name].value, abs=1e-11)
    assert found["mean_edgecut"].low == pytest.approx(1 - found["meeting_chance"].high)
    for edge, own in by_edge(survey).items():
        exact = exact_weight(KITE, *edge, unreadable=PROTECTED)
        assert all(row["low"] - 1e-6 <= exact <= row["high"] + 1e-6 for row in own)
        assert all(row["low"] <= row["weight"] <= row["high"] for row in own)


@pytest.mark.parametrize("seed", range(3))
def test_edges_are_weighed_within_600_requests_at_real_size(seed):
    network = RehearsalNetwork()
    starts = [network.label(each) for each in network.starts(4, seed)]
    job = Simulation(network, Method(seed=seed), API_COSTS["bluesky"], starts)
    found = job.run(budget=600).survey.estimates()
    assert found.edges_weighed > 0
    assert found.estimates["meeting_chance"].high > 0.00123
