"""How the two yes-or-no checks are taught: is a plate covered, and is it on a vehicle?"""

import abc
import random
from collections import deque

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from alprd.text import fold, is_part
from alprd.training.data.corpus import Corpus, Scene
from alprd.training.data.mounting import Vehicle, Vehicles, window
from alprd.training.data.staging import jitter
from alprd.training.lane_video import Visit, draw_lane
from alprd.training.loop import as_batch
from alprd.training.networks import Check
from alprd.training.rendering import optics
from alprd.training.rendering.dies import all_dies
from alprd.training.rendering.obstacles import hide, surface
from alprd.training.rendering.signs import write_sign
from alprd.training.rendering.typefaces import free_dies
from alprd.vision.boxes import bounding_box, intersection
from alprd.vision.finding.verify import verify
from alprd.vision.images import Grey
from alprd.vision.neural import NeuralEngine
from alprd.vision.reading.read import first_view, read_views
from alprd.vision.rectify import (
    COVER_FRAMING,
    SURROUNDINGS_FRAMING,
    Pyramid,
    box_corners,
    square_on,
)

_BATCH = 128
_RECENT = 60_000
_VALIDATED = 3000

Sample = tuple[Grey, bool]


class _Samples(abc.ABC):
    def __init__(self, corpus: Corpus, seed: int) -> None:
        self.rng = random.Random(seed)
        self._vehicles = Vehicles(corpus, self.rng)
        self._engine = NeuralEngine()

    @abc.abstractmethod
    def attempt(self) -> Sample | None: ...

    def draw(self, count: int) -> list[Sample]:
        return [sample for _ in range(count) if (sample := self.attempt())]

    def _recorded(self, image: Grey, scale: float) -> Grey:
        """As a camera with that share of the pixels records it, by day or by night."""
        rng, size = self.rng, image.shape[::-1]
        seen = optics.photograph(rng, image, (round(size[0] * scale), round(size[1] * scale)), 0.3)
        if rng.random() < 0.12:
            seen = cv2.normalize(
                optics.darken(rng, seen, 1)[0], np.empty(0), 0, 255, cv2.NORM_MINMAX
            )
        return cv2.resize(seen, size)


class _CoverSamples(_Samples):
    """The shipped verifier outlines each plate, and the reader says whether text went missing."""

    _SIZE, _WIDTH_PX = (200, 104), 104

    def attempt(self) -> Sample | None:
        rng = self.rng
        vehicle = self._vehicles.draw(self._WIDTH_PX, self._SIZE, labelled=True)
        image, (x, y, width, height) = vehicle.image, bounding_box(vehicle.corners).tolist()
        is_hidden, on_left, columns = rng.random() < 0.62, rng.random() < 0.5, slice(None)
        depth = rng.triangular(0.07, 0.6, 0.12) if is_hidden else rng.uniform(-0.3, -0.02)
        edge = x + width * (depth if on_left else 1 - depth)
        span = (-999, edge) if on_left else (edge, 999)
        if is_hidden and rng.random() < 0.22:  # a post or a leg
            start = x + width * rng.uniform(0.05, 0.8)
            span = start, start + width * rng.uniform(0.1, 0.3)
        elif rng.random() < 0.15:  # the picture's edge
            columns = slice(round(edge), None) if on_left else slice(round(edge))
        if columns == slice(None) and (is_hidden or rng.random() < 0.15):
            obstacle = surface(rng, self._vehicles.photos, self._SIZE)
            lean, soft = rng.gauss(0, 0.25) * (rng.random() < 0.7), 8 ** rng.random()
            image = hide(image, obstacle, span, y + height / 2, lean, soft)
        pyramid = Pyramid(self._recorded(image, rng.uniform(0.55, 1))[:, columns])
        start_view = jitter(rng, vehicle.corners - (columns.start or 0, 0), 0.05)
        if not (found := verify(pyramid, self._engine.finder.verifier, [start_view])):
            return None
        if is_hidden:
            (reading,) = read_views(pyramid, self._engine.reader, [first_view(found[0].corners)])
            text = fold(max(reading, key=reading.__getitem__))
            if not is_part(text, fold(vehicle.text), least=2):
                return None
        return pyramid.cut(found[0].corners, COVER_FRAMING)[0], is_hidden


