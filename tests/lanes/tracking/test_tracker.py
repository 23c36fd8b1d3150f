import random

import pytest

from alprd.lanes.settings import Camera
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.tracker import Tracker
from tests.lanes.tracking.plates import look, plate


def follow(scene, duration_s, rate=10, **settings):
    """The texts that are announced, and each track with its outcome. `scene(time)` gives plates."""
    tracker, announced, ended = Tracker(Camera(source="x.mp4", **settings)), [], []
    for i in range(int(duration_s * rate)):
        ended += tracker.end(i / rate)
        tracker.see(i / rate, look(i / rate, scene(i / rate)))
        announced += [track.plate.text for track in tracker.arrivals()]
    return announced, ended + tracker.end()


def drive(*arguments, **settings):
    """The texts that are announced, and the tracks that pass."""
    announced, ended = follow(*arguments, **settings)
    return announced, [track for track, outcome in ended if outcome is Outcome.PASSAGE]


def outcomes(*arguments, **settings):
    return [(outcome.name, track.text) for track, outcome in follow(*arguments, **settings)[1]]


def texts(tracks):
    return [track.plate.text for track in tracks]


@pytest.mark.parametrize("rate", [2, 10, 60])
def test_a_waiting_car_that_is_briefly_hidden_is_one_passage_at_any_rate(rate):
    arrivals, passed = drive(lambda t: [] if 8 < t < 12 else [plate("ABC123")], 30, rate)
    assert arrivals == texts(passed) == ["ABC123"]
    assert passed[0].path.direction is None


def test_the_same_car_twice_running_is_two_passages():
    _, passed = drive(lambda t: [plate("ABC123", y=200 * (t % 5))] if t % 5 < 2 else [], 10)
    assert texts(passed) == ["ABC123"] * 2
    assert passed[0].id != passed[1].id
    assert passed[0].path.direction == "down"


def test_similar_plates_side_by_side_or_in_turn_stay_apart():
    _, passed = drive(lambda t: [plate("ABC123"), plate("ABC124", 400)], 2)
    assert texts(passed) == ["ABC123", "ABC124"]
    _, passed = drive(lambda t: [plate("ABC123")] * (t < 1) + [plate("ABC124")] * (t > 2), 3)
    assert texts(passed) == ["ABC123", "ABC124"]


def test_a_different_car_in_the_very_next_frame_is_another_passage():
    assert texts(drive(lambda t: [plate("ABC123" if t < 1 else "XYZ789")], 2)[1]) == [
        "ABC123",
        "XYZ789",
    ]


@pytest.mark.parametrize(
    "scene",
    [
        lambda t: [plate("ABC123", confidence=0.7)] * (t == 0),
        lambda t: [plate("AB", confidence=0.3)],
    ],
)
def test_a_flicker_or_a_weak_read_is_no_vehicle(scene):
    assert drive(scene, 2) == ([], [])


def test_min_confidence_is_the_cameras():
    def scene(_):
        return [plate("ABC123", confidence=0.93)]

    assert drive(scene, 2, min_confidence=0.95) == ([], [])


@pytest.mark.parametrize(("speed", "expected"), [(100, ["ABC123"]), (0, ["ABC123"]), (-100, [])])
def test_a_lane_with_a_direction_ignores_vehicles_going_the_other_way(speed, expected):
    arrivals, passed = drive(lambda t: [plate("ABC123", y=500 + speed * t)], 3, direction="down")
    assert arrivals == texts(passed) == expected


@pytest.mark.parametrize("seed", range(30))
def test_noisy_traffic_gives_each_vehicle_exactly_once(seed):
    rng = random.Random(seed)
    cars = [
        (
            "".join(rng.choices("ABCDEFGHJK23456789", k=7)),
            0.8 * i,
            300 * (i % 3),
            rng.uniform(80, 400),
        )
        for i in range(8)
    ]

    def scene(time_s):
        plates = []
        for text, start_s, x, speed in cars:
            if 0 <= time_s - start_s < 2 and rng.random() > 0.2:
                at, y = rng.randrange(7), speed * (time_s - start_s)
                wrong = rng.choice([text[:at] + "Z" + text[at + 1 :], text[1:], text[:4]])
                good = rng.random() > 0.3
                plates.append(
                    plate(text, x, y) if good else plate(wrong, x, y, rng.uniform(0.2, 0.7))
                )
        return plates

    arrivals, passed = drive(scene, 9)
    assert sorted(texts(passed)) == sorted(text for text, *_ in cars)
    assert len(set(arrivals)) == len(arrivals)
    assert set(arrivals) <= set(texts(passed))


@pytest.mark.parametrize("second", ["KAAB9876", "KAAB1235"])
def test_the_next_vehicle_is_not_swallowed_while_it_is_still_unsure(second):
    def scene(t):
        return [plate("KAAB1234")] * (t < 1) + [
            plate(second, confidence=0.8 if t < 3.3 else 0.99, y=100 + 40 * t - 120)
        ] * (t > 3)

    arrivals, passed = drive(scene, 6)
    assert arrivals == texts(passed) == ["KAAB1234", second]


