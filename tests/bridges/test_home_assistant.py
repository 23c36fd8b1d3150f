"""What Home Assistant would hear, on Debian's mosquitto."""

import contextlib
import json
import time

import pytest
from paho.mqtt import publish

from alprd.bridges.home_assistant import announcer
from alprd.bridges.home_assistant.coverage import Coverage
from alprd.bridges.mqtt import MqttBridge
from alprd.bridges.settings import Mqtt
from alprd.daemon.config import validate
from alprd.daemon.process_table import process_table
from alprd.feed.events import new_event
from benchmarks.rig.brokers import mosquitto, program
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.traffic import vehicle
from tests.bridges.test_mqtt import listening

SITE = Coverage("n", ("in", "out"), has_capacity=True, other_nodes=("north",))
EVENTS = "alprd/n/home-assistant/in/event"
STATES = {
    "alprd/n/home-assistant/in/state": "up",
    "alprd/n/home-assistant/out/state": "down",
    "alprd/n/home-assistant/north/exit/state": "up",
    "alprd/n/parking/n/occupancy": "3",
    "alprd/n/parking/n/free": "37",
}


def states():
    def made(kind, camera, **fields):
        return new_event(kind, time.time(), camera=camera, **{"node": "n"} | fields)

    return [
        made("camera", "in", state="up"),
        made("camera", "out", state="down"),
        made("camera", "exit", state="up", node="north", origin={}),
        made("occupancy", "all", occupancy=3, free=37),
    ]


@pytest.fixture
def broker(need, tmp_path):
    need(program("mosquitto"), "Debian's mosquitto")
    with mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def start(broker, tmp_path):
    """Starts the bridge afresh on the same data folder, as after a crash or a reload."""
    (tmp_path / "bridges").mkdir()
    bridges = []

    def start(coverage=SITE):
        for old in bridges:
            old.close()
        bridges.append(MqttBridge(Mqtt(url=f"mqtt://{broker.address}"), coverage, tmp_path))
        return bridges[-1]

    yield start
    bridges[-1].close()


def say(broker, topic, payload, retain=False):
    host, _, port = broker.address.partition(":")
    publish.single(topic, payload, 1, retain, host, int(port))


def drained(broker, heard):
    """Returns once all that the broker had for this listener has arrived."""
    say(broker, "mark", mark := str(time.monotonic_ns()))
    wait_for(lambda: mark in heard("mark"))


def retained(broker):
    with listening(broker, f"late{time.monotonic_ns()}") as heard:
        drained(broker, heard)
        return {m.topic: m.payload.decode() for m in heard.messages if m.retain}


def run_until(bridge, condition):
    def turn():
        with contextlib.suppress(OSError):
            bridge.deliver([], None)
            return condition()

    wait_for(turn)


def test_a_plate_is_told_once_and_then_taken_out_of_the_entity(broker, start, monkeypatch):
    monkeypatch.setattr(announcer, "SHOWN_S", 3600)
    arrival = vehicle("arrival", "in", "ONCE1", vehicle={"type": "van", "colour": None}).event
    with listening(broker, "home") as heard:
        # A lost acknowledgement repeats a delivery, and so does a crash.
        (bridge := start()).deliver([arrival], None)
        bridge.deliver([arrival], None)
        monkeypatch.setattr(announcer, "SHOWN_S", 0.1)
        (bridge := start()).deliver([arrival], None)
        run_until(bridge, lambda: len(heard(EVENTS)) > 1)
        monkeypatch.setattr(announcer, "SHOWN_S", 0)
        start().deliver([], None)
        drained(broker, heard)
        told, idle = map(json.loads, heard(EVENTS))
    assert (told["text"], idle) == ("ONCE1", {"event_type": "idle"})
    assert told["vehicle"] == {"type": "van", "colour": None}
    kept = retained(broker)
    entity = json.loads(kept["homeassistant/event/alprd_n_in/config"])
    assert "idle" in entity["event_types"]
    assert "availability_topic" not in entity
    assert "ONCE1" not in str(kept)


@pytest.mark.parametrize("restarts_too", [False, True])
def test_all_is_sent_again_to_a_broker_that_forgot_it(broker, start, restarts_too):
    (bridge := start()).deliver(states(), None)
    before = retained(broker)
    assert before.items() >= STATES.items()
    broker.stop()  # killed, so that it saves nothing
    broker.start()
    assert not retained(broker)
    run_until(start() if restarts_too else bridge, lambda: retained(broker) == before)


def test_states_but_no_plates_are_sent_again_at_home_assistants_birth(broker, start):
    (bridge := start()).deliver([*states(), vehicle("arrival", "in", "ONCE1").event], None)
    topics = retained(broker).keys() - {"alprd/n/status"}
    with listening(broker, "home") as heard:
        say(broker, "homeassistant/status", "online")
        run_until(bridge, lambda: {m.topic for m in heard.messages if not m.retain} >= topics)
        drained(broker, heard)
        assert "ONCE1" not in str(heard(""))


def test_what_the_configuration_no_longer_has_is_withdrawn(broker, start):
    start().deliver(states(), None)
    # As the first release, which kept no record, left a camera.
    say(broker, "homeassistant/event/alprd_n_old/config", "{}", retain=True)
    say(broker, "alprd/n/home-assistant/old/state", "up", retain=True)
    say(broker, "homeassistant/event/alprd_other_out/config", "{}", retain=True)
    bridge = start(Coverage("n", ("in",)))
    bridge.deliver([*states(), vehicle("passage", "out", "LAST1").event], None)
    left = {
        "alprd/n/status",
        "alprd/n/home-assistant/in/state",
        "homeassistant/event/alprd_n_in/config",
        "homeassistant/binary_sensor/alprd_n_in/config",
        "homeassistant/event/alprd_other_out/config",
    }
    run_until(bridge, lambda: retained(broker).keys() == left)


def test_a_damaged_record_and_a_broker_that_allows_no_reading_stop_nothing(broker, start, tmp_path):
    (tmp_path / "bridges" / "home-assistant.json").write_text('{"cameras": [')
    (tmp_path / "acl").write_text("topic write #\n")
    with (tmp_path / "mosquitto.conf").open("a") as config:
        config.write(f"acl_file {tmp_path}/acl\n")
    broker.stop()
    broker.start()
    start().deliver(states(), None)
    assert '"in":"up"' in (tmp_path / "bridges" / "home-assistant.json").read_text()


def test_a_reload_that_removes_a_camera_restarts_only_the_mqtt_bridge(tmp_path):
    def table(*names):
        hook = {"url": "http://127.0.0.1/", "secret": "A" * 32}
        fields = {"mqtt": {"url": "mqtt://127.0.0.1"}, "webhooks": {"office": hook}}
        fields["cameras"] = {name: {"source": "a.mp4"} for name in names}
        return process_table(validate(fields, tmp_path, str))

    old, new = table("in", "out"), table("in")
    assert [name for name in new if new[name] != old[name]] == ["mqtt"]
