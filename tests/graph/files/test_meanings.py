"""What repeats, direction, placeholders, quotes and marks mean, whichever format has them."""

import json
import warnings

import networkx as nx
import pytest

import edgewalk
from edgewalk.errors import InputError
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.graph.files.options import ReadOptions, SecondRevisionOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.reading import DIRECTION_IGNORED
from tests.support.cli import edgewalk as run
from tests.support.graph_views import edges
from tests.support.workbooks import workbook

ROADS = [("mill", "ford", 3), ("mill", "ford", 8), ("ford", "quay", 3), ("mill", "quay", 7)]
BOTH_WAYS = [("mill", "ford", 3), ("ford", "mill", 3), *ROADS[2:]]


def table(rows):
    return "source,target,weight\n" + "".join(f"{a},{b},{weight}\n" for a, b, weight in rows)


def by_distance(graph):
    found = edgewalk.node_betweenness(graph, weights="distance")
    return dict(zip(found["node"], found["betweenness"], strict=True))


@pytest.mark.parametrize("roads", [ROADS, BOTH_WAYS])
def test_a_path_takes_the_shortest_of_repeated_edges(save, tmp_path, roads):
    multi = nx.MultiGraph()
    multi.add_weighted_edges_from(roads)
    nx.write_graphml(multi, tmp_path / "roads.graphml")
    edgewalk.convert(save(table(roads)), tmp_path / "roads.ewg")
    expected = nx.betweenness_centrality(multi, weight="weight", normalized=False)
    assert expected == {"mill": 0, "ford": 1, "quay": 0}
    files = (tmp_path / name for name in ("edges.csv", "roads.graphml", "roads.ewg"))
    for graph in (multi, roads, *files):
        assert by_distance(graph) == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", ",a,b,c\na,0,4,7\nb,4,0,4\nc,7,0,0\n"),
        ("m.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n0 4 7\n4 0 4\n7 0 0\n'),
        ("m.json", json.dumps({"a": {"b": 5, "c": 7}, "b": {"a": 5, "c": 3}, "c": {}})),
    ],
)
def test_a_distance_on_both_sides_of_a_matrix_is_not_halved(save, name, content):
    path = save(content, name)
    assert by_distance(path) == {"a": 0, "b": 0, "c": 0}
    assert edgewalk.read_graph(path).least_weights is None


def test_strengths_that_were_added_up_get_a_warning_where_it_matters(save):
    ring = [("ana", "ben", 1), ("ben", "cy", 1), ("cy", "dee", 1), ("dee", "ana", 2)]
    returned = [(b, a, weight) for a, b, weight in ring]
    [warning] = run("betweenness", save(table(ring + returned[:1])), "--json").json["warnings"]
    assert "1 of 4 edges are given in both directions" in warning
    with warnings.catch_warnings(action="error"):
        edgewalk.node_betweenness(ring + returned)
        edgewalk.node_betweenness(ring + returned[:1], weights="ignore")


STAR = '<node id="a"/><node id="b"/><edge source="a" target="b"/>'
DIRECTED = {
    "g.graphml": (f'<graphml><graph edgedefault="directed">{STAR}</graph></graphml>', "directed"),
    "g.gexf": (f'<gexf><graph defaultedgetype="directed">{STAR}</graph></gexf>', "directed"),
    "g.gml": ("graph [ directed 1 edge [ source 1 target 2 ] ]", "directed 1", "directed 0"),
    "g.dot": ("digraph { a -> b }", "digraph", "graph"),
    "g.net": ("*Vertices 2\n*Arcs\n1 2\n", "Arcs\n1 2", "Arcs\n*Edges\n1 2"),
    "g.json": ('{"directed": true, "nodes": [1, 2], "links": [[1, 2]]}', "true", "false"),
    "g.gdf": ("edgedef>node1,node2,directed BOOLEAN\na,b,true\n", "true", "false"),
    "gephi.csv": ("Source,Target,Type\na,b,Directed\n", "Directed", "Undirected"),
    "follows.csv": ("follower,followee\na,b\n", "a,b\n", "a,b\nb,a\n"),
    "mixed.csv": ("source,target\na,b\nb,a\nb,c\n", "b,a\n", "a,b\n"),
}


@pytest.mark.parametrize("name", DIRECTED)
def test_direction_that_is_dropped_is_said(save, name):
    content, old, new, *_ = (*DIRECTED[name], "undirected")
    assert DIRECTION_IGNORED in run("info", save(content, name)).err
    assert "direction" not in run("info", save(content.replace(old, new), name)).err


