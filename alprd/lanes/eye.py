"""Reading a camera's frames, within its zone and outside its masks."""

import time
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from alprd.lanes.frame import Frame
from alprd.lanes.motion import MotionGate
from alprd.lanes.settings import Camera
from alprd.lanes.track import Track
from alprd.vision.pipeline import Pipeline
from alprd.vision.plate import Plate, centre
from alprd.vision.rectify import Pyramid

# A detection this certain keeps a track alive even where its text cannot be read.
_GLIMPSE_LOGIT = 3.0


@dataclass(frozen=True)
class Look:
    plates: list[Plate]
    glimpses: list[tuple[float, float]]
    seconds: dict[str, float]


class Eye:
    def __init__(self, camera: Camera, model: Path | None) -> None:
        self._pipeline = Pipeline(camera.regions, model)
        self._gate = MotionGate()
        self._zone = np.array(camera.zone, np.float32) if camera.zone else None
        self._masks = [np.array(mask, np.float32) for mask in camera.masks]

    def warm_up(self) -> None:
        """Compiles the kernels, which would otherwise cost the first vehicle."""
        self._pipeline.scene(np.random.default_rng(0).integers(0, 255, (64, 128), np.uint8))

    def look(self, frame: Frame, always: bool = False) -> Look | None:
        """None where nothing has moved, unless `always`."""
        started = time.perf_counter()
        luma = frame.luma()
        if not (self._gate.admits(luma, frame.time_s) or always or frame.still):
            return None
        seconds = {"prepare": time.perf_counter() - started}
        trace = self._pipeline.scene(luma, issuers=False)
        glimpses = [
            tuple(found.corners.mean(0).tolist())
            for found in trace.verified
            if found.logit > _GLIMPSE_LOGIT
        ]
        plates = [plate for plate in trace.plates if self._watches(centre(plate), luma.shape)]
        return Look(plates, glimpses, seconds | trace.seconds)

    def name_issuer(self, track: Track) -> None:
        """Looks once, and again later only if that named none and a better frame has come."""
        best = track.best
        if track.plate.region is None and best.frame and best.time_s != track.issuer_sought_s:
            track.issuer_sought_s = best.time_s
            track.plate = self._pipeline.with_issuer(Pyramid(best.frame.luma()), track.plate)

    def _watches(self, point: tuple[float, float], shape: tuple[int, ...]) -> bool:
        fraction = point[0] / shape[1], point[1] / shape[0]
        if self._zone is not None and cv2.pointPolygonTest(self._zone, fraction, False) < 0:
            return False
        return all(cv2.pointPolygonTest(mask, fraction, False) < 0 for mask in self._masks)
