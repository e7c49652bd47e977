"""Bluesky's public AppView. It has no private accounts, so a protected one is deactivated."""

import json
import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from edgewalk.emulator.apis import ids, plc, relay
from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.apis.bluesky_feed import MalformedCursorError, author_feed
from edgewalk.emulator.apis.bluesky_posts import Views
from edgewalk.emulator.apis.limits import Bucket, LimitStatus
from edgewalk.emulator.joining import creation_times
from edgewalk.emulator.messages import (
    RefusedError,
    Request,
    Response,
    json_response,
    text_response,
    whole_number,
)
from edgewalk.graph.network import Direction
from edgewalk.graph.rehearsal.bios import bio

_ALL_CALLS = Bucket("all", (3000, 300))
_SUFFIX = ".bsky.social"
_CREATED = "2024-02-01T10:00:00.000Z"
_HANDLE = r"([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z]([a-z0-9-]{0,61}[a-z0-9])?"
_ACTOR = re.compile(rf"did:[a-z]+:[\w.:%-]*[\w.-]|{_HANDLE}", re.ASCII | re.IGNORECASE)
_CURSOR = re.compile(r"3l([0-9a-f]{2})([0-9a-f]{9})")
_LIST, _STARTER_PACK = "app.bsky.graph.list", "app.bsky.graph.starterpack"
_SAMPLE_OF_PACK = 12
_SERVER_ERRORS = {
    500: ("InternalServerError", "Internal Server Error"),
    502: ("UpstreamFailure", "Upstream Failure"),
    503: ("NotEnoughResources", "Not Enough Resources"),
    504: ("UpstreamTimeout", "Upstream Timeout"),
}
_MISSING_PROFILES = {
    "gone": ("InvalidRequest", "Profile not found"),
    "suspended": ("AccountTakedown", "Account has been suspended"),
    "protected": ("AccountDeactivated", "Account is deactivated"),
}


