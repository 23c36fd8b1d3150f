import random

import pytest

from alprd.apps import checkout
from alprd.apps.reports.receipts import receipt
from tests.apps.bench import Bench, assert_order_and_repeats_change_nothing, at, read, seen, traffic
from tests.apps.gate_bench import GateBench

CARS = "currency: EUR\nentries: a\nexits: b\ntariff: {then: {each: 1h, price: 2}}\n"
SECTION = CARS + "motorcycle_tariff: {then: {each: 1h, price: 0.50}}\n"
GATES = "gates: {in: {camera: a}, out: {camera: b}}\npermits: permits.csv\n"
BIKE = ["motorcycle"]


@pytest.fixture
def gated(tmp_path, monkeypatch):
    permits = "plate,type\nP1,car\nP2,motorbike\n"
    return lambda more="": GateBench(
        tmp_path, monkeypatch, "parking", SECTION + GATES + more, permits=permits
    )


def enter(park, text, looks=()):
    car = park.arrive("in", text, looks=looks)
    verdict = park.verdict(car)
    park.leave(car, "down" if verdict.startswith("granted") else "up")
    park.wait(10)
    return verdict


def let_through(park, gate, looks=()):
    unread = park.arrive(gate, "", looks=looks)
    park.order("open", gate, unread)
    park.leave(unread, "down")
    park.wait(100)


def occupancies(park):
    places = park.app.places(park.now_s)
    return places["occupancy"], places["motorcycle_occupancy"]


def quoted_minor(park, plate):
    return park.app.quote(checkout.find(park.app, plate), park.now_s)["due_minor"]


@pytest.mark.parametrize(
    ("entry", "exit", "fee_minor"),
    [
        ("motorcycle", "motorcycle", 50),
        ("motorcycle", "car", 50),
        ("motorcycle", None, 50),
        (None, "motorcycle", 50),
        ("car", "motorcycle", 200),
        (None, None, 200),
    ],
)
def test_the_first_type_that_was_seen_chooses_the_tariff(tmp_path, entry, exit, fee_minor):
    park = Bench(tmp_path, "parking", SECTION)
    park.take(seen(read("a", "A1", "08:00"), entry), seen(read("b", "A1", "08:30"), exit))
    (stay,) = park.records()
    assert (stay["fee_minor"], stay["vehicle"]["type"]) == (fee_minor, entry or exit)


def test_a_payment_fixes_the_tariff(tmp_path):
    park = Bench(tmp_path, "parking", SECTION).take(read("a", "A1", "08:00"))
    park.pay("A1", "08:25")
    park.take(seen(read("b", "A1", "08:30"), *BIKE), seen(read("a", "A1", "08:00:01"), *BIKE))
    assert park.records("state", "fee_minor", "due_minor") == [("settled", 200, 0)]


def test_a_new_motorcycle_tariff_leaves_earlier_stays_alone(tmp_path):
    before = Bench(tmp_path, "parking", CARS).in_force_from("07:00")
    before.take(seen(read("a", "A1", "08:00"), *BIKE)).pay("A1", "08:25")
    park = Bench(tmp_path, "parking", SECTION).in_force_from("08:28")
    times = {("b", "A1"): "08:30", ("a", "B2"): "09:00", ("b", "B2"): "09:30"}
    park.take(*(seen(read(*where, time), *BIKE) for where, time in times.items()))
    assert park.records("text", "fee_minor", "due_minor") == [("A1", 200, 0), ("B2", 50, 50)]


@pytest.mark.parametrize("at_entry", [BIKE, []])
@pytest.mark.parametrize("pays", ["at the gate", "while waiting", "after backing off"])
def test_barrier_pay_station_and_receipt_agree(gated, at_entry, pays):
    park = gated()
    enter(park, "A1", at_entry)
    park.wait(1800)
    bike = park.arrive("out", "A1", looks=BIKE)
    assert park.shown(bike)["due_minor"] == quoted_minor(park, "A1") == 50
    if pays == "at the gate":
        park.order("pay", "out", bike, 50)
    elif pays == "while waiting":
        park.pay_at_station("A1")
    else:
        park.leave(bike, "up")
        park.wait(120)
        park.pay_at_station("A1")
        park.wait(120)
        bike = park.arrive("out", "A1")
    assert park.verdict(bike) == "granted paid"
    park.leave(bike, "down")
    (stay,) = park.records()
    assert (stay["state"], stay["fee_minor"], stay["paid_minor"]) == ("settled", 50, 50)
    assert ["Vehicle", "motorcycle"] in [line.split() for line in receipt(park.app, stay)["lines"]]


