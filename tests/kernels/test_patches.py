import itertools

import cv2
import numpy as np
import pytest

from alprd.vision.boxes import iou
from alprd.vision.rectify import box_corners
from alprd_kernels.ctc import phrase_costs
from alprd_kernels.jit import flatten
from alprd_kernels.patches import best_correlation, distinct_boxes, homography, warp


@pytest.mark.parametrize("seed", range(10))
def test_a_patch_is_opencvs_also_over_the_border(seed):
    rng = np.random.default_rng(seed)
    luma = cv2.blur(rng.integers(0, 256, (60, 101), np.uint8), (3, 3))[:, :90]
    corners = (box_corners(10, 10, 70, 40) + rng.uniform(-14, 14, (4, 2))).astype(np.float32)
    matrix = homography(corners, 8.0, 4.0, 48.0, 24.0)
    expected = cv2.getPerspectiveTransform(box_corners(8, 4, 48, 24), corners)
    np.testing.assert_allclose(matrix / matrix[2, 2], expected, atol=1e-4)
    centres = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    patch = cv2.warpPerspective(
        luma,
        np.linalg.inv(centres) @ expected @ centres,
        (64, 32),
        None,
        flags,
        cv2.BORDER_REPLICATE,
    )
    assert cv2.absdiff(warp(*flatten(luma), matrix, 1.0, 64, 32), patch).max() <= 2


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (3, 70_000)])
@pytest.mark.parametrize("value", [0, 1e12, -1e12, np.inf, np.nan])
def test_no_corners_lead_outside_the_picture(shape, value):
    surround = np.zeros((shape[0] + 4, shape[1] + 4), np.uint8)
    (luma := surround[2:-2, 2:-2]).fill(200)
    for corners in (np.full((4, 2), value, np.float32), box_corners(0, 0, value, 5)):
        matrix = homography(corners, 0.0, 0.0, 8.0, 8.0)
        assert (warp(*flatten(luma), matrix, 1.0, 8, 8) == 200).all()


def test_distinct_boxes_are_those_that_plain_suppression_keeps():
    rng = np.random.default_rng(0)
    boxes, order = rng.integers(1, 12, (60, 4), np.int32), rng.permutation(60)
    expected, overlaps = [], iou(boxes, boxes)
    for i in order.tolist():
        expected += [i] * all(overlaps[i, expected] <= 0.3)
    for most in (5, 60):
        assert distinct_boxes(boxes, order, 0.3, most).tolist() == expected[:most]


def test_a_phrase_costs_what_the_best_of_all_paths_that_spell_it_does():
    regrets = np.random.default_rng(0).uniform(0, 3, (6, 3)).astype(np.float32)
    regrets -= regrets.min(1, keepdims=True)
    phrases = np.array([[1, 0, 0], [1, 1, 0], [1, 2, 0], [2, 1, 1], [2, 2, 2]], np.uint8)
    paths = {
        path: bytes(code for code, _ in itertools.groupby(path) if code)
        for path in itertools.product(range(3), repeat=6)
    }
    expected = [
        min(regrets[range(6), path].sum() for path, text in paths.items() if wanted in text)
        for wanted in (bytes(phrase).rstrip(b"\0") for phrase in phrases)
    ]
    np.testing.assert_allclose(phrase_costs(regrets, phrases), expected, atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_correlation_is_opencvs(seed):
    rng = np.random.default_rng(seed)
    first = cv2.blur(rng.integers(0, 256, (28, 72), np.uint8), (3, 3))
    second = cv2.add(np.roll(first, (2, -3), (0, 1)), rng.integers(0, 40, first.shape, np.uint8))
    wanted = cv2.matchTemplate(second[3:25, 7:65], first[7:21, 11:61], cv2.TM_CCOEFF_NORMED).max()
    assert best_correlation(first, second, (11, 7, 50, 14), 4) == pytest.approx(wanted, abs=1e-4)
    flat = np.full_like(first, 255)
    assert best_correlation(first, flat, (11, 7, 50, 14), 4) == 0
    assert best_correlation(flat, first, (11, 7, 50, 14), 4) == 0
