import json

import networkx as nx
import pytest

import edgewalk
from edgewalk.errors import InputError
from tests.support.ties import follower_town, true_values

TOWN = follower_town(150)
MEASURES = ["reciprocity", "assortativity", "homophily:group"]
FOLLOWS = {(str(follower), str(followed)) for follower, followed in TOWN.edges}


@pytest.fixture
def follows_file(tmp_path):
    nx.write_edgelist(TOWN, path := tmp_path / "follows.txt", data=False)
    return path


@pytest.mark.parametrize("sampler", ["nbrw", "mh", "directory"])
def test_a_resumed_job_and_a_shared_one_equal_an_unbroken_one(sampler, tmp_path):
    options = {"measure": MEASURES, "sampler": sampler, "seed": 1, "page_size": 5}
    options["steps"] = 140 if sampler == "directory" else 15
    whole = edgewalk.estimate(TOWN, **options)
    edgewalk.estimate(TOWN, name="parts", budget=whole.requests * 3 // 4, **options)
    resumed = edgewalk.resume("parts", graph=TOWN, budget=10_000)
    assert (resumed.estimates, resumed.tie_cost) == (whole.estimates, whole.tie_cost)
    assert all(whole.estimates[name].value for name in MEASURES)
    edgewalk.export_job("parts", tmp_path / "job.jsonl.gz", pseudonymise=True)
    assert edgewalk.import_job(tmp_path / "job.jsonl.gz", name="copy").estimates == whole.estimates


@pytest.mark.parametrize("sampler", ["nbrw", "directory"])
def test_a_replay_adds_them_to_a_default_job_from_what_it_read(sampler):
    job = edgewalk.estimate("rehearsal", sampler=sampler, budget=400, seed=1)
    added = ["reciprocity", "assortativity", "homophily:language"]
    replayed = edgewalk.replay(job.job, add=added)
    assert replayed.requests == replayed.tie_cost.requests == 0
    assert replayed.stopped_by == job.stopped_by
    assert job.estimates.items() < replayed.estimates.items()
    assert 0 < replayed.estimates["reciprocity"].value < 1


def test_a_replay_says_what_they_would_cost_a_job_that_read_no_panels():
    job = edgewalk.estimate("rehearsal", measure="size", steps=3, seed=1)
    assert edgewalk.replay(job, add="reciprocity").requests_needed > 0


def test_a_directed_file_has_a_reciprocity_and_follows(follows_file):
    job = edgewalk.estimate(follows_file, measure="reciprocity", steps=150, seed=1)
    found = job.estimates["follows_returned"]
    assert found.low <= true_values(TOWN, TOWN)["follows_returned"] <= found.high < found.low + 0.05
    assert "taken as directed" in job.warnings[0]
    table = edgewalk.export(job.job, "follows")
    assert list(zip(table["follower"], table["followed"], strict=True)) == sorted(FOLLOWS)


def test_direction_changes_no_edge_of_a_file(follows_file):
    jobs = [
        edgewalk.estimate(source, measure="degree", edges=edges, steps=20, seed=1)
        for source, edges in [(follows_file, "mutual"), (edgewalk.read_graph(follows_file), None)]
    ]
    assert jobs[0].estimates == jobs[1].estimates
    assert jobs[0].requests == jobs[1].requests


def test_a_function_sees_who_follows_and_who_is_followed():
    seen = {}

    def note(account):
        seen[int(account.id)] = account.followed_by, account.following

    edgewalk.estimate(TOWN, measure="degree", functions={"note": note}, steps=5, seed=1)
    assert len(seen) > 10
    for node, sides in seen.items():
        assert sides == tuple(set(map(str, side[node])) for side in (TOWN.pred, TOWN.succ))


@pytest.mark.parametrize("graph", [nx.Graph(TOWN), nx.Graph(TOWN).to_directed()])
def test_what_needs_direction_is_refused_without_it(graph):
    with pytest.raises(InputError, match=r"no direction.*assortativity, homophily:NAME"):
        edgewalk.estimate(graph, measure="reciprocity", like="bluesky")
    assert not edgewalk.list_jobs()
    job = edgewalk.estimate(graph, steps=2).job
    with pytest.raises(InputError, match="no direction"):
        edgewalk.replay(job, measure="reciprocity")
    with pytest.raises(InputError, match="no direction"):
        edgewalk.export(job, "follows")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "reciprocity", "edges": "mutual"}, "every tie goes both ways"),
        ({"measure": "homophily:party"}, "no attribute 'party'.*language"),
        ({"measure": "homophily"}, "homophily:NAME"),
    ],
)
def test_a_question_with_no_answer_is_refused_before_any_request(options, message):
    with pytest.raises(InputError, match=message):
        edgewalk.estimate("rehearsal", **options)
    assert not edgewalk.list_jobs()


def test_the_report_describes_them_and_their_cost(tmp_path):
    job = edgewalk.estimate(TOWN, measure=MEASURES, sampler="mh", steps=30, seed=1)
    edgewalk.write_report([job.job], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    for text in ("Homophily by group", "Mixing patterns in networks", str(job.tie_cost)):
        assert text in page
    assert json.loads(job.model_dump_json())["tie_cost"]["lists"] == job.tie_cost.lists > 0
