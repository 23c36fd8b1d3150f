import cv2
import numpy as np
import pytest

import alprd
from alprd.training.lane_video import Visit, draw_lane
from alprd.vision.vehicles.views import VIEW_PX, View, cut


@pytest.fixture(scope="module")
def seeing():
    return alprd.Recognizer(vehicle=True)


@pytest.mark.parametrize(("text", "colour"), [("KA RT 4827", "blue"), ("HD XE 395", "green")])
def test_the_colour_is_named(seeing, text, colour):
    (plate,) = seeing.read(draw_lane([Visit(text, 0)], 1.2))
    assert plate.vehicle.colour == colour


@pytest.mark.parametrize("tint", [None, (1, 1, 1), (1.1, 0.85, 1.15), (0.4, 0.8, 1.1)])
def test_a_grey_or_infrared_picture_has_no_colour(seeing, photo, tint):
    grey = cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY)
    picture = grey if tint is None else (0.85 * grey[..., None] * tint).astype(np.uint8)
    (plate,) = seeing.read(picture)
    assert plate.vehicle.colour is None


def test_it_is_off_by_default_and_a_crop_shows_no_vehicle(seeing, recognizer, photo):
    (plate,) = recognizer.read(photo)
    assert plate.vehicle is None
    (left, top), _, (right, bottom), _ = plate.corners
    (cropped,) = seeing.read(photo[top - 3 : bottom + 3, left - 3 : right + 3], crop=True)
    assert cropped.vehicle == alprd.Vehicle(None, None)


@pytest.mark.parametrize(("folder", "kind"), [("vn-moto", "motorcycle"), ("eu", "car")])
def test_the_types_of_real_photos(seeing, shared_data, folder, kind):
    photos = sorted((shared_data / "eval" / folder).glob("*.jpg"))[:30]
    types = [plate.vehicle.type for photo in photos for plate in seeing.read(photo)[:1]]
    assert types.count(kind) >= 24


def test_any_view_of_any_picture_gives_a_square():
    rng = np.random.default_rng(0)
    for _ in range(300):
        image = np.zeros((*rng.integers(1, 300, 2), *[(), (3,), (4,)][rng.integers(3)]), np.uint8)
        view = View(*rng.uniform(-400, 400, 2).tolist(), *rng.uniform(0.5, 900, 2).tolist())
        assert cut(image, view).shape == (VIEW_PX, VIEW_PX, 3)
