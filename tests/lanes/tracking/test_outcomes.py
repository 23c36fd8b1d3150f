import numpy as np
import pytest

from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.tracker import Tracker
from tests.lanes.tracking.plates import look, plate

FRAME = Frame(0, np.zeros((720, 1280, 3), np.uint8))
MIDDLE, TOP = 400, 20


def outcomes(scene, duration_s, **signs):
    tracker, ended = Tracker(Camera(source="x.mp4")), []
    for time_s in np.arange(0, duration_s, 0.2).tolist():
        ended += tracker.end(time_s)
        tracker.see(time_s, look(time_s, scene(time_s), frame=FRAME, **signs))
        assert not tracker.arrivals()
    return [outcome.name for _, outcome in ended + tracker.end()]


@pytest.mark.parametrize(
    ("text", "y", "from_s", "on_vehicle", "expected"),
    [
        ("ABC123", MIDDLE, 0, -1.5, "UNREAD"),
        ("ABC123", TOP, 5, -0.5, "UNREAD"),
        ("GATE01", TOP, 0, -0.5, "FIXED"),
        ("GATE01", MIDDLE, 5, -3, "FIXED"),
        ("EXIT", MIDDLE, 5, -1.5, "FIXED"),
    ],
)
def test_a_standing_text_in_doubtful_surroundings_is_reviewed_and_never_billed(
    text, y, from_s, on_vehicle, expected
):
    def scene(time_s):
        return [plate(text, y=y)] * (time_s >= from_s)

    assert outcomes(scene, 8, on_vehicle=on_vehicle) == [expected]


def test_a_sign_that_is_found_again_and_again_is_reviewed_once_but_each_vehicle_is():
    def sign(time_s):
        return [plate("BAY12", y=MIDDLE)] * (time_s % 20 < 2)

    def queue(time_s):
        return [plate(["ABC123", "XYZ789", "KLM456"][int(time_s // 20)])] * (5 < time_s % 20 < 7)

    assert outcomes(sign, 60, on_vehicle=-1.5) == ["UNREAD", "FIXED", "FIXED"]
    assert outcomes(queue, 60, on_vehicle=-1.5) == ["UNREAD"] * 3


@pytest.mark.parametrize(("logit", "expected"), [(5, "UNREAD"), (1, "CLUTTER")])
def test_a_clear_outline_that_moves_is_a_vehicle_though_blur_hides_the_rest(logit, expected):
    def scene(time_s):
        return [plate("", y=200 + 100 * time_s)]

    assert outcomes(scene, 2, on_vehicle=-1.5, logit=logit) == [expected]


def test_a_caption_that_repeats_a_passages_plate_is_no_vehicle():
    tracker, ended = Tracker(Camera(source="x.mp4")), []
    for time_s in np.arange(0, 20, 0.2).tolist():
        ended += tracker.end(time_s)
        car = [plate("ABC123", x=600, y=100 * time_s - 200)] * (5 < time_s < 7)
        caption = [plate("ABC123", y=TOP)] * (6 < time_s < 9)
        tracker.see(time_s, look(time_s, car, frame=FRAME))
        tracker.see(time_s, look(time_s, caption, frame=FRAME, on_vehicle=-1.5))
        tracker.arrivals()
    assert [outcome.name for _, outcome in ended] == ["PASSAGE", "FIXED"]


def test_a_fragment_that_seems_fixed_makes_no_second_unread():
    tracker, ended = Tracker(Camera(source="x.mp4")), []
    for time_s in np.arange(0, 20, 0.2).tolist():
        ended += tracker.end(time_s)
        car = [plate("ABC123", 600, 100 * time_s - 200, 0.4)] * (5 < time_s < 7)
        fragment = [plate("ABC123", y=TOP, confidence=0.4)] * (8 < time_s < 9)
        tracker.see(time_s, look(time_s, car, frame=FRAME))
        tracker.see(time_s, look(time_s, fragment, frame=FRAME, on_vehicle=-1.5))
    assert [outcome.name for _, outcome in ended] == ["UNREAD", "FIXED"]


def test_an_outcome_stays_as_it_was_when_the_track_ended():
    tracker = Tracker(Camera(source="x.mp4"))
    for time_s in (0, 0.2, 0.4):
        tracker.see(time_s, look(time_s, [plate("ABC123", y=MIDDLE)], frame=FRAME, on_vehicle=-1.5))
    ((track, outcome),) = tracker.end()
    assert outcome.name == tracker.outcome(track).name == "UNREAD"


@pytest.mark.parametrize(("text", "expected"), [("BAKERY", "CLUTTER"), ("BAK123", "UNREAD")])
def test_an_unsure_word_that_stands_still_is_no_vehicle(text, expected):
    assert outcomes(lambda _: [plate(text, y=MIDDLE, confidence=0.4)], 3, on_vehicle=-0.4) == [
        expected
    ]
