"""Several values of rho in one job, and the estimates that a precision applies to."""

from pathlib import Path

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError
from edgewalk.service.bodies import NewJob
from tests.support import cli
from tests.support.exact_weights import exact_weight

GRAPH = nx.powerlaw_cluster_graph(300, 3, 0.6, seed=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(GRAPH, "edges.txt", data=False)


def test_each_rho_has_its_estimate_and_its_cdf():
    graph = nx.petersen_graph()
    found = edgewalk.estimate(graph, rho=[0.5, 0.2, 0.5], steps=100, seed=1, name="both")
    assert (found.settings["rho"], found.settings["further_rho"]) == (0.5, [0.2])
    for name, rho, cdf in [
        ("meeting_chance", 0.5, found.edgecut_cdf),
        ("meeting_chance@0.2", 0.2, found.further_cdfs["0.2"]),
    ]:
        weight = exact_weight(graph, 0, 1, rho=rho)
        assert found.estimates[name].low < 1 - weight < found.estimates[name].high
        assert next(each.weight for each in cdf if each.share > 0.5) == pytest.approx(weight, 0.05)
    assert found.captions["meeting_chance@0.2"].title == "Meeting chance at rho 0.2"
    assert edgewalk.replay("both").further_cdfs == found.further_cdfs
    assert edgewalk.replay("both", steps=30, chains=2).further_cdfs.keys() == {"0.2"}
    assert edgewalk.replay("both", steps=30, rho=0.3).further_cdfs == {}


@pytest.mark.parametrize(
    "words",
    [
        ["edges.txt", "--rho", "0.3", "--rho", "0.1"],
        ["--rho", "0.3", "0.1", "edges.txt"],
        ["edges.txt", "--rho", "0.3,0.1"],
        ["job.toml"],
    ],
)
def test_the_command_takes_a_list_of_rho_in_each_form(words):
    Path("job.toml").write_text('source = "edges.txt"\nrho = [0.3, 0.1]\n')
    settings = cli.edgewalk("estimate", *words, "--steps", 5, "--json").json["settings"]
    assert (settings["rho"], settings["further_rho"]) == (0.3, [0.1])


def test_the_service_bounds_each_rho():
    assert NewJob(source="demo", rho=[0.3, 0.1]).rho == [0.3, 0.1]
    for rho in (0.001, [0.2, 0.001], [0.2] * 9):
        with pytest.raises(ValueError, match="rho"):
            NewJob(source="demo", rho=rho)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": []}, "from 1 to 8 values"),
        ({"rho": [0.2, 1]}, "Bad value for --rho"),
        ({"rho": [0.2, 0.1], "preset": "paper"}, "Give --rho once"),
        ({"precision": 0.1, "precision_of": "meeting-chance"}, "Did you mean 'meeting_chance'"),
        ({"precision": 0.1, "precision_of": "meeting_chance@0.1"}, "no estimate"),
        ({"precision": 0.1, "precision_of": "mean_edgecut", "measure": "degree"}, "no estimate"),
        ({"precision_of": "meeting_chance"}, "Give --precision too"),
    ],
)
def test_bad_options_are_refused_before_a_job_is_stored(options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.estimate("edges.txt", **options)
    assert edgewalk.list_jobs() == []


def test_one_edge_takes_one_rho():
    assert cli.edgewalk("edge", "edges.txt", 0, 3, "--rho", 0.3, "--json").json["rho"] == 0.3
    with pytest.raises(InputError, match="Give --rho once"):
        edgewalk.edge_weight("edges.txt", 0, 3, rho=[0.3, 0.1])


def margin(result, name):
    each = result.estimates[name]
    return (each.high - each.low) / 2 / each.value


def test_the_meeting_chance_counts_only_when_it_is_named():
    options = {"measure": "edgecut", "rho": 0.5, "precision": 0.08, "seed": 1}
    first = edgewalk.estimate("edges.txt", name="job", **options)
    assert margin(first, "mean_edgecut") < 0.08 < margin(first, "meeting_chance")
    with pytest.raises(InputError, match="no estimate 'mean_degree'"):
        edgewalk.resume("job", precision_of="mean_degree")
    second = edgewalk.resume("job", precision_of="meeting_chance")
    assert first.stopped_by == second.stopped_by == "precision"
    assert margin(second, "meeting_chance") <= 0.08

    assert cli.edgewalk("export", "job", "--what", "job", "-o", "job.edgewalk").code == 0
    assert cli.edgewalk("import", "job.edgewalk", "--name", "copy").code == 0
    for name in ("job", "copy"):
        again = edgewalk.replay(name)
        assert (again.estimates, again.steps) == (second.estimates, second.steps)
        assert "replay_differs" not in [each.code for each in again.notices]
