"""The applications in the real daemon, fed through a real hub, and their commands."""

import csv
import io
import json
import os
import signal
import time

from alprd.feed.keys import generate
from benchmarks import ledgers
from benchmarks.rig import traffic
from benchmarks.rig.daemon import wait_for
from benchmarks.rig.relay import HttpRelay
from benchmarks.rig.traffic import send, vehicle


def only(settings, *names):
    return {name: settings[name] for name in ("nodes", *names)}


def wait_until_live(site, source, name, node="site"):
    """Once it has taken two events in turn, it is past its replay."""
    for _ in range(2):
        send(source, [vehicle("passage", "elsewhere", "X1")])
        with traffic.ledger_of(site, name) as ledger:
            wait_for(lambda: ledger.position(node)[1] == len(source.events()), "the position")


def test_ledgers_are_the_same_with_and_without_kills(tmp_path):
    kills, calm, hurt = ledgers.run(tmp_path, 400, pause_s=0.2)
    assert kills >= 6
    assert all(calm[name, "records"] for name in traffic.APPLICATIONS)
    assert calm["toll", "pictures"]
    assert calm == hurt


def test_a_gate_opens_live_and_never_on_what_it_missed(make_daemon, tmp_path):
    with HttpRelay() as relay:
        source = make_daemon().start()
        site = make_daemon(
            **only(traffic.settings_for(source, tmp_path, ["A1"], relay.url), "access")
        )
        site.settings["access"]["max_age_s"] = 30
        site.write_config()
        send(
            source,
            [vehicle("arrival", "in", "A1", time.time() - 60), vehicle("arrival", "in", "A1")],
        )
        site.start().wait_for_events("access", 2)
        wait_until_live(site, source, "access")
        send(source, [vehicle("arrival", "in", "D4"), vehicle("arrival", "in", "A1")])
        wait_for(lambda: relay.requests, "the pulse")

        # A broken list changes nothing, not even after a crash; a sound one does.
        (tmp_path / "plates.csv").write_text("plate,valid_too\nA1,\nD4,\n")
        wait_for(lambda: any("plates.csv:1" in problem for problem in site.problems()))
        os.kill(site.workers()["app.access"], signal.SIGKILL)
        wait_until_live(site, source, "access")
        send(source, [vehicle("arrival", "in", "A1")])
        site.wait_for_events("access", 5)
        (tmp_path / "plates.csv").write_text("plate\nB2\nC3\n")
        wait_for(lambda: "lists 2 plates" in site.log and not site.problems())
        send(source, [vehicle("arrival", "in", "B2"), vehicle("arrival", "in", "A1")])
        events = site.wait_for_events("access", 7)
        assert site.stop() == 0
    assert [event["reason"] for event in events] == [
        *("stale", "replayed", "not_listed", "listed", "listed", "listed", "not_listed")
    ]
    assert len(relay.requests) == 3


def test_a_refusal_at_the_gate_is_reviewed_with_its_passages_pictures(make_daemon, cli, tmp_path):
    (tmp_path / "banned.csv").write_text("plate\nBAD1\n")
    lists = dict.fromkeys(("allow", "deny"), str(tmp_path / "banned.csv"))
    gates = {"front": {"camera": "in"}}
    access = {"time_zone": "UTC", "gates": gates, "max_age_s": 30} | lists
    site = make_daemon({"in": {"source": "unplugged.mp4"}}, access=access).start()
    arrival, passage = (
        vehicle("arrival", "in", "BAD1"),
        vehicle("passage", "in", "BAD1", picture=b"jpeg"),
    )
    arrival.event.update(passage=passage.event["id"], evidence={})
    wait_until_live(site, site, "access", node="")
    send(site, [arrival, passage])
    site.wait_for_events("access", reason="deny_list")
    cli("access", "review", "--pictures", "out", "-c", site.config)
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [b"jpeg"]


