"""`alprd watchlist`"""

from typing import Annotated

import typer

from alprd.apps.reports import queries
from alprd.apps.reports.queries import Selection
from alprd.cli import options
from alprd.cli.apps import session
from alprd.cli.apps.browsing import command_group
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.tables import print_report

group = command_group("watchlist", "Alerts, and crossings.", ("open", "confirmed", "dismissed"))


@group.command()
def correct(
    id: session.Id,
    why: session.Why,
    plate: session.RightPlate = None,
    accept: Annotated[bool, typer.Option("--accept", help="The alert was right.")] = False,
    dismiss: session.Dismiss = False,
    acknowledge: Annotated[
        bool, typer.Option("--acknowledge", help="It was seen, and stays open.")
    ] = False,
    who: session.Who = None,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Append a correction, which closes an alert."""
    session.correct(
        "watchlist",
        config,
        id,
        who,
        why,
        plate=plate,
        accept=accept,
        dismiss=dismiss,
        acknowledge=acknowledge,
    )


@group.command()
def crossings(
    plate: options.Plate = None,
    since: options.Since = None,
    until: options.Until = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Print every passage at the entries and exits, with its way."""
    with session.application("watchlist", config) as app:
        found = queries.crossings(app, Selection(since, until, plate))
        print_report("crossings", app.settings.time_zone, found, as_json, as_csv)
