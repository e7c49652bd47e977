import doctest
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from edgewalk.errors import InputError
from edgewalk.structure.boundary import api as module
from edgewalk.structure.boundary.api import boundary_scores, usual_steps
from edgewalk.structure.boundary.walks import greatest_psrf
from tests.support.planted import three_communities

KARATE = nx.karate_club_graph()
CLUBS = dict(KARATE.nodes(data="club"))


def by_listing_every_walk(graph, community, steps):
    sizes, visits = Counter(community.values()), Counter()

    def walk(node, chance, steps_left):
        visits[node] += chance * sizes[community[node]]
        options = [other for other in graph[node] if community[other] == community[node]] or [node]
        for other in options * bool(steps_left):
            walk(other, chance / len(options), steps_left - 1)

    for node in graph:
        if any(community[other] != community[node] for other in graph[node]):
            walk(node, 1, steps)
    return np.array([visits[node] for node in graph]) / visits.total()


@pytest.mark.parametrize("steps", [0, 1, 3])
def test_exact_scores_equal_the_sum_over_every_walk(steps):
    graph = nx.Graph([*KARATE.edges, ("stray", 0), ("far", "off")])
    graph.add_node("alone")
    community = CLUBS | {"stray": "Officer", "far": "other", "off": "other", "alone": "Mr. Hi"}
    scores = boundary_scores(graph, communities=community, steps=steps)
    assert scores["score"] == pytest.approx(by_listing_every_walk(graph, community, steps))
    crossing = {frozenset(edge) for edge in graph.edges if len(set(map(community.get, edge))) == 2}
    edges = scores.boundary_edges()
    assert set(map(frozenset, zip(edges["source"], edges["target"], strict=True))) == crossing
    assert edges["target_community"] == [community[node] for node in edges["target"]]
    assert set(scores.boundary_nodes) == set().union(*crossing)


def test_the_usual_walk_length():
    assert [usual_steps(count) for count in (0, 2, 34, 1899, 82_168)] == [1, 1, 3, 4, 5]


@pytest.mark.parametrize("method", ["exact", "walkers"])
@pytest.mark.parametrize("seed", range(5))
def test_planted_boundary_nodes_rank_first(seed, method):
    graph, planted = three_communities(seed)
    scores = boundary_scores(graph, method=method, seed=seed)
    assert len(planted) == 26
    assert len(planted & set(scores.top(26)["node"])) >= 0.9 * 26


def test_walkers_converge_to_the_exact_scores_and_not_to_those_of_longer_walks():
    graph, _ = three_communities(0)

    def gap(walkers, steps):
        walked = boundary_scores(graph, method="walkers", walkers=walkers, steps=4, seed=0)
        return np.abs(walked["score"] - boundary_scores(graph, steps=steps, seed=0)["score"]).sum()

    assert 7 < gap(200, 4) / gap(20_000, 4) < 14
    assert gap(20_000, 4) < 0.01 < 0.05 < gap(20_000, 5)


def test_the_psrf_is_gelman_and_rubins():
    def ours(visits):
        tallies = np.array([[*visits.sum(axis=1), np.square(visits).sum(), 0, 0]])
        return greatest_psrf(tallies, np.arange(1, dtype=np.uint32), visits.shape[1])

    visits = np.random.default_rng(0).poisson([[1], [1], [1], [3]], (4, 50))
    within, between = visits.var(axis=1, ddof=1).mean(), visits.mean(axis=1).var(ddof=1)
    assert ours(visits) == pytest.approx(np.sqrt((49 / 50 * within + between) / within))
    assert ours(visits) > 1.05
    assert ours(np.ones((4, 50), int)) == 1
    assert ours(np.repeat([[1], [1], [1], [2]], 50, axis=1)) > 1.05


def test_a_batch_that_fails_the_psrf_test_is_followed_by_another():
    graph, planted = three_communities(0)
    outcome = boundary_scores(graph, method="walkers", walkers=44, seed=0).convergence
    assert outcome.walks > 44 * len(planted)
    assert outcome.unconverged == 0
    assert 0.95 <= outcome.greatest_psrf <= 1.05


def test_walkers_depend_on_the_seed_and_not_on_threads():
    def run(seed, threads):
        options = {"communities": "club", "method": "walkers", "walkers": 90_000}
        return boundary_scores(KARATE, seed=seed, threads=threads, **options)["score"].tolist()

    assert run(1, 1) == run(1, 3) != run(2, 1)


