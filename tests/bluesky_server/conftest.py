import pytest

from tests.bluesky_server.known_posts import Writer
from tests.bluesky_server.server import BlueskyServer


@pytest.fixture(scope="session")
def server():
    with BlueskyServer() as running:
        running.dids, running.addresses = Writer(running).fill()
        yield running
