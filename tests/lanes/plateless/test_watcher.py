"""A lane with `plateless`, on drawn frames."""

import cv2
import numpy as np
import pytest

from alprd.training.lane_video import Visit, draw_lane
from tests.lanes.bench import Bench

BARE = Visit("", 1, 0.3)
ROAD = draw_lane([], 0)


def test_a_vehicle_without_a_plate_makes_one_unread_with_its_picture():
    bench = Bench(plateless=True)
    bench.play([BARE], 0, 10)
    assert bench.told("direction") == [("unread", None, "down")]
    assert bench.picture("overview").shape == (540, 960)
    assert set(bench.sent[-1].event["vehicle"]) == {"type", "colour"}
    assert not bench.drafts


def test_it_makes_none_without_the_option():
    bench = Bench()
    bench.play([BARE], 0, 10)
    assert bench.told() == []


@pytest.mark.parametrize(
    ("visit", "told"),
    [
        (Visit("KA RT 4827", 1, 3), ["arrival", "passage"]),
        (Visit("KA RT 4827", -1, 4), ["arrival", "passage"]),
        (Visit("KA RT 4827", 1, 0, legible=False), ["unread"]),
    ],
    ids=["waits", "stood there at the start", "illegible"],
)
def test_a_vehicle_with_a_plate_is_reported_once(visit, told):
    bench = Bench(plateless=True)
    bench.play([visit], 0, 13)
    assert [kind for kind, _ in bench.told()] == told


@pytest.mark.parametrize("bare", [Visit("", 3.5, 0.3), Visit("", 1, 0.3, 0.76)])
def test_one_that_follows_or_drives_beside_a_read_vehicle_is_not_hidden_by_it(bare):
    bench = Bench(plateless=True)
    bench.play([Visit("KA RT 4827", 1, 0.3, 0.24), bare], 0, 13)
    assert sorted(kind for kind, _ in bench.told()) == ["arrival", "passage", "unread"]


def test_one_that_waits_at_a_barrier_is_told_while_it_waits_and_is_one_unread():
    bench, waiting = Bench(plateless=True), [Visit("", 1, 12)]
    bench.play(waiting, 0, 12)
    assert bench.told() == [("unsure", None)]
    bench.play(waiting, 12, 20)
    assert bench.told() == [("unsure", None), ("unread", None)]


@pytest.mark.parametrize(
    ("text", "told"), [("KA RT 4827", ["arrival", "passage"]), ("", ["unread"])]
)
def test_a_vehicle_that_passes_behind_a_beam_is_one_vehicle(text, told):
    def picture(time_s):
        image = cv2.resize(
            draw_lane([Visit(text, 1, 0.3)], 1 + (time_s - 1) / 2), None, fx=0.6, fy=0.6
        )
        whole = ROAD.copy()
        whole[:324, 192:768] = image
        whole[170:205] = 200
        return whole

    bench = Bench(plateless=True)
    bench.show(picture, 0, 14)
    assert [kind for kind, _ in bench.told() if kind != "unsure"] == told


def test_the_road_that_a_read_vehicle_has_left_does_not_hide_the_next():
    bench = Bench(plateless=True)
    bench.play([Visit("KA RT 4827", -1, 2), Visit("", 10, 0.3)], 0, 16)
    assert [kind for kind, _ in bench.told()] == ["arrival", "passage", "unread"]


def test_it_survives_a_restart():
    first = Bench(plateless=True)
    first.play([Visit("", 1, 5)], 0, 3)
    (draft,) = first.drafts.values()
    second = Bench(drafts=[draft], plateless=True)
    second.lane.finish()
    assert second.told("id") == [("unread", None, draft.event["id"])]


@pytest.mark.parametrize(
    "settings", [{"direction": "up"}, {"zone": [[0, 0], [0.1, 0], [0.1, 1], [0, 1]]}]
)
def test_the_zone_and_the_direction_hold_for_it(settings):
    bench = Bench(plateless=True, **settings)
    bench.play([BARE], 0, 10)
    assert bench.told() == []


def lit(time_s, gain):
    patch = np.zeros((*ROAD.shape[:2], 1), np.float32)
    cv2.ellipse(patch, (480, round(250 * time_s) - 400), (220, 130), 0, 0, 360, 1, -1)
    return (ROAD * (1 + (gain - 1) * cv2.blur(patch, (21, 21))[..., None])).clip(0, 255)


def rain(time_s):
    picture = ROAD.copy()
    for x, y in np.random.default_rng(round(10 * time_s)).integers(0, 960, (500, 2)).tolist():
        cv2.line(picture, (x, y), (x + 6, y + 45), (190, 190, 190), 2)
    return picture


def arm(time_s):
    picture, angle = ROAD.copy(), np.pi / 2 * np.clip(1.5 - abs(time_s - 3) / 1.5, 0, 1)
    points = (
        np.array([150, 420]) + np.outer(np.arange(9) * 80, (np.cos(angle), -np.sin(angle)))
    ).astype(int)
    for i in range(8):
        cv2.line(picture, points[i], points[i + 1], (235, 235, 235) if i % 2 else (30, 30, 200), 22)
    return picture


@pytest.mark.parametrize(
    "picture",
    [lambda t: lit(t, 0.45), lambda t: lit(t, 2), rain, arm, lambda t: ROAD * (1 - 0.4 * (t > 2))],
    ids=["shadow", "headlights", "rain", "arm", "cloud"],
)
def test_what_is_no_vehicle_makes_nothing(picture):
    bench = Bench(plateless=True)
    bench.show(lambda time_s: picture(time_s).astype(np.uint8), 0, 6)
    bench.lane.finish()
    assert bench.told() == []


