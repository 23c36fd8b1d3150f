"""The lane with real recognition, on drawn frames and a made-up clock."""

import cv2
import numpy as np
import pytest

from alprd.lanes.sources.frame import Down, Frame
from alprd.training.lane_video import Visit, draw_lane
from tests.lanes.bench import PAIR, WAITING, Bench, pipeline


@pytest.mark.parametrize("settings", [{}, {"trigger": {}}])
def test_a_standing_plate_that_the_verifier_doubts_still_arrives(monkeypatch, settings):
    monkeypatch.setattr("alprd.lanes.tracking.frame_analyser._READ_LOGIT", 99)
    bench = Bench(**settings)
    bench.trigger("a", 0.5, 0)
    bench.play(WAITING, 0, 0.4)
    assert bench.told() == [("arrival", "KART4827")]


def test_a_vehicle_arrives_early_and_passes_with_its_pictures():
    bench = Bench()
    bench.play([Visit("KA RT 4827", 0)], 0, 1.5)
    assert bench.told() == [("arrival", "KART4827")]
    bench.play([Visit("KA RT 4827", 0)], 1.5, 6)
    assert bench.told("direction")[1:] == [("passage", "KART4827", "down")]
    arrival, passage = bench.sent[1:]
    assert arrival.event["passage"] == passage.event["id"]
    assert passage.event["first_seen"] <= passage.event["time"] <= passage.event["last_seen"]
    overview = passage.pictures[passage.event["evidence"]["overview"]]
    assert cv2.imdecode(np.frombuffer(overview, np.uint8), 1).shape == (540, 960, 3)
    assert not bench.drafts


def test_a_still_scene_is_read_only_now_and_then():
    bench, picture = Bench(), draw_lane(WAITING, 0)
    for i in range(100):
        bench.lane.frame(Frame(bench.start_s + i / 25, picture))
    assert bench.report.counts["frames_read", "gate"] < 15
    assert bench.told() == [("arrival", "KART4827")]


@pytest.mark.parametrize(
    "settings",
    [
        {"zone": [(0, 0), (0.5, 0), (0.5, 1), (0, 1)]},
        {"masks": [[(0.5, 0), (1, 0), (1, 1), (0.5, 1)]]},
    ],
)
def test_zones_and_masks_leave_the_next_lane_out(settings):
    bench = Bench(**settings)
    bench.play(PAIR, 0, 0.5)
    assert bench.told() == [("arrival", "KART4827")]


def test_a_car_that_waits_through_an_outage_is_one_passage():
    bench = Bench()
    bench.play(WAITING, 0, 0.5)
    bench.lane.down(Down("timeout", "timed out"), bench.start_s + 1)
    bench.lane.idle(bench.start_s + 20)
    bench.play(WAITING, 20, 20.5)
    assert bench.told() == [("arrival", "KART4827")]
    bench.lane.down(Down("timeout", "timed out"), bench.start_s + 21)
    bench.lane.idle(bench.start_s + 60)
    assert bench.told() == [("arrival", "KART4827"), ("passage", "KART4827")]


@pytest.mark.parametrize("afterwards", [WAITING, []])
def test_a_restarted_lane_finishes_the_passage_that_it_had_begun(afterwards):
    first = Bench()
    first.play(WAITING, 0, 0.5)
    second = Bench(first.start_s + 8, first.drafts.values())
    second.play(afterwards, 0, 0.5)
    second.lane.finish()
    assert second.told("id") == [("passage", "KART4827", first.sent[1].event["passage"])]
    assert len(second.sent[-1].pictures) == 2


def test_a_triggered_lane_reads_nothing_until_a_trigger_and_then_looks_back():
    bench, visits = Bench(trigger={"after_s": 0.2}), [Visit("KA RT 4827", 0, 0.2)]
    bench.play(visits, 0, 2.6)
    assert bench.told() == []
    assert not bench.report.counts
    bench.trigger("t1", 1.1, now_s=2.6)
    bench.trigger("t1", 1.1, now_s=2.6)
    bench.play(visits, 2.6, 2.8)
    assert bench.told("trigger") == [("arrival", "KART4827", None), ("passage", "KART4827", "t1")]


