"""What the server tells the form: where a mistake is, what a file holds, and what can work."""

import pytest

import edgewalk
from edgewalk.service.form_words import plain
from tests.support import cli
from tests.support.service import EDGES, GRAPH
from tests.support.workbooks import workbook

JOB = {"source": "upload:edges.csv"}
AS_THE_FORM = "/api/jobs?every_start=true"
WITH_ZEROS = "source,target,met\n" + "".join(
    f"{u},{v},{u % 2}\n" for u, v in zip(*GRAPH.edge_ends(), strict=True)
)


def test_an_error_names_its_field_and_its_value(serve):
    service = serve(max_budget=100)
    service.create("taken")
    for body, status, field, item in [
        ({"measure": ["degree", "homophily:kin"]}, 422, "measure", "homophily:kin"),
        ({"measure": ["reciprocity"]}, 422, "measure", "reciprocity"),
        ({"measure": ["degre"]}, 422, "measure", None),
        ({"start": ["1", "a\tb"]}, 422, "start", "a\tb"),
        ({"start": "nobody"}, 422, "start", None),
        ({"keyword": "k=phd"}, 422, "keyword", None),
        ({"budget": 101}, 403, "budget", None),
        ({"name": "taken"}, 409, "name", None),
        ({"source": "upload:other"}, 404, "source", None),
    ]:
        problem = service.ask("POST", "/api/jobs", status, json=JOB | body)
        assert (problem["field"], problem.get("item")) == (field, item)
        shown = problem.get("plain", problem["detail"])
        assert not any(word in shown for word in ("--", "_", "start.")), shown
    assert service.ask("GET", "/api/jobs")["total"] == 1


def test_starts_are_tried_on_an_api_before_a_job_is_made(serve_api):
    service, emulator, crawl = serve_api()
    good = crawl["start"]
    for start, says in [(" ".join(good), "a line of its own"), ("alice", "is not a handle")]:
        body = crawl | {"start": [good[0], start]}
        assert says in service.ask("POST", AS_THE_FORM, 422, json=body)["plain"]
    assert emulator.stats.requests == 0
    body = crawl | {"start": [*good, "nobody.example.com"], "name": "job", "budget": 20}
    assert "'nobody.example.com' was not found" in service.refusal(
        422, "POST", AS_THE_FORM, json=body
    )
    assert service.ask("GET", "/api/jobs")["total"] == 0

    # A program may still give some that fail, and its job is charged for all that it reads.
    before = emulator.stats.requests
    service.ask("POST", "/api/jobs", 201, json=body)
    service.run_due_jobs()
    job = service.job("job")
    assert list(job["unusable_starts"]) == ["nobody.example.com"]
    assert job["requests"] == emulator.stats.requests - before
    assert "matched to accounts from the cache" not in " ".join(job["warnings"])


def test_trying_starts_spends_no_money(serve_api, monkeypatch):
    monkeypatch.setenv("EDGEWALK_X_TOKEN", "a-token-of-the-tests")
    service, emulator, crawl = serve_api("x", max_cost=5)
    service.ask("POST", AS_THE_FORM, 201, json=crawl | {"max_cost": 1})
    assert emulator.stats.requests == 0
    problem = service.ask("POST", AS_THE_FORM, 403, json=crawl | {"max_cost": 4.5})
    assert problem["field"] == "max_cost"
    cost = service.ask("GET", "/form/jobs/x-1/limits")["limits"]["max_cost"]
    assert (cost["suggested"], cost["most"]) == (1, 5)


