"""One Mastodon server. Of an account from elsewhere, it knows only the follows with its own."""

import html
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from edgewalk.emulator.accounts import Members
from edgewalk.emulator.apis.base import Api, World
from edgewalk.emulator.apis.ids import Snowflakes
from edgewalk.emulator.apis.limits import Bucket, LimitStatus
from edgewalk.emulator.apis.mastodon_statuses import statuses
from edgewalk.emulator.messages import (
    RefusedError,
    Request,
    Response,
    json_response,
    link_header,
    whole_number,
)
from edgewalk.graph.network import Direction

_IDS = Snowflakes("mastodon", lowest=109_300_000_000_000_000, bits=52)
_LISTS: dict[str, Direction] = {"followers": "followers", "following": "follows"}
_PAGING_PARAMETERS = {"max_id", "min_id", "since_id", "page"}
_FIRST_FOLLOW_ID = 5000
_DIRECTORY_SIZE = 2000


class MastodonApi(Api):
    allowed_names = r"[A-Za-z0-9_]{1,30}"
    bucket_names = ("all", "user", "paging")

    def __init__(self, world: World, domain: str, url: str) -> None:
        super().__init__(world, domain, url)
        self._place = world.domains.index(domain)

    def account_id(self, account: int) -> str:
        # All servers use the same ids, each for different people.
        return _IDS.of((account + self._place) % self.accounts.network.account_count)

    def number_of(self, account_id: str) -> int | None:
        number, total = _IDS.number(account_id), self.accounts.network.account_count
        return None if number is None or number >= total else (number - self._place) % total

    def start_handle(self, account: int) -> str:
        return f"{self.names.of(account)}@{self.world.domains[self.world.home(account)]}"

    def check_access(self, request: Request) -> None:
        if self.domain in self.settings.banned_by:
            raise RefusedError(Response(403, b"Forbidden", {"Content-Type": "text/plain"}))
        if not self.accepts(request.token or ""):
            if request.token:
                raise _refusal(401, "The access token is invalid")
            raise _refusal(401, "This method requires an authenticated user")

    def buckets(self, request: Request) -> Sequence[Bucket]:
        buckets = [Bucket("all", (300, 300), aligned=True, scope=request.token or "")]
        if request.token:
            buckets.append(Bucket("user", (1500, 300), published=False, aligned=True))
        if not _PAGING_PARAMETERS.isdisjoint(request.query):
            scope = "user" if request.token else ""
            buckets.append(Bucket("paging", (300, 900), published=False, aligned=True, scope=scope))
        return buckets

    def limit_headers(self, allowance: LimitStatus, now: float) -> dict[str, str]:
        second = math.ceil(allowance.reset)
        moment = datetime.fromtimestamp(second, UTC).replace(microsecond=int(now % 1 * 1e6))
        reset = str(second) if self.settings.epoch_reset else f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z"
        return {
            "X-RateLimit-Limit": str(allowance.limit),
            "X-RateLimit-Remaining": str(allowance.remaining),
            "X-RateLimit-Reset": reset,
        }

    def too_many_requests(self, bucket: Bucket | None, wait: float) -> Response:
        return _refusal(429, "Too many requests").response

    def server_error(self, status: int) -> Response:
        text = "There was a temporary problem serving your request, please try again"
        return _refusal(status, text).response

    def route(self, request: Request) -> Response:
        match [request.method, *request.path.removesuffix("/").split("/")]:
            case ["GET", "", "api", "v1", "accounts"] if not self.settings.old_mastodon:
                return self._batch(request.query.get("id[]", []))
            case ["GET", "", "api", "v1", "accounts", "lookup"]:
                return self._single(self._look_up(request.parameter("acct") or ""))
            case ["GET", "", "api", "v1", "accounts", account_id]:
                return self._single(self.with_id(account_id))
            case ["GET", "", "api", "v1", "accounts", account_id, name] if name in _LISTS:
                return self._list(request, self._existing(self.with_id(account_id)), name)
            case ["GET", "", "api", "v1", "accounts", account_id, "statuses"]:
                return self._statuses(request, self._existing(self.with_id(account_id)))
            case ["GET", "", "api", "v1", "directory"]:
                return self._directory(request)
        raise _refusal(404, "Not Found")

    def _existing(self, account: int | None) -> int:
        if account is None or self.accounts.state(account) == "gone":
            raise _refusal(404, "Record not found")
        if self.settings.other_forms and self.accounts.state(account) == "suspended":
            raise _refusal(410, "Gone")
        return account

    def _single(self, account: int | None) -> Response:
        return json_response(self._account(self._existing(account)), users=1)

    def _several(self, accounts: Sequence[int], *, counts: bool = True) -> Response:
        shown = [self._account(account, counts=counts) for account in accounts]
        return json_response(shown, users=len(shown))

    def _batch(self, account_ids: list[str]) -> Response:
        if len(set(account_ids)) > 40:
            raise _refusal(422, "Validation failed")
        found = {account for account in map(self.with_id, account_ids) if account is not None}
        return self._several([a for a in sorted(found) if self.accounts.state(a) != "gone"])

    def _look_up(self, acct: str) -> int | None:
        name, _, domain = acct.removeprefix("@").partition("@")
        account = self.names.find(name)
        if account is None:
            return None
        home = self.world.domains[self.world.home(account)]
        is_known = home == self.domain or any(
            len(self._local_members(account, direction)) for direction in _LISTS.values()
        )
        return account if is_known and home.lower() == (domain or self.domain).lower() else None

    def _directory(self, request: Request) -> Response:
        only_local = request.parameter("local") in ("true", "1")
        listed = [
            account
            for account in range(min(self.accounts.network.account_count, _DIRECTORY_SIZE))
            if not self.accounts.state(account) and (self._is_local(account) or not only_local)
        ]
        offset = whole_number(request.parameter("offset")) or 0
        return self._several(listed[offset : offset + _limit(request)])

    def _list(self, request: Request, account: int, name: str) -> Response:
        if self.accounts.state(account):
            return json_response([])
        size, direction = self.page_size(_limit(request)), _LISTS[name]
        # A follow's id is its place in the list, counted from the oldest.
        max_id = whole_number(request.parameter("max_id"))
        from_top = max_id is None or account in self.accounts.looping
        older = None if from_top else max((max_id or 0) - _FIRST_FOLLOW_ID, 0)
        if self._is_local(account):
            members, left = self.accounts.page(account, direction, older, size)
        else:
            known = self._local_members(account, direction)[:older]
            members, left = known[::-1][:size].tolist(), max(len(known) - size, 0)
        newest_id = _FIRST_FOLLOW_ID + left + len(members) - 1
        if since_id := whole_number(request.parameter("since_id")):
            members = members[: max(newest_id - since_id, 0)]

        response = self._several(members, counts=self.settings.entry_counts)
        address = f"{self.origin(request)}/api/v1/accounts/{self.account_id(account)}/{name}?"
        if "limit" in request.query:
            address += f"limit={whole_number(request.parameter('limit')) or size}&"
        links = {}
        if len(members) == size or account in self.accounts.looping:
            links["next"] = f"{address}max_id={_FIRST_FOLLOW_ID + left}"
        if members:
            links["prev"] = f"{address}since_id={newest_id}"
        response.headers |= link_header(links)
        return response

    def _statuses(self, request: Request, account: int) -> Response:
        if self.accounts.state(account) == "suspended":
            return json_response([])
        return statuses(self, request, account, self._account, is_local=self._is_local(account))

    def _is_local(self, account: int) -> bool:
        return self.world.home(account) == self._place

    def _local_members(self, account: int, direction: Direction) -> Members:
        members = self.accounts.whole_list(account, direction)
        local: Members = members[self.world.homes(members) == self._place]
        return local

    def _account(self, account: int, *, counts: bool = True) -> dict[str, Any]:
        name, state = self.names.of(account), self.accounts.state(account)
        scheme = "http" if isinstance(self.settings.servers, int) else "https"
        home = f"{scheme}://{self.world.domains[self.world.home(account)]}"
        posts, attributes = self.posts_and_attributes(account)
        label = self.accounts.network.label(account)
        if state == "suspended":
            attributes, label = {}, ""
        note = html.escape(str(attributes.get("note", "")))
        shown = attributes | {
            "id": self.account_id(account),
            "username": name,
            "acct": name if self._is_local(account) else self.start_handle(account),
            "display_name": label,
            "url": f"{home}/@{name}",
            "uri": f"{home}/users/{name}",
            "note": note and f"<p>{note}</p>",
            "locked": attributes.get("locked") is True,
            "bot": attributes.get("bot") is True,
            "group": False,
            "discoverable": not state,
            "created_at": "2022-11-07T00:00:00.000Z",
            "last_status_at": None,
            "statuses_count": posts,
            "fields": [
                {"name": field, "value": html.escape(str(value)), "verified_at": None}
                for field, value in attributes.items()
            ],
            "emojis": [],
        }
        if counts:
            shown["followers_count"], shown["following_count"] = self.accounts.counts(account)
            if state == "protected" and self.settings.other_forms:
                shown["followers_count"] = -1
        if not self.settings.old_mastodon:
            is_guessed = self.settings.unfetched_lists and not self._is_local(account)
            shown |= {"hide_collections": state == "protected" or is_guessed, "indexable": False}
        if self._is_local(account):
            shown["noindex"] = self.accounts.has_opted_out(account)
        if state == "suspended":
            shown["suspended"] = True
        return shown


def _refusal(status: int, text: str) -> RefusedError:
    return RefusedError(json_response({"error": text}, status))


def _limit(request: Request) -> int:
    return min(whole_number(request.parameter("limit")) or 40, 80)
