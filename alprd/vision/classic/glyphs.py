"""One character, cut out in the size that the classifiers take."""

import cv2
import numpy as np

from alprd.vision.classic.pieces import Piece
from alprd.vision.images import Grey

GLYPH_SIZE, MARGIN_PX = (24, 32), 2
# Narrower pieces get ground on both sides, or a 1 would be stretched into a block.
_LEAST_WIDTH = 0.45
GREY, INK = 0, 1


def glyph(grey: Grey, ink: Grey, piece: Piece) -> np.ndarray:
    """(2, 32, 24) uint8: the character in grey, with a little of what is around it, and its ink."""
    width, height = (side - 2 * MARGIN_PX for side in GLYPH_SIZE)
    across, down = max(piece.width, _LEAST_WIDTH * piece.height) / width, piece.height / height
    left = piece.x + piece.width / 2 - across * (GLYPH_SIZE[0] - 1) / 2 - 0.5
    matrix = np.array([[across, 0, left], [0, down, piece.y - down * (MARGIN_PX - 0.5) - 0.5]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    shaded = cv2.warpAffine(grey, matrix, GLYPH_SIZE, None, flags, cv2.BORDER_REPLICATE)
    matrix[:, 2] -= piece.x, piece.y
    alone = cv2.warpAffine(ink[piece.window], matrix, GLYPH_SIZE, None, flags)
    return np.array([shaded, cv2.threshold(alone, 127, 255, cv2.THRESH_BINARY)[1]])
