"""What an attendant or a pay station asks at a barrier: open, take payment, or name the vehicle.

Each order leaves a correction with its id, so a repeat is known even after the vehicle has gone.
"""

import dataclasses
from typing import TYPE_CHECKING

from alprd.apps.billing import payments
from alprd.apps.gates.pulses import Order
from alprd.apps.gates.vehicles import Vehicle
from alprd.apps.ledger import ConflictError, Correction, Record
from alprd.apps.reads import HELD, Read

if TYPE_CHECKING:
    from alprd.apps.billing.barriers import Barriers


def obey(app: "Barriers", order: Order) -> Record:
    if done := app.ledger.entry(order.id):
        return _repeat(app, order, done)
    vehicle, now_s = app.vehicles.meant_by(order), order.opened_s or app.now_s()
    note = Correction("", now_s, order.by, order.why, order.action, order.value, order.id)
    if order.action in ("open", "opened"):
        return _open(app, vehicle, order, note).shown()
    if not vehicle or vehicle.opened_s is not None:
        raise ConflictError("no vehicle waits at this gate")
    if order.action == "pay":
        _pay(app, vehicle, order, note)
    else:
        app.identify(app.read_of(vehicle), note)
        vehicle.is_live = True  # a person has just seen it there
        app.decide(vehicle, now_s)
    return vehicle.shown()


def _repeat(app: "Barriers", order: Order, done: Correction) -> Record:
    id = done.cause or done.read
    if order.vehicle not in (None, id) or (order.action == "pay" and order.value != done.value):
        raise ConflictError("this id belongs to another request; give each its own")
    vehicle = app.vehicles.get(done.read if done.action == "open" else id)
    return vehicle.shown() if vehicle else {"state": "granted", "reason": "paid"}


def _open(app: "Barriers", shown: Vehicle | None, order: Order, note: Correction) -> Vehicle:
    is_done = shown and shown.has_just_opened(order, note.time_s)
    if shown and (is_done or shown.opened_s is None):
        vehicle = shown
    else:
        vehicle = _unseen(app, order, shown, note.time_s)
    own = dataclasses.replace(note, read=vehicle.id, action="open")
    app.ledger.add_correction(dataclasses.replace(own, cause=shown.id) if shown else own)
    if not is_done:
        if vehicle is shown:
            app.admit(vehicle, note.time_s)
        details = vehicle.details | {"by": order.by, "why": order.why}
        app.open_on_order(vehicle, "by_hand", details, order)
    return vehicle


def _unseen(app: "Barriers", order: Order, shown: Vehicle | None, time_s: float) -> Vehicle:
    """Stands for an opening with no vehicle waiting. It keeps the plate that was in view."""
    camera, text = app.settings.gates[order.gate].camera, shown and shown.told.get("text")
    app.ledger.add_read(Read(order.id, time_s, camera.node, camera.camera, text or "", role=HELD))
    return Vehicle(order.id, order.gate, time_s, None)


def _pay(app: "Barriers", vehicle: Vehicle, order: Order, note: Correction) -> None:
    verdict = app.verdict(vehicle, note.time_s)
    due_minor = verdict.details.get("due_minor") or 0
    if due_minor <= 0:
        raise ConflictError("nothing is due for this vehicle")
    if int(order.value) != due_minor:
        raise ConflictError("the amount that is due has changed; look again")
    if verdict.reason == "unsure":
        _keep_apart(app, vehicle)
    app.admit(vehicle, note.time_s)
    record = app.ledger.record_of(vehicle.id) or {}
    if record["state"] == "review":
        fee = dataclasses.replace(note, action=app.fee_at_gate, id=None)
        (record,) = app.correct(record["record"], fee)
    payment = dataclasses.replace(note, action="payment", method=order.method, cause=vehicle.id)
    payments.pay(app, record, due_minor, payment)
    details = {"due_minor": 0, "stay": record["record"], "by": order.by}
    app.open_on_order(vehicle, "paid", verdict.details | details, order)


def _keep_apart(app: "Barriers", vehicle: Vehicle) -> None:
    """An unsure text may be another car's, whose stay must not get the fee for a lost entry."""
    if (came := app.ledger.as_it_came(vehicle.id)).text:
        guesses = {came.text: came.confidence} | came.candidates
        unread = dataclasses.replace(came, text="", confidence=0, candidates=guesses)
        app.ledger.replace_read(unread)