class BlueskyApi(Api):
    allowed_names = r"[A-Za-z0-9]([A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
    bucket_names = (_ALL_CALLS.name, plc.BUCKET.name)

    def account_id(self, account: int) -> str:
        return ids.dids([account])[0]

    def number_of(self, account_id: str) -> int | None:
        return ids.number_of_did(account_id)

    def start_handle(self, account: int) -> str:
        name = self.names.of(account).lower()
        return name if "." in name else name + _SUFFIX

    def add_list(self, owner: int, members: list[int], *, is_starter_pack: bool) -> str:
        """Its address on the web. A pack's key differs from its list's in the second letter."""
        key, handle = f"{len(self.world.lists):011x}", self.start_handle(owner)
        self.world.lists[f"at://{self.account_id(owner)}/{_LIST}/3j{key}"] = members
        path = f"starter-pack/{handle}/3k" if is_starter_pack else f"profile/{handle}/lists/3j"
        return f"https://{self.domain}/{path}{key}"

    def check_access(self, request: Request) -> None:
        if self.settings.revoked:
            raise _refusal("ExpiredToken", "Token has expired")
        if not self.accepts(request.token or ""):
            raise _refusal("AuthenticationRequired", "Authentication Required", 401)

    def buckets(self, request: Request) -> Sequence[Bucket]:
        return (plc.BUCKET if request.path == plc.PATH else _ALL_CALLS,)

    def limit_headers(self, allowance: LimitStatus, now: float) -> dict[str, str]:
        return {
            "RateLimit-Limit": str(allowance.limit),
            "RateLimit-Remaining": str(allowance.remaining),
            "RateLimit-Reset": str(math.floor(allowance.reset)),
            "RateLimit-Policy": f"{allowance.limit};w={allowance.seconds:g}",
        }

    def too_many_requests(self, bucket: Bucket | None, wait: float) -> Response:
        response = _refusal("RateLimitExceeded", "Rate Limit Exceeded", 429).response
        if self.settings.limit_headers:
            response.headers["Retry-After"] = str(math.ceil(wait))
        return response

    def server_error(self, status: int) -> Response:
        return _refusal(*_SERVER_ERRORS[status], status).response

    def route(self, request: Request) -> Response:
        if request.method != "GET":
            raise _refusal(
                "InvalidRequest", f"Incorrect HTTP method ({request.method}) expected GET"
            )
        match request.path.split("/"):
            case ["", "xrpc", "app.bsky.graph.getFollowers"]:
                return self._list(request, "followers")
            case ["", "xrpc", "app.bsky.graph.getFollows"]:
                return self._list(request, "follows")
            case ["", "xrpc", "app.bsky.graph.getRelationships"]:
                return self._relationships(request)
            case ["", "xrpc", "app.bsky.graph.getList"]:
                return self._members(request)
            case ["", "xrpc", "app.bsky.graph.getStarterPack"]:
                return self._starter_pack(request)
            case ["", "xrpc", "app.bsky.feed.getAuthorFeed"]:
                return self._feed(request)
            case ["", "xrpc", "app.bsky.actor.getProfile"]:
                return self._profile(request)
            case ["", "xrpc", "app.bsky.actor.getProfiles"]:
                return self._profiles(request)
            case ["", "xrpc", "com.atproto.identity.resolveHandle"]:
                return self._resolve_handle(request)
            case ["", "xrpc", "com.atproto.sync.listRepos"] if not self.settings.relay:
                return self._repos(request)
            case ["", "export"] if not self.settings.relay:
                return plc.export(self, request)
            case ["", "xrpc", _]:
                raise _refusal("MethodNotImplemented", "Method Not Implemented", 501)
        raise _refusal("NotFound", "Not Found", 404)

    def _list(self, request: Request, direction: Direction) -> Response:
        actor = _actors(request, "actor", 1)[0]
        limit = _limit(request, default=50, most=100)
        account = self._find(actor)
        if account is None or self.accounts.state(account):
            raise _refusal("InvalidRequest", f"Actor not found: {actor}")
        cursor = request.parameter("cursor")
        members: list[int] = []
        following = None
        if "::" not in (cursor or ""):
            members, following = self.cursor_page(account, direction, self._position(cursor), limit)
        subject, *entries = self._entries([account, *members])
        text = f'{{"subject":{subject},"{direction}":[{",".join(entries)}]'
        if following is not None:
            text += f',"cursor":"{self._cursor(following)}"'
        return text_response(text + "}", users=len(members))

    def _feed(self, request: Request) -> Response:
        account = self._find(_actors(request, "actor", 1)[0])
        limit = _limit(request, default=50, most=100)
        if account is None or self.accounts.state(account):
            raise _refusal(*_MISSING_PROFILES["gone"])
        views = Views(self.accounts, self._author)
        try:
            return json_response(author_feed(self, views, request, account, limit))
        except MalformedCursorError:
            raise self._bad_cursor() from None

    def _author(self, account: int) -> dict[str, Any]:
        did, (created,) = self.account_id(account), self._creation_times([account])
        handle, labels = self.start_handle(account), self._labels(account, did)
        return {"did": did, "handle": handle, "labels": labels, "createdAt": created}

    def _members(self, request: Request) -> Response:
        """Accounts that cannot be read are dropped after a page is cut, so it can be short."""
        uri, size = _record(request, "list"), self.page_size(_limit(request, default=50, most=100))
        members = self._published(uri, "List not found")
        start = self._position(request.parameter("cursor")) or 0
        items = self._items(uri, members[start : start + size])
        page: dict[str, Any] = {"list": {"uri": uri, "listItemCount": len(members)}, "items": items}
        if start + size < len(members) or (self.settings.trailing_page and start < len(members)):
            page["cursor"] = self._cursor(start + size)
        return json_response(page, users=len(items))

    def _starter_pack(self, request: Request) -> Response:
        uri = _record(request, "starterPack")
        of_list = uri.replace(f"/{_STARTER_PACK}/3k", f"/{_LIST}/3j")
        members = self._published(of_list if of_list != uri else "", "Starter pack not found")
        pack = {
            "uri": uri,
            "list": {"uri": of_list, "listItemCount": len(members)},
            "listItemsSample": self._items(of_list, members[:_SAMPLE_OF_PACK]),
        }
        return json_response({"starterPack": pack})

    def _published(self, uri: str, message: str) -> list[int]:
        owner = self.with_id(uri.removeprefix("at://").partition("/")[0])
        if uri not in self.world.lists or owner is None or self.accounts.state(owner):
            raise _refusal("InvalidRequest", message)
        return self.world.lists[uri]

    def _items(self, uri: str, members: list[int]) -> list[dict[str, Any]]:
        shown = [each for each in members if not self.accounts.state(each)]
        owner = uri.partition(f"/{_LIST}/")[0]
        return [
            {"uri": f"{owner}/app.bsky.graph.listitem/3l{each:011x}", "subject": json.loads(entry)}
            for each, entry in zip(shown, self._entries(shown), strict=True)
        ]

    def _relationships(self, request: Request) -> Response:
        actor = _actors(request, "actor", 1)[0]
        others = _actors(request, "others", 30) if request.query.get("others") else []
        rows = [self._relationship(actor, other) for other in others]
        return json_response({"actor": actor, "relationships": rows})

    def _relationship(self, actor: str, other: str) -> dict[str, Any]:
        """Raw follows, those of accounts that are gone included. Handles are not resolved."""
        if not other.startswith("did:"):
            return {"$type": "app.bsky.graph.defs#notFoundActor", "actor": other, "notFound": True}
        row = {"$type": "app.bsky.graph.defs#relationship", "did": other}
        for name, ends in {"following": (actor, other), "followedBy": (other, actor)}.items():
            follower, followed = map(self.with_id, ends)
            if follower is None or followed is None:
                break
            if self.accounts.has_follow(follower, followed):
                row[name] = f"at://{ends[0]}/app.bsky.graph.follow/3l{followed:011x}"
        return row

    def _cursor(self, position: int) -> str:
        return f"3l{self.world.cursor_generation % 256:02x}{position:09x}"

    def _position(self, cursor: str | None) -> int | None:
        if not cursor:
            return None
        match = _CURSOR.fullmatch(cursor)
        if not match or int(match[1], 16) != self.world.cursor_generation % 256:
            raise self._bad_cursor()
        return int(match[2], 16)

    def _bad_cursor(self) -> RefusedError:
        if self.settings.other_forms:
            return _refusal("InvalidRequest", "Malformed cursor")
        return RefusedError(self.server_error(500))

    def _entries(self, accounts: list[int]) -> list[str]:
        opted_out = self.accounts.has_opted_out
        has_bios = self.settings.varied_profiles or self._has_own_bios
        # Written as text, which is several times quicker than encoding a dict for each entry.
        return [
            f'{{"did":"{did}","handle":"{handle}",{self._bio_field(account) if has_bios else ""}'
            f'"createdAt":"{created}","labels":'
            f"{json.dumps(self._labels(account, did)) if opted_out(account) else '[]'}}}"
            for account, did, handle, created in zip(
                accounts,
                ids.dids(accounts),
                map(self.start_handle, accounts),
                self._creation_times(accounts),
                strict=True,
            )
        ]

    @cached_property
    def _has_own_bios(self) -> bool:
        return "description" in self.accounts.network.attributes(0)

    def _bio(self, account: int) -> Any:
        own = self.accounts.attributes(account).get("description") if self._has_own_bios else None
        if own is None and self.settings.varied_profiles:
            return bio(account, sum(self.accounts.counts(account)))
        return own

    def _bio_field(self, account: int) -> str:
        description = self._bio(account)
        return "" if description is None else f'"description":{json.dumps(description)},'

    def _profile(self, request: Request) -> Response:
        account = self._find(_actors(request, "actor", 1)[0])
        if account is None:
            raise _refusal(*_MISSING_PROFILES["gone"])
        if state := self.accounts.state(account):
            raise _refusal(*_MISSING_PROFILES[state])
        (created,) = self._creation_times([account])
        return json_response(self._detailed(account, self.account_id(account), created), users=1)

    def _profiles(self, request: Request) -> Response:
        found = map(self._find, _actors(request, "actors", 25))
        shown = [each for each in found if each is not None and not self.accounts.state(each)]
        profiles = list(map(self._detailed, shown, ids.dids(shown), self._creation_times(shown)))
        return json_response({"profiles": profiles}, users=len(profiles))

    def _detailed(self, account: int, did: str, created: str) -> dict[str, Any]:
        followers, follows = self.accounts.counts(account)
        posts, attributes = self.posts_and_attributes(account)
        if description := self._bio(account):
            attributes = {"description": description} | attributes
        return attributes | {
            "did": did,
            "handle": self.start_handle(account),
            "displayName": self.accounts.network.label(account),
            "followersCount": followers,
            "followsCount": follows,
            "postsCount": posts,
            "labels": self._labels(account, did),
            "createdAt": created,
            "indexedAt": created,
        }

    def _labels(self, account: int, did: str) -> list[dict[str, str]]:
        if not self.accounts.has_opted_out(account):
            return []
        record = f"at://{did}/app.bsky.actor.profile/self"
        return [{"src": did, "uri": record, "val": "!no-unauthenticated", "cts": _CREATED}]

    def _resolve_handle(self, request: Request) -> Response:
        handle = _actors(request, "handle", 1)[0]
        if handle.startswith("did:"):
            raise _bad_parameter(request, "handle must be a valid handle")
        account = self._find(handle)
        if account is None or self.accounts.state(account) == "gone":
            raise _refusal("InvalidRequest", "Unable to resolve handle")
        return json_response({"did": self.account_id(account)})

    def _repos(self, request: Request) -> Response:
        if self.settings.relay_down:
            return self.server_error(503)
        return relay.list_repos(self.accounts, request)

    def _creation_times(self, accounts: list[int]) -> list[str]:
        if not self.settings.varied_profiles:
            return [_CREATED] * len(accounts)
        numbers = np.array(accounts, np.int64)
        return creation_times(numbers, self.accounts.directory.shares_before(numbers))

    def _find(self, actor: str) -> int | None:
        if actor.startswith("did:"):
            return self.with_id(actor)
        handle = actor.lower()
        account = self.names.find(handle.removesuffix(_SUFFIX))
        if account is None or handle == "handle.invalid" or self.start_handle(account) != handle:
            return None
        return account


