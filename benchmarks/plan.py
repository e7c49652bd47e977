"""Plans against what the jobs then cost."""

from functools import partial

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table, verdict
from benchmarks.support.surveys import GRAPHS
from edgewalk.config.costs import API_COSTS, FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.files.readers import read_graph
from edgewalk.graph.network import GraphNetwork, largest_walkable_part
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.planning.api import PILOT_BUDGET
from edgewalk.jobs.planning.forecast import forecast
from edgewalk.jobs.planning.pilot import follow_pilot
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation

RUNS, FIRST_SEED = 12, 1_000
STARTS = 4
PILOT_DOLLARS = 500
BOTH, DEGREE = ("edgecut", "degree"), ("degree",)


def bills(network, draw_starts, costs, measure, precisions):
    """Planned and real, by run and precision: requests, or dollars where users are billed."""
    price = costs.price_per_user
    limits = {"budget": PILOT_BUDGET, "max_users": PILOT_DOLLARS / price if price else np.inf}

    def bill(spent):
        return spent.users * price if price else spent.requests

    planned, real = np.zeros((2, RUNS, len(precisions)))
    for row in range(RUNS):
        seed = FIRST_SEED + row
        starts = draw_starts(seed)
        new_job = partial(Simulation, network, Method(seed=seed, measure=measure), costs, starts)
        job = new_job()
        for place, precision in enumerate(precisions):
            short = new_job()
            read = partial(short.reader.read, **limits)
            pilot = follow_pilot(short.survey, starts, costs, short.reader, read, precision)
            planned[row, place] = bill(forecast(pilot, precision))
            real[row, place] = bill(job.run(precision=precision).reader)
    return planned, real


def cases():
    for name, file in GRAPHS.items():
        graph = read_graph(data_file(file))
        nodes = np.flatnonzero(largest_walkable_part(graph, graph.degrees <= 2_500))

        def uniform_starts(seed, graph=graph, nodes=nodes):
            chosen = np.random.default_rng(seed).choice(nodes, STARTS, replace=False)
            return [str(graph.labels[node]) for node in chosen]

        answers = Answers(GraphNetwork(graph))
        yield name, answers, uniform_starts, FILE_COSTS, BOTH, (0.2, 0.1)
        yield name, answers, uniform_starts, FILE_COSTS, DEGREE, (0.1, 0.05)
    network = RehearsalNetwork()

    def starts(seed):
        return list(map(network.label, network.starts(STARTS, seed)))

    yield "Rehearsal, as Bluesky", network, starts, API_COSTS["bluesky"], BOTH, (0.1,)
    yield "Rehearsal, as X (dollars)", network, starts, API_COSTS["x"], DEGREE, (0.05,)


def share_within_two(ratios):
    return float(np.mean(np.abs(np.log2(ratios)) <= 1))


def run():
    rows, shares = [], []
    for name, *settings, measure, precisions in cases():
        planned, real = bills(*settings, measure, precisions)
        for precision, plans, costs in zip(precisions, planned.T, real.T, strict=True):
            crossed = np.divide.outer(plans, costs)[~np.eye(RUNS, dtype=bool)]
            shares.append([share_within_two(plans / costs), share_within_two(crossed)])
            medians = (f"{np.median(each):,.0f}" for each in (plans, costs))
            within = (f"{each:.0%}" for each in shares[-1])
            rows.append([name, " and ".join(measure), precision, *medians, *within])
    jobs = ("the pilot's own job", "a job with other starts and another seed")
    targets = [
        [
            f"Plans within a factor of 2 of {job}",
            f"{share:.0%}",
            "at least 80%",
            verdict(share >= 0.8),
        ]
        for job, share in zip(jobs, np.mean(shares, axis=0), strict=True)
    ]
    header = ["network", "measures", "precision", "median plan", "median cost"]
    return f"""
# Plans against real costs

Each row is {RUNS} seeded jobs with the default sampler, each run until `--precision` stopped it.
Its plan comes from a pilot of {PILOT_BUDGET:,} requests, or on X at most ${PILOT_DOLLARS}.
[How plans are made](../planning.md#how-the-plan-is-made).

{table(["figure", "measured", "target", ""], targets)}

{table([*header, "within 2: own job", "within 2: other jobs"], rows)}

The planner's constants were fitted with other seeds, on these networks and two generated ones.
Jobs with the same options differ in cost, which bounds the last column for any planner.
"""
