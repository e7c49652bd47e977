import contextlib
import sqlite3

import numpy as np
import pytest

from edgewalk.errors import InputError, StoppedError
from edgewalk.graph.generators import social_graph
from edgewalk.structure.edgecut.api import edgecut_weights

GRAPH = social_graph(1500, seed=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


def interrupted(path, **options):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        edgecut_weights(GRAPH, checkpoint=path, progress=interrupt, **options)


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def assert_same(first, second):
    assert first.names == second.names
    for name in first.columns:
        assert np.array_equal(first[name], second[name])


def test_a_resumed_run_equals_an_unbroken_one_and_remembers_its_seed(path):
    interrupted(path, threads=2)
    resumed = edgecut_weights(GRAPH, checkpoint=path, threads=1)
    assert 0 < resumed.resumed < len(resumed)
    assert_same(resumed, edgecut_weights(GRAPH, seed=resumed.seed))


def test_one_more_rho_costs_only_its_own_work(path):
    first = edgecut_weights(GRAPH, checkpoint=path)
    more = edgecut_weights(GRAPH, rho=[0.5, 0.2], checkpoint=path)
    assert more.resumed == len(more)
    assert np.array_equal(more.at(0.2), first.at())


@pytest.mark.parametrize(
    "change",
    [
        {"graph": social_graph(1500, seed=2)},
        {"seed": 2},
        {"rho": 0.3},
        {"epsilon": 0.3},
        {"delta": 0.1},
        {"absolute": True},
        {"stopping": "ebgstop"},
        {"count_endpoints": True},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_work_neither_uses_nor_loses_the_chunks(path, change):
    interrupted(path, seed=1)
    assert edgecut_weights(**{"graph": GRAPH, "seed": 1} | change, checkpoint=path).resumed == 0
    assert edgecut_weights(GRAPH, seed=1, checkpoint=path).resumed > 0


def test_a_damaged_chunk_is_weighed_again(path):
    whole = edgecut_weights(GRAPH, checkpoint=path)
    execute(path, "UPDATE chunks SET results = zeroblob(length(results)) WHERE start = 0")
    mended = edgecut_weights(GRAPH, checkpoint=path)
    assert 0 < mended.resumed < len(mended)
    assert_same(mended, whole)


def test_an_empty_file_is_a_fresh_start(path):
    path.touch()
    edgecut_weights([(0, 1)], checkpoint=path)
    assert edgecut_weights([(0, 1)], checkpoint=path).resumed == 1


@pytest.mark.parametrize("kind", ["text", "one byte", "database", "newer"])
def test_a_file_that_is_not_ours_is_left_alone(path, kind):
    if kind == "database":
        execute(path, "CREATE TABLE chunks (mine TEXT)")
    elif kind == "newer":
        interrupted(path)
        execute(path, "PRAGMA user_version = 3")
    else:
        path.write_text("source,target\n" * 50 if kind == "text" else "x")
    before = path.read_bytes()
    with pytest.raises(InputError, match="Name another file"):
        edgecut_weights(GRAPH, checkpoint=path, seed=1)
    assert path.read_bytes() == before


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        edgecut_weights(GRAPH, checkpoint=tmp_path / "absent" / "run")


def test_a_save_that_fails_stops_with_a_message(tmp_path):
    folder = tmp_path / "unplugged"
    folder.mkdir()
    with pytest.raises(StoppedError, match="Cannot save progress"):
        edgecut_weights(
            GRAPH, checkpoint=folder / "run", progress=lambda done, _: done or folder.rmdir()
        )


def test_work_is_filed_under_the_key_that_the_release_gave_it(path):
    edgecut_weights([(0, 1), (1, 2), (0, 2), (2, 3)], seed=1, checkpoint=path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        (key,) = database.execute("SELECT work FROM chunks").fetchone()
    assert key == "5b67284d528a829e410bf1de0045b778ebe3dca722dcd8d3bf1203facde66fee"
