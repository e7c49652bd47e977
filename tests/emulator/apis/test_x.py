import pytest
import requests
import tweepy

from edgewalk.emulator.server import Emulator
from edgewalk.emulator.transport import InProcessAdapter


class ToLoopback(requests.adapters.HTTPAdapter):
    """tweepy's host is fixed, so its requests are readdressed."""

    def __init__(self, url):
        super().__init__()
        self.url = url

    def send(self, request, **_):
        request.url = self.url + request.path_url
        return super().send(request, timeout=10)


def test_tweepy_pages_through_a_list_on_loopback(star):
    with Emulator(star, "x", token="secret", protected=[3], short_pages=0.5) as emulator:
        client = tweepy.Client("secret")
        client.session.mount("https://", ToLoopback(emulator.url))
        hub = client.get_user(username="0", user_fields=["public_metrics", "created_at"]).data
        assert (hub.public_metrics["followers_count"], hub.created_at.year) == (320, 2022)
        pages = tweepy.Paginator(client.get_users_followers, hub.id, user_fields=["protected"])
        users = list(pages.flatten())
        assert [emulator.label(user.id) for user in users] == [str(n) for n in range(320, 0, -1)]
        assert [user.username for user in users if user.protected] == ["3"]
        assert emulator.stats.users_billed == 321
        emulator.inject("429")
        with pytest.raises(tweepy.TooManyRequests):
            client.get_users_following(hub.id)
        client.session.close()


def test_a_user_token_has_its_own_higher_limit(star):
    emulator = Emulator(star, "x", token="mine")
    client = tweepy.Client("mine", "key", "secret", "mine", "secret", return_type=requests.Response)
    client.session.mount("https://", InProcessAdapter(emulator))
    remaining = [
        client.get_users(usernames=["1"], user_auth=as_user).headers["x-rate-limit-remaining"]
        for as_user in (False, True)
    ]
    assert remaining == ["299", "899"]
    emulator.inject("timeout")
    with pytest.raises(requests.Timeout):
        client.get_user(username="1")


def test_each_endpoint_has_its_own_bucket(serve):
    emulator, client = serve("x", rate=(1, 900))
    user = f"/2/users/{emulator.account_id(1)}"
    asked = [f"{user}/followers", f"{user}/following", user, f"{user}/followers"]
    assert [client.get(path).status_code for path in asked] == [200, 200, 200, 429]


def test_users_have_only_the_fields_asked_for_and_ids_that_a_float_would_merge(serve):
    _, client = serve("x")
    assert client.get("/2/users/by?usernames=0,1").json()["data"] == [
        {"id": "926268612230381568", "name": "0", "username": "0"},
        {"id": "926268612230381569", "name": "1", "username": "1"},
    ]
    user = client.get("/2/users/by/username/1?user.fields=location").json()["data"]
    assert user["location"] == "<Oslo>"


def test_lists_can_lack_counts_or_data(serve):
    emulator, client = serve("x", entry_counts=False)
    path = "/2/users/{}/followers?user.fields=public_metrics".format
    assert "public_metrics" not in client.get(path(emulator.account_id(1))).json()["data"][0]
    assert client.get(path(emulator.account_id(321))).json() == {"meta": {"result_count": 0}}


@pytest.mark.parametrize(
    ("state", "title", "slug"),
    [
        ("gone", "Not Found Error", "resource-not-found"),
        ("suspended", "Forbidden", "resource-not-found"),
        ("protected", "Authorization Error", "not-authorized-for-resource"),
    ],
)
def test_an_unreadable_account_is_an_error_inside_a_200(serve, state, title, slug):
    emulator, client = serve("x", **{state: [1]})
    account_id = emulator.account_id(1)
    body = client.get(f"/2/users/{account_id}/followers").raise_for_status().json()
    (error,) = body.pop("errors")
    assert (body, error["title"], error["resource_id"]) == ({}, title, account_id)
    assert error["type"].endswith(f"/problems/{slug}")
    batch = client.get(f"/2/users?ids={account_id},{emulator.account_id(2)}").json()
    expected = (2, 0) if state == "protected" else (1, 1)
    assert (len(batch["data"]), len(batch.get("errors", []))) == expected


def test_the_other_forms_of_answers(serve):
    _, client = serve("x", other_forms=True, gone=[1])
    assert client.get("/2/users/by/username/1").status_code == 404
    body = client.get("/2/users/by/username/2?user.fields=public_metrics").json()
    assert "post_count" in body["data"]["public_metrics"]
    assert body["errors"][0]["resource_type"] == "tweet"


def test_bad_requests_are_refused_and_not_clamped(serve):
    emulator, client = serve("x")
    user = f"/2/users/{emulator.account_id(0)}"
    token = client.get(f"{user}/followers").json()["meta"]["next_token"]
    second_page = f"{user}/followers?pagination_token={token}"
    assert client.get(second_page).status_code == 200
    assert client.get(second_page.replace("followers", "following")).status_code == 400
    emulator.expire_page_tokens()
    for path in (
        second_page,
        f"{user}/followers?max_results=0",
        f"{user}/followers?max_results=1001",
        f"{user}?user.fields=shoe_size",
        "/2/users/ada/followers",
        "/2/users/by/username/@ada",
        "/2/users?ids=" + ",".join(map(str, range(101))),
    ):
        response = client.get(path)
        assert (response.status_code, response.json()["title"]) == (400, "Invalid Request"), path
    del client.headers["Authorization"]
    assert client.get(user).status_code == 401


@pytest.mark.parametrize(
    ("settings", "status", "slug"),
    [
        ({"credit": 100}, 402, "credits-depleted"),
        ({"cap_reached": "usage"}, 429, "usage-capped"),
        ({"cap_reached": "spend"}, 403, "spend-cap-reached"),
        ({"cap_reached": "plan"}, 403, "client-forbidden"),
    ],
)
def test_spent_credit_and_caps(serve, settings, status, slug):
    emulator, client = serve("x", credit=101)
    path = f"/2/users/{emulator.account_id(0)}/followers"
    assert client.get(path).status_code == 200
    emulator.configure(**settings)
    response = client.get(path)
    assert (response.status_code, response.json()["type"].split("/")[-1]) == (status, slug)
    assert emulator.stats.users_billed == 100
