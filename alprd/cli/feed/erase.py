"""`alprd erase`"""

from typing import Annotated

import typer

from alprd.bridges.position import BRIDGES
from alprd.cli import options
from alprd.cli.site_config import OptionalConfig, journal_folder
from alprd.cli.stderr import INPUT_FAILED, clear_errors, fail, say
from alprd.text import counted, normalise


def erase(
    plate: Annotated[str, typer.Argument(help="The whole plate. O and 0 count as one.")],
    data_dir: options.DataDir = None,
    config: OptionalConfig = None,
) -> None:
    """Remove a plate's events, pictures and ledger records for good. The daemon may be running."""
    if not normalise(plate) or set(plate) & set("*?"):
        fail(f'"{plate}" is no plate: give its letters and digits, without wildcards')
    from alprd.daemon.erase import erase_everywhere

    data_dir = journal_folder(data_dir, config)
    with clear_errors():
        erased, records, copies = erase_everywhere(data_dir, normalise(plate))
    events, pictures = counted(erased.events, "event"), counted(erased.pictures, "picture")
    print(f"Erased {events} and {pictures} of {normalise(plate)}")
    for name, count in records.items():
        print(f"Erased {counted(count, 'record')} from the {name} ledger")
    for copy in copies:
        print(f"Deleted {copy}, an old copy that held it")
    say("alprd: backups keep the plate until they are rotated out; erase again after a restore")
    if any((data_dir / BRIDGES).glob("nats*.db")):
        say("alprd: NATS keeps its copies until they expire; erase on each other node too")
    if erased.unreachable:
        names = ", ".join(map(str, erased.unreachable))
        advice = "delete the damaged files, and for a -wal file erase again"
        fail(f"the plate may still be in {names}; {advice}", INPUT_FAILED)
