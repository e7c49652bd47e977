import pytest


def logins(response):
    return [user["login"] for user in response.json()]


def test_links_lead_to_the_id_and_any_page_can_be_fetched(serve):
    emulator, client = serve("github")
    third = client.get("/users/0/followers?per_page=500&page=3")
    address = f"{emulator.url}/user/1/followers?per_page=100&page="
    assert {kind: link["url"].removeprefix(address) for kind, link in third.links.items()} == {
        "prev": "2", "next": "4", "last": "4", "first": "1",
    }  # fmt: skip
    assert logins(third) == [str(label) for label in range(120, 20, -1)]
    assert "followers" not in third.json()[0]
    assert client.get(f"{address}9").json() == []
    assert "Link" not in client.get("/users/1/followers").headers


def test_a_private_profile_looks_like_an_isolated_user(serve):
    emulator, client = serve("github", protected=[1])
    private, isolated = (client.get(f"/users/{login}").json() for login in (1, 321))
    assert private.keys() == isolated.keys()
    assert (private["followers"], private["following"], private["location"]) == (0, 0, "<Oslo>")
    assert client.get("/users/1/following").json() == []
    assert logins(client.get("/users/2/followers")) == ["1", "0"]
    emulator.configure(list_unreadable=False)
    assert logins(client.get("/users/2/followers")) == ["0"]


def test_shifting_pages_repeat_an_entry(serve):
    _, client = serve("github", shifting=1.0)
    pages = [logins(client.get(f"/users/0/followers?per_page=80&page={n}")) for n in range(1, 6)]
    assert pages[0][-1] == pages[1][0]
    assert len({login for page in pages for login in page}) == sum(map(len, pages)) - 1 == 320


@pytest.mark.parametrize("signed_in", [True, False])
def test_an_unchanged_page_is_free_only_with_a_token(serve, signed_in):
    emulator, client = serve("github")
    if not signed_in:
        del client.headers["Authorization"]
    known = {"If-None-Match": client.get("/users/1/followers").headers["ETag"]}
    again = client.get("/users/1/followers", headers=known)
    assert (again.status_code, again.content) == (304, b"")
    remaining = 4999 if signed_in else 58
    assert again.headers["x-ratelimit-remaining"] == str(remaining)
    assert client.get("/rate_limit").json()["resources"]["core"]["remaining"] == remaining
    emulator.set_lists(1, followers=[5])
    assert logins(client.get("/users/1/followers", headers=known)) == ["5"]


def test_the_secondary_limit_is_unseen_until_it_is_hit(serve, clock):
    emulator, client = serve("github")
    responses = [client.get("/users/321/followers") for _ in range(901)]
    assert [response.status_code for response in responses[-2:]] == [200, 403]
    assert responses[-1].json()["message"].startswith("You have exceeded a secondary rate limit")
    assert int(responses[-1].headers["x-ratelimit-remaining"]) > 4000
    assert client.get("/users/321/following").status_code == 200
    clock.now += int(responses[-1].headers["Retry-After"])
    assert client.get("/users/321/followers").status_code == 200
    emulator.configure(max_in_flight=0, refusal_status=429)
    assert client.get("/users/1").status_code == 429


def test_ids_are_exact_numbers_with_gaps(serve):
    first = 926268612230381568
    _, client = serve("github", first_id=first, gone=[3])
    page = client.get("/users?per_page=2")
    assert [user["id"] - first for user in page.json()] == [0, 1]
    assert logins(client.get(page.links["next"]["url"])) == ["2", "4"]
    statuses = [client.get(f"/user/{first + step}").status_code for step in (-1, 1, 2, 3, 4)]
    assert statuses == [404, 200, 404, 200, 404]


def test_a_login_can_pass_to_someone_else(serve):
    emulator, client = serve("github", redirect_logins=True)
    emulator.rename(1, "Ada")
    assert client.get("/users/1").status_code == 404
    emulator.rename(2, "1")
    moved = client.get("/users/1/following?per_page=1", follow_redirects=True)
    assert moved.url == f"{emulator.url}/user/{emulator.account_id(2)}/following?per_page=1"
    assert logins(moved) == ["Ada"]


def test_requests_that_github_refuses(serve):
    _, client = serve("github")
    assert client.get("/users/1/following/2").status_code == 204
    assert client.get("/users/1/following/3").status_code == 404
    assert client.get("/users/1/").status_code == 404
    assert client.get("/users/1", headers={"X-GitHub-Api-Version": "1"}).status_code == 400
    assert client.get("/users/1", headers={"User-Agent": ""}).status_code == 403
