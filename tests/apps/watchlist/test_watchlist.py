import dataclasses
import random
from fnmatch import fnmatchcase

import pytest

from alprd.apps.lists.terms import Terms
from alprd.apps.watchlist.matching import Matcher
from tests.apps.bench import Bench, read, seen

SECTION = 'plates: wanted.csv\nentries: ["a:down"]\nexits: ["a:up", b]'
WANTED = """plate,reason,priority,expires
ABC123,stolen,High,
KO 8?7*,partial,low,
OLD111,,,2026-03-01
"""


@pytest.fixture
def watch(tmp_path):
    return Bench(tmp_path, "watchlist", SECTION, wanted=WANTED)


@pytest.mark.parametrize(
    ("one", "expected"),
    [
        (read("c", "ABC123", "12:00"), [("exact", "ABC123", "ABC123", "high")]),
        (read("c", "ABC129", "12:00", 0.6, ABC123=0.3), [("exact", "ABC123", "ABC123", "high")]),
        (read("c", "A8C123", "12:00"), [("look_alike", "ABC123", "A8C123", "high")]),
        (read("c", "K0817XY", "12:00"), [("wildcard", "KO8?7*", "K0817XY", "low")]),
        (read("c", "A8C1Z3", "12:00"), []),
        (read("c", "ABC129", "12:00"), []),
        (read("c", "KO87", "12:00"), []),
        (read("c", "OLD111", "12:00"), []),
        (read("c", "", "12:00"), []),
    ],
)
def test_an_alert_says_how_it_matched(watch, one, expected):
    assert [
        (e.match, e.listed, e.candidate, e.priority) for e in watch.take(one).events()
    ] == expected


def test_a_passage_raises_one_alert_as_early_as_it_can(watch):
    early, late = read("c", "ABC123", "12:00"), read("c", "XBC123", "12:05")
    watch.take(early, late, type="arrival")
    assert len(watch.events()) == 1
    watch.take(early, early, dataclasses.replace(late, text="ABC123"))
    assert [(e.passage, e.past) for e in watch.events()] == [(early.id, False), (late.id, False)]


def test_an_added_plate_is_looked_for_in_the_past(watch):
    others = [read("c", f"X{number}X", "09:00") for number in range(450)]
    watch.take(read("c", "NEW123", "08:00"), read("c", "ABC123", "08:30"), *others)
    for _ in range(2):
        watch.write_list("wanted", WANTED + "NEW123,,,\n")
    assert [(e.text, e.past) for e in watch.events()] == [("ABC123", False), ("NEW123", True)]


def test_crossings_are_logged_with_their_way(watch):
    first = read("a", "A1", "08:00", direction="down")
    watch.take(dataclasses.replace(first, direction=None), type="arrival")
    watch.take(first, read("a", "A1", "09:00", direction="up"), read("b", "B2", "10:00"))
    watch.take(read("a", "C3", "11:00"), read("c", "D4", "12:00"))
    assert [(c["text"], c["way"]) for c in watch.app.crossings("1")] == [
        *(("A1", "in"), ("A1", "out"), ("B2", "out"), ("C3", None))
    ]


def test_corrections_close_alerts_and_can_raise_one(watch):
    reads = [read("c", text, f"1{i}:00") for i, text in enumerate(["ABC123", "A8C123", "XXX999"])]
    watch.take(*reads)
    watch.correct(reads[0], "accept")
    watch.correct(reads[1], "plate", "ZZZ999")
    watch.correct(reads[2], "plate", "ABC123")
    assert watch.records("state") == [("confirmed",), ("dismissed",), ("open",)]


def test_indexed_wildcards_match_as_a_plain_scan_does():
    rng = random.Random(0)
    patterns = {"".join(rng.choices("XYH*?", k=5)) for _ in range(300)}
    patterns = {p for p in patterns if p.strip("*?") and not p.isalnum()}
    matcher = Matcher(dict.fromkeys(patterns, (Terms(),)), 0)
    for _ in range(100):
        text = "".join(rng.choices("XYH", k=rng.randint(2, 7)))
        found = sorted(hit["listed"] for hit in matcher.hits(read("c", text, 0)))
        assert found == sorted(pattern for pattern in patterns if fnmatchcase(text, pattern))


def test_another_vehicle_with_a_wanted_plate_raises_an_alert_that_says_so(watch):
    watch.write_list("wanted", "plate,type,color\nABC123,van,white\n")
    looks = ("van", "grey"), ("motorcycle", "red"), ()
    watch.take(*(seen(read("c", "ABC123", f"1{n}:00"), *own) for n, own in enumerate(looks)))
    assert [(e.vehicle["type"], e.mismatch) for e in watch.events()] == [
        ("van", None),
        ("motorcycle", {"type": "van", "colour": "white"}),
        (None, None),
    ]
