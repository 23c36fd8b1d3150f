"""Where a vehicle went when it left the picture: through its gate, or back."""

import math

from alprd.apps.camera_names import OPPOSITE
from alprd.apps.gates.vehicles import Vehicle, Vehicles
from alprd.apps.ledger import Ledger
from alprd.apps.reads import Read

# The way through a gate is the one that most of so many vehicles took.
_VOTERS = 7
# The time that a standing vehicle may take to get out of view, once the gate has opened.
_DRIVE_OFF_S = 30.0
_REFUSALS = "unpaid", "full", "deny_list", "no_credit", "mismatch"


class Departures:
    def __init__(self, ledger: Ledger, closes_after_s: float) -> None:
        self._ledger, self._vehicles = ledger, Vehicles(ledger)
        self._closes_after_s = closes_after_s

    def _forward(self, gate: str, time_s: float) -> str | None:
        last = self._vehicles.let_through(gate, time_s, _VOTERS)
        ways = [vehicle.direction for vehicle in last if vehicle.direction]
        return max(ways, key=ways.count, default=None)

    def has_reversed(self, gate: str, read: Read) -> bool:
        opposite = OPPOSITE.get(read.direction or "")
        return opposite is not None and opposite == self._forward(gate, read.last_s)

    def was_seen_to_pass(self, vehicle: Vehicle, read: Read) -> bool:
        if vehicle.is_triggered or not read.direction:
            return False
        return self._forward(vehicle.gate, read.last_s) in (None, read.direction)

    def has_slipped(self, vehicle: Vehicle, read: Read) -> bool:
        """Whether one has passed, though the gate did not open for it."""
        if not vehicle.has_passage or self.has_reversed(vehicle.gate, read):
            return False
        # After an outage nobody knows what the gate did, and the camera saw it go by. But within a
        # brief one, nobody has opened for a vehicle that was to be refused anyway.
        was_held = vehicle.trusted_s is not None and vehicle.told.get("reason") in _REFUSALS
        if not vehicle.is_live and (not was_held or self.was_seen_to_pass(vehicle, read)):
            return True
        # A relay whose answer was lost may well have opened.
        if vehicle.told.get("state") == "failed" and self.was_seen_to_pass(vehicle, read):
            return True
        last = self._vehicles.let_through(vehicle.gate, read.last_s, 1)
        return any(self._went_with(other, vehicle, read) for other in last)

    def _went_with(self, other: Vehicle, vehicle: Vehicle, read: Read) -> bool:
        """Whether the vehicle, with its read, went while the gate stood open for `other`."""
        assert other.opened_s
        left_s = max(other.opened_s, self._ledger.as_it_came(other.id).last_s)
        is_in_view = other.until_s and not other.has_passage
        shut_s = math.inf if is_in_view else left_s + self._closes_after_s
        if other.opened_s >= vehicle.arrived_s:  # it stood there as the gate opened
            return read.last_s <= max(shut_s, other.opened_s + _DRIVE_OFF_S)
        forward = other.direction or self._forward(vehicle.gate, read.last_s)
        return bool(read.direction) and read.direction == forward and read.last_s <= shut_s
