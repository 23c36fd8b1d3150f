"""Real vehicles with a plate of a chosen size: their own, another real one, or a rendered one."""

import random
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.training.data.corpus import Corpus, Crop, Scene
from alprd.training.rendering import optics
from alprd.training.rendering.free_faces import FreeFaceRenderer
from alprd.vision.boxes import bounding_box
from alprd.vision.images import Grey
from alprd.vision.rectify import stretch

# A plate in a photo must be this wide to be enlarged into a view of its own.
_LEAST_WIDTH_PX = 45


@dataclass(frozen=True)
class Vehicle:
    image: Grey
    corners: np.ndarray  # (4, 2), of the plate, which is in the middle
    text: str  # empty where unknown


def window(image: Grey, centre: np.ndarray, zoom: float, size: tuple[int, int]) -> Grey:
    """The (width, height) pixels around `centre`, after enlarging by `zoom`."""
    source = [max(2, round(side / zoom)) for side in size]
    middle = np.clip(centre - 0.5, 0, np.array(image.shape[::-1]) - 1).tolist()
    part = cv2.getRectSubPix(image, source, middle)
    return cv2.resize(part, size, interpolation=cv2.INTER_AREA if zoom < 0.6 else cv2.INTER_LINEAR)


class RealPlates:
    """The crops that have margins. A large source of them does not drown the small ones."""

    def __init__(self, corpus: Corpus) -> None:
        by_source: dict[str, list[Crop]] = {}
        for crop in (crop for crop in corpus.crops if not crop.is_bare):
            by_source.setdefault(crop.source, []).append(crop)
        self._sources = list(by_source.values())

    def pick(self, rng: random.Random) -> Crop | None:
        if not self._sources:
            return None
        (crops,) = rng.choices(self._sources, [len(crops) ** 0.5 for crops in self._sources])
        return rng.choice(crops)


class Vehicles:
    def __init__(self, corpus: Corpus, rng: random.Random, least_view: float = 0) -> None:
        """`least_view` leaves out photos that are fewer plate widths wide than that."""
        self._rng, self.photos = rng, [scene.image for scene in corpus.scenes]
        self._scenes = corpus.scenes
        self.faces = FreeFaceRenderer(rng, self.photos, [], [])
        self._plates: list[tuple[Scene, int]] = [
            (scene, i)
            for scene in corpus.scenes
            for i, box in enumerate(scene.boxes)
            if box[2] >= _LEAST_WIDTH_PX and least_view * box[2] < scene.image.shape[1]
        ]
        self._labelled = [(s, i) for s, i in self._plates if s.texts[i]] or self._plates
        self._crops = RealPlates(corpus)

    def own(self, width_px: float, size: tuple[int, int], labelled: bool = False) -> Vehicle:
        scene, i = self._rng.choice(self._labelled if labelled else self._plates)
        centre, zoom = scene.corners[i].mean(0), width_px / float(scene.boxes[i, 2])
        corners = (scene.corners[i] - centre) * zoom + np.array(size) / 2
        image = window(scene.image, centre, zoom, size)
        return Vehicle(image, corners.astype(np.float32), scene.texts[i])

    def elsewhere(self, size: tuple[int, int]) -> Grey:
        """A plain wall or road, or a part of a photo that is well away from its plates."""
        rng = self._rng
        for _ in range(0 if rng.random() < 0.15 else 10):
            scene = rng.choice(self._scenes)
            centre = np.array([side * rng.uniform(0.05, 0.95) for side in scene.image.shape[::-1]])
            away = abs(centre - scene.boxes[:, :2] - scene.boxes[:, 2:] / 2) / scene.boxes[:, 2:3]
            if (away.max(1) > 2).all():
                return window(scene.image, centre, 2 ** rng.uniform(-0.7, 1.3), size)
        return np.full(size[::-1], rng.randint(20, 240), np.uint8)

    def draw(
        self,
        width_px: float,
        size: tuple[int, int],
        labelled: bool = False,
        own_share: float = 0.35,
    ) -> Vehicle:
        """With its own plate, or else a real crop or a rendered one. `labelled` needs a text."""
        if self._rng.random() < own_share:
            return self.own(width_px, size, labelled)
        return self.remount(self.own(width_px, size))

    def remount(self, vehicle: Vehicle) -> Vehicle:
        """With another plate in the place of its own, as bright as that was."""
        rng, image = self._rng, vehicle.image
        if rng.random() < 0.6 and (crop := self._crops.pick(rng)):
            held, corners, text = crop.image, crop.corners, crop.text
        else:
            face = self.faces.render()
            (held, corners), text = optics.mount(rng, face.image, self.faces.small_print), face.text
        x, y, width, height = bounding_box(vehicle.corners).clip(0).astype(int).tolist()
        area = image[y : y + height, x : x + width]
        gain = np.percentile(area[::3, ::3], 85) / max(60, np.percentile(held[::3, ::3], 85))
        rim = image[[max(0, y - 2), min(len(image) - 1, y + height + 2)], x : x + width]
        area[:] = cv2.resize(cv2.blur(rim, (9, 1)), area.shape[::-1])
        held = cv2.convertScaleAbs(held, alpha=float(np.clip(gain, 0.5, 1.1)))
        if (shrink := bounding_box(corners)[2] / width) > 1.3:
            held = cv2.GaussianBlur(held, (0, 0), 0.4 * shrink)
        target = stretch(vehicle.corners, 1, _aspect(vehicle.corners) / _aspect(corners))
        optics.paste(image, held, corners, target)
        return Vehicle(image, target, text)


def _aspect(corners: np.ndarray) -> float:
    return float(np.linalg.norm(corners[1] - corners[0]) / np.linalg.norm(corners[3] - corners[0]))
