import httpx
import networkx as nx
import numpy as np
import pytest
from scipy.stats import spearmanr

from edgewalk import Emulator, InputError, RehearsalNetwork
from edgewalk.emulator.transport import in_process_transport

GRAPH = nx.barabasi_albert_graph(300, 2, seed=1)


def get(emulator, method="com.atproto.sync.listRepos", url=None, **params):
    with httpx.Client(transport=in_process_transport(emulator)) as client:
        return client.get(f"{url or emulator.directory_url}/xrpc/{method}", params=params)


def profiles(emulator, dids):
    batches = (dids[start : start + 25] for start in range(0, len(dids), 25))
    answers = (get(emulator, "app.bsky.actor.getProfiles", actors=each) for each in batches)
    return [profile for answer in answers for profile in answer.json()["profiles"]]


def test_only_a_full_page_of_several_rows_has_a_cursor():
    emulator = Emulator(GRAPH)
    whole = get(emulator, limit=1000).json()
    assert sorted(int(emulator.label(row["did"])) for row in whole["repos"]) == list(range(300))
    assert "cursor" not in whole | get(emulator, limit=1).json()
    last = int(get(emulator, limit=300).json()["cursor"])
    assert last > 600
    assert get(emulator, cursor=last - 1).json() == {"repos": whole["repos"][-1:]}
    for cursor in (last, 2**62):
        assert get(emulator, cursor=cursor).json() == {"repos": []}


@pytest.mark.parametrize(
    "params", [{"limit": 0}, {"limit": 1001}, {"cursor": -1}, {"cursor": "a"}, {"cursor": 2**63}]
)
def test_a_bad_limit_or_cursor_is_a_bad_request(params):
    answer = get(Emulator(GRAPH), **params)
    assert (answer.status_code, answer.json()["error"]) == (400, "BadRequest")


def test_a_relay_apart_serves_the_directory_and_nothing_else():
    emulator = Emulator(GRAPH, relay=True)
    assert get(emulator).status_code == 200
    assert get(emulator, url=emulator.url).status_code == 501
    assert get(emulator, "app.bsky.actor.getProfile", actor=emulator.handle(0)).status_code == 404
    with pytest.raises(InputError, match="for Bluesky"):
        Emulator(GRAPH, "github", relay=True)


def test_some_gone_accounts_linger_as_active():
    emulator = Emulator(GRAPH, gone=range(100))
    rows = get(emulator).json()["repos"]
    assert 205 < sum(row["active"] for row in rows) == len(rows) < 235
    emulator.configure(list_inactive=True)
    statuses = [row.get("status") for row in get(emulator).json()["repos"]]
    assert (len(statuses), statuses.count("deleted")) == (300, 300 - len(rows))


def test_isolated_accounts_are_added_to_a_graph():
    emulator = Emulator(GRAPH, isolated=0.25)
    found = profiles(emulator, [row["did"] for row in get(emulator).json()["repos"]])
    counts = [each["followersCount"] for each in found]
    assert (len(counts), counts.count(0), sum(counts)) == (400, 100, 2 * GRAPH.number_of_edges())


@pytest.mark.parametrize("make", [lambda: GRAPH, lambda: RehearsalNetwork(2000)])
def test_varied_profiles_are_older_near_the_directorys_start(make):
    emulator = Emulator(make(), varied_profiles=True)
    found = profiles(emulator, [row["did"] for row in get(emulator, limit=1000).json()["repos"]])
    times = np.array([each["createdAt"].removesuffix("Z") for each in found], "datetime64[ms]")
    assert 0.8 < spearmanr(times.astype(float), range(len(times))).statistic < 0.999
    assert {"2023", "2024"} <= {each["createdAt"][:4] for each in found}
    bios = [each["description"] for each in found if "description" in each]
    assert 0.15 * len(found) < len(set(bios)) <= len(bios) < 0.8 * len(found)
