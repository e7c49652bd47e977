"""Crawls of Bluesky's own server code, and the emulator beside it: ``make test-bluesky``.

The file's name keeps it out of ``make test``.
"""

import csv
import gzip
import sqlite3
from contextlib import closing

import httpx
import networkx as nx
import pytest

import edgewalk
from edgewalk.crawler.limits.meter import Halt
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from tests.bluesky_server import known_graph as known
from tests.support import cli
from tests.support.bluesky import kill_resumes
from tests.support.collected import among, collected
from tests.support.crawling import Rig

pytestmark = pytest.mark.timeout(1800)

HANDLES = known.HANDLES
UNKNOWN = "did:plc:" + "7" * 24
# All that edgewalk reads. The server sends more, and the emulator need not.
READ = {"did", "handle", "labels", "val", "createdAt", "cursor", "subject", "profiles", "error"}
READ |= {"followers", "follows", "followersCount", "followsCount", "postsCount", "message"}
READ |= {"description"}


def crawl(server, *starts, **options):
    options = {"measure": "degree", "page_size": 4, "seed": 1, "steps": 200} | options
    return edgewalk.estimate("bluesky", base_url=server.appview, start=starts, name="a", **options)


@pytest.mark.parametrize("edges", ["union", "mutual"])
def test_the_exported_graph_is_the_known_one(server, tmp_path, edges):
    result = crawl(server, HANDLES["hub"], HANDLES["plain5"], edges=edges)
    graph = nx.DiGraph(known.visible_follows()).to_undirected(reciprocal=edges == "mutual")
    reached = set().union(*(nx.node_connected_component(graph, s) for s in ("hub", "plain5")))
    shown = graph.subgraph(reached - set(known.OPTED_OUT))

    assert cli.edgewalk("export", "a", "--what", "graph", "-o", tmp_path / "a.csv").code == 0
    _, *rows = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert set(map(frozenset, rows)) == {frozenset(map(server.dids.get, e)) for e in shown.edges}
    assert result.unreadable == {}
    samples = edgewalk.export("a", "samples").records()
    degrees = {server.dids[name]: degree for name, degree in graph.degree}
    assert samples
    assert all(row["degree"] == degrees[row["account"]] for row in samples)


def test_an_account_that_opted_out_and_was_only_listed_is_in_no_export(server, tmp_path):
    crawl(server, HANDLES["hub"], page_size=100, budget=3)  # Its profile, and its two lists.
    with Database() as database, database.read() as connection:
        read = {row.account for row in connection.execute(tables.reads.select())}
    assert server.dids["unvisited"] not in read
    edgewalk.export_job("a", tmp_path / "a.gz")
    shared = gzip.decompress((tmp_path / "a.gz").read_bytes()).decode()
    for exported in (shared, edgewalk.crawled_graph("a").labels):
        assert server.dids["plain0"] in exported
        assert server.dids["unvisited"] not in exported


def test_starts_are_found_by_their_present_handles_or_refused_with_the_reason(server):
    refused = {"deactivated": "deactivated", "takendown": "suspended", "moderated": "suspended"}
    refused |= {"deleted": "gone", "heir": "gone", "loner": "no neighbours"}
    starts = known.NEW_HANDLE, HANDLES["renamed"], *map(HANDLES.get, refused)
    result = crawl(server, *starts, steps=1)
    assert result.starts == [server.dids["renamed"], server.dids["heir"]]
    assert result.unusable_starts == {HANDLES[name]: why for name, why in refused.items()}


def test_a_saved_cursor_that_the_server_cannot_read_starts_its_list_again(server, tmp_path):
    rig, hub = Rig("bluesky", nx.path_graph(2), tmp_path / "a.db"), server.dids["hub"]
    rig.id = server.dids.get
    options = {"socket": True, "base_url": server.appview, "page_size": 4}
    with pytest.raises(Halt):
        rig.lists("hub", budget=2, **options)
    with Database(rig.db) as database, database.write() as connection:
        spoilt = tables.pages.update().where(tables.pages.c.account == hub).values(next_cursor="x")
        assert connection.execute(spoilt).rowcount == 1
    assert rig.lists("hub", **options) == {"hub": rig.ids(nx.Graph(known.visible_follows())["hub"])}


