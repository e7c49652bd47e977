import re

import pytest

from edgewalk.graph.graph import Graph


def call(client, method, **parameters):
    return client.get(f"/xrpc/app.bsky.{method}", params=parameters)


def test_only_profiles_carry_counts_and_they_can_exceed_the_list(serve):
    emulator, client = serve("bluesky")
    emulator.set_counts(1, followers=613, follows=2)
    profile = call(client, "actor.getProfile", actor="1.BSKY.social").json()
    assert re.fullmatch("did:plc:[a-z2-7]{24}", profile["did"])
    assert (profile["followersCount"], profile["location"]) == (613, "<Oslo>")
    page = call(client, "graph.getFollowers", actor=profile["did"]).json()
    assert [entry["handle"] for entry in page["followers"]] == ["2.bsky.social", "0.bsky.social"]
    assert "followersCount" not in page["subject"] | page["followers"][0]
    emulator.configure(inflation=0.11)
    hub = call(client, "actor.getProfile", actor="0.bsky.social").json()
    assert 640 < hub["followersCount"] + hub["followsCount"] <= 640 * 1.11


@pytest.mark.parametrize(
    ("state", "error"),
    [
        ("gone", "InvalidRequest"),
        ("suspended", "AccountTakedown"),
        ("protected", "AccountDeactivated"),
    ],
)
def test_a_missing_account_is_a_400_and_is_left_out_of_batches(serve, state, error):
    _, client = serve("bluesky", **{state: [1]})
    single = call(client, "actor.getProfile", actor="1.bsky.social")
    assert (single.status_code, single.json()["error"]) == (400, error)
    listed = call(client, "graph.getFollows", actor="1.bsky.social")
    assert listed.json()["message"] == "Actor not found: 1.bsky.social"
    batch = call(client, "actor.getProfiles", actors=["1.bsky.social", "2.bsky.social"]).json()
    assert [profile["handle"] for profile in batch["profiles"]] == ["2.bsky.social"]


def test_bad_parameters_are_refused_and_not_clamped(serve):
    emulator, client = serve("bluesky")
    actor = emulator.handle(0)
    cursor = call(client, "graph.getFollows", actor=actor).json()["cursor"]
    emulator.expire_page_tokens()
    assert call(client, "graph.getFollows", actor=actor, cursor=cursor).status_code == 500
    for refused in (
        call(client, "graph.getFollows", actor=actor, limit=101),
        call(client, "actor.getProfiles", actors=[actor] * 26),
        call(client, "actor.getProfiles", actors=[actor, "@bad"]),
    ):
        assert (refused.status_code, refused.json()["error"]) == (400, "InvalidRequest")
    assert call(client, "graph.getFollows", actor=actor, cursor="a::b").json()["follows"] == []


def test_any_label_gets_a_handle_of_its_own(serve):
    labels = ["Ann", "ann", "a b", "李", "007", "7", "user7", "n2"]
    emulator, client = serve("bluesky", Graph.from_edges([0], [1], labels))
    profiles = [call(client, "actor.getProfile", actor=emulator.handle(each)) for each in labels]
    assert [emulator.label(profile.json()["did"]) for profile in profiles] == labels