class _SurroundingsSamples(_Samples):
    _SIZE, _WIDTH_PX = (208, 144), 64

    def __init__(self, corpus: Corpus, seed: int) -> None:
        super().__init__(corpus, seed)
        self._dies = all_dies(self.rng)[::4] + free_dies(self.rng)
        self._decoys = [pair for scene in corpus.scenes for pair in self._false_finds(scene)]

    def _false_finds(self, scene: Scene) -> list[tuple[Grey, np.ndarray]]:
        """What the verifier half takes for plates. Those that read well may be unboxed ones."""
        pyramid, finder = Pyramid(scene.image), self._engine.finder
        boxes = finder.everywhere(pyramid).proposed[:-1]
        boxes = boxes[~intersection(boxes, scene.boxes).any(1)]
        finds = (finder.outline(pyramid, box_corners(*box), -2.5) for box in boxes)
        return [
            (scene.image, found.corners)
            for found in finds
            if found
            and (found.logit < 1.5 or not len(scene.boxes))
            and not intersection(bounding_box(found.corners)[None], scene.boxes).any()
        ]

    def attempt(self) -> Sample | None:
        rng = self.rng
        is_plate = rng.random() < 0.36
        image, corners = self._plate() if is_plate else self._other()
        x, y, width, height = bounding_box(corners).tolist()
        if rng.random() < 0.15:
            edge = x + width * rng.uniform(0.6, 1.3)
            span = (edge, 999) if rng.random() < 0.5 else (-999, 2 * x + width - edge)
            obstacle = surface(rng, self._vehicles.photos, self._SIZE)
            image = hide(image, obstacle, span, y, rng.gauss(0, 0.2), 2)
        image = self._recorded(255 - image if rng.random() < 0.04 else image, rng.uniform(0.5, 1))
        # The picture's edge is often near, and more often near a caption.
        gaps = [width * (rng.uniform(0.05, 0.8) if rng.random() < 0.15 else 9) for _ in range(4)]
        left, top = int(max(0, x - gaps[0])), int(max(0, y - gaps[1]))
        part = image[top : int(y + height + gaps[2]), left : int(x + width + gaps[3])]
        pyramid, view = Pyramid(part), jitter(rng, corners - (left, top), 0.05)
        # It will be asked only about what the verifier lets through.
        found = self._engine.finder.outline(pyramid, view, least=-1)
        if not found and rng.random() < 0.8:
            return None
        view = square_on(found.corners if found else view)
        return pyramid.cut(view, SURROUNDINGS_FRAMING)[0], is_plate

    def _plate(self) -> tuple[Grey, np.ndarray]:
        rng, kind = self.rng, self.rng.random()
        if kind < 0.01:  # the demo's cars are vehicles too
            lane = draw_lane([Visit(self._vehicles.faces.render().text, 0)], 1.2)[:, :, 1].copy()
            corners = box_corners(72, 65, 64, 14)
            return window(lane, np.array([480, 290]), 64 / 144, self._SIZE), corners
        pick = self._vehicles.own if rng.random() < 0.55 else self._vehicles.draw
        vehicle = pick(self._WIDTH_PX, self._SIZE)
        image, kept = vehicle.image, np.zeros(self._SIZE[::-1], np.float32)
        if kind < 0.11:  # under infrared light, little but the plate shows
            cv2.fillConvexPoly(kept, vehicle.corners.round().astype(np.int32), 1)
            if cv2.mean(image, kept.astype(np.uint8))[0] > 110:
                light = np.maximum(cv2.blur(kept, (3, 3)), rng.uniform(0, 0.25))
                image = (image * light).astype(np.uint8)
        elif kind < 0.21:  # a narrow vehicle, with the road around it
            x, y = (round(side * rng.uniform(0.1, 0.24)) for side in self._SIZE)
            image = self._vehicles.elsewhere(self._SIZE)
            image[y:-y, x:-x] = vehicle.image[y:-y, x:-x]
        return image, vehicle.corners

    def _other(self) -> tuple[Grey, np.ndarray]:
        rng, kind = self.rng, self.rng.random()
        middle = np.array(self._SIZE) / 2
        if kind < 0.3 and self._decoys:
            photo, corners = rng.choice(self._decoys)
            centre, zoom = corners.mean(0), self._WIDTH_PX / bounding_box(corners)[2]
            return window(photo, centre, zoom, self._SIZE), (corners - centre) * zoom + middle
        if kind < 0.34:  # a sign that looks just like a plate
            corners = optics.pose(rng, self._WIDTH_PX, 3) + middle.astype(np.float32)
            sign = self._vehicles.remount(
                Vehicle(self._vehicles.elsewhere(self._SIZE), corners, "")
            )
            return sign.image, sign.corners
        image = self._vehicles.elsewhere(self._SIZE)
        if kind < 0.48:  # a caption over a vehicle, or lettering on one
            image = self._vehicles.own(rng.uniform(50, 110), (3 * 208, 3 * 144)).image
            centre = np.array(
                [rng.uniform(150, 470), rng.choice([-1, 1]) * rng.uniform(60, 140) + 216]
            )
            image = window(image, centre, 1, self._SIZE)
        return image, write_sign(rng, self._dies, image, tuple(middle), 0.88 * self._WIDTH_PX)


class _CheckTask:
    name: str
    input_shape: tuple[int, int, int]
    _kind: type[_Samples]
    # New samples for each batch. Making them costs more than learning, so each is used again.
    _fresh: int

    def __init__(self, training: Corpus, validation: Corpus) -> None:
        self.network: nn.Module = Check(*self.input_shape[1:])
        self._training = training
        count = min(_VALIDATED, 20 * len(validation.scenes))
        self._validation = self._kind(validation, 0).draw(count)

    def reseed(self, seed: int) -> None:
        self._samples = self._kind(self._training, seed)
        self._recent = deque(self._samples.draw(2 * _BATCH), _RECENT)

    def loss(self) -> Tensor:
        rng = self._samples.rng
        self._recent += self._samples.draw(self._fresh)
        patches, truths = zip(*rng.choices(self._recent, k=_BATCH), strict=True)
        logits = self.network(as_batch([p[:, :: rng.choice([1, -1])] for p in patches]))[:, 0]
        return nn.functional.binary_cross_entropy_with_logits(logits, torch.tensor(truths).float())

    def validate(self) -> str:
        patches, truths = zip(*self._validation, strict=True)
        logits, truth = self.network(as_batch(list(patches)))[:, 0].numpy(), np.array(truths)
        shares = (
            f"above {least}: {np.mean(logits[truth] > least):.1%} of the true and "
            f"{np.mean(logits[~truth] > least):.1%} of the false"
            for least in (-3, -1.5, 0, 1.5, 3)
        )
        return f"held out, {'; '.join(shares)}"


class CoverTask(_CheckTask):
    name, input_shape = "cover", (1, COVER_FRAMING.height_px, COVER_FRAMING.width_px)
    _kind, _fresh = _CoverSamples, 32


class SurroundingsTask(_CheckTask):
    name = "surroundings"
    input_shape = 1, SURROUNDINGS_FRAMING.height_px, SURROUNDINGS_FRAMING.width_px
    _kind, _fresh = _SurroundingsSamples, 56
