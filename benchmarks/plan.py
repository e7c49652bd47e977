"""Plans against what the jobs then cost."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.rehearsal import CountsAlone, LeanAnswers, label
from benchmarks.support.surveys import GRAPHS, STARTS, run_count
from edgewalk.accounts import Needs
from edgewalk.config.costs import API_COSTS, FILE_COSTS, Costs
from edgewalk.config.method import Method
from edgewalk.config.stop_reason import StopReason
from edgewalk.graph.files.readers import read_graph
from edgewalk.graph.network import GraphNetwork, largest_walkable_part
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.planning.api import PILOT_BUDGET
from edgewalk.jobs.planning.forecast import forecast
from edgewalk.jobs.planning.pilot import follow_pilot
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation

FIRST_SEED = 7_000
PILOT_DOLLARS = 500
BOTH, DEGREE, CHANCE = ("edgecut", "degree"), ("degree",), ("meeting_chance",)
BLUESKY, X = API_COSTS["bluesky"], API_COSTS["x"]
SECOND = {"accounts": 8_000_000, "seed": 11, "isolated": 0.25, "scale": 25.0, "tail": 0.65}


class Case(NamedTuple):
    title: str
    answers: Answers
    starts: Callable
    costs: Costs
    measure: tuple
    goals: list
    """Each is a precision, and the names for ``--precision-of``."""
    runs: int
    settings: tuple = ()


def real_costs(job, starts, goals):
    """One job serves every goal, since a precision changes only where it stops."""
    costs, needs = {}, Needs(list(starts))

    def decide():
        summary = job.survey.summary()
        for goal in goals:
            if goal not in costs and summary.is_within(*goal):
                costs[goal] = job.reader.requests
        return StopReason.PRECISION if len(costs) == len(goals) else None

    while not job.survey.stopped_by:
        job.reader.read(needs)
        needs = job.survey.advance(job.reader, decide=decide)
        job.survey.take_records()
    return [costs[goal] for goal in goals]


def one_run(case, seed):
    """For each goal: the plan, the ends of its range, and the real cost."""
    starts, price = case.starts(seed), case.costs.price_per_user
    method = Method(seed=seed, measure=case.measure, **dict(case.settings))
    new_job = partial(Simulation, case.answers, method, case.costs, starts)
    limits = {"budget": PILOT_BUDGET, "max_users": PILOT_DOLLARS / price if price else math.inf}
    for goal, real in zip(case.goals, real_costs(new_job(), starts, case.goals), strict=True):
        short = new_job()
        read = partial(short.reader.read, **limits)
        pilot = follow_pilot(short.survey, starts, case.costs, short.reader, read, *goal)
        found = forecast(pilot, goal[0])
        yield found.requests, max(found.low, short.reader.requests), found.high, real


def outcomes(case):
    """By goal, figure and run."""
    seeds = range(FIRST_SEED, FIRST_SEED + run_count(case.runs))
    return np.array([list(one_run(case, seed)) for seed in seeds]).transpose(1, 2, 0)


def scores(planned, low, high, real):
    off = np.maximum(planned / real, real / planned)
    shares = (off <= 1.5, off <= 2, (low <= real) & (real <= high))
    return [*(f"{np.mean(each):.0%}" for each in shares), f"{np.median(high / low):.1f}"]


def section(cases):
    rows, found = [], []
    for case in cases:
        for (precision, names), each in zip(case.goals, outcomes(case), strict=True):
            wanted = f"{precision} of `{names[0]}`" if names else precision
            medians = (f"{np.median(figures):,.0f}" for figures in each[[0, 3]])
            job = [case.title, " and ".join(case.measure), wanted, each.shape[1]]
            rows.append([*job, *medians, *scores(*each)])
            found.append(each)
    together = np.hstack(found)
    rows.append(["**All**", "", "", together.shape[1], "", "", *scores(*together)])
    header = ["Network", "Measures", "Precision", "Plans", "Median plan", "Median cost"]
    return table([*header, "Within 1.5", "Within 2", "Range holds", "Range's width"], rows)


def whole_networks():
    settings = (("directory", "plc"), ("hubs", "include"))
    networks = {"`rehearsal:bluesky`": BlueskyShapedNetwork(), "Its second": second_network()}
    for title, network in networks.items():
        case = partial(Case, title, CountsAlone(network), lambda _: [], BLUESKY, settings=settings)
        yield case(BOTH, [(0.2, ()), (0.1, ()), (0.5, CHANCE)], 12)
        yield case(("inequality:followers",), [(0.1, ()), (0.05, ())], 12)


def directories(networks):
    first, second = (
        partial(Case, title, LeanAnswers(network), lambda _: [], BLUESKY)
        for title, network in networks.items()
    )
    goals = [(0.1, ()), (0.05, ()), (0.5, CHANCE), (0.3, CHANCE)]
    yield first(BOTH, goals, 28)
    yield first(DEGREE, [(0.04, ())], 12)
    yield second(BOTH, goals, 8)


def walks(networks):
    for (title, network), runs in zip(networks.items(), (14, 8), strict=True):

        def starts(seed, network=network):
            return [label(each) for each in network.starts(STARTS, seed)]

        walk = partial(Case, answers=LeanAnswers(network), starts=starts, runs=runs)
        goals = [(0.2, ()), (0.9, CHANCE)]
        yield walk(f"{title}, as Bluesky", costs=BLUESKY, measure=BOTH, goals=goals)
        yield walk(f"{title}, as X", costs=X, measure=DEGREE, goals=[(0.2, ())])


def public_graphs():
    for name, file in GRAPHS.items():
        graph = read_graph(data_file(file))
        nodes = np.flatnonzero(largest_walkable_part(graph, graph.degrees <= 2_500))

        def uniform_starts(seed, graph=graph, nodes=nodes):
            chosen = np.random.default_rng(seed).choice(nodes, STARTS, replace=False)
            return [str(graph.labels[node]) for node in chosen]

        walk = partial(Case, name, Answers(GraphNetwork(graph)), uniform_starts, FILE_COSTS)
        yield walk(BOTH, [(0.2, ())], 4)
        yield walk(DEGREE, [(0.1, ()), (0.05, ())], 4)


def run():
    networks = {"Rehearsal": RehearsalNetwork(), "Second": RehearsalNetwork(**SECOND)}
    return f"""
# Plans against real costs

Each plan comes from a pilot of {PILOT_BUDGET:,} requests, or on X at most ${PILOT_DOLLARS}. It is
compared with the requests that the same seeded job took until `--precision` stopped it. Rows with
the same network and measures share their jobs. "Within 2" is the share of plans from half to twice
the real cost. The range is `requests_low` to `requests_high`, and its width is the median of high
over low. [How plans are made](../planning.md#how-the-plan-is-made).

The rehearsal network has 30 million accounts. The second has {SECOND["accounts"] // 10**6} million,
with lower degrees, a lighter tail, and {SECOND["isolated"]:.0%} that have no ties. Both are
generated. The planner's constants were fitted with other seeds, and never on the second network.

## From a directory, with hubs

On the two networks of [Bluesky's shape](bluesky_shape.md), with the log's pages counted.

{section(whole_networks())}

## From a directory, without hubs

At Bluesky's costs, with the directory's pages counted.

{section(directories(networks))}

## Walks at real size

{section(walks(networks))}

One long stay in a small circle of accounts can multiply a walk's cost, and no pilot can foresee it.
Tighter precisions than these were not run.

## Walks on the public graphs

{section(public_graphs())}
"""
