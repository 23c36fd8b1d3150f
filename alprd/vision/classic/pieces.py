"""Connected pieces of ink, and which of them could be a row of characters."""

from dataclasses import dataclass
from statistics import median

import cv2
import numpy as np

from alprd.vision.images import Grey

# A character's height as a share of the straightened plate's, and its width over its height.
_HEIGHTS, _WIDEST = (0.2, 0.95), 1.15
# In character heights: how far neighbours may differ in height or level, and lie apart.
_UNEVEN, _FARTHEST = 0.24, 1.7
# By these shares of the row's contrast, a character's ground and ink may differ from the rest.
_GROUND_OFF, _LEAST_CONTRAST = 0.6, 0.45


@dataclass(frozen=True)
class Piece:
    x: int
    y: int
    width: int
    height: int
    area: int

    @property
    def window(self) -> tuple[slice, slice]:
        return np.s_[self.y : self.y + self.height, self.x : self.x + self.width]


def components(ink: Grey, x: int = 0, y: int = 0, least_px: int = 8) -> list[Piece]:
    """From left to right, without specks. `x` and `y` say where `ink` lies in the plate."""
    if not ink.size:
        return []
    stats = cv2.connectedComponentsWithStats(ink, connectivity=4)[2][1:]
    tall = stats[stats[:, cv2.CC_STAT_HEIGHT] >= least_px] + np.array([x, y, 0, 0, 0])
    return [Piece(*row) for row in sorted(tall.tolist())]


def line_up(pieces: list[Piece], plate_height: int) -> list[Piece]:
    """The best chain of like neighbours. A serial is taller than a legend, and so outweighs it."""
    low, high = (share * plate_height for share in _HEIGHTS)
    chains: list[list[Piece]] = []
    for piece in pieces:
        if low <= piece.height <= high and piece.width <= _WIDEST * piece.height:
            ends = [chain for chain in chains if _follows(chain[-1], piece)]
            chains.append([*max(ends, key=_weight, default=[]), piece])
    return max(chains, key=_weight, default=[])


def _weight(chain: list[Piece]) -> float:
    return sum(piece.height**2 * min(1, 0.4 + 2 * piece.width / piece.height) for piece in chain)


def _follows(first: Piece, second: Piece) -> bool:
    slack, gap = _UNEVEN * first.height, second.x - first.x - first.width
    level = abs(first.y + first.height - second.y - second.height) <= slack
    near = -0.15 * first.height <= gap <= _FARTHEST * first.height
    return level and near and abs(first.height - second.height) <= slack


def reject(row: list[Piece], grey: Grey) -> list[Piece]:
    """Keeps those that are like the rest in size, brightness and contrast (Patil)."""
    if not row:
        return row
    height = median(piece.height for piece in row)
    # Some plates set their letters or their district's code a quarter smaller.
    row = [p for p in row if 0.66 <= p.height / height <= 1.35 and 0.06 <= p.width / height <= 1.3]
    if not row:
        return row
    shades = [
        cv2.minMaxLoc(grey[p.y : p.y + p.height, max(0, p.x - 3) : p.x + p.width + 3])[:2]
        for p in row
    ]
    ground = median(light for _, light in shades)
    contrast = median(light - dark for dark, light in shades)
    return [
        piece
        for piece, (dark, light) in zip(row, shades, strict=True)
        if light - dark >= _LEAST_CONTRAST * contrast and ground - light <= _GROUND_OFF * contrast
    ]
