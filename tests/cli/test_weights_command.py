import csv
import re
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest
from scipy.stats import kendalltau

from edgewalk.graph.generators import social_graph
from edgewalk.graph.tables import EdgeTable
from edgewalk.structure.edgecut.api import edgecut_weights
from tests.support.cli import edgewalk


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target\n007,NA\nNA,c\nc,007\nc,tail\n")
    return tmp_path


def test_the_table_and_nothing_else_is_written(folder):
    run = edgewalk("weights", "edges.csv", "-o", "out.csv", "--epsilon", 0.05)
    assert "within 5% of the truth" in run.out
    header, *rows = csv.reader((folder / "out.csv").read_text().splitlines())
    assert header == ["source", "target", "weight", "low", "high"]
    weights = {frozenset(row[:2]): float(row[2]) for row in rows}
    assert weights[frozenset({"007", "NA"})] == pytest.approx(0.36)
    assert weights[frozenset({"c", "tail"})] == 1
    assert sorted(path.name for path in folder.iterdir()) == ["edges.csv", "out.csv"]


@pytest.mark.parametrize(
    "words",
    [
        "edges.csv --rho 0.2 --rho 0.05",
        "edges.csv --rho 0.2,0.05",
        "edges.csv --rho 0.2 0.05",
        "--rho 0.2 0.05 edges.csv",
    ],
)
def test_several_values_of_rho(words):
    levels = edgewalk("weights", *words.split(), "--json").json["weights"]
    assert [level["column"] for level in levels] == ["weight", "weight_0.05"]
    assert [level["min"] for level in levels] == pytest.approx([0.36, 0.0975])


def test_options_reach_the_library():
    words = "--epsilon 0.1 --delta 0.2 --absolute --stopping ebgstop --count-endpoints --seed 3"
    document = edgewalk("weights", "edges.csv", *words.split(), "--json").json
    options = {"absolute": True, "stopping": "ebgstop", "count_endpoints": True, "seed": 3}
    expected = edgecut_weights("edges.csv", epsilon=0.1, delta=0.2, **options).summary()
    assert abs(document["weights"][0].pop("kendall_tau")) <= 1
    assert document == expected | {"output": None, "warnings": []}


@pytest.mark.parametrize("picture", ["cdf", "histogram", "cuts", "graph"])
def test_pictures(folder, picture):
    assert edgewalk("weights", "edges.csv", "--plot", "p.svg", "--picture", picture).code == 0
    assert "Edgecut weight" in (folder / "p.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rho small", "--rho takes numbers"),
        ("--rho 1", "below 1"),
        ("more.csv", "one graph"),
        ("--picture cuts", "needs --plot"),
        ("--plot p.png --picture pie", "histogram"),
        ("--plot p.bmp", ".png"),
        ("-o absent/out.csv", "no folder"),
        ("--checkpoint edges.csv", "Name another file"),
    ],
)
def test_bad_input_is_refused_before_any_work(words, cause):
    run = edgewalk("weights", "edges.csv", "--epsilon", 1e-7, *words.split())
    assert run.code == 2
    assert cause in run.err


def test_a_command_saves_as_it_runs_and_goes_on_after_ctrl_c(folder):
    """The stopped run never ends, so it is there to stop however quick the machine is."""
    EdgeTable(social_graph(1000, seed=1), {}).write("big.csv")
    expected = edgecut_weights("big.csv", epsilon=0.1, seed=1)
    words = ["weights", "big.csv", "--epsilon", "0.1", "-o", "out.csv"]
    endless = [str(rho / 10**6) for rho in range(1000, 1100)]
    command = [sys.executable, "-m", "edgewalk", *words, "--seed", "1", "--rho", "0.2", "0.1"]
    saved = folder / "out.csv.checkpoint"
    with subprocess.Popen(
        [*command, "0.05", "0.02", *endless, "--threads", "1"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not holds_chunks(saved):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130, said
    assert "Run the same command" in said
    document = edgewalk(*words, "--json").json
    assert document["resumed"] > 0
    expected.write("expected.csv")
    assert (folder / "out.csv").read_text() == (folder / "expected.csv").read_text()
    assert not saved.exists()


def holds_chunks(path):
    """SQLite removes its journal once a save is complete."""
    size = path.stat().st_size if path.exists() else 0
    return size > 16_384 and not path.with_name(f"{path.name}-journal").exists()


def test_a_noisy_order_gets_a_warning_and_its_advice_works(tmp_path):
    graph = nx.barabasi_albert_graph(1500, 3, seed=1)
    nx.write_edgelist(graph, tmp_path / "graph.txt", data=False)
    rough = edgewalk("weights", tmp_path / "graph.txt", "--seed", 1, "--json").json
    both = (edgecut_weights(graph, seed=seed, threads=1).at() for seed in (2, 3))
    assert rough["weights"][0]["kendall_tau"] == pytest.approx(kendalltau(*both)[0], abs=0.08)
    [epsilon] = re.findall(r"mostly noise.*try ([\d.]+),", rough["warnings"][0])
    fine = edgewalk("weights", tmp_path / "graph.txt", "--seed", 1, "--epsilon", epsilon)
    assert (fine.code, "noise" in fine.err) == (0, False)
    assert "0.36 in a lone triangle" in " ".join(fine.out.split())


@pytest.mark.parametrize(
    "arguments",
    [
        "betweenness --delta 0.1",
        "betweenness --seed 1",
        "boundary --walkers 50",
    ],
)
def test_an_option_that_a_method_has_no_use_for_gets_a_warning(workshop, arguments):
    command, flag, value = arguments.split()
    [warning] = edgewalk(command, "edges.csv", flag, value, "--json").json["warnings"]
    assert warning.startswith(f"{flag} has no effect")
