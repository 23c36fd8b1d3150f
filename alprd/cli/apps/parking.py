"""`alprd parking`"""

import json
from typing import Annotated

import typer

from alprd.apps import checkout
from alprd.cli import options
from alprd.cli.apps import money, session
from alprd.cli.apps.browsing import command_group
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.stderr import fail
from alprd.feed.events import unix_time
from alprd.moments import moment_s

group = command_group(
    "parking",
    "Stays, fees and payments.",
    ("inside", "due", "settled", "review", "dismissed", "void"),
)
_Stay = Annotated[str, typer.Argument(metavar="PLATE|ID", help="A plate, or a stay's id.")]


@group.command()
def correct(
    id: session.Id,
    why: session.Why,
    plate: session.RightPlate = None,
    entered: Annotated[str | None, typer.Option(metavar="TIME", help="A missed entry.")] = None,
    left: Annotated[str | None, typer.Option(metavar="TIME", help="A missed exit.")] = None,
    fee: session.Fee = None,
    lost_entry: Annotated[
        bool, typer.Option("--lost-entry", help="Charge the fee for a lost entry.")
    ] = False,
    accept: Annotated[bool, typer.Option("--accept", help="The stay is as it seems.")] = False,
    dismiss: session.Dismiss = False,
    who: session.Who = None,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Append a correction, and work the stay out again."""
    times = {"entered": entered, "left": left}
    session.correct(
        "parking",
        config,
        id,
        who,
        why,
        plate=plate,
        **times,
        fee=fee,
        lost_entry=lost_entry,
        accept=accept,
        dismiss=dismiss,
    )


@group.command()
def quote(
    stay: _Stay,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="If not now.")] = None,
    as_json: options.Json = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Print the itemised fee of a stay, as if a car that is inside left now."""
    with session.application("parking", config, lists=True) as app:
        time_s = moment_s(at, app.settings.time_zone) or app.now_s()
        quoted = app.quote(checkout.find(app, stay), time_s)
    if at and quoted["entered"] and time_s < unix_time(quoted["entered"]):
        fail(f"--at {at} is before the car entered, at {quoted['entered']}")
    money.print_bill(quoted, as_json)


@group.command()
def validate(
    stay: _Stay,
    amount: Annotated[
        str | None, typer.Option("--amount", metavar="AMOUNT", help="Money off.")
    ] = None,
    time: Annotated[str | None, typer.Option("--time", metavar="90m", help="Time off.")] = None,
    why: session.Why = "validated",
    who: session.Who = None,
    as_json: options.Json = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Take an amount or a time off a stay. Each --by can do so once."""
    with session.application("parking", config, writing=True) as app:
        quoted = checkout.validate(app, stay, amount, time, session.signed(app, "", "", who, why))
    money.print_bill(quoted, as_json)


@group.command()
def occupancy(
    count: Annotated[
        int | None, typer.Option("--set", metavar="N", help="The count is really this.")
    ] = None,
    why: session.Why = "counted",
    who: session.Who = None,
    as_json: options.Json = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Print how many cars are inside, or set that right."""
    with session.application("parking", config, lists=True, writing=count is not None) as app:
        if count is not None:
            app.set_occupancy(count, session.signed(app, "occupancy", "", who, why))
        places, capacity = app.places(app.now_s()), app.settings.capacity
    free = f", {places['free']} of {capacity} places free" if capacity else ""
    if (own := app.settings.motorcycle_capacity) is not None:
        free += f"; motorcycles: {places['motorcycle_occupancy']} inside"
        free += f", {places['motorcycle_free']} of {own} places free"
    print(json.dumps(places) if as_json else f"{places['occupancy']} inside{free}")


money.add_commands(group, "parking")
