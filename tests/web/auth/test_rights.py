"""Every route against every role and token."""

import re

import pytest

from benchmarks.rig.console import READ_TOKEN, TOKEN

FORM = {"Content_Type": "application/x-www-form-urlencoded"}
PASSWORD = "a long password"
USERS = {"A": "administrator", "T": "attendant", "V": "viewer"}
TOKENS = {"P": "pay_station", "S": "shop", "U": "uploader", "G": "trigger", "N": "sign"}
# Who may, by the letters above.
RIGHTS = """
GET    /                                        ATV PSUGN
GET    /static/console.js                       ATV PSUGN
GET    /static/pages/pay.js                     ATV PSUGN
GET    /openapi.json                            ATV
GET    /v1/site                                 ATV PSUGN
GET    /v1/cameras                              ATV
GET    /v1/cameras/{name}/picture               ATV
POST   /v1/cameras/{name}/trigger               AT  G
GET    /v1/gates                                ATV
POST   /v1/gates/{gate}/open                    AT
POST   /v1/gates/{gate}/payments                AT
POST   /v1/gates/{gate}/corrections             AT
GET    /v1/events                               ATV
GET    /v1/events.csv                           ATV
GET    /v1/events/stream                        ATV
GET    /v1/pictures/{id}                        ATV
GET    /v1/review                               ATV
GET    /v1/labels.zip                           ATV
POST   /v1/passages/{id}/corrections            AT
POST   /v1/{application}/records/{id}/corrections AT
GET    /v1/{application}/records                ATV
GET    /v1/{application}/records.csv            ATV
GET    /v1/lists                                ATV
GET    /v1/lists/{id}                           ATV
GET    /v1/lists/{id}/file                      ATV
PUT    /v1/lists/{id}/file                      A
POST   /v1/lists/{id}/preview                   A
POST   /v1/lists/{id}/rows                      A
PATCH  /v1/lists/{id}/rows/{line}               A
DELETE /v1/lists/{id}/rows/{line}               A
POST   /v1/read                                 A   U
POST   /v1/plate-reader/                        A   U
GET    /v1/parking/stays                        ATV PS
GET    /v1/parking/stays/{stay}/quote           ATV PS
GET    /v1/parking/stays/{stay}/receipt         ATV P
POST   /v1/parking/stays/{stay}/payments        AT  P
POST   /v1/parking/stays/{stay}/validations     AT  S
POST   /v1/parking/stays/{stay}/refunds         A
GET    /v1/parking/occupancy                    ATV N
PUT    /v1/parking/occupancy                    AT
GET    /v1/parking/occupancy/history            ATV
GET    /v1/toll/charges                         ATV P
GET    /v1/toll/charges/{charge}/quote          ATV P
GET    /v1/toll/charges/{charge}/receipt        ATV P
POST   /v1/toll/charges/{charge}/payments       AT  P
POST   /v1/toll/charges/{charge}/refunds        A
GET    /v1/toll/accounts                        ATV
POST   /v1/toll/accounts/{account}/payments     AT
POST   /v1/toll/accounts/{account}/refunds      A
GET    /v1/toll/statements                      ATV
GET    /v1/toll/statements.csv                  ATV
POST   /v1/{application}/reversals              A
GET    /v1/{application}/takings                ATV
GET    /v1/{application}/takings.csv            ATV
GET    /v1/watchlist/unacknowledged             ATV
GET    /v1/watchlist/crossings                  ATV
GET    /v1/watchlist/crossings.csv              ATV
GET    /v1/users                                A
POST   /v1/users                                A
PATCH  /v1/users/{name}                         A
DELETE /v1/users/{name}                         A
GET    /v1/tokens                               A
POST   /v1/tokens                               A
DELETE /v1/tokens/{name}                        A
GET    /v1/cameras/{name}/advice                ATV
GET    /v1/settings                             A
POST   /v1/settings/undo                        A
POST   /v1/settings/discovery                   A
PATCH  /v1/settings/cameras/{name}              A
DELETE /v1/settings/cameras/{name}              A
PATCH  /v1/settings/{application}/gates/{gate}  A
DELETE /v1/settings/{application}/gates/{gate}  A
PUT    /v1/settings/parking/tariff              A
POST   /v1/settings/parking/tariff/examples     A
PUT    /v1/settings/toll/prices/{name}          A
POST   /v1/password                             ATV
"""
TABLE = {
    (method, path): "".join(letters)
    for method, path, *letters in map(str.split, RIGHTS.strip().splitlines())
}


def session(site, name, password=PASSWORD):
    reply = site.call("POST", "/login", f"name={name}&token={password}", None, **FORM)
    cookie = (reply.headers["Set-Cookie"] or "").partition(";")[0]
    return {"token": None, "Cookie": cookie, "X_Alprd": "1"}


def add_user(site, name, role):
    assert (
        site.call("POST", "/v1/users", {"name": name, "role": role, "password": PASSWORD}).status
        == 204
    )
    return session(site, name)


def add_token(site, name, purpose, limit=None):
    made = site.call("POST", "/v1/tokens", {"name": name, "purpose": purpose, "limit": limit})
    return {"token": made.json["token"]}


@pytest.fixture(scope="module")
def callers(site):
    users = [(letter, add_user(site, role, role)) for letter, role in USERS.items()]
    tokens = [(letter, add_token(site, purpose, purpose)) for letter, purpose in TOKENS.items()]
    return [*users, *tokens, ("A", {"token": TOKEN}), ("V", {"token": READ_TOKEN})]


