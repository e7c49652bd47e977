"""Jobs that have hubs in their population, against NetworkX and NumPy on the whole graph."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import edgewalk

HUB_LIMIT = 40
DRAWN = {"sampler": "directory", "hubs": "include", "max_degree": HUB_LIMIT, "seed": 1}
QUESTIONS = ["degree", "inequality:followers", "most-followed", "reciprocity", "homophily:side"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def directed(size):
    """A third of ties are mutual, and the rest point to the older account, which is the larger."""
    graph, random = nx.DiGraph(), np.random.default_rng(0)
    graph.add_nodes_from(
        (node, {"side": "ab"[node % 3 == 0], "age": node % 9}) for node in range(size)
    )
    for older, newer in map(sorted, nx.barabasi_albert_graph(size - 20, 3, seed=1).edges):
        graph.add_edges_from([(newer, older), (older, newer)][: 1 + (random.random() < 1 / 3)])
    return graph


def gini(values):
    return np.abs(np.subtract.outer(values, values)).mean() / (2 * np.mean(values))


@pytest.mark.parametrize("edges", ["union", "mutual"])
def test_a_small_graph_is_read_whole_and_its_answers_are_exact(edges):
    graph = directed(300)
    ties = graph.to_undirected(reciprocal=edges == "mutual")
    measure = [*QUESTIONS[: 5 if edges == "union" else 3], "assortativity"]
    found = edgewalk.estimate(graph, measure=measure, edges=edges, budget=10**5, **DRAWN)
    followers = np.sort([count for _, count in graph.in_degree])
    is_small = {node: 2 * degree <= HUB_LIMIT for node, degree in graph.to_undirected().degree}
    true = {
        "population_size": 300,
        "mean_degree": 2 * ties.number_of_edges() / 300,
        "mean:followers": followers.mean(),
        "gini:followers": gini(followers),
        "top1:followers": followers[-3:].sum() / followers.sum(),
        "top10:followers": followers[-30:].sum() / followers.sum(),
        "ties_in_view": np.mean([is_small[one] and is_small[other] for one, other in ties.edges]),
    }
    if edges == "union":
        true["follows_returned"] = nx.reciprocity(graph)
        true["homophily:side"] = nx.attribute_assortativity_coefficient(ties, "side")
    assert (found.stopped_by, found.converged) == ("exhausted", True)
    assert not all(is_small.values())
    assert {name: found.estimates[name].value for name in true} == pytest.approx(true)
    assert [each.followers for each in found.most_followed] == followers[::-1][:100].tolist()
    assert all(graph.in_degree[int(e.account)] == e.followers for e in found.most_followed)


def test_the_exports_give_the_estimates():
    measure = ["inequality:followers", "attribute:side", "reciprocity"]
    found = edgewalk.estimate(directed(6000), name="a", measure=measure, budget=300, **DRAWN)
    drawn, targets = (edgewalk.export("a", what).to_pandas() for what in ("samples", "targets"))
    both, draw = pd.concat([drawn, targets]), found.directory
    recomputed = {
        "population_size": drawn.weight.sum() * draw.of_blocks / draw.blocks,
        "mean:followers": np.average(both.followers, weights=both.pooled_weight),
        "share:side=a": np.average(both.side == "a", weights=both.pooled_weight),
        "reciprocity": np.average(targets.mutual, weights=targets.weight),
    }
    assert (len(drawn), len(targets)) == (draw.accounts, draw.targets)
    assert set(targets.follower_step) <= set(drawn.step)
    assert {name: found.estimates[name].value for name in recomputed} == pytest.approx(recomputed)


def test_a_replay_with_other_measures_draws_the_same_follows():
    job = edgewalk.estimate(directed(6000), name="a", measure=QUESTIONS[:3], budget=300, **DRAWN)
    added = edgewalk.replay("a", add=["inequality:age", "homophily:side"])
    fewer = edgewalk.replay("a", measure="attribute:followers")
    assert "not_cached" not in {each.code for each in [*added.notices, *fewer.notices]}
    assert added.estimates["gini:age"].value == pytest.approx(gini(np.arange(9)), abs=0.03)
    for replayed in (added, fewer):
        mean = replayed.estimates["mean:followers"].value
        assert mean == pytest.approx(job.estimates["mean:followers"].value, rel=0.02)


def test_a_walk_measures_inequality_among_the_accounts_that_it_reaches():
    graph = nx.barabasi_albert_graph(1500, 3, seed=1)
    found = edgewalk.estimate(graph, measure="inequality:degree", steps=1500, seed=1)
    true = gini(np.array([degree for _, degree in graph.degree]))
    assert (
        found.estimates["gini:degree"].low < true < found.estimates["gini:degree"].high < 1.2 * true
    )


def test_numbers_that_are_not_amounts_have_no_inequality():
    graph = nx.path_graph(50)
    nx.set_node_attributes(graph, {node: node - 5 for node in graph}, "balance")
    found = edgewalk.estimate(graph, sampler="directory", measure="inequality:balance")
    assert found.estimates["gini:balance"].value is None
    assert "never negative" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "hubs"),
    [({}, "include"), ({"max_degree": 30}, "exclude"), ({"sampler": "mh"}, None)],
)
def test_hubs_are_included_from_a_directory_unless_a_limit_is_given(options, hubs):
    options = {"sampler": "directory", "measure": "degree", "steps": 5, **options}
    assert edgewalk.estimate(directed(300), **options).settings["hubs"] == hubs


@pytest.mark.parametrize(
    ("options", "fix"),
    [
        ({"hubs": "include"}, "--sampler directory"),
        ({"measure": "most-followed"}, "--sampler directory"),
        ({"measure": "most-followed", "sampler": "directory", "max_degree": 9}, "--hubs include"),
        ({"measure": "inequality:side", "sampler": "directory"}, "holds text"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_fix(options, fix):
    with pytest.raises(edgewalk.InputError, match=fix):
        edgewalk.estimate(directed(300), **options)
