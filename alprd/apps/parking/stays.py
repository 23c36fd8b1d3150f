"""Stays: pairing entries with exits, and pricing them."""

import dataclasses
import math
from collections.abc import Iterator

from alprd.apps.billing import pairing
from alprd.apps.billing.application import NextEntry, stands
from alprd.apps.billing.barriers import Barriers
from alprd.apps.billing.cases import BY_HAND, Case, Corrections, fixed_fee, total, undiscounted
from alprd.apps.billing.neighbours import Roles
from alprd.apps.billing.rules import RuleBook
from alprd.apps.ledger import NEVER_S, Correction, Ledger, Record, derived_id
from alprd.apps.lists.appearance import mismatch
from alprd.apps.lists.terms import Terms
from alprd.apps.parking.fees import stay_items
from alprd.apps.parking.settings import ENTRY, EXIT, LONGEST_S, Parking, ParkingRules
from alprd.apps.reads import HELD, Read, first_seen_as
from alprd.apps.settings import UNDECIDED
from alprd.feed.events import rfc3339, unix_time
from alprd.vehicle import Vehicle
from alprd.vehicle_words import vehicle_in

# A car that queues at a barrier may be reported twice.
_SAME_CROSSING_S = 60


def permit_mismatch(permits: list[Terms], seen: Vehicle, time_s: float) -> dict[str, str] | None:
    """What a plate's permits say of its vehicle, where those that are valid then all differ."""
    return mismatch([row.appearance for row in permits if row.is_valid(time_s)], seen)


