"""What "Converged" takes. Each twin is revision 1, which gets the same case wrong."""

import networkx as nx
import numpy as np
import pytest

from edgewalk.config.costs import API_COSTS, FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.defaults import settle
from edgewalk.estimators.samplers.walk_sample import UniformSample
from edgewalk.graph.interop.convert import as_graph
from tests.support.surveys import simulate


def core_and_fringe(core, bridges):
    """The core has the largest accounts, and takes a walk some time to leave."""
    graph, size = nx.disjoint_union(core, nx.random_regular_graph(4, 2000, seed=1)), len(core)
    graph.add_edges_from((n % size, size + n) for n in range(bridges))
    return as_graph(graph), 2 * graph.number_of_edges() / len(graph)


def holds(result, truth):
    return result.estimates["mean_degree"].low <= truth <= result.estimates["mean_degree"].high


@pytest.mark.parametrize("costs", [FILE_COSTS, API_COSTS["x"]])
def test_more_starts_never_loosen_the_limit_on_rhat(costs):
    limits = [settle(Method(), costs, starts)[0].rhat for starts in range(1, 80)]
    assert limits == sorted(limits, reverse=True)
    assert (limits[0], limits[-1]) == (1.1, 1.06)
    assert settle(Method(revision=1), costs, 64)[0].rhat == 1.47


@pytest.mark.parametrize(("revision", "counts"), [(2, {4}), (1, {0, 1})])
def test_intervals_hold_from_64_of_the_largest_accounts(revision, counts):
    graph, truth = core_and_fringe(nx.random_regular_graph(24, 100, seed=1), 100)
    options = {"sampler": "mh", "measure": ("degree",), "revision": revision}
    jobs = (simulate(graph, range(64), seed=seed, **options) for seed in range(4))
    results = [job.run(precision=0.2).survey.estimates() for job in jobs]
    assert all(each.converged for each in results)
    assert sum(holds(each, truth) for each in results) in counts


@pytest.mark.parametrize(("revision", "is_fooled"), [(2, False), (1, True)])
def test_chains_that_share_a_clique_have_not_converged(revision, is_fooled):
    graph, truth = core_and_fringe(nx.complete_graph(60), 1)
    job = simulate(graph, [5], measure=("degree",), revision=revision)
    result = job.run(steps=50).survey.estimates()
    assert not holds(result, truth)
    assert result.converged == is_fooled
    assert any("kept to 60 accounts" in each for each in result.warnings) != is_fooled


def test_a_small_network_converges_once_its_ties_are_tried():
    job = simulate(nx.karate_club_graph(), measure=("degree",)).run(precision=0.5)
    result = job.survey.estimates()
    assert result.converged
    assert result.steps < 100


@pytest.mark.parametrize(("revision", "counts"), [(2, range(37, 41)), (1, range(34))])
def test_intervals_allow_for_fringes_that_no_chain_has_met(revision, counts):
    graph = nx.gnm_random_graph(1000, 10_000, seed=1)
    for anchor in range(4):
        fringe = range(len(graph), len(graph) + 8)
        graph.add_edges_from([*nx.complete_graph(fringe).edges, (anchor, fringe[0])])
    graph, truth = as_graph(graph), 2 * graph.number_of_edges() / len(graph)
    options = {"measure": ("degree",), "revision": revision}
    jobs = (simulate(graph, range(10, 14), seed=seed, chains=4, **options) for seed in range(40))
    assert sum(holds(job.run(steps=70).survey.estimates(), truth) for job in jobs) in counts


@pytest.mark.parametrize(
    ("allows_for_stays", "counts"), [(True, range(18, 21)), (False, range(15))]
)
def test_intervals_allow_for_accounts_that_hold_a_uniform_walk(
    allows_for_stays, counts, monkeypatch
):
    """Over half of the accounts have one tie, to one of 40 larger ones."""
    graph = nx.random_regular_graph(8, 2000, seed=1)
    for anchor in range(40):
        graph.add_edges_from((anchor, leaf) for leaf in range(len(graph), len(graph) + 60))
    graph, truth = as_graph(graph), 2 * graph.number_of_edges() / len(graph)
    if not allows_for_stays:
        monkeypatch.delattr(UniformSample, "missed_share")
    options = {"sampler": "mh", "measure": ("degree",)}
    jobs = (simulate(graph, range(100, 104), seed=seed, **options) for seed in range(20))
    assert sum(holds(job.run(steps=400).survey.estimates(), truth) for job in jobs) in counts


def test_a_result_has_each_limit_and_the_worst_value():
    job = simulate(nx.powerlaw_cluster_graph(500, 3, 0.5, seed=1), measure=("edgecut", "degree"))
    short, long = (job.run(steps=steps).survey.estimates() for steps in (20, 200))
    assert not short.converged
    assert "steps a chain" in [each.title for each in short.checks if not each.passed]
    assert long.converged
    assert all(each.passed for each in long.checks)
    found = [long.estimates[name] for name in ("mean_degree", "mean_edgecut")]
    assert {each.title: (each.limit, each.worst) for each in long.checks} == {
        "steps a chain": (40, 200),
        "samples": (200, 12 * 180),
        "R-hat": (1.1, np.max([each.rhat for each in found])),
        "ESS": (100, np.min([each.ess for each in found])),
        "edges": (100, long.edges_weighed),
    }
