"""`alprd erase`"""

from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.console import INPUT_FAILED, clear_errors, fail
from alprd.feed import erase as erasing
from alprd.text import normalise


def erase(
    plate: Annotated[str, typer.Argument(help="The whole plate. O and 0 count as one.")],
    data_dir: options.DataDir = Path("data"),
) -> None:
    """Remove a plate's events and pictures for good. The daemon may be running."""
    if not normalise(plate) or set(plate) & set("*?"):
        fail(f'"{plate}" is no plate: give its letters and digits, without wildcards')
    with clear_errors():
        erased = erasing.erase(data_dir, normalise(plate))
    print(f"Erased {erased.events} events and {erased.pictures} pictures of {normalise(plate)}")
    if erased.unreachable:
        names = ", ".join(map(str, erased.unreachable))
        advice = "delete the damaged files, and for a -wal file erase again"
        fail(f"the plate may still be in {names}; {advice}", INPUT_FAILED)
