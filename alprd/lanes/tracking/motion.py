"""The motion gate: only what has changed since it was last searched is searched again."""

import cv2
import numpy as np

from alprd.lanes.settings import Camera
from alprd.vision.box import Box
from alprd.vision.finding.locate import Area
from alprd.vision.images import Grey
from alprd_kernels.cpu import coarse_cells
from alprd_kernels.reference import COARSE_PX

# Grey levels by which a cell must change. Lower wakes on sensor noise, higher misses dark cars.
_CHANGE = 6
# In the dark everything changes less, so this share of the mean level will do, down to 3.
_DARK_CHANGE = 1 / 8
# The mean level below which a scene is dark.
_DARK = 40
# A change needs this many cells within this many columns and rows. A vehicle has far more, and
# a leaf, a raindrop or the digits of a clock have fewer.
_LEAST_CELLS, _CLUSTER = 5, (5, 3)
# The cells around a change that are searched with it, since clipping needs room around a plate.
_MARGIN = 2
_BESIDE = np.ones((1, 3), np.uint8)


def _changes(cells: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    least = min(max(3, round(cv2.mean(cells)[0] * _DARK_CHANGE)), _CHANGE)
    changed = cv2.absdiff(cells, earlier) >= least
    around = cv2.boxFilter(
        changed.view(np.uint8), -1, _CLUSTER, normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    return changed & (around >= _LEAST_CELLS)


class MotionGate:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._shape: tuple[int, ...] = ()
        self.is_dark = self.has_changed = False  # at the last update
        self._compared = np.empty(0, np.uint8)

    def update(self, luma: Grey, everything: bool = False) -> Area | None:
        """The area that is due for a search, if any."""
        cells = coarse_cells(luma)
        if luma.shape != self._shape:
            self._shape, self._watched, everything = luma.shape, self._watch(luma.shape), True
            self._searched, self._changed = cells, np.ones(cells.shape, bool)
        # A change is searched twice, because the first search may have met a blur.
        earlier, self._changed = self._changed, _changes(cells, self._searched)
        self.is_dark = cv2.mean(cells)[0] < _DARK
        self._due = self._watched if everything else (self._changed | earlier) & self._watched
        self.has_changed = bool((self._changed & self._watched).any())
        # Other cells keep their old value, so that a slow change adds up.
        np.copyto(self._searched, cells, where=self._due)
        x, y, width, height = cv2.boundingRect(self._due.view(np.uint8))
        if not width:
            return None
        left, top = (max(0, side - _MARGIN) * COARSE_PX for side in (x, y))
        right, bottom = ((side + _MARGIN) * COARSE_PX for side in (x + width, y + height))
        return left, top, right - left, bottom - top

    def differs_from_last(self, luma: Grey) -> bool:
        """Whether the picture differs, in the zone, from the last one that was asked about."""
        earlier, self._compared = self._compared, coarse_cells(luma)
        if earlier.shape != self._compared.shape:
            self._compared_zone = self._watch(luma.shape)
            return True
        return bool((_changes(self._compared, earlier) & self._compared_zone).any())

    def are_due(self, boxes: np.ndarray) -> np.ndarray:
        """For whole-pixel boxes (n, 4): whether the middle of each lies in or beside a due cell."""
        around = cv2.dilate(self._due.view(np.uint8), _BESIDE).view(bool)
        x, y = ((boxes[:, :2] + boxes[:, 2:] // 2) // COARSE_PX).T
        return around[y, x]

    def is_due(self, box: Box) -> bool:
        """Whether a box in pixels touches a cell that the last update found due."""
        sides = box.x, box.y, box.right, box.foot
        left, top, right, bottom = (max(0, int(side) // COARSE_PX) for side in sides)
        return bool(self._due[top : bottom + 1, left : right + 1].any())

    def _watch(self, shape: tuple[int, ...]) -> np.ndarray:
        """Which cells the zone reaches and no mask covers wholly."""
        zone = self._camera.zone
        if not zone and not self._camera.masks:
            return np.ones([-(-side // COARSE_PX) for side in shape], bool)
        watched: Grey = np.full(shape, not zone, np.uint8)
        polygons = [(zone, 1)] if zone else []
        for polygon, shade in polygons + [(mask, 0) for mask in self._camera.masks]:
            cv2.fillPoly(watched, [(np.array(polygon) * shape[::-1]).astype(np.int32)], shade)
        rows, columns = (np.arange(0, side, COARSE_PX) for side in shape)
        return np.maximum.reduceat(np.maximum.reduceat(watched, rows), columns, 1) > 0
