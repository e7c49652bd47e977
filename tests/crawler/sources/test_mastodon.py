import networkx as nx
import pytest

from edgewalk import replay
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.crawler.sources.mastodon_servers import named_servers, token_variable
from edgewalk.errors import InputError, StoppedError
from tests.support.cli import edgewalk
from tests.support.crawling import HOUR

KARATE = nx.karate_club_graph()
A, B = "a.example", "b.example"
TWO_SERVERS = {"servers": [A, B], "homes": {node: B if node % 3 == 2 else A for node in KARATE}}


@pytest.mark.parametrize(
    ("pasted", "domain", "address"),
    [
        ("Mastodon.Example", "mastodon.example", "https://mastodon.example"),
        (" https://a.example:443/@ada/ ", A, "https://a.example"),
        ("@ada@a.example", A, "https://a.example"),
        ("a.example:8443", "a.example:8443", "https://a.example:8443"),
        ("bücher.example", "xn--bcher-kva.example", "https://xn--bcher-kva.example"),
        ("127.0.0.1:8001", "127.0.0.1:8001", "http://127.0.0.1:8001"),
        ("http://[::1]:8001", "[::1]:8001", "http://[::1]:8001"),
        ("https://localhost:8001", "localhost:8001", "https://localhost:8001"),
    ],
)
def test_a_server_is_read_as_people_paste_it(pasted, domain, address):
    assert named_servers([pasted], None) == {domain: address}


@pytest.mark.parametrize(
    "pasted",
    ["", "http://a.example", "ftp://a.example", "https://u:p@a.example", "a.example,b", "a:99999"],
)
def test_a_server_that_cannot_be_used_is_refused(pasted):
    with pytest.raises(InputError, match="--server"):
        named_servers([pasted], None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name each Mastodon server"),
        ({"server": B}, "not named"),
        ({"server": [A, B], "base_url": "https://c.example"}, "stands in for one"),
    ],
)
def test_servers_must_be_named(options, message):
    with pytest.raises(InputError, match=message):
        open_source(JobSpec(source="mastodon", start="ada@a.example", **options)).check()


def test_a_remote_account_is_read_at_home_if_that_is_named(make_rig):
    rig = make_rig("mastodon", KARATE, **TWO_SERVERS)
    alone = {0: rig.ids(KARATE[0]), 2: "remote"}
    assert rig.lists(0, 2, server=A) == alone
    assert set(rig.stats.by_server) == {A}
    assert rig.lists(*KARATE, page_size=4) == {node: rig.ids(KARATE[node]) for node in KARATE}
    assert rig.lists(0, 2, server=A) == alone


def test_several_servers_are_crawled_from_the_command_line(make_rig):
    rig = make_rig("mastodon", KARATE, servers=2, rate=None)
    with rig.emulator as emulator:
        servers = [word for domain in emulator.domains for word in ("--server", domain)]
        start = ["--start", rig.start(0), "--db", rig.db, "--seed", 1, "--measure", "degree"]
        result = edgewalk("estimate", "mastodon", *servers, *start, "--steps", 8, "--json").json
    assert (result["stopped_by"], result["unreadable"]) == ("steps", {})
    assert len(rig.stats.by_server) == 2


def test_each_server_gets_only_its_own_token(make_rig, monkeypatch):
    monkeypatch.setenv("EDGEWALK_MASTODON_TOKEN_A_EXAMPLE", "token-of-a")
    monkeypatch.setenv("EDGEWALK_MASTODON_TOKEN", "token-of-some-server")
    rig = make_rig("mastodon", KARATE, **TWO_SERVERS)
    result = rig.estimate(0, 2, steps=1, measure="degree")
    sent = {(each.server, each.headers.get("authorization")) for each in rig.log}
    assert sent == {(A, "Bearer token-of-a"), (B, None)}
    assert "EDGEWALK_MASTODON_TOKEN_B_EXAMPLE" in result.warnings[0]
    assert token_variable("a-b.example") != token_variable("a.b.example")


def test_each_server_has_its_own_limit(make_rig):
    rig = make_rig("mastodon", KARATE, rate=(3, 300), **TWO_SERVERS)
    rig.lists(0, 2)
    assert (rig.stats.requests, rig.clock.elapsed) == (6, 0)


def test_a_bare_name_means_an_account_on_the_server_of_the_job(make_rig):
    rig = make_rig("mastodon", KARATE, **TWO_SERVERS)
    name = rig.emulator.handle(0).partition("@")[0]
    for server, expected in [(A, rig.id(0)), (B, "gone")]:
        with rig.fetcher(server=server) as (fetcher, _):
            found = rig.drive(fetcher.find([name]))[name]
            assert getattr(found, "reason", found) == expected


def test_two_stand_ins_do_not_share_a_cache():
    networks = {
        open_source(JobSpec(source="mastodon", server=server, base_url=stand_in)).network
        for server in (A, B)
        for stand_in in ("https://c.example", "https://d.example")
    }
    assert len(networks) == 4


def test_an_older_server_shows_a_hidden_list_only_by_its_counts(make_rig):
    for other_forms in (False, True):
        rig = make_rig(
            "mastodon", KARATE, protected=[0], old_mastodon=True, other_forms=other_forms
        )
        assert rig.lists(0) == {0: "hidden"}


@pytest.mark.parametrize("starts", [(0,), (2, 0)])
def test_a_dead_server_does_not_end_the_job(make_rig, starts):
    rig = make_rig("mastodon", KARATE, dead_servers=[B], **TWO_SERVERS)
    result = rig.estimate(*starts, steps=20, measure="degree")
    assert (result.stopped_by, list(result.unreadable)) == ("steps", ["unreachable"])
    assert rig.stats.by_server[B] < 25
    assert rig.clock.elapsed < 30
    assert replay("job", db=rig.db).estimates == result.estimates
    rig.emulator.configure(dead_servers=[])
    assert rig.lists(2) == {2: rig.ids(KARATE[2])}


def test_a_dead_server_is_tried_again_later(make_rig):
    rig = make_rig("mastodon", KARATE, dead_servers=[B], **TWO_SERVERS)
    with rig.fetcher() as reading:
        assert rig.read(*reading, [0, 2])[2] == "unreachable"
        rig.emulator.configure(dead_servers=[])
        rig.clock.nap(rig.clock.now() + 61)
        assert rig.read(*reading, [5]) == {5: rig.ids(KARATE[5])}


def test_when_every_server_is_down_the_fault_is_ours_and_is_waited_out(make_rig):
    def intercept(_):
        is_down = rig.stats.requests > 6 and rig.clock.elapsed < HOUR
        rig.emulator.configure(outage="drop" if is_down else None)

    rig = make_rig("mastodon", KARATE, intercept=intercept, **TWO_SERVERS)
    assert rig.estimate(0, 2, steps=6, measure="degree").unreadable == {}
    assert rig.clock.elapsed > HOUR


def test_a_closed_server_stops_only_a_job_that_starts_there(make_rig):
    rig = make_rig("mastodon", KARATE, token={B: "members-only"}, **TWO_SERVERS)
    assert list(rig.estimate(0, steps=10, measure="degree").unreadable) == ["unreachable"]
    assert rig.stats.by_server[B] <= 4
    with pytest.raises(StoppedError, match="EDGEWALK_MASTODON_TOKEN_B_EXAMPLE"):
        rig.estimate(2, name="other")
