"""What people have said of single reads. It is a ledger, so retention and erasing reach it."""

import contextlib
import dataclasses
import zipfile
from collections.abc import Callable, Iterator
from typing import IO

from alprd.apps.forgetting import purge
from alprd.apps.ledger import Correction, Ledger, ledger_path
from alprd.apps.reads import from_event
from alprd.feed.events import SURE, Event, decode, picture_ids
from alprd.feed.evidence import crop_sides, plate_box
from alprd.feed.journal import Journal
from alprd.feed.storage import transaction
from alprd.web.site import Site

_LEDGER = "review"
# How many of the newest events are searched for unsure reads.
_REACH = 50_000


class Labels:
    def __init__(self, site: Site) -> None:
        self._site, self._ledger = site, Ledger(ledger_path(site.data_dir, _LEDGER))

    def close(self) -> None:
        self._ledger.close()

    def unsure(self, journal: Journal) -> Iterator[Event]:
        """Newest first, without those that someone has dealt with."""
        query = """SELECT body FROM events WHERE seq > ? AND (
            (type = 'passage' AND json_extract(CAST(body AS TEXT), '$.confidence') < ?) OR
            (type = 'no_read' AND json_extract(CAST(body AS TEXT), '$.reason') = 'no_plate')
        ) ORDER BY seq DESC"""
        for (body,) in journal.database.execute(
            query, (journal.newest() - _REACH, SURE)
        ).fetchall():
            if not self._ledger.corrections([(event := decode(body))["id"]]):
                yield event

    def texts(self, ids: list[str]) -> dict[str, str]:
        """The plates that were given to those reads."""
        reads = (
            r for id in self._ledger.corrections(ids) for r in self._ledger.reads("id = ?", id)
        )
        return {read.id: read.text for read in reads if read.confirmed and not read.dismissed}

    def note(
        self, event: Event, correction: Correction, picture: Callable[[str], bytes | None]
    ) -> None:
        """Keeps the one picture that training needs, which the journal would drop sooner."""
        kept = {}
        for id in picture_ids(event)[:1] if correction.action != "dismiss" else ():
            with contextlib.suppress(OSError):
                kept = {id: jpeg} if (jpeg := picture(id)) else {}
        with transaction(self._ledger.database):
            self._ledger.add_read(from_event(event, ""), kept)
            self._ledger.add_correction(dataclasses.replace(correction, read=event["id"]))

    def export(self, journal: Journal, file: IO[bytes]) -> None:
        """A ZIP of a folder for `alprd train`."""
        lines = ["file,x,y,w,h,text"]
        with zipfile.ZipFile(file, "w") as archive:
            for read in self._ledger.reads("id IN (SELECT read FROM pictures)"):
                event = journal.event(read.id)
                if event and event["type"] != "erased" and read.confirmed and not read.dismissed:
                    jpeg = self._ledger.value("SELECT jpeg FROM pictures WHERE read = ?", read.id)
                    archive.writestr(f"labelled/{read.id}.jpg", jpeg)
                    lines.append(f"{read.id}.jpg,{_box(event)},{read.text}")
            archive.writestr("labelled/labels.csv", "\n".join([*lines, ""]))

    def resume(self, unix_s: float) -> None:
        self._ledger.age.resume(unix_s)

    def expire(self, unix_s: float, elapsed_s: float) -> None:
        self._ledger.age.advance(unix_s, elapsed_s)
        while purge(self._ledger, self._site.retention):
            pass


def _box(event: Event) -> str:
    """Of the plate within its picture. A no_read has only its overview, and no box."""
    if not event.get("corners") or not event.get("width"):
        return ",,,"
    left, top, _, _ = crop_sides(event["corners"], event["width"], event["height"])
    x, y, width, height = plate_box(event["corners"])
    return f"{x - left},{y - top},{width},{height}"
