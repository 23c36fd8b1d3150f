"""What every application is: events and corrections in, records and events out."""

import dataclasses
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from alprd.apps.gates.pulses import Order, Pulses
from alprd.apps.ledger import Correction, Ledger, Record
from alprd.apps.lists.terms import PlateList, Terms
from alprd.apps.reads import ClockStep, Delivery, Read
from alprd.apps.settings import AppSettings
from alprd.report import Report

Settings = TypeVar("Settings", bound=AppSettings)
# Work for one transaction. It is done again if that fails.
Step = Callable[[], None]
_LEAST_ID = 6


class Application(Generic[Settings]):
    """The caller holds the ledger's transaction around everything that writes."""

    event_type: ClassVar[str]
    actions: ClassVar[tuple[str, ...]]  # of its corrections
    # The records that need review, as SQL.
    in_review: ClassVar[str] = "state = 'review'"

    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self.settings, self.ledger = settings, ledger
        self.lists: dict[Path, PlateList] = {}
        self.pulses = Pulses(settings.barriers)
        self.lagging_nodes: set[str] = set()  # whose feeds may hold news that has not come yet
        self.behind_s = 0.0  # by how much the node's clock is known to be behind

    def now_s(self) -> float:
        """The time now, plus as much as the clock is known to be behind."""
        return time.time() + self.behind_s

    def is_up_to_date(self, gate: str) -> bool:
        """Whether the gate exists, and all that its camera has reported has been taken in."""
        found = self.settings.barriers.get(gate)
        return found is not None and not self.lagging_nodes & {found.camera.node, ""}

    @property
    def has_lists(self) -> bool:
        return self.lists.keys() == self.settings.lists.keys()

    def terms(self, paths: tuple[Path, ...], plate: str) -> list[Terms]:
        return [terms for path in paths for terms in self.lists[path].get(plate, ())]

    def take(self, delivery: Delivery) -> None:
        raise NotImplementedError

    def open_record(self, read: Read, fields: Record, plate: str) -> None:
        """Stores and announces a record that stands for this one read."""
        record = self.ledger.put_record(read, fields, plate)
        self.ledger.assign([read.id], read.id)
        self.ledger.announce(self.event_type, record, read.time_s)

    def wants_pictures(self, read: Read) -> bool:
        """Whether to copy the read's pictures into the ledger. Called from the feeds' threads."""
        return False

    def relist(self, path: Path, plates: PlateList, restored: bool) -> Iterator[Step]:
        """Puts a list in force. Returns the steps that follow, unless it was in force before."""
        self.lists[path] = plates
        return iter(())

    def start(self, report: Report, later: Callable[[Step], None]) -> None:
        """Starts the relays, in the daemon only. Any thread may queue a step with `later`."""
        self.pulses.start(report, later, self.relay_failed)

    def relay_failed(self, id: str) -> None:
        """The pulse with this id could not be sent."""

    def clock_stepped(self, step: ClockStep) -> bool:
        """Corrects some of the reads that the step concerns. Called until it returns True."""
        return True

    def due_step(self, now_s: float) -> Step | None:
        """What time, a list or another process has made necessary, such as opening a gate."""
        return None

    def retell(self, serial: int) -> None:
        """Publishes again what a restored journal lacks. `serial` is the last that it has."""

    def obey(self, order: Order) -> Record:
        """Does what an attendant asks at a gate."""
        raise ValueError("this application takes no orders")

    def committed(self, success: bool) -> None:
        """Called after each transaction. Pulses are sent only after a `success`."""
        self.pulses.release(success)

    def stop(self) -> None:
        self.pulses.stop()

    def for_review(self, now_s: float, last: int | None = None) -> Iterator[Record]:
        """Oldest first, or the `last` so many, newest first."""
        return self.ledger.records(self.in_review, last=last)

    def correct(self, typed_id: str, correction: Correction) -> list[Record]:
        """Appends it to a record or to one passage. Returns the records that it concerns now."""
        id, reads = self.subject(typed_id)
        if correction.action == "accept" and not any(read.text for read in reads):
            raise ValueError(f"{id} has no plate to accept; give its plate")
        text = (self.ledger.record(id) or {}).get("text") or ""
        # A near match holds its reads together only until they are confirmed, each as it was read.
        for read in reads if correction.action == "accept" and text else ():
            if read.text != text:
                own = dataclasses.replace(correction, read=read.id, action="plate", value=text)
                self.ledger.add_correction(own)
        return self._append(reads, correction)

    def correct_read(self, correction: Correction) -> None:
        """Applies a correction from another ledger to one passage, not to its whole record."""
        self._append(self.ledger.reads("id = ?", correction.read), correction)

    def _append(self, reads: list[Read], correction: Correction) -> list[Record]:
        # What a passage showed is corrected on each; the rest belongs to the record as a whole.
        for read in reads if correction.action in ("plate", "accept", "dismiss") else reads[:1]:
            self.ledger.add_correction(dataclasses.replace(correction, read=read.id))
        return self.corrected(reads, correction)

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        raise NotImplementedError

    def subject(self, typed_id: str) -> tuple[str, list[Read]]:
        """The reads of the record, or else the one passage, whose id begins so."""
        query = "SELECT id FROM reads WHERE id >= ?1 AND id < ?1 || '~' ORDER BY id LIMIT 2"
        ids = [id for (id,) in self.ledger.run(query, typed_id)]
        if typed_id not in ids and (len(ids) > 1 or len(typed_id) < _LEAST_ID):
            raise ValueError(f'"{typed_id}" is too short to tell which id it is')
        if not ids:
            raise ValueError(f'the ledger holds nothing with the id "{typed_id}"')
        return ids[0], self.ledger.reads("record = ?", ids[0]) or self.ledger.reads(
            "id = ?", ids[0]
        )


def origin(read: Read) -> Record:
    """The fields that say which passage lies behind a record, and what its vehicle looks like."""
    place = {"camera": read.camera, "camera_node": read.node or None, "passage": read.id}
    return place | {"vehicle": vars(read.vehicle)}
