import doctest
import json
from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.generators import gnp_graph, social_graph
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.cores import api as module
from edgewalk.structure.cores.api import find_cores
from edgewalk.structure.cores.groups import similar_groups
from edgewalk.structure.cores.null_models import of_equal_degrees
from edgewalk.structure.cores.relations import core_tree
from edgewalk.structure.cores.search import search, tie_rank
from tests.support.data import data_file
from tests.support.planted import cliques_in_noise


def links(graph, members):
    return {node: len(members & {node, *graph[node]}) for node in graph}


def alpha_and_beta(graph, members):
    counts = links(graph, members := set(members))
    return max(counts[node] for node in set(graph) - members), min(map(counts.get, members))


def jaccard(first, second):
    return len(set(first) & set(second)) / len(set(first) | set(second))


def as_in_the_paper(graph, members, salt, cap, moves):
    """Algorithms 1 and 2 on Python sets, with every count taken afresh."""
    rank = {node: tie_rank(node, salt) for node in graph}.get
    ties = 0
    while len(members) < len(graph):
        alpha, beta = alpha_and_beta(graph, members)
        if alpha < beta:
            return members
        ties += alpha == beta
        if ties > cap:
            return None
        counts = links(graph, members)
        best = sorted((node for node in set(graph) - members if counts[node] == alpha), key=rank)
        worst = sorted((node for node in members if counts[node] == beta), key=rank)
        options = {
            "swap": [{best[0], worst[0]}] * (alpha > beta),
            "swap a tie": [{new, old} for new in best for old in worst if old not in graph[new]],
            "add": [{node} for node in best if not set(graph[node]) & set(best)],
            "drop": [{node} for node in worst if not set(graph[node]) & set(worst)]
            * (len(members) > 1),
            "add all": [set(best)],
        }
        move = next(name for name, changes in options.items() if changes)
        moves[move] += 1
        members = members ^ options[move][0]
    return None


def test_the_search_makes_the_same_moves_as_the_papers_algorithm():
    random, moves, outcomes = np.random.default_rng(0), Counter(), Counter()
    for trial in range(300):
        size = int(random.integers(4, 45))
        graph = nx.gnp_random_graph(size, random.uniform(0.05, 0.95), seed=trial)
        start = random.choice(size, random.integers(1, size), replace=False).astype(np.int32)
        cap = 1 if trial % 5 == 0 else 30
        expected = as_in_the_paper(graph, set(start.tolist()), trial, cap, moves)
        found = search(as_graph(graph), start, trial, cap, np.zeros(1, bool))
        assert (found and set(found.nodes.tolist())) == expected
        outcomes[expected is None] += 1
    assert len(moves) == 5
    assert min(outcomes[True], outcomes[False]) > 10


@pytest.fixture(scope="module")
def social():
    graph = nx.Graph(np.transpose(social_graph(400, seed=2).edge_ends()).tolist())
    graph.add_nodes_from(["alone", "apart"])
    return graph, find_cores(graph, [8, 15, 40], runs=120, degree_cores=True, seed=1)


def test_communities_meet_the_definition_and_cores_are_their_intersections(social):
    graph, result = social
    for level in result.levels:
        for each in level.communities:
            assert alpha_and_beta(graph, each.members) == (each.alpha, each.beta)
            assert each.alpha < each.beta
        assert level.cores
        for core in level.cores:
            group = [set(level.communities[place].members) for place in core.communities]
            assert set(core.members) == set.intersection(*group)
            assert all(jaccard(*pair) > 0.6 for pair in combinations(group, 2))
            assert core.edges == graph.subgraph(core.members).number_of_edges()
            assert (core.alpha, core.beta) == alpha_and_beta(graph, core.members)
        assert level.failed + sum(each.runs for each in level.communities) == 120
        assert level.failed + level.scattered + sum(core.runs for core in level.cores) == 120


def test_closeness_is_the_density_of_edges_between_two_cores(social):
    graph, result = social
    level = result.levels[0]
    found = {(pair.first, pair.second): pair for pair in level.pairs}
    assert found
    for (first, one), (second, other) in combinations(enumerate(level.cores), 2):
        edges = sum(len(set(graph[node]) & set(other.members)) for node in one.members)
        pair = found.get((first, second))
        assert (pair.closeness if pair else 0) == pytest.approx(edges / one.size / other.size)
        assert (pair.resemblance if pair else 0) == jaccard(one.members, other.members)


