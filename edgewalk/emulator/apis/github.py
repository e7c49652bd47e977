"""GitHub's REST API: numbered pages, ETags, and secondary limits that no header shows."""

import base64
import hashlib
import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.apis.limits import Bucket, LimitStatus
from edgewalk.emulator.messages import (
    RefusedError,
    Request,
    Response,
    html_response,
    json_response,
    link_header,
    whole_number,
)
from edgewalk.graph.network import Direction

_LISTS: dict[str, Direction] = {"followers": "followers", "following": "follows"}
_VERSIONS = ("2022-11-28", "2026-03-10")
_MISSING = ("gone", "suspended")
_CREATED = "2011-01-25T18:44:36Z"
_OPTIONAL_FIELDS = ("company", "location", "email", "hireable", "bio", "twitter_username")
_SECONDARY_WAIT = 60


class GitHubApi(Api):
    allowed_names = r"[A-Za-z0-9][A-Za-z0-9-]{0,38}"
    bucket_names = ("core", "secondary")

    def account_id(self, account: int) -> str:
        """In order of signing up, with every third id unused."""
        return str(self.settings.first_id + account + account // 2)

    def number_of(self, account_id: str) -> int | None:
        if (value := whole_number(account_id)) is None:
            return None
        pair, place = divmod(value - self.settings.first_id, 3)
        return 2 * pair + place if place < 2 else None

    def check_access(self, request: Request) -> None:
        if not request.headers.get("user-agent"):
            raise RefusedError(html_response("Please send a User-Agent header.", 403))
        if request.headers.get("x-github-api-version", _VERSIONS[0]) not in _VERSIONS:
            raise _refusal(400, "Unsupported 'X-GitHub-Api-Version' header")
        if not self.accepts(request.token or ""):
            raise _refusal(401, "Bad credentials" if request.token else "Requires authentication")
        if self.world.stats.in_flight > self.settings.max_in_flight:
            self.world.stats.rate_limited += 1
            raise RefusedError(self.too_many_requests(None, _SECONDARY_WAIT))

    def buckets(self, request: Request) -> Sequence[Bucket]:
        core = Bucket("core", (5000 if request.token else 60, 3600))
        endpoint = "".join(request.path.split("/")[3:4])
        scope = endpoint if endpoint in _LISTS else "users" if request.path == "/users" else "user"
        return core, Bucket("secondary", (900, 60), published=False, scope=scope)

    def shown_allowance(self, taken: dict[Bucket, LimitStatus]) -> LimitStatus | None:
        return next((taken[bucket] for bucket in taken if bucket.name == "core"), None)

    def cost(self, request: Request) -> int:
        return 0 if request.path == "/rate_limit" else 1

    def is_refunded(self, bucket: Bucket, request: Request, response: Response) -> bool:
        return bucket.name == "core" and response.status == 304 and bool(request.token)

    def limit_headers(self, allowance: LimitStatus, now: float) -> dict[str, str]:
        figures = {**_figures(allowance), "resource": "core"}
        return {f"x-ratelimit-{name}": str(value) for name, value in figures.items()}

    def too_many_requests(self, bucket: Bucket | None, wait: float) -> Response:
        status = self.settings.refusal_status
        if bucket and bucket.name == "core":
            return _refusal(status, "API rate limit exceeded for this client.").response
        if self.settings.other_forms:
            return _refusal(status, "You have triggered an abuse detection mechanism.").response
        response = _refusal(status, "You have exceeded a secondary rate limit.").response
        response.headers["Retry-After"] = str(math.ceil(wait))
        return response

    def server_error(self, status: int) -> Response:
        return _refusal(status, "Server Error").response

    def route(self, request: Request) -> Response:
        response = self._fresh_response(request)
        if response.status != 200:
            return response
        # The Link header is left out, so a full last page stays unchanged when one follows it.
        tag = f'"{hashlib.sha256(response.body).hexdigest()}"'
        if request.headers.get("if-none-match", "").removeprefix("W/") == tag:
            response = Response(304)
        response.headers["ETag"] = f"W/{tag}"
        return response

    def _fresh_response(self, request: Request) -> Response:
        match [request.method, *request.path.split("/")]:
            case ["GET", "", "rate_limit"]:
                core = self.shown_allowance(self.take_allowances(request, self.settings.clock(), 0))
                return json_response({"resources": {"core": _figures(core)} if core else {}})
            case ["GET", "", "users"]:
                return self._all_users(request)
            case ["GET", "", "user", account_id, *rest]:
                return self._about(request, self._existing(self.with_id(account_id)), rest)
            case ["GET", "", "users", login, *rest]:
                account = self._existing(self.names.find(login))
                if self.settings.redirect_logins:
                    path = "/".join(["/user", self.account_id(account), *rest])
                    moved = _refusal(301, "Moved Permanently").response
                    moved.headers["Location"] = self.origin(request) + request.target(path)
                    return moved
                return self._about(request, account, rest)
        raise _refusal(404, "Not Found")

    def _existing(self, account: int | None) -> int:
        if account is None or self.accounts.state(account) in _MISSING:
            raise _refusal(404, "Not Found")
        return account

    def _about(self, request: Request, account: int, rest: list[str]) -> Response:
        match rest:
            case []:
                return json_response(self._full_user(account, self.origin(request)), users=1)
            case [name] if name in _LISTS:
                return self._list(request, account, name)
            case ["following", login] if not self.accounts.state(account):
                other = self._existing(self.names.find(login))
                if self.accounts.has_follow(account, other):
                    return Response(204)
        raise _refusal(404, "Not Found")

    def _list(self, request: Request, account: int, name: str) -> Response:
        if self.accounts.state(account):
            return json_response([])
        size, direction = self._per_page(request), _LISTS[name]
        is_looping = account in self.accounts.looping
        page = 1 if is_looping else whole_number(request.parameter("page")) or 1
        length = self.accounts.length(account, direction)
        if page > 1 and length > size and self.accounts.is_shifting(account):
            length += 1
        older = max(length - (page - 1) * size, 0)
        members = self.accounts.page(account, direction, older, size).entries

        last = math.ceil(length / size)
        pages = {"prev": page - 1} if page > 1 else {}
        if page < last or is_looping:
            pages["next"] = page + 1
            if not (self.settings.other_forms or is_looping):
                pages["last"] = last
        if page > 1:
            pages["first"] = 1
        origin = self.origin(request)
        address = f"{origin}/user/{self.account_id(account)}/{name}?per_page={size}&page="
        response = self._short_users(members, origin)
        response.headers |= link_header({kind: f"{address}{to}" for kind, to in pages.items()})
        return response

    def _all_users(self, request: Request) -> Response:
        since = whole_number(request.parameter("since")) or 0
        pair, place = divmod(max(since + 1 - self.settings.first_id, 0), 3)
        later = range(2 * pair + place, self.accounts.network.account_count)
        existing = (account for account in later if self.accounts.state(account) not in _MISSING)
        size, origin = self._per_page(request), self.origin(request)
        members = list(islice(existing, size))
        links = {"first": f"{origin}/users{{?since}}"}
        if members:
            links["next"] = f"{origin}/users?per_page={size}&since={self.account_id(members[-1])}"
        response = self._short_users(members, origin)
        response.headers |= link_header(links)
        return response

    def _per_page(self, request: Request) -> int:
        return self.page_size(min(whole_number(request.parameter("per_page")) or 30, 100))

    def _short_users(self, accounts: list[int], origin: str) -> Response:
        users = [self._short_user(account, origin) for account in accounts]
        return json_response(users, users=len(users))

    def _short_user(self, account: int, origin: str) -> dict[str, Any]:
        login, account_id = self.names.of(account), self.account_id(account)
        return {
            "login": login,
            "id": int(account_id),
            "node_id": base64.b64encode(f"04:User{account_id}".encode()).decode(),
            "gravatar_id": "",
            "url": f"{origin}/users/{login}",
            "html_url": f"https://{self.domain}/{login}",
            "type": "Organization" if account in self.accounts.organisations else "User",
            "user_view_type": "public",
            "site_admin": False,
        }

    def _full_user(self, account: int, origin: str) -> dict[str, Any]:
        is_private = self.accounts.state(account) == "protected"
        followers, follows = (0, 0) if is_private else self.accounts.counts(account)
        posts, attributes = self.posts_and_attributes(account)
        return {
            **dict.fromkeys(_OPTIONAL_FIELDS),
            "blog": "",
            **attributes,
            **self._short_user(account, origin),
            "name": self.accounts.network.label(account),
            "public_repos": posts,
            "public_gists": 0,
            "followers": followers,
            "following": follows,
            "created_at": _CREATED,
            "updated_at": _CREATED,
        }


def _figures(allowance: LimitStatus) -> dict[str, int]:
    return {
        "limit": allowance.limit,
        "remaining": allowance.remaining,
        "used": allowance.limit - allowance.remaining,
        "reset": math.ceil(allowance.reset),
    }


def _refusal(status: int, message: str) -> RefusedError:
    documentation = "https://docs.github.com/rest"
    body = {"message": message, "documentation_url": documentation, "status": str(status)}
    return RefusedError(json_response(body, status))
