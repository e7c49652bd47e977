"""Seeded and scripted faults."""

import random

from edgewalk.emulator.apis.base import Api
from edgewalk.emulator.messages import Request, Response, html_response
from edgewalk.emulator.settings import EmulatorSettings, check_fault

_OVERSIZED_BYTES = 64 * 2**20


class Faults:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._scripted: dict[int, str] = {}

    def script(self, kind: str, request_numbers: range) -> None:
        check_fault(kind)
        self._scripted |= dict.fromkeys(request_numbers, kind)

    def choose(self, request_number: int, settings: EmulatorSettings, domain: str) -> str | None:
        if request_number in self._scripted:
            return self._scripted.pop(request_number)
        if domain in settings.dead_servers:
            return "drop"
        if settings.faults and not settings.outage and self._random.random() < settings.faults:
            return self._random.choice(settings.fault_kinds)
        return settings.outage

    def respond(self, kind: str, api: Api, request: Request) -> Response:
        """The request counts against the limits first, as if the fault struck on the way back."""
        sound = api.handle(request)
        if not kind.startswith("429") and kind != "5xx":
            api.world.stats.users_lost += sound.users
        if kind == "drop":
            return Response(0, failure="drop")
        if kind == "timeout":
            return Response(0, failure="timeout")
        if kind == "5xx":
            status = self._random.choice((500, 502, 503, 504))
            from_proxy = status != 500 and self._random.random() < 0.5
            return html_response("Bad gateway", status) if from_proxy else api.server_error(status)
        if kind == "html":
            return html_response("Checking your browser", 200)
        if kind == "truncated":
            return Response(sound.status, sound.body[: len(sound.body) // 2], sound.headers)
        if kind == "oversized":
            return Response(200, sound.body.ljust(_OVERSIZED_BYTES), sound.headers)
        return _injected_refusal(kind, api, request)


def _injected_refusal(kind: str, api: Api, request: Request) -> Response:
    now = api.settings.clock()
    wait = -5 if kind == "429-past-reset" else api.settings.retry_after
    response = api.too_many_requests(None, wait)
    allowance = api.shown_allowance(api.take_allowances(request, now, cost=0))
    if allowance and api.settings.limit_headers:
        spent = allowance._replace(remaining=0, reset=now + wait)
        response.headers |= api.limit_headers(allowance if kind == "429-unspent" else spent, now)
    for name in list(response.headers):
        is_reset = name.lower().endswith("-reset")
        if is_reset and kind == "429-unreadable-reset":
            response.headers[name] = "soon"
        elif (is_reset and kind == "429-no-reset") or (
            name.lower() == "retry-after" and kind != "429"
        ):
            del response.headers[name]
    return response
