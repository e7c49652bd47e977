"""``replay --add``: more questions about the samples that a job has paid for."""

import pytest

import edgewalk
from edgewalk import InputError
from tests.support.bluesky import small_bluesky, small_graph
from tests.support.cli import edgewalk as command

SAMPLERS = ["auto", "directory"]


def rehearsed(sampler, name="a", **options):
    return edgewalk.estimate("rehearsal", name=name, sampler=sampler, seed=2, **options)


def codes(result):
    return {notice.code for notice in result.notices}


def samples(job):
    rows = edgewalk.export(job, "samples").records()
    return [(row["account"], row["degree"], row.get("list_weight")) for row in rows]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_questions_added_to_a_finished_default_job_cost_nothing(sampler):
    with small_bluesky(page_cap=100) as emulator:
        starts = [] if sampler == "directory" else [emulator.handle(small_graph().labels[100])]
        addresses = {"base_url": emulator.url, "start": starts}
        job = edgewalk.estimate(
            "bluesky", name="a", seed=1, budget=300, chains=4 if starts else None, **addresses
        )
        asked = ["--add", "quantiles:followers", "--add", "reciprocity", "--by", "follows"]
        added = command("replay", "a", *asked, "--name", "b", "--json").json
        assert emulator.stats.requests == job.requests
    assert (added["stopped_by"], added["requests"], added["steps"]) == ("budget", 0, job.steps)
    kept = edgewalk.show("b")
    assert {name: kept.estimates[name].value for name in job.estimates} == {
        name: each.value for name, each in job.estimates.items()
    }
    assert 0 < kept.estimates["reciprocity"].value < 1
    assert kept.estimates["q50:followers"].value > 0
    assert len(kept.groups) > 1
    assert samples("a") == samples("b")
    assert "not_cached" not in codes(kept)
    again = edgewalk.replay("b")
    assert (again.estimates, codes(again)) == (kept.estimates, codes(kept))


def test_a_directory_job_keeps_its_rule_for_lists():
    job = rehearsed("directory", measure="degree", budget=80)
    functions = {"busy": lambda account: account.degree > 50}
    added = edgewalk.replay("a", name="b", add="attribute:age", functions=functions)
    assert (added.stopped_by, added.directory) == ("budget", job.directory)
    assert samples("a") == samples("b")
    afresh = rehearsed("directory", "c", measure="degree", steps=job.steps, functions=functions)
    assert afresh.directory.listed > 2 * job.directory.listed


def test_adding_keeps_a_sampler_that_was_chosen_for_the_measures():
    job = edgewalk.estimate(
        small_graph(), name="a", like="github", page_size=20, measure="degree", steps=5
    )
    assert (
        job.settings["sampler"] == edgewalk.replay("a", add="edgecut").settings["sampler"] == "mh"
    )


def test_replacing_the_measures_runs_the_jobs_steps_and_misses_no_account():
    job = edgewalk.estimate(small_graph(), name="a", seed=1, budget=400)
    fewer = edgewalk.replay("a", measure="degree")
    assert fewer.steps >= job.steps > 0
    assert "not_cached" not in codes(fewer)
    assert list(fewer.estimates) == ["mean_degree"]


@pytest.mark.parametrize(
    ("sampler", "measure", "question"),
    [
        ("auto", "degree", {"add": "clustering"}),
        ("directory", "size", {"add": "degree"}),
        ("directory", "size", {"keyword": "k=phd"}),
    ],
)
def test_the_requests_that_would_answer_are_about_those_that_do(sampler, measure, question):
    job = rehearsed(
        sampler, measure=measure, **{"budget": 150} if sampler == "directory" else {"steps": 4}
    )
    short = edgewalk.replay("a", name="b", **question)
    assert short.stopped_by == "not_cached"
    assert f"about {short.requests_needed:,} more requests" in short.warnings[0]
    paid = edgewalk.resume("b", steps=job.steps, budget=10_000)
    assert (paid.stopped_by, paid.requests_needed) == ("steps", None)
    assert short.requests_needed == pytest.approx(paid.requests, rel=0.35)


def test_a_measure_that_the_cache_cannot_answer_does_not_hold_back_the_others():
    job = rehearsed("directory", measure="size", budget=150)
    free = ["quantiles:followers", "attribute:language", "inequality:followers"]
    alone, costly = (edgewalk.replay("a", add=each) for each in (free, "degree"))
    found = edgewalk.replay("a", add=["degree", *free])
    kept = edgewalk.replay("a", add=["degree", *free], name="b")
    assert (kept.estimates, kept.stopped_by) == (alone.estimates, job.stopped_by)
    assert found.steps == costly.steps == job.steps
    for name, each in alone.estimates.items():
        assert (found.estimates[name].value, found.estimates[name].low) == (each.value, each.low)
    blank = found.estimates["mean_degree"]
    assert (blank.value, blank.converged, found.stopped_by) == (None, False, "not_cached")
    cost = f"cannot answer degree, which would take about {costly.requests_needed:,} more requests"
    for each in (found, kept, costly):
        assert cost in each.warnings[0]
        assert "edgewalk replay a --add degree --name NAME" in each.warnings[0]


def test_what_a_replay_adds_comes_first_and_is_all_that_it_prints_by_group():
    rehearsed("directory", measure=["size", "attribute:follows"], keyword="k=phd", budget=150)
    lines = command("replay", "a", "--add", "attribute:followers", "--by", "k").out.splitlines()
    top = next(place for place, line in enumerate(lines) if line.startswith("by k"))
    assert lines[top].endswith("difference from the others")
    firsts = [line.split()[0] for line in lines[top + 1 : top + 5]]
    assert firsts == ["mean:followers", "true", "false", "Also"]
    assert lines[lines.index("All accounts") + 2].startswith("mean:followers")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"add": "size", "measure": "degree"}, "Give one"),
        ({"add": "sise"}, "Did you mean 'size'"),
        ({"add": "attribute:height"}, "no attribute 'height'"),
        ({"listing_for": "lists"}, "cannot be changed"),
    ],
)
def test_what_cannot_be_added_is_refused(options, message):
    edgewalk.estimate(small_graph(), name="a", sampler="directory", measure="size", steps=50)
    with pytest.raises(InputError, match=message):
        edgewalk.replay("a", **options)
