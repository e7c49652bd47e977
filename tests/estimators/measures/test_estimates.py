"""Estimates against true values, and what a survey says when it does not know."""

import networkx as nx
import numpy as np
import pytest

from edgewalk.config.costs import API_COSTS
from edgewalk.errors import InputError
from edgewalk.estimators.diagnostics.intervals import Blocks
from tests.support.surveys import simulate

GRAPH = nx.powerlaw_cluster_graph(1500, 2, 0.7, seed=2)
for node, degree in GRAPH.degree:
    age = None if node % 5 == 0 else 20 + min(degree, 30) + node % 7
    kind = "busy" if degree > 3 else "quiet"
    GRAPH.nodes[node].update(kind=kind, age=age, name=f"n{node % 300}")
DEGREES = np.array([degree for _, degree in GRAPH.degree])
MEASURES = ("degree", "clustering", "size", "attribute:kind", "attribute:age", "attribute:name")


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


@pytest.mark.parametrize("sampler", ["nbrw", "srw", "mh"])
def test_every_measure_is_close_to_the_truth(sampler):
    functions = {"is_hub": lambda account: np.bool_(account.degree >= 8)}
    job = simulate(GRAPH, [0, 700], sampler=sampler, measure=MEASURES, functions=functions)
    result = job.run(steps=1500).survey.estimates()
    truths = {
        "mean_degree": DEGREES.mean(),
        "average_clustering": nx.average_clustering(GRAPH),
        "transitivity": nx.transitivity(GRAPH),
        "population_size": 1500,
        "share:kind=busy": np.mean(DEGREES > 3),
        "mean:age": np.mean([age for _, age in GRAPH.nodes("age") if age]),
        "mean:is_hub": np.mean(DEGREES >= 8),
    }
    assert result.converged
    for name, truth in truths.items():
        estimate = result.estimates[name]
        assert abs(estimate.value - truth) < 0.8 * (estimate.high - estimate.low) < truth, name
    for each in result.degree_distribution[:4]:
        truth = np.mean((each.min_degree <= DEGREES) & (each.max_degree >= DEGREES))
        assert each.share == pytest.approx(truth, abs=0.03)
    assert sum(name.startswith("share:name=") for name in result.estimates) == 10
    assert "have a value" in result.estimates["mean:age"].note
    assert job.survey.summary().chains()["mean_degree"].shape == (12, result.steps - result.burn_in)


def test_exported_samples_are_right_only_with_their_weights():
    survey = simulate(GRAPH, measure=("degree",), thin=3).run(steps=600).survey
    rows = list(survey.summary().sample_rows())
    degrees, weights = np.array([(row["degree"], row["weight"]) for row in rows]).T
    assert len(rows) == 12 * 540 / 3
    assert np.average(degrees, weights=weights) == pytest.approx(DEGREES.mean(), rel=0.06)
    assert degrees.mean() > 2 * DEGREES.mean()


def test_degree_intervals_hold_with_hubs_and_protected_accounts():
    protected = range(3, 1500, 5)
    readable = GRAPH.subgraph(n for n in GRAPH if n not in protected and DEGREES[n] <= 30)
    reachable = sorted(max(nx.connected_components(readable), key=len))
    truth, results = DEGREES[reachable].mean(), []
    for seed in range(20):
        starts = np.random.default_rng(seed).choice(reachable, 4)
        job = simulate(GRAPH, starts, protected, seed=seed, measure=("degree",), max_degree=30)
        results.append(job.run(steps=250).survey.estimates())
    degrees = [result.estimates["mean_degree"] for result in results]
    assert sum(holds(each, truth) for each in degrees) >= 18
    assert sum(holds(each, 1.12 * truth) for each in degrees) <= 4
    assert results[0].unreadable.keys() == {"hub", "protected"}
    assert any("unreadable" in warning for warning in results[0].warnings)


