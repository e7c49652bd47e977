"""What holds for all four APIs, read by clients that are as plain as can be."""

from collections import Counter

import httpx
import networkx as nx
import pytest

from edgewalk.emulator.messages import Request
from edgewalk.emulator.server import APIS
from edgewalk.emulator.settings import COMMON_FAULTS
from edgewalk.errors import InputError
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.rehearsal.network import RehearsalNetwork

pytestmark = pytest.mark.parametrize("api", APIS)
FIRST_PAGES = {
    "bluesky": "/xrpc/app.bsky.graph.get{method}?actor={id}&limit=40",
    "x": "/2/users/{id}/{name}?max_results=40",
    "mastodon": "/api/v1/accounts/{id}/{name}?limit=40",
    "github": "/user/{id}/{name}?per_page=40",
}


def first_page(emulator, label, direction="followers"):
    name = direction.replace("follows", "following")
    account_id = emulator.account_id(label)
    return FIRST_PAGES[emulator.api].format(id=account_id, name=name, method=direction.title())


def pages(emulator, client, label, direction="followers"):
    address = first = first_page(emulator, label, direction)
    while address:
        response = client.get(address).raise_for_status()
        body = response.json()
        if emulator.api == "bluesky":
            ids = [entry["did"] for entry in body[direction]]
            address = "cursor" in body and f"{first}&cursor={body['cursor']}"
        elif emulator.api == "x":
            ids = [entry["id"] for entry in body.get("data", [])]
            token = body["meta"].get("next_token")
            address = token and f"{first}&pagination_token={token}"
        else:
            ids = [entry["id"] for entry in body]
            address = response.links.get("next", {}).get("url")
        yield [int(emulator.label(each)) for each in ids], address


def read(*arguments):
    return [label for page, _ in pages(*arguments) for label in page]


def reset_header(response):
    return next((v for k, v in response.headers.items() if k.endswith("-reset")), None)


def test_a_graph_with_one_way_follows_is_read_back_edge_for_edge(api, serve):
    graph = nx.barabasi_albert_graph(40, 3, seed=1)
    emulator, client = serve(api, as_graph(graph), one_way=0.5, page_cap=7, rate=None)
    follows = [(u, v) for u in graph for v in read(emulator, client, u, "follows")]
    assert sorted(follows) == sorted((u, v) for v in graph for u in read(emulator, client, v))
    assert set(map(frozenset, follows)) == set(map(frozenset, graph.edges))
    assert 1.3 < len(follows) / graph.number_of_edges() < 1.7
    assert emulator.stats.users_billed == 2 * len(follows)


def test_a_list_that_fills_its_last_page(api, serve):
    emulator, client = serve(api, trailing_page=True)
    lengths = [len(page) for page, _ in pages(emulator, client, 0)]
    assert lengths == [40] * 8 + ([] if api == "github" else [0])
    assert read(emulator, client, 0) == list(range(320, 0, -1))
    assert read(emulator, client, 321) == []


def test_short_and_empty_pages_lose_nobody(api, serve):
    emulator, client = serve(api, short_pages=0.4, empty_pages=0.4)
    found = [page for page, _ in pages(emulator, client, 0)]
    assert [label for page in found for label in page] == list(range(320, 0, -1))
    before_last = {len(page) for page in found[:-1]}
    assert (0 in before_last and len(before_last) > 2) == (api in ("bluesky", "x"))


def test_a_looping_list_repeats_its_page_and_cursor(api, serve):
    emulator, client = serve(api, looping=[0])
    endless = pages(emulator, client, 0)
    page, address = next(endless)
    assert address
    assert next(endless) == next(endless) == (page, address)


def test_a_hub_of_the_rehearsal_network_is_paged(api, serve):
    network = RehearsalNetwork(100_000)
    hub = next(a for c in range(10) if not network.unreadable(a := network.account_at(c, 0)))
    emulator, client = serve(api, network)
    found = pages(emulator, client, hub)
    assert next(found)[0] + next(found)[0] == network.followers(hub)[:-81:-1].tolist()


