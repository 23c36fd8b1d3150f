"""Logging a browser in and out."""

import asyncio
import html
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from alprd.web.auth.rights import Caller
from alprd.web.auth.tokens import SESSION_S, Tokens

COOKIE = "alprd"
STATIC = Path(__file__).parents[1] / "static"
# The page can load nothing before the login, so its style is inline. It has no script.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
_POLICY += "form-action 'self'; frame-ancestors 'none'"

# One at a time, which bounds their memory.
_hashing = ThreadPoolExecutor(1)

router = APIRouter(tags=["login"])


def address_of(request: Request) -> str:
    """One holder of an IPv6 network has all of its addresses."""
    host = request.client.host if request.client else ""
    return ":".join(host.split(":")[:4]) if "." not in host else host


def login_page(status: int = 200, message: str = "") -> Response:
    page = (STATIC / "login.html").read_text().replace("<!--message-->", html.escape(message))
    return HTMLResponse(page, status, {"content-security-policy": _POLICY})


@router.get("/login", include_in_schema=False)
def page() -> Response:
    return login_page()


async def check_password(request: Request, name: str, password: str) -> Caller | None:
    """The guess is counted first, or many could be tried at once."""
    tokens: Tokens = request.app.state.tokens
    address, guess = address_of(request), f"{name}\0{password}"
    tokens.guesses.count(address, guess, time.monotonic())
    loop = asyncio.get_running_loop()
    if caller := await loop.run_in_executor(_hashing, tokens.users.by_password, name, password):
        tokens.guesses.take_back(address, guess)
    return caller


@router.post("/login", status_code=303)
async def log_in(
    request: Request, token: Annotated[str, Form()] = "", name: Annotated[str, Form()] = ""
) -> Response:
    """Trades a token, or a user's name and password, for a cookie. Both go in `token`."""
    tokens: Tokens = request.app.state.tokens
    if tokens.guesses.is_locked(address_of(request), time.monotonic()):
        return login_page(429, "Too many wrong tries. Wait five minutes.")
    name, secret = name.strip()[:64], token.strip()
    caller = tokens.holder(secret, name or "console") or await check_password(request, name, secret)
    if not caller:
        return login_page(401, "That is not the token, nor this user's password.")
    cookie = tokens.cookie(caller, time.time())
    reply, secure = RedirectResponse("/", 303), request.url.scheme == "https"
    reply.set_cookie(COOKIE, cookie, SESSION_S, httponly=True, samesite="strict", secure=secure)
    return reply


@router.post("/logout", status_code=204)
async def log_out(request: Request, reply: Response) -> None:
    """Ends the session, and removes its cookie."""
    tokens, cookie = request.app.state.tokens, request.cookies.get(COOKIE, "")
    if tokens.caller(cookie, time.time()):
        tokens.end(cookie)
    reply.delete_cookie(COOKIE)
