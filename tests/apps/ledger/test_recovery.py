"""Ledgers and journals that are older copies."""

import shutil

import pytest

from alprd.apps import checkout
from alprd.apps.reports.takings import takings
from alprd.apps.toll import accounts
from tests.apps.stepped_site import DEARER, running


@pytest.fixture
def site(tmp_path):
    with running(tmp_path, "edge") as site:
        yield site


def books(site):
    apps = [worker.app for worker in site.workers.values()]
    ledgers = [(list(app.ledger.records("1")), takings(app, "day", None, None)) for app in apps]
    return ledgers, accounts.balances(site.workers["toll"].app)


def problems(site):
    return [problem for w in site.workers.values() for problem in w.report.problems.values()]


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_restored_ledger_gets_back_all_that_it_had_published(site, by_hand):
    site.see("in", "A1", "08:00")
    backup = site.back_up(1)
    site.at("08:30").change_tariff(DEARER)
    site.see("in", "B2", "09:00")
    site.see("out", "A1", "10:00")
    site.pay("A1", "10:05", id="till-1")
    site.do("10:10", checkout.refund, "A1", "1", action="refund")
    site.see("front", "VAN1", "11:00")
    for time in ("11:05", "11:10"):
        site.do(time, accounts.book, "acme", "20", name="toll")
    before, newest = books(site), site.hub.journal.newest()
    for name in ("parking", "toll"):
        site.restore(backup, name, by_hand)
    assert (books(site), site.hub.journal.newest(), problems(site)) == (before, newest, [])
    site.pay("A1", "11:20", id="till-1")
    site.see("out", "B2", "11:30")
    assert site.bills() == [("A1", "settled", None, 300, 300), ("B2", "due", None, 1500, 0)]


def test_a_command_mends_a_restored_ledger_before_it_takes_money(site):
    site.see("in", "A1", "08:00")
    site.see("out", "A1", "09:00")
    backup = site.back_up(1)
    site.pay("A1", "09:05")
    site.stop()
    shutil.copy(backup / "ledgers/parking.db", site.config.data_dir / "ledgers")
    with site.session("parking") as app:
        assert checkout.by_plate(app, "A1") is None
    site.start()


def test_a_lost_ledger_comes_back_whole_from_the_journal(site):
    site.see("in", "A1", "08:00")
    site.see("out", "A1", "09:00")
    site.pay("A1", "09:05")
    before = books(site)
    site.stop()
    (site.config.data_dir / "ledgers/parking.db").unlink()
    site.start()
    assert (books(site), problems(site)) == (before, [])


def test_a_copy_that_is_older_than_the_journal_reaches_is_reported(site):
    site.see("in", "A1", "08:00")
    site.see("out", "A1", "09:00")
    backup = site.back_up(1)
    site.pay("A1", "09:05")
    site.see("in", "B2", "2026-04-10 08:00")
    site.restore(backup, "parking")
    assert ["enter again" in problem for problem in problems(site)] == [True]


@pytest.mark.parametrize("by_hand", [False, True])
def test_after_a_restored_folder_the_consumer_follows_the_ledger(site, by_hand):
    site.see("in", "A1", "08:00")
    backup = site.back_up(1)
    site.pay("A1", "09:30", "1")
    site.pay("A1", "09:35", "1.50", id="till-1")
    site.see("out", "A1", "10:00")
    site.restore(backup, by_hand=by_hand)
    assert site.bills() == [("A1", "due", None, 400, 0)]
    site.pay("A1", "11:00", "1.50", id="till-1")
    assert site.bills() == [("A1", "due", None, 400, 150)]


def test_a_journal_that_is_older_than_its_ledger_is_told_what_it_lacks(site):
    site.see("in", "A1", "08:00")
    backup = site.back_up(1)
    site.see("out", "A1", "09:00")
    site.pay("A1", "09:05")
    site.stop()
    shutil.copy(backup / "journal.db", site.config.data_dir)
    site.consumer = type(site.consumer)()
    site.start()
    assert site.bills() == [("A1", "settled", None, 200, 200)]


def test_a_kill_during_the_recovery_counts_nothing_twice(site):
    backup = site.back_up(1)
    site.see("in", "A1", "08:00")
    site.see("out", "A1", "09:00")
    site.pay("A1", "09:05")
    before = books(site)
    with site.mortal():
        for statements in range(0, 60, 6):
            site.kill_after(statements)
            site.restore(backup, "parking", by_hand=True)
            site.kill_after(None)
            assert books(site) == before
    assert site.kills == 10


def test_a_step_of_the_clock_is_not_applied_again_to_a_restored_ledger(site):
    site.see("in", "A1", "07:00")
    site.boot("08:00", -10)
    site.see("in", "B2", "08:10")
    backup = site.back_up(1)
    site.set_clock("08:20", 0)
    site.set_clock("10:00", 2)
    site.see("out", "A1", "10:10")
    before = books(site)
    site.restore(backup, "parking")
    assert books(site) == before
