import contextlib

import httpx
import pytest

from edgewalk.emulator.server import Emulator
from edgewalk.emulator.transport import in_process_transport
from edgewalk.graph.graph import Graph


class Clock:
    now = 1_800_000_100.25

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def star():
    """Account 0 is joined to 1 to 320, and 1 to 2. Account 321 has no neighbours."""
    return Graph.from_edges(
        [0] * 320 + [1], [*range(1, 321), 2], range(322), attributes={"location": ["<Oslo>"] * 322}
    )


@pytest.fixture
def serve(star, clock):
    """Gives an emulator, of the star unless told otherwise, and a client that needs no socket."""
    with contextlib.ExitStack() as clients:

        def serve(api, network=star, **settings):
            emulator = Emulator(network, api, clock=clock, **settings)
            client = httpx.Client(
                base_url=emulator.url,
                transport=in_process_transport(emulator),
                headers={"Authorization": "Bearer secret"} if api in ("x", "github") else {},
            )
            return emulator, clients.enter_context(client)

        yield serve
