"""Error for the requests spent: the default against the paper's procedure."""

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.surveys import (
    BUDGET,
    GRAPHS,
    MAX_DEGREE,
    STARTS,
    geometric_mean,
    rmse,
    run_count,
    subject,
)
from edgewalk.config.costs import API_COSTS, FILE_COSTS
from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.estimators.results import CdfPoint

USERS = 50_000
FRACTIONS = (1 / 24, 1 / 12, 1 / 6, 1 / 3, 1)
BASELINES = {
    "The preset": {"preset": "paper"},
    "The preset, unthinned": {"preset": "paper", "thin": 1},
    "`--sampler mh`": {"sampler": "mh"},
}


def weight_errors(graph, mean, cdf):
    return mean - graph.mean_edgecut, graph.area(cdf)


def averaged_plainly(graph, rows, *, reweighted):
    """The errors of the preset's own walks, with each edge's share of pairs that stayed apart."""
    shares, importance = np.array([row["disjoint"] / row["pairs"] for row in rows]), None
    if reweighted:
        degrees = dict(zip(map(str, graph.graph.labels), graph.graph.degrees, strict=True))
        importance = [1 / (1 / degrees[row["source"]] + 1 / degrees[row["target"]]) for row in rows]
    below = [np.average(shares <= weight, weights=importance) for weight in CDF_WEIGHTS]
    cdf = [
        CdfPoint(weight=w, share=s, low=s, high=s) for w, s in zip(CDF_WEIGHTS, below, strict=True)
    ]
    return weight_errors(graph, np.average(shares, weights=importance), cdf)


def against_paper(name, runs):
    """Where the preset has weighed no edge, both sides get more requests until it has."""
    graph, errors, edges, late = subject(name, 0.0), [], [], 0
    for seed in range(runs):
        paper, budget = graph.simulation(seed, preset="paper"), BUDGET
        while not (rows := list(paper.run(budget=budget).survey.summary().weight_rows())):
            budget += BUDGET // 2
        late += budget > BUDGET
        results = (
            paper.survey.estimates(),
            graph.simulation(seed).run(budget=budget).survey.estimates(),
        )
        theirs, ours = (
            weight_errors(graph, each.estimates["mean_edgecut"].value, each.edgecut_cdf)
            for each in results
        )
        plain = [averaged_plainly(graph, rows, reweighted=each) for each in (False, True)]
        errors.append([theirs, *plain, ours])
        edges.append([each.edges_weighed for each in results])
    means, areas = np.transpose(errors)
    return list(map(rmse, means)), areas.mean(axis=1), np.mean(edges, axis=0), late


def degree_errors(graph, runs, costs, limit, amounts, **settings):
    found = np.empty((runs, len(amounts)))
    for seed in range(runs):
        simulation = graph.simulation(seed, costs, measure=("degree",), **settings)
        for place, amount in enumerate(amounts):
            result = simulation.run(**{limit: amount}).survey.estimates()
            # A run with no answer yet is wrong by 100%.
            found[seed, place] = result.estimates["mean_degree"].value or 0
    return [rmse(column / graph.mean_degree - 1) for column in found.T]


def fraction_needed(errors, target):
    """Where the errors at FRACTIONS last fall to the target, on logarithmic scales."""
    above = [place for place, error in enumerate(errors) if error > target]
    if not above:
        return FRACTIONS[0]
    last = above[-1]
    if last == len(FRACTIONS) - 1:
        return FRACTIONS[last] * (errors[last] / target) ** 2
    part = np.log(errors[last] / target) / np.log(errors[last] / errors[last + 1])
    return FRACTIONS[last] * (FRACTIONS[last + 1] / FRACTIONS[last]) ** part


def paper_section(runs):
    found = {name: against_paper(name, runs) for name in GRAPHS}
    header = ["Graph", "The preset", "Averaged plainly", "Also reweighted", "Default"]

    def errors_table(place):
        errors = np.array([each[place] for each in found.values()])
        rows = [[name, *(f"{e:.4f}" for e in own)] for name, own in zip(found, errors, strict=True)]
        gains = (f"{geometric_mean(column / errors[:, -1]):.1f}" for column in errors.T)
        return table(header, [*rows, ["Times the default's, geometric mean", *gains]])

    counts = [
        [name, *(f"{each:,.0f}" for each in edges), f"{late} of {runs}"]
        for name, (_, _, edges, late) in found.items()
    ]
    return f"""## Edge weights, against `--preset paper`, at {BUDGET:,} requests

Much of the preset's error is its own bias, so two further columns use the very same walks.
"Averaged plainly" takes each edge's share of pairs that stayed apart, in place of EBGStop's value,
which is low by design. "Also reweighted" then undoes the uneven draw of edges.

RMSE of the mean weight:

{errors_table(0)}

Mean area between the estimated and the true CDF:

{errors_table(1)}

Where the preset had weighed no edge within the budget, both sides of that run were compared at the
budget where it had.

{table(["Graph", "Edges, the preset", "Edges, default", "Preset had no answer"], counts)}"""


def degree_section(runs, title, costs, limit, amount):
    rows, curves, ratios, savings = [], [], [], []
    for name in GRAPHS:
        task = subject(name, 0.0), runs, costs, limit
        theirs = [degree_errors(*task, [amount], **each)[0] for each in BASELINES.values()]
        ours = degree_errors(*task, [amount * each for each in FRACTIONS])
        ratios.append(np.divide(theirs, ours[-1]))
        savings.append([1 / fraction_needed(ours, each) for each in theirs])
        cells = (
            f"{error:.3f}; {times:.1f}" for error, times in zip(theirs, savings[-1], strict=True)
        )
        rows.append([name, *cells, f"{ours[-1]:.3f}"])
        curves.append([name, *(f"{each:.3f}" for each in ours[:-1])])
    for label, figures in (("Times the default's error", ratios), (f"Times its {title}", savings)):
        rows.append([label, *(f"{geometric_mean(e):.1f}" for e in np.transpose(figures)), ""])
    return f"""## Mean degree alone, at {amount:,} {title}

Relative RMSE; then how many times fewer {title} the default needs for that error. The last two
rows are geometric means.

{table(["Graph", *BASELINES, "Default"], rows)}

The default's error with fewer {title}:

{table(["Graph", *(f"{amount * each:,.0f}" for each in FRACTIONS[:-1])], curves)}"""


def run():
    runs = run_count(12)
    return f"""# Error for the requests spent

{runs} seeded runs on the largest component of each graph, from {STARTS} uniformly drawn starts,
with a hub cap of {MAX_DEGREE:,} on both sides. A list costs one request for each 100 neighbours,
and profiles one for each 25. True values come from a separate implementation that sees the whole
graph.

{paper_section(runs)}

{degree_section(runs, "requests", FILE_COSTS, "budget", BUDGET)}

{degree_section(runs, "users returned", API_COSTS["x"], "max_users", USERS)}

Every job in the last two sections has `--measure degree`, and the last has X's costs. The preset
is plain Metropolis-Hastings that keeps one sample in ten, and unthinned it keeps them all.
`--sampler mh` is edgewalk's own, which is unthinned and screens by profile counts. "Times fewer" is
interpolated between the default's budgets, and is at most 24. Past the largest, error is taken to
fall with the square root of the cost.
"""
