from contextlib import ExitStack

import pytest

from edgewalk.emulator.server import Emulator
from tests.support.browser import DESKTOP, chromium
from tests.support.service import GRAPH, Processes, local_service

PATIENCE = 90_000


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE)
    with browser.new_context(viewport=DESKTOP) as context:
        page, errors = context.new_page(), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert errors == []


@pytest.fixture
def serve():
    """Starts a service that has the graph ``edges.csv``, with the settings given."""
    with ExitStack() as running:

        def start(db=None, **settings):
            service = running.enter_context(local_service(db, **settings))
            service.upload()
            return service

        yield start


@pytest.fixture
def service(serve):
    return serve()


@pytest.fixture
def serve_api(serve):
    """Starts an emulator, and a service that is set up to crawl it."""
    with ExitStack() as running:

        def start(api="bluesky", db=None, *, emulated=None, **settings):
            emulated = {"rate": (10_000, 1), **(emulated or {})}
            emulator = running.enter_context(Emulator(GRAPH, api, **emulated))
            service = serve(db, sources=(api,), base_urls={api: emulator.url}, **settings)
            crawl = {"source": api, "start": [f"@{emulator.handle(each)}" for each in (0, 150)]}
            return service, emulator, crawl

        yield start


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as running:
        yield running