def test_motorcycles_and_cars_fill_their_own_places(gated):
    park = gated("capacity: 1\nmotorcycle_capacity: 2")
    assert enter(park, "CAR1", ["car"]) == enter(park, "BIKE1", BIKE) == "granted visitor"
    assert enter(park, "UNSURE1") == "waiting full"
    assert enter(park, "MOPED2", BIKE) == "granted visitor"
    assert enter(park, "SCOOT3", BIKE) == "waiting full"
    places = {"occupancy": 1, "free": 0, "motorcycle_occupancy": 2, "motorcycle_free": 0}
    assert places.items() <= [e for e in park.events() if e.type == "occupancy"][-1].items()
    assert enter(park, "P2", BIKE) == "granted permit"
    park.do(lambda: park.app.set_occupancy(0, park.note("occupancy")))
    counted = {"occupancy": 0, "free": 1, "motorcycle_occupancy": 3}
    assert park.app.places(park.now_s) == places | counted


def test_an_unread_motorcycle_that_is_let_in_takes_a_motorcycles_place(gated):
    park = gated("capacity: 1\nmotorcycle_capacity: 1")
    park.order("open", "in", park.arrive("in", "", looks=BIKE))
    places = park.app.places(park.now_s)
    assert (places["free"], places["motorcycle_free"]) == (1, 0)


@pytest.mark.parametrize(("at_entry", "at_exit"), [(BIKE, []), ([], BIKE)])
def test_an_unread_motorcycle_that_is_named_at_one_gate_only_frees_its_place(
    gated, at_entry, at_exit
):
    park = gated("capacity: 2\nmotorcycle_capacity: 2")
    assert enter(park, "CAR1", ["car"]) == enter(park, "BIKE1", BIKE) == "granted visitor"
    let_through(park, "in", at_entry)
    let_through(park, "out", at_exit)
    assert occupancies(park) == (1, 1)


def test_an_unread_entry_is_not_taken_for_a_motorcycle_that_has_left_before(gated):
    park = gated("capacity: 5\nmotorcycle_capacity: 2")
    enter(park, "BIKE1", BIKE)
    let_through(park, "out", BIKE)
    let_through(park, "in")
    assert occupancies(park) == (1, 0)


def test_after_a_count_by_hand_an_unread_exit_frees_one_place(gated):
    park = gated("capacity: 5\nmotorcycle_capacity: 2")
    enter(park, "CAR1", ["car"])
    let_through(park, "in", BIKE)
    park.do(lambda: park.app.set_occupancy(1, park.note("occupancy")))
    park.wait(5)
    let_through(park, "out")
    assert occupancies(park) == (1, 0)


def test_a_stay_that_is_over_keeps_its_mismatch_when_the_permit_is_edited(tmp_path):
    park = Bench(tmp_path, "parking", SECTION + "permits: own.csv", own="plate,type\nP1,car\n")
    park.take(seen(read("a", "P1", "08:00"), "truck"), read("b", "P1", "08:30"))
    park.write_list("own", "plate,type\nP1,truck\n")
    park.take(read("b", "P1", "08:30:05"))
    assert park.records("mismatch") == [({"type": "car"},)]


def test_without_places_of_its_own_a_motorcycle_takes_a_cars(tmp_path):
    park = Bench(tmp_path, "parking", SECTION + "capacity: 1")
    park.take(seen(read("a", "A1", "08:00"), *BIKE))
    assert park.app.places(at("08:10")) == {"occupancy": 1, "free": 0}


@pytest.mark.parametrize(
    ("more", "verdict"), [("", "granted permit"), ("on_mismatch: refuse", "waiting mismatch")]
)
def test_a_permit_on_another_vehicle_is_shown_or_refused(gated, more, verdict):
    park = gated(more)
    truck = park.arrive("in", "P1", looks=["truck"])
    assert (park.verdict(truck), park.shown(truck)["mismatch"]) == (verdict, {"type": "car"})
    assert park.records("mismatch") == ([] if more else [({"type": "car"},)])


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_typed_reads_changes_nothing(tmp_path, seed):
    rng = random.Random(seed)
    reads = [seen(one, rng.choice([None, "car", *BIKE])) for one in traffic(rng, "ab")]
    assert_order_and_repeats_change_nothing(
        lambda name: Bench(tmp_path / name, "parking", SECTION), reads, rng
    )


@pytest.mark.parametrize(
    ("entry", "late", "time", "fee_minor"),
    [
        (None, "motorcycle", "08:00:05", 200),
        (None, "motorcycle", "07:59:55", 200),
        ("motorcycle", "car", "07:59:55", 50),
    ],
)
def test_a_late_read_of_the_entry_leaves_a_paid_tariff_alone(
    tmp_path, entry, late, time, fee_minor
):
    park = Bench(tmp_path, "parking", SECTION).take(seen(read("a", "A1", "08:00"), entry))
    park.pay("A1", "08:25")
    park.take(seen(read("a", "A1", time), late), read("b", "A1", "08:30"))
    assert park.records("state", "fee_minor", "due_minor") == [("settled", fee_minor, 0)]


def test_a_mismatch_that_backs_off_during_a_restart_has_not_entered(gated):
    park = gated("on_mismatch: refuse")
    truck = park.arrive("in", "P1", ago_s=10, live=False, looks=["truck"])
    park.leave(truck, after_s=0, live=False)
    assert (park.verdict(truck), park.occupancy) == ("turned_back mismatch", 0)
