"""A producer's own durable queue, which holds each event until the hub has acknowledged it."""

import logging
import sqlite3
from collections.abc import Callable
from pathlib import Path

from alprd.feed.events import decode, encode
from alprd.feed.storage import is_corrupt, open_database, set_aside, transaction
from alprd.feed.submission import Submission
from alprd.text import fold

OUTBOXES = "outbox"
OUTBOX_FORMAT = 1
# In a draft: what its lane needs to take the vehicle up again. It is never published.
DRAFT_FIELD = "draft"
# The tables share the journal's names, so that erasing a plate treats both alike.
_SCHEMA = """
CREATE TABLE events (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    type TEXT NOT NULL,
    plate TEXT,
    draft INTEGER NOT NULL,
    body BLOB NOT NULL
);
CREATE TABLE pictures (id TEXT NOT NULL, seq INTEGER NOT NULL, jpeg BLOB NOT NULL);
CREATE INDEX pictures_by_event ON pictures (seq)
"""
# While the disk refuses, events wait in memory, and past this many without their pictures.
_MOST_UNSAVED_WITH_PICTURES = 200

log = logging.getLogger(__name__)


def open_outbox(path: Path) -> sqlite3.Connection:
    return open_database(path, _SCHEMA, OUTBOX_FORMAT)


class Outbox:
    """Also keeps drafts: the passages of vehicles still in view, which a restart takes up."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._database: sqlite3.Connection | None = None
        # Changes that are not on disk yet, in order: (submission, is a draft), or None to delete.
        self._unsaved: dict[str, tuple[Submission, bool] | None] = {}
        self.problem: str | None = None

    def put(self, submission: Submission, draft: bool = False) -> None:
        """Adds an event, in place of any draft with its id."""
        if len(self._unsaved) > _MOST_UNSAVED_WITH_PICTURES and submission.pictures:
            log.error("dropped the pictures of event %s: no room", submission.event["id"])
            submission = Submission(submission.event)
        self._unsaved.pop(submission.event["id"], None)
        self._unsaved[submission.event["id"]] = submission, draft
        self.save()

    def remove(self, ids: list[str]) -> None:
        self._unsaved |= dict.fromkeys(ids)
        self.save()

    def waiting(self, limit: int) -> list[Submission]:
        """The oldest events that the hub has not acknowledged."""
        return self._entries(draft=False, limit=limit)

    def holds(self, id: str) -> bool:
        if id in self._unsaved:
            return self._unsaved[id] is not None
        query = "SELECT 1 FROM events WHERE id = ?"
        return bool(self._attempt(lambda database: database.execute(query, (id,)).fetchall()))

    def drafts(self, limit: int = 1000) -> list[Submission]:
        drafts = self._entries(draft=True, limit=limit)
        erased = [draft.event["id"] for draft in drafts if draft.event["type"] == "erased"]
        self.remove(erased)
        return [draft for draft in drafts if draft.event["id"] not in erased]

    def count(self) -> int:
        """How many events wait. A change that is not on disk yet overrides what is."""
        query = "SELECT id FROM events WHERE NOT draft"
        saved = self._attempt(lambda database: database.execute(query).fetchall()) or []
        unsaved = sum(1 for change in self._unsaved.values() if change and not change[1])
        return unsaved + sum(id not in self._unsaved for (id,) in saved)

    def save(self) -> None:
        """Writes what is not on disk yet. On failure it stays in memory, and `problem` says why."""
        if self._unsaved and self._attempt(self._write) is not None:
            self._unsaved.clear()
            self.problem = None

    def abandon(self) -> None:
        """Closes for good, and names whatever could not be saved."""
        self.save()
        if lost := [id for id, change in self._unsaved.items() if change]:
            log.error("lost %d events that the disk refused: %s", len(lost), " ".join(lost))
        self.close()

    def _write(self, database: sqlite3.Connection) -> list:
        with transaction(database):
            for id, change in self._unsaved.items():
                delete = "DELETE FROM pictures WHERE seq = (SELECT seq FROM events WHERE id = ?)"
                database.execute(delete, (id,))
                database.execute("DELETE FROM events WHERE id = ?", (id,))
                if change is None:
                    continue
                event, pictures = change[0].event, change[0].pictures
                plate = fold(event.get("text", "")) or None
                row = id, event["type"], plate, change[1], encode(event)
                seq = database.execute("INSERT INTO events VALUES (NULL,?,?,?,?,?)", row).lastrowid
                rows = [(name, seq, jpeg) for name, jpeg in pictures.items()]
                database.executemany("INSERT INTO pictures VALUES (?, ?, ?)", rows)
        return []

    def _entries(self, draft: bool, limit: int) -> list[Submission]:
        def read(database: sqlite3.Connection) -> list[Submission]:
            query = "SELECT seq, id, body FROM events WHERE draft = ? ORDER BY seq LIMIT ?"
            rows = database.execute(query, (draft, limit + len(self._unsaved))).fetchall()
            pictures = "SELECT id, jpeg FROM pictures WHERE seq = ?"
            return [
                Submission(decode(body), dict(database.execute(pictures, (seq,))))
                for seq, id, body in rows
                if id not in self._unsaved
            ]

        unsaved = [change[0] for change in self._unsaved.values() if change and change[1] == draft]
        return ((self._attempt(read) or []) + unsaved)[:limit]

    def _attempt(self, work: Callable[[sqlite3.Connection], list]) -> list | None:
        try:
            self._database = self._database or open_outbox(self._path)
            return work(self._database)
        except (sqlite3.Error, OSError) as error:
            self.problem = f"cannot use {self._path}: {error}; events wait in memory"
            if is_corrupt(error):
                self.close()
                log.error("the outbox is damaged; kept it as %s", set_aside(self._path))
            return None

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None


def drain(path: Path, commit: Callable[[list[Submission]], None]) -> None:
    """Commits all that the outbox of a removed camera holds, drafts too, and deletes it."""
    outbox = Outbox(path)
    try:
        while batch := outbox.waiting(100) or outbox.drafts():
            for submission in batch:
                submission.event.pop(DRAFT_FIELD, None)
            commit(batch)
            outbox.remove([submission.event["id"] for submission in batch])
    finally:
        outbox.close()
    if not outbox.problem:
        path.unlink(missing_ok=True)
