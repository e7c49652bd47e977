import csv
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import edgewalk
from edgewalk import Emulator, InputError
from edgewalk.graph.interop.convert import as_graph
from tests.support import cli
from tests.support.bluesky import job_on, repeated_requests, small_bluesky
from tests.support.exact_weights import exact_weight
from tests.support.surveys import KITE
from tests.support.workbooks import workbook

PATH = [("ann", "bob"), ("bob", "cy"), ("cy", "dee")]


@pytest.mark.parametrize("count_endpoints", [False, True])
def test_every_edge_of_a_small_graph_has_its_exact_weight(count_endpoints):
    table = edgewalk.edge_weights(KITE, KITE.edges, count_endpoints=count_endpoints)
    exact, wrong = (
        np.array([exact_weight(KITE, *edge, count_endpoints=each) for edge in KITE.edges])
        for each in (count_endpoints, not count_endpoints)
    )
    assert set(table["status"]) == {"weighed"}
    assert np.all((table["low"] <= exact + 1e-9) & (exact - 1e-9 <= table["high"]))
    assert table["weight"] == pytest.approx(exact, rel=0.2)
    allowed = 4 * np.array(table["overlap_error"]) + 1e-9
    assert np.all(np.abs(table["overlap_weight"] - exact) <= allowed)
    assert not np.all(np.abs(table["overlap_weight"] - wrong) <= allowed)


def test_a_single_edge_has_the_overlap_estimate_too():
    found = edgewalk.edge_weight(nx.petersen_graph(), 0, 1, seed=1)
    assert abs(found.overlap_weight - 0.677351) < 3 * found.overlap_error < 0.2


def test_a_row_does_not_depend_on_the_others():
    star = edgewalk.edge_weights(KITE, ego=2, epsilon=0.5).records()
    assert [row["target"] for row in star] == ["0", "1", "3", "5"]
    assert edgewalk.edge_weights(KITE, [(2, 5), (2, 5)], epsilon=0.5).records() == star[-1:] * 2


def test_a_pair_that_cannot_be_weighed_has_a_row_that_says_why():
    pairs = [(0, 3), (0, 0), (0, None), (0, "nobody"), (0, "\x1b[2J"), (0, 2), (5, 6)]
    table = edgewalk.edge_weights(KITE, pairs, max_degree=3)
    assert table["status"] == [*["no edge"] * 3, *["unreadable"] * 3, "weighed"]
    reasons = ["does not list", "same", "missing", "not found", "not a handle", "--max-degree"]
    assert all(reason in note for reason, note in zip(reasons, table["note"], strict=False))
    assert table["weight"] == [*[None] * 6, 1]


def test_a_small_budget_goes_to_overlap_estimates_first():
    graph = nx.random_regular_graph(6, 5000, seed=1)
    table = edgewalk.edge_weights(graph, list(graph.edges)[:3000:100], budget=400)
    assert (table.stopped_by, table.requests) == ("budget", 400)
    assert set(table["status"]) == {"unfinished", "not reached"}
    assert set(table["pairs"]) == {0}
    assert table["overlap_weight"][0] > 0.9


def test_edges_at_one_account_share_its_walks():
    graph = nx.random_regular_graph(6, 20_000, seed=1)
    together = edgewalk.edge_weights(graph, ego=0)
    alone = edgewalk.edge_weight(graph, 0, together["target"][0], seed=0)
    assert together.requests < 0.75 * 6 * alone.requests


def test_a_table_goes_on_from_the_cache_after_a_budget_and_a_kill(tmp_path):
    with small_bluesky() as emulator:
        options = {"base_url": emulator.url, "max_degree": 120, "epsilon": 0.6, "rho": 0.5}
        options["ego"] = job_on(emulator)["start"][0]
        first = edgewalk.edge_weights("bluesky", budget=40, **options)
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        with subprocess.Popen([sys.executable, "-m", "edgewalk", "edge", "bluesky", *flags]) as run:
            while len(emulator.log) < 120 and run.poll() is None:
                time.sleep(0.002)
            run.kill()
        resumed = edgewalk.edge_weights("bluesky", **options)
        assert repeated_requests(emulator) <= 16
        whole = edgewalk.edge_weights("bluesky", db=tmp_path / "other.db", **options)
    assert (first.stopped_by, resumed.stopped_by) == ("budget", "precision")
    assert resumed.records() == whole.records()
    assert 0 < resumed.requests < whole.requests - 80


def test_an_account_that_asks_not_to_be_shown_is_not_named():
    graph = as_graph(nx.complete_graph(4))
    with Emulator(graph, "bluesky", rate=None, opted_out=[3], one_way=0.5) as emulator:
        ego, url = emulator.handle(0), emulator.url
        table = edgewalk.edge_weights("bluesky", ego=ego, base_url=url, epsilon=0.5)
        job = edgewalk.estimate("bluesky", start=ego, base_url=url, steps=20)
        follows = {
            (emulator.account_id(node), emulator.account_id(int(other)))
            for node in range(3)
            for other in emulator._accounts.whole_list(node, "follows")
            if other != 3
        }
    assert table["target"].count(None) == 1
    assert emulator.account_id(3) not in str(table.records())
    exported = edgewalk.export(job.job, "follows")
    assert set(zip(exported["follower"], exported["followed"], strict=True)) == follows


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plain.txt", b"bob cy\nann dee\n"),
        ("named.csv", b"\xef\xbb\xbfwhy;Source;Target\r\nx;bob;cy\r\n;;\r\ny;ann;dee\r\n"),
        ("indexed.csv", b",user_a,user_b\n0,bob,cy\n1,ann,dee\n"),
        ("book.xlsx", workbook({"Notes": [["hi"]], "Pairs": [["bob", "cy"], ["ann", "dee"]]})),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_command_reads_pairs_from_any_table(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    (graph := tmp_path / "graph.csv").write_text("source,target\nann,bob\nbob,cy\ncy,dee\n")
    arguments = "edge", graph, "--pairs", tmp_path / name
    assert "1 weighed, 1 no edge" in cli.edgewalk(*arguments).out
    document = cli.edgewalk(*arguments, "-o", tmp_path / "out.csv", "--json").json
    with (tmp_path / "out.csv").open() as file:
        written = list(csv.DictReader(file))
    for rows in (document["edges"], written):
        found = [(row["source"], row["target"], row["status"]) for row in rows]
        assert found == [("bob", "cy", "weighed"), ("ann", "dee", "no edge")]


def test_a_data_frame_gives_pairs():
    frame = pd.DataFrame({"why": ["x", "y"], "source": [5, 0], "target": [6, None]})
    assert edgewalk.edge_weights(KITE, frame)["status"] == ["weighed", "no edge"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either --pairs or --ego"),
        ({"pairs": PATH, "ego": "ann"}, "either --pairs or --ego"),
        ({"pairs": []}, "no pairs"),
        ({"pairs": ["ann", "bob"]}, "must be two accounts"),
        ({"ego": "zed"}, "not found"),
        ({"ego": "bob", "max_degree": 1}, "is a hub"),
    ],
)
def test_a_question_that_names_no_edges_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.edge_weights(PATH, **options)


@pytest.mark.parametrize("words", [(), (1,), (1, 2, "--ego", 1), (1, 2, "-o", "out.csv")])
def test_the_command_takes_one_way_of_naming_edges(words):
    run = cli.edgewalk("edge", "rehearsal", *words)
    assert run.code == 2
    assert "--pairs" in run.err
