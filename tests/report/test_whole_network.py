"""How a job with hubs in its population is shown, by each display but the dashboard."""

import html
import re
import shlex

import pytest

import edgewalk
from edgewalk.cli.result_text import full_text
from edgewalk.estimators.results import Estimate
from edgewalk.jobs.results import tables_of
from edgewalk.rounding import figure
from tests.support.browser import chromium
from tests.support.cli import edgewalk as run
from tests.support.stars import HUB_CAP, STAR, STARS

MEASURES = ["edgecut", "clustering", "inequality:followers", "most-followed"]


@pytest.fixture(scope="module")
def stars(tmp_path_factory):
    """The job, and the folder with its graph and its database."""
    folder = tmp_path_factory.mktemp("stars")
    (folder / "stars.csv").write_text(STARS)
    (folder / "job.toml").write_text(
        f"source = '{folder / 'stars.csv'}'\nname = 'stars'\nsampler = 'directory'\nseed = 1\n"
        f"hubs = 'include'\nmax_degree = {HUB_CAP}\nmeasure = {MEASURES}\nby = 'follows'\n"
        "budget = 500\n"
    )
    assert run("estimate", folder / "job.toml", "--db", folder / "stars.db").code == 0
    return edgewalk.show("stars", db=folder / "stars.db"), folder


@pytest.fixture
def job(stars, private_environment, monkeypatch):
    result, folder = stars
    monkeypatch.chdir(folder)
    monkeypatch.setenv("EDGEWALK_DB", str(folder / "stars.db"))
    return result


def words(page):
    """The text of a page, with a space between its cells."""
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def report_of(tmp_path, *jobs):
    edgewalk.write_report(list(jobs), tmp_path / "report.html")
    return (tmp_path / "report.html").read_text()


def drawn(**options):
    return edgewalk.estimate("stars.csv", sampler="directory", seed=1, budget=80, **options)


def test_every_display_says_whom_it_describes_first_and_has_each_note_by_its_figure(job, tmp_path):
    note, weight = job.estimates["mean_edgecut"].note, figure(job.estimates["mean_edgecut"])
    assert "leaves out hubs" in note
    assert job.population.startswith("All accounts")
    assert f"Hubs (over {HUB_CAP} followers plus follows) are included" in job.population
    texts = {
        "terminal": " ".join(full_text(job, plot=True).split()),
        "notebook": words(job._repr_html_()),
        "report": words(report_of(tmp_path, "stars")),
        "repr": repr(job),
        "diff": " ".join(run("diff", "stars", "stars").out.split()),
    }
    for display, text in texts.items():
        assert text.index(job.population) < text.index(weight), display
        beside = re.escape(weight) + r"(?:[^a-z]|to)*" + re.escape(note)
        assert re.search(beside, text), display
    for display in ("terminal", "notebook", "report"):
        assert f"Overall: {note}" in texts[display]
        assert f"1 {STAR} 150 " in texts[display]
        assert "2 007 100 " in texts[display]
        assert "can miss an account" in texts[display]
    assert f"distribution of edgecut weights. {note}" in texts["report"]
    assert f"All {len(job.most_followed)} are in the report" in texts["terminal"]
    assert "are in the report" not in texts["report"]
    assert "<img" not in job._repr_html_()
    assert list(job.estimates)[:3] == ["mean_edgecut", "meeting_chance", "ties_in_view"]


def followed(job, accounts):
    return tables_of(job.model_copy(update={"most_followed": accounts})).most_followed()


def test_a_share_that_follows_may_have_no_value(job):
    first, second = job.most_followed[:2]
    blank = first.model_copy(update={"share": Estimate()})
    assert followed(job, [blank, second]).rows[0].cells[3:] == ["-", "-"]
    without = followed(job, [blank])
    assert (without.header, len(without.rows[0].cells)) == (["rank", "account", "followers"], 3)
    assert "share" not in without.notes[0]


def test_an_account_is_shown_by_its_handle_or_its_id_unless_it_opted_out(job):
    names = [{"handle": "a.example"}, {"handle": None}, {"account": None, "handle": None}]
    top = [each.model_copy(update=new) for each, new in zip(job.most_followed, names, strict=False)]
    rows = [row.cells for row in followed(job, top).rows]
    assert [row[:2] for row in rows] == [["1", "a.example"], ["2", "007"], ["3", "(opted out)"]]


