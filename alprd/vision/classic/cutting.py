"""From a view of a plate to its pieces and their glyphs, by the chosen methods."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from alprd.vision.classic.binarise import BINARISERS
from alprd.vision.classic.clean import CLEANERS
from alprd.vision.classic.glyphs import glyph
from alprd.vision.classic.pieces import Piece, reject
from alprd.vision.classic.segment import SEGMENTERS, Rows, baseline
from alprd.vision.classic.straighten import CHARACTER_PX, View, slant, view
from alprd.vision.images import Grey
from alprd.vision.rectify import Pyramid

# In character heights: the room around a closer view, to the sides and above and below.
_ROOM = 1.6, 0.35


@dataclass(frozen=True)
class Cut:
    view: View
    inverted: bool  # the plate is light on dark
    cleaned: Grey  # always dark on light
    ink: Grey
    rows: Rows
    rejected: list[Piece]

    @property
    def pieces(self) -> list[Piece]:
        return [piece for row in self.rows for piece in row]

    def glyphs(self) -> np.ndarray:
        grey = ~self.view.grey if self.inverted else self.view.grey
        return np.array([glyph(grey, self.ink, piece) for piece in self.pieces])

    def outline(
        self, pieces: list[Piece], room: tuple[float, float], lean: float = 0
    ) -> np.ndarray:
        """Corners (4, 2) in the frame around some pieces, with `room` in character heights."""
        slope, _ = baseline(max(([p for p in row if p in pieces] for row in self.rows), key=len))
        height = median(piece.height for piece in pieces)
        left = min(piece.x for piece in pieces) - room[0] * height
        right = max(piece.x + piece.width for piece in pieces) + room[0] * height
        tops = [piece.y - slope * (piece.x + piece.width / 2) for piece in pieces]
        top = min(tops) - room[1] * height
        bottom = max(y + p.height for y, p in zip(tops, pieces, strict=True)) + room[1] * height
        shift = lean * (bottom - top) / 2
        corners = (
            (left - shift, top),
            (right - shift, top),
            (right + shift, bottom),
            (left + shift, bottom),
        )
        return self.view.to_frame(np.array([(x, y + slope * x) for x, y in corners]))

    def closer(self, pyramid: Pyramid, pieces: list[Piece], deskew: bool) -> View:
        """A view that is framed, sized and levelled by these characters themselves."""
        left, right = min(p.x for p in pieces), max(p.x + p.width for p in pieces)
        top, bottom = min(p.y for p in pieces), max(p.y + p.height for p in pieces)
        lean = slant(self.cleaned[top:bottom, left:right]) if deskew else 0
        zoom = len(self.ink) / math.dist(*self.view.corners[[0, 3]])
        zoom *= CHARACTER_PX / median(piece.height for piece in pieces)
        return view(pyramid, self.outline(pieces, _ROOM, lean), zoom)


def cut(plate: View, inverted: bool, steps: Mapping[str, str]) -> Cut:
    cleaned = CLEANERS[steps["clean"]](~plate.grey if inverted else plate.grey)
    ink = BINARISERS[steps["binarise"]](cleaned)
    found = SEGMENTERS[steps["segment"]](ink)
    rows = [reject(row, cleaned) for row in found]
    rejected = [p for row, kept in zip(found, rows, strict=True) for p in row if p not in kept]
    return Cut(plate, inverted, cleaned, ink, [row for row in rows if row], rejected)
