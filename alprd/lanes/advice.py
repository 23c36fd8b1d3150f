"""What an installer should change about a camera's picture. See docs/internals/accuracy.md."""

import math

import cv2
import numpy as np

from alprd.vision.images import Grey
from alprd.vision.reading.confidence import is_cut
from alprd.vision.rectify import Framing, Pyramid

GOOD_WIDTH_PX = 80
_FRAMING = Framing(120, 32, (1.08, 1.25))
# The width of an edge between ink and ground, in pixels of that patch.
_SHARP_EDGE_PX = 4.0
_DARK, _BURNT, _LEAST_CONTRAST = 45, 245, 60


def _finding(topic: str, fault: str | None, praise: str) -> dict[str, object]:
    return {"topic": topic, "is_good": fault is None, "text": fault or praise}


def edge_width_px(patch: Grey) -> float:
    """The contrast, over the steepest steps from left to right."""
    smooth = cv2.blur(patch.astype(np.float32), (1, 5))
    low, high = np.percentile(smooth, (3, 97))
    return float((high - low) / max(np.percentile(np.abs(np.diff(smooth)), 97), 0.1))


def advise(luma: Grey, corners: np.ndarray | None) -> list[dict[str, object]]:
    """On the width, blur and light of the plate within corners (4, 2), or else on the light."""
    if corners is None:
        is_dark = cv2.mean(luma)[0] < _DARK
        fault = "The picture is dark. Light the place where plates are read." if is_dark else None
        return [_finding("light", fault, "The picture is bright enough.")]
    width_px, (patch, _) = math.dist(*corners[:2].tolist()), Pyramid(luma).cut(corners, _FRAMING)
    low, high = np.percentile(patch, (5, 95))
    size, width, blur, light = f"The plate is {width_px:.0f} px wide.", None, None, None
    if width_px < GOOD_WIDTH_PX:
        width = f"{size} Zoom in until it has {GOOD_WIDTH_PX} px or more."
    elif is_cut(corners, luma.shape):
        width = f"{size} It touches the picture's edge, so leave more room."
    # A small plate's edges look wide only because it was enlarged.
    if edge_width_px(patch) * min(1, width_px / 110) > _SHARP_EDGE_PX:
        blur = "The plate is blurred. Check the focus, and set the shutter to 1/500 s or shorter."
    if high < _DARK:
        light = "The plate is dark. Light it, or let the camera use infrared."
    elif high > _BURNT and high - low < _LEAST_CONTRAST:
        light = "The plate is too bright. Lower the exposure, and keep lamps out of the lens."
    return [
        _finding("width", width, size),
        _finding("blur", blur, "The plate is sharp."),
        _finding("light", light, "The plate is well lit."),
    ]
