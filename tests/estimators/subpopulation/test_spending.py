"""What a directory job buys for a rare population, on a network of Bluesky's shape."""

from functools import cache

import numpy as np
import pytest

from benchmarks.support.rehearsal import CountsAlone
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.reads.follows import FOLLOWS, RELATIONSHIPS
from tests.support.bluesky_truth import BlueskyTruth
from tests.support.simulation import Simulation

network = cache(BlueskyShapedNetwork)


@cache
def job(where, accounts=2_000_000, hubs="include", budget=700):
    settings = {"hubs": hubs, "directory": "plc", "measure": ("degree",), "seed": 3}
    method = Method(where=(where,), **settings)
    return Simulation(CountsAlone(network(accounts)), method, API_COSTS["bluesky"], []).run(
        budget=budget
    )


def outsiders_asked_for(found, kind):
    reader, conditions = found.reader, found.survey.method.conditions
    asked = {key.account for own, key in reader._others if own is kind}
    if kind is None:
        asked = {each for each, listed in reader._lists.items() if isinstance(listed, list)}
    assert asked
    return sum(not reader.profile(each).meets(conditions) for each in asked)


def test_a_large_directory_finds_the_large_accounts_through_anyones_follows():
    found, truth = job("followers>=300", budget=900), BlueskyTruth(network(2_000_000))
    weights = truth.weights * (truth.counts["followers"] >= 300)
    true = {
        "population_size": weights.sum(),
        "mean_degree": np.average(truth.counts["degree"], weights=weights),
    }
    estimates = found.survey.estimates().estimates
    for name, value in true.items():
        assert estimates[name].low < value < estimates[name].high < 2 * value
    assert truth.mean_degree < estimates["mean_degree"].low / 5
    assert outsiders_asked_for(found, FOLLOWS) > 0
    assert outsiders_asked_for(found, None) == outsiders_asked_for(found, RELATIONSHIPS) == 0


@pytest.mark.parametrize(
    ("where", "accounts"), [("followers=9", 2_000_000), ("follows=9", 100_000)]
)
def test_nothing_of_other_accounts_is_paged_where_no_hub_need_be_found(where, accounts):
    found = job(where, accounts, budget=400)
    assert outsiders_asked_for(found, FOLLOWS) == outsiders_asked_for(found, None) == 0


def test_most_requests_go_on_finding_a_rare_population_and_enough_on_its_lists():
    rare, common = (job(where, hubs="exclude") for where in ("follows=9", "follows>=0"))
    own, everyone = (each.survey.estimates().directory for each in (rare, common))
    assert own.meeting < own.accounts / 30
    assert own.accounts > 0.85 * everyone.accounts
    assert own.listed > 10 * everyone.listed * own.meeting / everyone.meeting > 0


def test_a_population_that_is_never_met_has_only_an_upper_bound():
    found = job("follows=987654", hubs="exclude", budget=300).survey.estimates()
    size = found.estimates["population_size"]
    assert (size.value, size.low) == (0, 0)
    assert 3 < size.high * found.directory.accounts / 2_000_000 < 40
    assert found.estimates["mean_degree"].value is None
    assert "few_meet" in [each.code for each in found.notices]
    assert not found.converged
