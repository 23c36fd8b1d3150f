"""The real daemon at work."""

import csv
import io
import json
import os
import signal
import socket
import stat
import subprocess
import time
from pathlib import Path

import cv2
import pytest
import zmq

from alprd.feed.events import rfc3339, unix_time
from alprd.training.lane_video import Visit, write_lane_video
from alprd.vision.networks.backend import choose_backend
from benchmarks.rig.camera import encoded_frames
from benchmarks.rig.daemon import ALPRD, is_alive, wait_for


def receive_to_the_end(daemon):
    """Starts the daemon under a bare subscriber, and collects messages up to the video's end."""
    with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        subscriber.rcvtimeo = 90_000
        subscriber.subscribe(b"")
        subscriber.connect(daemon.publish)
        daemon.start()
        messages = []
        while not messages or messages[-1][1].get("state") != "down":
            topic, body = subscriber.recv_multipart()
            messages.append((topic.decode(), json.loads(body)))
        return messages


def test_a_bare_subscriber_gets_each_vehicle_once(make_daemon, two_cars, cli):
    daemon = make_daemon({"entry": {"source": two_cars, "regions": ["de"]}}, node="north")
    messages = receive_to_the_end(daemon)
    for topic in ("arrival.entry", "passage.entry"):
        assert sorted(e["text"] for t, e in messages if t == topic) == ["HDXE395", "KART4827"]
    assert "heartbeat.north" in dict(messages)
    events = [event for _, event in messages if event["type"] != "heartbeat"]
    assert events == daemon.events()
    assert [(e["schema"], e["node"], e["seq"]) for e in events] == [
        (1, "north", n) for n in range(1, 7)
    ]

    wait_for(lambda: daemon.metric("events_total", type="passage") == 2)
    wait_for(lambda: daemon.metric("frames_total") == 45)
    assert daemon.metric("stage_seconds_count", stage="locate") > 10
    assert daemon.metric("arrival_latency_seconds_count") == 2
    assert daemon.get("/health")[0] == 200
    assert "KART4827" not in daemon.log + daemon.get("/metrics")[1]
    for path in (daemon.data_dir, *daemon.data_dir.rglob("*")):
        assert not path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO), path

    # The file is not played again when its lane restarts.
    os.kill(daemon.workers()["lane.entry"], signal.SIGKILL)
    daemon.wait_for_events("camera", 2, state="down")
    assert len(daemon.events("passage")) == 2

    command = [*ALPRD, "tail", daemon.publish, "--replay", daemon.replay, "--after", "1", "--json"]
    # A shell's background jobs ignore SIGINT, and pass that on.
    command = ["env", "--default-signal=INT", *command]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as tail:
        try:
            line = tail.stdout.readline()
            tail.send_signal(signal.SIGINT)
            tail.communicate(timeout=30)  # closing the pipe first would give another status
        finally:
            tail.kill()
    assert (json.loads(line), tail.returncode) == (events[1], 0)

    search = "events", "--data-dir", daemon.data_dir, "--plate", "ka-rt 4827", "--since", "1h"
    found = cli(*search, "--type", "passage", "--csv", "--pictures", daemon.folder / "out")
    assert [row["text"] for row in csv.DictReader(io.StringIO(found.stdout))] == ["KART4827"]
    assert len(list((daemon.folder / "out").glob("*.jpg"))) == 2
    assert (
        "2 events and 2 pictures" in cli("erase", "KART4827", "--data-dir", daemon.data_dir).stdout
    )
    assert cli(*search).stdout == ""
    assert daemon.stop() == 0


def test_a_real_clip_gives_its_vehicles_once(make_daemon, shared_data):
    clip = shared_data / "eval" / "clips" / "nl-two-cars.avi"
    messages = receive_to_the_end(make_daemon({"road": {"source": clip, "regions": ["nl"]}}))
    assert sorted(e["text"] for t, e in messages if t == "passage.road") == ["24LSB1", "89NVJP"]


def test_a_real_clip_at_night_reaches_a_subscriber(make_daemon, shared_data):
    clip = shared_data / "eval" / "dark-clips" / "nl-Video162_2.mkv"
    messages = receive_to_the_end(make_daemon({"road": {"source": clip}}))
    told = [
        (topic, e["text"])
        for topic, e in messages
        if e["type"] not in ("camera", "heartbeat", "unsure")
    ]
    assert told == [("arrival.road", "97FBFP"), ("passage.road", "97FBFP")]


