"""Headless Chromium, as the system installs it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1200, "height": 800}


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        assert not os.environ.get("CI"), "CI must install Chromium."
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


def look_at(page, title):
    """Set DASHBOARD_SCREENSHOTS to a folder to keep the pictures."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), title
    if folder := os.environ.get("DASHBOARD_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{title}.png", full_page=True)
