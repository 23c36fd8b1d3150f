"""What the recogniser finds."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from alprd.vehicle import Vehicle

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
    `vehicle` is None unless it was asked for.
    """

    text: str
    confidence: float
    corners: tuple[Point, ...]
    region: str | None
    candidates: tuple[Candidate, ...]
    vehicle: Vehicle | None = None


def as_record(plate: Plate) -> dict[str, Any]:
    """For JSON. It has `vehicle` only where that was asked for."""
    return {name: value for name, value in asdict(plate).items() if name != "vehicle" or value}


def whole_pixels(points: list[list[float]]) -> tuple[Point, ...]:
    return tuple((round(x), round(y)) for x, y in points)


def centre(plate: Plate) -> tuple[float, float]:
    return sum(x for x, _ in plate.corners) / 4, sum(y for _, y in plate.corners) / 4


def width_px(plate: Plate) -> float:
    return max(1.0, math.dist(*plate.corners[:2]))
