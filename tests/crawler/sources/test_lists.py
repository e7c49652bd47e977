"""A list or a starter pack as a start, and addresses that name no one account."""

import networkx as nx
import pytest

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.emulator.messages import json_response
from edgewalk.jobs.run.members import Members, read_members
from edgewalk.reads.members import LIST, MEMBERS, STARTER_PACK, MembersQuery
from tests.support.bluesky import findings
from tests.support.crawling import HOUR

GRAPH = nx.circulant_graph(150, [1, 2])
QUICK = {"measure": "degree", "steps": 5}


def members_of(rig, address, most_pages=100):
    with rig.fetcher() as (fetcher, reader):
        query = MEMBERS.at(open_source(JobSpec(source="bluesky")), address)
        return rig.drive(read_members(query, most_pages, fetcher, reader))


@pytest.mark.parametrize("is_pack", [False, True])
def test_the_members_are_the_starts_and_the_owner_is_not(make_rig, is_pack):
    rig = make_rig("bluesky", GRAPH, page_cap=2)
    address = rig.emulator.add_list(0, [10, 20, 30, 40, 50], starter_pack=is_pack)
    result = rig.estimate(start=[address, rig.start(20), rig.start(60)], **QUICK)
    assert tuple(sorted(result.starts)) == rig.ids([10, 20, 30, 40, 50, 60])
    assert (result.requests, "members" in str(result.warnings)) == (rig.stats.requests, False)
    assert findings(edgewalk.replay("job", db=rig.db)) == findings(result)


@pytest.mark.parametrize("is_pack", [False, True])
def test_every_page_is_read_and_cached_for_a_day(make_rig, is_pack):
    rig = make_rig("bluesky", GRAPH, trailing_page=True, gone=[7])
    address = rig.emulator.add_list(0, range(1, 131), starter_pack=is_pack)
    expected = Members([rig.id(each) for each in range(1, 131) if each != 7], True)
    assert members_of(rig, address) == expected
    requests = rig.stats.requests
    assert members_of(rig, address, most_pages=1) == Members(expected.accounts[:99], False)
    assert rig.stats.requests == requests
    rig.clock.time += 25 * HOUR
    assert members_of(rig, address) == expected
    assert rig.stats.requests >= requests + 3


def test_a_long_list_fills_the_chains_by_the_seed_and_says_so(make_rig):
    rig = make_rig("bluesky", GRAPH, opted_out=range(1, 41))
    long, short = rig.emulator.add_list(0, range(1, 141)), rig.emulator.add_list(0, [145])
    first, same, other = (
        rig.estimate(start=[long, short], name=name, seed=seed, chains=14, **QUICK)
        for name, seed in [("a", 1), ("b", 1), ("c", 2)]
    )
    assert first.starts == same.starts != other.starts
    assert {rig.id(145)} < set(first.starts) < set(rig.ids([*range(41, 141), 145]))
    assert "Of the 141 members given as starts, 14 were taken" in str(first.warnings)


def test_a_job_that_ends_while_it_reads_members_resumes(make_rig):
    rig = make_rig("bluesky", GRAPH, page_cap=1)
    address = rig.emulator.add_list(0, [10, 20, 30], starter_pack=True)
    assert rig.estimate(start=[address], budget=4, **QUICK).starts == []
    assert tuple(sorted(rig.resume(budget=1000).starts)) == rig.ids([10, 20, 30])


def test_a_list_that_gives_no_start_says_why(make_rig):
    rig = make_rig("bluesky", GRAPH, gone=[3, 4])
    add = rig.emulator.add_list
    reasons = {
        add(0, []): "no member to walk from",
        add(0, [3]): "no member to walk from",
        add(4, [1]): "gone",
        add(0, [1]) + "x": "no such list",
        add(0, [1], starter_pack=True) + "x": "no such list",
        "https://go.bsky.app/AbCd123": "short link",
    }
    assert rig.estimate(start=[*reasons, rig.start(9)], **QUICK).unusable_starts == reasons
    with pytest.raises(edgewalk.InputError, match="No walk can start"):
        rig.estimate(start=list(reasons), name="none", **QUICK)