@pytest.mark.parametrize("settings", [{}, {"trigger": {}}])
def test_with_a_trigger_it_is_put_in_review_once(settings):
    bench = Bench(plateless=True, **settings)
    bench.play([BARE], 0, 2)
    bench.trigger("loop", 2, 2)
    bench.play([BARE], 2, 10)
    assert [told for told in bench.told() if told[0] != "unsure"] == [("no_read", "no_plate")]


def test_one_that_waits_is_still_waiting_after_a_restart():
    first, waiting = Bench(plateless=True), [Visit("", 1, 14)]
    first.play(waiting, 0, 5)
    (id,) = first.drafts
    second = Bench(first.start_s, first.drafts.values(), plateless=True)
    second.play(waiting, 6, 16)
    assert second.told() == []
    second.play(waiting, 16, 21)
    assert second.told("id") == [("unread", None, id)]
    assert second.picture("overview").shape == (540, 960)


@pytest.mark.parametrize("now", [[], [Visit("KA RT 4827", 0, 99)]], ids=["empty", "the next"])
def test_one_that_left_during_a_restart_is_reported(now):
    first = Bench(plateless=True)
    first.play([Visit("", 1, 14)], 0, 5)
    (id,) = first.drafts
    second = Bench(first.start_s, first.drafts.values(), plateless=True)
    second.play(now, 6, 16)
    assert ("unread", None, id) in second.told("id")


def test_one_that_waits_for_minutes_has_not_gone():
    bench, waiting = Bench(plateless=True), [Visit("", 1, 999)]
    bench.play(waiting, 0, 5)
    for time_s in range(5, 300, 10):
        bench.play(waiting, time_s, time_s + 0.05)
    assert bench.told() == [("unsure", None)]


def on_a_longer_road(*visits):
    """The picture at a time, of visits that are each shifted down by so many pixels."""

    def picture(time_s):
        whole = np.vstack([ROAD[:130], ROAD])
        for visit, top in visits:
            drawn = draw_lane([visit], time_s)
            np.copyto(whole[top : top + 540], drawn, where=(drawn != ROAD).any(2)[..., None])
        return whole

    return picture


def test_one_that_waits_beside_the_cameras_clock_has_not_gone():
    bench = Bench(plateless=True)
    bench.show(on_a_longer_road((Visit("", 1, 99, 0.27), 130)), 0, 6)
    assert bench.told() == [("unsure", None)]


def test_an_arrival_names_the_one_that_waits_before_it():
    bench, read = Bench(plateless=True), Visit("KA RT 4827", 5, 99, 0.75)
    bench.show(on_a_longer_road((Visit("", 1, 99, 0.27), 130), (read, 0)), 0, 8)
    (_, _, waiting, _), (kind, _, _, behind) = bench.told("passage", "behind")
    assert (kind, behind) == ("arrival", [waiting])


@pytest.mark.parametrize("queued", [Visit("", 4, 99, 0.75), Visit("HD XE 395", 4, 99, 0.75, False)])
def test_an_unsure_one_names_the_read_one_that_waits_before_it(queued):
    def picture(time_s):
        whole = draw_lane([Visit("KA RT 4827", 0, 99, 0.27)], time_s)
        far = cv2.resize(draw_lane([queued], time_s)[:, 480:], None, fx=0.7, fy=0.7)
        whole[: len(far), 560 : 560 + far.shape[1]] = far
        return whole

    bench = Bench(plateless=True)
    bench.show(picture, 0, 9)
    (_, _, first, _), (kind, _, _, behind) = bench.told("passage", "behind")
    assert (kind, behind) == ("unsure", [first])


def test_one_whose_plate_is_uncovered_stays_one_vehicle_and_does_not_queue_behind_itself():
    bench = Bench(plateless=True)
    bench.play([Visit("", 1, 99)], 0, 5)
    (id,) = bench.drafts
    bench.play([Visit("KA RT 4827", 1, 6)], 5, 15)
    assert bench.told("passage", "behind") == [
        ("unsure", None, id, []),
        ("arrival", "KART4827", id, []),
        ("passage", "KART4827", id, None),
    ]
    assert not bench.drafts


def vehicles_of(bench):
    """The kinds of event that each id got."""
    kinds = {}
    for kind, _, passage, id in bench.told("passage", "id"):
        kinds.setdefault(passage or id, []).append(kind)
    return list(kinds.values())


@pytest.mark.parametrize("follows_s", [4.6, 5.6, 7])
def test_the_next_in_the_queue_does_not_pass_for_the_one_that_waited(follows_s):
    bench = Bench(plateless=True)
    bench.play([Visit("", 1, 4), Visit("KA RT 4827", follows_s, 2)], 0, 18)
    assert vehicles_of(bench) == [["unsure", "unread"], ["arrival", "passage"]]


@pytest.mark.parametrize(
    ("then", "told"),
    [("KA RT 4827", ["arrival", "passage"]), ("", ["unread"]), (None, ["unread"])],
    ids=["legible", "hidden again", "drives off"],
)
def test_one_whose_plate_first_shows_illegible_stays_one_vehicle(then, told):
    bench = Bench(plateless=True)
    smeared = Visit("KA RT 4827", 1, 7 if then is None else 99, legible=False)
    bench.play([Visit("", 1, 99)], 0, 5)
    bench.play([smeared], 5, 8)
    bench.play([smeared if then is None else Visit(then, 1, 14)], 8, 25)
    assert vehicles_of(bench) == [["unsure", *told]]
    assert not bench.drafts
