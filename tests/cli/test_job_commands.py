import csv
import json
import os
import pty
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from edgewalk import InputError, resume
from edgewalk.crawler.health import outages
from tests.support.bluesky import job_on, small_bluesky
from tests.support.cli import edgewalk

PROGRAM = [sys.executable, "-m", "edgewalk"]
FOUND = ("converged", "estimates", "edgecut_cdf", "unreadable", "warnings")


def crawl_arguments(emulator):
    start = job_on(emulator)["start"][0]
    return ["estimate", "bluesky", "--base-url", emulator.url, "--start", start, "--name", "my job"]


def test_four_commands_print_the_same_document(workshop):
    first = edgewalk("estimate", "edges.csv", "--steps", 40, "--name", "a", "--json").json
    assert first["status"] == "finished"
    assert {"value", "low", "high", "ess", "rhat"} <= first["estimates"]["mean_degree"].keys()
    assert first["edgecut_cdf"][0].keys() == {"weight", "share", "low", "high"}
    for command, requests in [
        ("show", first["requests"]),
        ("resume", first["requests"]),
        ("replay", 0),
    ]:
        other = edgewalk(command, "a", "--json").json
        assert list(other) == list(first)
        assert [other[key] for key in FOUND] == [first[key] for key in FOUND]
        assert (other["requests"], other["stopped_by"]) == (requests, "steps")
    assert [job["job"] for job in edgewalk("jobs", "--json").json] == ["a", "demo"]


def test_the_demo_shows_the_truth_inside_its_intervals():
    found = edgewalk("demo", "--budget", 1000, "--json").json
    assert found["requests"] == 1000
    for name, truth in found["truth"].items():
        assert found["estimates"][name]["low"] < truth < found["estimates"][name]["high"]
    assert (found["is_stand_in"], "made-up" in found["origin"]) == (True, True)
    assert edgewalk("show", "demo", "--json").json["estimates"] == found["estimates"]


def test_the_demo_can_be_repeated_and_resumed_and_spares_the_users_own_job(workshop):
    own = edgewalk("show", "demo", "--json").json
    for _ in range(2):
        assert edgewalk("demo", "--budget", 30, "--json").json["requests"] == 30
    assert [job["job"] for job in edgewalk("jobs", "--json").json] == ["demo-1", "demo"]
    assert len(edgewalk("cache", "stats", "--json").json["networks"]) == 2
    assert edgewalk("show", "demo", "--json").json == own
    assert edgewalk("resume", "demo-1", "--budget", 50, "--json").json["requests"] == 50
    with pytest.raises(InputError, match="edgewalk resume"):
        resume("demo-1", budget=60)


def test_example_files_never_overwrite_the_users(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nodes.csv").write_text("mine")
    assert edgewalk("examples").code == 2
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("nodes.csv", "mine")]
    (tmp_path / "nodes.csv").unlink()
    assert [edgewalk("examples").code for _ in range(2)] == [0, 0]
    assert edgewalk("info", "edges.csv", "--json").json["nodes"] == 150


def test_exports_are_written_by_extension(workshop):
    assert edgewalk("export", "demo", "--what", "graph", "-o", "graph.csv").code == 0
    with open("graph.csv") as file:
        assert next(csv.reader(file)) == ["source", "target"]
    assert edgewalk("info", "job:demo", "--json").json["edges"] > 300
    assert edgewalk("export", "demo", "--what", "samples", "-o", "samples.jsonl").code == 0
    first = json.loads((workshop / "samples.jsonl").read_text().splitlines()[0])
    assert isinstance(first["account"], str)