def test_a_list_that_never_ends_is_cut_short(make_rig):
    rig = make_rig("bluesky", GRAPH)
    page = {"items": [{"subject": {"did": rig.id(5)}}], "cursor": "again"}
    rig.emulator.configure(intercept=lambda r: json_response(page) if "List" in r.path else None)
    assert rig.estimate(start=[rig.emulator.add_list(0, [])], **QUICK).starts == [rig.id(5)]


def test_a_list_is_not_the_end_of_an_edge(make_rig):
    rig = make_rig("bluesky", GRAPH)
    address = rig.emulator.add_list(0, [5])
    with rig.fetcher() as (fetcher, _):
        assert rig.drive(fetcher.find([address]))[address].reason == "not one account"
    assert rig.stats.requests == 0


@pytest.mark.parametrize(
    ("pasted", "owner", "form"),
    [
        ("https://bsky.app/profile/Ada.test/lists/3kab?ref=x", "ada.test", LIST),
        ("bsky.app/profile/did:plc:abc/lists/3kab/", "did:plc:abc", LIST),
        (" at://did:plc:abc/app.bsky.graph.list/3kab", "did:plc:abc", LIST),
        ("https://bsky.app/starter-pack/ada.test/3kab", "ada.test", STARTER_PACK),
        ("https://bsky.app/start/did:plc:abc/3kab", "did:plc:abc", STARTER_PACK),
        ("at://ada.test/app.bsky.graph.starterpack/3kab", "ada.test", STARTER_PACK),
    ],
)
def test_a_list_is_read_as_people_paste_it(pasted, owner, form):
    source = open_source(JobSpec(source="bluesky"))
    assert MEMBERS.at(source, pasted) == MembersQuery(owner, form, "3kab")


@pytest.mark.parametrize(
    ("api", "address"),
    [
        ("bluesky", "https://bsky.app/profile/ada.test/feed/science"),
        ("bluesky", "https://bsky.app/profile/ada.test/post/3kab/liked-by"),
        ("bluesky", "https://bsky.app/profile/ada.test/lists"),
        ("bluesky", "at://did:plc:abc/app.bsky.feed.generator/science"),
        ("x", "https://twitter.com/ada/lists/scientists"),
        ("x", "https://x.com/ada/status/5/retweets"),
        ("x", "https://x.com/hashtag/2020"),
        ("x", "https://x.com/search?q=ada"),
        ("mastodon", "https://a.example/@ada/1093/favourites"),
        ("mastodon", "https://a.example/users/ada/collections/3"),
    ],
)
def test_an_address_about_other_accounts_is_refused(api, address):
    spec = JobSpec(source=api, server=["a.example"] * (api == "mastodon"))
    assert open_source(spec).refusal(address) == "malformed"


@pytest.mark.parametrize(
    ("path", "warns"),
    [
        ("ada/engine", True),
        ("orgs/acme/people", True),
        ("ada/?tab=stars", False),
        ("user/7", False),
    ],
)
def test_a_repository_is_read_as_its_owner_with_a_warning(path, warns):
    source = open_source(JobSpec(source="github", start=f"https://github.com/{path}"))
    source.check()
    assert ("owns it" in str(source.warnings)) == warns


def test_forgetting_a_lists_owner_erases_its_address_and_pages(make_rig):
    rig = make_rig("bluesky", GRAPH)
    rig.estimate(start=[rig.emulator.add_list(0, [50, 60])], **QUICK)
    edgewalk.forget(rig.emulator.handle(0), db=rig.db)
    assert rig.emulator.handle(0) not in str(edgewalk.show("job", db=rig.db).settings)
    assert edgewalk.cache_stats(db=rig.db).networks[0].members_pages == 0
