import socket

import pytest

from edgewalk.service.settings import LARGEST_BODY
from tests.support.cli import edgewalk
from tests.support.service import Client

TOKEN = "a-long-token-of-the-tests"
JOB = {"source": "upload:edges.csv"}


@pytest.mark.parametrize("flags", [("--host", "0.0.0.0"), ("--allowed-host", "lab.example")])
def test_other_machines_are_not_served_without_a_token(flags, monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It listened."))
    run = edgewalk("serve", *flags)
    assert run.code == 2
    assert "EDGEWALK_SERVICE_TOKEN" in run.err


def test_bad_settings_are_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for flags, cause in [
            (("--port", taken.getsockname()[1]), "is in use"),
            (("--source", "friendster"), "no source 'friendster'"),
            (("--base-url", "bluesky=nowhere"), "--base-url"),
            (("--graphs", tmp_path / "missing"), "not a folder"),
            (("--max-cost", -1), "--max-cost"),
        ]:
            run = edgewalk("serve", "--no-worker", "--max-time", "0.1s", "--port", 0, *flags)
            assert (run.code, cause in run.err) == (2, True), run.err


def test_all_but_health_and_sign_in_need_the_token(serve, monkeypatch):
    monkeypatch.setattr("edgewalk.service.auth.guessing._LONGEST_PAUSE", 0.0)
    service = serve(token=TOKEN)
    paths = service.ask("GET", "/openapi.json")["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path != "/healthz"]
    routes += [("GET", path) for path in ("/", "/openapi.json", "/static/main.js", "/unknown")]
    assert len(routes) > 20
    with Client(service.url) as stranger, Client(service.url, TOKEN[:-1]) as guesser:
        for method, path in routes:
            for client in (stranger, guesser):
                assert client.request(method, path).status_code == 401, path
        assert stranger.get(f"/api/jobs?token={TOKEN}").status_code == 401
        assert stranger.get("/healthz").status_code == stranger.get("/sign-in").status_code == 200


def test_signing_in_gives_a_session_that_signing_out_ends(serve):
    with Client(serve(token=TOKEN).url) as browser:
        wrong = browser.post("/sign-in", data={"token": "ż"})
        assert (wrong.status_code, browser.cookies) == (401, {})

        cookie = browser.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
        assert TOKEN not in cookie
        assert {"httponly", "samesite=strict"} <= set(cookie.lower().split("; "))
        browser.ask("GET", "/api/jobs")
        browser.refusal(403, "POST", "/api/jobs", json=JOB, headers={"Origin": "null"})

        browser.post("/sign-out")
        browser.refusal(401, "GET", "/api/jobs", headers={"Cookie": cookie.partition(";")[0]})


def test_only_our_own_names_are_answered(serve):
    def answered(service, names):
        return [name for name in names if service.get("/", headers={"Host": name}).is_success]

    local = ["localhost:8000", "LOCALHOST", "127.0.0.1", "[::1]:80"]
    ours = ["lab.example:443", "192.0.2.7"]
    others = ["other.example", "localhost.other.example", "127.0.0.1.example", "a@localhost", ""]
    assert answered(serve(), local + ours + others) == local
    shared = serve(token=TOKEN, allowed_hosts=("Lab.example",))
    assert answered(shared, local + ours + others) == local + ours


def test_other_sites_cannot_drive_it(service):
    for headers in (
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        service.refusal(403, "POST", "/api/jobs", json=JOB, headers=headers)
        service.refusal(403, "GET", "/api/jobs", headers=headers)
    assert service.ask("GET", "/api/jobs")["total"] == 0
    service.ask("POST", "/api/jobs", 201, json=JOB, headers={"Origin": service.url})

    linked = service.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert "default-src 'none'" in linked.raise_for_status().headers["content-security-policy"]
    assert service.get("/docs").status_code == service.get("/redoc").status_code == 404


def test_bodies_and_jobs_have_limits(serve):
    service = serve(max_budget=500, max_jobs=2)
    padded = b" " * LARGEST_BODY + b"{}"
    service.refusal(413, "POST", "/api/jobs", content=padded)
    service.refusal(413, "POST", "/api/jobs", content=iter([padded]))
    for body in (b"{", b"[]", b'{"source": "demo", "rho": NaN}', b'{"source": "\\ud800"}'):
        headers = {"Content-Type": "application/json"}
        service.refusal(422, "POST", "/api/jobs", content=body, headers=headers)
    assert "chains" in service.refusal(422, "POST", "/api/jobs", json=JOB | {"chains": 65})
    assert "at most 500" in service.refusal(403, "POST", "/api/jobs", json=JOB | {"budget": 501})

    assert service.create("first", precision=0.001)["settings"]["budget"] == 500
    service.act("extend", "first", 403, budget=501)
    service.act("pause", "first")
    service.create("second")
    service.create("third")
    assert "at most 2" in service.refusal(403, "POST", "/api/jobs", json=JOB)
    service.act("resume", "first", 403)
    assert service.ask("GET", "/api/jobs")["total"] == 3
