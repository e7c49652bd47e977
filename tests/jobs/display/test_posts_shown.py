"""What the terminal, a notebook, the report and ``diff`` show of a sample that read feeds."""

import html
import re
from pathlib import Path

import pytest
from matplotlib.dates import num2date

import edgewalk
from edgewalk.cli.result_text import full_text
from edgewalk.estimators.measures.posts.feeds import UNCOUNTED
from tests.support import posting
from tests.support.cli import edgewalk as run

MARKUP = "<b>$x_1$"
OPTIONS = {"budget": 500, "seed": 1, "post_keyword": {MARKUP: "eclipse"}}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    db = tmp_path_factory.mktemp("posts") / "a.db"
    measure = ["posts", "interactions", "inequality:followers"]
    return edgewalk.estimate("rehearsal:bluesky", measure=measure, name="a", db=db, **OPTIONS), db


@pytest.fixture
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    posting.write_files()
    usual = {**posting.FILES, "chains": 2, "steps": 12, "seed": 1, "measure": "activity"}
    return lambda **options: edgewalk.estimate("edges.txt", **usual | options)


@pytest.mark.parametrize("measure", ["activity", "posts", "interactions"])
def test_each_display_gives_the_period_and_says_once_who_is_not_counted(small, measure):
    result = small(measure=measure, since="2023-11-20", until="2023-11-29")
    for text in (full_text(result, plot=False), result._repr_html_(), repr(result)):
        text = " ".join(text.split())
        read = f"from 2023-11-20 to 2023-11-29 (UTC), in a sample of {result.feeds.accounts} feeds"
        assert read in text
        assert text.count(UNCOUNTED) == 1


def test_the_terminal_has_topics_and_only_the_commonest_domains(job):
    result, _ = job
    domains = [name for name in result.estimates if name.startswith("post_share:domain=")]
    text = full_text(result, plot=False)
    assert len(domains) > 4
    assert re.findall(r"post_share:domain=\S+", text.partition("converged:")[0]) == domains[:4]
    assert f"All {len(domains)} are in the report" in " ".join(text.split())
    assert re.findall(r"^closure:(\w+)", text, re.M) == ["replies", "reposts", "follows"]
    assert "\n\nPosts by language\n" in text
    assert MARKUP not in result._repr_html_()


def test_the_plot_has_each_weeks_share_and_interval_under_the_other_curves(job):
    result, db = job
    panels = edgewalk.plot_jobs("a", db=db).axes
    assert "followers" in panels[0].get_ylabel()
    [axes] = [each for each in panels if each.get_title("left").endswith(MARKUP)]
    weeks = result.post_shares_by_week[f"post_share:{MARKUP}=true"]
    drawn = [
        (str(num2date(day).date()), share, low, high)
        for (day, share), ((_, low), (_, high)) in zip(
            axes.lines[0].get_xydata(), axes.collections[1].get_segments(), strict=True
        )
    ]
    assert drawn == [(each.week, each.share, each.low, each.high) for each in weeks] != []


def test_the_report_has_every_estimate_its_plots_and_its_references(job, tmp_path):
    result, db = job
    edgewalk.write_report("a", path := tmp_path / "a.html", db=db)
    page = path.read_text()
    assert MARKUP not in page
    rows = {html.unescape(each) for each in re.findall(r'<th scope="row">(.*?)</th>', page)}
    assert {each.title for each in result.captions.values() if not each.is_repeat} <= rows
    pictures = re.findall(r'alt="(Posts by \w+|Triadic closure)', page)
    assert pictures == ["Triadic closure", "Posts by kind", "Posts by keyword", "Posts by language"]
    methods = re.search(r'class="methods">(.*?)</p>', page)[1]
    cited = re.findall(r"([A-Z]\w+)(?: and \w+| et al\.)?(?:, | \()(\d{4})[;)]", methods)
    assert ("Zou", "2008") in cited
    for author, year in [*cited, ("Wilson", "1927")]:
        assert re.search(rf"<li>{author}, [^<]*\({year}\)", page)
    assert "--since 2026-08-02T00:00:00Z --until 2026-09-01T00:00:00Z" in page


def test_the_cache_counts_feeds_within_a_terminals_width(job):
    result, db = job
    shown = run("cache", "stats", "--db", db).out
    pages = edgewalk.cache_stats(db=db).networks[0].feed_pages
    assert f"feed {pages}" in " ".join(shown.split())
    assert pages >= result.feeds.accounts
    assert max(map(len, shown.splitlines()[1:])) < 120


def test_diff_cautions_of_unlike_periods_and_words(small):
    first = small(since="2023-11-16", until="2023-11-22", post_keyword="owls=owl")
    later = small(since="2023-11-23", until="2023-11-29", post_keyword="owls=OWL")
    other = small(since="2023-11-23", until="2023-12-02", post_keyword="owls=nothing")
    alike, unlike = edgewalk.diff(first, later), edgewalk.diff(first, other)
    codes = {"different_periods", "different_post_keywords"}
    assert not codes & {each.code for each in alike.notices}
    assert codes <= {each.code for each in unlike.notices}
    assert "(7 and 10 days)" in " ".join(unlike.warnings)
    for name in ("share:owls=true", "post_share:owls=true"):
        assert alike.differences[name].value is not None
        assert unlike.differences[name].value is None


def test_a_job_file_takes_dates_and_a_table_of_words(small):
    Path("job.toml").write_text(
        'source = "edges.txt"\nposts = "posts.csv"\nchains = 2\nsteps = 12\nseed = 1\n'
        'measure = ["activity"]\nsince = 2023-11-20\nuntil = 2023-11-29T12:00:00+02:00\n'
        '[post-keyword]\nowls = ["owl", "owlet"]\n'
    )
    found = run("estimate", "job.toml", "--json").json
    period = found["feeds"]["since"], found["feeds"]["until"]
    assert period == ("2023-11-20T00:00:00Z", "2023-11-29T10:00:00Z")
    assert found["settings"]["post_keyword"] == ["owls=owl,owlet"]
    assert "post_share:owls=true" in found["estimates"]
