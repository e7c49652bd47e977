"""A survey is a function of its settings and of what it read, and of nothing else."""

import json

import networkx as nx
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import REVISION, Method
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut import crossings
from edgewalk.estimators.history import EdgeRecord, SampleRecord
from edgewalk.estimators.streams import Stream
from edgewalk.estimators.survey import Survey
from tests.support.surveys import KITE, PROTECTED, Everything, finish, simulate

GRAPH = nx.powerlaw_cluster_graph(400, 3, 0.6, seed=1)
nx.set_node_attributes(GRAPH, {node: "abc"[node % 3] for node in GRAPH}, "group")
HIDDEN = range(5, 400, 9)
STARTS = ["0", "200"]
ALL = ("edgecut", "degree", "clustering", "size", "attribute:group")
CASES = {
    "nbrw": ({"measure": ALL, "chains": 4}, 60),
    "srw": ({"sampler": "srw", "chains": 1, "rho": [0.3, 0.1]}, 90),
    "mh": ({"sampler": "mh", "measure": ALL, "chains": 3}, 60),
    "paper": ({"preset": "paper", "rhat": 3, "epsilon": 0.4}, 115),
}


@pytest.fixture(autouse=True)
def many_detours(monkeypatch):
    monkeypatch.setattr(crossings, "_SMALL_SHARE", 0.5)


def simulation(case):
    return simulate(GRAPH, STARTS, HIDDEN, **CASES[case][0])


def outputs(survey):
    rows = list(survey.summary().sample_rows()), list(survey.summary().weight_rows())
    return survey.estimates().model_dump_json(), rows, survey.walk_steps


def through_json(value):
    return json.loads(json.dumps(value, allow_nan=False))


def restored(survey, samples, edges, functions=None, starts=STARTS):
    return Survey.restore(
        survey.method,
        FILE_COSTS,
        starts,
        through_json(survey.checkpoint()),
        [SampleRecord(*each) for each in sorted(through_json(samples), key=lambda each: each[:2])],
        [EdgeRecord(*each) for each in through_json(edges)],
        functions,
    )


@pytest.mark.parametrize("case", CASES)
def test_results_do_not_depend_on_how_the_work_fell_into_rounds(case):
    steps = CASES[case][1]
    unbroken = simulation(case).run(steps=steps)
    assert unbroken.survey.stopped_by == "steps"
    assert unbroken.survey.estimates().edges_weighed > 0

    warm = Survey(unbroken.survey.method, FILE_COSTS, STARTS)
    finish(warm, unbroken.reader, steps=steps)
    extended = simulation(case).run(steps=7).run(budget=150, steps=50).run(steps=steps - 9)
    starved = simulation(case)
    while not starved.survey.stopped_by:
        needs = starved.survey.advance(starved.reader, steps=steps)
        starved.reader.read(Needs(needs.lists[-1:], needs.profiles[:3]))

    expected = outputs(unbroken.survey)
    assert outputs(warm) == outputs(starved.survey) == expected
    assert outputs(extended.run(steps=steps).survey) == expected


@pytest.mark.parametrize("case", CASES)
def test_a_survey_restored_after_every_round_asks_for_the_same_things(case):
    job, samples, edges = simulation(case), [], []
    unbroken, reader = job.survey, job.reader
    broken = Survey(unbroken.method, FILE_COSTS, STARTS)
    while not unbroken.stopped_by:
        needs = unbroken.advance(reader, steps=CASES[case][1])
        assert broken.advance(reader, steps=CASES[case][1]) == needs
        records = broken.take_records()
        assert records == unbroken.take_records()
        samples += records.samples
        edges += records.edges
        broken = restored(broken, samples, edges)
        reader.read(needs)
    assert outputs(broken) == outputs(unbroken)
    assert len(json.dumps(broken.checkpoint())) < 500


def test_only_the_order_of_ids_matters():
    renamed = nx.relabel_nodes(KITE, {node: f"user-{'acdkpqxz'[node]}" for node in KITE})
    first = simulate(KITE, [0], PROTECTED).run(steps=50).survey
    second = simulate(renamed, ["user-a"], ["user-z"]).run(steps=50).survey
    assert first.estimates() == second.estimates()
    assert (
        first.estimates() != simulate(KITE, [0], PROTECTED, seed=2).run(steps=50).survey.estimates()
    )


def test_stored_jobs_keep_their_meaning():
    """These figures were written by version 1. If they change, old jobs no longer replay."""
    assert Stream(1, "walk").draws(2, 3)[:2] == (3012184164, 4003904151)
    survey = Survey(Method(seed=1, chains=2, revision=1), FILE_COSTS, ["0"])
    samples, edges = finish(survey, Everything(KITE, PROTECTED), steps=60)
    assert samples[-1] == (1, 59, "5", 3, [None, 0, 0.3333333, 0.3333333])
    assert (len(edges), sum(edge.disjoint for edge in edges), survey.walk_steps) == (79, 150, 563)


def test_a_checkpoint_that_cannot_be_trusted_is_refused():
    survey = Survey(Method(seed=1), FILE_COSTS, STARTS)
    samples, edges = finish(survey, Everything(GRAPH), steps=40)
    with pytest.raises(InputError, match="do not match"):
        restored(survey, samples[:-1], edges)
    with pytest.raises(InputError, match="newer"):
        Survey(Method(revision=REVISION + 1), FILE_COSTS, STARTS)


def test_a_job_with_functions_can_be_read_without_them_but_not_continued():
    functions, known = {"even": lambda account: int(account.id) % 2 == 0}, Everything(GRAPH)
    survey = Survey(Method(seed=1, measure=("degree",)), FILE_COSTS, STARTS, functions)
    records = finish(survey, known, steps=30)
    assert restored(survey, *records).estimates() == survey.estimates()
    with pytest.raises(InputError, match="even"):
        restored(survey, *records).advance(known, steps=40)
    with pytest.raises(InputError, match="even"):
        restored(survey, *records, {"odd": bool})
    again = restored(survey, *records, functions)
    assert finish(again, known, steps=40) == finish(survey, known, steps=40)


@pytest.mark.parametrize("settings", [{}, {"sampler": "mh", "measure": ("degree",)}])
def test_a_small_graph_ends_by_itself_and_says_so(settings):
    survey = simulate(nx.petersen_graph(), **settings).run(budget=1000).survey
    result = survey.estimates()
    assert (survey.stopped_by, result.converged) == ("exhausted", True)
    assert result.estimates["mean_degree"].value == pytest.approx(3)
    assert "read nearly all" in result.warnings[-1]


def test_precision_stops_the_job_and_a_finer_one_goes_on():
    job, lengths = simulate(GRAPH, STARTS, measure=("degree",)), []
    for precision in (0.1, 0.02):
        result = job.run(precision=precision).survey.estimates()
        degree = result.estimates["mean_degree"]
        assert (job.survey.stopped_by, result.converged) == ("precision", True)
        assert (degree.high - degree.low) / 2 <= precision * degree.value
        lengths.append(result.steps)
    assert lengths[1] > 2 * lengths[0]


@pytest.mark.parametrize("case", CASES)
def test_estimates_are_plain_json_from_the_first_round_on(case):
    job = simulation(case)
    for rounds in (0, 1, 2, 3, 5, 8, 13, 21, 34):
        while job.rounds < rounds:
            job.run(until=lambda: True)
        before = job.survey.checkpoint()
        result = job.survey.estimates()
        through_json([result.model_dump(), list(job.survey.summary().sample_rows())])
        assert job.survey.checkpoint() == before
        assert result.converged or any("Not converged" in each for each in result.warnings)
