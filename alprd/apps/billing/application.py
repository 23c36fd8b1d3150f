"""What parking and tolls share: records that are worked out from reads and corrections."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from typing import ClassVar, Generic, TypeVar

from alprd.apps.application import Application, Step, origin
from alprd.apps.billing import clock_steps
from alprd.apps.billing.cases import BY_HAND, Case, Corrections, dismissed, total
from alprd.apps.billing.neighbours import Neighbours, Roles, file_record
from alprd.apps.billing.rules import Kind, RuleBook
from alprd.apps.billing.settings import BillingSettings
from alprd.apps.ledger import AMONG, NEVER_S, Correction, Record, among
from alprd.apps.ledger.corrections import MONEY
from alprd.apps.ledger.totals import BILLED
from alprd.apps.reads import ClockStep, Read
from alprd.feed.events import rfc3339, unix_time
from alprd.report import Report
from alprd.text import fold
from alprd.vehicle import Vehicle
from alprd.vehicle_words import vehicle_in

Settings = TypeVar("Settings", bound=BillingSettings)
NextEntry = Callable[[Read], float | None]


class Billing(Application[Settings], Generic[Settings, Kind]):
    # The state of an entry that awaits its exit.
    open_state: ClassVar[str]
    currency: str
    rules: RuleBook[Kind]
    roles: Roles

    def cases(
        self, reads: list[Read], corrections: Corrections, next_entry_s: NextEntry
    ) -> Iterator[Case]:
        raise NotImplementedError

    def bill(self, case: Case, corrections: list[Correction], old: Record | None) -> Record:
        """`state`, `reason`, `items` and the application's own fields.

        The prices of the `old` record stand if it is a bill for the same plate and times.
        """
        raise NotImplementedError

    def case_of(self, record: Record) -> Case:
        """The reads of a stored record, without pairing them again."""
        raise NotImplementedError

    def longest_s(self, first: Read) -> float:
        """How long the record that begins with this read may wait for its exit."""
        raise NotImplementedError

    def margin_s(self, first: Read) -> float:
        """How much later another read of the plate may still belong to that record."""
        raise NotImplementedError

    def quote(self, record: Record, time_s: float) -> Record:
        """The record with what is due at that time. Raises ValueError."""
        raise NotImplementedError

    def news(self, record: Record, time_s: float) -> Record:
        """The fields of the record's event."""
        return record

    def start(self, report: Report, later: Callable[[Step], None]) -> None:
        super().start(report, later)
        later(self._put_rules_in_force)

    def _put_rules_in_force(self) -> None:
        self.rules.put_in_force(self.now_s())

    def committed(self, success: bool) -> None:
        super().committed(success)
        if not success:
            self.rules.forget()

    def under_rules(self, read: Read) -> Read:
        """The read, with the number of the rules that were in force at its time."""
        number, since_s = self.rules.put_in_force(self.now_s())
        number = number if read.time_s >= since_s else self.rules.number_at(read.time_s, number)
        return dataclasses.replace(read, rules=number)

    def add(self, read: Read, pictures: dict[str, bytes] | None = None) -> None:
        if self.ledger.add_read(read := self.under_rules(read), pictures):
            self.admitted([read])

    def admitted(self, news: list[Read]) -> None:
        """A vehicle has passed. The last of `news` is its read, and any others older forms."""
        self.settle(news)

    def preview(self, read: Read) -> Record:
        """The record that the read would be in, if it were added. Nothing is stored."""
        near = Neighbours(self.ledger, self.roles).gather([read])
        others = (
            r for r in near.reads.values() if not (r.is_held or r.dismissed or r.id == read.id)
        )
        reads = sorted([read, *others], key=lambda read: read.order)
        cases = self.cases(reads, self.ledger.corrections(near.reads), near.next_entry_s)
        case = next(case for case in cases if read in case.reads)
        id = case.reads[0].id
        return self._fields(case, self.corrections_of(case), near.records.get(id)) | {"record": id}

    def clock_stepped(self, step: ClockStep) -> bool:
        if (corrections := clock_steps.next_corrections(self.ledger, step)) is None:
            return True
        before = self.ledger.reads(f"id IN {AMONG}", ids := among(c.read for c in corrections))
        for correction in corrections:
            self.correct_time(correction)
        self.settle(before + self.ledger.reads(f"id IN {AMONG}", ids), {r.id for r in before})
        return False

    def correct_time(self, correction: Correction) -> None:
        """A read that is given another time gets the rules of that time too."""
        self.ledger.add_correction(correction)
        if correction.action == "time":
            came = self.ledger.as_it_came(correction.read)
            number = self.rules.number_at(unix_time(correction.value), came.rules)
            self.ledger.replace_read(dataclasses.replace(came, rules=number))

    def can_charge_without_plate(self, reads: list[Read]) -> bool:
        """Whether its driver can pay on the spot."""
        return False

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        has_text = any(read.text for read in before)
        has_payer = has_text or self.can_charge_without_plate(before)
        if correction.action == "fee" and (not has_payer or any(r.dismissed for r in before)):
            advice = "first give its plate" + ", or accept it" * has_text
            raise ValueError(f"there is nobody to charge; {advice}")
        ids = among(read.id for read in before)
        after = self.ledger.reads(f"id IN {AMONG}", ids)
        where = f"id IN (SELECT record FROM reads WHERE id IN {AMONG})"
        old = list(self.ledger.records(where, ids))
        # A bill is paired anew only where a correction changes who it was, or when.
        is_same = [_gist(read) for read in before] == [_gist(read) for read in after]
        if (
            is_same
            and correction.action not in ("entered", "left")
            and [r["state"] in BILLED for r in old] == [True]
        ):
            self._announce([self._update(self.case_of(old[0]), old[0], True)])
        else:
            self.settle(before + after, {read.id for read in after})
        return list(self.ledger.records(where, ids))

    def for_review(self, now_s: float, last: int | None = None) -> Iterator[Record]:
        where = f"""id IN (SELECT id FROM records WHERE {self.in_review}
            UNION ALL SELECT id FROM records WHERE overdue_s < ?)"""
        for record in self.ledger.records(where, now_s, last=last):
            yield record | {"reason": record["reason"] or "overdue"}

    def settle(self, news: list[Read], corrected: Collection[str] = ()) -> None:
        """Brings the records that these reads may touch in line with all reads and corrections.

        The records of the `corrected` reads get a new revision even if they come out the same.
        """
        near = Neighbours(self.ledger, self.roles).gather(news)
        reads = sorted((r for r in near.reads.values() if not r.is_held), key=lambda r: r.order)
        self.ledger.assign((read.id for read in near.reads.values() if read.is_held), None)
        corrections = self.ledger.corrections(near.reads)
        cases = [
            *dismissed([read for read in reads if read.dismissed], corrections),
            *self.cases([r for r in reads if not r.dismissed], corrections, near.next_entry_s),
        ]
        undecided = near.undecided(cases, [read.id for read in news])
        cases = [c for c in cases if near.record_of.get(c.reads[0].id) not in undecided]
        gone = near.records.keys() - undecided - {case.reads[0].id for case in cases}
        changes = [self._void(near.reads[id], near.records[id]) for id in sorted(gone)]
        for case in cases:
            old = near.records.get(case.reads[0].id)
            own = [c for read in case.reads for c in corrections.get(read.id, ())]
            is_corrected = any(read.id in corrected for read in case.reads)
            changes.append(self._update(case, old, is_corrected, own))
        self._announce(changes)

    def _announce(self, changes: list[tuple[Record, float] | None]) -> None:
        for record, time_s in filter(None, changes):
            self.ledger.announce(self.event_type, self.news(record, time_s), time_s)

    def retell(self, serial: int) -> None:
        where = "is_open = 1 OR serial > ?1 AND ?1 OR id IN (SELECT record FROM outgoing)"
        update = "UPDATE records SET body = json_set(body, '$.revision', ?) WHERE id = ?"
        for record in self.ledger.records(where, serial):
            record["revision"] = self.ledger.next_revision(record)
            self.ledger.run(update, record["revision"], record["record"])
            query = "SELECT max(time_s) FROM reads WHERE record = ?1 OR id = ?1"
            self._announce([(record, self.ledger.value(query, record["record"]) or self.now_s())])

    def _void(self, first: Read, old: Record) -> tuple[Record, float] | None:
        record = old | {"state": "void", "reason": "superseded", "items": [], "payments": []}
        record |= {name: 0 for name in record if name.endswith("_minor")}
        self.ledger.run("DELETE FROM reach WHERE record = ?", first.id)
        return self.ledger.put_record(first, record, first.plate), first.time_s

    def corrections_of(self, case: Case) -> list[Correction]:
        found = self.ledger.corrections(read.id for read in case.reads)
        return [correction for read in case.reads for correction in found.get(read.id, ())]

    def as_paid(self, seen: Vehicle, corrections: list[Correction]) -> Vehicle:
        """The vehicle, with the type by which money was taken for it, if any was.

        That is in the record that has the payment, which an earlier read may just have voided.
        """
        payments = [correction for correction in corrections if correction.action == "payment"]
        first = min(payments, key=lambda payment: payment.time_s, default=None)
        record = first and self.ledger.record_of(first.read)
        if record and (record.get("payments") or record["state"] == "void"):
            return dataclasses.replace(seen, type=vehicle_in(record).type)
        return seen

    def _update(
        self,
        case: Case,
        old: Record | None,
        anyway: bool,
        corrections: list[Correction] | None = None,
    ) -> tuple[Record, float] | None:
        """None where the record stands as it is, unless it is to be stored `anyway`."""
        corrections = self.corrections_of(case) if corrections is None else corrections
        fields, first = self._fields(case, corrections, old), case.reads[0]
        if (
            old
            and not anyway
            and all(old.get(name, value) == value for name, value in fields.items())
        ):
            return None
        self.ledger.assign((read.id for read in case.reads), first.id)
        state, overdue_s = fields["state"], None
        if state == self.open_state:
            overdue_s = NEVER_S if case.is_accepted else first.time_s + self.longest_s(first)
        self._file(case, fields, overdue_s)
        is_open = state in (self.open_state, "review") or bool(fields.get("due_minor"))
        record = self.ledger.put_record(first, fields, case.best.plate, is_open, overdue_s)
        return record, case.reads[-1].time_s

    def _file(self, case: Case, fields: Record, overdue_s: float | None) -> None:
        first = case.reads[0]
        is_whole = fields["state"] in BILLED and bool(case.start and case.end)
        is_paid = is_whole and fields["paid_minor"] > 0
        is_firm = is_paid or (is_whole and len({read.plate for read in case.reads}) == 1)
        reach_s = self.margin_s(first) + (0 if is_firm else self.longest_s(first)) + 1
        from_s, to_s = min(r.first_s for r in case.reads), max(r.last_s for r in case.reads)
        awaits_exit = overdue_s == NEVER_S or (
            fields["state"] in BILLED and fields.get("left", 1) is None
        )
        span = from_s - reach_s, NEVER_S if awaits_exit else to_s + reach_s
        file_record(self.ledger, case, None if fields["state"] == "dismissed" else span, is_paid)

    def depends_on_clock(self, case: Case, corrections: list[Correction]) -> bool:
        """Whether a step of the clock leaves its fee in doubt."""
        if not any(read.shift_s for read in case.reads):
            return False
        shifted = case.shifted(self.rules.number_at)
        if shifted.start and shifted.end and shifted.end.time_s < shifted.start.time_s:
            return True  # its ends may belong to two visits
        bills = (self.bill(one, corrections, None) for one in (case, shifted))
        return len({total(bill["items"]) for bill in bills}) > 1

    def _fields(self, case: Case, corrections: list[Correction], old: Record | None) -> Record:
        bill = self.bill(case, corrections, old)
        if bill["state"] in BILLED and self.depends_on_clock(case, corrections):
            bill = self.bill(dataclasses.replace(case, doubt="clock_step"), corrections, None)
        seen = [read for read in case.reads if read.camera != BY_HAND] or case.reads
        return origin(seen[-1]) | {
            "passages": [read.id for read in seen],
            "text": case.best.text or None,
            "confidence": 1.0 if case.best.confirmed else case.best.confidence,
            "pictures": [id for read in seen for id in read.evidence.values() if id],
            "currency": self.rules[case.reads[0].rules].currency,
            "fee_minor": total(bill["items"]),
            "payments": [shown_entry(c) for c in corrections if c.action in MONEY],
            **bill,
        }


def stands(old: Record | None, case: Case, **times: object) -> bool:
    """Whether `old` is a bill for the case's plate, and has these values."""
    if not old or old["state"] not in BILLED or fold(old["text"] or "") != case.best.plate:
        return False
    return all(old[name] == value for name, value in times.items())


def shown_entry(entry: Correction) -> Record:
    return {
        "id": entry.id,
        "time": rfc3339(entry.time_s),
        "kind": entry.action,
        "method": entry.method,
        "amount_minor": entry.paid_minor,
    }


def _gist(read: Read) -> tuple:
    return read.plate, read.time_s, read.dismissed