def test_back_to_back_vehicles_each_answer_their_own_trigger():
    bench = Bench(trigger={"before_s": 1, "after_s": 1.5})
    visits = [
        Visit("KA RT 4827", 0, 0, 0.3),
        Visit("HD XE 395", 1, 0, 0.7),
        Visit("M PL 7264", 2, 0, 0.3),
    ]
    bench.play(visits, 0, 1)
    for i in (1, 2, 3):
        bench.trigger(f"t{i}", i, now_s=i)
        bench.play(visits, i, i + 1)
    bench.play(visits, 4, 5)
    assert [told[1:] for told in bench.told("trigger") if told[0] != "arrival"] == [
        ("KART4827", "t1"),
        ("HDXE395", "t2"),
        ("MPL7264", "t3"),
    ]


def test_a_bouncing_trigger_does_not_bill_a_vehicle_twice():
    bench = Bench(trigger={})
    bench.trigger("t1", 0, 0)
    bench.trigger("t2", 0.3, 0.3)
    bench.play(WAITING, 0, 1.6)
    assert bench.told("trigger")[1:] == [
        ("passage", "KART4827", "t1"),
        ("no_read", "same_vehicle", "t2"),
    ]


def test_a_trigger_without_a_plate_is_answered_with_the_picture():
    bench = Bench(trigger={})
    bench.trigger("t1", 0, 0)
    bench.play([], 0, 1.2)
    assert bench.told("trigger") == [("no_read", "no_plate", "t1")]
    assert list(bench.sent[-1].pictures) == [bench.sent[-1].event["evidence"]["overview"]]


def test_a_trigger_is_answered_while_the_camera_is_down():
    bench = Bench(trigger={})
    bench.lane.down(Down("refused", "refused"), bench.start_s)
    bench.trigger("t1", 0, 0)
    bench.lane.idle(bench.start_s + 3)
    assert bench.told("trigger") == [("no_read", "camera_down", "t1")]


def test_on_a_free_running_lane_the_vehicles_own_passage_names_the_trigger():
    bench = Bench()
    bench.play(WAITING, 0, 0.5)
    bench.trigger("t1", 0.5, 0.5)
    bench.play(WAITING, 0.5, 2)
    bench.lane.finish()
    assert bench.told("trigger") == [("arrival", "KART4827", None), ("passage", "KART4827", "t1")]


def test_a_flaky_camera_does_not_hold_a_passage_back():
    bench = Bench(hold_s=2)
    bench.play(WAITING, 0, 0.5)
    for second in range(1, 9, 2):
        bench.lane.down(Down("timeout", "timed out"), bench.start_s + second)
        bench.play([], second, second + 1)
    assert bench.told() == [("arrival", "KART4827"), ("passage", "KART4827")]


def test_a_car_that_waits_at_a_triggered_gate_is_billed_once():
    bench = Bench(trigger={"after_s": 0.3}, hold_s=1)
    for id, at_s in (("t1", 0), ("t2", 3)):
        bench.trigger(id, at_s, at_s)
        bench.play(WAITING, at_s, at_s + 3)
    id = bench.sent[1].event["passage"]
    assert bench.told("passage")[1:] == [
        ("passage", "KART4827", id),
        ("no_read", "same_vehicle", id),
    ]


def test_a_reported_car_in_view_does_not_cost_the_next_its_arrival():
    bench = Bench(trigger={"after_s": 0.3})
    bench.trigger("t1", 0, 0)
    bench.play(PAIR[:1], 0, 1)
    bench.trigger("t2", 1, 1)
    bench.play([PAIR[0], Visit("HD XE 395", 0.4, 9, 0.73)], 1, 1.5)
    assert bench.told()[2:] == [("arrival", "HDXE395"), ("passage", "HDXE395")]


