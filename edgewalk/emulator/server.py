"""An API served from a network, on this machine.

with Emulator(GraphNetwork(graph), "bluesky", rate=None) as emulator:
    httpx.get(f"{emulator.url}/xrpc/app.bsky.actor.getProfile?actor={emulator.handle(17)}")
"""

import dataclasses
import threading
import time
from collections.abc import Iterable
from email.utils import formatdate
from functools import lru_cache, partial
from typing import Any, Self, cast

from edgewalk.emulator.accounts import Accounts
from edgewalk.emulator.apis import bluesky, github, mastodon, x
from edgewalk.emulator.apis.base import Api, World
from edgewalk.emulator.faults import Faults
from edgewalk.emulator.listener import Listener
from edgewalk.emulator.messages import Request, Response, json_response
from edgewalk.emulator.names import Names
from edgewalk.emulator.settings import EmulatorSettings
from edgewalk.emulator.stats import LoggedRequest
from edgewalk.errors import InputError
from edgewalk.graph.interop.convert import GraphLike, as_graph
from edgewalk.graph.network import GraphNetwork, Network

APIS: dict[str, type[Api]] = {
    "bluesky": bluesky.BlueskyApi,
    "x": x.XApi,
    "mastodon": mastodon.MastodonApi,
    "github": github.GitHubApi,
}
STATS_PATH = "/_emulator/stats"
_MAX_SERVERS = 100
_RELAY = "relay.example"


def check_api(api: str) -> None:
    if api not in APIS:
        raise InputError(f"There is no emulator of '{api}'. Choose from: {', '.join(APIS)}.")


