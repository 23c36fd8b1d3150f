"""Whether a gate opens. Nothing here opens one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from alprd.apps.access.settings import Access
from alprd.apps.lists.appearance import mismatch
from alprd.apps.lists.terms import Terms
from alprd.apps.look_alikes import look_alikes
from alprd.apps.reads import Delivery, Read
from alprd.text import fold
from alprd.vehicle import Vehicle

Lookup = Callable[[tuple[Path, ...], str], list[Terms]]
GRANTS = "listed", "look_alike"


@dataclass(frozen=True)
class Decision:
    reason: str
    plate: str  # the listed one, where one matched
    row: Terms | None = None
    mismatch: dict[str, str] | None = None  # what the list says, where the vehicle differs


def decide(
    rules: Access,
    lookup: Lookup,
    is_inside: Callable[[str], bool],
    delivery: Delivery,
    gate: str,
    now_s: float,
    behind_s: float = 0,
) -> Decision:
    """`behind_s` is by how much the clock is known to be behind, so that no old permit holds."""
    read = delivery.read
    time_s = read.time_s + behind_s

    def rows(paths: tuple[Path, ...], plate: str) -> list[Terms]:
        return [terms for terms in lookup(paths, plate) if not terms.gates or gate in terms.gates]

    def holding(paths: tuple[Path, ...], plate: str) -> Terms | None:
        return next((t for t in rows(paths, plate) if t.holds(time_s, rules.time_zone)), None)

    if not delivery.is_announcement:  # the vehicle has gone, and was never read surely
        return Decision("unsure" if read.text else "no_read", read.plate)
    if abs(now_s - read.time_s) > rules.max_age_s:
        return Decision("stale", read.plate)
    if not delivery.live:
        return Decision("replayed", read.plate)
    if read.confidence < rules.min_confidence and not read.confirmed:
        return Decision("unsure", read.plate)
    plate = _listed_as(rules, lookup, read)
    for suspect in (read.plate, plate, *map(fold, read.candidates)):
        if banned := holding(rules.deny, suspect):
            return Decision("deny_list", suspect, banned)
    if not (terms := holding(rules.allow, plate)):
        listed, here = lookup(rules.allow, plate), rows(rules.allow, plate)
        causes = {
            "not_listed": not listed,
            "wrong_gate": not here,
            "outside_schedule": any(row.is_valid(time_s) for row in here),
            "not_yet_valid": any(row.from_s > time_s for row in here),
        }
        reason = next((name for name, holds in causes.items() if holds), "expired")
        return Decision(reason, plate, listed[0] if listed else None)
    differs = allowed_otherwise(rules, lookup(rules.allow, plate), read.vehicle, gate, time_s)
    way = rules.gates[gate].way
    if differs and rules.on_mismatch == "refuse" and way != "out":
        return Decision("mismatch", plate, terms, differs)
    if rules.anti_passback and way == "in" and is_inside(plate):
        return Decision("passback", plate, terms, differs)
    reason = "listed" if plate == read.plate else "look_alike"
    return Decision(reason, plate, terms, differs)


def allowed_otherwise(
    rules: Access, rows: list[Terms], seen: Vehicle, gate: str, time_s: float
) -> dict[str, str] | None:
    """What a plate's rows say of its vehicle, where all that hold there and then differ."""
    here = (row for row in rows if not row.gates or gate in row.gates)
    return mismatch([row.appearance for row in here if row.holds(time_s, rules.time_zone)], seen)


def _listed_as(rules: Access, lookup: Lookup, read: Read) -> str:
    """Its own plate, or where allowed the one listed plate that it could be a misread of."""
    if rules.match == "exact" or lookup(rules.allow, read.plate):
        return read.plate
    twins = [plate for plate in look_alikes(read.plate, 1) if lookup(rules.allow, plate)]
    return twins[0] if len(twins) == 1 else read.plate
