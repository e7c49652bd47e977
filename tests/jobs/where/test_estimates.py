"""Each estimate under --where, against NetworkX on the whole graph."""

import networkx as nx
import numpy as np
import pytest

import edgewalk
from tests.support.exact_weights import exact_weight
from tests.support.subpopulations import HUB_LIMIT, hubs_of, network, on_side, true_values

GRAPH = network()
HUBS, SIDE = hubs_of(GRAPH), on_side(GRAPH, "a")
MEASURES = ["degree", "size", "quantiles:degree", "inequality:degree", "attribute:age"]
MEASURES += ["reciprocity", "homophily:shy", "homophily:age", "assortativity", "clustering"]
OWN = {"functions": {"popular": lambda account: account.degree > 6}}
ASKED = {"max_degree": HUB_LIMIT, "like": "bluesky", "seed": 1, "budget": 10**5}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def missed(result, true):
    found = result.estimates
    return {k for k, v in true.items() if not found[k].low - 1e-9 <= v <= found[k].high + 1e-9}


def largest_part(accounts):
    return max(nx.connected_components(GRAPH.to_undirected().subgraph(accounts)), key=len)


def test_a_directory_describes_them_all_and_lists_nobody_else():
    found = edgewalk.estimate(GRAPH, where="side=a", measure=MEASURES, by="shy", **ASKED, **OWN)
    members = SIDE - HUBS
    assert missed(found, true_values(GRAPH, members, HUBS)) == set()
    assert missed(found, true_values(GRAPH, set(GRAPH) - HUBS, HUBS)) > {"mean:age", "share_inside"}
    assert found.estimates["share_of_all"].value == pytest.approx(len(members) / (240 - len(HUBS)))
    shy = [node for node in members if GRAPH.nodes[node]["shy"]]
    assert found.groups["true"].estimates["population_size"].value == len(shy)
    assert found.groups["true"].share.value == pytest.approx(len(shy) / len(members))
    assert "the condition side=a" in found.population
    assert found.unreadable.keys() == {"hub"}
    samples = edgewalk.export(found, "samples")
    assert sorted(map(int, samples["account"])) == sorted(members)
    ties = edgewalk.export(found, "follows")
    assert all(
        {int(a), int(b)} & members for a, b in zip(ties["follower"], ties["followed"], strict=True)
    )


@pytest.mark.parametrize("edges", ["union", "mutual"])
def test_with_hubs_their_own_follows_make_it_exact(edges):
    measure = ["degree", "inequality:followers", "most-followed"] + ["reciprocity"] * (
        edges == "union"
    )
    found = edgewalk.estimate(
        GRAPH, where="side=a", hubs="include", measure=measure, edges=edges, **ASKED
    )
    ties = GRAPH.to_undirected(reciprocal=edges == "mutual")
    ends, followers = nx.volume(ties, SIDE), sorted(dict(GRAPH.in_degree(SIDE)).values())
    true = {
        "population_size": len(SIDE),
        "mean_degree": ends / len(SIDE),
        "share_inside": 1 - nx.cut_size(ties, SIDE) / ends,
        "mean:followers": np.mean(followers),
    }
    if edges == "union":
        true["reciprocity"] = true_values(GRAPH, SIDE)["reciprocity"]
    assert SIDE & HUBS
    assert {name: found.estimates[name].value for name in true} == pytest.approx(true)
    assert [each.followers for each in found.most_followed[:20]] == followers[:-21:-1]
    assert {int(each.account) for each in found.most_followed} <= SIDE
    assert set(map(int, edgewalk.export(found, "targets")["account"])) <= SIDE


