import csv
import io
import tracemalloc

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import decoding, numbering
from tests.support.graph_views import edge_weights, edges, pairs

PATH = "1 2\n2 3\n3 10\n10 4\n"
COMMAS = PATH.replace(" ", ",")
SAME_PATH = {
    "spaces": PATH,
    "tabs": PATH.replace(" ", "\t"),
    "aligned": "  1    2\n  2    3\n  3   10  \n 10    4",
    "tabs and spaces": "1\t2\n2 3\n3\t\t10\n10\t4\n",
    "pipes": "from|to\n" + PATH.replace(" ", "|"),
    "arrows": PATH.replace(" ", " -> "),
    "comma and space": "Source, Target\n" + PATH.replace(" ", ", "),
    "bare CR": COMMAS.replace("\n", "\r"),
    "doubled CR": COMMAS.replace("\n", "\r\r\n"),
    "SNAP": "# A graph, with commas; and more\n# FromNodeId\tToNodeId\n" + PATH.replace(" ", "\t"),
    "KONECT": "% sym unweighted\n% 4 5 5\n" + PATH,
    "comments between": "1 2\n\n# it's \"odd\n2 3 # a remark\n#7 8\n// x\n3 10\n10 4\n",
    "NetworkX": PATH.replace("\n", " {}\n"),
    "Excel hint": "sep=;\r\nSource;Target\r\n" + PATH.replace(" ", ";"),
    "Excel title": "Friends in 2024,,\n,,\nSource,Target,\n" + COMMAS.replace("\n", ",\n") + ",,\n",
    "Excel offset": ",,\n,From,To\n" + "".join(f",{row}\n" for row in COMMAS.split()),
    "title without header": "Edges of my own graph\n\n" + PATH,
    "title of two words": "My graph\nalpha beta\n" + PATH,
    "title with commas": "Exported on May 1, 2024, by Ann\nsource,target\n" + COMMAS,
    "total row": "source,target\n" + COMMAS + "Total,19\n",
    "psql": " a  | b\n" + PATH.replace(" ", " | ") + "(4 rows)\n",
    "joined files": "source,target\n1,2\n2,3\n\ufeffsource,target\n3,10\n10,4\n",
    "columns elsewhere": 'id,TARGET,note,Source\n7,2,x,1\n8,3,,2\n9,10,"a, b",3\n6,4,y,10\n',
    "Gephi": "Source,Target,Type,Id,Label\n" + COMMAS.replace("\n", ",Undirected,0,\n"),
    "unknown names": "giver,taker\n" + COMMAS,
    "numbered names": "when,user1_id,user2_id\n" + "".join(f"9,{r}\n" for r in COMMAS.split()),
    "pandas index": ",giver,taker\n0,1,2\n1,2,3\n2,3,10\n3,10,4\n",
    "pandas unnamed": ",0,1\n0,1,2\n1,2,3\n2,3,10\n3,10,4\n",
    "pandas twice": "Unnamed: 0,p,q\n5,1,2\n6,2,3\n8,3,10\n9,10,4\n",
    "row numbers": "#\tsource\ttarget\n1\t1\t2\n2\t2\t3\n3\t3\t10\n4\t10\t4\n",
    "R csv": '"","V1","V2"\n"1",1,2\n"2",2,3\n"3",3,10\n"4",10,4\n',
    "R table": '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 10\n"4" 10 4\n',
    "count line": "5 4\n" + PATH,
    "node count alone": "5\n" + PATH,
    "both directions": PATH + "2 1\n3 2\n4 4\n",
    "some third cells": "1 2\n2 3 0.5\n3 10\n10 4\n",
    "DOS end mark": PATH + "\x1a",
}


@pytest.mark.parametrize("way", SAME_PATH)
def test_ordinary_ways_to_save_one_graph(read, way):
    graph = read(SAME_PATH[way]).graph
    assert edge_weights(graph) == pairs("1-2 2-3 3-10 10-4")
    assert graph.labels == ["1", "2", "3", "4", "10"]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,Weight\na,b,0.5\nb,c,1200\n",
        "source;target;weight\na;b;0,5\nb;c;1.200\n",
        'source,target,weight\na,b,"0,5"\nb,c,1200\n',
        'source,target,weight\na,b,.5\nb,c,"1,200"\n',
        "weight\tto\tfrom\n5e-1\tb\ta\n1 200\tc\tb\n",
        "source,target,weight\na,b,0.25\nb,a,0.25\nb,c,1200\n",
        "% sym positive\na b 0.5 1082040961\nb c 1200 1082040962\n",
        "a b {'weight': 0.5, 'kind': 'x y'}\nb c {'weight': np.float64(1200.0)}\n",
    ],
)
def test_weights(read, text):
    assert edge_weights(read(text).graph) == pairs("a-b:0.5 b-c:1200")