def test_an_unsure_still_survives_a_restart():
    first = Bench()
    first.lane.frame(Frame(first.start_s, draw_lane(WAITING, 0), still=True))
    (draft,) = first.drafts.values()
    draft.event.update(confidence=0.7, candidates=[{"text": "KART4827", "confidence": 0.7}])
    draft.event["draft"] = {"arrived": False, "still": True}  # as the first release wrote it
    second = Bench(drafts=[draft])
    second.lane.finish()
    assert second.told() == [("passage", "KART4827")]


def reads_in(bench):
    return len(bench.report.timings["stage_seconds", "gate", "read"])


def test_an_empty_scene_is_searched_only_to_sweep_it():
    bench, picture = Bench(), draw_lane([], 0)
    for i in range(250):
        bench.lane.frame(Frame(bench.start_s + i / 25, picture))
    assert bench.report.counts["frames_read", "gate"] == 5  # three of them at the start


def test_a_settled_plate_is_followed_and_seldom_read():
    bench, picture = Bench(), draw_lane(WAITING, 0)
    for i in range(75):
        bench.lane.frame(Frame(bench.start_s + i / 25, np.roll(picture, 3 * i, axis=1)))
    bench.lane.finish()
    assert bench.told("direction")[1:] == [("passage", "KART4827", "right")]
    assert reads_in(bench) <= 8


def test_another_plate_in_the_place_of_a_settled_one_is_noticed():
    bench = Bench()
    bench.play([Visit("KA RT 4827", -0.5, 9)], 0, 0.8)
    bench.play([Visit("HD XE 395", -1, 9)], 0.8, 2)
    assert bench.told() == [("arrival", "KART4827"), ("arrival", "HDXE395")]


@pytest.mark.parametrize(("interval_s", "frames"), [(0.2, 7), (0, 2)])
@pytest.mark.parametrize("start", range(10, 15))
def test_a_plate_that_shows_for_longer_than_the_search_interval_arrives(interval_s, frames, start):
    bench, pictures = Bench(search_interval_s=interval_s), (draw_lane([], 0), draw_lane(WAITING, 0))
    for i in range(25):
        bench.lane.frame(Frame(bench.start_s + i / 25, pictures[start <= i < start + frames]))
    assert bench.told() == [("arrival", "KART4827")]


def test_a_frame_that_is_passed_over_to_keep_up_is_counted():
    bench, picture = Bench(), draw_lane([], 0)
    for i, newest in enumerate([False, False, True, False]):
        bench.lane.frame(Frame(bench.start_s + i / 25, picture), newest)
    assert bench.report.counts["frames_dropped", "gate"] == 2


def test_frames_are_wanted_from_a_triggers_window_until_its_vehicle_has_gone():
    bench = Bench(trigger={"after_s": 0.3}, hold_s=1)
    assert bench.lane.wanted_s() is None
    bench.trigger("t1", 1, 1)
    assert bench.lane.wanted_s() == pytest.approx(bench.start_s + 0.5, abs=0.01)
    bench.play(WAITING, 0.5, 3)
    assert bench.lane.wanted_s() is not None
    bench.play([], 3, 5)
    assert bench.lane.wanted_s() is None


def test_a_restart_does_not_turn_an_unread_into_a_passage(monkeypatch):
    monkeypatch.setattr(pipeline().checks, "on_vehicle", lambda *_: -1.5)
    first = Bench()
    first.play(WAITING, 0, 2)
    second = Bench(first.start_s, first.drafts.values())
    second.play([], 6, 16)
    assert second.told() == [("unread", None)]


def test_a_still_is_searched_inside_the_outline_of_a_recess(photo, recess_outlined):
    bench = Bench()
    bench.upload(photo, 0)
    bench.lane.finish()
    assert bench.told()[-1] == ("passage", "KART4827")
    assert "unread" not in dict(bench.told())
