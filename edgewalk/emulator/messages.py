"""Requests and responses, apart from how they travel."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import parse_qs, quote, unquote, urlencode

import numpy as np

Document = dict[str, Any]

JSON_TYPE = "application/json; charset=utf-8"


@dataclass(slots=True)
class Request:
    path: str
    query: Mapping[str, list[str]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    """Names are in lower case."""
    method: str = "GET"
    scheme: str = "http"

    @classmethod
    def parse(
        cls, target: str, headers: Mapping[str, str] | None = None, method: str = "GET"
    ) -> "Request":
        """From a path with its query, as on the first line of an HTTP request."""
        path, _, query = target.partition("?")
        lowered = {name.lower(): value for name, value in (headers or {}).items()}
        return cls(unquote(path), parse_qs(query, keep_blank_values=True), lowered, method)

    def target(self, path: str | None = None) -> str:
        """The same query, on this path or another."""
        query = urlencode(self.query, doseq=True)
        return quote(path or self.path) + (f"?{query}" if query else "")

    def parameter(self, name: str) -> str | None:
        values = self.query.get(name)
        return values[-1] if values else None

    @property
    def token(self) -> str | None:
        """The bearer token, or the user's token in an OAuth 1.0a header."""
        scheme, _, rest = self.headers.get("authorization", "").partition(" ")
        if scheme == "OAuth":
            rest = unquote(rest.partition('oauth_token="')[2].partition('"')[0])
        return rest or None


@dataclass(slots=True)
class Response:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)
    users: int = 0
    """How many list entries and profiles the body holds."""
    failure: Literal["drop", "timeout"] | None = None
    """Send nothing: close the connection, at once or after a long silence. The status is 0."""

    def json(self) -> Any:
        return json.loads(self.body)


class RefusedError(Exception):
    """Ends an API's handling of a request with this response."""

    def __init__(self, response: Response) -> None:
        self.response = response


encode = json.JSONEncoder(separators=(",", ":"), default=str).encode


def json_response(document: object, status: int = 200, *, users: int = 0) -> Response:
    return text_response(encode(document), status, users=users)


def text_response(text: str, status: int = 200, *, users: int = 0) -> Response:
    """For JSON that is already written out."""
    return Response(status, text.encode(), {"Content-Type": JSON_TYPE}, users)


def html_response(text: str, status: int) -> Response:
    page = f"<!DOCTYPE html><html><body><h1>{text}</h1></body></html>"
    return Response(status, page.encode(), {"Content-Type": "text/html"})


def link_header(addresses: Mapping[str, str]) -> dict[str, str]:
    links = ", ".join(f'<{address}>; rel="{kind}"' for kind, address in addresses.items())
    return {"Link": links} if links else {}


def timestamp(milliseconds: int) -> str:
    """Also for the year 0, which ``datetime`` cannot write."""
    return f"{np.datetime64(milliseconds, 'ms')}Z"


def whole_number(text: str | None) -> int | None:
    """None unless the text is a run of ASCII digits that fits 64 bits or so."""
    return int(text) if text and text.isascii() and text.isdigit() and len(text) <= 20 else None
