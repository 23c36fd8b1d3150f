"""A lane and what is hard for it: darkness, covered and illegible plates, captions, uploads."""

import cv2
import numpy as np
import pytest

from alprd.feed.events import unix_time
from alprd.training.lane_video import Visit, draw_lane
from tests.lanes.bench import WAITING, Bench

ROAD, STANDING = draw_lane([], 0), draw_lane(WAITING, 0)
PASSED = [("arrival", "KART4827"), ("passage", "KART4827")]


def illegible(time_s):
    return draw_lane([Visit("KA RT 4827", 0, 0, legible=False)], time_s)


def covered(hidden_px):
    """The standing car, with that much of its plate's right end behind a van."""
    picture = STANDING.copy()
    picture[150:420, 552 - hidden_px : 900] = 60
    return picture


def captioned(picture, caption, ground=0, ink=255):
    (width, height), _ = cv2.getTextSize(caption, cv2.FONT_HERSHEY_DUPLEX, 0.9, 2)
    cv2.rectangle(picture, (34, 494 - height), (46 + width, 508), (ground,) * 3, -1)
    return cv2.putText(picture, caption, (40, 500), cv2.FONT_HERSHEY_DUPLEX, 0.9, (ink,) * 3, 2, 16)


def dark(picture, time_s):
    noise = np.random.default_rng(round(time_s * 100)).normal(0, 9, (*picture.shape[:2], 1))
    return (picture * 0.07 + 25 + noise).clip(0, 255).astype(np.uint8)


def test_an_illegible_vehicle_makes_one_unread_with_its_pictures():
    bench = Bench()
    bench.show(illegible, 0, 8)
    assert bench.told("direction") == [("unread", None, "down")]
    event = bench.sent[-1].event
    assert event["first_seen"] <= event["time"] <= event["last_seen"]
    assert bench.picture("overview").shape == (540, 960)
    assert bench.picture("plate").shape[1] < 300
    assert not bench.drafts


def test_an_unread_survives_a_restart():
    first = Bench()
    first.show(illegible, 0, 2)
    (draft,) = first.drafts.values()
    second = Bench(drafts=[draft])
    second.lane.finish()
    assert second.told("id") == [("unread", None, draft.event["id"])]
    assert second.sent[-1].pictures == draft.pictures != {}


@pytest.mark.parametrize("settings", [{}, {"trigger": {}}])
def test_an_illegible_vehicle_with_a_trigger_is_put_in_review_once(settings):
    bench = Bench(**settings)
    bench.show(illegible, 0, 1)
    bench.trigger("t1", 1, 1)
    bench.show(illegible, 1, 8)
    assert bench.told() == [("no_read", "no_plate")]
    assert not bench.drafts


def test_a_plate_that_no_dark_frame_shows_is_read_from_its_stack():
    bench = Bench()
    bench.show(lambda time_s: dark(STANDING, time_s), 0, 4)
    track = max(bench.lane.tracks, key=lambda track: track.frames)
    assert track.best.confidence < 0.9
    bench.lane.finish()
    assert bench.told() == PASSED
    assert np.ptp(bench.picture("plate")) > 200 > np.ptp(bench.picture("overview"))


