"""Every command takes a mapped file, and a damaged one reaches none of them."""

import dataclasses
import gzip
import shutil
from pathlib import Path

import httpx
import numpy as np
import pytest

import edgewalk
from edgewalk.errors import InputError
from edgewalk.graph.files.mapped import write_mapped
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.reading import Notes
from tests.support.cli import edgewalk as run

VERSION_1 = Path(__file__).parents[2] / "fixtures" / "mapped_1.ewg"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("examples").code == 0


def test_a_file_of_version_1_opens():
    graph = read_graph_file(VERSION_1, ReadOptions(), directions=True).graph
    assert list(graph.labels) == ["9", "10", "=sum", "Zoë"]
    assert [graph.neighbours_of(node).tolist() for node in range(4)] == [
        [1, 3],
        [0, 2, 3],
        [1],
        [0, 1],
    ]
    assert graph.edge_weights.tolist() == [3, 0.5, 1, 4]
    assert graph.ways_of(1).tolist() == [3, 2, 1]
    assert graph.attributes == {"age": [31, None, 20, 44]}


@pytest.mark.parametrize(
    "words",
    [
        "weights --seed 1",
        "weights --seed 1 --sample 50",
        "betweenness",
        "communities --method louvain --seed 1",
        "communities --method girvan-newman",
        "boundary --seed 1",
        "cores -k 10 --seed 1",
    ],
)
def test_a_command_writes_the_same_table_from_either_file(words):
    assert run("convert", "edges.csv", "-o", "edges.ewg").code == 0
    name, *flags = words.split()
    for kind in ("csv", "ewg"):
        done = run(name, f"edges.{kind}", *flags, "-o", f"from_{kind}.csv")
        assert done.code == 0, done.err
    assert Path("from_ewg.csv").read_bytes() == Path("from_csv.csv").read_bytes()


def test_a_crawl_and_the_emulator_see_the_same_network():
    edgewalk.convert("edges.csv", "edges.ewg", nodes="nodes.csv")
    options = {"measure": ["degree", "attribute:age"], "steps": 30, "seed": 1}
    direct = edgewalk.estimate("edges.csv", nodes="nodes.csv", **options)
    assert edgewalk.estimate("edges.ewg", **options).estimates == direct.estimates
    with edgewalk.Emulator("edges.ewg", "bluesky") as emulator:
        url = f"{emulator.url}/xrpc/app.bsky.actor.getProfile"
        profile = httpx.get(url, params={"actor": emulator.handle("17")}, trust_env=False).json()
    assert profile["followersCount"] == edgewalk.read_graph("edges.csv").degrees[17]


def test_awkward_ids_stay_text_and_a_packed_or_renamed_file_is_known():
    Path("packed.gz").write_bytes(gzip.compress(VERSION_1.read_bytes()))
    shutil.copy(VERSION_1, "renamed.csv")
    for name in ("packed.gz", "renamed.csv"):
        assert run("weights", name, "-o", "out.csv").code == 0
        assert "10,'=sum,1,1,1" in Path("out.csv").read_text()
    assert "no use for --header" in run("info", VERSION_1, "--header").err


def test_every_truncation_is_refused():
    whole = VERSION_1.read_bytes()
    for size in range(len(whole)):
        Path("cut.ewg").write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            edgewalk.read_graph("cut.ewg")


def test_a_changed_byte_is_refused_or_is_only_padding():
    whole = VERSION_1.read_bytes()
    expected = repr(vars(as_lists(VERSION_1)))
    refusals = 0
    for place in range(len(whole)):
        Path(f"{place}.ewg").write_bytes(
            whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        )
        try:
            assert repr(vars(as_lists(f"{place}.ewg"))) == expected
        except InputError:
            refusals += 1
    assert refusals >= np.count_nonzero(np.frombuffer(whole, np.uint8))


def as_lists(path):
    graph = read_graph_file(path, ReadOptions(), directions=True).graph
    return dataclasses.replace(graph, labels=list(graph.labels), mapped_from=None)


@pytest.mark.parametrize(
    ("offsets", "neighbours"),
    [
        ([0, 1, 2, 2], [1, 7]),
        ([0, 1, 2, 2], [1, -1]),
        ([0, 1, 2, 2], [1, 2]),
        ([0, 1, 2, 2], [0, 1]),
        ([0, 2, 4, 4], [1, 1, 0, 0]),
        ([0, 2, 3, 4], [2, 1, 0, 0]),
        ([0, 9, 2, 2], [1, 0]),
        ([0, 1, 2, 9], [1, 0]),
        ([0, 1, 2], [1, 0]),
    ],
)
def test_wrong_arrays_under_right_checksums_are_refused(offsets, neighbours):
    graph = edgewalk.Graph(list("abc"), np.array(offsets), np.array(neighbours, np.int32))
    with open("wrong.ewg", "wb") as file:
        write_mapped(graph, Notes(), file)
    refused = run("weights", "wrong.ewg")
    assert (refused.code, "not those of an undirected graph" in refused.err) == (2, True)


def test_a_foreign_or_newer_file_says_what_to_do():
    shutil.copy("edges.csv", "text.ewg")
    assert "rename it" in run("info", "text.ewg").err
    whole = VERSION_1.read_bytes()
    Path("newer.ewg").write_bytes(whole[:8] + b"\2" + whole[9:])
    assert "Upgrade edgewalk" in run("info", "newer.ewg").err