def test_an_unnamed_third_column_is_a_weight_only_when_asked(read):
    reading = read("a;b;0,5\nb;c;2,5\n")
    assert edge_weights(reading.graph) == pairs("a-b b-c")
    assert "--weight-column 3" in reading.notes.warnings[0]
    assert edge_weights(read("a;b;0,5\n", weight_column="3").graph) == pairs("a-b:0.5")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("926268612230381568 926268612230381569\n", [("926268612230381568", "926268612230381569")]),
        ("007,7\n7,07\n", [("007", "7"), ("7", "07")]),
        ("NA,null\nnan,NA\nTrue,None\n", [("NA", "null"), ("nan", "NA"), ("True", "None")]),
        ("NA,1\n1,2\n", [("NA", "1"), ("1", "2")]),
        ("a,b\nc,d\n", [("a", "b"), ("c", "d")]),
        ("n1 n2\nn3 n4\n", [("n1", "n2"), ("n3", "n4")]),
        ("user_1,user_2\nuser_3,user_4\n", [("user_1", "user_2"), ("user_3", "user_4")]),
        ("left right\nleft up\nsum up\n", [("left", "right"), ("left", "up"), ("sum", "up")]),
        ("Character1,Character2\nAnn,Bo\n", [("Ann", "Bo")]),
        ("0,1\nAnn,Bo\nBo,Cy\n", [("Ann", "Bo"), ("Bo", "Cy")]),
        ("Ann Lee,Bo Ray\nBo Ray,Cy Li\n", [("Ann Lee", "Bo Ray"), ("Bo Ray", "Cy Li")]),
        ("My own graph here\nA L\tB R\nB R\tC L\n", [("A L", "B R"), ("B R", "C L")]),
        ("Lee, A;Ray, B\nRay, B;Li, C\n", [("Lee, A", "Ray, B"), ("Ray, B", "Li, C")]),
        ('"Ann Lee" "Bo Ray"\nCy "Bo Ray"\n', [("Ann Lee", "Bo Ray"), ("Cy", "Bo Ray")]),
        ('from,to\n"Weird Al" Y,5\'11"\n', [('"Weird Al" Y', "5'11\"")]),
        ('"from" "to"\n"a \\"b\\"" "c"\n', [('a "b"', "c")]),
        ("#python,#rust\n#rust,#go\n", [("#python", "#rust"), ("#rust", "#go")]),
        ("Aa\tBb\n%C3%85land\tAa\n", [("Aa", "Bb"), ("%C3%85land", "Aa")]),
        ('1,2\n2,3\n"#4",1\n', [("1", "2"), ("2", "3"), ("#4", "1")]),
        ("-1 -2\n-2 3\n", [("-1", "-2"), ("-2", "3")]),
        ("3 2\n1 2\n1 3\n", [("3", "2"), ("1", "2"), ("1", "3")]),
        ("0 1 1\n1 2 1\n2 0 1\n", [("0", "1"), ("1", "2"), ("2", "0")]),
        (",0,1\n0,1,2\n1,2,3\n", [("1", "2"), ("2", "3")]),
    ],
)
def test_ids_are_kept_as_written(read, text, expected):
    assert edges(read(text).graph) == set(map(frozenset, expected))


def test_large_ids_cost_no_memory(read):
    read("1 2")
    tracemalloc.start()
    graph = read("279360686 24702689").graph
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (graph.node_count, graph.edge_count) == (2, 1)
    assert graph.offsets.nbytes + graph.neighbours.nbytes < 100
    assert peak < 4 * 2**20


def test_isolated_nodes_are_kept(read):
    reading = read("source,target\na,b\nc,\nd,d\n")
    assert (reading.graph.labels, reading.graph.edge_count) == (["a", "b", "c", "d"], 1)
    assert "line 3" in reading.notes.warnings[0]
    assert read("6 3\n0 1\n1 2\n2 4\n").graph.labels == list("012345")


