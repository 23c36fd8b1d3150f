"""Finding plate candidates by Sobel, rank filters, and band and plate clipping."""

import itertools

import numpy as np

from alprd.vision.boxes import iou, suppress
from alprd.vision.network import Network
from alprd.vision.rectify import Pyramid
from alprd_kernels import cpu as kernels
from alprd_kernels.reference import CELL_PX

# Rank-filter windows in cells: two per pyramid level cover an octave of plate sizes.
_WINDOWS = (11, 3), (15, 5)
_PEAK_REACH = 3
# Edge strength per cell over the neighbouring bands. Lower finds darker plates, and more noise.
_LEAST_CONTRAST = 40
# Per window and level, for a megapixel or less. More only adds foliage and gravel.
_MOST_PEAKS = 120
RANKER_GRID = 14, 8


def clip_candidates(pyramid: Pyramid) -> tuple[np.ndarray, np.ndarray]:
    """Boxes (n, 4) in frame pixels, and the Sobel cells around each (n, 3, height, width)."""
    boxes = [np.empty((0, 4), np.int32)]
    samples = [np.empty((0, 3, *RANKER_GRID[::-1]), np.int32)]
    for level in itertools.count():
        luma = pyramid.level(level)
        if luma.shape[0] < 3 * CELL_PX or luma.shape[1] < 8 * CELL_PX:
            break
        cells = kernels.sobel_cells(luma)
        most = round(_MOST_PEAKS * max(1, luma.size / 1e6))
        for width, height in _WINDOWS:
            density = kernels.rank_filter(cells[0], width, height)
            least = _LEAST_CONTRAST * width * height
            peaks = kernels.band_peaks(density, height, _PEAK_REACH, least)
            peaks = peaks[np.argsort(-peaks[:, 2], kind="stable")[:most]]
            clipped = kernels.clip_plates(cells[0], peaks, width, height)
            boxes.append(clipped * (CELL_PX << level))
            samples.append(kernels.sample_cells(cells, clipped, *RANKER_GRID))
    return np.concatenate(boxes).astype(np.float32), np.concatenate(samples).astype(np.float32)


def locate(pyramid: Pyramid, ranker: Network, most: int) -> np.ndarray:
    """The likeliest candidate boxes (n, 4), best first, without near copies."""
    boxes, samples = clip_candidates(pyramid)
    if not len(boxes):
        return boxes
    best = boxes[np.argsort(-ranker(samples))[: 2 * most]]
    return best[suppress(iou(best, best), 0.6)[:most]]
