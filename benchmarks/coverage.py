"""Whether 95% intervals hold the truth, and whether they are wider than they need be."""

from functools import cache, partial

import numpy as np

from benchmarks.support import hard_cases
from benchmarks.support.pages import table
from benchmarks.support.surveys import (
    BUDGET,
    GRAPHS,
    geometric_mean,
    in_parallel,
    rmse,
    run_count,
    subject,
)

CDF_WEIGHTS = (0.5, 0.7, 0.9)
MEASURES = ("edgecut", "degree", "clustering", "size", "attribute:side", "attribute:age")


def one_run(name, protected_share, seed):
    job = subject(name, protected_share).simulation(seed, measure=MEASURES)
    return job.run(budget=BUDGET).survey.estimates()


@cache
def default_runs(name, protected_share, runs):
    subject(name, protected_share)  # Once, before the workers fork.
    return in_parallel(partial(one_run, name, protected_share), range(runs))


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
        **{f"CDF at {weight}": graph.finer_cdf(weight) for weight in CDF_WEIGHTS},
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
                f"{subject(name, 0.0).finer_cdf(weight):.3f}; {share:.3f} ({low:.3f} to {high:.3f})"
            )
        yield [name, *cells]


def run():
    runs = run_count(100)
    return f"""# Do the intervals hold?

The first two tables have {runs} seeded walks of {BUDGET:,} requests on each graph, with every
measure, set up as in [the efficiency benchmark](efficiency.md). Each cell is the share of converged
runs whose 95% interval holds the truth, then the mean width over the width that the real error
calls for (3.92 RMSE). `side` and `age` are made-up attributes: one follows a graph's regions, the
other its degrees. [Another page](largest_starts.md) has walks from the largest accounts.

{section("Every account readable", 0.0, runs)}

{section("With 20% of accounts protected", 0.2, runs)}

{hard_cases.sections()}

## The width of the CDF's band

The truth, then the mean estimate and band, in the runs with every account readable.

{table(["Graph", *(f"Share up to {weight}" for weight in CDF_WEIGHTS)], band_rows(runs))}
"""
