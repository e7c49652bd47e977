"""Smith and Thai's tables and figures of edgecut weights, and the real error of ours."""

import hashlib

import networkx as nx
import numpy as np
from platformdirs import user_cache_path
from scipy import stats

from benchmarks.support.pages import table
from benchmarks.support.weight_graphs import (
    FACEBOOK,
    GRQC,
    RK_EPSILON,
    SLASHDOT,
    paper_graphs,
    sampled_paths,
)
from edgewalk.graph.files.writers import atomic_file
from edgewalk.structure.betweenness.api import edge_betweenness
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.edgecut.cuts import louvain_cuts
from tests.support.exact_weights import exact_weight

RULES = ("sequence", "ebgstop")
LOUVAIN_RUNS = 10
SMALL_GRAPHS = 200
PAPER_SLASHDOT_EDGES = 582_533
# Edgecut weights, then path sampling.
PAPER_TAU = {GRQC: (0.47, "not run"), FACEBOOK: (0.17, 0.57), SLASHDOT: (0.38, 0.36)}
PAPER_OVERLAP = {(SLASHDOT, "top"): (0.06, 0.25), (SLASHDOT, "bottom"): (0.49, 0.05)}


def exact_betweenness(graph):
    """Minutes of work on Slashdot, so it is kept in the user's cache folder."""
    digest = hashlib.sha256(graph.offsets.tobytes() + graph.neighbours.tobytes()).hexdigest()
    path = user_cache_path("edgewalk", ensure_exists=True) / f"betweenness-{digest[:16]}.npy"
    if not path.exists():
        values = edge_betweenness(graph)["betweenness"]
        with atomic_file(path) as file:
            np.save(file, values)
    # Equal values must tie, in whatever order their sums were taken.
    return np.load(path).astype(np.float32)


