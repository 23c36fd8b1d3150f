"""The `alprd` command."""

import gc
import logging
from typing import Annotated

import typer

import alprd
from alprd.cli import (
    check,
    demo,
    erase,
    evaluate,
    events,
    keygen,
    probe,
    read,
    run,
    tail,
    train,
    trigger,
)
from alprd.cli.apps import access, parking, toll, watchlist

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    read.read,
    run.run,
    tail.tail,
    check.check,
    probe.probe,
    trigger.trigger,
    events.events,
    erase.erase,
    keygen.keygen,
    evaluate.evaluate,
    train.train,
):
    app.command()(command)
for group in (parking.group, toll.group, access.group, watchlist.group):
    app.add_typer(group)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"alprd {alprd.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Reads licence plates from cameras, photos and videos, and publishes them over ZeroMQ."""


def main() -> None:
    logging.basicConfig(format="alprd: %(message)s")
    # Imports make millions of objects and no garbage, so collecting often only slows the start.
    gc.set_threshold(100_000)
    try:
        app(prog_name="alprd")
    finally:
        gc.freeze()  # and the last collection would take longer than reading a photo
