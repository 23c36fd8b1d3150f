"""`alprd users`"""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.site_config import OptionalConfig, data_folder
from alprd.cli.stderr import clear_errors, fail, say
from alprd.cli.tables import print_aligned
from alprd.daemon.backups import give_to_owner
from alprd.web.auth.rights import USER_ROLES
from alprd.web.auth.users import USERS_FILE, Users

group = typer.Typer(
    name="users", help="The console's users.", no_args_is_help=True, rich_markup_mode=None
)
Name = Annotated[str, typer.Argument(help="It is noted with all that they do.")]
_ROLE = typer.Option("--role", metavar="|".join(USER_ROLES), help="What they may do.")


@contextlib.contextmanager
def opened(config: Path | None) -> Iterator[Users]:
    data_dir = data_folder(config)
    with clear_errors():
        try:
            yield Users(data_dir)
        finally:
            give_to_owner(data_dir, *data_dir.glob(f"{USERS_FILE}*"))


def print_rows(rows: list[dict]) -> None:
    if not rows:
        return say("There are none.")
    print_aligned(
        [[name.upper() for name in rows[0]], *([v or "-" for v in row.values()] for row in rows)]
    )


def _password() -> str:
    """Never an argument, which every process could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


@group.command()
def add(name: Name, role: Annotated[str, _ROLE], config: OptionalConfig = None) -> None:
    """Add a user. It asks for the password, or reads it from standard input."""
    with opened(config) as users:
        users.add_user(name, role, _password())
    print(f"{name} can log in as {role}")


@group.command()
def change(
    name: Name,
    role: Annotated[str | None, _ROLE] = None,
    password: Annotated[bool, typer.Option("--password", help="Ask for a new one.")] = False,
    config: OptionalConfig = None,
) -> None:
    """Change a user's role or password."""
    if not role and not password:
        fail("give --role or --password")
    with opened(config) as users:
        users.change_user(name, role, _password() if password else None)
    print(f"Changed {name}")


@group.command()
def remove(name: Name, config: OptionalConfig = None) -> None:
    """Remove a user, and end their sessions."""
    with opened(config) as users:
        users.remove(name, USER_ROLES)
    print(f"Removed {name}")


@group.command("list")
def list_users(config: OptionalConfig = None) -> None:
    """Print the users."""
    with opened(config) as users:
        print_rows(users.listed(USER_ROLES))
