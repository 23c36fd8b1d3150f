import queue
import select

import pytest

from alprd.lanes.sources.capture import Capture
from alprd.lanes.sources.frame import Down, Frame
from benchmarks.rig.daemon import wait_for


def test_a_live_source_is_drained_and_only_frames_are_dropped():
    drained, down = [], Down("timeout", "")

    def source_updates():
        yield down
        yield from (Frame(i / 1000, None) for i in range(100))
        drained.append(True)

    capture = Capture(source_updates(), live=True, backlog=2)
    wait_for(lambda: drained)
    assert capture.take() == ([down, Frame(0.098, None), Frame(0.099, None)], 98)


def test_a_burst_waits_for_a_reader_that_keeps_up(monkeypatch):
    monkeypatch.setattr("alprd.lanes.sources.capture._LONGEST_FRAME_S", 60)
    capture, taken = Capture((Frame(60 * i, None) for i in range(40)), live=True, backlog=4), []
    wait_for(lambda: taken.extend(capture.take()[0]) or taken[-1:] == [Frame(60 * 39, None)])
    assert len(taken) == 40


def test_a_file_loses_no_frame():
    capture, taken = Capture((Frame(i, None) for i in range(100)), live=False, backlog=12), []
    wait_for(lambda: taken.extend(capture.take()[0]) or len(taken) >= 100)
    assert [frame.time_s for frame in taken] == list(range(100))


def test_the_reader_is_woken_only_by_what_cannot_wait():
    source = queue.SimpleQueue()

    def source_updates():
        while True:
            update, added = source.get()
            yield update
            added.put(True)

    def wakes(*updates):
        for update in updates:
            source.put((update, added := queue.SimpleQueue()))
            added.get(timeout=60)
        return bool(select.select([capture], [], [], 0)[0])

    capture = Capture(source_updates(), live=True, backlog=6)
    capture.wake_from(10)
    assert not wakes(Frame(8, None), Frame(9, None))
    capture.wake_from(9)
    assert wakes()
    for urgent in (Frame(9, None), Frame(0, None, still=True), Down("timeout", "")):
        assert capture.take()[0]
        assert not wakes()
        assert wakes(urgent)
    capture.take()
    assert not wakes(*[Frame(0, None)] * 3)
    assert wakes(Frame(0, None))


def test_a_failure_in_the_thread_is_not_swallowed():
    capture = Capture((1 / 0 for _ in "x"), live=True)
    with pytest.raises(ZeroDivisionError):
        wait_for(lambda: capture.take()[0])
