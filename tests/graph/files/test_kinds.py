"""Layouts that people bring. Each refusal's and warning's advice is followed to the right graph."""

import pytest

from edgewalk.errors import InputError
from edgewalk.graph.files.options import FirstRevisionOptions, ReadOptions
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.starts import read_starts
from tests.support.advice import advice, readings
from tests.support.data import DATA
from tests.support.graph_views import edge_weights, pairs

READ = {
    "nominations.csv": (
        "Pupil,Pal 1,Pal 2\nIda,Jo,Kit\nLu,Ida,Mo\n",
        "Ida-Jo Ida-Kit Lu-Ida Lu-Mo",
    ),
    "nominations with gaps.csv": (
        "Name,Class,First choice,Second choice\nIda,4a,Jo,NA\nJo,4b,Kit,Ida\n",
        "Ida-Jo Jo-Kit",
    ),
    "ranked nominations.csv": (
        "Pupil,Best friend,Second friend,Third friend\nAn,Bo,Cy,\nBo,An,,\nCy,Di,An,Bo\nDi,Ed,,\n",
        "An-Bo An-Cy Bo-Cy Cy-Di Di-Ed",
    ),
    "numbered nominations.csv": ("id,friend1,friend2\n1,2,3\n2,3,\n4,1,\n", "1-2 1-3 2-3 4-1"),
    "numbered pairs.csv": ("id,node1,node2\n1,2,3\n2,3,4\n3,4,1\n", "2-3 3-4 4-1"),
    "years.csv": ("from,to,actor1,actor2\n1999,2004,ida,jo\n2001,2004,jo,kit\n", "ida-jo jo-kit"),
    "years as ids.csv": ("from,to,note\n1999,2004,a\n2001,2004,b\n", "1999-2004 2001-2004"),
    "names and ids.csv": ("user,friend_id,friend_name\nida,7,jo\njo,8,kit\n", "ida-jo jo-kit"),
    "ids and names.csv": ("user_id,bio,friend_id\n5,Ida K,7\n5,Ida K,8\n7,Jo L,8\n", "5-7 5-8 7-8"),
    "handles.csv": (
        "of,did,handle\ni.org,did:web:j,j.org\nj.org,did:web:k,k.org\n",
        "i.org-j.org j.org-k.org",
    ),
    "facts about the ends.csv": (
        "p,q,p_team,q_team\nida,jo,red,blue\nida,kit,red,red\n",
        "ida-jo ida-kit",
    ),
    "two kinds.csv": ("person,film\nida,7\nida,8\njo,7\n", "ida-7 ida-8 jo-7"),
    "lists.csv": ("who,knows\nida,jo;kit\njo,kit\n", "ida-jo ida-kit jo-kit"),
    "lists first.csv": ("authors,editor\nida|jo,kit\nkit|jo,ida\n", "ida-kit jo-kit jo-ida"),
    "number lists.csv": ('id,knows\n1,"2,3"\n2,"3,4"\n3,"4,1"\n', "1-2 1-3 2-3 2-4 3-4"),
    "python lists.csv": ("""who,knows\nida,"['jo', ""o'k""]"\njo,[]\n""", "ida-jo ida-o'k"),
    "colons.txt": ("ida: jo, kit\njo: kit\nlu:\n", "ida-jo ida-kit jo-kit"),
    "arrows.txt": ("ida -> jo, kit\njo -> kit\n", "ida-jo ida-kit jo-kit"),
    "header.adjlist": ("Name;Contact 1;Contact 2\nIda;Jo;Kit\nJo;Kit;\n", "Ida-Jo Ida-Kit Jo-Kit"),
    "totals.csv": (",i,j,k,Sum\ni,0,2,1,3\nj,2,0,0,2\nk,1,0,0,1\nSum,3,2,1,6\n", "i-j:2 i-k:1"),
    "unnamed totals.csv": (",i,j,k,Yht\ni,0,1,1,2\nj,1,0,0,1\nk,1,0,0,1\nYht,2,1,1,4\n", "i-j i-k"),
    "row totals.csv": (",i,j,k,Total\ni,0,1,1,2\nj,1,0,0,1\nk,1,0,0,1\n", "i-j i-k"),
    "left ids.csv": ("i,0,1,0\nj,1,0,1\nk,0,1,0\n", "i-j j-k"),
    "marks.csv": (",i,j,k\ni,-,X,\nj,x,-,x\nk,,x,-\n", "i-j j-k"),
    "truths.csv": (
        "who,i,j,k\ni,FALSE,TRUE,FALSE\nj,TRUE,FALSE,TRUE\nk,FALSE,TRUE,FALSE\n",
        "i-j j-k",
    ),
    "units.csv": (",i,j,k\n,km,km,km\ni,0,2,0\nj,2,0,1\nk,0,1,0\n", "i-j:2 j-k:1"),
    "two headings.csv": (
        ",,Red,Red,Blue\n,,i,j,k\nRed,i,0,1,0\nRed,j,1,0,1\nBlue,k,0,1,0\n",
        "i-j j-k",
    ),
    "beside a matrix.csv": ("who,team,i,j,k\ni,red,0,1,0\nj,red,1,0,1\nk,blue,0,1,0\n", "i-j j-k"),
    "triangle.csv": (",i,j,k,l\ni,0\nj,1,0\nk,0,1,0\nl,0,0,1,0\n", "i-j j-k k-l"),
    "crosstab.csv": ("from,j,k,l\ni,1,0,0\nj,0,1,1\n", "i-j j-k j-l"),
    "pivot.csv": ("to,j,k,l\nfrom,,,\ni,1,,\nj,,1,1\n", "i-j j-k j-l"),
    "nodexl.csv": (
        ",,Labels,Other Columns\nVertex 1,Vertex 2,Label,Edge Weight\ni,j,,4\nj,k,,1\n",
        "i-j:4 j-k:1",
    ),
    "odd header.csv": ("repo,subject\ni.org,j.org\nj.org,k.org\n", "i.org-j.org j.org-k.org"),
    "ties.sif": ("i pp j k\nj pd k\nl\n", "i-j i-k j-k"),
    "sif.txt": ("i\tbinds\tj\nj\tbinds\tk\n", "i-j j-k"),
    "dashes.txt": ("i -- j\nk -- l\n", "i-j k-l"),
    "lgl.txt": ("# i\nj 0.5\n# j\nk 2\n", "i-j:0.5 j-k:2"),
    "tuples.txt": ("('i', 'j')\n('j', 'k')\n", "i-j j-k"),
    "multiline.txt": ("i 2\nj {'weight': 3}\nk {}\nj 0\n", "i-j:3 i-k:1"),
    "adjacency.json": (
        '{"nodes": [{"id": "i"}, {"id": "j"}], '
        '"adjacency": [[{"id": "j", "weight": 2}], [{"id": "i", "weight": 2}]]}',
        "i-j:2",
    ),
    "lists.json": ('{"i": ["j", "k"], "j": ["i"]}', "i-j i-k"),
    "columns.json": ('{"from": ["i", "j"], "to": ["j", "k"]}', "i-j j-k"),
    "gdf.txt": (
        "nodedef>name VARCHAR,label VARCHAR\ni,'K, I'\n"
        "edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE\ni,j,2.5\n",
        "i-j:2.5",
    ),
    "edges.dl": ("dl n=3\nformat=edgelist1\nlabels embedded:\ndata:\ni j 2\nj k\n", "i-j:2 j-k:1"),
    "nodes.dl": ("DL N = 3 FORMAT = NODELIST1\nLABELS:\ni,j,k\nDATA:\n1 2 3\n", "i-j i-k"),
    "half.dl": ("DL N=3\nFORMAT=LOWERHALF DIAGONAL=ABSENT\nDATA:\n1\n0 1\n", "1-2 2-3"),
    "embedded.dl": ("dl n=2 labels embedded\ndata:\ni j\ni 0 3\nj 3 0\n", "i-j:3"),
    "two modes.dl": (
        "DL NR=2, NC=3\nROW LABELS:\ni j\nCOL LABELS:\nx y z\nDATA:\n1 0 1\n0 1 0\n",
        "i-x i-z j-y",
    ),
    "dot.txt": (
        '// a remark\ndigraph "g" { rankdir=LR; node [shape=box]; i:n -> "j" -> {k; l} [weight=2]\n'
        "subgraph cluster { edge [weight=3]; k -> l /* -> m */ } m [label=<<b>M</b>>] }",
        "i-j:2 j-k:2 j-l:2 k-l:3",
    ),
    "zero.csv": ("from,to,strength\ni,j,2\ni,k,0\nj,k,1\n", "i-j:2 j-k:1"),
    "titled.net": ('Our ties\n*Vertices 2\n1 "i"\n2 "j"\n*Edges\n1 2\n', "i-j"),
    "titled.gml": ("Our ties, 2031\ngraph [ edge [ source 1 target 2 ] ]", "1-2"),
    "titled.mtx": (
        "Our ties\n%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
        "1-2",
    ),
    "titled.graphml": (
        'Our ties\n<graphml><graph><edge source="i" target="j"/></graph></graphml>',
        "i-j",
    ),
    "titled tuples.txt": ("Our ties\n(1, 2)\n(2, 3)\n", "1-2 2-3"),
    "nobody.csv": ("id,nom1,nom2,nom3\n1,2,3,0\n2,3,0,0\n3,4,0,0\n", "1-2 1-3 2-3 3-4"),
    "totals first.csv": (",All,i,j,k\nAll,4,2,1,1\ni,2,0,1,1\nj,1,1,0,0\nk,1,1,0,0\n", "i-j i-k"),
    "a node called all.csv": (
        ",all,j,k,l\nall,0,1,0,0\nj,1,0,1,0\nk,0,1,0,1\nl,0,0,1,0\n",
        "all-j j-k k-l",
    ),
    "footnote.csv": (",i,j,k\ni,0,1,1\nj,1,0,0\nk,1,0,0\nSource: us,,,\n", "i-j i-k"),
    "ragged sif.txt": ("i pp j k\nj pp k\n", "i-j i-k j-k"),
    "a quantity between.csv": ("taker,age,giver\n1,40,2\n2,3,3\n", "1-2 2-3"),
    "markdown.txt": ("| from | to |\n|:---|:---|\n| i | j |\n", "i-j"),
}


