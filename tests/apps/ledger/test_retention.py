import contextlib
import sqlite3
import time

import pytest

from alprd.apps.ledger import Ledger
from alprd.apps.ledger.erase import erase
from alprd.apps.ledger.retention import expiry_warning, purge
from alprd.apps.reports.takings import takings
from alprd.feed.settings import Retention
from tests.apps.access.test_access import make as make_gate
from tests.apps.bench import Bench, read
from tests.apps.parking.test_parking import SECTION as PARKING
from tests.apps.toll.test_toll import make as make_toll


def age(bench, days):
    bench.ledger.age.advance(time.time(), days * 86_400)
    while purge(bench.ledger, Retention()):
        pass


def stored(bench):
    return b"".join(path.read_bytes() for path in bench.ledger.path.parent.iterdir())


def test_a_stay_expires_whole(tmp_path):
    park = Bench(tmp_path, "parking", PARKING).take(entry := read("a", "A1", "08:00"))
    park.correct(entry, "accept")
    age(park, 1)
    park.take(read("b", "A1", "09:00")).pay("A1", "09:00")
    age(park, 89.5)
    assert park.records("state") == [("settled",)]
    assert len(park.ledger.reads("1")) == 2
    age(park, 1)
    for table in ("reads", "records", "corrections"):
        assert park.ledger.value(f"SELECT count(*) FROM {table}") == 0


def test_open_stays_and_unpaid_bills_have_a_limit_of_their_own_and_a_warning(tmp_path):
    park = Bench(tmp_path, "parking", PARKING)
    park.take(read("a", "A1", "08:00"), read("a", "B2", "08:00"), read("b", "B2", "09:00"))
    age(park, 690)
    assert sorted(park.records("text", "state")) == [("A1", "inside"), ("B2", "due")]
    assert expiry_warning(park.ledger, Retention()) is None
    age(park, 20)
    assert "2 of its open or unpaid records" in expiry_warning(park.ledger, Retention())
    age(park, 21)
    assert park.records() == []


def test_takings_outlive_the_plates(tmp_path):
    park = Bench(tmp_path, "parking", PARKING)
    park.take(read("a", "GONE1", "08:00"), read("b", "GONE1", "09:00")).pay("GONE1", "09:00")
    before = takings(park.app, "day", None, None)
    age(park, 91)
    assert park.records() == []
    assert takings(park.app, "day", None, None) == before
    assert [(row["day"], row["taken_minor"]) for row in before] == [("2026-03-02", 100)]


def test_erasing_reaches_what_people_wrote_of_other_vehicles(tmp_path):
    park = Bench(tmp_path, "parking", PARKING).take(other := read("a", "KEPT1", "08:00"))
    park.correct(other, "accept", why="towed by gone-123 this morning")
    erase(park.ledger, "GONE123")
    assert b"gone-123" not in stored(park)
    assert park.records("text") == [("KEPT1",)]


def test_a_watchlist_keeps_what_did_not_match_only_as_long_as_the_journal(tmp_path):
    watch = Bench(tmp_path, "watchlist", "plates: w.csv\nentries: a", w="plate\nHIT111\n")
    watch.take(read("c", "HIT111", "08:00"), read("a", "A1", "09:00"), read("c", "C3", "10:00"))
    age(watch, 31)
    assert [one.text for one in watch.ledger.reads("1")] == ["HIT111", "A1"]


def test_pictures_stay_while_their_review_is_open(tmp_path):
    toll, unread = make_toll(tmp_path), read("a", "", "08:00")
    toll.app.add(unread, {"p": b"jpeg"})
    age(toll, 30)
    assert toll.ledger.value("SELECT jpeg FROM pictures") == b"jpeg"
    toll.correct(unread, "dismiss")
    age(toll, 0)
    assert toll.ledger.value("SELECT jpeg FROM pictures") is None


def test_erasing_leaves_no_trace_of_the_plate_or_its_misreads(tmp_path):
    park = Bench(tmp_path, "parking", PARKING).take(
        read("b", "GONE128", "09:00", 0.6, GONE123=0.3),
        read("a", "GONE123", "08:00"),
        unread := read("a", "", "10:00"),
        read("a", "KONE123", "11:00", 0.9, GONE123=0.05),
    )
    park.correct(unread, "plate", "GONE123")
    assert b"NE123" in stored(park).replace(b"K0NE", b"").replace(b"KONE", b"")
    assert erase(park.ledger, "G0NE123")[1] == []
    assert b"G0NE12" not in stored(park).replace(b"O", b"0")
    assert park.records("text") == [("KONE123",)]
    assert [event.text for event in park.events()] == ["KONE123"]


def test_erasing_takes_the_alerts_that_a_plate_raised_for_its_look_alikes(tmp_path):
    watch = Bench(tmp_path, "watchlist", "plates: w.csv", w="plate\nABC123\n")
    assert erase(watch.take(read("c", "A8C123", "08:00")).ledger, "ABC123") == (1, [])
    assert b"ABC123" not in stored(watch)


def test_a_newer_format_is_refused(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "toll.db")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(ValueError, match="format 99"):
        Ledger(tmp_path / "toll.db")


def test_erasing_takes_the_grants_of_a_plates_look_alikes(tmp_path):
    gate = make_gate(tmp_path, more="match: look_alike")
    gate.take(read("a", "A8C123", time.time()), type="arrival")
    assert erase(gate.ledger, "ABC123") == (1, [])
    assert b"ABC123" not in stored(gate)


def test_erasing_takes_the_unread_vehicle_that_most_likely_has_the_plate(tmp_path):
    guesses = (
        read("a", "", "08:00", GONE1=0.3, KEPT1=0.1),
        read("a", "", "09:00", KEPT1=0.3, GONE1=0.1),
    )
    toll = make_toll(tmp_path).take(*guesses)
    assert erase(toll.ledger, "GONE1") == (1, [])
    assert toll.records("record") == [(guesses[1].id,)]
