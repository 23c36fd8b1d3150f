"""The dependencies and parameter types that routes share."""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request
from fastapi.responses import Response
from pydantic import BaseModel, ConfigDict, Field

from alprd.apps.ledger import Correction
from alprd.apps.ledger_session import signed
from alprd.moments import WHEN
from alprd.web.auth.rights import Caller
from alprd.web.auth.users import Users
from alprd.web.site import Site


async def _site(request: Request) -> Site:
    return request.app.state.site


async def _caller(request: Request) -> Caller:
    return request.state.caller


async def _users(request: Request) -> Users:
    return request.app.state.tokens.users


@dataclass(frozen=True)
class Signer:
    """Makes the caller's corrections and payments."""

    caller: Caller
    users: Users

    def name(self, claimed: str | None) -> str:
        """Nobody but a user can sign with that user's name."""
        if self.caller.is_named:
            return self.caller.name
        name = (claimed or self.caller.name).strip()
        try:
            return f"{name} (by token)" if self.users.named(name) else name
        except (sqlite3.Error, OSError, ValueError):  # a gate must open all the same
            return f"{name} (by token)"

    def sign(self, app: Any, action: str, value: str, body: "Signed") -> Correction:
        id, method = getattr(body, "id", None), getattr(body, "method", None)
        return signed(app, action, value, self.name(body.by), body.why, id, method)


async def _signer(request: Request) -> Signer:
    return Signer(request.state.caller, await _users(request))


TheUsers = Annotated[Users, Depends(_users)]
TheSigner = Annotated[Signer, Depends(_signer)]
Name = Literal["parking", "toll", "access", "watchlist"]
Billing = Literal["parking", "toll"]
ONCE = "Sent again with the same id, it takes effect once."
TheSite = Annotated[Site, Depends(_site)]
TheCaller = Annotated[Caller, Depends(_caller)]
Plate = Annotated[str | None, Query(max_length=32, description="* and ? are wildcards.")]
Moment = Annotated[str | None, Query(max_length=64, description=WHEN)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Words = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class Signed(BaseModel):
    model_config = ConfigDict(extra="forbid")
    why: Words = Field(description="The reason, which is kept.")
    by: Words | None = Field(None, description="Who. Only the configuration's token may choose.")


def csv_reply(name: str, lines: Iterable[str]) -> Response:
    headers = {"content-disposition": f'attachment; filename="{name}.csv"'}
    return Response(
        "".join(lines).encode(errors="replace"), 200, headers, "text/csv; charset=utf-8"
    )