def test_neighbours_counts_cut_the_error_of_the_mean_degree():
    def error(api):
        jobs = (
            simulate(GRAPH, [9], (), API_COSTS[api], seed=n, measure=("degree",), chains=4)
            for n in range(25)
        )
        found = [job.run(steps=60).survey.estimates().estimates["mean_degree"] for job in jobs]
        return np.sqrt(np.mean([(each.value - DEGREES.mean()) ** 2 for each in found]))

    assert error("mastodon") < 0.9 * error("github")


def test_intervals_allow_for_correlation_between_steps():
    random, blocks = np.random.default_rng(0), Blocks(8, 300)
    draws = random.normal(size=(200, 8, 400))
    for step in range(1, 400):
        draws[..., step] += 0.9 * draws[..., step - 1]
    draws, ones = draws[..., 100:], blocks.sums(np.ones((8, 300)))
    assert 0.93 <= np.mean([holds(blocks.mean(blocks.sums(each), ones), 0) for each in draws]) < 1
    assert np.mean([abs(each.mean()) < 2 * each.std() / each.size**0.5 for each in draws]) < 0.6


def test_when_no_walks_meet_the_interval_is_not_a_point():
    result = simulate(nx.balanced_tree(3, 4)).run(steps=80).survey.estimates()
    weight = result.estimates["mean_edgecut"]
    assert (weight.value, weight.high, weight.rhat) == (1, 1, None)
    assert 0.9 < weight.low < 1 - 3 / result.edges_weighed
    assert all((point.high > 0) == (point.weight > 0.36) for point in result.edgecut_cdf)


def test_two_regions_that_look_alike_are_not_converged_until_the_chains_cross():
    def result(bridges):
        graph = nx.disjoint_union(*(nx.gnp_random_graph(200, 0.4, seed=1) for _ in range(2)))
        graph.add_edges_from((node, 200 + (node + 7 * lap) % 200) for node, lap in bridges)
        return simulate(graph, [5, 305], measure=("degree",)).run(steps=100).survey.estimates()

    apart = result([(0, 0)])
    assert apart.estimates["mean_degree"].rhat < 1.02
    assert not apart.converged
    assert "trapped" in apart.warnings[0]
    assert result([(node, lap) for node in range(200) for lap in range(10)]).converged


def test_chains_that_disagree_are_named():
    graph = nx.disjoint_union(*(nx.random_regular_graph(d, 3000, seed=1) for d in (4, 8)))
    result = simulate(graph, [0, 3000], measure=("degree",)).run(steps=60).survey.estimates()
    assert not result.converged
    assert any("disagree about mean_degree" in warning for warning in result.warnings)


def test_a_start_with_no_readable_neighbour_is_not_converged():
    graph = nx.complete_graph(30)
    graph.add_edges_from([(30, 0)])
    result = simulate(graph, [1, 30], [0]).run(steps=60).survey.estimates()
    assert "trapped" in result.warnings[0]


def test_size_is_a_lower_bound_while_the_chains_have_hardly_met():
    graph = nx.random_regular_graph(4, 20_000, seed=1)
    job = simulate(graph, range(12), measure=("size",))
    result = job.run(steps=25).survey.estimates()
    size = result.estimates["population_size"]
    assert 1000 < size.value == size.low < 20_000
    assert size.high is None
    assert "lower bound" in size.note
    assert holds(job.run(steps=300).survey.estimates().estimates["population_size"], 20_000)


def test_short_jobs_from_one_start_get_their_warnings():
    job = simulate(GRAPH, measure=("edgecut", "attribute:agee")).run(steps=8)
    warnings = " ".join(job.survey.estimates().warnings)
    for words in ("too few to judge", "Too few edges", "one start", "'agee'. Check its spelling"):
        assert words in warnings


def test_a_function_must_give_a_plain_value():
    with pytest.raises(InputError, match="'odd' gave a list"):
        simulate(GRAPH, functions={"odd": lambda account: [1]}).run(steps=1)
