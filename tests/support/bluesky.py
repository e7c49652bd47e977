"""A small emulated Bluesky, and jobs on it."""

import multiprocessing
import random
import time
from collections import Counter
from functools import cache

from edgewalk import Emulator, resume
from edgewalk.graph.generators import social_graph


@cache
def small_graph():
    return social_graph(1500, communities=3, mean_degree=10, mixing=0.3, seed=4)


def small_bluesky(**settings):
    """With short pages, gone accounts, one-way follows and inflated counts."""
    defaults = {"page_cap": 15, "gone": 0.03, "inflation": 0.1, "one_way": 0.3, "log": True}
    return Emulator(small_graph(), "bluesky", **{"rate": (10**6, 1), **defaults, **settings})


def job_on(emulator, **options):
    readable = (label for label in small_graph().labels[::100] if not emulator.unreadable(label))
    starts = [emulator.handle(next(readable)) for _ in range(2)]
    defaults = {"seed": 7, "chains": 4, "max_degree": 120}
    return {"base_url": emulator.url, "start": starts, **defaults, **options}


def findings(result):
    """All of a result that the estimators found."""
    names = {"converged", "estimates", "edgecut_cdf", "unreadable", "steps", "edges_weighed"}
    assert result.estimates["mean_degree"].value is not None
    return result.model_dump(include=names)


def resumed_through_kills(emulator, job, db, kills, by_request):
    """The job's result, after so many processes that resumed it were killed at random moments."""
    kill_resumes(emulator, job, db, kills, by_request)
    return resume(job, db=db)


def kill_resumes(emulator, job, db, kills, by_request):
    chance, processes = random.Random(1), multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.support.warmed_up"])
    for moment in sorted(chance.sample(range(2, by_request), kills)):
        moment = max(moment, emulator.stats.requests + 1)
        process = processes.Process(target=resume, args=[job], kwargs={"db": db, "budget": 10**6})
        process.start()
        while emulator.stats.requests < moment:
            assert process.is_alive()
            time.sleep(0.001)
        time.sleep(chance.random() * 0.004)
        process.kill()
        process.join()
        assert process.exitcode == -9


def repeated_requests(emulator):
    asked = Counter((each.path, str(each.query)) for each in emulator.log)
    return asked.total() - len(asked)