def test_the_warnings_of_both_files_stay_with_a_job_whose_upload_is_deleted(serve, db):
    service, url = serve(db), "/api/graphs/met.csv"
    service.upload("met.csv", WITH_ZEROS + "@0,1,1\n")
    warnings = service.ask("PUT", f"{url}/nodes", content="id,age\n0,30\n1,40\n")["warnings"]
    assert all(any(word in each for each in warnings) for word in ("'met'", "@0", "299 of 301"))
    service.create("job", source="upload:met.csv", steps=10, measure="degree")
    assert "Pause it first" in service.refusal(409, "DELETE", f"{url}?keep_jobs=true")
    service.run_due_jobs()
    job = service.job("job")
    assert set(warnings) <= set(job["warnings"])

    service.ask("DELETE", f"{url}?keep_jobs=true", 204)
    assert service.job("job") == job
    assert service.act("replay", "job")["estimates"] == job["estimates"]
    assert service.get("/api/jobs/job/export?what=graph").raise_for_status().text.count("\n") > 10
    with pytest.raises(edgewalk.InputError, match="has been deleted"):
        edgewalk.resume("job", steps=20, db=db)
    service.upload("met.csv", "a,b\nb,c\n")
    assert "has been deleted" in service.act("resume", "job", 409, steps=20)["detail"]
    assert service.job("job") == job


def test_a_report_and_the_command_line_have_the_warnings_of_an_upload(service):
    service.upload("met.csv", WITH_ZEROS)
    service.finished("job", source="upload:met.csv", steps=10, measure="degree")
    assert "was not used, so rows with 0" in service.get("/api/jobs/job/report").text
    typed = cli.edgewalk("estimate", "upload:met.csv", "--steps", 10, "--measure", "degree")
    assert "Column 'met' was not used" in typed.err


def test_a_table_of_nodes_is_asked_for_its_sheet_and_a_name_hides_no_format(service):
    lists = "1 2 3\n2 3\n"
    stored = service.ask("PUT", "/form/graphs/g?file_name=G.adjlist", content=lists)
    assert (stored["edges"], stored["preview"]["rows"]) == (3, [])
    book = workbook({name: [("id", "age"), (1, 30), (2, 40), (3, 50)] for name in "AB"})
    refusal = service.ask("PUT", "/form/graphs/g/nodes", 422, content=book)
    assert refusal["preview"]["choices"] == {"sheet": ["A", "B"]}
    joined = service.ask("PUT", "/form/graphs/g/nodes?sheet=B", content=book)
    assert joined["attributes"] == ["age"]
    assert joined["preview"]["choices"] == {"sheet": ["A", "B"], "id_column": ["id", "age"]}


def test_a_refusal_that_names_columns_comes_with_them(service):
    refusal = service.ask("PUT", "/form/graphs/g", 422, content="1 2\n2 1\n3 1 4 5\n4 3\n")
    assert "“Ties go from” set to column 1" in refusal["plain"]
    assert refusal["preview"]["choices"]["source_column"] == ["1", "2"]


def test_a_walk_that_ran_out_of_accounts_is_offered_steps_and_a_census_nothing(service):
    service.upload("small.csv", "".join(EDGES.splitlines(keepends=True)[:30]))
    small = {"source": "upload:small.csv", "measure": "degree"}
    walk = service.finished("walk", **small)
    assert walk["stopped_by"] == "exhausted"
    steps = service.ask("GET", "/form/jobs/walk/limits")["limits"]["steps"]
    assert (steps["least"], steps["suggested"]) == (walk["steps"] + 1, 2 * walk["steps"])
    too_few = service.ask("POST", "/form/jobs/walk/limits", 422, json={"steps": 5})
    assert too_few["field"] == "steps"
    service.ask("POST", "/form/jobs/walk/limits", 204, json={"steps": steps["least"]})
    service.run_due_jobs()
    assert service.job("walk")["steps"] == steps["least"]

    service.finished("census", sampler="directory", **small)
    assert "nothing left to read" in service.ask("GET", "/form/jobs/census/limits")["refusal"]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("If so, pass --sheet 'May 1'.", "If so, upload it with “Sheet” set to 'May 1'."),
        (
            "Or pass --source-column 1 --target-column 2.",
            "Or upload it with “Ties go from” set to column 1 and “Ties go to” set to column 2.",
        ),
        ("For another, pass --sheet NAME.", "For another, upload it with “Sheet” chosen."),
        ("Check --base-url.", "Check --base-url."),
    ],
)
def test_flags_become_the_labels_of_the_form(message, expected):
    assert plain(message) == expected
