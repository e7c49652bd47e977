import networkx as nx
import pytest

import edgewalk
from edgewalk.accounts import Needs, Unreadable
from edgewalk.config.costs import API_COSTS, FILE_COSTS
from tests.support.surveys import simulate

STAR = nx.star_graph(250)
LEAVES = [str(leaf) for leaf in range(1, 31)]


@pytest.mark.parametrize(
    ("costs", "requests", "users"),
    [(FILE_COSTS, 2 + 3, 31 + 250), (API_COSTS["bluesky"], 2 + 6, 31 + 500)],
)
def test_profiles_are_batched_and_lists_paged(costs, requests, users):
    reader = simulate(STAR, costs=costs).reader
    for _ in range(2):
        assert reader.read(Needs(["0"], LEAVES))
        assert (reader.requests, reader.users) == (requests, users)
    assert reader.profile("99") is None


def test_a_list_can_bring_its_neighbours_profiles():
    reader = simulate(STAR, costs=API_COSTS["x"]).reader
    reader.read(Needs(["0"]))
    reader.read(Needs(["1"], LEAVES))
    assert reader.requests == 1 + 2 + 2


def test_a_hub_costs_only_its_profile():
    reader = simulate(STAR, max_degree=249).reader
    reader.read(Needs(["0"]))
    assert (reader.neighbours("0"), reader.requests) == (Unreadable("hub"), 1)


def test_a_round_that_the_budget_cannot_finish_is_not_used():
    reader = simulate(STAR).reader
    assert not reader.read(Needs(["0", "1"]), budget=4)
    assert (reader.requests, reader.neighbours("1")) == (0, None)


@pytest.mark.parametrize("like", [None, "bluesky", "x"])
def test_a_simulation_costs_and_finds_what_a_real_job_does(tmp_path, like):
    graph, path = nx.powerlaw_cluster_graph(600, 4, 0.3, seed=1), tmp_path / "edges.txt"
    nx.write_edgelist(graph, path, data=False)
    costs = API_COSTS[like] if like else FILE_COSTS
    settings = {"seed": 4, "max_degree": 80}
    simulation = simulate(graph, [300], costs=costs, **settings).run(steps=40)
    real = edgewalk.estimate(str(path), start="300", steps=40, like=like, **settings)
    assert real.estimates == simulation.survey.estimates().estimates
    assert real.requests == simulation.reader.requests
