import gzip
import json
import sqlite3

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.graph.rehearsal.bios import bio
from tests.support.cli import edgewalk as command
from tests.support.crawling import APIS, TOKEN, TOKEN_VARIABLES, Rig

BIOS = ["PhD & zebra", "party zebra", None, "zebra: ART, phd", "趣味で絵を描く zebra"]
FIELDS = {"bluesky": "description", "x": "description", "github": "bio", "mastodon": "note"}
SETTINGS = {"measure": "degree", "steps": 12, "chains": 2}


def people(column="bio"):
    graph = nx.circulant_graph(10, [1, 3])
    nx.set_node_attributes(graph, {node: BIOS[node % 5] for node in graph}, column)
    return graph


def stored_profiles(db):
    connection = sqlite3.connect(db)
    rows = [json.loads(row) for (row,) in connection.execute("select attributes from profiles")]
    connection.close()
    return str(rows)


def kinds_that_match(rig, job, name):
    kind = {rig.id(node): node % 5 for node in range(10)}
    rows = edgewalk.export(job, "samples", db=rig.db).records()
    found = {(kind[row["account"]], row[name]) for row in rows}
    assert len(found) == 5
    assert {type(value) for _, value in found} == {bool}
    return {each for each, value in found if value}


@pytest.fixture(params=APIS)
def rig(request, tmp_path, monkeypatch):
    if request.param in TOKEN_VARIABLES:
        monkeypatch.setenv(TOKEN_VARIABLES[request.param], TOKEN)
    return Rig(request.param, people(FIELDS[request.param]), tmp_path / "a.db")


def test_a_warm_cache_never_answers_for_other_words(rig, tmp_path):
    rig.estimate(0, name="plain", **SETTINGS)
    first = rig.estimate(0, name="a", keyword="k=phd", **SETTINGS)
    second = rig.estimate(0, name="b", keyword="k=art,絵", **SETTINGS)
    again = rig.estimate(0, name="c", keyword={"other": ["PHD"]}, **SETTINGS)
    assert min(first.requests, second.requests) > again.requests == 0
    assert kinds_that_match(rig, "a", "k") == kinds_that_match(rig, "c", "other") == {0, 3}
    assert kinds_that_match(rig, "b", "k") == {3, 4}
    assert edgewalk.replay("a", db=rig.db).estimates == first.estimates
    assert "zebra" not in stored_profiles(rig.db)

    edgewalk.export_job("b", tmp_path / "b.gz", db=rig.db)
    assert edgewalk.import_job(tmp_path / "b.gz").estimates == second.estimates


def test_text_that_one_job_kept_answers_any_words_and_stays_out_of_their_exports(rig, tmp_path):
    measures = ["degree", f"attribute:{FIELDS[rig.api]}"]
    rig.estimate(0, name="text", **SETTINGS | {"measure": measures})
    assert BIOS[0] in stored_profiles(rig.db)
    assert rig.estimate(0, name="a", keyword="k=party", **SETTINGS).requests == 0
    assert kinds_that_match(rig, "a", "k") == {1}
    edgewalk.export_job("a", tmp_path / "a.gz", db=rig.db)
    assert b"zebra" not in gzip.decompress((tmp_path / "a.gz").read_bytes())
    attributes = edgewalk.crawled_graph("a", db=rig.db).attributes
    assert "k" in attributes
    assert "zebra" not in str(attributes)


def test_mastodons_markup_is_not_searched():
    from edgewalk.crawler.sources.mastodon import _without_markup

    note = '<p>R&amp;D<br />I <a class="hashtag">#<span>rstats</span></a></p><p>cats</p>'
    assert _without_markup(note) == "R&D I #rstats cats"


def test_a_table_of_nodes_from_a_job_file(tmp_path):
    (tmp_path / "e.csv").write_text("".join(f"{u},{v}\n" for u, v in people().edges))
    rows = "".join(f'{node},"{BIOS[node % 5] or ""}"\n' for node in range(10))
    (tmp_path / "n.csv").write_text(f"id,About\n{rows}", encoding="utf-8")
    (tmp_path / "job.toml").write_text(
        'source = "e.csv"\nnodes = "n.csv"\nsampler = "directory"\nmeasure = "size"\n'
        '[keyword]\n"=<b>" = ["phd"]\nart = "art"\n'
    )
    found = command("estimate", tmp_path / "job.toml", "--json").json["estimates"]
    assert (found["share:=<b>=true"]["value"], found["share:art=true"]["value"]) == (0.4, 0.2)
    assert "zebra" not in stored_profiles(tmp_path / "default.db")


def test_a_replay_searches_the_text_that_it_has_and_stops_where_it_has_none():
    edgewalk.estimate(people("motto"), name="a", sampler="directory", measure="size")
    found = edgewalk.replay("a", keyword="k=phd", keyword_in="motto")
    assert found.estimates["share:k=true"].value == 0.4
    edgewalk.estimate(people(), name="b", sampler="directory", measure="size", keyword="k=phd")
    found = edgewalk.replay("b", keyword="k=art")
    assert found.stopped_by == "not_cached"
    assert "share:k=false" not in found.estimates


def test_the_rehearsal_network_has_bios():
    edgewalk.estimate(
        "rehearsal", name="a", sampler="directory", measure="size", keyword="k=phd", steps=100
    )
    network, rows = edgewalk.RehearsalNetwork(), edgewalk.export("a", "samples").records()
    numbers = [int(row["account"]) for row in rows]
    texts = [bio(number, sum(network.counts(number))) or "" for number in numbers]
    assert [row["k"] for row in rows] == ["PhD" in text for text in texts]
    assert any(row["k"] for row in rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keyword": "k=a"}, "Name one with --keyword-in: motto"),
        ({"keyword": "k=a", "keyword_in": "moto"}, "Did you mean 'motto'"),
        ({"keyword": "motto=a", "keyword_in": "motto"}, "another NAME"),
        ({"keyword": "degree=a", "keyword_in": "motto"}, "another NAME"),
        ({"keyword_in": "motto"}, "Give --keyword too"),
    ],
)
def test_a_keyword_that_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.estimate(people("motto"), **options)
    assert not edgewalk.list_jobs()
