"""The gates: who waits at each, and what an attendant can do there."""

from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from alprd.apps.ledger import Record, derived_id
from alprd.apps.ledger_session import typed_value
from alprd.apps.reports import queries
from alprd.feed.control_socket import send_request
from alprd.feed.events import NAME, new_id
from alprd.web.correction_sync import share_plate
from alprd.web.routes.context import ONCE, Signed, Signer, TheSigner, TheSite, Words
from alprd.web.site import NotFoundError, Site

router = APIRouter(tags=["gates"])
_GATE_S = 3.0


class Opening(Signed):
    id: str | None = Field(None, pattern=f"^{NAME}$", description=ONCE)
    vehicle: str | None = Field(
        None,
        max_length=64,
        description="The `record` of the one that is meant; 409 if it has gone.",
    )


class GatePayment(Opening):
    why: Words = "paid at the gate"
    amount_minor: int = Field(gt=0, description="What was shown as due; 409 if that has changed.")
    method: str | None = Field(None, max_length=32, description="Such as cash or card.")


class GateCorrection(Opening):
    why: Words = "checked at the gate"
    action: Literal["plate", "entry"]
    value: str = Field(max_length=64, description="The plate, or the `id` of a likely entry.")


@router.get("/gates")
def list_gates(site: TheSite) -> list[dict[str, Any]]:
    """Each gate with its `application`, its `camera`, and the `vehicle` that is there or null."""
    gates = []
    for name, settings in site.applications.items():
        if not settings.barriers:
            continue
        with site.application(name) as app:
            for gate, own in settings.barriers.items():
                shown = queries.vehicle_at(app, gate)
                gates.append(
                    {"gate": gate, "application": name, "camera": str(own.camera), "vehicle": shown}
                )
    return gates


def _order(
    site: Site, signer: Signer, gate: str, body: Opening, action: str, value: str = ""
) -> Record:
    if gate not in site.gates:
        raise NotFoundError("there is no such gate")
    note = signer.sign(None, action, value, body)
    kind = "by_hand" if action == "open" else action
    order = {
        "action": action,
        "gate": gate,
        "id": derived_id(kind, gate, body.id) if body.id else new_id(),
        "by": note.who,
        "why": note.why,
        "vehicle": body.vehicle,
        "value": value,
        "method": note.method,
    }
    if not (reply := send_request(site.data_dir, f"app.{site.gates[gate]}", order, _GATE_S)):
        raise HTTPException(503, "no answer; look before you try again")
    if "error" in (answer := reply[0]):
        status = 409 if answer.get("conflict") else 503 if answer.get("retry") else 422
        raise HTTPException(status, answer["error"])
    if answer["state"] == "failed":
        raise HTTPException(502, "the gate's relay failed")
    return answer


@router.post("/gates/{gate}/open")
def open_gate(site: TheSite, signer: TheSigner, gate: str, opening: Opening) -> Record:
    """Records the opening with the plate in view, and then pulses the gate once.

    A relay that fails afterwards revises the record to `failed`.
    """
    return _order(site, signer, gate, opening, "open")


@router.post("/gates/{gate}/payments")
def pay_at_gate(site: TheSite, signer: TheSigner, gate: str, payment: GatePayment) -> Record:
    """Notes that the vehicle at the gate has paid all that is due, and opens the gate."""
    return _order(site, signer, gate, payment, "pay", str(payment.amount_minor))


@router.post("/gates/{gate}/corrections")
def correct_at_gate(
    request: Request, site: TheSite, signer: TheSigner, gate: str, change: GateCorrection
) -> Record:
    """Gives the waiting vehicle its plate or its entry. The gate then decides again."""
    value = typed_value(None, "plate", change.value) if change.action == "plate" else change.value
    # Signed first, so that the gate's own correction is the newer one and is not made again.
    note = signer.sign(None, change.action, value, change)
    answer = _order(site, signer, gate, change, change.action, value)
    if change.action == "plate" and answer.get("text") == value:  # else it repeats an older request
        share_plate(site, request.app.state.pictures, site.gates[gate], answer["record"], note)
    return answer