def test_an_illegible_vehicle_is_published_and_held_for_review_by_a_toll(make_daemon, smeared_car):
    gantries = {"bridge": {"cameras": "road", "prices": "2.50"}}
    toll = {"time_zone": "UTC", "currency": "EUR", "gantries": gantries}
    daemon = make_daemon({"road": {"source": smeared_car}}, toll=toll)
    (unread,) = (event for topic, event in receive_to_the_end(daemon) if topic == "unread.road")
    assert (unread["direction"], all(unread["evidence"].values())) == ("down", True)
    (charge,) = daemon.wait_for_events("toll")
    assert (charge["state"], charge["passage"], charge["text"]) == ("review", unread["id"], None)
    assert not daemon.events("passage")


def test_a_waiting_car_stays_one_passage_through_crashes_and_ends_at_sigterm(
    make_daemon, rtsp, waiting_car
):
    camera = rtsp(encoded_frames(waiting_car), login=("admin", "hunter2"))
    daemon = make_daemon({"gate": {"source": camera.url.replace("//", "//admin:hunter2@")}}).start()
    (arrival,) = daemon.wait_for_events("arrival")
    os.kill(daemon.workers()["lane.gate"], signal.SIGKILL)
    daemon.wait_for_events("camera", 2, state="up")
    workers = daemon.workers().values()
    assert not any(b"hunter2" in Path(f"/proc/{pid}/cmdline").read_bytes() for pid in workers)
    os.kill(daemon.workers()["hub"], signal.SIGSTOP)
    daemon.kill()
    assert not any(map(is_alive, workers))
    daemon.start().wait_for_events("camera", 3, state="up")
    assert daemon.stop() == 0
    vehicle = [(e["type"], e["passage"]) for e in daemon.events() if e["type"] != "camera"]
    assert vehicle == [("arrival", arrival["passage"]), ("passage", arrival["passage"])]
    assert "hunter2" not in daemon.log


def test_triggers_by_command_and_serial_line_are_answered(make_daemon, waiting_car, cli):
    ours, theirs = os.openpty()
    serial = {"serial": {"port": os.ttyname(theirs)}}
    daemon = make_daemon(
        {
            "gate": {"source": waiting_car, "loop": True, "trigger": serial},
            "dead": {"source": "missing.mp4", "trigger": {"gpio": {"chip": "none", "line": 1}}},
        }
    ).start()
    daemon.wait_for_events("camera", 2)
    wait_for(lambda: daemon.metric("process_up") == 6)
    os.write(ours, b"1\n")
    (passage,) = daemon.wait_for_events("passage")
    assert passage["text"] == "KART4827"
    assert passage["trigger"]
    id = cli("trigger", "dead", "--endpoint", daemon.trigger).stdout.strip()
    assert daemon.wait_for_events("no_read", trigger=id)[0]["reason"] == "camera_down"
    assert not daemon.fire("gate", id=id)
    unknown = cli("trigger", "gaet", "--endpoint", daemon.trigger)
    assert (unknown.returncode, unknown.stderr) == (
        2,
        "alprd: no such camera; this node has gate, dead\n",
    )
    assert [problem.split(":")[0] for problem in daemon.problems()] == ["lane.dead", "gpio.dead"]
    os.close(ours)
    os.close(theirs)


def test_uploaded_stills_become_passages(make_daemon, photo, tmp_path):
    (tmp_path / "uploads").mkdir()
    daemon = make_daemon({"ftp": {"source": tmp_path / "uploads", "hold_s": 2}}).start()
    daemon.wait_for_events("camera", state="up")
    for name in ("a.jpg", "b.jpg"):
        cv2.imwrite(tmp_path / "uploads" / name, photo)
    assert [(e["text"], e["frames"]) for e in daemon.wait_for_events("passage")] == [
        ("KART4827", 2)
    ]


def test_reloading_touches_only_what_changed(make_daemon, waiting_car):
    lane = {"source": waiting_car, "loop": True, "trigger": {}}
    daemon = make_daemon({"same": lane, "changed": lane, "gone": lane}).start()
    daemon.wait_for_events("camera", 3)
    before = daemon.workers()
    daemon.config.write_text("cameras: {same: {sorce: x}}")
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: 'did you mean "source"' in daemon.log and daemon.problems())
    assert daemon.workers() == before
    daemon.settings["cameras"] = {"same": lane, "changed": lane | {"rotate": 180}, "new": lane}
    daemon.write_config()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_events("camera", 5)
    wait_for(lambda: not daemon.problems() and "lane.gone" not in daemon.workers())
    assert {name for name, pid in daemon.workers().items() if before.get(name) == pid} == {
        "fork-server",
        "hub",
        "lane.same",
    }
    assert daemon.fire("new")
    assert not daemon.fire("gone")
    assert 'camera_up{camera="gone"}' not in daemon.get("/metrics")[1]


