"""Barriers in process: a real ledger, and a clock that is set by hand."""

import contextlib
import random
from collections import Counter

import pytest

from alprd.apps import checkout
from alprd.apps.ledger import ConflictError
from alprd.apps.toll import accounts
from tests.apps.bench import read
from tests.apps.gate_bench import GateBench

HOUR_S = 3600
GATES = "gates: {in: {camera: a}, out: {camera: b}}\ndeny: deny.csv\n"
PARKING = """currency: EUR
entries: [a]
exits: [b]
permits: permits.csv
lost_entry: 20
tariff: {free: 20m, then: {each: 1h, price: 2}}
"""
TOLL = """currency: EUR
accounts: accounts.csv
gantries: {north: {cameras: [a], prices: 3}, south: {cameras: [b], prices: 3}}
"""
DENY = "plate\nBANNED1\n"


@pytest.fixture
def park(tmp_path, monkeypatch):
    def make(more=""):
        lists = {"permits": "plate,name\nSTAFF1,Eva\nSTAFF2,Max\n", "deny": DENY}
        return GateBench(tmp_path, monkeypatch, "parking", GATES + PARKING + more, **lists)

    return make


@pytest.fixture
def owing(park):
    """CAR1 is inside, and owes 4.00."""
    bench = park()
    bench.drive("in", "CAR1")
    bench.wait(1.5 * HOUR_S)
    return bench


@pytest.fixture
def toll(tmp_path, monkeypatch):
    lists = {"accounts": "plate,account\nFLEET1,Acme\n", "deny": DENY}
    return GateBench(tmp_path, monkeypatch, "toll", f"{GATES}{TOLL}credit_limit: 3", **lists)


@pytest.fixture
def access(tmp_path, monkeypatch):
    section = f"{GATES}allow: allow.csv"
    return GateBench(tmp_path, monkeypatch, "access", section, allow="plate\nHOME1\n", deny=DENY)


def test_the_entry_admits_while_there_is_room_and_holders_to_reserved_places(park):
    bench = park("capacity: 2\nreserved: 1")
    cars = [bench.drive("in", text) for text in ("BANNED1", "CAR1")]
    bench.wait(60)
    cars += [bench.drive("in", text) for text in ("VAN2", "STAFF1")]
    bench.wait(60)
    cars.append(bench.drive("in", "STAFF2"))
    assert [bench.verdict(car) for car in cars] == [
        *("turned_back deny_list", "granted visitor", "turned_back full"),
        *("granted permit", "turned_back full"),
    ]
    assert bench.records("text", "state") == [("CAR1", "inside"), ("STAFF1", "inside")]
    assert len(bench.pulses) == 2


def test_the_deny_list_wins_over_a_permit_but_shuts_nobody_in(park):
    bench = park()
    bench.drive("in", "STAFF1")
    bench.list("deny", "STAFF1")
    assert bench.verdict(bench.drive("out", "STAFF1")) == "granted permit"
    assert bench.verdict(bench.arrive("in", "STAFF1")) == "waiting deny_list"


@pytest.mark.parametrize("change", ["permit", "exit", "count"])
def test_a_car_that_waits_at_the_entry_is_let_in_and_its_stay_begins_then(park, change):
    bench = park("capacity: 1")
    bench.drive("in", "CAR1")
    car = bench.arrive("in", "VAN2")
    bench.wait(600)
    bench.restart()
    assert (bench.verdict(car), bench.occupancy) == ("waiting full", 1)
    if change == "permit":
        bench.list("permits", "VAN2")
    elif change == "exit":
        bench.arrive("out", "CAR1")
    else:
        bench.do(lambda: bench.app.set_occupancy(0, bench.note()))
    opened_s = bench.now_s
    bench.leave(car, "down")
    assert (bench.pulses_for(car), bench.states("VAN2")) == (1, ["inside"])
    assert bench.ledger.as_it_came(car.id).time_s == opened_s


def test_the_car_that_took_the_last_place_is_not_refused_when_it_is_reported_again(park):
    bench = park("capacity: 1")
    bench.drive("in", "CAR1", None)
    assert bench.verdict(bench.drive("in", "CAR1")) == "granted visitor"
    assert bench.occupancy == 1


