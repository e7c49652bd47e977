import json
import logging

import pytest

from edgewalk.service.auth import guessing
from edgewalk.service.auth.guessing import Guesses, TooManyGuessesError
from tests.support.cli import edgewalk
from tests.support.service import Client

TOKEN = "a-long-token-of-the-tests"


def test_wrong_tokens_are_checked_about_once_a_second_and_forgotten_in_time():
    now, waits = 0.0, []
    guesses = Guesses(lambda: now)
    for _ in range(100):
        waits.append(guesses.wait_of("a", is_right=False))
        now += waits[-1]
    assert waits[:6] == [0] * 6
    assert waits[20:] == pytest.approx([1] * 80)
    assert guesses.wait_of("a", is_right=True) == pytest.approx(1)
    assert guesses.wait_of("b", is_right=True) == 0
    now += 1000
    assert [guesses.wait_of("a", is_right=False) for _ in range(6)] == [0] * 6


def test_tokens_sent_together_take_turns_and_the_rest_are_not_looked_at():
    guesses = Guesses(lambda: 0.0)
    assert [guesses.wait_of("a", is_right=False) for _ in range(15)][-1] == pytest.approx(4.5)
    for is_right in (False, True):
        with pytest.raises(TooManyGuessesError):
            guesses.wait_of("a", is_right=is_right)


def test_the_header_and_the_form_share_one_count_which_is_logged(serve, monkeypatch, caplog):
    monkeypatch.setattr(guessing, "_PAUSE_PER_GUESS", 600)
    monkeypatch.setattr(guessing, "_LONGEST_PAUSE", 600)
    url = serve(token=TOKEN).url
    caplog.set_level(logging.INFO, "edgewalk")
    with Client(url) as signed_in, Client(url, "mistyped") as script, Client(url) as browser:
        signed_in.post("/sign-in", data={"token": TOKEN})
        for _ in range(3):
            assert script.get("/api/jobs").status_code == 401
            assert browser.post("/sign-in", data={"token": "mistyped"}).status_code == 401
        for refused in (script.get("/api/jobs"), browser.post("/sign-in", data={"token": TOKEN})):
            assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
        assert signed_in.get("/api/jobs").status_code == script.get("/healthz").status_code == 200
    events = [json.loads(each.message) for each in caplog.records if "wrong_token" in each.message]
    assert [(e["client"], e["count"]) for e in events] == [("127.0.0.1", n) for n in range(1, 7)]
    assert "mistyped" not in caplog.text


@pytest.mark.parametrize(("token", "is_short"), [("letmein", True), (TOKEN, False)])
def test_a_short_token_is_warned_of(monkeypatch, token, is_short):
    monkeypatch.setenv("EDGEWALK_SERVICE_TOKEN", token)
    run = edgewalk("serve", "--no-worker", "--max-time", "0.1s", "--port", 0)
    assert (run.code, "can be guessed" in run.err) == (0, is_short)
