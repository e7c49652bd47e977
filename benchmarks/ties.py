"""Whether the intervals of reciprocity, assortativity and homophily hold, and what edges cost."""

import tempfile
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd

import edgewalk
from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.surveys import MAX_DEGREE, STARTS, rmse, run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation
from tests.support.ties import FollowNetwork, true_values

FIRST_SEED, BUDGET, COSTS = 7_000, 3_000, API_COSTS["bluesky"]
SAMPLERS = ("nbrw", "directory")
TRUTH_ACCOUNTS, TRUTH_TIES = 100_000, 4
# Edges, the table of nodes with its id, the attributes, the share protected, and the hub cap.
GRAPHS = {
    "Twitch ENGB": (
        "musae_ENGB_edges.csv", ("musae_ENGB_target.csv", "new_id"), ["mature", "partner"], 0, 5000,
    ),
    "Facebook pages": (
        "musae_facebook_edges.csv.gz", ("musae_facebook_target.csv.gz", "id"), ["page_type"], 0.1,
        5000,
    ),
    "Amherst41": (
        "fb100_Amherst41_edges.csv.gz", ("fb100_Amherst41_nodes.csv.gz", 0), ["year", "dorm"], 0,
        5000,
    ),
    "Slashdot": ("soc-Slashdot0902.txt.gz", None, [], 0.05, 1000),
}  # fmt: skip


def load(edges, nodes, attributes):
    if nodes is None:
        graph = nx.read_edgelist(data_file(edges), create_using=nx.DiGraph, nodetype=int)
    else:
        graph = nx.Graph(pd.read_csv(data_file(edges)).values.tolist())
        rows = pd.read_csv(data_file(nodes[0]), index_col=nodes[1])
        for name in attributes:
            nx.set_node_attributes(graph, rows[name].dropna().to_dict(), name)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def results(answers, runs, starts, **settings):
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        chosen = [] if settings["sampler"] == "directory" else list(map(str, starts(seed)))
        job = Simulation(answers, Method(seed=seed, **settings), COSTS, chosen)
        yield job.run(budget=BUDGET).survey.estimates()


def scored(found, name, truth):
    estimates = [each.estimates[name] for each in found]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates], float).T
    held, error = np.sum((lows <= truth) & (truth <= highs)), rmse(values - truth)
    width = np.mean(highs - lows) / (2 * 1.96 * error)
    return [f"{truth:.3f}", f"{error:.4f}", f"{held} of {len(found)}", f"{width:.2f}"]


def graph_rows(title, runs, samplers=SAMPLERS):
    edges, nodes, attributes, protected_share, cap = GRAPHS[title]
    graph = load(edges, nodes, attributes)
    is_protected = np.random.default_rng(0).random(len(graph)) < protected_share
    protected = set(np.array(graph)[is_protected].tolist())
    counts = graph.to_directed(as_view=True).degree
    readable = [node for node in graph if node not in protected and counts[node] <= cap]
    reached = sorted(max(nx.connected_components(nx.Graph(graph.subgraph(readable))), key=len))
    answers = Answers(FollowNetwork(graph, protected))
    measure = ["assortativity", *(f"homophily:{name}" for name in attributes)]
    measure += ["reciprocity"] * graph.is_directed()

    def starts(seed):
        return np.random.default_rng(seed).choice(reached, STARTS, replace=False)

    for sampler in samplers:
        settings = {"sampler": sampler, "measure": measure, "max_degree": cap}
        found = list(results(answers, runs, starts, **settings))
        truths = true_values(graph, readable if sampler == "directory" else reached, attributes)
        cost = f"{np.mean([each.tie_cost.requests for each in found]):,.0f}"
        for name, truth in truths.items():
            yield [title, f"`{sampler}`", f"`{name}`", *scored(found, name, truth), cost]


