"""Three worker processes and one token, through a kill, a freeze and a restart of Postgres."""

import collections
import json
import signal
import time

import psycopg

import edgewalk
from edgewalk.emulator.server import Emulator
from edgewalk.graph.generators import social_graph
from tests.support.service import eventually

TOKEN = "the-one-token"
JOBS = 6
STEPS = 10
IN_FLIGHT = 16


def holders(url):
    """The job that each process has the lease of."""
    with psycopg.connect(url) as connection:
        query = "SELECT pid, jobs.name FROM leases JOIN jobs ON leases.name = 'job ' || jobs.id"
        return dict(connection.execute(f"{query} WHERE status = 'running'").fetchall())


def events(worker, kind):
    logged = map(json.loads, worker.log.read_text().splitlines())
    return [each for each in logged if each["event"] == kind]


def test_every_job_ends_as_it_would_have_alone(postgres, serve, processes, monkeypatch, tmp_path):
    monkeypatch.setenv("EDGEWALK_GITHUB_TOKEN", TOKEN)
    url, graph = postgres.new_database(), social_graph(250, mean_degree=8, seed=2)
    flags = ("--db", url, "--jobs", 1, "--lease", "4s", "--slice", "2s")
    workers = killed, frozen, spared = [processes.start("worker", *flags) for _ in range(3)]
    with Emulator(graph, "github", token=TOKEN, rate=(50, 1), log=True) as emulator:
        service = serve(url, sources=("github",), base_urls={"github": emulator.url})
        crawls = {
            f"job {seed}": {
                "source": "github",
                "start": [f"@{emulator.handle(seed * 40 + each)}" for each in (0, 20)],
                "seed": seed,
                "steps": STEPS,
            }
            for seed in range(JOBS)
        }
        eventually(lambda: all(events(worker, "worker_ready") for worker in workers))
        for name, crawl in crawls.items():
            service.create(name, **crawl | {"steps": STEPS // 2})

        def interrupt(worker, number):
            """Returns the job that the worker had when the signal reached it."""
            while True:
                eventually(lambda: worker.pid in holders(url))
                worker.send_signal(signal.SIGSTOP)
                time.sleep(0.1)  # For a commit that was already on its way.
                if job := holders(url).get(worker.pid):
                    worker.send_signal(number)
                    return job
                worker.send_signal(signal.SIGCONT)

        eventually(lambda: emulator.stats.requests > 40)
        orphans = [interrupt(killed, signal.SIGKILL), interrupt(frozen, signal.SIGSTOP)]
        before = len(events(spared, "started"))
        eventually(lambda: orphans[1] in [e["job"] for e in events(spared, "started")[before:]])
        frozen.send_signal(signal.SIGCONT)
        left = eventually(lambda: events(frozen, "left"))
        assert "took this job over" in left[-1]["message"]

        # More to do, so that the restart comes in the middle of work however slow the machine is.
        for name in crawls:
            service.act("extend", name, steps=STEPS)
        eventually(lambda: holders(url))
        postgres.restart()
        eventually(lambda: all(service.job(name)["steps"] == STEPS for name in crawls))
        found = {name: service.wait_for(name, "finished") for name in crawls}

        assert emulator.stats.rate_limited == 0
        assert set(emulator.stats.statuses) == {200}
        assert sum(job["requests"] for job in found.values()) >= emulator.stats.requests
        pages = collections.Counter(
            (each.path, str(each.query)) for each in emulator.log if "follow" in each.path
        )
        # Only what the two interrupted workers had in flight may be fetched again.
        assert pages.total() - len(pages) <= 2 * IN_FLIGHT < len(pages) / 5

        emulator.configure(rate=None)
        for name, crawl in crawls.items():
            alone = edgewalk.estimate(
                **crawl, base_url=emulator.url, rate="9999/1", db=tmp_path / "alone.db"
            )
            assert found[name]["stopped_by"] == "steps"
            assert found[name]["estimates"] == alone.model_dump()["estimates"]

    for worker in (frozen, spared):
        worker.terminate()
        assert worker.wait() == 0
        assert "Traceback" not in worker.log.read_text()
