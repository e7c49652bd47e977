"""Stretches of a directory that no block has met."""

from functools import cache

import numpy as np
import pytest

from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.search import Search
from edgewalk.estimators.survey import Survey
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from tests.support.hard_networks import Cliques, Relay
from tests.support.simulation import Simulation

COSTS = API_COSTS["bluesky"]
EMPTY_RUNS = ((0.2, 0.01), (0.5, 0.01), (0.83, 0.01))


@cache
def relay(spam=0, in_use=1.0, empty=()):
    return Relay(Cliques(1_500_000, spam), in_use, empty)


def spammed():
    return relay(45_000, 0.1)


def job(answers, seed, measure="degree", **settings):
    return Simulation(answers, Method(seed=seed, measure=(measure,), **settings), COSTS, [])


def misses(answers, steps, runs, **settings):
    found = [job(answers, seed, **settings).run(steps=steps).survey.estimates() for seed in runs]
    return sum(
        not each.estimates[name].low <= truth <= each.estimates[name].high
        for each in found
        for name, truth in answers.truth.items()
        if name in each.estimates
    )


@pytest.mark.parametrize("hubs", ["include", "exclude"])
def test_a_job_finds_a_spam_server_between_its_blocks(hubs):
    assert misses(spammed(), 11_000, range(4), hubs=hubs) == 0


def test_blocks_alone_miss_it():
    assert misses(spammed(), 6_000, range(4), revision=2) >= 2


def test_a_job_has_not_converged_until_its_search_is_done():
    running = job(relay(in_use=0.1), 1, "size")
    early = running.run(budget=700).survey.estimates()
    assert [each.code for each in early.checks if not each.passed] == ["search"]
    assert not early.converged
    assert running.run(budget=1_700).survey.estimates().converged


def test_a_search_costs_nothing_once_the_blocks_have_caught_up():
    answers = relay(in_use=0.3)
    found = [job(answers, 1, "size", revision=each).run(steps=20_000) for each in (2, 3)]
    assert found[1].survey.checkpoint()["search"][0] == 512
    assert found[1].reader.requests == pytest.approx(found[0].reader.requests, rel=0.01)


def test_an_uneven_directory_is_not_searched():
    assert "search" not in job(RehearsalNetwork(), 1, "size").run(budget=120).survey.checkpoint()


@pytest.mark.parametrize("visits", [2, 5, 8, 17, 63])
def test_weights_give_dense_blocks_their_share_of_the_turns_searched(visits):
    dense = [3, 21, 22, 50]
    search = Search(64, 64, dense)
    turns = [search.turn_of(visit) for visit in range(visits)]
    searched = search.searched(visits)
    assert {each for each in dense if each < searched} == set(dense) & set(turns)
    share = search.weights(visits)[np.isin(turns, dense)].sum() / visits
    assert share == pytest.approx(sum(each < searched for each in dense) / searched)


def test_a_search_resumes_from_its_checkpoint():
    unbroken = job(spammed(), 2).run(steps=5_000).survey
    survey, records = job(spammed(), 2).survey, []
    reader = job(spammed(), 2).reader
    while not survey.stopped_by:
        reader.read(survey.advance(reader, steps=5_000))
        records += survey.take_records().samples
        if len(records) % 5 == 1:
            survey = Survey.restore(survey.method, COSTS, [], survey.checkpoint(), records, [])
    assert survey.checkpoint()["search"][2]
    assert survey.estimates() == unbroken.estimates()


def test_exported_weights_give_the_size():
    survey = job(spammed(), 2, "size").run(steps=5_000).survey
    found, weights = survey.estimates(), [row["weight"] for row in survey.summary().sample_rows()]
    assert len(set(weights)) == 2
    size = sum(weights) * found.directory.of_blocks / found.directory.blocks
    assert size == pytest.approx(found.estimates["population_size"].value)


@pytest.mark.parametrize("empty", [(), EMPTY_RUNS])
def test_equal_blocks_do_not_mean_an_exact_size(empty):
    assert misses(relay(empty=empty), 1_200, range(30), measure="size") <= 1


def test_their_variance_alone_says_so():
    assert misses(relay(), 1_200, range(30), measure="size", revision=2) >= 5
