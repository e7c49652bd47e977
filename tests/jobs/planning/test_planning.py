import shlex

import networkx as nx
import numpy as np
import pytest

import edgewalk
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import wilson
from edgewalk.estimators.results import Estimate
from edgewalk.graph.generators import social_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.tables import EdgeTable
from edgewalk.jobs.planning.api import PILOT_BUDGET, pilot_options, plan
from edgewalk.jobs.planning.forecast import _discovery_curve, _narrowing, forecast
from edgewalk.jobs.planning.pilot import Repeats, follow_pilot
from edgewalk.jobs.simulation import Answers
from tests.support import cli
from tests.support.bluesky import job_on, repeated_requests, small_bluesky, small_graph
from tests.support.simulation import Simulation


def test_plans_are_within_a_factor_of_two_of_the_real_cost():
    answers = Answers(GraphNetwork(social_graph(20_000, mixing=0.3, seed=1)))
    starts, ratios, budget = ["5000", "9000", "13000", "19000"], [], 500
    for seed in range(4):
        method = Method(seed=seed, measure=("degree",))
        short, real = (Simulation(answers, method, FILE_COSTS, starts) for _ in range(2))
        pilot = follow_pilot(
            short.survey,
            starts,
            FILE_COSTS,
            short.reader,
            lambda needs, reader=short.reader: reader.read(needs, budget=budget),
            0.02,
        )
        assert pilot.rounds[-1][:2] == (short.reader.requests, short.reader.users)
        # So that the pilot's own cost would fail as a plan.
        assert real.run(precision=0.02).reader.requests > 3 * budget
        ratios.append(forecast(pilot, 0.02).requests / real.reader.requests)
    assert sum(0.5 < ratio < 2 for ratio in ratios) >= 3


@pytest.mark.parametrize("shape", [0.5, 100])
def test_the_discovery_curve_foresees_repeats(shape):
    random = np.random.default_rng(1)
    chances = random.gamma(shape, size=10_000)
    draws = random.choice(10_000, 40_000, p=chances / chances.sum())
    counts = np.bincount(draws[:8000])
    curve = _discovery_curve(Repeats(8000, np.count_nonzero(counts), np.count_nonzero(counts == 1)))
    for count in (1000, 40_000):
        assert curve(count) == pytest.approx(len(np.unique(draws[:count])), rel=0.1)


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_a_share_needs_the_trials_that_wilsons_interval_does(share):
    value, low, high = wilson(share, 20)
    _, low_later, high_later = wilson(share, 300)
    estimate, wanted = Estimate(value=value, low=low, high=high), (high_later - low_later) / 2
    assert _narrowing("share:a=b", estimate, wanted) == pytest.approx(15)


def test_a_pilot_is_small_whatever_other_limits_it_has():
    assert pilot_options({"max_cost": 500, "budget": None})["budget"] == PILOT_BUDGET <= 1000


def test_the_pilot_stays_in_the_cache_which_does_not_cheapen_the_next_plan():
    with small_bluesky(page_cap=100) as emulator:
        options = job_on(emulator, measure="degree", precision=0.03)
        cold = plan("bluesky", budget=150, **options)
        assert cold.pilot.requests == emulator.stats.requests <= 150 < cold.requests
        assert cold.hours == pytest.approx(cold.requests / cold.requests_per_hour, abs=0.001)
        warm = plan("bluesky", budget=1, **options)
        assert warm.pilot.requests <= 1
        assert warm.requests == pytest.approx(cold.requests, rel=0.3)
        edgewalk.estimate("bluesky", budget=20, **options)
        assert repeated_requests(emulator) == 0


def test_a_pilot_that_reaches_the_precision_is_the_plan():
    planned = plan(nx.complete_graph(40), measure="degree", precision=0.1, seed=1, rate="10/60")
    assert (planned.reached, planned.pilot.stopped_by) == (True, "precision")
    assert planned.requests == planned.requests_high == pytest.approx(planned.pilot.requests, abs=3)
    assert (planned.hours, planned.cost_usd) == (round(planned.requests / 600, 3), 0)


def test_a_pilot_with_no_step_gives_no_plan_and_a_remedy():
    planned = plan(nx.karate_club_graph(), budget=2, seed=1)
    assert (planned.requests, planned.hours, planned.other_precisions) == (None, None, [])
    assert "higher limits" in planned.warnings[0]


def test_the_command_keeps_to_its_dollars_and_says_how_to_go_on(tmp_path):
    EdgeTable(small_graph(), {}).write(tmp_path / "edges.csv")
    options = ("--like", "x", "--measure", "degree", "--max-cost", 40, "--seed", 1)
    command = ("plan", tmp_path / "edges.csv", "--precision", 0.06, *options)
    document = cli.edgewalk(*command, "--json").json
    assert document["pilot"]["stopped_by"] == "cost"
    assert document["pilot"]["cost_usd"] <= 40 < document["cost_usd"]
    assert document["hours"] == round(document["requests"] / 2400, 3)
    dearer = [each["requests"] for each in document["other_precisions"]]
    assert dearer == sorted(dearer)
    shown = cli.edgewalk(*command).out
    assert f"${document['cost_usd']:,.2f}" in shown
    resumed = cli.edgewalk(*shlex.split(shown.partition("pilot: edgewalk")[2]), "--json").json
    assert resumed["stopped_by"] == "precision"
    assert resumed["cost_usd"] / 2 < document["cost_usd"] < resumed["cost_usd"] * 2
    assert cli.edgewalk("plan", tmp_path / "edges.csv", "--precision", 5).code == 2