@pytest.mark.parametrize("name", READ)
def test_a_clear_reading_is_taken(read, name):
    text, expected = READ[name]
    assert edge_weights(read(text, name).graph) == pairs(expected)


def test_tabs_keep_the_spaces_in_an_adjacency_list(read):
    graph = read("Ida K\tJo L\tKit M\nLu N\n", "ties.adjlist").graph
    assert (graph.labels, graph.edge_count) == (["Ida K", "Jo L", "Kit M", "Lu N"], 2)


# Each has the graph that every piece of its advice gives, in order.
RING = "".join(f"{a},{b}\n" for a, b in zip("abcdefg", "bcdefga", strict=True))
RING_PAIRS = RING.replace(",", "-").replace("\n", " ")
IN_DOUBT = {
    "3 4\n4 5 6\n5 6\n": ["3-4 4-5 4-6 5-6", "3-4 4-5 5-6"],
    "i;j\nj;k;l\nk;l\n": ["i-j j-k j-l k-l"],
    "user,knows\ni,j\nj,k,l\n": ["i-j j-k j-l"],
    "p,q,r\ni,j,k\nj,k,i\n": ["i-k j-i", "j-k k-i", "i-j j-k i-k", "i-j j-k"],
    "staff,task,boss\ni,x,j\nj,y,k\n": ["i-j j-k", "i-j j-k i-x j-y", "i-x j-y"],
    ",x,y,z\ni,1,0,1\nj,0,1,0\nk,1,0,0\n": ["i-x i-z j-y k-x", "i-k"],
    ",i,j,k,Age\ni,0,1,0,9\nj,1,0,0,0\nk,0,0,0,0\n": ["i-j:1 i-Age:9"],
    'user,guests\ni,"x, y"\nj,z\n': ["i-x i-y j-z"],
    "wer,wen\n" + RING: [RING_PAIRS, "wer-wen " + RING_PAIRS],
    '{"i": ["x"], "j": ["x", "y"]}': ["i-x j-x j-y"],
    "Pupil,Best pal,Anyone else?\ni,j,k\nl,i,m\n": ["i-j i-k l-i l-m", "i-j l-i"],
    "Name,Closest,Pal 2,Pal 3\ni,j,k,\nj,l,i,k\nk,i,,\n": ["i-j i-k j-l j-k", "i-k j-i j-k"],
    "Name,Friends,\ni,j,k\nl,i,m\n": ["i-j i-k l-i l-m", "i-j l-i"],
    "user,id,name\ni,7,j\ni,8,k\n": ["i-j i-k"],
    ",tea,chess\ni,3,1\nj,2,5\n": ["i-tea:3 i-chess:1 j-tea:2 j-chess:5"],
    "name,tea,chess,go\ni,x,,x\nj,x,x,\nk,,x,\n": ["i-tea i-go j-tea j-chess k-chess"],
    "id,name\n1,i\n2,j\n": ["1-i 2-j"],
}