def test_tiers_grow_by_a_strict_majority_of_links(social):
    graph, result = social
    rows = result.neighbourhoods()
    for level in result.levels:
        placed = {
            (node, number, 0) for number, core in enumerate(level.cores) for node in core.members
        }
        for tier in range(1, 12):
            earlier = list(placed)
            for node in set(graph) - {node for node, _, _ in earlier}:
                around = set(graph[node])
                votes = Counter(core for other, core, _ in earlier if other in around)
                first, second, *_ = [*votes.most_common(), (None, 0), (None, 0)]
                if first[1] > second[1]:
                    placed.add((node, first[0], tier))
        cells = zip(rows["node"], rows["k"], rows["core"], rows["tier"], strict=True)
        assert {(node, core, tier) for node, k, core, tier in cells if k == level.k} == placed
        sizes = Counter(tier for _, core, tier in placed if core == 0 and tier)
        assert level.cores[0].tiers == [sizes[tier] for tier in sorted(sizes)]


def test_degree_cores_agree_with_networkx(social):
    graph, result = social
    pieces = []
    for row in result.degree_cores.records():
        inner = nx.k_core(graph, row["degree"])
        parts = list(nx.connected_components(inner))
        assert (row["nodes"], row["edges"]) == (len(inner), inner.number_of_edges())
        assert row["components"] == len(parts)
        pieces += parts
    for core in (core for level in result.levels for core in level.cores):
        best = max(jaccard(core.members, piece) for piece in pieces)
        assert core.degree_core.resemblance == pytest.approx(best)


def test_a_chain_of_similar_sets_is_not_one_group():
    windows = [np.arange(start, start + 10, dtype=np.int32) for start in (2, 0, 1, 3, 4, 20)]
    groups = similar_groups(windows, 30, 0.6)
    assert groups == [[0, 2, 3], [1], [4], [5]]


def test_the_tree_tells_merges_partial_merges_and_disappearances():
    lower = [np.arange(0, 5), np.arange(8, 13), np.arange(10, 15)]
    tree = core_tree({5: lower, 12: [np.arange(12)], 20: []}, 30)
    assert [(each.k, each.core, each.fate, each.into, each.share) for each in tree] == [
        (5, 0, "merge", 0, 1.0),
        (5, 1, "partial merge", 0, 0.8),
        (5, 2, "disappears", None, 0.4),
        (12, 0, "disappears", None, 0.0),
    ]


def test_peeling_shows_the_cores_that_a_larger_one_hides():
    graph, (large, small) = cliques_in_noise([150, 20], nodes=600)
    result = find_cores(graph, 20, runs=60, peel=1, seed=0)
    removed = {node for core in result.levels[0].cores for node in core.members}
    assert removed >= large
    assert not removed & small
    assert set(result.peeled.levels[0].cores[0].members) == small
    assert result.peeled.graph.node_count == 600 - len(removed)
    again = find_cores(graph, 20, runs=60, without=map(str, removed), seed=0)
    assert again.levels == result.peeled.levels


def test_after_pruning_communities_still_meet_the_definition_in_the_whole_graph():
    graph = nx.gnp_random_graph(200, 0.035, seed=1)
    kept = nx.k_core(graph, 5)
    result = find_cores(graph, 20, runs=150, min_degree=5, seed=0)
    level = result.levels[0]
    assert result.searched_nodes == len(kept) < len(graph)
    assert 0 < level.failed < 150
    for each in level.communities:
        assert set(each.members) <= set(kept)
        assert alpha_and_beta(graph, each.members) == (each.alpha, each.beta)
        assert each.alpha < each.beta


def test_a_bridge_is_found_along_a_band_and_not_between_cliques():
    band = nx.Graph((node, node + step) for node in range(60) for step in range(1, 5))
    level = find_cores(band, 16, runs=100, bridge_runs=100, seed=0).levels[0]
    bridges = [each.bridge for each in level.bridges if each.bridge]
    assert bridges
    for bridge in bridges:
        assert jaccard(bridge[0].members, bridge[-1].members) < 0.3
        assert all(jaccard(one.members, other.members) > 0.6 for one, other in pairwise(bridge))
        assert all(np.less(*alpha_and_beta(band, step.members)) for step in bridge)

    graph, cliques = cliques_in_noise([20, 20])
    level = find_cores(graph, 20, runs=100, bridge_runs=100, seed=0).levels[0]
    assert sorted(map(sorted, cliques)) == sorted(core.members for core in level.cores)
    assert [each.bridge for each in level.bridges] == [None]