def test_a_car_that_leaves_in_the_dark_is_seen_to_have_gone():
    bench = Bench(hold_s=1)
    bench.show(lambda time_s: (STANDING if time_s < 1 else ROAD) // 20 + 5, 0, 2.6)
    assert bench.told() == PASSED


@pytest.mark.parametrize("hidden_px", [20, 36, 50, 70])
def test_a_car_that_is_read_and_then_half_hidden_stays_one_passage(hidden_px):
    bench, hidden = Bench(), covered(hidden_px)
    bench.show(lambda time_s: hidden if 1 < time_s < 16 else STANDING, 0, 17)
    bench.lane.finish()
    assert bench.told() == PASSED


@pytest.mark.parametrize("hidden_px", [20, 28, 36, 50])
def test_a_covered_plate_ends_with_its_whole_text_once_that_shows(hidden_px):
    bench, hidden = Bench(), covered(hidden_px)
    bench.show(lambda time_s: hidden if time_s < 7 else STANDING, 0, 9)
    bench.lane.finish()
    # A van that ends just between two characters can pass for the plate's own end.
    *announced, passage = bench.told()
    assert (announced[-1][1], passage) == ("KART4827", ("passage", "KART4827"))
    kinds = [kind for kind, _ in announced if kind != "unsure"]
    assert kinds in (["arrival"], ["arrival", "reread"])


def test_a_wrong_arrival_is_reread_while_the_car_waits():
    bench = Bench()
    bench.play([Visit("KA RT 4821", -1, 99)], 0, 3)
    bench.play(WAITING, 3, 6)
    bench.lane.finish()
    id = bench.sent[-1].event["id"]
    assert bench.told("passage") == [
        ("arrival", "KART4821", id),
        ("reread", "KART4827", id),
        ("passage", "KART4827", id),
    ]
    assert len({submission.event["id"] for submission in bench.sent}) == len(bench.sent)


@pytest.mark.parametrize("caption", ["CAM 03", "GATE 12", "KA RT 4827"])
@pytest.mark.parametrize(("ground", "ink"), [(0, 255), (255, 0)])
def test_a_caption_makes_no_event_and_a_parked_car_does(caption, ground, ink):
    picture = captioned(draw_lane([Visit("HD XE 395", -1, 99)], 0), caption, ground, ink)
    bench = Bench()
    bench.show(lambda _: picture, 0, 10)
    bench.lane.finish()
    assert bench.told() == [("arrival", "HDXE395"), ("passage", "HDXE395")]


def test_stills_of_one_vehicle_are_one_passage_even_where_one_shows_no_plate():
    bench = Bench(hold_s=30)
    for at_s, progress_s in ((0, 0.5), (3, 1), (9, 1.3)):
        bench.upload(draw_lane([Visit("KA RT 4827", 0, 0)], progress_s), at_s)
        if at_s == 3:
            bench.upload(cv2.GaussianBlur(STANDING, (0, 0), 9), 6)
    bench.lane.finish()
    assert bench.told() == PASSED
    assert not bench.drafts


def test_a_caption_does_not_stand_in_for_the_plate_that_a_still_lacks():
    bench = Bench()
    bench.upload(captioned(cv2.GaussianBlur(STANDING, (0, 0), 9), "GATE 01"), 0)
    bench.lane.finish()
    assert bench.told() == [("unread", None)]


def test_a_vehicle_that_turns_out_to_go_the_wrong_way_leaves_no_draft():
    bench = Bench(direction="up")
    bench.play([Visit("KA RT 4827", 0, 0)], 0, 1.4)
    assert bench.lane.tracks
    assert not bench.drafts


def test_a_late_upload_keeps_its_time_and_is_another_visit():
    bench = Bench()
    bench.upload(STANDING, 0)
    bench.upload(STANDING, -7200)
    bench.lane.finish()
    times = sorted(unix_time(time) for kind, _, time in bench.told("time") if kind == "passage")
    assert np.diff(times) == pytest.approx([7200], abs=0.1)


def test_late_illegible_uploads_are_no_badges_of_the_vehicle_that_is_there_now():
    bench = Bench()
    bench.upload(STANDING, 0)
    for at_s in (-7200, -3600, -1800):
        bench.upload(illegible(1), at_s)
    bench.lane.finish()
    assert bench.told().count(("unread", None)) == 3


def test_a_still_without_a_plate_is_an_unread_unless_it_repeats_the_last():
    bench = Bench()
    blurred = cv2.GaussianBlur(STANDING, (0, 0), 9)
    for minute, picture in enumerate([blurred, ROAD, ROAD, STANDING, ROAD, blurred]):
        bench.upload(picture, 60 * minute)
        assert minute or bench.drafts  # stored before the file is noted as read
    bench.lane.finish()
    assert bench.told() == [("unread", None), ("unread", None), *PASSED, ("unread", None)]
    assert bench.sent[-1].event["evidence"]["plate"] is None
    assert bench.picture("overview").shape == (540, 960)


@pytest.mark.parametrize("wait_s", [0, 0.05, 0.2, 0.5])
def test_a_vehicle_that_drives_out_of_the_picture_leaves_no_track_behind(wait_s):
    bench = Bench()
    bench.play([Visit("KA RT 4827", 0.13, wait_s)], 0, 9)
    assert bench.told() == PASSED
    assert bench.lane.tracks == []


def test_a_vehicle_that_stands_unread_is_told_of_within_two_seconds():
    bench, visits = Bench(), [Visit("KA RT 4827", 0, 4, legible=False)]
    bench.play(visits, 0, 3)  # it stands from the first second on
    assert bench.told("state") == [("unsure", None, "waiting")]
    assert bench.picture("overview").shape == (540, 960)
    bench.play(visits, 3, 12)
    unsure, unread = (sent.event for sent in bench.sent[-2:])
    assert (unread["type"], unread["id"]) == ("unread", unsure["passage"])


def test_an_arrival_names_the_nearer_vehicle_that_it_queues_behind():
    bench = Bench()
    bench.play([Visit("KA RT 4827", 0, 9, 0.3), Visit("HD XE 395", 2, 0, 0.75)], 0, 3)
    first, second = (sent.event for sent in bench.sent if sent.event["type"] == "arrival")
    assert (first["behind"], second["behind"]) == ([], [first["passage"]])


def test_a_waiting_vehicle_stays_one_through_frames_that_were_lost():
    bench = Bench(hold_s=2)
    bench.play(WAITING, 0, 1)
    bench.play(WAITING, 5, 6)
    bench.lane.finish()
    assert bench.told() == PASSED


@pytest.mark.parametrize(("edge_px", "told"), [(544, PASSED[1:]), (534, [("unread", None)])])
def test_a_plate_at_the_edge_is_a_passage_only_where_no_format_goes_on(edge_px, told):
    bench = Bench()
    bench.show(lambda _: STANDING[:, :edge_px].copy(), 0, 1)
    bench.lane.finish()
    assert bench.told() == told
