"""What the commands and the console ask of a ledger, so that they need no SQL of their own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from alprd.apps.billing.money import show
from alprd.apps.gates.vehicles import Vehicles
from alprd.apps.ledger import Ledger, Record
from alprd.apps.ledger.corrections import MONEY, Correction
from alprd.apps.times import show_duration
from alprd.feed.events import rfc3339, unix_time
from alprd.feed.search import plate_pattern
from alprd.moments import moment_s
from alprd.text import fold, normalise

_AMOUNTS = *MONEY, "fee", "lost_entry", "waive", "amount_off"
_DOUBLE_S = 300
_ACCOUNT = "json_extract(body, '$.account')"


@dataclass(frozen=True)
class Selection:
    """Each part is as a person typed it, or None for no limit."""

    since: str | None = None
    until: str | None = None  # exclusive
    plate: str | None = None  # * and ? are wildcards


def span_s(app: Any, since: str | None, until: str | None) -> tuple[float | None, float | None]:
    """Two times as people type them, in the application's time zone."""
    zone = app.settings.time_zone
    return moment_s(since or None, zone), moment_s(until or None, zone)


def _condition(app: Any, chosen: Selection) -> tuple:
    """The SQL, and then its values."""
    since_s, until_s = span_s(app, chosen.since, chosen.until)
    terms = {
        "time_s >= ?": since_s,
        "time_s < ?": until_s,
        "plate GLOB ?": None if chosen.plate is None else plate_pattern(chosen.plate),
    }
    used = {term: value for term, value in terms.items() if value is not None}
    return " AND ".join(used) or "1", *used.values()


def records(
    app: Any, chosen: Selection, state: str | None = None, last: int | None = None
) -> Iterator[Record]:
    """Oldest first, or the `last` so many, newest first. Without a `state`, all but void ones."""
    where, *values = _condition(app, chosen)
    where += " AND state = ?" if state else " AND state != ?"
    return app.ledger.records(where, *values, state or "void", last=last)


def crossings(app: Any, chosen: Selection, last: int = -1) -> Iterator[Record]:
    """A watchlist's crossings, oldest first: all of them, or the `last` so many."""
    return app.crossings(*_condition(app, chosen), last=last)


def charges_of(app: Any, payer: str, chosen: Selection) -> list[Record]:
    """The toll records in any state of a `payer`: an account, or a plate that has none."""
    where, *values = _condition(app, chosen)
    where += f" AND ({_ACCOUNT} = ? COLLATE NOCASE OR ({_ACCOUNT} IS NULL AND plate = ?))"
    return list(app.ledger.records(where, *values, payer.strip(), fold(normalise(payer))))


def with_doubles(app: Any, record: Record) -> Record:
    """A toll charge, with the ids of its plate's others at its gantries within a few minutes."""
    if record["state"] != "charged" or "gantries" not in record or not record["text"]:
        return record
    time_s = unix_time(record["passed"])
    where = "plate = ? AND time_s BETWEEN ? AND ? AND id != ? AND +state = 'charged'"
    span = time_s - _DOUBLE_S, time_s + _DOUBLE_S
    others = app.ledger.records(where, fold(record["text"]), *span, record["record"])
    ids = [other["record"] for other in others if other["gantries"] == record["gantries"]]
    return record | {"possible_doubles": ids} if ids else record


def guess_for(app: Any, record: Record) -> str | None:
    """The likeliest text of a vehicle that was not read."""
    guesses = [
        pair for read in app.ledger.reads_of(record["record"]) for pair in read.candidates.items()
    ]
    return max(guesses, key=lambda pair: pair[1])[0] if guesses else None


def account_of(app: Any, plate: str) -> str | None:
    """An account that has been charged for the plate."""
    query = f"SELECT {_ACCOUNT} FROM records WHERE plate = ? AND {_ACCOUNT} IS NOT NULL"
    return app.ledger.value(query, fold(normalise(plate)))


def corrections(app: Any, chosen: Selection) -> Iterator[Record]:
    return _history(app, *_condition(app, chosen))


def with_history(app: Any, record: Record) -> Record:
    """With its corrections, and with the charges that those may have made it repeat."""
    own = "read IN (SELECT id FROM reads WHERE record = ?)"
    history = list(_history(app, own, record["record"]))
    return (with_doubles(app, record) if history else record) | {"corrections": history}


def _history(app: Any, where: str, *values: object) -> Iterator[Record]:
    query = f"SELECT * FROM corrections WHERE {where} ORDER BY number"
    for entry in (Correction(*row[1:]) for row in app.ledger.run(query, *values).fetchall()):
        value = entry.value
        if entry.action in _AMOUNTS:
            value = show(int(value), entry.currency or app.currency)
        elif entry.action == "time_off":
            value = show_duration(int(value))
        fields = {"action": entry.action, "value": value or None, "by": entry.who, "why": entry.why}
        money = {"id": entry.id, "method": entry.method} if entry.action in MONEY else {}
        yield {"time": rfc3339(entry.time_s), "passage": entry.read} | fields | money


def vehicle_at(app: Any, gate: str) -> Record | None:
    """The vehicle at a gate for the attendant's screen, with its `likely` entries in full."""
    if not (found := Vehicles(app.ledger).at(gate)):
        return None
    vehicle = found.shown()
    likely = [
        {
            "id": read.id,
            "text": read.text or None,
            "entered": rfc3339(read.time_s),
            "pictures": [id for id in read.evidence.values() if id],
        }
        for id in vehicle.get("likely", ())
        for read in app.ledger.reads("id = ?", id)
    ]
    stay = app.ledger.record(vehicle.get("stay")) if vehicle.get("way") == "exit" else None
    return vehicle | {"likely": likely, "entered": stay and stay.get("entered")}


def was_held(ledger: Ledger, id: str) -> bool:
    """Whether the vehicle of that passage came to a barrier, and did not pass."""
    return any(read.is_held for read in ledger.reads("id = ?", id))
