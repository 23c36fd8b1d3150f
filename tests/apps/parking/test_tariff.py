"""The fees here were worked out by hand."""

import random

import pytest
import yaml

from alprd.apps.lists.terms import Terms
from alprd.apps.parking.settings import Tariff
from alprd.apps.parking.tariff import itemise, total, with_permits
from alprd.apps.times import Period
from tests.apps.bench import BERLIN, at

TARIFFS = {
    "steps": "{free: 20m, steps: {1h: 1.10, 2h: 2.20, 3h: 3.30, 4h: 4.40, 6h: 7.20, 24h: 8.80}}",
    "increments": "{steps: {1h: 2}, then: {each: 1h, price: 1}, daily_cap: 14}",
    "bands": """bands:
      - {name: sunday, days: sun, hours: 07:00-07:00, each: 30m, price: 0.60, cap: 8}
      - {name: day, days: mon-sat, hours: 07:00-17:00, each: 30m, price: 1.20}
      - {name: night, hours: 17:00-07:00, each: 30m, price: 0.60, cap: 5}""",
    "evening": "{then: {each: 1h, price: 2}, flat: [{hours: 18-24, until: '07:00', price: 3}]}",
    "flat": "flat: [{days: mon-fri, hours: 06:00-09:00, price: 9}, {price: 15}]",
    "capped bands": "{daily_cap: 10, bands: [{each: 20m, price: 1, cap: 7}]}",
}


def tariff(name):
    return Tariff.model_validate(yaml.load(TARIFFS[name], yaml.BaseLoader))


@pytest.mark.parametrize(
    ("name", "start", "end", "fee_minor"),
    [
        ("steps", "10:00", "10:20:00", 0),
        ("steps", "10:00", "10:20:01", 110),
        ("steps", "10:00:00.1", "11:00:00.9", 110),
        ("steps", "10:00", "11:00:01", 220),
        ("steps", "10:00", "13:00", 330),
        ("steps", "10:00", "13:30", 440),
        ("steps", "10:00", "14:01", 720),
        ("steps", "10:00", "16:01", 880),
        ("steps", "10:00", "2026-03-03 10:00", 880),
        ("steps", "10:00", "2026-03-03 10:05", 880 + 110),
        ("increments", "10:00", "10:00:01", 200),
        ("increments", "10:00", "11:00:01", 300),
        ("increments", "10:00", "22:00", 1300),
        ("increments", "10:00", "2026-03-03 09:00", 1400),
        ("increments", "10:00", "2026-03-04 12:30", 1400 + 1400 + 400),
        ("bands", "09:00", "10:01", 3 * 120),
        ("bands", "16:15", "17:40", 2 * 120 + 60),
        ("bands", "17:00", "2026-03-03 07:00", 500),
        ("bands", "16:00", "2026-03-03 08:00", 240 + 500 + 240),
        ("bands", "06:00", "18:00", 120 + 20 * 120 + 120),  # two different nights
        ("bands", "2026-03-08 10:00", "2026-03-08 12:00", 4 * 60),
        ("bands", "2026-03-07 23:00", "2026-03-08 08:00", 500 + 120),  # Saturday's night
        ("bands", "2026-03-08 12:00", "2026-03-09 07:30", 800 + 120),  # Sunday lasts until 07:00
        ("evening", "19:00", "2026-03-03 06:59", 300),
        ("evening", "19:00", "2026-03-03 08:30", 300 + 400),
        ("evening", "17:30", "19:00", 400),
        ("flat", "08:59", "20:00", 900),
        ("flat", "09:00", "09:05", 1500),
        ("flat", "2026-03-06 07:00", "2026-03-07 08:00", 900 + 1500),
        # In spring, 01:30 to 03:20 is 50 minutes. In autumn, 02:30 comes twice.
        ("steps", "2026-03-29 01:30", "2026-03-29 03:20", 110),
        ("steps", "2026-10-25 02:50+02:00", "2026-10-25 02:05+01:00", 0),
        ("steps", "2026-10-25 01:30", "2026-10-25 03:20", 330),
        ("increments", "2026-03-28 12:00", "2026-03-29 12:30", 1400),
        ("increments", "2026-10-24 12:00", "2026-10-25 11:30", 1400 + 200),
        ("bands", "2026-03-29 01:00", "2026-03-29 04:00", 4 * 60),
        ("bands", "2026-10-25 01:00", "2026-10-25 04:00", 8 * 60),
        ("bands", "2026-10-24 22:00", "2026-10-25 07:30", 500 + 60),
        ("evening", "2026-03-28 19:00", "2026-03-29 07:10", 300 + 200),
        ("evening", "2026-10-24 19:00", "2026-10-25 06:50", 300),
    ],
)
def test_worked_fees(name, start, end, fee_minor):
    assert total(itemise(tariff(name), BERLIN, at(start), at(end))) == fee_minor


