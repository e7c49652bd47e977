"""Whether intervals hold when a walk starts from the largest accounts, and stops when it may."""

from functools import cache
from itertools import product

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.surveys import run_count, subject

WALKS = list(product(("Facebook pages", "ca-GrQc", "email-Enron"), ("nbrw", "srw", "mh", "crw")))
START_COUNTS, RUNS = (1, 4, 64), 25
LARGEST = {"Facebook pages": 500, "ca-GrQc": 100, "email-Enron": 500, "Twitch": 100}
PRECISION = 0.2
MOST_STEPS = 16_000
STOPPING = {
    "`sequence`": (),
    "`ebgstop`": (("stopping", "ebgstop"), ("epsilon", 0.5), ("delta", 0.2)),
}


@cache
def from_the_largest(name, starts, measure, settings):
    """Of the jobs that converged: whether the mean's interval held the truth, and their steps."""
    graph, found = subject(name, 0.0), []
    for seed in range(run_count(RUNS)):
        options = {"starts": starts, "largest": LARGEST[name], "measure": (measure,)}
        job = graph.simulation(seed, **options, **dict(settings))
        result = job.run(precision=PRECISION, steps=MOST_STEPS).survey.estimates()
        if result.converged:
            mean = result.estimates[f"mean_{measure}"]
            found.append((mean.low <= getattr(graph, f"mean_{measure}") <= mean.high, result.steps))
    return found


def held(*cell):
    if not (found := from_the_largest(*cell)):
        return "none converged"
    holds, steps = np.transpose(found)
    return f"{holds.sum()} of {len(found)}; {np.median(steps):,.0f}"


def walk(sampler):
    return (("sampler", sampler), ("community", "side" if sampler == "crw" else None))


def run():
    columns = [f"{n} start{'s' * (n > 1)}" for n in START_COUNTS]
    degrees = [
        [name, f"`{sampler}`", *(held(name, n, "degree", walk(sampler)) for n in START_COUNTS)]
        for name, sampler in WALKS
    ]
    weights = [
        [rule, *(held("Twitch", n, "edgecut", settings) for n in START_COUNTS)]
        for rule, settings in STOPPING.items()
    ]
    return f"""# Walks from the largest accounts

Starts are drawn from a graph's 500 largest accounts, or 100 on ca-GrQc and Twitch. Each job has
`--precision {PRECISION}`, so it stops at the first chance, when an interval is likeliest to be
too narrow. It gives up after {MOST_STEPS:,} steps a chain. Each cell has {run_count(RUNS)} runs.
It gives how many intervals held the truth, of the runs that converged; then their
median steps a chain.

The mean degree, with `--measure degree`. ca-GrQc mixes slowly, and its largest accounts sit in
cliques. `crw` has `side` for its labels.

{table(["Graph", "Sampler", *columns], degrees)}

On email-Enron many accounts are tied only to one very large one, and hold an `mh` chain for
hundreds of steps. The allowance for that was chosen on this graph, with other seeds.

The mean weight on Twitch (`musae_ENGB`), with `--measure edgecut`. `ebgstop` has `--epsilon 0.5
--delta 0.2`, where its own values are furthest from the truth.

{table(["`--stopping`", *columns], weights)}"""
