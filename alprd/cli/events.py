"""`alprd events`"""

import contextlib
import csv
import json
import re
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.console import clear_errors, fail, say
from alprd.cli.lines import event_line
from alprd.feed.events import Event
from alprd.feed.journal import Journal
from alprd.feed.search import Query, search

_COLUMNS = (
    *("seq", "time", "type", "camera", "text", "confidence", "region", "direction"),
    *("first_seen", "last_seen", "frames", "trigger", "state", "reason", "id", "passage", "node"),
)
_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_WHEN = "2026-01-31, 2026-01-31T08:15 (local unless it ends in Z or an offset), or 2h ago as 2h"


def events(
    plate: Annotated[str | None, typer.Option(help="A plate; * and ? are wildcards.")] = None,
    camera: Annotated[str | None, typer.Option(help="A camera's name.")] = None,
    kinds: Annotated[
        list[str] | None, typer.Option("--type", help="An event type, such as passage. Repeatable.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="TIME", help=f"From: {_WHEN}.")] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Before this time.")] = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the newest N.")] = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV with a header.")] = False,
    pictures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the events' pictures there, as ID.jpg.")
    ] = None,
    data_dir: options.DataDir = Path("data"),
) -> None:
    """Search the journal, oldest first. The daemon need not be running."""
    if as_json and as_csv:
        fail("choose one of --json and --csv")
    with clear_errors(), contextlib.closing(Journal.existing(data_dir)) as journal:
        query = Query(plate, camera, tuple(kinds or ()), _moment(since), _moment(until), last)
        table = csv.DictWriter(sys.stdout, _COLUMNS, extrasaction="ignore", lineterminator="\n")
        if as_csv:
            table.writeheader()
        found = False
        for event in search(journal, query):
            found = True
            if pictures:
                _save_pictures(journal, event, pictures)
            if as_csv:
                table.writerow(event)
            else:
                print(json.dumps(event) if as_json else event_line(event))
    if not found:
        say("No events match.")


def _moment(typed: str | None) -> float | None:
    if typed is None:
        return None
    if ago := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", typed.strip()):
        return time.time() - float(ago[1]) * _UNITS_S[ago[2]]
    try:
        return datetime.fromisoformat(typed.strip()).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(f'"{typed}" is no time; write {_WHEN}') from None


def _save_pictures(journal: Journal, event: Event, folder: Path) -> None:
    for id in filter(None, event.get("evidence", {}).values()):
        if jpeg := journal.picture(id):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (folder / f"{Path(id).name}.jpg").write_bytes(jpeg)
        else:
            say(f"alprd: the picture {id} is no longer kept")