def test_a_second_daemon_is_refused_the_folder_and_the_ports(make_daemon, cli):
    first = make_daemon().start()
    for settings, words in (
        ({"data_dir": first.data_dir}, "another alprd is already using it"),
        ({"feed": {"publish": first.publish}}, f"feed.publish: cannot listen on {first.publish}"),
        ({"metrics": {"listen": first.metrics_address}}, "metrics.listen: cannot listen"),
    ):
        done = cli("run", make_daemon(**settings).config)
        assert done.returncode == 2
        assert words in done.stderr
    assert first.problems() == []


def test_systemd_hears_ready_watchdog_and_stopping_despite_a_dead_camera(make_daemon, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0alprd-test-{os.getpid()}")
        systemd.settimeout(60)
        variables = {"NOTIFY_SOCKET": f"@alprd-test-{os.getpid()}", "WATCHDOG_USEC": "3000000"}
        daemon = make_daemon({"dead": {"source": "missing.mp4"}}).start(env=os.environ | variables)
        assert b"READY=1" in iter(lambda: systemd.recv(99), None)
        assert systemd.recv(99) == b"WATCHDOG=1"
        daemon.process.terminate()
        assert b"STOPPING=1" in iter(lambda: systemd.recv(99), None)
    assert daemon.wait() == 0


def test_a_lane_that_holds_packets_decodes_only_for_a_trigger(make_daemon, rtsp, waiting_car):
    camera = rtsp(encoded_frames(waiting_car))
    rules = {"hold_packets": True, "after_s": 0.2}
    daemon = make_daemon({"gate": {"source": camera.url, "trigger": rules, "timeout_s": 2}}).start()
    daemon.wait_for_events("camera", state="up")
    # Past its time-out and several keyframes, by the hub's own count of seconds.
    with zmq.Context() as context, context.socket(zmq.SUB) as beats:
        beats.subscribe(b"heartbeat")
        beats.connect(daemon.publish)
        for _ in range(5):
            beats.recv_multipart()
    assert daemon.metric("frames_total") <= 4
    assert daemon.metric("frame_age_seconds") < 1
    fired_s = time.time() - 1.5
    id = daemon.fire("gate", time=rfc3339(fired_s))
    (passage,) = daemon.wait_for_events("passage")
    assert (passage["text"], passage["trigger"]) == ("KART4827", id)
    assert fired_s - 0.51 <= unix_time(passage["first_seen"]) <= fired_s + 0.21
    assert [event["state"] for event in daemon.events("camera")] == ["up"]


def test_an_empty_lane_that_holds_packets_still_reads_its_vehicle(make_daemon, rtsp, tmp_path):
    write_lane_video(path := tmp_path / "quiet.h264", [Visit("KA RT 4827", 9)], 30)
    camera = {"source": rtsp(encoded_frames(path)).url, "hold_packets": True}
    daemon = make_daemon({"gate": camera}).start()
    (passage,) = daemon.wait_for_events("passage")
    assert passage["text"] == "KART4827"
    assert 1 < unix_time(passage["last_seen"]) - unix_time(passage["first_seen"]) < 2.7
    assert daemon.metric("frames_total") < 9 * 15
    assert [event["state"] for event in daemon.events("camera")] == ["up"]


def test_the_backend_is_explained_or_refused(make_daemon, cli, photo, tmp_path):
    if choose_backend("auto").why_not_cuda is None:
        pytest.skip("needs a machine without a GPU")
    cv2.imwrite(tmp_path / "car.jpg", photo)
    done = cli("read", "car.jpg", "--backend", "auto")
    assert ("KART4827" in done.stdout, "reading on the CPU: " in done.stderr) == (True, True)
    for command in (
        ("read", "car.jpg", "--backend", "cuda"),
        ("run", make_daemon(backend="cuda").config),
    ):
        done = cli(*command)
        assert (done.returncode, "the cuda backend cannot be used: " in done.stderr) == (2, True)
