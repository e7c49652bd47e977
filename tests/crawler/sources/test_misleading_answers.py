"""Answers that do not mean what they seem to, on whole crawls of each source that gives them."""

from collections import Counter

import networkx as nx
import pytest

import edgewalk
from edgewalk.crawler.limits.meter import Halt
from edgewalk.emulator.messages import Response, json_response
from edgewalk.errors import InputError, StoppedError
from edgewalk.jobs.exports import crawled_graph
from edgewalk.jobs.housekeeping import cache_stats
from tests.support.crawling import HOUR

KARATE = nx.karate_club_graph()
A, B = "a.example", "b.example"
TWO_SERVERS = {"servers": [A, B], "homes": {node: B if node % 3 == 2 else A for node in KARATE}}
QUICK = {"steps": 2, "measure": "degree"}
PROBLEMS = "https://api.x.com/2/problems"


def has_cursor(request):
    is_numbered = request.query.get("page", ["1"]) != ["1"]
    return is_numbered or bool({"cursor", "pagination_token", "max_id"} & request.query.keys())


def half_read_list(make_rig, api):
    rig = make_rig(api, nx.star_graph(30))
    rig.emulator.set_lists(0, follows=[])
    with pytest.raises(Halt):
        rig.lists(0, page_size=5, budget=5)
    rig.log.clear()
    return rig


def readings_from_the_top(rig):
    """Not counting probes, which ask for one entry."""
    tops = (each for each in rig.pages() if "followers" in each.path.lower())
    sizes = ("limit", "max_results", "per_page")
    return sum(not has_cursor(t) and ["5"] in map(t.query.get, sizes) for t in tops)


def test_a_saved_cursor_that_always_gets_a_500_starts_its_list_again(api, make_rig):
    def until_restarted(request):
        is_bad = has_cursor(request) and not readings_from_the_top(rig)
        return json_response({}, 500) if is_bad else None

    rig = half_read_list(make_rig, api)
    rig.emulator.configure(intercept=until_restarted)
    assert rig.lists(0, page_size=5) == {0: rig.ids(range(1, 31))}
    assert readings_from_the_top(rig) == 1


def test_a_list_whose_cursors_all_fail_is_tried_once_more_and_leaves_no_pages(api, make_rig):
    rig = half_read_list(make_rig, api)
    rig.emulator.configure(intercept=lambda r: json_response({}, 500) if has_cursor(r) else None)
    assert rig.lists(0, page_size=5) == {0: "unreachable"}
    assert readings_from_the_top(rig) == 1
    assert cache_stats(db=rig.db).networks[0].unfinished_pages == 1  # The other, empty list's.


def test_an_outage_of_500s_costs_no_saved_page(api, make_rig):
    def down_for_an_hour(request):
        is_down = len(rig.pages()) > 0 and rig.clock.elapsed < HOUR
        return json_response({}, 500) if is_down else None

    rig = half_read_list(make_rig, api)
    rig.emulator.configure(intercept=down_for_an_hour)
    assert rig.lists(0, page_size=5) == {0: rig.ids(range(1, 31))}
    assert (readings_from_the_top(rig), rig.clock.elapsed > HOUR) == (0, True)


@pytest.mark.parametrize("api", ["bluesky", "x", "github"])
def test_a_handle_that_has_changed_hands_is_dated_and_then_resolved_again(api, make_rig):
    rig = make_rig(api, KARATE)
    rig.emulator.rename(0, "ada")
    handle = rig.start(0)
    assert "changed hands" not in str(rig.estimate(0, name="first", **QUICK).warnings)
    rig.emulator.rename(0, "former")
    rig.emulator.rename(33, "ada")

    rig.clock.nap(rig.clock.now() + 2.5 * HOUR)
    soon = rig.estimate(name="soon", start=[handle], **QUICK)
    assert (soon.starts, soon.requests) == ([rig.id(0)], 0)
    assert "3 hours ago or less" in str(soon.warnings)

    rig.clock.nap(rig.clock.now() + 24 * HOUR)
    assert rig.estimate(name="later", start=[handle], **QUICK).starts == [rig.id(33)]
    assert rig.resume("first", steps=3).starts == [rig.id(0)]


