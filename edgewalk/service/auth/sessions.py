"""Who has shown the token: by a bearer header each time, or once on the sign-in page."""

import secrets
import time

from pydantic import SecretStr
from starlette.requests import HTTPConnection

SESSION_SECONDS = 12 * 3600

_MOST_SESSIONS = 1000


class Sessions:
    """A session is a random value that says nothing about the token, and ends with the server."""

    def __init__(self, token: SecretStr | None) -> None:
        self._token = token
        self._expiries: dict[str, float] = {}
        # Cookies ignore ports, so two services on one machine need two names.
        self.cookie = f"edgewalk_session_{secrets.token_hex(4)}"

    def admits(self, request: HTTPConnection) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if self._token is None or (scheme.lower() == "bearer" and self.is_token(given)):
            return True
        return self._expiries.get(request.cookies.get(self.cookie, ""), 0.0) > time.time()

    def is_token(self, given: str) -> bool:
        return self._token is not None and secrets.compare_digest(
            given.strip().encode(), self._token.get_secret_value().encode()
        )

    def begin(self) -> str:
        if len(self._expiries) >= _MOST_SESSIONS:
            del self._expiries[next(iter(self._expiries))]
        session = secrets.token_urlsafe(32)
        self._expiries[session] = time.time() + SESSION_SECONDS
        return session

    def end(self, request: HTTPConnection) -> None:
        self._expiries.pop(request.cookies.get(self.cookie, ""), None)