@pytest.mark.parametrize("text", IN_DOUBT, ids=range(len(IN_DOUBT)))
def test_a_doubt_is_refused_with_flags_that_work(save, text):
    reading, advised = readings(save(text))
    found = [edge_weights(each.graph) for each in advised]
    assert reading is None
    assert found[: len(IN_DOUBT[text])] == list(map(pairs, IN_DOUBT[text]))


def test_a_large_table_is_not_a_list_of_accounts_for_starting_with_distinct_ids(read):
    text = "user,year\n" + "".join(f"u{n % 300},y{n % 7}\n" for n in range(900))
    assert read(text).graph.edge_count == 900


def test_a_refusal_shows_the_first_rows(read):
    with pytest.raises(InputError, match=r"staff \| task \| boss\n +i \| x \| j\n"):
        read("staff,task,boss\ni,x,j\nj,y,k\n")


@pytest.mark.parametrize(
    "text",
    [
        "Account address,Show boosts\ni@x.example,false\nj@y.example,true\n",
        '{"id": "5", "username": "i"}\n{"id": "6", "username": "j"}\n',
        "account,followers,following\ni,31,7\nj,7,900\n",
        "user,follower,following\ni,31,7\nj,7,900\n",
        "handle,display name\ni,Ida K\nj,Jo L\n",
    ],
)
def test_a_list_of_accounts_is_sent_to_the_flags_that_take_one(read, save, text):

    with pytest.raises(InputError, match=r"lists accounts.*--nodes.*--starts"):
        read(text)
    starts, _ = read_starts(path := save(text, "accounts"), ReadOptions())
    assert [start[0] for start in starts] == ["i", "j"]
    assert read("from,to\n{},{}\n".format(*starts), nodes=str(path)).graph.attributes


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("from,to,met\ni,j,1\ni,k,0\nj,k,1\n", "t.csv", "i-j:1 j-k:1"),
        ("from,to,met\ni,j,yes\ni,k,no\nj,k,yes\n", "t.csv", "i-j:1 j-k:1"),
        ("from,to,weight\ni,j,1\ni,k,0\n", "t.csv", "i-j i-k"),
        ("from,to,cc\ni,j,k\nk,l,i\n", "t.csv", "i-j i-k k-l"),
        ("user,knows\nii,jj;kk\njj,kk\n", "t.csv", "ii-jj;kk jj-kk"),
        ("from,to\ni,x;y\ni,z\n", "t.csv", "i-x i-y i-z"),
        ("wer,wen\ni,j\nj,k\n", "t.csv", "i-j j-k"),
        ("wer wen\ni j\nj k\n", "t.adjlist", "i-j j-k"),
        ("user friend\ni j\nj k\n", "t.adjlist", "user-friend i-j j-k"),
        ("repo,subject\ni.a,j.a\nj.a,k.a\n", "t.csv", "repo-subject i.a-j.a j.a-k.a"),
        ("from,j,k\ni,1,0\nj,0,1\n", "t.csv", "left:i-right:j left:j-right:k"),
        ("i j 2\nj k 3\n", "t.csv", "i-j:2 j-k:3"),
        ("4 3\n1 2\n2 3\n3 4\n", "t.csv", "1-2 2-3 3-4"),
        ("from,to\n" + "i,j\nj,k\n" * 150 + "l,i;k\n", "t.csv", "i-j j-k l-i l-k"),
    ],
    ids=range(14),
)
def test_the_flag_that_a_warning_names_gives_the_other_reading(read, text, name, expected):
    (flags,) = advice("\n".join(read(text, name).notes.warnings))
    graph = read(text, name, **flags).graph
    found = {
        frozenset(end.replace(":", "/") for end in ends): w
        for ends, w in edge_weights(graph).items()
    }
    assert found == pairs(expected.replace("left:", "left/").replace("right:", "right/"))


