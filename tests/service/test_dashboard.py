"""The dashboard in a real browser. Set DASHBOARD_SCREENSHOTS to a folder to keep its pictures."""

import csv
import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import edgewalk
from edgewalk.emulator.server import Emulator
from tests.support.browser import PHONE, look_at
from tests.support.service import EDGES, GRAPH
from tests.support.stars import HUB_CAP, STAR, STARS
from tests.support.toys import registered_toys

TOKEN = "a-long-token-of-the-tests"
NAME = "<img src=x onerror=alert(1)> a/b.c"
VALUE = "<script>alert(2)</script>"
KEYWORD = "=<i>singer</i>"


def press(page, name):
    """Reach a button with the Tab key alone, and press it."""
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_visible()
    for _ in range(60):
        if button.evaluate("button => button === document.activeElement"):
            page.keyboard.press("Enter")
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {name}.")


def sign_in(page, service):
    page.goto(service.url)
    look_at(page, "sign-in")
    page.get_by_label("Service token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_label("Network")).to_have_value("demo")


def watch_the_demo(page, service):
    page.get_by_label("Name").fill(NAME)
    press(page, "Start job")
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)

    chart = page.get_by_role("img", name=re.compile("^Connections per account, against"))
    line = chart.locator("polyline.estimate")
    expect(line).not_to_have_attribute("points", line.get_attribute("points"))
    press(page, "Pause")
    expect(page.get_by_role("status")).to_contain_text("Paused")
    paused = service.job(NAME)
    expect(page.locator("#tiles")).to_contain_text(f"{paused['requests']:,}")
    expect(page.locator("#estimates")).to_contain_text(re.compile(r"The true value is \d"))
    chart.press("End")
    expect(page.locator(".read-out").filter(has_text="After")).to_have_count(1)

    drawn = line.get_attribute("points")
    press(page, "Resume")
    expect(line).not_to_have_attribute("points", drawn)
    assert service.job(NAME)["requests"] > paused["requests"]
    look_at(page, "running")
    press(page, "Pause")
    expect(page.get_by_role("status")).to_contain_text("Paused")

    with page.expect_download() as download:
        page.get_by_role("link", name="Sampled accounts").click()
    with open(download.value.path()) as file:
        assert len({row["chain"] for row in csv.DictReader(file)}) == paused["settings"]["chains"]
    assert download.value.suggested_filename.endswith("-samples.csv")


def measure_an_upload(page):
    nodes = "id,<b>kind</b>\n" + "".join(f"{node},{VALUE}\n" for node in range(GRAPH.node_count))
    page.get_by_label("Network").select_option(label="Upload a graph file…")
    for label, name, text in [("Graph file", "<i>.csv", EDGES), ("Table of", "nodes.csv", nodes)]:
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label(label).set_input_files(file)
    expect(page.locator("#upload-summary")).to_contain_text("Attributes: <b>kind</b>")
    page.get_by_label("Name").fill("..")
    page.get_by_label("Budget").fill("150")
    page.get_by_text("More options").click()
    page.get_by_label("Also estimate").fill("kin")
    press(page, "Start job")
    expect(page.locator("#attribute + .problem")).to_contain_text("no attribute 'kin'")
    look_at(page, "form-on-phone")
    page.get_by_label("Also estimate").fill("")
    page.get_by_label("Compare groups by").fill("kin")
    press(page, "Start job")
    expect(page.get_by_label("Compare groups by")).to_be_focused()
    page.get_by_label("Compare groups by").fill("")
    page.get_by_label("Also estimate").fill("<b>kind</b>")
    press(page, "Start job")

    expect(page.get_by_role("status")).to_contain_text(re.compile("Finished|Ended"))
    expect(page.locator("#shares h3")).to_have_text("Accounts by <b>kind</b>")
    expect(page.locator("#shares tbody th")).to_have_text([VALUE])
    expect(page.get_by_role("list", name="Reasons")).to_contain_text("Not converged")
    assert page.locator("main img, main script, main b, main i").count() == 0
    look_at(page, "finished-on-phone")

    press(page, "Raise limits")
    press(page, "Save limits")
    expect(page.locator("#tiles")).to_contain_text("of 300")
    expect(page.get_by_role("status")).to_contain_text(re.compile("Finished|Ended"))
    press(page, "Delete")
    press(page, "Delete the job")
    expect(page.locator("#jobs a")).to_have_text([NAME])


