"""The main command on ten seeds, through real HTTP."""

import tempfile
from pathlib import Path

import numpy as np

import edgewalk
from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from edgewalk.report.figures import render_figure
from tests.support.bluesky import repeated_requests

BUDGET, DEGREE, WEIGHT = 8_000, 15.2, 0.937
PICTURE = Path(__file__).parents[1] / "docs" / "benchmarks" / "facebook_crawl.png"


def draw(figure):
    [axes] = figure.axes
    labels = [f"Estimate from {BUDGET:,} requests, with its 95% band", "Truth, from every edge"]
    axes.legend(axes.lines, labels, loc="lower right", frameon=False)
    axes.set(title="Facebook pages, crawled through the emulator")
    PICTURE.write_bytes(render_figure(figure, "png", dots_per_inch=110))


def crawl(graph, seed):
    start = graph.labels[np.random.default_rng(seed).integers(graph.node_count)]
    settings = {"rate": (300, 1), "inflation": 0.1, "log": True}
    with edgewalk.Emulator(graph, **settings) as emulator, tempfile.TemporaryDirectory() as folder:
        options = {"base_url": emulator.url, "start": emulator.handle(start), "seed": seed}
        db, name = Path(folder) / "a.db", f"{BUDGET:,} requests"
        result = edgewalk.estimate("bluesky", db=db, name=name, budget=BUDGET, **options)
        if seed == 1:
            draw(edgewalk.plot_jobs([name, graph], db=db))
    counts = result.requests, emulator.stats.requests
    faults = repeated_requests(emulator), emulator.stats.statuses[429]
    return result.estimates["mean_degree"], result.estimates["mean_edgecut"], *counts, *faults


def run():
    graph = edgewalk.read_graph(data_file("musae_facebook_edges.csv.gz"))
    runs = [crawl(graph, seed) for seed in range(1, 11)]
    exact = sum(counts == [BUDGET, BUDGET, 0, 0] for _, _, *counts in runs)
    rows = [
        [
            seed,
            f"{degree.value:.1f} ({degree.low:.1f} to {degree.high:.1f})",
            f"{weight.value:.3f} ({weight.low:.3f} to {weight.high:.3f})",
            *(f"{count:,}" for count in counts),
        ]
        for seed, (degree, weight, *counts) in enumerate(runs, 1)
    ]
    header = ["Seed", "Mean degree", "Mean weight", "Reported", "Served", "Repeats", "429s"]
    return f"""
# A crawl of Facebook pages

`edgewalk estimate bluesky --budget {BUDGET}` from one random start, with an empty cache. The
emulator serves Facebook pages, allows 300 requests a second, and inflates counts by up to 10%.
The true mean degree is {DEGREE}, and the true mean weight {WEIGHT}.

In {exact} of {len(runs)} runs, requests were counted exactly, with no repeat and no 429.

{table(header, rows)}

![The distribution of weights from seed 1, and the true one](facebook_crawl.png)
"""