class Stays(Barriers[Parking, ParkingRules]):
    event_type, open_state = "parking", "inside"
    actions = "plate", "entered", "left", "fee", "lost_entry", "accept", "dismiss"

    def __init__(self, settings: Parking, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self.currency, self.rules = settings.currency, RuleBook(ledger, ParkingRules, settings)
        self.roles = Roles(_SAME_CROSSING_S, [ENTRY], [ENTRY, EXIT])

    def longest_s(self, first: Read) -> float:
        return self.rules[first.rules].longest_stay

    def margin_s(self, first: Read) -> float:
        return _SAME_CROSSING_S + self.rules[first.rules].re_entry

    def cases(
        self, reads: list[Read], corrections: Corrections, next_entry_s: NextEntry
    ) -> Iterator[Case]:
        found = []
        for crossing in pairing.crossings(reads, lambda _: _SAME_CROSSING_S):
            if crossing.best.text and crossing.best.role != UNDECIDED:
                found.append(crossing)
            else:
                yield Case(
                    crossing.reads, doubt="no_direction" if crossing.best.text else "no_read"
                )
        stays: dict[str, Case] = {}
        for visit in pairing.visits(found, lambda r: r.role == ENTRY, self.longest_s, next_entry_s):
            case = self._case(visit)
            earlier = stays.pop(case.best.plate, None)
            if earlier and self._continues(earlier, case, corrections):
                case = self._judged(Case(earlier.reads + case.reads, earlier.start, case.end))
            elif earlier:
                yield earlier
            stays[case.best.plate] = case
        yield from stays.values()

    def _case(self, visit: pairing.Visit) -> Case:
        start, end = visit.ends
        is_accepted = any(read.accepted for read in visit.reads)
        doubts = {
            "no_entry": not start,
            "second_entry": not end and visit.until_s < math.inf,
            "interrupted": visit.interrupted and not is_accepted,
            "was_refused": any(read.was_refused for read in visit.reads) and not is_accepted,
        }
        doubt = next((name for name, holds in doubts.items() if holds), None)
        return self._judged(Case(visit.reads, start, end, doubt))

    def _judged(self, case: Case) -> Case:
        if case.doubt or not case.start or not case.end:
            return case
        longest_s = LONGEST_S if case.is_accepted else self.longest_s(case.start)
        if case.end.time_s - case.start.time_s > longest_s:
            return dataclasses.replace(case, doubt="too_long")
        return case

    def _continues(self, earlier: Case, case: Case, corrections: Corrections) -> bool:
        if earlier.doubt or case.doubt or not earlier.end or not case.start:
            return False
        # A fee that was set before the car came back was not meant for what followed.
        fee = fixed_fee(c for read in earlier.reads for c in corrections.get(read.id, ()))
        is_closed = fee and fee.time_s < case.start.time_s
        away_s = case.start.time_s - earlier.end.time_s
        return not is_closed and 0 < away_s <= self.rules[earlier.reads[0].rules].re_entry

    def case_of(self, record: Record) -> Case:
        reads = self.ledger.reads("record = ?", record["record"])
        start, end = (
            next((r for r in reads if r.role == role and rfc3339(r.time_s) == record[name]), None)
            for role, name in ((ENTRY, "entered"), (EXIT, "left"))
        )
        return Case(reads, start, end, record["reason"])

    def _vehicle(self, case: Case, corrections: list[Correction]) -> Vehicle:
        """The first type that a camera was sure of, unless money was taken before that.

        An exit at which the barrier stayed shut counts too, so a pay station asks the same fee.
        """
        reads, start = case.reads, case.start
        if start and start.vehicle_type:
            return first_seen_as([start, *reads])
        if start and self.settings.gates:
            where = "plate = ? AND time_s > ? AND time_s <= ? AND +role = ?"
            span = start.time_s, case.end.time_s if case.end else NEVER_S
            refused = self.ledger.reads(where, case.best.plate, *span, HELD + EXIT)
            reads = sorted(reads + refused, key=lambda read: read.first_s)
        paid_s = min((c.time_s for c in corrections if c.action == "payment"), default=math.inf)
        before = first_seen_as([read for read in reads if read.first_s <= paid_s])
        return Vehicle(before.type, first_seen_as(reads).colour)

    def bill(self, case: Case, corrections: list[Correction], old: Record | None) -> Record:
        paid_minor = sum(correction.paid_minor for correction in corrections)
        ends = {"entered": case.start, "left": case.end}
        times = {name: read and rfc3339(read.time_s) for name, read in ends.items()}
        reason, items, standing = case.doubt, [], None
        rules = self.rules[case.reads[0].rules]
        seen = self.as_paid(self._vehicle(case, corrections), corrections)
        permits = self.terms(self.settings.permits, case.best.plate)
        differs = permit_mismatch(permits, seen, case.reads[0].time_s)
        if old and stands(old, case, **times) and vehicle_in(old) == seen:
            differs = old.get("mismatch")  # the permits may have been edited since
        # A late read may tell the type, and so change the tariff.
        if (
            old
            and stands(old, case, **times)
            and rules.tariff_for(seen.type) is rules.tariff_for(vehicle_in(old).type)
        ):
            standing = undiscounted(old["items"])
        if case.best.dismissed:
            state = "dismissed"
        elif fixed_fee(corrections) or (case.end and not case.doubt):
            first, last = case.start or case.reads[0], case.end or case.reads[-1]
            span = first.time_s, last.time_s
            items = stay_items(rules, seen.type, permits, span, corrections, standing)
            state, reason = "due" if total(items) > paid_minor else "settled", None
        else:
            state = "review" if case.doubt else "inside"
        return {
            "state": state,
            "reason": reason,
            **times,
            "seen": rfc3339(case.reads[-1].time_s),
            "vehicle": vars(seen),
            "mismatch": differs,
            "items": items,
            "paid_minor": paid_minor,
            "due_minor": 0 if state in ("inside", "review") else total(items) - paid_minor,
        }

    def quote(self, record: Record, time_s: float) -> Record:
        """The record as it would be if the car left then. Raises ValueError."""
        id = record["record"]
        if record["state"] in ("review", "dismissed"):
            cause = record["reason"] or "by a correction"
            raise ValueError(f"the stay {id} has no fee: {record['state']}, {cause}")
        if record["state"] != "inside":
            return record
        case = self.case_of(record)
        first, corrections = case.reads[0], self.corrections_of(case)
        leaving = Read("", max(time_s, first.time_s), "", BY_HAND, "", role=EXIT)
        case = self._judged(Case([*case.reads, leaving], case.start, leaving))
        if case.doubt:
            raise ValueError(
                f"the stay {id} began {record['entered']}, longer ago than longest_stay, so an "
                "exit may have been missed; if not, accept it by a correction"
            )
        if self.depends_on_clock(case, corrections):
            raise ValueError(
                f"the clock has stepped since the stay {id} began; accept it by a correction, or "
                "give the time at which it entered"
            )
        # `time_s` allows for a clock that is behind, but an entry that it stamped does not.
        if self.behind_s and first.time_s <= time_s - self.behind_s and not case.is_accepted:
            raise ValueError(
                f"the clock is behind, so the length of the stay {id} is not known; set the clock"
            )
        bill = self.bill(case, corrections, None)
        items = bill["items"]
        amounts = {"fee_minor": total(items), "due_minor": total(items) - record["paid_minor"]}
        return record | amounts | {"items": items, "vehicle": bill["vehicle"]}

    def correct_read(self, correction: Correction) -> None:
        """An entry or exit that was supplied for it goes with it."""
        ids = correction.read, *(derived_id(correction.read, role) for role in (ENTRY, EXIT))
        self._append(self.ledger.reads("id IN (?, ?, ?)", *ids), correction)

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        if correction.action in ("entered", "left"):
            role = ENTRY if correction.action == "entered" else EXIT
            before = before + self._supply(before, role, correction)
        return super().corrected(before, correction)

    def _supply(self, reads: list[Read], role: str, correction: Correction) -> list[Read]:
        """Adds and returns the entry or exit that the cameras missed, or moves an added one."""
        seen = [read for read in reads if read.camera != BY_HAND]
        known, time_s = seen[-1] if role == EXIT else seen[0], unix_time(correction.value)
        if any(read.shift_s for read in reads) and known.role == role:
            # The clock has stepped, and so the camera's own time may be set right.
            for read in reads:
                moved_s = time_s + read.time_s - known.time_s if read.role == role else read.time_s
                own = dataclasses.replace(correction, action="time", value=rfc3339(moved_s))
                self.correct_time(dataclasses.replace(own, read=read.id))
            return []
        if known.role == role:
            raise ValueError(f"a camera saw this stay's {role}, so its time cannot be set by hand")
        if not known.text or known.dismissed or known.role == UNDECIDED:
            raise ValueError(
                f"an {role} can be added only to a stay that has a plate and a direction, "
                "and is not dismissed"
            )
        self._refuse_overlap(reads, known, role, time_s)
        id, rules = derived_id(known.id, role), self.rules.number_at(time_s, known.rules)
        supplied = Read(id, time_s, "", BY_HAND, known.text, role=role, rules=rules)
        if not self.ledger.add_read(supplied):
            self.ledger.replace_read(supplied)
        self.ledger.add_correction(
            dataclasses.replace(correction, read=id, action="plate", value=known.text)
        )
        return self.ledger.reads("id = ?", id)

    def _refuse_overlap(self, own: list[Read], known: Read, role: str, time_s: float) -> None:
        ids = {read.id for read in own}
        others = self.ledger.reads("plate = ?", known.plate)
        times = [r.time_s for r in others if not (r.id in ids or r.dismissed or r.is_held)]
        if role == ENTRY:
            span = max((t for t in times if t < known.time_s), default=0), known.time_s
        else:
            span = known.time_s, min((t for t in times if t > known.time_s), default=math.inf)
        if time_s <= span[0]:
            raise ValueError(f"the {role} must lie after {rfc3339(span[0])}, when it was last seen")
        if time_s >= span[1]:
            raise ValueError(
                f"the {role} must lie before {rfc3339(span[1])}, when it was next seen"
            )
