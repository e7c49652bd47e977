"""The sign-in page. It is whole in itself, since every other file needs the token."""

import base64
import hashlib
from contextlib import suppress
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from edgewalk.service.auth.guessing import LONGEST_WAIT_SECONDS, TooManyGuessesError
from edgewalk.service.auth.sessions import SESSION_SECONDS, Sessions
from edgewalk.service.settings import TOKEN_VARIABLE

SIGN_IN = "/sign-in"
CHALLENGE = {"WWW-Authenticate": "Bearer"}
COME_BACK = {"Retry-After": str(LONGEST_WAIT_SECONDS)}

_STYLE = """
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
main { max-width: 22rem; margin: 15vh auto; padding: 0 1rem; }
label { font-weight: 600; }
input, button { box-sizing: border-box; width: 100%; margin: .3rem 0; padding: .6rem; }
input, button { font: inherit; border: 1px solid #767f8a; border-radius: .4rem; }
button { background: #0b62a4; border-color: #0b62a4; color: white; font-weight: 600; }
[role=alert] { border-left: 4px solid #d55e00; padding-left: .7rem; }
"""
STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

# The form is sent to the page's own address, so the redirect keeps any "#/jobs/NAME" in it.
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Sign in · edgewalk</title>
<style>{style}</style>
<main>
<h1>Sign in to edgewalk</h1>
{alert}
<form method="post">
<input autocomplete="username" value="edgewalk" hidden>
<label for="token">Service token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
<button>Sign in</button>
</form>
<p>Whoever runs this server has the token. It is their <code>{variable}</code>.</p>
</main>
</html>
"""


def sign_in_page(status: int = 200, problem: str = "") -> Response:
    alert = f'<p role="alert">{problem}</p>' if problem else ""
    page = _PAGE.format(style=_STYLE, alert=alert, variable=TOKEN_VARIABLE)
    return HTMLResponse(page, status, {401: CHALLENGE, 429: COME_BACK}.get(status))


def sign_in_routes(sessions: Sessions) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get(SIGN_IN)
    async def form(request: Request) -> Response:
        with suppress(TooManyGuessesError):
            if await sessions.admits(request):
                return RedirectResponse("./", 303)
        return sign_in_page()

    @router.post(SIGN_IN)
    async def sign_in(request: Request) -> Response:
        fields = parse_qs((await request.body()).decode(errors="replace"))
        try:
            if not await sessions.is_token(fields.get("token", [""])[0], request):
                return sign_in_page(401, "That is not the token. Try again.")
        except TooManyGuessesError as error:
            return sign_in_page(429, str(error))
        response = RedirectResponse("./", 303)
        # The origin shows HTTPS even where a proxy ends it and does not say so.
        is_secure = request.headers.get("origin", request.url.scheme).startswith("https")
        response.set_cookie(
            sessions.cookie,
            sessions.begin(),
            max_age=SESSION_SECONDS,
            secure=is_secure,
            httponly=True,
            samesite="strict",
        )
        return response

    @router.post("/sign-out")
    async def sign_out(request: Request) -> Response:
        sessions.end(request)
        response = RedirectResponse("sign-in", 303)
        response.delete_cookie(sessions.cookie)
        return response

    return router
