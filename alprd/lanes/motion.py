"""The motion gate: a frame that looks like the last one read need not be read."""

import cv2
import numpy as np

from alprd.vision.images import Grey

_CELL_PX = 16
# Grey levels by which a cell must change. Lower wakes on sensor noise, higher misses dark cars.
_CHANGE = 6
# A still scene is read this often all the same, which keeps a waiting car's track alive.
_STILL_S = 0.4


class MotionGate:
    def __init__(self) -> None:
        self._cells: Grey = np.empty((0, 0), np.uint8)
        self._read_s = float("-inf")

    def admits(self, luma: Grey, time_s: float) -> bool:
        size = max(1, luma.shape[1] // _CELL_PX), max(1, luma.shape[0] // _CELL_PX)
        # Sixteen samples a cell average the noise out at a fraction of a full pass's cost.
        sampled = cv2.resize(luma, (4 * size[0], 4 * size[1]))
        cells = cv2.resize(sampled, size, interpolation=cv2.INTER_AREA)
        due = cells.shape != self._cells.shape or time_s - self._read_s >= _STILL_S
        if due or cv2.absdiff(cells, self._cells).max() >= _CHANGE:
            self._cells, self._read_s = cells, time_s
            return True
        return False
