"""Jobs with --where: what is refused, what is read, and what a replay or a bundle makes of it."""

import itertools
import re
from functools import partial

import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.crawler.sources import source_class
from edgewalk.report.methods_text import methods_paragraph
from edgewalk.report.subjects import load_subjects
from tests.support.crawling import Rig
from tests.support.subpopulations import HUB_LIMIT, hubs_of, network, on_side, true_values

GRAPH = network(120)
ASKED = {"max_degree": HUB_LIMIT, "seed": 1, "budget": 10**5, "measure": "degree"}
UNTESTABLE = {
    "sied=a": "Did you mean 'side'",
    "degree>3": "Use followers",
    "side>3": "has no order",
    "side": "not true or false",
    "age": "not true or false",
    "followers": "not true or false",
    "followers=many": "is a number",
    "age!=old": "is a number",
    "shy=maybe": "Give true or false",
    "side=A": "Did you mean 'a'",
    "side=a,b": "has one value",
    "side=z": "Its values are 'a', 'b'",
    "shy and side=a": "of its own",
    "side=a or shy": "of its own",
    "not shy": "Write shy=false",
    "__import__('os')": "no attribute",
    "age>=1,000": "one number",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def codes(result):
    return {each.code for each in result.notices}


def test_a_condition_that_cannot_be_tested_is_refused_before_there_is_a_job():
    edgewalk.estimate(GRAPH, name="job", sampler="directory", steps=30, **ASKED)
    edgewalk.collect(GRAPH, name="set", member=list(map(str, range(30, 50))))
    calls = [partial(edgewalk.plan, GRAPH), partial(edgewalk.collect, GRAPH, member="1")]
    calls += [partial(edgewalk.replay, "job"), partial(edgewalk.replay, "set")]
    for (where, hint), other in zip(UNTESTABLE.items(), itertools.cycle(calls)):
        for call in (partial(edgewalk.estimate, GRAPH), other):
            with pytest.raises(InputError, match=re.escape(hint)) as caught:
                call(where=where)
            assert caught.value.field == "where"
    assert len(edgewalk.list_jobs()) == 2


@pytest.mark.parametrize("api", ["bluesky", "github", "mastodon", "x"])
def test_a_source_knows_which_of_its_attributes_are_true_or_false(api, tmp_path, monkeypatch):
    monkeypatch.setenv("EDGEWALK_X_TOKEN", "token")
    rig = Rig(api, GRAPH, tmp_path / "db")
    with pytest.raises(InputError, match="not true or false"):
        rig.estimate(5, where="created_year", budget=9)
    assert not rig.log
    found = rig.estimate(5, where="created_year>=1990", budget=30, measure="degree")
    attributes = edgewalk.crawled_graph(found.job, db=rig.db).attributes
    truths = {name for name, each in attributes.items() if {*map(type, each)} & {bool}}
    assert truths == source_class(api).truths


def test_a_job_that_is_stopped_again_and_again_ends_as_an_unbroken_one(tmp_path):
    asked = {"where": "followers>=8", "hubs": "include", "measure": "degree", "steps": 190}
    whole = Rig("bluesky", GRAPH, tmp_path / "whole").estimate(**asked, budget=10**4)
    rig = Rig("bluesky", GRAPH, tmp_path / "broken")
    found = rig.estimate(**asked, budget=40)
    while found.stopped_by == "budget":
        found = rig.resume(budget=found.settings["budget"] + 29)
    assert whole.directory.blocks > 24  # Its spending has been fitted again.
    assert found.settings["budget"] > 100
    assert found.estimates == whole.estimates
    edgewalk.export_job("job", "job.zip", pseudonymise=True, db=rig.db)
    assert edgewalk.import_job("job.zip").estimates == whole.estimates


def test_a_replay_under_other_conditions_answers_from_profiles_and_prices_the_rest():
    edgewalk.estimate(GRAPH, name="a", where="side=a", **ASKED)
    true = true_values(GRAPH, on_side(GRAPH, "b") - hubs_of(GRAPH))
    found = edgewalk.replay("a", where="side=b")
    assert found.estimates["population_size"].value == true["population_size"]
    assert found.estimates["mean_degree"].value is None
    kept = edgewalk.replay("a", where="side=b", measure="degree", name="b")
    done = edgewalk.resume("b", budget=10**5, graph=GRAPH)
    assert done.estimates["mean_degree"].value == pytest.approx(true["mean_degree"])
    assert 0.5 < kept.requests_needed / done.requests < 2
    assert "--where is side=a in one" in " ".join(edgewalk.diff("a", "b").warnings)
    again = edgewalk.replay("a", where=["side='a'"], name="same")
    assert "different_populations" not in codes(edgewalk.diff("a", again))


def test_a_narrowed_replay_goes_without_the_share_inside_if_its_job_read_too_little():
    edgewalk.estimate(
        "rehearsal", name="all", sampler="directory", **ASKED | {"budget": 450, "max_degree": 5000}
    )
    found = edgewalk.replay("all", where="language=en")
    assert found.estimates["mean_degree"].low
    assert found.estimates["share_inside"].value is None
    assert "cannot answer share_inside, which would take about" in found.warnings[0]


@pytest.mark.parametrize(
    ("where", "hubs"), [("age>99", "include"), ("age=0", "exclude"), ("followers>=25", "include")]
)
def test_a_handful_of_accounts_gives_no_interval_but_that_of_their_number(where, hubs):
    measure = ["degree", "edgecut", "clustering", "quantiles:degree", "inequality:degree"]
    measure += ["reciprocity", "assortativity", "homophily:side", "attribute:age"]
    asked = {"where": where, "hubs": hubs, "measure": measure, "by": "side", "steps": 80}
    found = edgewalk.estimate(GRAPH, **ASKED | asked)
    bounded = {name for name, each in found.estimates.items() if each.low is not None}
    assert bounded - {"no_ties"} == {"population_size", "share_of_all"}
    assert "few_meet" in codes(found)
    assert not any(each.converged for each in found.estimates.values())
    assert len(edgewalk.export(found, "samples")["account"]) == found.directory.meeting


def test_a_bundle_keeps_the_free_text_that_a_condition_names():
    graph = GRAPH.copy()
    for node, values in graph.nodes.items():
        values["name"] = "Ann" if node % 2 else f"Person {node}"
    found = edgewalk.estimate(graph, where="name=Ann", **ASKED | {"measure": "size"})
    edgewalk.export_job(found, "job.zip")
    assert edgewalk.import_job("job.zip", name="copy").estimates == found.estimates


def test_a_start_outside_the_conditions_is_explained():
    start = str(max(on_side(GRAPH, "b") - {*range(110, 120)}))
    with pytest.raises(InputError, match=f"'{start}' does not meet --where.*the directory gives"):
        edgewalk.estimate(GRAPH, where="side=a", start=start, **ASKED)


def test_the_methods_paragraph_defines_a_keyword_that_is_a_condition():
    asked = {"keyword": "first=a", "keyword_in": "side", "where": "first"}
    edgewalk.estimate(GRAPH, name="survey", **asked, **ASKED)
    edgewalk.collect(GRAPH, name="set", member=list(map(str, GRAPH)), **asked)
    for subject in load_subjects(["survey", "set"], None):
        assert methods_paragraph(subject).count("counted as first if its side had") == 1
