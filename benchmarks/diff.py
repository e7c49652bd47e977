"""How often ``diff`` finds a change where there is none, and whether it finds a planted one."""

from itertools import combinations, product

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.rehearsal import LeanAnswers, label
from benchmarks.support.surveys import STARTS, Subject, public_graph, run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.graph import Graph
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.change.results import Change
from tests.support.simulation import Simulation

COSTS = API_COSTS["bluesky"]
MEASURES = ("edgecut", "degree", "quantiles:followers")
NAMES = ("mean_degree", "q50:followers", "meeting_chance", "share:side=left")
PROTECTED_SHARE, DROPPED_SHARE, MOVED_SHARE, LARGER_SCALE = 0.05, 0.35, 0.25, 70


def thinned(graph):
    random = np.random.default_rng(1)
    sources, targets = graph.edge_ends()
    kept = random.random(len(sources)) >= DROPPED_SHARE
    moved = random.random(graph.node_count) < MOVED_SHARE
    sides = {"side": np.where(moved, "left", graph.attributes["side"]).tolist()}
    return Graph.from_edges(sources[kept], targets[kept], graph.labels, None, sides)


def on_graph(graph):
    subject, measures = Subject(graph, PROTECTED_SHARE), (*MEASURES, "attribute:side")
    return lambda seed, starts: subject.simulation(seed, COSTS, starts, measure=measures)


def on_rehearsal(**settings):
    network = RehearsalNetwork(**settings)
    answers = LeanAnswers(network)

    def simulation(seed, starts):
        accounts = list(map(label, network.starts(starts, seed))) if starts else []
        return Simulation(answers, Method(seed=seed, measure=MEASURES), COSTS, accounts)

    return simulation


def rows(title, same, changed, runs):
    for sampler, starts, budget in (("walk", STARTS, 12_000), ("directory", 0, 3_000)):
        found = [
            (same if seed < runs else changed)(seed, starts).run(budget=budget).survey.estimates()
            for seed in range(runs + runs // 4)
        ]
        converged = f"{sum(each.converged for each in found[:runs])} of {runs}"
        for name in (name for name in NAMES if name in found[0].estimates):
            estimates = [each.estimates[name] for each in found]
            before, after = estimates[:runs], estimates[runs:]
            nulls = [Change.between(*pair) for pair in combinations(before, 2)]
            planted = [Change.between(*pair) for pair in product(before, after)]
            old, new = (np.mean([each.value for each in side]) for side in (before, after))
            is_found = [each.excludes_zero and each.value * (new - old) > 0 for each in planted]
            yield [
                *(title, sampler, f"{budget:,}", converged, f"`{name}`"),
                f"{np.mean([each.excludes_zero for each in nulls]):.1%}",
                f"{old:.3g} to {new:.3g}",
                f"{np.mean(is_found):.0%}",
            ]


def run():
    runs, graph = run_count(32), public_graph("Facebook pages")
    found = [
        *rows("Facebook pages", on_graph(graph), on_graph(thinned(graph)), runs),
        *rows("rehearsal", on_rehearsal(), on_rehearsal(scale=LARGER_SCALE), runs),
    ]
    header = ["Network", "Sampler", "Requests", "Converged", "Estimate"]
    return f"""# Does `diff` tell change from chance?

Each network is crawled {runs} times with different seeds, at Bluesky's costs and with no shared
cache. *False alarms* is the share of all pairs of those crawls, converged or not, whose interval
for the difference leaves out 0. Pairs share crawls, so each figure is uncertain by a few points.

Then the network is changed, and crawled {runs // 4} more times. *Change* has the mean estimate
before and after. *Found* is the share of pairs, one crawl of each, whose interval lies wholly on
the side of that change. The meeting chance moves only as a side effect.

- On Facebook pages, {PROTECTED_SHARE:.0%} of accounts are protected. The change drops
  {DROPPED_SHARE:.0%} of the edges, and sets the made-up attribute `side` to `left` for
  {MOVED_SHARE:.0%} of accounts.
- On the rehearsal network, the change raises `scale` from 42 to {LARGER_SCALE}.

{table([*header, "False alarms", "Change", "Found"], found)}
"""
