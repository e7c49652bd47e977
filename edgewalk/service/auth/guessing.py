"""Slows a client that keeps showing wrong tokens."""

import ipaddress
import time
from collections.abc import Callable
from typing import NamedTuple

import anyio
from starlette.requests import HTTPConnection

from edgewalk.crawler.events import log
from edgewalk.service.settings import as_address

LONGEST_WAIT_SECONDS = 5

_FREE_GUESSES = 5
_PAUSE_PER_GUESS, _LONGEST_PAUSE = 0.1, 1.0
_MEMORY_SECONDS = 15 * 60
_MOST_CLIENTS = 10_000


class TooManyGuessesError(Exception):
    """The client has so many guesses waiting that this one was not looked at."""


class _Record(NamedTuple):
    wrong: int = 0
    next_turn: float = float("-inf")


class Guesses:
    """A client's guesses take turns, so sending many at once gains nothing.

    A right token waits for its turn too, or an answer's speed would give it away.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._records: dict[str, _Record] = {}

    async def take_turn(self, request: HTTPConnection, *, is_right: bool) -> None:
        client = _client(request.client.host if request.client else "")
        if seconds := self.wait_of(client, is_right=is_right):
            await anyio.sleep(seconds)

    def wait_of(self, client: str, *, is_right: bool) -> float:
        now, record = self._clock(), self._records.get(client, _Record())
        if now - record.next_turn > _MEMORY_SECONDS:
            record = _Record()
        turn = max(now, record.next_turn)
        if turn - now > LONGEST_WAIT_SECONDS:
            raise TooManyGuessesError(
                "Too many wrong tokens came from your address. Try again soon."
            )
        if not is_right:
            wrong = record.wrong + 1
            pause = min(max(wrong - _FREE_GUESSES, 0) * _PAUSE_PER_GUESS, _LONGEST_PAUSE)
            self._records.pop(client, None)
            if len(self._records) >= _MOST_CLIENTS:
                del self._records[next(iter(self._records))]
            self._records[client] = _Record(wrong, turn + pause)
            log("wrong_token", client=client, count=wrong)
        return turn - now


def _client(host: str) -> str:
    """One machine may have a whole IPv6 subnet to itself."""
    address = as_address(host)
    if not isinstance(address, ipaddress.IPv6Address):
        return host
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