def test_every_way_in_says_that_direction_is_dropped(save, tmp_path, caplog):
    mixed = save(DIRECTED["mixed.csv"][0])
    assert not edgewalk.convert(mixed, tmp_path / "g.ewg")["warnings"]
    assert DIRECTION_IGNORED in run("betweenness", tmp_path / "g.ewg").err
    assert run("info", mixed, "--json").json["guessed"]["direction"] == "ignored"
    one_way = save(DIRECTED["follows.csv"][0])
    assert edgewalk.convert(one_way, tmp_path / "g.ewg")["warnings"] == [DIRECTION_IGNORED]
    caplog.clear()
    edgewalk.node_betweenness(nx.DiGraph([(1, 2)]))
    edgewalk.node_betweenness(nx.Graph([(1, 2)]))
    assert caplog.messages == [DIRECTION_IGNORED]


PATH = "from,to\n1,2\n2,3\n3,4\n"


@pytest.mark.parametrize(
    "nodes",
    [
        '"id","land"\n1,"DE"\n2,"NA"\n3,NA\n4,"DE"\n',
        '"id";"note";"land"\r\n1;"a\r\nNA";"DE"\r\n2;NA;"NA"\r\n3;"b;c";NULL\r\n4;"";"DE"\r\n',
        '"id" "land"\n1 "DE"\n2 "NA"\n3 NA\n4 "DE"\n',
    ],
)
def test_a_bare_placeholder_among_quoted_text_is_missing(read, save, nodes):
    reading = read(PATH, nodes=str(save(nodes, "nodes.csv")))
    assert reading.graph.attributes["land"] == ["DE", "NA", None, "DE"]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (("f", "m", "NA", "NA"), "'NA' was read as a value like any other, for 2"),
        (('"f, g"', "m", "#N/A", "m"), "'#N/A' was read as a value"),
        (("RED", "red", "red", "blue"), "'red' and 'RED' are different values"),
    ],
)
def test_placeholders_and_spellings_among_values_are_kept_and_shown(read, save, values, shown):
    rows = "id,team\n" + "".join(f"{at},{value}\n" for at, value in enumerate(values, 1))
    gdf = "nodedef>" + rows
    for reading in (read(PATH, nodes=str(save(rows, "nodes.csv"))), read(gdf, "g.gdf")):
        assert reading.graph.attributes["team"] == [each.strip('"') for each in values]
        [warning] = reading.notes.warnings
        assert shown in warning


@pytest.mark.parametrize(
    ("in_graph", "in_table"),
    [("id{}", "{}"), ("{}", "P0{}"), ("00{}", "{}"), ("@User{}x", "user{}x")],
)
def test_ids_that_are_spelt_otherwise_throughout_are_joined(read, save, in_graph, in_table):
    ids = [in_graph.format(number) for number in (1, 2, 3)]
    nodes = "id,grade\n" + "".join(f"{in_table.format(n)},{n + 8}\n" for n in (3, 1, 2))
    rows = "source,target\n{0},{1}\n{1},{2}\n".format(*ids)
    reading = read(rows, nodes=str(save(nodes, "nodes.csv")))
    assert (reading.graph.labels, reading.graph.attributes) == (ids, {"grade": [9, 10, 11]})
    assert f"is the node {ids[0]!r}" in reading.notes.warnings[-1]


@pytest.mark.parametrize("nodes", ["id,age\nt1,5\nt2,6\n", ",name\n1,ann\n2,bo\n"])
def test_other_ids_and_row_numbers_are_not_joined(read, save, nodes):
    with pytest.raises(InputError, match="is an id of the graph"):
        read("source,target\ns1,s2\n", nodes=str(save(nodes, "nodes.csv")))


def test_a_matrix_from_0_beside_a_table_from_1_gets_a_warning(read, save):
    nodes = str(save("id,age\n1,5\n2,6\n3,7\n", "nodes.csv"))
    assert "from 0 and" in read("0,1,0\n1,0,1\n0,1,0\n", nodes=nodes).notes.warnings[-1]


