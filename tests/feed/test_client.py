"""`alprd.subscribe` against the real daemon."""

import contextlib
import itertools
import shutil

import pytest
import zmq

import alprd
from alprd.feed import keys, wire
from alprd.feed.client import FeedReader, ask
from alprd.feed.journal import Journal
from benchmarks.rig.daemon import wait_for
from tests.feed.producer import passage, produce


def numbers(events, count):
    return [event["seq"] for event in itertools.islice(events, count)]


def subscribe(daemon, after, **options):
    return alprd.subscribe(daemon.publish, after, replay=daemon.replay, **options)


def fill(daemon, count):
    with contextlib.closing(Journal(daemon.data_dir)) as journal:
        journal.append([passage() for _ in range(count)], "n")


def test_a_late_consumer_replays_pages_and_goes_on_live_through_a_restart(make_daemon):
    daemon = make_daemon()
    fill(daemon, 1200)
    daemon.start()
    events = subscribe(daemon, 0)
    assert numbers(events, 700) == list(range(1, 701))
    produce(daemon, 5)
    assert numbers(events, 505) == list(range(701, 1206))
    daemon.kill()
    fill(daemon, 3)  # as if the hub had died between its commit and its publishing
    daemon.start()
    assert numbers(events, 3) == [1206, 1207, 1208]
    assert next(subscribe(daemon, 1207)).seq == 1208


def test_without_a_position_only_new_events_come(make_daemon):
    daemon = make_daemon()
    fill(daemon, 3)
    daemon.start()
    with contextlib.closing(FeedReader(daemon.publish, None, replay=daemon.replay)) as reader:
        assert reader.poll(0) == []
        produce(daemon, 1)
        assert [event.seq for event in wait_for(lambda: reader.poll(1))] == [4]


def test_stuck_consumers_hold_nobody_up(make_daemon):
    daemon = make_daemon()
    fill(daemon, 500)
    daemon.start()
    with (
        zmq.Context() as context,
        context.socket(zmq.SUB) as deaf,
        context.socket(zmq.DEALER) as greedy,
    ):
        deaf.rcvhwm = greedy.rcvhwm = 1
        deaf.linger = greedy.linger = 0
        deaf.subscribe(b"")
        deaf.connect(daemon.publish)
        greedy.connect(daemon.replay)
        for _ in range(300):
            greedy.send(b'{"after": 0}')
        produce(daemon, 100)
        assert numbers(subscribe(daemon, 0), 600) == list(range(1, 601))
        assert daemon.metric("restarts_total") == 0


def test_a_consumer_is_told_when_its_position_has_expired_or_is_foreign(make_daemon):
    daemon = make_daemon()
    fill(daemon, 5)
    with contextlib.closing(Journal(daemon.data_dir)) as journal:
        journal.database.execute("DELETE FROM events WHERE seq < 4")
    daemon.start()
    assert [next(subscribe(daemon, after)).seq for after in (0, 3)] == [4, 4]
    for after, journal, words in (
        (2, None, "no longer kept"),
        (9, None, "another"),
        (4, "x", "another"),
    ):
        with pytest.raises(alprd.FeedGapError, match=words):
            next(subscribe(daemon, after, journal=journal))
    events = subscribe(daemon, 4)
    next(events)
    daemon.stop()
    shutil.rmtree(daemon.data_dir)
    fill(daemon, 9)
    daemon.start()
    with pytest.raises(alprd.FeedGapError, match="another journal"):
        next(events)


@pytest.mark.parametrize(
    "arguments", [("localhost:5556",), ("tcp://127.0.0.1:5556", -1), ("tcp://*:1",)]
)
def test_wrong_arguments_fail_at_once(arguments):
    with pytest.raises(ValueError):
        alprd.subscribe(*arguments)


def test_curve_admits_only_listed_keys_on_every_socket(make_daemon, tmp_path):
    hub, friend, stranger = (
        keys.generate(tmp_path / name) for name in ("hub", "friend", "stranger")
    )
    daemon = make_daemon(feed={"secret_key": hub[1], "client_keys": [friend[0]]})
    fill(daemon, 1)
    daemon.start()
    assert next(subscribe(daemon, 0, server_key=hub[0], secret_key=friend[1])).seq == 1
    known = keys.client_keys(hub[0], friend[1])
    assert "no such camera" in ask(daemon.trigger, {}, known, 10)[0]["error"]
    for pair in (keys.client_keys(hub[0], stranger[1]), None):
        with (
            wire.client_socket(zmq.SUB, daemon.publish, pair) as outsider,
            wire.client_socket(zmq.SUB, daemon.publish, known) as insider,
        ):
            outsider.subscribe(b"")
            insider.subscribe(b"")
            assert ask(daemon.replay, {"after": 0}, pair, 1) is None
            assert ask(daemon.trigger, {}, pair, 1) is None
            assert insider.poll(10_000)
            assert not outsider.poll(0)
    assert "unknown key from 127.0.0.1" in daemon.log
