import numpy as np

from alprd.lanes.settings import Camera
from alprd.lanes.tracking.motion import MotionGate
from alprd.vision.box import Box

GREY = np.full((360, 650), 100, np.uint8)


def settled(**settings):
    gate = MotionGate(Camera(source="x.mp4", **settings))
    assert gate.update(GREY)
    assert gate.update(GREY) is None
    return gate


def changed(x, y, by=30):
    picture = GREY.copy()
    picture[y : y + 32, x : x + 48] += by
    return picture


def test_a_change_is_searched_twice_with_a_margin():
    gate, picture = settled(), changed(320, 160)
    assert [gate.update(picture) for _ in range(3)] == [(288, 128, 112, 96)] * 2 + [None]


def test_only_boxes_on_a_change_are_due():
    (gate := settled()).update(changed(320, 160))
    boxes = np.array([[310, 158, 50, 14], [310, 200, 50, 14], [600, 340, 48, 20]])
    one_by_one = [gate.is_due(Box(*box)) for box in boxes]
    assert gate.are_due(boxes).tolist() == one_by_one == [True, False, False]


def test_noise_is_no_change_but_a_slow_one_adds_up():
    gate, rng = settled(), np.random.default_rng(0)
    assert gate.update((GREY + rng.normal(0.5, 5, GREY.shape)).astype(np.uint8)) is None
    assert [bool(gate.update(changed(0, 0, by))) for by in (2, 4, 6)] == [False, False, True]


def test_a_speck_is_no_change():
    (picture := GREY.copy())[16:48, 16:48] = 255
    assert settled().update(picture) is None


def test_nothing_outside_the_zone_or_under_a_mask_wakes_it():
    left, top = [(0, 0), (0.5, 0), (0.5, 1), (0, 1)], [(0, 0), (1, 0), (1, 0.2), (0, 0.2)]
    gate = settled(zone=left, masks=[top])
    assert [bool(gate.update(changed(*place))) for place in ((500, 200), (64, 16), (64, 200))] == [
        *(False, False, True)
    ]


def test_a_new_size_is_searched_whole():
    assert settled().update(GREY[:9, :9]) == (0, 0, 48, 48)