def test_an_absent_node_holds_up_no_other_and_a_gap_is_reported(make_daemon, tmp_path):
    source, generated = make_daemon(), generate(tmp_path / "hub")
    feed = {"secret_key": str(generated[1]), "client_keys": [str(generate(tmp_path / "other")[0])]}
    site = make_daemon(
        feed=feed, **only(traffic.settings_for(source, tmp_path, ["ABC123"]), "watchlist")
    )
    send(site.start(), [vehicle("passage", "own", "ABC123")])
    site.wait_for_events("alert", camera_node=None)
    wait_for(lambda: any("no answer from the feed" in problem for problem in site.problems()))
    send(
        source.start(),
        [vehicle("passage", "in", "ABC123", candidates=5), vehicle("passage", "in", "ABC123")],
    )
    site.wait_for_events("alert", camera_node="site")
    assert "left out event 1 " in site.log
    source.stop()
    source.settings["data_dir"] += "-new"
    source.write_config()
    send(source.start(), [vehicle("passage", "in", "ABC123")])
    site.wait_for_events("alert", 2, camera_node="site")
    wait_for(lambda: any("were missed" in problem for problem in site.problems()))


def test_an_operators_day(make_daemon, cli, tmp_path):
    source, now_s = make_daemon().start(), time.time()
    site = make_daemon(**traffic.settings_for(source, tmp_path, ["LISTED1"]))
    (tmp_path / "plates.csv").write_text("plate,account,reason\nLISTED1,=evil(),stolen\n")
    unsure = vehicle("passage", "front", "L1STED1", now_s - 600, 0.6, picture=b"jpeg")
    orphan = vehicle("passage", "out", "GONE123", now_s - 60)
    send(source, [vehicle("passage", "in", "ABC123", now_s - 5400), orphan, unsure])
    site.start()
    wait_for(lambda: not traffic.lag(site, source))

    def run(*arguments, status=0):
        done = cli(*arguments, "--config", site.config)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    assert run("parking", "occupancy") == "1 inside\n"
    assert run("parking", "list", "--state", "inside").split()[-4:-1] == ["2.00", "0.00", "2.00"]
    assert "2 x each 1h  2.00" in run("parking", "quote", "abc-123")
    assert "before the car entered" in run("parking", "quote", "ABC123", "--at", "2h", status=2)
    assert json.loads(run("parking", "pay", "ABC123", "--json"))["paid_minor"] == 200
    assert "nothing is due" in run("parking", "pay", "ABC123", status=2)
    send(source, [vehicle("passage", "out", "ABC123")])
    site.wait_for_events("parking", state="settled", fee_minor=200)
    id, *_, reason = run("parking", "review").splitlines()[1].split()
    assert reason == "no_entry"
    assert "give one of" in run("parking", "correct", id, "--why", "x", status=2)
    run("parking", "correct", id, "--entered", "3h", "--why", "its ticket", "--by", "till 2")
    site.wait_for_events("parking", text="GONE123", fee_minor=300)
    assert json.loads(run("parking", "quote", id, "--json"))["due_minor"] == 300
    assert id in run("parking", "list", "--state", "void")
    (stay,) = map(json.loads, run("parking", "list", "--plate", "GO*", "--json").splitlines())
    assert (stay["corrections"][0]["by"], stay["corrections"][0]["why"]) == (
        "till 2",
        "its ticket",
    )
    assert "payment,2.00" in run("parking", "export", "--corrections")

    assert "unsure" in run("toll", "review", "--pictures", "out")
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [b"jpeg"]
    run("toll", "correct", unsure.event["id"][:8], "--plate", "listed 1", "--why", "the picture")
    assert run("toll", "statement", "=EVIL()").endswith("Total: 2.50 EUR\n")
    assert "account =evil()" in cli("toll", "statement", "LISTED1", "-c", site.config).stderr
    (row,) = csv.DictReader(io.StringIO(run("toll", "export").removeprefix("\ufeff")))
    assert (row["plate"], row["account"], row["fee"]) == ("LISTED1", "'=evil()", "2.50")

    assert "look_alike" in run("watchlist", "review")
    assert len(run("watchlist", "crossings", "--csv").splitlines()) == 4
    assert "unsure" in run("access", "list", "--state", "denied")
    assert ",false," in run("watchlist", "export")

    (site.data_dir / "ledgers" / "broken.db").write_text("no database")
    done = cli("erase", "GONE123", "--data-dir", site.data_dir)
    assert (done.returncode, "broken.db" in done.stderr) == (1, True)
    assert "from the parking ledger" in done.stdout
    for path in (path for path in site.data_dir.rglob("*") if path.is_file()):
        assert b"G0NE123" not in path.read_bytes().replace(b"O", b"0"), path
