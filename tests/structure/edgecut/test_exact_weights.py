"""The oracle that the other tests trust, against values that were summed another way."""

import networkx as nx
import pytest

from tests.support.exact_weights import exact_weight


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.complete_graph(3), (0.360000, 0.097500, 0.171765)),
        (nx.cycle_graph(4), (0.468512, 0.113801, 0.370051)),
        (nx.complete_graph(4), (0.401569, 0.102325, 0.221631)),
        (nx.complete_graph(8), (0.511497, 0.122755, 0.354018)),
        (nx.petersen_graph(), (0.677351, 0.174410, 0.627758)),
        (nx.path_graph(2), (1, 1, 1)),
        (nx.Graph([(0, 1), (1, 2), (2, 3), (3, 1), (0, 4)]), (1, 1, 1)),
    ],
)
def test_known_values(graph, expected):
    found = [
        exact_weight(graph, 0, 1, **options)
        for options in ({"rho": 0.2}, {"rho": 0.05}, {"count_endpoints": True})
    ]
    assert found == pytest.approx(expected, abs=1e-6)


def test_an_unreadable_node_is_reached_but_not_passed():
    triangle, square = nx.complete_graph(3), nx.cycle_graph(4)
    assert exact_weight(triangle, 0, 1, unreadable={2}) == pytest.approx(0.36)
    assert exact_weight(square, 0, 1, unreadable={2, 3}) == pytest.approx(1)
    # The walk from 1 ends on 2. The one from 0 gets there from 3 with a chance of 0.4 / 0.68.
    assert exact_weight(square, 0, 1, unreadable={2}) == pytest.approx(1 - 0.64 * 0.4 / 0.68)
