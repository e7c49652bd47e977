"""Who has shown the token: by a bearer header each time, or once on the sign-in page."""

import secrets
import time

from pydantic import SecretStr
from starlette.requests import HTTPConnection

from edgewalk.service.auth.guessing import Guesses

SESSION_SECONDS = 12 * 3600

_MOST_SESSIONS = 1000


class Sessions:
    """A session is a random value that says nothing about the token, and ends with the server."""

    def __init__(self, token: SecretStr | None) -> None:
        self._token, self._guesses = token, Guesses()
        self._expiries: dict[str, float] = {}
        # Cookies ignore ports, so two services on one machine need two names.
        self.cookie = f"edgewalk_session_{secrets.token_hex(4)}"

    async def admits(self, request: HTTPConnection) -> bool:
        """A session comes first, so that others' guesses from its address cannot slow it."""
        expiry = self._expiries.get(request.cookies.get(self.cookie, ""), 0.0)
        if self._token is None or expiry > time.time():
            return True
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and await self.is_token(given, request)

    async def is_token(self, given: str, request: HTTPConnection) -> bool:
        """Raises TooManyGuessesError."""
        is_right = self._token is not None and secrets.compare_digest(
            given.strip().encode(), self._token.get_secret_value().encode()
        )
        await self._guesses.take_turn(request, is_right=is_right)
        return is_right

    def begin(self) -> str:
        if len(self._expiries) >= _MOST_SESSIONS:
            del self._expiries[next(iter(self._expiries))]
        session = secrets.token_urlsafe(32)
        self._expiries[session] = time.time() + SESSION_SECONDS
        return session

    def end(self, request: HTTPConnection) -> None:
        self._expiries.pop(request.cookies.get(self.cookie, ""), None)
