"""Files written by other libraries, and the looser ones that people have."""

import contextlib
import json

import igraph
import networkx as nx
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edgewalk.errors import InputError
from edgewalk.graph.files.readers import read_graph
from tests.support.graph_views import edge_weights, pairs


@pytest.fixture
def original():
    graph = nx.relabel_nodes(nx.karate_club_graph(), {node: f"Zoë{node}" for node in range(34)})
    graph.add_node("007", club="a & <b>", age=3, share=0.5)
    return graph


def weights_of(graph):
    return {frozenset(ends): weight for *ends, weight in graph.edges(data="weight")}


def write_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gexf,
        nx.write_gml,
        write_json(lambda graph: nx.node_link_data(graph, edges="links")),
        write_json(nx.cytoscape_data),
    ],
)
def test_networkx_files_keep_weights_attributes_and_isolated_nodes(original, tmp_path, write):
    write(original, tmp_path / "graph")
    graph = read_graph(tmp_path / "graph")
    assert list(graph.labels) == list(original)
    assert edge_weights(graph) == weights_of(original)
    for name in ("club", "age", "share"):
        assert graph.attributes[name] == [value for _, value in original.nodes(data=name)]


def test_networkx_pajek_and_adjacency_list(original, tmp_path):
    nx.write_pajek(nx.Graph(original.edges(data=True)), tmp_path / "graph.net")
    assert edge_weights(read_graph(tmp_path / "graph.net")) == weights_of(original)
    nx.write_adjlist(original, tmp_path / "graph.adjlist")
    graph = read_graph(tmp_path / "graph.adjlist")
    assert (set(graph.labels), set(edge_weights(graph))) == (
        set(original),
        set(weights_of(original)),
    )


@pytest.mark.parametrize("name", ["graphml", "gml", "pajek", "ncol", "edgelist"])
def test_igraph_files(tmp_path, name):
    original = igraph.Graph.Famous("Zachary")
    original.vs["name"] = [str(node) for node in range(34)]
    original.es["weight"] = [1.5] * 78
    original.write(str(tmp_path / f"graph.{name}"), name)
    graph = read_graph(tmp_path / f"graph.{name}")
    assert list(zip(*graph.edge_ends(), strict=True)) == sorted(original.get_edgelist())
    assert set(edge_weights(graph).values()) == {None if name == "edgelist" else 1.5}


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("convert", [nx.to_scipy_sparse_array, nx.to_numpy_array])
def test_scipy_matrix_market(original, tmp_path, convert, symmetry):
    scipy.io.mmwrite(tmp_path / "graph.mtx", convert(original), symmetry=symmetry)
    numbered = nx.relabel_nodes(original, {node: str(n) for n, node in enumerate(original, 1)})
    graph = read_graph(tmp_path / "graph.mtx")
    assert (graph.labels, edge_weights(graph)) == (list(numbered), weights_of(numbered))


VERTICES = '*Network n\n*Vertices 4\n1 "a" 0.1 0.2\n2 b\n3 "c"\n'
SAMPLES = {
    VERTICES + "*Arcs\n1 2 2 c Blue\n2 1 1\n*Edges\n2 3\n": "a-b:3 b-c:1",
    VERTICES + "*Edgeslist\n2 1 3\n4\n*Arcslist\n3 4\n": "a-b b-c c-4",
    VERTICES + "*Matrix\n0 2 0 0\n2 0 1 0\n0 1 0 0\n0 0 0 0\n": "a-b:2 b-c:1",
    VERTICES + '*Arcs :1 "likes"\n1 2\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n': "a-b",
    "*vertices 3 1\n*matrix\n1 1\n": "1-2 1-3",
    '*Vertices 2\n1 "same"\n2 "same"\n*Edges\n1 2\n': "1-2",
    "%MatrixMarket matrix coordinate pattern symmetric\n%note\n\n3 3 2\n2 1\n3 3\n": "1-2",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 0\n3 1 2.5\n": "1-3:2.5",
    'Creator "M"\ngraph\n[ node [ id 1 label "x" ] node [ id 2 label "x" graphics [ x 1 ] ]\n'
    "# note\nedge [ source 1 target 2 value 2 ] edge [ source 2 target 1 value 1 ] ]": "1-2:3",
    '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default>'
    '</key><graph><edge source="a" target="b"/><node id="a"><graph><node id="b"/></graph></node>'
    "</graph></graphml>": "a-b:2",
    '\n<?xml version="1.0"?><g:gexf xmlns:g="old"><g:graph><g:edges>'
    '<g:edge source="a" target="b" weight="2"/></g:edges></g:graph></g:gexf>': "a-b:2",
    '{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 0, "target": 1}]}': "0-1",
    '{"source": 926268612230381569, "target": "b"}\n': "926268612230381569-b",
    '[["a", "b"],\n ["b", "c"]]': "a-b b-c",
    '[{"to": "b", "from": "a", "weight": 2}]': "a-b:2",
}


