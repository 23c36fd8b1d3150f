import pytest

from alprd.apps import checkout
from alprd.apps.ledger.erase import erase
from alprd.apps.reports.receipts import receipt
from alprd.apps.reports.statements import statements
from alprd.apps.reports.takings import takings
from alprd.apps.toll import accounts
from tests.apps.bench import Bench, at, read

PARKING = """
currency: EUR
entries: a
exits: b
tariff: {then: {each: 1h, price: 2}}
shifts: {day: "06:00", night: "22:00"}
tax: {name: VAT, percent: 19}
receipt: Market Square
"""
TOLL = "currency: EUR\naccounts: accounts.csv\ngantries: {bridge: {cameras: a, prices: 3}}"


@pytest.fixture
def park(tmp_path):
    return Bench(tmp_path, "parking", PARKING).in_force_from("00:00")


def paid_hour(park, plate, time, **more):
    park.stay(plate, at(time) - 3600, time)
    park.pay(plate, time, **more)


def summed(park, by, *columns, since=None, until=None):
    rows = takings(park.app, by, since and at(since), until and at(until))
    return [tuple(row[name] for name in (by, *columns)) for row in rows]


@pytest.fixture
def busy(park):
    paid_hour(park, "A1", "2026-03-31 23:59", who="ann", method="cash", id="first")
    paid_hour(park, "B2", "2026-04-01 00:00", who="bob", method="card")
    park.stay("C3", "2026-04-01 08:00", "2026-04-01 10:00")
    park.refund("B2", "2026-04-02 09:00", "0.50", who="ann")
    park.do(checkout.reverse, "first", time="2026-04-02 09:30", who="bob")
    return park


def test_money_counts_when_it_moves_and_a_fee_when_its_car_leaves(busy):
    columns = "payments", "paid_minor", "refunded_minor", "reversed_minor", "taken_minor"
    assert summed(busy, "day", *columns, "bills", "billed_minor") == [
        ("2026-03-31", 1, 200, 0, 0, 200, 1, 200),
        ("2026-04-01", 1, 200, 0, 0, 200, 2, 550),
        ("2026-04-02", 0, 0, 50, 200, -250, 0, 0),
    ]


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("month", [("2026-03", 200), ("2026-04", -50)]),
        ("shift", [("2026-03-31 night", 400), ("2026-04-01 day", 0), ("2026-04-02 day", -250)]),
        ("user", [("ann", 150), ("bob", 0)]),
        ("method", [("card", 150), ("cash", 0)]),
    ],
)
def test_takings_are_grouped(busy, by, expected):
    assert summed(busy, by, "taken_minor") == expected


def test_a_period_includes_its_beginning_and_excludes_its_end(busy):
    span = {"since": "2026-04-01 00:00", "until": "2026-04-02 09:30"}
    assert summed(busy, "month", "taken_minor", **span) == [("2026-04", 150)]


def test_totals_outlive_the_plates(busy):
    before = takings(busy.app, "day", None, None)
    for plate in ("A1", "B2", "C3"):
        erase(busy.ledger, plate)
    assert (busy.records(), takings(busy.app, "day", None, None)) == ([], before)


@pytest.mark.parametrize(
    ("eve", "day", "hours", "night_hours"),
    [("2026-03-28", "2026-03-29", 23, 7), ("2026-10-24", "2026-10-25", 25, 9)],
)
def test_days_and_shifts_follow_the_change_of_the_clocks(park, eve, day, hours, night_hours):
    for hour in range(30):
        paid_hour(park, f"CAR{hour}X{hour}", at(f"{eve} 21:30") + 3600 * hour)
    assert dict(summed(park, "day", "payments"))[day] == hours
    assert dict(summed(park, "shift", "payments"))[f"{eve} night"] == night_hours


def test_takings_say_what_they_cannot_be_summed_by(tmp_path):
    toll = Bench(tmp_path, "toll", TOLL, accounts="plate,account\n")
    with pytest.raises(ValueError, match=r"give toll\.shifts"):
        takings(toll.app, "shift", None, None)
    with pytest.raises(ValueError, match="use day, month"):
        takings(toll.app, "week", None, None)


def printed(park, plate):
    made = receipt(park.app, checkout.last_bill(park.app, plate))
    assert max(map(len, made["lines"])) <= 32
    return [" ".join(line.split()) for line in made["lines"] if line.strip("-")]


def test_a_receipt_shows_the_tax_of_its_own_time(park, tmp_path):
    id = park.stay("A1", "08:00", "10:30")
    park.pay("A1", "10:35", method="card")
    later = Bench(tmp_path, "parking", PARKING.replace("19", "25")).in_force_from("12:00")
    assert printed(later, "A1") == [
        "Market Square",
        f"Receipt {id[:10]}",
        "Plate A1",
        "Entered 2026-03-02 08:00 CET",
        "Left 2026-03-02 10:30 CET",
        "3 x each 1h 6.00",
        "Total EUR 6.00",
        "includes 19% VAT 0.96",
        "Paid, card 6.00",
        "2026-03-02 10:35 CET",
        "Due 0.00",
    ]


def test_the_receipt_of_a_car_inside_is_as_of_its_payment(park):
    park.take(read("a", "A1", "08:00"))
    with pytest.raises(ValueError, match="nothing has been billed or paid"):
        printed(park, "A1")
    park.pay("A1", "09:30")
    assert {"Total EUR 4.00", "includes 19% VAT 0.64", "Due 0.00"} <= set(printed(park, "A1"))


def test_a_refund_lowers_the_tax_on_the_receipt(park):
    paid_hour(park, "A1", "09:00", method="cash")
    park.refund("A1", "10:00", "1")
    lines = {"Total EUR 1.00", "includes 19% VAT 0.16", "Refunded, cash -1.00", "Due 0.00"}
    assert lines <= set(printed(park, "A1"))


def test_each_statement_opens_as_the_one_before_closed(tmp_path):
    toll = Bench(tmp_path, "toll", TOLL, accounts="plate,account\nVAN1,acme\nVAN2,idle\n")
    toll.take(*(read("a", "VAN1", f"2026-{day} 12:00") for day in ("03-05", "04-05", "04-06")))
    toll.take(read("a", "OTHER", "2026-04-07 12:00"))
    toll.do(accounts.book, "acme", "20", time="2026-04-01 00:00", action="payment")
    names = "opening_minor", "trips", "charged_minor", "paid_minor", "closing_minor"
    months = []
    for month in (3, 4, 5):
        span = (at(f"2026-0{number}-01 00:00") for number in (month, month + 1))
        acme, idle = (tuple(s[name] for name in names) for s in statements(toll.app, *span))
        months.append(acme)
        assert not any(idle)
    assert months == [(0, 1, 300, 0, -300), (-300, 2, 600, 2000, 1100), (1100, 0, 0, 0, 1100)]
