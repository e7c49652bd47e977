"""On each API, a collection has the known graph, and names the members that it could not read."""

import time

import networkx as nx
import pytest

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.emulator.messages import json_response
from edgewalk.jobs.run.names import NoUsableStartError
from tests.support.bluesky import kill_resumes
from tests.support.collected import among, collected

MEMBERS = [f"User{number}" for number in range(40)]
STATES = {"gone": ["User1"], "suspended": ["User2"], "protected": ["User3"]}
REASONS = {
    "bluesky": ["gone", "suspended", "deactivated"],
    "x": ["gone", "suspended", "protected"],
    "mastodon": ["gone", "suspended", "hidden"],
    "github": ["gone", "gone", "hidden"],
}


def findings(result):
    return result.model_dump(include={"estimates", "collection", "most_followed"})


def as_id(rig, label):
    return "id:" * (rig.api == "github") + rig.id(label)


@pytest.mark.parametrize("by_id", [False, True])
def test_the_graph_is_the_known_one_over_odd_pages(api, serve, follows, by_id):
    odd = {"short_pages": 0.3, "empty_pages": 0.2, "trailing_page": True, "shifting": 0.3}
    rig = serve(api, **STATES, **odd, page_cap=7, inflation=0.1, other_forms=by_id)
    result = rig.collect(member=[as_id(rig, m) if by_id else rig.start(m) for m in MEMBERS])
    assert rig.collected() == among(follows, MEMBERS[:1] + MEMBERS[4:])
    assert rig.collected() != among(follows.reverse(), MEMBERS[:1] + MEMBERS[4:])
    assert rig.reasons(result) == dict(zip(MEMBERS[1:4], REASONS[api], strict=True))
    assert not any("followers" in each.path.lower() for each in rig.log)
    assert findings(edgewalk.replay("job", db=rig.db)) == findings(result)


def test_twenty_kills_cost_only_the_requests_in_flight(api, serve, follows):
    kills, in_flight, settings = 20, 2, {"page_cap": 4, "rate": (10**6, 1), **STATES}
    unbroken = serve(api, **settings).collect(*MEMBERS)
    rig = serve(api, **settings, latency=0.002, clock=time.time)
    with rig.emulator as emulator:
        options = rig.options(member=[*map(rig.start, MEMBERS)], base_url=emulator.url)
        edgewalk.collect(api, **options, db=rig.db, name="job", budget=1, concurrency=in_flight)
        kill_resumes(emulator, "job", rig.db, kills, unbroken.requests - 25)
        result = edgewalk.resume("job", db=rig.db)
    assert rig.collected() == among(follows, MEMBERS[:1] + MEMBERS[4:])
    assert (result.estimates, result.collection) == (unbroken.estimates, unbroken.collection)
    assert emulator.stats.requests <= result.requests <= unbroken.requests + kills * in_flight + 8
    assert findings(edgewalk.replay("job", db=rig.db)) == findings(result)


def test_a_list_that_goes_round_is_not_taken_for_whole_and_is_asked_for_again(api, serve, follows):
    rig = serve(api, page_cap=4, looping=["User0"])
    assert rig.reasons(rig.collect(*MEMBERS[:3])) == {"User0": "endless"}
    assert rig.collected() == among(follows, MEMBERS[1:3])
    rig.emulator.configure(looping=[])
    assert rig.collect(*MEMBERS[:3], name="again").collection.all_follows == sum(
        len(set(follows[each]) - {each}) for each in MEMBERS[:3]
    )


@pytest.mark.parametrize(("api", "says_so"), [("x", 0), ("bluesky", 1), ("bluesky", 0)])
def test_a_list_whose_cursor_has_expired_is_read_again(serve, follows, api, says_so):
    rig = serve(api, page_cap=4, other_forms=bool(says_so))
    assert not rig.collect(*MEMBERS[:6], budget=8).collection.is_whole
    rig.emulator.expire_page_tokens()
    for result in rig.resume(budget=1000), rig.collect(*MEMBERS[:6], name="later"):
        assert rig.collected(result.job) == among(follows, MEMBERS[:6])
        assert findings(edgewalk.replay(result.job, db=rig.db)) == findings(result)


