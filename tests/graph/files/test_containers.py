"""Encodings, archives, pipes and limits."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pyarrow as pa
import pytest
from pyarrow import parquet

from edgewalk.errors import InputError
from edgewalk.graph.files.readers import read_graph
from tests.support.graph_views import edge_weights, edges, pairs

CSV = b"source,target\na,b\nb,c\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def parquet_bytes(columns):
    file = io.BytesIO()
    parquet.write_table(pa.table(columns), file)
    return file.getvalue()


PACKED = {
    "gzip": gzip.compress(CSV),
    "joined gzip": gzip.compress(CSV[:18]) + gzip.compress(CSV[18:]),
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip from a Mac": zipped(
        {"d/": "", "d/g.csv": CSV, "__MACOSX/d/._g.csv": "\0", ".DS_Store": "\0", "README.txt": "x"}
    ),
    "zip with nodes": zipped({"nodes.csv": "id\na\n", "edges.csv": CSV}),
    "gzip in zip": zipped({"g.csv.gz": gzip.compress(CSV)}),
    "KONECT": tarred({"g/README.g": b"x", "g/meta.g": b"x", "g/ent.g": b"x", "g/out.g": CSV}),
    "parquet": parquet_bytes({"n": [1.5, 2], "Target": ["b", "c"], "Source": ["a", "b"]}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_content_decides_whatever_the_name(read, monkeypatch, kind):
    assert edge_weights(read(PACKED[kind], "download").graph) == pairs("a-b b-c")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PACKED[kind])))
    assert edge_weights(read_graph("-")) == pairs("a-b b-c")


@pytest.mark.parametrize("kind", PACKED)
def test_a_file_that_was_cut_short_is_refused(read, kind):
    with pytest.raises(InputError, match="cut short"):
        read(PACKED[kind][:-12])


def test_a_member_is_named_by_its_path(save):
    path = save(zipped({"d/one.csv": CSV, "d/two.csv": "id,age\na,3\n"}), "data.zip")
    with pytest.raises(InputError, match=r"holds d/one\.csv, d/two\.csv"):
        read_graph(path)
    graph = read_graph(path / "d/one.csv", nodes=path / "two.csv")
    assert graph.attributes == {"age": [3, None, None]}


def test_parquet_ids_and_weights_are_exact(read):
    ids = [926268612230381568, 926268612230381569]
    graph = read(parquet_bytes({"src": ids[:1], "dst": ids[1:], "weight": [0.1 + 0.2]})).graph
    assert edge_weights(graph) == {frozenset(map(str, ids)): 0.1 + 0.2}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((each, ("Zoë", "中文")) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", ("Jürgen Weiß", "Müller €")),
        ("cp1252", ("Conceição", "Simões Lições")),
        ("cp1251", ("Иван Петров", "Мария Соколова")),
        ("cp1250", ("Łukasz Wałęsa", "Małgorzata")),
        ("cp1254", ("Çağrı Yılmaz", "Şule")),  # noqa: RUF001
        ("cp932", ("山田太郎", "鈴木花子")),
    ],
)
def test_encodings(read, encoding, names):
    reading = read("source;target\r\n{0};{1}\r\n{1};x\r\n".format(*names).encode(encoding))
    assert set(reading.graph.labels) == {*names, "x"}
    assert bool(reading.notes.warnings) == encoding.startswith("cp")


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "José Núñez"), ("cp932", "やまだ たろう"), ("cp1252", "é")]
)
def test_a_guess_from_a_few_letters_is_shown_and_can_be_overruled(read, encoding, name):
    content = f"source;target\r\n{name};x\r\n".encode(encoding)
    guessed = read(content)
    (word, *_), (warning,) = (
        max(guessed.graph.labels, key=lambda label: label != "x").split(" "),
        guessed.notes.warnings,
    )
    assert repr(word) in warning
    assert "--encoding" in warning
    assert name in read(content, encoding=encoding).graph.labels


def test_damage_near_the_top_of_utf8_is_warned_of_and_located_once_that_is_named(read):
    content = "é,ü\nñ,a\n".encode() + b"b,\xff\n"
    assert "not UTF-8" in read(content).notes.warnings[0]
    with pytest.raises(InputError, match="line 3 is not valid utf-8"):
        read(content, encoding="utf-8")


def test_a_code_page_shows_only_at_the_end_of_a_large_file(read):
    assert "é" in read(b"a,b\n" * 300_000 + b"\xe9,a\n").graph.labels


def test_excel_for_mac(read):
    assert read("Zoë,José\rJosé,x\r".encode("mac-roman")).graph.labels == ["José", "Zoë", "x"]


def test_an_encoding_can_be_named(read):
    assert edges(read("Łódź,a".encode("cp1250"), encoding="cp1250").graph) == set(pairs("Łódź-a"))
    for name in ("klingon", "hex"):
        with pytest.raises(InputError, match="no encoding"):
            read(CSV, encoding=name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)) * 8, "binary data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200, 256)), "binary data"),
        ("é,ü\n".encode() * 40_000 + b"b,\xff\n", "line 40001 is not valid utf-8"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"LEDA.GRAPH\nvoid\nvoid\n", "LEDA"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (zipped({"content.xml": ""}), "OpenDocument"),
        (zipped({}), "no data file"),
        (zipped({"g.csv": CSV}, zipfile.ZIP_BZIP2), "unusual compression"),
        (gzip.compress(b""), "is empty"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "within archives"),
    ],
    ids=range(11),
)
def test_other_files_are_named_for_what_they_are(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_graph(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_graph(tmp_path / "absent.csv")


def test_bombs_are_refused_before_they_are_unpacked(read):
    gibibyte = gzip.compress(b"1 2\n" * 2**20) * 256
    long_rows = pa.DictionaryArray.from_arrays([0] * 60_000, ["x" * 20_000])
    in_parquet = parquet_bytes({"source": long_rows, "target": long_rows})
    for bomb in (gibibyte, zipped({"g.gz": gibibyte}), in_parquet):
        with pytest.raises(InputError, match="archive bomb"):
            read(bomb)


@pytest.mark.parametrize(
    ("content", "limit", "enough"),
    [
        (CSV, "max_bytes", len(CSV)),
        (gzip.compress(CSV * 100), "max_bytes", 100 * len(CSV)),
        (CSV, "max_edges", 2),
        (CSV, "max_nodes", 3),
        (CSV, "max_line_bytes", 13),
        (b"a,b,c,d\n", "max_columns", 4),
        (PACKED["parquet"], "max_edges", 2),
        (b"*Vertices 3\n*Edges\n1 2\n2 3\n", "max_edges", 2),
        (b"graph [ node [ id 1 ] node [ id 2 ] ]", "max_nodes", 2),
        (b"graph [ node [ id 1 a [ b [ ] ] ] ]", "max_depth", 4),
        (b'<graphml><graph><node id="a"/></graph></graphml>', "max_depth", 3),
    ],
    ids=range(11),
)
def test_the_caller_can_lower_each_limit(read, content, limit, enough):
    assert read(content, limits={limit: enough}).graph.node_count
    with pytest.raises(InputError, match=limit):
        read(content, limits={limit: enough - 1})


@pytest.mark.parametrize(
    "text",
    ["*Vertices 100000000\n", "%%MatrixMarket matrix coordinate pattern\n99999999 99999999 0\n"],
)
def test_a_few_bytes_cannot_declare_millions_of_nodes(read, text):
    with pytest.raises(InputError, match="max_unlisted_nodes"):
        read(text)
