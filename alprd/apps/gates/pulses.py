"""Opening gates: each pulse is sent once, and only after its decision has been committed."""

import functools
import hashlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from alprd.apps.gates.opener import Opener, Pulse
from alprd.apps.gates.settings import Gate
from alprd.report import Report


@dataclass(frozen=True)
class Order:
    """What an attendant or a pay station asks at a gate."""

    # `opened` records an opening that could not be written at the time.
    action: Literal["open", "opened", "pay", "plate", "entry"]
    gate: str
    id: str  # the same again is a repeat
    by: str
    why: str
    deadline_s: float  # on the monotonic clock: from then on, no pulse may begin
    vehicle: str | None = None  # the one that was shown. With another there, it is refused.
    value: str = ""  # the amount in minor units, the plate, or the entry's id
    method: str | None = None
    opened_s: float | None = None  # of `opened`: when the gate had its pulse

    def refuse_late(self) -> None:
        if self.deadline_s <= time.monotonic():
            raise ValueError("it took too long, and the gate stays shut")


def wiegand26(text: str) -> int:
    """The card number that plate cameras commonly give: the low 24 bits of the text's SHA-1."""
    return int.from_bytes(hashlib.sha1(text.encode(), usedforsecurity=False).digest()[-3:])


class Pulses:
    def __init__(self, gates: Mapping[str, Gate]) -> None:
        self._gates = gates
        self._openers: dict[str, Opener] = {}
        self._held: list[tuple[str, Pulse]] = []  # until the transaction has ended
        self._unrecorded: set[str] = set()

    def start(
        self,
        report: Report,
        later: Callable[[Callable[[], None]], None],
        failed: Callable[[str], None],
    ) -> None:
        """`failed` is run through `later`, with the id of a pulse that could not be sent."""

        def note(gate: str, pulse: Pulse | None, error: str | None) -> None:
            report.set_problem(f"gate {gate}", error and f"cannot open the gate {gate}: {error}")
            if pulse and error:
                failed(pulse.id)

        def tell(gate: str, pulse: Pulse | None, error: str | None) -> None:
            later(functools.partial(note, gate, pulse, error))

        for name, gate in self._gates.items():
            if gate.gpio or gate.http or gate.command:
                self._openers[name] = Opener(gate, functools.partial(tell, name))

    def order(self, gate: str, id: str, plate: str, deadline_s: float) -> None:
        if gate in self._openers and id not in self._unrecorded:
            facts = {
                "gate": gate,
                "plate": plate,
                "wiegand26": str(wiegand26(plate) if plate else ""),
            }
            self._held.append((gate, Pulse(id, facts, deadline_s)))

    def release(self, is_committed: bool) -> None:
        held, self._held = self._held, []
        for gate, pulse in held if is_committed else ():
            self._openers[gate].order(pulse)

    def send_unrecorded(self, order: Order) -> None:
        """Opens on an attendant's order while the ledger cannot be written."""
        self.order(order.gate, order.id, "", order.deadline_s)
        self.release(True)
        self._unrecorded.add(order.id)

    def has_relay(self, gate: str) -> bool:
        """Without a relay, another program opens the gate when it sees the event."""
        return gate in self._openers

    def was_sent(self, order: Order) -> bool:
        return order.id in self._unrecorded

    def stop(self) -> None:
        for opener in self._openers.values():
            opener.stop()
