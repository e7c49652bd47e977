import html
import re
import shlex

import pytest

import edgewalk
from edgewalk.jobs.wording import interval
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
