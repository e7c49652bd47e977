"""Files, addresses, credentials and money are the operator's to decide."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import edgewalk
from edgewalk.emulator.server import Emulator
from edgewalk.service.settings import ServiceSettings
from tests.support.service import EDGES, GRAPH

SECRET = "the-operators-own-token"


def committed(service):
    return service.ask("GET", "/api/service")["committed_usd"]


@pytest.fixture
def paid(serve_api, db, monkeypatch):
    monkeypatch.setenv("EDGEWALK_X_TOKEN", SECRET)
    return serve_api("x", db, max_cost=10)


def test_the_default_sources_say_what_they_lack(serve):
    offers = serve(sources=ServiceSettings().sources).ask("GET", "/api/service")["sources"]
    problems = {each["source"]: each["problem"] for each in offers}
    assert "EDGEWALK_X_TOKEN" in problems.pop("x")
    assert "--server" in problems.pop("mastodon")
    ready = ["demo", "bluesky", "github", "rehearsal", "rehearsal:bluesky", "upload:edges.csv"]
    assert problems == dict.fromkeys(ready)


def test_a_request_cannot_name_a_file(serve, tmp_path, monkeypatch):
    (tmp_path / "offered").mkdir()
    for name in ("private.csv", "offered/public.csv", "offered/.hidden.csv"):
        (tmp_path / name).write_text(EDGES)
    monkeypatch.chdir(tmp_path)
    service, private = serve(graphs=tmp_path / "offered"), str(tmp_path / "private.csv")

    names = [private, "private.csv", "file:../private.csv", f"file:{private}", "file:.hidden.csv"]
    for source in [*names, "-", "memory", "bluesky"]:
        for path, more in [("/api/jobs", {}), ("/api/edge", {"u": 0, "v": 1})]:
            assert "no source" in service.refusal(
                422, "POST", path, json={"source": source, **more}
            )
    service.refusal(422, "PUT", "/api/graphs/g", params={"nodes": private}, content=EDGES)
    assert service.finished("job", source="file:public.csv", budget=20)["requests"] == 20


def test_a_request_cannot_set_an_address_a_price_or_a_pace(serve_api, tmp_path):
    service, emulator, crawl = serve_api()
    service.finished("job", **crawl, budget=10)
    theirs = {
        "base_url": emulator.url,
        "directory_url": emulator.url,
        "server": [emulator.url],
        "nodes": str(tmp_path),
        "posts": str(tmp_path),
        "reading": {"nodes": str(tmp_path)},
        "db": str(tmp_path),
        "price_per_user": 0,
        "rate": "1000/1",
    }
    bodies = {"/api/jobs": crawl, "/api/edge": {"source": "bluesky", "u": 0, "v": 1}}
    bodies |= {f"/api/jobs/job/{action}": {} for action in ("resume", "extend", "replay")}
    for path, body in bodies.items():
        for option, value in theirs.items():
            message = service.refusal(422, "POST", path, json=body | {option: value})
            assert "Only the operator" in message


def test_a_start_cannot_name_a_mastodon_server(serve):
    with (
        Emulator(GRAPH, "mastodon", servers=1, rate=(10_000, 1)) as named,
        Emulator(GRAPH, "mastodon", servers=1) as other,
    ):
        starts = [other.handle(0), f"{other.url}/@1"]
        request = {"json": {"source": "mastodon", "start": starts}}
        unset = serve(sources=("mastodon",))
        assert "--server" in unset.refusal(403, "POST", "/api/jobs", **request)

        service = serve(sources=("mastodon",), servers=(named.url,))
        assert "not named" in service.refusal(422, "POST", "/api/jobs", **request)
        job = service.finished("job", source="mastodon", start=[*starts, named.handle(0)], budget=9)
        assert sorted(job["unusable_starts"]) == sorted(starts)
        assert (named.stats.requests, other.stats.connections) == (9, 0)


def test_a_typed_job_cannot_carry_the_services_token_elsewhere(serve_api, monkeypatch):
    monkeypatch.setenv("EDGEWALK_GITHUB_TOKEN", SECRET)
    service, ours, crawl = serve_api("github", emulated={"token": SECRET})
    with Emulator(GRAPH, "github") as other:
        for name, emulator in [("ours", ours), ("other", other)]:
            edgewalk.estimate(**crawl, name=name, base_url=emulator.url, budget=5)
        assert "credentials" in service.act("resume", "other", 403, budget=10)["detail"]
        service.act("resume", "ours", budget=10)
        service.run_due_jobs()
        assert (ours.stats.requests, other.stats.requests) == (10, 5)
    for path in ("/api/jobs/ours", "/api/jobs", "/api/service", "/openapi.json", "/metrics"):
        assert SECRET not in service.get(path).text


def test_a_job_whose_graph_was_in_memory_is_not_taken(service):
    edgewalk.estimate(nx.karate_club_graph(), name="job", budget=10)
    assert "never stored" in service.act("resume", "job", 409)["detail"]


def test_nothing_is_spent_until_there_is_a_ceiling(serve_api, monkeypatch):
    monkeypatch.setenv("EDGEWALK_X_TOKEN", SECRET)
    service, emulator, crawl = serve_api("x")
    assert "--max-cost" in service.refusal(403, "POST", "/api/jobs", json=crawl | {"max_cost": 1})
    edgewalk.estimate(**crawl, name="job", base_url=emulator.url, price_per_user=0, budget=3)
    service.act("resume", "job", 422, budget=10)
    service.act("resume", "job", 403, budget=10, max_cost=1)


def test_the_ceiling_holds_over_jobs_extensions_deletions_and_edges(paid):
    service, emulator, crawl = paid
    service.create("first", **crawl, max_cost=6, budget=4)
    assert "leaves $4.00" in service.refusal(403, "POST", "/api/jobs", json=crawl | {"max_cost": 5})
    service.act("extend", "first", 403, max_cost=10.01)
    service.run_due_jobs()
    assert 0 < committed(service) == service.job("first")["cost_usd"] < 6

    service.create("second", **crawl, max_cost=5, max_age=0)
    service.act("resume", "first", 403, budget=100)
    service.run_due_jobs()
    for name in ("first", "second"):
        service.ask("DELETE", f"/api/jobs/{name}", 204)
    assert committed(service) == pytest.approx(emulator.stats.users_billed / 100)

    u, v = (f"@{emulator.handle(ends[-1])}" for ends in GRAPH.edge_ends())
    edge, left = {"source": "x", "u": u, "v": v, "max_age": 0}, 10 - committed(service)
    service.refusal(422, "POST", "/api/edge", json=edge)
    service.refusal(403, "POST", "/api/edge", json=edge | {"max_cost": left + 0.01})
    assert service.ask("POST", "/api/edge", json=edge | {"max_cost": left})["stopped_by"] == "cost"
    assert 9 < committed(service) == pytest.approx(emulator.stats.users_billed / 100)
    assert emulator.stats.users_billed <= 1000


def test_requests_at_once_cannot_pass_the_ceiling_together(paid):
    service, _, crawl = paid
    with ThreadPoolExecutor(8) as pool:
        bodies = [crawl | {"max_cost": 3, "name": str(number)} for number in range(8)]
        responses = pool.map(lambda body: service.post("/api/jobs", json=body), bodies)
        assert sorted(each.status_code for each in responses) == [201] * 3 + [403] * 5
    assert committed(service) == 9


def test_a_job_with_no_start_draws_from_the_operators_directory(serve, serve_api):
    service, emulator, _ = serve_api()
    result = service.finished("drawn", source="bluesky", measure="degree", budget=120)
    assert (result["settings"]["sampler"], emulator.stats.requests) == ("directory", 120)
    assert result["estimates"]["mean_degree"]["value"] > 0
    with Emulator(GRAPH, relay=True, rate=(10_000, 1)) as relayed:
        addresses = {
            "base_urls": {"*": relayed.url},
            "directory_urls": {"*": relayed.directory_url},
        }
        apart = serve(sources=("bluesky", "github"), **addresses)
        assert apart.finished("apart", source="bluesky", budget=60)["requests"] == 60
        assert relayed.stats.by_server["relay.example"] > 0
        body = {"source": "github", "directory": "relay"}
        assert "no directory" in apart.refusal(422, "POST", "/api/jobs", json=body)


def test_an_operator_can_name_a_server_for_the_plc_log(serve):
    with Emulator(GRAPH, relay=True, rate=(10_000, 1), log=True) as emulator:
        logs = {"plc": emulator.directory_url}
        service = serve(sources=("bluesky",), base_urls={"*": emulator.url}, directory_urls=logs)
        drawn = service.finished("drawn", source="bluesky", budget=20)
        walked = service.finished("walked", source="bluesky", start=[emulator.handle(0)], budget=9)
    assert [each["settings"]["directory"] for each in (drawn, walked)] == ["plc", None]
    assert {each.server for each in emulator.log if each.path == "/export"} == {"relay.example"}


def test_a_job_whose_directory_misbehaved_cannot_be_resumed(serve_api):
    service, _, _ = serve_api(emulated={"cursors": "ignored"})
    result = service.finished("job", source="bluesky")
    assert (result["status"], result["stopped_by"]) == ("stopped", "cursors")
    assert "cannot be used" in service.refusal(422, "POST", "/api/jobs/job/resume", json={})
