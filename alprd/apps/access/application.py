"""Decisions: each is in the ledger before its gate is pulsed, so none is acted on twice."""

import dataclasses
import functools
import time

from alprd.apps.access.rules import GRANTS, Decision, allowed_otherwise, decide
from alprd.apps.access.settings import Access
from alprd.apps.application import Application, Step, origin
from alprd.apps.gates.pulses import Order, wiegand26
from alprd.apps.gates.vehicles import Vehicle, Vehicles, is_fresh
from alprd.apps.ledger import ConflictError, Correction, Ledger, Record
from alprd.apps.ledger.schema import ACCESS_DOUBT
from alprd.apps.reads import Delivery, Read, first_seen_as
from alprd.feed.events import rfc3339, unix_time
from alprd.text import fold
from alprd.vehicle_words import vehicle_in

# A record that is further ahead than this was made under a wrong clock.
_AHEAD_S = 60
# The fields of a decision that the attendant sees.
_SHOWN = "reason", "text", "name", "way", "by", "vehicle", "mismatch"


class AccessApplication(Application[Access]):
    event_type, actions = "access", ("plate", "outside", "dismiss")
    in_review = f"{ACCESS_DOUBT} AND NOT EXISTS (SELECT 1 FROM corrections WHERE read = records.id)"

    def __init__(self, settings: Access, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self.vehicles = Vehicles(ledger)

    def take(self, delivery: Delivery) -> None:
        if not (gate := self.settings.role_of(delivery.read)):
            return
        read, now_s = dataclasses.replace(delivery.read, role=gate), time.time()
        is_new, earlier = self.ledger.add_read(read), self.ledger.record(read.id)
        vehicle = self.vehicles.get(read.id)
        fresh = is_fresh(delivery, now_s, self.settings.max_age_s)
        if is_new and (delivery.is_announcement or (delivery.is_triggered and fresh)):
            vehicle = self.vehicles.arrive(read.id, gate, read.time_s, self.now_s())
            vehicle.told = origin(read) | {"state": "waiting", "reason": "unsure", "text": None}
        if vehicle and not vehicle.has_passage:
            if delivery.is_announcement:
                vehicle.is_live, vehicle.behind = fresh, delivery.behind
            else:
                vehicle.note_passage(delivery, self.now_s())
            guesses = [{"text": t, "confidence": c} for t, c in read.candidates.items()]
            vehicle.told["candidates"] = guesses
            if pictures := [id for id in read.evidence.values() if id]:
                vehicle.told["pictures"] = pictures
            self.vehicles.put(vehicle)
        if vehicle and vehicle.opened_s and not earlier and read.text:
            self._name_opening(vehicle, read)
        if earlier and delivery.type == "passage":
            self._complete_vehicle(earlier, read)
        is_undecided = is_new or (vehicle and not earlier and vehicle.opened_s is None)
        if delivery.type == "unsure" or not (
            is_undecided or self._is_open_again(delivery, read, earlier or {})
        ):
            return
        read = read if is_new else self.ledger.replace_read(read)
        decision = self._decision(dataclasses.replace(delivery, read=read), now_s)
        self._act(read, decision, self.settings.max_age_s - max(0, now_s - read.time_s))

    def _name_opening(self, vehicle: Vehicle, read: Read) -> None:
        """The gate was opened by hand before the plate could be read."""
        if (record := self.ledger.record(vehicle.pulse or "")) and record["text"] != read.text:
            opening = dataclasses.replace(self.ledger.as_it_came(record["record"]), text=read.text)
            opening = self.ledger.replace_read(opening)
            vehicle.told["text"] = opening.text
            self.vehicles.put(vehicle)
            self.ledger.put_record(opening, record | {"text": opening.text}, opening.plate)

    def _complete_vehicle(self, record: Record, passage: Read) -> None:
        """A nearer picture may show what the arrival's did not. The decision itself stands."""
        (read,) = self.ledger.reads("id = ?", passage.id)
        seen = first_seen_as([read, passage])
        if seen == read.vehicle or seen == vehicle_in(record):
            return
        changes: Record = {"vehicle": vars(seen)}
        if record["reason"] in GRANTS and not record.get("mismatch"):
            rows = self.terms(self.settings.allow, fold(record["listed"]))
            time_s = unix_time(record["passed"]) + self.behind_s
            changes["mismatch"] = allowed_otherwise(self.settings, rows, seen, passage.role, time_s)
        # Not announced, since whatever opens a gate on a grant would do so again.
        self._revise(read.id, changes, announce=False)

    def _decision(self, delivery: Delivery, now_s: float) -> Decision:
        read, rules = delivery.read, self.settings
        is_inside = functools.partial(self._is_inside, read.time_s, read.id)
        return decide(rules, self.terms, is_inside, delivery, read.role, now_s, self.behind_s)

    def _act(self, read: Read, decision: Decision, left_s: float) -> None:
        granted, row = decision.reason in GRANTS, decision.row
        listed = (row.spelling or decision.plate) if row else ""
        fields = self._fields(read, decision.reason, granted) | {
            "listed": listed or None,
            "name": (row and row.name) or None,
            "mismatch": decision.mismatch,
            # A panel would open for any number that it knows, so only a grant carries one.
            "wiegand26": wiegand26(listed) if granted else None,
        }
        if earlier := self.ledger.record(read.id):  # a refusal by the deny list stays in review
            was_banned = earlier.get("earlier_reason") == "deny_list"
            fields["earlier_reason"] = "deny_list" if was_banned else earlier["reason"]
        self._show(self.vehicles.get(read.id), fields, read.id, self.now_s())
        self.open_record(read, fields, decision.plate)
        if granted:
            self.pulses.order(read.role, read.id, listed, time.monotonic() + left_s)

    def _show(self, vehicle: Vehicle | None, fields: Record, pulse: str, time_s: float) -> None:
        if vehicle:
            state = {"denied": "waiting"}.get(fields["state"], fields["state"])
            shown = {name: fields.get(name) for name in _SHOWN}
            vehicle.told |= shown | {"state": state}
            if state == "granted":
                vehicle.note_pulse(pulse, time_s)
            elif state == "failed":
                vehicle.note_relay_failure(time_s)
            self.vehicles.put(vehicle)

    def _second_look(self, vehicle: Vehicle) -> tuple[Read, Decision]:
        (read,) = self.ledger.reads("id = ?", vehicle.id)
        now_s = time.time()
        waiting = Delivery("arrival", dataclasses.replace(read, time_s=now_s), live=True)
        return read, self._decision(waiting, now_s)

    def _may_pass_now(self, vehicle: Vehicle) -> bool:
        """A correction opens no gate, unless an attendant makes it there."""
        if not (vehicle.waits and vehicle.is_live and self.is_up_to_date(vehicle.gate)):
            return False
        # One that others have gone past is not at the barrier, which would open for a stranger.
        if self.vehicles.has_opened_since(vehicle):
            return False
        if self.vehicles.is_behind(vehicle, self.vehicles.present()):
            return False
        read, decision = self._second_look(vehicle)
        is_as_seen = not read.dismissed and (not read.confirmed or bool(vehicle.told.get("by")))
        return decision.reason in GRANTS and is_as_seen

    def due_step(self, now_s: float) -> Step | None:
        for vehicle in self.vehicles.present():
            if (vehicle.until_s or 0) < now_s:
                return functools.partial(
                    self.vehicles.put, dataclasses.replace(vehicle, until_s=None)
                )
            if self._may_pass_now(vehicle):
                return functools.partial(self._reconsider, vehicle.id)
        return None

    def _reconsider(self, id: str) -> None:
        if (vehicle := self.vehicles.get(id)) and self._may_pass_now(vehicle):
            self._act(*self._second_look(vehicle), self.settings.max_age_s)

    def relay_failed(self, id: str) -> None:
        changes = {"state": "failed", "reason": "relay_error"}
        if vehicle := self.vehicles.pulsed_by(id):
            self._show(vehicle, vehicle.told | changes, id, self.now_s())
        self._revise(id, changes)

    def _is_open_again(self, delivery: Delivery, read: Read, record: Record) -> bool:
        """Whether a vehicle that has had its decision is owed another, under a new text."""
        if delivery.type != "reread" or not record or self.ledger.corrections([read.id]):
            return False
        if record["text"] == read.text:
            return False
        self.ledger.replace_read(read)
        vehicle = self.vehicles.get(read.id)
        if record["state"] == "denied" and not (vehicle and vehicle.opened_s):
            return True
        # The gate has had its pulse, and a second would close a toggle gate. Nothing is announced,
        # since whatever opens a gate on a grant would do so again.
        changes = {"text": read.text, "confidence": read.confidence}
        if record["state"] == "granted":
            changes["reason"] = "misread"
        self.ledger.put_record(read, record | changes, read.plate)
        return False

    def obey(self, order: Order) -> Record:
        if done := self.ledger.record(order.id):  # the console has asked twice
            return done
        if (noted := self.ledger.entry(order.id)) and (named := self.vehicles.get(noted.read)):
            return named.shown()
        vehicle = self.vehicles.meant_by(order)
        if vehicle and vehicle.has_just_opened(order, self.now_s()):
            return self.ledger.record(vehicle.pulse or "") or vehicle.shown()
        if order.action in ("open", "opened"):
            return self._open_by_hand(order, vehicle)
        if order.action != "plate":
            raise ValueError("this gate takes no payments, and has no entries to choose from")
        if not vehicle or vehicle.opened_s is not None:
            raise ConflictError("no vehicle waits at this gate")
        note = Correction(vehicle.id, self.now_s(), order.by, order.why, "plate", order.value)
        self.ledger.add_correction(dataclasses.replace(note, id=order.id))
        self._act(*self._second_look(vehicle), order.deadline_s - time.monotonic())
        vehicle = self.vehicles.get(vehicle.id) or vehicle
        vehicle.is_live, vehicle.told["by"] = True, order.by
        self.vehicles.put(vehicle)
        return vehicle.shown()

    def _open_by_hand(self, order: Order, vehicle: Vehicle | None) -> Record:
        camera, shown = self.settings.gates[order.gate].camera, vehicle.told if vehicle else {}
        text = shown.get("text") or ""
        time_s = order.opened_s or time.time()
        read = Read(order.id, time_s, camera.node, camera.camera, text, role=order.gate)
        seen = vehicle_in(shown)
        read = dataclasses.replace(read, vehicle_type=seen.type, colour=seen.colour)
        fields = self._fields(read, "by_hand", True) | {"by": order.by, "why": order.why}
        self.ledger.add_read(read)
        self._show(vehicle, fields, order.id, order.opened_s or self.now_s())
        self.open_record(read, fields, read.plate)
        self.pulses.order(order.gate, order.id, "", order.deadline_s)
        return self.ledger.record(order.id) or {}

    def _fields(self, read: Read, reason: str, granted: bool) -> Record:
        return origin(read) | {
            "state": "granted" if granted else "denied",
            "reason": reason,
            "passed": rfc3339(read.time_s),
            "gate": read.role,
            "way": self.settings.gates[read.role].way,
            "text": read.text or None,
            "confidence": read.confidence,
            **dict.fromkeys(("listed", "name", "wiegand26", "mismatch")),
        }

    def _is_inside(self, time_s: float, id: str, plate: str) -> bool:
        """Being seen at an exit is enough to be outside, let through or not."""
        where = "plate = ? AND time_s > ? AND time_s <= ? AND id != ?"
        span = time_s - self.settings.anti_passback, time_s + _AHEAD_S
        inside = False
        for record in self.ledger.records(where, plate, *span, id):
            if record["way"] == "out" or record.get("outside"):
                inside = False
            elif record["way"] == "in" and record["state"] == "granted":
                inside = True
        return inside

    def correct_read(self, correction: Correction) -> None:
        """A decision leaves review only for a plate that differs from what was read."""
        if (
            correction.action == "plate"
            and self.ledger.reads("id = ?", correction.read)[0].text != correction.value
        ):
            super().correct_read(correction)

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        """A decision stands as it was made. No correction opens a gate."""
        changes: Record = {}
        if correction.action == "plate":
            changes["text"] = correction.value
        elif correction.action == "outside":
            changes["outside"] = True
        return self._revise(before[0].id, changes, announce=False)

    def _revise(self, id: str, changes: Record, announce: bool = True) -> list[Record]:
        if not (record := self.ledger.record(id)):  # erased meanwhile
            return []
        (read,) = self.ledger.reads("id = ?", id)
        plate = self.ledger.value("SELECT plate FROM records WHERE id = ?", id)
        record = self.ledger.put_record(
            read, record | changes, read.plate if read.confirmed else plate
        )
        if announce:
            self.ledger.announce(self.event_type, record | {"wiegand26": None}, read.time_s)
        return [record]
