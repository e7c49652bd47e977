import dataclasses
import html
import re
import shlex
from pathlib import Path

import pytest

import edgewalk
from edgewalk.report.job_plots import progress
from edgewalk.report.subjects import load_subjects
from edgewalk.rounding import interval
from tests.support.browser import chromium
from tests.support.cli import edgewalk as run
from tests.support.data import DATA

MARKUP = "<img src=x onerror=alert(1)> $a_b$"


def read_offline(browser, path):
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
    page.goto(path.as_uri())
    assert problems == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    return page.inner_text("main"), page.locator("img").count()


def test_reports_open_offline_and_tell_the_truth_about_their_precision(workshop):
    facebook = DATA / "musae_facebook_edges.csv.gz"
    graph = edgewalk.read_graph(facebook if facebook.exists() else "edges.csv")
    long = edgewalk.estimate(graph, name="long", steps=600, seed=1)
    short = edgewalk.estimate(graph, name=MARKUP, budget=50, seed=1)
    edgewalk.write_report("long", "long.html")
    edgewalk.write_report(short, "short.html")
    with chromium() as browser:
        long_text, pictures = read_offline(browser, workshop / "long.html")
        short_text, _ = read_offline(browser, workshop / "short.html")
        phone = browser.new_page(viewport={"width": 360, "height": 740})
        phone.goto((workshop / "long.html").as_uri())
        assert phone.evaluate("document.documentElement.scrollWidth") == 360
        assert phone.evaluate(
            "[...document.querySelectorAll('.scrolls')].every(x => x.scrollWidth <= x.clientWidth)"
        )
    assert "0.36 in a lone triangle" in long_text
    assert pictures >= 3
    assert "Converged." in long_text
    assert "provisional" not in long_text
    assert long_text.count(interval(long.estimates["mean_edgecut"])) == 2
    for expected in (long.population, "Smith, J. D.", "edgewalk replay long"):
        assert expected in long_text
    assert "Converged." not in short_text
    for expected in (MARKUP, "Not converged", "provisional", "50 simulated requests"):
        assert expected in short_text


@pytest.mark.parametrize("options", ["--preset paper --rhat 1.5", "--measure attribute:group"])
def test_both_commands_in_a_report_give_the_jobs_estimates(workshop, options):
    arguments = f"edges.csv --nodes nodes.csv --steps 120 --name a {options}".split()
    found = run("estimate", *arguments, "--json").json["estimates"]
    assert run("report", "a").code == 0
    commands = re.findall(r"<pre>edgewalk (.*?)</pre>", (workshop / "report.html").read_text())
    assert len(commands) == 2
    for command in commands:
        assert run(*shlex.split(html.unescape(command)), "--json").json["estimates"] == found


def test_a_job_with_no_step_has_a_report_that_says_so(workshop):
    edgewalk.estimate("edges.csv", name="a", budget=1)
    edgewalk.write_report("a", "a.html")
    assert "nothing was estimated" in (workshop / "a.html").read_text()


def test_jobs_and_graphs_are_drawn_together(workshop):
    edgewalk.estimate("edges.csv", name="longer walks", steps=38, rho=0.1, seed=1)
    [axes] = edgewalk.plot_jobs(["longer walks", "demo", "edges.csv"]).axes
    assert [text.get_text() for text in axes.get_legend().texts][::2] == [
        "longer walks, rho 0.1 (not converged)",
        "edges.csv, rho 0.1 (every edge)",
    ]


@pytest.mark.parametrize("arguments", ["typo", "demo -o report.pdf", "demo -o missing/a.html"])
def test_bad_requests_for_a_report_are_refused(workshop, arguments):
    assert run("report", *arguments.split()).code == 2


def test_a_result_in_a_notebook_shows_markup_as_text():
    shown = edgewalk.estimate([(1, 2), (2, 3), (3, 1)], name=MARKUP, steps=5)._repr_html_()
    assert html.escape(MARKUP) in shown
    assert "<img" not in shown


