"""`alprd access`"""

from typing import Annotated

import typer

from alprd.cli.apps import desk
from alprd.cli.apps.browsing import command_group

group = command_group("access", "Decisions at the gates.", ("granted", "denied", "failed"))


@group.command()
def correct(
    id: desk.Id,
    why: desk.Why,
    plate: desk.RightPlate = None,
    outside: Annotated[
        bool, typer.Option("--outside", help="The vehicle is not inside, so it may enter again.")
    ] = False,
    dismiss: desk.Dismiss = False,
    who: desk.Who = None,
    config: desk.Config = desk.DEFAULT_CONFIG,
) -> None:
    """Append a correction. It takes a decision out of review, and opens no gate."""
    desk.correct("access", config, id, who, why, plate=plate, outside=outside, dismiss=dismiss)
