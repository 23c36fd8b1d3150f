"""Records as the columns of tables and exports."""

from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from typing import Any

from alprd.apps.billing.money import show
from alprd.csv_table import BYTE_ORDER_MARK, csv_lines
from alprd.feed.events import unix_time
from alprd.vehicle import Vehicle
from alprd.vehicle_words import described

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
_EXPORTED = "confidence camera camera_node passage revision vehicle_type colour mismatch"
_LACKS = {"crossings": ("revision", "mismatch"), "toll": ("mismatch",)}
_TIMES = "time", "passed", "entered", "left"


def cell(record: dict[str, Any], column: str, zone: tzinfo, exported: bool) -> Any:
    value = record.get(column)
    if record.get(f"{column}_minor") is not None:
        return show(record[f"{column}_minor"], record["currency"])
    if column in _TIMES and value:
        moment = datetime.fromtimestamp(unix_time(value), zone)
        # The offset tells the two halves of a repeated hour apart.
        return moment.isoformat(" ", "seconds") if exported else f"{moment:%Y-%m-%d %H:%M:%S}"
    if column in ("vehicle_type", "colour"):
        return (record.get("vehicle") or {}).get(column.removeprefix("vehicle_"))
    if column == "mismatch":
        return listed_as(record)
    if column == "reason" and not exported and record.get("mismatch"):
        return ", ".join(filter(None, (value, f"listed as {listed_as(record)}")))
    if column == "items":
        return "; ".join(" ".join(line) for line in item_lines(record))
    if column == "record" and not exported:
        return record[column][:_SHORT_ID]
    return " to ".join(value) if isinstance(value, list) else value


def listed_as(record: dict[str, Any]) -> str:
    """What its list says that the vehicle contradicts, such as `red van`."""
    return described(Vehicle(**record.get("mismatch") or {}))


def item_lines(record: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (
            f"{item['quantity']} x " * (item["quantity"] > 1) + item["label"],
            show(item["amount_minor"], record["currency"]),
        )
        for item in record["items"]
    ]


def csv_of(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    names = " ".join([*COLUMNS[kind], _EXPORTED * (kind in _OF_PASSAGES)])
    columns = [name for name in dict.fromkeys(names.split()) if name not in _LACKS.get(kind, ())]
    yield BYTE_ORDER_MARK
    yield from csv_lines([["plate" if name == "text" else name for name in columns]])
    yield from csv_lines([cell(r, name, zone, True) for name in columns] for r in records)
