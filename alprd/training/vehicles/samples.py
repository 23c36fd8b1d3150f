"""Training squares for the vehicle network, as varied as cameras are."""

import itertools
import math
import random
from collections import Counter

import cv2
import numpy as np

from alprd.training.vehicles.examples import HIDDEN, Example
from alprd.vision.rectify import box_corners
from alprd.vision.vehicles import views

_KIND_SHARES = {"plate": 0.6, "vehicle": 0.2, "crop": 0.05, "person": 0.06, "road": 0.09}
# A rare type or colour counts as this power of its number, so that cars do not drown the rest.
_RARITY = 0.45
# In degrees: the hues of paint, and those that a car may be repainted in.
_HUES = {"red": 355, "blue": 215, "yellow": 48, "green": 130, "orange": 22}
_NEW_HUES = {"red": (348, 364), "blue": (200, 230), "green": (85, 155)}
_BRIGHT_HUES = {"yellow": (45, 58), "orange": (18, 30)}
_REPAINTED_SHARE, _GREY_SHARE = 0.3, 0.08

# A square, its possible types ("none" for no vehicle), and its colour. Each is empty if unknown.
Sample = tuple[np.ndarray, str, str]


def plain_square(example: Example) -> np.ndarray:
    return views.cut(example.image, _view(example))


def _view(example: Example) -> views.View:
    if example.kind == "plate":
        return views.around_plate(box_corners(*example.box))
    rows, columns, _ = example.image.shape
    return views.around_box(*example.box) if example.box else views.View(0, 0, columns, rows)


