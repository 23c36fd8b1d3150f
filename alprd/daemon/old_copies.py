"""Migrating the stored files, and the copies that upgrades and restores leave behind."""

import contextlib
import shutil
import sqlite3
import time
from pathlib import Path

from alprd.apps.ledger import LEDGERS, Ledger
from alprd.apps.times import DAY_S
from alprd.daemon.backups import REPLACED
from alprd.feed.journal import JOURNAL_FILE, Journal
from alprd.feed.storage import OLD_FORMAT_FILES, stored_files

_CHUNK = 1 << 22


def migrate(data_dir: Path) -> None:
    """Migrates before the workers start, whose start has a time limit. They report failures."""
    for path in [*(data_dir / LEDGERS).glob("*.db"), *data_dir.glob(JOURNAL_FILE)]:
        with contextlib.suppress(ValueError, OSError, sqlite3.Error):
            (Journal(data_dir) if path.name == JOURNAL_FILE else Ledger(path)).close()


def old_copies(data_dir: Path) -> list[Path]:
    return [*stored_files(data_dir, OLD_FORMAT_FILES), *sorted(data_dir.glob(f"{REPLACED}/*"))]


def delete(copy: Path) -> None:
    shutil.rmtree(copy) if copy.is_dir() else copy.unlink()


def expire(data_dir: Path, days: float) -> None:
    """Old copies hold plates, so they are deleted at the same age as the journal's events."""
    for copy in old_copies(data_dir):
        with contextlib.suppress(OSError):
            if copy.stat().st_mtime < time.time() - days * DAY_S:
                delete(copy)


def holds(copy: Path, plate: str) -> bool:
    """Whether the plate's text is anywhere in it, in any case and with or without separators."""
    wanted = plate.encode()
    table = bytes.maketrans(b"O", b"0")
    for path in (path for path in (copy, *copy.rglob("*")) if path.is_file()):
        with path.open("rb") as file:
            tail = b""
            while chunk := file.read(_CHUNK):
                text = tail + chunk.upper().translate(table, b" -.")
                if wanted.translate(table) in text:
                    return True
                tail = text[-len(wanted) :]
    return False
