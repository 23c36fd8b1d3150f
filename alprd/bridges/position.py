"""How far a bridge has got, on disk."""

import sqlite3
from pathlib import Path

from alprd.feed.storage import is_corrupt, open_database, set_aside

BRIDGES = "bridges"
POSITION_FORMAT = 1
_SCHEMA = "CREATE TABLE position (one INTEGER PRIMARY KEY, source TEXT, seq INTEGER NOT NULL)"


class Position:
    """A position that is lost, or that cannot be saved, costs repeats and never events."""

    def __init__(self, data_dir: Path, name: str) -> None:
        self._path = data_dir / BRIDGES / f"{name}.db"
        self.problem: str | None = None
        self.source: str | None = None  # the journal or the stream that `seq` counts in
        self.seq: int | None = None
        try:
            self._open()
        except sqlite3.Error as error:
            if not is_corrupt(error):
                raise
            set_aside(self._path)
            self._open()
            self.move_to(None, 0)

    def _open(self) -> None:
        self._database = open_database(self._path, _SCHEMA, POSITION_FORMAT)
        stored = self._database.execute("SELECT source, seq FROM position").fetchone()
        self.source, self.seq = stored or (None, None)

    def move_to(self, source: str | None, seq: int) -> None:
        self.source, self.seq = source, seq
        try:
            self._database.execute("REPLACE INTO position VALUES (1, ?, ?)", (source, seq))
            self.problem = None
        except sqlite3.Error as error:
            self.problem = f"cannot write {self._path}: {error}; a restart would repeat events"
