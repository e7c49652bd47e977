"""A small network and its posts, in files, with a plain count of both."""

import itertools
import os
import random
import signal
import warnings
from collections import Counter, defaultdict
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import networkx as nx

import edgewalk
from edgewalk.graph.feeds.events import EventFeeds

KINDS = {"reply": "replies", "repost": "reposts", "quote": "quotes", "mention": "mentions"}
NAMED = [f"user{number}" for number in range(0, 90, 2)]
FILES = {"posts": "posts.csv", "page_size": 4}
START = 1_700_000_000


@cache
def follows():
    graph = nx.gnm_random_graph(90, 900, seed=1, directed=True)
    return nx.relabel_nodes(graph, "user{}".format)


@cache
def events():
    """Rows of author, kind, target, time and text. A third never post, and a few post much."""
    chance, rows = random.Random(1), []
    for number, author in enumerate(follows()):
        for _ in range(0 if number % 3 == 2 else 70 if number % 15 == 0 else number % 11 + 1):
            kind = chance.choice(["post", "reply", *KINDS])
            target = chance.choice([author, *NAMED[:9], *follows().succ[author]])
            text = "an owl" if kind != "repost" and chance.random() < 0.05 else "nothing"
            time = START + chance.randrange(20 * 86_400)
            rows.append((author, kind, target * (kind != "post"), time, text))
    return rows


def write_files(rows=None):
    nx.write_edgelist(follows(), "edges.txt", data=False)
    lines = (",".join(map(str, row)) + "\n" for row in rows or events())
    Path("posts.csv").write_text("author,kind,target,time,text\n" + "".join(lines))


def collect(**options):
    return edgewalk.collect("edges.txt", **FILES | options)


def counted(members, rows=None):
    """What ``interactions`` should give."""
    times = defaultdict(list)
    for author, kind, target, time, _ in rows or events():
        if author != target and author in members and target in members:
            times[author, target, KINDS[kind]].append(time)
    return {tie: (len(at), _iso(min(at)), _iso(max(at))) for tie, at in times.items()}


def post_counts():
    return Counter(author for author, *_ in events())


def digraph(kind, members=NAMED):
    if kind == "follows":
        return follows().subgraph(members)
    graph = nx.empty_graph(members, nx.DiGraph)
    ties = counted(members).items()
    graph.add_weighted_edges_from((a, b, n) for (a, b, way), (n, *_) in ties if way == kind)
    return graph


def exported(job, what, **options):
    with warnings.catch_warnings(action="ignore"):
        return edgewalk.export(job, what, **options).records()


def interactions(job, **options):
    return {
        (row["source"], row["target"], row["kind"]): (
            row["count"],
            row["first_time"],
            row["last_time"],
        )
        for row in exported(job, "interactions", **options)
    }


def members(job, **options):
    return {row["account"]: row for row in exported(job, "members", **options)}


def resume_and_die(folder, pages):
    os.chdir(folder)
    usual, numbers = EventFeeds.page, itertools.count()

    def page(*given):
        if next(numbers) == pages:
            os.kill(os.getpid(), signal.SIGKILL)
        return usual(*given)

    EventFeeds.page = page
    edgewalk.resume("a", budget=10**6, db="a.db")


def _iso(time):
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"