@pytest.mark.parametrize(
    ("damaged", "shown", "mended"),
    [
        ("IdaK", "'idak' and 'IdaK'", "idak"),
        ("@idak", "'idak' and '@idak'", "idak"),
        ("\u2066idak\u2069", r"'\u2066idak\u2069'", "idak"),
        ('"idak "', "'idak '", "idak"),
        ("NA", "'NA'", ""),
        ("#REF!", "'#REF!'", "idak"),
        ("1,23E+18", "'1,23E+18'", "idak"),
        ("2e+05", "'2e+05'", "idak"),
        ("1234567890123450000", "'1234567890123450000'", "idak"),
        ("2-Sep", "'2-Sep'", "idak"),
    ],
)
def test_damaged_ids_stay_as_written_with_a_warning(read, damaged, shown, mended):
    reading = read(f"from;to\nidak;jo\nkit;{damaged}\n")
    assert damaged.strip('"') in reading.graph.labels
    assert shown in " ".join(reading.notes.warnings)
    reading = read(f"from;to\nidak;jo\nkit;{mended}\n")
    assert reading.graph.labels == ["idak", "jo", "kit"]
    assert len(reading.notes.warnings) == (mended == "")


def test_sound_ids_earn_no_warning(read):
    text = "from,to\nNan,1234567890123450\n1234567890123451,Na\nSep,May\nNan,May\n"
    assert read(text).notes.warnings == []


