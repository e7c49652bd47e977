"""Everything about an emulator that can be chosen."""

import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from edgewalk.emulator.messages import Request, Response
from edgewalk.emulator.posts.known import KnownPost
from edgewalk.errors import InputError

Limit = tuple[int, float]
"""Requests, and the seconds in which they are allowed."""
Chosen = float | Collection[object]
"""A share of all accounts, drawn by the seed, or their labels."""

COMMON_FAULTS = ("drop", "timeout", "5xx", "html", "truncated", "429")
FAULTS = (
    *COMMON_FAULTS, "429-past-reset", "429-no-reset", "429-unreadable-reset", "429-unspent",
    "oversized",
)  # fmt: skip
CURSOR_FAULTS = ("opaque", "ignored", "rounded")
_SHARES = (
    "faults", "gone", "suspended", "protected", "one_way", "short_pages", "empty_pages",
    "shifting",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class EmulatorSettings:
    seed: int = 0
    clock: Callable[[], float] = time.time
    """Epoch seconds. Limits and the Date header follow it; latency is always real time."""
    log: bool = False
    """Keep every request in ``Emulator.log``."""

    rate: Limit | Literal["real"] | None = "real"
    """The API's own limits, one limit in place of the published ones, or None for no limit."""
    limits: Mapping[str, Limit | None] = field(default_factory=dict)
    """Exceptions to ``rate``, by the bucket's name."""
    limit_headers: bool = True
    latency: float = 0.0
    idle_timeout: float | None = None
    """Close a connection that has been silent for this many seconds."""

    page_cap: int | None = None
    """Return no more entries than this, whatever was asked for."""
    trailing_page: bool = False
    """Bluesky and X: every page with entries has a cursor, so lists end with an empty page."""
    short_pages: float = 0.0
    """Bluesky and X: the share of pages that are cut short and still have a cursor."""
    empty_pages: float = 0.0
    looping: Collection[object] = ()
    """Labels of accounts whose lists give the same page and cursor for ever."""

    gone: Chosen = 0.0
    suspended: Chosen = 0.0
    protected: Chosen = 0.0
    opted_out: Collection[object] = ()
    """Bluesky and Mastodon: labels of accounts that ask not to be shown, or not to be indexed."""
    list_unreadable: bool = True
    """Whether those three kinds of account still appear in the lists of others."""
    inflation: float = 0.0
    """Each profile count is too high by a share between 0 and this."""
    one_way: float = 0.0
    """The share of a graph's edges that are followed in one direction only."""
    isolated: float = 0.0
    """Add accounts with no ties to a graph, until they are this share of all."""
    varied_profiles: bool = False
    """Bluesky: bios, and creation dates that go with the directory's order."""
    entry_counts: bool = True
    """X and Mastodon: whether list entries carry their counts."""
    other_forms: bool = False
    """Where an API is known to answer in two ways, use the rarer one."""

    posts: Collection[KnownPost] | None = None
    """Bluesky and Mastodon: serve these, and not generated ones. None is shown before its time."""
    posts_end: float | None = None
    """When generated posts end. By default that is one to eight days ahead of the clock."""
    blocks: Collection[tuple[object, object]] = ()
    """Pairs of labels between which replies and quotes are blocked. Their follows stay."""
    open_source: bool = False
    """Bluesky: feeds have the cursors and times of the published server, not the live one's."""

    token: str | Mapping[str, str] | None = None
    """The only token accepted; on Mastodon, also one for each domain. None accepts any."""
    revoked: bool = False
    credit: int | None = None
    """X: the users that can be returned in all before the answer is 402."""
    cap_reached: Literal["usage", "spend", "plan"] | None = None
    """X: the monthly cap (429), the customer's own cap or a plan without lists (403)."""

    faults: float = 0.0
    fault_kinds: Sequence[str] = COMMON_FAULTS
    retry_after: float = 1.0
    """The wait that an injected 429 asks for."""
    hang: float = 60.0
    """How long a time-out stays silent, if the client does not give up first."""
    outage: str | None = None
    """A kind of fault that every request meets."""
    link_base: str | None = None
    """Point Link headers at this address and not at the emulator."""
    redirect_to: str | None = None
    """Answer every request with a 307 to the same path at this address."""
    intercept: Callable[[Request], Response | None] | None = None
    """Sees each request first, and may answer it."""

    relay: bool = False
    """Bluesky: serve the relay and the PLC log at an address of their own."""
    relay_down: bool = False
    """Bluesky: every request for the relay gets a 503."""
    plc: Literal["down", "older"] | None = None
    """Bluesky: the PLC log answers 503, or only in its older form, with no numbers."""
    cursors: Literal["opaque", "ignored", "rounded"] | None = None
    """Bluesky: a way in which the directory's cursors are not a relay's."""
    list_inactive: bool = False
    """Bluesky: the directory has rows with ``active: false``."""

    servers: int | Sequence[str] = ("mastodon.example",)
    """Mastodon: the domains, or a number of servers whose domains are their own addresses."""
    homes: Mapping[Any, str] = field(default_factory=dict)
    """Mastodon: the domain of an account, by its label. Others are spread evenly by the seed."""
    dead_servers: Collection[str] = ()
    banned_by: Collection[str] = ()
    """Mastodon: the servers that have banned the caller's address."""
    unfetched_lists: bool = False
    """Mastodon: servers guess ``hide_collections`` for all accounts from elsewhere."""
    old_mastodon: bool = False
    """Before 4.3: no ``hide_collections`` and no batch look-up."""
    epoch_reset: bool = False
    """Mastodon: send the reset time in epoch seconds, as GoToSocial has."""

    refusal_status: Literal[403, 429] = 403
    """GitHub: the status of a request past a limit."""
    max_in_flight: int = 100
    """GitHub: the secondary limit on concurrent requests."""
    redirect_logins: bool = False
    """GitHub: answer ``/users/LOGIN/...`` with a 301 to ``/user/ID/...``."""
    shifting: float = 0.0
    """GitHub: the share of accounts whose lists move down by one after the first page."""
    organisations: Collection[object] = ()
    """GitHub: labels of the accounts that are not people."""
    first_id: int = 1
    """GitHub: the id of the first account."""

    def __post_init__(self) -> None:
        for name in _SHARES:
            value = getattr(self, name)
            if isinstance(value, str) or (isinstance(value, int | float) and not 0 <= value <= 1):
                raise InputError(f"{name} must be a share from 0 to 1, not {value!r}.")
        for name in ("latency", "inflation", "retry_after", "hang"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} must be 0 or more, not {getattr(self, name)}.")
        if not 0 <= self.isolated <= 0.9:
            raise InputError(f"isolated must be a share from 0 to 0.9, not {self.isolated}.")
        if self.cursors not in (None, *CURSOR_FAULTS):
            raise InputError(f"cursors is one of {', '.join(CURSOR_FAULTS)}, not {self.cursors!r}.")
        if self.plc not in (None, "down", "older"):
            raise InputError(f"plc is down or older, not {self.plc!r}.")
        if self.page_cap is not None and self.page_cap < 1:
            raise InputError(f"page_cap must be 1 or more, not {self.page_cap}.")
        for limit in (self.rate, *self.limits.values()):
            if limit is not None and limit != "real" and not (limit[0] >= 1 and limit[1] > 0):
                raise InputError(f"A limit is (requests, seconds), both above 0, not {limit}.")
        if self.cap_reached not in (None, "usage", "spend", "plan"):
            raise InputError(f"cap_reached is usage, spend or plan, not {self.cap_reached!r}.")
        if not self.fault_kinds:
            raise InputError("fault_kinds must name at least one kind of fault.")
        for kind in (*self.fault_kinds, *([self.outage] if self.outage else [])):
            check_fault(kind)


def check_fault(kind: str) -> None:
    if kind not in FAULTS:
        raise InputError(f"'{kind}' is not a kind of fault. Choose from: {', '.join(FAULTS)}.")