def rehearsal_truths(network):
    """From ties of accounts drawn uniformly. Each tie belongs to its end of lower degree."""
    random, rows = np.random.default_rng(0), []

    def is_readable(account):
        return not network.unreadable(account) and sum(network.counts(account)) <= MAX_DEGREE

    drawn = random.integers(network.account_count, size=TRUTH_ACCOUNTS).tolist()
    for account in filter(is_readable, drawn):
        ties, mutual = network.neighbours(account), network.neighbours(account, "mutual")
        for other in random.choice(ties, TRUTH_TIES).tolist() if len(ties) else ():
            degree = network.list_length(other, "union")
            if (degree, other) > (len(ties), account) and is_readable(other):
                languages = (network.attributes(end)["language"] for end in (account, other))
                rows.append((len(ties), degree, other in mutual, *languages))
    near, far, is_mutual, own, theirs = map(np.array, zip(*rows, strict=True))
    (variance, covariance), _ = np.cov([[*near, *far], [*far, *near]], aweights=[*near, *near])
    same = np.average(own == theirs, weights=near)
    chance = sum((near @ ((own == v) / 2 + (theirs == v) / 2) / near.sum()) ** 2 for v in set(own))
    return {
        "reciprocity": np.average(is_mutual, weights=near),
        "assortativity": covariance / variance,
        "homophily:language": (same - chance) / (1 - chance),
    }


def rehearsal_rows(runs):
    network = RehearsalNetwork()
    truths = rehearsal_truths(network)
    measure = [*Method().measure, *truths]
    for sampler in SAMPLERS:
        found = []
        for seed in range(FIRST_SEED, FIRST_SEED + runs):
            starts = [] if sampler == "directory" else network.starts(STARTS, seed)
            job = Simulation(
                network, Method(seed=seed, measure=measure), COSTS, [*map(str, starts)]
            )
            found.append(job.run(budget=BUDGET).survey.estimates())
        cost = max(each.tie_cost.requests for each in found)
        for name, truth in truths.items():
            yield [f"`{sampler}`", f"`{name}`", *scored(found, name, truth), cost]


def edge_section(db):
    network = RehearsalNetwork()
    ego = network.starts(1)[0]
    many = edgewalk.edge_weights("rehearsal", ego=ego, budget=BUDGET, db=db)
    statuses = ", ".join(f"{n} {status}" for status, n in Counter(many["status"]).most_common())
    others = [row["target"] for row in many.records() if row["overlap_weight"] is not None]
    rows = []
    for other in others[:3]:
        for budget in (200, None):
            found = edgewalk.edge_weight("rehearsal", ego, other, seed=1, budget=budget, db=db)
            rows.append([
                f"{ego} {other}", f"{found.requests:,}", f"{found.low:.3f} to {found.high:.3f}",
                f"{found.overlap_weight:.5f}", f"{found.overlap_error:.5f}",
            ])  # fmt: skip
    header = ["Edge", "Requests", "Guaranteed interval", "Overlap weight", "Its standard error"]
    return f"""## Named edges on the rehearsal network

`edgewalk edge rehearsal U V --seed 1`, with `--budget 200` and with no limit:

{table(header, rows)}

`edgewalk edge rehearsal --ego {ego}` spends its {many.requests:,} requests on {len(many)} edges
({statuses}), and {len(others)} of them get an overlap estimate."""


def run():
    runs, rehearsals = run_count(60), run_count(40)
    header = ["Sampler", "Estimate", "Truth", "RMSE", "Intervals that hold", "Width"]
    with tempfile.TemporaryDirectory() as folder:
        edges = edge_section(f"{folder}/edges.db")
    rows = (row for title in GRAPHS for row in graph_rows(title, runs))
    return f"""# Reciprocity, assortativity and homophily

Each job has {BUDGET:,} requests at Bluesky's costs, and a walk has {STARTS} starts. Width is the
mean width of the 95% intervals over that which the real error calls for (3.92 RMSE). The last
column is the job's `tie_cost`: its requests for all of these measures together.

## Against NetworkX

{runs} seeded jobs of each kind, which measure nothing else. The truth is NetworkX's, over all the
ties between readable accounts, or for a walk those of the largest component. On Facebook pages 10%
of accounts are protected. Slashdot is directed: 5% of its accounts are protected, and those with
over 1,000 followers plus follows are hubs.

{table(["Graph", *header, "Mean cost"], rows)}

## Added to a default job on the rehearsal network

{rehearsals} seeded jobs of each kind. The truth comes from {TRUTH_TIES} ties of each of
{TRUTH_ACCOUNTS:,} accounts, drawn directly.

{table([*header, "Highest cost"], rehearsal_rows(rehearsals))}

{edges}"""
