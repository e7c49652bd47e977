"""Whether the band around the distribution of edgecut weights holds at real size."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.directory import NETWORKS, results
from benchmarks.support.pages import table
from benchmarks.support.rehearsal import LeanAnswers, label
from benchmarks.support.surveys import STARTS, run_count
from benchmarks.support.true_cdf import RHO, WALKS, TrueCdf
from edgewalk.graph.rehearsal.network import RehearsalNetwork

BUDGETS, POINTS = (3_000, 30_000), (0.9, 0.99, 0.999)


def cell(found, weight, truth):
    points = [point for each in found for point in each.edgecut_cdf if point.weight == weight]
    shares, lows, highs = np.array([(each.share, each.low, each.high) for each in points]).T
    held = np.sum((lows <= truth) & (truth <= highs)) / len(found)
    return f"{np.median(shares):.2%} ({np.median(lows):.2%} to {np.median(highs):.2%}), {held:.0%}"


def rows(network, runs):
    def starts(seed):
        return [label(start) for start in network.starts(STARTS, seed)]

    for name, walks in (("Directory", False), ("Walk", True)):
        cdf = TrueCdf(network, connected=walks)
        truths = [cdf.share_up_to(weight) for weight in POINTS]
        yield [name, "Truth", *(f"{each.value:.2%} ± {1.96 * each.error:.2%}" for each in truths)]
        found = results(LeanAnswers(network), BUDGETS, runs, *[starts] * walks)
        for budget in BUDGETS:
            cells = (cell(found[budget], w, t.value) for w, t in zip(POINTS, truths, strict=True))
            yield [name, f"{budget:,} requests", *cells]


def section(title, runs):
    network = RehearsalNetwork(**NETWORKS[title])
    header = ["Sampler", "", *(f"Weights up to {weight}" for weight in POINTS)]
    edges = len(TrueCdf(network, connected=False).chances)
    return f"""## {title}

The truth rests on {edges:,} edges.

{table(header, rows(network, runs))}"""


def run():
    runs = run_count(40)
    with ProcessPoolExecutor(len(NETWORKS)) as pool:
        sections = list(pool.map(section, NETWORKS, [runs] * len(NETWORKS)))
    return f"""# The distribution of weights at real size

{runs} seeded runs of the default measures, with rho {RHO}, on the networks of
[the directory benchmark](directory.md). Each cell has the median share of edges, the median ends of
its 95% band, and the share of runs in which the band holds the truth. The true shares come from
counting the meetings of {WALKS:,} real stopping walks from each end of an edge, crossed. They are
those of the edges that the sampler can reach.

""" + "\n\n".join(sections)
