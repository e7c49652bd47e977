"""What a walk's budget buys on a network as costly to crawl as a real one."""

from collections import defaultdict
from functools import cache

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.rehearsal import (
    SECOND,
    LeanAnswers,
    interval_cells,
    label,
    true_meeting_chance,
)
from benchmarks.support.surveys import STARTS, run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import REVISION, Method
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth
from tests.support.simulation import Simulation

COSTS = API_COSTS["bluesky"]
METHODS = {"Overlap": REVISION, "Counting meetings": 1}


class SharedAnswers(LeanAnswers):
    """Both methods' chains take the same steps for one seed, so each answer is made once."""

    def __init__(self, network):
        super().__init__(network)
        self.profile, self.lists = cache(super().profile), cache(super().lists)


def surveys(network, budgets, runs):
    results = defaultdict(list)
    for seed in range(runs):
        answers = SharedAnswers(network)
        starts = [label(start) for start in network.starts(STARTS, seed)]
        for name, revision in METHODS.items():
            job = Simulation(answers, Method(seed=seed, revision=revision), COSTS, starts)
            for budget in budgets:
                results[budget, name].append(job.run(budget=budget).survey.estimates())
    return [(budget, name, results[budget, name]) for budget in budgets for name in METHODS]


def section(network, budgets, runs):
    degree, chance = RehearsalTruth(network).mean_degree, true_meeting_chance(network)
    chances, degrees = [], []
    for budget, name, found in surveys(network, budgets, runs):
        row = [f"{budget:,}", f"{budget / COSTS.requests_per_hour * 60:.0f} min", name]
        own = [each.estimates["meeting_chance"] for each in found]
        bounds = [(each.low, each.high) for each in own if each.low is not None]
        chances.append(
            [
                *row,
                f"{np.mean([each.edges_weighed for each in found]):,.0f}",
                f"{len(bounds)} of {runs}",
                "{:.2g} to {:.2g}".format(*np.median(bounds, axis=0)) if bounds else "none",
                *interval_cells(own, chance.value),
            ]
        )
        degrees.append(
            [
                *row,
                f"{np.mean([each.steps for each in found]):,.0f}",
                f"{sum(each.converged for each in found)} of {runs}",
                *interval_cells([each.estimates["mean_degree"] for each in found], degree.value),
            ]
        )
    first, last = ["Requests", "Time", "Method"], ["Relative RMSE", "Hold", "Width"]
    return f"""The true meeting chance is {chance.value:.3g}, with a standard error of
{chance.error / chance.value:.1%}.

{table([*first, "Edges", "Runs with an interval", "Median interval", *last], chances)}

The true mean degree is {degree.value:.1f}.

{table([*first, "Steps a chain", "Converged", *last], degrees)}"""


def run():
    runs, network = run_count(40), RehearsalNetwork()
    settings = ", ".join(f"{name}={value}" for name, value in SECOND.items())
    return f"""# What a walk's budget buys at real size

Each row is {runs} seeded runs of the default walk and measures, from {STARTS} starts, at Bluesky's
costs and pace. *Overlap* is [the estimator of new jobs](../methods/weight-distribution.md).
*Counting meetings* is that of revision 1, on the same seeds.

*Hold* is the share of 95% intervals that hold the truth. *Width* is their median width over 3.92
times the RMSE, so 1 is what the real error calls for. An RMSE from {runs} runs is itself
uncertain by a tenth or more. The true meeting chance comes from counting the meetings of real
stopping walks, on ties of accounts drawn uniformly.

## The rehearsal network

It has {network.account_count:,} accounts, with heavy-tailed degrees, hubs and unreadable accounts.
The estimator was tuned on it, with other seeds.

{section(network, (600, 3_000, 30_000), runs)}

## A network that played no part in tuning

`RehearsalNetwork({settings})`

{section(RehearsalNetwork(**SECOND), (30_000,), runs)}
"""
