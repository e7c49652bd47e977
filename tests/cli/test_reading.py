"""Reading options, files of starts and narrow terminals, through the commands."""

import io
import json
import sys

import networkx as nx
import pytest

import edgewalk as library
from edgewalk.cli.main import main
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.starts import read_starts
from tests.support.cli import edgewalk
from tests.support.data import DATA
from tests.support.workbooks import workbook

TIES = [("ida k", "jo"), ("jo", "kit"), ("kit", "ida k"), ("kit", "lu")]
QUICK = ("--steps", 40, "--measure", "degree", "--seed", 1, "--json")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ties.csv").write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in TIES))
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        b"ida k\nlu\n",
        b"\xef\xbb\xbfida k\r\n\r\nlu\r\nlu\r\n",
        "# from the pilot\nHandle\nida k\nlu".encode("utf-16"),
        b"rank,username,followers\n1,ida k,40\n2,lu,7\n",
        b"ida k, lu\n",
        b'["ida k", "lu"]',
        workbook({"Sheet1": [("Account",), ("ida k",), ("lu",)]}),
    ],
    ids=range(7),
)
def test_starts_come_from_a_file(folder, content):
    (folder / "seeds").write_bytes(content)
    result = edgewalk("estimate", "ties.csv", "--starts", "seeds", *QUICK).json
    assert result["settings"]["start"] == ["ida k", "lu"]


def test_starts_in_a_plan_the_library_and_a_job_file(folder, monkeypatch):
    (folder / "seeds.txt").write_text("lu\n")
    planned = edgewalk("plan", "ties.csv", "--starts", "seeds.txt", "--measure", "degree", "--json")
    assert planned.json["pilot"]["settings"]["start"] == ["lu"]
    result = library.estimate(
        "ties.csv", start="jo", starts="seeds.txt", steps=40, measure="degree"
    )
    assert result.settings["start"] == ["jo", "lu"]
    (folder / "job.toml").write_text('source = "ties.csv"\nstarts = "seeds.txt"\n')
    monkeypatch.chdir(folder.parent)
    assert edgewalk("estimate", folder / "job.toml", *QUICK).json["settings"]["start"] == ["lu"]
    overridden = edgewalk("estimate", folder / "job.toml", "--start", "jo", *QUICK)
    assert overridden.json["settings"]["start"] == ["jo"]
    (folder / "seeds.txt").write_text("handle\n")
    with pytest.raises(InputError, match="lists no starts"):
        library.estimate(folder / "ties.csv", starts=folder / "seeds.txt")


def test_a_start_is_trimmed_and_a_file_is_pointed_to_starts(folder):
    result = edgewalk("estimate", "ties.csv", "--start", "\ufefflu\r", *QUICK).json
    assert result["settings"]["start"] == ["lu"]
    run = edgewalk("estimate", "ties.csv", "--start", "ties.csv")
    assert (run.code, "--starts ties.csv" in run.err) == (2, True)


def test_a_word_among_numbers_leaves_a_mean_of_the_rest(folder):
    (folder / "people.csv").write_text("id,age\nida k,30\njo,refused\nkit,30\nlu,30\n")
    flags = ("--nodes", "people.csv", "--measure", "attribute:age")
    result = edgewalk("estimate", "ties.csv", *flags, *QUICK).json
    assert result["estimates"]["mean:age"]["value"] == pytest.approx(30)
    assert "'refused', first at line 3" in json.dumps(result["warnings"])


def test_the_collected_cases_of_attributes_starts_and_names(folder):
    if not (cases := {path.name[:2]: path for path in (DATA.parent / "file-cases").glob("*-*")}):
        pytest.skip("there is no folder file-cases beside EDGEWALK_DATA")
    assert "'unknown', first at line 3" in edgewalk("info", cases["J0"], "--nodes", cases["J1"]).err
    starts = [read_starts(cases[name], ReadOptions())[0] for name in ("K1", "K2")]
    assert starts == [["ann.bsky.social", "dan.bsky.social"], ["ann.bsky.social"]]
    assert edgewalk("info", cases["L1"], "--json").json["nodes"] == 3


def test_a_job_of_the_first_revision_keeps_the_graph_that_it_began_on(folder):
    (folder / "ties.csv").write_text("from,to,weight\ni,j,0\nj,k,1\n")
    sources = [open_source(JobSpec(source="ties.csv", revision=each)) for each in (1, 2)]
    assert [source.graph.edge_count for source in sources] == [2, 1]


def test_a_job_keeps_its_sheet_and_lists(folder):
    lists = [("who", "met"), ("ida", "jo/kit"), ("jo", "kit")]
    (folder / "b.xlsx").write_bytes(workbook({"Edges": [("from", "to"), *TIES], "2031": lists}))
    job = 'source = "b.xlsx"\nsheet = 2031\nlist-separator = "/"\nheader = true\nname = "j"\n'
    (folder / "job.toml").write_text(job)
    assert edgewalk("estimate", "job.toml", *QUICK).code == 0
    resumed = edgewalk("resume", "j", "--steps", 80, "--json").json
    assert resumed["estimates"]["mean_degree"]["value"] == pytest.approx(2)


def test_activity_comes_from_a_sheet(folder):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    events = [("user", "time"), *((n % 34, f"2031-04-{n % 9 + 1:02}") for n in range(90))]
    (folder / "b.xlsx").write_bytes(workbook({"March": events[:40], "April": events}))
    (folder / "april.csv").write_text("".join(f"{a},{b}\n" for a, b in events))
    found = [
        edgewalk("boundary", "club.txt", "--seed", 1, "--json", "--activity", *flags).json[
            "activity"
        ]
        for flags in (["april.csv"], ["b.xlsx", "--sheet", "April"], ["b.xlsx/April"])
    ]
    assert found[0] == found[1] == found[2] is not None


@pytest.mark.parametrize(
    "words",
    [
        ("betweenness", "t.csv", "--per-node"),
        ("info", "t.csv", "--nodes", "n.csv"),
        ("estimate", "t.csv", "--name", "Юля", "--steps", "40", "--measure", "degree"),
    ],
)
def test_a_name_that_the_terminal_cannot_hold_is_escaped(folder, monkeypatch, words):
    (folder / "t.csv").write_text("from,to\njo,Юля\njo,kit\n", encoding="utf-8")
    (folder / "n.csv").write_text("id,Юля\njo,1\n", encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", terminal)
    with pytest.raises(SystemExit) as ended:
        main(list(words))
    assert ended.value.code == 0
    assert rb"\u042e\u043b\u044f" in terminal.buffer.getvalue()
