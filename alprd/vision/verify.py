"""Deciding which candidates are plates, and finding their corners."""

from dataclasses import dataclass

import cv2
import numpy as np

from alprd.vision.boxes import bounding_box, containment, iou, suppress
from alprd.vision.network import Network
from alprd.vision.rectify import VERIFIER_FRAMING, Pyramid, box_corners

# Each pass looks again through the corners of the one before: (least logit to go on, most kept).
# The first is lenient, because a loose box shows a plate badly.
_PASSES = (-2.5, 12), (-1.5, 10), (-0.5, 8)


@dataclass(frozen=True)
class Detection:
    corners: np.ndarray  # (4, 2) in frame pixels
    logit: float
    settled: bool = False  # certain, and where the view had it: another pass would add nothing


def predicted_corners(result: np.ndarray, to_frame: np.ndarray) -> np.ndarray | None:
    """The corners (4, 2) in one row of the verifier's result, unless they outline nothing."""
    in_patch = result[1:].reshape(1, 4, 2) * VERIFIER_FRAMING.size + VERIFIER_FRAMING.corners
    corners = cv2.perspectiveTransform(in_patch, to_frame)[0].astype(np.float32)
    return corners if cv2.isContourConvex(corners) and cv2.contourArea(corners, True) > 64 else None


def _is_settled(result: np.ndarray) -> bool:
    return bool(result[0] > 4 and np.abs(result[1:]).max() < 0.025)


def refine(
    pyramid: Pyramid, verifier: Network, views: list[np.ndarray], least: float
) -> list[Detection]:
    """What each view (4, 2) shows, if its logit is above `least`."""
    if not views:
        return []
    patches, to_frames = zip(*(pyramid.cut(view, VERIFIER_FRAMING) for view in views), strict=True)
    return [
        Detection(corners, float(result[0]), _is_settled(result))
        for result, to_frame in zip(verifier(patches), to_frames, strict=True)
        if result[0] > least and (corners := predicted_corners(result, to_frame)) is not None
    ]


def verify(pyramid: Pyramid, verifier: Network, boxes: np.ndarray) -> list[Detection]:
    """The plates that candidate boxes (n, 4) lead to, best first, each once."""
    found = [Detection(box_corners(*box), 0) for box in boxes]
    for number, (least, most) in enumerate(_PASSES, 1):
        moving = [detection.corners for detection in found if not detection.settled]
        found = [detection for detection in found if detection.settled]
        found = sorted(found + refine(pyramid, verifier, moving, least), key=lambda d: -d.logit)
        if not found:
            break
        boxes = bounding_box(np.array([detection.corners for detection in found]))
        # Differing outlines of one plate compete until the last pass.
        overlap = containment(boxes, boxes) if number == len(_PASSES) else iou(boxes, boxes)
        found = [found[i] for i in suppress(overlap, 0.6)[:most]]
    return found
