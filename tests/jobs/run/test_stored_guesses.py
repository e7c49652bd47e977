"""A job goes on with the graph that it began on, whatever the reader would guess today."""

import gzip

import pytest

import edgewalk
from edgewalk.graph.files.cells import decoding, layout
from edgewalk.storage import jobs
from edgewalk.storage.database import Database

ROWS = "José Núñez;jo\njo;kit\nkit;José Núñez\nkit;lu\n"
NODES = "id;town\njo;Coruña\nkit;Logroño\nlu;Coruña\n"
QUICK = {"name": "job", "measure": "degree", "steps": 20, "seed": 1}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "ties.csv").write_text(ROWS, "cp1252")
    (tmp_path / "nodes.csv").write_text(NODES, "utf-8")
    return tmp_path / "ties.csv", tmp_path / "nodes.csv"


def rewrite(**values):
    with Database() as database, database.write() as connection:
        job = jobs.get_job(connection, "job")
        spec = job.spec | values.pop("spec")
        jobs.update_job(connection, job.id, spec=spec, **values)


def test_each_file_is_read_again_as_it_was_read_first(files, monkeypatch):
    edgewalk.estimate(files[0], nodes=files[1], **QUICK)
    monkeypatch.setattr(decoding, "_detected_encoding", lambda *_: "cp437")
    monkeypatch.setattr(layout, "_is_header", lambda *_: True)
    assert edgewalk.resume("job", steps=40).steps == 40
    rewrite(spec={"resolved_reading": {}}, warnings=[])
    with pytest.raises(edgewalk.InputError, match="has changed"):
        edgewalk.resume("job", steps=60)


def test_a_released_job_keeps_the_encoding_that_its_warning_names(files):
    edgewalk.estimate(files[0], encoding="cp1252", **QUICK)
    rewrite(spec={"resolved_reading": {}, "reading": {}})
    with pytest.raises(edgewalk.InputError, match="has changed"):
        edgewalk.resume("job", steps=40)
    said = "The file is not UTF-8, so it was read as cp1252, which gives 'José'. If that is garbled"
    rewrite(spec={}, warnings=[said])
    assert edgewalk.resume("job", steps=40).steps == 40


def test_guesses_are_no_option_and_stay_out_of_an_exported_job(files, tmp_path):
    with pytest.raises(edgewalk.InputError, match="no option"):
        edgewalk.estimate(files[0], resolved_reading={})
    assert edgewalk.estimate(files[0], **QUICK).settings["resolved_reading"]["graph"]["encoding"]
    edgewalk.export_job("job", tmp_path / "job.jsonl.gz")
    assert b"encoding" not in gzip.decompress((tmp_path / "job.jsonl.gz").read_bytes())
