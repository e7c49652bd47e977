"""What 3,000 requests tell of a group of 1% of all accounts, with --where and with --by."""

from functools import cache, partial

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.rehearsal import CountsAlone, interval_cells, kept
from benchmarks.support.surveys import in_parallel, rmse, run_count
from edgewalk.accounts import Profile
from edgewalk.conditions import parse_conditions
from edgewalk.config.costs import API_COSTS
from edgewalk.config.keywords import Keyword
from edgewalk.config.method import Method
from edgewalk.estimators.groups.grouping import Grouping
from edgewalk.graph.rehearsal.bios import bio
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from tests.support.simulation import Simulation

BUDGET, FIRST_SEED = 3_000, 23_000
SCIENCE = Keyword.parse("science=scientist,PhD,rstats")
GROUPS = {
    "An attribute": ("age=72",),
    "A keyword, in one language": ("science", "language=pt"),
    "A count": ("followers>=900",),
}
READ = ("Its accounts drawn", "Their ties read", "Edges weighed")
# For true values: from each overall rank on, one account in so many.
STRIDES = {0: 1, 600_000: 7, 4_100_000: 37}

network = cache(BlueskyShapedNetwork)


class WithAttributes(CountsAlone):
    """With ``marks``, each group is a true-or-false attribute too, which ``--by`` needs."""

    def __init__(self, *, marks=False):
        super().__init__(network())
        self._marks = marks

    def profile(self, account, lists):
        profile = super().profile(account, lists)
        if profile.unreadable:
            return profile
        values = self._network.attributes(int(account))
        is_searched = values["language"] == "pt"  # No group needs the other bios.
        values["science"] = is_searched and SCIENCE.is_in(bio(int(account), profile.count))
        profile = Profile(account, profile.followers, profile.follows, values)
        for title, where in GROUPS.items() if self._marks else ():
            values[title] = profile.meets(parse_conditions(where))
        return profile


def true_values():
    """Each group's size and mean degree. The accounts with most of the ties are all counted."""
    answers, totals = WithAttributes(marks=True), {title: np.zeros(2) for title in GROUPS}
    ends = [*list(STRIDES)[1:], network().account_count]
    for (first, stride), end in zip(STRIDES.items(), ends, strict=True):
        for account in network().with_overall_ranks(np.arange(first, end, stride)).tolist():
            for title in filter(answers.profile(str(account), 2).value, GROUPS):
                totals[title] += stride, stride * network().list_length(account, "union")
    return {title: [size, ends / size] for title, (size, ends) in totals.items()}


def survey(seed, answers, **settings):
    method = Method(seed=seed, hubs="include", directory="plc", **settings)
    return Simulation(answers, method, API_COSTS["bluesky"], []).run(budget=BUDGET).survey


def with_where(where, seed):
    return survey(seed, WithAttributes(), where=where).estimates()


def with_by(seed):
    """``--by`` has no say in what a job reads, so one job serves every group."""
    noted = (f"attribute:{title}" for title in GROUPS)
    job = survey(seed, WithAttributes(marks=True), measure=(*Method().measure, *noted))
    own, found = list(job.measures), {}
    for title in GROUPS:
        job.measures = [*own, Grouping(job.method.model_copy(update={"by": title}))]
        found[title] = job.estimates().groups["true"]
    return found


def run():
    seeds = range(FIRST_SEED, FIRST_SEED + run_count(40))
    truths = kept(network(), [GROUPS, STRIDES, SCIENCE], true_values)
    grouped, rows, costs = in_parallel(with_by, seeds), [], []
    for title, where in GROUPS.items():
        found = in_parallel(partial(with_where, where), seeds)
        for name, truth in zip(("population_size", "mean_degree"), truths[title], strict=True):
            own = [each.estimates[name] for each in found]
            other = [each[title].estimates[name] for each in grouped]
            first, second = (rmse([e.value / truth - 1 for e in each]) for each in (own, other))
            bias = np.mean([each.value for each in own]) / truth - 1
            cells = [*interval_cells(own, truth), f"{bias:+.1%}", f"{second:.1%}"]
            rows.append([title, f"`{name}`", f"{truth:,.0f}", *cells, f"{first / second:.2f}"])
        read = [(e.directory.meeting, e.directory.listed, e.edges_weighed) for e in found]
        inside = np.mean([each.estimates["share_inside"].value for each in found])
        flags = " ".join(f"--where {each}" for each in where)
        costs.append(
            [title, f"`{flags}`", *(f"{n:.0f}" for n in np.mean(read, 0)), f"{inside:.1%}"]
        )
    header = ["Group", "Estimate", "Truth", "RMSE", "Intervals that hold", "Width", "Bias"]
    return f"""# A group of 1% of all accounts

{len(seeds)} seeded runs of {BUDGET:,} requests on [`rehearsal:bluesky`](bluesky_shape.md), with the
default measures, and hubs included. The peer is a job with the same budget and `--by`, which is
given each group as a true-or-false attribute. True values count the {list(STRIDES)[1]:,} largest
accounts and an evenly spaced sample of the others, and are good to about 1%.

RMSE and bias are relative. Width is the median width of the 95% intervals over that which the real
error calls for (3.92 RMSE). The last column is the RMSE with `--where` over that with `--by`.

{table([*header, "RMSE with `--by`", "Ratio"], rows)}

What a job with `--where` read, on average:

{table(["Group", "Options", *READ, "`share_inside`"], costs)}
"""