def test_a_job_file_says_what_flags_say_and_flags_override_it(workshop, monkeypatch):
    (workshop / "job.toml").write_text(
        'source = "edges.csv"\nnodes = "nodes.csv"\nstart = [0, "1"]\nsteps = 10\nseed = 5\n'
        'max-degree = 50\nmeasure = ["degree", "attribute:age"]\n'
    )
    flags = "--nodes nodes.csv --start 0 --start 1 --seed 5 --max-degree 50 --measure degree"
    flags += " --measure attribute:age --steps 20 --json"
    by_flags = edgewalk("estimate", "edges.csv", *flags.split()).json
    monkeypatch.chdir(workshop.parent)
    by_file = edgewalk("estimate", "--config", "workshop/job.toml", "--steps", 20, "--json").json
    assert (by_file["settings"], by_file["estimates"]) == (
        by_flags["settings"],
        by_flags["estimates"],
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("estimate", "Name a SOURCE"),
        ("estimate edges.csv --sampler directory --start 0", "--start is for walks"),
        ("estimate blusky --start a", "neither a file nor a source"),
        ("estimate edges.csv --budget 0", "--budget"),
        ("estimate edges.csv --rho 1.5", "--rho"),
        ("estimate edges.csv --rho nan", "--rho"),
        ("estimate edges.csv --rate fast", "N/SECONDS"),
        ("estimate edges.csv --max-time soon", "90s"),
        ("estimate edges.csv --sampler best", "--sampler"),
        ("estimate edges.csv --measure degre", "Did you mean 'degree'"),
        ("estimate edges.csv --measure attribute:age", "--nodes"),
        ("estimate edges.csv --community infer", "no attributes"),
        ("estimate edges.csv --encoding utf-16", "--encoding"),
        ("estimate edges.csv --encoding idna", "--encoding"),
        ("estimate edges.csv --start nobody", "'nobody' was not found"),
        ("estimate edges.csv --name demo", "already a job"),
        ("estimate edges.csv --db nodes.csv", "not an edgewalk database"),
        ("estimate edges.csv --log missing/log", "Cannot write the log"),
        ("estimate --config nodes.csv", "not valid TOML"),
        ("estimate bluesky --start a.b --base-url ftp://127.0.0.1", "http://"),
        ("resume nothing", "no job named"),
        ("resume demo --steps -1", "--steps"),
        ("export demo --what lists", "samples, targets, weights"),
        ("export demo -o weights.docx", "docx"),
        ("edge edges.csv 0 0", "two different"),
        ("edge edges.csv 0 nobody", "was not found"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(workshop, arguments, message):
    before = edgewalk("jobs", "--json").json
    run = edgewalk(*arguments.split())
    assert (run.code, run.out, run.err.count("Error:")) == (2, "", 1)
    assert message in run.err
    assert edgewalk("jobs", "--json").json == before


def test_a_server_that_is_down_stops_the_job_resumably(monkeypatch, tmp_path):
    monkeypatch.setattr(outages, "_GRACE_SECONDS", 0.1)
    with small_bluesky() as emulator:
        arguments, port = crawl_arguments(emulator), int(emulator.url.rpartition(":")[2])
    with socket.socket() as ours:  # Bound and not listening, so that connections are refused.
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        ours.bind(("127.0.0.1", port))
        run = edgewalk(*arguments, "--budget", 50, "--log", tmp_path / "log")
    assert run.code == 3
    assert "does not answer" in run.err
    assert "edgewalk resume 'my job'" in run.err
    events = [json.loads(line)["event"] for line in (tmp_path / "log").read_text().splitlines()]
    assert (events[0], events[1], events[-1]) == ("started", "retry", "ended")
    with small_bluesky(port=port) as emulator:
        assert edgewalk("resume", "my job", "--json").json["requests"] == 50
    assert emulator.stats.requests == 50


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_cleanly_and_prints_a_command_that_resumes(tmp_path, number):
    with small_bluesky(latency=0.02) as emulator:
        arguments = [*crawl_arguments(emulator), "--db", tmp_path / "a b.db"]
        process = subprocess.Popen([*PROGRAM, *arguments], stderr=subprocess.PIPE, text=True)
        while emulator.stats.requests < 30 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        errors = process.communicate()[1]
        assert (process.returncode, "Traceback" in errors, "\x1b" in errors) == (130, False, False)
        command = shlex.split(errors.rpartition("To go on: edgewalk")[2])
        budget = emulator.stats.requests + 20
        assert edgewalk(*command, "--budget", budget, "--json").json["requests"] == budget
    assert emulator.stats.requests == budget


def test_a_terminal_shows_estimates_a_plot_and_the_wait():
    ours, theirs = pty.openpty()
    screen = b""
    with small_bluesky(rate=(600, 900), page_cap=None) as emulator:
        environment = {**os.environ, "TERM": "xterm", "LINES": "40", "COLUMNS": "100"}
        command = [
            *PROGRAM,
            *crawl_arguments(emulator),
            *["--seed", "1", "--max-time", "60", "--budget", "5000"],
        ]
        process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment)
        os.close(theirs)
        wanted = [b"R-hat", b"Share of edges", b"waiting for the rate limit until", b"600 of 5,000"]
        while not all(text in screen for text in wanted):
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # Reading fails once the other end has closed.
            while os.read(ours, 4096):
                pass
    os.close(ours)
    assert process.wait() == 130
