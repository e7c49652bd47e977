"""What a collection costs in requests and in money, by the emulator's own count."""

import math

import networkx as nx
import pytest

import edgewalk
from edgewalk.config.costs import API_COSTS
from edgewalk.emulator.messages import json_response
from tests.support.collected import among

MEMBERS = [f"User{number}" for number in range(10, 120)]
ADDRESSES = {
    "bluesky": "https://bsky.app/profile/{}.bsky.social",
    "x": "https://x.com/{}",
    "mastodon": "https://mastodon.example/@{}",
    "github": "https://github.com/{}",
}


def least(api, follows, members):
    costs = API_COSTS[api]
    pages = sum(math.ceil(len(follows[each]) / costs.page_size) for each in members)
    return pages + math.ceil(len(members) / costs.profile_batch)


def named(rig, label, way):
    as_id = "id:" * (rig.api == "github") + rig.id(label)
    return [rig.start(label).upper(), ADDRESSES[rig.api].format(label), as_id][way]


@pytest.mark.parametrize(("count", "ways"), [(3, [0, 1]), (3, [2]), (110, [0, 1]), (110, [2])])
def test_a_named_set_costs_only_its_pages_and_profiles(api, serve, follows, count, ways):
    rig, members = serve(api), MEMBERS[: min(count, API_COSTS[api].profile_batch + 10)]
    names = [named(rig, each, ways[place % len(ways)]) for place, each in enumerate(members)]
    result = rig.collect(member=names)
    assert rig.collected() == among(follows, members)
    assert result.requests == rig.stats.requests <= least(api, follows, members)
    assert rig.collect(member=names, name="again").requests == 0
    rig.collect(members_of="job", name="theirs")
    # In another order, other outsiders can make the top 100, and need their handles.
    later = str([(each.path, each.query) for each in rig.log[result.requests :]])
    assert not any(f"'{account}'" in later for account in rig.ids(members))
    assert len(rig.pages()) == sum(map(rig.is_page, rig.log[: result.requests]))


@pytest.mark.parametrize(("api", "endpoints"), [("bluesky", 1), ("x", 2)])
def test_handles_and_ids_share_a_request_where_they_can(serve, follows, api, endpoints):
    rig, members = serve(api), MEMBERS[:6]
    names = [named(rig, each, way) for each in members for way in range(3)]
    names[:3] = names[2:3]
    assert rig.collect(member=names).requests == len(members) + endpoints
    assert rig.collected() == among(follows, members)


@pytest.mark.parametrize(("starter_pack", "own"), [(False, 3), (True, 5)])
def test_a_list_adds_only_its_owner_and_its_own_pages(serve, follows, starter_pack, own):
    rig = serve("bluesky")
    result = rig.collect(list=rig.emulator.add_list("User0", MEMBERS, starter_pack=starter_pack))
    assert rig.collected() == among(follows, MEMBERS)
    assert result.requests == least("bluesky", follows, MEMBERS) + own


def test_a_name_that_the_server_rejects_fails_no_other(serve, follows):
    def intercept(request):
        if "user12.bsky.social" in str(request.query):
            return json_response({"error": "InvalidRequest", "message": "Invalid params"}, 400)
        return None

    rig, too_long = serve("bluesky", intercept=intercept), "a" * 64 + ".example"
    result = rig.collect(member=[*map(rig.start, MEMBERS[:60]), too_long, "handle.invalid"])
    assert rig.collected() == among(follows, set(MEMBERS[:60]) - {"User12"})
    assert result.unusable_starts == {
        rig.start("User12"): "unreachable",
        too_long: "malformed",
        "handle.invalid": "gone",
    }


def test_a_name_that_is_missing_is_asked_about_once_however_often_the_job_stops(serve):
    rig = serve("github", gone=MEMBERS[:8])
    result = rig.collect(*MEMBERS[:10], budget=3)
    while result.stopped_by == "budget" and result.requests < 30:
        result = rig.resume(budget=result.requests + 3)
    assert (result.collection.members, len(result.unusable_starts), result.requests) == (2, 8, 12)


def test_followers_cost_nothing_and_a_long_list_of_follows_is_read_whole(api, make_rig):
    rig = make_rig(api, nx.star_graph(5_100))
    rig.emulator.set_counts(1, followers=10**6, follows=1)
    assert rig.collect(1, name="famous").requests == rig.collect(2, name="other").requests == 2
    if api == "bluesky":
        assert rig.collect(0).collection.all_follows == 5_100


def test_on_x_a_few_dollars_buy_short_lists_and_no_profile_twice(serve, follows):
    rig, members = serve("x"), MEMBERS[:20]
    users = len(members) + sum(len(follows[each]) for each in members)
    result = rig.collect(*members, max_cost=1)
    assert (result.stopped_by, result.cost_usd) == ("cost", 1)
    assert result.collection.members >= 4
    result = rig.resume(max_cost=users / 100)
    assert rig.collected() == among(follows, members)
    assert rig.stats.users_billed == users == round(100 * result.cost_usd)


@pytest.mark.parametrize("api", ["x", "mastodon"])
def test_a_snowball_looks_up_no_profile_that_a_page_has_shown(serve, follows, api):
    rig = serve(api)
    result = rig.collect("User0", grow=True, where="follows>=8")
    assert result.collection.members > 50
    assert result.requests == 1 + result.collection.members == 1 + len(rig.pages())
    assert edgewalk.cache_stats(db=rig.db).networks[0].profiles <= len(follows)
