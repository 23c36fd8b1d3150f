"""The vehicles at the gates, and what each has been told. The attendant's screen shows these."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import orjson

from alprd.apps.gates.pulses import Order
from alprd.apps.ledger import ConflictError, Ledger, Record
from alprd.apps.reads import Delivery
from alprd.feed.events import encode, rfc3339

# A vehicle whose passage never comes is taken to be gone after this long. A trigger's passage
# comes at once, so nothing tells when that vehicle goes, but the next one's coming.
_PATIENCE_S, _AFTER_TRIGGER_S = 3600.0, 300.0
# Once its gate has opened, a trigger's vehicle is shown for this long, and its relay may yet fail.
_LEAVING_S = 10.0
# No trigger's window is longer. A passage that ends later after its arrival comes from a
# free-running camera of the first release that answers triggers too.
_WINDOW_S = 35.0
# One that had stood for longer than this when the next came is parked, and holds nobody up.
_QUEUE_S = 180.0
# An attendant who presses "open" this soon after an opening had not yet seen it.
_JUST_OPENED_S = 2.0
# A relay answers within seconds, so its vehicle is among so many that were written last.
_RECENT = 200
DETAILS = "name", "due_minor", "stay", "by", "why", "mismatch", "account_class"
_OWN = (
    *("arrived_s", "is_live", "trusted_s", "has_passage", "is_triggered"),
    *("behind", "direction", "pulse"),
)


@dataclass
class Vehicle:
    id: str  # of its passage
    gate: str
    arrived_s: float
    until_s: float | None  # None once it has gone, and 0 until that has been dealt with
    opened_s: float | None = None
    is_live: bool = False  # its news was fresh, so the gate may open for it without a person
    trusted_s: float | None = None  # its news was late, and counts if it is still there by then
    has_passage: bool = False
    is_triggered: bool = False  # so no camera sees it go
    behind: Sequence[str] = ()  # the ids of those that stood before it when it came
    direction: str | None = None
    pulse: str | None = None  # the id of the last that was sent for it
    told: Record = field(default_factory=dict)  # `state`, `reason` and the like

    @property
    def waits(self) -> bool:
        return bool(self.until_s) and self.told.get("state", "waiting") == "waiting"

    @property
    def details(self) -> Record:
        """The details of its last verdict."""
        return {name: self.told.get(name) for name in DETAILS}

    def has_just_opened(self, order: Order, now_s: float) -> bool:
        """Whether an order to open for it crossed with an opening. Two would shut a toggle gate."""
        is_meant = order.action == "open" and order.vehicle == self.id
        return is_meant and self.opened_s is not None and now_s - self.opened_s < _JUST_OPENED_S

    def note_passage(self, delivery: Delivery, now_s: float) -> None:
        read = delivery.read
        self.has_passage, self.direction = True, read.direction
        self.is_triggered = delivery.is_triggered and read.last_s - self.arrived_s <= _WINDOW_S
        if not (self.is_triggered and self.until_s):
            self.until_s = None
        else:
            stays_s = _AFTER_TRIGGER_S if self.opened_s is None else _LEAVING_S
            self.until_s = min(now_s, read.last_s) + stays_s

    def note_pulse(self, id: str, time_s: float) -> None:
        self.opened_s, self.pulse = time_s, id
        if self.is_triggered and self.until_s:
            self.until_s = time_s + _LEAVING_S

    def note_relay_failure(self, now_s: float) -> None:
        self.opened_s = None
        if self.is_triggered and self.until_s:
            self.until_s = now_s + _AFTER_TRIGGER_S

    def shown(self) -> Record:
        return self.told | {
            "record": self.id,
            "gate": self.gate,
            "arrived": rfc3339(self.arrived_s),
        }


def is_fresh(delivery: Delivery, now_s: float, max_age_s: float) -> bool:
    return delivery.live and abs(now_s - delivery.read.time_s) <= max_age_s


class Vehicles:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def _where(self, condition: str, *arguments: object) -> list[Vehicle]:
        found = []
        query = f"SELECT * FROM gate_vehicles WHERE {condition}"
        for id, gate, until_s, opened_s, body in self._ledger.run(query, *arguments).fetchall():
            told = orjson.loads(body)
            own = told.pop("own")
            found.append(Vehicle(id, gate, until_s=until_s, opened_s=opened_s, told=told, **own))
        return found

    def get(self, id: str) -> Vehicle | None:
        return next(iter(self._where("id = ?", id)), None)

    def present(self) -> list[Vehicle]:
        """The vehicles at all gates, in the order in which they came."""
        return sorted(self._where("until_s IS NOT NULL"), key=lambda vehicle: vehicle.arrived_s)

    def pulsed_by(self, pulse: str) -> Vehicle | None:
        """The vehicle whose latest pulse has this id."""
        recent = self._where("1 ORDER BY rowid DESC LIMIT ?", _RECENT)
        return next((vehicle for vehicle in recent if vehicle.pulse == pulse), None)

    def at(self, gate: str) -> Vehicle | None:
        """The one that an attendant deals with: the latest that is held up, or else the latest."""
        there = [v for v in self.present() if v.gate == gate and v.until_s]
        held = [v for v in there if v.opened_s is None and not self.is_behind(v, there)]
        return (held or there)[-1] if there else None

    def meant_by(self, order: Order) -> Vehicle | None:
        """Raises ConflictError where the vehicle that was shown has gone."""
        vehicle = self.get(order.vehicle) if order.vehicle else self.at(order.gate)
        if vehicle and vehicle.gate == order.gate and vehicle.until_s:
            # While nothing can be written, the vehicles behind the first one are unknown.
            return None if order.action == "opened" and vehicle.opened_s else vehicle
        if order.vehicle and order.action != "opened":
            raise ConflictError("that vehicle is no longer at the gate")
        return None

    @staticmethod
    def is_behind(vehicle: Vehicle, there: list[Vehicle]) -> bool:
        """Whether it queues behind one that was refused, for which the gate would open instead."""
        return any(
            other.gate == vehicle.gate
            and other.opened_s is None
            and other.until_s
            and 0 < vehicle.arrived_s - other.arrived_s < _QUEUE_S
            and other.id in vehicle.behind
            for other in there
        )

    def let_through(self, gate: str, before_s: float, most: int) -> list[Vehicle]:
        """The last for which the gate opened by then, latest first."""
        return self._where(
            "gate = ? AND opened_s <= ? ORDER BY opened_s DESC LIMIT ?", gate, before_s, most
        )

    def has_opened_since(self, vehicle: Vehicle) -> bool:
        """Whether its gate has opened since it came."""
        query = "SELECT 1 FROM gate_vehicles WHERE gate = ? AND opened_s >= ?"
        return bool(self._ledger.value(query, vehicle.gate, vehicle.arrived_s))

    def arrive(self, id: str, gate: str, time_s: float, now_s: float) -> Vehicle:
        """A new one, which is not stored yet. It ends the wait of those whose passage has come."""
        for other in self.present():
            if other.gate == gate and other.has_passage:
                other.until_s = 0
                self.put(other)
        return Vehicle(id, gate, time_s, now_s + _PATIENCE_S)

    def withdraw(self, id: str) -> None:
        if (vehicle := self.get(id)) and vehicle.until_s is not None:
            vehicle.until_s = 0
            self.put(vehicle)

    def put(self, vehicle: Vehicle) -> None:
        body = vehicle.told | {"own": {name: getattr(vehicle, name) for name in _OWN}}
        row = vehicle.id, vehicle.gate, vehicle.until_s, vehicle.opened_s, encode(body).decode()
        self._ledger.run("REPLACE INTO gate_vehicles VALUES (?, ?, ?, ?, ?)", *row)
