import networkx as nx
import pytest

import edgewalk
from edgewalk.estimators.edgecut.meaning import clique_weight, triangle_weight


@pytest.mark.parametrize("count_endpoints", [False, True])
@pytest.mark.parametrize("rho", [0.2, 0.5])
def test_the_reference_points_are_the_weights_of_those_graphs(rho, count_endpoints):
    for size, reference in ((3, triangle_weight), (100, clique_weight)):
        weights = edgewalk.edgecut_weights(
            nx.complete_graph(size),
            rho=rho,
            count_endpoints=count_endpoints,
            epsilon=0.005 if size == 3 else 0.1,
            absolute=True,
            seed=1,
            threads=1,
        )
        expected = reference(rho, count_endpoints=count_endpoints)
        assert weights["weight"].mean() == pytest.approx(expected, abs=0.007)


def test_a_results_caption_follows_its_rho():
    def meaning(rho):
        result = edgewalk.estimate(nx.karate_club_graph(), rho=rho, steps=10, seed=1)
        return result.captions["mean_edgecut"].meaning

    assert "0.36 in a lone triangle" in meaning(0.2)
    assert "0.88 in a group of 100" in meaning(0.2)
    assert "0.75 in a lone triangle" in meaning(0.5)
