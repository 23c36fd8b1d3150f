import pytest

from alprd.apps import checkout
from alprd.apps.ledger import Correction
from alprd.feed.events import rfc3339
from tests.apps.bench import at
from tests.apps.stepped_site import DEARER, running

IN_DOUBT = "review", "clock_step", 0, 0


@pytest.fixture(params=["", "edge"])
def site(tmp_path, request):
    with running(tmp_path, request.param) as site:
        yield site


@pytest.fixture
def alone(tmp_path):
    with running(tmp_path) as site:
        yield site


def test_a_stay_that_began_before_the_clock_was_first_set_is_corrected(site):
    site.see("in", "BEFORE", "07:00")
    site.boot("08:00", -10)
    site.see("in", "ACROSS", "08:10")
    site.see("in", "WITHIN", "08:15")
    site.see("out", "BEFORE", "08:30")
    site.see("out", "WITHIN", "08:45")
    site.set_clock("08:50", 0)
    site.see("out", "ACROSS", "09:30")
    assert site.bills() == [
        ("BEFORE", "due", None, 400, 0),
        ("ACROSS", "due", None, 400, 0),
        ("WITHIN", "due", None, 200, 0),
    ]


def test_a_corrected_time_brings_its_own_price_and_its_own_tariff(site):
    site.at("06:00").change_tariff(DEARER)
    site.boot("08:00", -10)
    site.see("front", "X1", "08:10")
    site.set_clock("08:20", 0)
    assert site.bills("toll") == [("X1", "charged", None, 1000, 0)]


@pytest.mark.parametrize("error_h", [3, -1])
def test_a_stay_across_a_later_step_goes_to_review(site, error_h):
    site.see("in", "A1", "08:00")
    site.set_clock("10:00", error_h)
    site.see("out", "A1", "10:30")
    assert site.bills() == [("A1", *IN_DOUBT)]


def test_a_step_that_changes_no_fee_needs_no_review(site):
    site.see("in", "SMALL", "08:00")
    site.set_clock("08:30", 0.01)
    site.see("out", "SMALL", "09:30")
    assert site.bills() == [("SMALL", "due", None, 400, 0)]


def test_a_step_that_is_undone_during_a_stay_needs_no_review(site):
    site.see("in", "A1", "09:00")
    site.set_clock("09:40", 5)
    site.set_clock("09:45", 0)
    site.see("out", "A1", "10:30")
    assert site.bills() == [("A1", "due", None, 400, 0)]


def test_a_step_leaves_alone_the_entries_that_are_long_overdue(site):
    id = site.see("in", "A1", "08:00")
    site.set_clock("2026-03-09 08:00", 3)
    assert not site.workers["parking"].ledger.corrections([id])


def test_a_charge_that_may_belong_to_another_tariff_goes_to_review(site):
    site.at("11:00").change_tariff(DEARER)
    site.set_clock("12:00", -2)
    site.see("front", "X1", "12:10")
    site.set_clock("12:20", 0)
    assert site.bills("toll") == [("X1", *IN_DOUBT)]


def test_a_wrong_clock_cannot_pair_the_ends_of_two_visits_for_free(site):
    site.see("in", "A1", "08:00")
    site.see("out", "A1", "10:00")
    site.set_clock("13:50", -4.1)
    site.see("in", "A1", "14:00")
    site.set_clock("14:10", 0)
    site.see("out", "A1", "17:00")
    assert {state for _, state, *_ in site.bills()} == {"review"}


@pytest.mark.parametrize(
    ("action", "time", "fee_minor"), [("accept", "", 1000), ("entered", "11:00", 400)]
)
def test_a_person_settles_a_stay_across_a_step(site, action, time, fee_minor):
    id = site.see("in", "A1", "08:00")
    site.set_clock("09:00", 3)
    site.see("out", "A1", "09:30")
    with site.session("parking") as app:
        value = time and rfc3339(at(time))
        app.correct(id, Correction("", app.now_s(), "tester", "a reason", action, value))
    site.catch_up()
    assert site.bills() == [("A1", "due", None, fee_minor, 0)]


def test_a_car_inside_is_not_quoted_across_a_step(alone):
    alone.see("in", "A1", "08:00")
    alone.set_clock("09:00", 3)
    with pytest.raises(ValueError, match="the clock has stepped"):
        alone.pay("A1", "09:30")


def test_a_clock_that_is_behind_overcharges_nobody(alone):
    alone.see("in", "BEFORE", "06:30")
    alone.boot("08:00", -10)
    alone.see("in", "SINCE", "08:05")
    assert alone.pay("BEFORE", "08:10")["paid_minor"] == 400
    with pytest.raises(ValueError, match="the clock is behind"):
        alone.pay("SINCE", "08:40")
    alone.set_clock("08:45", 0)
    assert alone.pay("SINCE", "08:50")["paid_minor"] == 200


def test_a_tariff_that_began_under_a_future_clock_is_in_force_when_that_is_set_right(alone):
    alone.set_clock("10:00", 24 * 365)
    alone.at("10:05").change_tariff(DEARER)
    alone.set_clock("10:10", 0)
    alone.see("front", "X1", "12:00")
    assert alone.bills("toll") == [("X1", "charged", None, 900, 0)]


def test_a_step_is_applied_once_to_many_stays_though_the_daemon_is_killed(site):
    site.boot("08:00", -10)
    for number in range(50):  # more than one transaction takes
        site.see("in", f"CAR{number}X{number}", at("08:01") + number)
    site.at("08:30").camera_clock.error_s = 0
    with site.mortal():
        site.kill_after(2000)
        site.surviving(site.catch_up)
    entered = [r["entered"] for r in site.workers["parking"].ledger.records("state = 'inside'")]
    assert (site.kills, entered) == (1, [rfc3339(at("08:01") + number) for number in range(50)])
    assert checkout.search(site.workers["parking"].app, "CAR7X")[0]["due_minor"] == 200
