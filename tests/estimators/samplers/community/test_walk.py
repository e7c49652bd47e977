import json

import networkx as nx
import numpy as np
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.costs import API_COSTS, FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.samplers.community import walk as community_walk
from edgewalk.estimators.survey import Survey
from edgewalk.graph.generators import social_graph
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.jobs.simulation import Answers, SimulatedReader
from tests.support.community_walks import Everything, stationary_error, transition_matrix
from tests.support.simulation import Simulation

STARTS = ["0", "400", "700", "950"]


def karate():
    graph = nx.karate_club_graph()
    for node in graph:
        graph.nodes[node]["mixed"] = ["a", "b", "c", None][node % 4]
    return graph


@pytest.fixture(scope="module")
def network():
    graph = social_graph(1000, communities=4, mean_degree=12, mixing=0.1, seed=1)
    random, groups = np.random.default_rng(1), graph.attributes["community"]
    attributes = {
        "group": [f"group {each}" for each in groups],
        "name": [f"person {node}" for node in range(1000)],
        "height": random.normal(170, 10, 1000).tolist(),
        "colour": random.choice(list("rgbcmy"), 1000).tolist(),
    }
    return GraphNetwork(
        type(graph)(graph.labels, graph.offsets, graph.neighbours, None, attributes)
    )


def simulated(network, community, costs=FILE_COSTS, starts=STARTS, **settings):
    method = Method(**{"seed": 1, "measure": ("degree",), "community": community, **settings})
    return Simulation(network, method, costs, starts)


@pytest.mark.parametrize("attribute", ["club", "mixed"])
@pytest.mark.parametrize("unreadable", [{}, {"protected": [2, 32], "hiding": [5, 13]}])
def test_the_stationary_distribution_is_exactly_that_of_a_simple_walk(attribute, unreadable):
    assert stationary_error(Everything(karate(), **unreadable), attribute) < 1e-8


def test_a_walk_that_accepts_every_proposal_fails_that_test(monkeypatch):
    monkeypatch.setattr(community_walk._Surroundings, "flow_to", lambda *_: 1.0)
    assert stationary_error(Everything(karate()), "club") > 0.01


def test_each_transition_has_the_chance_that_the_paper_gives():
    graph = karate()
    label = nx.get_node_attributes(graph, "mixed")

    def spread(x, y):
        around = [label[each] for each in graph[x]]
        return len(set(around)) * around.count(label[y])

    expected = np.zeros((34, 34))
    for x, y in nx.DiGraph(graph).edges:
        ratio = graph.degree[y] * spread(x, y) / (graph.degree[x] * spread(y, x))
        expected[x, y] = min(ratio, 1) / spread(x, y)
    expected += np.diag(1 - expected.sum(axis=1))
    assert transition_matrix(Everything(graph), "mixed") == pytest.approx(expected, abs=1e-8)


def test_estimates_hold_the_truth(network):
    measures = ("degree", "attribute:group")
    found = simulated(network, "group", measure=measures).run(steps=600).survey.estimates()
    truths = {
        "mean_degree": network.graph.degrees.mean(),
        "share:group=group 0": network.graph.attributes["group"].count("group 0") / 1000,
    }
    for name, truth in truths.items():
        estimate = found.estimates[name]
        assert 0.7 * truth < estimate.low < truth < estimate.high < 1.3 * truth
    groups, (sources, targets) = (
        np.array(network.graph.attributes["group"]),
        network.graph.edge_ends(),
    )
    crossing = np.mean(groups[sources] != groups[targets])
    assert found.community.crossing_share == pytest.approx(crossing, rel=0.15)
    assert not any("bottleneck" in warning for warning in found.warnings)


