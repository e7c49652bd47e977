"""Proxies that fail for a moment, caches that refuse, impossible dates, and Pleroma."""

import gzip
import json
from datetime import UTC, datetime, timedelta

import networkx as nx
import pytest

import edgewalk
from edgewalk.accounts import Profile
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.emulator.messages import Response, json_response
from edgewalk.jobs.origin import api_origin
from edgewalk.jobs.run.crawl import job_cache
from tests.support.bluesky import small_graph

RING = nx.circulant_graph(30, [1, 2, 3])
NO_UPSTREAM = {"error": "BadRequest", "message": "failed to proxy to upstream relay"}
PAGE = b"<html><body>Not today</body></html>"
DRAW = {"measure": "degree", "hubs": "exclude", "steps": 60}
PATHS = {"relay": "listRepos", "plc": "/export", "ids": "/users"}


def rewriting(rig, change):
    """Pass each account in the emulator's answers through ``change``."""

    def intercept(request):
        rig.emulator.configure(intercept=None)
        response = rig.emulator.answer(request)
        rig.emulator.configure(intercept=intercept)
        body = json.loads(response.body, object_hook=lambda each: change(each) or each)
        response.body = json.dumps(
            change(body, request) if isinstance(body, list) else body
        ).encode()
        return response

    rig.emulator.configure(intercept=intercept)


@pytest.mark.parametrize(
    ("directory", "good_pages", "fault"),
    [
        ("relay", 0, lambda: json_response(NO_UPSTREAM, 400)),
        ("relay", 25, lambda: json_response(NO_UPSTREAM, 400)),
        ("relay", 25, lambda: json_response({"error": "BadRequest"}, 400)),
        ("plc", 0, lambda: Response(404, PAGE)),
        ("plc", 25, lambda: json_response({}, 400)),
        ("ids", 25, lambda: json_response({}, 404)),
    ],
)
def test_a_directory_that_refuses_once_is_asked_again(make_rig, directory, good_pages, fault):
    rig, asked = make_rig("github" if directory == "ids" else "bluesky", small_graph()), []

    def refuse_once(request):
        if request.path.endswith(PATHS[directory]):
            asked.append(request.query)
            return fault() if len(asked) == good_pages + 1 else None
        return None

    rig.emulator.configure(intercept=refuse_once)
    assert rig.estimate(directory=directory, **DRAW).stopped_by == "steps"
    assert asked.count(asked[good_pages]) == 2


def test_a_relay_whose_proxy_keeps_failing_is_an_outage_that_keeps_the_cache(make_rig):
    rig = make_rig("bluesky", small_graph())
    rig.estimate(budget=30, **DRAW)
    rig.emulator.configure(intercept=lambda _: json_response(NO_UPSTREAM, 400))
    with pytest.raises(edgewalk.StoppedError, match=r"does not answer.*failed to proxy"):
        rig.resume(budget=10**4)
    rig.emulator.configure(intercept=None)
    finished, again = rig.resume(), rig.estimate(name="again", **DRAW)
    assert (again.estimates, again.requests) == (finished.estimates, 0)


@pytest.mark.parametrize(
    ("refused", "options", "advice"),
    [
        ("getProfile", {"start": "1.bsky.social"}, "--base-url https://api.bsky.app."),
        ("getProfiles", {"directory": "plc"}, "--base-url https://api.bsky.app --directory plc."),
        ("listRepos", {}, "another network"),
        ("export", {"directory": "plc"}, "another network"),
    ],
)
def test_a_refusal_by_blueskys_cache_says_what_to_try(make_rig, refused, options, advice):
    rig = make_rig("bluesky", RING)
    rig.emulator.configure(
        intercept=lambda request: Response(403, PAGE) if request.path.endswith(refused) else None
    )
    with pytest.raises(edgewalk.StoppedError, match="needs no login") as raised:
        rig.estimate(**options, **DRAW)
    assert (advice in str(raised.value), "your access" in str(raised.value)) == (True, False)


@pytest.mark.parametrize(
    ("api", "address", "is_live"),
    [
        ("bluesky", "https://api.bsky.app", True),
        ("bluesky", "https://Public.api.bsky.app/xrpc/", True),
        ("github", "https://api.github.com", True),
        ("x", "https://api.twitter.com/2", True),
        ("bluesky", "https://api.bsky.app.test", False),
        ("bluesky", "http://api.bsky.app", False),
        ("github", "https://api.bsky.app", False),
    ],
)
def test_a_networks_own_address_is_live_and_shares_its_cache(api, address, is_live):
    """Nothing is connected to."""
    usual, other = (open_source(JobSpec(source=api, base_url=each)) for each in (None, address))
    caches = [job_cache(each, each.network, 0) for each in (usual, other)]
    assert api_origin(api, other.spec.base_url, has_address=True).is_stand_in != is_live
    assert (caches[0].network == caches[1].network) == is_live
    assert (caches[0].addresses == caches[1].addresses) == is_live


def test_a_date_that_cannot_be_true_is_missing(api, make_rig):
    today, first = datetime.now(UTC), {"bluesky": 2022, "mastodon": 2016, "x": 2006}.get(api, 2007)
    years = {
        "1970-01-01T00:00:00.000Z": None,
        f"{first - 1}-12-31T00:00:00Z": None,
        f"{first}-11-20T00:00:00Z": first,
        today.isoformat(): today.year,
        (today + timedelta(days=2)).isoformat(): None,
    }
    rig = make_rig(api, RING)
    for label, (date, year) in enumerate(years.items()):
        dates = dict.fromkeys(["createdAt", "created_at"], date)
        rewriting(rig, lambda each, dates=dates: each | dates)
        assert rig.profile(label).attributes["created_year"] == year


def test_a_cached_year_that_cannot_be_true_is_read_again(api):
    source = open_source(JobSpec(source=api))
    profiles = [Profile("1", 1, 1, {"created_year": each}) for each in (1970, 2099, 2023, None)]
    assert list(map(source.trusts, profiles)) == [False, False, True, True]


@pytest.mark.parametrize(
    ("flag", "path"), [("hide_followers", "/followers"), ("hide_follows", "/following")]
)
def test_an_account_that_hides_one_list_on_pleroma_is_hidden(make_rig, tmp_path, flag, path):
    rig, shy = make_rig("mastodon", RING, old_mastodon=True), range(5, 30, 6)
    names = {rig.emulator.handle(each).partition("@")[0] for each in shy}
    paths = tuple(rig.emulator.account_id(each) + path for each in shy)

    def as_pleroma(value, request=None):
        if request:
            return [] if request.path.endswith(paths) else value
        flags = {"hide_followers": False, "hide_follows": False, flag: value.get("acct") in names}
        return value | {"pleroma": flags}

    rewriting(rig, as_pleroma)
    result = rig.estimate(0, measure="degree", edges="mutual", steps=40)
    assert (result.estimates["mean_degree"].value, set(result.unreadable)) == (6, {"hidden"})
    edgewalk.export_job("job", tmp_path / "job.jsonl.gz", db=rig.db)
    text = gzip.decompress((tmp_path / "job.jsonl.gz").read_bytes()).decode()
    exported = {each for each in RING if f'"{rig.id(each)}"' in text}
    assert exported == set(RING) - set(shy)
