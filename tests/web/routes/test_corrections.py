"""What a correction does to the other ledgers."""

import time

from benchmarks.rig.daemon import wait_for
from benchmarks.rig.traffic import send, unread, vehicle


def correct(site, path, action, value=""):
    reply = site.call(
        "POST", f"/v1/{path}/corrections", {"action": action, "value": value, "why": "x"}
    )
    assert reply.status in (200, 204), reply.json


def records(site, name, plate):
    return site.call("GET", f"/v1/{name}/records?plate={plate}").json


def seen(site, event, *names):
    return [site.wait_for_events(name, passage=event["id"])[0]["record"] for name in names]


def test_a_plate_that_is_corrected_at_the_barrier_reaches_the_passage_that_follows(site):
    passage = vehicle("passage", "entry", "AAA111")
    arrival = vehicle("arrival", "entry", "AAA111")
    arrival.event["passage"] = passage.event["id"]
    send(site, [arrival])
    correct(site, f"access/records/{seen(site, passage.event, 'access')[0]}", "plate", "AAA777")
    send(site, [passage])
    assert wait_for(lambda: records(site, "parking", "AAA777"))[0]["state"] == "inside"
    assert not records(site, "parking", "AAA111")
    (found,) = site.call("GET", "/v1/events?plate=AAA777&type=passage").json
    assert (found["text"], found["corrected"]) == ("AAA111", "AAA777")


def test_a_supplied_entry_and_a_payment_follow_the_plate_and_are_not_repeated(site, drive):
    stay, toll = seen(site, drive(site, "exit", "DDD111"), "parking", "toll")
    correct(site, f"parking/records/{stay}", "entered", "170m")
    payment = {"why": "cash", "amount": "1", "paid_minor": 0}
    paying = (site.call("POST", "/v1/parking/stays/DDD111/payments", payment) for _ in range(2))
    assert [reply.status for reply in paying] == [200, 409]
    correct(site, f"toll/records/{toll}", "plate", "DDD777")
    assert [(r["text"], r["due_minor"]) for r in records(site, "parking", "DDD*")] == [
        ("DDD777", 350)
    ]


def test_accepting_keeps_a_near_match_together_and_an_earlier_correction_in_force(site):
    near = {"confidence": 0.5, "candidates": [{"text": "EEE117", "confidence": 0.4}]}
    entry, exit = (
        vehicle("passage", "entry", "EEE111", time.time() - 5000, **near),
        vehicle("passage", "exit", "EEE117"),
    )
    send(site, [entry, exit])
    correct(site, f"parking/records/{seen(site, exit.event, 'parking', 'toll')[0]}", "accept")
    assert [(r["text"], r["fee_minor"]) for r in records(site, "parking", "EEE*")] == [
        ("EEE117", 300)
    ]
    correct(site, f"passages/{exit.event['id']}", "plate", "EEE777")
    correct(site, f"passages/{exit.event['id']}", "accept")
    assert [r["text"] for r in records(site, "toll", "EEE*")] == ["EEE777"]


def test_a_plate_overturns_neither_a_waived_charge_nor_an_open_alert(site, drive):
    stay, toll, _ = seen(site, drive(site, "exit", "WANTED1"), "parking", "toll", "alert")
    correct(site, f"toll/records/{toll}", "dismiss")
    correct(site, f"parking/records/{stay}", "plate", "WANTED1")
    assert [records(site, name, "WANTED1")[0]["state"] for name in ("toll", "watchlist")] == [
        "dismissed",
        "open",
    ]


def test_an_unread_vehicle_waits_in_review_until_it_is_given_its_plate(site, jpeg):
    send(site, [made := unread("exit", "FFF117", picture=jpeg)])
    seen(site, made.event, "parking", "toll")
    waiting = [i for i in site.call("GET", "/v1/review").json if i["id"] == made.event["id"]]
    assert sorted(item["application"] for item in waiting) == ["parking", "toll"]
    assert all(item["pictures"] == list(made.pictures) for item in waiting)
    assert all(item["candidates"][0]["text"] == "FFF117" for item in waiting)
    assert not records(site, "toll", "FFF*")  # a guess is billed to nobody
    correct(site, f"passages/{made.event['id']}", "plate", "FFF111")
    assert [(r["state"], r["fee_minor"]) for r in records(site, "toll", "FFF*")] == [
        ("charged", 40)
    ]


def test_an_unread_vehicle_that_no_application_takes_is_in_review_too(site, jpeg):
    send(site, [made := unread("yard", picture=jpeg)])
    site.wait_for_events("unread", id=made.event["id"])
    (item,) = (i for i in site.call("GET", "/v1/review").json if i["id"] == made.event["id"])
    assert (item["application"], item["reason"]) == (None, "unread")
