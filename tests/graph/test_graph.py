from edgewalk.graph.graph import Graph


def test_direction_repeats_and_loops_are_dropped():
    graph = Graph.from_edges([0, 1, 2, 2], [1, 0, 2, 0], ["a", "b", "c", "alone"], [1, 2, 9, 4])
    assert [list(ends) for ends in graph.edge_ends()] == [[0, 0], [1, 2]]
    assert list(graph.edge_weights) == [3, 4]
    assert list(graph.degrees) == [2, 1, 1, 0]
