from collections import Counter
from types import SimpleNamespace

import networkx as nx
import pytest

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.jobs.planning.pace import pace_of


def pace(kinds, **options):
    source = open_source(JobSpec(**options))
    return pace_of(source, source.costs, Counter(kinds), SimpleNamespace(requests=0))


@pytest.mark.parametrize(("degree", "later_share"), [(8, 0), (40, 3 / 4)])
def test_mastodon_allows_1200_later_pages_an_hour(degree, later_share):
    graph = nx.random_regular_graph(degree, 400, seed=1)
    options = {"like": "mastodon", "page_size": 10, "measure": "degree", "seed": 1}
    planned = edgewalk.plan(graph, budget=200, **options)
    hours = max(planned.requests / 3600, planned.requests * later_share / 1200)
    assert planned.hours == pytest.approx(hours, rel=0.01)


def test_github_with_no_token_allows_60_requests_an_hour(monkeypatch):
    monkeypatch.delenv("EDGEWALK_GITHUB_TOKEN", raising=False)
    assert pace({"all": 30}, source="github") == 60
    monkeypatch.setenv("EDGEWALK_GITHUB_TOKEN", "a-token")
    assert pace({"all": 30}, source="github") == 5000


def test_the_busier_of_xs_endpoints_sets_the_pace():
    assert pace({"all": 100, "followers": 50, "follows": 50}, source="x") == 2400
    assert pace({"all": 100, "followers": 80, "follows": 20}, source="x") == 1500


def test_a_relay_has_an_allowance_of_its_own():
    kinds = {"all": 100, "directory": 60}
    assert pace(kinds, source="bluesky") == 60_000
    assert pace(kinds, source="bluesky", base_url="http://127.0.0.1:1") == 36_000


def test_later_pages_of_feeds_count_against_mastodons_limit(tmp_path):
    """Every list takes one page, and every feed six."""
    graph, events = nx.random_regular_graph(4, 400, seed=1), tmp_path / "posts.csv"
    rows = (f"{node},post,,{1_700_000_000 + 60 * n}\n" for node in graph for n in range(55))
    events.write_text("author,kind,target,time\n" + "".join(rows))
    options = {"like": "mastodon", "page_size": 10, "measure": "activity", "seed": 1}
    planned = edgewalk.plan(graph, posts=events, budget=400, chains=2, **options)
    assert 1200 * 6 / 5 < planned.requests_per_hour < 1200 * 9 / 5


def test_a_plan_does_not_wait_for_the_long_tail_of_an_estimate_that_is_not_wanted():
    wanted = {"precision": 0.015, "precision_of": "share:active=true"}
    planned = edgewalk.plan("rehearsal:bluesky", measure="activity", seed=1, **wanted)
    real = edgewalk.resume(planned.pilot.job, budget=10_000)
    assert (real.stopped_by, real.estimates["mean:recent_posts"].converged) == ("precision", False)
    assert planned.requests_low <= real.requests <= planned.requests_high
