"""The node and its cameras."""

from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response

from alprd.apps.billing.money import decimals
from alprd.apps.catalogue import APPLICATIONS
from alprd.feed.client import ask
from alprd.feed.control_socket import send_request
from alprd.feed.events import encode
from alprd.web.auth.rights import USER_ROLES
from alprd.web.routes.context import ONCE, TheCaller, TheSite
from alprd.web.routes.health import problems

router = APIRouter(tags=["cameras"])
_LANE_S = 1.5


@router.get("/site")
def describe_site(site: TheSite, caller: TheCaller) -> dict[str, Any]:
    """The node's name, problems, cameras and applications, and what the caller may do."""
    applications = {}
    for name, settings in site.applications.items():
        currency = getattr(settings, "currency", None)
        applications[name] = {
            "time_zone": str(settings.time_zone),
            "actions": APPLICATIONS[name].actions,
            "currency": currency,
            "decimals": currency and decimals(currency),
            "has_lanes": any(settings.cameras()),
            "lost_entry_minor": getattr(settings, "lost_entry", None),
            "shifts": list(getattr(settings, "shifts", ())),
            "motorcycle_capacity": getattr(settings, "motorcycle_capacity", None),
            "classes": sorted(settings.priced_classes),
            "capacity": getattr(settings, "capacity", None),
        }
    may_look = caller.role in USER_ROLES
    cameras = {name: {"zone": z, "masks": m} for name, (z, m) in site.cameras.items()}
    return {
        "node": site.node,
        "problems": problems(site) if may_look else [],
        "cameras": cameras if may_look else {},
        "gates": list(site.gates) if may_look else [],
        "applications": applications,
        "caller": caller.name,
        "role": caller.role,
        "is_named": caller.is_named,
        "limit": caller.limit,
        "may_write": caller.may_write,
    }


@router.get("/cameras")
def list_cameras(site: TheSite) -> dict[str, Any]:
    """Each camera's `state`, `problem`, and the `plates` in view, with corners as fractions."""

    def look(name: str) -> dict:
        reply = send_request(site.data_dir, f"lane.{name}", {"picture": False}, _LANE_S)
        return reply[0] if reply else {"state": "starting", "problem": None, "plates": []}

    with ThreadPoolExecutor(8) as pool:
        return dict(zip(site.cameras, pool.map(look, site.cameras), strict=True))


@router.get("/cameras/{name}/picture", response_class=Response)
def camera_picture(site: TheSite, name: str) -> Response:
    """The newest frame as a JPEG. The header X-Plates holds its plates as JSON."""
    reply = send_request(site.data_dir, f"lane.{site.camera(name)}", {"picture": True}, _LANE_S)
    if not reply or not reply[1]:
        raise HTTPException(503, (reply and reply[0]["problem"]) or "there is no picture yet")
    return Response(reply[1], 200, {"x-plates": encode(reply[0]["plates"]).decode()}, "image/jpeg")


@router.get("/cameras/{name}/advice")
def camera_advice(site: TheSite, name: str) -> dict[str, Any]:
    """`findings` on the width, blur and light of the plate in view, if it `has_plate`."""
    request = {"picture": False, "advice": True}
    if not (reply := send_request(site.data_dir, f"lane.{site.camera(name)}", request, _LANE_S)):
        raise HTTPException(503, "the camera's lane does not answer")
    return {"has_plate": False, "findings": []} | reply[0]


@router.post("/cameras/{name}/trigger", status_code=202)
def fire_trigger(
    site: TheSite,
    name: str,
    id: Annotated[str | None, Query(max_length=64, description=ONCE)] = None,
    time: Annotated[str | None, Query(max_length=64, description="RFC 3339; else now.")] = None,
) -> dict[str, str]:
    """Stores a trigger and gives its id. The answer comes as a passage or a no_read.

    Any body is ignored: a detector's own `id` may name the device, and not the trigger.
    """
    reply = ask(site.trigger, {"camera": site.camera(name), "id": id, "time": time}, site.feed.keys)
    if not reply or "trigger" not in reply[0]:
        refused = reply and not reply[0].get("retry")
        raise HTTPException(
            422 if refused else 503, reply[0]["error"] if reply else "the hub is away"
        )
    return reply[0]
