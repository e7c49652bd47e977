"""A job finds its table of posts again, notices a change, and shares neither its path nor text."""

import gzip
from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk.errors import InputError
from edgewalk.graph.feeds import events_reading
from edgewalk.graph.files import readers
from edgewalk.jobs.creation import draft_job
from tests.support import cli

GRAPH = nx.random_regular_graph(4, 30, seed=1)
QUICK = {"measure": "attribute:posts", "steps": 40, "seed": 1, "name": "job"}
POSTS = "author,target,kind,count,text\nstranger,1,reply,1,\n" + "".join(
    f"{node},0,reply,2,Marker\n{node},,post,1,Marker\n{node},1,repost,5,\n" for node in GRAPH
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "private-folder").mkdir()
    nx.write_edgelist(GRAPH, folder / "edges.txt", data=False)
    (folder / "posts.csv").write_text(POSTS)
    monkeypatch.chdir(folder)
    return folder


def mean_posts(result):
    return result.estimates["mean:posts"].value


@pytest.mark.parametrize("graph", ["edges.txt", GRAPH], ids=["file", "memory"])
def test_profiles_count_own_posts_and_the_job_resumes_from_any_folder(graph, monkeypatch, tmp_path):
    first = edgewalk.estimate(graph, posts=Path("posts.csv"), where="posts>=1", start=0, **QUICK)
    assert mean_posts(first) == pytest.approx(3)
    assert any("'stranger'" in warning for warning in first.warnings)
    monkeypatch.chdir(tmp_path)
    resumed = edgewalk.resume("job", steps=80, graph=GRAPH if graph is GRAPH else None)
    assert resumed.steps > first.steps


def test_the_nodes_own_column_of_posts_is_kept(folder):
    (folder / "nodes.csv").write_text("id,posts\n" + "".join(f"{node},8\n" for node in GRAPH))
    result = edgewalk.estimate("edges.txt", posts="posts.csv", nodes="nodes.csv", **QUICK)
    assert mean_posts(result) == pytest.approx(8)


def test_a_job_file_gives_the_path_from_its_own_folder(folder, monkeypatch, tmp_path):
    (folder / "job.toml").write_text(
        'source = "edges.txt"\nposts = "posts.csv"\nmeasure = "attribute:posts"\nsteps = 40'
    )
    monkeypatch.chdir(tmp_path)
    found = cli.edgewalk("estimate", "private-folder/job.toml", "--json").json
    assert found["estimates"]["mean:posts"]["value"] == pytest.approx(3)


def test_only_a_resume_needs_the_same_table(folder):
    edgewalk.estimate("edges.txt", posts="posts.csv", **QUICK)
    (folder / "posts.csv").write_text(POSTS.replace("Marker", "Other", 1))
    with pytest.raises(InputError, match=r"posts\.csv has changed since this job began"):
        edgewalk.resume("job", steps=80)
    (folder / "posts.csv").unlink()
    with pytest.raises(InputError, match=r"--posts has gone or changed\. Put the old table"):
        edgewalk.resume("job", steps=80)
    assert (
        mean_posts(edgewalk.show("job")) == mean_posts(edgewalk.replay("job")) == pytest.approx(3)
    )

    (folder / "posts.csv").write_text(POSTS)
    assert edgewalk.resume("job", steps=80).steps >= 80
    (folder / "edges.txt").write_text("0 1\n1 2\n")
    with pytest.raises(InputError, match=r"edges\.txt has changed"):
        edgewalk.resume("job", steps=120)


def test_posts_leave_the_graph_the_same_network():
    names = (draft_job("edges.txt", {"posts": each}).open().network for each in (None, "posts.csv"))
    assert len(set(names)) == 1


def test_what_is_shared_holds_no_folder_and_no_text(folder):
    edgewalk.estimate("edges.txt", posts="posts.csv", **QUICK)
    edgewalk.export_job("job", "job.jsonl.gz")
    assert cli.edgewalk("report", "job", "-o", "report.html").code == 0
    report = (folder / "report.html").read_text("utf-8")
    assert "--posts posts.csv" in report
    for shared in (report, gzip.decompress((folder / "job.jsonl.gz").read_bytes()).decode()):
        assert folder.name not in shared
        assert "Marker" not in shared
    (folder / "posts.csv").unlink()
    assert mean_posts(edgewalk.import_job("job.jsonl.gz", name="copy")) == pytest.approx(3)


def test_each_file_is_read_once(monkeypatch):
    opened, open_content = [], readers.open_content

    def noting(path, *rest, **more):
        opened.append(Path(path).name)
        return open_content(path, *rest, **more)

    for module in (readers, events_reading):
        monkeypatch.setattr(module, "open_content", noting)
    edgewalk.estimate("edges.txt", posts="posts.csv", **QUICK)
    assert opened == ["edges.txt", "posts.csv"]
    edgewalk.resume("job", steps=80)
    assert opened == ["edges.txt", "posts.csv"] * 2


@pytest.mark.parametrize(
    ("source", "posts", "message"),
    [
        ("bluesky", "posts.csv", "goes beside a graph file, and bluesky is not one"),
        ("rehearsal:bluesky", "posts.csv", "goes beside a graph file"),
        ("edges.txt", [(0, 1)], "is the path of a table"),
        ("edges.txt", "absent.csv", r"Cannot read .*absent\.csv"),
    ],
)
def test_posts_that_cannot_be_used_are_refused(source, posts, message):
    with pytest.raises(InputError, match=message):
        draft_job(source, {"posts": posts})