def test_an_appview_is_not_taken_for_a_relay(server):
    with pytest.raises(edgewalk.StoppedError, match="--directory-url"):
        edgewalk.estimate("bluesky", base_url=server.appview, budget=20)


def collect(server, **options):
    options = {"base_url": server.appview, "page_size": 2, "name": "a"} | options
    return edgewalk.collect("bluesky", **options)


def graph_of(server):
    return collected("a", label={did: name for name, did in server.dids.items()}.get)


def known_among(members):
    shown = set(members) - {*known.REMOVED, *known.OPTED_OUT}
    graph = nx.empty_graph(known.ACCOUNTS, nx.DiGraph)
    graph.add_edges_from(known.visible_follows())
    return among(graph, shown)


@pytest.mark.parametrize(("form", "members"), [("list", known.LISTED), ("pack", known.PACKED)])
def test_a_list_and_a_starter_pack_give_the_known_graph(server, form, members):
    result = collect(server, list=server.addresses[form])
    assert graph_of(server) == known_among(members)
    assert result.collection.members == len(set(members) - set(known.REMOVED))
    assert edgewalk.replay("a").collection == result.collection


@pytest.mark.parametrize(("form", "members"), [("list", known.LISTED), ("pack", known.PACKED)])
def test_they_do_after_twenty_kills(server, tmp_path, form, members):
    db, options = tmp_path / "default.db", {"list": server.addresses[form], "page_size": 1}
    unbroken = collect(server, **options, db=tmp_path / "unbroken.db")
    collect(server, **options, budget=1, concurrency=1)
    kill_resumes(Ledger(db), "a", db, 20, unbroken.requests - 5)
    result = edgewalk.resume("a")
    assert graph_of(server) == known_among(members)
    assert result.collection == unbroken.collection
    assert unbroken.requests < result.requests <= unbroken.requests + 2 * 20


class Ledger:
    """Counts requests as an emulator's ``stats`` do, from those that the job was charged."""

    def __init__(self, db):
        self.stats, self._db = self, db

    @property
    def requests(self):
        with closing(sqlite3.connect(self._db)) as connection:
            return connection.execute("SELECT requests FROM jobs").fetchone()[0]


@pytest.mark.parametrize("by_id", [False, True])
def test_named_members_are_found_in_one_batch_or_given_their_reason(server, by_id):
    present = HANDLES | {"renamed": known.NEW_HANDLE, "heir": HANDLES["renamed"]}
    names = server.dids if by_id else {name: handle.upper() for name, handle in present.items()}
    result = collect(server, members=list(names.values()), page_size=100)
    assert graph_of(server) == known_among(known.ACCOUNTS)
    reasons = ["deactivated", "suspended", "suspended", "gone"]
    unreadable = {each.account: each.reason for each in result.collection.unreadable}
    assert unreadable == dict(zip(map(names.get, known.REMOVED), reasons, strict=True))
    followers = {follower for follower, _ in known.FOLLOWS} - set(known.REMOVED)
    assert result.requests == 1 + len(followers) + len(known.REMOVED)
    members = edgewalk.export("a", "members").records()
    assert {(row["account"], row["handle"]) for row in members} == {
        (server.dids[name], present[name]) for name in known_among(known.ACCOUNTS)[0]
    }


def test_a_snowball_tests_the_bios_in_lists(server):
    result = collect(server, member=HANDLES["hub"], keyword="b=birds", where="b", grow=True)
    birders = nx.DiGraph(known.visible_follows()).subgraph(known.BIRDERS)
    found = {"hub", *nx.descendants(birders, "hub")}
    assert graph_of(server) == known_among(found)
    assert edgewalk.cache_stats().networks[0].profiles == len(found)
    assert result.collection.members > 4


