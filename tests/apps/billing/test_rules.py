"""A bill that stands, stands."""

import pytest

from alprd.apps import checkout
from tests.apps.bench import Bench, at, read

PARKING = "currency: EUR\nentries: a\nexits: b\ntariff: {then: {each: 1h, price: PRICE}}\n"
TOLL = """
currency: EUR
gantries: {north: {cameras: c}, south: {cameras: d}}
routes: [{entry: north, exit: south, prices: PRICE}]
"""


def parking(folder, since="00:00", price="2", more=""):
    return Bench(folder, "parking", PARKING.replace("PRICE", price) + more).in_force_from(since)


def money(bench):
    return bench.records("text", "state", "fee_minor", "due_minor")


def test_a_stay_keeps_the_tariff_that_it_began_under(tmp_path):
    parking(tmp_path).take(read("a", "EARLY", "08:00"))
    dearer = parking(tmp_path, "09:00", "5")
    assert dearer.app.quote(checkout.find(dearer.app, "EARLY"), at("10:00"))["due_minor"] == 400
    dearer.take(read("b", "EARLY", "10:00")).stay("LATE", "09:30", "10:30")
    assert money(dearer) == [("EARLY", "due", 400, 400), ("LATE", "due", 500, 500)]


def test_a_passage_that_is_delivered_late_gets_the_tariff_of_its_time(tmp_path):
    parking(tmp_path)
    (dearer := parking(tmp_path, "12:00", "5")).stay("A1", "08:00", "09:00")
    assert money(dearer) == [("A1", "due", 200, 200)]


@pytest.mark.parametrize(("action", "value"), [("accept", ""), ("plate", "A1"), ("plate", "A7")])
def test_a_correction_after_a_price_rise_leaves_a_paid_stay_paid(tmp_path, action, value):
    id = (park := parking(tmp_path)).stay("A1", "08:00", "09:00")
    park.pay("A1", "09:05")
    (dearer := parking(tmp_path, "12:00", "5")).correct(id, action, value)
    assert money(dearer) == [(value or "A1", "settled", 200, 0)]


def test_a_car_that_has_paid_leaves_free_after_a_price_rise(tmp_path):
    parking(tmp_path).take(read("a", "A1", "08:00")).pay("A1", "08:55")
    dearer = parking(tmp_path, "09:00", "5", "time_to_leave: 1m").take(read("b", "A1", "09:05"))
    assert money(dearer) == [("A1", "settled", 200, 0)]


@pytest.mark.parametrize(
    ("before", "after", "fees"),
    [
        ("re_entry: 1h", "", [400]),
        ("", "re_entry: 1h", [200, 200]),
        ("", "longest_stay: 10m", [200, 200]),
    ],
)
def test_due_stays_stay_as_they_are_and_payable_under_new_rules(tmp_path, before, after, fees):
    park = parking(tmp_path, more=before)
    park.stay("A1", "08:00", "08:30")
    park.stay("A1", "09:00", "09:30")
    park = parking(tmp_path, "09:45", more=after).take(read("a", "A1", "11:00"))
    for record in park.records()[:-1]:
        park.pay(record["record"], "12:00")
    assert money(park) == [*(("A1", "settled", fee, 0) for fee in fees), ("A1", "inside", 0, 0)]


def test_a_car_inside_keeps_its_longest_stay(tmp_path):
    parking(tmp_path).take(read("a", "A1", "08:00"))
    park = parking(tmp_path, "09:00", more="longest_stay: 1h")
    assert list(park.app.for_review(at("11:00"))) == []
    assert money(park.take(read("b", "A1", "11:00"))) == [("A1", "due", 600, 600)]


@pytest.mark.parametrize("day", ["03", "09"])
@pytest.mark.parametrize(("camera", "text"), [("b", "AB128"), ("a", "AB123"), ("b", "AB129")])
def test_a_later_misread_leaves_the_pairing_of_a_paid_stay_alone(tmp_path, day, camera, text):
    park = parking(tmp_path)
    park.take(read("a", "AB128", "08:00", 0.6, AB123=0.3), read("b", "AB123", "09:00"))
    paid = park.pay("AB123", "09:05")
    park.take(read(camera, text, f"2026-03-{day} 08:00", 0.6, AB123=0.2, AB128=0.2))
    assert park.records()[0] == paid


def test_a_trip_keeps_the_price_of_a_route_that_has_changed(tmp_path):
    def toll(since, price):
        return Bench(tmp_path, "toll", TOLL.replace("PRICE", price)).in_force_from(since)

    toll("00:00", "6").take(read("c", "X1", "08:00"))
    dearer = toll("08:30", "9").take(read("c", "X2", "08:40"))
    dearer.take(read("d", "X1", "09:00"), read("d", "X2", "09:10"))
    assert dearer.records("text", "fee_minor") == [("X1", 600), ("X2", 900)]


def test_a_stay_keeps_its_currency(tmp_path):
    parking(tmp_path).take(read("a", "A1", "08:00"))
    section = PARKING.replace("PRICE", "300").replace("EUR", "JPY")
    park = Bench(tmp_path, "parking", section).in_force_from("08:30").take(read("b", "A1", "09:00"))
    assert park.pay("A1", "09:05", "2.00")["state"] == "settled"
    assert park.records("currency", "fee_minor") == [("EUR", 200)]
