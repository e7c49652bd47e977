"""X's API v2: users and follows, billed by the user returned."""

import math
import re
from collections.abc import Sequence
from typing import Any

from edgewalk.emulator.apis import x_errors
from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.apis.ids import Snowflakes
from edgewalk.emulator.apis.limits import Bucket, LimitStatus
from edgewalk.emulator.messages import RefusedError, Request, Response, json_response, whole_number
from edgewalk.graph.network import Direction

_IDS = Snowflakes("x", lowest=926_268_612_230_381_568, bits=59)
_ID, _USERNAME = r"[0-9]{1,19}", r"[A-Za-z0-9_]{1,15}"
_TOKEN = re.compile(r"([0-9A-F]{10})([0-9A-F]{2})([0-9A-F]{10})GZZZ")
_LISTS: dict[str, Direction] = {"followers": "followers", "following": "follows"}
_USER_FIELDS = {
    "affiliation", "confirmed_email", "connection_status", "created_at", "description", "entities",
    "id", "is_identity_verified", "location", "most_recent_tweet_id", "name", "parody",
    "pinned_tweet_id", "profile_banner_url", "profile_image_url", "protected", "public_metrics",
    "receives_your_dm", "subscription", "subscription_type", "url", "username", "verified",
    "verified_followers_count", "verified_type", "withheld",
}  # fmt: skip
_USUAL_FIELDS = {
    "created_at": "2022-03-05T06:00:00.000Z",
    "description": "",
    "verified": False,
    "verified_type": "none",
}


