import pytest

from alprd.apps import checkout
from alprd.apps.ledger import ConflictError
from alprd.apps.toll import accounts
from tests.apps.bench import Bench, at, read

PARKING = "currency: EUR\nentries: a\nexits: b\ntariff: {then: {each: 1h, price: 2}}"
TOLL = "currency: EUR\naccounts: accounts.csv\ngantries: {bridge: {cameras: a, prices: 3}}"


@pytest.fixture
def park(tmp_path):
    return Bench(tmp_path, "parking", PARKING)


@pytest.fixture
def toll(tmp_path):
    return Bench(tmp_path, "toll", TOLL, accounts="plate,account\nVAN1,Acme\nVAN2,Müller\n")


def money(bench):
    return bench.records("state", "fee_minor", "paid_minor", "due_minor")


def two_bills(park):
    return park.stay("A1", "08:00", "09:00"), park.stay("A1", "10:00", "11:00")


def book(toll, amount, action="payment", account="acme", **more):
    done = toll.do(accounts.book, account, amount, time="12:00", action=action, **more)
    return done["balance_minor"]


def test_a_repeat_with_its_id_gets_the_same_answer_and_books_nothing(park):
    two_bills(park)
    first, events = park.pay("A1", "12:00", id="till-1", method="Card"), park.events()
    assert park.pay("a-1", "2026-03-20 12:00", id="till-1") == first
    assert [(p["id"], p["method"]) for p in first["payments"]] == [("till-1", "card")]
    assert money(park) == [("settled", 200, 200, 0), ("due", 200, 0, 200)]
    assert park.events() == events


@pytest.mark.parametrize("other", [{"typed": "B2"}, {"amount": "1.50"}, {"action": "refund"}])
def test_an_id_cannot_be_used_for_something_else(park, other):
    park.stay("A1", "08:00", "09:00")
    park.stay("B2", "08:30", "09:30")
    request = {"typed": "A1", "time": "12:00", "amount": "1", "id": "till-1"}
    park.pay(**request)
    with pytest.raises(ConflictError, match="belongs to another payment"):
        park.pay(**request | other)
    assert park.records("paid_minor") == [(100,), (0,)]


@pytest.mark.parametrize("amount", [None, "2"])
def test_a_repeat_without_an_id_never_falls_on_the_next_bill(park, amount):
    _, second = two_bills(park)
    park.pay("A1", "12:00", amount)
    with pytest.raises(ConflictError, match=f"name the bill {second[:10]}"):
        park.pay("A1", "13:00", amount)
    assert park.records("paid_minor") == [(200,), (0,)]
    assert park.pay(second[:10], "13:00", amount)["state"] == "settled"


def test_a_repeat_without_an_id_never_falls_on_a_stay_that_has_begun_since(park):
    park.take(read("a", "A1", "08:00")).pay("A1", "08:55")
    park.take(read("b", "A1", "08:57"), read("a", "A1", "09:00"))
    with pytest.raises(ConflictError):
        park.pay("A1", "09:02")
    assert park.pay("A1", "09:50")["paid_minor"] == 200


def test_a_repeated_refund_without_an_id_never_falls_on_an_earlier_bill(park):
    for id in two_bills(park):
        park.pay(id, "12:00")
    park.refund("A1", "13:00", "2")
    with pytest.raises(ConflictError, match="the same refund"):
        park.refund("A1", "13:01", "2")
    assert park.records("paid_minor") == [(200,), (0,)]


def test_a_refund_is_a_new_entry_and_is_not_owed_again(park):
    park.stay("A1", "08:00", "10:00")
    park.pay("A1", "10:30", method="card")
    for _ in range(2):
        bill = park.refund("A1", "11:00", "1.50", id="back-1")
    assert [(p["kind"], p["method"], p["amount_minor"]) for p in bill["payments"]] == [
        ("payment", "card", 400),
        ("refund", "card", -150),
    ]
    assert money(park) == [("settled", 250, 250, 0)]
    with pytest.raises(ValueError, match=r"no more than the 2\.50 EUR"):
        park.refund("A1", "11:05", "2.51")


def test_a_refund_without_an_amount_gives_back_what_was_paid_too_much(park):
    park.take(read("a", "A1", "08:00")).pay("A1", "10:30")
    park.take(read("b", "A1", "08:45")).refund("A1", "11:00")
    assert money(park) == [("settled", 200, 200, 0)]
    with pytest.raises(ValueError, match="nothing was paid too much"):
        park.refund("A1", "11:05")


def test_a_reversal_makes_the_bill_due_again_once(park):
    park.stay("A1", "08:00", "09:00")
    park.pay("A1", "09:30", id="till-1")
    for time in ("10:00", "10:01"):
        park.do(checkout.reverse, "till-1", time=time)
    assert money(park) == [("due", 200, 0, 200)]
    assert park.pay("A1", "10:02", id="till-1")["due_minor"] == 200  # a late repeat
    with pytest.raises(ValueError, match="no payment with the id"):
        park.do(checkout.reverse, "checkout-2", time="10:03")


