"""Against one real nats-server. `benchmarks.cluster` does the same on three."""

import contextlib
import os
import shutil
import signal
import sqlite3
import subprocess
import time

import pytest

from alprd.bridges.nats.jobs import JobTaker
from alprd.bridges.settings import Nats
from alprd.feed.events import new_event
from alprd.lanes.remote import jobs
from benchmarks.rig import brokers
from benchmarks.rig.console import Console
from benchmarks.rig.daemon import ALPRD, wait_for
from benchmarks.rig.traffic import send, vehicle

PARKING = {"time_zone": "UTC", "currency": "EUR", "tariff": {"then": {"each": "1h", "price": 2}}}


@pytest.fixture
def server(need, tmp_path):
    """Not started yet."""
    need(brokers.program("nats-server"), "Debian's nats-server")
    server = brokers.nats_server(tmp_path)
    server.settings = {"url": f"nats://{server.address}"}
    yield server
    server.stop()


def test_an_entry_at_one_node_and_an_exit_at_another_make_one_bill(make_daemon, server, tmp_path):
    (tmp_path / "wanted.csv").write_text("plate\nAB123\n")
    watchlist = {"time_zone": "UTC", "plates": str(tmp_path / "wanted.csv")}
    north = make_daemon(node="north", nats=server.settings, watchlist=watchlist).start()
    south = make_daemon(node="south", nats=server.settings).start()
    lanes = {"entries": "north/gate", "exits": "south/gate"}
    central = make_daemon(
        kind=Console,
        node="central",
        nats=server.settings | {"follow": "north, south"},
        parking=PARKING | lanes,
        watchlist=watchlist,
    ).start()
    entry = vehicle("passage", "gate", "AB123", time.time() - 5000, picture=b"entry", trigger="1")
    send(north, [entry])
    north.wait_for_events("alert")  # without any broker
    wait_for(lambda: "events wait in the journal" in str(north.problems()))
    server.start()
    central.wait_for_events("parking", state="inside")
    assert central.call("GET", f"/v1/pictures/{entry.event['evidence']['plate']}").data == b"entry"

    server.stop()
    exit = vehicle("passage", "gate", "AB123", confidence=0.7, picture=b"exit", trigger="1")
    send(south, [exit])
    os.kill(central.workers()["nats.follow"], signal.SIGKILL)
    server.start()
    central.wait_for_events("parking", state="due")
    # Repeats that the stream does not know for such, junk, and a node that is not followed.
    junk = (
        new_event("trigger", 0, camera="gate", node="north"),
        exit.event | {"node": "north", "id": "?"},
    )
    stranger, last = (
        vehicle("passage", "side", "ZZ9").event | {"node": n} for n in ("west", "south")
    )
    broker = brokers.connect(server)
    brokers.publish(broker, [*north.events(), *south.events(), *junk, stranger, last], ids=False)
    central.wait_for_events("passage", text="ZZ9")
    seen = [(e["node"], e["text"], e.get("trigger")) for e in central.events("passage")]
    assert seen == [("north", "AB123", "1"), ("south", "AB123", "1"), ("south", "ZZ9", None)]
    assert [(e["state"], e["fee_minor"]) for e in central.events("parking")] == [
        ("inside", 0),
        ("due", 400),
    ]
    assert sorted(e["node"] for e in central.wait_for_events("alert", 3)) == [
        "central",
        "central",
        "north",
    ]
    assert [
        e["id"] for e in central.call("GET", "/v1/events?camera=south/gate&type=passage").json
    ] == [exit.event["id"]]
    bills = {"last_by_subj": "alprd.central.parking.gate"}
    wait_for(lambda: "message" in brokers.api(broker, "STREAM.MSG.GET.ALPRD", bills))
    server.stop()
    assert central.call("GET", f"/v1/pictures/{exit.event['evidence']['plate']}").data == b"exit"


