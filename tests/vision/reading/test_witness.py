import shutil

import cv2
import numpy as np
import pytest

from alprd.vision.finding.verify import Detection
from alprd.vision.networks.network import SHIPPED_MODELS
from alprd.vision.neural import NeuralEngine
from alprd.vision.plate import Candidate
from alprd.vision.rectify import Pyramid, box_corners

CORNERS = box_corners(408, 275, 144, 30)


@pytest.fixture(scope="module")
def engine():
    return NeuralEngine(["de"])


@pytest.fixture(scope="module")
def luma(photo):
    return cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY)


@pytest.fixture
def checks(engine, monkeypatch):
    """The reads that the witness is asked about."""
    asked, check = [], engine.witness.check
    monkeypatch.setattr(engine.witness, "check", lambda *a: asked.append(a[2]) or check(*a))
    return asked


def misread(engine, monkeypatch, text, chance):
    monkeypatch.setattr(engine, "_texts", lambda *_: [Candidate(text, chance)])


def test_a_misread_that_would_be_sure_is_put_right(engine, luma, monkeypatch):
    misread(engine, monkeypatch, "KART4B27", 0.99)
    assert engine.scene(luma).plates[0].text == "KART4827"
    monkeypatch.setattr(engine, "witness", None)
    (alone,) = engine.scene(luma).plates
    assert (alone.text, alone.confidence > 0.9) == ("KART4B27", True)


def test_a_doubtful_read_that_the_other_looks_confirm_becomes_sure(engine, luma, monkeypatch):
    misread(engine, monkeypatch, "KART4827", 0.7)
    assert engine.scene(luma).plates[0].confidence > 0.9


def test_a_clear_plate_costs_no_check(engine, luma, checks):
    assert engine.scene(luma).plates[0].text == "KART4827"
    assert not checks


@pytest.mark.parametrize(
    ("chance", "known", "is_checked"),
    [(0.99, "", True), (0.99, "KART4827", False), (0.99, "HDXE395", True), (0.5, "", False)],
)
def test_a_frame_of_video_is_checked_only_where_it_could_make_a_new_text_sure(
    engine, luma, checks, monkeypatch, chance, known, is_checked
):
    misread(engine, monkeypatch, "KART4827", chance)
    engine.read_outline(Pyramid(luma), Detection(CORNERS, 8), careful=False, known=known)
    assert bool(checks) == is_checked


@pytest.mark.parametrize("chance", [0.5, 0.99])
def test_where_the_other_looks_see_nothing_the_read_is_unsure(engine, monkeypatch, chance):
    misread(engine, monkeypatch, "KART4827", chance)
    blank = Pyramid(np.full((540, 960), 128, np.uint8))
    assert engine.read_outline(blank, Detection(CORNERS, 8), careful=True).confidence < 0.5


def test_a_reader_that_was_calibrated_without_a_witness_gets_none(tmp_path):
    for name in ("reader.onnx", "calibration.json"):
        shutil.copy(SHIPPED_MODELS / name, tmp_path)
    assert NeuralEngine(model=tmp_path).witness is None
    shutil.copy(SHIPPED_MODELS / "witness.json", tmp_path)
    assert NeuralEngine(model=tmp_path).witness
