"""A user's functions from a directory, where few accounts have their lists read."""

import numpy as np
import pytest

import edgewalk
from tests.support.directories import town

GRAPH = town(4000)
for node in GRAPH:
    GRAPH.nodes[node].update(code=None if node % 10 else node % 40 == 0, motto=f"motto {node}")


def drawn(functions, name="job", **options):
    settings = {"sampler": "directory", "measure": "degree", "steps": 1000, "seed": 1}
    settings |= {"budget": 10**5, "max_degree": 100, "hubs": "exclude"}
    return edgewalk.estimate(GRAPH, name=name, functions=functions, **settings | options)


@pytest.mark.parametrize("hubs", ["exclude", "include"])
def test_a_function_that_needs_no_list_equals_the_attribute_that_it_returns(hubs):
    functions = {"bot": lambda account: account.attributes["code"]}
    result = drawn(functions, measure="attribute:code", by="group", hubs=hubs)
    assert result.directory.listed < result.directory.accounts / 2
    for estimates in (result.estimates, *(each.estimates for each in result.groups.values())):
        for name in ("mean:{}", "share:{}=true", "share:{}=false"):
            assert estimates[name.format("bot")] == estimates[name.format("code")]
    samples = edgewalk.export("job", "samples")
    assert samples["bot"] == samples["code"]
    assert "" not in samples.records()[0]
    assert edgewalk.replay("job", functions=functions).estimates == result.estimates


def test_shares_say_how_many_accounts_have_no_value():
    found = drawn({}, measure=["attribute:code", "attribute:group"]).estimates
    true, false = found["share:code=true"], found["share:code=false"]
    assert f"{1 - true.value - false.value:.0%} have no value" in true.note
    assert (false.note, found["share:group=a"].note) == (true.note, None)


def careless(account):
    try:
        return account.degree > 4
    except Exception:
        return False


@pytest.mark.parametrize(
    "function",
    [
        careless,
        lambda account: account.attributes["group"] == "b" and len(account.following) > 4,
    ],
)
def test_a_function_that_looks_at_any_list_is_weighted_by_the_chances_of_lists(function):
    result = drawn({"busy": function})
    rows = edgewalk.export("job", "samples").records()
    listed = [row for row in rows if row["list_weight"]]
    assert len(listed) < len(rows) / 2
    weighted = np.average(
        [row["busy"] for row in listed], weights=[r["list_weight"] for r in listed]
    )
    assert result.estimates["mean:busy"].value == pytest.approx(weighted)
    groups = "ab" if function is careless else "b"
    truth = np.mean([d > 4 and GRAPH.nodes[node]["group"] in groups for node, d in GRAPH.degree])
    assert result.estimates["mean:busy"].low < truth < result.estimates["mean:busy"].high


def test_a_function_is_never_given_an_unreadable_account():
    functions = {"n": lambda account: account.attributes["posts"]}
    options = {"sampler": "directory", "measure": "attribute:posts", "budget": 150, "seed": 1}
    result = edgewalk.estimate("rehearsal", functions=functions, **options)
    assert result.unreadable
    assert result.estimates["mean:n"] == result.estimates["mean:posts"]


def test_texts_that_single_accounts_have_do_not_name_estimates():
    result = drawn(
        {"shout": lambda each: each.attributes["motto"].upper()}, measure="attribute:motto"
    )
    assert not [name for name in result.estimates if name.startswith("share:")]
    assert [each.code for each in result.notices].count("unique_values") == 2


def test_an_earlier_revision_still_sees_only_the_accounts_with_lists(monkeypatch):
    monkeypatch.setattr("edgewalk.jobs.creation.REVISION", 2)
    drawn({"kind": lambda account: account.attributes["group"]})
    rows = edgewalk.export("job", "samples").records()
    assert {(row["kind"] is None, row["list_weight"] == 0) for row in rows} == {
        (True, True),
        (False, False),
    }
