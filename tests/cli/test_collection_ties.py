"""``--ties`` on a stored collection, against NetworkX."""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk.rounding import percent
from edgewalk.service.collection.maps import Maps
from edgewalk.service.formatting import formatted
from edgewalk.storage.database import Database
from tests.support import cli, posting
from tests.support.posting import NAMED, digraph


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(made := tmp_path_factory.mktemp("ties"))
        posting.write_files()
        for name, ties in {"both": ["replies", "follows"], "talk": "quotes", "plain": None}.items():
            posting.collect(members=NAMED, ties=ties, name=name, db="a.db")
        posting.collect(members=NAMED, ties="replies", edges="mutual", name="mutual", db="a.db")
        posting.collect(members=NAMED, ties="replies", budget=95, name="short", db="short.db")
        edgewalk.estimate("edges.txt", steps=10, seed=1, name="sample", db="a.db")
    return made


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda line, db="a.db": cli.edgewalk(*shlex.split(line), "--db", db)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def strengths(graph, *, mutual=False):
    found = Counter()
    for a, b, count in graph.edges(data="weight"):
        if graph.has_edge(b, a) or not mutual:
            found[frozenset((a, b))] += count
    return found


def by_pair(path, column):
    return {frozenset((row["source"], row["target"])): float(row[column]) for row in rows(path)}


def test_the_default_is_follows_or_else_the_first_kind_given(run):
    for job, kind in {
        "both": "follows",
        "talk": "quotes",
        "both --ties reposts": "reposts",
    }.items():
        done, plain = run(f"info job:{job} --json"), nx.Graph(digraph(kind))
        assert (done.json["nodes"], done.json["edges"]) == (len(NAMED), len(plain.edges))
        assert done.json["transitivity"] == pytest.approx(nx.transitivity(plain))
        assert f"graph of {kind} among" in done.err


def test_counts_are_the_weights_of_edges(run):
    expected = strengths(digraph("replies"))
    run("export both --what graph --ties replies -o out.csv")
    assert by_pair("out.csv", "weight") == expected
    run("export mutual --what graph -o out.csv")
    assert by_pair("out.csv", "weight") == strengths(digraph("replies"), mutual=True) != {}
    lengths = nx.Graph([(*pair, {"length": 720_720 // n}) for pair, n in expected.items()])
    exact = nx.edge_betweenness_centrality(lengths, weight="length", normalized=False)
    run("convert job:both --ties replies -o replies.ewg")
    for graph in ("job:both --ties replies", "replies.ewg"):
        assert run(f"betweenness {graph} -o out.csv").code == 0
        found = by_pair("out.csv", "betweenness")
        assert found == pytest.approx({frozenset(pair): n for pair, n in exact.items()})


def test_boundary_takes_its_activity_from_the_jobs_posts(run):
    found = run("boundary job:both --ties replies --seed 1 --interval 1d -o scores.csv --json").json
    boundary = {row["node"] for row in rows("scores.csv") if row["is_boundary"].lower() == "true"}
    first = posting.START // 86_400
    for column, accounts in {"total": NAMED, "boundary": boundary}.items():
        days = Counter(row[3] // 86_400 for row in posting.events() if row[0] in accounts)
        counts = [row[column] for row in found["activity"]["intervals"]]
        assert counts == [days[day] for day in range(first, first + 21)]
    own = run("boundary job:both --activity posts.csv --json").json["activity"]["total"]
    assert own == len(posting.events()) > found["activity"]["total"]
    assert run("boundary job:plain --json").json["activity"] is None
    scores = edgewalk.boundary_scores(edgewalk.crawled_graph("talk", db="a.db"))
    activity = edgewalk.boundary_activity(scores, edgewalk.export("talk", "activity", db="a.db"))
    assert activity.summary()["total"] == found["activity"]["total"]


@pytest.mark.parametrize(
    "line",
    [
        "weights job:short --ties mentions",
        "cores job:short -k 3",
        "communities job:short",
        "export short --what interactions",
    ],
)
def test_unfinished_feeds_are_named_wherever_a_graph_is_used(run, line):
    done = run(line, "short.db")
    assert done.code == 0
    assert "'user0' (not yet read to its end)" in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("info job:plain --ties replies", "read no posts.*--ties follows --ties replies"),
        ("weights job:talk --ties follows", "read no follows"),
        ("export talk --what follows", "read no follows"),
        ("info job:both --ties likes", "--ties is follows, replies.*not 'likes'"),
        ("convert edges.txt --ties replies -o x.ewg", "edges.txt is no job"),
        ("info job:sample --ties replies", "'sample' is a sample"),
        ("export sample --ties follows", "'sample' is a sample"),
        ("report sample --ties replies", "'sample' is a sample"),
        ("report edges.txt --ties replies", "Name one"),
        ("export plain --what interactions", "read no posts"),
        ("export both --what follows --ties replies", "give --what interactions"),
        ("export both --what interactions --ties follows", "Give --what follows"),
        ("export both --what job --ties replies -o x.gz", "Leave out --ties"),
        ("boundary job:plain --interval 1d", "Name its table with --activity"),
        ("boundary job:both --time-column when", "Name its table with --activity"),
    ],
)
def test_a_kind_that_is_not_there_is_refused(run, line, words):
    done = run(line)
    assert (done.code, bool(re.search(words, " ".join(done.err.split())))) == (2, True), done.err


def test_the_report_compares_the_kinds_and_its_commands_give_the_same_weights(run):
    assert run("report both --ties replies -o out.html").code == 0
    page = Path("out.html").read_text()
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    for kind in ("follows", "replies", "reposts", "quotes", "mentions"):
        graph, followed = digraph(kind), digraph("follows")
        ends = [(u, w) for u, v in graph.edges for w in graph.succ[v] if w != u]
        along = percent(len(graph.edges & followed.edges) / len(graph.edges))
        cells = [kind, str(len(graph.edges)), f"{graph.size('weight'):.0f}"]
        cells += [percent(nx.density(graph)), along, percent(nx.reciprocity(graph))]
        cells.append(percent(sum(graph.has_edge(*pair) for pair in ends) / len(ends)))
        if kind == "follows":
            cells[2] = cells[4] = "-"
        mean = re.search(re.escape(" ".join(cells)) + r" ([\d.]+)", text)[1]
        run(re.search(f"edgewalk (weights job:both --ties {kind} .*?csv)", text)[1])
        weights = by_pair(f"weights-{kind}.csv", "weight").values()
        assert sum(weights) / len(weights) == pytest.approx(float(mean), abs=0.005)
    assert "in the graph of replies" in text
    assert "we read profiles, follows and posts" in text
    assert "nor are deleted posts" in re.search('class="methods">(.*?)</p>', page, re.S)[1]


def test_the_dashboard_shows_a_collection_that_read_no_follows(folder):
    figures = formatted(edgewalk.show("talk", db=folder / "a.db"))["figures"]
    values = {each["title"]: each["value"] for each in figures}
    assert (values["Ties by quotes"], "Ties" in values) == (str(digraph("quotes").size()), False)
    with Database(folder / "a.db") as database:
        (maps := Maps(database)).subject("talk")
        _, table, picture = maps.for_page("talk", None)["sections"][-1]["parts"]
    kinds = [row["cells"][0] for row in table["table"]["rows"]]
    assert kinds == ["quotes", "replies", "reposts", "mentions"]
    assert ("along a follow" in table["table"]["header"], "picture" in picture) == (False, True)
