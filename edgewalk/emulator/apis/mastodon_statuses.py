"""An account's statuses, as ``/api/v1/accounts/:id/statuses`` chooses and shows them."""

import html
import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.messages import (
    Document,
    Request,
    Response,
    json_response,
    link_header,
    timestamp,
    whole_number,
)
from edgewalk.emulator.posts.known import KnownPost

_USUAL_LIMIT, _MOST, _MOST_SEARCHED = 20, 40, 10_000
_FLAGS = ("exclude_replies", "exclude_reblogs", "only_media", "pinned")
_HASHTAG = re.compile(r"(?<!\S)#(\w+)")


def statuses(
    api: Api, request: Request, account: int, profile: Callable[[int], Document], *, is_local: bool
) -> Response:
    accounts, loops = api.accounts, account in api.accounts.looping
    size = api.page_size(min(whole_number(request.parameter("limit")) or _USUAL_LIMIT, _MOST))
    high, since, least = (
        None if loops else whole_number(request.parameter(f"{each}_id"))
        for each in ("max", "since", "min")
    )
    ascends, is_wanted = least is not None, _filter(request)
    posts = accounts.posts_between(
        account, (least if ascends else since) or 0, high, oldest_first=ascends
    )
    if _is_set(request, "pinned"):
        posts = filter(None, [accounts.feeds.pinned(account)])
    found = (
        each
        for each in islice(posts, _MOST_SEARCHED)
        # Only some of a remote account's posts have reached this server.
        if is_wanted(each) and _shows(api, each.repost_of or each) and (is_local or each.id % 2)
    )
    page = sorted(islice(found, size), key=lambda each: -each.id)
    response = json_response(list(map(_Statuses(api, profile).of, page)))

    kept = {
        name: request.query[name] for name in ("limit", "tagged", *_FLAGS) if name in request.query
    }

    def address(**bound: int) -> str:
        return f"{api.origin(request)}{request.path}?{urlencode(kept | bound, doseq=True)}"

    if page:
        onward = {"next": address(max_id=page[-1].id)} if len(page) == size or loops else {}
        response.headers |= link_header(onward | {"prev": address(min_id=page[0].id)})
    return response


def _shows(api: Api, post: KnownPost) -> bool:
    """A protected account hides only its lists."""
    return api.accounts.shows(post, if_protected=True)


def _is_set(request: Request, flag: str) -> bool:
    return request.parameter(flag) in ("true", "1")


def _filter(request: Request) -> Callable[[KnownPost], bool]:
    no_replies, no_reblogs, only_media, _ = (_is_set(request, each) for each in _FLAGS)
    tag = (request.parameter("tagged") or "").lower()

    def is_wanted(post: KnownPost) -> bool:
        answers_another = post.reply_to and str(post.reply_to.author) != str(post.author)
        return not (
            (no_replies and answers_another)
            or (no_reblogs and post.repost_of)
            or (only_media and not post.has_image)
            or (tag and tag not in _HASHTAG.findall(post.text.lower()))
        )

    return is_wanted


class _Statuses:
    """Those of one response."""

    def __init__(self, api: Api, profile: Callable[[int], Document]) -> None:
        self._api = api
        self._profile = cache(lambda label: profile(api.accounts.number(label)))

    def of(self, post: KnownPost, *, is_quoted: bool = False) -> Document:
        parent = post.reply_to
        mentioned = list(map(str, post.mentions))
        if parent and not post.is_misaddressed and str(parent.author) != str(post.author):
            mentioned.insert(0, str(parent.author))
        mentions = list(map(self._profile, dict.fromkeys(mentioned)))
        status: dict[str, Any] = {
            "id": str(max(post.id, 1)),
            "created_at": timestamp(max(post.milliseconds, 0)),
            "in_reply_to_id": str(parent.id) if parent and _shows(self._api, parent) else None,
            "in_reply_to_account_id": parent and self._profile(parent.author)["id"],
            "sensitive": False,
            "spoiler_text": "",
            "visibility": "public" if post.id % 10 else "unlisted",
            "language": next((each.partition("-")[0] for each in post.languages), None),
            "url": self._url(post),
            "replies_count": 0,
            "reblogs_count": post.reposts,
            "favourites_count": post.likes,
            "content": "" if post.repost_of else self._content(post, mentions),
            "reblog": post.repost_of and self.of(post.repost_of),
            "account": self._profile(post.author),
            "media_attachments": [{"id": "1", "type": "image"}] * post.has_image,
            "mentions": [
                {k: each[k] for k in ("id", "username", "url", "acct")} for each in mentions
            ],
            "tags": [{"name": each.lower()} for each in _HASHTAG.findall(post.text)],
            "emojis": [],
            "card": post.card and {"url": post.card, "title": post.text, "type": "link"},
        }
        if not self._api.settings.old_mastodon:
            status |= {"quotes_count": 0, "quote": self._quote(post, is_shallow=is_quoted)}
        return status

    def _quote(self, post: KnownPost, *, is_shallow: bool) -> Document | None:
        if not (quoted := post.quote_of):
            return None
        if not _shows(self._api, quoted):
            return {"state": "deleted", "quoted_status": None}
        if post.is_detached or self._api.accounts.is_blocked(post.author, quoted.author):
            return {"state": "revoked", "quoted_status": None}
        if is_shallow:
            return {"state": "accepted", "quoted_status_id": str(quoted.id)}
        return {"state": "accepted", "quoted_status": self.of(quoted, is_quoted=True)}

    def _content(self, post: KnownPost, mentions: list[Document]) -> str:
        """Mentions and hashtags are links too, and each is cut into spans."""
        tag = f'<a href="https://{self._api.domain}/tags/\\1" class="mention hashtag" rel="tag">'
        text = _HASHTAG.sub(tag + r"#<span>\1</span></a>", html.escape(post.text))
        parts = [
            f'<span class="h-card"><a href="{each["url"]}" class="u-url mention">'
            f"@<span>{each['username']}</span></a></span>"
            for each in mentions
        ]
        parts.append(text.replace("\n", "<br />"))
        parts += map(_link, dict.fromkeys(filter(None, [*post.links, post.card])))
        quoted = post.quote_of and _link(self._url(post.quote_of))
        inline = f'<p class="quote-inline">RE: {quoted}</p>' if quoted else ""
        return f"{inline}<p>{' '.join(parts)}</p>"

    def _url(self, post: KnownPost) -> str:
        return f"{self._profile(post.author)['url']}/{post.id}"


def _link(address: str) -> str:
    scheme, mark, rest = address.partition("://")
    spans = (("invisible", scheme + mark), ("ellipsis", rest[:30]), ("invisible", rest[30:]))
    shown = "".join(f'<span class="{role}">{html.escape(part)}</span>' for role, part in spans)
    return f'<a href="{html.escape(address)}" rel="nofollow noopener" target="_blank">{shown}</a>'
