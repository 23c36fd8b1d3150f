"""Deciding which candidates are plates, and finding their corners."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.vision.box import Box
from alprd.vision.networks.network import Network
from alprd.vision.rectify import VERIFIER_FRAMING, Pyramid

# Each pass looks again through the corners of the one before: (least logit to go on, most kept).
# The first is lenient, because a loose box shows a plate badly.
_PASSES = (-2.5, 12), (-1.5, 10), (-0.5, 8)
_PATCH_SIZE = np.array(VERIFIER_FRAMING.size, np.float32)

Overlap = Callable[[Box, Box], float]


@dataclass(frozen=True)
class Detection:
    corners: np.ndarray  # (4, 2) in frame pixels
    logit: float
    settled: bool = False  # certain, and where the view had it: another pass would add nothing

    @functools.cached_property
    def box(self) -> Box:
        return Box.of(self.corners)


def predicted_corners(result: np.ndarray, to_frame: np.ndarray) -> np.ndarray | None:
    """The corners (4, 2) in one row of the verifier's result, unless they outline nothing."""
    in_patch = result[1:].reshape(1, 4, 2) * _PATCH_SIZE + VERIFIER_FRAMING.corners
    corners = cv2.perspectiveTransform(in_patch, to_frame)[0]
    return corners if cv2.isContourConvex(corners) and cv2.contourArea(corners, True) > 64 else None


def _is_settled(result: np.ndarray) -> bool:
    return bool(result[0] > 4 and max(map(abs, result[1:].tolist())) < 0.025)


def refine(
    pyramid: Pyramid, verifier: Network, earlier: Sequence[Detection], least: float
) -> list[Detection]:
    """What each outline shows at another look, if its logit is above `least`.

    A look that gives less than the one before only halves the way there. A plate of an odd shape
    looks less like one the closer it is framed, and then its read should decide.
    """
    cuts = [pyramid.cut(view.corners, VERIFIER_FRAMING) for view in earlier]
    results, shape = verifier([patch for patch, _ in cuts]), pyramid.level(0).shape
    return [
        Detection(corners, logit, _is_settled(result))
        for view, result, (patch, to_frame) in zip(earlier, results, cuts, strict=True)
        if (logit := max(float(result[0]), (float(result[0]) + view.logit) / 2)) > least
        and (corners := predicted_corners(result, to_frame)) is not None
        and _can_show_a_plate(patch, corners, shape)
    ]


def _can_show_a_plate(patch: np.ndarray, corners: np.ndarray, shape: tuple[int, ...]) -> bool:
    """The network's word counts for nothing on a blank patch, or beyond the picture's edge."""
    xs, ys = corners.T.tolist()
    darkest, lightest, _, _ = cv2.minMaxLoc(patch)
    return 0 <= sum(xs) / 4 < shape[1] and 0 <= sum(ys) / 4 < shape[0] and darkest < lightest


def distinct(found: list[Detection], overlap: Overlap = Box.containment) -> list[Detection]:
    """Best first, and without those that a better one hides."""
    kept: list[Detection] = []
    for detection in sorted(found, key=lambda detection: -detection.logit):
        if all(overlap(better.box, detection.box) <= 0.6 for better in kept):
            kept.append(detection)
    return kept


def verify(pyramid: Pyramid, verifier: Network, views: Sequence[np.ndarray]) -> list[Detection]:
    """The plates that views (4, 2) lead to, best first. One may come with differing outlines."""
    found = [Detection(view, -math.inf) for view in views]
    for least, most in _PASSES:
        if not (moving := [detection for detection in found if not detection.settled]):
            break
        found = [detection for detection in found if detection.settled]
        found = distinct(found + refine(pyramid, verifier, moving, least), Box.iou)[:most]
    return found
