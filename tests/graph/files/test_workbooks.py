import datetime
import io
import zipfile

import pytest

from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph, read_table
from edgewalk.graph.files.starts import read_starts
from tests.support.advice import readings
from tests.support.graph_views import edge_weights, pairs
from tests.support.workbooks import workbook

EDGES = [("From", "To"), ("i", "j"), ("j", "k")]
PEOPLE = [("who", "age"), ("i", 30), ("j", 41.5), ("k", None)]


def edited(content, old, new):
    """The workbook with other XML in its first sheet."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            part = source.read(name)
            assert old in part or not name.endswith("sheet1.xml")
            copy.writestr(name, part.replace(old, new) if name.endswith("sheet1.xml") else part)
    return file.getvalue()


@pytest.mark.parametrize(
    "sheets",
    [
        {"Sheet1": EDGES, "Sheet2": []},
        {"Notes": [("Asked in spring",)], "Edge list": EDGES},
        {"People": PEOPLE, "Wave 1": EDGES},
        {"Offset": [(None, "Our ties"), (), *((None, *row) for row in EDGES)]},
        {"Matrix": [(None, "i", "j", "k"), ("i", False, True), ("j", True, None, True), ("k",)]},
        {"Pasted": [("From,To",), ("i,j",), ("j,k",)]},
    ],
)
def test_the_sheet_of_edges_is_found(read, sheets):
    assert edge_weights(read(workbook(sheets), "download").graph) == pairs("i-j j-k")


def test_two_likely_sheets_are_refused_until_one_is_named(save):
    path = save(workbook({"Wave 1": EDGES, "Wave 2": EDGES[:2]}), "book.xlsx")
    reading, advised = readings(path)
    assert (reading, [each.graph.edge_count for each in advised]) == (None, [2])
    for graph in (
        *(read_graph(path, sheet=s) for s in ("wave 2", "2")),
        read_graph(path / "Wave 2"),
    ):
        assert edge_weights(graph) == pairs("i-j")
    with pytest.raises(InputError, match=r"no sheet 'Wave 3'.*'Wave 1', 'Wave 2'"):
        read_graph(path, sheet="Wave 3")


def test_nodexl_brings_its_vertices(read):
    ties = [(None, None, "Other Columns"), ("Vertex 1", "Vertex 2", "Edge Weight"), ("i", "j", 2)]
    vertices = [(None, "Other Columns"), ("Vertex", "Age"), ("i", 30), ("j", 40), ("k", 50)]
    graph = read(workbook({"Edges": ties, "Vertices": vertices, "Group Edges": EDGES})).graph
    assert (edge_weights(graph), graph.labels) == (pairs("i-j:2"), ["i", "j", "k"])
    assert graph.attributes == {"Age": [30, 40, 50]}


def test_every_other_table_can_be_a_sheet(save):
    path = save(workbook({"Wave 1": EDGES, "People": PEOPLE, "Seeds": [("k",), ("i",)]}), "b.xlsx")
    ages = {"age": [30, 41.5, None]}
    assert read_graph(path, sheet="Wave 1", nodes=path / "People").attributes == ages
    assert read_graph(save("i j\nj k\n"), nodes=path, sheet="People").attributes == ages
    with pytest.raises(InputError, match=r"BOOK\.xlsx/.?People"):
        read_graph(path, nodes=path)
    assert read_starts(path, ReadOptions())[0] == ["k", "i"]


def test_cells_keep_what_they_hold(read, save):
    long_id = "926268612230381569"
    book = edited(
        workbook({"s": [("from", "to"), (long_id, 7.0), (7, 11)]}), b">11<", b">926268612230381571<"
    )
    reading = read(book)
    assert (reading.graph.labels, reading.notes.warnings) == (
        ["7", long_id, long_id[:-2] + "71"],
        [],
    )
    rounded = read(workbook({"s": [("from", "to"), (9.26268612230381e17, 1)]}))
    assert "rounded" in rounded.notes.warnings[0]
    table = read_table(
        save(workbook({"s": [("user", "time"), ("a\tb", datetime.datetime(2031, 4, 2, 9))]}))
    )
    assert table.columns == {"user": ["a\tb"], "time": ["2031-04-02 09:00:00"]}


@pytest.mark.parametrize(
    ("old", "new", "limits", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 40_000_000, {}, "archive bomb"),
        (b"<sheetData>", b"<sheetData>", {"max_bytes": 9000}, "max_bytes"),
        (b'r="B2"', b'r="XFD2"', {}, "max_columns"),
        (b'<row r="3"', b'<row r="999999999"', {}, "more rows than a sheet"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', {}, "unsafe"),
        (b"</sheetData>", b"", {}, "damaged"),
    ],
    ids=range(6),
)
def test_a_workbook_has_the_limits_of_any_archive(read, old, new, limits, message):
    with pytest.raises(InputError, match=message):
        read(edited(workbook({"s": EDGES}), old, new), limits=limits)
