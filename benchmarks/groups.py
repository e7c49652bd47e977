"""Whether the intervals of quantiles, of groups and of their differences hold."""

import gzip
import re
from collections import defaultdict
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.surveys import run_count
from tests.support.groups import KnownNetwork, holds, survey

ALWAYS = ("degree", "size", "quantiles:degree")
PLANTED = 0.5
KINDS = {
    "quantile": r"q\d+:.*",
    "mean": r"mean_degree|mean:.*",
    "share": r"share:.*|no_ties|average_clustering|transitivity",
    "size": r"population_size",
}


def with_nodes(edges, nodes, id_column):
    graph = nx.from_edgelist(pd.read_csv(data_file(edges)).to_numpy().tolist())
    return graph, pd.read_csv(data_file(nodes), index_col=id_column)


def slashdot():
    with gzip.open(data_file("soc-Slashdot0902.txt.gz"), "rt") as file:
        graph = nx.read_edgelist(file, create_using=nx.DiGraph, nodetype=int)
    return graph, pd.DataFrame(index=list(graph))


# The graph, its protected share, what it is grouped by, its measures, and two budgets.
CASES = {
    "Twitch ENGB": (
        lambda: with_nodes("musae_ENGB_edges.csv", "musae_ENGB_target.csv", "new_id"),
        0.0,
        "mature",
        (
            "quantiles:views",
            "quantiles:days",
            "attribute:days",
            "attribute:views",
            "attribute:partner",
        ),
        {"nbrw": 2_500, "directory": 200},
    ),
    "Facebook pages": (
        lambda: with_nodes("musae_facebook_edges.csv.gz", "musae_facebook_target.csv.gz", "id"),
        0.0,
        "page_type",
        (),
        {"nbrw": 5_000, "directory": 400},
    ),
    "Amherst41": (
        lambda: with_nodes("fb100_Amherst41_edges.csv.gz", "fb100_Amherst41_nodes.csv.gz", "id"),
        0.1,
        "year",
        ("quantiles:year", "attribute:gender"),
        {"nbrw": 2_500, "directory": 120},
    ),
    "Slashdot": (
        slashdot,
        0.1,
        "follows",
        ("quantiles:followers", "attribute:followers"),
        {"nbrw": 5_000, "directory": 1_000},
    ),
}


@cache
def network(name):
    read, protected_share, *_ = CASES[name]
    graph, nodes = read()
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    random = np.random.default_rng(0)
    protected = set(nodes.index[random.random(len(nodes)) < protected_share])
    return KnownNetwork(graph, nodes, protected)


def scores(name, sampler, runs):
    """For each kind of estimate and each estimate, whether each of its intervals held."""
    *_, by, measure, budgets = CASES[name]
    known = network(name)
    held, converged = defaultdict(lambda: defaultdict(list)), 0
    for seed in range(runs):
        found = survey(
            known, seed, ALWAYS + measure, sampler=sampler, by=by, budget=budgets[sampler]
        )
        converged += found.converged
        for part, key, estimate, truth in known.beside_truth(found, by):
            kind = next(kind for kind, pattern in KINDS.items() if re.fullmatch(pattern, key))
            if part != "all" or kind == "quantile":
                held[part, kind][key].append(holds(estimate, truth))
    return held, converged


ROWS = {
    ("all", "quantile"): "Quantiles",
    ("share", "share"): "Groups' shares",
    ("group", "size"): "Groups' sizes",
    ("group", "mean"): "Means in groups",
    ("group", "share"): "Shares in groups",
    ("group", "quantile"): "Quantiles in groups",
    ("difference", "mean"): "Differences of means",
    ("difference", "share"): "Differences of shares",
    ("difference", "quantile"): "Differences of quantiles",
}


def cell(by_estimate):
    if not by_estimate:
        return ""
    pooled = np.concatenate(list(by_estimate.values())).mean()
    return f"{pooled:.0%}; {min(map(np.mean, by_estimate.values())):.0%}"


def coverage(sampler, runs):
    found, converged = zip(*(scores(name, sampler, runs) for name in CASES), strict=True)
    rows = [
        ["Requests", *(f"{case[-1][sampler]:,}" for case in CASES.values())],
        ["Runs that converged", *converged],
        *([title, *(cell(each[key]) for each in found)] for key, title in ROWS.items()),
    ]
    return table(["", *CASES], rows)


def tossed_coins(sampler, runs):
    """How often a difference leaves out 0, between groups that a coin made anew for each run."""
    known = network("Twitch ENGB")
    excluded = defaultdict(list)
    for seed in range(runs):
        random = np.random.default_rng(seed)
        coin = random.random(len(known.nodes)) < 0.5
        planted = random.normal(PLANTED * coin)
        tossed = known.with_columns(coin=coin, planted=planted)
        measure = (*ALWAYS, "quantiles:views", "attribute:days", "attribute:mature")
        measure += ("attribute:planted", "quantiles:planted")
        budget = CASES["Twitch ENGB"][-1][sampler]
        found = survey(tossed, seed, measure, sampler=sampler, by="coin", budget=budget)
        for each in found.differences:
            excluded[each.estimate].append(not holds(each, 0))
    return excluded


def differences(runs):
    columns = [tossed_coins(sampler, runs) for sampler in ("nbrw", "directory")]
    names = ["mean_degree", "q50:degree", "q90:degree", "q50:views", "q90:views", "mean:days"]
    names += ["share:mature=true", "mean:planted", "q50:planted"]
    rows = [[f"`{name}`", *(f"{np.mean(each[name]):.0%}" for each in columns)] for name in names]
    return table(["Estimate", "Walk", "Directory"], rows)


def run():
    runs = run_count(60)
    return f"""# Do the intervals of quantiles and groups hold?

{runs} seeded runs on each graph, charged as Bluesky charges. The truth is from NetworkX and NumPy,
on the accounts that the sampler describes. Every run counts, converged or not. An interval with an
open end holds if its other end does, and an estimate with no interval is left out. Each cell is the
share of all intervals that held, then that share for the worst single estimate.

Every job has `degree`, `size` and `quantiles:degree`. Slashdot is directed.

{table(["Graph", "Protected", "`--by`", "Further measures"], map(settings, CASES))}

## From a walk

`nbrw`, from four random starts.

{coverage("nbrw", runs)}

## From the directory

The budgets stop short of reading a directory whole, which would make its estimates exact.

{coverage("directory", runs)}

## Differences that are not there, and one that is

For each run, a coin puts each account of Twitch ENGB into one of two groups. `planted` is normal,
and {PLANTED} standard deviations higher in one of them. Each cell is the share of runs whose
interval for the difference left out 0.

{differences(runs)}
"""


def settings(name):
    _, protected_share, by, measure, _ = CASES[name]
    return [name, f"{protected_share:.0%}", f"`{by}`", ", ".join(f"`{each}`" for each in measure)]