def wait_for_a_rate_limit(page, starts):
    page.get_by_label("Network").select_option(label="Bluesky")
    page.get_by_label("Accounts to start from").fill("\n".join(starts))
    press(page, "Start job")
    expect(page.locator("#tiles")).to_contain_text(re.compile(r"Waiting: rate limit\s*\d"))
    look_at(page, "waiting-on-phone")


def test_a_researcher_runs_jobs_from_the_dashboard(page, serve_api):
    service, _, crawl = serve_api(token=TOKEN, emulated={"rate": (30, 3600)})
    troubles, addresses = [], []
    page.on("pageerror", troubles.append)
    page.on("dialog", troubles.append)
    page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
    page.on("request", lambda request: addresses.append(request.url))

    with service.worker():
        sign_in(page, service)
        watch_the_demo(page, service)
        page.set_viewport_size(PHONE)
        page.get_by_role("link", name="All jobs").click()
        measure_an_upload(page)
        wait_for_a_rate_limit(page, crawl["start"])
    press(page, "Sign out")
    expect(page.get_by_label("Service token")).to_be_visible()

    # The browser also reports the 401 of the sign-in page, and the 422 of the misspelt attribute.
    assert [each for each in troubles if not re.search("status of 4(01|22)", str(each))] == []
    assert all(address.startswith(f"{service.url}/") for address in addresses)


def ask_questions(page, service, sampler):
    """Of a directed graph, whose every third account is a "=team" one and has a word in its bio."""
    pairs = list(zip(*GRAPH.edge_ends(), strict=True))
    pairs += [(v, u) for u, v in pairs[::2]]
    follows = "follower,followed\n" + "".join(f"{u},{v}\n" for u, v in pairs)
    nodes = "id,team,age,bio\n" + "".join(
        f"{n},{VALUE},{n % 9 + 20},dogs\n" if n % 3 else f"{n},=team,{n % 9 + 50},I <b>Sing</b>\n"
        for n in range(GRAPH.node_count)
    )
    page.goto(service.url)
    page.get_by_label("Network").select_option(label="Upload a graph file…")
    for label, name, text in [("Graph file", "f.csv", follows), ("Table of", "nodes.csv", nodes)]:
        file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label(label).set_input_files(file)
    expect(page.locator("#upload-summary")).to_contain_text("Attributes: team")
    page.get_by_label("Edgecut weight").uncheck()
    for label in ("Reciprocity", "Degree assortativity"):
        page.get_by_label(label).check()
    page.get_by_text("More options").click()
    page.get_by_label("Way of sampling").select_option(sampler)
    typed = {
        "Median and other quantiles": "team",
        "Whether ties join": KEYWORD,
        "Words in the bio": "<b>sing</b>, =dance",
        "Call such accounts": KEYWORD,
        "Compare groups by": "team",
        "Budget of requests": "250",
        "Name": "asked",
        "Random seed": "1",
    }
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    start = page.get_by_role("button", name="Start job")
    start.click()
    expect(page.locator("#quantiles + .problem")).to_contain_text("need numbers, and 'team'")
    look_at(page, "questions")
    page.get_by_label("Median and other quantiles").fill("age")
    start.click()
    expect(page.get_by_role("status")).to_contain_text("Queued")
    service.run_due_jobs()
    expect(page.get_by_role("status")).to_contain_text(re.compile("Finished|Ended"))


