"""The server's own worker ends with its server, and learns of that without reading its input."""

import os
import subprocess
import sys

import psutil
import pytest

from tests.support.service import eventually

SERVER = """
import sys
from edgewalk.service.settings import WorkerSettings
from edgewalk.service.workers.built_in import built_in_worker
from edgewalk.storage.database import Database
with Database() as database, built_in_worker(database, WorkerSettings()):
    sys.stdin.read()
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("is_killed", [True, False])
def test_the_worker_ends_with_its_server(is_killed):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVER], **pipes) as server:
        assert "worker_ready" in server.stderr.readline()
        [worker] = psutil.Process(server.pid).children()
        if sys.platform == "linux":
            assert os.readlink(f"/proc/{worker.pid}/fd/0") == os.devnull
        (server.kill if is_killed else server.stdin.close)()
        eventually(lambda: has_ended(worker))
        assert "Traceback" not in server.stderr.read()
    assert (server.returncode == 0) != is_killed