def test_a_word_among_numbers_is_missing_and_a_code_is_not(read, save):
    nodes = save("id,age,grade\ni,40,1\nj,refused,K\nk,20,2\n", "nodes.csv")
    reading = read("i j\nj k\n", nodes=str(nodes))
    assert reading.graph.attributes == {"age": [40, None, 20], "grade": ["1", "K", "2"]}
    assert ["'refused', first at line 3" in each for each in reading.notes.warnings] == [
        True,
        False,
    ]


def test_the_first_revision_keeps_its_guesses(save):
    nodes = str(save("id,age\ni,40\nj,refused\nk,20\n", "nodes.csv"))
    path = save("p,q,r,weight\ni,j,k,0\nj,k,i,1\n")
    graph = read_graph_file(path, FirstRevisionOptions(nodes=nodes)).graph
    assert edge_weights(graph) == pairs("i-j:0 j-k:1")
    assert graph.attributes == {"age": ["40", "refused", "20"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 Ida\n2 Jo\n#\n1 2\n", "TGF"),
        ("graph TD\n  a --> b\n", "Mermaid"),
        ("*node data\nID age\n", "VNA"),
        ("@prefix x: <urn:x> .\n", "Turtle"),
        ("(1;2)\n(2;3)\n", "start with a bracket"),
        (",i,j,k\ni,0,1,1\nj,1,0,0\nkk,1,0,0\n", "differ in ids, such as 'k'"),
        ("graph { a -- b", "line 1 .*cut short"),
        ("graph {\n a -- ; }", "line 2 has ';' out of place"),
        ("graph {" + "{" * 100, "max_depth"),
        ("dl n=2\ndata:\n0 1 1\n", "too few values"),
        ("dl n=2 format=el1\ndata:\n1 3\n", "line 3 names '3'"),
        ("dl n=2 nm=2\ndata:\n", "several matrices"),
        ("dl n=99999999\ndata:\n", "max_unlisted_nodes"),
    ],
)
def test_other_formats_and_broken_ones_are_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


