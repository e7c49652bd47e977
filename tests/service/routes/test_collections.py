import csv
import io
import json

import networkx as nx
import pytest

import edgewalk
from edgewalk.config.options import MOST_MEMBERS
from edgewalk.estimators.collection.tally import Tally
from edgewalk.report.subjects import JobSubject
from edgewalk.service.settings import LARGEST_BODY, LARGEST_WITH_MEMBERS, WorkerSettings
from edgewalk.service.workers.slices import run_slice
from tests.support import cli
from tests.support.service import GRAPH, eventually, job_url

MEMBERS = list(range(0, 120, 2))
KNOWN = nx.Graph(zip(*(end.tolist() for end in GRAPH.edge_ends()), strict=True))
INNER = {frozenset(map(str, edge)) for edge in KNOWN.subgraph(MEMBERS).edges}
UPLOAD = {"source": "upload:edges.csv"}


def rows(response):
    return list(
        csv.DictReader(io.StringIO(response.raise_for_status().content.decode("utf-8-sig")))
    )


def ties(service, name):
    exported = rows(service.get(f"{job_url(name)}/export?what=graph"))
    return {frozenset((row["source"], row["target"])) for row in exported}


def test_a_collection_is_a_job_like_any_other(serve, db, tmp_path):
    service = serve(db, max_budget=5000)
    queued = service.create("circle", member=MEMBERS[:9], members=[*MEMBERS[9:], "nobody"])
    assert (queued["status"], queued["settings"]["budget"]) == ("queued", 5000)
    assert service.act("pause", "circle")["status"] == "paused"
    for part in ("history", "events?formatted=true", "export", "export?what=graph", "report"):
        assert service.get(f"{job_url('circle')}/{part}").status_code in (200, 422), part
    service.act("resume", "circle")
    service.run_due_jobs()

    job = service.job("circle")
    assert job == cli.edgewalk("show", "circle", "--db", db, "--json").json
    assert ties(service, "circle") == INNER
    assert [each["account"] for each in job["collection"]["unreadable"]] == ["nobody"]
    assert len(rows(service.get(f"{job_url('circle')}/export"))) == len(MEMBERS)
    assert service.act("replay", "circle")["estimates"] == job["estimates"]
    narrowed = service.act("replay", "circle", where="followers>=8")["collection"]
    assert narrowed["members"] == sum(KNOWN.degree[each] >= 8 for each in MEMBERS)
    (tmp_path / "job.gz").write_bytes(service.get(f"{job_url('circle')}/export?what=job").content)
    assert edgewalk.import_job(tmp_path / "job.gz").collection.ties == len(INNER)

    copied = service.ask("GET", "/form/jobs/circle/settings")
    assert copied["options"] == {"member": [*map(str, MEMBERS), "nobody"], "seed": 1}
    service.finished("again", members_of="circle")
    assert ties(service, "again") == INNER
    assert [each["is_collection"] for each in service.ask("GET", "/api/jobs")["jobs"]] == [True] * 2
    assert service.act("extend", "circle", 422, steps=5)["field"] == "steps"
    assert service.act("replay", "circle", 422, by="degree")["field"] == "by"
    service.ask("DELETE", job_url("circle"), 204)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_each_file_of_a_collection_that_was_cut_short_says_so(service):
    got = service.finished("short", member=MEMBERS, budget=30)["collection"]
    assert 0 < got["members"] < len(MEMBERS)
    for what in ("members", "graph", "job"):
        headers = service.get(f"{job_url('short')}/export?what={what}").headers
        assert f"short-incomplete-{what}." in headers["content-disposition"]
        assert f"{got['waiting']} of the 60 members" in json.loads(headers["edgewalk-warning"])
    assert f"{got['waiting']} of the 60 members" in service.get(f"{job_url('short')}/report").text

    service.act("extend", "short", budget=500)
    service.run_due_jobs()
    headers = service.get(f"{job_url('short')}/export").headers
    assert "short-members.csv" in headers["content-disposition"]
    assert "edgewalk-warning" not in headers


