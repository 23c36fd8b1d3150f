"""Who gets in."""

import http.client
import re
import ssl

import pytest

from alprd.daemon.config import ConfigError, validate
from alprd.web.auth.rights import ADMINISTRATOR, VIEWER, Caller
from alprd.web.auth.tokens import SESSION_S, Guesses, Tokens
from alprd.web.auth.users import Users
from benchmarks.rig.console import READ_TOKEN, TOKEN, Console
from benchmarks.rig.daemon import wait_for

FORM = {"Content_Type": "application/x-www-form-urlencoded"}


def routes(site):
    paths = site.call("GET", "/openapi.json").json["paths"]
    found = [(m.upper(), re.sub("{.*?}", "parking", path)) for path in paths for m in paths[path]]
    others = (
        "/",
        "/openapi.json",
        "/static/console.js",
        "/static/index.html",
        "/nothing",
        "/health/",
    )
    return [*found, *(("GET", path) for path in others), ("POST", "/v1/plate-reader")]


def test_every_route_but_health_and_login_refuses_a_request_without_a_token(site):
    assert len(routes(site)) > 30
    for method, path in routes(site):
        for token in (None, "wrong"):
            status = site.call(method, path, token=token).status
            if (method, path) == ("GET", "/health"):
                assert status == 503  # a camera is down
            else:
                assert status == 401, (method, path)
    assert site.call("GET", "/login", token=None).status == 200
    assert site.call("GET", "/health", token=None).json == {"healthy": False}
    assert site.call("GET", "/v1/site", token=None, Authorization=f"Bearer {TOKEN}").status == 200


def test_the_second_token_only_reads(site):
    for method, path in routes(site):
        if method != "GET" and path not in ("/login", "/logout", "/v1/password"):
            assert site.call(method, path, token=READ_TOKEN).status == 403, (method, path)
    assert site.call("GET", "/v1/site", token=READ_TOKEN).json["may_write"] is False


def test_another_site_cannot_use_the_cookie(site):
    login = site.call("POST", "/login", f"token={TOKEN}&name=Desk", None, **FORM)
    assert {"HttpOnly", "SameSite=strict"} <= set(login.headers["Set-Cookie"].split("; "))
    cookie = {"token": None, "Cookie": login.headers["Set-Cookie"].partition(";")[0]}
    assert site.call("GET", "/v1/site", **cookie).json["caller"] == "Desk"
    foreign = {"Origin": "http://127.0.0.1:1"}, {"Sec_Fetch_Site": "same-site"}
    for headers in ({}, *(other | {"X_Alprd": "1"} for other in foreign)):
        assert (
            site.call("POST", "/v1/gates/barrier/open", {"why": "x"}, **cookie, **headers).status
            == 403
        )
    assert site.call("POST", "/login", f"token={TOKEN}", None, **FORM, **foreign[0]).status == 403
    assert not site.relay.requests


def test_guessing_locks_one_address_for_a_while_but_an_old_token_locks_nobody():
    guesses = Guesses()
    for _ in range(99):
        guesses.count("a", "old", 0)
    assert not guesses.is_locked("a", 1)
    for guess in range(9):
        guesses.count("a", str(guess), 1)
    locked = [guesses.is_locked(*when) for when in (("a", 2), ("b", 2), ("a", 302))]
    assert locked == [True, False, False]


def test_a_cookie_ends_with_its_time_and_with_its_token(tmp_path):
    tokens, callers = (
        Tokens("right", "read", "secret", Users(tmp_path)),
        [Caller("Zoë", role) for role in (ADMINISTRATOR, VIEWER)],
    )
    cookie, other = (tokens.cookie(caller, 0) for caller in callers)
    assert [tokens.caller(c, 9) for c in (cookie, other)] == callers
    assert tokens.caller(cookie, SESSION_S) is None
    tokens.end(other)
    assert Tokens("right", "read", "secret", Users(tmp_path)).caller(other, 9) is None
    assert tokens.caller("x" + cookie, 9) is None
    assert Tokens("new", "read", "secret", Users(tmp_path)).caller(cookie, 9) is None


def test_tls_a_token_that_is_made_once_and_the_brake(make_daemon, certificate):
    site = make_daemon(
        kind=Console, web=dict(zip(("certificate", "key"), certificate, strict=True))
    )
    trusting, file = ssl.create_default_context(cafile=certificate[0]), site.data_dir / "web-token"
    site.connect = lambda: http.client.HTTPSConnection(site.address, context=trusting, timeout=30)
    site.start()
    wait_for(file.exists)
    token = file.read_text().strip()
    assert (len(token), file.stat().st_mode & 0o77, token in site.log) == (32, 0, False)
    assert (
        "Secure"
        in site.call("POST", "/login", f"token={token}", None, **FORM).headers["Set-Cookie"]
    )
    assert site.stop() == 0
    assert site.start().call("GET", "/v1/site", token=token).status == 200
    statuses = [site.call("GET", "/v1/site", token=t).status for t in [*"0123456789", token]]
    assert statuses == [401] * 10 + [429]
    assert site.call("POST", "/login", f"token={token}", None, **FORM).status == 429


@pytest.mark.parametrize(
    ("web", "message"),
    [
        ({"listen": "0.0.0.0:8556"}, "set certificate and key, or insecure"),
        ({"listen": "0.0.0.0:8556", "insecure": True, "token": "hunter2"}, "needs 16 characters"),
        ({"token": "hunter2", "read_token": "hunter2"}, "must differ"),
        ({"token": "hunter2 x"}, "without spaces"),
        ({"certificate": __file__, "key": __file__}, "must be a pair"),
        ({"listen": "8556"}, "is not like 127.0.0.1:8556"),
    ],
)
def test_an_unsafe_console_is_refused(tmp_path, web, message):
    with pytest.raises(ConfigError, match=message) as refusal:
        validate({"web": web}, tmp_path, str)
    assert "hunter2" not in str(refusal.value)
