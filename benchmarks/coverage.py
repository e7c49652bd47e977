"""Whether 95% intervals hold the truth, and whether they are wider than they need be."""

from functools import cache
from itertools import product

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.surveys import BUDGET, GRAPHS, geometric_mean, rmse, run_count, subject

CDF_WEIGHTS = (0.5, 0.7, 0.9)
MEASURES = ("edgecut", "degree", "clustering", "size", "attribute:side", "attribute:age")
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
def default_runs(name, protected_share, runs):
    graph = subject(name, protected_share)
    jobs = (graph.simulation(seed, measure=MEASURES) for seed in range(runs))
    return [each.run(budget=BUDGET).survey.estimates() for each in jobs]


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


def starts_section():
    columns = [f"{n} start{'s' * (n > 1)}" for n in START_COUNTS]
    degrees = [
        [name, f"`{sampler}`", *(held(name, n, "degree", walk(sampler)) for n in START_COUNTS)]
        for name, sampler in WALKS
    ]
    weights = [
        [rule, *(held("Twitch", n, "edgecut", settings) for n in START_COUNTS)]
        for rule, settings in STOPPING.items()
    ]
    return f"""## From the largest accounts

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


def truths(graph):
    sides, ages = (np.array(graph.graph.attributes[n])[graph.accounts] for n in ("side", "age"))
    return {
        "mean_degree": graph.mean_degree,
        "mean_edgecut": graph.mean_edgecut,
        "average_clustering": graph.clustering[0],
        "transitivity": graph.clustering[1],
        "population_size": len(graph.accounts),
        "share:side=left": np.mean(sides == "left"),
        "mean:age": ages.mean(),
        **{f"CDF at {weight}": graph.cdf(weight) for weight in CDF_WEIGHTS},
    }


def intervals(result):
    found = {name: (each.value, each.low, each.high) for name, each in result.estimates.items()}
    for point in result.edgecut_cdf:
        found[f"CDF at {point.weight}"] = (point.share, point.low, point.high)
    return found


def score(graph, results):
    """For each measure, the share of intervals that hold, and their width over the ideal one."""
    found, scores = [intervals(each) for each in results], {}
    for name, truth in truths(graph).items():
        values, lows, highs = np.array([each[name] for each in found], float).T
        # A lower bound has no upper end.
        holds = (lows <= truth) & ~(highs < truth)
        scores[name] = holds.mean(), np.nanmean(highs - lows) / (2 * 1.96 * rmse(values - truth))
    return scores


def section(title, protected_share, runs):
    converged = {
        name: [each for each in default_runs(name, protected_share, runs) if each.converged]
        for name in GRAPHS
    }
    scores = [score(subject(name, protected_share), converged[name]) for name in GRAPHS]
    rows = [["Runs that converged", *map(len, converged.values()), ""]]
    for name in scores[0]:
        holds, widths = np.transpose([each[name] for each in scores])
        holds, widths = [*holds, geometric_mean(holds)], [*widths, geometric_mean(widths)]
        cells = [f"{share:.0%}, {width:.2f}" for share, width in zip(holds, widths, strict=True)]
        rows.append([name if name.startswith("CDF") else f"`{name}`", *cells])
    return f"## {title}\n\n{table(['', *GRAPHS, 'Geometric mean'], rows)}"


def band_rows(runs):
    for name in GRAPHS:
        found = [intervals(each) for each in default_runs(name, 0.0, runs)]
        cells = []
        for weight in CDF_WEIGHTS:
            share, low, high = np.mean([each[f"CDF at {weight}"] for each in found], axis=0)
            cells.append(
                f"{subject(name, 0.0).cdf(weight):.3f}; {share:.3f} ({low:.3f} to {high:.3f})"
            )
        yield [name, *cells]


def run():
    runs = run_count(40)
    return f"""# Do the intervals hold?

{runs} seeded runs of {BUDGET:,} requests on each graph, with every measure, set up as in
[the efficiency benchmark](efficiency.md). Each cell is the share of converged runs whose 95%
interval holds the truth, then the mean width over the width that the real error calls for
(3.92 RMSE). `side` and `age` are made-up attributes: one follows a graph's regions, the other its
degrees.

{section("Every account readable", 0.0, runs)}

{section("With 20% of accounts protected", 0.2, runs)}

{starts_section()}

## The width of the CDF's band

The truth, then the mean estimate and band, in the runs with every account readable.

{table(["Graph", *(f"Share up to {weight}" for weight in CDF_WEIGHTS)], band_rows(runs))}
"""
