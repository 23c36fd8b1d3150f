"""The real daemon after a restore: its feed, its ledgers and those who follow it."""

import shutil

import pytest

import alprd
from benchmarks.rig.console import Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.traffic import send
from tests.daemon.site import CAR_PARK, ZONE, following, has_problem, passed


def newest(daemon, text):
    return max(daemon.events("parking", text=text), key=lambda event: event["revision"])


def test_a_car_park_goes_on_from_one_ledger_and_from_a_whole_backup(make_daemon, cli, tmp_path):
    site = following(make_daemon(kind=Console, parking=CAR_PARK)).start()
    config, shelf = ("--config", site.config), tmp_path / "backups"
    send(site, [passed("in", "KART4827", 9000)])
    site.wait_for_events("parking")
    made = cli("backup", shelf, *config)
    assert "Made and checked" in made.stdout
    assert "same disk as the data" in made.stderr
    payment = {"amount": "1.00", "id": "till-1"}
    assert site.call("POST", "/v1/parking/stays/KART4827/payments", payment).status == 200
    site.wait_for_events("parking", paid_minor=100)
    assert "stop it first" in cli("restore", shelf, *config).stderr

    site.stop()
    assert cli("restore", shelf, "--only", "parking", *config).returncode == 0
    site.start()
    send(site, [passed("out", "KART4827")])
    (bill,) = site.wait_for_events("parking", state="due")
    assert (bill["fee_minor"], bill["due_minor"]) == (300, 200) and bill == newest(site, "KART4827")
    repeat = site.call("POST", "/v1/parking/stays/KART4827/payments", payment)
    assert repeat.json["paid_minor"] == 100

    site.stop()
    assert "Enter again the payments" in cli("restore", shelf, *config).stdout
    site.start()
    assert site.call("GET", f"/v1/events/stream?after={bill['seq']}").status == 410
    send(site, [passed("out", "KART4827")])
    again = site.wait_for_events("parking", state="due")[-1]
    assert again["due_minor"] == 300
    assert again["seq"] > bill["seq"] and again["revision"] > bill["revision"]


def test_a_billing_node_that_was_away_charges_all_who_came_after_the_restore(make_daemon, tmp_path):
    road = make_daemon().start()
    gantries = {"bridge": {"cameras": ["site/road"], "prices": "2.50"}}
    office = following(make_daemon(toll=ZONE | {"currency": "EUR", "gantries": gantries}), road)
    office.start()
    send(road, [passed("road", "KEPT1")])
    copy = shutil.copytree(
        road.data_dir, tmp_path / "copy", ignore=shutil.ignore_patterns("*.sock")
    )
    send(road, [passed("road", f"LOST{n}") for n in range(3)])
    office.wait_for_events("toll", 4)
    last = road.events()[-1]
    office.stop()
    road.stop()
    shutil.rmtree(road.data_dir)
    copy.rename(road.data_dir)

    send(road.start(), [passed("road", f"NEW{n}") for n in range(4)])
    with pytest.raises(alprd.FeedGapError, match="restored"):
        next(alprd.subscribe(road.publish, last["seq"], replay=road.replay))
    assert next(alprd.subscribe(road.publish, 1, replay=road.replay)).text == "NEW0"
    charges = office.start().wait_for_events("toll", 8)
    assert len({charge["text"] for charge in charges}) == len(charges) == 8
    wait_for(lambda: has_problem(office, "the journal was restored"))
    assert "the journal is a copy" in road.log
