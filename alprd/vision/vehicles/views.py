"""Cutting out the square colour picture that the vehicle network takes."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

VIEW_PX = 80
# For what lies beyond the picture, or beyond the margin of a box. It is grey in BGR and in YUV.
BLANK = 128
# In roots of the plate's area, which is 16 to 24 cm for any shape of plate: the view's side, and
# how far it reaches below the plate's middle.
_SIDE, _BELOW = 12.0, 3.0
_BOX_MARGIN = 0.1


@dataclass(frozen=True)
class View:
    """The part of a picture that shows: left, top, width and height. It is centred in a square."""

    x: float
    y: float
    width: float
    height: float

    def place(self, size: tuple[int, int]) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """Its rows and columns in a picture of that width and height, and in the square."""
        side, source, target = max(self.width, self.height), [], []
        for start, length, limit in ((self.y, self.height, size[1]), (self.x, self.width, size[0])):
            first = min(max(round(start), 0), limit - 1)
            last = min(max(round(start + length), first + 1), limit)
            origin = start + (length - side) / 2
            near = min(max(round((first - origin) * VIEW_PX / side), 0), VIEW_PX - 1)
            far = min(max(round((last - origin) * VIEW_PX / side), near + 1), VIEW_PX)
            source.append(slice(first, last))
            target.append(slice(near, far))
        return (source[0], source[1]), (target[0], target[1])


def around_plate(corners: np.ndarray) -> View:
    """For corners (4, 2)."""
    across, down = (math.dist(corners[0], corners[i]) for i in (1, 3))
    unit, (x, y) = max(math.sqrt(across * down), 1), corners.mean(0).tolist()
    return View(x - _SIDE / 2 * unit, y - (_SIDE - _BELOW) * unit, _SIDE * unit, _SIDE * unit)


def around_box(x: float, y: float, width: float, height: float) -> View:
    """It shows little else, so that a person is not taken for the cars behind them."""
    margin = _BOX_MARGIN * math.sqrt(width * height)
    return View(x - margin, y - margin, width + 2 * margin, height + 2 * margin)


def fitted(part: np.ndarray, target: tuple[slice, slice]) -> np.ndarray:
    """`part` in the size of those rows and columns."""
    rows, columns = (side.stop - side.start for side in target)
    if part.shape[1] <= 1.5 * columns:
        return cv2.resize(part, (columns, rows))
    # Four samples a pixel are enough against aliasing, and cost the same for any picture.
    doubled = cv2.resize(part, (2 * columns, 2 * rows))
    return cv2.resize(doubled, (columns, rows), interpolation=cv2.INTER_AREA)


def squared(part: np.ndarray, target: tuple[slice, slice]) -> np.ndarray:
    """The BGR square in which `part`, as `fitted` gave it, fills those rows and columns."""
    square = np.full((VIEW_PX, VIEW_PX, 3), BLANK, np.uint8)
    square[target] = part.reshape(*part.shape[:2], -1)
    return square


def cut(image: np.ndarray, view: View) -> np.ndarray:
    """The square of a BGR or grey picture."""
    source, target = view.place((image.shape[1], image.shape[0]))
    return squared(
        fitted(image[source][..., :3] if image.ndim == 3 else image[source], target), target
    )
