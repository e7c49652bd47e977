"""What every request passes first: its host, its origin, the token, and the size of its body."""

import re
import socket
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from edgewalk.service.auth.guessing import TooManyGuessesError
from edgewalk.service.auth.sessions import Sessions
from edgewalk.service.auth.sign_in import CHALLENGE, COME_BACK, SIGN_IN, STYLE_HASH, sign_in_page
from edgewalk.service.problems import problem
from edgewalk.service.settings import (
    LARGEST_BODY,
    LARGEST_WITH_MEMBERS,
    ServiceSettings,
    as_address,
    is_loopback,
)

_OPEN_PATHS = ("/healthz", SIGN_IN)
_PAGES = ("/", SIGN_IN)
_UPLOAD_PATHS = ("/api/graphs/", "/form/graphs/", "/form/members")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+?)\.?)(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{STYLE_HASH}'; "
        "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, settings: ServiceSettings, sessions: Sessions) -> None:
        self._app, self._settings, self._sessions = app, settings, sessions
        names = (*settings.allowed_hosts, settings.host, socket.gethostname())
        self._names = set(map(_host_name, names)) - {None}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        scope["path"] = _with_slashes_kept(scope["raw_path"])
        if (scope["method"], scope["path"]) == ("POST", "/"):  # The sign-in page, shown there.
            scope["path"] = SIGN_IN
        largest = self._largest_body(scope["method"], scope["path"])
        responder = await self._refusal(Request(scope), largest) or self._app
        await responder(scope, _limited(receive, largest), send_with_headers)

    def _largest_body(self, method: str, path: str) -> int:
        if method == "PUT" and path.startswith(_UPLOAD_PATHS):
            return self._settings.upload_bytes
        # That route holds all but the members to the usual limit.
        return LARGEST_WITH_MEMBERS if (method, path) == ("POST", "/api/jobs") else LARGEST_BODY

    async def _refusal(self, request: Request, largest_body: int) -> Response | None:
        path, headers = request.scope["path"], request.headers
        if not self._is_our_name(_host_name(headers.get("host", ""))):
            return problem(
                403,
                "This service does not answer to that host name. Its operator can add a name "
                "with --allowed-host.",
            )
        if _is_from_another_site(request):
            return problem(403, "Other sites cannot use this service from a browser.")
        try:
            is_admitted = path in _OPEN_PATHS or await self._sessions.admits(request)
        except TooManyGuessesError as error:
            return problem(429, str(error), COME_BACK)
        if not is_admitted:
            if path == "/":
                return sign_in_page(401)
            return problem(401, "Send the header 'Authorization: Bearer TOKEN'.", CHALLENGE)
        length = headers.get("content-length", "0")
        if not length.isdecimal() or int(length[:20]) > largest_body:
            return problem(413, _too_large(largest_body))
        return None

    def _is_our_name(self, name: str | None) -> bool:
        """Another site can point a name of its own at us, but not an address."""
        if name is None or self._settings.token is None:
            return is_loopback(name or "")
        return is_loopback(name) or as_address(name) is not None or name in self._names


def _host_name(host: str) -> str | None:
    found = _HOST.fullmatch(host.lower())
    return (found[1] or found[2]) if found else None


def _is_from_another_site(request: Request) -> bool:
    origin, host = request.headers.get("origin"), request.headers["host"].lower()
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        return True
    # A link from elsewhere may open the dashboard, and do nothing more.
    is_link = request.method == "GET" and request.scope["path"] in _PAGES
    is_ours = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    return not (is_ours or is_link)


def _with_slashes_kept(raw_path: bytes) -> str:
    """The path decoded, but for ``%2F`` and ``%25``, so that a name with a slash stays one part."""
    parts = (unquote(part) for part in raw_path.partition(b"?")[0].split(b"/"))
    return "/".join(part.replace("%", "%25").replace("/", "%2F") for part in parts)


def _limited(receive: Receive, largest: int) -> Receive:
    """For a body that comes in chunks, with no length declared."""
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > largest:
            raise HTTPException(413, _too_large(largest))
        return message

    return counted


def _too_large(largest: int) -> str:
    return f"The request's body is over the limit of {largest:,} bytes."
