"""Charges: one for each vehicle at a gantry, or for its way from an entry to an exit."""

import dataclasses
import math
from collections.abc import Iterator
from datetime import datetime

from alprd.apps.billing import pairing
from alprd.apps.billing.application import NextEntry, stands
from alprd.apps.billing.barriers import Barriers, Verdict
from alprd.apps.billing.cases import (
    Case,
    Corrections,
    fixed_fee,
    fixed_items,
    item,
    less_refunds,
    total,
    undiscounted,
)
from alprd.apps.billing.neighbours import Roles
from alprd.apps.billing.rules import RuleBook
from alprd.apps.ledger import Correction, Ledger, Record
from alprd.apps.reads import Read, first_seen_as
from alprd.apps.settings import UNDECIDED
from alprd.apps.toll.accounts import balance_minor
from alprd.apps.toll.classes import class_for, contradicts, corrected_class
from alprd.apps.toll.settings import Toll, TollRules, rate_at
from alprd.feed.events import rfc3339
from alprd.vehicle_words import vehicle_in


class TollApplication(Barriers[Toll, TollRules]):
    event_type, open_state = "toll", "travelling"
    actions = "plate", "class", "fee", "accept", "dismiss"
    fee_at_gate = "fee"

    def __init__(self, settings: Toll, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self.currency, self.rules = settings.currency, RuleBook(ledger, TollRules, settings)
        self.roles = Roles(settings.same_vehicle, settings.entries, settings.ends)

    def longest_s(self, first: Read) -> float:
        rules = self.rules[first.rules]
        return rules.longest_trip if first.role in rules.ends else 0

    def margin_s(self, first: Read) -> float:
        return self.rules[first.rules].same_vehicle

    def wants_pictures(self, read: Read) -> bool:
        unsure = not read.text or read.confidence < self.settings.min_confidence
        is_disputed = any(
            contradicts(self.settings, listed_class, read.vehicle_type)
            for _, listed_class in self._accounts(read.plate, read.time_s)
        )
        return (unsure or is_disputed) and self.settings.role_of(read) is not None

    def _accounts(self, plate: str, time_s: float) -> set[tuple[str, str]]:
        """The account and the class of each row that is valid then. Either may be empty."""
        listed = self.terms(self.settings.accounts, plate)
        return {(row.account, row.vehicle_class) for row in listed if row.is_valid(time_s)}

    def correct(self, typed_id: str, correction: Correction) -> list[Record]:
        """Accepting a disputed class confirms it. Accepting for another reason does not."""
        record = self.ledger.record_of(self.subject(typed_id)[0]) or {}
        if correction.action == "accept" and record.get("reason") == "class_mismatch":
            own = {"read": record["record"], "action": "class", "value": record["class"]}
            self.ledger.add_correction(dataclasses.replace(correction, **own, id=None))
        return super().correct(typed_id, correction)

    def _is_entry(self, read: Read) -> bool:
        return read.role in self.rules[read.rules].entries

    def cases(
        self, reads: list[Read], corrections: Corrections, next_entry_s: NextEntry
    ) -> Iterator[Case]:
        ends = []
        for crossing in pairing.crossings(reads, self.margin_s):
            best, first = crossing.best, crossing.reads[0]
            if not best.text:
                yield Case(crossing.reads, first, doubt="no_read")
            elif best.role in self.rules[first.rules].ends:
                ends.append(crossing)
            else:
                doubts = {
                    "no_direction": best.role == UNDECIDED,
                    "maybe_double": crossing.maybe_double,
                }
                yield self._case(crossing.reads, first, None, doubts)
        for visit in pairing.visits(ends, self._is_entry, self.longest_s, next_entry_s):
            start, end = visit.ends
            is_long = start and end and end.time_s - start.time_s > self.longest_s(start)
            sides = [side for side in (visit.entry, visit.exit) if side]
            unconfirmed = not any(read.accepted for read in visit.reads)
            doubts = {
                "no_entry": not start,
                "no_exit": not end and visit.until_s < math.inf,
                "too_long": bool(is_long) and unconfirmed,
                "interrupted": visit.interrupted and unconfirmed,
                "maybe_double": all(side.has_twin for side in sides)
                and any(side.maybe_double for side in sides),
            }
            yield self._case(visit.reads, start, end, doubts)

    def _case(
        self, reads: list[Read], start: Read | None, end: Read | None, doubts: dict[str, bool]
    ) -> Case:
        best, least = (
            max(reads, key=lambda read: read.strength),
            self.rules[reads[0].rules].min_confidence,
        )
        doubts["unsure"] = not best.confirmed and best.confidence < least
        return Case(reads, start, end, next((name for name in doubts if doubts[name]), None))

    def case_of(self, record: Record) -> Case:
        reads = self.ledger.reads("record = ?", record["record"])
        end = next((read for read in reads if read.role in record["gantries"][1:]), None)
        return Case(reads, reads[0], end, record["reason"])

    def bill(self, case: Case, corrections: list[Correction], old: Record | None) -> Record:
        first, fee = case.reads[0], fixed_fee(corrections)
        way = [read.role for read in (case.start, case.end) if read] or [first.role]
        facts = {"passed": rfc3339(first.time_s), "gantries": way}
        rules, seen = self.rules[first.rules], self.as_paid(first_seen_as(case.reads), corrections)
        accounts = self._accounts(case.best.plate, first.time_s)
        by_hand, standing, is_billed = corrected_class(corrections), None, False
        # A late read may tell the type, and so change the class.
        if (
            old
            and stands(old, case, **facts)
            and (not rules.type_classes or seen.type == vehicle_in(old).type)
        ):
            accounts, is_billed = {(old["account"] or "", old["class"])}, True
            standing = undiscounted(old["items"]) if by_hand in (None, old["class"]) else None
        account, listed_class = min(accounts) if len(accounts) == 1 else ("", "")
        vehicle_class = by_hand or listed_class or class_for(rules, seen.type)
        is_disputed = not (by_hand or is_billed) and contradicts(rules, listed_class, seen.type)
        state, reason, items = "review", case.doubt, []
        if case.best.dismissed:
            state = "dismissed"
        elif fee:
            state, reason, items = "charged", None, fixed_items(fee)
        elif self._is_entry(first) and not case.end and not case.doubt:
            state = "travelling"
        elif not case.doubt and is_disputed:
            reason = "class_mismatch"
        elif not case.doubt:
            items = standing or ([] if len(accounts) > 1 else self._items(case, way, vehicle_class))
            reason = None if items else "two_accounts" if len(accounts) > 1 else "no_price"
            state = "review" if reason else "charged"
        items = items and less_refunds(items, corrections)
        paid_minor = sum(correction.paid_minor for correction in corrections)
        # Without a barrier, charges are collected elsewhere, so nobody here knows what is due.
        has_money = any(correction.paid_minor for correction in corrections)
        is_collected = has_money or (not account and any(map(self.settings.gate_of, case.reads)))
        owes = is_collected and state in ("charged", "dismissed")
        return facts | {
            "state": state,
            "reason": reason,
            "account": account or None,
            "class": vehicle_class,
            "vehicle": vars(seen),
            "items": items,
            "paid_minor": paid_minor,
            "due_minor": total(items) - paid_minor if owes else None,
        }

    def _items(self, case: Case, way: list[str], vehicle_class: str) -> list[Record]:
        """A missing price is taken from the present rules, once someone has accepted it."""
        first = case.reads[0]
        for rules in (self.rules[first.rules], *[self.settings] * case.is_accepted):
            if rates := rules.rates(way):
                rate = rate_at(rates, datetime.fromtimestamp(first.time_s, rules.time_zone))
                label = ", ".join(filter(None, [" to ".join(way), rate.name, vehicle_class]))
                if (price := rate.price_minor(vehicle_class)) is not None:
                    return [item(label, price)]
        return []

    def quote(self, record: Record, time_s: float) -> Record:
        if record["state"] != "charged":
            raise ValueError(f"the record {record['record']} has no fee: {record['state']}")
        if record["account"]:
            raise ValueError(f"this is billed to the account {record['account']}; pay into that")
        return record | {"due_minor": record["fee_minor"] - record.get("paid_minor", 0)}

    def is_sure(self, read: Read) -> bool:
        return super().is_sure(read) and (
            read.confirmed or read.confidence >= self.settings.min_confidence
        )

    def _due_without_plate(self, read: Read) -> Record:
        """A gantry's price needs only the class. A route's needs the entry, and so the plate."""
        rules = self.rules[read.rules]
        if read.text or read.role in rules.ends:
            return {}
        items = self._items(Case([read], read), [read.role], class_for(rules, read.vehicle_type))
        return {"due_minor": total(items)} if total(items) else {}

    def can_charge_without_plate(self, reads: list[Read]) -> bool:
        return any(map(self.settings.gate_of, reads))

    def judge(self, read: Read, is_sure: bool) -> Verdict:
        if denial := self.denial(read):
            return denial
        if not is_sure:
            return Verdict("unsure", is_doubt=True, details=self._due_without_plate(read))
        charge = self.preview(read)
        details = {"name": charge["account"], "stay": charge["record"]}
        if charge["state"] != "charged":
            is_entry = charge["state"] == self.open_state
            if charge["reason"] == "class_mismatch":
                details["account_class"] = charge["class"]
            return Verdict(charge["reason"] or "entry", is_entry, not is_entry, details)
        due_minor, limit = charge["fee_minor"] - charge["paid_minor"], self.settings.credit_limit
        if not charge["account"]:
            reason = "unpaid" if due_minor > 0 else "paid" if charge["paid_minor"] else "free"
            return Verdict(
                reason, due_minor <= 0, details=details | {"due_minor": max(0, due_minor)}
            )
        balance = balance_minor(self.ledger, charge["account"], self.currency)
        # A vehicle that is reported twice has been charged already.
        balance += (self.ledger.record(charge["record"]) or {}).get("fee_minor", 0)
        if limit is not None and balance - due_minor < -limit:
            return Verdict("no_credit", details=details)
        return Verdict("account", opens=True, details=details)
