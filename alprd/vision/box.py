"""One upright box in plain floats. For a handful of boxes, NumPy's calls cost far more."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        lefts, tops, rights, feet = zip(*((b.x, b.y, b.right, b.foot) for b in boxes), strict=True)
        return cls(min(lefts), min(tops), max(rights) - min(lefts), max(feet) - min(tops))

    @classmethod
    def of(cls, corners: np.ndarray) -> "Box":
        """The one around corners (4, 2)."""
        xs, ys = corners.T.tolist()
        left, top = min(xs), min(ys)
        return cls(left, top, max(xs) - left, max(ys) - top)

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def foot(self) -> float:
        return self.y + self.height

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def size(self) -> float:
        return math.sqrt(self.width * self.height)

    def way_to(self, other: "Box") -> tuple[float, float]:
        """From its middle to the other's."""
        across = other.x - self.x + (other.width - self.width) / 2
        return across, other.y - self.y + (other.height - self.height) / 2

    def scaled(self, scale: float) -> "Box":
        x, y, width, height = self
        return Box(x * scale, y * scale, width * scale, height * scale)

    def padded(self, margin: float) -> "Box":
        x, y, width, height = self
        return Box(x - margin, y - margin, width + 2 * margin, height + 2 * margin)

    def grown(self, share: float) -> "Box":
        """With a margin of that share of its size."""
        return self.padded(share * self.size)

    def holds(self, point: tuple[float, float]) -> bool:
        return self.x < point[0] < self.right and self.y < point[1] < self.foot

    def shared(self, other: "Box") -> float:
        """The area of both."""
        (x, y, width, height), (left, top, across, down) = self, other
        if x >= left + across or left >= x + width or y >= top + down or top >= y + height:
            return 0
        overlap = min(x + width, left + across) - max(x, left)
        return overlap * (min(y + height, top + down) - max(y, top))

    def containment(self, other: "Box") -> float:
        """The shared area, over the smaller box's."""
        return (shared := self.shared(other)) and shared / min(self.area, other.area)

    def iou(self, other: "Box") -> float:
        return (shared := self.shared(other)) and shared / (self.area + other.area - shared)
