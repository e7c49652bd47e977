import dataclasses
import warnings
from typing import get_args

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

from edgewalk.errors import InputError
from edgewalk.graph.generators import block_model, gnp_graph, lfr_graph
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.communities.agreement import agreement
from edgewalk.structure.communities.api import Method, find_communities
from edgewalk.structure.communities.edgecut import cut_highest
from edgewalk.structure.edgecut.api import edgecut_weights
from tests.support.data import data_file
from tests.support.igraphs import as_igraph, with_weights

METHODS = get_args(Method)


def groups(membership):
    membership = np.asarray(membership)
    return {frozenset(np.flatnonzero(membership == each)) for each in set(membership)}


def girvan_newman(graph, **options):
    return find_communities(graph, method="girvan-newman", **options)


def randomly_weighted(seed):
    graph = gnp_graph(28, 0.2, seed=seed)
    return with_weights(graph, np.random.default_rng(seed).uniform(1, 5, graph.edge_count))


def test_the_karate_clubs_first_split():
    found = girvan_newman(nx.karate_club_graph(), count=2, weights="ignore")
    assert found.quality["size"].tolist() == [19, 15]


def test_the_best_modularity_of_the_jazz_network():
    found = girvan_newman(data_file("formats/out.arenas-jazz"))
    assert found.modularity == pytest.approx(0.4051, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_girvan_newman_equals_igraph_at_every_level(seed):
    graph = randomly_weighted(seed)
    peer, ours = as_igraph(graph), girvan_newman(graph).dendrogram
    theirs = peer.community_edge_betweenness(weights=graph.edge_weights.tolist())
    assert len(ours) > 20
    for count, modularity in zip(ours["communities"], ours["modularity"], strict=True):
        membership = theirs.as_clustering(count).membership
        assert groups(ours.cut(count)) == groups(membership)
        assert modularity == pytest.approx(peer.modularity(membership, graph.edge_weights))


@pytest.mark.parametrize("every", [1, 4])
@pytest.mark.parametrize("weights", ["ignore", "distance"])
def test_girvan_newman_equals_a_plain_version_that_breaks_ties_alike(weights, every):
    graph = randomly_weighted(1)
    ours = girvan_newman(graph, weights=weights, recompute_every=every).dendrogram
    left = nx.empty_graph(graph.node_count)
    lengths = graph.edge_weights if weights == "distance" else np.ones(graph.edge_count)
    left.add_weighted_edges_from(zip(*graph.edge_ends(), lengths, strict=True))
    for count, removed in zip(ours["communities"][1:], ours["edges_removed"][1:], strict=True):
        while nx.number_connected_components(left) < count:
            scores = nx.edge_betweenness_centrality(left, normalized=False, weight="weight")
            ranked = sorted(scores, key=lambda edge: (-round(scores[edge], 7), sorted(edge)))
            component = nx.node_connected_component(left, ranked[0][0])
            for edge in [edge for edge in ranked if edge[0] in component][:every]:
                left.remove_edge(*edge)
                if not nx.has_path(left, *edge):
                    break
        assert groups(ours.cut(count)) == set(map(frozenset, nx.connected_components(left)))
        assert removed == graph.edge_count - left.number_of_edges()


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in METHODS]
    + [{"method": "girvan-newman", "sources": 16}, {"method": "fiedler", "cut": "median"}],
    ids=str,
)
def test_planted_blocks_are_found_and_absent_ones_are_not(options):
    def accuracy(between):
        graph = block_model([25, 25], 0.65, between, seed=3)
        found = find_communities(graph, count=2, labels="community", seed=1, **options)
        return found.agreement.accuracy

    assert accuracy(0.08) == 1
    assert accuracy(0.65) < 0.75


def test_edgecut_weights_do_better_than_shuffled_ones():
    graph = lfr_graph(400, 0.4, seed=2)
    weights, planted = edgecut_weights(graph, epsilon=0.05, seed=1), graph.attributes["community"]
    real, shuffled = (
        metrics.adjusted_rand_score(planted, cut_highest(graph, values, None, None))
        for values in (weights["weight"], np.random.default_rng(1).permutation(weights["weight"]))
    )
    assert real > shuffled + 0.1


