"""Whether a running daemon can go over to a new configuration."""

import contextlib
import sqlite3
from pathlib import Path

from alprd.apps.ledger import Ledger, ledger_path
from alprd.apps.lists.parsing import MOST_MB, parse, without_cells
from alprd.apps.settings import AppSettings
from alprd.daemon.config import Config, ConfigError
from alprd.files import read_limited


def refuse_unworkable(old: Config, new: Config) -> None:
    """Raises ConfigError for a change that cannot be applied."""
    fixed = {
        "data_dir": new.data_dir != old.data_dir,
        "metrics": new.metrics != old.metrics,
        "a feed address": new.feed.endpoints != old.feed.endpoints,
    }
    if changed := [name for name, differs in fixed.items() if differs]:
        raise ConfigError(f"changing {changed[0]} needs a restart")
    for name, settings in new.applications.items():
        if settings != old.applications.get(name):
            _refuse_unusable_lists(ledger_path(new.data_dir, name), settings)


def _refuse_unusable_lists(path: Path, settings: AppSettings) -> None:
    """An application that has neither a file nor a last good copy of a list decides nothing."""
    kept: dict[Path, bytes | None] = {}
    if path.exists():
        try:
            with contextlib.closing(Ledger(path)) as ledger:
                kept = {own: ledger.last_good_list(own) for own in settings.lists}
        except (ValueError, sqlite3.Error) as error:
            raise ConfigError(f"cannot use {path}: {error}") from None
    for own in settings.lists:
        try:
            plates, remarks = parse(read_limited(own, MOST_MB), own, settings)
        except (OSError, ValueError) as error:
            try:
                plates, remarks = parse(kept.get(own) or b"", own, settings)
            except ValueError:
                cause = (
                    f"{own}: {error.strerror}"
                    if isinstance(error, OSError)
                    else without_cells(error)
                )
                raise ConfigError(f"{cause} (alprd check says more)") from None
        # As when the one gate that all its rows name is renamed.
        if not plates and any(remark.level == "error" for remark in remarks.rows):
            raise ConfigError(f"{own}: none of its rows could be used (alprd check says more)")
