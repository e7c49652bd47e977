"""How well samples tell who is active, what is posted, and how interactions go with follows."""

from collections import defaultdict
from functools import cache, partial

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.posts_truth import KEYWORDS, PERIOD, census, true_post_values
from benchmarks.support.rehearsal import CountsAlone, kept
from benchmarks.support.surveys import in_parallel, rmse, run_count
from edgewalk.accounts import Profile
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.config.period import settled
from edgewalk.config.retention import Retention
from edgewalk.graph.feeds.generated import GeneratedFeeds
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from tests.support.simulation import Simulation

FIRST_SEED, DEGREES_COUNTED = 24_100, 300_000
NETWORKS = {"`rehearsal:bluesky`": BlueskyShapedNetwork, "Second network": second_network}
POSTS = {"measure": ("activity", "posts")}
JOBS = {
    "Activity and posts": (POSTS, (3_000, 30_000)),
    "Interactions too": (
        {"measure": ("activity", "posts", "interactions"), "post_keyword": KEYWORDS},
        (3_000,),
    ),
    "Among the active": (
        {
            "measure": ("activity", "degree", "quantiles:recent_posts", "inequality:recent_posts"),
            "where": ("active",),
        },
        (3_000,),
    ),
}
DOMAINS = "each `post_share:domain`"


@cache
def generated(title):
    network = NETWORKS[title]()
    return network, GeneratedFeeds(network)


class WithPostCounts(CountsAlone):
    def profile(self, account, lists):
        profile = super().profile(account, lists)
        if profile.unreadable:
            return profile
        posts = self._network.attributes(int(account))["posts"]
        return Profile(account, profile.followers, profile.follows, {"posts": posts})


def of_everyone(title):
    found = true_post_values(*generated(title), PERIOD, KEYWORDS)
    for kind in ("replies", "reposts"):
        found[f"closure_difference:{kind}"] = found[f"closure:{kind}"] - found["closure:follows"]
    return found


def of_the_active(network, feeds):
    """Degrees are counted for the largest accounts, and for an even sample of the others."""
    accounts, _, entries = census(network, feeds, PERIOD)
    by_rank = accounts[np.argsort(network.overall_ranks(accounts))]
    stride = len(accounts) // DEGREES_COUNTED
    largest, others = by_rank[:DEGREES_COUNTED], by_rank[DEGREES_COUNTED::stride]
    ends = [
        sum(network.list_length(n, "union") for n in each.tolist()) for each in (largest, others)
    ]
    held = np.sort(entries).cumsum() / entries.sum()
    return {
        "population_size": len(accounts),
        "mean_degree": (ends[0] + stride * ends[1]) / len(accounts),
        "mean:recent_posts": float(entries.mean()),
        **{f"q{n}:recent_posts": float(np.percentile(entries, n)) for n in (50, 90)},
        "gini:recent_posts": float(1 - 2 * held.mean()),
        **{f"top{n}:recent_posts": float(1 - held[-n * len(held) // 100]) for n in (1, 10)},
    }


def surveys(title, settings, budgets, seed):
    period = settled(None, None, PERIOD)
    method = Method(seed=seed, hubs="include", directory="plc", **period, **settings)
    answers = WithPostCounts(*generated(title))
    answers.keywords_in = Retention(method, frozenset(), frozenset()).keywords_in_post
    job = Simulation(answers, method, API_COSTS["bluesky"], [])
    return [job.run(budget=budget).survey.estimates().estimates for budget in budgets]


def cells(runs, truths):
    """For each estimate: the truth, the RMSE, and the share of intervals that hold."""
    pairs = defaultdict(list)
    for found in runs:
        for name in (name for name in found if name in truths):
            pairs[DOMAINS if "domain=" in name else name].append((found[name], truths[name]))
    for name, own in pairs.items():
        error = rmse([each.value - truth for each, truth in own if each.value is not None])
        held = np.mean([each.low is not None and each.low <= n <= each.high for each, n in own])
        truth = "" if name == DOMAINS else figure(truths[name])
        yield name, [truth, figure(error), f"{held:.0%}"]


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 0.1 else f"{value:.4f}"


def run():
    seeds, sections = range(FIRST_SEED, FIRST_SEED + run_count(40)), []
    for job, (settings, budgets) in JOBS.items():
        rows = [defaultdict(list) for _ in budgets]
        for title in NETWORKS:
            network, feeds = generated(title)
            truths = of_everyone(title)
            if "where" in settings:
                truths = kept(network, ["active", truths], partial(of_the_active, network, feeds))
            runs = in_parallel(partial(surveys, title, settings, budgets), seeds)
            for own, found in zip(rows, zip(*runs, strict=True), strict=True):
                for name, figures in cells(found, truths):
                    own[name] += figures
        flags = [f"--{key.replace('_', '-')} {v}" for key, each in settings.items() for v in each]
        header = ["Estimate", *["Truth", "RMSE", "Held"] * len(NETWORKS)]
        for budget, own in zip(budgets, rows, strict=True):
            named = [
                [name if name == DOMAINS else f"`{name}`", *each] for name, each in own.items()
            ]
            title = f"## {job}, at {budget:,} requests"
            sections.append(f"{title}\n\n`{' '.join(flags)}`\n\n{table(header, named)}")
    body = "\n\n".join(sections)
    return f"""# Posts and interactions

{len(seeds)} seeded runs from the directory of each of two networks with
[generated posts](../emulator.md), over 30 days, with hubs included. The first three columns of
figures are for `rehearsal:bluesky`, and the last three for a second network on which nothing was
tuned. RMSE is in the estimate's own units. "Held" is the share of runs whose 95% interval held
the truth, ready to report or not.

True counts of posts cover every account. The other true values come from a stratified sample of
30,000 feeds that has all of the heaviest posters.

{body}
"""
