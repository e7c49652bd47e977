"""A real cluster of processes, on loopback and with no dashboard."""

import dataclasses
import logging
import os
import signal
import socket
import sys

import numpy as np
import pytest

from edgewalk import convert, read_graph
from edgewalk.errors import InputError, StoppedError
from edgewalk.estimators.edgecut.stopping import StoppingRule
from edgewalk.graph.generators import social_graph
from edgewalk.structure.edgecut import cluster as weights_dask
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.edgecut.chunks import EdgecutPlan
from tests.support.cli import edgewalk

distributed = pytest.importorskip("distributed")

GRAPH = social_graph(2000, seed=1)
SETTINGS = {"epsilon": 0.04, "seed": 5}


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        threads_per_worker=1,
        silence_logs=logging.CRITICAL,
        **options,
    )


@pytest.fixture(scope="module")
def expected():
    return edgecut_weights(GRAPH, **SETTINGS)


@pytest.fixture(scope="module")
def cluster(expected):
    """After ``expected``, so that the workers find the kernel compiled."""
    with local_cluster(n_workers=2) as started:
        yield started


def test_the_command_writes_the_same_file(cluster, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b\nb,c\nc,a\nc,d\nd,a\n")
    for name, options in (("here", []), ("there", ["--scheduler", cluster.scheduler_address])):
        output = tmp_path / f"{name}.csv"
        run = edgewalk("weights", tmp_path / "edges.csv", "--seed", 1, "-o", output, *options)
        assert run.code == 0, run.err
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


def test_a_worker_of_another_version_is_refused(cluster):
    plan = dataclasses.replace(EdgecutPlan.of(GRAPH, [0.2], StoppingRule(), False, 1), revision=0)
    with pytest.raises(InputError, match="another version"):
        list(weights_dask.weigh_on_cluster(plan, plan.chunks(), cluster.scheduler_address))


def test_weights_equal_those_from_threads_though_a_worker_is_killed(cluster, expected):
    killed = []

    def kill_midway(done, total):
        for worker in cluster.workers.values() if done and not killed else ():
            if not killed and cluster.scheduler.workers[worker.worker_address].processing:
                killed.append(worker.pid)
                os.kill(worker.pid, signal.SIGKILL)

    table = edgecut_weights(
        GRAPH, scheduler=cluster.scheduler_address, progress=kill_midway, **SETTINGS
    )
    assert killed, "no worker had a task in hand"
    for name in expected.columns:
        assert np.array_equal(table[name], expected[name])


def test_finished_chunks_outlive_the_cluster(expected, tmp_path):
    options = {"checkpoint": tmp_path / "run", **SETTINGS}
    with local_cluster(n_workers=1, processes=False) as doomed:

        def close(done, total):
            if done:
                doomed.close()

        with pytest.raises(StoppedError, match="run this again"):
            edgecut_weights(GRAPH, scheduler=doomed.scheduler_address, progress=close, **options)
    table = edgecut_weights(GRAPH, **options)
    assert 0 < table.resumed < len(table)
    assert np.array_equal(table.at(), expected.at())


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(weights_dask, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{closed.getsockname()[1]}", "nonsense://", ""):
            with pytest.raises(InputError, match="dask scheduler"):
                edgecut_weights(GRAPH, scheduler=address)


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[dask\]"):
        edgecut_weights(GRAPH, scheduler="unused")


@pytest.mark.filterwarnings("error:A worker does not have")
def test_workers_map_a_shared_file(cluster, tmp_path, monkeypatch):
    convert(GRAPH, tmp_path / "graph.ewg")
    monkeypatch.setattr(weights_dask, "Weigher", None)  # So no copy can be sent.
    table = edgecut_weights(tmp_path / "graph.ewg", scheduler=cluster.scheduler_address, seed=1)
    assert np.array_equal(table.at(), edgecut_weights(GRAPH, seed=1).at())


@pytest.mark.parametrize("theirs", [None, social_graph(2000, seed=2)], ids=["absent", "other"])
def test_workers_without_that_file_get_a_copy(cluster, tmp_path, theirs):
    convert(GRAPH, path := tmp_path / "graph.ewg")
    mapped = read_graph(path)
    convert(theirs, path) if theirs else path.unlink()
    with pytest.warns(RuntimeWarning, match="each gets a copy"):
        table = edgecut_weights(mapped, scheduler=cluster.scheduler_address, seed=1)
    assert np.array_equal(table.at(), edgecut_weights(GRAPH, seed=1).at())
