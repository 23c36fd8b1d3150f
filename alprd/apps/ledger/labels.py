"""The console's corrections of single reads. Kept as a ledger, so they expire and are erased."""

import dataclasses
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from alprd.apps.ledger.corrections import Correction
from alprd.apps.ledger.retention import purge
from alprd.apps.ledger.store import AMONG, Ledger, among, ledger_path
from alprd.apps.reads import Read
from alprd.feed.events import SURE, Event, decode, picture_ids
from alprd.feed.evidence import crop_sides, plate_box
from alprd.feed.journal import Journal
from alprd.feed.settings import Retention
from alprd.feed.storage import transaction

_LEDGER = "review"
# An action that says nothing of a read, but that someone has looked at it.
SEEN = "seen"
# How many of the newest events are searched for unsure reads.
_REACH = 50_000


class Labels:
    def __init__(self, data_dir: Path) -> None:
        self._ledger = Ledger(ledger_path(data_dir, _LEDGER))

    def close(self) -> None:
        self._ledger.close()

    def unsure(self, journal: Journal) -> Iterator[Event]:
        """Newest first, without those that someone has dealt with."""
        query = """SELECT body FROM events WHERE seq > ? AND (
            (type = 'passage' AND json_extract(CAST(body AS TEXT), '$.confidence') < ?) OR
            type = 'unread' OR
            (type = 'no_read' AND json_extract(CAST(body AS TEXT), '$.reason') = 'no_plate')
        ) ORDER BY seq DESC"""
        oldest = journal.value("SELECT seq FROM events ORDER BY seq DESC LIMIT 1 OFFSET ?", _REACH)
        for (body,) in journal.database.execute(query, (oldest or 0, SURE)).fetchall():
            if not self._ledger.corrections([(event := decode(body))["id"]]):
                yield event

    def texts(self, pattern: str = "*") -> dict[str, str]:
        """The plates that were given, by passage."""
        reads = self._ledger.reads("plate GLOB ?", pattern)
        return {read.id: read.text for read in reads if read.confirmed and not read.dismissed}

    def note(self, reads: list[Read], correction: Correction) -> None:
        with transaction(self._ledger.database):
            for read in reads:
                self._ledger.add_read(dataclasses.replace(read, role=""))
                self._ledger.add_correction(dataclasses.replace(correction, read=read.id))

    def since(self, unix_s: float) -> dict[str, list[Correction]]:
        """All that was said of the passages that have been corrected since then, oldest first."""
        query = "SELECT read FROM corrections WHERE time_s > ? AND action != ?"
        found = self._ledger.corrections(id for (id,) in self._ledger.run(query, unix_s, SEEN))
        return {id: [c for c in said if c.action != SEEN] for id, said in found.items()}

    def keep_pictures(
        self, journal: Journal, ids: list[str], picture: Callable[[str], bytes | None]
    ) -> None:
        """Copies each read's first picture for training, since the journal deletes it sooner."""
        bare = f"id IN {AMONG} AND id NOT IN (SELECT read FROM pictures)"
        for read in self._ledger.reads(bare, among(ids)):
            event = None if read.dismissed else journal.event(read.id)
            for id in picture_ids(event)[:1] if event else ():
                # An empty one says that it was not to be had, so that it is sought only once.
                self._ledger.run(
                    "REPLACE INTO pictures VALUES (?, ?, ?)", id, read.id, picture(id) or b""
                )

    def export(self, journal: Journal, file: IO[bytes]) -> None:
        """A ZIP of a folder for `alprd train`."""
        lines = ["file,x,y,w,h,text"]
        with zipfile.ZipFile(file, "w") as archive:
            for read in self._ledger.reads("id IN (SELECT read FROM pictures WHERE length(jpeg))"):
                event = journal.event(read.id)
                # One with a `box` showed no plate, so there is nothing to learn from its picture.
                has_plate = event and event["type"] != "erased" and not event.get("box")
                if event and has_plate and read.confirmed and not read.dismissed:
                    jpeg = self._ledger.value("SELECT jpeg FROM pictures WHERE read = ?", read.id)
                    archive.writestr(f"labelled/{read.id}.jpg", jpeg)
                    lines.append(f"{read.id}.jpg,{_box(event)},{read.text}")
            archive.writestr("labelled/labels.csv", "\n".join([*lines, ""]))

    def resume(self, unix_s: float) -> None:
        self._ledger.age.resume(unix_s)

    def expire(self, unix_s: float, elapsed_s: float, retention: Retention) -> None:
        self._ledger.age.advance(unix_s, elapsed_s)
        while purge(self._ledger, retention):
            pass


def _box(event: Event) -> str:
    """Of the plate within its picture. An overview alone has no box."""
    if not event.get("corners") or not event.get("width"):
        return ",,,"
    left, top, _, _ = crop_sides(event["corners"], event["width"], event["height"])
    x, y, width, height = plate_box(event["corners"])
    return f"{x - left},{y - top},{width},{height}"


def missing_from(ledger: Ledger, recent: dict[str, list[Correction]]) -> list[Correction]:
    """The corrections that an application's ledger still lacks. `recent` is from `Labels.since`."""
    reads = ledger.reads(f"id IN {AMONG}", among(recent))
    return [recent[read.id][-1] for read in reads if _is_due(ledger, read, recent[read.id])]


def _is_due(ledger: Ledger, read: Read, said: list[Correction]) -> bool:
    own = [
        c
        for c in ledger.corrections([read.id])[read.id]
        if c.action in ("plate", "accept", "dismiss")
    ]
    if not own:
        return True
    # A charge that was waived in this ledger stays waived, whatever its plate.
    is_waived = own[-1].action == "dismiss" and own[-1].time_s not in {c.time_s for c in said}
    return own[-1].time_s < said[-1].time_s and not is_waived
