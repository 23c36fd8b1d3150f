"""Deciding which candidates are plates, and finding their corners."""

from dataclasses import dataclass

import cv2
import numpy as np

from alprd.vision.boxes import bounding_box, containment, iou, suppress
from alprd.vision.network import Network
from alprd.vision.rectify import VERIFIER_FRAMING, Pyramid

# Each pass looks again through the corners of the one before: (least logit to go on, most kept).
# The first is lenient, because a loose box shows a plate badly.
_PASSES = (-2.5, 12), (-1.5, 10), (-0.5, 8)


@dataclass(frozen=True)
class Detection:
    corners: np.ndarray  # (4, 2) in frame pixels
    logit: float


def refine(pyramid: Pyramid, verifier: Network, views: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For views (n, 4, 2): the plate's corners (n, 4, 2) and its logit (n,)."""
    cuts = [pyramid.cut(view, VERIFIER_FRAMING) for view in views]
    result = verifier([patch for patch, _ in cuts])
    in_patch = result[:, 1:].reshape(-1, 4, 2) * VERIFIER_FRAMING.size + VERIFIER_FRAMING.corners
    corners = np.array(
        [
            cv2.perspectiveTransform(points[None], to_frame)[0]
            for points, (_, to_frame) in zip(in_patch, cuts, strict=True)
        ],
        np.float32,
    )
    plausible = [cv2.isContourConvex(quad) and cv2.contourArea(quad, True) > 64 for quad in corners]
    return corners, np.where(plausible, result[:, 0], -np.inf)


def verify(pyramid: Pyramid, verifier: Network, views: np.ndarray) -> list[Detection]:
    """The plates that candidate views (n, 4, 2) lead to, best first, each once."""
    logits = np.empty(0)
    for number, (least, most) in enumerate(_PASSES, 1):
        if not len(views):
            return []
        views, logits = refine(pyramid, verifier, views)
        order = np.argsort(-logits)[: np.count_nonzero(logits > least)]
        boxes = bounding_box(views[order])
        # Differing outlines of one plate compete until the last pass.
        overlap = containment(boxes, boxes) if number == len(_PASSES) else iou(boxes, boxes)
        kept = order[suppress(overlap, 0.6)[:most]]
        views, logits = views[kept], logits[kept]
    return [Detection(view, float(logit)) for view, logit in zip(views, logits, strict=True)]
