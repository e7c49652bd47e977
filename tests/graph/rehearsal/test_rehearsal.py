import random

import networkx as nx
import numpy as np
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.network import PagedNetwork
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth

CAP = 150


@pytest.fixture(scope="module")
def full():
    return RehearsalNetwork()


@pytest.fixture(scope="module")
def small():
    return RehearsalNetwork(2000, seed=3)


@pytest.fixture(scope="module")
def follows(small):
    return nx.DiGraph({account: small.follows(account).tolist() for account in range(2000)})


def reachable(network, graph):
    readable = [
        account
        for account in graph
        if not network.unreadable(account) and sum(network.counts(account)) <= CAP
    ]
    return set(readable), nx.node_connected_component(graph.subgraph(readable), network.starts()[0])


def test_every_list_of_a_small_network_agrees_with_the_others(small, follows):
    assert nx.number_of_selfloops(follows) == 0
    for account in follows:
        followers, followed = set(follows.pred[account]), set(follows.succ[account])
        assert sorted(small.followers(account)) == sorted(followers)
        assert small.counts(account) == (len(followers), len(small.follows(account)))
        assert len(followed) == len(small.follows(account))
        assert sorted(small.neighbours(account)) == sorted(followers | followed)
        assert sorted(small.neighbours(account, "mutual")) == sorted(followers & followed)


def test_follows_are_seen_from_both_ends_at_full_size(full):
    assert isinstance(full, PagedNetwork)
    for account in full.starts(5):
        for other in full.followers(account):
            assert account in full.follows(other)
        for other in full.follows(account):
            assert full.counts(other)[0] > 50_000 or account in full.followers(other)


def test_a_hub_has_millions_of_distinct_followers_and_is_read_by_the_page(full):
    hub = full.account_at(4, 0)
    followers = full.followers(hub)
    assert len(followers) == full.counts(hub)[0] == full.list_length(hub, "followers") > 2_000_000
    assert np.diff(np.sort(followers)).all()
    for start in (0, 1_234_567, len(followers) - 30):
        page = full.list_slice(hub, "followers", start, start + 100)
        assert page.tolist() == followers[start : start + 100].tolist()
        assert all(hub in full.follows(follower) for follower in page)


def test_it_looks_like_a_social_network(full):
    accounts = np.random.default_rng(0).integers(full.account_count, size=5000).tolist()
    degrees = np.array([full.list_length(account, "union") for account in accounts])
    mutual = np.array([full.list_length(account, "mutual") for account in accounts])
    assert degrees.mean() > max(100, 2 * np.median(degrees))
    assert 0.2 < mutual.sum() / degrees.sum() < 0.6
    assert 0.03 < np.mean([bool(full.unreadable(account)) for account in accounts]) < 0.07

    closed, inside = [], []
    for account in accounts[:1000]:
        if len(neighbours := full.neighbours(account).tolist()) > 1:
            pair = random.Random(account).sample(neighbours, 2)
            lesser, greater = sorted(pair, key=full.counts)
            closed.append(greater in full.neighbours(lesser))
            communities = [full.attributes(each)["community"] for each in (account, lesser)]
            inside.append(communities[0] == communities[1])
    assert np.mean(closed) > 0.08
    assert 0.8 < np.mean(inside) < 0.95


def test_the_seed_fixes_the_network(small):
    assert RehearsalNetwork(2000, seed=3).follows(7).tolist() == small.follows(7).tolist()
    assert RehearsalNetwork(2000, seed=4).follows(7).tolist() != small.follows(7).tolist()


@pytest.mark.parametrize("edges", ["union", "mutual"])
def test_true_values_match_a_census(small, follows, edges):
    graph = follows.to_undirected(reciprocal=edges == "mutual")
    _, counted = reachable(small, graph)
    truth = RehearsalTruth(small, max_degree=CAP, edges=edges, samples=6000)
    english = [small.attributes(account)["language"] == "en" for account in counted]
    for found, exact in [
        (truth.population, len(counted)),
        (truth.mean_degree, np.mean([graph.degree[account] for account in counted])),
        (truth.attribute_share("language", "en"), np.mean(english)),
        (truth.attribute_mean("age"), np.mean([small.attributes(a)["age"] for a in counted])),
    ]:
        assert abs(found.value - exact) < 3.5 * found.error < 0.07 * exact
    with_hubs = 2 * graph.number_of_edges() / len(graph)
    assert abs(truth.mean_degree.value - with_hubs) > 10 * truth.mean_degree.error


def test_true_mean_weight_matches_walks_on_the_whole_graph(small, follows):
    graph = follows.to_undirected()
    readable, counted = reachable(small, graph)
    lists = {account: list(graph[account]) for account in graph}
    generator = random.Random(1)

    def reached(root, other, stops):
        seen, at = set(), root
        while len(lists[root]) > 1 and at not in stops and generator.random() >= 0.2:
            barred = {root: other, other: root}.get(at)
            at = generator.choice([each for each in lists[at] if each != barred])
            seen.add(at)
        return seen

    def mean_weight(stops):
        drawn = generator.choices(list(graph.subgraph(counted).edges), k=15_000)
        return np.mean([reached(u, v, stops).isdisjoint(reached(v, u, stops)) for u, v in drawn])

    found = RehearsalTruth(small, max_degree=CAP, samples=6000).mean_edgecut()
    assert found.value < 1 - 5 * found.error
    assert found.value == pytest.approx(mean_weight(set(graph) - readable), abs=0.008)
    assert found.value != pytest.approx(mean_weight(set()), abs=0.008)


@pytest.mark.parametrize("label", ["007", "-1", "2000", "٣", "", "1" * 5000])
def test_only_an_accounts_own_number_finds_it(small, label):
    assert small.find(label) is None
    assert small.find(small.label(7)) == 7


@pytest.mark.parametrize("accounts", [0, 2005, 10**10])
def test_a_size_that_cannot_be_made_is_refused(accounts):
    with pytest.raises(InputError, match="multiple of 10"):
        RehearsalNetwork(accounts)