def test_a_researcher_asks_for_groups_and_quantiles_and_reads_the_answers(page, service):
    ask_questions(page, service, os.environ.get("DASHBOARD_SAMPLER", "auto"))
    job = service.job("asked")

    def row(section, title, name):
        card = page.locator(f"{section} .card", has=page.get_by_role("heading", name=title))
        return card.get_by_role("row").filter(has=page.get_by_role("rowheader", name=name))

    median = job["estimates"]["q50:age"]
    expect(row("#quantiles", "Quantiles of age", "median").get_by_role("cell")).to_have_text(
        [f"{median['value']:.0f}", f"{median['low']:.0f} to {median['high']:.0f}"]
    )
    for title in ("Ties that go both ways", f"Homophily by {KEYWORD}"):
        expect(page.locator("#estimates .card", has_text=title)).to_contain_text("95% interval")
    assert "assortativity" in job["estimates"]
    expect(page.locator("#shares h3")).to_have_text(f"Accounts by {KEYWORD}")
    expect(page.locator("#groups .card").first.get_by_role("rowheader")).to_have_text(
        [VALUE, "=team"]
    )
    [gap] = [each["value"] for each in job["differences"] if each["estimate"] == "q50:age"]
    assert -35 < gap < -25
    expect(row("#groups", "Median age", "=team").locator("strong")).to_have_text(f"{-gap:+.0f}")
    look_at(page, "groups")
    page.set_viewport_size(PHONE)
    page.get_by_label("Compare each group with").select_option("=team")
    expect(row("#groups", "Median age", VALUE).locator("strong")).to_have_text(f"{gap:+.0f}")
    look_at(page, "groups-on-phone")
    assert page.locator("main script, main b, main i").count() == 0

    with page.expect_download() as download:
        page.get_by_role("link", name="Sampled accounts").click()
    with open(download.value.path()) as file:
        rows = list(csv.DictReader(file))
    found = {(each["team"], each[f"'{KEYWORD}"].lower()) for each in rows}
    assert found == {("'=team", "true"), (VALUE, "false")}
    assert any(each["followers"] != each["follows"] for each in rows)
    with page.expect_download() as download:
        page.get_by_role("link", name="Follows").click()
    assert Path(download.value.path()).read_text().startswith("follower,followed")


def test_a_researcher_asks_who_has_the_followers_and_reads_whom_it_describes(page, service):
    troubles = []
    page.on("pageerror", troubles.append)
    source = service.upload("stars.csv", STARS)["source"]
    page.goto(service.url)
    page.get_by_label("Network").select_option(source)
    page.get_by_text("More options").click()
    expect(page.get_by_label("Hubs")).to_be_hidden()
    page.get_by_label("The most followed").check()
    expect(page.get_by_label("Hubs")).to_have_value("include")
    expect(page.get_by_label("Directory to draw from")).to_be_hidden()
    page.get_by_label("Clustering").check()
    typed = {"Inequality of": "followers", "Compare groups by": "follows", "Hub cap": HUB_CAP}
    for label, text in (typed | {"Budget": 500, "Name": "stars", "Random seed": 1}).items():
        page.get_by_label(label).fill(str(text))
    page.get_by_role("button", name="Start job").click()
    expect(page.get_by_role("status")).to_contain_text("Queued")
    service.run_due_jobs()
    expect(page.get_by_role("status")).to_contain_text(re.compile("Finished|Ended"))

    job = service.job("stars")
    expect(page.locator("#population")).to_contain_text(job["population"])
    expect(page.locator("#population ~ #tiles")).to_be_visible()
    note = job["estimates"]["mean_edgecut"]["note"]
    for place in ("#estimates", "#cdf-card", "#groups"):
        expect(page.locator(place)).to_contain_text(note)
    expect(page.locator("#followed tbody tr")).to_have_count(len(job["most_followed"]))
    expect(page.locator("#followed td").first).to_have_text(STAR)
    assert page.locator("main img").count() == 0
    for title, field in (("The Lorenz curve", "lorenz_curves"), ("The tail", "tails")):
        chart = page.get_by_role("img", name=f"{title} of followers")
        corners = chart.locator(".band").get_attribute("points")
        assert len(re.findall(r"\d,-?\d", corners)) == 2 * len(job[field]["followers"])
    chart.press("Home")
    expect(page.locator("#inequalities")).to_contain_text("have at least 1 (")
    with page.expect_download() as download:
        page.get_by_role("link", name="Targets of follows").click()
    assert "follower_step" in Path(download.value.path()).read_text().partition("\n")[0]
    look_at(page, "stars")
    page.set_viewport_size(PHONE)
    look_at(page, "stars-on-phone")
    assert page.locator("#followed").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert troubles == []


