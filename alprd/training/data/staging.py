"""Training scenes for the ranker and the verifier: real photos, with rendered plates and decoys."""

import functools
import math
import random
from dataclasses import dataclass, replace

import cv2
import numpy as np

from alprd.training.data.corpus import Corpus, Crop, Scene
from alprd.training.data.mounting import RealPlates
from alprd.training.lane_video import Visit, draw_lane, plate_box
from alprd.training.rendering import optics
from alprd.training.rendering.free_faces import FreeFaceRenderer
from alprd.training.rendering.lettering import stamp
from alprd.training.rendering.obstacles import hide, surface
from alprd.training.rendering.serials import serial
from alprd.training.rendering.signs import write_sign
from alprd.vision.boxes import bounding_box, containment, iou
from alprd.vision.images import Grey, brightened
from alprd.vision.rectify import READER_FRAMING, Pyramid, part

_WINDOW = 448, 320
_DRAWN_SHARE = 0.02
# A narrower plate cannot be read.
LEAST_WIDTH_PX = 36
# A candidate that overlaps a plate this much should lead to it; below the second it should not.
HIT_IOU, MISS_IOU = 0.27, 0.12


@dataclass(frozen=True)
class Truth:
    corners: np.ndarray  # (4, 2)
    legible: bool = True  # if not, it counts neither as a plate nor as background
    rendered: bool = False  # if not, the corners are an estimate


