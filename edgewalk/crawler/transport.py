"""One HTTP exchange, bounded in size and time. Redirects are left to the fetcher."""

import email.utils
import json
import math
import os
import threading
import time
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urljoin, urlsplit

import httpx

from edgewalk import __version__
from edgewalk.config.secrets import redact

LARGEST_RESPONSE = 16 * 2**20
_LONGEST_QUOTE = 200
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError)


class TransportError(Exception):
    """No usable response came. ``sent`` is False if the request surely never left."""

    def __init__(self, reason: str, *, sent: bool = True) -> None:
        super().__init__(one_line(redact(reason))[:_LONGEST_QUOTE])
        self.sent = sent


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str] = field(default_factory=dict)
    """With names in lower case."""
    body: bytes = b""

    def json(self) -> Any:
        return json.loads(self.body)

    @property
    def is_json(self) -> bool:
        return self.body.lstrip().startswith((b"{", b"["))

    @property
    def summary(self) -> str:
        """The status and the start of the body, fit for a message."""
        is_page = self.body.lstrip().startswith(b"<")
        text = "" if is_page else redact(self.body[:10_000].decode(errors="replace"))
        return f"HTTP {self.status} {one_line(text)[:_LONGEST_QUOTE]}".strip()

    def number(self, header: str) -> float | None:
        try:
            value = float(self.headers.get(header, ""))
        except ValueError:
            return None
        return value if math.isfinite(value) else None

    def integer(self, header: str) -> int | None:
        value = self.number(header)
        return None if value is None else math.floor(value)

    @property
    def date(self) -> float | None:
        """The time on the server's clock, rounded down to a second."""
        return self._time("date")

    @property
    def retry_after(self) -> float | None:
        """Seconds, whether the header gives those or a date."""
        until, date = self._time("retry-after"), self.date
        return until - date if until and date else self.number("retry-after")

    def _time(self, header: str) -> float | None:
        try:
            parts = email.utils.parsedate_tz(self.headers.get(header))
            return email.utils.mktime_tz(parts) if parts else None
        except (ValueError, OverflowError):
            return None


def one_line(text: str) -> str:
    """A stranger's text, without the control characters that a terminal would obey."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def user_agent() -> str:
    contact = " ".join(os.environ.get("EDGEWALK_CONTACT", "").split())
    contact = contact.encode("ascii", "ignore").decode()
    return f"edgewalk/{__version__} (research crawler{f'; {contact}' if contact else ''})"


def on_same_host(origin: str, link: str) -> str | None:
    """``link`` as a whole URL, if it has the scheme, host and port of ``origin``."""
    try:
        target = urljoin(origin, link)
        here, there = (_origin(url) for url in (origin, target))
    except ValueError:
        return None
    return target if here == there and link.isprintable() and "\\" not in link else None


def _origin(url: str) -> tuple[object, ...]:
    parts = urlsplit(url)
    port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
    return parts.scheme, parts.username, parts.hostname, port


def bounded_body(chunks: Iterable[bytes], encoding: str | None, deadline: float) -> bytes:
    """Join and inflate the raw chunks of a body, stopping early at one too big or too slow."""
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32) if encoding in ("gzip", "deflate") else None
    body = bytearray()
    for chunk in chunks:
        try:
            body += inflater.decompress(chunk, LARGEST_RESPONSE + 1) if inflater else chunk
        except zlib.error:
            raise TransportError("the response's compression is broken") from None
        if len(body) > LARGEST_RESPONSE:
            raise TransportError(f"the response is over {LARGEST_RESPONSE >> 20} MB")
        if time.monotonic() > deadline:
            raise TransportError("the response took too long")
    return bytes(body)


class HttpTransport:
    def __init__(self, timeout: float, carrier: httpx.BaseTransport | None = None) -> None:
        """A ``carrier`` takes the place of the network."""
        self._timeout, self._carrier = timeout, carrier
        self._client: httpx.Client | None = None
        self._lock = threading.Lock()

    def get(self, url: str, params: Sequence[tuple[str, str]], headers: Mapping[str, str]) -> Reply:
        client, deadline = self._opened(), time.monotonic() + self._timeout
        try:
            with client.stream("GET", url, params=[*params] or None, headers=headers) as got:
                assert isinstance(got.stream, httpx.SyncByteStream)
                body = bounded_body(got.stream, got.headers.get("content-encoding"), deadline)
        except _NEVER_SENT as error:
            raise TransportError(f"cannot connect: {error}", sent=False) from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise TransportError(str(error) or type(error).__name__) from None
        return Reply(got.status_code, dict(got.headers), body)

    def close(self) -> None:
        if self._client:
            self._client.close()

    def _opened(self) -> httpx.Client:
        """Loading certificates takes a while, and a job that is wholly cached needs none."""
        with self._lock:
            self._client = self._client or httpx.Client(
                headers={"User-Agent": user_agent(), "Accept-Encoding": "gzip"},
                timeout=self._timeout,
                limits=httpx.Limits(max_connections=None, max_keepalive_connections=256),
                transport=self._carrier,
            )
            return self._client
