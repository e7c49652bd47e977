"""What the dashboard and the service's report show of a job's findings."""

import html
import os
import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.cli import edgewalk as run
from tests.support.verdicts import edited_job, partly_ready


def test_the_dashboard_marks_what_is_not_ready_and_keeps_an_ends_sign(service):
    edited_job("a", partly_ready, db=str(service.database))
    with chromium() as browser:
        page, troubles = browser.new_page(viewport={"width": 360, "height": 740}), []
        page.on("pageerror", troubles.append)
        page.goto(f"{service.url}/#/jobs/a")
        expect(page.locator("#verdict")).to_contain_text(
            "Not ready to report: meeting chance; in the group 'Officer', mean degree.",
            timeout=90_000,
        )
        marked = page.locator("#estimates .card", has_text="Not ready")
        expect(marked).to_contain_text(["Meeting chance"])
        officer = page.locator("#groups tr", has_text="Not ready")
        expect(officer.get_by_role("cell").last).to_have_text("+42-0.26 to +84Not ready")
        expect(page.locator("#groups")).to_contain_text("Difference from the others")
        expect(page.locator("#groups")).to_contain_text("60%50% to 70%")
        expect(page.locator("#estimates")).to_contain_text("the same club (chance: 0.")
        expect(page.locator("#downloads")).to_contain_text("certain bounds")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert troubles == []
        if folder := os.environ.get("DASHBOARD_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / "partly-ready.png", full_page=True)


@pytest.mark.parametrize("source", ["upload:edges.csv", "demo"])
def test_the_command_that_starts_a_job_afresh_runs(service, source):
    job = service.finished("a", source=source, measure=["degree"], steps=3, chains=2)
    page = service.get("/api/jobs/a/report").text
    command = html.unescape(re.search(r"afresh:</p>\s*<pre>edgewalk (.*?)</pre>", page)[1])
    again = run(*shlex.split(command), "--db", service.database, "--json").json
    assert (again["estimates"], again["origin"]) == (job["estimates"], job["origin"])


def test_an_upload_that_the_database_lacks_is_refused_with_the_fix():
    refused = run("estimate", "upload:edges.csv")
    assert (refused.code, "--db" in refused.err) == (2, True)
