import cv2
import numpy as np
import pytest

from alprd.training.lane_video import Visit, write_lane_video
from alprd.vision.engines import Choice
from alprd.vision.evaluation.explain import explain, verdict
from alprd.vision.networks.backend import CPU


@pytest.mark.parametrize("name", ["neural", "classic"])
def test_a_plate_adds_its_stages_and_any_picture_can_be_explained(photo, name):
    engine, grey = Choice(name).make(["de"], CPU), photo[:, :, 1].copy()
    (full, trace), (empty, nothing) = (explain(engine, luma, False) for luma in (grey, grey * 0))
    assert verdict(trace).startswith("Read: KART4827")
    assert "nothing has enough edges" in verdict(nothing)
    assert len(full) > len(empty) + 150
    for shape in [(1, 1), (5, 3000), (3000, 5), (40, 100)]:
        noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        assert all(explain(engine, noise, crop)[0].shape[1] == 1280 for crop in (False, True))


def test_the_command_writes_beside_the_user_and_never_over_the_photo(cli, photo, tmp_path):
    cv2.imwrite(tmp_path / "car.png", photo)
    assert "KART4827" in cli("explain", "car.png").stdout
    assert cv2.imread(tmp_path / "car.explained.png").shape[1] == 1280
    assert cli("explain", "car.png", "--out", "car.png").returncode == 2
    assert cli("explain", "none.png").returncode == 1


def test_a_video_is_explained_vehicle_by_vehicle(cli, two_cars, smeared_car, tmp_path):
    *lines, last = cli("explain", two_cars).stdout.splitlines()
    assert all(any(f"arrival as {t}" in line for line in lines) for t in ("KART4827", "HDXE395"))
    assert last.startswith("2 passages, 0 unread")
    assert "its text is too unsure" in cli("explain", smeared_car).stdout
    one, two = (cv2.imread(tmp_path / f"{n}.explained.png") for n in ("smeared", "two-cars"))
    assert len(two) > len(one) > 200


def test_it_says_why_a_vehicle_had_no_arrival(cli, tmp_path):
    write_lane_video(tmp_path / "edge.mp4", [Visit("KA RT 4827", -1, 9, across=0.927)], 2)
    assert "(its plate touches the picture's edge)" in cli("explain", "edge.mp4").stdout