def test_each_component_is_split_and_judged_by_itself():
    pieces = [nx.barbell_graph(3, 0), nx.gnp_random_graph(60, 0.8, seed=0), nx.empty_graph(2)]
    graph = nx.disjoint_union_all([*pieces, nx.barbell_graph(3, 0)])
    scores = boundary_scores(graph, min_modularity=0.2, seed=0)
    assert scores.boundary_nodes == [2, 3, 70, 71]
    assert len(set(scores["community"][6:66])) == 1
    assert not scores["score"][6:68].any()
    assert "largest component was skipped" in scores.warnings[0]
    assert len(boundary_scores(graph, min_modularity=0, seed=0).boundary_nodes) > 50


def test_the_threshold_is_the_components_own_modularity():
    graph = nx.disjoint_union(KARATE, nx.complete_graph(20))
    community = CLUBS | dict.fromkeys(range(34, 54), "Officer")
    clubs = [{node for node in CLUBS if CLUBS[node] == club} for club in ("Mr. Hi", "Officer")]
    exact = nx.community.modularity(KARATE, clubs, weight=None)
    for margin, scored in ((-1e-9, True), (1e-9, False)):
        scores = boundary_scores(graph, communities=community, min_modularity=exact + margin)
        assert bool(scores.boundary_nodes) == scored


@pytest.mark.parametrize("method", ["exact", "walkers"])
@pytest.mark.parametrize("graph", [nx.empty_graph(0), nx.empty_graph(3), nx.path_graph(2)])
def test_a_graph_without_a_boundary_scores_zero_and_says_so(graph, method):
    scores = boundary_scores(graph, method=method)
    assert scores["score"].tolist() == [0] * len(graph)
    assert "no boundary" in scores.warnings[-1]
    assert len(scores.overlap()) == len(scores.boundary_edges()) == 0


def test_overlap_with_betweenness_agrees_with_networkx():
    graph = nx.gnp_random_graph(60, 0.15, seed=3)
    scores = boundary_scores(graph, seed=0)
    betweenness = nx.betweenness_centrality(graph)
    ranked, curve = sorted(graph, key=betweenness.get, reverse=True), scores.overlap()
    for top in (1, 5, 26, 60):
        shared = set(scores.top(top)["node"]) & set(ranked[:top])
        assert curve["overlap"][top - 1] == len(shared) / top


def test_every_way_to_give_communities_means_the_same():
    expected = boundary_scores(KARATE, communities="club")
    sets = [{node for node in CLUBS if CLUBS[node] == club} for club in ("Mr. Hi", "Officer")]
    for communities in (
        CLUBS,
        {str(node): club for node, club in CLUBS.items()},
        list(CLUBS.values()),
        np.array(list(CLUBS.values())),
        sets,
        expected,
        expected.to_pandas()[::-1],
        expected.to_pandas().set_index("node")["community"][::-1],
    ):
        assert (
            boundary_scores(KARATE, communities=communities)["score"] == expected["score"]
        ).all()


@pytest.mark.parametrize(
    "text",
    [
        "node,community\na,x\nb,x\nc,y\nd,y\n",
        "a x\nb x\nc y\nd y",
        "\ufeffGroup;Id\r\nx;a\r\nx;b\r\n\r\ny;c\r\ny;d\r\n",
        "node,score,community\na,1,x\nb,2,x\nc,3,y\nd,4,y\nd,4,y\n",
        "who,team\nd,y\nc,y\nb,x\na,x\n",
    ],
)
def test_a_table_of_communities_is_read(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, newline="")
    scores = boundary_scores(nx.path_graph("abcd"), communities=tmp_path / "table.csv")
    assert (scores["community"], scores.warnings) == (list("xxyy"), [])


def test_nodes_without_a_label_are_one_more_community():
    scores = boundary_scores(
        nx.path_graph("abcd"), communities={"a": 1, "b": 1, "c": np.nan, "z": 2}
    )
    assert scores.boundary_nodes == ["b", "c"]
    assert "'z'" in scores.warnings[0]
    assert "2 of 4 nodes" in scores.warnings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "other"}, "exact, walkers"),
        ({"steps": -1}, "steps must be"),
        ({"steps": 10**9}, "at most"),
        ({"walkers": 3}, "44 or more"),
        ({"min_modularity": float("nan")}, "between -1 and 1"),
        ({"communities": "clubs"}, "attributes are: club"),
        ({"communities": [0, 1]}, "34 nodes"),
        ({"communities": 3}, "Cannot use"),
        ({"communities": {"nobody": 1}}, "No node"),
        ({"communities": [{0, 1}, {1, 2}]}, "two communities"),
    ],
)
def test_impossible_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        boundary_scores(KARATE, **options)


def test_the_docstring_example():
    assert doctest.testmod(module) == (0, 3)
