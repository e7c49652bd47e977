"""A converted file is the graph that its source is, however the work was cut up."""

import bz2
import gzip
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import psutil
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import edgewalk
from edgewalk.cli import graph_input
from edgewalk.errors import InputError
from edgewalk.graph.conversion import spilling
from edgewalk.graph.files.cells import decoding
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from tests.support.cli import edgewalk as run
from tests.support.data import data_file

IDS = st.one_of(
    st.integers(0, 12),
    st.integers(2**63 - 3, 2**64 + 2),
    st.sampled_from(["ann", "Zoë", "007", ""]),
)
WEIGHTS = st.sampled_from(["0", "0.1", "0.7", "3", ""])


@pytest.fixture(autouse=True)
def in_small_pieces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(spilling, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(spilling, "_ARCS_IN_A_BUCKET", 16)


def contents(reading):
    graph, notes = reading.graph, reading.notes
    arrays = (graph.offsets, graph.neighbours, graph.edge_weights, graph.ways)
    lists = [None if each is None else each.tolist() for each in arrays]
    counts = notes.edge_rows, +notes.merged, +notes.dropped
    return list(graph.labels), lists, dict(graph.attributes), counts


def assert_converts_exactly(path, **options):
    try:
        direct = read_graph_file(path, ReadOptions(**options), directions=True)
    except InputError as refusal:
        with pytest.raises(InputError, match=re.escape(str(refusal))):
            edgewalk.convert(path, "out.ewg", **options)
        return
    facts = edgewalk.convert(path, "out.ewg", **options)
    assert (facts["warnings"], facts["guessed"]) == (direct.notes.warnings, direct.notes.guessed)
    assert contents(read_graph_file("out.ewg", ReadOptions(), directions=True)) == contents(direct)


def random_edges(path, rows, ids, seed=1):
    pairs = np.random.default_rng(seed).choice(ids, (rows, 2))
    Path(path).write_text("".join(f"{a}\t{b}\n" for a, b in pairs))
    return pairs


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(IDS, IDS, WEIGHTS), min_size=1, max_size=60), st.booleans())
def test_any_edge_list_gives_what_reading_it_gives(rows, is_weighted):
    rows = [("source", "target", "weight"), *rows]
    Path("in.csv").write_text(
        "".join(",".join(map(str, r[: 2 + is_weighted])) + "\n" for r in rows)
    )
    assert_converts_exactly("in.csv")


@pytest.mark.parametrize("kind", ["sparse", "names"])
def test_it_matches_networkx_over_many_batches(kind, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 2**13)
    monkeypatch.setattr(spilling, "_ROWS_AT_ONCE", 3000)
    monkeypatch.setattr(spilling, "_ARCS_IN_A_BUCKET", 3000)
    numbers = np.random.default_rng(2).integers(2**64, size=3000, dtype=np.uint64)
    ids = [str(each) if kind == "sparse" else f"ü{each:x}.example" for each in numbers]
    expected = nx.Graph(random_edges("in.txt", 20_000, ids).tolist())
    expected.remove_edges_from(list(nx.selfloop_edges(expected)))
    edgewalk.convert("in.txt", "out.ewg")
    graph = edgewalk.read_graph("out.ewg")
    found = {
        label: {graph.labels[other] for other in graph.neighbours_of(node)}
        for node, label in enumerate(graph.labels)
    }
    assert found == {node: set(expected[node]) for node in expected}


@pytest.mark.parametrize(
    "text",
    [
        "30 25\n" + "".join(f"{node} {node + 1}\n" for node in range(1, 26)),
        "26 25\n" + "".join(f"{7 * node} {7 * node + 7}\n" for node in range(25)),
        "who whom\n" + "".join(f"p{node} p{node // 2}\n" for node in range(1, 20)),
        "name,friends\nann,bo;cy\nbo,ann\ncy,\ndee,\n",
        "source,target\na,a\n",
        "source,target\n",
        ",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
    ],
)
def test_so_do_count_lines_lists_matrices_and_refusals(text):
    Path("in.txt").write_text(text)
    assert_converts_exactly("in.txt")


