"""A drawn lane with vehicles, for the demo and for tests. It needs neither fonts nor torch."""

import functools
import random
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from alprd.training.rendering.lettering import fit, set_line, stamp
from alprd.training.rendering.strokes import stroke_die

SIZE = 960, 540
_PAINTS = (150, 70, 40), (45, 45, 165), (175, 175, 170), (60, 110, 50)
_DIE_SEED = 11
_DRIVE_S = 1.0


@dataclass(frozen=True)
class Visit:
    """A vehicle that drives up for a second, waits, and drives on for a second."""

    text: str  # spaces part the groups; with none, the vehicle has no plate
    start_s: float
    wait_s: float = 0.6
    across: float = 0.5  # its place in the picture's width
    legible: bool = True  # if not, its plate is smeared
    turns_back: bool = False  # it reverses away, as from a gate that stays shut

    def progress(self, time_s: float) -> float | None:
        """From 0 (far) through 0.5 (at the gate) to 1 (past the camera)."""
        spent_s = time_s - self.start_s
        if not 0 <= spent_s <= 2 * _DRIVE_S + self.wait_s:
            return None
        gone_s = max(0, spent_s - _DRIVE_S - self.wait_s) * (-1 if self.turns_back else 1)
        return (min(spent_s, _DRIVE_S) + gone_s) / 2 / _DRIVE_S


@functools.cache
def _die() -> dict[str, np.ndarray]:
    return stroke_die(random.Random(_DIE_SEED))


@functools.lru_cache(16)
def _car(text: str, legible: bool) -> np.ndarray:
    """A car's front as BGRA, with its plate."""
    paint = (*_PAINTS[zlib.crc32(text.encode()) % len(_PAINTS)], 255)
    car = np.zeros((520, 720, 4), np.uint8)
    body = [(150, 0), (570, 0), (650, 170), (715, 230), (705, 470), (15, 470), (5, 230), (70, 170)]
    for outline, colour in (
        ([(40, 430), (150, 430), (150, 515), (40, 515)], (20, 20, 20, 255)),
        ([(570, 430), (680, 430), (680, 515), (570, 515)], (20, 20, 20, 255)),
        (body, paint),
        ([(165, 18), (555, 18), (620, 160), (100, 160)], (60, 50, 40, 255)),
        ([(35, 245), (180, 265), (190, 310), (35, 300)], (235, 240, 240, 255)),
        ([(685, 245), (540, 265), (530, 310), (685, 300)], (235, 240, 240, 255)),
        ([(215, 260), (505, 260), (490, 325), (230, 325)], (25, 25, 25, 255)),
        ([(120, 365), (600, 365), (620, 450), (100, 450)], (35, 35, 35, 255)),
    ):
        cv2.fillPoly(car, [np.array(outline)], colour, cv2.LINE_AA)
    if not text:
        return car
    plate = np.full((56, 260), 235, np.uint8)
    line, _ = set_line(_die(), text, 0.16, 0.35, monospaced=True)
    mask = fit(line, min(218, line.shape[1] * 40 / len(line)), 40)
    stamp(plate, mask, 140 - mask.shape[1] / 2, 8, 25)
    if not legible:
        plate[:] = cv2.blur(plate, (23, 9))
    car[372:428, 230:490, :3] = plate[:, :, None]
    car[372:428, 230:252, :3] = 160, 60, 10
    return car


@functools.cache
def _road() -> np.ndarray:
    width, height = SIZE
    road = np.full((height, width, 3), (70, 115, 85), np.uint8)
    asphalt = np.array([(170, 0), (790, 0), (width + 120, height), (-120, height)])
    cv2.fillPoly(road, [asphalt], (95, 92, 90), cv2.LINE_AA)
    for top, bottom in ((200, -60), (760, width + 60)):
        cv2.line(road, (top, 0), (bottom, height), (215, 215, 215), 5, cv2.LINE_AA)
    grain = np.random.default_rng(0).normal(0, 4, (height, width, 1))
    return np.clip(road + grain, 0, 255).astype(np.uint8)


def _placing(visit: Visit, progress: float) -> tuple[float, float, float]:
    """The car's scale, and where its top left corner is."""
    scale = 0.3 + 0.5 * progress
    x = visit.across * SIZE[0] - round(720 * scale) / 2
    return scale, x, -160 + 220 * progress + 480 * progress**2


def plate_box(visit: Visit, time_s: float) -> np.ndarray:
    """x, y, width and height, for a moment at which the vehicle is there."""
    scale, x, y = _placing(visit, visit.progress(time_s) or 0)
    return np.array([x + 230 * scale, y + 372 * scale, 260 * scale, 56 * scale], np.float32)


def draw_lane(visits: Sequence[Visit], time_s: float) -> np.ndarray:
    """The BGR picture at one moment."""
    image = _road().copy()
    for visit in sorted(visits, key=lambda visit: -visit.start_s):
        if (progress := visit.progress(time_s)) is None:
            continue
        scale, x, y = _placing(visit, progress)
        car = cv2.resize(
            _car(visit.text, visit.legible), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
        )
        layer = cv2.warpAffine(car, np.array([[1, 0, x], [0, 1, y]]), SIZE)
        cv2.copyTo(layer[:, :, :3], (layer[:, :, 3] > 200).view(np.uint8), image)
    cv2.putText(image, f"RENDERED  {time_s:04.1f} s", (12, 28), 0, 0.7, (255, 255, 255), 2, 16)
    return image


def write_lane_video(
    path: Path, visits: Sequence[Visit], duration_s: float, rate: int = 15, codec: str = "libx264"
) -> None:
    """H.264 by default, with a keyframe every second and no B-frames, as cameras send it."""
    options = {"preset": "ultrafast", "g": str(rate), "bf": "0", "x265-params": "log-level=none"}
    with av.open(str(path), "w") as container:
        video = container.add_stream(codec, rate, options)
        assert isinstance(video, av.VideoStream)
        video.width, video.height = SIZE
        video.codec_context.thread_count = 1  # one slice a frame, on any machine
        for i in range(round(duration_s * rate)):
            picture = av.VideoFrame.from_ndarray(draw_lane(visits, i / rate), format="bgr24")
            container.mux(video.encode(picture))
        container.mux(video.encode())
