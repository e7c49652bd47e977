"""What the operator decides. Nothing in a request can change any of it."""

import ipaddress
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, SecretStr

from edgewalk.config.options import Duration
from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadLimits
from edgewalk.storage.leases import LEASE_SECONDS

TOKEN_VARIABLE = "EDGEWALK_SERVICE_TOKEN"
EVERY_API = "*"
LARGEST_BODY = 64 * 2**10
MEGABYTE = 10**6
LARGEST_WITH_MEMBERS = 8 * MEGABYTE
"""A new collection's body: the most members that can be named, each by its profile's address."""

_UNPACKED_PER_UPLOADED = 5
_BYTES_PER_EDGE = 10


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class WorkerSettings(_Frozen):
    jobs: int = Field(4, ge=1, le=64)
    slice: Duration = Field(60, gt=0)
    """How long a job keeps its place while others have none."""
    lease: Duration = Field(LEASE_SECONDS, ge=1, le=3600)
    """How long a silent worker keeps its jobs."""
    heartbeat: Path | None = None


class ServiceSettings(_Frozen):
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    token: SecretStr | None = None
    allowed_hosts: tuple[str, ...] = ()

    sources: tuple[str, ...] = (
        "bluesky",
        "github",
        "mastodon",
        "x",
        "rehearsal",
        "rehearsal:bluesky",
    )
    base_urls: dict[str, str] = {}
    """By source, or under ``EVERY_API``."""
    directory_urls: dict[str, str] = {}
    servers: tuple[str, ...] = ()
    rate: str | None = None
    price_per_user: float | None = Field(None, ge=0, le=1000)
    graphs: Path | None = None

    max_cost: float = Field(0, ge=0, le=10**9)
    """US dollars, over all that the service has ever run on this database."""
    max_budget: int = Field(1_000_000, ge=1, le=10**12)
    max_jobs: int = Field(100, ge=1)
    """Jobs that are queued, running or waiting."""
    max_upload: float = Field(50, gt=0, le=200)
    """In megabytes. A graph is stored as one value, and both databases stop at a gigabyte."""
    max_uploads: int = Field(100, ge=0)
    max_wait: Duration = Field(60, gt=0, le=3600)
    """How long a replay or one edge may keep its request open."""

    @property
    def upload_bytes(self) -> int:
        return round(self.max_upload * MEGABYTE)

    @property
    def read_limits(self) -> ReadLimits:
        rows = self.upload_bytes // _BYTES_PER_EDGE
        return ReadLimits(
            max_bytes=self.upload_bytes * _UNPACKED_PER_UPLOADED,
            max_edges=2 * rows,
            max_nodes=rows // 2,
            max_cells=2 * rows,
            max_columns=200,
        )

    def check_exposure(self) -> None:
        if self.token is None and (self.allowed_hosts or not is_loopback(self.host)):
            reachable = self.allowed_hosts[0] if self.allowed_hosts else self.host
            raise InputError(
                f"Other machines could reach the service at {reachable!r}, and spend your "
                f"requests. Set {TOKEN_VARIABLE} to a long random secret first."
            )


def base_urls_from(entries: Sequence[str]) -> dict[str, str]:
    """Each entry is ``SOURCE=URL``, or a URL for every API."""
    parts = (entry.partition("=") for entry in entries)
    return {
        (name if name.replace("-", "_").isidentifier() and url else EVERY_API): url or name
        for name, _, url in parts
    }


def is_loopback(host: str) -> bool:
    address = as_address(host)
    return host.lower() == "localhost" or bool(address and address.is_loopback)


def as_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
