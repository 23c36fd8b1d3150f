"""The GPIO chip is faked at `gpiod.request_lines`. HTTP relays and commands are real."""

import dataclasses
import queue
import sys
import time
from types import SimpleNamespace

import gpiod
import pytest
from gpiod.line import Direction, Value

from alprd.apps.access.rules import decide
from alprd.apps.gates.pulses import wiegand26
from alprd.apps.reads import Delivery
from alprd.report import Report
from benchmarks.rig.relay import HttpRelay
from tests.apps.bench import Bench, at, read

GATES = """allow: allow.csv
deny: deny.csv
gates: {{in: {{camera: a, way: in, {}}}, out: {{camera: b, way: out}}}}
"""
ALLOW = """plate,name,valid_from,valid_to,days,hours,gates
ABC123,Flat 1,,,,,
HK55 EVB,,,,,,
NO 1,,,,,,
BANNED1,,,,,,
GONE1,,,2026-03-01,,,
LAST1,,,2026-03-02,,,
SOON1,,2026-03-03,,,,
NIGHT1,,,,sun,22:00-06:00,
NIGHT1,,,,mon,20:00-21:00,
EXIT1,,,,,,Out
TW1N8,,,,,,
TWIN3,,,,,,
"""


def make(folder, relay="", more=""):
    section = GATES.format(relay) + more
    return Bench(folder, "access", section, allow=ALLOW, deny="plate\nBANNED1\n")


def reason(bench, one, type="arrival", live=True, age_s=0.1):
    delivery, app = Delivery(type, one, live), bench.app
    return decide(
        app.settings, app.terms, lambda _: False, delivery, "in", one.time_s + age_s
    ).reason


@pytest.mark.parametrize(
    ("one", "expected"),
    [
        (read("a", "ABC123", "12:00"), "listed"),
        (read("a", "N01", "12:00"), "listed"),
        (read("a", "ABC124", "12:00", 0.92, ABC123=0.07), "not_listed"),
        (read("a", "A8C123", "12:00"), "not_listed"),
        (read("a", "ABC12", "12:00"), "not_listed"),
        (read("a", "ABC123", "12:00", 0.89), "unsure"),
        (read("a", "BANNED1", "12:00"), "deny_list"),
        (read("a", "ABC123", "12:00", 0.92, BANNED1=0.05), "deny_list"),
        (read("a", "GONE1", "00:00"), "expired"),
        (read("a", "LAST1", "23:59:59"), "listed"),
        (read("a", "SOON1", "23:59:59"), "not_yet_valid"),
        (read("a", "NIGHT1", "05:59"), "listed"),
        (read("a", "NIGHT1", "06:00"), "outside_schedule"),
        (read("a", "NIGHT1", "20:30"), "listed"),
        (read("a", "NIGHT1", "23:00"), "outside_schedule"),
        (read("a", "EXIT1", "12:00"), "wrong_gate"),
    ],
)
def test_decisions(tmp_path, one, expected):
    assert reason(make(tmp_path), one) == expected


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"age_s": 3.1}, "stale"),
        ({"age_s": -3.1}, "stale"),
        ({"live": False}, "replayed"),
        ({"type": "passage"}, "unsure"),
    ],
)
def test_only_a_fresh_live_arrival_opens(tmp_path, how, expected):
    assert reason(make(tmp_path), read("a", "ABC123", "12:00"), **how) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A8C123", "look_alike"),
        ("ABC124", "not_listed"),
        ("TWIN8", "not_listed"),  # it could be either of two
        ("8ANNED1", "deny_list"),
    ],
)
def test_look_alikes_open_only_where_asked_for(tmp_path, text, expected):
    assert reason(make(tmp_path, more="match: look_alike"), read("a", text, "12:00")) == expected


def arrive(bench, text, camera="a"):
    bench.take(one := read(camera, text, time.time()), type="arrival")
    return one


def test_the_wiegand_number_is_that_of_the_listed_plate_and_only_in_a_grant(tmp_path):
    bench = make(tmp_path)
    for text in ("HK55EVB", "N01", "BANNED1"):
        arrive(bench, text)
    assert [event.wiegand26 for event in bench.events()] == [0x80CF15, wiegand26("NO1"), None]


def test_anti_passback(tmp_path):
    bench = make(tmp_path, more="anti_passback: 12h")
    for camera in "aabbaa":
        last = arrive(bench, "ABC123", camera)
    assert [record["record"] for record in bench.app.for_review(0)][-1] == last.id
    bench.correct(last, "outside")
    arrive(bench, "ABC123")
    assert [event.state for event in bench.events()] == [
        *("granted", "denied", "granted", "granted", "granted", "denied", "granted")
    ]
    assert last.id not in [record["record"] for record in bench.app.for_review(0)]
    assert not bench.app._is_inside(time.time() + 12 * 3600 + 1, "", "ABC123")


@pytest.fixture
def started(tmp_path):
    """`settle` waits for the gate's thread to report, and returns the problems."""
    benches = []

    def start(relay):
        bench, steps, report = make(tmp_path, relay, "anti_passback: 1h"), queue.Queue(), Report()
        bench.app.start(report, steps.put)
        bench.settle = lambda: steps.get(timeout=30)() or list(report.problems.values())
        benches.append(bench)
        return bench

    yield start
    for bench in benches:
        bench.app.stop()


