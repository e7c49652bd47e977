"""How fully a crawl uses its allowance, and how fast rounds and replays run."""

import itertools
import statistics
import tempfile
import time
from pathlib import Path
from unittest import mock

import edgewalk
from benchmarks.support.data import data_file
from benchmarks.support.emulation import counters, served
from benchmarks.support.pages import table
from edgewalk.jobs.run.rounds import Rounds
from edgewalk.storage import jobs
from edgewalk.storage.database import Database

LATENCY = 0.1
BUDGETS, SEEDS = {50: 2_000, 10: 1_000}, {50: (1, 2, 3), 10: (1,)}
"""For each allowance, in requests a second."""
CRAWLS = [("directory", 50), ("nbrw", 50), ("nbrw", 10)]
STEPS = 4_000


def share_of_allowance(path, folder, sampler, allowed, headers):
    runs = [crawl(path, folder, sampler, allowed, headers, seed) for seed in SEEDS[allowed]]
    requests, seconds, refused = map(sum, zip(*runs, strict=True))
    return f"{requests / seconds / allowed:.1%}, with {refused} refused"


def crawl(path, folder, sampler, allowed, headers, seed):
    """The whole job, from looking up its starts to its final estimates."""
    with served(path, rate=(allowed, 1), latency=LATENCY, limit_headers=headers) as options:
        pace = None if headers else f"{allowed}/1"
        db, budget = folder / f"{sampler}-{allowed}-{headers}-{seed}.db", BUDGETS[allowed]
        if sampler == "directory":
            del options["start"]
        result = edgewalk.estimate("bluesky", db=db, budget=budget, seed=seed, rate=pace, **options)
        return result.requests, result.seconds, counters(options)["rate_limited"]


def round_times(db):
    """How much longer rounds take at the end of a long job, and how many it has."""
    stamps, advance = [], Rounds.advance

    def timed(rounds, *arguments):
        advance(rounds, *arguments)
        stamps.append(time.perf_counter())

    with mock.patch.object(Rounds, "advance", timed):
        edgewalk.estimate("rehearsal", db=db, name="long", budget=40_000, seed=1)
    tenth = len(stamps) // 10
    gaps = [later - earlier for earlier, later in itertools.pairwise(stamps)]
    return statistics.median(gaps[-tenth:]) / statistics.median(gaps[tenth : 2 * tenth]), len(gaps)


def replay_speed(path, db):
    edgewalk.estimate(path, db=db, name="a", steps=STEPS, seed=1)
    with Database(db) as database, database.read() as connection:
        steps = Rounds.load(connection, jobs.get_job(connection, "a"), None).survey.walk_steps
    began = time.perf_counter()
    edgewalk.replay("a", db=db)
    return steps / (time.perf_counter() - began), steps


def run():
    path = data_file("musae_facebook_edges.csv.gz")
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        speed, steps = replay_speed(path, folder / "replay.db")
        for sampler, allowed in CRAWLS:
            shares = (share_of_allowance(path, folder, sampler, allowed, h) for h in (True, False))
            jobs_run = f"{len(SEEDS[allowed])} of {BUDGETS[allowed]:,} requests"
            rows.append([f"`{sampler}`", allowed, jobs_run, *shares])
        growth, rounds = round_times(folder / "long.db")
    header = ["Sampler", "Allowed a second", "Jobs", "Paced by headers", "Paced by `--rate`"]
    return f"""
# The speed of a crawl

The share of its allowance that a whole default job uses, from an emulator of Facebook pages with
{LATENCY * 1000:.0f} ms of latency. Bluesky's published limit comes to 10 a second. The window here
is one second, so time that is left idle cannot be made up.

{table(header, rows)}

Unfinished edges are lost when a budget ends, so a young walk keeps few of them open. Its rounds
then have a few dozen requests, and each round waits for the pages of its longest list, one after
another. An account's second list also waits for the first one's answer, so that a refusal costs one
request. At the higher pace it is those round trips that hold the crawl back.

A replay does {speed:,.0f} walk steps a second. That is for {STEPS:,} steps a chain on the same
graph, which is {steps:,} with the walks that weigh edges, timed from opening the database to the
final estimates.

On the rehearsal network, the last tenth of {rounds:,} rounds take {growth:.2f} times as long as
the second tenth, by their medians and with their commits.
"""
