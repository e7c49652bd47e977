"""Samplers and budgets on a network as costly to crawl as a real one."""

from functools import cache

import numpy as np

from benchmarks.support.pages import table, verdict
from benchmarks.support.rehearsal import LeanAnswers, label
from benchmarks.support.surveys import STARTS, rmse, run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.defaults import settle
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth
from tests.support.simulation import Simulation

LIMITS = {"bluesky": {"budget": 10_000}, "x": {"max_users": 100_000}}
SAMPLERS = ("nbrw", "srw", "mh")
# Each budget, and the share of the runs that go on to it.
BUDGETS = {500: 1, 3_000: 1, 10_000: 1, 30_000: 1 / 3, 300_000: 1 / 30}


@cache
def network():
    return RehearsalNetwork()


def settled(api, **settings):
    return settle(Method(**settings), API_COSTS[api], STARTS)[0]


@cache
def truth(api):
    return RehearsalTruth(network(), max_degree=settled(api).max_degree)


def simulation(api, seed, **settings):
    starts = [label(start) for start in network().starts(STARTS, seed)]
    return Simulation(LeanAnswers(network()), Method(seed=seed, **settings), API_COSTS[api], starts)


def holds(estimates, value):
    held = [each.low <= value <= each.high for each in estimates if each.low is not None]
    return np.mean(held) if held else None


def percent(share, digits=0):
    return "none" if share is None else f"{share:.{digits}%}"


def sampler_section(api, runs):
    true_degree, rows, errors, held = truth(api).mean_degree.value, [], {}, {}
    auto = settled(api, measure=("degree",)).sampler
    for sampler in SAMPLERS:
        jobs = (simulation(api, n, sampler=sampler, measure=("degree",)) for n in range(runs))
        results = [job.run(**LIMITS[api]).survey.estimates() for job in jobs]
        degrees = [each.estimates["mean_degree"] for each in results]
        converged = [each.estimates["mean_degree"] for each in results if each.converged]
        errors[sampler] = rmse([each.value / true_degree - 1 for each in degrees])
        held[sampler] = holds(converged, true_degree)
        rows.append(
            [
                f"`{sampler}`" + (" (`auto`)" if sampler == auto else ""),
                f"{errors[sampler]:.3f}",
                f"{len(converged)} of {runs}",
                percent(held[sampler]),
                percent(holds(degrees, true_degree)),
            ]
        )
    ratio, share = errors[auto] / min(errors.values()), held[auto]
    header = ["Sampler", "Relative RMSE", "Converged", "Intervals that hold, converged", "All runs"]
    return f"""{table(header, rows)}

`auto` has {ratio:.2f} times the error of the best (target 1.3: {verdict(ratio <= 1.3)}), and
{percent(share)} of its intervals hold (target 90%: {verdict((share or 0) >= 0.9)})."""


def budget_section(runs):
    results = {budget: [] for budget in BUDGETS}
    for seed in range(runs):
        job = simulation("bluesky", seed)
        for budget, share in BUDGETS.items():
            if seed < runs * share:
                results[budget].append(job.run(budget=budget).survey.estimates())
    true_degree, true_weight = truth("bluesky").mean_degree, truth("bluesky").mean_edgecut()
    rows = []
    for budget, found in results.items():
        degrees = [each.estimates["mean_degree"] for each in found]
        weights = [each.estimates["mean_edgecut"] for each in found]
        margins = [(each.high - each.low) / 2 / each.value for each in degrees if each.low]
        bounds = [(each.low, each.high) for each in weights if each.low is not None]
        rows.append(
            [
                f"{budget:,}",
                f"{budget / API_COSTS['bluesky'].requests_per_hour * 60:,.0f} min",
                f"{sum(each.converged for each in found)} of {len(found)}",
                f"± {np.median(margins):.0%}" if margins else "no interval",
                percent(
                    rmse([each.value / true_degree.value - 1 for each in degrees if each.value])
                ),
                percent(holds(degrees, true_degree.value)),
                f"{np.mean([each.edges_weighed for each in found]):,.0f}",
                "{:.4f} to {:.4f}".format(*np.median(bounds, axis=0)) if bounds else "none",
                percent(holds(weights, true_weight.value)),
            ]
        )
    header = ["Requests", "Time", "Converged", "Mean degree", "Its RMSE", "Holds", "Edges weighed"]
    early = sum(each.estimates["mean_degree"].value is not None for each in results[500])
    return f"""The default measures, with the median interval. The true mean degree is
{true_degree.value:.1f}, and the true mean weight {true_weight.value:.4f}. Longer budgets have fewer
runs, so their RMSE and coverage are rough.

{table([*header, "Mean weight", "Holds"], rows)}

A first degree estimate shows within 500 requests in {early} of {runs} runs (target all:
{verdict(early == runs)})."""


def run():
    runs = run_count(60)
    return f"""# Samplers and budgets on the rehearsal network

The rehearsal network has {network().account_count:,} accounts, with heavy-tailed degrees, hubs and
unreadable accounts. Runs are seeded, start from {STARTS} accounts, and use each source's default
hub cap.

## What a budget buys on Bluesky

{budget_section(runs)}

## Mean degree under Bluesky's costs, at {LIMITS["bluesky"]["budget"]:,} requests

{sampler_section("bluesky", runs)}

## Mean degree under X's costs, at {LIMITS["x"]["max_users"]:,} users returned

{sampler_section("x", runs)}
"""
