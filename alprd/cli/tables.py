"""Records as tables for people, or as CSV, on standard output."""

import json
import sys
from collections.abc import Iterable, Sequence
from datetime import tzinfo
from typing import Any

from alprd.apps.reports.listing import COLUMNS, cell, csv_of
from alprd.cli.lines import printable
from alprd.cli.stderr import fail, say


def print_aligned(rows: Sequence[Sequence[str]]) -> None:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def _shown(value: object) -> str:
    return "-" if value in (None, "") else str(value)


def print_records(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> None:
    columns = COLUMNS[kind][0].split()
    rows = [[_shown(cell(r, column, zone, False)) for column in columns] for r in records]
    headings = [{"text": "plate", "record": "id"}.get(name, name).upper() for name in columns]
    print_aligned([headings, *rows]) if rows else say("Nothing matches.")


def print_csv(kind: str, zone: tzinfo, records: Iterable[dict[str, Any]]) -> None:
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    sys.stdout.writelines(csv_of(kind, zone, records))


def print_report(
    kind: str, zone: tzinfo, rows: Iterable[dict[str, Any]], as_json: bool, as_csv: bool
) -> None:
    if as_json and as_csv:
        fail("choose one of --json and --csv")
    if as_json:
        sys.stdout.writelines(f"{json.dumps(row)}\n" for row in rows)
    else:
        (print_csv if as_csv else print_records)(kind, zone, rows)
