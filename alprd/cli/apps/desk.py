"""Opening an application from the command line, and correcting its records."""

import contextlib
import getpass
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alprd.cli.console import clear_errors, fail
from alprd.cli.moments import moment_s
from alprd.feed.events import rfc3339
from alprd.feed.storage import transaction
from alprd.text import typed_plate

if TYPE_CHECKING:
    from alprd.apps.ledger import Correction, Record

DEFAULT_CONFIG = Path("alprd.yaml")
Config = Annotated[
    Path,
    typer.Option("--config", "-c", metavar="FILE", envvar="ALPRD_CONFIG", help="The daemon's."),
]
Id = Annotated[str, typer.Argument(help="The id of a record or of one passage, or its start.")]
Who = Annotated[str | None, typer.Option("--by", metavar="NAME", help="Who; else your login.")]
Why = Annotated[str, typer.Option("--why", metavar="TEXT", help="The reason, which is kept.")]
RightPlate = Annotated[str | None, typer.Option("--plate", help="The plate that it really was.")]
Fee = Annotated[str | None, typer.Option(metavar="AMOUNT", help="Charge this, whatever it was.")]
Dismiss = Annotated[bool, typer.Option("--dismiss", help="It needs no action, or was no vehicle.")]


@contextlib.contextmanager
def application(name: str, config_path: Path, writing: bool = False) -> Iterator[Any]:
    """With `writing`, it has the lists that the daemon has in force, and a transaction."""
    from alprd.apps.catalogue import APPLICATIONS
    from alprd.apps.ledger import Ledger, ledger_path
    from alprd.apps.list_files import ListFile
    from alprd.daemon.config import load

    if config_path == DEFAULT_CONFIG and not config_path.exists():
        fail(f"there is no {config_path} here; name the daemon's configuration with --config")
    with clear_errors():
        config = load(config_path.absolute())
        if not (settings := config.applications.get(name)):
            raise ValueError(f"{config_path} has no {name} section")
        if not (path := ledger_path(config.data_dir, name)).exists():
            raise ValueError(f"{path} does not exist yet; alprd run makes it")
        with contextlib.closing(Ledger(path)) as ledger, contextlib.ExitStack() as stack:
            app = APPLICATIONS[name](settings, ledger)
            for list_path in settings.lists if writing else ():
                file = ListFile(list_path, settings, ledger.last_good_list(list_path))
                if not (loaded := file.restore() or file.read()):
                    raise ValueError(file.problem)
                app.relist(list_path, loaded.plates, restored=True)
            if writing:
                stack.enter_context(transaction(ledger.database))
            yield app


def signed(action: str, value: str, who: str | None, why: str) -> "Correction":
    from alprd.apps.ledger import Correction

    who = (who or os.environ.get("SUDO_USER") or getpass.getuser()).strip()
    if not who or not why.strip():
        raise ValueError("--by and --why must not be empty")
    return Correction("", time.time(), who, why.strip(), action, value)


def correct(
    name: str, config: Path, id: str, who: str | None, why: str, **actions: str | bool | None
) -> None:
    from alprd.cli.apps.tables import print_records

    given = {action: value for action, value in actions.items() if value not in (None, False)}
    if len(given) != 1:
        fail(f"give one of {', '.join(f'--{action}' for action in actions)}")
    ((action, typed),) = given.items()
    with application(name, config, writing=True) as app:
        value = "" if typed is True else _value(app, action, str(typed))
        records: list[Record] = app.correct(id, signed(action, value, who, why))
    print_records(name, app.settings.time_zone, records)


def _value(app: Any, action: str, typed: str) -> str:
    from alprd.apps.money import to_minor

    if action == "fee":
        return str(to_minor(typed, app.currency))
    if action != "plate":
        time_s = moment_s(typed, app.settings.time_zone) or 0
        if not 0 < time_s <= time.time():
            raise ValueError(f'"{typed}" is not in the recent past')
        return rfc3339(time_s)
    if not (plate := typed_plate(typed, keep="*?")).isalnum() or len(plate) > 12:
        raise ValueError(f'"{typed}" is no plate: give its letters and digits')
    return plate
