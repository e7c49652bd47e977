"""Posts by the accounts of the known graph, what a reader should make of each, and their writer."""

import time
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from edgewalk.emulator.posts.known import YEAR_ZERO, KnownPost
from tests.bluesky_server import known_graph

SINCE, UNTIL = datetime(2024, 3, 1, tzinfo=UTC), datetime(2024, 4, 1, tzinfo=UTC)
MARKER = "zqxmarker"
BROKEN = "plain11"
"""It quotes by a handle in place of a DID, and the server answers 500 for its feed."""


class Known(NamedTuple):
    """``reply``, ``quote`` and ``repost`` name earlier posts. ``ties`` are those that count."""

    author: str
    day: float
    """Since the period's start."""
    ties: str = ""
    reply: str | None = None
    quote: str | None = None
    repost: str | None = None
    mentions: tuple[str, ...] = ()
    link: str | None = None
    card: str | None = None
    language: str | None = None
    words: str = ""

    @property
    def time(self):
        return SINCE + timedelta(days=self.day)

    @property
    def kind(self):
        return next((each for each in ("repost", "reply", "quote") if getattr(self, each)), "post")

    @property
    def links(self):
        return [f"https://www.{self.link}/{MARKER}"] if self.link else []

    @property
    def languages(self):
        return [self.language, "de"] if self.language else []

    @property
    def ends(self):
        return [tuple(each.split(":")) for each in self.ties.split()]


POSTS = {
    "root": Known("plain0", 1, language="en-US", link="news.example", words="a Heron"),
    "answer": Known("plain1", 2, "replies:plain0", reply="root", language="ja"),
    "rejoinder": Known("plain0", 3, "replies:plain1", reply="answer"),
    "thread": Known("plain0", 4, reply="rejoinder"),
    "again": Known("plain1", 5, "replies:plain0", reply="thread"),
    "all at once": Known(
        "plain2",
        6,
        "replies:plain1 quotes:plain0 mentions:plain3 mentions:hub",
        reply="answer",
        quote="root",
        mentions=("plain3", "hub"),
    ),
    "quote": Known("plain3", 7, "quotes:plain0", quote="root"),
    "quote with media": Known("plain3", 8, "quotes:plain1", quote="answer", card="card.example"),
    "card": Known("plain3", 9, card="card.example", words="herons"),
    "embedded feed": Known("plain3", 10),
    "repost": Known("plain4", 11, "reposts:plain0", repost="root"),
    "repost of a reply": Known("plain4", 12, "reposts:plain2", repost="all at once"),
    "deleted": Known("plain5", 13),
    "orphan": Known("plain6", 14, "replies:plain5", reply="deleted"),
    "orphaned quote": Known("plain6", 15, "quotes:plain5", quote="deleted"),
    "orphaned repost": Known("plain6", 16, repost="deleted"),
    "detacher": Known("plain5", 17),
    "detached": Known("plain7", 18, "quotes:plain5", quote="detacher"),
    "gated": Known("plain5", 19),
    "gatecrasher": Known("plain7", 20, "replies:plain5", reply="gated"),
    "blocker's": Known("blocker", 21),
    "blocked reply": Known(
        "plain1", 22, "mentions:hub", reply="blocker's", mentions=("blocker", "hub")
    ),
    "blocked quote": Known("plain2", 23, quote="blocker's"),
    "opted out": Known("unvisited", 24, "replies:plain0", reply="root"),
    "to opted out": Known("plain8", 25, "replies:unvisited", reply="opted out"),
    "taken down": Known("takendown", 26),
    "to taken down": Known("plain8", 27, "replies:takendown", reply="taken down"),
    "by handle": Known(BROKEN, 28, quote="root"),
    "at the start": Known("plain9", 0, "mentions:plain0", mentions=("plain0",)),
    "at the end": Known("plain9", 31, "mentions:plain0", mentions=("plain0",)),
    "backdated": Known("plain9", -100, "replies:plain0", reply="root"),
    "postdated": Known("plain9", 36_500, "replies:plain0", reply="root"),
    "only before": Known("plain10", -1, "replies:plain0", reply="root"),
    **{
        f"hub's {day}": Known("hub", day + 0.5, "replies:plain0", reply="root")
        for day in range(-20, 120, 4)
    },
}
UNSEEN = {"deleted", "orphaned repost", "taken down"}
LIKES = {"root": ["plain1", "plain2", "hub"], "answer": ["plain0"]}
ANCIENT = "0000-01-01T00:00:00.000Z"
"""The time of one more post by plain9."""


