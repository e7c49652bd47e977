import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from edgewalk import estimate
from edgewalk.graph import connectivity, transitivity
from edgewalk.graph.description import describe
from edgewalk.graph.interop.convert import as_graph
from tests.support.cli import edgewalk

MESSY = "Friends;;\r\nFrom;To;Note\r\na;b;x\r\nb;a;y\r\nb;c;\r\nd;e;\r\nf;f;\r\n"


def test_info_says_what_was_guessed_merged_and_dropped(save):
    facts = edgewalk("info", save(MESSY), "--json").json
    assert (facts["nodes"], facts["edges"], facts["components"]) == (6, 3, 3)
    assert facts["largest_component"] == {"nodes": 3, "edges": 2}
    assert facts["merged"] == {"repeated_edges": 1}
    assert facts["dropped"] == {"title_rows": 1, "self_loops": 1}
    guesses = {"separator": ";", "header": True, "skip_rows": 1, "source_column": "From"}
    assert facts["guessed"].items() >= guesses.items()


def test_the_library_says_the_same(save):
    assert describe(save(MESSY)) == edgewalk("info", save(MESSY), "--json").json
    assert describe([(1, 2), (3, 4)])["components"] == 2


def test_transitivity_is_networkxs_or_says_that_it_is_sampled(tmp_path, monkeypatch):
    graph = nx.powerlaw_cluster_graph(500, 4, 0.6, seed=1)
    truth = nx.transitivity(graph)
    assert describe(graph)["transitivity"] == pytest.approx(truth)
    assert describe([(1, 2)])["transitivity"] == 0
    monkeypatch.setattr(transitivity, "_MOST_WORK", 0)
    sampled = describe(graph)
    error = (truth * (1 - truth) / sampled["transitivity_sample"]) ** 0.5
    assert (
        abs(sampled["transitivity"] - truth) < 3 * error < abs(nx.average_clustering(graph) - truth)
    )
    nx.write_edgelist(graph, tmp_path / "graph.txt", data=False)
    assert "random paths" in edgewalk("info", tmp_path / "graph.txt").out


def test_components_found_in_stretches_are_networkxs(monkeypatch):
    monkeypatch.setattr(connectivity, "_ARCS_AT_ONCE", 1)
    graph, is_kept = nx.gnm_random_graph(300, 600, seed=1), np.arange(300) % 2 > 0
    parts = connectivity.component_numbers(as_graph(graph), is_kept)
    found = [set(np.flatnonzero(parts == part).tolist()) for part in range(parts.max() + 1)]
    graph.remove_edges_from(list(graph.edges(range(0, 300, 2))))
    assert found == list(nx.connected_components(graph))


def test_warnings_go_to_standard_error_and_names_cannot_drive_the_terminal(save):
    run = edgewalk("info", save(MESSY.replace("Note", "\x1b[2J")))
    assert "self loops: 1" in run.out
    assert "taken for a title" in run.err
    assert "\x1b" not in run.out + run.err


def test_flags_reach_the_reader(save):
    flags = ("--separator", ":", "--no-header", "--source-column", "2", "--target-column", "3")
    assert edgewalk("info", save("x:a:b\nx:b:c\nx:c:a\n"), *flags, "--json").json["edges"] == 3


def test_a_broken_file_exits_with_2(save):
    run = edgewalk("info", save("1 2\n3\n4 5\n"), "--json")
    assert (run.code, run.out) == (2, "")
    assert "line 2" in run.err


def test_a_job_is_a_graph_with_a_warning_about_its_rim(tmp_path):
    db = tmp_path / "my.db"
    estimate(nx.cycle_graph(5), name="ring", measure="degree", steps=50, seed=1, db=db)
    run = edgewalk("info", "job:ring", "--db", db, "--json")
    assert run.json["edges"] == 5
    assert "rim" in run.err


def test_a_command_does_not_wait_for_pandas():
    script = (
        "import sys; from edgewalk.cli.graph_input import GraphInput;"
        "print(GraphInput(graph='-').load(), 'pandas' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], input=MESSY, text=True)
    assert printed == "Graph(6 nodes, 3 edges) False\n"
