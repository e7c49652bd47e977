import shlex

import networkx as nx
import numpy as np
import pytest

import edgewalk
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import wilson
from edgewalk.estimators.diagnostics.narrowing import share_growth
from edgewalk.estimators.samplers.forecast import Repeats
from edgewalk.estimators.samplers.walk_forecast import _discovery_curve
from edgewalk.graph.generators import social_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.tables import EdgeTable
from edgewalk.jobs.planning.api import PILOT_BUDGET, pilot_options, plan
from edgewalk.jobs.planning.forecast import forecast
from edgewalk.jobs.planning.pilot import follow_pilot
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
        assert pilot.forecast.rounds[-1][:2] == (short.reader.requests, short.reader.users)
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
    assert share_growth(value, (high - low) / 2, (high_later - low_later) / 2) == pytest.approx(15)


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
    assert document["hours"] == pytest.approx(document["requests"] / 2400, rel=0.02)
    dearer = [each["requests"] for each in document["other_precisions"]]
    assert dearer == sorted(dearer)
    shown = cli.edgewalk(*command).out
    assert f"${document['cost_usd']:,.2f}" in shown
    resumed = cli.edgewalk(*shlex.split(shown.partition("pilot: edgewalk")[2]), "--json").json
    assert resumed["stopped_by"] == "precision"
    assert resumed["cost_usd"] / 2 < document["cost_usd"] < resumed["cost_usd"] * 2
    assert cli.edgewalk("plan", tmp_path / "edges.csv", "--precision", 5).code == 2


def test_a_walk_with_no_interval_yet_is_planned_from_its_degrees():
    planned = plan("rehearsal", measure="degree", precision=0.05, budget=500, seed=1)
    assert planned.pilot.estimates["mean_degree"].low is None
    assert planned.limited_by == "mean_degree"
    # Such jobs take about 30,000 requests even for a precision of 0.1.
    assert planned.requests > 30_000


def test_plans_foresee_the_cost_of_drawing_follows():
    def planned_over_real(seed):
        options = {"measure": "inequality:followers", "precision": 0.1, "seed": seed}
        planned = plan("rehearsal:bluesky", **options)
        real = edgewalk.resume(planned.pilot.job, budget=8_000)
        assert (real.stopped_by, planned.reached) == ("precision", False)
        return planned.requests / real.requests

    _, median, _ = sorted(map(planned_over_real, (1, 2, 3)))
    assert 1 / 1.5 < median < 1.5


def test_a_directory_plan_counts_its_pages_and_foresees_the_cost():
    options = {"sampler": "directory", "measure": "degree", "precision": 0.06, "seed": 1}
    planned = plan("rehearsal", budget=400, hubs="exclude", **options)
    real = edgewalk.resume(planned.pilot.job, budget=5_000)
    assert real.stopped_by == "precision"
    assert real.requests > 2 * planned.pilot.requests
    assert real.requests / 1.5 < planned.requests < real.requests * 1.5
    assert planned.requests_low < real.requests < planned.requests_high
    # Pages are most of this job's cost, and a warm cache must not hide them.
    with small_bluesky() as emulator:
        options = {"base_url": emulator.url, "measure": "size", "precision": 0.01, "seed": 1}
        cold, warm = (plan("bluesky", budget=budget, **options) for budget in (120, 1))
    assert warm.pilot.requests <= 1 < cold.pilot.requests < cold.requests
    assert warm.requests == pytest.approx(cold.requests, rel=0.2)


@pytest.mark.parametrize("measure", ["size", "degree"])
def test_a_small_directory_costs_no_more_than_reading_it_whole(measure):
    options = {"sampler": "directory", "measure": measure, "precision": 1e-4, "seed": 1}
    planned = plan(small_graph(), budget=120, **options)
    whole = plan(small_graph(), budget=5_000, **options)
    assert whole.reached
    assert not planned.reached
    assert whole.requests == pytest.approx(whole.pilot.requests, rel=0.02)
    assert whole.requests / 1.5 < planned.requests < whole.requests * 1.5


def test_the_command_plans_for_the_precision_of_one_estimate():
    command = ("plan", "rehearsal", "--sampler", "directory", "--precision", 0.3, "--seed", 1)
    usual = cli.edgewalk(*command, "--budget", 500, "--json").json
    shown = cli.edgewalk(*command, "--budget", 500, "--precision-of", "meeting_chance").out
    assert usual["limited_by"] == "convergence"
    assert "blocks" in shown.splitlines()[0]
    assert "A precision of 0.3 for meeting_chance takes" in shown
    assert "What takes longest is meeting_chance" in shown
    requests = int(shown.partition("takes about ")[2].split()[0].replace(",", ""))
    assert requests > 2 * usual["requests"]


@pytest.mark.parametrize(
    "options",
    [
        {"sampler": "mh", "measure": ["degree", "size", "clustering"]},
        {"preset": "paper"},
        {"rho": [0.2, 0.1], "precision_of": "meeting_chance@0.1"},
        {"sampler": "directory", "like": "x", "measure": ["clustering", "edgecut"]},
    ],
)
def test_a_tighter_precision_never_costs_less(options):
    planned = plan(small_graph(), budget=150, precision=0.03, seed=1, **options)
    assert planned.pilot.requests <= planned.requests_low <= planned.requests
    assert planned.requests < planned.requests_high
    prices = sorted([planned, *planned.other_precisions], key=lambda each: -each.precision)
    requests = [each.requests for each in prices]
    assert requests == sorted(requests)
