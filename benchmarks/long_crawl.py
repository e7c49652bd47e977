"""Memory, pace, disk and the time to resume, for a crawl of 200,000 requests."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil

import edgewalk
from benchmarks.support.emulation import counters, served
from benchmarks.support.pages import table

BUDGET = int(os.environ.get("EDGEWALK_LONG_CRAWL", 200_000))
PROGRAM = [sys.executable, "-m", "edgewalk"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def crawl(options, db):
    """The peak memory, and the times on the clock and on the processor as each tenth ended."""
    starts = [part for start in options["start"] for part in ("--start", start)]
    command = ["estimate", "bluesky", "--base-url", options["base_url"], *starts, "--name", "a"]
    limits = ["--budget", str(BUDGET), "--seed", "1", "--db", db]
    process, tenths = psutil.Popen([*PROGRAM, *command, *limits], **QUIET), []
    while len(tenths) < 10:
        if counters(options)["requests"] >= BUDGET * (len(tenths) + 1) // 10:
            tenths.append((time.perf_counter(), sum(process.cpu_times()[:2])))
        elif process.status() == psutil.STATUS_ZOMBIE:
            sys.exit("The crawl ended early.")
        else:
            time.sleep(0.2)
    return os.wait4(process.pid, 0)[2].ru_maxrss * 1024, tenths


def seconds_to_resume(options, db):
    began, command = time.perf_counter(), ["resume", "a", "--budget", str(BUDGET + 1), "--db", db]
    with subprocess.Popen([*PROGRAM, *command], **QUIET) as process:
        while counters(options)["requests"] == BUDGET and process.poll() is None:
            time.sleep(0.05)
        return time.perf_counter() - began


def bytes_of_lists(db):
    """The file, without the tables that have a row for each account or sample."""
    with closing(sqlite3.connect(db)) as connection:
        others = "'profiles', 'profiles_by_account', 'reads', 'samples', 'edges'"
        query = f"SELECT sum(pgsize) FROM dbstat WHERE name IN ({others})"
        return os.path.getsize(db) - connection.execute(query).fetchone()[0]


def run():
    with tempfile.TemporaryDirectory() as folder, served(rate=(10**6, 1)) as options:
        db = str(Path(folder) / "long.db")
        peak, tenths = crawl(options, db)
        resume = seconds_to_resume(options, db)
        stats = edgewalk.cache_stats(db=db)
        [network] = stats.networks
        each = bytes_of_lists(db) / network.neighbours
    second, last = ([b - a for a, b in zip(*tenths[at : at + 2], strict=True)] for at in (0, 8))
    pace, work = (early / late for early, late in zip(second, last, strict=True))
    rows = [
        ["Peak memory", f"{peak / 1e6:.0f} MB"],
        ["Speed of the last tenth, over the second", f"{pace:.0%}"],
        ["The same, by processor time", f"{work:.0%}"],
        ["Bytes for each stored neighbour", f"{each:.2f}"],
        ["From `resume` to its first request", f"{resume:.1f} s"],
    ]
    return f"""
# A long crawl

`edgewalk estimate bluesky --budget {BUDGET}` on SQLite, against an emulator of the rehearsal
network with no latency and no limit in reach. It stored {network.lists:,} lists with
{network.neighbours:,} neighbours, and {network.profiles:,} profiles, in
{stats.bytes / 1e6:,.0f} MB.
Bytes for each neighbour leave out the tables of profiles, reads, samples and weighed edges. A
Bluesky id is 15 random bytes, so little less is possible.

{table(["", "Measured"], rows)}
"""
