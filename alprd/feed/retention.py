"""Deleting what is too old or does not fit."""

from alprd.feed.journal import Journal
from alprd.feed.settings import Retention
from alprd.feed.storage import transaction

_DAY_S = 86_400
# Small steps, so that no event waits long behind a purge.
_EVENTS_PER_STEP, _PICTURES_PER_STEP = 200, 20
# Only the system's clock can tell how long the daemon was off, and it may be wrong. So at most
# this much is believed, and it is made up gradually, at a day an hour.
_MOST_DOWNTIME_S, _CATCH_UP = 7 * _DAY_S, 24
_SAVE_S = 600


class Purge:
    """Ages count the time that has really passed, so no step of the system's clock changes them."""

    def __init__(self, journal: Journal, rules: Retention, wall_s: float) -> None:
        self._journal, self._rules = journal, rules
        self._saved_s: float = journal.value("SELECT value FROM meta WHERE key = 'wall_s'") or 0
        self._owed_s = min(max(0, wall_s - (self._saved_s or wall_s)), _MOST_DOWNTIME_S)

    def advance(self, wall_s: float, elapsed_s: float) -> None:
        paid_s = min(self._owed_s, _CATCH_UP * elapsed_s)
        self._owed_s -= paid_s
        self._journal.age_s += elapsed_s + paid_s
        if abs(wall_s - self._owed_s - self._saved_s) > _SAVE_S:
            self._saved_s = wall_s - self._owed_s
            save = "INSERT OR REPLACE INTO meta VALUES ('age_s', ?), ('wall_s', ?)"
            self._journal.database.execute(save, (self._journal.age_s, self._saved_s))

    def step(self) -> tuple[str, int] | None:
        """Deletes a little. Says what and how many, or None when all is within the rules."""
        journal, rules = self._journal, self._rules
        events = journal.database.execute(
            "SELECT seq, stored_s FROM events ORDER BY seq LIMIT ?", (_EVENTS_PER_STEP,)
        ).fetchall()
        pictures = journal.database.execute(
            "SELECT seq, stored_s FROM pictures JOIN events USING (seq) ORDER BY seq LIMIT ?",
            (_PICTURES_PER_STEP,),
        ).fetchall()
        events_end_s = journal.age_s - rules.events_days * _DAY_S
        pictures_end_s = max(events_end_s, journal.age_s - rules.pictures_days * _DAY_S)
        if old := [seq for seq, stored_s in pictures if stored_s < pictures_end_s]:
            return "pictures_age", self._delete("pictures", old[-1])
        if old := [seq for seq, stored_s in events if stored_s < events_end_s]:
            return "events_age", self._delete("events", old[-1])
        if journal.size_bytes() > rules.max_size_mb * 1e6:
            if pictures:
                return "pictures_size", self._delete("pictures", pictures[len(pictures) // 4][0])
            if events:
                return "events_size", self._delete("events", events[-1][0])
        if journal.value("PRAGMA freelist_count") > 2560:  # 10 MB: give it back to the disk
            journal.database.executescript("PRAGMA incremental_vacuum(256)")
        return None

    def _delete(self, table: str, up_to: int) -> int:
        database = self._journal.database
        with transaction(database):
            if table == "events":
                database.execute(
                    "DELETE FROM triggers WHERE answered = 1"
                    " AND stored_s <= (SELECT stored_s FROM events WHERE seq = ?)",
                    (up_to,),
                )
            return database.execute(f"DELETE FROM {table} WHERE seq <= ?", (up_to,)).rowcount