@pytest.mark.parametrize(("text", "expected"), SAMPLES.items(), ids=range(len(SAMPLES)))
def test_dialects(read, text, expected):
    assert edge_weights(read(text, "graph").graph) == pairs(expected)


def test_yed_labels(read):
    text = (
        '<graphml><key id="d" for="node" yfiles.type="nodegraphics"/><graph><node id="n0">'
        '<data key="d">\n<y:Shape><y:NodeLabel>Ann</y:NodeLabel></y:Shape>\n</data></node>'
        "</graph></graphml>"
    )
    assert read(text).graph.attributes == {"label": ["Ann"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE g [\n<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "line 2 declares XML ent"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><gexf>&a;</gexf>', "declares XML entities"),
        ('<graphml><graph>\n<node id="a">\n', "line 3 is not well-formed"),
        ('<graphml><graph>\n<edge source="a"/></graph></graphml>', "line 2 has an edge that lacks"),
        ("<graphml><graph/>\n<graph/></graphml>", "line 2 starts a second graph"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ('<?xml version="1.0"?><svg/>', "not GraphML or GEXF"),
        ("graph [\nnode [ id 1 ]\nnode [ id 2", "line 3 .*cut short"),
        ('graph [\nnode [ id 1 label "a ]\n]', "line 2 opens a quote"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3 names vertex '3'"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "not 2 by 2"),
        ("%%MatrixMarket matrix coordinate pattern\n2 3 0\n", "line 2 .*square"),
        ("%%MatrixMarket matrix coordinate pattern\n2 2 2\n1 2\n", "cut short"),
        ("%%MatrixMarket matrix coordinate pattern\n2 2 1\n0 1\n", "line 3 needs a row"),
        ('{"source": 1, "target": 2}\n{"source": 1,\n', "line 2 is not valid JSON"),
        ('{"a": ["b"]}', "not a graph"),
        ("[" * 100_000, "nests too deeply"),
    ],
    ids=range(17),
)
def test_broken_files_are_refused_with_their_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "graph")


def test_a_weight_can_be_chosen_by_name(read):
    text = "graph [ edge [ source 1 target 2 calls 4 value 2 ] ]"
    assert edge_weights(read(text, weight_column="calls").graph) == pairs("1-2:4")
    assert edge_weights(read(text, weight_column="none").graph) == pairs("1-2")
    with pytest.raises(InputError, match="no edge has a value called 'cals'"):
        read(text, weight_column="cals")


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([*SAMPLES, 'from,to,weight\n"a",b,1\n1,2,3\n', "3 3\n1 2\n2 3\n1 3\n"]),
    st.integers(0, 150),
    st.integers(0, 10),
    st.text('01-9e." \n,;#*[]{}<>a\0é', max_size=3),
)
def test_a_damaged_file_gives_a_sound_graph_or_a_message(read, text, start, lost, inserted):
    start %= len(text)
    with contextlib.suppress(InputError):
        graph = read(text[:start] + inserted + text[start + lost :], "graph").graph
        assert len(set(graph.labels)) == graph.node_count == len(graph.degrees)
