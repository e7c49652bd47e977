"""Means of long-tailed values: an interval that follows the tail, or no claim of convergence."""

from functools import cache

import numpy as np
import pytest

import edgewalk
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.allowances import with_allowances
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity
from edgewalk.estimators.diagnostics.tails import Parts, Tail
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.simulation import Answers
from tests.support.directories import town
from tests.support.hard_networks import (
    Cliques,
    Relay,
    lognormal,
    pareto,
    plain_estimates,
    small_circles,
    with_large_hubs,
)
from tests.support.simulation import Simulation

COSTS = API_COSTS["bluesky"]
MEANS = {
    "Pareto 1.2": (pareto(1.2), 10 * 1.2 / 0.2),
    "Pareto 1.5": (pareto(1.5), 10 * 1.5 / 0.5),
    "Pareto 2.5": (pareto(2.5), 10 * 2.5 / 1.5),
    "lognormal 2.2": (lognormal(2.2), np.exp(2 + 2.2**2 / 2)),
    "mostly 0": (lambda random, n: (random.random(n) < 0.004) * random.exponential(1, n), 0.004),
}


def plain(values):
    mean, margin = values.mean(), QUANTILE * values.std() / np.sqrt(len(values))
    parts = Parts((values - mean) / len(values), is_signed=(values < 0).any())
    return Quantity(Interval(mean, mean - margin, mean + margin), parts=parts)


def samples(name, runs=300):
    random = np.random.default_rng(1)
    return [plain(MEANS[name][0](random, 5_000)) for _ in range(runs)]


def holds(found, truth):
    return found.interval.low <= truth <= found.interval.high


@pytest.mark.parametrize("index", [1.2, 2, 4])
def test_the_shape_of_a_pareto_tail_is_one_over_its_index(index):
    values = np.random.default_rng(0).pareto(index, 1_000_000)
    assert Tail(Parts(values)).shape == pytest.approx(1 / index, abs=0.06)


def test_a_bounded_value_has_no_tail():
    assert Tail(Parts(np.random.default_rng(0).random(10_000))).shape < 0


@pytest.mark.parametrize("name", MEANS)
def test_intervals_follow_the_tail(name):
    found = [with_allowances(each) for each in samples(name)]
    held = np.array([holds(each, MEANS[name][1]) for each in found])
    passed = np.array([each.check.passed for each in found])
    assert held.mean() >= 0.88
    assert (passed & ~held).mean() <= 0.05


def test_plain_intervals_do_not():
    assert np.mean([holds(each, MEANS["Pareto 1.2"][1]) for each in samples("Pareto 1.2")]) < 0.7


def test_a_short_tail_costs_little_width_and_converges():
    before = plain(np.random.default_rng(0).exponential(1, 2_000))
    after = with_allowances(before)
    assert after.check.passed
    assert after.interval.high - after.interval.low < 1.05 * np.ptp(before.interval)


def test_a_tail_below_is_allowed_for_as_one_above_is():
    values = pareto(1.5)(np.random.default_rng(0), 5_000)
    up, down = (with_allowances(plain(sign * values)).interval for sign in (1, -1))
    assert (down.low, down.high) == pytest.approx((-up.high, -up.low))


def test_a_tail_of_losses_can_take_an_interval_below_zero():
    losses = pareto(1.5)(np.random.default_rng(0), 5_000)
    before = plain(plain(losses).interval.high + 0.01 - losses)
    assert with_allowances(before).interval.low < 0 < before.interval.low


def test_values_that_crowd_at_their_median_have_no_tail_on_its_other_side():
    random = np.random.default_rng(0)
    weights = 1 / (1 + random.pareto(1, 20_000) / 1_000)
    weights[:600] = 4
    values = (random.random(20_000) < 0.3) * random.exponential(1, 20_000)
    parts = weights / weights.sum() * (values - np.average(values, weights=weights))
    assert Tail(Parts(-parts)).shape < 0.3


