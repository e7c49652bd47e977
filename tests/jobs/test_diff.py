import math

import networkx as nx
import pytest

import edgewalk
from edgewalk import Estimate, InputError
from edgewalk.jobs.change.results import Change
from edgewalk.rounding import difference_figures
from tests.support.cli import edgewalk as command
from tests.support.crawling import Rig
from tests.support.directories import Listed, directory_survey, town
from tests.support.surveys import finish

MARKUP = "<img src=x onerror=alert(1)>"


def estimate(value, low=None, high=None):
    return Estimate(value=value, low=low, high=high)


def codes(found):
    return {notice.code for notice in found.notices} - {"not_converged"}


def census(name, size=20, **options):
    graph = nx.complete_graph(size)
    sides = {node: MARKUP if node < 5 else "b" for node in graph}
    for attribute in ("side", "bio"):
        nx.set_node_attributes(graph, sides, attribute)
    options = {"sampler": "directory", "measure": "degree", **options}
    return edgewalk.estimate(graph, name=name, **options)


@pytest.mark.parametrize(
    ("before", "after", "expected", "cells"),
    [
        ((10, 7, 15), (20, 8, 24), (10, -3, 15), ["+10", "-3 to +15"]),
        ((10, 7, 15), (40, 40), (None, 25, None), ["-", "at least +25"]),
        ((40, 40), (10, 7, 15), (None, None, -25), ["-", "at most -25"]),
        ((40, 40), (50, 50), (None, None, None), ["-", "-"]),
        ((10,), (20, 8, 24), (10, None, None), ["+10", "-"]),
        ((10, 7, 15), (20, 8), (10, -3, None), ["+10", "at least -3"]),
        ((None,), (20, 8, 24), (None, None, None), ["-", "-"]),
    ],
)
def test_a_difference_claims_only_what_both_estimates_bear_out(before, after, expected, cells):
    change = Change.between(estimate(*before), estimate(*after))
    assert (change.value, change.low, change.high) == expected
    assert list(difference_figures(change)) == cells
    assert (change.note is None) == (None not in expected)


def test_two_surveys_of_one_network_seldom_differ_and_a_planted_change_is_found():
    def surveys(graph, seeds):
        known = Listed(graph)
        for seed in seeds:
            survey = directory_survey(seed=seed, measure=("attribute:group",))
            finish(survey, known, steps=1500)
            yield survey.estimates().estimates["share:group=a"]

    graph = town(10_000)
    first, second = list(surveys(graph, range(20))), list(surveys(graph, range(20, 40)))
    pairs = [(one, other) for one in first for other in second]
    assert sum(Change.between(*pair).excludes_zero for pair in pairs) <= 0.1 * len(pairs)
    # The twin: taking the earlier value as known finds changes that are not there.
    known = [(estimate(*[one.value] * 3), other) for one, other in pairs]
    assert sum(Change.between(*pair).excludes_zero for pair in known) > 0.1 * len(pairs)
    for node in range(0, len(graph), 5):
        graph.nodes[node]["group"] = "a"
    later = list(surveys(graph, range(40, 43)))
    assert all(Change.between(one, other).low > 0 for one in first for other in later)


def test_a_change_shows_only_once_the_cache_is_passed_over(db):
    rig = Rig("bluesky", nx.complete_graph(8), db)
    settings = {"measure": "attribute:followers", "steps": 10, "chains": 2}
    rig.estimate(0, name="march", **settings)
    for account in range(8):
        rig.emulator.set_counts(account, followers=9, follows=7)
    rig.clock.time += 60
    rig.estimate(0, name="cached", **settings)
    rig.estimate(0, name="fresh", max_age=0, **settings)
    stale, fresh = (edgewalk.diff("march", job, db=db) for job in ("cached", "fresh"))
    assert (stale.differences["mean:followers"].value, codes(stale)) == (0, {"shared_cache"})
    assert stale.shared_lists == stale.shared_profiles == 8
    assert (fresh.differences["mean:followers"].value, codes(fresh)) == (2, {"not_in_both"})


def test_jobs_that_mean_different_things_say_so(tmp_path):
    first = census("a", keyword="k=img", measure=["degree", "attribute:followers"], by="k")
    other_words = edgewalk.diff(first, census("b", keyword="k=b", by="k", db=tmp_path / "b.db"))
    assert other_words.differences["share:k=true"].value is None
    assert other_words.differences["mean_degree"].value == 0
    assert (codes(other_words), other_words.groups) == ({"not_in_both", "groups_differ"}, {})

    walks = [
        census(name, sampler="auto", measure=None, steps=10, rho=rho, max_degree=cap)
        for name, rho, cap in (("c", 0.5, 100), ("d", 0.6, 200))
    ]
    found = edgewalk.diff(*walks)
    assert "--rho" in found.differences["meeting_chance"].note
    assert found.differences["meeting_chance"].value is None
    assert "--max-degree is 100 and 200" in found.warnings[0]
    assert "one walked" in edgewalk.diff("a", "c").warnings[0]
    with pytest.raises(InputError, match="no estimate in common"):
        edgewalk.diff("c", census("e", measure="size"))


def test_the_command_the_plot_and_the_report_agree(tmp_path):
    census("a", by="side")
    census(MARKUP, 25, by="side")
    found = command("diff", "a", MARKUP, "--json", "--plot", tmp_path / "a.svg").json
    assert [found["differences"]["mean_degree"][part] for part in ("value", "low")] == [5, 5]
    assert math.isclose(found["groups"][MARKUP]["share"]["value"], 5 / 25 - 5 / 20)
    assert "Mean degree" in (tmp_path / "a.svg").read_text()
    assert "mean_degree 19 24 +5 +5 to +5 *" in " ".join(command("diff", "a", MARKUP).out.split())
    assert edgewalk.diff("a", MARKUP).to_pandas().loc["mean_degree", "after"] == 24
    edgewalk.write_report(["a", MARKUP], tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert '"Difference">+5<span class="quiet">(+5 to +5)</span>' in page
    assert MARKUP not in page