@pytest.mark.parametrize(
    ("plate", "stay_s", "paid_ago_s", "verdict"),
    [
        ("CAR1", 600, None, "granted free"),
        ("STAFF1", 9000, None, "granted permit"),
        ("CAR1", 3000, None, "waiting unpaid"),
        ("CAR1", 3500, 800, "granted paid"),
        ("CAR1", 3500, 1000, "waiting unpaid"),
    ],
)
def test_the_exit_opens_when_nothing_is_due(park, plate, stay_s, paid_ago_s, verdict):
    bench = park()
    bench.drive("in", plate)
    bench.wait(stay_s)
    if paid_ago_s:
        bench.pay_at_station(plate)
        bench.wait(paid_ago_s)
    assert bench.verdict(bench.arrive("out", plate)) == verdict


@pytest.mark.parametrize("way", ["station", "gate", "validation"])
@pytest.mark.parametrize("camera", ["arrive", "trigger"])
def test_a_car_that_waits_at_the_exit_leaves_once_it_has_paid_in_full(owing, way, camera):
    car = getattr(owing, camera)("out", "CAR1")
    owing.wait(30)
    owing.pay_at_station("CAR1", "1")
    owing.restart()
    assert (owing.shown(car)["due_minor"], len(owing.pulses), owing.occupancy) == (300, 1, 1)
    if way == "station":
        owing.pay_at_station("CAR1")
    elif way == "gate":
        owing.order("pay", "out", car, 300)
    else:
        owing.do(lambda: checkout.validate(owing.app, "CAR1", "3", None, owing.note()))
    owing.restart()
    owing.leave(car, "down")
    owing.wait(HOUR_S)
    assert owing.records("state", "due_minor") == [("settled", 0)]
    assert (len(owing.pulses), owing.occupancy) == (2, 0)


def test_the_gate_and_the_station_ask_the_same_when_the_fee_steps_up(park):
    bench = park()
    bench.drive("in", "CAR1")
    bench.wait(HOUR_S - 4)
    car = bench.arrive("out", "CAR1")
    bench.wait(5)
    with pytest.raises(ConflictError, match="has changed"):
        bench.order("pay", "out", car, 200)
    bench.pay_at_station("CAR1")
    bench.leave(car)
    assert bench.records("fee_minor", "due_minor") == [(400, 0)]


def test_a_refused_car_that_drives_away_has_not_left(owing):
    car = owing.leave(owing.arrive("out", "CAR1"))
    owing.pay_at_station("CAR1")
    assert (owing.verdict(car), owing.states("CAR1")) == ("turned_back unpaid", ["inside"])
    assert owing.pulses_for(car) == 0


@pytest.mark.parametrize(
    ("direction", "after_s", "state"),
    [("down", 2, "due"), ("up", 2, "inside"), ("down", 60, "inside"), (None, 2, "inside")],
)
def test_a_car_that_slips_out_behind_another_owes_its_fee(owing, direction, after_s, state):
    owing.drive("out", "STAFF1")
    owing.leave(owing.arrive("out", "CAR1"), direction, after_s)
    assert owing.states("CAR1") == [state]


def test_a_car_that_slips_out_is_booked_even_if_its_passage_comes_first(owing):
    owing.drive("out", "STAFF2")
    owing.arrive("out", "STAFF1")
    owing.leave(owing.arrive("out", "CAR1"), "down", 8)
    assert owing.states("CAR1") == ["due"]


def test_an_opening_long_before_a_refused_car_went_does_not_book_it_out(owing):
    car = owing.arrive("out", "CAR1")
    owing.drive("out", "STAFF1")
    owing.leave(car, None, 300)
    assert owing.states("CAR1") == ["inside"]


def test_a_car_that_slipped_out_unnoticed_comes_to_review_when_it_returns(owing):
    owing.leave(owing.arrive("out", "CAR1"))
    owing.wait(HOUR_S)
    owing.drive("in", "CAR1")
    assert owing.records("state", "reason") == [("review", "was_refused"), ("inside", None)]


@pytest.mark.parametrize("front", ["CAR1", ""])
def test_the_gate_stays_shut_for_a_car_that_queues_behind_a_refused_one(owing, front):
    first = owing.arrive("out", front)
    second = owing.arrive("out", "STAFF1", behind=[first.id])
    assert (owing.verdict(second), owing.app.vehicles.at("out").id) == ("waiting queued", first.id)
    owing.leave(first)
    assert (owing.verdict(second), owing.states("CAR1")) == ("granted permit", ["inside"])


