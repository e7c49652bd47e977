import dataclasses
import json

import pytest

from edgewalk.errors import InputError
from edgewalk.graph.files.attributes import join_node_table
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph, read_table
from edgewalk.graph.files.reading import Notes
from edgewalk.graph.interop.convert import as_graph

EDGES = "1 2\n2 3\n"


@pytest.fixture
def join(read, save):
    def join(table, edges=EDGES, **options):
        return read(edges, nodes=str(save(table, "nodes.csv")), **options)

    return join


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("31", "", "NA"), [31, None, None]),
        (("2008.0", "2009.0", "NaN"), [2008, 2009, None]),
        (("1,5", "1.200,25", "-2"), [1.5, 1200.25, -2.0]),
        (("TRUE", "false", ""), [True, False, None]),
        (("02139", "10001", ""), ["02139", "10001", None]),
        (("926268612230381569", "1", "2"), ["926268612230381569", "1", "2"]),
        (("NA", "FR", "7"), ["NA", "FR", "7"]),
    ],
)
def test_values_get_sensible_types(join, cells, expected):
    values = join("id;value\n1;{}\n2;{}\n3;{}\n".format(*cells)).graph.attributes["value"]
    assert [(value, type(value)) for value in values] == [(each, type(each)) for each in expected]


@pytest.mark.parametrize(
    "table",
    [
        "team,who\nred,1\nblue,3\nred,2\n",
        '"","key","team"\n"1",3,"blue"\n"2",1,"red"\n"3",2,"red"\n',
        "Members,\n\nID,team\n1,red\n2,red\n3,blue\n3,blue\n",
        "id,team\n1.0,red\n2.0,red\n3.0,blue\n",
        '[{"id": 1, "team": "red"}, {"id": 2, "team": "red"}, {"id": 3, "team": "blue"}]',
    ],
)
def test_the_ids_are_found_in_any_column(join, table):
    graph = join(table).graph
    assert (graph.labels, graph.attributes) == (["1", "2", "3"], {"team": ["red", "red", "blue"]})


def test_the_graph_tells_a_header_from_a_row(join):
    assert join("Ann,red\nBo,blue\n", "Ann Bo").graph.attributes == {"label": ["red", "blue"]}
    assert join("who,team\nBo,blue\n", "Ann Bo").graph.attributes == {"team": [None, "blue"]}


def test_row_numbers_do_not_win_over_ids_with_a_gap(join):
    graph = join('"","id","team"\n"1",3,"blue"\n"2",1,"red"\n"3",9,"red"\n').graph
    assert graph.attributes == {"team": ["red", None, "blue", "red"]}


def test_rows_without_edges_become_isolated_nodes(join, save):
    reading = join("id,age\n1,30\n9,40\n")
    assert list(reading.graph.degrees) == [1, 2, 1, 0]
    assert reading.graph.attributes == {"age": [30, None, None, 40]}
    assert len(reading.notes.warnings) == 2
    options = ReadOptions(nodes=str(save("id,age\n1,30\n9,40\n")))
    kept = join_node_table(as_graph([(1, 2)]), options, Notes(), add_nodes=False)
    assert (kept.labels, kept.attributes) == ([1, 2], {"age": [30, None]})


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("id,age\n1,30\n2,5\n1,31\n", {}, "line 4 gives '1' other values than line 2"),
        ("id,age\nx,30\n", {}, "no value in 'id', 'age' is an id of the graph"),
        ("id,age\n1,30\n", {"id_column": "key"}, "no column 'key'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(join, table, options, message):
    with pytest.raises(InputError, match=f"nodes.csv: {message}|nodes.csv: there is {message}"):
        join(table, **options)


def test_any_table_is_read_as_named_text(save):
    table = read_table(save("# note\nUser;Time;Time\n007;1,5;\n\nNA;2;x\n"))
    assert table.columns == {"User": ["007", "NA"], "Time": ["1,5", "2"], "Time_3": [None, "x"]}
    assert table.lines == [3, 5]
    assert table.typed(table.find("time", "--time-column")) == [1.5, 2]
    assert read_table(save("a 1\nb 2\n")).names == ["1", "2"]


def test_options_survive_json(save):
    options = ReadOptions(separator=":", header=False, nodes=str(save("id,age\na,3\n", "n.csv")))
    stored = json.loads(json.dumps(dataclasses.asdict(options)))
    assert read_graph(save("a:b\n"), **stored).attributes == {"age": [3, None]}
    with pytest.raises(InputError, match="no option 'sep'"):
        read_graph(save("a:b\n"), sep=":")
