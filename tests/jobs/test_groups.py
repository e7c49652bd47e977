"""Quantiles and groups as a user meets them."""

import csv
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import edgewalk
from edgewalk.emulator.server import Emulator
from tests.support import cli
from tests.support.groups import village
from tests.support.service import EDGES, GRAPH

FORMULA, MARKUP = "=1+1", "<b>x</b>\x1b[31m"
QUESTIONS = {"measure": ["degree", "clustering", "quantiles:age"], "by": "team"}
FILES = {"nodes": "nodes.csv", "seed": 1}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text(EDGES)
    rows = (f"{n},{MARKUP if n % 3 else FORMULA},{20 + n % 50}\n" for n in range(GRAPH.node_count))
    Path("nodes.csv").write_text("id,team,age\n" + "".join(rows))


@pytest.mark.parametrize("sampler", ["nbrw", "srw", "mh", "crw", "directory"])
def test_every_sampler_gives_them(sampler):
    options = {"sampler": sampler, "community": "team" if sampler == "crw" else None}
    result = edgewalk.estimate("edges.csv", steps=60, **options, **QUESTIONS, **FILES)
    assert list(result.groups) == [MARKUP, FORMULA]
    assert result.groups[FORMULA].estimates.keys() == result.estimates.keys() - {"ties_in_view"}
    share, median = result.groups[FORMULA].share, result.estimates["q50:age"]
    assert share.low < 1 / 3 < share.high
    assert median.low <= 44 <= median.high


@pytest.mark.parametrize("sampler", ["nbrw", "directory"])
def test_adding_them_to_a_finished_default_job_costs_no_request(sampler):
    with Emulator(GRAPH, "bluesky", rate=(10_000, 1)) as emulator:
        starts = [emulator.handle(0)] if sampler == "nbrw" else None
        job = edgewalk.estimate("bluesky", base_url=emulator.url, start=starts, budget=150, seed=1)
    added = edgewalk.replay(job.job, add=["quantiles:degree", "quantiles:followers"], by="posts")
    assert (added.requests, added.settings["sampler"]) == (0, sampler)
    assert (added.steps, added.stopped_by) == (job.steps, job.stopped_by)
    assert added.estimates["mean_degree"].value == job.estimates["mean_degree"].value
    assert added.estimates["q50:followers"].value > 0
    assert sum(each.share.value for each in added.groups.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"by": "teem"}, "Did you mean 'team'. Choose from: team, age, followers"),
        ({"measure": "quantiles:height"}, "no attribute 'height'. Choose from: team, age"),
        ({"measure": "quantiles:team"}, "'team' holds text. Choose from: degree, followers, age"),
        ({"measure": "quantiles:follows"}, "no direction"),
    ],
)
def test_a_name_that_cannot_work_is_refused_before_a_job_exists(asked, message):
    with pytest.raises(edgewalk.InputError, match=message):
        edgewalk.estimate("edges.csv", **asked, **FILES)
    assert edgewalk.list_jobs() == []
    job = edgewalk.estimate("edges.csv", measure="degree", steps=5, **FILES)
    with pytest.raises(edgewalk.InputError, match=message):
        edgewalk.replay(job.job, **asked)


def test_exported_samples_have_counts_and_give_the_same_quantiles():
    network = village(400)
    with Emulator(network, "bluesky", rate=(10_000, 1)) as emulator:
        options = {"base_url": emulator.url, "start": emulator.handle(network.starts(1)[0])}
        measure = "quantiles:followers"
        job = edgewalk.estimate("bluesky", measure=measure, steps=25, seed=1, **options)
    samples = edgewalk.export(job.job, "samples").to_pandas()
    assert (samples.followers != samples.follows).any()
    assert (samples.followers + samples.follows >= samples.degree).all()
    ordered = samples.sort_values("followers")
    shares = ordered.weight.cumsum() / ordered.weight.sum()
    for percent in (25, 50, 75, 90, 99):
        expected = ordered.followers.iloc[np.searchsorted(shares, percent / 100)]
        assert job.estimates[f"q{percent}:followers"].value == expected


@pytest.mark.parametrize("sampler", ["nbrw", "directory"])
def test_a_directed_graphs_counts_are_its_degrees_in_and_out(sampler):
    graph = nx.gnm_random_graph(60, 400, seed=1, directed=True)
    job = edgewalk.estimate(graph, measure="degree", sampler=sampler, steps=60, seed=1)
    samples = edgewalk.export(job.job, "samples").to_pandas()
    nodes = samples.account.astype(int)
    assert list(samples.followers) == [graph.in_degree[node] for node in nodes]
    assert list(samples.follows) == [graph.out_degree[node] for node in nodes]
    added = edgewalk.replay(job.job, add="attribute:follows").estimates["mean:follows"]
    assert added.value == pytest.approx(np.average(samples.follows, weights=samples.weight))
    assert edgewalk.crawled_graph(job.job).attributes == {}


def test_from_a_job_file_to_a_report_group_names_stay_text():
    Path("job.toml").write_text(
        'source = "edges.csv"\nnodes = "nodes.csv"\nname = "j"\nsteps = 60\nby = "team"\n'
        'measure = ["degree", "quantiles:age", "attribute:age"]\n'
    )
    printed = cli.edgewalk("estimate", "job.toml").out
    assert printed.index("by team") < printed.index("q50:age") < printed.index("All accounts\n")
    assert "\n  <b>x</b>" in printed
    assert "\x1b" not in printed
    document = cli.edgewalk("show", "j", "--json").json
    assert document["groups"][FORMULA]["estimates"].keys() == document["estimates"].keys()
    cli.edgewalk("report", "j", "-o", "report.html")
    for page in (Path("report.html").read_text(), edgewalk.show("j")._repr_html_()):
        assert ">&lt;b&gt;x&lt;/b&gt;" in page
        assert "<b>" not in page
    cli.edgewalk("export", "j", "--what", "samples", "-o", "samples.csv")
    with open("samples.csv") as file:
        header, *rows = csv.reader(file)
    assert header[5:7] == ["age", "team"]
    assert header.count("age") == 1
    assert {row[6] for row in rows} == {MARKUP, f"'{FORMULA}"}
    edgewalk.export_job("j", "j.jsonl.gz")
    assert edgewalk.import_job("j.jsonl.gz", name="copy").groups == edgewalk.show("j").groups
