"""`alprd events`"""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.lines import event_line
from alprd.cli.site_config import OptionalConfig, journal_folder
from alprd.cli.stderr import clear_errors, fail, say
from alprd.csv_table import csv_lines
from alprd.feed.events import Event, picture_ids
from alprd.feed.journal import Journal
from alprd.feed.search import COLUMNS, VEHICLE_COLUMNS, Query, csv_row, search
from alprd.moments import moment_s
from alprd.vehicle import TYPES


def events(
    plate: options.Plate = None,
    camera: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as entry, or north/entry.")
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="TYPE", help="Such as passage. Repeatable."),
    ] = None,
    vehicle_type: Annotated[
        str | None, typer.Option(metavar="TYPE", help=f"One of {', '.join(TYPES)}.")
    ] = None,
    colour: Annotated[
        str | None, typer.Option("--colour", metavar="COLOUR", help="Such as red or grey.")
    ] = None,
    since: options.Since = None,
    until: options.Until = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the latest N.")] = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV with a header.")] = False,
    pictures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the events' pictures there, as ID.jpg.")
    ] = None,
    data_dir: options.DataDir = None,
    config: OptionalConfig = None,
) -> None:
    """Search the journal, in order of time. The daemon need not be running."""
    if as_json and as_csv:
        fail("choose one of --json and --csv")
    data_dir = journal_folder(data_dir, config)
    with clear_errors(), contextlib.closing(Journal.existing(data_dir)) as journal:
        terms = plate, camera, tuple(kinds or ()), moment_s(since), moment_s(until), last
        query = Query(*terms, vehicle_type=vehicle_type, colour=colour)
        columns = *COLUMNS, *VEHICLE_COLUMNS
        if as_csv:
            sys.stdout.writelines(csv_lines([columns], "\n"))
        found = False
        for event in search(journal, query):
            found = True
            if pictures:
                _save_pictures(journal, event, pictures)
            if as_csv:
                sys.stdout.writelines(csv_lines([csv_row(event, columns)], "\n"))
            else:
                print(json.dumps(event) if as_json else event_line(event))
    if not found:
        say("No events match.")


def _save_pictures(journal: Journal, event: Event, folder: Path) -> None:
    for id in picture_ids(event):
        if jpeg := journal.picture(id):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (folder / f"{Path(id).name}.jpg").write_bytes(jpeg)
        else:
            say(f"alprd: the picture {id} is no longer kept")