class Samples:
    def __init__(self, examples: list[Example], seed: int) -> None:
        self._rng, self._noise = random.Random(seed), np.random.default_rng(seed)
        self._examples = examples
        types = Counter((e.kind, e.type) for e in examples)
        colours = Counter(e.colour for e in examples)
        weights = [
            types[e.kind, e.type] ** -_RARITY
            * (0.4 if e.colour == HIDDEN else 1)
            * (colours[e.colour] / colours["white"]) ** (-0.2 * bool(e.colour))
            for e in examples
        ]
        totals: Counter[str] = Counter()
        for example, weight in zip(examples, weights, strict=True):
            totals[example.kind] += weight
        self._weights = list(
            itertools.accumulate(
                weight * _KIND_SHARES[e.kind] / totals[e.kind]
                for e, weight in zip(examples, weights, strict=True)
            )
        )

    def draw(self) -> Sample:
        rng = self._rng
        (example,) = rng.choices(self._examples, cum_weights=self._weights)
        image, view = example.image, self._loosened(example)
        source, target = view.place((image.shape[1], len(image)))
        part, colour = views.fitted(image[source], target), example.colour
        if example.kind == "road":
            part = self._disturbed(part)
        if colour in _HUES and rng.random() < _REPAINTED_SHARE:
            part, colour = self._repainted(part, colour)
        part = self._recorded(part, is_small=example.kind != "plate" and rng.random() < 0.5)
        if rng.random() < _GREY_SHARE:
            part, colour = cv2.cvtColor(part, cv2.COLOR_BGR2GRAY), ""
        if example.kind == "plate" and rng.random() < 0.3:
            part = self._cropped(part)
        square = views.squared(part, target)
        return square[:, :: rng.choice([1, -1])], example.type, colour

    def _loosened(self, example: Example) -> views.View:
        rng, view = self._rng, _view(example)
        if example.kind == "plate":
            # An outline is tighter than the upright box that a label gives.
            side = view.width * rng.uniform(0.72, 1.2)
            x = view.x + view.width / 2 + side * rng.gauss(0, 0.02)
            y = view.y + 0.75 * view.height + side * rng.gauss(0, 0.02)
            return views.View(x - side / 2, y - 0.75 * side, side, side)
        # What moves is the vehicle with its shadow, or only a part of it.
        most = 0.35 if example.kind == "vehicle" else 0.1
        left, top, right, bottom = (rng.triangular(-0.2, most, 0) for _ in range(4))
        x, y = view.x - left * view.width, view.y - top * view.height
        return views.View(x, y, view.width * (1 + left + right), view.height * (1 + top + bottom))

    def _cropped(self, part: np.ndarray) -> np.ndarray:
        """As by a camera that is zoomed in, or aimed low."""
        rng, (rows, columns), part = self._rng, part.shape[:2], part.copy()
        part[: round(rows * rng.uniform(0, 0.45))] = views.BLANK
        part[:, : round(columns * rng.uniform(0, 0.3))] = views.BLANK
        return part

    def _repainted(self, part: np.ndarray, colour: str) -> tuple[np.ndarray, str]:
        hues = _NEW_HUES | (_BRIGHT_HUES if colour in _BRIGHT_HUES else {})
        new = self._rng.choice(sorted(hues))
        hsv = cv2.cvtColor(part, cv2.COLOR_BGR2HSV)
        off = (2 * hsv[..., 0].astype(int) - _HUES[colour] + 180) % 360 - 180
        paint = (abs(off) < (60 if colour == "green" else 35)) & (hsv[..., 1] > 25)
        hsv[..., 0][paint] = (self._rng.uniform(*hues[new]) + off[paint] / 3) % 360 // 2
        return cv2.cvtColor(hsv, cv2.COLOR_HSV2BGR), new

    def _disturbed(self, part: np.ndarray) -> np.ndarray:
        """An empty road with a shadow, a headlight's beam, rain or a barrier's arm."""
        rng, (rows, columns) = self._rng, part.shape[:2]
        kind, layer = (
            rng.choice(["plain", "shadow", "beam", "rain", "arm", "arm"]),
            np.zeros_like(part),
        )
        middle = columns // 2, rows // 2
        if kind in ("shadow", "beam"):
            axes = round(columns * rng.uniform(0.25, 0.5)), round(rows * rng.uniform(0.25, 0.5))
            if rng.random() < 0.5:
                cv2.ellipse(layer, middle, axes, rng.gauss(0, 20), 0, 360, (255,) * 3, -1)
            else:
                points = self._noise.uniform(0.05, 0.95, (8, 2)) * (columns, rows)
                cv2.fillPoly(layer, [cv2.convexHull(points.astype(np.int32))], (255,) * 3)
            share = cv2.GaussianBlur(layer, (0, 0), rng.uniform(0.5, 5)) / np.float32(255)
            if kind == "shadow":
                return (part * (1 - share * rng.uniform(0.3, 0.75))).astype(np.uint8)
            lit = part * (0.25 + share * rng.uniform(0.6, 2)) + share * rng.uniform(0, 90)
            return lit.clip(0, 255).astype(np.uint8)
        if kind == "rain":
            slant = rng.gauss(0, 6)
            for x, y in (self._noise.random((rng.randint(3, 60), 2)) * (columns, rows)).tolist():
                end = round(x + slant), round(y + rng.uniform(5, 25))
                cv2.line(layer, (round(x), round(y)), end, (90,) * 3, rng.randint(1, 2))
            return cv2.add(part, cv2.blur(layer, (3, 3)))
        part = part.copy()
        if kind == "arm":
            foot, tip = (0.05, rng.uniform(0.5, 1)), (0.95, rng.uniform(0, 0.5))
            points = (
                (np.linspace(foot, tip, rng.randint(3, 10)) * (columns, rows)).astype(int).tolist()
            )
            paints = (235, 235, 235), rng.choice([(30, 30, 200), (20, 200, 230), (30, 30, 30)])
            width = rng.randint(1, 8)
            for i, (start, end) in enumerate(itertools.pairwise(points)):
                cv2.line(part, start, end, paints[i % 2], width, cv2.LINE_AA)
        return part

    def _recorded(self, part: np.ndarray, is_small: bool) -> np.ndarray:
        rng, (rows, columns) = self._rng, part.shape[:2]
        if rng.random() < 0.3:
            turn = cv2.getRotationMatrix2D((columns / 2, 0.7 * rows), rng.gauss(0, 6), 1)
            part = cv2.warpAffine(part, turn, (columns, rows), borderMode=cv2.BORDER_REFLECT)
        # Exposure varies only a little, since it is what tells white from grey and grey from black.
        gains = math.exp(rng.gauss(0, 0.08)) * np.exp(self._noise.normal(0, 0.025, 3))
        haze, vividness = rng.choice([0, 0, rng.uniform(0, 0.15)]), rng.uniform(0.7, 1.2)
        mix = vividness * np.eye(3) + (1 - vividness) * np.array([0.114, 0.587, 0.299])
        matrix = np.column_stack([mix * gains[:, None] * (1 - haze), [haze * 150] * 3])
        part = cv2.transform(part, matrix)
        if is_small or rng.random() < 0.25:
            scale = rng.uniform(0.25, 0.7) if is_small else rng.uniform(0.7, 1)
            size = max(2, round(columns * scale)), max(2, round(rows * scale))
            small = cv2.resize(part, size, interpolation=cv2.INTER_AREA)
            _, jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(40, 95)])
            part = cv2.resize(np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR)), (columns, rows))
        return part
