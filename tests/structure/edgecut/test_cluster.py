"""A real cluster of processes, on loopback and with no dashboard."""

import dataclasses
import logging
import os
import signal
import socket
import sys

import numpy as np
import pytest

from edgewalk.errors import InputError, StoppedError
from edgewalk.estimators.edgecut.stopping import StoppingRule
from edgewalk.graph.generators import social_graph
from edgewalk.structure.edgecut import cluster as weights_dask
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.edgecut.chunks import EdgecutPlan
from tests.support.cli import edgewalk

distributed = pytest.importorskip("distributed")

GRAPH = social_graph(2000, seed=1)
SETTINGS = {"epsilon": 0.08, "seed": 5}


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
    victim, killed_at = cluster.workers[0], []

    def kill_midway(done, total):
        if done > total / 4 and not killed_at:
            killed_at.append(len(cluster.scheduler.workers[victim.worker_address].processing))
            os.kill(victim.pid, signal.SIGKILL)

    table = edgecut_weights(
        GRAPH, scheduler=cluster.scheduler_address, progress=kill_midway, **SETTINGS
    )
    assert killed_at[0] > 0, "the worker had no task in hand"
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
