"""Searching the journal."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from alprd.feed.events import Event, EventType, decode
from alprd.feed.journal import Journal
from alprd.text import fold, normalise
from alprd.vehicle import Vehicle
from alprd.vehicle_words import colour_named, type_named, vehicle_in

_PAGE = 1000
_TYPES = *get_args(EventType), "erased"
# Of events as CSV.
COLUMNS = (
    *("seq", "time", "type", "camera", "text", "confidence", "region", "direction"),
    *("first_seen", "last_seen", "frames", "trigger", "state", "reason", "id", "passage", "node"),
)
# These come after all others, so that no older column moves.
VEHICLE_COLUMNS = "vehicle_type", "colour"
_OF_VEHICLE = "json_extract(CAST(body AS TEXT), '$.vehicle.{}') = ?"


@dataclass(frozen=True)
class Query:
    plate: str | None = None  # as typed; * and ? are wildcards
    camera: str | None = None
    types: tuple[str, ...] = ()
    since_s: float | None = None
    until_s: float | None = None  # exclusive
    last: int | None = None
    also: tuple[str, ...] = ()  # ids of events that count as showing the plate
    vehicle_type: str | None = None  # as typed
    colour: str | None = None

    def __post_init__(self) -> None:
        check_types(self.types)
        self.vehicle()

    def vehicle(self) -> Vehicle:
        """What is sought, in the events' own words. Raises ValueError."""
        return Vehicle(
            None if self.vehicle_type is None else type_named(self.vehicle_type),
            None if self.colour is None else colour_named(self.colour),
        )


def csv_row(event: dict[str, Any], columns: Iterable[str]) -> list[object]:
    seen = vehicle_in(event)
    return list(map((event | {"vehicle_type": seen.type, "colour": seen.colour}).get, columns))


def check_types(types: Iterable[str]) -> None:
    if unknown := [kind for kind in types if kind not in _TYPES]:
        raise ValueError(f'"{unknown[0]}" is no event type; use {", ".join(_TYPES)}')


def plate_pattern(typed: str) -> str:
    pattern = "".join(char if char in "*?" else fold(normalise(char)) for char in typed)
    if not pattern:
        raise ValueError(f'"{typed}" is no plate: it has no Latin letters or digits')
    return pattern


def search(journal: Journal, query: Query) -> Iterator[Event]:
    """Matching events in order of time."""
    pattern = None if query.plate is None else plate_pattern(query.plate)
    wild = pattern is not None and not pattern.isalnum()
    terms = {
        "camera = ?": query.camera,
        "time_s >= ?": query.since_s,
        "time_s < ?": query.until_s,
        "type IN (SELECT value FROM json_each(?))": json.dumps(query.types)
        if query.types
        else None,
        **{_OF_VEHICLE.format(name): value for name, value in vars(query.vehicle()).items()},
    }

    def newest(table: str, own: dict[str, str | None]) -> list[tuple[float, int]]:
        used = {term: value for term, value in (own | terms).items() if value is not None}
        where, order = " AND ".join(used) or "1", "time_s DESC, seq DESC LIMIT ?"
        select = f"SELECT time_s, seq FROM {table} WHERE {where} ORDER BY {order}"
        return journal.database.execute(select, (*used.values(), query.last or -1)).fetchall()

    # Even a scan of the plates' index beats the others, which would have to fetch every row.
    table = "events INDEXED BY events_by_plate" if pattern else "events"
    numbers = newest(
        table, {"plate IS NOT NULL AND plate GLOB ?" if wild else "plate = ?": pattern}
    )
    if query.also:
        others = newest(
            "events", {"id IN (SELECT value FROM json_each(?))": json.dumps(query.also)}
        )
        numbers = sorted({*numbers, *others}, reverse=True)[: query.last]
    # Fetched in short reads: a long one, held open by a pager, would let the log grow unbounded.
    while page := [seq for _, seq in numbers[: -_PAGE - 1 : -1]]:
        del numbers[-_PAGE:]
        select = f"SELECT seq, body FROM events WHERE seq IN ({','.join('?' * len(page))})"
        bodies = dict(journal.database.execute(select, page))
        yield from (decode(bodies[seq]) for seq in page if seq in bodies)
