"""A directory's limits and outages, on a clock that jumps over every wait."""

import pytest

import edgewalk
from edgewalk.emulator.messages import json_response
from edgewalk.reads.directory import DIRECTORY, DirectoryQuery
from edgewalk.reads.kind import Need
from tests.support.bluesky import findings, small_graph
from tests.support.crawling import HOUR

QUERIES = [DirectoryQuery(cursor, 5) for cursor in range(10)]


def draw(rig, **options):
    relay = rig.emulator.directory_url
    options = {"measure": "degree", "hubs": "exclude", "steps": 200, **options}
    return rig.estimate(directory_url=relay, **options)


def fetch(rig, queries):
    with rig.fetcher(directory_url=rig.emulator.directory_url) as (fetcher, _):
        versions = rig.drive(fetcher.answers([Need(DIRECTORY, each) for each in queries]))
    return {need.key: version for need, version in versions.items()}


@pytest.mark.parametrize(("relay", "waits"), [(True, False), (False, True)])
def test_a_relay_has_its_own_limit_unless_it_is_the_same_server(make_rig, relay, waits):
    rig = make_rig("bluesky", small_graph(), relay=relay, rate=(10, HOUR))
    fetch(rig, QUERIES)
    rig.lists(small_graph().labels[-1])
    assert (rig.clock.elapsed > HOUR / 2, rig.stats.rate_limited) == (waits, 0)
    fetch(rig, [DirectoryQuery(99, 5)])
    assert (rig.clock.elapsed > HOUR / 2, rig.stats.rate_limited) == (True, 0)


def test_only_pages_that_reach_the_end_go_stale_after_a_day(make_rig):
    rig = make_rig("bluesky", small_graph())
    queries = [DirectoryQuery(*each) for each in [(0, 5), (0, 1), (2**62, 1)]]
    first = fetch(rig, queries)
    rig.clock.time += 23 * HOUR
    assert fetch(rig, queries) == first
    rig.clock.time += 2 * HOUR
    later = fetch(rig, queries)
    assert [later[each] == first[each] for each in queries] == [True, True, False]


@pytest.mark.parametrize(("works_for", "patience"), [(0, 30), (60, 300)])
def test_a_relay_that_is_down_stops_the_job_soon_and_resumably(make_rig, works_for, patience):
    clean = draw(make_rig("bluesky", small_graph(), relay=True))
    rig = make_rig("bluesky", small_graph(), relay=True)

    def relay_fails(request):
        is_down = rig.stats.requests > works_for and request.path.endswith("listRepos")
        return json_response({}, 502) if is_down else None

    rig.emulator.configure(intercept=relay_fails)
    with pytest.raises(edgewalk.StoppedError, match=r"relay.example does not answer.*--start"):
        draw(rig)
    assert patience / 6 < rig.clock.elapsed < patience
    assert edgewalk.show("job", db=rig.db).stopped_by == "outage"
    rig.emulator.configure(intercept=None)
    assert findings(rig.resume()) == findings(clean)


def test_a_worker_too_gives_up_on_a_relay_soon(make_rig):
    rig = make_rig("bluesky", small_graph(), relay=True)
    draw(rig, budget=30)
    rig.emulator.configure(relay_down=True)

    def work():
        for _ in range(50):
            rig.clock.time = rig.resume(slice_seconds=60, budget=10**6).waiting_until

    with pytest.raises(edgewalk.StoppedError, match="--start"):
        work()
    assert rig.clock.elapsed < 300


def test_a_page_that_always_fails_is_never_skipped(make_rig):
    def one_fails(request):
        return json_response({}, 500) if request.parameter("cursor") == "3" else None

    rig = make_rig("bluesky", small_graph(), intercept=one_fails, rate=(2, 1))
    with pytest.raises(edgewalk.StoppedError, match="--start"):
        fetch(rig, [DirectoryQuery(cursor, 5) for cursor in range(100)])


def test_an_outage_of_profiles_is_waited_out_though_the_relay_works(make_rig):
    clean = draw(make_rig("bluesky", small_graph(), relay=True))
    rig = make_rig("bluesky", small_graph(), relay=True)

    def app_view_fails(request):
        has_worked = any("getProfiles" in each.path for each in rig.log)
        is_late = has_worked and rig.clock.elapsed < HOUR
        return json_response({}, 502) if is_late and "app.bsky" in request.path else None

    rig.emulator.configure(intercept=app_view_fails)
    assert findings(draw(rig)) == findings(clean)
    assert rig.clock.elapsed > HOUR


@pytest.mark.parametrize(
    ("status", "body"),
    [(400, {"error": "BadRequest"}), (403, {}), (200, {"repos": [], "cursor": "9" * 30})],
)
def test_an_answer_that_no_relay_gives_stops_the_job_at_once(make_rig, status, body):
    rig = make_rig("bluesky", small_graph(), intercept=lambda _: json_response(body, status))
    with pytest.raises(edgewalk.StoppedError, match="give --start"):
        fetch(rig, QUERIES[:1])
    assert rig.stats.requests == 1
