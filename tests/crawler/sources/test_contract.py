"""What every source must do, on whole crawls of its emulator."""

import itertools
import json
import time

import networkx as nx
import pytest

import edgewalk
from edgewalk.accounts import Unreadable
from edgewalk.crawler.limits.meter import Halt
from edgewalk.emulator.messages import json_response
from edgewalk.errors import InputError, StoppedError
from edgewalk.jobs.exports import crawled_graph, export
from tests.support.crawling import TOKEN

KARATE = nx.karate_club_graph()
REFUSED_AS = {"bluesky": "gone", "x": "protected", "mastodon": "hidden", "github": "hidden"}


def star(leaves):
    return nx.star_graph(leaves)


def gaps(requests):
    return [later.time - earlier.time for earlier, later in itertools.pairwise(requests)]


@pytest.mark.parametrize("other_forms", [False, True])
def test_a_graph_with_unreadable_accounts_is_read_back_edge_for_edge(api, make_rig, other_forms):
    states = {"protected": [2, 8], "suspended": [13], "gone": [19]}
    rig = make_rig(api, KARATE, one_way=0.4, other_forms=other_forms, **states)
    found = rig.lists(*KARATE, page_size=5)
    for node in set(KARATE) - {2, 8, 13, 19}:
        assert found[node] == rig.ids(KARATE[node])
    assert found[2] == found[8] == REFUSED_AS[api]
    assert found[13] == ("suspended" if api in ("x", "mastodon") else "gone")
    assert found[19] == "gone"


def test_mutual_edges_are_those_in_both_lists(api, make_rig):
    rig = make_rig(api, star(5))
    rig.emulator.set_lists(0, followers=[1, 2, 3], follows=[3, 4, 2])
    assert rig.lists(0, edges="mutual") == {0: rig.ids([2, 3])}
    assert rig.lists(0) == {0: rig.ids([1, 2, 3, 4])}


def test_faults_change_no_estimate_and_the_replay_agrees(api, make_rig):
    graph = nx.powerlaw_cluster_graph(70, 3, 0.5, seed=1)
    clean, faulty = (make_rig(api, graph, protected=[7, 20], faults=share) for share in (0, 0.1))
    expected, found = (rig.estimate(5, 9, steps=60, page_size=6) for rig in (clean, faulty))
    assert len(faulty.stats.faults) == 6
    assert expected.estimates["mean_degree"].value
    for result in (found, edgewalk.replay("job", db=faulty.db)):
        for part in ("estimates", "edgecut_cdf", "unreadable"):
            assert getattr(result, part) == getattr(expected, part)
    assert found.requests == faulty.stats.requests > expected.requests


def test_a_connection_dropped_during_a_wait_is_made_again(api, make_rig):
    rig = make_rig(api, star(30), rate=(4, 60))
    rig.emulator.inject("drop", after=4)
    assert rig.lists(0, page_size=5, concurrency=1) == {0: rig.ids(range(1, 31))}
    assert rig.stats.rate_limited == 0


def test_a_real_connection_closed_by_the_server_is_made_again(api, make_rig):
    rig = make_rig(api, KARATE)
    with rig.emulator as emulator, rig.fetcher(base_url=emulator.url, socket=True) as reading:
        rig.read(*reading, [0])
        connections = rig.stats.connections
        emulator.drop_connections()
        assert rig.read(*reading, [33]) == {33: rig.ids(KARATE[33])}
    assert rig.stats.connections > connections > 0


@pytest.mark.parametrize("ending", ["reset", "stop"])
def test_a_list_broken_off_at_page_nine_goes_on_from_there(api, make_rig, ending):
    rig = make_rig(api, star(58))
    rig.emulator.set_lists(0, follows=[])
    if ending == "reset":
        rig.emulator.inject("drop", after=10)
    else:
        with pytest.raises(Halt, match="budget"):
            rig.lists(0, page_size=5, budget=10)
    assert rig.lists(0, page_size=5) == {0: rig.ids(range(1, 59))}
    answered = [str((each.path, each.query)) for each in rig.pages() if each.status == 200]
    assert len(answered) == len(set(answered)) == 12 + 1


