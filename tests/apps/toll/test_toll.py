import dataclasses
import random

import pytest

from tests.apps.bench import Bench, assert_order_and_repeats_change_nothing, read, traffic

SECTION = """
currency: EUR
accounts: accounts.csv
gantries:
  bridge:
    cameras: [a, b]
    prices:
      - {name: peak, days: mon-fri, hours: 07:00-09:00, price: {car: 3.50, Truck: 9}}
      - {price: {car: 2.50, truck: 7}}
  north: {cameras: c}
  south: {cameras: d}
  west: {cameras: e}
  east: {cameras: f}
routes:
  - {entry: north, exit: south, prices: {car: 6, other: 14}}
  - {entry: west, exit: east, prices: 1}
"""
ACCOUNTS = """plate,account,class,valid_to
CAR1,acme,,
TRUCK1,acme,TRUCK,
BUS1,acme,bus,
SOLD1,acme,truck,2026-03-01
BOTH1,acme,,
BOTH1,other,,
"""


def make(folder):
    return Bench(folder, "toll", SECTION, accounts=ACCOUNTS)


def charged(text, fee_minor, account=None):
    return text, account, "charged", None, fee_minor


def review(text, reason, account=None):
    return text, account, "review", reason, 0


SCENES = {
    "prices by time and class": (
        [read("a", "CAR1", "08:59"), read("a", "TRUCK1", "08:59:30"), read("a", "CAR1", "09:00")],
        [
            charged("CAR1", 350, "acme"),
            charged("TRUCK1", 900, "acme"),
            charged("CAR1", 250, "acme"),
        ],
    ),
    "the peak follows the clocks": (
        [read("a", "X1", "2026-03-27 05:30Z"), read("a", "X1", "2026-03-30 05:30Z")],
        [charged("X1", 250), charged("X1", 350)],
    ),
    "a plate that has left its account": ([read("a", "SOLD1", "12:00")], [charged("SOLD1", 250)]),
    "a class without a price": ([read("a", "BUS1", "12:00")], [review("BUS1", "no_price", "acme")]),
    "a plate in two accounts": ([read("a", "BOTH1", "12:00")], [review("BOTH1", "two_accounts")]),
    "front and rear": (
        [read("a", "X1", "12:00"), read("b", "X1", "12:00:03", 0.6)],
        [charged("X1", 250)],
    ),
    "front and a misread rear": (
        [read("a", "ABC128", "12:00", 0.7), read("b", "ABC123", "12:00:03")],
        [charged("ABC123", 250)],
    ),
    "front and rear that are sure and differ": (
        [read("a", "ABC128", "12:00", 0.95), read("b", "ABC123", "12:00:03")],
        [review("ABC128", "maybe_double"), charged("ABC123", 250)],
    ),
    "a fleet in convoy": (
        [
            read(c, t, f"12:00:0{i}")
            for i, (t, c) in enumerate((t, c) for t in ("F101", "F102") for c in "ab")
        ],
        [charged("F101", 250), charged("F102", 250)],
    ),
    "unsure and unread": (
        [read("a", "X1", "12:00", 0.89), read("a", "", "12:01")],
        [review("X1", "unsure"), review(None, "no_read")],
    ),
    "a route": (
        [read("c", "TRUCK1", "12:00"), read("d", "TRUCK1", "13:00", 0.7), read("c", "X1", "14:00")],
        [charged("TRUCK1", 1400, "acme"), ("X1", None, "travelling", None, 0)],
    ),
    "a route's missing ends": (
        [
            read("d", "X1", "11:00"),
            read("c", "X1", "12:00"),
            read("e", "X1", "13:00"),
            read("f", "X1", "14:00"),
        ],
        [review("X1", "no_entry"), review("X1", "no_exit"), charged("X1", 100)],
    ),
    "no such route": (
        [read("c", "X1", "12:00"), read("f", "X1", "13:00")],
        [review("X1", "no_price")],
    ),
    "a trip of days": (
        [read("c", "X1", "12:00"), read("d", "X1", "2026-03-04 12:00")],
        [review("X1", "too_long")],
    ),
}


def told(bench):
    return bench.records("text", "account", "state", "reason", "fee_minor")


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("order", [1, -1])
def test_charging(tmp_path, scene, order):
    reads, expected = SCENES[scene]
    assert told(make(tmp_path).take(*reads[::order])) == expected


