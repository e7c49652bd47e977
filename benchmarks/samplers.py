"""Which walk finds the mean degree best, under each source's costs."""

from benchmarks.support.pages import table
from benchmarks.support.rehearsal import LeanAnswers, interval_cells, label
from benchmarks.support.surveys import STARTS, run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.defaults import settle
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth
from tests.support.simulation import Simulation

LIMITS = {"bluesky": {"budget": 10_000}, "x": {"max_users": 100_000}}


def section(network, api, runs):
    costs, rows = API_COSTS[api], []
    auto = settle(Method(measure=("degree",)), costs, STARTS)[0]
    truth = RehearsalTruth(network, max_degree=auto.max_degree).mean_degree.value
    for sampler in ("nbrw", "srw", "mh"):
        results = []
        for seed in range(runs):
            method = Method(seed=seed, sampler=sampler, measure=("degree",))
            starts = [label(start) for start in network.starts(STARTS, seed)]
            job = Simulation(LeanAnswers(network), method, costs, starts)
            results.append(job.run(**LIMITS[api]).survey.estimates())
        rows.append(
            [
                f"`{sampler}`" + " (`auto`)" * (sampler == auto.sampler),
                f"{sum(each.converged for each in results)} of {runs}",
                *interval_cells([each.estimates["mean_degree"] for each in results], truth)[:2],
            ]
        )
    return table(["Sampler", "Converged", "Relative RMSE", "Intervals that hold"], rows)


def run():
    network, runs = RehearsalNetwork(), run_count(16)
    return f"""# Which walk for which source

The mean degree of the rehearsal network, with `--measure degree`. Runs are seeded, start from
{STARTS} accounts, and use each source's default hub cap.

## Under Bluesky's costs, at {LIMITS["bluesky"]["budget"]:,} requests

{section(network, "bluesky", runs)}

## Under X's costs, at {LIMITS["x"]["max_users"]:,} users returned

{section(network, "x", runs)}
"""
