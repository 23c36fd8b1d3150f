"""Opening an application from the command line, and correcting its records."""

import contextlib
import getpass
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alprd.cli.site_config import configuration
from alprd.cli.stderr import clear_errors, fail

if TYPE_CHECKING:
    from alprd.apps.ledger import Correction, Record

Id = Annotated[str, typer.Argument(help="The id of a record or of one passage, or its start.")]
Who = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Who; else your login.")]
Why = Annotated[str, typer.Option("--why", metavar="TEXT", help="The reason, which is kept.")]
RightPlate = Annotated[
    str | None, typer.Option("--plate", metavar="PLATE", help="The plate that it really was.")
]
Fee = Annotated[str | None, typer.Option(metavar="AMOUNT", help="Charge this, whatever it was.")]
Dismiss = Annotated[bool, typer.Option("--dismiss", help="It needs no action, or was no vehicle.")]


@contextlib.contextmanager
def application(
    name: str, config_path: Path, lists: bool = False, writing: bool = False
) -> Iterator[Any]:
    from alprd.apps.ledger_session import opened

    config = configuration(config_path)
    with clear_errors():
        if not (settings := config.applications.get(name)):
            raise ValueError(f"{config_path} has no {name} section")
        with opened(config.data_dir, name, settings, lists, writing) as app:
            yield app


def signed(
    app: Any,
    action: str,
    value: str,
    who: str | None,
    why: str,
    id: str | None = None,
    method: str | None = None,
) -> "Correction":
    from alprd.apps import ledger_session

    who = who or os.environ.get("SUDO_USER") or getpass.getuser()
    return ledger_session.signed(app, action, value, who, why, id, method)


def correct(
    name: str, config: Path, id: str, who: str | None, why: str, **actions: str | bool | None
) -> list["Record"]:
    from alprd.apps.ledger_session import typed_value
    from alprd.apps.reports.queries import with_doubles
    from alprd.cli.tables import print_records

    given = {action: value for action, value in actions.items() if value not in (None, False)}
    if len(given) != 1:
        fail(f"give one of {', '.join(f'--{action}'.replace('_', '-') for action in actions)}")
    ((action, typed),) = given.items()
    with application(name, config, writing=True) as app:
        has_value = typed is not True or action == "lost_entry"
        value = typed_value(app, action, str(typed)) if has_value else ""
        changed = app.correct(id, signed(app, action, value, who, why))
        records = [with_doubles(app, record) for record in changed]
    print_records(name, app.settings.time_zone, records)
    return records
