"""Records as tables for people, and as CSV for spreadsheets."""

import csv
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import Any

from alprd.cli.console import say
from alprd.cli.lines import printable
from alprd.feed.events import unix_time
from alprd.table import safe_cell

_SHORT_ID = 10
# The columns of each table. An export has these too, and then the further ones.
_COLUMNS = {
    "parking": ("record state text entered left fee paid due reason", "currency items"),
    "toll": ("record state text passed gantries account class fee reason", "currency items"),
    "access": ("record state text passed gate name reason", "listed wiegand26"),
    "watchlist": ("record state text passed camera match listed priority reason", "candidate past"),
    "crossings": ("passed way text camera", ""),
    "corrections": ("time passage action value by why", ""),
}
_EXPORTED = "confidence camera camera_node passage revision"
_TIMES = "time", "passed", "entered", "left"


def _cell(record: dict[str, Any], column: str, zone: tzinfo, exported: bool) -> Any:
    from alprd.apps.money import show

    value = record.get(column)
    if f"{column}_minor" in record:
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
    from alprd.apps.money import show

    return [
        (
            f"{item['quantity']} x " * (item["quantity"] > 1) + item["label"],
            show(item["amount_minor"], record["currency"]),
        )
        for item in record["items"]
    ]


def print_aligned(rows: Sequence[Sequence[str]]) -> None:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def print_records(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> None:
    columns = _COLUMNS[kind][0].split()
    rows = [[str(_cell(r, column, zone, False) or "-") for column in columns] for r in records]
    headings = [{"text": "plate", "record": "id"}.get(name, name).upper() for name in columns]
    print_aligned([headings, *rows]) if rows else say("Nothing matches.")


def print_csv(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> None:
    names = " ".join([*_COLUMNS[kind], _EXPORTED * (kind != "corrections")])
    columns = [
        name for name in dict.fromkeys(names.split()) if (kind, name) != ("crossings", "revision")
    ]
    # Without the byte-order mark, Excel takes UTF-8 for the system's code page.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    sys.stdout.write("\ufeff")
    writer = csv.writer(sys.stdout)
    writer.writerow(["plate" if name == "text" else name for name in columns])
    writer.writerows([safe_cell(_cell(r, name, zone, True)) for name in columns] for r in records)