def feed_of(author):
    """The names of its posts in the period, newest first."""
    own = [name for name, post in POSTS.items() if post.author == author and name not in UNSEEN]
    return sorted((n for n in own if SINCE <= POSTS[n].time < UNTIL), key=lambda n: -POSTS[n].day)


def emulated_posts():
    made, now = {}, time.time()
    for name, post in POSTS.items():
        made[name] = KnownPost(
            post.author,
            post.time.timestamp(),
            f"{MARKER} {post.words}",
            reply_to=made.get(post.reply),
            quote_of=made.get(post.quote),
            repost_of=made.get(post.repost),
            mentions=post.mentions,
            links=post.links,
            card=post.card and f"https://{post.card}/",
            languages=post.languages,
            likes=len(LIKES.get(name, ())),
            reposts=sum(each.repost == name for each in POSTS.values()),
            seen=now,
            is_deleted=name == "deleted",
            is_detached=name == "detached",
            breaks_rule=name == "gatecrasher",
            embeds_feed=name == "embedded feed",
        )
    return [*made.values(), KnownPost("plain9", YEAR_ZERO, MARKER, seen=now)]


class Writer(known_graph.Writer):
    def _write_content(self):
        super()._write_content()
        self._refs = {}
        for name, post in POSTS.items():
            made = {"createdAt": f"{post.time:%FT%T}.000Z"}
            if post.repost:
                self._create(post.author, "repost", subject=self._refs[post.repost], **made)
            else:
                self._refs[name] = self._create(post.author, "post", **self._fields(name), **made)
            if name == "gated":  # The server judges a reply as it comes in.
                self._gate(name, "threadgate", allow=[])
                self._server.settle()
            for fan in LIKES.get(name, ()):
                self._create(fan, "like", subject=self._refs[name])
        self._create("plain9", "post", text=MARKER, createdAt=ANCIENT)
        self._server.settle()
        self._gate("detacher", "postgate", detachedEmbeddingUris=[self._refs["detached"]["uri"]])
        gone = {"collection": "app.bsky.feed.post", "rkey": self._key("deleted")}
        self._post("repo.deleteRecord", "plain5", repo=self.dids["plain5"], **gone)

    def _fields(self, name):
        post = POSTS[name]
        features = [{"$type": "mention", "did": self.dids[each]} for each in post.mentions]
        features += [{"$type": "link", "uri": each} for each in post.links]
        features = [f | {"$type": f"app.bsky.richtext.facet#{f['$type']}"} for f in features]
        fields = {
            "text": f"{MARKER} {post.words}",
            "facets": [
                {"index": {"byteStart": 0, "byteEnd": 1}, "features": [f]} for f in features
            ],
            "langs": post.languages,
            "embed": self._embed(name),
        }
        if root := post.reply:
            while POSTS[root].reply:
                root = POSTS[root].reply
            fields["reply"] = {"parent": self._refs[post.reply], "root": self._refs[root]}
        return {key: value for key, value in fields.items() if value}

    def _embed(self, name):
        post = POSTS[name]
        ref = self._refs.get(post.quote)
        if name == "embedded feed":
            ref = self._create(post.author, "generator", did="did:web:a.test", displayName=MARKER)
        if name == "by handle":
            ref = ref | {"uri": ref["uri"].replace(self.dids["plain0"], "plain0-ew.test")}
        quote = ref and {"$type": "app.bsky.embed.record", "record": ref}
        external = {"uri": f"https://{post.card}/", "title": MARKER, "description": MARKER}
        card = post.card and {"$type": "app.bsky.embed.external", "external": external}
        if quote and card:
            return {"$type": "app.bsky.embed.recordWithMedia", "record": quote, "media": card}
        return quote or card

    def _gate(self, name, kind, **rules):
        self._create(
            POSTS[name].author, kind, self._key(name), post=self._refs[name]["uri"], **rules
        )

    def _key(self, name):
        return self._refs[name]["uri"].rpartition("/")[2]

    def _create(self, author, kind, key=None, **fields):
        writes = [self._record(f"feed.{kind}", **fields) | ({"rkey": key} if key else {})]
        # The PDS would refuse the year 0000, which other servers pass on.
        body = {"repo": self.dids[author], "writes": writes, "validate": False}
        [made] = self._post("repo.applyWrites", author, **body).json()["results"]
        return {"uri": made["uri"], "cid": made["cid"]}
