"""Upright boxes as (x, y, width, height), and how much they overlap."""

import numpy as np


def bounding_box(corners: np.ndarray) -> np.ndarray:
    """(..., 4) boxes around (..., 4, 2) corners."""
    low = corners.min(-2)
    return np.concatenate([low, corners.max(-2) - low], -1)


def intersection(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, m) shared areas of (n, 4) and (m, 4) boxes."""
    a, b = first[:, None], second[None]
    far = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    sides = np.maximum(far - np.maximum(a[..., :2], b[..., :2]), 0)
    return sides[..., 0] * sides[..., 1]


def iou(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, m) intersection over union."""
    shared = intersection(first, second)
    return shared / np.maximum(_area(first)[:, None] + _area(second) - shared, 1e-6)


def containment(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, m) intersection over the smaller box."""
    smaller = np.minimum(_area(first)[:, None], _area(second))
    return intersection(first, second) / np.maximum(smaller, 1e-6)


def _area(boxes: np.ndarray) -> np.ndarray:
    return boxes[:, 2] * boxes[:, 3]
