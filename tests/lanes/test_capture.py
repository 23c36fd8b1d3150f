import pytest

from alprd.lanes.capture import Capture
from alprd.lanes.frame import Down, Frame
from benchmarks.rig.daemon import wait_for


def test_a_live_source_is_drained_and_only_frames_are_dropped():
    drained, down = [], Down("timeout", "")

    def signs():
        yield down
        yield from (Frame(i, None) for i in range(100))
        drained.append(True)

    capture = Capture(signs(), live=True, backlog=2)
    wait_for(lambda: drained)
    assert capture.take(0) == ([down, Frame(98, None), Frame(99, None)], 98)


def test_a_file_loses_no_frame():
    capture, taken = Capture((Frame(i, None) for i in range(100)), live=False), []
    wait_for(lambda: taken.extend(capture.take(1)[0]) or len(taken) >= 100)
    assert [frame.time_s for frame in taken] == list(range(100))


def test_a_failure_in_the_thread_is_not_swallowed():
    capture = Capture((1 / 0 for _ in "x"), live=True)
    with pytest.raises(ZeroDivisionError):
        wait_for(lambda: capture.take(0)[0])
