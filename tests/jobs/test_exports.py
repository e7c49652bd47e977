import networkx as nx
import pytest

import edgewalk
from edgewalk import Emulator, InputError
from edgewalk.graph.interop.convert import as_graph
from tests.support.bluesky import job_on, small_bluesky, small_graph
from tests.support.oracles import arviz


def pairs(table):
    return {frozenset(pair) for pair in zip(table["source"], table["target"], strict=True)}


def test_a_graph_that_was_read_whole_is_exported_edge_for_edge(db):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: str(926268612230381568 + node))
    edgewalk.estimate(graph, name="a", db=db, steps=300, seed=1)
    edges = set(map(frozenset, graph.edges))
    assert pairs(edgewalk.export("a", "graph", db=db)) == edges
    assert pairs(edgewalk.export("a", "weights", db=db)) <= edges
    samples = edgewalk.export("a", "samples", db=db).records()
    assert samples
    assert all(graph.degree[row["account"]] == row["degree"] for row in samples)
    crawled = edgewalk.crawled_graph("a", db=db)
    clubs = dict(zip(crawled.labels, crawled.attributes["club"], strict=True))
    assert clubs == dict(graph.nodes(data="club"))


def test_an_account_that_asks_not_to_be_shown_is_walked_and_not_exported():
    with Emulator(as_graph(nx.complete_graph(6)), "bluesky", rate=None, opted_out=[3]) as emulator:
        options = {"base_url": emulator.url, "start": emulator.handle(0), "steps": 50, "seed": 1}
        assert edgewalk.estimate("bluesky", name="a", **options).unreadable == {}
    assert len(edgewalk.export("a", "graph")) == 10
    for what in ("graph", "samples", "weights"):
        exported = str(edgewalk.export("a", what).records())
        assert emulator.account_id(2) in exported
        assert emulator.account_id(3) not in exported


def test_chains_give_arviz_the_same_rhat():
    result = edgewalk.estimate(small_graph(), name="a", steps=100, seed=1, measure="degree")
    rhat = arviz.rhat(edgewalk.to_arviz("a"))["mean_degree"].item()
    assert rhat == pytest.approx(result.estimates["mean_degree"].rhat, abs=1e-3)
    assert result.to_pandas().loc["mean_degree", "value"] == result.estimates["mean_degree"].value


@pytest.mark.parametrize(
    ("graph", "exact"), [(nx.complete_graph(4), 0.401569), (nx.petersen_graph(), 0.677351)]
)
def test_one_edge_keeps_its_promise(graph, exact):
    found = edgewalk.edge_weight(graph, 0, 1, epsilon=0.1, seed=1)
    assert found.promise_met
    assert found.weight == pytest.approx(exact, rel=0.1)
    assert found.low < exact < found.high
    longer = edgewalk.edge_weight(graph, 0, 1, epsilon=0.2, seed=1, rho=0.1)
    assert not longer.low < exact < longer.high


def test_one_edge_stops_at_its_budget_and_refuses_a_pair_with_no_edge():
    graph = small_graph()
    with small_bluesky(gone=0.0) as emulator:
        ends = [emulator.handle(graph.labels[node]) for node in (200, graph.neighbours_of(200)[0])]
        options = {"base_url": emulator.url, "seed": 1}
        found = edgewalk.edge_weight("bluesky", *ends, budget=60, **options)
        assert (found.stopped_by, found.promise_met) == ("budget", False)
        assert found.requests == emulator.stats.requests == 60
        with pytest.raises(InputError, match="does not list"):
            edgewalk.edge_weight("bluesky", *job_on(emulator)["start"], **options)
