"""Errors and progress, on standard error."""

import contextlib
import sqlite3
import sys
from collections.abc import Iterator
from typing import NoReturn

import typer
from rich.console import Console
from rich.progress import Progress

INPUT_FAILED, WRONG_USAGE = 1, 2


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def fail(message: object, status: int = WRONG_USAGE) -> NoReturn:
    say(f"alprd: {message}")
    raise typer.Exit(status)


def cause(error: Exception) -> str:
    """An error's text without the file name that OSError adds."""
    return str(getattr(error, "strerror", None) or error)


@contextlib.contextmanager
def clear_errors() -> Iterator[None]:
    """Ends the command with a one-line error in place of a traceback."""
    try:
        yield
    except BrokenPipeError:
        raise
    except ValueError as error:
        fail(error)
    except OSError as error:
        fail(f"{error.filename}: {cause(error)}" if error.filename else error, INPUT_FAILED)
    except sqlite3.Error as error:
        fail(f"the journal or a ledger cannot be used: {error}", INPUT_FAILED)


def progress_bar() -> Progress:
    """Shows only on a terminal, and leaves no trace."""
    return Progress(
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        # Results that are piped elsewhere must not be drawn into the bar's stream.
        redirect_stdout=sys.stdout.isatty(),
    )
