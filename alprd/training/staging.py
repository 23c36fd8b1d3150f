"""Training scenes for the ranker and the verifier: real photos, with rendered plates and decoys."""

import math
import random
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.training import optics
from alprd.training.corpus import Scene
from alprd.training.faces import FaceRenderer
from alprd.training.lettering import stamp
from alprd.training.serials import serial
from alprd.vision.boxes import bounding_box, containment, iou
from alprd.vision.images import Grey
from alprd.vision.rectify import box_corners

_WINDOW = 448, 320
# A narrower plate cannot be read. It counts neither as a plate nor as background.
LEAST_WIDTH_PX = 36
# A candidate that overlaps a plate this much should lead to it; below the second it should not.
HIT_IOU, MISS_IOU = 0.27, 0.12


@dataclass(frozen=True)
class Stage:
    image: Grey
    corners: np.ndarray  # (n, 4, 2)
    exact: np.ndarray  # (n,) bool: a rendered plate's own corners, not a labelled box's

    def judge(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (n, 4) boxes: the plate that each hits or -1, and whether it is background."""
        if not len(self.corners):
            return np.full(len(candidates), -1), np.ones(len(candidates), bool)
        boxes = bounding_box(self.corners)
        overlap = iou(candidates, boxes)
        legible = overlap * (boxes[:, 2] >= LEAST_WIDTH_PX)
        hits = np.where(legible.max(1) > HIT_IOU, legible.argmax(1), -1)
        return hits, overlap.max(1) < MISS_IOU


def plain_stage(scene: Scene) -> Stage:
    corners = np.array([box_corners(*box) for box in scene.boxes]).reshape(-1, 4, 2)
    return Stage(scene.image, corners, np.zeros(len(corners), bool))


class Stages:
    def __init__(self, scenes: list[Scene], seed: int) -> None:
        self.rng = random.Random(seed)
        self._scenes = scenes
        self._faces = FaceRenderer(self.rng, [scene.image for scene in scenes])

    def draw(self) -> Stage:
        rng = self.rng
        image, boxes = self._window(rng.choice(self._scenes))
        plates = []
        for box in boxes:
            if box[2] >= LEAST_WIDTH_PX and rng.random() < 0.35:
                plates.append((self._replace(image, box), True))
            else:
                plates.append((box_corners(*box), False))
        for decoy in rng.choice([(), (False,), (True,), (True, False)]):
            width = 44 * 4.5 ** rng.random()
            centre = np.array([rng.random() * side for side in image.shape[::-1]])
            room = np.array([[*(centre - (width, width / 2)), 2 * width, width]])
            taken = np.array([bounding_box(corners) for corners, _ in plates]).reshape(-1, 4)
            if containment(room, taken).any():
                continue
            if decoy:
                self._overlay(image, centre, width)
            elif (room[0, 2:] / 4 < np.minimum(centre, image.shape[::-1] - centre)).all():
                plates.append((self._render(image, centre, width, rng.uniform(0.5, 1)), True))
        if rng.random() < 0.12:
            image = optics.smear(rng, image, rng.uniform(2, 6))
        elif rng.random() < 0.25:
            image = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.5, 1.2))
        if rng.random() < 0.6:
            image = optics.relight(rng, image, 9)
        if rng.random() < 0.3:
            image = optics.compress(rng, image)
        corners = np.array([corners for corners, _ in plates], np.float32).reshape(-1, 4, 2)
        return Stage(image, corners, np.array([exact for _, exact in plates], bool))

    def _window(self, scene: Scene) -> tuple[Grey, np.ndarray]:
        """A rescaled, perhaps mirrored part of the scene, mostly around one of its plates."""
        rng = self.rng
        size = np.array(scene.image.shape[::-1])
        zoom, focus = 2 ** rng.uniform(-0.5, 1), size * (rng.random(), rng.random())
        if len(scene.boxes) and rng.random() < 0.85:
            box = rng.choices(scene.boxes, scene.boxes[:, 2])[0]
            zoom = min(2.5, max(0.45, 44 * 5 ** rng.random() / box[2]))
            focus = box[:2] + box[2:] / 2
        scale = zoom * np.array([1, math.exp(rng.gauss(0, 0.1))])
        window = np.minimum(_WINDOW, size * scale).astype(int)
        origin = focus * scale - window * (rng.uniform(0.25, 0.75), rng.uniform(0.2, 0.8))
        origin = origin.clip(0, size * scale - window)
        matrix = np.column_stack([np.diag(scale), (scale - 1) / 2 - origin])
        image = cv2.warpAffine(scene.image, matrix, window, borderMode=cv2.BORDER_REPLICATE)
        boxes = scene.boxes * np.tile(scale, 2) - (*origin, 0, 0)
        if rng.random() < 0.4:
            image = cv2.flip(image, 1)
            boxes[:, 0] = window[0] - boxes[:, 0] - boxes[:, 2]
        return image, boxes[containment(boxes, np.array([[0, 0, *window]]))[:, 0] > 0]

    def _replace(self, image: Grey, box: np.ndarray) -> np.ndarray:
        """Put a rendered plate where a real one is, so that it has a real car around it."""
        left, top, right, bottom = (max(0, round(v)) for v in (*box[:2], *(box[:2] + box[2:])))
        area = image[top:bottom, left:right]
        gain = 1.0
        if area.size:
            gain = min(1.2, max(0.25, float(np.percentile(area[::2, ::2], 85)) / 200))
            ends = image[[max(0, top - 3), min(len(image) - 1, bottom + 2)], left:right]
            area[:] = cv2.resize(cv2.blur(ends, (9, 1)), area.shape[::-1])
        return self._render(image, box[:2] + box[2:] / 2, box[2] * self.rng.uniform(0.9, 1.1), gain)

    def _render(self, image: Grey, centre: np.ndarray, width: float, gain: float) -> np.ndarray:
        rng = self.rng
        face = self._faces.render().image
        held, corners = optics.mount(rng, face, self._faces.small_print)
        held = cv2.convertScaleAbs(held, alpha=gain)
        if (shrink := face.shape[1] / width) > 1.3:
            held = cv2.GaussianBlur(held, (0, 0), shrink * rng.uniform(0.35, 0.6))
        target = optics.pose(rng, width, face.shape[1] / face.shape[0]) + centre
        left, top = (target.min(0) - 0.12 * width).clip(0).astype(int)
        right, bottom = (target.max(0) + 0.12 * width).clip(0).astype(int)
        if (area := image[top:bottom, left:right]).size:
            optics.paste(area, held, corners, target - (left, top))
        return target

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
        clock, date = f"{a}:{b}:{c}", rng.choice("-/.").join([b, c, f"20{a}"][:: rng.choice([1, -1])])
        label = rng.choice(["CAM", "Camera", "Lane", "Gate", "Plate:", "ID", "No.", "CH", "Speed"])
        plate_like = serial(rng, ("eu", "vn"), 9).replace(" ", "")
        long = [f"{date} {clock}", f"{label} {plate_like} {a}", f"{plate_like} {clock}"]
        text = rng.choice([*long, *long, clock, date, f"{label} {a}", plate_like])
        mask = np.zeros((44, 26 * len(text)), np.uint8)
        cv2.putText(mask, text, (4, 32), rng.choice([0, 2, 3]), 1, 255, rng.choice([1, 2]), 16)
        mask = mask[:, : cv2.boundingRect(mask)[2] + 10]
        scale = height / 24
        mask = cv2.resize(mask, None, fx=scale * rng.uniform(0.7, 1.1), fy=scale)
        if text in long and rng.random() < 0.35:
            stamp(image, np.full_like(mask, rng.choice([255, 150])), x, y, 255 - shade)
        elif rng.random() < 0.5:
            stamp(image, cv2.dilate(mask, np.ones((3, 3), np.uint8)), x, y, 255 - shade)
        stamp(image, mask, x, y, shade)
