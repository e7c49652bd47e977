import json
from urllib.parse import parse_qs, urlsplit

import pytest

from edgewalk.emulator.posts.known import YEAR_ZERO, KnownPost
from edgewalk.emulator.server import Emulator
from edgewalk.errors import InputError

T = 1_799_000_000
FEED = "/xrpc/app.bsky.feed.getAuthorFeed"


def bluesky(serve, posts, **settings):
    emulator, client = serve("bluesky", posts=posts, rate=None, **settings)

    def get(label=0, **parameters):
        return client.get(FEED, params={"actor": emulator.account_id(label), **parameters}).json()

    return emulator, get


def mastodon(serve, posts, **settings):
    emulator, client = serve("mastodon", posts=posts, **settings)

    def get(label=0, **parameters):
        address = f"/api/v1/accounts/{emulator.account_id(label)}/statuses"
        return client.get(address, params=parameters)

    return emulator, get


def texts(page):
    return [each["post"]["record"]["text"] for each in page["feed"]]


def numbered(count):
    return [KnownPost(0, T - place, str(place)) for place in range(count)]


def test_a_repost_carries_the_other_authors_post_and_label(serve):
    original = KnownPost(1, T - 99, "theirs", reply_to=KnownPost(2, T - 999), likes=7)
    emulator, get = bluesky(serve, [KnownPost(0, T, repost_of=original)], opted_out=[1])
    (entry,) = get()["feed"]
    assert (entry["post"]["record"]["text"], entry["post"]["likeCount"]) == ("theirs", 7)
    assert entry["post"]["author"]["labels"][0]["val"] == "!no-unauthenticated"
    assert entry["reply"]["parent"]["author"]["did"] == emulator.account_id(2)
    assert entry["reason"]["indexedAt"] == "2027-01-03T18:13:20.000Z"
    emulator.configure(gone=[1])
    assert get() == {"feed": []}
    assert get(1) == {"error": "InvalidRequest", "message": "Profile not found"}


@pytest.mark.parametrize(
    ("theirs", "ours", "settings", "views"),
    [
        ({}, {}, {}, ["postView", "viewRecord"]),
        ({"is_deleted": True}, {}, {}, ["notFoundPost", "viewNotFound"]),
        ({}, {}, {"suspended": [1]}, ["notFoundPost", "viewNotFound"]),
        ({}, {"is_misaddressed": True}, {}, ["notFoundPost", "viewNotFound"]),
        ({}, {}, {"blocks": [(1, 0)]}, ["blockedPost", "viewBlocked"]),
        ({}, {"is_detached": True, "breaks_rule": True}, {}, ["viewDetached"]),
    ],
)
def test_views_say_what_became_of_the_other_end(serve, theirs, ours, settings, views):
    other = KnownPost(1, T - 1, **theirs)
    post = KnownPost(0, T, reply_to=other, quote_of=other, has_image=True, **ours)
    emulator, get = bluesky(serve, [post], **settings)
    (entry,) = get()["feed"]
    shown = [entry.get("reply", {}).get("parent"), entry["post"]["embed"]["record"]["record"]]
    assert [each["$type"].partition("#")[2] for each in shown if each] == views
    owner = emulator.handle(1) if post.is_misaddressed else emulator.account_id(1)
    record = entry["post"]["record"]
    for reference in (record["reply"]["parent"], record["embed"]["record"]["record"]):
        assert reference["uri"].startswith(f"at://{owner}/app.bsky.feed.post/")


def test_facets_count_bytes(serve):
    _, get = bluesky(
        serve, [KnownPost(0, T, "é #写真", mentions=[1], links=["https://a.example/b"])]
    )
    record = get()["feed"][0]["post"]["record"]
    spans = [slice(*each["index"].values()) for each in record["facets"]]
    shown = [record["text"].encode()[each].decode() for each in spans]
    assert shown == ["#写真", "@1.bsky.social", "a.example..."]


def test_a_feed_is_sorted_by_the_earlier_of_two_times_and_stops_at_the_present(serve, clock):
    posts = [
        KnownPost(0, YEAR_ZERO, "ancient"),
        KnownPost(0, T - 500, "backdated", seen=T + 9),
        KnownPost(0, T + 10**7, "postdated", seen=T - 1),
        KnownPost(0, T, "plain"),
        KnownPost(0, T, "deleted", is_deleted=True),
        KnownPost(0, clock.now + 5, "later"),
    ]
    emulator, get = bluesky(serve, posts)
    assert texts(get()) == ["plain", "postdated", "backdated", "ancient"]
    assert get()["feed"][3]["post"]["indexedAt"] == "0000-01-01T00:00:00.000Z"
    first_seen = get()["feed"][2]["post"]["indexedAt"]
    emulator.configure(open_source=True)
    assert get()["feed"][2]["post"]["indexedAt"] < first_seen
    clock.now += 5
    assert texts(get())[0] == "later"


