import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edgewalk.storage import database
from tests.support.cli import edgewalk
from tests.support.service import EDGES, job_url

NAMES = ["<b>x</b> & 'y'", "a/b", "a/pause", "../up", ".", "..", "50%2F50", "why?#", "żółć 名"]


@pytest.fixture
def edges(tmp_path):
    (tmp_path / "edges.csv").write_text(EDGES)
    return tmp_path / "edges.csv"


def test_a_job_has_the_document_and_the_estimates_of_the_command_line(serve, db, edges):
    service = serve(db)
    served = service.finished("served", steps=30)
    typed = edgewalk("estimate", edges, "--steps", 30, "--seed", 1, "--db", db, "--json").json

    assert (served["status"], served["stopped_by"]) == ("finished", "steps")
    assert served["estimates"] == typed["estimates"]
    assert served == edgewalk("show", "served", "--db", db, "--json").json
    assert service.job(typed["job"]) == edgewalk("show", typed["job"], "--db", db, "--json").json
    assert service.ask("GET", "/api/jobs")["jobs"] == edgewalk("jobs", "--db", db, "--json").json


def test_each_resumes_what_the_other_began(service, edges):
    service.finished("served", budget=40)
    edgewalk("estimate", edges, "--name", "typed", "--budget", 40, "--seed", 1)

    served = edgewalk("resume", "served", "--budget", 120, "--json").json
    service.act("resume", "typed", budget=120)
    service.run_due_jobs()

    assert service.job("typed")["requests"] == 120
    assert service.job("typed")["estimates"] == served["estimates"]


def test_any_name_can_be_addressed(service):
    for name in NAMES:
        created = service.post("/api/jobs", json={"name": name, "source": "upload:edges.csv"})
        assert service.get(created.headers["location"]).json()["job"] == name
        assert service.act("pause", name)["status"] == "paused"
        download = service.get(f"{job_url(name)}/export").headers["content-disposition"]
        assert not set(download) & set('<>/"')
    for name in NAMES:
        service.ask("DELETE", job_url(name), 204)
        assert name in service.refusal(404, "GET", job_url(name))


def test_lists_are_paged(service):
    for number in range(5):
        service.create(f"job {number}")
    names, offset = [], 0
    while offset is not None:
        page = service.ask("GET", "/api/jobs", params={"offset": offset, "limit": 2})
        assert (page["total"], len(page["jobs"])) in ((5, 2), (5, 1))
        names += [job["job"] for job in page["jobs"]]
        offset = page["next_offset"]
    assert names == [f"job {number}" for number in reversed(range(5))]


def test_a_retried_create_starts_one_job(serve, db):
    service = serve(db)
    request = {"json": {"source": "upload:edges.csv"}, "headers": {"Idempotency-Key": "once"}}
    with ThreadPoolExecutor(6) as pool:
        responses = list(pool.map(lambda _: service.post("/api/jobs", **request), range(6)))

    assert sorted(each.status_code for each in responses) == [200] * 5 + [201]
    assert len({each.json()["job"] for each in responses}) == 1
    request["json"]["budget"] = 5
    assert "another body" in service.refusal(422, "POST", "/api/jobs", **request)
    taken = {"source": "upload:edges.csv", "name": responses[0].json()["job"]}
    assert "already a job" in service.refusal(409, "POST", "/api/jobs", json=taken)
    assert service.ask("GET", "/api/jobs")["total"] == 1


def test_a_paused_job_stays_paused_until_it_is_resumed(service):
    service.create("job", budget=30)
    service.act("pause", "job")
    assert service.act("extend", "job", budget=60)["status"] == "paused"
    service.run_due_jobs()
    assert service.job("job")["requests"] == 0

    assert service.ask("POST", "/api/jobs/job/resume")["status"] == "queued"
    service.run_due_jobs()
    assert service.job("job")["requests"] == 60
    assert service.act("pause", "job")["status"] == "finished"
    assert "budget" in service.act("extend", "job", 422)["detail"]


def test_history_ends_at_the_current_estimates(service):
    service.finished("job", budget=60)
    service.act("extend", "job", budget=150)
    service.run_due_jobs()
    job, history = service.job("job"), service.ask("GET", "/api/jobs/job/history")

    spent = [point["requests"] for point in history["points"]]
    assert spent == sorted(set(spent))
    assert {60, 150} <= set(spent)
    assert history["points"][-1]["estimates"] == job["estimates"]
    assert len(history["traces"]["degree"]) == job["settings"]["chains"]
    assert history["truth"] is None
    rest = service.ask("GET", "/api/jobs/job/history", params={"offset": 1})
    assert rest["points"] == history["points"][1:]


