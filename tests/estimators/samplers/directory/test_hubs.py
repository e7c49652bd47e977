"""Estimates for all accounts, hubs included, against a generated network's exact values."""

import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.accounts import Needs, Profile
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.history import SampleRecord
from edgewalk.estimators.samplers.directory import follows, hub_sample, hub_sampler, rows
from edgewalk.estimators.streams import SPAN
from edgewalk.estimators.survey import Survey
from edgewalk.graph.graph import Graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.jobs.simulation import Answers
from edgewalk.reads.follows import FollowsPage, Relationships
from tests.support.bluesky_truth import BlueskyTruth
from tests.support.simulation import Simulation

COSTS = API_COSTS["bluesky"]
MEASURES = ("degree", "inequality:followers", "reciprocity", "most-followed", "clustering")
HUB_LIMIT = 500


class CountsAlone(Answers):
    @cache  # noqa: B019
    def profile(self, account, lists):
        if (number := self._network.find(account)) is None:
            return Profile(account, unreadable="gone")
        return Profile(account, *self._network.counts(number))

    @cache  # noqa: B019
    def directory_range(self, query):
        return super().directory_range(query)


@cache
def network():
    shaped = BlueskyShapedNetwork(300_000)
    return CountsAlone(shaped), BlueskyTruth(shaped)


def simulation(seed, measure=MEASURES[:4], **settings):
    settings |= {"directory": "plc", "hubs": "include", "max_degree": HUB_LIMIT}
    return Simulation(network()[0], Method(seed=seed, measure=measure, **settings), COSTS, [])


@cache
def surveys():
    return [simulation(seed).run(budget=900).survey for seed in range(16)]


def shares_that_hold(found):
    truth = network()[1]
    true = {
        "population_size": truth.accounts,
        "mean_degree": truth.mean_degree,
        "mean:followers": truth.mean_followers,
        "gini:followers": truth.gini(),
        "top1:followers": truth.top_share(0.01),
        "top10:followers": truth.top_share(0.1),
        "reciprocity": truth.mutual_share_of_ties,
    }
    estimates = [each.estimates().estimates for each in found]
    return {k: np.mean([e[k].low <= v <= e[k].high for e in estimates]) for k, v in true.items()}


def test_intervals_hold_the_truth():
    held = shares_that_hold(surveys())
    assert min(held.values()) >= 0.85
    assert np.mean(list(held.values())) >= 0.93


def test_targets_that_are_not_weighted_are_caught(monkeypatch):
    def as_they_come(accounts, targets, balance):
        both = np.sort(np.append(accounts.rows, targets.rows))
        return rows.SampleRows(accounts.history, accounts.visits, both), targets

    monkeypatch.setattr(
        "edgewalk.estimators.samplers.directory.hub_sample.both_draws", as_they_come
    )
    held = shares_that_hold(surveys())
    assert held["mean:followers"] == held["mean_degree"] == 0
    assert held["top1:followers"] < 0.5


def test_ids_that_stand_for_others_in_a_bogus_run_are_weighted(monkeypatch):
    def size():
        job = simulation(0, ("size",)).run(budget=400)
        return job.survey.estimates().estimates["population_size"]

    # Every block is then taken for a bogus run, which must cost only precision.
    monkeypatch.setattr(hub_sampler, "_MOST_REAL_IN_A_BOGUS_RUN", 100)
    assert (fair := size()).low < 300_000 < fair.high
    monkeypatch.setattr(hub_sampler.HubSampler, "_weight", lambda *_: 1)
    assert size().high < 200_000


def test_the_most_followed_are_found_with_their_shares():
    true = network()[1].most_followed()
    found = [each.estimates().most_followed for each in surveys()[:4]]
    assert all(sum(e.followers >= true[-1][1] for e in each) >= 95 for each in found)
    assert [(int(each.account), each.followers) for each in found[0][:5]] == true[:5]
    assert found[0][0].share.low < true[0][1] / 300_000 < found[0][0].share.high


def test_the_bands_of_the_curves_hold_the_truth():
    truth, lorenz, tail = network()[1], [], []
    for found in (each.estimates() for each in surveys()[:8]):
        for at, _, low, high in (dict(p).values() for p in found.lorenz_curves["followers"]):
            lorenz.append(low - 1e-9 <= 1 - truth.top_share(1 - at) <= high + 1e-9)
        for at, _, low, high in (dict(p).values() for p in found.tails["followers"]):
            tail.append(low <= truth.share(truth.counts["followers"] >= at) <= high)
    assert min(np.mean(lorenz), np.mean(tail)) >= 0.9


