"""Opening the SQLite files of the data folder: private, durable and versioned."""

import contextlib
import fcntl
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path


class FormatError(ValueError):
    """A stored file is of a format that this alprd does not know."""


def open_database(
    path: Path, schema: str, version: int, random_keys: bool = False
) -> sqlite3.Connection:
    """Opens the file, and creates the schema in a new one."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A command and the daemon may both find the file new.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        database = _open(path, schema, version)
    finally:
        os.close(folder)
    if random_keys:  # each row then touches index pages of its own
        database.execute("PRAGMA cache_size = -16000")
        database.execute("PRAGMA wal_autocheckpoint = 4000")
    return database


def _open(path: Path, schema: str, version: int) -> sqlite3.Connection:
    if not path.exists():  # closing a descriptor would drop the locks of an open connection
        os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
    database = sqlite3.connect(path, timeout=5, isolation_level=None)
    try:
        (found,) = database.execute("PRAGMA user_version").fetchone()
        if found not in (0, version):
            raise FormatError(f"{path} has format {found}, not {version}; upgrade alprd")
        if found == 0:
            database.execute("PRAGMA auto_vacuum = INCREMENTAL")
        database.execute("PRAGMA journal_mode = WAL")
        # NORMAL could lose a commit on power loss after it had been published.
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA secure_delete = ON")
        database.execute("PRAGMA journal_size_limit = 33554432")
        if found == 0:
            database.executescript(f"BEGIN; {schema}; PRAGMA user_version = {version}; COMMIT")
    except BaseException:
        database.close()
        raise
    return database


@contextlib.contextmanager
def transaction(database: sqlite3.Connection, mode: str = "IMMEDIATE") -> Iterator[None]:
    database.execute(f"BEGIN {mode}")
    try:
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")


def is_corrupt(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def set_aside(path: Path) -> Path:
    """Moves a damaged database out of the way, whole, and says where to."""
    kept = path.with_name(f"{path.name}.damaged-{time.time_ns() // 1_000_000}")
    for suffix in ("-wal", "-shm", ""):
        with contextlib.suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
    return kept


def flush_log(database: sqlite3.Connection) -> bool:
    """Empties the write-ahead log, which still holds deleted rows. False if a reader blocks it."""
    return not database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