PUBLISHED = {
    "5/4": "A1", "3/2": "A2 A5 C1 D1 D2 F5 H1 H2 H3 H4 H5 I1 M1", "6/7": "B3", "5/5": "B6",
    "3/3": "A3 A4 B1 B2 B5 D3 F2 F3 F6 H7", "4/4": "B4 C2 C5 F1 F4", "4/3": "C4 H6", "7/7": "C3",
}  # fmt: skip


@pytest.mark.parametrize(
    ("case", "counts"), [(case, key) for key, cases in PUBLISHED.items() for case in cases.split()]
)
def test_the_collected_cases(case, counts):
    if (path := next((DATA.parent / "file-cases").glob(f"{case}-*"), None)) is None:
        pytest.skip("there is no folder file-cases beside EDGEWALK_DATA")
    reading, advised = readings(path)
    assert reading or case in ("B3", "B6", "C3")
    graph = (reading or advised[0]).graph
    assert f"{graph.node_count}/{graph.edge_count}" == counts


@pytest.mark.parametrize("case", [*(f"E{n}" for n in range(1, 8)), "G1", "G2", "G3"])
def test_the_collected_cases_that_are_damaged_or_not_edges(case):
    if (path := next((DATA.parent / "file-cases").glob(f"{case}-*"), None)) is None:
        pytest.skip("there is no folder file-cases beside EDGEWALK_DATA")
    reading, _ = readings(path)
    assert reading is None if case[0] == "G" else reading.notes.warnings


@pytest.mark.parametrize(
    ("header", "source", "expected"),
    [
        ("id,Name,Twitter,Bluesky handle,Bluesky followers", "bluesky", "@i.bsky.social"),
        ("id,Name,Twitter,Bluesky handle,Bluesky followers", "x", "ida"),
        ("id,Name,Twitter,Bluesky handle,Bluesky followers", "edges.csv", "7"),
        ("Wahlkreis,Name,Partei,Konto,Alter", "bluesky", "@i.bsky.social"),
        ("nr,Name,twitter_handle,account,age", "bluesky", "@i.bsky.social"),
        ("id,Name,login,site,age", "github", "ida"),
    ],
)
def test_a_table_of_people_gives_their_accounts_on_the_api(save, header, source, expected):
    path = save(f"{header}\n7,Ida K,ida,@i.bsky.social,31\n8,Jo L,jo,@j.bsky.social,45\n", "people")
    assert read_starts(path, ReadOptions(), source=source)[0][0] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Twitter handle\nida\njo\n", ["ida", "jo"]),
        ("twitter_username,Party\nida,Green\njo,Red\n", ["ida", "jo"]),
        ("twitter\nida\n", ["twitter", "ida"]),
    ],
)
def test_a_heading_that_names_the_platform_is_no_account(save, text, expected):
    assert read_starts(save(text, "people"), ReadOptions(), source="x")[0] == expected