def test_the_form_offers_a_directory_and_hubs_only_where_they_apply(page, serve):
    with Emulator(GRAPH, "mastodon") as emulator:
        urls = {"mastodon": emulator.url}
        service = serve(sources=("rehearsal:bluesky", "mastodon"), base_urls=urls)
    page.goto(service.url)
    page.get_by_text("More options").click()
    fields = [page.get_by_label(each) for each in ("Directory to draw", "Hubs", "most followed")]
    page.get_by_label("Network").select_option("mastodon")
    assert not any(each.is_visible() for each in fields)
    page.get_by_label("Network").select_option("rehearsal:bluesky")
    fields[0].select_option("relay")
    fields[1].select_option("exclude")
    page.get_by_label("Way of sampling").select_option("nbrw")
    assert [each.is_visible() for each in fields] == [False, False, True]
    page.get_by_label("Way of sampling").select_option("auto")
    page.get_by_role("button", name="Start job").click()
    expect(page.locator("#population")).to_contain_text(
        re.compile("Dormant accounts are missing.* Hubs .* are left out, though")
    )


def test_a_registered_measure_gets_a_card(page, service):
    with registered_toys():
        service.finished("toy", measure="evenness", steps=50)
        page.goto(f"{service.url}/#/jobs/toy")
        expect(page.get_by_role("heading", name="Share with an even degree")).to_be_visible()
        expect(page.locator("#estimates")).to_contain_text("95% interval: 0.")


def test_the_form_asks_for_a_start_only_where_a_walk_needs_one(page, serve_api):
    service, _, _ = serve_api()
    page.goto(service.url)
    page.get_by_label("Network").select_option(label="Bluesky")
    page.get_by_text("More options").click()
    start, sampler = map(page.get_by_label, ["Accounts to start from", "Way of sampling"])
    sampler.select_option("nbrw")
    expect(start).to_have_js_property("required", True)
    sampler.select_option("directory")
    expect(start).to_be_hidden()
    sampler.select_option("auto")
    page.get_by_label("Budget of requests").fill("150")
    press(page, "Start job")
    expect(page.get_by_role("status")).to_contain_text("Queued")
    service.run_due_jobs()
    expect(page.get_by_role("status")).to_contain_text(re.compile("Finished|Ended"))
    expect(page.locator("main")).to_contain_text("directory")


def test_a_page_never_looks_surer_than_its_job(page, service):
    functions = {"busy": lambda account: account.degree > 5, "year": lambda account: 2024}
    options = {"db": str(service.database), "seed": 1}
    edgewalk.estimate("rehearsal", name="few", measure="size", steps=8, **options)
    edgewalk.estimate(GRAPH, name="good", steps=500, start="0", functions=functions, **options)
    edgewalk.replay("good", name="again", db=options["db"])

    page.goto(service.url)
    expect(page.locator("#jobs .badge")).to_have_text(["Finished"] * 2 + ["Ended, not converged"])
    page.get_by_role("link", name="few").click()
    expect(page.locator("#estimates .value")).to_have_text(re.compile(r"^at least \d"))
    expect(page.locator("#provenance")).to_have_text(re.compile(r"^Stand-in data.* read on 20"))

    page.goto(f"{service.url}/#/jobs/good")
    expect(page.locator(".notice.good")).to_have_text(re.compile(r"^Converged[^.]*\.$"))
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("share one start")
    expect(page.locator("#estimates .value").last).to_have_text("2024")
    assert page.locator("#estimates, #shares").get_by_text(re.compile("busy|^false$")).count() == 1
    expect(page.locator("#estimates .chart").first).to_be_visible()
    assert page.evaluate(
        """[...document.querySelectorAll(".chart .band")].every((band) => {
          const [drawn, frame] = [band.getBBox(), band.ownerSVGElement.viewBox.baseVal];
          const fits = drawn.y >= frame.y && drawn.y + drawn.height <= frame.y + frame.height;
          return fits || !drawn.height;
        })"""
    )
    page.goto(f"{service.url}/#/jobs/again")
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("copied")
    expect(page.locator("#estimates .chart:visible")).to_have_count(0)


def test_the_distribution_fills_its_chart_where_most_weights_lie_off_its_end(page, service):
    options = {"db": str(service.database), "seed": 1, "sampler": "directory"}
    result = edgewalk.estimate("rehearsal", name="large", budget=3000, **options)
    assert 0.25 < result.edgecut_cdf[-2].high <= 0.5
    page.goto(f"{service.url}/#/jobs/large")
    expect(page.locator("#cdf-card .chart .end").last).to_have_text("50%")
    look_at(page, "large")
