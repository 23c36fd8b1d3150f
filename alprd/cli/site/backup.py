"""`alprd backup`"""

from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.site_config import OptionalConfig, data_folder
from alprd.cli.stderr import clear_errors, say
from alprd.daemon import backups


def backup(
    path: Annotated[Path, typer.Argument(help="The folder to add a backup to.")],
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Then delete all but the newest N.")
    ] = None,
    config: OptionalConfig = None,
) -> None:
    """Copy the journal, the ledgers and the users, and check the copy. The daemon may run."""
    data_dir = data_folder(config)
    with clear_errors():
        made = backups.back_up(data_dir, path)
        if keep:
            backups.rotate(path, keep)
    print(f"Made and checked {made}")
    if made.stat().st_dev == data_dir.stat().st_dev:
        say("alprd: it is on the same disk as the data. If you meant another disk, mount that")