def test_a_job_has_a_curve_for_each_rho(workshop):
    result = edgewalk.estimate("edges.csv", name="a", rho=[0.2, 0.05], steps=40, seed=1)
    [axes] = edgewalk.plot_jobs("a").axes
    labels = [text.get_text().partition(" (")[0] for text in axes.get_legend().texts]
    assert labels == ["a, rho 0.2", "a, rho 0.05"]
    assert list(axes.lines[1].get_ydata()) == [each.share for each in result.further_cdfs["0.05"]]


def report_text(jobs):
    edgewalk.write_report(jobs, "a.html")
    page = re.sub(r"<style>.*</style>|<[^>]*>", " ", Path("a.html").read_text(), flags=re.DOTALL)
    return " ".join(html.unescape(page).split())


def test_the_command_in_the_demos_report_runs(workshop):
    found = run("demo", "--budget", 120, "--seed", 3, "--name", "a", "--json").json
    command = re.search(r"afresh: edgewalk (demo --budget \d+ --seed \d+)", report_text("a"))[1]
    again = run(*command.split(), "--json").json
    assert (again["requests"], again["settings"]["seed"]) == (found["requests"], 3)


def test_a_replays_report_has_the_crawls_cost_for_as_long_as_that_is_known(workshop):
    requests = edgewalk.show("demo").requests
    edgewalk.replay("demo", name="a")
    edgewalk.replay("a", name="b")
    text = report_text("b")
    assert f"in {requests:,} simulated requests" in text
    assert f"the crawl that this replays {requests:,} " in text
    edgewalk.delete_job("demo")
    edgewalk.estimate("edges.csv", name="demo", steps=2)
    text = report_text("b")
    assert "simulated requests" not in text
    assert "Not known: the crawl that this replays has been deleted" in text


def test_a_job_that_read_only_profiles_says_so_and_its_plot_has_its_estimates(workshop):
    options = {"sampler": "directory", "hubs": "exclude", "budget": 150, "seed": 1}
    measures = ["attribute:language", "quantiles:followers"]
    job = edgewalk.estimate("rehearsal", name="a", measure=measures, **options)
    text = report_text("a")
    assert "we read profiles from" in text
    assert "Each estimate with" not in text
    for heading in ("outside the population", "Rare, large", "in the data", "Many comparisons"):
        assert heading in text.partition("What the intervals cannot cover")[2]
    panels = edgewalk.plot_jobs("a").axes
    assert [axes.lines[1].get_xdata()[0] for axes in panels] == [
        each.value for each in job.estimates.values()
    ]
    edgewalk.estimate("edges.csv", name="empty", budget=1)
    refused = run("report", "empty", "--plot", "empty.png")
    assert (refused.code, "nothing to draw" in refused.err) == (2, True)


def test_the_caption_of_the_progress_says_how_many_estimates_are_drawn(workshop):
    [job] = load_subjects("demo", None)
    known = {name: {"value": 2, "low": 1, "high": 3} for name in job.estimates}
    for count, caption in ((len(known), "Each estimate with"), (2, f"2 of the {len(known)} est")):
        history = [(requests, dict(list(known.items())[:count])) for requests in (1, 2, 3)]
        figure, found = progress(dataclasses.replace(job, history=history))
        assert (len(figure.axes), found[: len(caption)]) == (count, caption)


def test_no_figure_is_cut_off_or_runs_into_another_on_a_phone_or_in_print(workshop):
    name = "a_very_long_name_" * 4 + "of_77_ch"
    options = {"sampler": "directory", "measure": "size", "keyword": f"{name[:40]}=phd", "seed": 1}
    for each in (name, name.upper()):
        edgewalk.estimate("rehearsal:bluesky", name=each, by=name[:40], budget=150, **options)
    edgewalk.write_report([name, name.upper()], "a.html")
    misfits = """[...document.querySelectorAll("td, th")].filter((cell) =>
        cell.scrollWidth > cell.clientWidth + 1 || cell.getBoundingClientRect().right > innerWidth
    ).map((cell) => cell.innerText)"""
    with chromium() as browser:
        for width, media in ((320, "screen"), (680, "print")):
            page = browser.new_page(viewport={"width": width, "height": 740})
            page.emulate_media(media=media)
            page.goto((workshop / "a.html").as_uri())
            assert page.evaluate(misfits) == [], media