def test_a_reread_is_decided_again_and_bills_the_right_car(owing):
    owing.drive("in", "VAN2")
    car = owing.reread(owing.arrive("out", "CAR1"), "VAN2")
    assert (owing.verdict(car), owing.states("VAN2")) == ("granted free", ["settled"])
    owing.leave(owing.reread(car, "CAR1"), "down")
    assert owing.records("text", "state") == [("CAR1", "due"), ("VAN2", "inside")]
    assert owing.pulses_for(car) == 1


@pytest.mark.parametrize(("text", "reason"), [("CAR7", "no_entry"), ("", "unsure")])
def test_an_attendant_gets_the_likely_entries_and_chooses_one(owing, text, reason):
    entry = owing.records("record")[0][0]
    car = owing.arrive("out", text)
    assert (owing.verdict(car), owing.shown(car)["likely"]) == (f"waiting {reason}", [entry])
    assert owing.order("entry", "out", car, entry)["due_minor"] == 400
    owing.order("pay", "out", car, 400)
    owing.leave(car, "down")
    assert owing.records("state", "paid_minor") == [("settled", 400)]


def test_a_car_that_has_just_paid_is_the_likeliest_for_an_unread_plate(park):
    bench = park()
    cars = [bench.drive("in", f"{letter * 3}1") for letter in "ACEHKM"]
    bench.wait(HOUR_S)
    bench.pay_at_station("MMM1")
    assert bench.shown(bench.arrive("out", ""))["likely"][0] == cars[-1].id


def test_choosing_an_entry_leaves_the_stay_of_the_misread_plate_alone(owing):
    entry = read("a", "VAN2", owing.now_s, 0.95)
    owing.leave(owing.tell("arrival", entry))
    owing.wait(100)
    car = owing.arrive("out", "CAR1")
    assert owing.order("entry", "out", car, entry.id)["reason"] == "free"
    assert owing.records("text", "state") == [("CAR1", "inside"), ("VAN2", "settled")]


@pytest.mark.parametrize(("text", "confidence"), [("ZZ99", 0.99), ("", 0), ("CAR1", 0.5)])
def test_the_fee_for_a_lost_entry_falls_on_no_other_stay(owing, text, confidence):
    car = owing.trigger("out", text, confidence)
    assert owing.order("pay", "out", car, 2000)["state"] == "granted"
    assert owing.records("state", "fee_minor") == [("inside", 0), ("settled", 2000)]


def test_an_unattended_site_opens_in_doubt_but_not_for_a_debt_or_a_ban(park):
    bench = park("when_unsure: open")
    bench.drive("in", "CAR1")
    bench.wait(HOUR_S)
    cars = [bench.arrive(*car) for car in (("out", "ZZ99"), ("in", ""), ("out", "CAR1"))]
    cars.append(bench.arrive("in", "", BANNED1=0.4))
    assert [bench.verdict(car) for car in cars] == [
        *("granted no_entry", "granted unsure", "waiting unpaid", "waiting deny_list")
    ]
    bench.leave(bench.reread(cars[1], "VAN2"))
    assert (bench.pulses_for(cars[1]), bench.states("VAN2")) == (1, ["inside"])


def test_an_unsure_vehicle_that_is_withdrawn_leaves_the_gate_and_no_record(park):
    bench = park()
    car = bench.arrive("in", "")
    bench.do(lambda: bench.app.vehicles.withdraw(car.id))
    assert (bench.app.vehicles.at("in"), bench.records(), bench.pulses) == (None, [], [])


def test_a_passage_without_an_arrival_is_booked_whatever_its_direction_is_called(park):
    bench = park()
    bench.tell("passage", read("a", "CAR1", bench.now_s, 0.7, direction="north"))
    assert (bench.states("CAR1"), bench.pulses) == (["inside"], [])


def test_a_car_that_backed_off_to_pay_is_let_out_by_a_triggered_camera(owing):
    owing.trigger("out", "CAR1")
    owing.wait(120)
    owing.pay_at_station("CAR1")  # nothing shows that it has gone, so the gate opens in vain
    owing.wait(120)
    assert owing.verdict(owing.trigger("out", "CAR1")) == "granted paid"
    assert owing.records("state", "paid_minor") == [("settled", 400)]