def test_one_outlier_withholds_convergence():
    values = np.append(np.random.default_rng(0).normal(40, 10, 3_000), 9_999)
    assert not with_allowances(plain(values)).check.passed
    assert with_allowances(plain(values[:-1])).check.passed


@cache
def relay():
    return Relay(Cliques(1_000_000, posts=pareto(1.2)), 0.7)


def job(seed=1, **settings):
    method = Method(seed=seed, measure=("attribute:posts",), **settings)
    return Simulation(relay(), method, COSTS, [])


def test_one_unsteady_estimate_does_not_hold_back_the_others():
    found = job(by="rare").run(budget=1_500).survey.estimates()
    verdicts = {name: each.converged for name, each in found.estimates.items()}
    assert verdicts == {"mean:posts": False, "population_size": True, "no_ties": True}
    assert not found.converged
    assert [(each.code, each.of) for each in found.checks if not each.passed] == [
        ("few_values", "mean:posts")
    ]
    assert "mean:posts" in next(each.text for each in found.notices if each.code == "few_values")
    rare = found.groups["true"]
    assert rare.estimates["mean:posts"].high is not None
    assert (rare.share.converged, rare.estimates["mean:posts"].converged) == (True, False)


def test_a_precision_waits_only_for_the_estimates_that_it_names():
    summary = job().run(budget=700).survey.summary()
    assert summary.is_within(0.5, ["population_size"])
    assert not summary.is_within(1e6)


@pytest.mark.parametrize("revision", [2, 3])
def test_too_few_edges_hold_back_only_their_own_estimates(revision):
    method = Method(seed=1, revision=revision, measure=("edgecut", "size"))
    survey = Simulation(RehearsalNetwork(), method, COSTS, []).run(budget=1_200).survey
    found = survey.estimates()
    assert "edges" in [each.code for each in found.checks if not each.passed]
    assert found.estimates["population_size"].converged
    assert not found.estimates["mean_edgecut"].converged
    assert survey.summary().is_within(0.5, ["population_size"]) == (revision == 3)


def test_a_job_of_the_second_revision_keeps_its_intervals():
    old, new = (job(revision=each).run(budget=400).survey.estimates() for each in (2, 3))
    assert (old.converged, new.converged) == (True, False)
    assert old.estimates["mean:posts"].value == new.estimates["mean:posts"].value
    assert old.estimates["mean:posts"].high < new.estimates["mean:posts"].high


def test_a_hundred_skewed_edges_are_too_few_to_converge_on():
    answers = Answers(GraphNetwork(with_large_hubs()))
    for seed in range(2):
        survey = Simulation(answers, Method(seed=seed), COSTS, []).run(budget=3_000).survey
        assert plain_estimates(survey).estimates["meeting_chance"].converged
        assert survey.estimates().estimates["meeting_chance"].converged is False


def test_a_walk_that_has_entered_few_circles_allows_for_one_more():
    network = small_circles(3, scale=60)
    starts = [str(each) for each in network.starts(4, 1)]
    survey = Simulation(network, Method(seed=1), COSTS, starts).run(budget=9_000).survey
    found, plain = survey.estimates(), plain_estimates(survey)
    chance = found.estimates["meeting_chance"]
    assert (found.converged, chance.converged) == (True, False)
    assert chance.high > plain.estimates["meeting_chance"].high
    assert found.estimates["mean_edgecut"].low == pytest.approx(1 - chance.high)


@pytest.mark.parametrize("sampler", ["nbrw", "mh", "directory"])
def test_a_group_with_no_values_has_no_mean(sampler):
    graph = town(3_000)
    for node, facts in graph.nodes.items():
        facts["age"] = 20 + node % 50 if facts["group"] == "a" else None
    options = {"sampler": sampler, "measure": "attribute:age", "by": "group", "seed": 1}
    groups = edgewalk.estimate(
        graph, steps=1_500 if sampler == "directory" else 60, **options
    ).groups
    assert groups["a"].estimates["mean:age"].value == pytest.approx(44.5, abs=5)
    assert groups["b"].estimates["mean:age"].value is None
