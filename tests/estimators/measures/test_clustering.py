"""Clustering with unreadable accounts, against NetworkX on the readable ones."""

import networkx as nx
import numpy as np
import pytest

from edgewalk.accounts import Needs, Profile
from edgewalk.config.method import Method
from edgewalk.estimators.measures.clustering import Clustering
from edgewalk.estimators.samplers.base import Visit
from tests.support.surveys import Everything, simulate

GRAPH = nx.powerlaw_cluster_graph(800, 4, 0.9, seed=2)
CAP, PROTECTED = 25, range(3, 800, 7)
READABLE = GRAPH.subgraph(n for n, degree in GRAPH.degree if degree <= CAP and n not in PROTECTED)
REACHED = READABLE.subgraph(max(nx.connected_components(READABLE), key=len))


def errors(**settings):
    """Of the average and of the transitivity, in half-widths of their intervals."""
    options = {"measure": ("clustering",), "max_degree": CAP, **settings}
    job = simulate(GRAPH, sorted(REACHED)[:4], PROTECTED, **options).run(steps=1500)
    found = job.survey.estimates().estimates
    truths = {
        "average_clustering": nx.average_clustering(REACHED),
        "transitivity": nx.transitivity(REACHED),
    }
    assert all(each.high - each.low < 0.06 for each in found.values())
    return [2 * abs(each.value - truths[n]) / (each.high - each.low) for n, each in found.items()]


@pytest.mark.parametrize("sampler", ["nbrw", "srw", "mh"])
def test_clustering_is_that_of_the_readable_network(sampler):
    assert max(errors(sampler=sampler)) < 1.2


def test_letting_readable_neighbours_stand_for_all_is_caught():
    assert min(errors(revision=1)) > 2


@pytest.mark.parametrize("unreadable", [(), (1, 2, 3), range(3, 13), range(2, 13)])
def test_one_accounts_values_are_unbiased_however_many_neighbours_are_unreadable(unreadable):
    graph = nx.gnp_random_graph(13, 0.5, seed=1)
    graph.add_edges_from([(1, 2), *((0, node) for node in range(1, 13))])
    readable = graph.subgraph(set(graph) - set(unreadable))
    known, partners = Everything(graph), sorted(map(str, readable[0]))
    for node in unreadable:
        known.profiles[str(node)] = Profile(str(node), unreadable="protected")
    measure, draws = Clustering(Method(seed=1), "clustering"), 300 * len(partners)
    visits = (
        Visit("0", known.lists["0"], partners[n % len(partners)], True, (0, n))
        for n in range(draws)
    )
    values = np.array([measure.observe(known, visit, Needs()) for visit in visits])
    pairs = len(partners) * (len(partners) - 1) / 2
    exact = [nx.clustering(readable, 0), nx.triangles(readable, 0), pairs]
    assert np.all(
        np.abs(values.mean(axis=0) - exact) <= 3.5 * values.std(axis=0) / draws**0.5 + 1e-6
    )


def test_the_note_says_when_accounts_were_left_out():
    def note(cap):
        job = simulate(GRAPH, sorted(REACHED)[:4], measure=("clustering",), max_degree=cap)
        return job.run(steps=20).survey.estimates().estimates["average_clustering"].note

    assert "readable accounts only" in note(CAP)
    assert note(1000) is None
