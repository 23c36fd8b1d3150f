"""Interlaced video, whose two fields show a moving plate in two places."""

import cv2
import numpy as np

from alprd.vision.images import Grey
from alprd_kernels.combing import combed_counts

# A combed pixel's rows alternate by this many levels, and by this many times the picture's grain.
# Less would take noise for combing, and more would miss dim plates.
_LEAST_LEVELS, _LEAST_GRAINS = 14.0, 2.5
# Of a cell's 32 samples, this many must be combed.
_LEAST_SAMPLES = 2


def one_field(luma: Grey) -> Grey:
    """At the full height."""
    return cv2.resize(luma[::2], luma.shape[::-1])


def without_combing(luma: Grey) -> Grey:
    """For video that is not marked as interlaced, as from an analogue camera's encoder.

    Only the combed parts lose a field, so a grille that looks combed costs no plate its detail.
    """
    cells = combed_counts(luma, _LEAST_LEVELS, _LEAST_GRAINS) >= _LEAST_SAMPLES
    if not cells.any():
        return luma
    around = cv2.dilate(cells.view(np.uint8), np.ones((3, 3), np.uint8))
    mended = luma.copy()
    above, between, below = luma[:-2:2], mended[1:-1:2], luma[2::2]
    mask = cv2.resize(around, between.shape[::-1], interpolation=cv2.INTER_NEAREST)
    np.copyto(between, cv2.addWeighted(above, 0.5, below, 0.5, 0), where=mask > 0)
    return mended
