import networkx as nx
import pytest

from edgewalk.structure.boundary.api import boundary_scores
from edgewalk.structure.communities.api import find_communities

PIECES = [nx.barbell_graph(3, 0), nx.path_graph(4), nx.empty_graph(2), nx.les_miserables_graph()]
GRAPHS = {
    "weighted": nx.les_miserables_graph(),
    "components": nx.disjoint_union_all([nx.Graph(each.edges) for each in PIECES]),
    "weighted components": nx.disjoint_union_all([nx.karate_club_graph(), *PIECES]),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_seed_gives_the_communities_that_find_communities_does(name):
    found, scores = (each(GRAPHS[name], seed=1) for each in (find_communities, boundary_scores))
    assert list(scores["community"]) == list(found["community"])
    assert (scores.community_count, scores.modularity) == (found.count, found.modularity)
    assert found.modularity == pytest.approx(nx.community.modularity(GRAPHS[name], found.members()))


def test_each_component_is_split_by_its_own_weights():
    ring = [(0, 1, 9), (1, 2, 1), (2, 3, 9), (3, 0, 1)]
    turned = [(a + 4, b + 4, 10 - weight) for a, b, weight in ring]
    found = boundary_scores(ring + turned, min_modularity=0.2, seed=1)
    members = nx.utils.groups(dict(zip(found["node"], found["community"], strict=True)))
    assert sorted(map(sorted, members.values())) == [[0, 1], [2, 3], [4, 7], [5, 6]]


def test_a_signed_graph_is_scored_without_its_weights():
    edges = list(nx.barbell_graph(3, 0).edges)
    scores = boundary_scores([(a, b, -1) for a, b in edges], seed=1)
    assert scores.boundary_nodes == [2, 3]
    assert "communities ignore them" in scores.warnings[0]
