"""What parking and tolls share: records that are worked out afresh from a plate's reads."""

import dataclasses
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from alprd.apps.application import Application, Delivery, Settings, origin
from alprd.apps.ledger import AMONG, Correction, Record, among
from alprd.apps.reads import Read, one_apart

# The camera of a read that a correction supplied.
BY_HAND = "by-hand"

Corrections = dict[str, list[Correction]]


@dataclass(frozen=True)
class Case:
    """The reads behind one record."""

    reads: list[Read]  # in order of time
    start: Read | None = None
    end: Read | None = None
    doubt: str | None = None  # why it cannot be billed as it is

    @property
    def best(self) -> Read:
        return max(self.reads, key=lambda read: read.strength)


def fixed_fee(corrections: Iterable[Correction]) -> Correction | None:
    fees = [correction for correction in corrections if correction.action == "fee"]
    return max(reversed(fees), key=lambda correction: correction.time_s, default=None)


class Billing(Application[Settings]):
    # The state of an entry that awaits its exit.
    open_state: ClassVar[str]
    currency: str
    within_s: float  # reads this close at one place are one crossing
    longest_s: float  # an entry that has waited longer wants a person

    def cases(self, reads: list[Read], corrections: Corrections) -> Iterator[Case]:
        raise NotImplementedError

    def bill(self, case: Case, corrections: list[Correction]) -> Record:
        """`state`, `reason`, `items` and the application's own fields."""
        raise NotImplementedError

    def news(self, record: Record, time_s: float) -> Record:
        """The record as its event tells it."""
        return record

    def take(self, delivery: Delivery) -> None:
        role = self.settings.role_of(delivery.read)
        if role and delivery.type != "arrival":
            self.add(dataclasses.replace(delivery.read, role=role), delivery.pictures)

    def add(self, read: Read, pictures: dict[str, bytes] | None = None) -> None:
        if self.ledger.add_read(read, pictures):
            self._link(read)
            self.settle({read.plate})

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        ids = among(read.id for read in before)
        after = self.ledger.reads(f"id IN {AMONG}", ids)
        for read in after:
            self._link(read)
        self.settle({read.plate for read in before + after})
        where = f"id IN (SELECT record FROM reads WHERE id IN {AMONG})"
        return list(self.ledger.records(where, ids))

    def for_review(self, now_s: float) -> Iterator[Record]:
        where = f"{self.in_review} OR (state = ? AND time_s < ?)"
        for record in self.ledger.records(where, self.open_state, now_s - self.longest_s):
            yield record | {"reason": record["reason"] or "overdue"}

    def _link(self, read: Read) -> None:
        """Notes the plates whose reads could change what this one means."""
        near = "SELECT plate FROM reads WHERE role = ? AND time_s BETWEEN ? AND ?"
        span = read.time_s - self.within_s - 1, read.time_s + self.within_s + 1
        beside = {p for (p,) in self.ledger.run(near, read.role, *span) if one_apart(p, read.plate)}
        for other in sorted(beside | read.near_plates()) if read.text else ():
            self.ledger.run(
                "INSERT OR IGNORE INTO links VALUES (?,?,?)", read.id, read.plate, other
            )

    def _family(self, plates: set[str]) -> set[str]:
        """These plates, and all that a chain of links joins to them."""
        query = """SELECT other FROM links WHERE plate = ?1
            AND EXISTS (SELECT 1 FROM reads WHERE reads.plate = other)
            UNION SELECT plate FROM links WHERE other = ?1"""
        family, waiting = set(plates), list(plates)
        while waiting:
            new = {p for (p,) in self.ledger.run(query, waiting.pop())} - family
            family |= new
            waiting += new
        return family

    def settle(self, plates: set[str]) -> None:
        """Brings the records of these plates in line with their reads and corrections."""
        ledger, family = self.ledger, among(self._family(plates))
        reads = ledger.reads(f"plate IN {AMONG}", family)
        corrections = ledger.corrections(read.id for read in reads)
        query = f"""SELECT id, basis FROM records WHERE state != 'void'
            AND id IN (SELECT id FROM reads WHERE plate IN {AMONG})"""
        old = dict(ledger.run(query, family))
        cases = [Case([read]) for read in reads if read.dismissed]
        cases += self.cases([read for read in reads if not read.dismissed], corrections)
        firsts = {case.reads[0].id for case in cases}
        changed: list[tuple[Record, float]] = []
        for read in (read for read in reads if read.id in old and read.id not in firsts):
            void = {"state": "void", "reason": "superseded", "fee_minor": 0, "items": []}
            record = (ledger.record(read.id) or {}) | void
            record |= {name: 0 for name in ("paid_minor", "due_minor") if name in record}
            changed.append((ledger.put_record(read, record, read.plate), read.time_s))
        for case in cases:
            own = [c for read in case.reads for c in corrections.get(read.id, ())]
            # A record is priced again only when this changes: not for a new tariff or list.
            basis = json.dumps([[read.id for read in case.reads], case.doubt, len(own)])
            if old.get(case.reads[0].id) != basis:
                record = ledger.put_record(
                    case.reads[0], self._describe(case, own), case.best.plate, basis
                )
                ledger.assign((read.id for read in case.reads), case.reads[0].id)
                changed.append((record, case.reads[-1].time_s))
        for record, time_s in changed:
            ledger.announce(self.event_type, self.news(record, time_s), time_s)

    def _describe(self, case: Case, corrections: list[Correction]) -> Record:
        seen = [read for read in case.reads if read.camera != BY_HAND] or case.reads
        bill = self.bill(case, corrections)
        return origin(seen[-1]) | {
            "passages": [read.id for read in seen],
            "text": case.best.text or None,
            "confidence": 1.0 if case.best.confirmed else case.best.confidence,
            "pictures": [id for read in seen for id in read.evidence.values() if id],
            "currency": self.currency,
            "fee_minor": sum(item["amount_minor"] for item in bill["items"]),
            **bill,
        }


def item(label: str, amount_minor: int, quantity: int = 1) -> Record:
    return {"label": label, "quantity": quantity, "amount_minor": amount_minor}
