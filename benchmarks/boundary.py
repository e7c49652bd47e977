"""Boundary scores: planted boundaries, convergence of the walkers, speed and timed activity."""

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.timing import least_seconds
from edgewalk.graph.files.readers import read_graph
from edgewalk.structure.boundary.activity import boundary_activity
from edgewalk.structure.boundary.api import boundary_scores
from edgewalk.structure.louvain import louvain
from tests.support.planted import three_communities

GRAPHS = 50


def planted():
    rows = []
    for method in ("exact", "walkers"):
        shares, overlaps = [], []
        for seed in range(GRAPHS):
            graph, boundary = three_communities(seed)
            scores = boundary_scores(graph, method=method, seed=seed)
            shares.append(len(boundary & set(scores.top(26)["node"])) / 26)
            overlaps.append(scores.overlap()["overlap"][25])
        figures = [f"{share:.1%}" for share in (np.mean(shares), min(shares), np.mean(overlaps))]
        rows.append([method, *figures])
    header = ["Method", "Planted among the top 26, mean", "Worst graph"]
    return table([*header, "Overlap with betweenness, top 26"], rows)


def convergence():
    graph, _ = three_communities(0)
    exact, rows = boundary_scores(graph, seed=0)["score"], []
    for walkers in (200, 2_000, 20_000, 200_000):
        walked = boundary_scores(graph, method="walkers", walkers=walkers, seed=0)
        distance = np.abs(walked["score"] - exact).sum() / 2
        rows.append([f"{walkers:,}", f"{walked.convergence.greatest_psrf:.4f}", f"{distance:.4f}"])
    return table(["Walkers in a batch", "Greatest PSRF", "Total variation from exact"], rows)


def speed():
    graph = read_graph(data_file("soc-Slashdot0902.txt.gz"))
    peer, communities = least_seconds(lambda: louvain(graph, seed=0))
    rows = [["Louvain", f"{peer:.2f}", ""]]
    for name, method in (("Exact scores (the default)", "exact"), ("Walkers", "walkers")):
        seconds, scores = least_seconds(
            lambda method=method: boundary_scores(
                graph, communities=communities, method=method, seed=0, threads=1
            )
        )
        rows.append([name, f"{seconds:.2f}", f"{seconds / peer:.2f}"])
    return (
        f"Slashdot has {len(scores.boundary_nodes):,} boundary nodes, from which the walkers take "
        f"{scores.convergence.walks:,} walks. One thread.\n\n"
        + table(["Step", "CPU seconds", "Over Louvain"], rows)
    )


def activity():
    path = data_file("CollegeMsg.txt.gz")
    scores = boundary_scores(path, seed=0)
    summary = boundary_activity(scores, path, interval="1d").summary()
    rows = [
        [
            name,
            f"{group['share']:.1%}",
            f"{group['shared_spikes']:.1f}",
            f"{group['other_spikes']:.1f}",
        ]
        for name, group in (("Boundary", summary["boundary"]), ("Random, mean", summary["random"]))
    ]
    return (
        f"In CollegeMsg, {len(scores.boundary_nodes):,} of {len(scores):,} nodes are on the "
        f"boundary, and {summary['spikes']} days are spikes of the total.\n\n"
        + table(
            ["Nodes", "Share of messages", "Spikes shared with the total", "Other spikes"], rows
        )
    )


def run():
    return f"""
# Boundary vicinity

[The method](../methods/boundary.md). Both real graphs are from SNAP: Slashdot by Leskovec, Lang,
Dasgupta and Mahoney (2009), and CollegeMsg by Panzarasa, Opsahl and Carley (2009).

## A planted boundary

{GRAPHS} graphs, each of three random communities (50, 60 and 70 nodes, edge probability 0.2) joined
by 13 edges between 26 nodes. Louvain's method has to find the communities.

{planted()}

On the first of them, a hundred times the walks should give a tenth of the error.

{convergence()}

## Speed

{speed()}

The walkers' time grows with the number of boundary nodes, which the paper expects to be small.

## Timed activity

{activity()}
"""