def test_each_form_of_cursor_can_be_made_up_and_the_other_is_refused(serve):
    emulator, get = bluesky(serve, numbered(9), other_forms=True)
    time, keyset = "2027-01-03T18:13:18.000Z", f"{(T - 2) * 1000}__"
    assert get(limit=3)["cursor"] == time
    assert texts(get(cursor="2027-01-03T18:13:13Z")) == ["8"]
    assert get(cursor=keyset + "a")["message"] == "Malformed cursor"
    assert get(cursor="2027-13-03T18:13:13Z")["message"] == "Malformed cursor"
    emulator.configure(open_source=True)
    assert get(limit=3)["cursor"].startswith(keyset)
    assert texts(get(cursor=f"{(T - 7) * 1000}__a")) == ["8"]
    assert get(cursor=time)["message"] == "Malformed cursor"
    assert get(cursor="1::a") == {"feed": []}


def test_filters_and_pins(serve):
    root, other = KnownPost(0, T - 9, "root", is_pinned=True), KnownPost(1, T - 9, "theirs")
    posts = [
        KnownPost(0, T, "image", has_image=True),
        KnownPost(0, T - 1, "thread", reply_to=root),
        KnownPost(0, T - 2, "reply", reply_to=other),
        KnownPost(0, T - 3, repost_of=other),
        root,
    ]
    _, get = bluesky(serve, posts)
    assert texts(get(filter="unknown")) == ["image", "thread", "reply", "theirs", "root"]
    assert texts(get(filter="posts_no_replies", limit=2)) == ["image", "theirs"]
    assert texts(get(filter="posts_and_author_threads")) == ["image", "thread", "theirs", "root"]
    assert texts(get(filter="posts_with_media")) == ["image"]
    first = get(includePins="true", limit=2)
    assert texts(first) == ["root", "image", "thread"]
    assert first["feed"][0]["reason"]["$type"].endswith("#reasonPin")
    assert texts(get(includePins="true", cursor=first["cursor"])) == ["reply", "theirs", "root"]

    _, get = mastodon(serve, posts)

    def ages(**parameters):
        return [T - (int(each["id"]) >> 16) // 1000 for each in get(**parameters).json()]

    assert ages(exclude_replies="true") == [0, 1, 3, 9]
    assert ages(exclude_reblogs="1") == [0, 1, 2, 9]
    assert (ages(only_media="true"), ages(pinned="true")) == ([0], [9])
    bound = (T - 3) * 1000 + 1 << 16
    assert ages(max_id=bound) == [3, 9]
    assert (ages(since_id=bound, limit=2), ages(min_id=bound, limit=2)) == ([0, 1], [1, 2])


@pytest.mark.parametrize("open_source", [False, True])
def test_short_and_empty_pages_lose_nothing(serve, open_source):
    awkward = {"short_pages": 0.3, "empty_pages": 0.3, "trailing_page": True}
    _, get = bluesky(serve, numbered(100), open_source=open_source, **awkward)
    pages = [get(limit=5)]
    while "cursor" in pages[-1]:
        pages.append(get(limit=5, cursor=pages[-1]["cursor"]))
    assert [each for page in pages for each in texts(page)] == list(map(str, range(100)))
    assert {len(page["feed"]) for page in pages[:-2]} > {0, 5}


def test_mastodon_clamps_a_page_and_counts_later_ones_apart(serve):
    emulator, get = mastodon(serve, numbered(50), limits={"paging": (1, 900)})
    assert len(get().json()) == 20
    first = get(limit=80)
    onward = parse_qs(urlsplit(first.links["next"]["url"]).query)
    last = get(**onward)
    assert (len(first.json()), len(last.json()), "next" in last.links) == (40, 10, False)
    assert (get(**onward).status_code, get().status_code) == (429, 200)
    emulator.configure(suspended=[0], gone=[1])
    assert (get().json(), get(1).status_code) == ([], 404)


def test_mastodon_writes_html(serve):
    _, get = mastodon(serve, [KnownPost(0, T, "a < b's #Tag", reply_to=KnownPost(1, T - 1))])
    (status,) = get().json()
    assert "a &lt; b&#x27;s <a" in status["content"]
    assert "#<span>Tag</span>" in status["content"]
    assert status["mentions"][0]["id"] == status["in_reply_to_account_id"]


def test_generated_feeds_reach_the_present_and_have_every_oddity(serve, clock):
    emulator, get = bluesky(serve, None)
    pages = json.dumps([get(label, limit=100) for label in range(1, 30)])
    oddities = "reasonRepost notFoundPost viewDetached recordWithMedia generatorView facet#mention"
    assert [
        each for each in [*oddities.split(), "+09:00", ".bsky.social/"] if each not in pages
    ] == []
    assert '"indexedAt": "2027-01-14' in pages
    assert '"indexedAt": "2027-01-16' not in pages
    assert emulator.stats.statuses == {200: 29}


def test_a_known_post_must_name_accounts_of_the_network(star):
    with pytest.raises(InputError, match="no account 'nobody'"):
        Emulator(star, posts=[KnownPost(0, T, mentions=["nobody"])])