class XApi(Api):
    allowed_names = _USERNAME
    bucket_names = ("followers", "following", "ids", "usernames", "id", "username")

    def account_id(self, account: int) -> str:
        return _IDS.of(account)

    def number_of(self, account_id: str) -> int | None:
        return _IDS.number(account_id)

    def check_access(self, request: Request) -> None:
        settings = self.settings
        if not request.token or not self.accepts(request.token):
            raise RefusedError(x_errors.plain(401, "Unauthorized"))
        if settings.credit is not None and self.world.stats.users_billed >= settings.credit:
            raise RefusedError(x_errors.no_credit(settings))
        if settings.cap_reached and (
            settings.cap_reached != "plan" or _endpoint(request)[0] in _LISTS
        ):
            raise RefusedError(x_errors.cap_reached(settings))

    def buckets(self, request: Request) -> Sequence[Bucket]:
        endpoint, _ = _endpoint(request)
        if endpoint is None:
            return ()
        for_user = request.headers.get("authorization", "").startswith("OAuth")
        requests = 900 if for_user and endpoint not in _LISTS else 300
        return (Bucket(endpoint, (requests, 900), scope="user" if for_user else "app"),)

    def limit_headers(self, allowance: LimitStatus, now: float) -> dict[str, str]:
        return {
            "x-rate-limit-limit": str(allowance.limit),
            "x-rate-limit-remaining": str(allowance.remaining),
            "x-rate-limit-reset": str(math.ceil(allowance.reset)),
        }

    def too_many_requests(self, bucket: Bucket | None, wait: float) -> Response:
        if self.settings.other_forms:
            return json_response({"errors": [{"code": 88, "message": "Rate limit exceeded"}]}, 429)
        return x_errors.plain(429, "Too Many Requests")

    def server_error(self, status: int) -> Response:
        return x_errors.plain(status, "Service Unavailable" if status == 503 else "Internal Error")

    def route(self, request: Request) -> Response:
        endpoint, subject = _endpoint(request)
        if endpoint is None:
            return x_errors.plain(404, "Not Found")
        if request.method != "GET":
            return x_errors.plain(405, "Method Not Allowed")
        if endpoint in _LISTS:
            return self._list(request, subject, _LISTS[endpoint])
        if endpoint in ("id", "username"):
            return self._look_up(request, endpoint, [subject])
        return self._look_up(request, endpoint, (request.parameter(endpoint) or "").split(","))

    def _list(self, request: Request, account_id: str, direction: Direction) -> Response:
        self._check_values("id", [account_id])
        fields = self._fields(request)
        if not self.settings.entry_counts:
            fields.discard("public_metrics")
        asked = request.parameter("max_results")
        size = 100 if asked is None else whole_number(asked)
        if size is None or not 1 <= size <= 1000:
            raise self._invalid("max_results", asked or "", "is not between 1 and 1000")
        account = self.with_id(account_id)
        state = "gone" if account is None else self.accounts.state(account)
        if account is None or state:
            errors = [x_errors.about_user(self.settings, state or "gone", "id", account_id)]
            return json_response({"errors": errors})

        # A token is good for one list, until the emulator is told to expire it.
        list_number = 2 * account + (direction == "follows")
        prefix = f"{list_number:010X}{self.world.cursor_generation % 256:02X}"
        cursor = None
        if (token := request.parameter("pagination_token")) is not None:
            if not (match := _TOKEN.fullmatch(token)) or not token.startswith(prefix):
                raise self._invalid("pagination_token", token, "is not valid")
            cursor = int(match[3], 16)
        members, following = self.cursor_page(account, direction, cursor, size)
        meta: dict[str, Any] = {"result_count": len(members)}
        if following is not None:
            meta["next_token"] = f"{prefix}{following:010X}GZZZ"
        if cursor is not None:
            meta["previous_token"] = f"{prefix}{cursor + 2 * size:010X}GZZZ"
        data = {"data": [self._user(member, fields) for member in members]} if members else {}
        return json_response({**data, "meta": meta}, users=len(members))

    def _look_up(self, request: Request, parameter: str, values: list[str]) -> Response:
        self._check_values(parameter, values)
        fields = self._fields(request)
        find = self.with_id if parameter.startswith("id") else self.names.find
        users, errors = {}, []
        for value in values:
            account = find(value)
            state = "gone" if account is None else self.accounts.state(account)
            if account is not None and state in (None, "protected"):
                users[account] = self._user(account, fields)
            else:
                errors.append(x_errors.about_user(self.settings, state or "gone", parameter, value))
        is_batch = parameter.endswith("s")
        document: dict[str, Any] = {}
        if users:
            # Not in the order asked for, which X does not promise.
            found = [users[account] for account in sorted(users)]
            document["data"] = found if is_batch else found[0]
            if self.settings.other_forms:
                errors.append(x_errors.about_pinned_post(self.settings))
        if errors:
            document["errors"] = errors
        status = 404 if self.settings.other_forms and not (users or is_batch) else 200
        return json_response(document, status, users=len(users))

    def _user(self, account: int, fields: set[str]) -> dict[str, Any]:
        posts, attributes = self.posts_and_attributes(account)
        values = _USUAL_FIELDS | attributes
        values["protected"] = self.accounts.state(account) == "protected"
        if "public_metrics" in fields:
            followers, follows = self.accounts.counts(account)
            values["public_metrics"] = {
                "followers_count": followers,
                "following_count": follows,
                "post_count" if self.settings.other_forms else "tweet_count": posts,
                "listed_count": 0,
            }
        shown = {
            name: values[name] for name in values if name in fields or name not in _USER_FIELDS
        }
        return shown | {
            "id": self.account_id(account),
            "name": self.accounts.network.label(account),
            "username": self.names.of(account),
        }

    def _fields(self, request: Request) -> set[str]:
        text = request.parameter("user.fields")
        fields = set(text.split(",")) if text else set()
        if unknown := fields - _USER_FIELDS:
            raise self._invalid("user.fields", min(unknown), "is not a field of a user")
        return fields

    def _check_values(self, parameter: str, values: list[str]) -> None:
        if len(values) > 100:
            raise self._invalid(parameter, ",".join(values), "has more than 100 values")
        pattern = _ID if parameter.startswith("id") else _USERNAME
        for value in values:
            if not re.fullmatch(pattern, value):
                raise self._invalid(parameter, value, f"does not match ^{pattern}$")

    def _invalid(self, parameter: str, value: str, problem: str) -> RefusedError:
        return RefusedError(x_errors.invalid(self.settings, parameter, value, problem))


def _endpoint(request: Request) -> tuple[str | None, str]:
    """The endpoint, named as its bucket is, and the user in the path."""
    match request.path.split("/"):
        case ["", "2", "users"]:
            return "ids", ""
        case ["", "2", "users", "by"]:
            return "usernames", ""
        case ["", "2", "users", "by", "username", name]:
            return "username", name
        case ["", "2", "users", account_id]:
            return "id", account_id
        case ["", "2", "users", account_id, "followers" | "following" as endpoint]:
            return endpoint, account_id
    return None, ""
