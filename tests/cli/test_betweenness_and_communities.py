from pathlib import Path

import pytest

from tests.support.cli import edgewalk


@pytest.fixture(autouse=True)
def two_triangles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text("source,target\na,b\nb,c\na,c\nc,d\nd,e\ne,f\nd,f\n")
    Path("nodes.csv").write_text("id,side\na,x\nb,x\nc,x\nd,y\ne,y\nf,\n")


def test_betweenness_is_written_and_drawn():
    document = edgewalk("betweenness", "edges.csv", "-o", "b.csv", "--plot", "b.svg", "--json").json
    assert document["method"] == "exact"
    assert document["top"][0] == {"source": "c", "target": "d", "betweenness": 9}
    lines = Path("b.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("source,target,betweenness", 8)
    assert "Edge betweenness" in Path("b.svg").read_text()


def test_an_estimate_states_its_bound():
    run = edgewalk("betweenness", "edges.csv", "--per-node", "--epsilon", 0.1, "--seed", 1)
    assert "With probability 0.99, no value is off by more than 1.5" in run.out
    assert "node  betweenness" in run.out


@pytest.mark.parametrize(("meaning", "highest"), [("strength", "c"), ("distance", "b")])
def test_a_weight_means_what_the_user_says(meaning, highest):
    Path("weighted.csv").write_text("source,target,weight\na,b,1\nb,c,1\na,c,9\nc,d,9\nb,d,1\n")
    run = edgewalk("betweenness", "weighted.csv", "--per-node", "--weights", meaning, "--json")
    assert run.json["top"][0]["node"] == highest


def test_communities_with_labels_and_a_dendrogram():
    command = (
        "communities edges.csv --method girvan-newman --nodes nodes.csv --labels side "
        "-o found.csv --dendrogram-output splits.csv --plot tree.svg --json"
    )
    document = edgewalk(*command.split()).json
    assert [each["members"] for each in document["communities"]] == [list("abc"), list("def")]
    assert document["communities"][0]["conductance"] == pytest.approx(1 / 7)
    assert document["modularity"] == pytest.approx(5 / 14)
    assert document["agreement"]["labelled_nodes"] == 5
    assert Path("found.csv").read_text().startswith("node,community\na,0\n")
    assert Path("splits.csv").read_text().splitlines()[2].endswith(",1,c,d")
    assert "Number of communities" in Path("tree.svg").read_text()


def test_other_methods_draw_the_graph():
    run = edgewalk("communities", "edges.csv", "--method", "fiedler", "--plot", "graph.svg")
    assert "2 communities by fiedler, modularity 0.3571" in run.out
    assert "Communities by fiedler" in Path("graph.svg").read_text()


def test_a_long_run_names_the_faster_option(monkeypatch):
    monkeypatch.setattr("edgewalk.structure.threads._SECONDS_PER_ARC_BY_HOPS", 1e3)
    run = edgewalk("communities", "edges.csv", "--method", "girvan-newman", "--json")
    assert run.err.startswith("Warning: Girvan-Newman may take")
    assert "--method louvain" in run.json["warnings"][0]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("betweenness absent.csv -o nowhere/b.csv", "no folder"),
        ("communities absent.csv --plot tree.bmp", ".png, .svg or .pdf"),
        ("communities edges.csv --dendrogram-output d.csv", "Only --method girvan-newman"),
        ("communities edges.csv --count 7", "Lower the count"),
    ],
)
def test_bad_input(command, words):
    run = edgewalk(*command.split())
    assert (run.code, run.out) == (2, "")
    assert words in run.err