def test_a_remote_lane_gets_one_answer_though_it_and_a_worker_die(make_daemon, server, waiting_car):
    camera = {"source": str(waiting_car), "loop": True, "regions": ["de"], "hold_s": 600}
    camera["trigger"] = {"after_s": 0.3, "remote": True}
    daemon = make_daemon({"gate": camera}, node="north", nats=server.settings).start()
    daemon.wait_for_events("camera", state="up")
    first = daemon.fire("gate")
    with contextlib.closing(sqlite3.connect(daemon.data_dir / "outbox" / "gate.db")) as outbox:
        wait_for(lambda: outbox.execute("SELECT 1 FROM events WHERE draft").fetchall())
    os.kill(daemon.workers()["lane.gate"], signal.SIGKILL)
    server.start()

    def die(job, tries):
        taken.append(jobs.from_bytes(job)[0])
        raise ConnectionError

    taken, taker = [], JobTaker(Nats(**server.settings), "dying")
    while not taken:
        with contextlib.suppress(OSError):
            taker.turn(die)
    assert len(taken[0].pictures) > 1
    assert "waiting.h264" not in str(taken[0].event)
    with subprocess.Popen([*ALPRD, "worker", server.settings["url"]]) as worker:
        try:
            (passage,) = daemon.wait_for_events("passage")
            second = daemon.fire("gate")
            (repeat,) = daemon.wait_for_events("no_read")
            worker.terminate()
            worker.wait(30)
        finally:
            worker.kill()
    assert worker.returncode == 0
    assert (passage["text"], passage["trigger"], passage["width"]) == ("KART4827", first, 960)
    assert (repeat["trigger"], repeat["reason"], repeat["passage"]) == (
        second,
        "same_vehicle",
        passage["id"],
    )
    assert [e["passage"] for e in daemon.events("arrival")] == [passage["id"]]
    assert all(passage["evidence"].values())
    assert len(daemon.events("passage")) == 1


def test_credentials_and_tls(need, make_daemon, tmp_path, certificate):
    need(brokers.program("nats-server"), "Debian's nats-server")
    pem, key = certificate
    tls = "--tlsverify", "--tlscert", pem, "--tlskey", key, "--tlscacert", pem
    with brokers.nats_server(tmp_path, *tls, "--user", "a", "--pass", "hunter2") as server:
        nats = {
            "url": f"tls://{server.address}",
            "ca_file": pem,
            "certificate": pem,
            "key": key,
            "username": "a",
        }
        wrong = make_daemon(node="wrong", nats=nats | {"password": "hunter3"}).start()
        north = make_daemon(node="north", nats=nats | {"password": "hunter2"}).start()
        central = make_daemon(
            node="central", nats=nats | {"password": "hunter2", "follow": "*"}
        ).start()
        send(north, [vehicle("passage", "gate", "AB123")])
        central.wait_for_events("passage", node="north")
        wait_for(lambda: "Authorization Violation" in str(wrong.problems()))
    assert "hunter" not in wrong.log


def test_a_tls_url_is_never_served_in_the_clear(server):
    broker = brokers.Broker(Nats(url=f"tls://{server.start().address}"), "test")
    with pytest.raises(OSError, match="NATS"):
        broker.call(lambda client: client.flush())


def test_a_stream_that_is_rolled_back_is_refilled_and_read_on(make_daemon, server, tmp_path):
    server.start()
    north = make_daemon(node="north", nats=server.settings).start()
    central = make_daemon(node="central", nats=server.settings | {"follow": "north"}).start()
    for text in ("A1", "A2", "A3"):
        send(north, [vehicle("passage", "gate", text)])
        central.wait_for_events("passage", text=text)
        if text == "A1":
            server.stop(gently=True)
            shutil.copytree(tmp_path / "one", tmp_path / "backup")
            server.start()
    assert central.stop() == 0
    server.stop()
    shutil.rmtree(tmp_path / "one")
    (tmp_path / "backup").rename(tmp_path / "one")
    broker = brokers.connect(server.start())
    others = [vehicle("passage", "gate", f"B{i}").event | {"node": "south"} for i in range(4)]
    brokers.publish(broker, others)
    wait_for(lambda: brokers.api(broker, "STREAM.INFO.ALPRD")["state"]["messages"] == 7)
    send(north, [vehicle("passage", "gate", "A4")])
    central.start().wait_for_events("passage", text="A4")
    central.settings["nats"]["follow"] = "*"
    central.write_config()
    central.process.send_signal(signal.SIGHUP)
    texts = [event["text"] for event in central.wait_for_events("passage", 8)]
    assert texts == ["A1", "A2", "A3", "A4", "B0", "B1", "B2", "B3"]
