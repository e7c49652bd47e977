"""What a snowball costs beside a breadth-first crawl, and whether its coverage is right."""

import math
import random
from functools import cache, partial

import networkx as nx
import numpy as np

import edgewalk
from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.surveys import in_parallel, rmse, run_count
from edgewalk.config.costs import API_COSTS, FILE_COSTS
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from edgewalk.graph.tables import EdgeTable
from edgewalk.jobs.simulation import Answers
from tests.support.bluesky_truth import BlueskyTruth
from tests.support.snowballs import Snowball, breadth_first

FIRST_SEED, FOR_COSTS, NAMED, SHARE = 7_000, 10, 5, 0.8
# The files, the requests for the coverage, and the groups.
GRAPHS = {
    "Facebook pages": (
        ("musae_facebook_edges.csv.gz", "musae_facebook_target.csv.gz"),
        300,
        [f"page_type={each}" for each in ("tvshow", "politician", "company", "government")],
    ),
    "Amherst41": (
        ("fb100_Amherst41_edges.csv.gz", "fb100_Amherst41_nodes.csv.gz"),
        100,
        [*(f"year={each}" for each in range(2004, 2010)), "status=2", "major=100"],
    ),
}
NETWORKS = {"`rehearsal:bluesky`": BlueskyShapedNetwork, "A second network": second_network}
LEAST_FOLLOWERS, FOR_COVERAGE, FOR_MEMBERS = 500, 1000, 500


@cache
def public(title):
    edges, nodes = map(data_file, GRAPHS[title][0])
    graph = edgewalk.read_graph(edges, nodes=nodes)
    plain = nx.relabel_nodes(EdgeTable(graph, {}).to_networkx(), str)
    return plain, Answers(GraphNetwork(graph))


@cache
def group_of(title, where):
    """With its largest component."""
    (name, value), graph = where.split("="), public(title)[0]
    group = {node for node, own in graph.nodes(name) if str(own) == value}
    return group, max(nx.connected_components(graph.subgraph(group)), key=len)


def judged(grown, size):
    """Whether the interval holds, the relative error, and the true coverage."""
    found, truth = grown.collection.estimates().estimates["coverage"], len(grown.members) / size
    holds = found.low is not None and found.low <= round(truth, 12) <= found.high
    return holds, (found.value or 0) / truth - 1, truth


def begun(title, where, seed):
    """The named accounts, and how many members are enough."""
    component = sorted(group_of(title, where)[1])
    return random.Random(seed).sample(component, NAMED), math.ceil(SHARE * len(component))


