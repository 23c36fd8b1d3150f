import dataclasses
import random

import pytest

from alprd.apps import checkout
from alprd.apps.billing import payments
from alprd.apps.ledger import Correction
from alprd.feed.events import rfc3339
from tests.apps.bench import Bench, assert_order_and_repeats_change_nothing, at, read, traffic

SECTION = """
currency: EUR
entries: [a, c, "e:down"]
exits: [b, "e:up"]
tariff: {free: 20m, then: {each: 1h, price: 1}, daily_cap: 14}
"""


@pytest.fixture
def park(tmp_path):
    return Bench(tmp_path, "parking", SECTION)


def told(bench):
    return bench.records("text", "state", "reason", "fee_minor")


def pay(bench, plate, time, amount=None):
    payment = Correction("", at(time), "till", "paid", "payment")
    return payments.pay(bench.app, checkout.find(bench.app, plate), amount, payment)


def test_a_stay_is_announced_when_it_begins_and_billed_when_it_ends(park):
    entry, exit = read("a", "ABC0123", "10:00"), read("b", "ABCO123", "12:30", 0.9)
    park.take(entry, read("c", "XYZ1", "11:00"), exit, read("d", "ELSE", "13:00"))
    assert [(e.text, e.state, e.fee_minor, e.occupancy, e.revision) for e in park.events()] == [
        ("ABC0123", "inside", 0, 1, 1),
        ("XYZ1", "inside", 0, 2, 1),
        ("ABC0123", "due", 300, 1, 2),
    ]
    bill = park.events()[-1]
    assert (bill.record, bill.passage, bill.passages) == (entry.id, exit.id, [entry.id, exit.id])
    assert (bill.entered, bill.left) == ("2026-03-02T09:00:00.000Z", "2026-03-02T11:30:00.000Z")


NO_ENTRY = "review", "no_entry", 0
SCENES = {
    "an exit without an entry": ([read("b", "A1", "10:00")], [("A1", *NO_ENTRY)]),
    "a second entry": (
        [read("a", "A1", "08:00"), read("a", "A1", "17:00"), read("b", "A1", "18:00")],
        [("A1", "review", "second_entry", 0), ("A1", "due", None, 100)],
    ),
    "a car reported twice at each barrier": (
        [
            read(c, "A1", t)
            for c, t in zip("acbb", ["08:00", "08:00:09", "09:30", "09:30:20"], strict=True)
        ],
        [("A1", "due", None, 200)],
    ),
    "a quick turn is no repeat": (
        [read("a", "A1", "08:00"), read("b", "A1", "08:00:10"), read("a", "A1", "08:00:20")],
        [("A1", "settled", None, 0), ("A1", "inside", None, 0)],
    ),
    "a misread that a candidate explains": (
        [read("a", "ABC128", "08:00", 0.6, ABC123=0.3), read("b", "ABC123", "09:00")],
        [("ABC123", "due", None, 100)],
    ),
    "a lost character that a candidate explains": (
        [read("a", "ABC123", "08:00"), read("b", "ABC12", "09:00", 0.6, ABC123=0.3)],
        [("ABC123", "due", None, 100)],
    ),
    "a near text without a candidate": (
        [read("a", "ABC128", "08:00"), read("b", "ABC123", "09:00")],
        [("ABC128", "inside", None, 0), ("ABC123", *NO_ENTRY)],
    ),
    "two characters apart": (
        [read("a", "ABC188", "08:00", 0.6, ABC123=0.3), read("b", "ABC123", "09:00")],
        [("ABC188", "inside", None, 0), ("ABC123", *NO_ENTRY)],
    ),
    "two cars that it could be": (
        [
            read("a", "ABC123", "08:00"),
            read("a", "ABC129", "08:10"),
            read("b", "ABC128", "09:00", 0.5, ABC123=0.3, ABC129=0.1),
        ],
        [("ABC123", "inside", None, 0), ("ABC129", "inside", None, 0), ("ABC128", *NO_ENTRY)],
    ),
    "a morning's entry and an evening's exit, with a misread between": (
        [
            read("a", "ABC123", "08:00"),
            read("b", "ABC128", "09:00", 0.6, ABC123=0.3),
            read("b", "ABC123", "18:00"),
        ],
        [("ABC123", "review", "interrupted", 0), ("ABC128", *NO_ENTRY)],
    ),
    "two visits whose middle was misread without a doubt": (
        [
            read("a", "AB12", "08:00"),
            read("b", "A812", "08:30"),
            read("a", "A812", "17:30"),
            read("b", "AB12", "18:00"),
        ],
        [("AB12", "review", "interrupted", 0), ("A812", *NO_ENTRY), ("A812", "inside", None, 0)],
    ),
    "a stay of a week": (
        [read("a", "A1", "08:00"), read("b", "A1", "2026-03-09 08:00")],
        [("A1", "review", "too_long", 0)],
    ),
    "one camera for both ways": (
        [
            read("e", "A1", "08:00", direction="down"),
            read("e", "A1", "09:00", direction="up"),
            read("e", "B2", "10:00"),
            read("e", "C3", "11:00", direction="left"),
        ],
        [("A1", "due", None, 100), *((text, "review", "no_direction", 0) for text in ("B2", "C3"))],
    ),
    "a trigger without a plate": ([read("a", "", "08:00")], [(None, "review", "no_read", 0)]),
}


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("order", [1, -1])
def test_pairing(park, scene, order):
    reads, expected = SCENES[scene]
    assert told(park.take(*reads[::order])) == expected


