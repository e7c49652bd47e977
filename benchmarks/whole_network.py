"""How well a directory and the follower's side describe all of a network, hubs included."""

from functools import cache, partial

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.rehearsal import CountsAlone, true_meeting_chance
from benchmarks.support.surveys import in_parallel, rmse, run_count
from edgewalk.accounts import FOLLOWER, Profile
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.network import GraphNetwork
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from edgewalk.jobs.simulation import Answers
from tests.support.bluesky_truth import BlueskyTruth
from tests.support.simulation import Simulation

FIRST_SEED = 9_000
NETWORKS = {
    "`rehearsal:bluesky`": BlueskyShapedNetwork,
    "A network that played no part in tuning": second_network,
}
GRAPHS = {"Epinions": "soc-sign-epinions.txt.gz", "Slashdot": "soc-Slashdot0902.txt.gz"}
HUB_LIMIT = 100
INEQUALITY = ("inequality:followers", "most-followed")
DEFAULT = Method().measure
HEADER = ["Requests", "Estimate", "Truth", "RMSE", "Bias", "Intervals that hold", "Width"]


class WithDirection(Answers):
    """As a job on a directed graph's file has it: paged both ways, with true counts beside."""

    def __init__(self, graph, followers):
        super().__init__(GraphNetwork(graph))
        self._followers = followers.tolist()

    def profile(self, account, lists):
        number = self._network.find(account)
        counts = self._network.counts(number)
        return Profile(account, *counts, {"followers": self._followers[number]})


@cache
def generated(title):
    """Answers, settings, true values, and the least count among the 100 most followed."""
    truth = BlueskyTruth(network := NETWORKS[title]())
    values = {
        "population_size": truth.accounts,
        "mean:followers": truth.mean_followers,
        "gini:followers": truth.gini(),
        "top1:followers": truth.top_share(0.01),
        "top10:followers": truth.top_share(0.1),
        "mean_degree": truth.mean_degree,
        "reciprocity": truth.mutual_share_of_ties,
        "ties_in_view": truth.share_of_ties_without_hubs(),
        "meeting_chance": true_meeting_chance(network, connected=False).value,
    }
    return CountsAlone(network), {"directory": "plc"}, values, truth.most_followed()[-1][1]


@cache
def public(title):
    graph = read_graph_file(data_file(GRAPHS[title]), ReadOptions(), directions=True).graph
    count, degrees = graph.node_count, graph.degrees
    owners = np.repeat(np.arange(count), degrees)
    followers = np.bincount(owners[graph.ways & FOLLOWER > 0], minlength=count)
    held = np.append(0, np.sort(followers).cumsum()) / followers.sum()
    is_small = degrees <= HUB_LIMIT // 2  # A graph shows each neighbour in both counts.
    values = {
        "population_size": count,
        "mean:followers": followers.mean(),
        "gini:followers": 1 - (held[1:] + held[:-1]).mean(),
        **{
            f"top{top}:followers": 1 - np.interp(count * (1 - top / 100), range(count + 1), held)
            for top in (1, 10)
        },
        "mean_degree": degrees.mean(),
        "reciprocity": 2 * followers.sum() / degrees.sum() - 1,
        "ties_in_view": (is_small[owners] & is_small[graph.neighbours]).mean(),
    }
    least = np.sort(followers)[-100]
    return WithDirection(graph, followers), {"max_degree": HUB_LIMIT}, values, least


def subject(title):
    return (generated if title in NETWORKS else public)(title)


def one_run(title, measure, budgets, seed):
    answers, settings, *_ = subject(title)
    method = Method(seed=seed, measure=measure, hubs="include", **settings)
    job = Simulation(answers, method, API_COSTS["bluesky"], [])
    return [job.run(budget=budget).survey.estimates() for budget in budgets]


def results(title, measure, budgets, runs):
    subject(title)  # Once, before the workers fork.
    seeds = range(FIRST_SEED, FIRST_SEED + runs)
    found = in_parallel(partial(one_run, title, measure, budgets), seeds)
    return dict(zip(budgets, zip(*found, strict=True), strict=True))


def scored(found, name, truth):
    estimates = [each.estimates[name] for each in found]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates], float).T
    error, held = rmse(values / truth - 1), np.mean((lows <= truth) & (truth <= highs))
    width = np.mean(highs - lows) / truth / (2 * 1.96 * error)
    shown = f"{truth:,}" if truth > 1000 else f"{truth:.4g}"
    return [
        shown,
        f"{error:.2%}",
        f"{values.mean() / truth - 1:+.2%}",
        f"{held:.0%}",
        f"{width:.2f}",
    ]


def rows(title, by_budget):
    truths = subject(title)[2]
    for budget, found in by_budget.items():
        for name in (each for each in found[0].estimates if each in truths):
            yield [f"{budget:,}", f"`{name}`", *scored(found, name, truths[name])]


def section(title, runs):
    unequal = results(title, INEQUALITY, [3_000], runs)
    least, found = subject(title)[3], unequal[3_000]
    among = [sum(each.followers >= least for each in run.most_followed) for run in found]
    budgets = [3_000, 30_000] if title in NETWORKS else [3_000]
    past_depth = np.mean([each.directory.past_depth for each in found])
    return f"""## {title}

With `--measure inequality:followers --measure most-followed`, {np.mean(among):.1f} of the 100 most
followed were found on average, and {min(among)} at the least. {past_depth:.1%} of follows were too
far down a list to be read.

{table(HEADER, rows(title, unequal))}

With the default measures:

{table(HEADER, rows(title, results(title, DEFAULT, budgets, runs)))}

With `--measure degree --measure reciprocity`:

{table(HEADER, rows(title, results(title, ("degree", "reciprocity"), [3_000], runs)))}"""


def run():
    runs = run_count(60)
    return f"""# Describing a whole network

{runs} seeded runs of each kind, at Bluesky's costs, with the directory's pages counted as requests.
The two generated networks have [Bluesky's shape](bluesky_shape.md), and are drawn from a generated
PLC log, half of which is bogus. Their truths are exact, except for the meeting chance. Epinions and
Slashdot are directed graphs from SNAP, with `--hubs include --max-degree {HUB_LIMIT}`, and their
truths come from NumPy.

RMSE and bias are relative. Width is the mean width of the 95% intervals over that which the real
error calls for (3.92 RMSE).

""" + "\n\n".join(section(title, runs) for title in (*NETWORKS, *GRAPHS))