def test_a_reversed_payment_gives_no_time_to_leave(park):
    park.take(read("a", "A1", "08:00")).pay("A1", "08:55", id="till-1")
    park.do(checkout.reverse, "till-1", time="08:56")
    assert money(park.take(read("b", "A1", "09:05"))) == [("due", 400, 0, 400)]


def test_a_payment_that_was_partly_refunded_cannot_be_reversed(park):
    park.stay("A1", "08:00", "09:00")
    park.pay("A1", "09:30", id="till-1")
    park.refund("A1", "09:40", "0.50")
    with pytest.raises(ValueError, match="has been refunded"):
        park.do(checkout.reverse, "till-1", time="10:00")


def test_a_toll_whose_payment_is_reversed_is_due_and_is_kept(toll):
    toll.take(read("a", "X1", "08:00")).pay("X1", "09:00", id="till-1")
    toll.do(checkout.reverse, "till-1", time="10:00")
    assert money(toll) == [("charged", 300, 0, 300)]
    assert [found["text"] for found in checkout.search(toll.app, "X")] == ["X1"]


@pytest.mark.parametrize("wrong", [{"method": "c@sh"}, {"id": "two words"}, {"amount": "0"}])
def test_a_malformed_payment_books_nothing(park, wrong):
    park.stay("A1", "08:00", "09:00")
    with pytest.raises(ValueError):
        park.pay("A1", "10:00", **wrong)
    assert money(park) == [("due", 200, 0, 200)]


def test_an_account_is_charged_paid_refunded_and_reversed(toll):
    toll.take(read("a", "VAN1", "08:00"), wrong := read("a", "VAN1", "09:00"))
    assert [book(toll, "10", id="bank-1") for _ in range(2)] == [400, 400]
    toll.correct(wrong, "dismiss")
    with pytest.raises(ValueError, match="no more than the account's credit"):
        book(toll, "7.01", "refund")
    assert book(toll, "2", "refund") == 500
    for _ in range(2):
        assert toll.do(checkout.reverse, "bank-1", time="13:00")["balance_minor"] == -500
    assert book(toll, None) == 0
    told = [(e.revision, e.balance_minor) for e in toll.events() if e.type == "account"]
    assert told == [(1, 400), (2, 500), (3, -500), (4, 0)]


def test_money_for_an_account_goes_nowhere_else(toll):
    toll.take(charge := read("a", "VAN1", "08:00"))
    book(toll, "10", id="bank-1")
    with pytest.raises(ConflictError):
        book(toll, "10", account="Müller", id="bank-1")
    with pytest.raises(ValueError, match="no account"):
        book(toll, "10", account="nobody")
    with pytest.raises(ValueError, match="pay into that"):
        toll.pay(charge.id, "12:00")


@pytest.mark.parametrize(("plate", "name"), [("VAN1", "ACME"), ("VAN2", "MÜLLER")])
def test_an_account_keeps_its_balance_when_its_name_is_written_in_capitals(toll, plate, name):
    toll.take(read("a", plate, "08:00")).write_list("accounts", f"plate,account\n{plate},{name}\n")
    toll.take(read("a", plate, "09:00"))
    assert book(toll, "10", account=name) == 400
    assert accounts.balance_minor(toll.ledger, name, "EUR") == 400


def validate(park, amount=None, off=None, who="bakery", time="09:30"):
    return park.do(checkout.validate, "A1", amount, off, time=time, who=who)["due_minor"]


def test_each_shop_validates_a_stay_once(park):
    park.take(read("a", "A1", "06:00"))
    assert [validate(park, "1.50"), validate(park, "1.50")] == [650, 650]
    with pytest.raises(ConflictError, match="bakery has already validated"):
        validate(park, "3")
    assert validate(park, off="2h", who="cinema") == 250
    assert money(park.take(read("b", "A1", "09:50"))) == [("due", 250, 0, 250)]


def test_a_validation_pays_nothing_out_and_gives_time_to_leave(park):
    park.take(read("a", "A1", "08:00"))
    assert validate(park, "50", time="08:55") == 0
    assert money(park.take(read("b", "A1", "09:05"))) == [("settled", 0, 0, 0)]
    assert park.app.quote(park.records()[0], at("12:00"))["due_minor"] == 0


def test_the_same_refund_again_needs_an_id(park):
    park.take(read("a", "A1", "08:00"), read("b", "A1", "09:30")).pay("A1", "09:40")
    park.pay("A1", "09:45", "1.00", action="refund")
    with pytest.raises(ConflictError, match="the same refund"):
        park.pay("A1", "09:46", "1.00", action="refund")
    assert park.pay("A1", "09:47", "1.00", "second", action="refund")["paid_minor"] == 200
