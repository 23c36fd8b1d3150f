"""What each role may do. A request that no pattern allows is refused."""

import re
from dataclasses import dataclass

ADMINISTRATOR, ATTENDANT, VIEWER, SHOP = "administrator", "attendant", "viewer", "shop"
USER_ROLES = ADMINISTRATOR, ATTENDANT, VIEWER
PURPOSES = "pay_station", SHOP, "uploader", "trigger", "sign"

# Each is a method and a path, in which * stands for one part.
_EVERYONE = "GET /", "GET /static/([a-z]+/)?*", "GET /v1/site", "POST /logout"
_VIEWING = "GET (?!/v1/(users|tokens|settings)).*", "POST /v1/password"
_QUOTING = "GET /v1/(parking/stays|toll/charges)(/*/(quote|receipt))?"
_PAYING = "POST /v1/(parking/stays|toll/charges)/*/payments"
_VALIDATING = "POST /v1/parking/stays/*/validations"
_READING = "POST /v1/(read|plate-reader/?)"
_TRIGGERING = "POST /v1/cameras/*/trigger"
_ALLOWED = {
    ADMINISTRATOR: (".*",),
    ATTENDANT: (
        *_VIEWING,
        *(_PAYING, _VALIDATING, _TRIGGERING),
        "POST /v1/gates/*/(open|payments|corrections)",
        "POST /v1/(passages|*/records)/*/corrections",
        "POST /v1/toll/accounts/.+/payments",
        "PUT /v1/parking/occupancy",
    ),
    VIEWER: _VIEWING,
    "pay_station": (_QUOTING, _PAYING),
    SHOP: ("GET /v1/parking/stays(/*/quote)?", _VALIDATING),
    "uploader": (_READING,),
    "trigger": (_TRIGGERING,),
    "sign": ("GET /v1/parking/occupancy",),
}
_PATTERNS = {
    role: re.compile("|".join(re.sub(r"(?<!\.)\*", "[^/]+", p) for p in (*_EVERYONE, *own)), re.S)
    for role, own in _ALLOWED.items()
}


@dataclass(frozen=True)
class Caller:
    name: str
    role: str
    # A user, or a token with a purpose. The configuration's two tokens may give any name.
    is_named: bool = False
    limit: str | None = None  # the most that a shop may take off: an amount or a time

    @property
    def may_write(self) -> bool:
        return self.role in (ADMINISTRATOR, ATTENDANT)

    def may(self, method: str, path: str) -> bool:
        return bool(
            _PATTERNS[self.role].fullmatch(f"{'GET' if method == 'HEAD' else method} {path}")
        )