def test_edge_weights_are_those_of_uniform_edges():
    # The walk by community crosses the bridge between these triangles more than its share.
    graph = nx.barbell_graph(3, 0)
    nx.set_node_attributes(graph, {node: node // 3 for node in graph}, "side")
    network = GraphNetwork(as_graph(graph))
    weights = [
        simulated(network, community, starts=["0", "4"], measure=("edgecut",))
        .run(steps=300)
        .survey.estimates()
        .estimates["mean_edgecut"]
        for community in ("side", None)
    ]
    assert weights[0].low < weights[1].value < weights[0].high < weights[0].low + 0.1


def test_labels_that_mark_no_bottleneck_are_warned_of(network):
    found = simulated(network, "colour").run(steps=30).survey.estimates()
    assert any("mark no bottleneck" in warning for warning in found.warnings)


@pytest.mark.parametrize("starts", [STARTS, STARTS[:1]])
def test_inference_finds_the_groups(network, starts):
    labels = simulated(network, "infer", starts=starts).run(steps=2).survey.estimates().community
    assert labels.attributes == ["group"]
    assert {each.attribute: each.left_out for each in labels.ranking} == {
        "group": None,
        "name": "near-unique",
        "height": "no better than chance",
        "colour": "no better than chance",
    }


def test_with_no_telling_attribute_it_walks_simply_and_reads_no_labels(network):
    graph = network.graph
    names = {"name": graph.attributes["name"]}
    bare = GraphNetwork(type(graph)(graph.labels, graph.offsets, graph.neighbours, None, names))
    found = simulated(bare, "infer").run(steps=20).survey.estimates()
    assert (found.steps, found.community.attributes, found.community.label_profiles) == (20, [], 0)
    assert any("simple random walk" in warning for warning in found.warnings)


@pytest.mark.parametrize("costs", [FILE_COSTS, API_COSTS["bluesky"], API_COSTS["x"]])
def test_the_cost_of_inference_is_what_the_source_charged(network, costs):
    simulation = simulated(network, "infer", costs)
    for_starts = simulation.run(until=lambda: True).reader.requests
    simulation.run(until=lambda: simulation.survey.estimates().community.attributes)
    labels = simulation.survey.estimates().community
    assert labels.inference_requests == simulation.reader.requests - for_starts > 0


def test_the_cost_of_labels_is_all_but_the_lists(network):
    simulation = simulated(network, "group", FILE_COSTS.model_copy(update={"page_size": 1000}))
    labels = simulation.run(budget=200).survey.estimates().community
    accounts = list(map(str, range(1000)))
    lists = sum(simulation.reader.neighbours(each) is not None for each in accounts)
    profiles = sum(simulation.reader.profile(each) is not None for each in accounts)
    assert labels.label_profiles == profiles - len(STARTS)
    assert labels.label_requests == simulation.reader.requests - lists - 1


def test_labels_that_come_with_lists_are_free(network):
    labels = simulated(network, "group", API_COSTS["x"]).run(steps=10).survey.estimates().community
    assert (labels.attributes, labels.label_requests) == (["group"], 0)


@pytest.mark.parametrize("community", ["infer", "height"])
def test_restoring_after_every_round_changes_nothing(network, community):
    method = Method(seed=2, community=community, chains=4)
    unbroken = Simulation(network, method, FILE_COSTS, STARTS).run(steps=16).survey
    survey, needs = Survey(method, FILE_COSTS, STARTS), Needs(STARTS)
    reader, samples, edges = SimulatedReader(Answers(network), FILE_COSTS, 5000), [], []
    while not survey.stopped_by:
        reader.read(needs)
        needs = survey.advance(reader, steps=16)
        records, stored = survey.take_records(), json.dumps(survey.checkpoint())
        samples, edges = samples + records.samples, edges + records.edges
        assert "person" not in stored
        assert "group 0" not in stored
        survey = Survey.restore(method, FILE_COSTS, STARTS, json.loads(stored), samples, edges)
    assert survey.estimates() == unbroken.estimates()
    assert list(survey.estimates().community.bins) == ["height"] * (community == "height")


def test_the_walk_needs_labels(network):
    with pytest.raises(InputError, match="--community"):
        simulated(network, None, sampler="crw")
    with pytest.raises(InputError, match="no attributes"):
        simulated(GraphNetwork(as_graph(nx.path_graph(5))), "infer", starts=["0"]).run(steps=5)