def test_a_car_that_was_seen_to_leave_does_not_leave_again(owing):
    owing.pay_at_station("CAR1")
    owing.drive("out", "CAR1")
    owing.wait(120)
    assert owing.verdict(owing.arrive("out", "CAR1")) == "waiting no_entry"


def test_a_free_running_camera_that_answers_a_trigger_still_sees_the_car_go(owing):
    car = owing.leave(owing.arrive("out", "CAR1"), after_s=60, triggered=True)
    assert owing.verdict(car) == "turned_back unpaid"


@pytest.mark.parametrize(("ago_s", "pulses"), [(0, 1), (30, 1), (600, 0)])
def test_a_car_that_came_during_a_restart_is_let_in_if_it_is_still_there(park, ago_s, pulses):
    bench = park()
    gone = bench.leave(bench.arrive("in", "VAN2", ago_s, live=False), after_s=0, live=False)
    car = bench.arrive("in", "CAR1", ago_s, live=False)
    assert (bench.verdict(gone), bench.verdict(car)) == ("passed stale", "waiting stale")
    bench.wait(3)
    assert len(bench.pulses) == pulses


def test_a_payment_shows_that_a_car_of_old_news_is_still_there(owing):
    car = owing.arrive("out", "CAR1", 600, live=False)
    owing.pay_at_station("CAR1")
    assert owing.pulses_for(car) == 1


def test_nothing_opens_while_the_feed_is_behind(owing):
    car = owing.arrive("out", "CAR1")
    owing.app.lagging_nodes = {""}
    owing.pay_at_station("CAR1")
    assert owing.pulses_for(car) == 0


@pytest.mark.parametrize("camera", ["arrive", "trigger"])
def test_after_a_relay_failure_the_car_waits_for_the_attendant(park, camera):
    bench = park()
    car = getattr(bench, camera)("in", "CAR1")
    bench.fail_relay()
    bench.wait(60)
    assert (bench.verdict(car), bench.occupancy, len(bench.pulses)) == ("failed relay_error", 0, 1)
    assert bench.order("open", "in", car)["text"] == "CAR1"
    assert (bench.occupancy, len(bench.pulses)) == (1, 2)


@pytest.mark.parametrize(("direction", "inside"), [("down", 1), (None, 0)])
def test_a_car_that_passes_after_a_relay_failure_is_booked(park, direction, inside):
    bench = park()
    car = bench.arrive("in", "CAR1")
    bench.fail_relay()
    bench.leave(car, direction)
    assert bench.occupancy == inside


@pytest.mark.parametrize(("action", "value"), [("open", ""), ("pay", 400), ("plate", "STAFF1")])
@pytest.mark.parametrize("is_named", [True, False])
def test_a_repeated_order_does_nothing_even_to_the_next_car(owing, action, value, is_named):
    car = owing.arrive("out", "CAR1")
    for _ in range(2):
        owing.order(action, "out", car if is_named else None, value, "once")
    owing.leave(car, "down")
    owing.wait(60)
    following = owing.arrive("out", "ZZ99")
    owing.restart()
    assert owing.order(action, "out", car if is_named else None, value, "once")["record"] == car.id
    assert (len(owing.pulses), owing.verdict(following)) == (2, "waiting no_entry")
    with pytest.raises(ConflictError, match="another request"):
        owing.order(action, "out", following, value, "once")


def test_an_order_for_a_car_that_has_gone_is_refused(owing):
    car = owing.leave(owing.arrive("out", "CAR1"))
    with pytest.raises(ConflictError, match="no longer"):
        owing.order("open", "out", car)


def test_a_press_that_crosses_with_an_opening_gives_no_second_pulse(owing):
    car = owing.arrive("out", "CAR1")
    owing.pay_at_station("CAR1")
    assert (owing.order("open", "out", car)["reason"], len(owing.pulses)) == ("paid", 2)
    owing.wait(5)  # the arm is still down
    again = owing.order("open", "out", car)
    assert (again["text"], again["way"], len(owing.pulses)) == ("CAR1", "exit", 3)


