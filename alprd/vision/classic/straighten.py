"""From a loose, upright box to a view in which the characters stand level."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.vision.images import Grey
from alprd.vision.rectify import Framing, Pyramid, box_corners, part

# Characters are looked at in about this height.
CHARACTER_PX = 32
_STEEPEST = math.radians(22)
_MOST_PX = 640, 160


@dataclass(frozen=True)
class View:
    grey: Grey
    corners: np.ndarray  # (4, 2) in the frame

    def to_frame(self, points: np.ndarray) -> np.ndarray:
        across, down = self.corners[[1, 3]] - self.corners[0]
        shares = points / self.grey.shape[::-1]
        return (self.corners[0] + shares @ np.array([across, down])).astype(np.float32)


def view(pyramid: Pyramid, corners: np.ndarray, zoom: float) -> View:
    sides = (math.dist(corners[0], corners[i]) * zoom for i in (1, 3))
    width, height = (min(max(round(s), 16), most) for s, most in zip(sides, _MOST_PX, strict=True))
    return View(pyramid.cut(corners, Framing(width, height, (1, 1)))[0], corners)


def _hough_angle(strength: np.ndarray, steepest: float) -> float:
    """The angle from the horizontal under which the strongest pixels fall into the fewest lines."""
    sample = np.sort(strength[::2, ::2], None)
    ys, xs = np.nonzero(strength > sample[len(sample) * 7 // 8])
    angles = np.linspace(-steepest, steepest, 45)
    offsets = ys - np.tan(angles)[:, None] * (xs - strength.shape[1] / 2)
    cells = (offsets - offsets.min(initial=0)).astype(np.int64)
    size = int(cells.max(initial=0)) + 1
    votes = np.bincount((cells + size * np.arange(45)[:, None]).ravel(), minlength=45 * size)
    # Level wins unless the evidence against it is clear.
    merit = (votes.reshape(45, size) ** 2).sum(1) * (1 - 0.1 * abs(angles) / steepest)
    return float(angles[merit.argmax()]) if len(ys) else 0.0


def skew(grey: Grey) -> float:
    """Rows down per column, by the Hough transform of the horizontal edges."""
    return math.tan(_hough_angle(abs(cv2.Sobel(grey, cv2.CV_16S, 0, 1)), _STEEPEST))


def slant(grey: Grey) -> float:
    """Columns across per row, likewise from the vertical edges."""
    return math.tan(_hough_angle(abs(cv2.Sobel(grey, cv2.CV_16S, 1, 0)).T, _STEEPEST))


def middle_box(crop: Grey) -> np.ndarray:
    """Where the serial of a cut-out plate can be expected."""
    return np.array([0.14, 0.19, 0.72, 0.62]) * np.tile(crop.shape[::-1], 2)


def around(pyramid: Pyramid, box: np.ndarray, deskew: bool) -> View:
    """A candidate with room around it, since clipping often cuts a character off."""
    x, y, width, height = box.tolist()
    zoom, side = CHARACTER_PX * 1.3 / height, 0.15 * width + 0.5 * height
    wider = view(
        pyramid, box_corners(x - side, y - 0.3 * height, width + 2 * side, 1.6 * height), zoom
    )
    if not deskew or abs(slope := skew(wider.grey)) < 0.02:
        return wider
    drop = slope * (width / 2 + side) * np.array([[0, -1], [0, 1], [0, 1], [0, -1]], np.float32)
    return view(pyramid, wider.corners + drop, zoom)


def clip_sides(pyramid: Pyramid, wider: View) -> View:
    """Patil's second phase: a plate lies between the sharpest rise and fall in brightness."""
    rows, columns = wider.grey.shape
    step, reach = max(2, rows // 8), columns // 4
    projection = np.convolve(
        wider.grey[rows // 4 : -rows // 4].mean(0), np.ones(step) / step, "valid"
    )
    rise = projection[step:] - projection[:-step]
    if len(rise) <= 2 * reach:
        return wider
    left, right = (
        int(rise[:reach].argmax()),
        len(rise) - int(rise[::-1][:reach].argmin()) + 2 * step,
    )
    corners = part(wider.corners, left / columns, 0, (right - left) / columns, 1)
    return view(pyramid, corners, rows / math.dist(*wider.corners[[0, 3]]))
