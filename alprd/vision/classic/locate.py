"""Locating by whole-frame projections. Each method gives boxes (n, 4) and costs, best first."""

import cv2
import numpy as np

from alprd.vision.classic.peaks import peak_spans
from alprd.vision.images import Grey
from alprd_kernels.cpu import rank_filter, sobel_cells
from alprd_kernels.search import CELL_PX

_BAND_FOOT, _PLATE_FOOT = 0.55, 0.5
# Patil's weights for a band's height, its peak, its area and a plate's distance from 5 to 1.
_WEIGHTS, _ASPECT = np.array([0.15, 0.25, 0.4, 0.4]), 5
# The row projection across a plate, and as far again above and below: Jain's "ideal plate".
_IDEAL = np.array([0, 0, 0, 0.1, 0.7, 1, 1, 0.7, 0.1, 0, 0, 0])


def row_projection(edges: np.ndarray) -> np.ndarray:
    """Of vertical edges in cells. Squaring favours a dense cluster over a long fence."""
    dense = rank_filter(edges, 15, 1).astype(float)
    return np.sqrt((dense * dense).sum(1))


def bands(edges: np.ndarray, most: int) -> list[tuple[int, int]]:
    projection = row_projection(edges)
    # What all rows have in common says nothing of any.
    spans = peak_spans(projection - np.percentile(projection, 30), _BAND_FOOT, 3 * most)
    return [(top, bottom) for top, bottom in spans if bottom - top > 1][:most]


def clipping(luma: Grey) -> tuple[np.ndarray, np.ndarray]:
    """Patil: three bands, three plates in each, and a weighted cost."""
    edges = sobel_cells(luma)[0]
    projection, boxes, terms = row_projection(edges), [], []
    for top, bottom in bands(edges, 3):
        height, band = bottom - top, projection[top:bottom]
        columns = rank_filter(edges[top:bottom].sum(0, np.int32)[None], 2 * height + 1, 1)[0]
        for left, right in peak_spans(columns, _PLATE_FOOT, 3):
            boxes.append((left, top, right - left, height))
            aspect = (right - left) / height
            terms.append((height, 1 / band.max(), 1 / band.sum(), abs(aspect - _ASPECT) + 1e-6))
    # The paper adds pixels to reciprocals of edge sums. Each counts here as a share of its largest.
    costs = (terms / np.max(terms, 0)) @ _WEIGHTS if boxes else np.empty(0)
    return _best_first(np.array(boxes) * CELL_PX, costs)


def correlation(luma: Grey) -> tuple[np.ndarray, np.ndarray]:
    """Jain: four bands by their likeness to a plate's, and the blobs that morphology leaves."""
    edges = sobel_cells(luma)[0]
    projection, boxes, costs = row_projection(edges), [], []
    for top, bottom in bands(edges, 4):
        height = bottom - top
        places = np.linspace(top - height, bottom + height - 1, len(_IDEAL))
        profile = np.interp(places, np.arange(len(projection)), projection)
        likeness = abs(np.corrcoef(profile, _IDEAL)[0, 1]) if np.ptp(profile) else 0
        start, end = max(0, top - 1) * CELL_PX, (bottom + 1) * CELL_PX
        for rank, (x, y, width, rows) in enumerate(_blobs(luma[start:end])):
            boxes.append((x, start + y, width, rows))
            costs.append(1 - likeness + 0.1 * rank)
    return _best_first(np.array(boxes), np.array(costs))


def _blobs(band: Grey) -> list[list[int]]:
    def box(width: float, height: float) -> np.ndarray:
        return np.ones(
            (max(1, round(height * len(band))), max(1, round(width * len(band)))), np.uint8
        )

    even = cv2.createCLAHE(2.0, (8, 1)).apply(band)
    detail = cv2.morphologyEx(even, cv2.MORPH_TOPHAT, box(0.7, 0.7))
    bright = cv2.threshold(detail, 0, 255, cv2.THRESH_OTSU)[1]
    strokes = cv2.convertScaleAbs(cv2.Sobel(bright, cv2.CV_16S, 1, 0))
    solid = cv2.morphologyEx(cv2.dilate(strokes, box(0.6, 0.08)), cv2.MORPH_OPEN, box(1.2, 0.35))
    stats = cv2.connectedComponentsWithStats(cv2.erode(solid, box(0.4, 0.08)))[2][1:].tolist()
    shaped = [blob for blob in stats if 1.2 < blob[2] / blob[3] < 10]
    return [blob[:4] for blob in sorted(shaped, key=lambda blob: -blob[4])[:2]]


def _best_first(boxes: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(costs)
    return boxes.reshape(-1, 4)[order].astype(np.float32), costs[order]
