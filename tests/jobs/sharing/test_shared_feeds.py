"""Exports of a sample that read feeds."""

import gzip
import json
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import edgewalk
from edgewalk.emulator.posts.known import KnownPost
from edgewalk.reads.feeds import FEEDS
from edgewalk.storage.answers import answers_by_version, answers_read
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from tests.support import posting
from tests.support.crawling import Rig

MEASURES = ["activity", "posts", "interactions"]
SHY, STRANGER, SHY_STRANGER, PROLIFIC = 1, 8, 9, 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shared(job, **options):
    with warnings.catch_warnings(action="ignore"):
        edgewalk.export_job(job, "job.gz", **options)
    return gzip.decompress(Path("job.gz").read_bytes()).decode()


def findings(result):
    return result.model_dump(include={"estimates", "feeds", "post_shares_by_week"})


def check_a_colleague_finds_the_same(result):
    for pseudonymise in (False, True):
        shared(result.job, pseudonymise=pseudonymise)
        imported = edgewalk.import_job("job.gz", name=f"copy-{pseudonymise}")
        assert findings(imported) == findings(result)
    assert findings(edgewalk.replay(imported.job)) == findings(result)


def check_means(result, rows, weight):
    rows = [row for row in rows if row[weight]]
    for column, name in (("active", "share:active=true"), ("recent_posts", "mean:recent_posts")):
        mean = np.average([row[column] for row in rows], weights=[row[weight] for row in rows])
        assert mean == pytest.approx(result.estimates[name].value)


def test_a_directorys_sample_gives_its_estimates_again():
    result = edgewalk.estimate("rehearsal:bluesky", measure=MEASURES, budget=300, seed=1)
    assert result.feeds.active > 5
    check_a_colleague_finds_the_same(result)


def test_feed_weights_reproduce_the_estimates():
    graph = nx.barabasi_albert_graph(3000, 2, seed=1)
    events = (f"{node},post,,{10**9 + n}\n" for node, k in graph.degree for n in range(k - 2))
    Path("posts.csv").write_text("author,kind,target,time\n" + "".join(events))
    options = {"sampler": "directory", "measure": "activity", "like": "bluesky", "seed": 1}
    result = edgewalk.estimate(graph, posts="posts.csv", budget=300, **options)
    rows = [*posting.exported(result.job, "samples"), *posting.exported(result.job, "targets")]
    check_means(result, rows, "feed_weight")
    with pytest.raises(AssertionError):
        check_means(result, [row for row in rows if row["active"] is not None], "weight")


@pytest.mark.parametrize("where", [None, "recent_posts>=3"])
def test_a_walks_sample_gives_its_estimates_again(where):
    posting.write_files()
    options = {"sampler": "nbrw", "chains": 2, "steps": 25, "where": where, "seed": 1}
    result = edgewalk.estimate("edges.txt", measure=MEASURES, **posting.FILES | options)
    check_means(result, posting.exported(result.job, "samples"), "weight")
    check_a_colleague_finds_the_same(result)


@pytest.fixture(params=["bluesky", "mastodon"])
def crawled(request):
    """Two strangers are only in feeds. ``SHY`` is sampled, and links to a site of its own."""
    graph, now = nx.complete_graph(8), int(time.time())
    graph.add_edge(STRANGER, SHY_STRANGER)
    posts = [KnownPost(PROLIFIC, now - 7200 - 60 * n) for n in range(150)]
    for author in range(8):
        links = ["https://news.example/1", *["https://shy.example/"] * (author == SHY)]
        posts.append(KnownPost(author, now - 3600, links=links))
        for other in {SHY, STRANGER, SHY_STRANGER} - {author}:
            posts.append(KnownPost(author, now - 3000 - other, repost_of=KnownPost(other, 10**9)))
    emulated = {"posts": posts, "opted_out": [SHY, SHY_STRANGER], "rate": None}
    rig = Rig(request.param, graph, None, **emulated)
    rig.estimate(0, measure=MEASURES[:2], chains=2, steps=30, name="a")
    return edgewalk.show("a"), {node: rig.id(node) for node in graph}


def feed_pages():
    with Database(None) as database, database.read() as connection:
        read = answers_read(connection, get_job(connection, "a").id)
        versions = [version for need, version in read.items() if need.kind is FEEDS]
        return list(answers_by_version(connection, versions).values())


def test_nothing_in_a_feed_names_one_who_opted_out_or_is_forgotten(crawled):
    result, ids = crawled
    pages = feed_pages()
    assert {ids[SHY], ids[STRANGER], ids[SHY_STRANGER]} <= {n for p in pages for n in p.accounts}
    cursors = [page.next_cursor for page in pages if page.next_cursor]
    assert cursors
    assert "post_share:domain=news.example" in result.estimates

    bundle = shared("a")
    tables = [posting.exported("a", what) for what in ("samples", "graph", "follows")]
    for text in (bundle, *map(json.dumps, tables)):
        named = [node for node in (0, SHY, STRANGER, SHY_STRANGER) if f'"{ids[node]}"' in text]
        assert named == [0]
    assert not any(each in bundle for each in ("shy.example", *cursors))
    check_a_colleague_finds_the_same(result)

    gone = edgewalk.forget(ids[STRANGER])
    assert (gone.mentions, gone.broken_replays) == (8, [])
    assert not any(ids[STRANGER] in page.accounts for page in feed_pages())
    assert findings(edgewalk.replay("a")) == findings(result)
