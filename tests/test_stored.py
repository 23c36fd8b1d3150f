"""What each format version stored must open whole. Add fixtures; never make them anew."""

import contextlib
import json
import shutil
import sqlite3
import time
from pathlib import Path

import pytest

from alprd.apps.ledger.schema import LEDGER_FORMAT
from alprd.daemon.backups import BACKUP_FORMAT
from alprd.feed.client import FeedReader
from alprd.feed.events import picture_ids, unix_time
from alprd.feed.journal import JOURNAL_FORMAT
from alprd.training.lane_video import Visit, write_lane_video
from alprd.web.auth.users import Users
from benchmarks.rig.console import TOKEN, Console
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.relay import HttpRelay
from benchmarks.rig.traffic import send, vehicle
from tests.daemon.site import Clock

FIXTURES = Path(__file__).parent / "stored"
STORED, FORMAT_2 = sorted(FIXTURES.glob("format-*")), FIXTURES / "format-2"


def old_events(folder):
    return list(map(json.loads, (folder / "events.jsonl").read_text().splitlines()))


def within(old, new):
    """Whether `new` says all that `old` does. It may have more fields, at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(name in new and within(value, new[name]) for name, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def fields(events):
    return {(event["type"], name) for event in events for name in event}


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_a_node_goes_on_from_its_old_data_and_its_events_keep_their_fields(
    stored, make_daemon, cli
):
    events, applications = (
        old_events(stored),
        json.loads((stored / "applications.json").read_text()),
    )
    cameras = {
        "entry": {"source": "entry.mp4"},
        "exit": {"source": "up", "trigger": {"after_s": 0.2}},
    }
    with HttpRelay() as receiver:
        hooks = {"office": {"url": receiver.url, "secret": "whsec_" + "A" * 40}}
        site = make_daemon(cameras, kind=Console, node="north", webhooks=hooks, **applications)
        shutil.copytree(stored, site.folder, dirs_exist_ok=True)
        for name, records in json.loads((stored / "records.json").read_text()).items():
            printed = cli(name, "list", "--json", "--config", site.config).stdout.splitlines()
            for old, new in zip(records, map(json.loads, printed), strict=True):
                assert within(old, new)

        write_lane_video(site.folder / "entry.mp4", [Visit("KA RT 4827", 0)], 3)
        (site.folder / "up").mkdir()
        site.start()
        feed = FeedReader(site.publish, 0, events[0]["journal"], site.replay)
        assert wait_for(lambda: feed.poll(1))[: len(events)] == events
        assert all(
            feed.picture(id)[:2] == b"\xff\xd8" for event in events for id in picture_ids(event)
        )
        feed.close()
        assert b"KART4827" in site.call("GET", "/v1/labels.zip").data
        site.wait_for_events("passage", text="MPL7264")  # it was a draft in the lane's outbox
        (entry,) = (e for e in events if e["type"] == "passage" and e["text"] == "HDXE395")
        send(site, [vehicle("passage", "exit", "HDXE395", unix_time(entry["time"]) + 5000)])
        assert site.wait_for_events("parking", text="HDXE395", state="due")[0]["fee_minor"] == 300
        assert json.loads(receiver.requests[0].body) == site.events()[len(events)]

        site.fire("exit")
        site.call("POST", "/v1/gates/barrier/open", {"why": "a test"})
        if "accounts" in applications["toll"]:
            site.call("POST", "/v1/toll/accounts/1001/payments", {"amount": "1", "why": "a test"})
        wait_for(
            lambda: fields(events) <= fields(site.events()[len(events) :]), "all the old fields"
        )


def test_todays_formats_have_their_fixtures():
    assert (FIXTURES / f"format-{max(JOURNAL_FORMAT, LEDGER_FORMAT)}").is_dir()
    assert (FIXTURES / f"backup-{BACKUP_FORMAT}").is_dir()


def test_money_logins_and_a_waiting_car_go_on_from_format_2(make_daemon, cli, tmp_path):
    applications = json.loads((FORMAT_2 / "applications.json").read_text())
    cameras = {"entry": {"source": "up"}, "exit": {"source": "up"}}
    site = make_daemon(cameras, kind=Console, node="north", **applications)
    shutil.copytree(FORMAT_2, site.folder, dirs_exist_ok=True)
    (site.folder / "up").mkdir()
    logins, clock = json.loads((FORMAT_2 / "logins.json").read_text()), Clock(tmp_path)
    assert Users(site.data_dir).by_password("Ann", logins["Ann"]).role == "attendant"
    clock.shift(unix_time(old_events(FORMAT_2)[-1]["time"]) + 20 - time.time())
    site.start(env=clock.env)

    def pay(subject, token=logins["till"], **payment):
        return site.call("POST", f"/v1/{subject}/payments", payment | {"why": "paid"}, token).json

    repeat = pay("parking/stays/KART4827", amount="0.50", method="card", id="card-1")
    assert [(e["id"], e["method"], e["amount_minor"]) for e in repeat["payments"]] == [
        ("cash-1", "cash", 100),
        ("card-1", "card", 50),
        ("refund-1", "cash", -20),
    ]
    account = pay("toll/accounts/1001", TOKEN, amount="20.00", method="transfer", id="transfer-1")
    assert account["balance_minor"] == 2000 - 250
    takings = cli("parking", "takings", "--by", "method", "--json", "--config", site.config)
    taken = {r["method"]: r["taken_minor"] for r in map(json.loads, takings.stdout.splitlines())}
    assert taken == {"cash": 80, "card": 50}

    (gate,) = (gate for gate in site.call("GET", "/v1/gates").json if gate["gate"] == "way-out")
    assert within({"text": "BWT5521", "state": "waiting", "due_minor": 450}, gate["vehicle"])
    pay("parking/stays/BWT5521", id="card-2")
    site.wait_for_events("barrier", text="BWT5521", state="granted")


def test_a_backup_of_format_1_is_restored_whole(cli, tmp_path):
    def rows(path):
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as file:
            return [line for line in file.iterdump() if "'seal'" not in line]

    (tmp_path / "alprd.yaml").write_text("data_dir: data\n")
    assert cli("restore", FIXTURES / "backup-1").returncode == 0
    for path in FORMAT_2.glob("data/**/*.db"):
        assert rows(tmp_path / path.relative_to(FORMAT_2)) == rows(path)
    assert (tmp_path / "data/web-token").read_text() == "the-token-of-the-fixture\n"
