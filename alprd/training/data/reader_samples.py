"""Training patches for the reader: rendered plates, real crops, and things that are no plate."""

import itertools
import random
from collections import Counter

import cv2
import numpy as np

from alprd.training.data.corpus import Corpus
from alprd.training.data.shuffling import cut_up
from alprd.training.rendering import optics
from alprd.training.rendering.codecs import Codecs
from alprd.training.rendering.free_faces import FreeFaceRenderer
from alprd.training.rendering.typefaces import foreign_glyphs, free_dies
from alprd.vision.images import Grey
from alprd.vision.networks.network import Network
from alprd.vision.rectify import READER_FRAMING, UNIT_SQUARE, Framing, Pyramid

# More whole crops are learnt by heart; fewer leave the gap between rendered and real.
_REAL_SHARE, _SHUFFLED_SHARE = 0.3, 0.2
_BLANK_SHARE = 0.02
_NIGHT_SHARE, _VIDEO_SHARE, _GLARE_SHARE = 0.09, 0.2, 0.07
# A source counts as this power of its size, so that a large one does not drown the small ones.
_SOURCE_POWER = 0.62
_CANVAS = 168, 60

# A patch and its rows. One row stands for the whole text where its split into rows is unknown.
Sample = tuple[Grey, tuple[str, ...]]


