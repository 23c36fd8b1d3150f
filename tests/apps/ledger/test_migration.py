"""Bringing the first release's files to today's format."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

from alprd.apps.ledger import Ledger, schema
from alprd.feed import storage
from alprd.feed.journal import Journal
from tests.apps.bench import Bench, read

FORMAT_1 = Path(__file__).parents[2] / "stored" / "format-1" / "data"
FILES = ["journal.db", *(f"ledgers/{path.name}" for path in sorted(FORMAT_1.glob("ledgers/*.db")))]
CAR_PARK = """
currency: EUR
entries: a
exits: b
longest_stay: 300d
tariff: {then: {each: 1h, price: %s}}"""


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "data")


def opened(path):
    return contextlib.closing(Journal(path.parent) if path.name == "journal.db" else Ledger(path))


def rows(path, query):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def dump(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return [*database.iterdump(), *database.execute("PRAGMA user_version")]


@pytest.mark.parametrize("name", FILES)
def test_a_migrated_schema_equals_a_new_one_and_the_old_file_is_kept(data, tmp_path, name):
    before = dump(data / name)
    for path in (data / name, new := tmp_path / "new" / Path(name).name):
        with opened(path):
            pass
    for query in (
        "SELECT type, name, tbl_name, rtrim(sql, char(10)) FROM sqlite_master ORDER BY name",
        "PRAGMA user_version",
        "PRAGMA journal_mode",
    ):
        assert rows(data / name, query) == rows(new, query)
    assert dump(data / f"{name}.format-1") == before


@pytest.mark.parametrize("name", FILES[1:])
def test_every_row_comes_along(data, name):
    columns = {
        "reads": "id, plate, role, time_s, record, stored_s, body",
        "records": "id, plate, time_s, state, body",
        "corrections": "number, read, time_s, who, why, action, value",
        "positions": "node, journal, seq",
        "lists": "*",
        "pictures": "*",
    }
    queries = [f"SELECT {names} FROM {table} ORDER BY 1" for table, names in columns.items()]
    queries.append("SELECT seq FROM sqlite_sequence WHERE name = 'outgoing' AND seq > 0")
    before = [rows(data / name, query) for query in queries]
    Ledger(data / name).close()
    assert [rows(data / name, query) for query in queries] == before


def test_a_migration_that_fails_changes_nothing(data, monkeypatch):
    before = dump(path := data / "ledgers/parking.db")
    monkeypatch.setattr(schema.totals, "count_entry", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        Ledger(path)
    assert dump(path) == before
    monkeypatch.undo()
    Ledger(path).close()


def test_nothing_is_migrated_without_a_copy(data, monkeypatch):
    def refuse(*_):
        raise OSError("No space left on device")

    before = dump(path := data / "ledgers/parking.db")
    monkeypatch.setattr(storage, "copy_database", refuse)
    with pytest.raises(storage.FormatError, match="make room"):
        Ledger(path)
    assert dump(path) == before


def test_nothing_is_migrated_under_an_older_daemon(data):
    with contextlib.closing(sqlite3.connect(path := data / "ledgers/parking.db")) as daemon:
        daemon.execute("PRAGMA journal_mode = WAL")
        daemon.execute("SELECT count(*) FROM reads").fetchall()
        with pytest.raises(storage.FormatError, match="restart the daemon"):
            Ledger(path)
    Ledger(path).close()


def test_old_stays_keep_their_price_and_their_payments_when_the_tariff_changes(data, tmp_path):
    bench = Bench(tmp_path, "parking", CAR_PARK % "1.50")
    paid, inside = (bench.ledger.reads("plate = ?", p)[0] for p in ("KART4827", "HDXE395"))
    bench.app.rules.put_in_force(paid.time_s + 100)
    bench.ledger.close()
    bench = Bench(tmp_path, "parking", CAR_PARK % "9.00")
    bench.take(read("b", "HDXE395", inside.time_s + 5000), read("a", "KART4827", paid.time_s + 900))
    bills = bench.records("text", "state", "fee_minor", "paid_minor")
    assert {("KART4827", "settled", 150, 150), ("HDXE395", "due", 300, 0)} < set(bills)
    assert bench.ledger.value("SELECT method FROM corrections WHERE action = 'payment'") == "other"
