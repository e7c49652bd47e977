"""What the four APIs share: the order of checks, limits, and paging by cursor."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from edgewalk.emulator.accounts import Accounts, Members
from edgewalk.emulator.apis.limits import Bucket, LimitStatus, Windows
from edgewalk.emulator.messages import RefusedError, Request, Response
from edgewalk.emulator.names import Names
from edgewalk.emulator.settings import EmulatorSettings
from edgewalk.emulator.stats import Stats
from edgewalk.graph.network import Direction
from edgewalk.graph.rehearsal.hashing import Hash

_HOST = re.compile(r"[\w.:\[\]-]+", re.ASCII)


@dataclass
class World:
    """What all servers of one emulator have in common."""

    accounts: Accounts
    names: Names
    stats: Stats = field(default_factory=Stats)
    domains: list[str] = field(default_factory=list)
    cursor_generation: int = 0
    """Cursors from an earlier generation have expired."""
    lists: dict[str, list[int]] = field(default_factory=dict)
    """Bluesky: the members of each list, by its ``at://`` address."""

    def __post_init__(self) -> None:
        self._home_draw = Hash(self.accounts.settings.seed, "home")

    def home(self, account: int) -> int:
        """The place of the account's own server among the domains."""
        if account in self.accounts.homes:
            return self.domains.index(self.accounts.homes[account])
        return int(self._home_draw.of(account) * len(self.domains))

    def homes(self, accounts: Members) -> NDArray[np.int64]:
        places = (self._home_draw.of_each(accounts) * len(self.domains)).astype(np.int64)
        for account in self.accounts.homes:
            places[accounts == account] = self.home(account)
        return places


class Api(ABC):
    """One server. ``handle`` touches no socket and never sleeps."""

    allowed_names: ClassVar[str]
    bucket_names: ClassVar[Sequence[str]]

    def __init__(self, world: World, domain: str, url: str) -> None:
        self.world, self.domain, self.url = world, domain, url
        self.accounts, self.names = world.accounts, world.names
        self._windows = Windows()
        self.page_draw = Hash(self.settings.seed, "page length")

    @property
    def settings(self) -> EmulatorSettings:
        return self.accounts.settings

    def handle(self, request: Request) -> Response:
        now = self.settings.clock()
        taken: dict[Bucket, LimitStatus] = {}
        try:
            self.check_access(request)
            taken = self.take_allowances(request, now, self.cost(request))
            self.check_pace(taken, now)
            response = self.route(request)
        except RefusedError as refusal:
            response = refusal.response
        for bucket, allowance in taken.items():
            if self.is_refunded(bucket, request, response):
                self._windows.give_back(bucket)
                taken[bucket] = allowance._replace(remaining=allowance.remaining + 1)
        shown = self.shown_allowance(taken)
        if shown and self.settings.limit_headers:
            shown = shown._replace(remaining=max(shown.remaining, 0))
            response.headers |= self.limit_headers(shown, now)
        return response

    @abstractmethod
    def account_id(self, account: int) -> str: ...

    @abstractmethod
    def number_of(self, account_id: str) -> int | None:
        """The number that an id stands for, whether or not there is such an account."""

    @abstractmethod
    def check_access(self, request: Request) -> None:
        """Raise RefusedError for a bad token, before the request counts against a limit."""

    @abstractmethod
    def buckets(self, request: Request) -> Sequence[Bucket]: ...

    @abstractmethod
    def limit_headers(self, allowance: LimitStatus, now: float) -> dict[str, str]: ...

    @abstractmethod
    def too_many_requests(self, bucket: Bucket | None, wait: float) -> Response:
        """The refusal for a spent bucket, or an injected one."""

    @abstractmethod
    def server_error(self, status: int) -> Response: ...

    @abstractmethod
    def route(self, request: Request) -> Response: ...

    def start_handle(self, account: int) -> str:
        return self.names.of(account)

    def cost(self, request: Request) -> int:
        return 1

    def is_refunded(self, bucket: Bucket, request: Request, response: Response) -> bool:
        return False

    def origin(self, request: Request) -> str:
        """Where links point: the address that the client used, which may be a container's."""
        host = request.headers.get("host", "")
        used = f"{request.scheme}://{host}" if _HOST.fullmatch(host) else self.url
        return self.settings.link_base or used

    def with_id(self, account_id: str) -> int | None:
        number = self.number_of(account_id)
        exists = number is not None and 0 <= number < self.accounts.network.account_count
        return number if exists else None

    def accepts(self, token: str) -> bool:
        return not self.settings.revoked and self.required_token() in (None, token)

    def required_token(self) -> str | None:
        token = self.settings.token
        return token if token is None or isinstance(token, str) else token.get(self.domain)

    def take_allowances(self, request: Request, now: float, cost: int) -> dict[Bucket, LimitStatus]:
        return {
            bucket: self._windows.take(bucket, limit, now, cost)
            for bucket in self.buckets(request)
            if (limit := bucket.limit_under(self.settings))
        }

    def shown_allowance(self, taken: dict[Bucket, LimitStatus]) -> LimitStatus | None:
        return min(taken.values(), key=lambda allowance: allowance.remaining, default=None)

    def check_pace(self, taken: dict[Bucket, LimitStatus], now: float) -> None:
        for bucket, allowance in taken.items():
            if allowance.remaining < 0:
                self.world.stats.rate_limited += 1
                raise RefusedError(self.too_many_requests(bucket, allowance.reset - now))

    def page_size(self, asked: int) -> int:
        return min(asked, self.settings.page_cap or asked)

    def cursor_page(
        self, account: int, direction: Direction, cursor: int | None, asked: int
    ) -> tuple[list[int], int | None]:
        """A page and the next cursor: twice the entries left, plus 1 after an empty page."""
        settings, size = self.settings, self.page_size(asked)
        if account in self.accounts.looping:
            page = self.accounts.page(account, direction, None, size)
            return page.entries, 2 * page.older
        older = None if cursor is None else cursor // 2
        if settings.short_pages or settings.empty_pages:
            older = self.accounts.length(account, direction) if older is None else older
            draw = self.page_draw.of(account << 32 | older)
            if draw < settings.empty_pages and older and not (cursor or 0) % 2:
                return [], 2 * older + 1
            if 1 - draw < settings.short_pages:
                size = max(1, int(min(size, older) * (1 - draw) / settings.short_pages))
        page = self.accounts.page(account, direction, older, size)
        goes_on = page.older or (settings.trailing_page and page.entries)
        return page.entries, 2 * page.older if goes_on else None

    def posts_and_attributes(self, account: int) -> tuple[int, dict[str, Any]]:
        """An attribute named ``posts`` fills the API's own count. Others become extra keys."""
        attributes = self.accounts.attributes(account)
        if isinstance(attributes.get("posts"), int):
            return attributes.pop("posts"), attributes
        return self.accounts.post_count(account), attributes
