"""Choosing records, and setting them out in columns."""

from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from typing import Any

from alprd.apps.billing.money import show
from alprd.apps.ledger.corrections import MONEY, Correction
from alprd.apps.times import show_duration
from alprd.csv_table import BYTE_ORDER_MARK, csv_lines
from alprd.feed.events import rfc3339, unix_time
from alprd.feed.search import plate_pattern
from alprd.moments import moment_s

_SHORT_ID = 10
# The columns of each table. An export has these too, and then the further ones.
COLUMNS = {
    "parking": ("record state text entered left fee paid due reason", "currency items"),
    "toll": (
        "record state text passed gantries account class fee reason",
        "currency items paid due",
    ),
    "access": ("record state text passed gate name reason", "listed wiegand26"),
    "watchlist": ("record state text passed camera match listed priority reason", "candidate past"),
    "crossings": ("passed way text camera", ""),
    "corrections": ("time passage action value by why", "id method"),
    "statements": ("account currency opening trips charged paid closing", ""),
    **{
        by: (f"{by} currency payments paid refunded reversed taken{more}", "")
        for kinds, more in ((("day", "month", "shift"), " bills billed"), (("user", "method"), ""))
        for by in kinds
    },
}
_OF_PASSAGES = "parking", "toll", "access", "watchlist", "crossings"
_AMOUNTS = *MONEY, "fee", "lost_entry", "waive", "amount_off"
_EXPORTED = "confidence camera camera_node passage revision"
_TIMES = "time", "passed", "entered", "left"


def cell(record: dict[str, Any], column: str, zone: tzinfo, exported: bool) -> Any:
    value = record.get(column)
    if record.get(f"{column}_minor") is not None:
        return show(record[f"{column}_minor"], record["currency"])
    if column in _TIMES and value:
        moment = datetime.fromtimestamp(unix_time(value), zone)
        # The offset tells the two halves of a repeated hour apart.
        return moment.isoformat(" ", "seconds") if exported else f"{moment:%Y-%m-%d %H:%M:%S}"
    if column == "items":
        return "; ".join(" ".join(line) for line in item_lines(record))
    if column == "record" and not exported:
        return record[column][:_SHORT_ID]
    return " to ".join(value) if isinstance(value, list) else value


def item_lines(record: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (
            f"{item['quantity']} x " * (item["quantity"] > 1) + item["label"],
            show(item["amount_minor"], record["currency"]),
        )
        for item in record["items"]
    ]


def span_s(app: Any, since: str | None, until: str | None) -> tuple[float | None, float | None]:
    """Two times as people type them, in the application's time zone."""
    zone = app.settings.time_zone
    return moment_s(since or None, zone), moment_s(until or None, zone)


def selection(app: Any, since: str | None, until: str | None, plate: str | None = None) -> tuple:
    """A condition in SQL, and then its values."""
    since_s, until_s = span_s(app, since, until)
    terms = {
        "time_s >= ?": since_s,
        "time_s < ?": until_s,
        "plate GLOB ?": None if plate is None else plate_pattern(plate),
    }
    used = {term: value for term, value in terms.items() if value is not None}
    return " AND ".join(used) or "1", *used.values()


def history(app: Any, where: str, *values: object) -> Iterator[dict]:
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


def with_history(app: Any, record: dict[str, Any]) -> dict[str, Any]:
    own = "read IN (SELECT id FROM reads WHERE record = ?)"
    return record | {"corrections": list(history(app, own, record["record"]))}


def csv_of(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    names = " ".join([*COLUMNS[kind], _EXPORTED * (kind in _OF_PASSAGES)])
    columns = [
        name for name in dict.fromkeys(names.split()) if (kind, name) != ("crossings", "revision")
    ]
    yield BYTE_ORDER_MARK
    yield from csv_lines([["plate" if name == "text" else name for name in columns]])
    yield from csv_lines([cell(r, name, zone, True) for name in columns] for r in records)
