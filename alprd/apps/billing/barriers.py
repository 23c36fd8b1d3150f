"""Barriers that know the fee, for parking and tolls.

A vehicle's read is held from its arrival, and joins a stay or a charge when the gate opens for it.
One that is refused is decided again whenever something changes, for as long as it waits.
"""

import dataclasses
import functools
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from alprd.apps.application import Step, origin
from alprd.apps.billing import attendant
from alprd.apps.billing.application import Billing, Settings
from alprd.apps.billing.rules import Kind
from alprd.apps.gates.departures import Departures
from alprd.apps.gates.pulses import Order
from alprd.apps.gates.vehicles import DETAILS, Vehicle, Vehicles, is_fresh
from alprd.apps.ledger import Correction, Ledger, Record, derived_id
from alprd.apps.lists.terms import Terms
from alprd.apps.reads import HELD, Delivery, Read, first_seen_as
from alprd.feed.events import SURE
from alprd.text import fold

# News that a restart has delayed by less than this still counts, if no passage follows it within
# so long. That is the time for a lane to send whatever else it had stored.
_LATE_S, _SETTLE_S = 120.0, 2.0


@dataclass(frozen=True)
class Verdict:
    reason: str
    opens: bool = False
    is_doubt: bool = False  # a person should look, and an unattended site may choose to open
    details: Record = field(default_factory=dict)


