import hashlib
import itertools

import networkx as nx
import numpy as np
import pytest

from edgewalk.graph.directory import Directory
from edgewalk.graph.generators import social_graph
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth
from edgewalk.reads.directory import DirectoryPage, DirectoryQuery


def every_row(network):
    return np.array(list(Directory(network).rows(0))).T


@pytest.mark.parametrize("count", [1, 2, 11, 399, 400, 401, 3217])
def test_each_node_is_listed_once_under_rising_ids(count):
    graph = nx.gnm_random_graph(count, count // 2, seed=1)
    ids, accounts = every_row(GraphNetwork(as_graph(graph)))
    assert sorted(accounts) == list(range(count))
    assert (np.diff(ids, prepend=0) > 0).all()


def test_pages_follow_the_relays_rules():
    network = GraphNetwork(as_graph(nx.karate_club_graph()))
    directory = Directory(network)
    ids, accounts = every_row(network)
    labels = list(map(network.label, accounts))
    for cursor, limit in itertools.product(range(directory.top + 2), (1, 2, 5, 1000)):
        first = np.count_nonzero(ids <= cursor)
        has_cursor = limit > 1 and first + limit <= len(ids)
        assert directory.page(DirectoryQuery(cursor, limit)) == (
            labels[first : first + limit],
            ids[first + limit - 1] if has_cursor else None,
        )
    assert directory.page(DirectoryQuery(2**62, 5)) == DirectoryPage([])


def test_the_order_of_a_files_rows_changes_nothing():
    edges = list(nx.barabasi_albert_graph(500, 2, seed=1).edges)
    first, second = (
        Directory(GraphNetwork(as_graph(nx.Graph(each)))).page(DirectoryQuery(0, 500))
        for each in (edges, edges[::-1])
    )
    assert first == second


def test_all_but_most_gone_accounts_are_listed():
    network = RehearsalNetwork(20_010, isolated=0.3)
    listed = list(map(int, Directory(network).page(DirectoryQuery(0, 10**6)).accounts))
    gone = {each for each in range(20_010) if network.unreadable(each) == "gone"}
    assert sorted(set(listed) - gone) == sorted(set(range(20_010)) - gone)
    assert len(listed) == len(set(listed))
    assert 0.1 < len(gone.intersection(listed)) / len(gone) < 0.3


@pytest.mark.parametrize(
    ("make", "bias"),
    [
        (lambda: RehearsalNetwork(50_000), 0.1),
        (lambda: GraphNetwork(social_graph(20_000, seed=1)), 0.05),
    ],
)
def test_it_is_as_awkward_as_a_relay(make, bias):
    network = make()
    ids, accounts = every_row(network)
    sizes = np.minimum([sum(network.counts(each)) for each in accounts.tolist()], 5000)
    blocks = np.log(sizes + 1).reshape(-1, 25)
    likeness = (25 * blocks.mean(axis=1).var() / blocks.var() - 1) / 24
    assert 0.08 < likeness < 0.2
    assert sizes[: len(sizes) // 4].mean() > 1.3 * sizes[-len(sizes) // 4 :].mean()
    assert np.diff(ids).max() > ids[-1] / 12
    from_each_row = np.convolve(sizes, np.ones(25) / 25, "valid")
    from_random_cursors = np.average(from_each_row, weights=np.diff(ids, prepend=0)[:-24])
    assert from_random_cursors < (1 - bias) * sizes.mean()


@pytest.mark.parametrize(
    ("make", "digest"),
    [
        (RehearsalNetwork, "ffacd4740ccb"),
        (lambda: GraphNetwork(as_graph(nx.karate_club_graph())), "8e8fbebbb183"),
    ],
)
def test_ids_never_change_because_stored_jobs_resume_on_them(make, digest):
    directory = Directory(make())
    pages = [directory.page(DirectoryQuery(directory.top * each // 7, 20)) for each in range(7)]
    assert hashlib.sha256(repr(list(map(tuple, pages))).encode()).hexdigest()[:12] == digest


def test_the_directorys_truth_counts_accounts_with_no_ties():
    network = RehearsalNetwork(5000, seed=2, isolated=0.3, scale=20, tail=0.6)
    lists = [set(network.neighbours(each).tolist()) for each in range(5000)]
    assert all(each in lists[other] for each in range(5000) for other in lists[each])
    degrees = [
        len(lists[each])
        for each in range(5000)
        if not network.unreadable(each) and sum(network.counts(each)) <= 300
    ]
    assert degrees.count(0) / len(degrees) == pytest.approx(0.3, abs=0.02)
    truth = RehearsalTruth(network, max_degree=300, samples=6000, population="directory")
    assert abs(truth.population.value - len(degrees)) < 4 * truth.population.error
    assert abs(truth.mean_degree.value - np.mean(degrees)) < 4 * truth.mean_degree.error
    assert RehearsalTruth(network, max_degree=300, samples=6000).population.value < 3400


@pytest.mark.parametrize(
    "make", [lambda: RehearsalNetwork(2010), lambda: GraphNetwork(social_graph(777, seed=1))]
)
def test_each_accounts_place_follows_from_its_number(make):
    network = make()
    shares = Directory(network).shares_before(every_row(network)[1])
    assert (np.diff([-1e-9, *shares, 1]) > 0).all()
