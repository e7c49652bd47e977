"""A collection's report, against NetworkX and against the commands that it names."""

import csv
import html
import itertools
import re
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import edgewalk
from edgewalk.report.collection import analysis, picture, sections, tables
from edgewalk.report.subjects import load_subjects
from edgewalk.rounding import figures
from tests.report.test_report import MARKUP, read_offline
from tests.support.browser import chromium
from tests.support.cli import edgewalk as run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(analysis, "EPSILON", 0.1)
    monkeypatch.setattr(sections, "EPSILON", 0.1)


def follows():
    graph = nx.planted_partition_graph(3, 20, 0.35, 0.02, seed=1, directed=True)
    graph = nx.relabel_nodes(nx.DiGraph(graph.edges), "u{}".format)
    for node in graph:
        graph.nodes[node].update(handle=f"{node}.example", team="abc"[int(node[1:]) // 20])
    return graph


def collect(graph, name="a", members=None, **options):
    nx.write_edgelist(graph, "edges.txt", data=False)
    with open("nodes.csv", "w", newline="") as file:
        rows = ([node, own.get("handle"), own.get("team")] for node, own in graph.nodes.items())
        csv.writer(file).writerows([["id", "handle", "team"], *rows])
    members = members or list(map(str, graph))
    edgewalk.collect("edges.txt", nodes="nodes.csv", members=members, name=name, **options)
    return load_subjects(name, None)[0].collection


def page_of(*jobs):
    assert (ran := run("report", *jobs)).code == 0, ran
    return html.unescape(re.sub(r'src="data[^"]*"', "", Path("report.html").read_text()))


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def ids_in(text):
    return re.findall(r"(u\d+)\.example", text)


def share(cell):
    return float(cell.removesuffix("%")) / 100


def test_the_tables_agree_with_networkx():
    directed = follows()
    found, graph = collect(directed).analysis, directed.to_undirected()
    groups = list(map(set, found.communities.members()))
    assert groups == [
        set(each) for each in groups if len({graph.nodes[n]["team"] for n in each}) == 1
    ]
    assert f"modularity of {nx.community.modularity(graph, groups):.3f}" in " ".join(
        sections.describe(found)
    )
    for group, (cells, note) in zip(groups, tables.communities_table(found).rows, strict=True):
        counts = len(group), len(graph.subgraph(group).edges), nx.cut_size(graph, group)
        assert (cells[1], cells[3], cells[4]) == tuple(map(str, counts))
        named = [(name, int(count)) for name, count in re.findall(r"(u\d+)\S+ \((\d+)\)", note)]
        assert all(name in group and directed.in_degree[name] == count for name, count in named)
        assert [n for _, n in named] == sorted(dict(directed.in_degree(group)).values())[::-1][:5]
        assert f"team is {graph.nodes[named[0][0]]['team']} for 100%, against 0%" in note

    crossing = {frozenset(tie) for group in groups for tie in nx.edge_boundary(graph, group)}
    of_nodes = nx.betweenness_centrality(graph)
    brokers = sorted(set().union(*crossing), key=of_nodes.get, reverse=True)[:10]
    rows = [row.cells for row in tables.brokers_table(found).rows]
    assert [ids_in(cells[0])[0] for cells in rows] == brokers
    assert [share(c[-1]) for c in rows] == pytest.approx([*map(of_nodes.get, brokers)], abs=1e-4)
    of_ties = {frozenset(tie): v for tie, v in nx.edge_betweenness_centrality(graph).items()}
    bridges = sorted(crossing, key=of_ties.get, reverse=True)[:10]
    for tie, (cells, _) in zip(bridges, tables.bridges_table(found).rows, strict=True):
        assert set(ids_in(cells[0])) == tie
        assert int(cells[2]) == len(list(nx.common_neighbors(graph, *tie)))
        assert share(cells[3]) == pytest.approx(of_ties[tie], abs=1e-5)
    [level] = found.cores.levels
    rows = [row.cells for row in tables.cores_table(found, level).rows]
    shown = [set(level.cores[int(cells[0])].members) for cells in rows]
    densities = [nx.density(graph.subgraph(core)) for core in shown]
    assert [share(cells[2]) for cells in rows] == pytest.approx(densities, abs=0.006)
    assert 3 <= len(shown) < len(level.cores)
    assert all(len(a & b) < 0.3 * len(a | b) for a, b in itertools.combinations(shown, 2))


@pytest.mark.parametrize("is_large", [False, True])
def test_the_commands_in_the_report_give_its_results(is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(analysis, "_MOST_ARC_VISITS", 1)
        monkeypatch.setattr(analysis, "_SOURCES", (20,))
        monkeypatch.setattr(analysis, "_MOST_TIES_WEIGHED", 100)
    found, page = collect(follows()).analysis, page_of("a")
    for words in ("estimated from 20 random members", "sample of 100 ties", "Geisberger, R."):
        assert (words in page) == is_large
    assert ("by exact betweenness" in page) != is_large
    commands = "\n".join(re.findall(r"<pre>(.*?)</pre>", page, re.S)).splitlines()
    for command in commands:
        assert run(*shlex.split(command)[1:]).code == 0
    for file, column, values in (
        ("communities", "community", found.membership),
        ("boundary", "score", found.boundary["score"]),
        ("brokers", "betweenness", found.betweenness[1]["betweenness"]),
        ("cores", "core", found.cores["core"]),
    ):
        assert [float(row[column]) for row in rows_of(f"{file}.csv")] == pytest.approx(values)
    weights = sorted(float(row["weight"]) for row in rows_of("weights.csv"))
    assert weights == np.repeat(*found.weights.tally()).tolist()
    assert commands[-1] == "edgewalk collect edges.txt --members-of a --nodes nodes.csv"


def test_the_picture_has_every_member_inside_its_communitys_disc():
    graph = follows()
    graph.add_nodes_from(range(7))
    found = collect(graph).analysis
    axes = picture.community_picture(found).axes[0]
    dots = np.asarray(axes.collections[1].get_offsets()) @ [1, 1j]
    inside = [abs(dots - complex(*disc.center)) < disc.radius for disc in axes.patches]
    expected = [*found.groups, np.flatnonzero(found.graph.degrees == 0)]
    assert [np.flatnonzero(each).tolist() for each in inside] == list(map(sorted, expected))
    assert np.sort(abs(dots[:, None] - dots), axis=1)[:, 1].min() > 1
    assert len(axes.collections[0].get_segments()) == len(graph.to_undirected().edges)


@pytest.mark.parametrize(
    ("graph", "members", "expected"),
    [
        (nx.path_graph(3), ["0"], "No two members are tied"),
        (nx.path_graph(3), ["0", "1"], "Too few members have ties"),
        (nx.complete_graph(5), None, "The 5 members form one community"),
        (nx.path_graph(9), [*"012468"], "3 have no tie to another member"),
    ],
)
def test_small_collections_have_reports(graph, members, expected):
    collect(graph, members=members)
    assert expected in page_of("a")
    assert "by community" in edgewalk.plot_jobs("a").axes[0].get_title()


def test_what_is_missing_is_said_and_jobs_of_both_kinds_share_a_page():
    strangers = [f"nobody{number}" for number in range(12)]
    collect(follows(), "part", [*follows(), *strangers], budget=30, page_size=100)
    got = edgewalk.show("part").collection
    edgewalk.estimate("edges.txt", name="sample", steps=8, seed=1)
    collect(follows(), "unread", budget=1, page_size=1)
    page = page_of("part", "sample", "unread")
    assert 0 < got.waiting < 60
    assert f"{got.waiting} of the 60 members known" in page
    assert all(f"<li>'{name}' was not found" in page for name in strangers)
    assert "There is no member to show" in page
    titles = re.findall(r'<tr><th scope="row">(Mean degree.*?)</th>\n', page)
    assert sorted(titles) == ["Mean degree", "Mean degree among members"]
    legend = edgewalk.plot_jobs(["part", "sample"]).axes[0].get_legend().get_texts()
    assert legend[0].get_text() == "part, rho 0.2 (among members, not complete)"
    assert "no member to show" in run("report", "unread", "--plot", "unread.png").err


def test_coverage_is_given_with_its_interval_and_its_reference():
    graph = nx.powerlaw_cluster_graph(300, 2, 0.5, seed=1)
    nx.set_node_attributes(graph, {node: "abc"[node % 3] for node in graph}, "team")
    collect(graph, members=["0", "3"], where="team=a", coverage=200, seed=1, page_size=5)
    found, page = edgewalk.show("a").estimates["coverage"], page_of("a")
    assert f"with its 95% interval, was {figures(found, as_percent=True)}." in page
    assert "<li>Fay, M. P. and Feuer" in page
    assert "collect edges.txt --member 0 --member 3 " in page
    assert all(flag in page for flag in ("--where team=a", "--coverage 200", "--seed 1 "))


def test_a_list_is_mapped_by_handle_without_those_who_opted_out():
    graph = nx.karate_club_graph()
    with edgewalk.Emulator(graph, "bluesky", opted_out=[33]) as emulator:
        address, hidden = emulator.add_list(0, list(graph)), emulator.handle(33)
        edgewalk.collect("bluesky", base_url=emulator.url, list=address, name="a")
        named = [emulator.handle(32), hidden]
        edgewalk.collect("bluesky", base_url=emulator.url, member=named, name="b")
    page = page_of("a") + load_subjects("b", None)[0].collection.collect_command
    assert f"Best known: {emulator.handle(0)} (16)" in page
    assert "The graph leaves out 1 member" in page
    assert f"edgewalk collect bluesky --list {address}" in page
    assert "--members-of b" in page
    assert hidden not in page


def test_handles_and_attributes_stay_text_in_a_browser_and_fit_a_phone(tmp_path):
    graph = follows()
    for node, own in graph.nodes.items():
        own.update(handle=f"$\\no{{$ {MARKUP}{node}", team=MARKUP[:28] + own["team"])
    collect(graph)
    edgewalk.write_report("a", path := tmp_path / "a.html")
    with chromium() as browser:
        text, pictures = read_offline(browser, path)
        phone = browser.new_page(viewport={"width": 360, "height": 740})
        phone.goto(path.as_uri())
        assert phone.evaluate("document.documentElement.scrollWidth") == 360
    assert pictures == 2
    assert f"Best known: $\\no{{$ {MARKUP}" in text
    assert f"team is {MARKUP[:28]}a" in text