def requests_of(title, where, seed):
    (graph, answers), (group, component) = public(title), group_of(title, where)
    named, enough = begun(title, where, seed)
    grown = Snowball(answers, named, where=where)
    grown.run(until=lambda: len(grown.members) >= enough)
    plain = breadth_first(graph, named, component, enough)[0]
    within, theirs = breadth_first(graph, named, component, enough, group)
    ties = [len(graph.subgraph([*each][: enough // 4]).edges) for each in (grown.members, theirs)]
    return [grown.reader.requests, plain, within, ties[0] / ties[1]]


def coverage_of(title, where, seed):
    (named, enough), size = begun(title, where, seed), len(group_of(title, where)[0])
    grown = Snowball(public(title)[1], named, where=where, coverage=GRAPHS[title][1], seed=seed)
    early = judged(grown.run(until=lambda: len(grown.members) >= enough / 4), size)
    later = judged(grown.run(until=lambda: len(grown.members) >= enough), size)
    return early, later, judged(grown.run(), size)


def on_public_graphs(runs):
    costs, coverages = [], []
    for title, (*_, conditions) in GRAPHS.items():
        for where in conditions:
            graph, component = public(title)[0], group_of(title, where)[1]
            seeds = range(FIRST_SEED, FIRST_SEED + runs)
            requests = np.array(in_parallel(partial(requests_of, title, where), seeds[:FOR_COSTS]))
            stages = np.array(in_parallel(partial(coverage_of, title, where), seeds))
            ours, plain, within, denser = requests.mean(axis=0)
            pages = sorted(math.ceil(graph.degree[n] / FILE_COSTS.page_size) for n in component)
            least = sum(pages[: math.ceil(SHARE * len(component))])
            name = [title, f"`{where}`"]
            figures = [f"{each:,.0f}" for each in (len(component), least, ours, plain)]
            costs.append(
                [*name, *figures, f"{ours / plain:.2f}", f"{within:,.0f}", f"{denser:.2f}"]
            )
            coverages.append([*name, *(cell(stages[:, stage]) for stage in range(3))])
    header = ["Graph", "Group", "Component", "Least possible", "edgewalk", "Breadth-first", "Ratio"]
    stages = ["Early", f"At {SHARE:.0%}", "At the end"]
    return (
        table([*header, "Plain snowball", "Ties early"], costs),
        table(["Graph", "Group", *stages], coverages),
    )


def cell(runs):
    held, errors, truths = np.array(runs).T
    return f"{held.mean():.0%}; {rmse(errors):.1%} of {truths.mean():.2g}"


@cache
def generated(title):
    truth = BlueskyTruth(network := NETWORKS[title]())
    share = truth.share(truth.counts["followers"] >= LEAST_FOLLOWERS)
    return network, round(share * truth.accounts)


def at_real_size(title, seed):
    network, size = generated(title)
    drawn = iter(partial(random.Random(seed).randrange, network.account_count), None)
    large = (each for each in drawn if network.counts(each)[0] >= LEAST_FOLLOWERS)
    named = [network.label(next(large)) for _ in range(NAMED)]
    options = {"where": f"followers>={LEAST_FOLLOWERS}", "directory": "plc", "seed": seed}
    grown = Snowball(
        Answers(network), named, API_COSTS["bluesky"], coverage=FOR_COVERAGE, **options
    )
    return judged(grown.run(FOR_COVERAGE + FOR_MEMBERS), size)


def run():
    runs = run_count(60)
    costs, coverages = on_public_graphs(runs)
    seeds = range(FIRST_SEED, FIRST_SEED + runs)
    large = [
        [title, f"{generated(title)[1]:,}", cell(in_parallel(partial(at_real_size, title), seeds))]
        for title in NETWORKS
    ]
    samples = ", and ".join(f"{each[1]} on {title}" for title, each in GRAPHS.items())
    return f"""# What does a snowball cost, and is its coverage right?

{runs} seeded runs for each group. Each grows from {NAMED} random members of the group's largest
component. A request gives 100 ties or 25 profiles.

## Requests to read {SHARE:.0%} of the component

Means of the first {FOR_COSTS} runs. In each method, an account counts once its own ties are read.
Breadth-first reads the ties of whomever it meets. The plain snowball tests each profile first, as
edgewalk does, but takes members in the order met. Both work one account at a time, and are charged
as if their batches of profiles were always full. The least possible is the pages of the members
with the fewest ties. The last column is the ties among edgewalk's first {SHARE / 4:.0%}, as a
multiple of those among the plain snowball's.

{costs}

A group that is large or keeps to itself leaves little to save, since even a breadth-first crawl is
mostly in it. The saving comes from testing profiles. The order decides which members a limited
budget buys.

## Coverage

`--coverage` is {samples}.
Each cell has the share of 95% intervals that held, then the relative RMSE, and the mean true
coverage. The truth is the share of the whole group that has been read, from NetworkX.

{coverages}

At Bluesky's size and costs, with `--where 'followers>={LEAST_FOLLOWERS}'`, {FOR_COVERAGE:,}
requests for the coverage and {FOR_MEMBERS} for members:

{table(["Network", "Accounts in the group", "Coverage"], large)}
"""