def test_an_opening_that_is_recorded_late_books_the_car_at_its_own_time(owing):
    car, opened_s = owing.arrive("out", "CAR1"), owing.now_s + 5
    owing.wait(HOUR_S / 2 + 60)
    assert owing.order("opened", "out", opened_s=opened_s)["text"] == "CAR1"
    assert owing.order("opened", "out", opened_s=opened_s + 60)["text"] is None
    owing.leave(car)
    assert owing.records("state", "due_minor") == [("due", 400)]


def count(bench, number):
    bench.do(lambda: bench.app.set_occupancy(number, bench.note()))


def test_stays_that_a_count_took_off_are_not_taken_off_again(park):
    bench = park("capacity: 5\nlongest_stay: 10h")
    for text in ("GHOST1", "PHANTOM2"):
        bench.drive("in", text)
    bench.wait(9 * HOUR_S)
    count(bench, 0)
    bench.drive("in", "CAR1")
    bench.drive("in", "GHOST1")
    bench.wait(2 * HOUR_S)
    assert bench.occupancy == 2
    assert [e["free"] for e in bench.events() if e["type"] == "occupancy"][-1] == 3


def test_cars_that_only_a_count_knew_of_are_counted_out(park):
    bench = park("when_unsure: open")
    bench.drive("in", "CAR1")
    count(bench, 2)
    for text in ("ZZ99", "YY88"):
        bench.drive("out", text)
        assert bench.occupancy == 1


def test_at_a_toll_gate_an_account_passes_and_others_pay_first(toll):
    assert toll.verdict(toll.drive("in", "FLEET1")) == "granted account"
    toll.wait(60)
    assert toll.verdict(toll.drive("in", "BANNED1")) == "turned_back deny_list"
    car = toll.arrive("in", "CAR1")
    assert (toll.verdict(car), toll.states("CAR1")) == ("waiting unpaid", [])
    toll.order("pay", "in", car, 300)
    toll.leave(car, "down")
    assert toll.records("text", "paid_minor", "due_minor") == [
        *(("FLEET1", 0, None), ("CAR1", 300, 0))
    ]


def test_an_account_passes_within_its_credit_and_again_once_it_is_paid(toll):
    assert [toll.verdict(toll.drive("in", "FLEET1")) for _ in range(2)] == ["granted account"] * 2
    toll.wait(60)
    car = toll.arrive("in", "FLEET1")
    assert toll.verdict(car) == "waiting no_credit"
    toll.do(lambda: accounts.book(toll.app, "Acme", "3", toll.note()))
    assert (toll.pulses_for(car), toll.states("FLEET1")) == (1, ["charged"] * 2)


def test_an_unsure_plate_is_charged_to_no_account(toll):
    car = toll.trigger("in", "FLEET1", 0.6)
    assert (toll.verdict(car), toll.records()) == ("waiting unsure", [])
    assert toll.order("plate", "in", car, "CAR1")["due_minor"] == 300


@pytest.mark.parametrize(("meanwhile", "pulses"), [("", 1), ("gone", 0), ("overtaken", 0)])
def test_an_access_gate_opens_for_a_waiting_car_that_is_put_on_the_list(access, meanwhile, pulses):
    car = access.arrive("in", "GUEST1")
    access.wait(60)
    if meanwhile == "gone":
        access.leave(car)
    elif meanwhile == "overtaken":
        access.drive("in", "HOME1")
    access.list("allow", "GUEST1")
    access.restart()
    assert access.pulses_for(car) == pulses


def test_at_an_access_gate_only_the_attendants_plate_opens(access):
    car = access.arrive("in", "GUEST1")
    access.correct(car, "plate", "HOME1")
    access.wait(1)
    assert access.pulses == []
    for _ in range(2):
        assert access.order("plate", "in", car, "HOME1", "once")["state"] == "granted"
    access.order("open", "in", car)
    assert len(access.pulses) == 1


def test_an_access_gate_that_was_opened_by_hand_records_the_plate_that_is_read_later(access):
    car = access.arrive("in", "")
    access.order("open", "in", car)
    access.leave(access.reread(car, "HOME1"))
    assert (access.records("text", "reason"), len(access.pulses)) == ([("HOME1", "by_hand")], 1)


