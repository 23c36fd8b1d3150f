"""Records as tables for people, or as CSV, on standard output."""

import json
import sys
from collections.abc import Collection, Iterable, Sequence
from datetime import tzinfo
from typing import Any

from alprd.apps.reports.listing import COLUMNS, cell, csv_of
from alprd.cli.lines import printable
from alprd.cli.stderr import fail, say

# A width that cuts nothing off: programs read these lines too.
_UNWRAPPED = 1_000_000


def print_aligned(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> None:
    """Prints plain columns, one line for each row. `right` numbers those to align right."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, columns = Table.grid(padding=(0, 2)), list(zip(*rows, strict=True))
    for number in range(len(columns)):
        table.add_column(justify="right" if number in right else "left", no_wrap=True)
    # A whole column is one cell, because rich takes far longer over many small ones.
    table.add_row(*(Text("\n".join(map(printable, column))) for column in columns))
    for line in Console(width=_UNWRAPPED).render_lines(table, pad=False) if rows else ():
        print("".join(segment.text for segment in line).rstrip())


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