def test_null_models_lose_the_planted_core():
    graph, _ = cliques_in_noise([15], nodes=1500)
    result = find_cores(graph, 15, runs=100, null_models=["size", "degrees"], seed=0)
    assert result.levels[0].cores[0].beta == 15
    for model in result.null_models.values():
        assert model.graph.edge_count == pytest.approx(graph.edge_count, rel=0.05)
        assert model.levels[0].summary()["greatest_beta"] <= 4


def test_rewiring_keeps_each_degree_and_few_edges():
    graph = social_graph(1000, seed=0)
    rewired = of_equal_degrees(graph, np.random.default_rng(0))
    assert (rewired.degrees == graph.degrees).all()
    assert np.mean(graph.find_edges(*rewired.edge_ends()) >= 0) < 0.1


def test_a_random_graph_has_scattered_communities_and_no_core():
    level = find_cores(gnp_graph(10_000, 8.5e-4, seed=0), 50, runs=200, seed=0).levels[0]
    assert not level.cores
    assert level.scattered == len(level.communities) >= 190


def test_results_depend_on_the_seed_and_not_on_threads():
    graph = social_graph(500, seed=1)

    def run(seed, threads):
        options = {"runs": 45, "bridge_runs": 8, "null_models": "degrees", "peel": 1}
        return find_cores(graph, [20, 40], seed=seed, threads=threads, **options).to_dict()

    assert run(1, 1) == run(1, 3)
    assert run(1, 1)["levels"] != run(2, 1)["levels"]


def test_a_clique_has_no_proper_community_and_every_run_fails():
    result = find_cores(nx.complete_graph(8), [3, 4], runs=20, peel=1, bridge_runs=5)
    assert [(level.failed, level.communities) for level in result.levels] == [(20, [])] * 2
    assert "20 of 20 runs found no community" in result.warnings[0]
    assert result.peeled is None
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_graph_without_edges_can_be_analysed():
    options = {"degree_cores": True, "null_models": ["size", "degrees"], "bridge_runs": 2}
    level = find_cores(nx.empty_graph(6), 2, runs=30, seed=0, **options).levels[0]
    assert {(each.alpha, each.beta) for each in level.communities} == {(0, 1)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 34}, "less than the number of nodes"),
        ({"k": 0}, "k must be a whole number"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"k": []}, "at least one"),
        ({"k": 5, "runs": 0}, "runs must be"),
        ({"k": 5, "resemblance": float("nan")}, "between 0 and 1"),
        ({"k": 5, "min_degree": 9}, "0 after pruning"),
        ({"k": 5, "without": [99]}, "Cannot remove 99"),
        ({"k": 5, "null_models": "other"}, "size, degrees"),
    ],
)
def test_impossible_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        find_cores(nx.karate_club_graph(), **options)


def test_a_very_long_search_warns_first_and_can_be_interrupted():
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="fewer --runs"), pytest.raises(KeyboardInterrupt):
        find_cores(nx.karate_club_graph(), 5, runs=10**10, progress=interrupt)


def test_the_core_of_hep_ph_holds_its_clique_of_239():
    graph = as_graph(data_file("ca-HepPh.txt.gz"))
    (core,) = find_cores(graph, 240, runs=50, seed=0).levels[0].cores
    members = [graph.numbers[member] for member in core.members]
    inside = nx.Graph(
        pair for pair in combinations(members, 2) if pair[1] in graph.neighbours_of(pair[0])
    )
    clique = nx.k_core(inside, 238)
    assert (len(clique), clique.number_of_edges()) == (239, 239 * 238 // 2)


def test_slashdot_has_a_few_nearly_disjoint_cores():
    level = find_cores(data_file("soc-Slashdot0902.txt.gz"), 100, seed=0).levels[0]
    assert 2 <= len(level.cores) <= 4
    assert level.summary()["greatest_resemblance"] < 0.06


def test_the_docstring_example():
    assert doctest.testmod(module) == (0, 3)
