import json
import shutil
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import onnx
import pytest

import alprd
from alprd.training.lane_video import Visit, draw_lane
from alprd.vision.networks.network import FORMAT_KEY, SHIPPED_MODELS


def texts(plates):
    return [plate.text for plate in plates]


def test_every_form_of_input_gives_the_same_plate(recognizer, photo, tmp_path):
    path = tmp_path / "ünï.png"
    path.write_bytes(cv2.imencode(".png", photo)[1])
    grey = cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY)
    alpha = cv2.cvtColor(photo, cv2.COLOR_BGR2BGRA)
    for image in (
        photo,
        grey,
        grey[:, :, None],
        grey[1:, 7:],
        alpha,
        path,
        str(path),
        path.read_bytes(),
    ):
        assert texts(recognizer.read(image)) == ["KART4827"]


def test_a_plate_carries_its_place_and_its_candidates(recognizer, photo):
    (plate,) = recognizer.read(photo)
    np.testing.assert_allclose(
        plate.corners, [(408, 275), (552, 275), (552, 305), (408, 305)], atol=12
    )
    assert plate.confidence > 0.9
    assert plate.region == "de"
    assert plate.candidates[0] == alprd.Candidate(plate.text, plate.confidence)
    assert sum(candidate.confidence for candidate in plate.candidates) <= 1.001


def test_several_plates_in_one_picture(recognizer):
    image = draw_lane([Visit("KA RT 4827", 0, 1, 0.27), Visit("HD XE 395", 0, 1, 0.73)], 1.2)
    assert sorted(texts(recognizer.read(image))) == ["HDXE395", "KART4827"]


def test_a_plate_is_found_inside_the_outline_of_its_recess(recognizer, photo, recess_outlined):
    (plate,) = recognizer.read(photo)
    assert (plate.text, plate.confidence > 0.9) == ("KART4827", True)


def test_exif_rotation_is_applied(recognizer, photo):
    jpeg = cv2.imencode(".jpg", cv2.rotate(photo, cv2.ROTATE_90_COUNTERCLOCKWISE))[1].tobytes()
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, 6, 0, 0)
    tagged = jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:]
    assert texts(recognizer.read(tagged)) == ["KART4827"]


@pytest.mark.parametrize(
    "change",
    [
        lambda image: 255 - image,
        lambda image: image // 6,
        lambda image: cv2.resize(image, None, fx=0.45, fy=0.45, interpolation=cv2.INTER_AREA),
        lambda image: cv2.resize(image[268:312, 398:562], None, fx=6, fy=6),
        lambda image: cv2.warpAffine(image, cv2.getRotationMatrix2D((480, 290), 22, 1), (960, 540)),
    ],
    ids=["light on dark", "night", "small", "frame-filling", "tilted"],
)
def test_hard_conditions(recognizer, photo, change):
    assert texts(recognizer.read(change(photo))) == ["KART4827"]


@pytest.mark.parametrize("columns", [slice(None, 520), slice(None, 537), slice(445, None)])
def test_a_plate_cut_by_the_edge_is_never_sure(recognizer, photo, columns):
    assert max((plate.confidence for plate in recognizer.read(photo[:, columns])), default=0) < 0.5


@pytest.mark.parametrize("degrees", [-24, -16, 16, 24])
def test_a_crop_may_be_steeply_tilted(recognizer, photo, degrees):
    turn = cv2.getRotationMatrix2D((480, 290), degrees, 1)
    half = 15 + round(72 * abs(np.sin(np.radians(degrees))))
    crop = cv2.warpAffine(photo, turn, photo.shape[1::-1])[290 - half : 290 + half, 405:555]
    assert texts(recognizer.read(crop, crop=True)) == ["KART4827"]


def test_a_crop_is_read_as_one_plate(recognizer, photo):
    assert texts(recognizer.read(photo[275:305, 408:552], crop=True)) == ["KART4827"]


@pytest.mark.parametrize("margin_px", [60, 130, 300])
def test_a_crop_may_have_wide_margins(recognizer, photo, margin_px):
    crop = photo[275 - margin_px // 2 : 305 + margin_px // 2, 408 - margin_px : 552 + margin_px]
    assert texts(recognizer.read(crop, crop=True)) == ["KART4827"]


@pytest.mark.parametrize("hidden_px", [22, 36, 50])
def test_a_plate_that_something_covers_is_not_sure(recognizer, photo, hidden_px):
    covered = photo.copy()
    covered[150:420, 552 - hidden_px : 900] = 60
    assert all(plate.confidence < 0.9 for plate in recognizer.read(covered))


def test_a_model_that_the_first_release_trained_reads_as_it_did():
    folder = Path(__file__).parents[1] / "models" / "release-1"
    tuned = alprd.Recognizer(model=folder)
    for name, before in json.loads((folder / "reads.json").read_text()).items():
        (plate,) = tuned.read(folder / name, crop=True)
        assert plate.text == before["text"]
        # Its reader and calibration are as they were. The outline is the shipped verifier's.
        assert plate.confidence == pytest.approx(before["confidence"], abs=0.15)
        assert (plate.confidence >= 0.9) == (before["confidence"] >= 0.9)


@pytest.mark.parametrize("shape", [(1, 1), (1, 500), (500, 1), (13, 33), (480, 640)])
@pytest.mark.parametrize("crop", [False, True])
def test_a_blank_picture_of_any_size_has_no_plates(recognizer, shape, crop):
    assert recognizer.read(np.zeros(shape, np.uint8), crop=crop) == []


def test_an_overlay_is_no_plate(recognizer):
    image = draw_lane([], 0)
    cv2.putText(image, "2026-01-31 08:15:59  CAM 01", (300, 500), 0, 1, (255, 255, 255), 2)
    assert recognizer.read(image) == []


@pytest.mark.parametrize(
    ("image", "error", "words"),
    [
        (np.zeros((9, 9), np.float32), ValueError, "uint8"),
        (np.zeros((3, 9, 9), np.uint8), ValueError, "shape"),
        (np.zeros((0, 9), np.uint8), ValueError, "shape"),
        (b"", ValueError, "empty"),
        (b"text", ValueError, "not a JPEG"),
        ("missing.jpg", FileNotFoundError, "missing.jpg"),
        (None, TypeError, "NoneType"),
    ],
)
def test_bad_input_names_its_fault(recognizer, image, error, words):
    with pytest.raises(error, match=words):
        recognizer.read(image)


def test_threads_can_share_a_recognizer(recognizer, photo):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(recognizer.read, [photo] * 8)) == [recognizer.read(photo)] * 8


def test_a_model_of_another_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no network"):
        alprd.Recognizer(model=tmp_path)
    model = onnx.load(shutil.copy(SHIPPED_MODELS / "reader.onnx", tmp_path))
    onnx.helper.set_model_props(model, {FORMAT_KEY: "2"})
    onnx.save(model, tmp_path / "reader.onnx")
    with pytest.raises(ValueError, match="model format 2"):
        alprd.Recognizer(model=tmp_path)


def test_the_shipped_models_fit_in_twenty_megabytes():
    assert sum(path.stat().st_size for path in SHIPPED_MODELS.iterdir()) < 20e6


@pytest.mark.parametrize(
    ("use", "absent"),
    [
        (
            "alprd.subscribe; import alprd.cli.main; alprd.cli.main.build()",
            "numpy cv2 numba onnxruntime av torch",
        ),
        ("alprd.Recognizer(); import alprd.training.lane_video", "torch onnx"),
    ],
)
def test_only_what_is_needed_is_imported(use, absent):
    code = f"import sys, alprd; {use}; print(*set({absent.split()}) & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []
