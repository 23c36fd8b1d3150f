"""The commands that every application has: list, review and export."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from alprd.apps.billing.payments import as_of
from alprd.apps.reports import queries
from alprd.apps.reports.queries import Selection, with_history
from alprd.cli import options
from alprd.cli.apps.session import application
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.stderr import say
from alprd.cli.tables import print_csv, print_records
from alprd.feed.journal import Journal


def show(name: str, app: Any, records: Iterable[dict], as_json: bool) -> None:
    if not as_json:
        return print_records(name, app.settings.time_zone, records)
    for record in records:
        print(json.dumps(with_history(app, record) if "record" in record else record))


def _so_far(app: Any, record: dict) -> dict:
    """A stay has no fee on record until it ends."""
    return as_of(app, record, app.now_s()) if record["state"] == "inside" else record


def _guessed(app: Any, record: dict) -> dict:
    guess = None if record.get("text") else queries.guess_for(app, record)
    return record | {"text": f"{guess}?"} if guess else record


def _save_pictures(app: Any, records: list[dict], folder: Path) -> None:
    """From the ledger, or else from this node's journal."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with contextlib.closing(Journal.existing(app.ledger.path.parents[1])) as journal:
        for record in records:
            for read in app.ledger.reads_of(record["record"]):
                # A gate decides on the arrival, and the pictures come later, with its passage.
                passage: dict = journal.event(read.id) or {}
                for kind, id in (read.evidence or passage.get("evidence") or {}).items():
                    kept = app.ledger.picture(id)
                    if jpeg := id and (kept or journal.picture(id)):
                        name = Path(f"{record['record'][:10]}-{read.id[:10]}-{kind}.jpg").name
                        (folder / name).write_bytes(jpeg)
                    elif id:
                        say(f"alprd: the picture {id} has expired, or is on another node")


def command_group(name: str, about: str, states: tuple[str, ...]) -> typer.Typer:
    group = typer.Typer(name=name, help=about, no_args_is_help=True, rich_markup_mode=None)

    @group.command("list")
    def list_records(
        plate: options.Plate = None,
        state: Annotated[
            str | None,
            typer.Option("--state", metavar="STATE", help=f"One of {', '.join(states)}."),
        ] = None,
        since: options.Since = None,
        until: options.Until = None,
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print the records, oldest first."""
        with application(name, config, lists=name == "parking" and not as_json) as app:
            if state not in (None, *states):
                raise ValueError(f'"{state}" is no state; use {", ".join(states)}')
            records = queries.records(app, Selection(since, until, plate), state)
            show(name, app, records if as_json else (_so_far(app, r) for r in records), as_json)

    @group.command()
    def review(
        pictures: Annotated[
            Path | None, typer.Option(metavar="DIR", help="Save their pictures there.")
        ] = None,
        as_json: options.Json = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print the records that wait for a person."""
        with application(name, config) as app:
            records = list(app.for_review(app.now_s()))
            show(name, app, records if as_json else [_guessed(app, r) for r in records], as_json)
            if pictures:
                _save_pictures(app, records, pictures)

    @group.command()
    def export(
        since: options.Since = None,
        until: options.Until = None,
        corrections: Annotated[
            bool, typer.Option("--corrections", help="The corrections, in place of the records.")
        ] = False,
        config: Config = DEFAULT_CONFIG,
    ) -> None:
        """Print the records as CSV that is safe to open in a spreadsheet."""
        with application(name, config) as app:
            chosen, zone = Selection(since, until), app.settings.time_zone
            if corrections:
                print_csv("corrections", zone, queries.corrections(app, chosen))
            else:
                print_csv(name, zone, queries.records(app, chosen))

    return group
