import logging

import networkx as nx
import pytest

import edgewalk
from edgewalk.crawler.limits.meter import Halt
from edgewalk.crawler.requests.dispatch import Dispatcher
from edgewalk.errors import InputError

GRAPH = nx.powerlaw_cluster_graph(200, 6, 0.3, seed=1)


def most_billed(rig):
    return round(0.01 * (rig.stats.users_billed + rig.stats.users_lost), 2)


def test_a_bare_number_is_an_id_and_the_result_says_so(make_rig):
    rig = make_rig("x", GRAPH)
    result = rig.estimate(start=["12", "@0"], budget=8)
    assert result.unusable_starts == {"12": "gone"}
    assert "give @12" in result.warnings[0]


def test_a_job_needs_a_cap_and_a_token(make_rig, monkeypatch):
    rig = make_rig("x", GRAPH)
    with pytest.raises(InputError, match="--max-cost"):
        rig.estimate(0, max_cost=None)
    monkeypatch.delenv("EDGEWALK_X_TOKEN")
    with pytest.raises(InputError, match="Set EDGEWALK_X_TOKEN"):
        rig.estimate(0)
    monkeypatch.setenv("EDGEWALK_X_CONSUMER_KEY", "a-key")
    with pytest.raises(InputError, match="EDGEWALK_X_ACCESS_TOKEN_SECRET"):
        rig.estimate(0)
    assert rig.stats.requests == 0


@pytest.mark.parametrize("cap", [0.01, 0.37, 6.05])
def test_the_cap_is_spent_to_the_cent_and_shown(make_rig, cap):
    rig = make_rig("x", GRAPH)
    result = rig.estimate(50, max_cost=cap, measure="degree")
    assert (result.stopped_by, result.cost_usd, most_billed(rig)) == ("cost", cap, cap)


def test_the_price_is_a_setting(make_rig):
    rig = make_rig("x", GRAPH)
    rig.estimate(50, max_cost=0.1, price_per_user=0.001, measure="degree")
    assert rig.stats.users_billed == 100


def test_lost_answers_count_against_the_cap(make_rig):
    rig = make_rig("x", GRAPH, faults=0.3)
    result = rig.estimate(50, max_cost=10, measure="degree")
    assert rig.stats.users_lost > 0
    assert most_billed(rig) <= result.cost_usd <= 10


def test_answers_lost_in_a_crash_count_against_the_cap(make_rig, monkeypatch):
    rig, receive = make_rig("x", GRAPH), Dispatcher._receive
    rig.estimate(50, max_cost=1, measure="degree", concurrency=1)

    def crash(*_):
        raise SystemExit

    monkeypatch.setattr(Dispatcher, "_receive", crash)
    for _ in range(3):
        with pytest.raises(SystemExit):
            rig.resume(max_cost=5)
    monkeypatch.setattr(Dispatcher, "_receive", receive)
    rig.resume()
    assert most_billed(rig) <= edgewalk.show("job", db=rig.db).cost_usd <= 5


def test_a_page_cut_short_by_the_cap_is_not_paid_for_twice(make_rig):
    rig = make_rig("x", nx.star_graph(40))
    with pytest.raises(Halt, match="cost"):
        rig.lists(0, max_cost=0.25)
    assert rig.lists(0) == {0: rig.ids(range(1, 41))}
    assert rig.stats.users_billed == 1 + 40 + 40


def test_a_user_token_signs_each_request(make_rig, monkeypatch):
    for name in ("CONSUMER_KEY", "CONSUMER_SECRET", "ACCESS_TOKEN", "ACCESS_TOKEN_SECRET"):
        monkeypatch.setenv(f"EDGEWALK_X_{name}", name.lower())
    rig = make_rig("x", GRAPH, token="access_token")
    assert rig.lists(50) == {50: rig.ids(GRAPH[50])}
    assert all("oauth_signature=" in each.headers["authorization"] for each in rig.log)


def test_netrc_does_not_replace_the_token(make_rig, monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("default login ada password hunter2\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    rig = make_rig("x", GRAPH)
    rig.lists(50)
    assert all(each.headers["authorization"].startswith("Bearer") for each in rig.log)


def test_tweepy_is_silenced_only_for_our_requests(make_rig, caplog):
    caplog.set_level(logging.DEBUG, "tweepy")
    make_rig("x", GRAPH).lists(50)
    logging.getLogger("tweepy.client").debug("the user's own call")
    assert caplog.messages == ["the user's own call"]


def test_a_silent_server_meets_our_time_out(make_rig):
    rig = make_rig("x", GRAPH)
    with rig.emulator as emulator:
        emulator.inject("timeout")
        found = rig.lists(50, base_url=emulator.url, socket=True, timeout=0.3)
    assert found == {50: rig.ids(GRAPH[50])}