@pytest.mark.parametrize("kind", ["429-past-reset", "429-no-reset", "429-unreadable-reset"])
def test_a_refusal_with_no_usable_reset_gives_a_short_wait_that_grows(api, make_rig, kind):
    rig = make_rig(api, star(3))
    rig.emulator.inject(kind, times=5)
    assert rig.lists(0) == {0: rig.ids([1, 2, 3])}
    waits = gaps(rig.log[:6])
    assert 0.4 < waits[0] < 5
    assert all(later > 1.5 * earlier for earlier, later in itertools.pairwise(waits))


@pytest.mark.parametrize("server_ahead", [0, 600, -600])
def test_a_reset_is_read_on_the_servers_clock(api, make_rig, monkeypatch, request, server_ahead):
    request.addfinalizer(time.tzset)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "America/Chicago")
        time.tzset()
        rig = make_rig(api, star(3), server_ahead=server_ahead, retry_after=60)
        rig.emulator.inject("429")
        rig.lists(0)
    assert 60 <= gaps(rig.log)[0] <= 63


def test_a_refused_list_is_stored_as_such_and_costs_no_wait(api, make_rig):
    rig = make_rig(api, star(3))
    rig.profile(0)
    rig.emulator.configure(protected=[0])
    assert rig.lists(0) == rig.lists(0) == {0: REFUSED_AS[api]}
    # Mastodon and GitHub do not refuse: both lists are empty, against the counts.
    assert len(rig.pages()) == (1 if api in ("bluesky", "x") else 2)
    assert rig.clock.elapsed == 0


def test_an_account_that_shows_itself_protected_costs_one_request(api, make_rig):
    rig = make_rig(api, star(3), protected=[0])
    assert rig.lists(0) == rig.lists(0) == {0: REFUSED_AS[api]}
    assert rig.stats.requests == 1


def test_a_start_that_is_gone_is_reported_and_the_others_are_used(api, make_rig):
    rig = make_rig(api, KARATE, gone=[4])
    result = rig.estimate(0, 4, 33, steps=2, measure="degree")
    assert result.starts == [rig.id(0), rig.id(33)]
    assert result.unusable_starts == {rig.start(4): "gone"}
    assert any("was not found" in warning for warning in result.warnings)


def test_a_start_with_no_neighbours_gets_a_clear_message(api, make_rig):
    rig = make_rig(api, nx.union(star(2), nx.empty_graph([3])))
    with pytest.raises(InputError, match="no neighbours"):
        rig.estimate(3)


@pytest.mark.parametrize("start", ["a b", "https://[/profile/", "../../admin?x=1", "id:x/y", "@"])
def test_a_start_that_is_no_name_is_never_part_of_a_path(api, make_rig, start):
    rig = make_rig(api, star(2))
    with rig.fetcher() as (fetcher, _):
        assert rig.drive(fetcher.find([start]))[start] in (
            Unreadable("malformed"),
            Unreadable("gone"),
        )
    assert not any(".." in each.path or "x" in each.query for each in rig.log)


def test_a_page_that_comes_back_for_ever_is_noticed(api, make_rig):
    rig = make_rig(api, KARATE, looping=[0])
    assert rig.lists(0, 33, page_size=5) == {0: "endless", 33: rig.ids(KARATE[33])}
    assert len(rig.pages(0)) <= 4
    rig.emulator.configure(looping=[])
    assert rig.lists(0, page_size=5) == {0: rig.ids(KARATE[0])}


def test_a_list_that_ends_with_an_empty_page_is_whole(api, make_rig):
    rig = make_rig(api, star(320), trailing_page=True)
    assert rig.lists(0, page_size=40) == {0: rig.ids(range(1, 321))}
    assert len(rig.pages()) == 2 * (8 if api == "github" else 9)


def test_a_short_or_empty_page_with_a_cursor_is_not_the_end(api, make_rig):
    rig = make_rig(api, star(90), page_cap=7, short_pages=0.3, empty_pages=0.3)
    assert rig.lists(0) == {0: rig.ids(range(1, 91))}


@pytest.mark.parametrize("api", ["bluesky", "x"])
@pytest.mark.parametrize("other_forms", [False, True])
def test_a_cursor_that_has_expired_starts_its_list_again(api, make_rig, other_forms):
    rig = make_rig(api, star(30), other_forms=other_forms)
    with pytest.raises(Halt):
        rig.lists(0, page_size=5, budget=4)
    rig.emulator.expire_page_tokens()
    assert rig.lists(0, page_size=5) == {0: rig.ids(range(1, 31))}


