"""A real server on loopback, in the test's own process or in one of its own."""

import json
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import httpx

from edgewalk.graph.generators import social_graph
from edgewalk.service.routes.routing import as_path_part
from edgewalk.service.server import serving
from edgewalk.service.settings import ServiceSettings, WorkerSettings
from edgewalk.service.workers.slices import run_slice, sweep
from edgewalk.service.workers.worker import work
from edgewalk.storage.database import Database

GRAPH = social_graph(300, communities=3, mean_degree=8, seed=1)
EDGES = "source,target\n" + "".join(f"{u},{v}\n" for u, v in zip(*GRAPH.edge_ends(), strict=True))
_PATIENCE_SECONDS = 90  # Only a failing test waits for this long.


def eventually(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)
    return found


def job_url(name):
    return f"/api/jobs/{as_path_part(name)}"


class Client(httpx.Client):
    def __init__(self, url, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(
            base_url=url, headers=headers, timeout=_PATIENCE_SECONDS, trust_env=False, verify=False
        )
        self.url = url

    def ask(self, method, path, status=200, **request):
        response = self.request(method, path, **request)
        assert response.status_code == status, response.text
        return response.json() if response.content else None

    def refusal(self, status, method, path, **request):
        return self.ask(method, path, status, **request)["detail"]

    def upload(self, name="edges.csv", content=EDGES):
        return self.ask("PUT", f"/api/graphs/{as_path_part(name)}", 201, content=content)

    def create(self, name, **options):
        body = {"name": name, "source": "upload:edges.csv", "seed": 1, **options}
        return self.ask("POST", "/api/jobs", 201, json=body)

    def job(self, name):
        return self.ask("GET", job_url(name))

    def act(self, action, job, status=200, **body):
        return self.ask("POST", f"{job_url(job)}/{action}", status, json=body)

    def wait_for(self, name, status):
        def is_there():
            job = self.job(name)
            assert job["status"] not in {"failed", "stopped"} - {status}, job["message"]
            return job["status"] == status and job

        return eventually(is_there)


class LocalService(Client):
    """Jobs move only when the test says so, which keeps most tests free of races."""

    def __init__(self, url, token, database):
        super().__init__(url, token)
        self.database = database

    def run_due_jobs(self):
        settings = WorkerSettings()
        for name in sweep(self.database, settings):
            run_slice(self.database, name, settings, lambda: False)

    def finished(self, name, **options):
        self.create(name, **options)
        self.run_due_jobs()
        return self.job(name)

    @contextmanager
    def worker(self, **settings):
        stop = threading.Event()
        task = self.database, WorkerSettings(**settings), stop
        thread = threading.Thread(target=work, args=task, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


@contextmanager
def local_service(db=None, *, sources=(), token=None, **settings):
    """No API is on offer unless the test names it, with the address of its own emulator."""
    with (
        Database(db) as database,
        serving(database, ServiceSettings(port=0, sources=sources, token=token, **settings)) as url,
        LocalService(url, token, database) as client,
    ):
        yield client


class Processes(ExitStack):
    """Runs edgewalk commands, and at the end kills those that are left."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._count = folder, 0

    def start(self, *arguments):
        self._count += 1
        log = self._folder / f"process-{self._count}.log"
        command = [sys.executable, "-m", "edgewalk", *map(str, arguments)]
        with log.open("w") as errors:
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        self.enter_context(process)
        self.callback(process.kill)
        process.log = log
        return process

    def serve(self, *arguments, token=None):
        process = self.start("serve", "--json", "--port", 0, *arguments)
        return process, self.enter_context(Client(announcement(process)["url"], token))


def announcement(process):
    """The JSON document that a server prints once it is listening."""
    text = ""
    while not text.endswith("\n}\n"):
        line = process.stdout.readline()
        assert line, process.log.read_text()
        text += line
    return json.loads(text)
