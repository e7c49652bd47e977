"""How Bluesky shows a post: the record that its author wrote, and the server's views of it."""

import re
from collections.abc import Callable
from functools import cache

from edgewalk.emulator.accounts import Accounts
from edgewalk.emulator.messages import Document, timestamp
from edgewalk.emulator.posts.known import KnownPost

_FEED, _EMBED = "app.bsky.feed", "app.bsky.embed"
_BASE_32 = "234567abcdefghijklmnopqrstuvwxyz"
_BLOB = {"$type": "blob", "ref": {"$link": "bafkreiimage"}, "mimeType": "image/png", "size": 1}


def cid(post: KnownPost) -> str:
    """Those of one millisecond sort as their posts do."""
    return f"bafyrei{post.id % 2**64:016x}"


class Views:
    """Those of one response. ``profile`` gives the short form of an account."""

    def __init__(self, accounts: Accounts, profile: Callable[[int], Document]) -> None:
        self._accounts, self._is_live = accounts, not accounts.settings.open_source
        self._profile = cache(lambda label: profile(accounts.number(label)))

    def entry(self, post: KnownPost) -> Document:
        shown = post.repost_of or post
        entry = {"post": self._view(shown)}
        if (parent := shown.reply_to) and not shown.breaks_rule:
            ends = {"root": parent.root, "parent": parent}
            entry["reply"] = {name: self._in_thread(each, shown) for name, each in ends.items()}
            above = parent.reply_to
            if above and "record" in entry["reply"]["parent"] and self._accounts.shows(above):
                entry["reply"]["grandparentAuthor"] = self._profile(above.author)
        if post.repost_of:
            own = {"uri": self._uri(post, "repost"), "cid": cid(post)}
            entry["reason"] = {
                "$type": f"{_FEED}.defs#reasonRepost",
                "by": self._profile(post.author),
                **({} if self._is_live else own),
                "indexedAt": self._indexed(post),
            }
        return entry

    def _view(self, post: KnownPost, depth: int = 0) -> Document:
        embed = self._embed_view(post, depth)
        return {
            "uri": self._uri(post),
            "cid": cid(post),
            "author": self._profile(post.author),
            "record": self._record(post),
            **({"embed": embed} if embed else {}),
            **dict.fromkeys(["bookmarkCount", "replyCount", "quoteCount"], 0),
            "repostCount": post.reposts,
            "likeCount": post.likes,
            "indexedAt": self._indexed(post),
            "labels": [],
        }

    def _in_thread(self, other: KnownPost, post: KnownPost) -> Document:
        if missing := self._missing(other, post, f"{_FEED}.defs#notFoundPost", "#blockedPost"):
            return missing
        return {"$type": f"{_FEED}.defs#postView", **self._view(other)}

    def _quoted(self, other: KnownPost, post: KnownPost, depth: int) -> Document:
        if missing := self._missing(other, post, f"{_EMBED}.record#viewNotFound", "#viewBlocked"):
            return missing
        if post.is_detached:
            uri = self._uri(other)
            return {"$type": f"{_EMBED}.record#viewDetached", "uri": uri, "detached": True}
        view = self._view(other, depth + 1)
        view["value"], view["embeds"] = view.pop("record"), [*filter(None, [view.pop("embed", 0)])]
        return {"$type": f"{_EMBED}.record#viewRecord", **view}

    def _missing(self, other: KnownPost, post: KnownPost, gone: str, blocked: str) -> Document:
        uri = self._reference(other, post)["uri"]
        if post.is_misaddressed or not self._accounts.shows(other):
            return {"$type": gone, "uri": uri, "notFound": True}
        if self._accounts.is_blocked(post.author, other.author):
            author = {"did": self._profile(other.author)["did"]}
            kind = gone.partition("#")[0] + blocked
            return {"$type": kind, "uri": uri, "blocked": True, "author": author}
        return {}

    def _record(self, post: KnownPost) -> Document:
        text, facets = self._rich_text(post)
        reply = post.reply_to and {
            "root": self._reference(post.root, post),
            "parent": self._reference(post.reply_to, post),
        }
        if post.quote_of:
            embedded = self._reference(post.quote_of, post)
        else:
            embedded = self._generator(post) if post.embeds_feed else {}
        optional = {
            "langs": list(post.languages),
            "facets": facets,
            "reply": reply,
            "embed": _embed(post, embedded, ""),
        }
        record = {"$type": f"{_FEED}.post", "text": text, "createdAt": _as_written(post)}
        return record | {name: value for name, value in optional.items() if value}

    def _embed_view(self, post: KnownPost, depth: int) -> Document:
        embedded = {}
        if depth > 1:
            return {}
        if post.quote_of:
            embedded = self._quoted(post.quote_of, post, depth)
        elif post.embeds_feed:
            kind, creator = f"{_FEED}.defs#generatorView", self._profile(post.author)
            embedded = {"$type": kind, **self._generator(post), "creator": creator}
        return _embed(post, embedded, "#view")

    def _generator(self, post: KnownPost) -> Document:
        return {"uri": self._uri(post, "generator"), "cid": cid(post)}

    def _rich_text(self, post: KnownPost) -> tuple[str, list[Document]]:
        """Mentions and shortened links follow the text."""
        text = post.text
        spans = [(*m.span(), "tag", "tag", m[1]) for m in re.finditer(r"(?<!\S)#(\w+)", text)]
        profiles = map(self._profile, post.mentions)
        added = [(f"@{each['handle']}", "mention", "did", each["did"]) for each in profiles]
        added += [
            (f"{each.partition('://')[2][:9]}...", "link", "uri", each) for each in post.links
        ]
        for shown, kind, key, value in added:
            text += f" {shown}"
            spans.append((len(text) - len(shown), len(text), kind, key, value))
        return text, [
            {
                "index": {"byteStart": len(text[:a].encode()), "byteEnd": len(text[:b].encode())},
                "features": [{"$type": f"app.bsky.richtext.facet#{kind}", key: value}],
            }
            for a, b, kind, key, value in spans
        ]

    def _reference(self, other: KnownPost, post: KnownPost) -> Document:
        uri = self._uri(other, by="handle" if post.is_misaddressed else "did")
        return {"uri": uri, "cid": cid(other)}

    def _uri(self, post: KnownPost, collection: str = "post", by: str = "did") -> str:
        number = post.milliseconds * 1000 * 1024 + post.id % 2**16
        key = "".join([_BASE_32[number >> shift & 31] for shift in range(60, -1, -5)])
        return f"at://{self._profile(post.author)[by]}/{_FEED}.{collection}/{key}"

    def _indexed(self, post: KnownPost) -> str:
        seen = min(post.first_seen, self._accounts.settings.clock())
        return timestamp(round(seen * 1000) if self._is_live else post.milliseconds)