class ReaderSamples:
    """With `system_typefaces` it letters plates in those too, which takes a while to prepare."""

    def __init__(
        self,
        corpus: Corpus,
        seed: int,
        system_typefaces: bool = False,
        framing: Framing = READER_FRAMING,
    ) -> None:
        rng = self._rng = random.Random(seed)
        self._framing, self._coarseness = framing, READER_FRAMING.box[2] / framing.box[2]
        self._scenes, self._crops, self._codecs = corpus.scenes, corpus.crops, Codecs(rng)
        dies, foreign = (free_dies(rng), foreign_glyphs()) if system_typefaces else ([], [])
        self._faces = FreeFaceRenderer(rng, [s.image for s in corpus.scenes], dies, foreign)
        sizes = Counter(crop.source if "/" in crop.name else "" for crop in corpus.crops)
        weights = [
            (sizes[crop.source] or sizes[""]) ** (_SOURCE_POWER - 1) / (4 if crop.is_bare else 1)
            for crop in corpus.crops
        ]
        self._crop_weights = list(itertools.accumulate(weights))
        reader = Network("reader")
        cut = [None if crop.is_bare else cut_up(crop, reader) for crop in corpus.crops]
        self._pieces = [pieces for pieces in cut if pieces]
        self._piece_weights = list(itertools.accumulate(itertools.compress(weights, cut)))

    def draw(self) -> Sample:
        rng = self._rng
        kind = rng.random()
        if kind < _REAL_SHARE:
            (crop,) = rng.choices(self._crops, cum_weights=self._crop_weights)
            return self.real(crop.image, crop.corners, crop.text)
        if kind < _REAL_SHARE + _SHUFFLED_SHARE and self._pieces:
            (pieces,) = rng.choices(self._pieces, cum_weights=self._piece_weights)
            return self.real(*pieces.shuffled(rng))
        if kind > 1 - _BLANK_SHARE:
            return cv2.resize(self._backdrop(), self._framing.size), ("", "")
        return self._rendered()

    def _recorded(self, image: Grey, sensor: tuple[int, int], harshness: float) -> Grey:
        """The reader's patch of `image`, from a photo, a frame of video or a night's stack."""
        rng = self._rng
        if rng.random() < _GLARE_SHARE:
            image = optics.glare(rng, image)
        kind = rng.random()
        if kind < _NIGHT_SHARE:
            sensor = max(sensor[0], 70), max(sensor[1], 22)
            seen = cv2.resize(image, sensor, interpolation=cv2.INTER_AREA)
            frames = self._codecs.compress(optics.darken(rng, seen, rng.choice([1, 2, 4])), 0.25)
            if len(frames) > 1:
                mean = cv2.resize(np.mean(frames, 0, np.float32), self._framing.size)
                return cv2.normalize(mean, np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
            seen = frames[0]
        elif kind < _NIGHT_SHARE + _VIDEO_SHARE:
            seen = optics.photograph(rng, image, sensor, 0.6 * harshness)
            (seen,) = self._codecs.compress([seen], min(1, sensor[0] / 80))
        else:
            seen = optics.photograph(rng, image, sensor, harshness)
        return cv2.resize(seen, self._framing.size)

    def _backdrop(self) -> Grey:
        """A piece of a real scene that shows no labelled plate."""
        rng = self._rng
        for _ in range(20):
            scene = rng.choice(self._scenes)
            rows, columns = scene.image.shape
            width = min(columns, rng.randint(40, 200))
            height = min(rows, width // 3)
            x, y = rng.randint(0, columns - width), rng.randint(0, rows - height)
            if not any(
                left < x + width and x < left + w and top < y + height and y < top + h
                for left, top, w, h in scene.boxes.tolist()
            ):
                return cv2.resize(scene.image[y : y + height, x : x + width], _CANVAS)
        return np.full(_CANVAS[::-1], rng.randrange(256), np.uint8)

    def _loosen(self, looseness: float) -> np.ndarray:
        """Where a plate's corners (4, 2) land in a unit patch when the verifier is a little off."""
        rng = self._rng
        points = (UNIT_SQUARE - 0.5) * READER_FRAMING.fill
        points *= rng.triangular(0.8, 1.07, 1.02), rng.triangular(0.72, 1.22, 1.02)
        shear = [[1, rng.gauss(0, 0.07 * looseness)], [rng.gauss(0, 0.025 * looseness), 1]]
        jitter = np.array([(rng.gauss(0, 0.007), rng.gauss(0, 0.02)) for _ in range(4)])
        points = points @ shear + jitter
        slack = max(0.01, 0.51 - np.ptp(points[:, 0]) / 2)
        points += rng.uniform(-slack, slack), rng.gauss(0, 0.035)
        return points * self._framing.fill / READER_FRAMING.fill + 0.5

    def _rendered(self) -> Sample:
        rng = self._rng
        face = self._faces.render()
        held, corners = optics.mount(rng, face.image, self._faces.small_print)
        canvas = self._backdrop()
        optics.paste(canvas, held, corners, self._loosen(rng.choice([1, 1, 1, 2.5])) * _CANVAS)
        aspect = face.image.shape[1] / face.image.shape[0]
        least = max(40, 5.2 * max(len(row) for row in face.rows), 11.5 * aspect)
        width = min(_CANVAS[0], round(least * 3.4 ** rng.random() ** 1.4))
        height = min(_CANVAS[1], round(width / aspect * rng.uniform(1, 1.3)))
        return self._recorded(canvas, (width, height), min(1, width / 90)), face.rows

    def real(self, image: Grey, corners: np.ndarray, text: str) -> Sample:
        rng = self._rng
        target = self._loosen(1) * self._framing.size
        back = cv2.getPerspectiveTransform(target.astype(np.float32), corners)
        view = cv2.perspectiveTransform(self._framing.corners[None], back)[0]
        patch, _ = Pyramid(image).cut(view, self._framing)
        sharp = image.shape[1] > 110
        if sharp and rng.random() < 0.25:  # thicker or thinner strokes
            changed = rng.choice([cv2.erode, cv2.dilate])(patch, np.ones((2, 2), np.uint8))
            patch = cv2.addWeighted(patch, 0.3, changed, 0.7, 0)
        if rng.random() < 0.12:
            patch = 255 - patch
        scale = rng.triangular(0.36, 1, 0.5) if sharp and rng.random() < 0.75 else 1
        # A tall plate keeps more rows at a given width than the patch has.
        tallness = min(1.4, max(1, 2.8 * image.shape[0] / image.shape[1]))
        shrink = scale * self._coarseness if scale < 1 else 1
        sensor = round(patch.shape[1] * shrink), round(patch.shape[0] * min(1, shrink * tallness))
        return self._recorded(patch, sensor, min(0.8, 1.3 * scale) if sharp else 0.4), (text,)
