"""Estimates from a directory, against NetworkX on the whole graph."""

import json
from functools import cache

import networkx as nx
import numpy as np
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.defaults import settle
from edgewalk.estimators.history import EdgeRecord, SampleRecord
from edgewalk.estimators.samplers.directory import rows
from edgewalk.estimators.survey import Survey
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from tests.support.directories import COSTS, Listed, directory_survey, town
from tests.support.simulation import Simulation
from tests.support.surveys import finish

MEASURES = ("degree", "attribute:group")
FUNCTIONS = {"busy": lambda account: account.degree > 4}


@cache
def network(size):
    graph = town(size)
    known = Listed(graph, set(range(7, size, 20)))
    readable = [node for node in graph if not known.profile(str(node)).refusal(200)]
    degrees = np.array([graph.degree[node] for node in readable])
    return known, {
        "mean_degree": degrees.mean(),
        "population_size": len(readable),
        "no_ties": np.mean(degrees == 0),
        "share:group=a": np.mean([graph.nodes[node]["group"] == "a" for node in readable]),
        "mean:busy": np.mean(degrees > 4),
    }


def shares_that_hold(runs):
    (known, truth), held = network(20_000), []
    for seed in range(runs):
        survey = directory_survey(FUNCTIONS, seed=seed, measure=MEASURES)
        finish(survey, known, steps=2500)
        result = survey.estimates()
        assert result.converged
        held.append([(e := result.estimates[k]).low <= truth[k] <= e.high for k in truth])
    return dict(zip(truth, np.mean(held, axis=0), strict=True))


def test_intervals_hold_the_truth():
    assert min(shares_that_hold(40).values()) >= 0.9


def test_leaving_out_the_chances_of_lists_is_caught(monkeypatch):
    window = rows.SampleRows.window

    def without_chances(self, column):
        values = window(self, column)
        return np.ones(values.shape) if column is self.history.noted["chance"] else values

    monkeypatch.setattr(rows.SampleRows, "window", without_chances)
    assert shares_that_hold(10)["mean:busy"] < 0.7


def test_a_small_directory_is_read_whole_and_its_answers_are_exact():
    known, truth = network(300)
    survey = directory_survey(FUNCTIONS, measure=MEASURES)
    finish(survey, known)
    result = survey.estimates()
    assert (survey.stopped_by, result.converged, result.warnings) == ("exhausted", True, [])
    assert {name: result.estimates[name].value for name in truth} == pytest.approx(truth)
    assert result.estimates["mean_degree"].low == result.estimates["mean_degree"].high
    assert result.unreadable == {"protected": 0.05}
    assert result.degree_distribution[0].share == pytest.approx(truth["no_ties"])


def test_measures_that_need_no_list_read_none():
    job = Simulation(town_network(), Method(seed=1, measure=("attribute:group",)), COSTS, [])
    result = job.run(budget=100).survey.estimates()
    assert result.directory.listed == 0 < result.directory.accounts
    assert result.estimates["share:group=a"].low > 0


@cache
def town_network():

    return GraphNetwork(as_graph(town(1500)))


ALL = Method(seed=2, measure=("edgecut", "degree", "clustering", "attribute:group"))


def outputs(survey):
    summary = survey.summary()
    return survey.estimates(), list(summary.sample_rows()), list(summary.weight_rows())


def test_results_do_not_depend_on_how_the_work_fell_into_rounds():
    unbroken = Simulation(town_network(), ALL, COSTS, []).run(steps=400)
    extended = Simulation(town_network(), ALL, COSTS, []).run(budget=90).run(steps=150)
    starved = Simulation(town_network(), ALL, COSTS, [])
    while not starved.survey.stopped_by:
        needs = starved.survey.advance(starved.reader, steps=400)
        starved.reader.read(Needs(needs.lists[-2:], needs.profiles[:9], needs.others[-1:]))
    assert outputs(extended.run(steps=400).survey) == outputs(unbroken.survey)
    assert outputs(starved.survey) == outputs(unbroken.survey)


def test_a_survey_restored_after_every_round_asks_for_the_same_things():
    job, samples, edges = Simulation(town_network(), ALL, COSTS, []), [], []
    broken = Survey(ALL, COSTS, [])
    while not job.survey.stopped_by:
        needs = job.survey.advance(job.reader, steps=300)
        assert broken.advance(job.reader, steps=300) == needs
        state, new_samples, new_edges = json.loads(
            json.dumps([broken.checkpoint(), *broken.take_records()], allow_nan=False)
        )
        samples += map(SampleRecord._make, new_samples)
        edges += map(EdgeRecord._make, new_edges)
        broken = Survey.restore(broken.method, COSTS, [], state, samples, edges)
        if len(samples) < 40:
            assert broken.estimates() == job.survey.estimates()
        job.reader.read(needs)
    assert outputs(broken) == outputs(job.survey)


def test_a_directory_with_no_readable_account_has_no_estimates():
    survey = directory_survey()
    finish(survey, Listed(nx.path_graph(5), range(5)))
    result = survey.estimates()
    assert (result.converged, result.unreadable) == (False, {"protected": 1})
    assert {each.value for each in result.estimates.values()} == {None}


@pytest.mark.parametrize(
    ("settings", "starts"),
    [({}, 1), ({"chains": 4}, 0), ({"rhat": 1.1}, 0), ({"stopping": "ebgstop"}, 0)],
)
def test_options_for_walks_are_refused(settings, starts):
    with pytest.raises(InputError, match="is for walks"):
        settle(Method(sampler="directory", **settings), COSTS, starts)
