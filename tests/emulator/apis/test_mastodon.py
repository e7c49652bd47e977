import httpx
import pytest

from edgewalk.emulator.server import Emulator

ACCOUNTS = "/api/v1/accounts"
TWO_SERVERS = {
    "servers": ["a.example", "b.example"],
    "homes": {label: "a.example" if label in (1, 2) else "b.example" for label in range(322)},
}


def look_up(client, acct, server="mastodon.example"):
    return client.get(f"https://{server}{ACCOUNTS}/lookup", params={"acct": acct})


def test_a_remote_list_is_partial_and_its_home_has_the_whole(serve):
    emulator, client = serve("mastodon", **TWO_SERVERS)
    assert emulator.handle(0) == "0@b.example"
    remote = look_up(client, "0@B.example", "a.example").json()
    at_home = look_up(client, "0", "b.example").json()
    assert (remote["acct"], at_home["acct"]) == ("0@b.example", "0")
    assert remote["uri"] == at_home["uri"] == "https://b.example/users/0"
    assert remote["followers_count"] == 320
    partial = client.get(f"{ACCOUNTS}/{remote['id']}/followers?limit=1")
    rest = client.get(partial.links["next"]["url"])
    assert [entry["acct"] for entry in partial.json() + rest.json()] == ["2", "1"]
    whole = client.get(f"https://b.example{ACCOUNTS}/{at_home['id']}/followers?limit=500")
    assert len(whole.json()) == 80
    assert whole.links["next"]["url"].startswith("https://b.example/")
    assert client.get(f"https://b.example{ACCOUNTS}/{remote['id']}").json()["username"] != "0"


def test_a_server_finds_only_accounts_that_it_knows(serve):
    _, client = serve("mastodon", **TWO_SERVERS)
    for acct in ("5@b.example", "0", "0@c.example", "nobody"):
        assert look_up(client, acct, "a.example").status_code == 404


def test_servers_have_their_own_tokens_limits_and_lives(serve):
    emulator, client = serve("mastodon", **TWO_SERVERS, rate=(1, 300), token={"b.example": "b"})
    assert look_up(client, "0", "b.example").status_code == 401
    assert [look_up(client, "1", "a.example").status_code for _ in range(2)] == [200, 429]
    emulator.configure(dead_servers=["a.example"])
    with pytest.raises(httpx.TransportError):
        look_up(client, "1", "a.example")
    client.headers["Authorization"] = "Bearer b"
    assert look_up(client, "0", "b.example").status_code == 200


def test_hidden_and_suspended_lists_look_empty(serve):
    emulator, client = serve("mastodon", protected=[1], suspended=[2], gone=[3])
    hidden, suspended = look_up(client, "1").json(), look_up(client, "2").json()
    assert hidden["hide_collections"] is suspended["suspended"] is True
    assert hidden["followers_count"] == 2
    assert hidden["fields"][0]["value"] == "&lt;Oslo&gt;"
    for account in (hidden, suspended):
        assert client.get(f"{ACCOUNTS}/{account['id']}/following").json() == []
    assert client.get(f"{ACCOUNTS}/{emulator.account_id(3)}/following").status_code == 404
    emulator.configure(old_mastodon=True, other_forms=True)
    assert "hide_collections" not in look_up(client, "1").json()
    assert look_up(client, "1").json()["followers_count"] == -1
    assert look_up(client, "2").status_code == 410
    assert client.get(ACCOUNTS, params={"id[]": hidden["id"]}).status_code == 404


def test_a_batch_holds_forty_and_leaves_out_the_unknown(serve):
    emulator, client = serve("mastodon", gone=[3])
    ids = [emulator.account_id(label) for label in range(41)]
    assert len(client.get(ACCOUNTS, params={"id[]": ids[:40]}).json()) == 39
    assert client.get(ACCOUNTS, params={"id[]": ids}).status_code == 422
    directory = client.get("/api/v1/directory?offset=2&limit=2").json()
    assert [account["acct"] for account in directory] == ["2", "4"]


def test_later_pages_have_a_slower_limit_and_headers_show_the_tightest(serve, clock):
    emulator, client = serve("mastodon")
    first = f"{ACCOUNTS}/{emulator.account_id(321)}/followers"
    for _ in range(300):
        client.get(f"{first}?max_id=1").raise_for_status()
    clock.now += 300
    allowed, refused = client.get(first), client.get(f"{first}?max_id=1")
    assert (allowed.status_code, refused.status_code) == (200, 429)
    assert allowed.headers["X-RateLimit-Reset"] == "2027-01-15T08:10:00.250000Z"
    assert refused.headers["X-RateLimit-Reset"] == "2027-01-15T08:15:00.250000Z"
    assert "Retry-After" not in refused.headers


def test_the_prev_link_gives_only_newer_follows(serve):
    emulator, client = serve("mastodon", entry_counts=False)
    page = client.get(f"{ACCOUNTS}/{emulator.account_id(1)}/followers")
    assert set(page.links) == {"prev"}
    assert "followers_count" not in page.json()[0]
    emulator.set_lists(1, followers=[9, 2, 0])
    assert [entry["acct"] for entry in client.get(page.links["prev"]["url"]).json()] == ["9"]


def test_numbered_servers_are_named_by_their_addresses(star):
    with Emulator(star, "mastodon", servers=3) as emulator, httpx.Client() as client:
        assert {emulator.home(label) for label in range(30)} == set(emulator.domains)
        home = emulator.home(7)
        account = client.get(f"http://{home}{ACCOUNTS}/lookup?acct=7").json()
        assert account["url"] == f"{emulator.urls[home]}/@7"
