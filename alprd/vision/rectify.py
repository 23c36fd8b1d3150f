"""Cutting a quadrilateral out of a frame as an upright patch."""

import functools
import math
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.vision.images import Grey
from alprd_kernels.cpu import halve
from alprd_kernels.jit import Flat, flatten
from alprd_kernels.patches import homography, warp

UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32)


@dataclass(frozen=True)
class Framing:
    """A network's view of a plate: the patch's size, and the share of it that the plate fills."""

    width_px: int
    height_px: int
    fill: tuple[float, float]

    @property
    def size(self) -> tuple[int, int]:
        return self.width_px, self.height_px

    @functools.cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Where the plate lies in the patch."""
        width, height = float(self.width_px * self.fill[0]), float(self.height_px * self.fill[1])
        return (self.width_px - width) / 2, (self.height_px - height) / 2, width, height

    @functools.cached_property
    def corners(self) -> np.ndarray:
        return box_corners(*self.box)


# The verifier sees the car around the plate, so that it can pull in a loose box.
VERIFIER_FRAMING = Framing(64, 32, (0.55, 0.42))
READER_FRAMING = Framing(112, 40, (0.93, 0.88))
# The witness sees more detail than the reader, and more of both ends.
WITNESS_FRAMING = Framing(144, 48, (0.9, 0.84))
COVER_FRAMING = Framing(96, 32, (0.74, 0.7))
# For `square_on` views: about one plate's width to each side, and the grille or boot lid.
SURROUNDINGS_FRAMING = Framing(96, 64, (0.375, 0.5625))
ISSUER_FRAMING = Framing(144, 64, (0.96, 0.94))
LEGEND_FRAMING = Framing(208, 40, (1, 1))


def box_corners(x: float, y: float, width: float, height: float) -> np.ndarray:
    """Corners (4, 2), clockwise from the top left. Pixel i spans i to i + 1."""
    right, bottom = x + width, y + height
    return np.array([(x, y), (right, y), (right, bottom), (x, bottom)], np.float32)


def part(corners: np.ndarray, x: float, y: float, width: float, height: float) -> np.ndarray:
    """The corners (4, 2) of a box that is given in shares of a plate, along its own axes."""
    to_frame = homography(np.ascontiguousarray(corners, np.float32), 0.0, 0.0, 1.0, 1.0)
    return cv2.perspectiveTransform(box_corners(x, y, width, height)[None], to_frame)[0]


def stretch(corners: np.ndarray, across: float, down: float) -> np.ndarray:
    """Corners (4, 2) scaled about their middle."""
    return part(corners, (1 - across) / 2, (1 - down) / 2, across, down)


def parallelogram(corners: np.ndarray) -> np.ndarray:
    """The nearest one to corners (4, 2)."""
    bend = (corners[0] - corners[1] + corners[2] - corners[3]) / 4
    return corners - np.array([bend, -bend, bend, -bend])


def square_on(corners: np.ndarray) -> np.ndarray:
    """The square (4, 2) that has a plate's middle, width and tilt, whatever the plate's shape."""
    across = (corners[1] + corners[2] - corners[0] - corners[3]) / 2
    axes = np.array([across, (-across[1], across[0])])
    return ((UNIT_SQUARE - 0.5) @ axes + corners.mean(0)).astype(np.float32)


class Pyramid:
    """A frame and its halvings, made on demand, so that shrunken patches do not alias."""

    def __init__(self, luma: Grey) -> None:
        self.levels = [luma]
        self._flat: dict[int, Flat] = {}  # by level

    def level(self, index: int) -> Grey:
        while len(self.levels) <= index:
            finer = self.levels[-1]
            self.levels.append(halve(finer) if min(finer.shape) > 1 else finer)
        return self.levels[index]

    def cut(self, corners: np.ndarray, framing: Framing) -> tuple[Grey, np.ndarray]:
        """The patch, and the homography (3, 3) from patch to frame coordinates."""
        to_frame = homography(np.ascontiguousarray(corners, np.float32), *framing.box)
        top_left, top_right, _, bottom_left = corners.tolist()
        across = math.dist(top_left, top_right) / framing.box[2]
        down = math.dist(top_left, bottom_left) / framing.box[3]
        # Linear sampling copes with steps of up to about one and a half pixels.
        index = max(0, math.ceil(math.log2(max(math.sqrt(across * down), 1e-3) / 1.5)))
        if index not in self._flat:
            self._flat[index] = flatten(self.level(index))
        return warp(*self._flat[index], to_frame, 0.5**index, *framing.size), to_frame