def test_cursors_that_always_expire_end_in_a_member_that_is_named(serve):
    def intercept(request):
        if "pagination_token" in request.query:
            return json_response({"title": "Invalid Request"}, 400)
        return None

    rig = serve("x", page_cap=4, intercept=intercept)
    assert rig.reasons(rig.collect("User0", "User9")) == {"User0": "unreachable"}


def test_an_old_mastodons_hidden_list_is_told_from_a_counter_that_has_drifted(serve, follows):
    rig = serve("mastodon", old_mastodon=True, protected=["User3"])
    rig.emulator.set_counts("User9", followers=5, follows=2)
    assert rig.reasons(rig.collect("User0", "User3", "User9")) == {"User3": "hidden"}
    assert rig.collected() == among(follows, ["User0", "User9"])


def test_members_on_several_servers_are_read_at_home_and_no_other_is_asked(serve, follows):
    servers = ["a.example", "b.example", "c.example"]
    rig = serve("mastodon", servers=servers, unfetched_lists=True)
    elsewhere = [each for each in MEMBERS if rig.emulator.home(each) == "c.example"]
    result = rig.collect(*MEMBERS, server=servers[:2])
    assert rig.reasons(result) == dict.fromkeys(elsewhere, "remote") != {}
    assert rig.collected() == among(follows, set(MEMBERS) - set(elsewhere))
    assert {each.server for each in rig.log} == set(servers[:2])


@pytest.mark.parametrize("coverage", [None, 60])
def test_a_github_snowball_takes_in_no_private_profile_and_no_organisation(serve, coverage):
    graph = nx.DiGraph(["ab", "ba", "ap", "ao", "an", "pb"])
    rig = serve("github", graph, protected=["p"], organisations=["o", "n"])
    result = rig.collect("a", "n", grow=True, coverage=coverage)
    assert rig.collected() == among(graph, "abn")
    assert rig.reasons(result) == {"p": "hidden"}


def test_a_member_that_opted_out_is_counted_and_not_shown(serve, follows):
    outsider = next(each for each in follows["User0"] if each not in MEMBERS)
    rig = serve("bluesky", opted_out=["User4", outsider])
    result = rig.collect(*MEMBERS)
    assert result.collection.members == len(MEMBERS)
    assert rig.collected() == among(follows, set(MEMBERS) - {"User4"})
    assert rig.id(outsider) not in result.model_dump_json()


def test_ids_of_which_none_exists_are_refused(api, serve):
    rig = serve(api, gone=MEMBERS[:2])
    with pytest.raises(NoUsableStartError, match="was not found"):
        rig.collect(member=[as_id(rig, each) for each in MEMBERS[:2]])


@pytest.mark.parametrize("like", [None, "bluesky", "x"])
def test_a_directed_file_is_read_by_its_edges_out(follows, tmp_path, like):
    nx.write_edgelist(follows, tmp_path / "edges.txt", data=False)
    result = edgewalk.collect(tmp_path / "edges.txt", members=MEMBERS, like=like, page_size=5)
    assert collected(result.job) == among(follows, MEMBERS)
    lengths = [len(set(follows[each]) - {each}) for each in MEMBERS]
    assert result.collection.all_follows == sum(lengths)
    assert result.requests == sum(-(-each // 5) for each in lengths) + (1 if like == "x" else 2)


@pytest.mark.parametrize("source", ["rehearsal", "rehearsal:bluesky"])
def test_a_rehearsal_gives_its_networks_follows(source):
    network = open_source(JobSpec(source=source)).accounts
    first = network.starts(1)[0]
    accounts = [first, *network.follows(first).tolist()]
    shown = [a for a in accounts if not getattr(network, "has_opted_out", network.unreadable)(a)]
    members = [a for a in shown if network.counts(a)[1] < 500][:15]
    known = nx.DiGraph((a, b) for a in members for b in network.follows(a).tolist())
    assert collected(edgewalk.collect(source, members=members).job, label=int) == among(
        known, members
    )
    assert among(known, members)[1]
