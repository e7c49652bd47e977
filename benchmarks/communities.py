"""The block-model experiment for every community method, and two graphs with known groups."""

import gzip
import time
from dataclasses import replace

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from edgewalk.graph.files.readers import read_graph
from edgewalk.graph.generators import block_model, lfr_graph
from edgewalk.structure.communities.agreement import agreement, label_numbers
from edgewalk.structure.communities.api import find_communities
from edgewalk.structure.communities.edgecut import cut_highest
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.partition import modularity

INSIDE = 0.65
BETWEEN = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
GRAPHS_PER_CELL = 10
METHODS = {
    "girvan-newman": {"method": "girvan-newman"},
    "girvan-newman, 16 sources": {"method": "girvan-newman", "sources": 16},
    "girvan-newman, every 5": {"method": "girvan-newman", "recompute_every": 5},
    "louvain": {"method": "louvain"},
    "leading-eigenvector": {"method": "leading-eigenvector"},
    "fiedler, sign": {"method": "fiedler"},
    "fiedler, median": {"method": "fiedler", "cut": "median"},
    "edgecut": {"method": "edgecut"},
}
BLOCKS = {
    "Two blocks of 15": lambda seed: [15, 15],
    "Two blocks of 40": lambda seed: [40, 40],
    "Two blocks of 15 to 45, drawn apart": lambda seed: (
        np.random.default_rng(seed).integers(15, 46, 2).tolist()
    ),
}


def timed_search(graph, seed=1, **options):
    started = time.process_time()
    found = find_communities(graph, seed=seed, threads=1, **options)
    return found, time.process_time() - started


def block_table(sizes):
    rows = []
    for name, options in METHODS.items():
        cells, seconds = [], []
        for between in BETWEEN:
            accuracies = []
            for seed in range(GRAPHS_PER_CELL):
                graph = block_model(sizes(seed), INSIDE, between, seed=seed)
                found, spent = timed_search(graph, seed, count=2, labels="community", **options)
                accuracies.append(found.agreement.accuracy)
                seconds.append(spent)
            cells.append(f"{np.mean(accuracies):.2f} ({accuracies.count(1)})")
        rows.append([name, *cells, f"{1000 * np.mean(seconds):.0f}"])
    return table(["Method", *(f"q = {each}" for each in BETWEEN), "ms a graph"], rows)


def known_groups_table(graph):
    groups = len(set(graph.attributes["group"]))
    rows = []
    for name, options in METHODS.items():
        count = int(sum(graph.degrees == 0)) + groups if options["method"] == "fiedler" else None
        found, seconds = timed_search(graph, count=count, labels="group", **options)
        scores = (
            found.modularity,
            found.agreement.accuracy,
            found.agreement.adjusted_rand_index,
            found.agreement.normalised_mutual_information,
        )
        rows.append([name, found.count, *(f"{each:.3f}" for each in scores), f"{seconds:.2f}"])
    return table(["Method", "Communities", "Modularity", "Accuracy", "ARI", "NMI", "Seconds"], rows)


def shuffled_row(name, graph, attribute):
    weights = edgecut_weights(graph, epsilon=0.05, seed=1)["weight"]
    row = [name]
    for values in (weights, np.random.default_rng(1).permutation(weights)):
        membership = cut_highest(graph, values, None, None)
        matched = agreement(membership, label_numbers(graph, attribute)).adjusted_rand_index
        row.append(f"{modularity(graph, membership):.3f}, {matched:.3f}")
    return row


def labelled_graphs():
    football = read_graph(data_file("formats/football.gml"))
    email = read_graph(data_file("email-Eu-core.txt.gz"))
    with gzip.open(data_file("email-Eu-core-department-labels.txt.gz"), "rt") as lines:
        departments = dict(map(str.split, lines))
    return (
        replace(football, attributes={"group": football.attributes["value"]}),
        replace(email, attributes={"group": [departments[node] for node in email.labels]}),
    )


def run():
    for options in METHODS.values():
        timed_search(block_model([9, 9], INSIDE, 0.1, seed=0), **options)
    blocks = "\n\n".join(f"### {title}\n\n{block_table(sizes)}" for title, sizes in BLOCKS.items())
    football, email = labelled_graphs()
    shuffled = [
        shuffled_row("Football", football, "group"),
        shuffled_row("email-Eu-core", email, "group"),
        shuffled_row("LFR, 2,000 nodes, mixing 0.4", lfr_graph(2_000, 0.4, seed=1), "community"),
    ]
    return f"""
# Accuracy of the community methods

Times are processor time on one thread. The methods and measures are described in
[Betweenness and communities](../methods/communities.md).

## Block models

This is the experiment in section 4 of Chico Vázquez's paper. Two nodes are joined with probability
p = {INSIDE} inside a block and q between blocks, and each method is asked for two communities. A
cell holds the mean share of nodes placed rightly, and in brackets how many of {GRAPHS_PER_CELL}
graphs had no mistake. Guessing gets a little over 0.5, or the larger block's share.

The paper reports that Girvan-Newman falls off quickly near q = 0.2, is no use from q = 0.3, and
does better on larger blocks.

{blocks}

## Graphs with known groups

Each method stops at its best modularity. Fiedler has no such rule, so it splits until it has as
many communities as there are known groups, not counting nodes without an edge. ARI is the adjusted
Rand index and NMI the normalised mutual information.

### Football: 115 teams in 12 conferences

Data from Girvan and Newman (2002).

{known_groups_table(football)}

### email-Eu-core: 1,005 people in 42 departments

Data from SNAP; Yin, Benson, Leskovec and Gleich (2017). Each of the 19 people without an edge is a
community.

{known_groups_table(email)}

## What the edgecut weights contribute

The edgecut method ends by joining fragments, which would find some structure whatever the order of
the cuts. Here it is run again with the weights shuffled among the edges. A cell holds the
modularity and the ARI.

{table(["Graph", "Edgecut weights", "Shuffled"], shuffled)}
"""