class RandomDay:
    """Drivers who pass only an open gate. With `is_rough`, reads and relays go wrong as well."""

    PLATES = "CAR1", "VAN22", "BUS333", "TAXI4", "STAFF1", "BANNED1"

    def __init__(self, bench, rng, is_rough):
        self.bench, self.rng, self.is_rough = bench, rng, is_rough
        self.inside, self.there, self.passed, self.orders = set(), {}, [], []

    def step(self):
        bench, rng, gate = self.bench, self.rng, self.rng.choice(["in", "out"])
        if gate not in self.there:
            return self._come(gate)
        plate, car = self.there[gate]
        action = rng.choice(["go", "go", "station", "pay", "wait", "restart", "rough"])
        with contextlib.suppress(ValueError):  # such as that nothing is due
            if action == "go":
                self._go(gate)
            elif action == "station":
                bench.pay_at_station(plate, rng.choice([None, "1"]))
            elif action == "pay":
                self._order("pay", gate, car, bench.shown(car)["due_minor"] or 1)
            elif action == "wait":
                bench.wait(rng.choice([1, 100]))
            elif action == "restart":
                bench.restart()
                for order in self.orders[-3:]:
                    bench.order(*order)
            elif self.is_rough:
                self._upset(gate)

    def _come(self, gate):
        self.bench.wait(self.rng.choice([70, 70, 70 if self.there else 4000]))
        busy = {plate for plate, _ in self.there.values()}
        plates = [p for p in self.PLATES if (p in self.inside) == (gate == "out") and p not in busy]
        if plates:
            text = plate = self.rng.choice(plates)
            if self.is_rough and self.rng.random() < 0.3:
                text = self.rng.choice(["", plate[:-1] + "9", *self.PLATES])
            self.there[gate] = plate, self.bench.arrive(gate, text)

    def _go(self, gate):
        plate, car = self.there.pop(gate)
        if passes := self.bench.shown(car)["state"] == "granted":
            self.inside ^= {plate}
            self.passed.append(car.id)
        self.bench.leave(car, "down" if passes else None)

    def _order(self, *order):
        self.bench.order(*order, id := f"order{len(self.orders)}")
        self.orders.append((*order, id))

    def _upset(self, gate):
        plate, car = self.there[gate]
        likely = self.bench.shown(car)["likely"]
        action = self.rng.choice(["reread", "relay", "open", "plate", *["entry"] * bool(likely)])
        if action == "reread":
            self.there[gate] = plate, self.bench.reread(car, plate)
        elif action == "relay" and self.bench.pulses:
            self.bench.fail_relay()
        elif action != "relay":
            values = {"open": "", "plate": plate, "entry": likely and likely[0]}
            self._order(action, gate, car, values[action])


@pytest.mark.parametrize("is_rough", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_books_and_the_pulses_agree_on_a_random_day(park, seed, is_rough):
    bench = park("capacity: 3\nreserved: 1")
    day = RandomDay(bench, random.Random(seed), is_rough)
    for _ in range(250):
        day.step()
        assert is_rough or bench.occupancy <= 3
    for gate in list(day.there):
        day._go(gate)
    records, events = bench.records(), bench.events()
    assert set(Counter(pulse.id for pulse in bench.pulses).values()) == {1}
    grants = [e for e in events if e["type"] == "barrier" and e["state"] == "granted"]
    assert len(grants) == len(bench.pulses)
    booked = Counter(id for record in records for id in record["passages"])
    assert set(booked.values()) == {1}
    query = "SELECT total(value) FROM corrections WHERE action = 'payment'"
    assert sum(record["paid_minor"] for record in records) == bench.ledger.value(query)
    assert booked.keys() >= set(day.passed)
    if not is_rough:
        assert booked.keys() == set(day.passed)
        assert {r["text"] for r in records if r["state"] != "settled"} == day.inside
        assert {r["state"] for r in records} <= {"inside", "settled"}


def test_a_car_that_is_let_in_unread_takes_a_place_until_it_is_let_out(park):
    bench, counts = park("capacity: 5"), []
    for gate in ("in", "out"):
        car = bench.arrive(gate, "")
        bench.order("open", gate, car)
        bench.leave(car)
        counts.append(bench.app.occupancy(bench.now_s))
    assert counts == [1, 0]


def test_an_unpaid_car_that_backs_off_during_a_restart_is_still_inside(owing):
    owing.leave(owing.arrive("out", "CAR1", ago_s=1, live=False), after_s=0.5)
    assert owing.records("state") == [("inside",)]
