"""Weights drawn by the estimators, against exact ones."""

from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.pairs import Pair, PairRules
from edgewalk.estimators.edgecut.single_edge import EdgeSurvey
from edgewalk.estimators.revision_1 import counting
from edgewalk.estimators.survey import Survey
from tests.support.exact_weights import exact_weight
from tests.support.surveys import KITE, PROTECTED, Everything, finish, simulate

READABLE_EDGES = [edge for edge in KITE.edges if 7 not in edge]


def exact_weights(**options):
    return {
        frozenset(map(str, edge)): exact_weight(KITE, *edge, unreadable=PROTECTED, **options)
        for edge in READABLE_EDGES
    }


@pytest.mark.parametrize(
    ("graph", "settings", "weight"),
    [
        (nx.cycle_graph(3), {}, 0.36),
        (nx.cycle_graph(4), {"rho": 0.05}, 0.113801),
        (nx.cycle_graph(4), {"count_endpoints": True}, 0.370051),
        (nx.complete_graph(8), {}, 0.511497),
        (nx.petersen_graph(), {}, 0.677351),
        (nx.petersen_graph(), {"count_endpoints": True}, 0.627758),
        (nx.path_graph(4), {"count_endpoints": True}, 1),
    ],
)
def test_pairs_stay_apart_as_often_as_the_exact_weight(graph, settings, weight):
    rules, known, count = PairRules(Method(seed=3, **settings)), Everything(graph), 6000
    share = np.mean([Pair(rules, "0", "1", 0, n).go(known, Needs()) for n in range(count)])
    assert share == pytest.approx(weight, abs=3.5 * np.sqrt(weight * (1 - weight) / count))


def worst_error_of_first_pairs(monkeypatch, sampler, **options):
    monkeypatch.setattr(counting.MeetingCounts, "_further_pairs", lambda *_: 0)
    method = Method(revision=1, seed=2, sampler=sampler, measure=("edgecut",), chains=4, **options)
    records = finish(Survey(method, FILE_COSTS, ["0"]), Everything(KITE, PROTECTED), steps=8000)
    scores = defaultdict(list)
    for edge in records.edges:
        scores[frozenset((edge.source, edge.target))].append(edge.disjoint)
    exact = exact_weights(**options)
    assert scores.keys() == exact.keys()
    sizes = [len(each) for each in scores.values()]
    assert max(sizes) < 1.15 * min(sizes)
    return max(abs(np.mean(scores[edge]) - exact[edge]) for edge in exact)


@pytest.mark.parametrize(
    ("sampler", "options"), [("nbrw", {}), ("srw", {}), ("nbrw", {"count_endpoints": True})]
)
def test_pairs_that_retrace_a_chain_have_each_edges_weight(monkeypatch, sampler, options):
    assert worst_error_of_first_pairs(monkeypatch, sampler, **options) < 0.03


def test_retracing_without_ever_turning_back_is_caught(monkeypatch):
    monkeypatch.setattr(counting, "PairRules", lambda method, **_: PairRules(method))
    assert worst_error_of_first_pairs(monkeypatch, "nbrw") > 0.05


def test_edges_of_uniform_accounts_are_reweighted_to_uniform_edges():
    graph = nx.complete_graph(5)
    graph.add_edges_from((0, leaf) for leaf in range(5, 11))
    truth = np.mean([exact_weight(graph, *edge) for edge in graph.edges])
    survey = simulate(graph, sampler="mh", measure=("edgecut",)).run(steps=2000).survey
    assert survey.estimates().estimates["mean_edgecut"].value == pytest.approx(truth, abs=0.03)
    rows = list(survey.summary().weight_rows())
    weights = [row["weight"] for row in rows]
    importance = [row["importance"] for row in rows]
    assert np.average(weights, weights=importance) == pytest.approx(truth, abs=0.03)
    assert np.mean(weights) > truth + 0.08


def test_the_preset_waits_for_rhat_then_finishes_an_edge_at_every_tenth_sample():
    survey = Survey(Method(seed=1, preset="paper"), FILE_COSTS, ["0"])
    records = finish(survey, Everything(KITE, PROTECTED), steps=230)
    steps = sorted({edge.index // 4 for edge in records.edges})
    assert steps[0] >= 100
    assert set(np.diff(steps)) == {10}
    exact = exact_weights()
    for row in survey.summary().weight_rows():
        weight = exact[frozenset((row["source"], row["target"]))]
        assert row["weight"] == pytest.approx(weight, rel=0.2)
        assert row["low"] <= weight <= row["high"]
        assert row["pairs"] > 200
    assert any("biased" in warning for warning in survey.estimates().warnings)


@pytest.mark.parametrize("stopping", ["sequence", "ebgstop"])
def test_one_edge_is_weighed_to_its_promise_however_it_is_read(stopping):
    method = Method(seed=5, stopping=stopping, epsilon=0.15)
    gradual, reader = EdgeSurvey(method, "1", "2"), simulate(KITE, protected=PROTECTED).reader
    assert gradual.result() == (None, 0, 1, 0, False, None, None)
    while not gradual.done:
        reader.read(gradual.advance(reader))
    at_once, known = EdgeSurvey(method, "2", "1"), Everything(KITE, PROTECTED)
    while not at_once.done:
        assert not at_once.advance(known)
    result, weight = gradual.result(), exact_weight(KITE, 1, 2, unreadable=PROTECTED)
    assert result == at_once.result()
    assert result.promise_met
    assert result.weight == pytest.approx(weight, rel=0.15)
    assert result.low < weight < result.high


def test_one_edge_stopped_early_has_an_interval_but_no_promise():
    survey = EdgeSurvey(Method(seed=1, epsilon=0.01), "1", "2")
    while survey.result().pairs < 40:
        survey.advance(Everything(KITE))
    result = survey.result()
    assert not result.promise_met
    assert 0 < result.low < exact_weight(KITE, 1, 2) < result.high < 1


@pytest.mark.parametrize(
    ("ends", "message"), [("03", "does not list"), ("07", "protected"), ("00", "two different")]
)
def test_what_is_not_a_readable_edge_is_refused(ends, message):
    with pytest.raises(InputError, match=message):
        EdgeSurvey(Method(seed=1), *ends).advance(Everything(KITE, PROTECTED))
