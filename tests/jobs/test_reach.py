"""A job on a graph says what its walk cannot reach, and what the file's reader doubted."""

import networkx as nx
import pytest

import edgewalk
from tests.support import cli

QUICK = {"measure": "degree", "steps": 60, "seed": 1}
# A part of 60 accounts with 6 neighbours each, and 70 pairs.
PARTS = nx.disjoint_union_all([nx.random_regular_graph(6, 60, seed=1), *[nx.path_graph(2)] * 70])


def about_reach(result):
    return " ".join(each.text for each in result.notices if each.code == "out_of_reach")


def test_a_walk_says_what_it_cannot_reach_and_its_remedy_finds_the_whole(tmp_path):
    nx.write_edgelist(PARTS, file := tmp_path / "parts.txt", data=False)
    walked = cli.edgewalk("estimate", file, "--name", "walk", "--measure", "degree", "--steps", 60)
    said = " ".join((walked.out + walked.err).split())
    assert "cannot reach 70% of its accounts (140 of 200)" in said
    assert "--sampler directory" in said
    assert "140 of 200" in about_reach(edgewalk.replay("walk"))
    cli.edgewalk("export", "walk", "--what", "job", "-o", bundle := tmp_path / "walk.jsonl.gz")
    cli.edgewalk("import", bundle, "--name", "shared")
    assert "140 of 200" in about_reach(edgewalk.show("shared"))

    drawn = edgewalk.estimate(file, sampler="directory", measure="degree", seed=1)
    assert drawn.estimates["mean_degree"].value == pytest.approx((60 * 6 + 140) / 200)
    assert not about_reach(drawn)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"start": [60]}, "99% of its accounts (198 of 200)"),
        ({"start": [0, 60, "nobody"]}, "(138 of 200)"),
        ({"start": [0, 1, 60], "chains": 2}, "(140 of 200)"),
    ],
)
def test_only_the_starts_that_are_used_count(options, expected):
    assert expected in about_reach(edgewalk.estimate(PARTS, **QUICK, **options))


def test_accounts_behind_a_hub_are_out_of_reach_and_the_hub_is_not_counted():
    graph = nx.cycle_graph(10)
    graph.add_edges_from(("hub", each) for each in [0, *range(10, 19)])
    assert "(9 of 20)" in about_reach(edgewalk.estimate(graph, max_degree=5, **QUICK))
    assert not about_reach(edgewalk.estimate(graph, **QUICK))


def test_a_job_keeps_the_warnings_of_its_files(tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text("id,age\n0,30\n1,40\n")
    rows = "".join(f"{u},{v},{u % 2}\n" for u, v in PARTS.edges)
    (edges := tmp_path / "edges.csv").write_text(f"source,target,met\n{rows}")
    edgewalk.estimate(edges, name="file", nodes=nodes, **QUICK)
    edgewalk.estimate(PARTS, name="memory", nodes=nodes, **QUICK)

    assert "Column 'met' was not used" in " ".join(edgewalk.show("file").warnings)
    for job in ("file", "memory"):
        assert "198 of 200 nodes" in " ".join(edgewalk.show(job).warnings)
