"""Searching the journal."""

from collections.abc import Iterator
from dataclasses import dataclass

from alprd.feed.events import Event, decode
from alprd.feed.journal import Journal
from alprd.text import fold, normalise

_PAGE = 1000
# Of events as CSV.
COLUMNS = (
    *("seq", "time", "type", "camera", "text", "confidence", "region", "direction"),
    *("first_seen", "last_seen", "frames", "trigger", "state", "reason", "id", "passage", "node"),
)


@dataclass(frozen=True)
class Query:
    plate: str | None = None  # as typed; * and ? are wildcards
    camera: str | None = None
    types: tuple[str, ...] = ()
    since_s: float | None = None
    until_s: float | None = None  # exclusive
    last: int | None = None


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
        "plate IS NOT NULL AND plate GLOB ?" if wild else "plate = ?": pattern,
        "camera = ?": query.camera,
        "time_s >= ?": query.since_s,
        "time_s < ?": query.until_s,
    }
    used = {term: value for term, value in terms.items() if value is not None}
    kinds = f"type IN ({','.join('?' * len(query.types))})" if query.types else "1"
    # Even a scan of the plates' index beats the others, which would have to fetch every row.
    table = "events INDEXED BY events_by_plate" if pattern else "events"
    numbers = journal.database.execute(
        f"SELECT seq FROM {table} WHERE {' AND '.join([*used, kinds])}"
        " ORDER BY time_s DESC, seq DESC LIMIT ?",
        (*used.values(), *query.types, query.last or -1),
    ).fetchall()
    # Fetched in short reads: a long one, held open by a pager, would let the log grow unbounded.
    while page := [seq for (seq,) in numbers[: -_PAGE - 1 : -1]]:
        del numbers[-_PAGE:]
        select = f"SELECT seq, body FROM events WHERE seq IN ({','.join('?' * len(page))})"
        bodies = dict(journal.database.execute(select, page))
        yield from (decode(bodies[seq]) for seq in page if seq in bodies)