def test_a_misread_after_a_gap_is_no_second_vehicle():
    def scene(t):
        return [plate("KAAB1234")] * (t < 1) + [plate("KAAB1284", confidence=0.7)] * (2 < t < 3)

    assert texts(drive(scene, 12)[1]) == ["KAAB1234"]


@pytest.mark.parametrize("rate", [4, 10, 30])
def test_an_outline_that_is_never_read_is_one_unread_vehicle(rate):
    assert outcomes(lambda t: [plate("", 300 * t)] * (t < 2), 9, rate) == [("UNREAD", "")]


def test_a_track_begins_with_its_outline_and_is_read_later():
    _, (track,) = drive(lambda t: [plate("ABC123" * (t > 2), y=100 * t)], 3)
    assert (track.text, track.first_s) == ("ABC123", 0)


def test_a_plate_that_stays_far_off_is_only_counted():
    assert outcomes(lambda t: [plate("", 50 * t, width=30)], 3) == [("DISTANT", "")]


def test_a_single_stray_outline_is_no_vehicle():
    assert outcomes(lambda t: [plate("")] * (t == 0), 1) == [("CLUTTER", "")]


def test_an_illegible_vehicle_against_the_direction_makes_no_event():
    assert outcomes(lambda t: [plate("", y=100 * t)], 2, direction="up") == [("WRONG_WAY", "")]


def test_an_illegible_vehicle_is_not_swallowed_by_the_one_before_it():
    def scene(t):
        return [plate("ABC123", y=200 * t)] * (t < 2) + [plate("", y=200 * t - 300)] * (1.5 < t < 4)

    assert outcomes(scene, 10) == [("PASSAGE", "ABC123"), ("UNREAD", "")]


@pytest.mark.parametrize("part", ["LN11X", "1XCP", "LNXCP"])
@pytest.mark.parametrize("confidence", [0.4, 0.8, 0.995])
@pytest.mark.parametrize("gap_s", [0, 3])
def test_a_car_that_then_stands_half_hidden_keeps_its_whole_text(part, confidence, gap_s):
    def scene(t):
        hidden = [plate(part, confidence=confidence, width=70)] * (t > 1 + gap_s)
        return [plate("LN11XCP")] if t < 1 else hidden

    announced, ended = follow(scene, 60)
    assert announced == [track.text for track, _ in ended] == ["LN11XCP"]


@pytest.mark.parametrize("first", ["ABC12", "ABC128"])
def test_an_arrival_that_was_wrong_is_followed_by_a_reread(first):
    announced, passed = drive(lambda t: [plate(first if t < 5 else "ABC123", confidence=0.99)], 7)
    assert (announced, texts(passed)) == ([first, "ABC123"], ["ABC123"])


def test_a_text_that_keeps_changing_is_not_announced_without_end():
    announced, _ = drive(lambda t: [plate(f"ABC12{int(t / 3) % 2}", confidence=0.99)], 60)
    assert len(announced) == 4


@pytest.mark.parametrize("seed", range(30))
def test_looking_more_often_never_reads_fewer(seed):
    rng = random.Random(seed)
    clear_s = rng.randrange(1, 10) / 5

    def scene(t):
        if clear_s - 0.01 < t < clear_s + 0.21:
            return [plate("LN11XCP", 80 * t, confidence=0.99)]
        doubt = random.Random(f"{seed} {t:.2f}")
        text = doubt.choice(["LNXCP", "LN11X", "LH11XCP", "LN11XGP", ""])
        return [plate(text, 80 * t, confidence=doubt.uniform(0.2, 0.8))]

    assert [texts(drive(scene, 3, rate)[1]) for rate in (5, 10, 50)] == [["LN11XCP"]] * 3


@pytest.mark.parametrize("confidences", [(0.99, 0.7), (0.7, 0.99), (0.99, 0.3), (0.7, 0.7)])
def test_the_next_car_from_the_same_town_is_another_vehicle(confidences):
    first, second = map(plate, ("KART4827", "KART1953"), (100, 100), (100, 100), confidences)
    ended = outcomes(lambda t: [first] * (t < 2) + [second] * (5 < t < 8), 15)
    assert [text for _, text in ended] == ["KART4827", "KART1953"]


def test_a_blink_between_a_wrong_text_and_the_right_one_makes_no_second_vehicle():
    announced, passed = drive(
        lambda t: [plate("ABC128" if t < 2 else "ABC123")] * (not 1.95 < t < 2.45), 6
    )
    assert (announced, texts(passed)) == (["ABC128", "ABC123"], ["ABC123"])


def test_a_part_that_reads_more_clearly_does_not_replace_the_whole():
    whole, part = plate("ABC1234", confidence=0.96), plate("ABC12", confidence=0.9995)
    assert drive(lambda t: [whole if t < 1 else part], 30)[0] == ["ABC1234"]
    assert drive(lambda t: [part if t < 9 else whole], 11)[0] == ["ABC12", "ABC1234"]
