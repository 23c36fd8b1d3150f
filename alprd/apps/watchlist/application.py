"""Alerts: one for each passage that matches a list, now or when its plate is added."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

from alprd.apps.application import Application, Step, origin
from alprd.apps.ledger import AMONG, Correction, Ledger, Record, among
from alprd.apps.lists.terms import PlateList
from alprd.apps.reads import Delivery, Read
from alprd.apps.settings import UNDECIDED
from alprd.apps.watchlist.matching import Matcher, best_first
from alprd.apps.watchlist.settings import Watchlist
from alprd.feed.events import rfc3339

# Past passages searched in one step, between which live events get their turn.
_STEP = 200


class WatchlistApplication(Application[Watchlist]):
    event_type, actions = "alert", ("plate", "accept", "dismiss", "acknowledge")
    in_review = "state = 'open'"

    def __init__(self, settings: Watchlist, ledger: Ledger) -> None:
        super().__init__(settings, ledger)
        self._matchers: dict[Path, Matcher] = {}

    def take(self, delivery: Delivery) -> None:
        if not delivery.read.text:
            return
        read = dataclasses.replace(delivery.read, role=self.settings.role_of(delivery.read) or "")
        if not self.ledger.add_read(read):
            if delivery.type == "arrival":
                return
            # The passage knows more than its arrival did.
            read = self.ledger.replace_read(read)
        self._check(read, self._matchers.values(), past=False)

    def _check(self, read: Read, matchers: Iterable[Matcher], past: bool) -> None:
        if not (hits := [hit for matcher in matchers for hit in matcher.hits(read, self.behind_s)]):
            return
        earlier = self.ledger.record(read.id)
        hits = best_first(hits + (earlier["hits"] if earlier else []), read.text)
        fields = origin(read) | {
            "state": "open",
            "passed": rfc3339(read.time_s),
            "text": read.text,
            "confidence": read.confidence,
            **hits[0],
            "hits": hits,
            "past": earlier["past"] if earlier else past,
        }
        if earlier is None:
            self.open_record(read, fields, read.plate)
        elif hits != earlier["hits"]:
            # No second alert goes out, but a row that nobody has seen reopens the first.
            known = {hit["listed"] for hit in earlier["hits"]} >= {hit["listed"] for hit in hits}
            state = earlier["state"] if known else "open"
            seen = {"acknowledged_by": earlier.get("acknowledged_by") if known else None}
            self.ledger.put_record(read, fields | seen | {"state": state}, read.plate)

    def relist(self, path: Path, plates: PlateList, restored: bool) -> Iterator[Step]:
        old = self.lists.get(path, {})
        self.lists[path], self._matchers[path] = plates, Matcher(plates, self.settings.look_alikes)
        if restored:
            return iter(())
        return self._search({p: rows for p, rows in plates.items() if old.get(p) != rows})

    def _search(self, added: PlateList) -> Iterator[Step]:
        matcher = Matcher(added, self.settings.look_alikes)
        newest = self.ledger.value("SELECT max(number) FROM reads") if added else None
        query = "SELECT number, id FROM reads WHERE number <= ? ORDER BY number DESC LIMIT ?"
        while newest and (rows := self.ledger.run(query, newest, _STEP).fetchall()):
            yield functools.partial(self._check_past, matcher, [id for _, id in rows])
            newest = rows[-1][0] - 1

    def _check_past(self, matcher: Matcher, ids: list[str]) -> None:
        for read in self.ledger.reads(f"id IN {AMONG}", among(ids)):
            self._check(read, [matcher], past=True)

    def correct_read(self, correction: Correction) -> None:
        """Whoever corrects a plate has not seen its alert, so one that still holds stays open."""
        was_open = (self.ledger.record(correction.read) or {}).get("state") == "open"
        super().correct_read(correction)
        if (
            was_open
            and (record := self.ledger.record(correction.read))
            and record["state"] == "confirmed"
        ):
            (read,) = self.ledger.reads("id = ?", correction.read)
            self.ledger.put_record(read, record | {"state": "open"}, read.plate)

    def corrected(self, before: list[Read], correction: Correction) -> list[Record]:
        (read,) = self.ledger.reads("id = ?", before[0].id)
        record = self.ledger.record(read.id)
        if record and correction.action == "acknowledge":  # it stays open until it is judged
            self.ledger.put_record(read, record | {"acknowledged_by": correction.who}, read.plate)
        elif record:
            holds = any(any(matcher.hits(read)) for matcher in self._matchers.values())
            wrong = correction.action == "dismiss" or (correction.action == "plate" and not holds)
            changes = {"state": "dismissed" if wrong else "confirmed", "text": read.text}
            self.ledger.put_record(read, record | changes, read.plate)
        if correction.action == "plate":
            self._check(read, self._matchers.values(), past=True)
        return list(self.ledger.records("id = ?", read.id))

    def unacknowledged(self, last: int) -> Iterator[Record]:
        where = "state = 'open' AND json_extract(body, '$.acknowledged_by') IS NULL"
        return self.ledger.records(where, last=last)

    def crossings(self, where: str, *arguments: object, last: int = -1) -> Iterator[Record]:
        """In order of time: all of them, or the `last` so many."""
        newest = f"role != '' AND {where} ORDER BY time_s DESC LIMIT {last:d}"
        for read in self.ledger.reads(newest, *arguments):
            way = None if read.role == UNDECIDED else read.role
            fields = {"text": read.text, "confidence": read.confidence, "way": way}
            yield origin(read) | fields | {"passed": rfc3339(read.time_s)}
