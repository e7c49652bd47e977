"""Set DASHBOARD_SCREENSHOTS to a folder to keep the pictures."""

import pytest
from playwright.sync_api import expect

from edgewalk.rounding import Span, figures
from tests.service.test_dashboard import press
from tests.support.browser import PHONE, look_at

SOURCE = "rehearsal:bluesky"
MARKUP = "<i>sky"


@pytest.fixture
def service(serve):
    return serve(sources=(SOURCE, "rehearsal"))


def suggested(page, label):
    field = page.get_by_label(label)
    return field.evaluate("field => [...field.list.options].map((each) => each.value)")


def test_a_job_on_posts_is_run_through_the_form_and_its_weeks_are_read(page, service):
    page.goto(service.url)
    expect(page.get_by_label("Network")).to_have_value("demo")
    expect(page.get_by_label("What is posted")).to_be_hidden()
    assert "active" not in suggested(page, "Compare groups by")
    page.get_by_label("Network").select_option(SOURCE)
    for label in ("Connections per account", "Edgecut weight"):
        page.get_by_label(label).uncheck()
    for label in ("What is posted", "Replies and reposts beside follows"):
        page.get_by_label(label).check()
    entries = {"Words in posts": "eclipse", "Call such posts": "kind", "Posts from": "last May"}
    entries |= {"Budget of requests": "400", "Name": "sky"}
    for label, text in entries.items():
        page.get_by_label(label).fill(text)
    assert "recent_posts" in suggested(page, "Inequality of")
    assert {"kind", "active"} <= {*suggested(page, "Compare groups by")}
    assert not {"kind", "active"} & {*suggested(page, "Whether ties join")}
    for label, words, better in (
        ("Posts from", "neither a date nor a length of time", "21d"),
        ("Call such posts", "Call such posts something else", MARKUP),
    ):
        press(page, "Start job")
        expect(page.locator(".at-field")).to_contain_text(words)
        expect(page.get_by_label(label)).to_be_focused()
        look_at(page, "posts-form")
        page.get_by_label(label).fill(better)
    page.get_by_text("More options").click()
    page.get_by_label("Random seed").fill("1")
    press(page, "Start job")
    expect(page.locator("#job-name")).to_have_text("sky")
    service.run_due_jobs()

    expect(page.locator("#status")).to_contain_text("budget is spent")
    expect(page.locator("#provenance")).to_contain_text("from 2026-08-11 to 2026-08-31")
    expect(page.locator("#topics")).to_contain_text(f"Posts with the keyword {MARKUP}")
    expect(page.locator("#topics")).to_contain_text("Triadic closure of follows")
    page.get_by_label("Share to draw").select_option(label="Replies")
    weeks = service.job("sky")["post_shares_by_week"]["post_share:kind=reply"]
    assert [each["week"] for each in weeks] == ["2026-08-11", "2026-08-18", "2026-08-25"]
    for key, week in zip(("Home", "ArrowRight", "End"), weeks, strict=True):
        page.locator("#weeks .chart").press(key)
        stated = figures(Span(week["share"], week["low"], week["high"]), as_percent=True)
        expect(page.locator("#weeks .read-out")).to_have_text(
            f"Week beginning {week['week']}: {stated}"
        )
    look_at(page, "posts")
    page.set_viewport_size(PHONE)
    look_at(page, "posts-phone")

    page.get_by_role("link", name="Copy settings").click()
    copied = {"Posts from": "2026-08-11", "Posts up to": "2026-08-31", "Call such posts": MARKUP}
    for label, text in copied.items():
        expect(page.get_by_label(label)).to_have_value(text)
    expect(page.get_by_label("What is posted")).to_be_checked()


def test_a_collections_kinds_of_tie_are_chosen_and_copied(page, service):
    options = {"member": ["5", "6"], "ties": ["replies"], "since": "7d"}
    service.finished("a", source=SOURCE, seed=None, **options)
    page.goto(f"{service.url}/#/jobs/a")
    expect(page.locator("#downloads")).to_contain_text("Interactions (CSV)")
    expect(page.locator("#downloads")).not_to_contain_text("Follows (CSV)")
    page.get_by_role("link", name="Copy settings").click()
    kinds = page.get_by_role("group", name="What to read")
    expect(kinds.get_by_label("Replies")).to_be_checked()
    expect(page.locator("#copied-fields")).to_be_hidden()
    kinds.get_by_label("Replies").uncheck()
    press(page, "Start job")
    expect(kinds).to_contain_text("Choose something to read.")
    kinds.get_by_label("Quotes").check()
    page.get_by_label("Name").fill("b")
    look_at(page, "ties-form")
    press(page, "Start job")
    expect(page.locator("#job-name")).to_have_text("b")
    first, second = (service.job(name)["settings"] for name in "ab")
    assert second == first | {"ties": ["quotes"], "seed": second["seed"]}


def test_only_a_source_with_feeds_offers_posts_and_none_takes_a_path(service):
    offers = service.ask("GET", "/api/service")["sources"]
    assert [each["source"] for each in offers if each["has_feeds"]] == [SOURCE]
    for field, options in [
        ("measure", {"source": "upload:edges.csv", "measure": ["posts"]}),
        ("ties", {"source": "rehearsal", "member": ["5"], "ties": ["replies"]}),
        ("ties", {"source": SOURCE, "member": ["5"], "ties": ["likes"]}),
        ("measure", {"source": SOURCE, "measure": ["activity", "homophily:active"]}),
        ("since", {"source": SOURCE, "measure": ["posts"], "since": "1d", "until": "2d"}),
        ("until", {"source": SOURCE, "measure": ["posts"], "until": "soon"}),
        ("post_keyword", {"source": SOURCE, "post_keyword": ["no words"]}),
        ("posts", {"source": "upload:edges.csv", "posts": "events.csv"}),
    ]:
        refusal = service.ask("POST", "/api/jobs", 422, json=options)
        assert refusal["field"] == field
        assert "--" not in refusal.get("plain", "")
