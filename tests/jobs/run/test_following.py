"""``--following``, against who follows whom in a known graph."""

import gzip
import json
import random
import sqlite3
from collections import Counter
from contextlib import closing
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk import Emulator, InputError
from edgewalk.accounts import Profile
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.emulator.messages import json_response
from edgewalk.jobs.run.followed import with_ways
from edgewalk.jobs.run.following import UNTOLD
from edgewalk.report.methods_text import methods_paragraph
from edgewalk.report.subjects import JobSubject
from edgewalk.storage.database import Database
from tests.support.bluesky import findings, kill_resumes
from tests.support.crawling import APIS, TOKEN, TOKEN_VARIABLES, Rig
from tests.support.ties import FollowNetwork

SIZE, PAPER, MAYOR = 120, 7, 8
EVERYONE = range(SIZE)


@cache
def town():
    """Half follow the paper, and a tenth the mayor. Not all follows are returned."""
    graph, chance = nx.gnm_random_graph(SIZE, 3 * SIZE, seed=1, directed=True), random.Random(1)
    for user, count in ((PAPER, SIZE // 2), (MAYOR, SIZE // 10)):
        graph.add_edges_from(
            (each, user) for each in chance.sample(EVERYONE, count) if each != user
        )
        assert set(graph.succ[user]) - set(graph.pred[user])
    return graph


def fans(*users):
    return {each for user in users for each in town().pred[user]}


@pytest.fixture
def make_rig(tmp_path, monkeypatch):
    for variable in TOKEN_VARIABLES.values():
        monkeypatch.setenv(variable, TOKEN)

    def make(api, **settings):
        return Rig(api, FollowNetwork(town()), str(tmp_path / "default.db"), rate=None, **settings)

    return make


def news(rig, *users):
    return {"news": [rig.start(each) for each in users or (PAPER, MAYOR)]}


def values_in(job, what="samples"):
    table = edgewalk.export(job, what)
    return dict(zip(table["account"], table["news"], strict=True))


def assert_true_to(found, expected, at_least=30):
    assert len(found) >= at_least
    assert found == {each: each in expected for each in found}
    assert len(set(found.values())) == 2


def kinds_read(db):
    with closing(sqlite3.connect(db)) as connection:
        return Counter(kind for (kind,) in connection.execute("select kind from answers_read"))


def census(**options):
    return {"sampler": "directory", "measure": "size", "hubs": "exclude", "seed": 1, **options}


@pytest.mark.parametrize("api", ["github", "x"])
def test_a_walk_pays_only_to_find_the_users(make_rig, api):
    rig, options = make_rig(api), {"steps": 40, "chains": 2, "measure": "degree"}
    plain = rig.estimate(0, 1, name="plain", **options)
    result = rig.estimate(0, 1, following=news(rig), **options)
    assert result.requests <= 2
    assert result.estimates["mean_degree"] == plain.estimates["mean_degree"]
    assert_true_to(values_in("job"), rig.ids(fans(PAPER, MAYOR)))
    assert findings(edgewalk.replay("job")) == findings(result)


@pytest.mark.parametrize("api", APIS)
def test_a_walk_among_followers_tests_the_accounts_that_it_meets(make_rig, api):
    rig, starts = make_rig(api), sorted(fans(PAPER) - {MAYOR})[:2]
    options = {"steps": 12, "chains": 2, "measure": "degree", "page_size": 2, "budget": 10**4}
    result = rig.estimate(*starts, following=news(rig, PAPER), where="news", **options)
    assert not kinds_read(rig.db)["followers"]
    sampled = set(edgewalk.export("job", "samples")["account"])
    assert len(sampled) > 2
    assert sampled <= set(rig.ids(fans(PAPER)))
    assert findings(edgewalk.replay("job")) == findings(result)


@pytest.mark.parametrize(("api", "page_size"), [("bluesky", 1), *((each, 80) for each in APIS)])
def test_a_collection_keeps_exactly_the_followers(make_rig, api, page_size):
    rig, named = make_rig(api), range(40)
    rig.collect(*named, following=news(rig, PAPER), where="news", page_size=page_size)
    assert values_in("job", "members") == dict.fromkeys(rig.ids(fans(PAPER) & {*named}), True)
    assert bool(kinds_read(rig.db)["followers"]) == (page_size > 1)
    assert edgewalk.replay("job").collection == edgewalk.show("job").collection


@pytest.mark.parametrize("api", ["bluesky", "mastodon"])
def test_members_need_no_test_even_in_a_replay(make_rig, api):
    rig, named = make_rig(api), range(40)
    rig.collect(*named, following=news(rig, PAPER))
    assert kinds_read(rig.db).keys() == {"collected"}
    assert_true_to(values_in("job", "members"), rig.ids(fans(PAPER)))
    graph = edgewalk.crawled_graph("job")
    assert dict(zip(graph.labels, graph.attributes["news"], strict=True)) == values_in(
        "job", "members"
    )
    edgewalk.replay("job", following=news(rig, MAYOR), where="news", name="few")
    assert values_in("few", "members") == dict.fromkeys(rig.ids(fans(MAYOR) & {*named}), True)


@pytest.mark.parametrize(("api", "page_size"), [("bluesky", 1), ("bluesky", 100), ("github", 5)])
def test_a_directory_read_whole_gives_the_true_share(make_rig, api, page_size):
    rig = make_rig(api)
    limit = {"budget": 200} if page_size == 1 else {}
    result = rig.estimate(**census(following=news(rig), page_size=page_size, **limit))
    assert result.estimates["share:news=true"].value == pytest.approx(
        len(fans(PAPER, MAYOR)) / SIZE
    )
    assert_true_to(values_in("job"), rig.ids(fans(PAPER, MAYOR)), SIZE)
    assert bool(kinds_read(rig.db)["follow_tests"]) == (page_size == 1)


@pytest.mark.parametrize("options", [census(), census(page_size=1, steps=SIZE), {"steps": 30}])
@pytest.mark.parametrize("is_directed", [True, False])
def test_a_graph_goes_by_its_direction(options, is_directed):
    graph = town() if is_directed else nx.Graph(town())
    edgewalk.estimate(
        graph, name="job", following={"news": PAPER}, **{"seed": 1, "measure": "degree"} | options
    )
    expected = set(map(str, fans(PAPER) if is_directed else graph[PAPER]))
    assert_true_to(values_in("job"), expected)
    crawled = edgewalk.crawled_graph("job")
    pairs = zip(crawled.labels, crawled.attributes["news"], strict=True)
    assert all(value in (None, account in expected) for account, value in pairs)


def test_it_serves_as_a_column_of_the_same_values_does():
    graph = town().copy()
    nx.set_node_attributes(graph, {each: each in fans(PAPER) for each in graph}, "news")
    options = {"measure": ["degree", "homophily:news", "attribute:news"], "by": "news"}
    options |= {"steps": 60, "seed": 1}
    column = edgewalk.estimate(graph, **options)
    following = edgewalk.estimate(town(), following={"news": PAPER}, **options)
    assert (following.estimates, following.groups) == (column.estimates, column.groups)


def test_a_test_that_fails_gives_no_value(make_rig):
    rig = make_rig("bluesky")

    def refuse(request):
        is_refused = rig.id(0) in request.query.get("others", ())
        return json_response({"error": "AccountDeactivated"}, 400) if is_refused else None

    rig.emulator.configure(intercept=refuse)
    rig.estimate(**census(following=news(rig, PAPER), page_size=1, budget=150))
    found = values_in("job")
    assert found[rig.id(0)] is None
    assert_true_to({k: v for k, v in found.items() if v is not None}, rig.ids(fans(PAPER)), 80)
    result = rig.collect(*range(5), name="c", following=news(rig, PAPER), where="news", page_size=1)
    assert (rig.id(0), UNTOLD) in [
        (each.account, each.reason) for each in result.collection.unreadable
    ]


@pytest.mark.parametrize("api", ["x", "mastodon"])
def test_a_user_who_hides_its_lists_is_found_in_the_follows_of_others(make_rig, api):
    rig, named = make_rig(api, protected=[PAPER]), range(10, 40)
    rig.collect(*named, following=news(rig, PAPER), where="news")
    assert set(values_in("job", "members")) == set(rig.ids(fans(PAPER) & {*named}))


@pytest.mark.parametrize(
    ("source", "followers", "options", "pages"),
    [
        ("x", [0], {"max_cost": 100}, [0]),
        ("bluesky", [5_000], {}, [50]),
        ("bluesky", [20_000_000], {"budget": 100_000}, [None]),
        ("bluesky", [1_000_000], {"budget": 100_000}, [10_000]),
        ("bluesky", [1_000_000], {"budget": 100_000, "precision": 0.05}, [None]),
        ("bluesky", [5_000], {"steps": 300}, [None]),
        ("bluesky", [2_000_000, 100], {}, [None, 1]),
        ("x", [2_000], {"max_cost": 100}, [2]),
        ("x", [9_000], {"max_cost": 100}, [None]),
        ("x", [2_000, 9_000_000], {"max_cost": 100}, [None, None]),
    ],
)
def test_followers_are_listed_only_where_that_is_cheaper(source, followers, options, pages):
    spec = JobSpec(source=source, **options)
    users = {str(count): Profile(str(count), count, 1) for count in followers}
    assert [each.pages for each in with_ways(spec, open_source(spec), users)] == pages


def test_kills_change_nothing(tmp_path):
    db, kills, in_flight = str(tmp_path / "killed.db"), 3, 2
    with Emulator(FollowNetwork(town()), "bluesky", rate=None, latency=0.002) as emulator:
        users = {"news": [emulator.handle(PAPER), emulator.handle(MAYOR)]}
        options = census(base_url=emulator.url, following=users, by="news", page_size=3)
        options |= {"measure": "degree", "steps": 200, "concurrency": in_flight}
        unbroken = edgewalk.estimate("bluesky", db=tmp_path / "unbroken.db", **options)
        assert [bool(each[2]) for each in unbroken.settings["resolved_following"]] == [False, True]
        edgewalk.estimate("bluesky", db=db, name="job", budget=1, **options)
        kill_resumes(emulator, "job", db, kills, emulator.stats.requests + unbroken.requests - 30)
        result = edgewalk.resume("job", db=db, budget=10**6)
    assert (findings(result), result.groups) == (findings(unbroken), unbroken.groups)
    assert result.requests <= unbroken.requests + kills * in_flight
    assert findings(edgewalk.replay("job", db=db)) == findings(unbroken)


def test_a_replay_answers_from_the_cache_or_says_what_that_costs(make_rig):
    rig, options = make_rig("bluesky"), census(page_size=1, budget=150)
    rig.estimate(**options)
    short = edgewalk.replay("job", following=news(rig, PAPER), name="kept")
    assert short.stopped_by == "not_cached"
    assert any(rig.start(PAPER) in each for each in short.warnings)
    whole = rig.resume("kept")
    assert abs(whole.requests - short.requests_needed) <= 1
    assert_true_to(values_in("kept"), rig.ids(fans(PAPER)), SIZE)
    again = edgewalk.replay("job", following=news(rig, PAPER), add="attribute:posts")
    assert again.estimates["share:news=true"] == whole.estimates["share:news=true"]


@pytest.mark.parametrize("page_size", [1, 100], ids=["tested", "listed"])
def test_a_pseudonymised_bundle_has_the_estimates_and_not_the_users(make_rig, tmp_path, page_size):
    rig = make_rig("bluesky")
    result = rig.estimate(**census(following=news(rig, PAPER), page_size=page_size, budget=150))
    edgewalk.export_job("job", tmp_path / "job.gz", pseudonymise=True)
    text = gzip.decompress((tmp_path / "job.gz").read_bytes()).decode()
    assert rig.emulator.handle(PAPER) not in text
    assert "did:" not in text
    imported = edgewalk.import_job(tmp_path / "job.gz", db=tmp_path / "other.db")
    assert imported.estimates == result.estimates


def test_forget_removes_a_user_from_the_settings(make_rig):
    rig = make_rig("bluesky")
    rig.estimate(**census(following=news(rig), page_size=1, budget=150))
    assert edgewalk.forget(rig.emulator.handle(PAPER)).broken_replays == ["job"]
    stored = b"".join(each.read_bytes() for each in Path(rig.db).parent.glob("default.db*"))
    assert rig.id(PAPER).encode() not in stored
    assert rig.emulator.handle(PAPER).encode() not in stored
    assert rig.start(MAYOR) in json.dumps(edgewalk.show("job").settings)
    assert edgewalk.replay("job").notices[0].code == "account_forgotten"
    with pytest.raises(InputError, match="--following names has been forgotten"):
        rig.resume()


@pytest.mark.filterwarnings("ignore:1 member could not be read")
def test_forgetting_one_account_keeps_the_tests_of_the_others(make_rig):
    rig, named = make_rig("bluesky"), range(40)
    rig.collect(*named, following=news(rig, PAPER), where="news", page_size=1)
    gone = max(fans(PAPER) & {*named})
    edgewalk.forget(rig.id(gone))
    assert rig.id(gone).encode() not in Path(rig.db).read_bytes()
    edgewalk.replay("job", name="again")
    assert set(values_in("again", "members")) == set(rig.ids(fans(PAPER) & {*named} - {gone}))


def test_a_plan_counts_the_tests():
    graph = nx.barabasi_albert_graph(4000, 3, seed=1)
    options = census(measure="attribute:followers", budget=150, page_size=1, precision=0.01)
    plain = edgewalk.plan(graph, **options)
    planned = edgewalk.plan(graph, following={"news": 0}, precision_of="mean:followers", **options)
    assert planned.requests - plain.requests == pytest.approx(4000 / 30, rel=0.3)


def test_the_methods_paragraph_and_a_diff_know_the_users():
    for name, user in (("before", PAPER), ("after", MAYOR)):
        edgewalk.estimate(town(), name=name, following=f"news={user}", **census())
    with Database(None) as database, database.read() as connection:
        assert "as news if it followed 7." in methods_paragraph(
            JobSubject.load(connection, "before")
        )
    change = edgewalk.diff("before", "after").model_dump_json()
    assert "different accounts for 'news'" in change


@pytest.mark.parametrize("api", APIS)
def test_a_user_that_is_not_found_ends_the_job_at_once(make_rig, api):
    rig = make_rig(api, gone=[MAYOR])
    with pytest.raises(InputError, match=r"--following: .* was not found"):
        rig.estimate(0, 1, following=news(rig))
    assert rig.stats.requests <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"following": "news"}, "is not NAME=USER"),
        ({"following": "news=,"}, "is not NAME=USER"),
        ({"following": ["news=1", "news=2"]}, "given twice"),
        ({"following": {"news": None}}, "handles or ids"),
        ({"following": "followers=1"}, "already has a meaning"),
        ({"following": "club=1"}, "already has a meaning"),
        ({"following": "a=1", "keyword": "a=b", "keyword_in": "club"}, "already has a meaning"),
        ({"following": "news=1,99"}, "'99' was not found"),
    ],
)
def test_bad_input_is_refused_and_leaves_the_name_free(options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.estimate(nx.karate_club_graph(), name="job", **options)
    assert not len(edgewalk.list_jobs())
