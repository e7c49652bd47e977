"""What a named set costs on each API, and the memory that 20,000 members take."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import edgewalk
from benchmarks.support.emulation import served
from benchmarks.support.pages import table
from benchmarks.support.surveys import run_count
from edgewalk.config.costs import API_COSTS
from edgewalk.emulator.apis.ids import dids
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from tests.support.crawling import APIS, TOKEN, TOKEN_VARIABLES, Rig

LARGE, SIZES, FEWEST_FOLLOWS = run_count(20_000), (5, 150), 100
NAMES = {"bluesky": "Bluesky", "x": "X", "mastodon": "Mastodon", "github": "GitHub"}


def active_accounts(network, count, seed):
    """At random, from those that follow at least ``FEWEST_FOLLOWS``."""
    random, found = np.random.default_rng(seed), {}
    while len(found) < count:
        account = int(random.integers(network.account_count))
        if network.counts(account)[1] >= FEWEST_FOLLOWS:
            found[account] = None
    return list(found)


def least_requests(network, members, api):
    costs = API_COSTS[api]
    pages = sum(math.ceil(network.counts(each)[1] / costs.page_size) for each in members)
    return pages + math.ceil(len(members) / costs.profile_batch)


def requests_for(network, members, api, way, **settings):
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(api, network, Path(folder) / "a.db", log=False, **settings)
        if way == "handles":
            naming = {"member": list(map(rig.start, members))}
        elif way == "ids":
            naming = {"member": ["id:" * (api == "github") + rig.id(each) for each in members]}
        else:
            naming = {"list": rig.emulator.add_list(members[0], members, starter_pack=True)}
        result = rig.collect(**naming)
    assert (result.collection.is_whole, result.collection.members) == (True, len(members))
    return rig.stats.requests


def against_the_least(network):
    ways = [
        (api, way)
        for api in APIS
        for way in ("handles", "ids")
        if (api, way) != ("mastodon", "ids")
    ]
    sets = [active_accounts(network, size, size) for size in SIZES]
    for api, way in sorted([*ways, ("bluesky", "a starter pack")], key=lambda w: APIS.index(w[0])):
        pairs = [
            (requests_for(network, m, api, way), least_requests(network, m, api)) for m in sets
        ]
        yield [NAMES[api], way, *(f"{n:,} / {least:,} = {n / least:.2f}" for n, least in pairs)]


def famous_and_not(network):
    """Two accounts whose follows take equally many pages on every API."""

    def pages(account):
        return [least_requests(network, [account], api) for api in APIS]

    top = network.with_overall_ranks(np.arange(100)).tolist()
    famous = next(a for a in top if network.counts(a)[0] >= 10**6 and network.counts(a)[1])
    others = (active_accounts(network, 1, seed)[0] for seed in range(10**5))
    for account in famous, next(each for each in others if pages(each) == pages(famous)):
        requests = [requests_for(network, [account], api, "handles") for api in APIS]
        yield [*(f"{count:,}" for count in network.counts(account)), *requests]


def measured(*arguments):
    """A command's peak memory and processor time. Its parent is small, since a fork counts too."""
    report = "import resource as r; u = r.getrusage(r.RUSAGE_CHILDREN); print(u[2], u[0] + u[1])"
    run = "import subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL)"
    command = [sys.executable, "-c", f"{run}; {report}", sys.executable, "-m", "edgewalk"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    kilobytes, seconds = map(float, done.stdout.split())
    return [f"{kilobytes * 1024 / 1e6:,.0f} MB", f"{seconds:,.0f} s"]


def large_set(network):
    members = active_accounts(network, LARGE, 1)
    with (
        tempfile.TemporaryDirectory() as folder,
        served(make_network=BlueskyShapedNetwork, rate=(10**6, 1)) as options,
    ):
        db, names = Path(folder) / "a.db", Path(folder) / "members.txt"
        names.write_text("\n".join(dids(members)))
        commands = {
            "collect": [
                "bluesky",
                "--base-url",
                options["base_url"],
                "--members",
                names,
                "--name=a",
            ],
            "info": ["job:a"],
            "replay": ["a"],
        }
        rows = [[f"`{c}`", *measured(c, *rest, "--db", db)] for c, rest in commands.items()]
        result, size = edgewalk.show("a", db=db), db.stat().st_size
    got, least = result.collection, least_requests(network, members, "bluesky")
    assert (got.is_whole, got.members) == (True, LARGE)
    return f"""
## {LARGE:,} members

They were named in a file, and read from Bluesky's emulator over HTTP. They follow
{got.all_follows / LARGE:,.0f} accounts each on average, and have {got.ties:,} ties among them.
Members drawn at random share few follows, which is the costly case for memory.
It took {result.requests:,} requests, {result.requests / least:.2f} times the least,
and {size / 1e6:,.0f} MB of disk.

{table(["Command", "Peak memory of the process", "Processor time"], rows)}
"""


def run():
    os.environ.update(dict.fromkeys(TOKEN_VARIABLES.values(), TOKEN))
    network = BlueskyShapedNetwork()
    sizes = [f"{size} members" for size in SIZES]
    return f"""
# Collecting a named set

Each API's emulator served a network of Bluesky's shape, to an empty cache. Members were drawn
at random from the accounts that follow at least {FEWEST_FOLLOWS}.

## Requests, against the least possible

The least is the members' full pages of follows, and their profiles in full batches.

{table(["API", "Named by", *sizes], against_the_least(network))}

A starter pack adds a request for its owner, and two for each 100 members. On Mastodon, a list that
fills its last page ends with an empty one, and a profile that a page has shown is not looked up.

## Followers cost nothing

The requests to collect one account.

{table(["Followers", "Follows", *map(NAMES.get, APIS)], famous_and_not(network))}
{large_set(network)}"""