def test_pages_saved_at_one_size_can_be_finished_at_another(api, make_rig):
    rig = make_rig(api, star(60))
    with pytest.raises(Halt):
        rig.lists(0, page_size=5, budget=4)
    assert rig.lists(0, page_size=25, edges="mutual") == {0: rig.ids(range(1, 61))}


def test_the_count_is_kept_and_the_list_gives_the_degree(api, make_rig):
    rig = make_rig(api, star(592))
    rig.emulator.set_lists(0, follows=[])
    rig.emulator.set_counts(0, followers=613, follows=0)
    assert len(rig.lists(0)[0]) == 592
    assert rig.profile(0).followers == 613


@pytest.mark.parametrize("api", ["x", "github"])
def test_ids_that_a_float_would_merge_stay_apart(api, make_rig, tmp_path):
    rig = make_rig(api, nx.cycle_graph(4), first_id=926268612230381568)
    result = rig.estimate(0, 1, steps=5)
    ids = ["926268612230381568", "926268612230381569"]
    assert json.loads(result.model_dump_json())["starts"] == ids
    export("job", "graph", db=rig.db).write(tmp_path / "graph.csv")
    reloaded = nx.parse_edgelist((tmp_path / "graph.csv").read_text().split()[1:], delimiter=",")
    assert reloaded.has_edge(*ids)
    assert len(reloaded) == 4


def test_an_entry_with_no_counts_is_not_taken_to_have_none(api, make_rig):
    rig = make_rig(api, KARATE, entry_counts=False)
    rig.lists(0)
    assert rig.profile(1).followers == KARATE.degree[1]


def test_a_wholly_cached_graph_ends_the_job_and_exports_no_hidden_account(api, make_rig):
    graph = nx.petersen_graph()
    rig = make_rig(api, graph, protected=[] if api == "bluesky" else [9])
    result = rig.estimate(0, budget=10_000, measure="degree")
    assert (result.status, result.requests) == ("finished", rig.stats.requests)
    assert result.stopped_by not in (None, "budget")
    assert crawled_graph("job", db=rig.db).edge_count == (15 if api == "bluesky" else 12)


def test_a_link_or_a_redirect_takes_no_request_elsewhere(api, make_rig):
    rig = make_rig(api, star(12), link_base="https://elsewhere.example")
    assert rig.lists(0, page_size=5) == {0: rig.ids(range(1, 13))}
    rig.emulator.configure(redirect_to="https://elsewhere.example")
    with pytest.raises(StoppedError, match="points to another host"):
        rig.lists(1)
    assert {each.headers["host"] for each in rig.log} == {f"{api}.example"}


def test_a_redirect_on_the_same_host_is_followed_and_counted(api, make_rig):
    def move_once(request):
        if "moved" not in request.query:
            response = json_response({}, 301)
            target = request.target()
            response.headers["Location"] = f"{target}{'&' if '?' in target else '?'}moved=1"
            return response
        return None

    rig = make_rig(api, star(3), intercept=move_once)
    assert rig.lists(0) == {0: rig.ids([1, 2, 3])}
    assert rig.meter.requests == rig.stats.requests == 6


def test_requests_name_us_and_carry_the_token(api, make_rig, monkeypatch):
    monkeypatch.setenv("EDGEWALK_CONTACT", "ada@uni.example")
    rig = make_rig(api, star(3))
    rig.lists(0)
    for request in rig.log:
        assert request.headers["user-agent"].startswith("edgewalk/")
        assert "ada@uni.example" in request.headers["user-agent"]
        expected = None if api == "bluesky" else f"Bearer {TOKEN}"
        assert request.headers.get("authorization") == expected


def test_a_replay_needs_no_token(api, make_rig, monkeypatch):
    rig = make_rig(api, KARATE)
    result = rig.estimate(0, steps=3, measure="degree")
    for variable in ("X_TOKEN", "GITHUB_TOKEN", "MASTODON_TOKEN_MASTODON_EXAMPLE"):
        monkeypatch.delenv(f"EDGEWALK_{variable}")
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates
