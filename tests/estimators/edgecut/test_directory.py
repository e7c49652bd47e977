"""The meeting chance from a directory, against exact weights."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

from edgewalk.estimators.edgecut import directory
from edgewalk.estimators.samplers.directory import sampler
from tests.support.directories import Listed, directory_survey
from tests.support.exact_weights import exact_weight
from tests.support.surveys import KITE, PROTECTED, finish

# A star's edges are bridges, and far less likely to be taken than the light edges of a kite.
LEAVES, COPIES = 100, 100
SIZE = len(KITE) + LEAVES + 1


@pytest.fixture(autouse=True)
def choosy(monkeypatch):
    """On a graph this small, every light edge would otherwise be taken for certain."""
    monkeypatch.setattr(sampler, "_SAMPLING_RATE_TO_WEIGH", 3)


@cache
def network(one_sided=False):
    graph = nx.disjoint_union_all([KITE, nx.star_graph(LEAVES)] * COPIES)
    known = Listed(graph, {copy * SIZE + list(KITE).index(7) for copy in range(COPIES)})
    for centre in range(len(KITE), len(graph), SIZE) if one_sided else ():
        known.lists[str(centre)] = known.lists[str(centre)][: LEAVES // 2]
    return known


def true_chance(bridges=LEAVES, **options):
    edges = [edge for edge in KITE.edges if 7 not in edge]
    weights = [exact_weight(KITE, *edge, unreadable=PROTECTED, **options) for edge in edges]
    return (len(edges) - sum(weights)) / (len(edges) + bridges)


def surveys(count, known, **settings):
    for seed in range(count):
        survey = directory_survey(seed=seed, measure=("edgecut",), **settings)
        finish(survey, known, steps=5500)
        yield survey


def mean_of(found):
    return np.mean([survey.estimates().estimates["meeting_chance"].value for survey in found])


def test_intervals_hold_at_each_rho_and_the_rows_give_the_mean():
    found = list(surveys(100, network(), further_rho=(0.5,)))
    results = [each.estimates().estimates for each in found]
    for name, rho in (("meeting_chance", 0.2), ("meeting_chance@0.5", 0.5)):
        truth, estimates = true_chance(rho=rho), [each[name] for each in results]
        assert np.mean([each.low <= truth <= each.high for each in estimates]) >= 0.9
        assert np.mean([each.value for each in estimates]) == pytest.approx(truth, rel=0.1)
    rows = found[0].summary().weight_rows()
    total = sum(row["importance"] * row["meeting_chance"] for row in rows)
    assert total == pytest.approx(mean_of(found[:1]))


def test_ties_that_only_one_end_lists_are_no_edges():
    found = surveys(20, network(one_sided=True), count_endpoints=True)
    assert mean_of(found) == pytest.approx(true_chance(LEAVES // 2, count_endpoints=True), rel=0.15)


def test_forgetting_the_chance_of_a_tie_is_caught(monkeypatch):
    edge = directory.Edge
    monkeypatch.setattr(directory, "Edge", lambda source, target, _: edge(source, target))
    assert mean_of(surveys(5, network())) < 0.8 * true_chance()


@pytest.mark.parametrize(
    ("importance", "certain", "kept"),
    [(0.05, 0.0, 0.001), (0.05, 0.3, 0.05), (0.0005, 0.0, 0.0005)],
    ids=["lucky walks", "shared neighbours", "a light edge that was sought out"],
)
def test_only_a_heavy_weight_on_lucky_walks_is_trimmed(importance, certain, kept):
    weights, chances = np.append(np.full(399, 0.001), importance), np.append([0.001] * 399, 0.3)
    found = directory.trimmed(weights, chances, np.append(np.zeros(399), certain))
    assert found[-1] == pytest.approx(kept, rel=0.01)
    assert found[:-1] == pytest.approx(weights[:-1], rel=0.01)