def test_the_items_explain_the_fee():
    items = itemise(tariff("bands"), BERLIN, at("16:00"), at("2026-03-03 07:00"))
    assert [tuple(item.values()) for item in items] == [
        ("day, each 30m", 2, 240),
        ("night, each 30m", 28, 1680),
        ("cap on night, each 30m", 1, -1180),
    ]


def stays(seed):
    rng = random.Random(seed)
    for _ in range(60):
        start_s = at(rng.choice(["2026-03-27", "2026-10-23"])) + rng.uniform(0, 4 * 86_400)
        yield start_s, sorted(start_s + 10 ** rng.uniform(1, 5.6) for _ in range(4))


@pytest.mark.parametrize("name", TARIFFS)
def test_staying_longer_never_costs_less_and_caps_hold(name):
    rules = tariff(name)
    for start_s, ends in stays(name):
        fees = [total(itemise(rules, BERLIN, start_s, end_s)) for end_s in ends]
        assert [0, *fees] == sorted([0, *fees])
        for fee, end_s in zip(fees, ends, strict=True):
            assert type(fee) is int
            assert fee <= (rules.daily_cap or fee) * ((end_s - start_s) // 86_400 + 1)


def test_no_night_costs_more_than_its_cap():
    rng = random.Random(0)
    for _ in range(100):
        evening = rng.choice(["2026-03-28", "2026-10-24", "2026-03-02"])
        start_s, end_s = sorted(at(f"{evening} 17:00") + rng.uniform(0, 13 * 3600) for _ in "ab")
        assert total(itemise(tariff("bands"), BERLIN, start_s, end_s)) <= 500


OFFICE = Terms(period=Period(frozenset(range(5)), (7 * 60, 19 * 60)))


@pytest.mark.parametrize(
    ("permit", "start", "end", "fee_minor"),
    [
        (Terms(), "10:00", "2026-03-05 10:00", 0),
        (OFFICE, "08:00", "18:00", 0),
        (OFFICE, "08:00", "19:15", 0),  # within the free time
        (OFFICE, "08:00", "20:30", 220),
        (OFFICE, "2026-03-07 08:00", "2026-03-07 09:00", 110),
        (Terms(to_s=at("12:00")), "08:00", "12:45", 110),
        (Terms(from_s=at("2026-04-01")), "08:00", "12:45", 720),
    ],
)
def test_a_permit_pays_for_the_time_that_it_covers(permit, start, end, fee_minor):
    assert total(with_permits(tariff("steps"), BERLIN, at(start), at(end), [permit])) == fee_minor


@pytest.mark.parametrize("name", TARIFFS)
def test_a_permit_never_raises_a_fee(name):
    for start_s, ends in stays(name):
        stay = tariff(name), BERLIN, start_s, ends[-1]
        assert 0 <= total(with_permits(*stay, [OFFICE, OFFICE])) <= total(itemise(*stay))