def test_a_late_entry_voids_the_review_of_its_exit(park):
    park.take(read("b", "A1", "10:00"), read("a", "A1", "08:00"))
    assert [(e.state, e.fee_minor) for e in park.events()] == [
        ("review", 0),
        ("void", 0),
        ("due", 200),
    ]


def test_coming_back_within_the_hour_continues_the_stay(tmp_path):
    park = Bench(tmp_path, "parking", SECTION + "re_entry: 1h")
    times = "08:00", "08:15", "09:00", "09:15", "10:30", "10:45"
    park.take(*(read("ab"[i % 2], "A1", time) for i, time in enumerate(times)))
    assert told(park) == [("A1", "due", None, 200), ("A1", "settled", None, 0)]


@pytest.mark.parametrize(
    ("amount", "left", "expected"),
    [
        (None, "10:05", ("settled", 200, 0)),
        (None, "10:06", ("due", 300, 100)),
        (150, "10:05", ("due", 300, 150)),
        (None, "08:30", ("settled", 100, -100)),  # its exit was reported late
    ],
)
def test_paying_in_full_gives_time_to_leave(park, amount, left, expected):
    park.take(read("a", "A1", "08:00"))
    assert park.app.quote(checkout.find(park.app, "A1"), at("09:50"))["due_minor"] == 200
    assert pay(park, "A1", "09:50", amount)["due_minor"] == 200 - (amount or 200)
    park.take(read("b", "A1", left))
    assert park.records("state", "fee_minor", "due_minor") == [expected]


def test_nothing_is_paid_twice_or_in_excess(park):
    park.take(read("a", "A1", "08:00"), read("b", "A1", "09:30"), read("a", "B2", "10:00"))
    with pytest.raises(ValueError, match=r"no more than the 2\.00 EUR"):
        pay(park, "A1", "10:00", 201)
    assert pay(park, "A1", "10:00")["state"] == "settled"
    with pytest.raises(ValueError, match="no plate that is inside or owes"):
        pay(park, "A1", "10:01")
    with pytest.raises(ValueError, match="nothing is due"):
        pay(park, "B2", "10:05")


def test_a_forgotten_entry_leaves_the_count_and_is_not_quoted_at_the_maximum(park):
    park.take(entry := read("a", "A1", "08:00"))
    later_s = at("2026-03-06 08:00")
    assert (park.app.occupancy(at("12:00")), park.app.occupancy(later_s)) == (1, 0)
    assert [record["reason"] for record in park.app.for_review(later_s)] == ["overdue"]
    with pytest.raises(ValueError, match="may have been missed"):
        park.app.quote(park.records()[0], later_s)
    park.correct(entry, "accept")
    assert (park.app.occupancy(later_s), list(park.app.for_review(later_s))) == (1, [])
    park.take(read("b", "A1", later_s))
    assert told(park) == [("A1", "due", None, 4 * 1400)]


def test_a_permit_counts_when_the_stay_is_priced_and_not_again(tmp_path):
    park = Bench(tmp_path, "parking", SECTION + "permits: p.csv", p="plate\nA-1\n")
    park.take(read("a", "A1", "08:00"), read("b", "A1", "10:00"))
    park.write_list("p", "plate\n")
    park.take(read("a", "A1", "12:00"), read("b", "A1", "14:00"))
    assert told(park) == [("A1", "settled", None, 0), ("A1", "due", None, 200)]


@pytest.mark.parametrize(
    ("action", "value", "expected"),
    [
        ("plate", "ABC123", [("ABC123", "due", None, 200)]),
        (
            "entered",
            rfc3339(at("09:30")),
            [("ABC123", "inside", None, 0), ("XYZ", "due", None, 100)],
        ),
        ("fee", 450, [("ABC123", "inside", None, 0), ("XYZ", "due", None, 450)]),
        ("dismiss", "", [("ABC123", "inside", None, 0), ("XYZ", "dismissed", None, 0)]),
    ],
)
def test_corrections_settle_an_exit_and_leave_its_read_as_it_came(park, action, value, expected):
    park.take(read("a", "ABC123", "08:00"), exit := read("b", "XYZ", "10:00"))
    park.correct(exit.id[:8], action, value)
    assert told(park) == expected
    assert '"text":"XYZ"' in park.ledger.value("SELECT body FROM reads WHERE id = ?", exit.id)
    assert [(c.who, c.action) for c in park.ledger.corrections([exit.id])[exit.id]] == [
        ("tester", action)
    ]