def test_an_id_is_never_resolved_again(api, make_rig):
    rig = make_rig(api, KARATE)
    start = [f"id:{rig.id(0)}" if api in ("x", "github") else rig.id(0)]
    rig.estimate(start=start, **QUICK)
    rig.clock.nap(rig.clock.now() + 48 * HOUR)
    again = rig.estimate(name="again", start=start, **QUICK)
    assert again.requests == 0
    assert "changed hands" not in str(again.warnings)


@pytest.mark.parametrize(
    ("api", "state", "said"),
    [
        ("bluesky", "protected", "deactivated"),
        *((api, "suspended", "is suspended") for api in ("bluesky", "x", "mastodon")),
    ],
)
def test_a_start_that_is_closed_is_not_called_misspelt(api, make_rig, state, said):
    with pytest.raises(InputError, match=said) as raised:
        make_rig(api, KARATE, **{state: [0]}).estimate(0)
    assert "spelling" not in str(raised.value)


def drifted_mastodon(make_rig):
    """Accounts of degree up to 3 follow nobody, and their counters say that they follow one."""
    rig = make_rig("mastodon", KARATE, rate=None)
    for node in (node for node in KARATE if KARATE.degree[node] <= 3):
        rig.emulator.set_lists(node, follows=[])
        rig.emulator.set_counts(node, followers=KARATE.degree[node], follows=1)
    return rig


def test_drifted_counters_do_not_bias_the_mean_degree(make_rig):
    result = drifted_mastodon(make_rig).estimate(0, 33, steps=300, measure="degree")
    found = result.estimates["mean_degree"]
    assert result.unreadable == {}
    assert found.low < 2 * len(KARATE.edges) / len(KARATE) < found.high < 5.5


def test_a_new_job_looks_again_at_a_list_that_the_first_revision_took_for_hidden(make_rig):
    rig = drifted_mastodon(make_rig)
    assert rig.lists(9, revision=1) == rig.lists(9, revision=1) == {9: "hidden"}
    assert len(rig.pages()) == 2
    assert rig.lists(9) == rig.lists(9) == {9: rig.ids(KARATE[9])}
    assert len(rig.pages()) == 4
    rig.estimate(9, **QUICK)
    assert rig.id(9) in crawled_graph("job", db=rig.db).labels


def test_the_home_server_is_believed_over_anothers_guess_that_lists_are_hidden(make_rig):
    rig = make_rig("mastodon", KARATE, unfetched_lists=True, protected=[5], **TWO_SERVERS)
    rig.estimate(0, name="one-server", server=[A], **QUICK)
    assert rig.id(2) not in crawled_graph("one-server", db=rig.db).labels
    assert rig.lists(2, 5) == {2: rig.ids(KARATE[2]), 5: "hidden"}
    shown = crawled_graph("one-server", db=rig.db).labels
    assert (rig.id(2) in shown, rig.id(5) in shown) == (True, False)
    asked = rig.stats.requests
    assert (rig.lists(5), rig.stats.requests) == ({5: "hidden"}, asked)
    assert set(cache_stats(db=rig.db).networks[0].unreadable) == {"hidden"}


@pytest.mark.parametrize("refusals", [5, 10_000])
def test_a_plain_forbidden_stops_the_job_only_if_it_lasts(api, make_rig, refusals):
    def forbid(_):
        return Response(403, b"Forbidden") if 8 < rig.stats.requests <= 8 + refusals else None

    rig = make_rig(api, KARATE, intercept=forbid)
    if refusals == 5:
        assert rig.estimate(0, steps=9, measure="degree").stopped_by == "steps"
        return
    with pytest.raises(StoppedError, match="HTTP 403 Forbidden"):
        rig.estimate(0, steps=9, measure="degree")
    assert edgewalk.show("job", db=rig.db).stopped_by == "refused"
    assert rig.clock.elapsed < 10