def test_events_follow_a_job_until_it_rests(service):
    service.create("job", budget=60)
    with service.stream("GET", "/api/jobs/job/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        events = (json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))
        assert next(events)["status"] == "queued"
        service.run_due_jobs()
        assert list(events)[-1] == service.job("job")
    service.refusal(404, "GET", "/api/jobs/other/events")


def test_a_replay_repeats_a_job_or_is_kept_as_another(service):
    original = service.finished("job", steps=30)
    again = service.act("replay", "job")
    assert (again["estimates"], again["requests"]) == (original["estimates"], 0)

    other = service.act("replay", "job", name="other", rho=0.5)
    assert service.job("other")["estimates"] == other["estimates"] != original["estimates"]
    service.act("resume", "other")
    service.run_due_jobs()
    assert service.job("other")["stopped_by"] == "steps"


def test_exports_are_those_of_the_command_line(service, tmp_path):
    service.finished("job", steps=60)
    for what, extension in [("samples", "csv"), ("weights", "json"), ("graph", "graphml")]:
        file = tmp_path / f"{what}.{extension}"
        edgewalk("export", "job", "--what", what, "-o", file)
        download = service.get("/api/jobs/job/export", params={"what": what, "format": extension})
        assert download.content == file.read_bytes()
        assert download.content.count(b"\n") > 10
        assert download.headers["content-disposition"].endswith(f"job-{what}.{extension}")
    service.refusal(422, "GET", "/api/jobs/job/export?what=samples&format=gexf")


def test_the_report_is_a_download(service):
    service.finished("<i>job</i>", steps=10, measure="degree")
    report = service.get(f"{job_url('<i>job</i>')}/report").raise_for_status()
    assert report.headers["content-disposition"].startswith("attachment")
    assert "&lt;i&gt;job" in report.text


def test_one_edge_is_weighed_as_on_the_command_line(service, edges):
    u, v = EDGES.splitlines()[1].split(",")
    question = {"source": "upload:edges.csv", "u": int(u), "v": v, "seed": 1}
    found = service.ask("POST", "/api/edge", json=question)
    assert found["promise_met"]
    assert found == edgewalk("edge", edges, u, v, "--seed", 1, "--json").json
    assert "nobody" in service.refusal(422, "POST", "/api/edge", json=question | {"v": "nobody"})


def test_metrics_count_jobs_and_name_no_job(service):
    service.finished("a secret name", budget=20)
    service.create("next")
    text = service.get("/metrics").text
    samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
    values = {(each.name, *sorted(each.labels.values())): each.value for each in samples}

    assert values["edgewalk_jobs", "finished"] == values["edgewalk_jobs", "queued"] == 1
    assert values["edgewalk_jobs_due",] == 1
    assert values["edgewalk_job_requests",] == 20
    assert values["edgewalk_http_seconds_count", "/api/jobs/{name}", "200", "GET"] == 1
    assert "secret" not in text


def test_a_locked_database_is_a_503(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_LOCK_WAIT_SECONDS", 0.05)
    service = serve(tmp_path / "locked.db")
    other = sqlite3.connect(tmp_path / "locked.db", isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    assert "locked" in service.refusal(
        503, "POST", "/api/jobs", json={"source": "upload:edges.csv"}
    )
    assert service.ask("GET", "/api/jobs")["total"] == 0
    other.close()
    service.create("job")


def test_a_lost_database_is_a_503_until_it_is_back(serve, postgres):
    service = serve(postgres.new_database())
    service.create("job")
    postgres.stop()
    try:
        for path in ("/api/jobs", "/api/jobs/job", "/api/jobs/job/events", "/metrics"):
            assert "Cannot use the database" in service.refusal(503, "GET", path)
        assert str(postgres.port) not in service.refusal(503, "GET", "/healthz")
    finally:
        postgres.start()
    assert service.ask("GET", "/healthz") == {"status": "ok"}
    assert service.job("job")["status"] == "queued"


def test_a_keyword_makes_groups_and_a_measure_is_added(service):
    rows = "".join(f"{node},{'PhD' if node % 4 else 'cats'}\n" for node in range(300))
    service.ask("PUT", "/api/graphs/edges.csv/nodes", content=f"id,bio\n{rows}")
    asked = {"source": "upload:edges.csv", "sampler": "directory", "measure": "size"}
    assert "NAME=WORD,WORD" in service.post("/api/jobs", json=asked | {"keyword": "phd"}).text
    service.finished("a", **asked, keyword="k=phd", by="k")
    added = service.act("replay", "a", add="attribute:followers")
    assert added["groups"]["true"]["share"]["value"] == 0.75
    assert added["estimates"]["mean:followers"]["value"] > 0
    assert (added["job"], added["is_stored"], added["stopped_by"]) == ("a", False, "exhausted")


def test_an_error_names_its_field_and_has_the_words_of_the_form(serve):
    service = serve()
    for body, field in [({"by": "kin"}, "by"), ({"chains": 0}, "chains")]:
        assert (
            service.ask("POST", "/api/jobs", 422, json={"source": "demo", **body})["field"] == field
        )
    problem = service.ask("POST", "/api/jobs", 422, json={"source": "demo", "max_degree": 1})
    assert problem["field"] == "max_degree"
    assert "Raise max_degree." in problem["detail"]
    assert "Raise the hub cap." in problem["plain"]