def _embed(post: KnownPost, record: Document, suffix: str) -> Document:
    """As it is written, or with the suffix ``#view`` as it is shown."""
    media: Document = {}
    if post.card:
        card = {"uri": post.card, "title": post.text, "description": ""}
        media = {"$type": f"{_EMBED}.external{suffix}", "external": card}
    elif post.has_image:
        image = {"fullsize": "https://cdn.example/1"} if suffix else {"image": _BLOB}
        media = {"$type": f"{_EMBED}.images{suffix}", "images": [{"alt": "", **image}]}
    quote = {"$type": f"{_EMBED}.record{suffix}", "record": record}
    if record and media:
        return {"$type": f"{_EMBED}.recordWithMedia{suffix}", "record": quote, "media": media}
    return quote if record else media


def _as_written(post: KnownPost) -> str:
    """Clients write times in many forms."""
    milliseconds = round(post.time * 1000)
    match post.id % 8 if milliseconds > 0 else None:
        case 0:
            return timestamp(milliseconds).replace("Z", "000+00:00")
        case 1:
            return timestamp(milliseconds + 9 * 3_600_000).replace("Z", "+09:00")
        case 2:
            return timestamp(milliseconds).replace("Z", "000000Z").replace(".000000000", "")
    return timestamp(milliseconds)
