"""A collection stores its members' handles, and tests bios without storing them."""

from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk.accounts import HANDLE
from edgewalk.storage import tables
from edgewalk.storage.database import Database
from tests.support.collected import among, collected

MEMBERS = [f"User{number}" for number in range(10, 30)]
WITH_HANDLES = ["bluesky", "x", "github"]
BIRDERS = {"keyword": "birder=birds", "where": "birder", "grow": True}


def stored_handles(rig):
    with Database(rig.db) as database, database.read() as connection:
        rows = connection.execute(tables.profiles.select()).all()
    return {row.account: row.attributes[HANDLE] for row in rows if row.attributes.get(HANDLE)}


@pytest.mark.parametrize("api", WITH_HANDLES)
def test_only_members_handles_are_stored_and_outsiders_cost_no_request(serve, follows, api):
    rig = serve(api, protected=["User10"])
    rig.estimate("User11", name="walk", budget=20)
    assert stored_handles(rig) == {}
    ids = ["id:" * (api == "github") + rig.id(each) for each in MEMBERS]
    result = rig.collect(member=ids, where="follows>=8")
    members = [each for each in MEMBERS[1:] if len(follows[each]) >= 8]
    handles = {rig.id(each): rig.emulator.handle(each) for each in follows}
    shown = [*members, "User10"] if api != "bluesky" else members
    assert len(members) < len(MEMBERS) - 1
    assert stored_handles(rig) == {rig.id(each): handles[rig.id(each)] for each in shown}
    assert all(each.handle == handles[each.account] for each in result.most_followed)
    assert rig.is_page(rig.log[-1])


@pytest.mark.parametrize("api", WITH_HANDLES)
def test_a_snowball_has_the_handles_of_those_it_found_after_a_stop_too(serve, follows, api):
    rig = serve(api, opted_out=["User11"])
    rig.collect("User10", grow=True, where="follows>=12", budget=5)
    rig.resume(budget=1000)
    members, _ = rig.collected()
    assert len(members) > 20
    assert stored_handles(rig) == {rig.id(each): rig.emulator.handle(each) for each in members}


def test_a_member_that_was_named_by_its_id_is_forgotten_by_its_handle(api, serve):
    rig = serve(api)
    rig.collect(member=["id:" * (api == "github") + rig.id(each) for each in MEMBERS[:3]])
    edgewalk.forget(rig.start(MEMBERS[0]), db=rig.db)
    assert rig.collected()[0] == set(MEMBERS[1:3])
    assert rig.id(MEMBERS[0]) not in str(edgewalk.show("job", db=rig.db).settings["start"])


def test_accounts_that_were_only_drawn_for_coverage_keep_no_handle(serve):
    rig = serve("bluesky")
    assert rig.collect(*MEMBERS, coverage=60).collection.coverage_sample.accounts > len(MEMBERS)
    assert set(stored_handles(rig)) == set(rig.ids(MEMBERS))


@pytest.fixture
def birders(follows):
    graph = follows.copy()
    for number, account in enumerate(graph):
        bio = "I watch BIRDS\nat dawn" if number % 3 == 0 else "songbirds at dawn"
        graph.nodes[account]["description"] = bio if number % 7 < 6 else None
    inside = graph.subgraph(a for a, bio in graph.nodes("description") if "BIRDS" in (bio or ""))
    return graph, {"User0", *nx.descendants(inside, "User0")}


def test_on_bluesky_a_keyword_is_tested_in_lists_and_no_bio_is_kept(serve, birders):
    graph, found = birders
    rig = serve("bluesky", graph)
    rig.collect(*sorted(found)[:5], name="earlier")  # Its pages were tested for nothing.
    before = len(rig.log)
    result = rig.collect("User0", **BIRDERS)
    assert rig.collected() == among(graph, found)
    looked_up = {did for each in rig.log[before:] for did in each.query.get("actors", ())}
    assert looked_up <= set(rig.ids(found))
    assert b"dawn" not in b"".join(map(Path.read_bytes, Path(rig.db).parent.glob("*.db*")))
    pages = len(rig.pages())
    rig.collect(members_of="job", name="named")
    assert len(rig.pages()) == pages
    for changes in {}, {"where": "follows>=8"}:
        replayed = edgewalk.replay("job", db=rig.db, **changes)
        assert (replayed.collection.is_whole, replayed.requests) == (True, 0)
    assert replayed.collection.members < result.collection.members


def test_a_snowball_with_other_conditions_is_not_held_to_an_earlier_ones_keyword(serve, birders):
    rig = serve("bluesky", birders[0])
    rig.collect("User0", **BIRDERS)
    rig.collect("User0", grow=True, name="all")
    assert rig.collected("all")[0] == {"User0", *nx.descendants(birders[0], "User0")}


def test_a_graph_tests_bios_in_lists_only_like_bluesky(birders):
    graph, found = birders
    jobs = [edgewalk.collect(graph, member="User0", like=a, **BIRDERS) for a in ("bluesky", None)]
    assert collected(jobs[0].job) == collected(jobs[1].job) == among(graph, found)
    assert jobs[0].requests < jobs[1].requests
