"""The `alprd` command."""

import gc
import importlib
import logging
import sys
from collections.abc import Iterable
from typing import Annotated

import typer

import alprd

# Each is a module of this package, which holds a function of its own name or a `group`.
_COMMANDS = {
    module.rpartition(".")[2]: module
    for module in (
        *("demo.demo", "read", "site.run", "feed.tail", "site.check", "site.probe"),
        *("feed.trigger", "feed.events", "feed.erase", "feed.keygen"),
        *("site.init", "site.reload", "site.certificate"),
        *("site.backup", "site.restore", "site.clock", "site.users", "site.tokens"),
        *("evaluate", "train", "explain", "gpu.gpu", "site.worker"),
        *("apps.parking", "apps.toll", "apps.access", "apps.watchlist"),
    )
}


def build(names: Iterable[str] = _COMMANDS) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        module = importlib.import_module(f"alprd.cli.{_COMMANDS[name]}")
        if hasattr(module, "group"):
            app.add_typer(module.group)
        else:
            app.command()(getattr(module, name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"alprd {alprd.__version__}")
        raise typer.Exit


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
    # Loading every command would take longer than reading twenty photos.
    named = [name for name in sys.argv[1:2] if name in _COMMANDS]
    try:
        build(named or _COMMANDS)(prog_name="alprd")
    finally:
        gc.freeze()  # and the last collection would take longer than reading a photo