def test_review_ends_in_a_charge_or_in_none(tmp_path):
    unsure, unread, rear = (
        read("a", "X1", "12:00", 0.6),
        read("a", "", "13:00"),
        read("b", "", "14:00:02"),
    )
    toll = make(tmp_path).take(unsure, unread, read("a", "CAR1", "14:00"), rear)
    with pytest.raises(ValueError, match="no plate to accept"):
        toll.correct(unread, "accept")
    toll.correct(unsure, "accept")
    toll.correct(unread, "plate", "TRUCK1")
    toll.correct(rear, "plate", "CAR1")
    assert told(toll) == [
        charged("X1", 250),
        charged("TRUCK1", 700, "acme"),
        charged("CAR1", 250, "acme"),
    ]
    toll.correct(unsure, "dismiss")
    assert (toll.events()[-1].record, toll.events()[-1].fee_minor) == (unsure.id, 0)


@pytest.mark.parametrize("seed", range(25))
def test_any_order_and_any_repeats_give_the_same_charges(tmp_path, seed):
    rng = random.Random(seed)
    reads = list(traffic(rng, "aabbcd"))
    bench = assert_order_and_repeats_change_nothing(lambda name: make(tmp_path / name), reads, rng)
    assert all(r["confidence"] >= 0.9 for r in bench.records() if r["fee_minor"])


def test_accepting_a_second_vehicle_leaves_the_first_charged(tmp_path):
    toll = make(tmp_path).take(
        read("a", "AB12", "12:00"), second := read("b", "AB13", "12:00:02", 0.95)
    )
    toll.correct(second, "accept")
    assert told(toll) == [charged("AB12", 250), charged("AB13", 250)]


def test_two_texts_of_one_vehicle_are_not_both_charged_for_a_route(tmp_path):
    gantries = "gantries: {on: {cameras: [a, b]}, off: {cameras: [c, d]}}"
    section = f"currency: EUR\n{gantries}\nroutes: [{{entry: on, exit: off, prices: 6}}]"
    toll = Bench(tmp_path, "toll", section).take(
        *(read("a", "AB12", "12:00"), read("b", "A812", "12:00:01", 0.95)),
        *(read("c", "AB12", "13:00", 0.95), read("d", "A812", "13:00:01")),
    )
    assert told(toll) == [review("AB12", "maybe_double"), review("A812", "maybe_double")]


def test_new_rules_leave_old_charges_alone(tmp_path):
    make(tmp_path).take(read("a", "X1", "12:00", 0.92))
    toll = Bench(tmp_path, "toll", SECTION + "min_confidence: 0.95", accounts=ACCOUNTS)
    assert told(toll.take(read("a", "X1", "15:00", 0.92))) == [
        charged("X1", 250),
        review("X1", "unsure"),
    ]


def test_a_route_is_priced_by_the_time_of_its_entry(tmp_path):
    rates = "[{hours: 07:00-09:00, price: 9}, {price: 6}]"
    section = SECTION.replace("prices: 1}", f"prices: {rates}}}")
    toll = Bench(tmp_path, "toll", section, accounts=ACCOUNTS)
    toll.take(read("e", "X1", "06:50"), read("f", "X1", "07:10"))
    toll.take(read("e", "X2", "08:50"), read("f", "X2", "09:10"))
    assert told(toll) == [charged("X1", 600), charged("X2", 900)]


@pytest.mark.parametrize(("in_view_s", "charges"), [(85, 1), (60, 2)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_queueing_lorry_is_one_crossing_while_it_stays_in_view(
    tmp_path, in_view_s, charges, order
):
    front = dataclasses.replace(read("a", "TRUCK1", "12:00"), after_s=in_view_s)
    rear = dataclasses.replace(read("b", "TRUCK1", "12:01:35"), before_s=5)
    toll = make(tmp_path).take(*[front, rear][::order])
    assert told(toll) == charges * [charged("TRUCK1", 700, "acme")]


@pytest.mark.parametrize("order", [1, -1])
def test_a_queueing_lorry_with_a_misread_rear_is_charged_once(tmp_path, order):
    front = dataclasses.replace(read("a", "TRUCK1", "12:00"), after_s=90)
    toll = make(tmp_path).take(*[front, read("b", "TRUCK7", "12:01:35", 0.7)][::order])
    assert told(toll) == [charged("TRUCK1", 700, "acme")]


def test_a_reread_is_not_billed_before_its_passage(tmp_path):
    assert make(tmp_path).take(read("a", "CAR1", "12:00"), type="reread").records() == []