def test_the_summary_counts_only_what_a_job_did(job):
    assert f"{job.directory.targets:,} follows drawn" in " ".join(run("show", "stars").out.split())
    text = " ".join(full_text(drawn(measure="size", hubs="exclude"), plot=False).split())
    assert re.search(r"onverged: \d+ accounts drawn in \d+ blocks \(directory, seed 1\)\.", text)
    assert "cannot be read are left out, though" in text


def test_a_saved_plot_has_the_curves_and_says_which_leave_hubs_out(job):
    other = drawn(measure="inequality:followers", hubs="exclude")
    lorenz, tail, weights = edgewalk.plot_jobs([job, other]).axes
    for axes, curves in ((lorenz, job.lorenz_curves), (tail, job.tails)):
        points = curves["followers"]
        assert axes.lines[0].get_xydata().tolist() == [[each.at, each.share] for each in points]
        band = set(map(tuple, axes.collections[0].get_paths()[0].vertices))
        assert band == {(each.at, end) for each in points for end in (each.low, each.high)}
        assert ["no hubs" in each.get_text() for each in axes.get_legend().texts] == [False, True]
    assert (tail.get_xscale(), tail.get_yscale()) == ("log", "log")
    assert [each.get_text() for each in weights.texts] == [
        f"stars: {job.estimates['mean_edgecut'].note}"
    ]
    assert len(edgewalk.plot_jobs(other).axes) == 2


def test_the_report_fits_a_phone_and_its_command_repeats_a_job_that_named_no_hubs(job, tmp_path):
    first = drawn(measure=["inequality:followers", "most-followed"])
    page = report_of(tmp_path, first.job)
    command = html.unescape(re.findall(r"<pre>edgewalk (.*?)</pre>", page)[-1])
    again = run(*shlex.split(command), "--json").json
    for field in ("population", "estimates", "most_followed"):
        assert again[field] == first.model_dump(mode="json")[field]
    assert "Vardi, Y." in page
    assert "lists of 0 accounts" not in page
    with chromium() as browser:
        phone = browser.new_page(viewport={"width": 360, "height": 740})
        phone.goto((tmp_path / "report.html").as_uri())
        assert phone.locator(".followed td").first.inner_text() == STAR
        assert phone.get_by_alt_text(re.compile("^The (Lorenz curve|tail) of")).count() == 2
        assert phone.evaluate(
            "[...document.querySelectorAll('html, .scrolls')]"
            ".every(box => box.scrollWidth <= box.clientWidth)"
        )


@pytest.mark.parametrize(
    ("one", "other", "caution"),
    [
        ({"hubs": "include"}, {"hubs": None}, "--hubs is include and exclude"),
        ({"hubs": "exclude"}, {"hubs": None}, None),
        ({"directory": "plc"}, {"directory": None}, "only one drew from Bluesky's PLC log"),
        ({"directory": "relay"}, {"directory": None}, None),
        ({}, {"max_degree": 99}, f"--max-degree is {HUB_CAP} and 99"),
    ],
)
def test_diff_cautions_only_where_the_populations_differ(job, one, other, caution):
    both = (job.model_copy(update={"settings": job.settings | each}) for each in (one, other))
    texts = [each.text for each in edgewalk.diff(*both).notices if "populations" in each.code]
    assert [caution in text for text in texts] == [True] * bool(caution)


def test_the_hub_cap_is_no_caution_where_no_estimate_leaves_hubs_out(job):
    both = (drawn(measure="size", hubs="include", max_degree=cap) for cap in (20, 60))
    assert "different_populations" not in [each.code for each in edgewalk.diff(*both).notices]


def test_a_plan_says_whom_it_is_for_and_prices_the_new_estimates(job):
    options = "--sampler directory --measure inequality:followers --measure most-followed --seed 1"
    arguments = ["plan", "rehearsal", *options.split(), "--budget", 150]
    planned = run(*arguments, "--precision", 0.002, "--precision-of", "gini:followers")
    assert planned.out.splitlines()[1].startswith("Population: All accounts")
    assert "What takes longest is gini:followers" in planned.out
    assert "no effect" not in planned.err
