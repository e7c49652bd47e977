"""Small files that stand for a great deal of work are refused, and ordinary packed ones are not."""

import gzip
import io
import json
import lzma
import zipfile

import networkx as nx
import pyarrow as pa
import pytest
from pyarrow import parquet

from edgewalk.errors import InputError
from tests.support.workbooks import workbook


def numbered(pattern, count):
    return "".join(map(pattern.format, range(count)))


def packed(start, unit, end=""):
    return gzip.compress((start + unit * (4_000_000 // len(unit)) + end).encode())


def edited_book(part, before, inserted):
    edited, plain = io.BytesIO(), workbook({"Edges": [("source", "target"), ("a", "b")]})
    with (
        zipfile.ZipFile(io.BytesIO(plain)) as old,
        zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, text.replace(before, inserted + before, name.endswith(part)))
    return edited.getvalue()


def constant_parquet():
    file, ends = io.BytesIO(), pa.repeat(pa.scalar(1, "int8"), 3_000_000)
    parquet.write_table(pa.table({"source": ends, "target": ends}), file, compression="zstd")
    return file.getvalue()


KEYS = numbered('<key id="{}" for="node"><default>1</default></key>', 1000)
NODES = numbered('<node id="{}"/>', 2000)
DENSE = {
    "styles.xlsx": lambda: edited_book("styles.xml", "</cellXfs>", "<xf/>" * 500_000),
    "cells.xlsx": lambda: edited_book("sheet1.xml", "</row>", "<c/>" * 500_000),
    "wide.xlsx": lambda: edited_book("sheet1.xml", "</sheetD", '<row><c r="XFD3"/></row>' * 900),
    "lists.json.gz": lambda: packed("[", "[],", "[]]"),
    "rows.csv.gz": lambda: packed("", "a,b\n"),
    "lists.csv.gz": lambda: packed(
        "who\tknows\n" + "a\tb;c\nb\ta;c\n" * 200, "c\t" + "a;b;" * 500 + "\n"
    ),
    "tags.graphml.gz": lambda: packed("<graphml><graph>", "<a/>", "</graph></graphml>"),
    "words.dot.gz": lambda: packed("graph{", "a ", "}"),
    "words.gml.gz": lambda: packed("graph [ ", "a 1 ", "]"),
    "rows.gdf.gz": lambda: packed("nodedef>name\n", "a\n"),
    "pairs.txt.gz": lambda: packed("[", "(1,2),", "]"),
    "ones.net.gz": lambda: gzip.compress(b"*Vertices 500\n*Matrix\n" + (b"1 " * 500 + b"\n") * 500),
    "constant.parquet": constant_parquet,
    "pairs.dot": lambda: f"graph{{ {{{numbered('a{} ', 1000)}}} -- {{{numbered('b{} ', 1000)}}} }}",
    "defaults.dot": lambda: f"graph{{node[{numbered('a{}=1 ', 1000)}] {numbered('n{} ', 2000)}}}",
    "defaults.graphml": lambda: f"<graphml>{KEYS}<graph>{NODES}</graph></graphml>",
    "keys.json": lambda: json.dumps([dict.fromkeys(range(1000), 1)] + [{}] * 5000),
}
WIDE = {
    "edges.dot": "graph{" + numbered("edge [a{}=1];", 3000) + "a--b}",
    "nodes.dot": "graph{" + numbered("node [a{}=1];", 3000) + "}",
    "edges.gdf": "edgedef>" + numbered("c{} VARCHAR,", 3000) + "\na,b\n",
}


@pytest.mark.parametrize("name", DENSE)
def test_a_file_that_stands_for_too_much_is_refused(read, name):
    with pytest.raises(InputError, match="far more rows, cells or tags"):
        read(DENSE[name](), name)


@pytest.mark.parametrize("name", WIDE)
def test_too_many_names_are_refused_at_their_line(read, name):
    with pytest.raises(InputError, match="line 1 is past the limit of 2,000 columns"):
        read(WIDE[name], name)


def test_a_table_of_nodes_is_held_to_the_same(read, save):
    nodes = "id," + numbered("c{},", 1000) + "last\n" + numbered("n{},1\n", 3000)
    with pytest.raises(InputError, match="far more rows, cells or tags"):
        read("source,target\nn1,n2\n", nodes=str(save(nodes, "nodes.csv")))


def test_sheets_cannot_share_one_part(read):
    relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    again = f'<sheet xmlns:r="{relations}" name="Again" sheetId="2" r:id="rId1"/>'
    with pytest.raises(InputError, match="several sheets share their cells"):
        read(edited_book("workbook.xml", "</sheets>", again), "book.xlsx")


def test_ordinary_files_that_pack_tightly_are_read(read):
    sparse = nx.gnm_random_graph(1000, 2000, seed=1)
    matrix = "\n".join(map(",".join, nx.to_numpy_array(sparse, dtype=int).astype(str).tolist()))
    assert read(gzip.compress(matrix.encode()), "m.csv.gz").graph.edge_count == 2000
    large = nx.gnm_random_graph(5000, 30_000, seed=1)
    text = "\n".join(nx.generate_gml(large)).encode()
    assert read(lzma.compress(text, preset=1), "g.gml.xz").graph.edge_count == 30_000
