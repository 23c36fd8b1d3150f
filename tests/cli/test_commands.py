import json
import shutil

import cv2
import pytest
import zmq.auth

from alprd.cli.lines import event_line
from alprd.cli.ports import free_addresses
from alprd.feed.events import Event
from alprd.feed.keys import read_key
from benchmarks.rig.camera import encoded_frames


@pytest.fixture
def photos(tmp_path, photo):
    (tmp_path / "photos").mkdir()
    cv2.imwrite(tmp_path / "photos" / "car.JPG", photo)
    cv2.imwrite(tmp_path / "photos" / "road.png", photo[400:])
    (tmp_path / "photos" / "notes.txt").write_text("not a photo")
    return tmp_path / "photos"


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_read_prints_a_table(cli, photos):
    done = cli("read", "photos", "--region", "de")
    assert [line.split()[:2] for line in done.stdout.splitlines()] == [
        ["FILE", "PLATE"],
        ["photos/car.JPG", "KART4827"],
        ["photos/road.png", "(no"],
    ]
    assert (done.returncode, done.stderr) == (0, "")


def test_read_goes_on_past_bad_inputs(cli, photos, two_cars):
    (photos / "cut.mp4").write_bytes(two_cars.read_bytes()[:9000])
    names = "missing.jpg", "photos/notes.txt", "photos/cut.mp4"
    done = cli("read", "--json", *names, "-", stdin=(photos / "car.JPG").read_bytes())
    assert done.returncode == 1
    assert [line.split(": ")[1] for line in done.stderr.splitlines()] == list(names)
    (record,) = records(done)
    assert (record["file"], record["width"], record["height"]) == ("-", 960, 540)
    assert list(record["plates"][0]) == ["text", "confidence", "corners", "region", "candidates"]


def test_read_gives_one_passage_per_vehicle_of_a_video(cli, two_cars):
    events = records(cli("read", "--json", two_cars))
    assert sorted(event["text"] for event in events) == ["HDXE395", "KART4827"]
    assert [(e["type"], e["file"], e["seq"]) for e in events] == [
        ("passage", str(two_cars), n) for n in (1, 2)
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["read"], "Missing argument"),
        (["read", "a.jpg", "--region", "uk"], 'did you mean "gb"'),
        (["read", "a.jpg", "--backend", "tpu"], "unknown backend"),
        (["run", "missing.mp4"], "no such file"),
        (["run", "missing.yaml"], "No such file"),
        (["check", "missing.yaml"], "No such file"),
        (["evaluate", "."], "labels.csv: no such file"),
        (["tail", "localhost"], "is no endpoint"),
        (["events"], "holds no journal"),
        (["erase", "AB*"], "without wildcards"),
    ],
)
def test_wrong_usage_exits_with_two_and_says_why(cli, arguments, words):
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_evaluate_reports_reads_extras_and_misses(cli, photos):
    shutil.copy(photos / "car.JPG", photos / "again.jpg")
    (photos / "labels.csv").write_text(
        "file,x,y,w,h,text,region\ncar.JPG,,,,,KART4827,\nagain.jpg,408,275,144,30,KART4828,\n"
        "road.png,450,60,60,14,AB123,\n"
    )
    (score,) = records(cli("evaluate", photos, "--json"))
    assert (score["plates"], score["read"], score["extras"]) == (3, 1, 1)
    assert score["lost"] == {"never_proposed": 1, "rejected": 0, "misread": 1, "not_found": 0}
    assert "again.jpg: KART4828 read as KART4827" in cli("evaluate", photos).stdout


def test_read_prints_unread_vehicles_only_when_asked(cli, smeared_car):
    assert cli("read", "--json", smeared_car).stdout == ""
    event = json.loads(cli("read", "--json", "--unread", smeared_car).stdout)
    assert (event["type"], event["text"], event["confidence"]) == ("unread", None, 0)
    assert "(unread)" in cli("read", "--unread", smeared_car).stdout


