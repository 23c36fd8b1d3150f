"""The real training data, split into training and validation by photograph and by text."""

import functools
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from alprd.training.data.deskew import estimate_corners
from alprd.vision.evaluation.labels import read_labels
from alprd.vision.images import Grey, load_luma

# One in this many is held out: enough to tell models apart, little enough to spare.
_HELD_OUT = 10
# Crops of this shape were published without margins, and all look alike.
_BARE_CROP_SHAPE = 24, 94
# These were published without margins too, but are sharp enough to be given some.
_TIGHT_SOURCES = {"us-states"}


@dataclass(frozen=True)
class Crop:
    name: str
    image: Grey
    text: str
    region: str = ""

    @property
    def source(self) -> str:
        return self.name.partition("/")[0]

    @property
    def is_bare(self) -> bool:
        return self.image.shape == _BARE_CROP_SHAPE

    @functools.cached_property
    def corners(self) -> np.ndarray:
        """Crops have margins of 6% at the sides, and 10% above and below."""
        size = np.array(self.image.shape[::-1])
        plate = size if self.is_bare else size / (1.12, 1.2)
        return estimate_corners(self.image, np.array([*(size - plate) / 2, *plate]))


@dataclass(frozen=True)
class Scene:
    name: str
    image: Grey
    boxes: np.ndarray  # (n, 4): x, y, width, height
    texts: tuple[str, ...]

    @functools.cached_property
    def corners(self) -> np.ndarray:
        """(n, 4, 2)"""
        return np.array([estimate_corners(self.image, box) for box in self.boxes]).reshape(-1, 4, 2)


@dataclass(frozen=True)
class Corpus:
    crops: list[Crop]
    scenes: list[Scene]


def load_corpus(*folders: Path) -> tuple[Corpus, Corpus]:
    """The training and the validation part of folders that hold `crops/` and `scenes/`.

    A further folder moves nothing of the earlier ones to the other part, so models that were
    trained without it can still be compared.
    """
    parts = Corpus([], []), Corpus([], [])
    held_texts: dict[str, bool] = {}
    for folder in folders:
        crops, scenes = _crops(folder / "crops"), _scenes(folder / "scenes")
        links = [(photo_of(crop.name), crop.text) for crop in crops]
        links += [(photo_of(scene.name), text) for scene in scenes for text in scene.texts if text]
        family = families(links)
        known = {family[photo]: held_texts[text] for photo, text in links if text in held_texts}
        for crop in crops:
            parts[_is_held_out(photo_of(crop.name), family, known)].crops.append(crop)
        for scene in scenes:
            parts[_is_held_out(photo_of(scene.name), family, known)].scenes.append(scene)
        held_texts |= {text: _is_held_out(photo, family, known) for photo, text in links}
    if not all(corpus.crops and corpus.scenes for corpus in parts):
        raise ValueError(f"{folders[0]}: too few crops or scenes to hold a tenth of each out")
    return parts


def _is_held_out(photo: str, family: dict[str, str], known: dict[str, bool]) -> bool:
    name = family.get(photo, photo)
    return known.get(name, falls_to_validation(name))


def falls_to_validation(name: str) -> bool:
    return zlib.crc32(name.encode()) % _HELD_OUT == 0


def _crops(folder: Path) -> list[Crop]:
    return [
        load_crop(folder, name, labels[0].text, labels[0].region)
        for name, labels in read_labels(folder).items()
        if labels and labels[0].text
    ]


def load_crop(folder: Path, name: str, text: str, region: str = "") -> Crop:
    crop = Crop(name, load_luma(folder / name), text, region)
    return _with_margins(crop) if crop.source in _TIGHT_SOURCES else crop


def _with_margins(crop: Crop) -> Crop:
    rows, columns = crop.image.shape
    x, y, shade = round(0.06 * columns), round(0.1 * rows), zlib.crc32(crop.name.encode()) % 256
    image = cv2.copyMakeBorder(crop.image, y, y, x, x, cv2.BORDER_CONSTANT, value=shade**2 // 255)
    return replace(crop, image=image)


def _scenes(folder: Path) -> list[Scene]:
    scenes = []
    for name, labels in read_labels(folder).items():
        boxed = [label for label in labels if label.box]
        boxes = np.array([label.box for label in boxed], np.float32).reshape(-1, 4)
        image = load_luma(folder / name)
        scenes.append(Scene(name, image, boxes, tuple(label.text for label in boxed)))
    return scenes


def photo_of(name: str) -> str:
    """`turkey/0012_1.jpg` is cut from `turkey/0012.jpg`."""
    path = Path(name)
    return f"{path.parent}/{path.stem.rsplit('_', 1)[0]}"


def families(links: list[tuple[str, str]]) -> dict[str, str]:
    """For each photo, one name shared by all photos that a chain of plate texts joins it to."""
    parent: dict[str, str] = {}

    def root(node: str) -> str:
        while parent.setdefault(node, node) != node:
            node = parent[node]
        return node

    for photo, text in links:
        first, second = sorted((root(photo), root(text)))
        parent[second] = first
    return {photo: root(photo) for photo, _ in links}
