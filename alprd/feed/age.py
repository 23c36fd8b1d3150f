"""The age by which stored rows expire. A wrong system clock cannot make it jump."""

import sqlite3

# Only the system's clock can tell how long the daemon was off, and it may be wrong. So at most
# this much is believed, and it is made up gradually, at a day an hour.
_MOST_DOWNTIME_S, _CATCH_UP = 7 * 86_400, 24
_SAVE_S = 600


class Age:
    """Counts the time that has really passed, so no step of the system's clock changes it."""

    def __init__(self, database: sqlite3.Connection, newest_s: float | None) -> None:
        """It is kept in the table `meta`. `newest_s` is its value in the newest row."""
        self._database = database
        meta = dict(database.execute("SELECT key, value FROM meta"))
        self.now_s: float = max(meta.get("age_s", 0), newest_s or 0)
        self._saved_s: float = meta.get("wall_s", 0)
        self._owed_s = 0.0

    def resume(self, wall_s: float) -> None:
        self._owed_s = min(max(0, wall_s - (self._saved_s or wall_s)), _MOST_DOWNTIME_S)

    def advance(self, wall_s: float, elapsed_s: float) -> None:
        paid_s = min(self._owed_s, _CATCH_UP * elapsed_s)
        self._owed_s -= paid_s
        self.now_s += elapsed_s + paid_s
        if abs(wall_s - self._owed_s - self._saved_s) > _SAVE_S:
            self._saved_s = wall_s - self._owed_s
            save = "INSERT OR REPLACE INTO meta VALUES ('age_s', ?), ('wall_s', ?)"
            self._database.execute(save, (self.now_s, self._saved_s))