@pytest.mark.parametrize("sampler", ["nbrw", "mh", "crw"])
def test_a_walk_describes_the_part_that_it_can_reach_and_says_so(sampler):
    walk = {"sampler": sampler, "steps": 250, "community": "shy" if sampler == "crw" else None}
    found = edgewalk.estimate(GRAPH, where="side=a", measure=MEASURES, **walk, **ASKED, **OWN)
    assert len(missed(found, true_values(GRAPH, largest_part(SIDE - HUBS), HUBS))) <= 1
    assert missed(found, true_values(GRAPH, largest_part(set(GRAPH) - HUBS), HUBS)) > {
        "share_inside"
    }
    assert "through other such accounts" in found.population
    assert f"of {len(SIDE)})" in found.population
    codes = {each.code for each in found.notices}
    assert "walk_confined" in codes
    assert "many_unreadable" not in codes
    assert "outside" not in found.unreadable


@pytest.mark.parametrize("sampler", ["directory", "nbrw"])
def test_a_replay_narrows_the_sample_that_its_job_drew(sampler):
    steps = None if sampler == "directory" else 120
    edgewalk.estimate(
        GRAPH, name="all", sampler=sampler, steps=steps, measure=MEASURES, **ASKED, **OWN
    )
    found = edgewalk.replay("all", where="side=a", name="some", **OWN)
    reached = set(GRAPH) - HUBS if sampler == "directory" else largest_part(set(GRAPH) - HUBS)
    true = true_values(GRAPH, reached & SIDE, HUBS)
    readable = GRAPH.to_undirected().subgraph(set(GRAPH) - HUBS)
    true["average_clustering"] = nx.average_clustering(readable, reached & SIDE)
    del true["transitivity"]
    assert (found.requests, found.requests_needed) == (0, None)
    assert len(missed(found, true)) <= (sampler != "directory")
    assert "mean:age" in missed(found, true_values(GRAPH, reached, HUBS))
    assert set(map(int, edgewalk.export("some", "samples")["account"])) <= SIDE


@pytest.mark.parametrize("sampler", ["directory", "nbrw"])
def test_edgecut_weights_are_those_of_the_ties_inside(sampler):
    piece = nx.Graph(
        [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (4, 5), (3, 5), (5, 6), (0, 6)]
    )
    outside = {4, 6}
    nx.set_node_attributes(piece, {node: node not in outside for node in piece}, "kept")
    inner = piece.subgraph(set(piece) - outside).edges
    live, narrowed = (
        np.mean([exact_weight(piece, *edge, unreadable=ending) for edge in inner])
        for ending in (outside, ())
    )
    graph, steps = (
        (nx.disjoint_union_all([piece] * 15), None) if sampler == "directory" else (piece, 90)
    )
    asked = {"sampler": sampler, "steps": steps, "measure": "edgecut", "hubs": "exclude", "seed": 1}
    edgewalk.estimate(graph, name="all", budget=10**5, **asked)
    for found, true, wrong in (
        (edgewalk.estimate(graph, where="kept", budget=10**5, **asked), live, narrowed),
        (edgewalk.replay("all", where="kept"), narrowed, live),
    ):
        assert not missed(found, {"mean_edgecut": true})
        assert missed(found, {"mean_edgecut": wrong})
        assert "tie inside the population" in found.estimates["mean_edgecut"].note


def test_a_condition_does_not_make_its_accounts_seem_to_avoid_their_own_kind():
    """Over the ties that touch them, taken in both orders, it would be far below 0."""
    graph = nx.gnp_random_graph(200, 0.06, seed=1)
    for node, own in graph.nodes(data=True):
        own.update(kind=node % 4, is_odd=node % 2 == 1)
    asked = {"measure": ["homophily:kind", "homophily:is_odd"], "hubs": "exclude", "seed": 1}
    found = edgewalk.estimate(graph, where="is_odd", budget=10**5, **asked).estimates
    members = range(1, 200, 2)
    true = nx.attribute_assortativity_coefficient(graph, "kind", members)
    wrong = nx.attribute_assortativity_coefficient(
        graph.edge_subgraph(graph.edges(members)), "kind"
    )
    assert wrong < found["homophily:kind"].low < true < found["homophily:kind"].high
    assert found["homophily:is_odd"].value is None
    assert found["same:is_odd"].value == pytest.approx(found["share_inside"].value, abs=0.03)