def test_the_table_has_every_route(site):
    paths = site.call("GET", "/openapi.json").json["paths"]
    routes = {(method.upper(), path) for path in paths for method in paths[path]}
    assert routes - TABLE.keys() == {("GET", "/health"), ("POST", "/login"), ("POST", "/logout")}


@pytest.mark.parametrize(("method", "path"), TABLE)
def test_each_caller_may_do_what_the_table_says_and_no_more(site, callers, method, path):
    # What is allowed then fails for its empty body or its names, so nothing changes.
    target = re.sub("{.*?}", "parking", path) + "?type=none" * path.endswith("stream")
    statuses = [(letter, site.call(method, target, **caller).status) for letter, caller in callers]
    assert [(letter, status not in (401, 403)) for letter, status in statuses] == [
        (letter, letter in TABLE[method, path]) for letter, _ in callers
    ]
    assert not [status for _, status in statuses if status >= 500]


def test_nobody_can_sign_with_a_users_name(site, drive):
    desk = add_user(site, "Desk", "attendant")
    drive(site, "entry", "K SG 1")
    (stay,) = site.wait_for_events("parking", text="KSG1")
    path = f"/v1/parking/records/{stay['record']}/corrections"
    for caller, by in ((desk, "Office"), ({}, "desk "), ({}, "Office")):
        site.call("POST", path, {"action": "accept", "why": "x", "by": by}, **caller)
    (record,) = site.call("GET", "/v1/parking/records?plate=KSG1").json
    assert [c["by"] for c in record["corrections"]] == ["Desk", "desk (by token)", "Office"]


def test_a_change_of_role_or_password_and_a_removal_hold_at_once(site):
    night = add_user(site, "Night", "administrator")
    assert site.call("GET", "/v1/users", **night).status == 200
    site.call("PATCH", "/v1/users/night", {"role": "viewer"})
    assert site.call("GET", "/v1/users", **night).status == 403
    change = {"old": "not the password", "new": "another password"}
    assert site.call("POST", "/v1/password", change, **night).status == 422
    assert site.call("POST", "/v1/password", change | {"old": PASSWORD}, **night).status == 204
    assert site.call("GET", "/v1/site", **night).status == 401
    night = session(site, "Night", change["new"])
    assert site.call("GET", "/v1/site", **night).json["role"] == "viewer"
    site.call("DELETE", "/v1/users/Night")
    assert site.call("GET", "/v1/site", **night).status == 401


def test_a_revoked_token_is_refused_and_no_secret_is_stored(site):
    sign = add_token(site, "Roof", "sign")
    assert site.call("GET", "/v1/site", **sign).json["cameras"] == {}
    stored = b"".join(path.read_bytes() for path in site.data_dir.glob("users.db*"))
    for secret in (sign["token"], PASSWORD):
        assert secret.encode() not in stored + site.log.encode()
    assert site.call("DELETE", "/v1/tokens/Roof").status == 204
    assert site.call("GET", "/v1/parking/occupancy", **sign).status == 401


def test_a_shop_takes_off_no_more_than_its_limit_and_only_once(site, drive):
    shop, path = add_token(site, "Cinema", "shop", "2h"), "/v1/parking/stays/KSG2/validations"
    drive(site, "entry", "K SG 2", ago_s=3.5 * 3600)
    site.wait_for_events("parking", text="KSG2")
    for asked in ({"time": "3h"}, {"amount": "0.10"}):
        assert site.call("POST", path, asked, **shop).status == 403
    assert [site.call("POST", path, {}, **shop).json["due_minor"] for _ in range(2)] == [300, 300]
    assert site.call("POST", path, {"time": "1h"}, **shop).status == 409


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("users", {"name": "A", "role": "viewer", "password": "short"}, "10 to 200 characters"),
        ("users", {"name": "A", "role": "shop", "password": PASSWORD}, '"shop" is no role'),
        ("users", {"name": "ALPRD", "role": "viewer", "password": PASSWORD}, "is taken"),
        ("users", {"name": "a/b", "role": "viewer", "password": PASSWORD}, "a name is"),
        ("tokens", {"name": "A", "purpose": "administrator"}, "is no purpose"),
        ("tokens", {"name": "A", "purpose": "sign", "limit": "2h"}, "only a shop"),
        ("tokens", {"name": "A", "purpose": "shop", "limit": "soon"}, "is no duration"),
    ],
)
def test_what_cannot_be_is_refused(site, path, body, words):
    reply = site.call("POST", f"/v1/{path}", body)
    assert (reply.status, words in reply.json["detail"]) == (422, True)


def test_the_commands_manage_users_and_tokens(site, cli):
    own = "--config", site.config
    cli("users", "add", "Zoë", "--role", "viewer", *own, stdin=f"{PASSWORD}\n".encode())
    cli("users", "change", "ZOË", "--role", "attendant", *own)
    assert site.call("GET", "/v1/site", **session(site, "zo%C3%AB")).json["role"] == "attendant"
    token = cli("tokens", "add", "Till 1", "--purpose", "pay-station", *own).stdout.strip()
    assert site.call("GET", "/v1/site", token=token).json["caller"] == "Till 1"
    assert re.search("Till 1 +pay_station", cli("tokens", "list", *own).stdout)
    cli("tokens", "revoke", "Till 1", *own)
    cli("users", "remove", "Zoë", *own)
    assert "Zoë" not in cli("users", "list", *own).stdout
    assert site.call("GET", "/v1/site", token=token).status == 401