@pytest.mark.parametrize("form", ["list", "pack"])
def test_a_list_that_does_not_exist_is_refused(server, form):
    with pytest.raises(edgewalk.InputError, match="was not found"):
        collect(server, list=server.addresses[form][:-2] + "zz")


LISTS = ["graph.getFollowers", "graph.getFollows"]
WHO = ["hub", "shy", "blocker", "loner", *known.REMOVED]
NAMES = [*map(HANDLES.get, ["hub", "renamed", "heir", *known.REMOVED]), "HUB-ew.test", UNKNOWN]
REQUESTS = [
    *((method, {"actor": each}) for method in [*LISTS, "actor.getProfile"] for each in WHO + NAMES),
    *((method, {"actor": "hub", "limit": n}) for method in LISTS for n in (0, 2, 100, 101, "x")),
    *((method, {"actor": "hub", "cursor": each}) for method in LISTS for each in ("x", "a::b", "")),
    *((method, bad) for method in [*LISTS, "actor.getProfile"] for bad in ({}, {"actor": "@a b"})),
    ("actor.getProfiles", {"actors": [*WHO, UNKNOWN, known.NEW_HANDLE]}),
    ("actor.getProfiles", {"actors": known.REMOVED}),
    ("actor.getProfiles", {"actors": ["hub"] * 26}),
    ("actor.getProfiles", {"actors": ["hub", "@a b"]}),
    ("actor.getProfiles", {"actors": ["HUB-ew.test", "hub", HANDLES["deleted"], "handle.invalid"]}),
    ("actor.getProfiles", {"actors": ["hub", "a" * 64 + ".test"]}),
    ("actor.getProfiles", {}),
    ("com.atproto.identity.resolveHandle", {"handle": known.NEW_HANDLE}),
    ("com.atproto.sync.listRepos", {}),
    ("graph.noSuchMethod", {}),
]


def outline(value, names):
    """An answer without what must differ: ids, counts, times, cursors and the order of lists."""
    if isinstance(value, list):
        return sorted((outline(each, names) for each in value), key=str)
    if not isinstance(value, dict):
        return type(value).__name__
    parts = {key: outline(value[key], names) for key in sorted(READ & value.keys())}
    parts |= {key: value[key] for key in ("handle", "val", "error") if key in value}
    if "did" in value:
        parts["did"] = names[value["did"]]
    if "message" in value:  # What follows a colon is the request again, or varies by version.
        parts["message"] = value["message"].partition(":")[0]
    return parts


def ask(address, dids, method, parameters):
    """The status and outline of an answer, with all the pages of a list joined."""
    url = f"{address}/xrpc/{method if method.startswith('com.') else f'app.bsky.{method}'}"
    query = {
        key: [dids.get(each, each) for each in value]
        if isinstance(value, list)
        else dids.get(value, value)
        for key, value in parameters.items()
    }
    with httpx.Client(timeout=60, trust_env=False) as client:
        answer = client.get(url, params=query)
        body = page = answer.json()
        while "cursor" in page:
            page = client.get(url, params=query | {"cursor": page["cursor"]}).json()
            for side in {"followers", "follows"} & page.keys():
                assert len(page[side]) <= query.get("limit", 50)
                body[side] += page[side]
    kind = answer.headers["content-type"].partition(";")[0]
    return answer.status_code, kind, outline(body, {did: name for name, did in dids.items()})


@pytest.mark.parametrize(("method", "parameters"), REQUESTS, ids=str)
def test_the_emulator_answers_as_the_server_does(server, emulator, method, parameters):
    emulated = {name: emulator.account_id(name) for name in known.ACCOUNTS}
    real = ask(server.appview, server.dids, method, parameters)
    assert ask(emulator.url, emulated, method, parameters) == real