def test_groups_have_their_hubs():
    truth = network()[1]
    found = simulation(3, MEASURES[:2], by="follows").run(budget=1500).survey.estimates()
    top = list(found.groups.values())[-1]
    weights = truth.weights * (truth.counts["follows"] > top.above)
    assert top.share.low < weights.sum() / truth.accounts < top.share.high
    for name, count in (("mean_degree", "degree"), ("mean:followers", "followers")):
        true = np.average(truth.counts[count], weights=weights)
        assert top.estimates[name].low < true < top.estimates[name].high < 2 * true


def test_what_leaves_hubs_out_says_so_with_its_share_of_ties():
    found = simulation(1, MEASURES).run(budget=2500).survey.estimates().estimates
    in_view = found["ties_in_view"]
    assert in_view.low < network()[1].share_of_ties_without_hubs(HUB_LIMIT) < in_view.high
    noted = {name for name, each in found.items() if "leaves out hubs" in (each.note or "")}
    assert noted == {"average_clustering", "transitivity"}
    assert f"{in_view.value:.0%} of all ties" in found["transitivity"].note


def test_a_survey_that_is_restored_in_any_round_goes_on_the_same():
    whole, cut, stored = simulation(2), simulation(2), []
    whole.run(steps=1500)
    needs = Needs()
    while not cut.survey.stopped_by:
        cut.reader.read(needs)
        needs = cut.survey.advance(cut.reader, steps=1500)
        stored += [
            SampleRecord(*each) for each in json.loads(json.dumps(cut.survey.take_records()))[0]
        ]
        if cut.reader.requests % 5 == 0:
            state = json.loads(json.dumps(cut.survey.checkpoint()))
            cut.survey = Survey.restore(cut.survey.method, COSTS, [], state, stored, [])
    assert cut.survey.estimates() == whole.survey.estimates()
    assert cut.reader.requests == whole.reader.requests


class KeenFollower(GraphNetwork):
    """Account 0 follows the 300 others, and only the newest 90 follow back."""

    def __init__(self):
        super().__init__(Graph.from_edges([0] * 300, range(1, 301), list(range(301))))

    def follows(self, account):
        return np.arange(1, 301) if account == 0 else np.zeros(int(account > 210), int)

    def followers(self, account):
        return np.arange(211, 301) if account == 0 else np.zeros(1, int)

    def counts(self, account):
        return len(self.followers(account)), len(self.follows(account))


def test_mutual_ties_are_counted_in_the_lists_that_are_read_whole(monkeypatch):
    def mean_degree():
        method = Method(seed=0, measure=("degree",), hubs="include", max_degree=50)
        job = Simulation(Answers(KeenFollower()), method, COSTS, []).run(budget=10**5)
        return job.survey.estimates().estimates["mean_degree"].value

    for module in (follows, hub_sample, hub_sampler):
        monkeypatch.setattr(module, "DEEPEST", 100)
    assert mean_degree() == pytest.approx(600 / 301)
    monkeypatch.setattr(hub_sample.Design, "own_part", lambda _, ends, __: 0.5 + 0 * ends)
    assert mean_degree() < 0.8 * 600 / 301


class Paged:
    """One list, of which only so many pages can be read."""

    def __init__(self, length, readable=1000):
        self.length, self.readable, self.pages = length, readable, 0

    def answer(self, kind, key):
        first, self.pages = int(key.cursor or 0), self.pages + 1
        if self.pages > self.readable:
            return kind.blank("failing")
        end = min(first + key.size, self.length)
        return FollowsPage(list(map(str, range(first, end))), str(end) * (end < self.length))


@given(st.integers(0, 20_000), st.integers(1, 300), st.integers(0, SPAN - 1))
def test_targets_stand_for_the_whole_list_though_only_its_newest_are_read(length, wanted, draw):
    listed, known = follows.FollowList("a", length), Paged(length)
    assert listed.read(known, COSTS, Needs())
    targets = list(listed.targets(wanted, 0.5, draw))
    assert known.pages <= follows.DEEPEST / COSTS.page_size
    assert sum(each.stands_for for each in targets) == pytest.approx(2 * length)
    past = [each for each in targets if each.is_past_depth]
    assert abs(len(past) - len(targets) * max(1 - follows.DEEPEST / max(length, 1), 0)) <= 1
    assert all(int(each.account) >= 4000 for each in past)


def test_what_cannot_be_read_is_not_taken_for_an_answer():
    listed = follows.FollowList("a", 1000)
    assert listed.read(Paged(1000, readable=2), COSTS, Needs())
    assert (len(listed.entries), listed.length) == (200, 1000)

    class Failing:
        def answer(self, kind, key):
            return kind.blank("failing") if "30" in key.others else Relationships(["1"], ["1"])

    found = follows.returns(Failing(), "a", list(map(str, range(40))), COSTS, Needs())
    assert found == {str(n): follows.Return.NO for n in range(25)} | {"1": follows.Return.YES}