def test_the_real_limit_is_kept_and_lifts_when_its_window_ends(api, serve, clock):
    limit, seconds = {
        "bluesky": (3000, 300), "x": (300, 900), "mastodon": (300, 200), "github": (60, 3600),
    }[api]  # fmt: skip
    emulator, client = serve(api)
    if api == "github":
        del client.headers["Authorization"]
    address = first_page(emulator, 321)
    request = Request.parse(address, client.headers)
    statuses = [emulator.answer(request).status for _ in range(limit + 1)]
    assert statuses == [200] * limit + [403 if api == "github" else 429]
    clock.now += seconds - 1
    assert client.get(address).status_code != 200
    clock.now += 1
    assert client.get(address).status_code == 200
    assert emulator.stats.rate_limited == 2


def test_refusals_with_a_reset_that_is_past_missing_or_unreadable(api, serve, clock):
    emulator, client = serve(api, epoch_reset=True, refusal_status=429, retry_after=60)
    resets = {}
    for kind in ("429", "429-past-reset", "429-no-reset", "429-unreadable-reset", "429-unspent"):
        emulator.inject(kind)
        response = client.get(first_page(emulator, 1))
        assert response.status_code == 429
        remaining = next(v for k, v in response.headers.items() if k.endswith("-remaining"))
        assert (remaining == "0") == (kind != "429-unspent")
        resets[kind] = reset_header(response)
    assert int(resets["429"]) == pytest.approx(clock.now + 60, abs=1)
    assert int(resets["429-past-reset"]) == pytest.approx(clock.now - 5, abs=1)
    assert (resets["429-no-reset"], resets["429-unreadable-reset"]) == (None, "soon")
    assert response.headers["Date"] == "Fri, 15 Jan 2027 08:01:40 GMT"
    assert emulator.stats.rate_limited == 0


def outcome(client, address):
    try:
        response = client.get(address)
    except httpx.TransportError as error:
        return "timeout" if isinstance(error, httpx.TimeoutException) else "drop"
    if response.status_code != 200:
        return "5xx" if response.is_server_error else "429"
    try:
        response.json()
    except ValueError:
        return "html" if response.text.startswith("<") else "truncated"
    return None


def test_faults_follow_the_seed_and_are_counted_as_a_client_sees_them(api, serve):
    runs = []
    for seed in (1, 1, 2):
        emulator, client = serve(api, faults=0.5, seed=seed)
        runs.append([outcome(client, first_page(emulator, 1)) for _ in range(100)])
    assert runs[0] == runs[1] != runs[2]
    seen, stats = Counter(filter(None, runs[2])), emulator.stats
    assert seen == stats.faults
    assert set(seen) == set(COMMON_FAULTS)
    assert stats.users_billed == 2 * runs[2].count(None)
    assert stats.users_lost == 2 * (seen.total() - seen["429"] - seen["5xx"])


def test_switches_work_while_serving(api, serve):
    emulator, client = serve(api, token="right")
    client.headers["Authorization"] = "Bearer wrong"
    address = first_page(emulator, 1)
    assert client.get(address).status_code == 401
    client.headers["Authorization"] = "Bearer right"
    emulator.inject("drop", after=1, times=2)
    assert [outcome(client, address) for _ in range(4)] == [None, "drop", "drop", None]
    emulator.configure(outage="5xx")
    assert outcome(client, address) == "5xx"
    emulator.configure(outage=None, revoked=True)
    assert client.get(address).status_code == (400 if api == "bluesky" else 401)


@pytest.mark.parametrize(
    "settings",
    [{"faults": 2}, {"gone": ["nobody"]}, {"outage": "flood"}, {"limits": {"other": None}}],
)
def test_bad_settings_are_refused(api, serve, settings):
    with pytest.raises(InputError):
        serve(api, **settings)
