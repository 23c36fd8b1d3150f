"""The part of its picture that a camera watches."""

import cv2
import numpy as np

from alprd.lanes.settings import Camera


class Zone:
    def __init__(self, camera: Camera) -> None:
        self._zone = np.array(camera.zone, np.float32) if camera.zone else None
        self._masks = [np.array(mask, np.float32) for mask in camera.masks]

    def holds(self, corners: np.ndarray, shape: tuple[int, ...]) -> bool:
        """Whether the middle of corners (4, 2) is in the zone and in no mask of such a frame."""
        x, y = corners.mean(0).tolist()
        fraction = x / shape[1], y / shape[0]
        if self._zone is not None and cv2.pointPolygonTest(self._zone, fraction, False) < 0:
            return False
        return all(cv2.pointPolygonTest(mask, fraction, False) < 0 for mask in self._masks)