def test_a_bipartite_konect_file_keeps_its_sides_apart(read):
    graph = read("% bip unweighted\n1 1\n2 1\n").graph
    assert edges(graph) == {frozenset(("right:1", left)) for left in ("left:1", "left:2")}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a,b\n9.26269E+17,1\n", "rounded by a spreadsheet"),
        ("source,target\n1,2.0\n2,3.0\n", "'2.0' and '2' are different"),
        ("Zoe\u0308,a\na,Zo\xeb\n", "are different nodes"),
        (COMMAS + "4,NA\n", "'NA' was read as a node"),
        ("who,whom,how\na,b,c\nb,d,c\n", "--source-column"),
        ("giver,taker\nAnn,Bo\nBo,Cy\nCy,Ann\n", "--header"),
        ("source,target,weight\na,b,2\nb,c,\n", "They count 1"),
        ("4 3\n1 2\n2 3\n3 4\n", "--skip-rows 1"),
    ],
)
def test_doubtful_guesses_are_reported(read, text, warning):
    assert warning in " ".join(read(text).notes.warnings)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a:b\nb:c\n", {"separator": ":"}, "a-b b-c"),
        ("x,y\tz\n", {"separator": "tab"}, "x,y-z"),
        ("source,target\na,b\n", {"header": False}, "source-target a-b"),
        ("p,q\na,b\n", {"header": True}, "a-b"),
        ("5 4\n" + PATH, {"header": False}, "5-4 1-2 2-3 3-10 10-4"),
        ("7,8\n8,9\n1,2\n", {"skip_rows": 2}, "1-2"),
        ("p,q,r\na,b,c\n", {"source_column": "R", "target_column": "p"}, "a-c"),
        ("1 2 3\n4 5 6 7 8\n", {"source_column": "2", "target_column": "3"}, "2-3 5-6"),
        ("source,target,weight\na,b,high\n", {"weight_column": "none"}, "a-b"),
        ("source,target,n\na,b,3\n", {"weight_column": "n"}, "a-b:3"),
        ("a b c\nb d\ne\n", {"format": "adjlist"}, "a-b a-c b-d"),
    ],
)
def test_options_override_each_guess(read, text, options, expected):
    assert edge_weights(read(text, **options).graph) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n2 3\n4\n3 4\n", "line 3 has 1 column"),
        ("1,2\n2,3\n3,4\n4", "line 4 has 1 column"),
        ("# note\r\n\r\nsource,target\r\nLee, Ann,Bo\r\nBo,Cy\r\n", "line 4 has 3 columns"),
        ("Ann Bo\nBo Cy\nMary Ann Bo\nCy Di\n", "line 3 has 3 columns"),
        ("Ann Lee Bo\nBo Cy Li\nBo Di\n", "line 3 has 2 columns"),
        ("1 2\n2 3\n3 4 5 6 7\n4 5\n", "line 3 .*--format adjlist"),
        ('source,target\na,b\n"c,d\ne,f\n', "line 3 opens a quote"),
        ('source,target\n"c,d\n"e",f\n', "line 2 opens a quote"),
        ('source,target,weight\n"a\nb",c,1\nc,d,heavy\n', "line 4 has the weight 'heavy'"),
        ("source,target,weight\na,b,inf\n", "line 2 has the weight 'inf'"),
        ('source,target,weight\na,b,"1,200"\n', "thousands or decimals"),
        ("source,weight\na,1\n", "only one can hold ids"),
        ("source,target\na,\nb,\n", "no row has both ends"),
        ("a\nb\nc\n", "one column"),
        ("source,target\n", "no nodes and no edges"),
        ("# only a comment\n", "no rows"),
        ("", "is empty"),
    ],
)
def test_broken_files_are_refused_with_their_line(read, text, message):
    with pytest.raises(InputError, match=f"Cannot read .*edges.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (",a,b,c,d\na,0,2,0,0\nb,2,0,1,0\nc,0,1,0,0\nd,0,0,0,0\n", "abcd"),
        (";D;B;C;A;\na;;2;;;\nb;;;1;2;\nc;;1;;;\nd;;;;;\n", "abcd"),
        ("a,b,c,d\n0,2,0,0\n2,0,1,0\n0,1,0,0\n0,0,0,0\n", "abcd"),
        ("id,a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n", "abc"),
        ('"X1" "X2" "X3"\n"1" 0 2 0\n"2" 2 0 1\n"3" 0 1 0\n', "123"),
        (",0,1,2\n0,0.0,2.0,0.0\n1,2.0,0.0,1.0\n2,0.0,1.0,0.0\n", "012"),
        ("0,1,2,3\n0,2,0,0\n2,0,1,0\n0,1,0,0\n0,0,0,0\n", "0123"),
        ("0 2 0\n2 0 1\n0 1 0\n", "012"),
        ("0.0e+00 2 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n", "0123"),
    ],
)
def test_adjacency_matrices(read, text, ids):
    graph = read(text).graph
    assert graph.labels == list(ids)
    assert edge_weights(graph) == pairs("{0}-{1}:2 {1}-{2}:1".format(*ids))


def test_a_flawed_matrix_is_not_read_as_edges(read):
    with pytest.raises(InputError, match="Make it square"):
        read(",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\n")


@pytest.mark.parametrize("quote", ["", '"'])
def test_blocks_and_batches_do_not_change_the_graph(read, monkeypatch, quote):
    rows = [(f"n{n}", f"n{n * 7 % 300}" + "\r\nx" * bool(quote)) for n in range(1, 300)]
    text = "source,target\r\n" + "".join(f"{a},{quote}{b}{quote}\r\n" for a, b in rows)
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 257)
    monkeypatch.setattr(numbering, "_PENDING_BYTES", 500)
    assert edges(read(text).graph) == {frozenset(row) for row in rows if row[0] != row[1]}
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1} has 1 column"):
        read(text + "oops\r\na,b\r\n")


SHARED_FIXTURE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
IDS = st.text('ab1é中 ,;|\t"#%\r\n', min_size=1, max_size=5)


@SHARED_FIXTURE
@given(st.lists(st.tuples(IDS, IDS), min_size=1, max_size=6), st.sampled_from(",;\t|"))
def test_whatever_the_csv_module_quotes_is_read_back(read, rows, separator):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *rows])
    graph = read(text.getvalue()).graph
    assert edges(graph) == {frozenset(row) for row in rows if row[0] != row[1]}