def test_evaluate_accounts_for_every_vehicle_of_a_video(cli, two_cars, smeared_car, tmp_path):
    (tmp_path / "labels.csv").write_text(f"file,text\n{two_cars},KART4827\n{smeared_car},XY123\n")
    score = json.loads(cli("evaluate", "--json", ".").stdout)
    wanted = {"read": 1, "arrivals": 1, "unread": 1, "repeats": 0, "share_sure": 0.5}
    assert score | wanted | {"sure_but_false": 1, "wrong_arrivals": 1} == score
    assert "HDXE395 is in no label" in cli("evaluate", ".").stdout


def test_probe_describes_a_camera_or_names_its_fault(cli, rtsp, waiting_car, tmp_path):
    done = cli("probe", rtsp(encoded_frames(waiting_car)).url)
    for words in ("h264", "960x540", "frames/s", "px (KART4827)"):
        assert words in done.stdout
    assert cv2.imread(tmp_path / "probe.jpg").shape == (540, 960, 3)
    done = cli("probe", f"rtsp://admin:hunter2@{free_addresses(1)[0]}/x")
    assert done.returncode == 1
    assert "refused" in done.stderr
    assert "hunter2" not in done.stderr


def test_keygen_writes_standard_private_certificates_and_never_overwrites(cli, tmp_path):
    assert cli("keygen", "hub").returncode == 0
    secret = tmp_path / "hub.key_secret"
    assert cli("keygen", "hub").returncode == 1
    assert secret.stat().st_mode & 0o777 == 0o600
    pair = read_key(tmp_path / "hub.key", "public"), read_key(secret, "secret")
    assert zmq.auth.load_certificate(secret) == pair


def test_the_demo_tells_the_whole_story(cli):
    done = cli("demo", "--json")
    events = [Event(record) for record in records(done)]

    def told(type, *fields):
        return [tuple(map(e.get, ("text", *fields))) for e in events if e.type == type]

    assert done.returncode == 0
    assert sorted(told("passage", "camera")) == [
        ("BZT512", "entry"),
        ("HDXE395", "bridge"),
        ("KART4827", "entry"),
        ("KART4827", "exit"),
        ("KART4827", "yard"),
        ("MPL7264", "bridge"),
    ]
    assert told("access", "state") == [("KART4827", "granted")]
    assert told("parking", "state", "paid_minor")[-1] == ("KART4827", "settled", 200)
    decisions = list(dict.fromkeys(told("barrier", "gate", "state", "reason")))
    assert [decision[1:] for decision in decisions if decision[0] == "KART4827"] == [
        ("in", "granted", "visitor"),
        ("out", "waiting", "unpaid"),
        ("out", "granted", "paid"),
    ]
    assert [decision[2:] for decision in decisions if decision[0] == "BZT512"] == [
        ("waiting", "full"),
        ("turned_back", "full"),
    ]
    assert "The car park has taken 2.00 EUR." in done.stderr
    assert told("toll", "account", "fee_minor") == [
        ("HDXE395", "Account 1001", 250),
        ("MPL7264", None, 250),
    ]
    assert told("alert", "match") == [("MPL7264", "exact")]
    assert "rendered" in done.stderr
    assert "alprd run rtsp://" in done.stderr
    lines = "\n".join(map(event_line, events))
    assert "KART4827    waiting, unpaid: 2.00 EUR" in lines
    assert "exact match, high priority, reported stolen" in lines
    assert " north/" in event_line(Event(events[0] | {"node": "north", "origin": {}}))


def test_read_names_the_vehicle_only_when_asked(cli, photos, two_cars):
    assert "vehicle" not in records(cli("read", "--json", photos / "car.JPG"))[0]["plates"][0]
    photo, *passages = records(cli("read", "--json", "--vehicle", photos / "car.JPG", two_cars))
    colours = {seen["text"]: seen["vehicle"]["colour"] for seen in passages}
    assert colours == {"KART4827": "blue", "HDXE395": "green"}
    assert photo["plates"][0]["vehicle"]["colour"] == "blue"
    assert "blue" in cli("read", "--vehicle", photos / "car.JPG").stdout
