import networkx as nx
import pytest

from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.measures.ties import assortativity, observer
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation
from tests.support.surveys import simulate
from tests.support.ties import FollowNetwork, follower_town, true_values

TOWN, CAP = follower_town(600), 60
PROTECTED = range(20, 600, 13)
READABLE = [node for node, count in TOWN.degree if count <= CAP and node not in PROTECTED]
TRUTH = true_values(TOWN, READABLE, ["group"])
ANSWERS = Answers(FollowNetwork(TOWN, PROTECTED))
MEASURES = ("reciprocity", "assortativity", "homophily:group")


def survey(sampler, api="bluesky", measure=MEASURES):
    community = "group" if sampler == "crw" else None
    method = Method(seed=1, sampler=sampler, measure=measure, max_degree=CAP, community=community)
    starts = [] if sampler == "directory" else ["100", "301", "502"]
    return Simulation(ANSWERS, method, API_COSTS[api], starts)


def missed(found, truth):
    return {name for name, each in truth.items() if not found[name].low <= each <= found[name].high}


@pytest.mark.parametrize(
    ("sampler", "api"),
    [
        *((each, "bluesky") for each in ("nbrw", "srw", "mh", "crw", "directory")),
        ("nbrw", "github"),
    ],
)
def test_each_sampler_finds_the_values_of_the_ties_between_readable_accounts(sampler, api):
    steps = None if sampler == "directory" else 1_500 if api == "github" else 500
    found = survey(sampler, api).run(steps=steps).survey.estimates().estimates
    assert not missed(found, TRUTH)
    assert "reciprocity" in missed(found, true_values(TOWN, TOWN))
    assert "between readable accounts" in found["reciprocity"].note


def test_the_check_rejects_degrees_that_are_only_guessed(monkeypatch):
    """Profile counts that are wrong by a different factor for each account must not matter."""

    class Overstated(FollowNetwork):
        def counts(self, account):
            return tuple(each * (1 + account % 3) for each in super().counts(account))

    def estimate():
        method = Method(seed=1, measure=["assortativity"])
        job = Simulation(Overstated(TOWN), method, API_COSTS["bluesky"], ["100", "301"])
        return job.run(steps=800).survey.estimates().estimates

    truth = {"assortativity": nx.degree_assortativity_coefficient(nx.Graph(TOWN))}
    assert not missed(estimate(), truth)
    monkeypatch.setattr(assortativity.Assortativity, "lists_neighbours", False)
    assert missed(estimate(), truth)


def test_assortativity_allows_for_ties_between_large_accounts_that_were_not_drawn(monkeypatch):
    network, truth = RehearsalNetwork(), 0.106  # From 400,000 ties: see the ties benchmark.
    measure = ("degree", "edgecut", "assortativity")
    surveys = [
        Simulation(network, Method(seed=seed, measure=measure), API_COSTS["bluesky"], [])
        .run(budget=1_500)
        .survey
        for seed in range(6)
    ]
    found = [each.estimates().estimates["assortativity"] for each in surveys]
    assert all(each.low <= truth <= each.high and "few large" in each.note for each in found)
    monkeypatch.setattr(assortativity, "_UNSEEN_LARGE_ACCOUNTS", 0)
    assert sum(each.estimates().estimates["assortativity"].high < truth for each in surveys) >= 2


def test_the_check_rejects_unequal_parts_of_a_tie(monkeypatch):
    monkeypatch.setattr(observer, "_part_of_tie", lambda own, other: other.count)
    assert missed(survey("mh").run(steps=500).survey.estimates().estimates, TRUTH)


@pytest.mark.parametrize("api", ["bluesky", "github", "mastodon"])
@pytest.mark.parametrize("sampler", ["nbrw", "srw", "directory"])
def test_they_add_no_request_to_a_default_job_and_change_none_of_its_estimates(sampler, api):
    default = Method().measure
    plain, fuller = (
        survey(sampler, api, each).run(steps=300 if sampler == "directory" else 20)
        for each in (default, default + MEASURES)
    )
    assert (fuller.reader.requests, fuller.rounds) == (plain.reader.requests, plain.rounds)
    found = fuller.survey.estimates()
    assert plain.survey.estimates().estimates.items() < found.estimates.items()
    assert found.tie_cost.requests == 0
    assert found.estimates["reciprocity"].value


@pytest.mark.parametrize("sampler", ["nbrw", "mh"])
def test_the_cost_that_is_reported_is_what_they_add(sampler):
    network = RehearsalNetwork()
    answers, starts = Answers(network), list(map(str, network.starts()))
    plain, fuller = (
        Simulation(
            answers, Method(seed=1, sampler=sampler, measure=each), API_COSTS["bluesky"], starts
        )
        for each in (["size"], ["size", "assortativity"])
    )
    added = fuller.run(steps=12).reader.requests - plain.run(steps=12).reader.requests
    assert added > 20
    assert fuller.survey.estimates().tie_cost.requests == pytest.approx(added, rel=0.25)


def test_what_has_no_value_says_why():
    ring = nx.cycle_graph(9)
    nx.set_node_attributes(ring, 1, "same")
    nx.set_node_attributes(ring, {0: "a"}, "lone")
    measure = ["assortativity", "homophily:same", "homophily:lone"]
    found = simulate(ring, measure=measure).run(steps=60).survey.estimates().estimates
    assert {name for name, each in found.items() if each.value is not None} == {"same:same"}
    assert "do not vary" in found["assortativity"].note
    assert "the same value" in found["homophily:same"].note
    assert "two ends have a value" in found["same:lone"].note


def test_perfect_mixing_still_has_an_interval():
    graph = nx.complete_bipartite_graph(3, 8)
    measure = ["assortativity", "homophily:bipartite"]
    found = simulate(graph, measure=measure).run(steps=60).survey.estimates().estimates
    for name in measure:
        assert found[name].low == found[name].value == pytest.approx(-1)
        assert -1 < found[name].high < -0.9