def test_a_mastodon_server_that_bans_us_is_left_alone_while_others_are_read(make_rig):
    rig = make_rig("mastodon", KARATE, banned_by=[B], **TWO_SERVERS)
    with rig.fetcher(start=[rig.start(0)]) as reading:
        assert rig.read(*reading, [0, 2]) == {0: rig.ids(KARATE[0]), 2: "unreachable"}
        asked = rig.stats.by_server[B]
        rig.clock.nap(rig.clock.now() + 2 * HOUR)
        assert rig.read(*reading, [5]) == {5: "unreachable"}
    assert rig.stats.by_server[B] == asked


@pytest.mark.parametrize(
    ("status", "body", "reason", "asks"),
    [
        (200, {"errors": [{"type": f"{PROBLEMS}/new-kind", "title": "New"}]}, "unreachable", 3),
        (200, {"errors": [{"type": f"{PROBLEMS}/not-authorized-for-resource"}]}, "protected", 1),
        (200, {"errors": [{"type": f"{PROBLEMS}/resource-not-found"}]}, "gone", 1),
        (403, {"type": f"{PROBLEMS}/not-authorized-for-resource"}, "protected", 1),
        (403, {"errors": [{"type": f"{PROBLEMS}/not-authorized-for-resource"}]}, "protected", 1),
    ],
)
def test_xs_error_about_one_list_is_free_and_the_job_goes_on(make_rig, status, body, reason, asks):
    def decline(request):
        return json_response(body, status) if rig.is_page(request, 0) else None

    rig = make_rig("x", KARATE, intercept=decline)
    assert rig.lists(0, 33) == {0: reason, 33: rig.ids(KARATE[33])}
    assert len(rig.pages(0)) == asks
    assert rig.meter.microdollars == rig.stats.users_billed * 10_000


def test_xs_error_about_one_of_a_batch_costs_the_others_nothing(make_rig):
    def decline(request):
        asked = request.query["ids"][0].split(",")
        users = [{"id": each} for each in asked if each != rig.id(3)]
        errors = {"errors": [{"type": f"{PROBLEMS}/new-kind", "resource_id": rig.id(3)}]}
        return json_response(errors | ({"data": users} if users else {}))

    rig = make_rig("x", KARATE, intercept=decline)
    with rig.fetcher() as (fetcher, _):
        found = rig.drive(fetcher.profiles(rig.ids(range(10))))
    assert found[rig.id(3)].reason == "unreachable"
    asked = Counter(each for request in rig.log for each in request.query["ids"][0].split(","))
    assert (asked[rig.id(0)], asked[rig.id(3)], rig.meter.microdollars) == (1, 4, 9 * 10_000)


def test_x_with_errors_for_everything_is_an_outage_that_is_waited_out(make_rig):
    def decline(_):
        is_down = rig.stats.requests > 6 and rig.clock.elapsed < HOUR
        return json_response({"errors": [{"title": "Internal"}]}) if is_down else None

    rig = make_rig("x", KARATE, intercept=decline)
    found = rig.lists(*KARATE)
    assert found == {node: rig.ids(KARATE[node]) for node in KARATE}
    assert rig.clock.elapsed > HOUR


def test_xs_404_with_no_errors_means_that_a_start_is_gone(make_rig):
    def not_found(request):
        is_asked = request.path.endswith(f"/username/{rig.emulator.handle(4)}")
        return json_response({"title": "Not Found", "status": 404}, 404) if is_asked else None

    rig = make_rig("x", KARATE, intercept=not_found)
    assert rig.estimate(0, 4, **QUICK).unusable_starts == {rig.start(4): "gone"}


def test_githubs_bare_429_is_given_a_minute(make_rig):
    rig = make_rig("github", nx.star_graph(2))
    rig.emulator.configure(intercept=lambda _: Response(429) if rig.stats.requests == 1 else None)
    assert rig.lists(0) == {0: rig.ids([1, 2])}
    assert 60 <= rig.clock.elapsed < 62


@pytest.mark.parametrize("status", [410, 400])
def test_a_version_that_github_has_retired_says_to_upgrade(make_rig, status):
    retired = json_response({"message": "This API version is not supported"}, status)
    rig = make_rig("github", KARATE, intercept=lambda _: retired)
    with pytest.raises(StoppedError, match="Upgrade edgewalk"):
        rig.estimate(0)
    assert rig.stats.requests == 1
