"""The snowball and its coverage, against NetworkX on the whole graph."""

import math
from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.estimators.collection.tally import Tally
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.jobs.simulation import Answers
from tests.support.snowballs import Snowball, breadth_first

SIZE, RUNS = 4000, 40


@cache
def network():
    """A fifth of the accounts are birders, who came in waves, and a tenth of those keep apart."""
    graph = nx.barabasi_albert_graph(SIZE, 3, seed=1)
    birders = [node for node in graph if node // 20 % 10 < 4 and node % 2]
    joined = birders[: len(birders) * 9 // 10]
    graph.remove_edges_from(list(graph.subgraph(birders).edges))
    among = nx.barabasi_albert_graph(len(joined), 3, seed=2)
    graph.add_edges_from((joined[one], joined[other]) for one, other in among.edges)
    nx.set_node_attributes(graph, {node: node in birders for node in graph}, "birder")
    graph = nx.relabel_nodes(graph, str)
    answers = Answers(GraphNetwork(as_graph(graph)))
    return graph, answers, set(map(str, birders)), list(map(str, joined))


def test_it_finds_the_groups_component_and_reads_no_other_list():
    graph, answers, birders, joined = network()
    grown = Snowball(answers, joined[-5:], where="birder").run()
    found, inner = grown.collection.estimates(), graph.subgraph(joined)
    assert grown.members == set(joined) < birders
    assert (found.collection.is_whole, found.collection.ties) == (True, inner.number_of_edges())
    assert found.estimates["density"].value == pytest.approx(nx.density(inner))
    all_ties = sum(degree for _, degree in graph.degree(joined))
    assert found.estimates["share_inside"].value == pytest.approx(2 * len(inner.edges) / all_ties)
    pages = sum(math.ceil(graph.degree[each] / 100) for each in joined)
    tested = len({*joined, *nx.node_boundary(graph, joined)})
    assert grown.reader.requests <= pages + 1.05 * tested / 25


def test_it_takes_under_half_the_requests_of_a_breadth_first_crawl():
    graph, answers, _, joined = network()
    enough, grown = math.ceil(0.8 * len(joined)), Snowball(answers, joined[-5:], where="birder")
    grown.run(until=lambda: len(grown.members) >= enough)
    assert grown.reader.requests <= breadth_first(graph, joined[-5:], set(joined), enough)[0] / 2


def test_the_best_connected_come_first():
    """The named accounts all follow a clique, and each has many small contacts of its own."""
    graph = nx.complete_graph([f"core{n}" for n in range(30)])
    named = [f"named{n}" for n in range(4)]
    graph.add_edges_from((each, f"{each}-{n}") for each in named for n in range(60))
    graph.add_edges_from((each, f"core{n}") for each in named for n in range(30))
    grown = Snowball(Answers(GraphNetwork(as_graph(graph))), named)
    grown.run(until=lambda: len(grown.members) >= 24)
    assert {each[:4] for each in grown.members} == {"name", "core"}


@cache
def coverages(budget):
    _, answers, birders, joined = network()
    for_runs = []
    for seed in range(RUNS):
        grown = Snowball(answers, joined[-5:], where="birder", coverage=110, seed=seed)
        found = grown.run(budget).collection.estimates()
        assert found.collection.coverage_sample.requests <= 110
        for_runs.append((found, len(grown.members) / len(birders)))
    return for_runs


@pytest.mark.parametrize("budget", [200, math.inf])
def test_the_intervals_of_coverage_hold(budget):
    found = [(each.estimates["coverage"], truth) for each, truth in coverages(budget)]
    assert np.mean([each.low <= truth <= each.high for each, truth in found]) >= 0.9
    assert np.mean([each.value / truth for each, truth in found]) == pytest.approx(1, abs=0.05)
    error = np.std([np.log(each.value / truth) for each, truth in found])
    assert np.median([np.log(each.high / each.low) for each, _ in found]) < 2 * (2 * 1.96 * error)


def test_they_would_not_if_a_snowball_that_has_ended_were_taken_to_be_complete():
    assert np.mean([each.estimates["coverage"].high == 1 for each, _ in coverages(math.inf)]) < 0.1


def test_counting_the_members_beats_their_share_of_the_sample():
    errors = []
    for found, truth in coverages(200):
        drawn = found.collection.coverage_sample
        plain = drawn.members / drawn.meeting
        errors.append([found.estimates["coverage"].value - truth, plain - truth])
    ours, plain = np.linalg.norm(errors, axis=0)
    assert ours < 0.6 * plain


def test_a_sample_of_the_whole_directory_gives_the_exact_coverage():
    _, answers, birders, joined = network()
    grown = Snowball(answers, joined[:100], where="birder", grow=False, coverage=10_000).run()
    found = grown.collection.estimates().estimates
    assert (found["coverage"].low, found["coverage"].high) == (100 / len(birders),) * 2
    assert found["population_size"].value == len(birders)


def test_too_small_a_sample_gives_no_coverage_and_says_so():
    _, answers, _, joined = network()
    grown = Snowball(answers, joined[:9], where="birder", grow=False, coverage=30).run()
    found = grown.collection.estimates()
    assert (found.estimates["coverage"].value, found.converged) == (None, False)
    assert "higher --coverage" in found.warnings[0]
    assert found.collection.members == 9


@given(st.dictionaries(st.sampled_from("abcdé日"), st.sets(st.sampled_from("abcdé日xyz"))))
def test_the_tally_agrees_with_a_count_of_all_follows(lists):
    tally, graph = Tally(grows=True), nx.DiGraph()
    tally.note_tried(list(lists), is_inside=True)
    for member, follows in lists.items():
        tally.add(member, sorted(follows - {member}), ())
        graph.add_edges_from((member, each) for each in follows - {member})
    inner = graph.subgraph(lists)
    assert (tally.all_follows, tally.follows) == (len(graph.edges), len(inner.edges))
    assert tally.mutual_pairs == len(inner.to_undirected(reciprocal=True).edges)
    outside = Counter(each for _, each in graph.edges if each not in lists)
    best = tally.most_followed_outside(3)
    assert [count for _, count in best] == sorted(outside.values(), reverse=True)[:3]
    assert all(outside[account] == count for account, count in best)
    assert tally.candidates == len(outside)


def test_the_most_followed_are_ranked_right_among_very_many():
    random, tally, counts = np.random.default_rng(1), Tally(grows=False), Counter()
    for member in range(12):
        follows = list(map(str, random.choice(200_000, 20_000, replace=False)))
        tally.add(f"member {member}", follows, ())
        counts.update(follows)
    assert tally.most_followed_outside(100) == counts.most_common(100)
    assert tally.candidates == len(counts)