def test_a_refusal_names_its_field(serve_api):
    service, emulator, _ = serve_api(max_budget=100)
    service.finished("elsewhere", source="demo", member=[1])
    for options, status, field in [
        ({"member": []}, 422, "member"),
        ({"grow": True}, 422, "member"),
        ({"member": ["1, 2, 3"]}, 422, "member"),
        ({"members": "/members.csv"}, 422, "members"),
        ({"members_of": "nothing"}, 404, "members_of"),
        ({"members_of": "elsewhere"}, 422, "members_of"),
        ({"list": emulator.add_list(0, [1])}, 422, "list"),
        ({"source": "bluesky", "list": f"{emulator.url}/lists/1"}, 422, "list"),
        ({"member": [1], "where": "age>old"}, 422, "where"),
        ({"member": [1], "where": "age>3"}, 422, "where"),
        ({"member": [1], "measure": "size"}, 422, "measure"),
        ({"member": [1], "coverage": 100}, 403, "coverage"),
        ({"member": [1], "budget": 101}, 403, "budget"),
    ]:
        assert service.ask("POST", "/api/jobs", status, json=UPLOAD | options)["field"] == field
    assert service.ask("GET", "/api/jobs")["total"] == 1
    assert emulator.stats.requests == 0


def test_many_members_fit_one_request_and_are_not_sent_back(service):
    names = [f"https://bsky.app/profile/member-{each}.bsky.social" for each in range(20_000)]
    service.create("large", members=names)
    for query in ("", "?formatted=true"):
        polled = service.get(job_url("large") + query)
        assert len(polled.content) < 15_000
        assert polled.json()["starts_not_shown"] == 19_900

    too_many = UPLOAD | {"member": ["1"] * (MOST_MEMBERS + 1)}
    assert str(MOST_MEMBERS) in service.refusal(422, "POST", "/api/jobs", json=too_many)
    padded = UPLOAD | {"member": ["1"], "name": "x" * LARGEST_BODY}
    service.refusal(413, "POST", "/api/jobs", json=padded)
    service.refusal(413, "POST", "/api/jobs", content=b" " * (LARGEST_WITH_MEMBERS + 1))


def test_a_slice_goes_on_with_the_tally_of_the_last(service, monkeypatch):
    added, add = [], Tally.add
    monkeypatch.setattr(Tally, "add", lambda *given: (added.append(given[1]), add(*given))[1])
    monkeypatch.setattr("edgewalk.jobs.run.driver._SECONDS_BETWEEN_LOOKS", 0)
    service.create("sliced", member=MEMBERS)
    slices = 0
    while service.job("sliced")["status"] != "finished":
        slices, before = slices + 1, len(added)
        run_slice(service.database, "sliced", WorkerSettings(), lambda n=before: len(added) > n)

    assert slices > 5
    assert sorted(map(int, added)) == MEMBERS
    assert ties(service, "sliced") == INNER


def test_the_command_line_collects_from_an_upload(service):
    flags = [part for each in MEMBERS for part in ("--member", each)]
    assert cli.edgewalk("collect", "upload:edges.csv", *flags, "--name", "typed").code == 0
    assert ties(service, "typed") == INNER


def test_a_map_is_drawn_once_and_again_when_a_member_is_forgotten(serve_api, monkeypatch):
    loads, load = [], JobSubject.load
    monkeypatch.setattr(JobSubject, "load", lambda *given: (loads.append(1), load(*given))[1])
    service, emulator, _ = serve_api()
    service.finished("mapped", source="bluesky", list=emulator.add_list(0, MEMBERS))

    def drawn(shown=""):
        page = service.ask("GET", "/form/jobs/mapped/map", params={"shown": shown})
        return "version" in page and page

    first = eventually(drawn)
    note = first["sections"][0]["parts"][-1]["table"]["rows"][0]["note"]
    best_known = note.split()[2]
    assert drawn(first["version"]) == {"version": first["version"]}
    assert f" {best_known}" in service.get(f"{job_url('mapped')}/report").text
    assert len(loads) == 1

    assert cli.edgewalk("cache", "forget", best_known).code == 0
    second = eventually(lambda: drawn(first["version"]))
    assert f" {best_known}" not in json.dumps(second["sections"])
    assert "leaves out 1 member" in second["cautions"][0]
    assert f" {best_known}" not in service.get(f"{job_url('mapped')}/report").text


def test_a_paid_collection_is_held_to_the_ceiling(serve_api, monkeypatch):
    monkeypatch.setenv("EDGEWALK_X_TOKEN", "token-of-the-tests")
    service, emulator, _ = serve_api("x", max_cost=1)
    paid = {"source": "x", "member": [f"@{emulator.handle(each)}" for each in MEMBERS]}
    for status, limit in ((422, {}), (403, {"max_cost": 1.01})):
        assert service.ask("POST", "/api/jobs", status, json=paid | limit)["field"] == "max_cost"

    job = service.finished("paid", max_cost=1, **paid)
    assert (job["stopped_by"], job["collection"]["is_whole"]) == ("cost", False)
    assert 0 < emulator.stats.users_billed <= 100
    service.act("extend", "paid", 403, max_cost=2)