def tenth(values, end, random):
    ranked = np.lexsort((random.random(len(values)), values if end == "bottom" else -values))
    return set(ranked[: len(values) // 10].tolist())


def agreement(name, graph, default):
    """A row of Kendall's tau, and two rows of overlaps."""
    exact, random = exact_betweenness(graph), np.random.default_rng(1)
    ebgstop = edgecut_weights(graph, stopping="ebgstop", seed=1).at()
    rooted = edgecut_weights(graph, count_endpoints=True, seed=1).at()
    paths = sampled_paths(graph)
    taus = [f"{stats.kendalltau(each, exact)[0]:.2f}" for each in (default, ebgstop, rooted, paths)]
    overlaps = []
    for end in ("top", "bottom"):
        truth = tenth(exact, end, random)
        found = [tenth(each, end, random) for each in (default, ebgstop, paths)]
        *ours, theirs = (f"{len(each & truth) / len(each | truth):.2f}" for each in found)
        paper, paper_paths = PAPER_OVERLAP.get((name, end), ("", ""))
        overlaps.append([name, end, paper, *ours, paper_paths, theirs])
    paper, paper_paths = PAPER_TAU[name]
    return [name, paper, *taus[:3], paper_paths, taus[3], f"{np.mean(paths == 0):.0%}"], overlaps


def about_self_loops(graph):
    loops = PAPER_SLASHDOT_EDGES - graph.edge_count
    weights = edgecut_weights(graph, stopping="ebgstop", seed=1).at()
    padded = (np.append(each, np.zeros(loops)) for each in (weights, exact_betweenness(graph)))
    return (
        f"The paper's Slashdot has {PAPER_SLASHDOT_EDGES:,} edges, so it keeps the file's "
        f"{loops:,} self-loops, which edgewalk\ndrops. They have no betweenness. If they also had "
        f"the lowest weights, tau for `ebgstop` would be {stats.kendalltau(*padded)[0]:.2f},\n"
        "so they may account for the paper's higher tau and bottom overlap there."
    )


def cut_row(name, graph, weights):
    times_cut, modularity = louvain_cuts(graph, LOUVAIN_RUNS, seed=1)
    return [
        name,
        f"{modularity:.2f}",
        f"{times_cut.mean() / LOUVAIN_RUNS:.1%}",
        *(f"{np.average(weights, weights=counts):.3f}" for counts in (None, times_cut)),
        *(f"{np.average(weights < 0.9, weights=counts):.1%}" for counts in (None, times_cut)),
    ]


def error_rows(graph, truth, epsilons):
    for rule in RULES:
        for epsilon in epsilons:
            found = edgecut_weights(graph, epsilon=epsilon, stopping=rule, seed=2)
            errors = found.at() / truth - 1
            outside = (truth < found["low"] - 1e-9) | (found["high"] + 1e-9 < truth)
            sizes = np.quantile(np.abs(errors), [0.5, 0.99, 1])
            shares = (np.mean(np.abs(errors) > epsilon), outside.mean())
            yield rule, epsilon, errors.mean(), *sizes, *shares


def error_table(rows):
    header = ["Rule", "Epsilon", "Mean signed", "Median", "99th percentile", "Largest"]
    cells = [[*row[:2], f"{row[2]:+.2%}", *(f"{each:.2%}" for each in row[3:])] for row in rows]
    return table([*header, "Beyond epsilon", "Outside the interval"], cells)


def small_graphs():
    random = np.random.default_rng(1)
    graphs = [
        nx.gnp_random_graph(int(random.integers(5, 12)), random.uniform(0.2, 0.9), seed=seed)
        for seed in range(SMALL_GRAPHS)
    ]
    truth = [exact_weight(each, *edge) for each in graphs for edge in sorted(each.edges)]
    return nx.disjoint_union_all(graphs), np.array(truth)


def run():
    graphs = paper_graphs()
    taus, overlaps, cuts = [], [], []
    for name, graph in graphs.items():
        weights = edgecut_weights(graph, seed=1).at()
        tau, tenths = agreement(name, graph, weights)
        taus.append(tau)
        overlaps += tenths
        cuts.append(cut_row(name, graph, weights))
    reference = edgecut_weights(graphs[GRQC], epsilon=0.01, seed=1).at()
    real_errors = error_rows(graphs[GRQC], reference, (0.4, 0.2, 0.1, 0.05))
    small, truth = small_graphs()
    exact_errors = list(error_rows(small, truth, (0.2, 0.05)))
    beyond, bias = max(row[6] for row in exact_errors), exact_errors[1][2]
    ours, theirs = ["Paper", "Default", "`ebgstop`"], ["Paths, paper", "Paths"]
    cut_header = ["Graph", "Modularity", "Edges cut", "Mean, all", "Mean, cut"]
    return f"""
# Edgecut weights against the paper

These are the experiments of Smith and Thai (2020), at their settings: rho 0.2, epsilon 0.2 and
delta 0.01. `ebgstop` is their stopping rule. The speed-ups of their Table 2 are under
[speed](weights_speed.md). Their DBLP and #GamerGate graphs were not run.

## Kendall's tau with exact edge betweenness (Table 2)

"Paths" is Riondato and Kornaropoulos's estimate of betweenness, at epsilon {RK_EPSILON}, which
takes about as many paths as the paper's setting. Sampling noise pulls tau towards 0.

{table(["Graph", *ours, "Roots counted", *theirs, "Edges on no sampled path"], taus)}

{about_self_loops(graphs[SLASHDOT])}

## Overlap with the top and bottom tenths by betweenness (Table 3)

Jaccard indices, with ties broken at random. Unrelated orders give 0.05.

{table(["Graph", "Tenth", *ours, *theirs], overlaps)}

## Weights of the edges that Louvain cuts (Figure 2)

An edge counts once for each of {LOUVAIN_RUNS} shuffled runs that cuts it.

{table([*cut_header, "Below 0.9, all", "Below 0.9, cut"], cuts)}

## Relative error on ca-GrQc (Figure 3)

As in the paper, a run at epsilon 0.01 stands in for the truth.

{error_table(real_errors)}

## Relative error against exact weights

{len(truth):,} edges of {SMALL_GRAPHS} random graphs with 5 to 11 nodes.

{error_table(exact_errors)}

- At most {beyond:.2%} of weights miss by more than epsilon. The promise allows 1%.
- The default's mean signed error at epsilon 0.05 is {bias:+.2%}.
"""
