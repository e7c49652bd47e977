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

ALLOWED, LATENCY, BUDGET = 50, 0.1, 2_000
STEPS = 4_000


def share_of_allowance(path, folder, headers):
    """Over the whole job, from looking up its starts to its final estimates."""
    with served(path, rate=(ALLOWED, 1), latency=LATENCY, limit_headers=headers) as options:
        pace = None if headers else f"{ALLOWED}/1"
        db = folder / f"{headers}.db"
        result = edgewalk.estimate("bluesky", db=db, budget=BUDGET, seed=1, rate=pace, **options)
        return result.requests / result.seconds / ALLOWED, counters(options)["rate_limited"]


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
        for label, headers in [("by the server's headers", True), ("by `--rate`", False)]:
            share, refused = share_of_allowance(path, folder, headers)
            measured = f"{share:.1%}, with {refused} refused"
            rows.append([f"Allowance used, paced {label}", measured])
        growth, rounds = round_times(folder / "long.db")
    rows += [
        ["Walk steps a second in a replay", f"{speed:,.0f}"],
        ["Time per round, last tenth over second", f"{growth:.2f}"],
    ]
    return f"""
# The speed of a crawl

{table(["", "Measured"], rows)}

The allowance is {ALLOWED} requests a second, from an emulator of Facebook pages with
{LATENCY * 1000:.0f} ms of latency, over a whole job of {BUDGET:,} requests. The replay is of
{STEPS:,} steps a chain on that graph: {steps:,} steps with the walks that weigh edges, timed from
opening the database to the final estimates. Rounds are the medians of {rounds:,} on the rehearsal
network, each with its commit.
"""
