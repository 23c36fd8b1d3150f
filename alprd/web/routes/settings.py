"""Changing cameras, gates and prices. The supervisor checks each change, and writes the file."""

import base64
import threading
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Path
from pydantic import ValidationError

from alprd.apps.parking.examples import example_fees
from alprd.apps.parking.settings import Tariff
from alprd.feed.control_socket import SUPERVISOR, send_request
from alprd.feed.events import NAME
from alprd.web.auth.rights import Caller
from alprd.web.changes import CameraChange, Edits, GateChange, Search, shown_camera, shown_gate
from alprd.web.routes.context import TheCaller, TheSite
from alprd.web.site import NotFoundError, Site

router = APIRouter(prefix="/settings", tags=["settings"])
Key = Annotated[str, Path(pattern=f"^{NAME}$")]
Gated = Literal["access", "parking", "toll"]
Typed = Annotated[Any, Body(description="As in the configuration.")]
_ANSWER_S, _PICTURE_PX = 15.0, 640
_searching = threading.Semaphore(2)


def _ask(site: Site, request: dict[str, Any]) -> dict[str, Any]:
    if not (reply := send_request(site.data_dir, SUPERVISOR, request, _ANSWER_S)):
        raise HTTPException(503, "no answer; look before you try again")
    if reply[0].get("error"):
        raise ValueError(reply[0]["error"])
    return reply[0]


def _stored(site: Site, *place: str) -> dict[str, Any]:
    found = _ask(site, {"action": "show"})["fields"]
    for key in place:
        found = found.get(key) or {}
    return found


def _change(site: Site, caller: Caller, what: str, edits: Edits) -> None:
    _ask(site, {"action": "change", "by": caller.name, "what": what, "edits": edits})


def _section(site: Site, name: str) -> Any:
    if name not in site.applications:
        raise NotFoundError(f"this node's configuration has no {name} section")
    return site.applications[name]


@router.get("")
def show_settings(site: TheSite) -> dict[str, Any]:
    """The cameras, gates and prices without their secrets, and the `changes` that can be undone.

    `is_applied` says that every process runs with them.
    """
    reply = _ask(site, {"action": "show"})
    fields = {key: value for key, value in reply.pop("fields").items() if value}
    toll = fields.get("toll", {})
    prices = {name: gantry.get("prices") for name, gantry in toll.get("gantries", {}).items()}
    prices |= {f"{r['entry']} to {r['exit']}": r["prices"] for r in toll.get("routes") or ()}
    return reply | {
        "cameras": {name: shown_camera(own) for name, own in fields.get("cameras", {}).items()},
        "gates": {
            name: {gate: shown_gate(own) for gate, own in (fields[name].get("gates") or {}).items()}
            for name in ("access", "parking", "toll")
            if name in fields
        },
        "tariff": fields.get("parking", {}).get("tariff"),
        "prices": {name: own for name, own in prices.items() if own},
    }


@router.post("/undo", status_code=204)
def undo_change(site: TheSite, caller: TheCaller) -> None:
    """Takes back the last change."""
    _ask(site, {"action": "undo", "by": caller.name})


@router.post("/discovery")
def find_camera(search: Search) -> dict[str, Any]:
    """A working `source` for a host or a URL, with its size and a `picture`. Nothing is saved."""
    from alprd.lanes.discovery.search import find_stream  # only here: it loads the decoders
    from alprd.lanes.events.evidence import overview
    from alprd.lanes.sources.frame import SourceError

    try:
        with _searching:
            found = find_stream(search.address, search.username, search.password)
    except SourceError as error:
        raise ValueError(str(error)) from None
    except ValidationError as error:
        raise ValueError(_sentence(error)) from None
    picture = base64.b64encode(overview(found.frame, _PICTURE_PX)).decode()
    size = dict(zip(("width", "height"), found.frame.size, strict=True))
    return {"source": found.source, "found_by": found.way, "picture": picture} | size


@router.patch("/cameras/{name}", status_code=204)
def change_camera(site: TheSite, caller: TheCaller, name: Key, change: CameraChange) -> None:
    """Adds a camera, or changes the fields that are given."""
    _change(site, caller, f"the camera {name}", change.edits(name, _stored(site, "cameras", name)))


@router.delete("/cameras/{name}", status_code=204)
def remove_camera(site: TheSite, caller: TheCaller, name: Key) -> None:
    """Refused while an application uses it."""
    _change(site, caller, f"the camera {site.camera(name)}", [(["cameras", name], None)])


@router.patch("/{application}/gates/{gate}", status_code=204)
def change_gate(
    site: TheSite, caller: TheCaller, application: Gated, gate: Key, change: GateChange
) -> None:
    """Adds a gate, or changes its camera or its relay."""
    _section(site, application)
    edits = change.edits([application, "gates", gate], _stored(site, application, "gates", gate))
    _change(site, caller, f"the gate {gate}", edits)


@router.delete("/{application}/gates/{gate}", status_code=204)
def remove_gate(site: TheSite, caller: TheCaller, application: Gated, gate: Key) -> None:
    """Its camera stays."""
    if gate not in _section(site, application).barriers:
        raise NotFoundError("there is no such gate")
    _change(site, caller, f"the gate {gate}", [([application, "gates", gate], None)])


@router.put("/parking/tariff", status_code=204)
def change_tariff(site: TheSite, caller: TheCaller, tariff: Typed) -> None:
    """It holds for the cars that enter from now on."""
    _section(site, "parking")
    _change(site, caller, "the tariff", [(["parking", "tariff"], tariff)])


@router.post("/parking/tariff/examples")
def try_tariff(site: TheSite, tariff: Typed) -> list[dict[str, Any]]:
    """The fees of stays of several lengths, from several times of the week. Nothing is saved."""
    parking = _section(site, "parking")
    try:
        checked = Tariff.model_validate(tariff, context={"currency": parking.currency})
    except ValidationError as error:
        raise ValueError(_sentence(error)) from None
    return example_fees(checked, parking.time_zone)


@router.put("/toll/prices/{name}", status_code=204)
def change_prices(site: TheSite, caller: TheCaller, name: str, prices: Typed) -> None:
    """Of a gantry, or of a route that is named `ENTRY to EXIT`."""
    _section(site, "toll")
    toll = _stored(site, "toll")  # the file's, which may have been edited since the last reload
    places: dict[str, list[str | int]] = {own: ["gantries", own] for own in toll["gantries"]}
    for number, route in enumerate(toll.get("routes") or ()):
        places[f"{route['entry']} to {route['exit']}"] = ["routes", number]
    if name not in places:
        raise NotFoundError("there is no such gantry or route")
    _change(site, caller, f"the prices of {name}", [(["toll", *places[name], "prices"], prices)])


def _sentence(error: ValidationError) -> str:
    fault = error.errors()[0]
    cause = str(fault.get("ctx", {}).get("error") or fault["msg"])
    return ": ".join([*(str(part) for part in fault["loc"] if part != "[key]"), cause])
