"""What a budget buys from a directory, on networks of real size."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

from benchmarks.support.pages import table
from benchmarks.support.rehearsal import SECOND, LeanAnswers, label, true_meeting_chance
from benchmarks.support.surveys import STARTS, rmse, run_count
from edgewalk.accounts import Profile
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.graph.rehearsal.truth import RehearsalTruth
from tests.support.simulation import Simulation

FIRST_SEED = 5_000
NETWORKS = {"The rehearsal network": {}, "A network that played no part in tuning": SECOND}
SHARE = "share:language=en"
ACCOUNT_MEASURES = ("degree", "size", "attribute:language")


class WithLanguages(LeanAnswers):
    def profile(self, account, lists):
        found = super().profile(account, lists)
        language = {"language": self._network.attributes(int(account))["language"]}
        return Profile(account, found.followers, found.follows, language, found.unreadable)


@cache
def truths(network, population):
    truth = RehearsalTruth(network, population=population, samples=250_000)
    return {
        "mean_degree": truth.mean_degree.value,
        "population_size": truth.population.value,
        SHARE: truth.attribute_share("language", "en").value,
    }


def results(answers, budgets, runs, starts=lambda seed: [], **settings):
    found = {budget: [] for budget in budgets}
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        method = Method(seed=seed, **settings)
        job = Simulation(answers, method, API_COSTS["bluesky"], starts(seed))
        for budget in budgets:
            found[budget].append(job.run(budget=budget).survey.estimates())
    return found


def error(found, name, truth):
    estimates = [each.estimates.get(name) for each in found]
    if missing := sum(each is None or each.value is None for each in estimates):
        return f"no estimate in {missing} of {len(found)}"
    if any(each.is_lower_bound for each in estimates):
        return "only a lower bound"
    errors = rmse([each.value - truth for each in estimates])
    return f"{errors:.4f}" if name == SHARE else f"{errors / truth:.1%}"


def scored(found, name, truth):
    """The error, the share of intervals that hold, and their width over the ideal one."""
    estimates = [each.estimates[name] for each in found]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates], float).T
    width = np.nanmean(highs - lows) / (2 * 1.96 * rmse(values - truth))
    held = np.mean((lows <= truth) & (truth <= highs))
    return [error(found, name, truth), f"{held:.0%}", f"{width:.2f}"]


def account_rows(network, runs):
    answers, budgets = WithLanguages(network), (500, 3_000)

    def starts(seed):
        return [label(start) for start in network.starts(STARTS, seed)]

    drawn = results(answers, budgets, runs, measure=ACCOUNT_MEASURES)
    walked = results(answers, budgets, runs, starts, measure=ACCOUNT_MEASURES, revision=1)
    for budget in budgets:
        for name, truth in truths(network, "directory").items():
            peer = error(walked[budget], name, truths(network, "walk")[name])
            yield [f"{budget:,}", f"`{name}`", *scored(drawn[budget], name, truth), peer]


def default_rows(network, runs):
    chance = true_meeting_chance(network, connected=False).value
    wanted = {"meeting_chance": chance, "mean_degree": truths(network, "directory")["mean_degree"]}
    for budget, found in results(LeanAnswers(network), (3_000, 30_000), runs).items():
        for name, truth in wanted.items():
            converged = f"{sum(each.converged for each in found)} of {runs}"
            yield [f"{budget:,}", f"`{name}`", *scored(found, name, truth), converged]


def section(title, runs):
    network = RehearsalNetwork(**NETWORKS[title])
    header = ["Requests", "Estimate", "RMSE", "Intervals that hold", "Width"]
    truth, chance = truths(network, "directory"), true_meeting_chance(network, connected=False)
    size, degree = truth["population_size"] / 1e6, truth["mean_degree"]
    return f"""## {title}

Its directory lists {size:.1f} million readable accounts, with a mean degree of {degree:.1f} and a
meeting chance of {chance.value:.5f} (known to {chance.error / chance.value:.1%}).

With `--measure degree --measure attribute:language`:

{table([*header, "RMSE of a walk, revision 1"], account_rows(network, runs))}

With the default measures:

{table([*header, "Converged"], default_rows(network, runs))}"""


def run():
    runs = run_count(40)
    with ProcessPoolExecutor(len(NETWORKS)) as pool:
        sections = list(pool.map(section, NETWORKS, [runs] * len(NETWORKS)))
    return f"""# What a budget buys from a directory, without hubs

{runs} seeded runs of each kind, at Bluesky's costs, with the directory's pages counted as requests.
The networks are generated, and so are their directories, in which neighbours are alike and gaps
between ids go with degree. A real relay's order may be kinder or harder. These jobs have
`--hubs exclude`, and their networks are far more even than [Bluesky](whole_network.md).

RMSE is relative, except for the share. Width is the mean width of the 95% intervals over that which
the real error calls for (3.92 RMSE). A walk is scored on its own population, from {STARTS} starts.
[The rehearsal benchmark](rehearsal.md) has walks with the default measures, by both revisions.

""" + "\n\n".join(sections)
