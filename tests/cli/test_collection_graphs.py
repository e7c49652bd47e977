"""``job:NAME`` of a collection in the whole-graph commands, with handles beside ids."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import edgewalk
from tests.support.cli import edgewalk as run

CLUB = nx.relabel_nodes(nx.Graph(nx.karate_club_graph().edges), "id{}".format)
HANDLES = {node: f"<{node[2:]}>.example" for node in CLUB} | {"id5": None}
MEMBERS = [node for node in CLUB if node != "id8"]
COMMANDS = {
    "weights": [],
    "communities": [],
    "boundary": [],
    "cores": ["-k", "5", "--runs", "50"],
    "betweenness": [],
}


@pytest.fixture(autouse=True)
def club(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(CLUB, "edges.txt", data=False)
    pd.Series(HANDLES, name="handle").rename_axis("id").to_csv("nodes.csv")
    edgewalk.collect("edges.txt", nodes="nodes.csv", members=[*MEMBERS, "nobody"], name="club")


def check_handles(rows):
    ids = [name for name in ("node", "source", "target") if name in rows[0]]
    columns = ["handle" if name == "node" else f"{name}_handle" for name in ids]
    place = list(rows[0]).index(ids[-1]) + 1
    assert list(rows[0])[place : place + len(ids)] == columns
    for name, column in zip(ids, columns, strict=True):
        assert [row[column] for row in rows] == [HANDLES.get(row[name]) for row in rows]


def read(path):
    table = pd.read_csv(path) if path.endswith(".csv") else pd.read_parquet(path)
    return json.loads(table.to_json(orient="records"))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_warns_of_what_is_missing_and_writes_handles(command):
    arguments = [command, "job:club", *COMMANDS[command]]
    ran = run(*arguments, "--json", "-o", "out.csv")
    assert sum("'nobody' was not found" in each for each in ran.json["warnings"]) == 1
    assert ran.err.count("Warning: 1 member could not be read") == 1
    assert ran.err.count("the graph among the members") == 1
    assert "rim" not in ran.err
    check_handles(read("out.csv"))
    if "top" in ran.json:
        check_handles(ran.json["top"])
    sets = ran.json["levels"][0]["cores"] if command == "cores" else ran.json.get("communities")
    for each in sets if command in ("cores", "communities") else ():
        assert each["handles"] == [HANDLES[node] for node in each["members"]]
    assert (">.example" in run(*arguments, "-o", "out.gexf").out) == (command != "weights")
    labels = dict(nx.read_gexf("out.gexf").nodes(data="label"))
    assert labels == {node: HANDLES[node] or node for node in MEMBERS}


@pytest.mark.parametrize("command", ["weights", "communities", "cores"])
def test_a_files_own_column_of_handles_adds_no_column(command):
    ran = run(
        command, "edges.txt", "--nodes", "nodes.csv", *COMMANDS[command], "--json", "-o", "o.csv"
    )
    assert "handle" not in json.dumps([ran.json, list(read("o.csv")[0])])


@pytest.mark.filterwarnings("ignore:1 member could not be read")
def test_every_other_table_has_handles():
    graph = edgewalk.crawled_graph("club")
    scores = edgewalk.boundary_scores(graph, seed=1)
    cores = edgewalk.find_cores(graph, 5, runs=50, without=[HANDLES["id0"]], seed=1)
    found = edgewalk.find_communities(graph, method="girvan-newman", count=3)
    exported = edgewalk.export("club", "graph")
    assert "id0" not in cores.graph.labels
    for table in (scores.boundary_edges(), cores.neighbourhoods(), found.dendrogram, exported):
        check_handles(table.records())
        table.write("table.parquet")
        assert read("table.parquet")[-1].keys() == table.records()[-1].keys()
        check_handles(read("table.parquet"))
        assert list(table.to_pandas()) == table.names
    scores.boundary_edges().write("edges.graphml")
    nodes = nx.read_graphml("edges.graphml").nodes
    assert all(own["label"] == (HANDLES[node] or node) for node, own in nodes.items())
    assert nx.utils.edges_equal(exported.to_networkx().edges, CLUB.subgraph(MEMBERS).edges)
    drawn = {text.get_text() for text in edgewalk.plot_communities(found).axes[0].texts}
    assert drawn == {HANDLES[node] or node for node in MEMBERS}


def test_tables_of_nodes_may_name_them_by_handle():
    sides = {node: int(node[2:]) % 2 for node in MEMBERS if HANDLES[node]}
    for file, name in (("ids.csv", str), ("handles.csv", lambda node: f"@{HANDLES[node].upper()}")):
        rows = (f"{name(node)},{side}\n" for node, side in sides.items())
        Path(file).write_text("who,community\n" + "".join(rows))

    def results(file):
        compared = ["communities", "job:club", "--nodes", file, "--labels", "community"]
        return (
            run("boundary", "job:club", "--communities", file, "--json").json["top"],
            run(*compared, "--seed", "1", "--json").json["agreement"],
        )

    assert results("handles.csv") == results("ids.csv")
    assert results("handles.csv")[1]["labelled_nodes"] == len(sides)


def test_info_describes_the_inner_graph():
    facts, inner = run("info", "job:club", "--json").json, CLUB.subgraph(MEMBERS)
    assert (facts["nodes"], facts["edges"]) == (len(inner), len(inner.edges))
    assert facts["transitivity"] == pytest.approx(nx.transitivity(inner))
    assert ["nobody" in each for each in facts["warnings"]] == [True]


def test_a_collection_with_no_members_or_no_ties_says_so():
    edgewalk.collect("edges.txt", members=MEMBERS, name="unread", budget=1, page_size=1)
    edgewalk.collect("edges.txt", members=[f"id{n}" for n in (9, 11, 12, 14, 15, 16)], name="apart")
    ran = run("info", "job:unread")
    assert ran.code == 2
    assert "has no member to show. The collection is not complete" in ran.err
    for command, flags in COMMANDS.items():
        [warning, *_] = run(command, "job:apart", *flags, "--json").json["warnings"]
        assert "No two members of 'apart' are tied" in warning