@pytest.mark.parametrize("name", ["NetHEPT.txt.gz", "CollegeMsg.txt.gz", "formats/lesmis.gexf"])
def test_so_do_public_files(name, monkeypatch):
    monkeypatch.setattr(spilling, "_ROWS_AT_ONCE", 10_000)
    monkeypatch.setattr(spilling, "_ARCS_IN_A_BUCKET", 10_000)
    assert_converts_exactly(data_file(name))


def test_packed_and_piped_input_gives_the_same_file():
    random_edges("in.txt", 200, range(50))
    plain = Path("in.txt").read_bytes()
    Path("in.gz").write_bytes(gzip.compress(plain))
    Path("in.bz2").write_bytes(bz2.compress(plain))
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write("in.txt")
    command = [sys.executable, "-m", "edgewalk", "convert", "-", "-o", "piped.ewg"]
    subprocess.run(command, input=plain, check=True)
    for name in ("in.txt", "in.gz", "in.bz2", "in.zip"):
        assert run("convert", name, "-o", "out.ewg").code == 0
        assert Path("out.ewg").read_bytes() == Path("piped.ewg").read_bytes()


def test_a_refusal_names_its_flag_and_convert_and_both_work():
    random_edges("in.txt", 200, range(50))
    refused = run("info", "in.txt", "--max-edges", 199)
    assert refused.code == 2
    assert "--max-edges" in refused.err
    assert "edgewalk convert" in refused.err
    assert run("info", "in.txt", "--max-edges", 200).code == 0
    assert "--max-bytes" in run("estimate", "in.txt", "--max-bytes", 99).err
    small = edgewalk.ReadLimits(max_edges=9)
    assert edgewalk.read_graph("in.txt", limits=small, max_edges=200).node_count == 50


def test_a_file_that_will_not_fit_in_memory_gets_a_word_of_convert(monkeypatch):
    random_edges("in.txt", 200, range(50))
    monkeypatch.setattr(graph_input, "_SURELY_SMALL", 0)
    assert "convert" not in run("info", "in.txt").err
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))
    assert "edgewalk convert" in run("info", "in.txt").err


@pytest.mark.parametrize("name", ["in.txt", "in.gz"])
def test_the_disk_is_checked_before_the_file_is_read(monkeypatch, name):
    text = b"1 2\n" * 1000 + b"a row that would be refused\n" * 2
    Path(name).write_bytes(gzip.compress(text) if name == "in.gz" else text)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10_000))
    refused = run("convert", name, "-o", "out.ewg")
    assert (refused.code, "GB free in" in refused.err) == (3, True)


@pytest.mark.parametrize("most_bytes", [4_000, 20_000, 100_000])
def test_a_disk_that_fills_leaves_the_old_file_and_nothing_else(most_bytes):
    """A limit on the size of files stops, in turn, the rows, the buckets and the output."""
    random_edges("in.txt", 2000, [f"{node:090}" for node in range(10**9, 10**9 + 2000)])
    edgewalk.convert("in.txt", "out.ewg")
    before = Path("out.ewg").read_bytes()
    done = subprocess.run(
        [sys.executable, "-m", "edgewalk", "convert", "in.txt", "-o", "out.ewg"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode in (2, 3)
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert (sorted(os.listdir()), Path("out.ewg").read_bytes()) == (["in.txt", "out.ewg"], before)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden draft is left")
def test_a_kill_while_the_file_is_written_leaves_nothing():
    random_edges("in.txt", 200, range(50))
    script = (
        "import edgewalk, os; os.fsync = lambda _: os.kill(os.getpid(), 9);"
        "edgewalk.convert('in.txt', 'out.ewg')"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert os.listdir() == ["in.txt"]


def test_another_extension_is_refused():
    assert "ends in .ewg" in run("convert", "absent.csv", "-o", "out.csv").err
