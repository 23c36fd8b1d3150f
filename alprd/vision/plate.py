"""What the recogniser finds."""

import math
from dataclasses import dataclass

Point = tuple[int, int]


@dataclass(frozen=True)
class Candidate:
    text: str
    confidence: float


@dataclass(frozen=True)
class Plate:
    """A plate as read.

    `text` is upper case, without separators. `confidence` estimates the chance that all of it is
    right, with O and 0 taken as one. `corners` are pixels, clockwise from the plate's top left.
    `region` is a lower-case ISO 3166 code, or None when unsure. `candidates` are best first.
    """

    text: str
    confidence: float
    corners: tuple[Point, ...]
    region: str | None
    candidates: tuple[Candidate, ...]


def whole_pixels(points: list[list[float]]) -> tuple[Point, ...]:
    return tuple((round(x), round(y)) for x, y in points)


def centre(plate: Plate) -> tuple[float, float]:
    return sum(x for x, _ in plate.corners) / 4, sum(y for _, y in plate.corners) / 4


def width_px(plate: Plate) -> float:
    return max(1.0, math.dist(*plate.corners[:2]))
