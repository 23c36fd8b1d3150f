"""An application's ledger: its reads, corrections and records, and its unsent events."""

import dataclasses
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import orjson

from alprd.apps.ledger import totals
from alprd.apps.ledger.corrections import ACCOUNT, Correction, corrected
from alprd.apps.ledger.schema import LEDGER_FORMAT, MIGRATIONS, SCHEMA
from alprd.apps.reads import Read
from alprd.feed.age import Age
from alprd.feed.events import derived_id, encode, new_event
from alprd.feed.storage import open_database, read_meta, write_meta

LEDGERS = "ledgers"
# In a query, stands for the values of `among`, however many they are.
AMONG = "(SELECT value FROM json_each(?))"

# Stands for "for ever" in the tables, since JSON has no infinity.
NEVER_S = 1e15

# An event's own fields. Its id is that of its first read, and its revision grows with each change.
Record = dict[str, Any]


class ConflictError(ValueError):
    """What was asked was right once, but something has changed since, or has already been done."""


def ledger_path(data_dir: Path, application: str) -> Path:
    return data_dir / LEDGERS / f"{application}.db"


class Ledger:
    """The caller holds the transaction around every write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = open_database(path, SCHEMA, LEDGER_FORMAT, True, MIGRATIONS)
        newest = """SELECT max(coalesce(max(stored_s), 0), coalesce(
            (SELECT stored_s FROM reads ORDER BY number DESC LIMIT 1), 0))
            FROM records WHERE is_open = 0"""
        self.age = Age(self.database, self.value(newest))

    def close(self) -> None:
        self.database.close()

    def run(self, query: str, *arguments: object) -> sqlite3.Cursor:
        return self.database.execute(query, arguments)

    def value(self, query: str, *arguments: object) -> Any:
        row = self.run(query, *arguments).fetchone()
        return row[0] if row else None

    def noted(self, key: str, default: Any = None) -> Any:
        return read_meta(self.database, key, default)

    def note(self, key: str, value: object) -> None:
        write_meta(self.database, key, value)

    def position(self, node: str) -> tuple[str | None, int, str | None]:
        """The journal, the `seq` and the id of the last event that was taken from that node."""
        query = "SELECT journal, seq, event FROM positions WHERE node = ?"
        return self.run(query, node).fetchone() or (None, 0, None)

    def move_to(self, node: str, journal: str, seq: int, event: str | None) -> None:
        self.run("REPLACE INTO positions VALUES (?, ?, ?, ?)", node, journal, seq, event)

    def last_good_list(self, path: Path) -> bytes | None:
        return self.value("SELECT data FROM lists WHERE path = ?", str(path))

    def keep_list(self, path: Path, data: bytes) -> None:
        self.run("REPLACE INTO lists VALUES (?, ?)", str(path), data)

    def has_caught_up(self, seq: int) -> bool:
        """Whether it has taken this node's feed up to `seq`, and has no event left to send."""
        return self.position("")[1] == seq and not self.value("SELECT count(*) FROM outgoing")

    def picture(self, id: str) -> bytes | None:
        return self.value("SELECT jpeg FROM pictures WHERE id = ?", id)

    def reads_of(self, record: str) -> list[Read]:
        return self.reads("record = ?", record)

    def was_corrected(self, read: str) -> bool:
        """Whether a person has dealt with the read. Paying or opening a gate does not count."""
        query = "SELECT 1 FROM corrections WHERE read = ? AND action NOT IN ('payment', 'open')"
        return bool(self.value(query, read))

    def add_read(self, read: Read, pictures: dict[str, bytes] | None = None) -> bool:
        """Stores the read. Returns False if the ledger already has it."""
        row = read.id, read.plate, read.role, read.time_s, read.last_s, self.age.now_s
        insert = "INSERT OR IGNORE INTO reads VALUES (?, ?, ?, ?, ?, NULL, ?, ?, NULL)"
        is_new = self.run(insert, *row, _stored(read)).rowcount > 0
        for id, jpeg in (pictures or {}).items():
            self.run("INSERT OR IGNORE INTO pictures VALUES (?, ?, ?)", id, read.id, jpeg)
        return is_new

    def replace_read(self, read: Read) -> Read:
        """Stores the read anew, and returns it with its corrections applied."""
        self.run(
            "UPDATE reads SET role = ?, body = ? WHERE id = ?", read.role, _stored(read), read.id
        )
        return self._refile(read.id)[0]

    def as_it_came(self, id: str) -> Read:
        """The stored read, without its corrections."""
        return Read(**orjson.loads(self.value("SELECT body FROM reads WHERE id = ?", id)))

    def _refile(self, id: str) -> list[Read]:
        update = "UPDATE reads SET plate = ?, time_s = ?, last_s = ? WHERE id = ?"
        for read in (reads := self.reads("id = ?", id)):
            self.run(update, read.plate, read.time_s, read.last_s, id)
        return reads

    def reads(self, where: str, *arguments: object) -> list[Read]:
        """As corrected, in order of time."""
        rows = self.run(f"SELECT body FROM reads WHERE {where}", *arguments)
        reads = {read.id: read for read in (Read(**orjson.loads(body)) for (body,) in rows)}
        for id, corrections in self.corrections(reads).items():
            for correction in corrections:
                reads[id] = corrected(reads[id], correction)
        return sorted(reads.values(), key=lambda read: read.order)

    def add_correction(self, correction: Correction) -> None:
        insert = "INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        self.run(insert, *dataclasses.astuple(correction))
        totals.count_entry(self.database, correction)
        self._refile(correction.read)

    def entry(self, id: str | None) -> Correction | None:
        """The payment, or other correction, that has this id."""
        row = self.run("SELECT * FROM corrections WHERE id = ?", id).fetchone()
        return Correction(*row[1:]) if row else None

    def corrections(self, reads: Iterable[str]) -> dict[str, list[Correction]]:
        """By read, oldest first."""
        found = defaultdict(list)
        query = f"SELECT * FROM corrections WHERE read IN {AMONG} ORDER BY number"
        for _, *fields in self.run(query, among(reads)):
            found[fields[0]].append(Correction(*fields))
        return found

    def record(self, id: str) -> Record | None:
        return next(self.records("id = ?", id), None)

    def record_of(self, read: str) -> Record | None:
        return next(self.records("id = (SELECT record FROM reads WHERE id = ?)", read), None)

    def records(self, where: str, *arguments: object, last: int | None = None) -> Iterator[Record]:
        """In order of time, or the `last` so many, newest first."""
        order = "time_s, id" if last is None else f"time_s DESC, id LIMIT {last:d}"
        query = f"SELECT body FROM records WHERE {where} ORDER BY {order}"
        # Fetched at once: a read that a pager holds open would let the log grow unbounded.
        return (orjson.loads(body) for (body,) in self.run(query, *arguments).fetchall())

    def next_revision(self, old: Record | None) -> int:
        return max(old["revision"] + 1 if old else 1, self.noted("least_revision", 1))

    def put_record(
        self,
        first: Read,
        fields: Record,
        plate: str,
        is_open: bool = False,
        overdue_s: float | None = None,
    ) -> Record:
        """Stores the next revision of the record that begins with that read.

        Retention spares one that `is_open`. `overdue_s` is until when an entry awaits its exit.
        """
        old = self.record(first.id)
        record = fields | {"record": first.id, "revision": self.next_revision(old)}
        row = first.id, plate, first.time_s, record["state"], is_open, overdue_s, self.age.now_s
        self.run("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?)", *row, _text(record))
        totals.count_record(self.database, old, -1)
        totals.count_record(self.database, record, 1)
        return record

    def assign(self, reads: Iterable[str], record: str | None) -> None:
        self.run(f"UPDATE reads SET record = ? WHERE id IN {AMONG}", record, among(reads))

    def announce(self, type: str, record: Record, time_s: float) -> None:
        """Queues its event, with the rows that would bring it back after a restore."""
        id = derived_id(type, key := record["record"], record["revision"])
        event = new_event(type, time_s, id=id, **record)
        insert = "INSERT OR IGNORE INTO outgoing VALUES (NULL, ?, ?, ?, ?)"
        serial = self.run(insert, id, key, encode(event), encode(self._rows_of(key))).lastrowid
        self.run("UPDATE records SET serial = ? WHERE id = ?", serial, key)

    def _rows_of(self, key: str) -> dict[str, list]:
        def rows(query: str, *arguments: object) -> list:
            return self.run(query, *arguments).fetchall()

        query = "SELECT id, plate, role, time_s, last_s, record, body FROM reads"
        reads = rows(f"{query} WHERE record = ?1 UNION {query} WHERE id = ?1", key)
        ids = among({key, *(read[0] for read in reads)})
        # An account's entries are without number, and each has an event of its own.
        most = 1 if key.startswith(ACCOUNT) else -1
        corrections = (
            f"SELECT * FROM corrections WHERE read IN {AMONG} ORDER BY number DESC LIMIT ?"
        )
        found = {
            "reads": reads,
            "corrections": rows(corrections, ids, most)[::-1],
            "records": rows("SELECT * FROM records WHERE id = ?", key),
            "reach": rows("SELECT * FROM reach WHERE record = ?", key),
            "gate_vehicles": rows(f"SELECT * FROM gate_vehicles WHERE id IN {AMONG}", ids),
            "rules": rows("SELECT * FROM rules WHERE number > ?", self.noted("rules_told", 0)),
            "meta": rows("SELECT * FROM meta WHERE key = ?", key),
        }
        if found["rules"]:
            self.note("rules_told", found["rules"][-1][0])
        return {table: rows for table, rows in found.items() if rows}


def _text(value: dict | list) -> str:
    return encode(value).decode()


def among(values: Iterable[object]) -> str:
    return _text(list(values))


def _stored(read: Read) -> str:
    derived = "confirmed", "accepted", "dismissed", "shift_s"
    unknown = [name for name in ("vehicle_type", "colour") if not getattr(read, name)]
    return _text({name: v for name, v in vars(read).items() if name not in (*derived, *unknown)})
