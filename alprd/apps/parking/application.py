"""A car park: who may enter and leave, how full it is, and finding a stay."""

import dataclasses
import functools
from collections import Counter

from alprd.apps.application import Step
from alprd.apps.billing import payments
from alprd.apps.billing.barriers import Verdict
from alprd.apps.ledger import AMONG, ConflictError, Correction, Record, among, derived_id, totals
from alprd.apps.parking.fees import VALIDATIONS
from alprd.apps.parking.settings import ENTRY, EXIT, MOTORCYCLE
from alprd.apps.parking.stays import Stays, permit_mismatch
from alprd.apps.reads import HELD, Read
from alprd.text import edit_distance, fold

_OCCUPANCY = "occupancy"
_TYPE = "json_extract(records.body, '$.vehicle.type')"
_IS_MOTORCYCLE = f"({_TYPE} IS '{MOTORCYCLE}')"
_LIKELY = 4
# Of the entries that are in no stay, the newest so many are offered to an attendant.
_LOOSE_ENTRIES = 100


class ParkingApplication(Stays):
    def news(self, record: Record, time_s: float) -> Record:
        return record | {"occupancy": self.occupancy(time_s)}

    @property
    def _in_main_places(self) -> str:
        """The records that count against `capacity`, as SQL."""
        return "1" if self.settings.motorcycle_capacity is None else f"NOT {_IS_MOTORCYCLE}"

    def occupancy(self, time_s: float) -> int:
        """The vehicles inside, without motorcycles where those have their own places."""
        counted_s = self.ledger.noted(_OCCUPANCY, {}).get("counted_s", 0)
        inside = self._stays(self._in_main_places, time_s) + self._unread(time_s, counted_s)[0]
        return max(0, inside + self._offset(time_s))

    def _stays(self, which: str, time_s: float) -> int:
        """The open ones that meet a condition. An overdue stay's exit was probably missed."""
        query = f"SELECT count(*) FROM records WHERE overdue_s >= ? AND {which}"
        return int(self.ledger.value(query, time_s))

    def _unread(self, time_s: float, counted_s: float = 0) -> tuple[int, int]:
        """The unread vehicles that barriers have let in, less those that they have let out.

        The first figure is for the main places, and the second for those of motorcycles. A count by
        hand includes the vehicles from before `counted_s`.
        """
        if not self.settings.gates:
            return 0, 0
        query = f"""SELECT {_TYPE}, role, opened_s FROM records
            JOIN reads USING (id) JOIN gate_vehicles USING (id)
            WHERE records.plate >= '?' AND records.plate < '@' AND opened_s > ? AND role IN (?, ?)
            AND state NOT IN ('dismissed', 'void') ORDER BY opened_s"""
        rows = self.ledger.run(query, time_s - self.settings.longest_stay, ENTRY, EXIT)
        inside: Counter[str | None] = Counter()
        main = own = 0
        for kind, role, opened_s in rows.fetchall():
            # An exit frees the place of the entry that it can be: of its type, or else of any.
            if role == EXIT and not inside[kind]:
                kinds = [None] if kind else sorted(inside, key=lambda one: one == MOTORCYCLE)
                kind = next((one for one in kinds if inside[one]), kind)
            step = 1 if role == ENTRY else -1
            inside[kind] = max(0, inside[kind] + step)
            if kind == MOTORCYCLE and self.settings.motorcycle_capacity is not None:
                own += step
            elif opened_s > counted_s:
                main += step
        return main, own

    def _offset(self, time_s: float) -> int:
        """What a count by hand adds. A stay that it took off is not taken off again as it ends."""
        noted = self.ledger.noted(_OCCUPANCY, {})
        if (offset := int(noted.get("offset", 0))) >= 0:
            return offset
        query = f"""SELECT total(overdue_s < ?1), total(overdue_s >= ?1) FROM records
            WHERE overdue_s >= ?2 AND +time_s <= ?3 AND {self._in_main_places}"""
        counted_s = noted.get("counted_s", time_s)
        arguments = time_s, counted_s, noted.get("newest_s", counted_s)
        lapsed, remaining = self.ledger.run(query, *arguments).fetchone()
        return int(min(0, max(offset + lapsed, -remaining)))

    def _unused_reserved(self, time_s: float) -> int:
        rules = self.settings
        query = f"SELECT plate FROM records WHERE overdue_s >= ? AND {self._in_main_places}"
        plates = self.ledger.run(query, time_s).fetchall() if rules.reserved else ()
        holders = sum(
            any(t.is_valid(time_s) for t in self.terms(rules.permits, p)) for (p,) in plates
        )
        return max(0, rules.reserved - holders)

    def places(self, time_s: float) -> Record:
        """`free` is for visitors, and leaves out what permit holders have reserved."""
        inside, capacity = self.occupancy(time_s), self.settings.capacity
        free = capacity and max(0, capacity - inside - self._unused_reserved(time_s))
        places = {"occupancy": inside, "free": free}
        if (own := self.settings.motorcycle_capacity) is not None:
            count = max(0, self._stays(_IS_MOTORCYCLE, time_s) + self._unread(time_s)[1])
            places |= {"motorcycle_occupancy": count, "motorcycle_free": max(0, own - count)}
        return places

    def _has_own_places(self, read: Read) -> bool:
        return read.vehicle_type == MOTORCYCLE and self.settings.motorcycle_capacity is not None

    def set_occupancy(self, count: int, note: Correction) -> None:
        """Sets the count by hand. It goes on from that number, and no stay changes."""
        if not 0 <= count <= 1_000_000:
            raise ValueError("the occupancy is a number of vehicles, from 0 up")
        query = f"""SELECT count(*), max(+time_s) FROM records
            WHERE overdue_s >= ? AND {self._in_main_places}"""
        counted, newest_s = self.ledger.run(query, note.time_s).fetchone()
        by_hand = {"offset": count - counted, "counted_s": note.time_s, "newest_s": newest_s}
        self.ledger.note(_OCCUPANCY, self.ledger.noted(_OCCUPANCY, {}) | by_hand)
        self._tell_places(note.time_s, {"by": note.who, "why": note.why})

    def _tell_places(self, now_s: float, more: Record) -> None:
        noted, places = self.ledger.noted(_OCCUPANCY, {}), self.places(now_s)
        revision = self.ledger.next_revision(noted if "revision" in noted else None)
        self.ledger.note(_OCCUPANCY, noted | places | {"revision": revision})
        totals.note_occupancy(self.ledger.database, now_s, places["occupancy"])
        if self.settings.capacity or self.settings.motorcycle_capacity or more:
            fields = {"record": _OCCUPANCY, "revision": revision, "camera": "all"}
            fields |= places | {"capacity": self.settings.capacity} | more
            self.ledger.announce(_OCCUPANCY, fields, now_s)

    def due_step(self, now_s: float) -> Step | None:
        if step := super().due_step(now_s):
            return step
        if self.places(now_s).items() <= self.ledger.noted(_OCCUPANCY, {}).items():
            return None
        return functools.partial(self._tell_places, now_s, {})

    def judge(self, read: Read, is_sure: bool) -> Verdict:
        permit = self.listed(self.settings.permits, read.plate, read.time_s) if is_sure else None
        rows = self.terms(self.settings.permits, read.plate) if permit else []
        differs = permit_mismatch(rows, read.vehicle, read.time_s)
        name: Record = {"name": (permit and permit.name) or None, "mismatch": differs}
        if read.role == ENTRY:
            if denial := self.denial(read):
                return denial
            if differs and self.settings.on_mismatch == "refuse":
                return Verdict("mismatch", details=name)
            if not self._has_room(read, bool(permit)):
                return Verdict("full", details=name)
            if permit:
                return Verdict("permit", opens=True, details=name)
            return Verdict("visitor", opens=True) if is_sure else Verdict("unsure", is_doubt=True)
        stay: Record = self.preview(read) if is_sure else {"state": "review", "reason": "unsure"}
        if earlier := self._exit_in_vain(read):
            stay = self.preview(dataclasses.replace(read, id=earlier.id))  # in its place
        if stay["state"] != "review":
            details = name | {"due_minor": max(0, stay["due_minor"]), "stay": stay["record"]}
            if stay["due_minor"] > 0:
                return Verdict("unpaid", details=details)
            reason = "paid" if stay["paid_minor"] else "permit" if permit else "free"
            return Verdict(reason, opens=True, details=details)
        if permit:
            return Verdict("permit", opens=True, details=name)
        if stay["reason"] not in ("unsure", "no_entry"):
            return Verdict(stay["reason"], is_doubt=True, details={"stay": stay["record"]})
        details = {"likely": self._likely_entries(read), "due_minor": self.settings.lost_entry}
        return Verdict(stay["reason"], is_doubt=True, details=details)

    def _has_room(self, entry: Read, has_permit: bool) -> bool:
        is_apart = self._has_own_places(entry)
        if self.places(entry.time_s)["motorcycle_free" if is_apart else "free"] != 0:
            return True
        # Where no places are reserved, no count keeps a permit holder out.
        if has_permit and (
            is_apart or not self.settings.reserved or self._unused_reserved(entry.time_s)
        ):
            return True
        # One that is reported twice has taken its place already.
        query = """SELECT 1 FROM reads JOIN records ON records.id = record
            WHERE reads.plate = ? AND last_s >= ? AND +state = 'inside'"""
        return bool(self.ledger.value(query, entry.plate, entry.first_s - self.roles.within_s))

    def _exit_in_vain(self, exit: Read) -> Read | None:
        """The car's last exit, if it is back so soon that it cannot have left then.

        A triggered camera's gate opens for a car that has backed off to pay, for example.
        """
        if exit.role != EXIT or not self.settings.gate_of(exit) or not self.is_sure(exit):
            return None
        where = "plate = ? AND time_s BETWEEN ? AND ? AND id != ? AND +role IN (?, ?)"
        span = exit.time_s - self.settings.time_to_leave, exit.time_s
        reads = self.ledger.reads(where, exit.plate, *span, exit.id, ENTRY, EXIT)
        if not reads or (last := reads[-1]).role != EXIT or last.gap_s(exit) <= self.roles.within_s:
            return None
        vehicle, stay = self.vehicles.get(last.id), self.ledger.record_of(last.id)
        if not (vehicle and stay and stay["entered"]) or last.dismissed:
            return None
        return None if self.departures.was_seen_to_pass(vehicle, last) else last

    def _likely_entries(self, exit: Read) -> list[str]:
        """The ids of those whose texts are nearest, and of the latest that have none."""
        since_s = exit.time_s - self.settings.longest_stay
        inside = self.ledger.run("SELECT id, plate FROM records WHERE overdue_s >= ?", exit.time_s)
        unread = f"""SELECT id, plate FROM records WHERE state = 'review' AND time_s >= ?
            AND plate LIKE '?%' AND (SELECT role FROM reads WHERE id = records.id) = '{ENTRY}'"""
        refused = "SELECT id, plate FROM reads WHERE role = ? AND last_s >= ? AND plate = ?"
        loose = self.ledger.run(f"{unread} ORDER BY time_s DESC LIMIT ?", since_s, _LOOSE_ENTRIES)
        texts = {id: {plate} for id, plate in inside.fetchall()}
        texts |= {
            id: {plate} for id, plate in self.ledger.run(refused, HELD + ENTRY, since_s, exit.plate)
        }
        ids = [id for id, _ in loose.fetchall()]
        guessed = {
            read.id: read.near_plates() for read in self.ledger.reads(f"id IN {AMONG}", among(ids))
        }
        texts |= {id: guessed.get(id, set()) for id in ids}
        own = {fold(text) for text in (exit.text, *exit.candidates) if text}
        # An entry of which nothing is known ranks like a text with half its characters wrong.
        distances = {
            id: min((_distance(a, b) for a in own for b in plates), default=0.5)
            for id, plates in texts.items()
        }
        # Of those that are as near, one that has just paid is the most likely to leave.
        query = "SELECT read FROM corrections WHERE time_s >= ? AND action = 'payment'"
        paid = {id for (id,) in self.ledger.run(query, exit.time_s - self.settings.time_to_leave)}
        near = [id for id, distance in distances.items() if distance <= 0.5]
        near = near if near or exit.text else list(distances)  # a guess rules nothing out
        return sorted(near, key=lambda id: (distances[id], id not in paid))[:_LIKELY]

    def identify(self, read: Read, note: Correction) -> None:
        if note.action != "entry":
            return super().identify(read, note)
        found = self.ledger.reads("id = ? AND role IN (?, ?)", note.value, ENTRY, HELD + ENTRY)
        stay = self.ledger.record_of(note.value)
        if not found or read.role.removeprefix(HELD) != EXIT or (stay and stay["left"]):
            raise ValueError("that is no entry which awaits its exit")
        entry = found[0]
        # The exit may have been misread as a car that is inside, whose stay must not change.
        query = "SELECT 1 FROM records WHERE plate = ? AND overdue_s IS NOT NULL AND id != ?"
        own = stay["record"] if stay else ""
        usable = [r for r in (read, entry) if r.text and not self.ledger.value(query, r.plate, own)]
        if not usable:
            raise ValueError("neither plate can be this vehicle's; first give its plate")
        text = max(usable, key=lambda one: one.strength).text
        plate = dataclasses.replace(note, action="plate", value=text)
        super().identify(read, plate)
        if entry.is_held:
            self.ledger.replace_read(
                dataclasses.replace(self.ledger.as_it_came(entry.id), role=ENTRY)
            )
        self.correct(entry.id, dataclasses.replace(plate, id=None))

    def admitted(self, news: list[Read]) -> None:
        """What a vehicle does now may show that it did not do as it seemed at a gate before."""
        read = news[-1]
        if earlier := self._exit_in_vain(read):
            held = dataclasses.replace(self.ledger.as_it_came(earlier.id), role=HELD + EXIT)
            news = [earlier, self.ledger.replace_read(held), *news]
        other = {ENTRY: EXIT, EXIT: ENTRY}.get(read.role) if self.settings.gates else None
        query = """SELECT id, role FROM reads WHERE plate = ? AND time_s < ? AND time_s > ?
            AND +role IN (?, ?, ?) ORDER BY time_s DESC LIMIT 1"""
        since_s = read.time_s - self.settings.longest_stay
        last = (
            other
            and self.ledger.run(
                query, read.plate, read.time_s, since_s, ENTRY, EXIT, HELD + other
            ).fetchone()
        )
        is_inside = other and self.ledger.value(
            "SELECT 1 FROM records WHERE plate = ? AND overdue_s IS NOT NULL", read.plate
        )
        if last and last[1].startswith(HELD) and bool(is_inside) == (other == EXIT):
            passed = dataclasses.replace(
                self.ledger.as_it_came(last[0]), role=other or "", was_refused=True
            )
            news = [self.ledger.replace_read(passed), *news]
        super().admitted(news)
        # An exit without an entry is one of the vehicles that only a count by hand knew of.
        noted = self.ledger.noted(_OCCUPANCY, {})
        is_counted = read.role == EXIT and not self._has_own_places(read)
        if is_counted and noted.get("offset", 0) > 0 and self.ledger.record(read.id):
            self.ledger.note(_OCCUPANCY, noted | {"offset": noted["offset"] - 1})

    def validate(self, record: Record, note: Correction) -> Record:
        """Takes an amount or a time off a stay, once for each shop. Returns its quote."""
        if note.action not in VALIDATIONS or int(note.value) <= 0:
            raise ValueError("give an amount or a time above 0")
        if record["state"] not in ("inside", "due"):
            raise ValueError(f"the stay is {record['state']}, so there is nothing to take off")
        id = derived_id("validation", record["record"], note.who)
        if not (earlier := self.ledger.entry(id)):
            (record,) = self.correct(record["record"], dataclasses.replace(note, id=id))
        elif (earlier.action, earlier.value) != (note.action, note.value):
            raise ConflictError(f"{note.who} has already validated this stay")
        return payments.as_of(self, record, note.time_s)


def _distance(first: str, second: str) -> float:
    """The share of characters that differ. Most plates have too few in common to need the sum."""
    longest = max(len(first), len(second))
    if 2 * sum(char in second for char in first) < longest:
        return 1
    return edit_distance(first, second) / longest
