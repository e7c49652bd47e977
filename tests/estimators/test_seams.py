"""A measure and a sampler are added through their registries alone."""

import networkx as nx
import pytest

import edgewalk
from tests.support import cli
from tests.support.toys import registered_toys

GRAPH = nx.powerlaw_cluster_graph(200, 2, 0.3, seed=1)


@pytest.fixture
def job(tmp_path):
    nx.write_edgelist(GRAPH, tmp_path / "edges.txt", data=False)
    with registered_toys():
        flags = ("--sampler", "lazy", "--measure", "evenness", "--steps", 600, "--seed", 1)
        yield cli.edgewalk("estimate", tmp_path / "edges.txt", "--name", "toy", *flags)


def test_a_toy_measure_by_a_toy_sampler_is_right_and_replays(job):
    truth = sum(degree % 2 == 0 for _, degree in GRAPH.degree) / len(GRAPH)
    result = edgewalk.show("toy")
    found = result.estimates["even_degree"]
    assert result.converged
    assert found.low < truth < found.high < found.low + 0.15
    assert edgewalk.replay("toy").estimates == result.estimates
    assert set(edgewalk.export("toy", "samples")["evenness"]) == {0, 1}


def test_it_shows_in_the_terminal_the_json_and_the_report(job, tmp_path):
    document = cli.edgewalk("show", "toy", "--json").json
    assert f"even_degree  {document['estimates']['even_degree']['value']:.2f}"[:-1] in job.out
    assert document["captions"]["even_degree"]["title"] == "Share with an even degree"
    edgewalk.write_report("toy", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    for words in ("Share with an even degree", "We noted which degrees were even.", "lazy walks"):
        assert words in page
