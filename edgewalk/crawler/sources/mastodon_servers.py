"""The Mastodon servers that a user names, and the one identity that an account has on all."""

import functools
import re
from collections.abc import Sequence
from typing import Any

import httpx

from edgewalk.crawler.connections import is_loopback
from edgewalk.crawler.sources.addresses import address, trimmed
from edgewalk.crawler.sources.fields import text
from edgewalk.errors import InputError

TOKEN_PREFIX = "EDGEWALK_MASTODON_TOKEN"

_LABEL = r"[a-z0-9]([a-z0-9_-]{0,61}[a-z0-9])?"
_is_host = re.compile(rf"({_LABEL}(\.{_LABEL})*|\[[0-9a-f:]+\])(:[1-9][0-9]{{0,4}})?").fullmatch
_NO_HANDLE = "handle.invalid"


def named_servers(servers: Sequence[str], base_url: str | None) -> dict[str, str]:
    """The address at which each named server is asked, by its domain."""
    found = dict(map(_server, servers))
    if not found:
        raise InputError(
            "Name each Mastodon server that may be read, such as --server mastodon.example. "
            "No other is contacted. Ask its administrator first: many forbid crawling."
        )
    if base_url and len(found) > 1:
        raise InputError(
            "--base-url stands in for one Mastodon server. For several, leave it out and give "
            "each one's address as a --server."
        )
    return dict.fromkeys(found, base_url) if base_url else found


def token_variable(domain: str) -> str:
    """A hyphen is doubled, so that a-b.example is never sent the token of a.b.example."""
    return f"{TOKEN_PREFIX}_{re.sub('[^A-Z0-9]', '_', domain.upper().replace('-', '__'))}"


@functools.lru_cache(maxsize=4096)
def domain_of(host: str) -> str | None:
    """One spelling for a host and its port: lower case, in ASCII, without the usual port."""
    try:
        url = httpx.URL(f"https://{host.lower().removesuffix('.')}")
        domain = url.netloc.decode()
    except (httpx.InvalidURL, UnicodeError):
        return None
    is_plain = not url.userinfo and url.raw_path == b"/" and (url.port or 0) < 2**16
    return domain if is_plain and _is_host(domain) else None


def identity(account: Any, server: str) -> str:
    """``name@domain`` for an account as ``server`` shows it.

    The domain is the host of its home server. A handle's own domain can differ from that, and
    the home server leaves it out, so the same person would otherwise have two ids.
    """
    name, _, domain = text(account["acct"]).lower().partition("@")
    if not name:
        raise ValueError("expected a name")
    if not domain:
        return f"{name}@{server}"
    if domain != _NO_HANDLE:
        for link in (account.get("uri"), account.get("url")):
            host = domain_of(address(link).host) if isinstance(link, str) else None
            if host and host != server:
                return f"{name}@{host}"
    return f"{name}@{domain_of(domain) or domain}"


def _server(given: str) -> tuple[str, str]:
    pasted = trimmed(given)
    if "/" not in pasted:
        pasted = pasted.rpartition("@")[2]
    scheme, host, _, _ = address(pasted)
    domain = domain_of(host)
    if domain is None or scheme not in ("", "http", "https"):
        # What was given is not repeated, since it may hold a password.
        raise InputError(
            "A --server is a host or its address, such as mastodon.example or "
            "https://mastodon.example, with no password. Give one --server for each."
        )
    if scheme == "http" and not _is_loopback(domain):
        raise InputError(f"Plain http is only for servers on this machine. Give --server {domain}.")
    return domain, f"{scheme or ('http' if _is_loopback(domain) else 'https')}://{domain}"


def _is_loopback(domain: str) -> bool:
    return is_loopback(re.sub(r":[0-9]+$", "", domain).strip("[]"))
