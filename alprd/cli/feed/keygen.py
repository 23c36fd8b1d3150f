"""`alprd keygen`"""

from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.stderr import clear_errors
from alprd.feed.keys import generate


def keygen(
    name: Annotated[Path, typer.Argument(help="Writes NAME.key and NAME.key_secret.")],
) -> None:
    """Make a key pair for a daemon or for one of its clients."""
    with clear_errors():
        public, secret = generate(name)
    print(f"{public}: give this to the other side")
    print(f"{secret}: keep this on the machine that uses it")
