"""Counts taken independently of our readers."""

import pytest

from edgewalk.graph.files.readers import read_graph
from tests.support.cli import edgewalk
from tests.support.data import data_file

# Nodes, rows, simple edges, then the largest component's nodes and edges unless it is the whole.
COUNTS = {
    "ca-GrQc.txt.gz": (5242, 28980, 14484, 4158, 13422),
    "email-Eu-core.txt.gz": (1005, 25571, 16064, 986, 16064),
    "musae_facebook_edges.csv.gz": (22470, 171002, 170823),
    "soc-Slashdot0902.txt.gz": (82168, 948464, 504230),
    "email-Enron.txt.gz": (36692, 367662, 183831, 33696, 180811),
    "ca-HepPh.txt.gz": (12008, 237010, 118489, 11204, 117619),
    "NetHEPT.txt.gz": (15233, 58891, 31376, 6794, 19058),
    "fb100_Amherst41_edges.csv.gz": (2235, 90954, 90954),
    "fb100_Reed98_edges.csv.gz": (962, 18812, 18812),
    "musae_ENGB_edges.csv": (7126, 35324, 35324),
    "CollegeMsg.txt.gz": (1899, 59835, 13838, 1893, 13835),
    "formats/karate_club.graphml": (34, 78, 78),
    "formats/quakers-network.graphml": (96, 162, 162),
    "formats/quaker-edges.csv": (96, 162, 162),
    "formats/asoiaf-book1-edges.csv": (187, 684, 684),
    "formats/football.gml": (115, 613, 613),
    "formats/polbooks.gml": (105, 441, 441),
    "formats/lesmis.gexf": (77, 254, 254),
    "formats/arctic.gexf": (1715, 6676, 6228, 1702, 6221),
    "formats/dolphins.net": (62, 159, 159),
    "formats/soccer-exports.net": (35, 118, 118),
    "formats/karate.mtx": (34, 78, 78),
    "formats/netscience.mtx": (1589, 2742, 2742, 379, 914),
    "formats/out.arenas-jazz": (198, 2742, 2742),
    "formats/out.subelj_euroroad_euroroad": (1174, 1417, 1417, 1039, 1305),
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts(name):
    nodes, rows, edges, *largest = COUNTS[name]
    facts = edgewalk("info", data_file(name), "--json").json
    assert (facts["nodes"], facts["edge_rows"], facts["edges"]) == (nodes, rows, edges)
    assert list(facts["largest_component"].values()) == (largest or [nodes, edges])
    assert rows == edges + facts["dropped"]["self_loops"] + facts["merged"]["repeated_edges"]
    assert bool(facts["warnings"]) == (name == "NetHEPT.txt.gz")


@pytest.mark.parametrize(
    ("edges", "nodes", "node", "expected"),
    [
        ("email-Eu-core.txt.gz", "email-Eu-core-department-labels.txt.gz", "2", {"label": 21}),
        ("musae_facebook_edges.csv.gz", "musae_facebook_target.csv.gz", "2", {"page_name": "ESET"}),
        ("musae_ENGB_edges.csv", "musae_ENGB_target.csv", "153", {"days": 1629, "mature": True}),
        ("fb100_Reed98_edges.csv.gz", "fb100_Reed98_nodes.csv.gz", "1", {"dorm": None}),
        ("fb100_Amherst41_edges.csv.gz", "fb100_Amherst41_nodes.csv.gz", "0", {"year": 2008}),
        ("formats/quaker-edges.csv", "formats/quaker-nodes.csv", "George Fox", {"gender": "male"}),
        (
            "formats/asoiaf-book1-edges.csv",
            "formats/asoiaf-book1-nodes.csv",
            "Arya-Stark",
            {"Label": "Arya Stark"},
        ),
    ],
)
def test_node_tables(edges, nodes, node, expected):
    graph = read_graph(data_file(edges), nodes=data_file(nodes))
    assert graph.node_count == COUNTS[edges][0]
    assert {name: graph.attributes[name][graph.numbers[node]] for name in expected} == expected