def test_a_correction_can_be_corrected(park):
    park.take(read("a", "A1", "08:00"), read("a", "B2", "09:00"), exit := read("b", "", "10:00"))
    for action, value in (("plate", "A1"), ("dismiss", ""), ("plate", "B2")):
        park.correct(exit, action, value)
    assert told(park) == [("A1", "inside", None, 0), ("B2", "due", None, 100)]
    assert len(park.ledger.corrections([exit.id])[exit.id]) == 3


@pytest.mark.parametrize(
    ("action", "time", "words"),
    [("entered", "11:00", "must lie before"), ("left", "11:00", "a camera saw this stay's exit")],
)
def test_an_impossible_correction_changes_nothing(park, action, time, words):
    park.take(exit := read("b", "A1", "10:00"))
    with pytest.raises(ValueError, match=words):
        park.correct(exit, action, rfc3339(at(time)))
    assert not park.ledger.corrections([exit.id])


@pytest.mark.parametrize("seed", range(25))
def test_any_order_and_any_repeats_give_the_same_bills(tmp_path, seed):
    rng = random.Random(seed)
    bench = assert_order_and_repeats_change_nothing(
        lambda name: Bench(tmp_path / name, "parking", SECTION + "re_entry: 30m"),
        list(traffic(rng, "aacbbb")),
        rng,
    )
    assert all(r["fee_minor"] == 0 for r in bench.records() if not (r["entered"] and r["left"]))


def test_an_entry_at_one_node_pairs_with_an_exit_at_another(park):
    north = dataclasses.replace(park.app.settings.entries[0], node="north")
    park.app.settings = park.app.settings.model_copy(update={"entries": (north,)})
    park.take(
        read("a", "A1", "07:00"), read("a", "A1", "08:00", node="north"), read("b", "A1", "09:00")
    )
    assert told(park) == [("A1", "due", None, 100)]


def test_a_fee_covers_the_whole_of_a_continued_stay_but_no_later_return(tmp_path):
    park = Bench(tmp_path, "parking", SECTION + "re_entry: 1h")
    reads = [read("ab"[i % 2], "A1", t) for i, t in enumerate(["08:00", "09:00", "09:30", "15:00"])]
    park.take(*reads).correct(reads[0], "fee", 0, time="15:05")
    park.take(read("a", "A1", "15:30"))
    assert told(park) == [("A1", "settled", None, 0), ("A1", "inside", None, 0)]


def test_paying_does_not_price_a_stay_again(park, tmp_path):
    park.take(read("a", "A1", "08:00"), read("b", "A1", "10:00"))
    dearer = Bench(tmp_path, "parking", SECTION.replace("price: 1", "price: 3"))
    assert pay(dearer, "A1", "11:00")["state"] == "settled"
    assert told(dearer) == [("A1", "settled", None, 200)]


def test_a_supplied_time_stays_out_of_other_stays_and_can_be_moved(park):
    park.take(first := read("a", "A1", "08:00"), read("a", "A1", "12:00"), read("b", "A1", "18:00"))
    with pytest.raises(ValueError, match="must lie before"):
        park.correct(first, "left", rfc3339(at("13:00")))
    park.take(exit := read("b", "B2", "19:00"))
    (stay,) = park.correct(exit, "entered", rfc3339(at("2026-02-02 17:30")))
    assert stay["reason"] == "too_long"
    (stay,) = park.correct(stay["record"], "entered", rfc3339(at("17:30")))
    assert (stay["state"], stay["fee_minor"]) == ("due", 200)


def test_a_dismissed_stay_is_one_record_and_can_be_taken_back(park):
    park.take(entry := read("a", "A1", "08:00"), read("b", "A1", "10:00"))
    park.correct(entry, "dismiss")
    assert told(park) == [("A1", "dismissed", None, 0)]
    with pytest.raises(ValueError, match="nobody to charge"):
        park.correct(entry, "fee", 100)
    park.correct(entry, "accept")
    assert told(park) == [("A1", "due", None, 200)]


def test_an_exit_that_a_wrong_clock_put_before_its_entry_casts_doubt_on_the_next(tmp_path):
    reads = read("a", "A1", "09:00"), read("b", "A1", "02:00"), read("b", "A1", "2026-03-03 20:00")
    park = Bench(tmp_path, "parking", SECTION)
    park.take(*(dataclasses.replace(one, seq=seq) for seq, one in enumerate(reads, 1)))
    assert park.records("state", "reason") == [("review", "no_entry"), ("review", "interrupted")]
