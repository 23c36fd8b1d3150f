"""`alprd watchlist`"""

from typing import Annotated

import typer

from alprd.apps.listing import selection
from alprd.cli import options
from alprd.cli.apps import desk
from alprd.cli.apps.browsing import command_group, show
from alprd.cli.apps.tables import print_csv
from alprd.cli.console import fail

group = command_group("watchlist", "Alerts, and crossings.", ("open", "confirmed", "dismissed"))


@group.command()
def correct(
    id: desk.Id,
    why: desk.Why,
    plate: desk.RightPlate = None,
    accept: Annotated[bool, typer.Option("--accept", help="The alert was right.")] = False,
    dismiss: desk.Dismiss = False,
    who: desk.Who = None,
    config: desk.Config = desk.DEFAULT_CONFIG,
) -> None:
    """Append a correction, which closes an alert."""
    desk.correct("watchlist", config, id, who, why, plate=plate, accept=accept, dismiss=dismiss)


@group.command()
def crossings(
    plate: options.Plate = None,
    since: options.Since = None,
    until: options.Until = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV with a header.")] = False,
    config: desk.Config = desk.DEFAULT_CONFIG,
) -> None:
    """Print every passage at the entries and exits, with its way."""
    if as_json and as_csv:
        fail("choose one of --json and --csv")
    with desk.application("watchlist", config) as app:
        found = app.crossings(*selection(app, since, until, plate))
        if as_csv:
            print_csv("crossings", app.settings.time_zone, found)
        else:
            show("crossings", app, found, as_json)