@dataclass(frozen=True)
class Stage:
    image: Grey
    plates: list[Truth]

    @functools.cached_property
    def boxes(self) -> np.ndarray:
        return bounding_box(np.array([plate.corners for plate in self.plates]).reshape(-1, 4, 2))

    def judge(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (n, 4) boxes: the plate that each hits or -1, and whether it is background."""
        if not self.plates:
            return np.full(len(candidates), -1), np.ones(len(candidates), bool)
        overlap = iou(candidates, self.boxes)
        legible = overlap * [plate.legible for plate in self.plates]
        hits = np.where(legible.max(1) > HIT_IOU, legible.argmax(1), -1)
        return hits, overlap.max(1) < MISS_IOU


def plain_stage(scene: Scene) -> Stage:
    legible = scene.boxes[:, 2] >= LEAST_WIDTH_PX
    return Stage(scene.image, [Truth(*pair) for pair in zip(scene.corners, legible, strict=True)])


def crop_stage(rng: random.Random, crop: Crop) -> Stage:
    """A plate that fills its picture, with some of its margin cut away."""
    rows, columns = crop.image.shape
    x, y = (round(side * share * rng.random()) for side, share in ((columns, 0.06), (rows, 0.1)))
    image = optics.relight(rng, crop.image[y : rows - y, x : columns - x][:500, :500], 5)
    return Stage(image, [Truth((crop.corners - (x, y)).astype(np.float32))])


def jitter(rng: random.Random, corners: np.ndarray, amount: float) -> np.ndarray:
    """Corners as an earlier pass might have left them."""
    across, down = corners[1] - corners[0], corners[3] - corners[0]
    x, y = (np.array([-1, 1, 1, -1]) / 2, np.array([-1, -1, 1, 1]) / 2)
    along = x * math.expm1(rng.gauss(0, amount)) + y * rng.gauss(0, amount * 0.5)
    below = y * math.expm1(rng.gauss(0, amount * 1.3)) + x * rng.gauss(0, amount * 2.5)
    along, below = along + rng.gauss(0, amount * 0.6), below + rng.gauss(0, amount)
    return corners + along[:, None] * across + below[:, None] * down


def _drawn_scene(rng: random.Random) -> Scene:
    """The demo's flat cars look like no photo, and must be found all the same."""
    visit = Visit(serial(rng, ("eu",), 9), 0, 0, legible=rng.random() < 0.75)
    time_s = rng.uniform(0.6, 1.3)
    image = cv2.cvtColor(draw_lane([visit], time_s), cv2.COLOR_BGR2GRAY)
    return Scene("drawn", image, plate_box(visit, time_s)[None], (visit.text,))


class Stages:
    def __init__(self, corpus: Corpus, seed: int) -> None:
        rng = self.rng = random.Random(seed)
        self._scenes, self._grain = corpus.scenes, np.random.default_rng(seed)
        self._faces = FreeFaceRenderer(rng, [scene.image for scene in corpus.scenes], [], [])
        self._crops = RealPlates(corpus)

    def draw(self) -> Stage:
        rng = self.rng
        is_drawn = rng.random() < _DRAWN_SHARE
        window = self._window(_drawn_scene(rng) if is_drawn else rng.choice(self._scenes))
        image = window.image
        shown = containment(window.boxes, np.array([[0, 0, *image.shape[::-1]]]))[:, 0]
        plates = [
            self._replace(image, box)
            if box[2] >= 44 and share > 0.9 and rng.random() < 0.4
            else plate
            for plate, box, share in zip(window.plates, window.boxes, shown, strict=True)
        ]
        for decoy in rng.choice([(), (False,), (True,), (True, False)]):
            width = 44 * 4.5 ** rng.random()
            centre = np.array([rng.random() * side for side in image.shape[::-1]])
            room = np.array([[*(centre - (width, width / 2)), 2 * width, width]])
            if containment(room, Stage(image, plates).boxes).any():
                continue
            if decoy and rng.random() < 0.4:
                write_sign(rng, self._faces.dies, image, tuple(centre), 0.8 * width)
            elif decoy:
                self._overlay(image, centre, width)
            elif (room[0, 2:] / 4 < np.minimum(centre, image.shape[::-1] - centre)).all():
                plates.append(self._render(image, centre, width, rng.uniform(0.5, 1)))
        if rng.random() < 0.12:
            image = optics.smear(rng, image, rng.uniform(2, 6))
        elif rng.random() < 0.25:
            image = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.5, 1.2) * rng.choice([1, 1, 2]))
        if rng.random() < 0.03:
            image = 255 - image
        if rng.random() < 0.16:
            image, plates = self._night(image, plates)
        elif rng.random() < 0.6:
            image = optics.relight(rng, image, 9)
        if rng.random() < 0.3:
            image = optics.compress(rng, image)
        stage = Stage(image, plates)
        return self._cut_short(stage) if plates and rng.random() < 0.2 else stage

    def _night(self, image: Grey, plates: list[Truth]) -> tuple[Grey, list[Truth]]:
        """Mostly as a lane searches it. A plate that drowns in the noise counts for nothing."""
        rng = self.rng
        gain, noise, pyramid = 0.05 * 5 ** rng.random(), rng.uniform(2, 6), Pyramid(image)
        contrasts = (gain * pyramid.cut(p.corners, READER_FRAMING)[0].std() for p in plates)
        plates = [
            replace(plate, legible=plate.legible and contrast > 0.5 * noise)
            for plate, contrast in zip(plates, contrasts, strict=True)
        ]
        dark = (image * gain + self._grain.normal(10, noise, image.shape)).clip(0, 255)
        seen = dark.astype(np.uint8)
        return brightened(seen) if rng.random() < 0.75 else seen, plates

    def _cut_short(self, stage: Stage) -> Stage:
        """With the picture's edge or an obstacle at one end of a plate, or a little over it."""
        rng = self.rng
        i = rng.randrange(len(stage.plates))
        truth, (x, y, width, height) = stage.plates[i], stage.boxes[i].tolist()
        depth, on_left = rng.triangular(-0.12, 0.35, 0), rng.random() < 0.5
        edge = round(x + width * (depth if on_left else 1 - depth))
        if not 40 < edge < stage.image.shape[1] - 40:
            return stage
        image, shift, hidden = stage.image, 0, max(depth, 0)
        if rng.random() < 0.5:
            image, shift = (image[:, edge:], edge) if on_left else (image[:, :edge], 0)
        else:
            obstacle = surface(rng, [rng.choice(self._scenes).image], image.shape[::-1])
            span = (-999, edge) if on_left else (edge, 999)
            image = hide(image, obstacle, span, y + height / 2, rng.gauss(0, 0.15), 2)
            truth = replace(truth, corners=part(truth.corners, hidden * on_left, 0, 1 - hidden, 1))
        # Whether the other plates still show is not worked out, so they count for nothing.
        plates = [
            truth if p is stage.plates[i] else replace(p, legible=False) for p in stage.plates
        ]
        return Stage(
            image.copy(),
            [replace(p, corners=p.corners - np.array([shift, 0], np.float32)) for p in plates],
        )

    def _window(self, scene: Scene) -> Stage:
        """A scaled, turned and perhaps mirrored part of the scene, mostly around a plate."""
        rng = self.rng
        size = np.array(scene.image.shape[::-1])
        zoom, focus = 2 ** rng.uniform(-0.5, 1), size * (rng.random(), rng.random())
        if len(scene.boxes) and rng.random() < 0.8:
            box = rng.choices(scene.boxes, scene.boxes[:, 2].tolist())[0]
            zoom = min(2.2, max(0.45, 44 * 6 ** rng.random() / box[2]))
            focus = box[:2] + box[2:] / 2
        scale = zoom * np.array([1, math.exp(rng.gauss(0, 0.1))])
        window = np.minimum(_WINDOW, size * scale).astype(int)
        origin = focus * scale - window * (rng.uniform(0.25, 0.75), rng.uniform(0.2, 0.8))
        origin = origin.clip(0, size * scale - window)
        mirror = rng.choice([1, 1, -1]), 1
        roll = rng.uniform(-28, 28) if rng.random() < 0.15 else rng.gauss(0, 2)
        turn = cv2.getRotationMatrix2D((0, 0), roll, 1)[:, :2] * mirror
        linear, shift = turn * scale, window / 2 - turn @ (origin + window / 2)
        matrix = np.column_stack([linear, shift + (linear.sum(1) - 1) / 2])
        image = cv2.warpAffine(scene.image, matrix, window, borderMode=cv2.BORDER_REPLICATE)
        corners = (scene.corners @ linear.T + shift)[:, [1, 0, 3, 2] if mirror[0] < 0 else slice(4)]
        boxes = bounding_box(corners)
        shown = containment(boxes, np.array([[0, 0, *window]]))[:, 0]
        # A small plate whose text nobody could read is only a blur, and blurs must not pass.
        least = [(0.9 if text else 1.5) * LEAST_WIDTH_PX for text in scene.texts]
        legible = (scene.boxes[:, 2] >= least) & (boxes[:, 2] >= LEAST_WIDTH_PX)
        plates = [
            Truth(quad.astype(np.float32), bool(clear and share > 0.5))
            for quad, clear, share in zip(corners, legible, shown, strict=True)
            if share > 0
        ]
        return Stage(image, plates)

    def _replace(self, image: Grey, box: np.ndarray) -> Truth:
        """Puts another plate where a real one is, so that it has a real car around it."""
        left, top, right, bottom = (max(0, round(v)) for v in (*box[:2], *(box[:2] + box[2:])))
        area = image[top:bottom, left:right]
        gain = 1.0
        if area.size:
            gain = min(1.2, max(0.25, float(np.percentile(area[::2, ::2], 85)) / 200))
            ends = image[[max(0, top - 3), min(len(image) - 1, bottom + 2)], left:right]
            area[:] = cv2.resize(cv2.blur(ends, (9, 1)), area.shape[::-1])
        return self._render(image, box[:2] + box[2:] / 2, box[2] * self.rng.uniform(0.9, 1.1), gain)

    def _render(self, image: Grey, centre: np.ndarray, width: float, gain: float) -> Truth:
        rng = self.rng
        crop = self._crops.pick(rng) if rng.random() < 0.55 else None
        if crop:
            held, corners = crop.image, crop.corners
        else:
            held, corners = optics.mount(rng, self._faces.render().image, self._faces.small_print)
        across, down = (math.dist(corners[0], corners[i]) for i in (1, 3))
        held = cv2.convertScaleAbs(held, alpha=gain)
        if (shrink := across / width) > 1.3:
            held = cv2.GaussianBlur(held, (0, 0), shrink * rng.uniform(0.35, 0.6))
        target = optics.pose(rng, width, across / down) + centre
        left, top = (target.min(0) - 0.12 * width).clip(0).astype(int)
        right, bottom = (target.max(0) + 0.12 * width).clip(0).astype(int)
        if (area := image[top:bottom, left:right]).size:
            optics.paste(area, held, corners, target - (left, top))
        return Truth(target.astype(np.float32), rendered=not crop)

    def _overlay(self, image: Grey, centre: np.ndarray, width: float) -> None:
        """Text that is no plate: a camera's clock or caption, a badge, a sign's lettering."""
        rng = self.rng
        height = width * rng.uniform(0.1, 0.25)
        shade = rng.choice([255, 255, rng.randint(150, 255), rng.randint(0, 60)])
        x, y = centre - (width, height / 2)
        if rng.random() < 0.3:
            self._faces.small_print.write(image, (x, y, 2 * width, height), shade)
            return
        a, b, c = (f"{rng.randrange(60):02}" for _ in range(3))
        clock, date = (
            f"{a}:{b}:{c}",
            rng.choice("-/.").join([b, c, f"20{a}"][:: rng.choice([1, -1])]),
        )
        label = rng.choice(["CAM", "Camera", "Lane", "Gate", "Plate:", "ID", "No.", "CH", "Speed"])
        plate_like = serial(rng, ("eu", "vn"), 9).replace(" ", "")
        long = [f"{date} {clock}", f"{label} {plate_like} {a}", f"{plate_like} {clock}"]
        text = rng.choice([*long, *long, clock, date, f"{label} {a}", plate_like])
        mask: Grey = np.zeros((44, 26 * len(text)), np.uint8)
        cv2.putText(mask, text, (4, 32), rng.choice([0, 2, 3]), 1, 255, rng.choice([1, 2]), 16)
        mask = mask[:, : cv2.boundingRect(mask)[2] + 10]
        scale = height / 24
        mask = cv2.resize(mask, None, fx=scale * rng.uniform(0.7, 1.1), fy=scale)
        if text in long and rng.random() < 0.35:
            stamp(image, np.full_like(mask, rng.choice([255, 150])), x, y, 255 - shade)
        elif rng.random() < 0.5:
            stamp(image, cv2.dilate(mask, np.ones((3, 3), np.uint8)), x, y, 255 - shade)
        stamp(image, mask, x, y, shade)
