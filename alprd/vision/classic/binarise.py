"""Parting dark ink from a light ground. Each method gives 255 for ink and 0 for the rest."""

from collections.abc import Callable

import cv2
import numpy as np

from alprd.vision.classic.pieces import components, line_up
from alprd.vision.images import Grey
from alprd_kernels.thresholds import canny_blocks, edge_windows, kirsch

WINDOW_PX = 40
# The share of the pixels that count as edges (Satish), and as ink (Angara).
_EDGE_SHARE, _INK_SHARE = 0.1, 0.33
_SAUVOLA_BIAS, _SAUVOLA_WINDOW = 0.34, (41, 11)
_CANNY_BLOCK = 10, 5


def _at_most(grey: Grey, level: float) -> Grey:
    return cv2.threshold(grey, level, 255, cv2.THRESH_BINARY_INV)[1]


def _level_of_share(values: np.ndarray, share: float) -> int:
    counts = np.bincount(values[::2, ::2].ravel()).cumsum()
    return int(np.searchsorted(counts, share * counts[-1]))


def _middle(grey: Grey) -> Grey:
    """Without the margins, which are mostly holder and car."""
    down, across = len(grey) // 5, grey.shape[1] // 6
    return grey[down : len(grey) - down, across : grey.shape[1] - across]


def otsu(grey: Grey) -> Grey:
    return _at_most(grey, cv2.threshold(_middle(grey), 0, 255, cv2.THRESH_OTSU)[0])


def local_otsu(grey: Grey) -> Grey:
    ink = np.empty_like(grey)
    for top in range(0, grey.shape[0], WINDOW_PX):
        for left in range(0, grey.shape[1], WINDOW_PX):
            window = np.s_[top : top + WINDOW_PX, left : left + WINDOW_PX]
            ink[window] = cv2.threshold(
                grey[window], 0, 255, cv2.THRESH_OTSU | cv2.THRESH_BINARY_INV
            )[1]
    return ink


def _strong_edges(grey: Grey) -> np.ndarray:
    strength = kirsch(grey)
    return (strength > _level_of_share(strength, 1 - _EDGE_SHARE)).view(np.uint8)


def edge(grey: Grey) -> Grey:
    return edge_windows(grey, _strong_edges(grey), max(grey.shape))


def local_edge(grey: Grey) -> Grey:
    return edge_windows(grey, _strong_edges(grey), WINDOW_PX)


def share(grey: Grey) -> Grey:
    return _at_most(grey, _level_of_share(_middle(grey), _INK_SHARE))


def sauvola(grey: Grey) -> Grey:
    mean = cv2.boxFilter(grey, cv2.CV_32F, _SAUVOLA_WINDOW)
    spread = cv2.sqrt(abs(cv2.sqrBoxFilter(grey, cv2.CV_32F, _SAUVOLA_WINDOW) - mean * mean))
    # The thesis prints s / (R - 1), and means Sauvola's s / R - 1.
    level = mean * (1 + _SAUVOLA_BIAS * (spread / (spread.max() + 1e-3) - 1))
    return (grey < level).view(np.uint8) * np.uint8(255)


def canny_block(grey: Grey) -> Grey:
    high = 2 * float(cv2.meanStdDev(_middle(grey))[1].item()) + 10
    edges = cv2.Canny(cv2.GaussianBlur(grey, (3, 3), 0), high / 2, high)
    return canny_blocks(grey, edges, *_CANNY_BLOCK)


def _five(grey: Grey) -> list[Grey]:
    """Angara's four, and their median. Where they tie, a pixel is ground."""
    four = [method(grey) for method in (share, sauvola, otsu, canny_block)]
    votes = sum((ink & 1 for ink in four[1:]), four[0] & 1)
    return [*four, cv2.threshold(votes, 2, 255, cv2.THRESH_BINARY)[1]]


def hybrid(grey: Grey) -> Grey:
    """The one of the five that shows the most characters in a line, and then the fullest ones."""

    def merit(ink: Grey) -> tuple[int, int]:
        line = line_up(components(ink), len(ink))
        return len(line), sum(piece.area for piece in line)

    return max(_five(grey), key=merit)


BINARISERS: dict[str, Callable[[Grey], Grey]] = {
    "otsu": otsu,
    "local_otsu": local_otsu,
    "edge": edge,
    "local_edge": local_edge,
    "share": share,
    "sauvola": sauvola,
    "canny_block": canny_block,
    "median": lambda grey: _five(grey)[-1],
    "hybrid": hybrid,
}
