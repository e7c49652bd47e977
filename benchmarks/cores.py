"""The speed of the search for (alpha, beta)-communities, and the paper's findings."""

import igraph
import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.scanning_search import scanning_search
from benchmarks.support.timing import least_seconds
from edgewalk.graph.files.readers import read_graph
from edgewalk.graph.generators import gnp_graph
from edgewalk.structure.cores.api import find_cores
from edgewalk.structure.cores.search import search

RUNS = 500


def speed(graph):
    random, never = np.random.default_rng(0), np.zeros(1, bool)
    starts = [random.choice(graph.node_count, 100, False).astype(np.int32) for _ in range(RUNS)]
    ours, found = least_seconds(
        lambda: [search(graph, start, salt, 1000, never) for salt, start in enumerate(starts)]
    )
    rows = [["edgewalk", f"{ours:.3f}", "", ""]]
    for name, vectorised in (("A plain compiled scan", False), ("A vectorised scan", True)):
        seconds, scanned = least_seconds(
            lambda vectorised=vectorised: [
                scanning_search(graph.offsets, graph.neighbours, start, salt, 1000, vectorised)
                for salt, start in enumerate(starts)
            ]
        )
        same = sum(map(np.array_equal, scanned, (each.nodes for each in found)))
        rows.append([name, f"{seconds:.3f}", f"{seconds / ours:.1f}", f"{same} of {RUNS}"])
    whole, _ = least_seconds(lambda: find_cores(graph, 100, runs=RUNS, seed=0, threads=1))
    return (
        table(["Search", "CPU seconds", "Times slower", "Same community"], rows)
        + f"\n\nThe whole of `find_cores`, with grouping, closeness and tiers, takes {whole:.2f} s."
    )


def described(name, level):
    summary = level.summary()
    return [
        name,
        level.k,
        summary["community_count"],
        summary["greatest_beta"],
        level.scattered,
        level.failed,
        len(level.cores),
        ", ".join(str(core.size) for core in level.cores[:4]) + ", ..." * (len(level.cores) > 4),
        f"{summary['greatest_resemblance']:.2f}" if len(level.cores) > 1 else "",
    ]


def largest_clique(graph, members):
    whole = igraph.Graph(graph.node_count, np.transpose(graph.edge_ends()).tolist())
    return whole.subgraph([graph.numbers[member] for member in members]).clique_number()


def run():
    slashdot = read_graph(data_file("soc-Slashdot0902.txt.gz"))
    hep_ph = read_graph(data_file("ca-HepPh.txt.gz"))
    physics = find_cores(hep_ph, 240, runs=RUNS, peel=1, seed=0)
    social = find_cores(slashdot, 100, runs=RUNS, bridge_runs=100, null_models="degrees", seed=0)
    chance = find_cores(gnp_graph(112_957, 8.52 / 112_957, seed=0), [30, 100, 300], seed=0)

    clique = largest_clique(hep_ph, physics.levels[0].cores[0].members)
    level = social.levels[0]
    overlap = level.summary()["greatest_resemblance"]
    chance_cores = sum(len(each.cores) for each in chance.levels)
    checks = [
        [
            "ca-HepPh, k = 240: one core, with the 239-clique",
            f"cores: {len(physics.levels[0].cores)}; largest clique inside: {clique}",
        ],
        [
            "Slashdot, k = 100: a few nearly disjoint cores (the paper has three)",
            f"cores: {len(level.cores)}; greatest resemblance: {overlap:.2f}; "
            f"bridges: {sum(each.bridge is not None for each in level.bridges)}",
        ],
        [
            "G(n, p): scattered communities, and no core",
            f"cores: {chance_cores}",
        ],
    ]
    rows = [
        described("ca-HepPh", physics.levels[0]),
        described("ca-HepPh without that core", physics.peeled.levels[0]),
        described("Slashdot", level),
        described("Slashdot, rewired with equal degrees", social.null_models["degrees"].levels[0]),
        *(described("G(n, p), 112,957 nodes, mean degree 8.52", each) for each in chance.levels),
    ]
    header = ["Graph", "k", "Communities", "Greatest β", "Scattered runs", "Failed runs", "Cores"]
    return f"""
# (α, β)-communities and cores

[The method](../methods/cores.md). Both real graphs are from SNAP: Slashdot by Leskovec, Lang,
Dasgupta and Mahoney (2009), and ca-HepPh by Leskovec, Kleinberg and Faloutsos (2007).

## Speed

{RUNS} searches at k = 100 on Slashdot, on one thread. Both peers look at every node at each swap,
and otherwise make the same moves from the same starts. The vectorised one gains from counts that
fit in the processor's cache.

{speed(slashdot)}

## The paper's findings

{table(["In the paper", "Found"], checks)}

Each row is {RUNS} runs.

{table([*header, "Their sizes", "Greatest resemblance of two cores"], rows)}
"""  # noqa: RUF001