@pytest.mark.parametrize("nodes", [80, 400])
def test_leading_eigenvector_equals_igraph(nodes):
    graph = block_model([nodes // 2, nodes // 4, nodes // 8, nodes // 8], 0.4, 0.05, seed=5)
    found = find_communities(graph, method="leading-eigenvector", seed=1)
    theirs = as_igraph(graph).community_leading_eigenvector()
    assert groups(found["community"]) == groups(theirs.membership)


@pytest.mark.parametrize("factoring_work", [0, 1e12])
@pytest.mark.parametrize("nodes", [60, 300])
def test_fiedler_cuts_equal_those_of_a_dense_solver(nodes, factoring_work, monkeypatch):
    monkeypatch.setattr(
        "edgewalk.structure.communities.spectral._MOST_FACTORING_WORK", factoring_work
    )
    graph = nx.connected_watts_strogatz_graph(nodes, 6, 0.2, seed=1)
    for index, edge in enumerate(graph.edges):
        graph.edges[edge]["weight"] = 1 + index % 3
    vector = np.linalg.eigh(nx.laplacian_matrix(graph).toarray())[1][:, 1]
    for cut, threshold in (("sign", 0), ("median", np.median(vector))):
        found = find_communities(graph, method="fiedler", cut=cut, seed=1)
        assert groups(found["community"]) == groups(vector > threshold)


def test_the_fiedler_vector_halves_a_long_path():
    found = find_communities(nx.path_graph(20_000), method="fiedler", seed=1)
    assert found["community"].tolist() == [0] * 10_000 + [1] * 10_000


@pytest.mark.parametrize("method", METHODS)
def test_quality_equals_networkx(method):
    graph = nx.les_miserables_graph()
    found = find_communities(graph, method=method, seed=1)
    assert found.modularity == pytest.approx(nx.community.modularity(graph, found.members()))
    expected = [nx.conductance(graph, members, weight="weight") for members in found.members()]
    assert found.quality["conductance"] == pytest.approx(expected)
    again = find_communities(graph, method=method, seed=1, threads=1)
    assert again.members() == found.members()


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(st.integers(0, 12), st.sampled_from([0, 0.15, 0.4, 1]), st.integers(0, 99), st.data())
def test_any_possible_count_is_met_within_components(method, nodes, density, seed, data):
    graph = gnp_graph(nodes, density, seed=seed)
    components = as_igraph(graph).connected_components()
    count = data.draw(st.none() | st.integers(len(components), nodes)) or None
    found = find_communities(graph, method=method, count=count, seed=seed)
    assert count in (None, found.count)
    assert len(set(zip(found["community"], components.membership, strict=True))) == found.count


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 5)), min_size=1, max_size=30))
def test_agreement_equals_scikit_learn(pairs):
    ours, theirs = np.array(pairs).T
    table = metrics.cluster.contingency_matrix(ours, theirs)
    with warnings.catch_warnings(action="ignore"):
        expected = (
            len(pairs),
            table[linear_sum_assignment(table, maximize=True)].sum() / len(pairs),
            metrics.adjusted_rand_score(ours, theirs),
            metrics.normalized_mutual_info_score(ours, theirs),
        )
    assert dataclasses.astuple(agreement(ours, theirs)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "labels", [{0: "a", "1": "a", 5: "b", 99: "c"}, ["a", "a", None, "", float("nan"), "b"]]
)
def test_nodes_without_a_label_are_left_out(labels):
    found = find_communities(nx.barbell_graph(3, 0), labels=labels)
    assert (found.agreement.labelled_nodes, found.agreement.accuracy) == (3, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "leiden"}, "must be one of girvan-newman"),
        ({"count": 0}, "count must be"),
        ({"count": 1}, "already has 2 components"),
        ({"count": 5}, "4 nodes cannot make 5"),
        ({"sources": 3}, "belongs to the girvan-newman"),
        ({"method": "girvan-newman", "recompute_every": 0}, "recompute_every must be"),
        ({"method": "fiedler", "cut": "mean"}, "sign, median"),
        ({"method": "edgecut", "rho": 0}, "rho"),
        ({"labels": "club"}, "no attribute 'club'"),
        ({"labels": [1, 2]}, "each of 4 nodes"),
        ({"labels": {"x": 1}}, "No node has a label"),
    ],
)
def test_impossible_options(options, words):
    with pytest.raises(InputError, match=words):
        find_communities(as_graph([(1, 2), (3, 4)]), **options)


def test_a_dendrogram_is_cut_only_as_far_as_it_went():
    with pytest.raises(InputError, match="1 to 3 communities, not 4"):
        girvan_newman(nx.path_graph(9), count=3).dendrogram.cut(4)