class Emulator:
    """Serves from background threads while it is entered. ``answer`` works without that.

    The settings are the fields of ``EmulatorSettings``. Accounts are named by their labels.
    Counters are in ``stats``, and with ``log=True`` each request is in ``log``.
    """

    def __init__(
        self,
        network: Network | GraphLike,
        api: str = "bluesky",
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        **settings: Any,
    ) -> None:
        check_api(api)
        self.api, self._host, self._port = api, host, port
        is_network = hasattr(network, "account_count")
        self.network = cast(Network, network) if is_network else GraphNetwork(as_graph(network))
        chosen = self._checked(EmulatorSettings(**settings))
        if chosen.isolated and isinstance(self.network, GraphNetwork):
            self.network = self.network.with_isolated(chosen.isolated)
        self._accounts = Accounts(self.network, chosen)
        self._world = World(self._accounts, Names(self.network, APIS[api].allowed_names))
        self.stats = self._world.stats
        self.log: list[LoggedRequest] = []
        self._faults = Faults(self.settings.seed)
        self._lock = threading.RLock()
        self._listeners: list[Listener] = []
        self._world.domains = self._first_domains()
        self._check_domains(self.settings)
        self._servers = [
            (bluesky.RelayApi if domain == _RELAY and chosen.relay else APIS[api])(
                self._world, domain, f"https://{domain}"
            )
            for domain in self.domains
        ]

    def __enter__(self) -> Self:
        try:
            for place, server in enumerate(self._servers):
                listener = Listener(self, self._host, self._port and self._port + place)
                self._listeners.append(listener)
                server.url = f"http://{listener.address}"
                if self.api == "mastodon" and isinstance(self.settings.servers, int):
                    server.domain = self._world.domains[place] = listener.address
        except InputError:
            self.__exit__()
            raise
        for listener, domain in zip(self._listeners, self.domains, strict=True):
            listener.start(partial(self.answer, server=domain))
        return self

    def __exit__(self, *exception: object) -> None:
        while self._listeners:
            self._listeners.pop().stop()

    @property
    def settings(self) -> EmulatorSettings:
        return self._accounts.settings

    @property
    def url(self) -> str:
        """The first server's address."""
        return self._servers[0].url

    @property
    def directory_url(self) -> str:
        """Bluesky: where the directory is served."""
        return self._servers[-1].url

    @property
    def domains(self) -> list[str]:
        return self._world.domains

    @property
    def urls(self) -> dict[str, str]:
        """Each server's address, by its domain. Mastodon may have several, and Bluesky a relay."""
        return {server.domain: server.url for server in self._servers}

    def account_id(self, label: object, server: str | None = None) -> str:
        """The id that the API shows, as text."""
        return self._server(server).account_id(self._accounts.number(label))

    def handle(self, label: object) -> str:
        """What a user passes to ``--start``."""
        return self._servers[0].start_handle(self._accounts.number(label))

    def home(self, label: object) -> str:
        """The domain of the account's own server."""
        account = self._accounts.number(label)
        return self.domains[0 if self.settings.relay else self._world.home(account)]

    def label(self, account_id: str | int, server: str | None = None) -> str:
        account = self._server(server).with_id(str(account_id))
        if account is None:
            raise InputError(f"The emulator has no account with the id '{account_id}'.")
        return self.network.label(account)

    def unreadable(self, label: object) -> str | None:
        """``gone``, ``suspended``, ``protected``, or None for an account that can be listed."""
        return self._accounts.state(self._accounts.number(label))

    def configure(self, **settings: Any) -> None:
        """Change settings while serving, such as ``outage="5xx"`` or ``revoked=True``."""
        if settings.keys() & {"servers", "relay", "isolated"}:
            raise InputError("An emulator's servers and accounts are fixed when it is made.")
        with self._lock:
            changed = self._checked(dataclasses.replace(self.settings, **settings))
            self._check_domains(changed)
            self._accounts.configure(changed)

    def inject(self, kind: str, *, after: int = 0, times: int = 1) -> None:
        """Let ``after`` more requests through, then fail the next ``times``."""
        with self._lock:
            first = self.stats.requests + after + 1
            self._faults.script(kind, range(first, first + times))

    def set_lists(
        self,
        label: object,
        *,
        followers: Iterable[object] | None = None,
        follows: Iterable[object] | None = None,
    ) -> None:
        """Replace an account's lists, newest first. The lists of others stay as they are."""
        with self._lock:
            if followers is not None:
                self._accounts.set_list(self._accounts.number(label), "followers", followers)
            if follows is not None:
                self._accounts.set_list(self._accounts.number(label), "follows", follows)

    def add_list(
        self, owner: object, members: Iterable[object], *, starter_pack: bool = False
    ) -> str:
        """Bluesky: publish a list of these members, or a starter pack. Returns its address."""
        server, number = self._servers[0], self._accounts.number
        if not isinstance(server, bluesky.BlueskyApi):
            raise InputError(f"Lists of members are for Bluesky, not for {self.api}.")
        with self._lock:
            accounts = list(map(number, members))
            return server.add_list(number(owner), accounts, is_starter_pack=starter_pack)

    def set_counts(self, label: object, *, followers: int, follows: int) -> None:
        """Fix what an account's profile says, whatever its lists hold."""
        with self._lock:
            self._accounts.set_counts(self._accounts.number(label), followers, follows)

    def rename(self, label: object, name: str) -> None:
        """The old name stops working. On Bluesky, a name with a dot is a whole handle."""
        if not (name.isascii() and name.strip("]").translate(_NAME_PUNCTUATION).isalnum()):
            raise InputError(f"No API allows the name '{name}'. Use letters and digits.")
        with self._lock:
            self._world.names.rename(self._accounts.number(label), name)

    def expire_page_tokens(self) -> None:
        """Every cursor given out so far gets a 500 from Bluesky, and a 400 from X."""
        with self._lock:
            self._world.cursor_generation += 1

    def drop_connections(self) -> None:
        for listener in self._listeners:
            listener.drop_connections()

    def count_connection(self) -> None:
        with self._lock:
            self.stats.connections += 1

    def answer(self, request: Request, server: str | None = None) -> Response:
        """Serve one request as the socket does: with counters, faults and latency."""
        api, stats = self._server(server), self.stats
        with self._lock:
            if request.path == STATS_PATH:
                return json_response(vars(stats))
            stats.in_flight += 1
            stats.peak_in_flight = max(stats.peak_in_flight, stats.in_flight)
        try:
            with self._lock:
                response = self._counted_answer(request, api)
            if self.settings.latency:
                time.sleep(self.settings.latency)
        finally:
            with self._lock:
                stats.in_flight -= 1
        return response

    def _counted_answer(self, request: Request, api: Api) -> Response:
        self.stats.requests += 1
        self.stats.by_server[api.domain] += 1
        fault = None
        response = self.settings.intercept(request) if self.settings.intercept else None
        if response is None and self.settings.redirect_to:
            target = self.settings.redirect_to + request.target()
            response = Response(307, headers={"Location": target})
        if response is None:
            fault = self._faults.choose(self.stats.requests, self.settings, api.domain)
            response = self._faults.respond(fault, api, request) if fault else api.handle(request)
        now = self.settings.clock()
        response.headers["Date"] = _http_date(int(now))
        self.stats.statuses[response.status] += 1
        self.stats.users_billed += response.users
        if fault:
            self.stats.faults[fault] += 1
        if self.settings.log:
            asked = request.path, request.query, request.headers
            self.log.append(LoggedRequest(*asked, response.status, api.domain, now, fault))
        return response

    def _server(self, domain: str | None) -> Api:
        if domain is not None and domain not in self.domains:
            raise InputError(f"The emulator's servers are {self.domains}, not '{domain}'.")
        return self._servers[0 if domain is None else self.domains.index(domain)]

    def _first_domains(self) -> list[str]:
        if self.api != "mastodon":
            return [f"{self.api}.example", *[_RELAY] * self.settings.relay]
        servers = self.settings.servers
        count = servers if isinstance(servers, int) else len(set(servers))
        if isinstance(servers, str) or not 1 <= count <= _MAX_SERVERS:
            raise InputError(f"servers must be 1 to {_MAX_SERVERS}, or a list of as many domains.")
        if isinstance(servers, int):
            return [f"server{place + 1}.example" for place in range(servers)]
        return list(dict.fromkeys(servers))

    def _check_domains(self, settings: EmulatorSettings) -> None:
        named = {*settings.homes.values(), *settings.dead_servers, *settings.banned_by}
        if unknown := named - set(self.domains):
            raise InputError(f"The emulator's servers are {self.domains}, not '{min(unknown)}'.")
        if isinstance(settings.servers, int) and named and not self._listeners:
            raise InputError("Name the servers, or configure this once they are serving.")

    def _checked(self, settings: EmulatorSettings) -> EmulatorSettings:
        known = APIS[self.api].bucket_names
        if unknown := set(settings.limits) - set(known):
            raise InputError(f"{self.api} has the buckets {', '.join(known)}, not {min(unknown)}.")
        if settings.one_way and not isinstance(self.network, GraphNetwork):
            raise InputError("one_way is for graphs. This network has its own one-way follows.")
        if settings.isolated and not isinstance(self.network, GraphNetwork):
            raise InputError("isolated is for graphs. RehearsalNetwork takes it as an argument.")
        of_bluesky = ["relay", "relay_down", "plc", "cursors", "list_inactive", "varied_profiles"]
        of_bluesky.append("open_source")
        if self.api != "bluesky" and (idle := [n for n in of_bluesky if getattr(settings, n)]):
            raise InputError(f"{idle[0]} is for Bluesky, not for {self.api}. Leave it out.")
        return settings


_NAME_PUNCTUATION = str.maketrans("", "", "._-[")


@lru_cache(maxsize=1)
def _http_date(second: int) -> str:
    return formatdate(second, usegmt=True)