DIALECTS = {
    "quotes.gdf": (
        "nodedef>name VARCHAR,label VARCHAR,color VARCHAR\na,\"Lee, Ann\",'114,116,177'\n"
        "'b,c',O'Neil,\"1,2\"\nedgedef>node1,node2,color\n\"a\",'b,c','1,2,3'\n",
        {("a", "b,c")},
    ),
    "hashtag.gdf": (
        "nodedef>name,label\n#comment\n# a, b\n#tag,x\na,y\nedgedef>node1,node2\n#tag,a\n",
        {("#tag", "a")},
    ),
    "hashtag.sif": ("#made by me\n#tag\tpp\ta\na\tpp\tb\n", {("#tag", "a"), ("a", "b")}),
    "hashtag.adjlist": (
        "#written by me\n#tag a b c\na b\nb c\n",
        {("#tag", "a"), ("#tag", "b"), ("#tag", "c"), ("a", "b"), ("b", "c")},
    ),
    "hashtag.txt": ("#tag: a\na: b\nb: c, a\n", {("#tag", "a"), ("a", "b"), ("b", "c")}),
    "reopened.dot": (
        "graph { subgraph s {a {b}}; subgraph s {c}; subgraph t {e}; d -- subgraph s {} }",
        {("a", "d"), ("b", "d"), ("c", "d")},
    ),
    "html.dot": ("graph { <a> -- b; a -- c }", {("a", "b"), ("a", "c")}),
    "quoted.dl": (
        "dl n=4 format=nodelist1\nlabels embedded:\ndata:\n'Ann Lee' O'Neil\n't O'Neil\n",
        {("Ann Lee", "O'Neil"), ("'t", "O'Neil")},
    ),
    "quoted.net": ("*Vertices 2\n1 'Ann Lee'\n2 'O'Neil'\n*Edges\n1 2\n", {("Ann Lee", "O'Neil")}),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_quotes_and_marks_are_read_as_their_tools_mean_them(read, name):
    content, expected = DIALECTS[name]
    assert edges(read(content, name).graph) == set(map(frozenset, expected))


def test_a_dl_file_that_names_its_nodes_gains_no_numbered_ones(read):
    reading = read(DIALECTS["quoted.dl"][0], "g.dl")
    assert reading.graph.labels == ["Ann Lee", "O'Neil", "'t"]
    assert "declares 4 nodes and names 3" in reading.notes.warnings[0]
    two_mode = read("dl nr=3 nc=2 format=edgelist2\nlabels embedded:\ndata:\na x\nb y\n", "g.dl")
    assert edges(two_mode.graph) == {frozenset("ax"), frozenset("by")}


def test_node_defaults_apply_where_a_node_is_first_named(read):
    dot = r'graph { a; node [team=red, label="\N"]; a -- b; { node [team=blue] c b } d [team=x] e }'
    assert read(dot, "g.dot").graph.attributes == {"team": [None, "red", "blue", "x", "red"]}


def test_an_older_job_gets_the_graph_that_it_began_on(save):
    def as_it_was(content, name, **options):
        return read_graph_file(save(content, name), SecondRevisionOptions(**options)).graph

    counts = {"hashtag.gdf": 0, "hashtag.sif": 1, "hashtag.adjlist": 2, "reopened.dot": 0}
    assert {name: as_it_was(DIALECTS[name][0], name).edge_count for name in counts} == counts
    assert as_it_was("graph { node [x=1] <a> }", "g.dot").labels == ["<a>"]
    nodes = str(save('"id","sex"\n1,"f"\n2,NA\n', "nodes.csv"))
    assert as_it_was("from,to\n1,2\n", "e.csv", nodes=nodes).attributes == {"sex": ["f", "NA"]}


def test_a_refusal_carries_choices_that_lead_to_the_graph(save):
    staff = [("staff", "task", "boss"), ("ida", "payroll", "jo"), ("jo", "hiring", "kit")]
    path = save(workbook({"One": staff, "Two": [("notes",)]}), "book.xlsx")
    with pytest.raises(ChoiceError, match="Cannot read") as refusal:
        read_graph_file(path, ReadOptions())
    assert refusal.value.choices == {"sheet": ["One", "Two"]}
    with pytest.raises(ChoiceError) as refusal:
        read_graph_file(path, ReadOptions(sheet="One"))
    assert set(refusal.value.choices["source_column"]) == {"staff", "task", "boss"}
    assert refusal.value.rows == list(map(list, staff))
    chosen = ReadOptions(sheet="One", **refusal.value.readings[0][1])
    assert read_graph_file(path, chosen).graph.edge_count == 2
