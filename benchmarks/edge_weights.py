"""The mean weight and the CDF on public graphs."""

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.surveys import BUDGET, GRAPHS, STARTS, rmse, run_count, subject
from edgewalk.config.method import REVISION

METHODS = {"Overlap": REVISION, "Counting meetings": 1}
POINTS = (0.9, 0.99, 0.999)


def mean_cells(graph, found):
    weights = [each.estimates["mean_edgecut"] for each in found]
    degrees = np.array([each.estimates["mean_degree"].value for each in found])
    return [
        f"{np.mean([each.edges_weighed for each in found]):,.0f}",
        f"{rmse([each.value - graph.mean_edgecut for each in weights]):.4f}",
        f"{np.mean([each.low <= graph.mean_edgecut <= each.high for each in weights]):.0%}",
        f"{rmse(degrees / graph.mean_degree - 1):.1%}",
    ]


def band_cells(graph, found):
    cells = [f"{np.mean([graph.area(each.edgecut_cdf) for each in found]):.4f}"]
    for weight in POINTS:
        points = [point for each in found for point in each.edgecut_cdf if point.weight == weight]
        held = np.mean([each.low <= graph.cdf(weight) <= each.high for each in points])
        cells.append(f"{np.mean([each.high - each.low for each in points]):.2f}, {held:.0%}")
    return cells


def run():
    runs, means, bands = run_count(40), [], []
    for name in GRAPHS:
        graph = subject(name, 0.0)
        for method, revision in METHODS.items():
            jobs = (graph.simulation(seed, revision=revision) for seed in range(runs))
            found = [job.run(budget=BUDGET).survey.estimates() for job in jobs]
            means.append([name, method, *mean_cells(graph, found)])
            bands.append([name, method, *band_cells(graph, found)])
    mean_header = ["Edges", "RMSE", "Intervals that hold", "Mean degree's relative RMSE"]
    return f"""# The mean weight and the CDF on public graphs

Each row is {runs} seeded runs of the default walk and measures, from {STARTS} uniform starts, with
{BUDGET:,} requests of 100 neighbours. *Overlap* is
[the estimator of new jobs](../methods/weight-distribution.md), which was tuned on these graphs with
other seeds: on Slashdot, only its band near 1. *Counting meetings* is that of revision 1.

## The mean weight

{table(["Graph", "Method", *mean_header], means)}

## The CDF

*Area* lies between the estimated and the true CDF. Each other cell has the band's mean width at
that weight, and the share of runs in which it holds the truth. The true CDF is that of 10,000
edges, with 20,480 crossed pairs of stopping walks on each, which leaves it rough at 0.999.

{table(["Graph", "Method", "Area", *(f"At {each}" for each in POINTS)], bands)}
"""
