import random

import pytest

from alprd.apps.ledger_session import typed_value
from alprd.daemon.config import ConfigError
from tests.apps.bench import Bench, assert_order_and_repeats_change_nothing, read, seen, traffic
from tests.apps.gate_bench import GateBench

PRICES = """currency: EUR
accounts: accounts.csv
gantries: {bridge: {cameras: [a, b], prices: {car: 2, van: 3, truck: 7, resident: 1}}}
"""
SECTION = PRICES + "type_classes: {car: car, van: van, Lorry: Truck, bus: truck}\n"
ACCOUNTS = "plate,account,class\nCAR1,acme,car\nBIG1,acme,truck\nANY1,acme,\nHOME1,ann,resident\n"
BILL = "state", "reason", "class", "fee_minor"
DISPUTED = "review", "class_mismatch", "car", 0


def make(folder, section=SECTION):
    return Bench(folder, "toll", section, accounts=ACCOUNTS)


@pytest.mark.parametrize(
    ("plate", "vehicle_type", "bill"),
    [
        ("X1", "truck", ("charged", None, "truck", 700)),
        ("X1", "bus", ("charged", None, "truck", 700)),
        ("X1", None, ("charged", None, "car", 200)),
        ("X1", "motorcycle", ("charged", None, "car", 200)),
        ("ANY1", "truck", ("charged", None, "truck", 700)),
        ("CAR1", "van", ("charged", None, "car", 200)),
        ("BIG1", None, ("charged", None, "truck", 700)),
        ("HOME1", "van", ("charged", None, "resident", 100)),
        ("CAR1", "truck", DISPUTED),
        ("BIG1", "car", ("review", "class_mismatch", "truck", 0)),
    ],
)
def test_the_class_is_the_accounts_or_else_that_of_the_type(tmp_path, plate, vehicle_type, bill):
    toll, one = make(tmp_path), seen(read("a", plate, "12:00"), vehicle_type)
    assert toll.take(one).records(*BILL) == [bill]
    assert toll.app.wants_pictures(one) == (bill[0] == "review")


def test_a_site_that_maps_no_types_bills_as_before(tmp_path):
    trucks = (seen(read("a", plate, "12:00"), "truck") for plate in ("X1", "CAR1"))
    assert (
        make(tmp_path, PRICES).take(*trucks).records(*BILL) == [("charged", None, "car", 200)] * 2
    )


@pytest.mark.parametrize(
    ("action", "value", "bill"),
    [("class", "truck", ("truck", 700)), ("accept", "", ("car", 200)), ("fee", 50, ("car", 50))],
)
def test_a_correction_settles_a_disputed_class(tmp_path, action, value, bill):
    toll = make(tmp_path).take(truck := seen(read("a", "CAR1", "12:00"), "truck"))
    toll.correct(truck, action, value)
    assert toll.records("state", "account", "class", "fee_minor") == [("charged", "acme", *bill)]


def test_accepting_an_unsure_plate_does_not_accept_its_class(tmp_path):
    toll = make(tmp_path).take(truck := seen(read("a", "CAR1", "12:00", 0.5), "truck"))
    toll.correct(truck, "accept")
    assert toll.records(*BILL) == [DISPUTED]


def test_a_paid_charge_changes_only_by_a_correction(tmp_path):
    toll = make(tmp_path).take(front := read("a", "X1", "12:00"))
    toll.pay("X1", "12:00:01")
    toll.take(seen(read("b", "X1", "12:00:02"), "truck"))
    assert toll.records("class", "due_minor") == [("car", 0)]
    toll.correct(front, "class", "truck")
    assert toll.records("class", "due_minor") == [("truck", 500)]


def test_an_unread_that_is_given_a_plate_keeps_its_type(tmp_path):
    toll = make(tmp_path).take(truck := seen(read("a", "", "12:00", 0), "truck", "red"))
    (record,) = toll.correct(truck, "plate", "X1")
    assert (record["fee_minor"], record["vehicle"]) == (700, {"type": "truck", "colour": "red"})


def test_a_barrier_asks_the_price_of_the_type_and_holds_a_disputed_class(tmp_path, monkeypatch):
    section = SECTION + "gates: {in: {camera: a}}"
    toll = GateBench(tmp_path, monkeypatch, "toll", section, accounts=ACCOUNTS)
    truck = toll.arrive("in", "X1", looks=["truck"])
    toll.order("pay", "in", truck, 700)
    toll.leave(seen(truck, "car"), "down")
    assert toll.records("class", "due_minor") == [("truck", 0)]
    toll.wait(60)
    disputed = toll.arrive("in", "CAR1", looks=["truck"])
    assert toll.verdict(disputed) == "waiting class_mismatch"
    assert toll.shown(disputed)["account_class"] == "car"


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_typed_reads_changes_nothing(tmp_path, seed):
    rng = random.Random(seed)
    reads = [seen(one, rng.choice([None, "car", "truck"])) for one in traffic(rng, "ab")]
    assert_order_and_repeats_change_nothing(lambda name: make(tmp_path / name), reads, rng)


def test_a_wrong_type_or_class_is_named(tmp_path):
    with pytest.raises(ConfigError, match='"boat" is no vehicle type'):
        make(tmp_path, PRICES + "type_classes: {boat: truck}")
    with pytest.raises(ConfigError, match='the class "truk", which has no price'):
        make(tmp_path, PRICES + "type_classes: {truck: truk}")
    with pytest.raises(ValueError, match='"truk" is no class with a price; use car, other'):
        typed_value(make(tmp_path).app, "class", "truk")


@pytest.mark.parametrize(("at_booth", "paid"), [(None, "car"), ("van", "van")])
def test_a_late_read_from_before_the_booth_leaves_a_paid_class_alone(tmp_path, at_booth, paid):
    toll = make(tmp_path).take(seen(read("a", "X1", "12:00:05"), at_booth))
    toll.pay("X1", "12:00:06")
    toll.take(seen(read("b", "X1", "12:00"), "truck"))
    assert toll.records("class", "due_minor") == [(paid, 0)]


def test_a_vehicle_without_a_plate_pays_the_price_of_its_type_at_the_barrier(tmp_path, monkeypatch):
    section = SECTION + "gates: {in: {camera: a}}"
    toll = GateBench(tmp_path, monkeypatch, "toll", section, accounts=ACCOUNTS)
    truck = toll.arrive("in", "", looks=["truck"])
    assert (toll.verdict(truck), toll.shown(truck)["due_minor"]) == ("waiting unsure", 700)
    toll.order("pay", "in", truck, 700, method="cash")
    toll.leave(truck, "down")
    toll.restart()
    assert len(toll.pulses) == 1
    bill = "state", "text", "class", "fee_minor", "paid_minor", "due_minor"
    assert toll.records(*bill) == [("charged", None, "truck", 700, 700, 0)]
    assert not list(toll.app.for_review(toll.now_s))
    toll.correct(truck, "plate", "X1")
    assert toll.records(*bill) == [("charged", "X1", "truck", 700, 700, 0)]


def test_without_a_barrier_nobody_can_be_charged_without_a_plate(tmp_path):
    toll = make(tmp_path).take(unread := read("a", "", "12:00", 0))
    with pytest.raises(ValueError, match=r"nobody to charge; first give its plate$"):
        toll.correct(unread, "fee", "700")
