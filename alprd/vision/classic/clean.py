"""Cleaning a straightened plate before it is binarised (Angara)."""

from collections.abc import Callable

import cv2

from alprd.vision.images import Grey
from alprd_kernels.thresholds import diffuse

# More rounds or a higher edge remove more noise, and then thin strokes too.
_ROUNDS, _EDGE = 3, 8.0


def diffusion(plate: Grey) -> Grey:
    return diffuse(plate, _ROUNDS, _EDGE)


def clahe(plate: Grey) -> Grey:
    tiles = max(1, plate.shape[1] // 48), max(1, plate.shape[0] // 48)
    return cv2.createCLAHE(2.0, tiles).apply(plate)


CLEANERS: dict[str, Callable[[Grey], Grey]] = {
    "none": lambda plate: plate,
    "diffusion": diffusion,
    "clahe": clahe,
    "both": lambda plate: clahe(diffusion(plate)),
}