class Barriers(Billing[Settings, Kind]):
    # The correction that bills a doubtful vehicle which pays at its gate.
    fee_at_gate: ClassVar[str] = "lost_entry"

    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self.vehicles = Vehicles(ledger)
        self.departures = Departures(ledger, settings.closes_after)

    def judge(self, read: Read, is_sure: bool) -> Verdict:
        """Decides on a vehicle as if it passed at the read's time, in the read's role."""
        raise NotImplementedError

    def is_sure(self, read: Read) -> bool:
        return read.confirmed or (bool(read.text) and read.confidence >= SURE)

    def listed(self, paths: tuple[Path, ...], plate: str, time_s: float) -> Terms | None:
        zone = self.settings.time_zone
        return next((t for t in self.terms(paths, plate) if t.holds(time_s, zone)), None)

    def denial(self, read: Read) -> Verdict | None:
        for suspect in (read.plate, *map(fold, read.candidates)):
            if row := self.listed(self.settings.deny, suspect, read.time_s):
                return Verdict("deny_list", details={"name": row.name or None})
        return None

    def take(self, delivery: Delivery) -> None:
        if not (role := self.settings.role_of(delivery.read)):
            return
        read = dataclasses.replace(delivery.read, role=role)
        if not (gate := self.settings.gate_of(read)):
            if not delivery.is_announcement:
                self._add_ungated(read, delivery)
            return
        vehicle, now_s = self.vehicles.get(read.id), time.time()
        fresh = is_fresh(delivery, now_s, self.settings.max_age_s)
        if not vehicle and (delivery.is_announcement or (delivery.is_triggered and fresh)):
            held = dataclasses.replace(self.under_rules(read), role=HELD + role)
            if not self.ledger.add_read(held, delivery.pictures):
                return
            vehicle = self.vehicles.arrive(read.id, gate, read.time_s, self.now_s())
            vehicle.is_live = fresh
        if not vehicle:  # it never stood, and nothing was sure of it in time
            role = HELD * self.departures.has_reversed(gate, read) + role
            self.add(dataclasses.replace(read, role=role), delivery.pictures)
        elif not vehicle.has_passage:
            self._follow(vehicle, read, delivery, fresh)

    def _add_ungated(self, read: Read, delivery: Delivery) -> None:
        vehicle = self.vehicles.get(read.id)
        if vehicle and not vehicle.has_passage:  # its gate was taken out while it was there
            vehicle.is_live = False
            self._follow(vehicle, read, delivery, False)
        else:
            self.add(read, delivery.pictures)

    def _follow(self, vehicle: Vehicle, read: Read, delivery: Delivery, fresh: bool) -> None:
        """Applies the lane's latest event about a vehicle that has come to a gate."""
        came = self.ledger.as_it_came(read.id)
        time_s, now_s = came.time_s, self.now_s()
        if not delivery.is_announcement:
            vehicle.note_passage(delivery, now_s)
            if came.is_held:
                time_s = read.time_s
            elif came.time_s <= vehicle.arrived_s and not self._is_paid(read.id):
                # No fee may grow between the opening and the best picture.
                time_s = min(read.time_s, came.time_s)
        elif delivery.type != "unsure" or not came.text:
            vehicle.is_live, vehicle.behind = fresh, delivery.behind
            is_late = not fresh and abs(time.time() - read.time_s) < _LATE_S
            vehicle.trusted_s = now_s + _SETTLE_S if is_late else None
        words = read if read.text or not came.text else came
        # The type by which the gate let it through stands.
        seen = first_seen_as([read, came] if came.is_held else [came, read])
        latest = dataclasses.replace(
            read,
            text=words.text,
            confidence=words.confidence,
            candidates=words.candidates,
            evidence=read.evidence if any(read.evidence.values()) else came.evidence,
            vehicle_type=seen.type,
            colour=seen.colour,
            role=came.role,
            rules=came.rules,
            seq=came.seq,
            time_s=time_s,
            before_s=max(0, time_s - read.first_s),
            after_s=max(0, read.last_s - time_s),
        )
        self.ledger.add_read(latest, delivery.pictures)
        self._replace(latest)
        if vehicle.waits:
            self.decide(vehicle, now_s)
        elif vehicle.until_s is None and latest.is_held:
            self._see_off(vehicle)
        else:
            self.vehicles.put(dataclasses.replace(vehicle, told=vehicle.told | self._seen(vehicle)))

    def _is_paid(self, id: str) -> bool:
        return bool((self.ledger.record_of(id) or {}).get("paid_minor"))

    def read_of(self, vehicle: Vehicle) -> Read:
        return self.ledger.reads("id = ?", vehicle.id)[0]

    def _replace(self, read: Read) -> None:
        (before,) = self.ledger.reads("id = ?", read.id)
        after = self.ledger.replace_read(read)
        if before.is_held and not after.is_held:
            self.admitted([before, after])
        elif not before.is_held:
            self.settle([before, after])

    def _as_passing(self, vehicle: Vehicle, read: Read, now_s: float) -> Read:
        role = read.role.removeprefix(HELD)
        if not vehicle.told:  # one that has had to wait has its time from the opening
            return dataclasses.replace(read, role=role)
        waited_s = max(0, now_s - read.first_s)
        return dataclasses.replace(read, role=role, time_s=now_s, before_s=waited_s, after_s=0)

    def verdict(self, vehicle: Vehicle, now_s: float) -> Verdict:
        read = self.read_of(vehicle)
        if read.dismissed:
            return Verdict("dismissed")
        verdict = self.judge(self._as_passing(vehicle, read, now_s), self.is_sure(read))
        if not verdict.opens and not (verdict.is_doubt and self.settings.when_unsure == "open"):
            return verdict
        if not vehicle.is_live:
            return Verdict("stale", details=verdict.details)
        if self.vehicles.is_behind(vehicle, self.vehicles.present()):
            return Verdict("queued", details=verdict.details)
        return dataclasses.replace(verdict, opens=True)

    def _seen(self, vehicle: Vehicle) -> Record:
        read = self.read_of(vehicle)
        return origin(read) | {
            "text": read.text or None,
            "confidence": 1.0 if read.confirmed else read.confidence,
            "candidates": [{"text": t, "confidence": c} for t, c in read.candidates.items()],
            "pictures": [id for id in read.evidence.values() if id],
            "way": read.role.removeprefix(HELD) or self.settings.role_of(read),
            "currency": self.currency,
        }

    def _telling(self, vehicle: Vehicle, state: str, verdict: Verdict) -> Record:
        details: Record = dict.fromkeys(DETAILS) | {"likely": []} | verdict.details
        return (
            vehicle.told
            | self._seen(vehicle)
            | details
            | {"state": state, "reason": verdict.reason}
        )

    def _tell(self, vehicle: Vehicle, state: str, verdict: Verdict) -> None:
        told = self._telling(vehicle, state, verdict)
        is_news = told != vehicle.told
        vehicle.told = (
            told | {"revision": self.ledger.next_revision(vehicle.told or None)}
            if is_news
            else told
        )
        self.vehicles.put(vehicle)
        if is_news:
            self.ledger.announce("barrier", vehicle.shown(), self.now_s())

    def decide(self, vehicle: Vehicle, now_s: float) -> None:
        if (verdict := self.verdict(vehicle, now_s)).opens:
            self.admit(vehicle, now_s)
            # After a relay has failed, an attendant's correction can lead to another decision.
            vehicle.note_pulse(derived_id(vehicle.pulse) if vehicle.pulse else vehicle.id, now_s)
            self._open(vehicle, verdict, time.monotonic() + self.settings.max_age_s)
        else:
            self._tell(vehicle, "waiting", verdict)

    def admit(self, vehicle: Vehicle, now_s: float) -> None:
        if (came := self.ledger.as_it_came(vehicle.id)).is_held:
            self._replace(self._as_passing(vehicle, came, now_s))

    def open_on_order(self, vehicle: Vehicle, reason: str, details: Record, order: Order) -> None:
        vehicle.note_pulse(order.id, order.opened_s or self.now_s())
        self._open(vehicle, Verdict(reason, details=details), order.deadline_s)

    def _open(self, vehicle: Vehicle, verdict: Verdict, deadline_s: float) -> None:
        assert vehicle.pulse
        self._tell(vehicle, "granted", verdict)
        self.pulses.order(vehicle.gate, vehicle.pulse, vehicle.told["text"] or "", deadline_s)

    def relay_failed(self, id: str) -> None:
        if not (vehicle := self.vehicles.pulsed_by(id)) or vehicle.told["state"] != "granted":
            return
        # Money needs its record. And a vehicle that has gone by has gone, whatever the relay said.
        is_paid = any(c.paid_minor for c in self.ledger.corrections([vehicle.id])[vehicle.id])
        came = self.ledger.as_it_came(vehicle.id)
        if vehicle.until_s and not is_paid and not came.is_held:
            self._replace(dataclasses.replace(came, role=HELD + came.role))
        vehicle.note_relay_failure(self.now_s())
        self._tell(vehicle, "failed", Verdict("relay_error", details=vehicle.details))

    def _see_off(self, vehicle: Vehicle) -> None:
        came = self.ledger.as_it_came(vehicle.id)
        if has_passed := self.departures.has_slipped(vehicle, came):
            self._replace(dataclasses.replace(came, role=came.role.removeprefix(HELD)))
        verdict = Verdict(vehicle.told.get("reason", "unsure"), details=vehicle.details)
        self._tell(vehicle, "passed" if has_passed else "turned_back", verdict)

    def due_step(self, now_s: float) -> Step | None:
        for vehicle in self.vehicles.present():
            if self._is_due(vehicle, now_s):
                return functools.partial(self._reconsider, vehicle.id)
        return None

    def _is_due(self, vehicle: Vehicle, now_s: float) -> bool:
        if (vehicle.until_s or 0) < now_s:
            return True
        if not vehicle.waits or not self.is_up_to_date(vehicle.gate):
            return False
        if self._proves_to_be_there(vehicle, now_s):
            return True
        verdict = self.verdict(vehicle, now_s)
        return verdict.opens or self._telling(vehicle, "waiting", verdict) != vehicle.told

    def _proves_to_be_there(self, vehicle: Vehicle, now_s: float) -> bool:
        """For one whose news came late: it is still in view, or its driver has paid since."""
        if vehicle.is_live or self.vehicles.has_opened_since(vehicle):
            return False
        if vehicle.trusted_s and not vehicle.has_passage:
            return now_s >= vehicle.trusted_s
        stay = vehicle.told.get("stay") or ""
        entries = self.ledger.corrections([stay])[stay]
        return any(c.paid_minor > 0 and c.time_s > vehicle.arrived_s for c in entries)

    def _reconsider(self, id: str) -> None:
        vehicle, now_s = self.vehicles.get(id), self.now_s()
        if vehicle and (vehicle.until_s or 0) < now_s:
            vehicle.until_s = None
            self.vehicles.put(vehicle)
            if self.read_of(vehicle).is_held:
                self._see_off(vehicle)
        elif vehicle and vehicle.waits:
            vehicle.is_live |= self._proves_to_be_there(vehicle, now_s)
            self.decide(vehicle, now_s)

    def obey(self, order: Order) -> Record:
        return attendant.obey(self, order)

    def identify(self, read: Read, note: Correction) -> None:
        """Applies the plate or the entry that an attendant has chosen for the vehicle."""
        if note.action != "plate":
            raise ValueError("only a car park's exit has entries to choose from")
        self.ledger.add_correction(dataclasses.replace(note, read=read.id))
        if not read.is_held:
            self.settle([read, *self.ledger.reads("id = ?", read.id)], [read.id])