class RelayApi(BlueskyApi):
    """The relay and the PLC log at an address of their own, with no profiles or follows."""

    def route(self, request: Request) -> Response:
        if request.path == plc.PATH:
            return plc.export(self, request)
        if request.path != relay.PATH:
            raise _refusal("NotFound", "Not Found", 404)
        return self._repos(request)


def _refusal(error: str, message: str, status: int = 400) -> RefusedError:
    return RefusedError(json_response({"error": error, "message": message}, status))


def _bad_parameter(request: Request, problem: str) -> RefusedError:
    method = request.path.removeprefix("/xrpc/")
    return _refusal("InvalidRequest", f"Invalid {method} params: {problem}")


def _actors(request: Request, name: str, most: int) -> list[str]:
    actors = request.query.get(name)
    if not actors:
        raise _bad_parameter(request, f'Params must have the property "{name}"')
    if len(actors) > most:
        raise _bad_parameter(request, f"{name} must not have more than {most} elements")
    if not all(len(actor) <= 2048 and _ACTOR.fullmatch(actor) for actor in actors):
        raise _bad_parameter(request, f"{name} must be a valid did or a handle")
    return actors


def _record(request: Request, name: str) -> str:
    uri = request.parameter(name) or ""
    if not uri.startswith("at://"):
        raise _bad_parameter(request, f"{name} must be a valid at-uri")
    return uri


def _limit(request: Request, *, default: int, most: int) -> int:
    text = request.parameter("limit")
    limit = default if text is None else whole_number(text)
    if limit is None or not 1 <= limit <= most:
        raise _bad_parameter(request, f"limit must be an integer from 1 to {most}")
    return limit
