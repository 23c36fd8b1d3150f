"""Barriers in the real daemon, with HTTP relays and cameras on another node."""

import contextlib
import random
import resource
import time

import pytest

from alprd.feed.events import new_event
from alprd.feed.submission import Submission
from benchmarks import barriers
from benchmarks.rig.car_park import FEE_MINOR, CarPark
from benchmarks.rig.console import READ_TOKEN
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.traffic import unread, vehicle


@pytest.fixture(scope="module")
def car_park(tmp_path_factory):
    folder = tmp_path_factory.mktemp("park")
    with CarPark(folder, capacity=50, lost_entry=20, max_age_s=30) as park:
        yield park
    assert "Traceback" not in park.site.log


@pytest.fixture
def park(car_park):
    for relay in car_park.relays.values():
        relay.requests.clear()
        relay.status = 200
    return car_park


def leave(park, gate, plate, id, pulses):
    wait_for(lambda: len(park.pulses(gate)) >= pulses, "the pulses")
    park.leave(gate, plate, id, "down")
    wait_for(lambda: not park.at(gate), "an empty lane")
    assert len(park.pulses(gate)) == pulses


def post(park, route, **body):
    return park.site.call("POST", f"/v1/gates/out/{route}", body)


@contextlib.contextmanager
def full_disk(park):
    def allow(size):
        for pid in park.site.workers().values():
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    allow(0)
    try:
        yield
    finally:
        allow(resource.RLIM_INFINITY)


def test_a_full_car_park_admits_once_a_car_has_paid_and_left(park):
    park.park("CAR1")
    park.catch_up()
    park.call("PUT", "/parking/occupancy", {"occupancy": 50, "why": "counted"})
    visitor, leaver = park.arrive("in", "VAN2"), park.arrive("out", "CAR1")
    park.wait_at("out", record=leaver, state="waiting", reason="unpaid", due_minor=FEE_MINOR)
    assert (park.at("in")["reason"], park.pulses("in"), park.pulses("out")) == ("full", [], [])
    assert park.call("POST", "/parking/stays/CAR1/payments", {}).status == 200
    leave(park, "out", "CAR1", leaver, 1)
    leave(park, "in", "VAN2", visitor, 1)
    park.site.wait_for_events("barrier", record=leaver, state="granted", reason="paid")

    holder = park.arrive("in", "NEW3")
    park.wait_at("in", record=holder, reason="full")
    park.permits.write_text("plate,name\nNEW3,Eva\n")
    park.wait_at("in", reason="permit", name="Eva")
    leave(park, "in", "NEW3", holder, 2)
    park.site.wait_for_events("occupancy", occupancy=51, free=0)


def test_an_attendant_finds_the_entry_of_an_unread_car_and_takes_its_payment(park):
    stay, passage = park.park("HK4477"), unread("out", "HK4417")
    id = passage.event["id"]
    fields = {"camera": "out", "passage": id, "candidates": passage.event["candidates"]}
    park.send(Submission(new_event("unsure", time.time(), state="waiting", **fields)))
    shown = park.wait_at("out", record=id, reason="unsure", due_minor=2000)
    assert [(one["id"], one["text"]) for one in shown["likely"]] == [(stay, "HK4477")]
    assert post(park, "corrections", action="entry", value="none").status == 422
    assert post(park, "corrections", action="plate", value="a*").status == 422
    assert post(park, "corrections", action="plate", value="zz 99").json["reason"] == "no_entry"
    assert post(park, "corrections", action="plate", value="HK4477").json["due_minor"] == FEE_MINOR
    assert post(park, "payments", amount_minor=2000).status == 409
    assert post(park, "payments", amount_minor=FEE_MINOR, vehicle="another").status == 409
    assert post(park, "payments", amount_minor=FEE_MINOR, method="$").status == 422
    assert park.site.call("POST", "/v1/gates/out/open", {"why": "x"}, READ_TOKEN).status == 403
    assert park.call("POST", "/gates/side/open", {"why": "x"}).status == 404
    assert park.pulses("out") == []
    payment = {"amount_minor": FEE_MINOR, "vehicle": id, "method": "cash", "id": "once"}
    assert [post(park, "payments", **payment).json["reason"] for _ in range(2)] == ["paid"] * 2
    park.send(passage)
    wait_for(lambda: park.pulses("out") and not park.at("out"), "an empty lane")
    assert post(park, "payments", **payment).status == 200
    (*_, settled) = park.site.wait_for_events("parking", record=stay, state="settled")
    assert ([p["method"] for p in settled["payments"]], len(park.pulses("out"))) == (["cash"], 1)


def test_an_unsure_vehicle_that_is_withdrawn_leaves_the_gate(park):
    for state in ("waiting", "withdrawn"):
        park.send(
            Submission(new_event("unsure", time.time(), camera="out", passage="u", state=state))
        )
        wait_for(lambda state=state: bool(park.at("out")) == (state == "waiting"))


def test_a_failed_relay_is_shown_and_the_attendant_opens(park):
    park.relays["out"].status = 500
    park.send(vehicle("passage", "in", "BUS55", time.time() - 300))
    id = park.arrive("out", "BUS55")
    park.wait_at("out", record=id, state="failed")
    assert park.call("GET", "/parking/stays/BUS55/quote").json["state"] == "inside"
    park.relays["out"].status = 200
    assert post(park, "open", why="the relay", by="Ann", vehicle=id).json["by"] == "Ann"
    leave(park, "out", "BUS55", id, 2)


def test_an_attendant_opens_while_the_disk_is_full_and_the_books_follow(park):
    stay = park.park("TAXI6")
    id = park.arrive("out", "TAXI6")
    park.wait_at("out", record=id)
    with full_disk(park):
        assert post(park, "payments", amount_minor=FEE_MINOR).status == 503
        for _ in range(20):  # more than the application holds in memory
            park.send(vehicle("passage", "elsewhere", "X1"))
        for number in (0, 0, 1, 2):
            reply = park.insist("POST", "/gates/out/open", {"why": "disk", "id": f"full{number}"})
            assert reply.json["recorded"] is False
            wait_for(lambda n=number: len(park.pulses("out")) > n, "the pulse", 30)
        assert park.at("out")["record"] == id
        park.leave("out", "TAXI6", id)
    park.site.wait_for_events("parking", record=stay, state="due", due_minor=FEE_MINOR)
    openings = park.site.wait_for_events("barrier", 3, why="disk")
    assert [event["text"] for event in openings] == ["TAXI6", None, None]
    assert len(park.pulses("out")) == 3


def test_kills_give_no_double_pulse_no_unpaid_exit_and_no_double_booking(tmp_path):
    totals, broken = barriers.run_faults(tmp_path, barriers.FAULTS[:4], random.Random(1))
    assert totals["pulses"] == totals["cars that paid in full"] > 0
    assert not any(broken.values()), broken
