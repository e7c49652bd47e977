"""Whole crawls against each API's limits."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from edgewalk.crawler.limits.meter import Halt
from edgewalk.emulator.messages import json_response
from tests.support.crawling import HOUR

DAY = 24 * HOUR


def test_a_crawl_of_days_is_never_refused_and_uses_its_limit(api, make_rig):
    """Each limit is cut to 12 requests in 6 hours. ``benchmarks/limits.py`` has the real ones."""
    rig = make_rig(api, nx.random_regular_graph(4, 2000, seed=1), rate=(12, 6 * HOUR))
    result = rig.estimate(0, max_time="3d", measure="degree")
    assert (result.stopped_by, rig.stats.rate_limited) == ("time", 0)
    counted = [each for each in rig.log if api != "x" or each.path.endswith("followers")]
    assert len(counted) >= 0.9 * 12 * 12


def test_github_with_no_token_keeps_to_sixty_an_hour(make_rig, monkeypatch):
    monkeypatch.delenv("EDGEWALK_GITHUB_TOKEN")
    rig = make_rig("github", nx.cycle_graph(100), limit_headers=False)
    rig.lists(*range(60))
    assert (rig.stats.requests, rig.stats.rate_limited) == (180, 0)
    assert 2 * HOUR <= rig.clock.elapsed < 2.05 * HOUR
    assert not any("authorization" in each.headers for each in rig.log)


@pytest.mark.parametrize("rate", [None, "1000/3600"])
def test_githubs_secondary_limit_is_kept_though_no_header_shows_it(make_rig, rate):
    rig = make_rig("github", nx.star_graph(910), max_in_flight=4)
    rig.emulator.set_lists(0, follows=[])
    assert len(rig.lists(0, page_size=1, rate=rate)[0]) == 910
    assert rig.stats.rate_limited == 0
    assert 60 <= rig.clock.elapsed < 65


@pytest.mark.parametrize(("rate", "headers"), [(None, True), ("1000/3600", False)])
def test_mastodons_limit_on_later_pages_is_kept(make_rig, rate, headers):
    rig = make_rig("mastodon", nx.star_graph(160), limit_headers=headers)
    assert len(rig.lists(0, page_size=1, rate=rate)[0]) == 160
    assert rig.stats.rate_limited == 0
    assert 600 < rig.clock.elapsed < 910


@pytest.mark.parametrize(("rate", "hours"), [("120/7200", 1), ("121/7200", 0)])
def test_only_a_rate_above_a_published_limit_replaces_it(make_rig, monkeypatch, rate, hours):
    monkeypatch.delenv("EDGEWALK_GITHUB_TOKEN")
    rig = make_rig("github", nx.cycle_graph(30), rate=None)
    rig.lists(*range(25), rate=rate)
    assert rig.clock.elapsed == pytest.approx(hours * HOUR, abs=60)


def test_a_rate_is_kept_where_the_server_sends_no_headers(api, make_rig):
    rig = make_rig(api, nx.star_graph(20), rate=(5, 100), limit_headers=False)
    rig.lists(0, page_size=2, rate="5/100")
    assert rig.stats.rate_limited == 0
    assert rig.clock.elapsed == pytest.approx(400, abs=5)


@pytest.mark.parametrize("headers", [True, False])
def test_two_jobs_that_share_a_token_share_its_limit(api, make_rig, headers):
    rig = make_rig(api, nx.cycle_graph(40), rate=(7, 300), limit_headers=headers)
    rig.clock.sleepers = 2

    def job(labels):
        try:
            return rig.lists(*labels, **({} if headers else {"rate": "7/300"}))
        finally:
            rig.clock.leave()

    with ThreadPoolExecutor() as pool:
        first, second = pool.map(job, [range(8), range(20, 28)])
    assert (first[1], second[21]) == (rig.ids([0, 2]), rig.ids([20, 22]))
    assert rig.stats.rate_limited == 0
    assert rig.clock.elapsed > 600


def test_two_jobs_that_want_one_list_fetch_it_once(make_rig):
    rig = make_rig("bluesky", nx.star_graph(20), rate=(4, 30))
    rig.profile(0)
    rig.clock.sleepers = 2

    def job(_):
        try:
            return rig.lists(0, page_size=5)
        finally:
            rig.clock.leave()

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(job, range(2))) == [{0: rig.ids(range(1, 21))}] * 2
    assert len(rig.pages()) == 8


@pytest.mark.parametrize("headers", [True, False])
def test_a_restart_cannot_burst(api, make_rig, headers):
    rig = make_rig(api, nx.star_graph(20), rate=(3, 300), limit_headers=headers)
    for _ in range(4):
        rig.deadline = rig.clock.now() + 1
        with pytest.raises(Halt):
            rig.lists(0, page_size=1, budget=2, **({} if headers else {"rate": "3/300"}))
    assert rig.stats.requests > 3
    assert rig.stats.rate_limited == 0


def test_a_503_that_names_a_wait_gets_it(api, make_rig):
    def overloaded(request):
        response = json_response({}, 503)
        response.headers["Retry-After"] = "20"
        return response if rig.stats.requests == 1 else None

    rig = make_rig(api, nx.star_graph(2), intercept=overloaded)
    assert rig.lists(0) == {0: rig.ids([1, 2])}
    assert rig.clock.elapsed == pytest.approx(20)