@pytest.mark.parametrize(
    ("texts", "states", "reason"),
    [
        (["ABC12", "ABC123"], ["denied", "granted"], "listed"),
        (["ABC12", "ABC123", "HK55EVB"], ["denied", "granted"], "misread"),
        (["ABC123", "BANNED1"], ["granted"], "misread"),
        (["ABC12", "BANNED1"], ["denied", "denied"], "deny_list"),
    ],
)
def test_a_reread_is_decided_again_with_one_pulse_at_most(started, texts, states, reason):
    with HttpRelay() as relay:
        bench = started(f"http: {{url: '{relay.url}'}}")
        first = arrive(bench, texts[0])
        for again in (dataclasses.replace(first, text=text) for text in texts[1:]):
            bench.take(again, again, type="reread")
        bench.take(again)
        bench.app.stop()
        assert len(relay.requests) == states.count("granted")
    assert [event.state for event in bench.events()] == states
    assert bench.records("text", "reason") == [(texts[-1], reason)]
    assert len(list(bench.app.for_review(0))) == (reason != "listed")


@pytest.mark.parametrize("text", ["ABC123", "STRANGER"])
def test_a_refusal_by_the_deny_list_stays_in_review_after_a_reread(tmp_path, text):
    bench = make(tmp_path)
    bench.take(dataclasses.replace(arrive(bench, "BANNED1"), text=text), type="reread")
    assert [record["earlier_reason"] for record in bench.app.for_review(0)] == ["deny_list"]


def test_a_reread_that_is_replayed_opens_nothing(tmp_path):
    bench = make(tmp_path)
    again = dataclasses.replace(arrive(bench, "ABC12"), text="ABC123")
    assert bench.take(again, type="reread", live=False).records("reason") == [("replayed",)]


def test_an_http_relay_gets_one_request_a_passage(started):
    with HttpRelay() as relay:
        url = relay.url.replace("//", "//user:p%40ss@") + "?on=true"
        bench = started(f"http: {{url: '{url}', method: POST, body: open, headers: {{X-Key: k}}}}")
        assert bench.settle() == []
        arrive(bench, "STRANGER")
        one = arrive(bench, "ABC123")
        bench.take(one, type="arrival").take(one)
        assert bench.settle() == []
        bench.app.stop()
        (request,) = relay.requests
    assert (request.line, request.body) == ("POST /open?on=true HTTP/1.1", b"open")
    assert (request.headers["Authorization"], request.headers["X-Key"]) == (
        "Basic dXNlcjpwQHNz",
        "k",
    )
    assert bench.records("state") == [("denied",), ("granted",)]


@pytest.mark.parametrize("status", [302, 500, None])
def test_a_failing_relay_is_not_tried_again_and_the_failure_is_recorded(started, status):
    with HttpRelay(status) as relay:
        bench = started(f"http: {{url: '{relay.url}'}}")
        bench.settle()
        arrive(bench, "ABC123")
        assert "cannot open the gate in" in bench.settle()[0]
        assert len(relay.requests) == 1
        relay.status = 200
        arrive(bench, "ABC123")  # it never got in, so this is no passback
        assert bench.settle() == []
    assert [(e.state, e.reason) for e in bench.events()] == [
        ("granted", "listed"),
        ("failed", "relay_error"),
        ("granted", "listed"),
    ]


def test_no_pulse_without_a_commit_or_once_the_read_is_old(started):
    with HttpRelay() as relay:
        bench = started(f"http: {{url: '{relay.url}'}}")
        bench.settle()
        bench.app.take(Delivery("arrival", read("a", "ABC123", time.time()), live=True))
        bench.app.committed(False)
        bench.app.take(Delivery("arrival", read("a", "HK55EVB", time.time() - 2.5), live=True))
        time.sleep(0.6)  # as a slow disk would
        bench.app.committed(True)
        assert "too old" in bench.settle()[0]
        assert relay.requests == []


def test_a_command_runs_without_a_shell_and_is_told_the_plate(started, tmp_path):
    code = "import os, sys; open(sys.argv[1], 'w').write(os.environ['ALPRD_PLATE'] + sys.argv[2])"
    bench = started(f'command: [{sys.executable}, -c, "{code}", {tmp_path}/out, "; $HOME"]')
    bench.settle()
    arrive(bench, "ABC123")
    assert (bench.settle(), (tmp_path / "out").read_text()) == ([], "ABC123; $HOME")


@pytest.mark.parametrize("command", ["[/bin/false]", "[./missing]"])
def test_a_failing_command_is_recorded(started, command):
    bench = started(f"command: {command}")
    bench.settle()
    arrive(bench, "ABC123")
    assert bench.settle()
    assert bench.records("state") == [("failed",)]


def test_a_gpio_line_starts_low_and_is_raised_for_the_pulse(started, monkeypatch):
    calls = []

    def request_lines(path, config, consumer):
        calls.append(config)
        return SimpleNamespace(
            set_value=lambda *change: calls.append(change), release=lambda: calls.append("released")
        )

    monkeypatch.setattr(gpiod, "request_lines", request_lines)
    bench = started("gpio: {line: 27, active_low: true, pulse_s: 0.01}")
    bench.settle()
    arrive(bench, "ABC123")
    bench.app.stop()
    low = gpiod.LineSettings(Direction.OUTPUT, active_low=True, output_value=Value.INACTIVE)
    assert calls == [{27: low}, (27, Value.ACTIVE), (27, Value.INACTIVE), "released"]


def test_a_missing_chip_is_a_problem_before_any_vehicle_comes(started, tmp_path):
    assert "No such file" in started(f"gpio: {{chip: {tmp_path}/none, line: 1}}").settle()[0]


def test_an_old_passage_is_recorded_too(tmp_path):
    assert make(tmp_path).take(read("a", "", at("12:00"))).records("reason") == [("no_read",)]
