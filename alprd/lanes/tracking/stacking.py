"""Averaging a plate's patches, which takes out noise that no single frame can be read through."""

from dataclasses import dataclass

import cv2
import numpy as np

from alprd.lanes.tracking.sighting import PATCH_FRAMING, Sighting
from alprd.vision.images import Grey
from alprd_kernels.search import Kernels

MOST_PATCHES = 32
_LEAST_PATCHES = 3
# A plate that is narrower than this share of the widest adds more blur than it takes noise.
_LEAST_SCALE = 0.7
_KEPT_SHARE = 0.9
_ROUNDS = 3


@dataclass(frozen=True)
class Stack:
    patch: Grey  # in `PATCH_FRAMING`, with its contrast stretched
    count: int
    width_px: float  # of the plates in it


class Patches:
    """The best patches of one plate."""

    def __init__(self) -> None:
        self._kept: list[tuple[float, float, Grey]] = []  # quality, the plate's width, the patch
        self._added = self._stacked = 0

    def add(self, sighting: Sighting) -> None:
        if sighting.patch is not None:
            self._keep([(sighting.quality, sighting.width_px, sighting.patch)])

    def absorb(self, other: "Patches") -> None:
        self._keep(other._kept)

    def _keep(self, more: list[tuple[float, float, Grey]]) -> None:
        self._added += len(more)
        self._kept = sorted(more + self._kept, key=lambda kept: -kept[0])[:MOST_PATCHES]

    def is_due(self, last_chance: bool) -> bool:
        """Noise falls with the root of the count, so a new stack waits until that has doubled."""
        news = 1 if last_chance else min(max(self._stacked, _LEAST_PATCHES + 1), MOST_PATCHES // 2)
        return self._added >= max(self._stacked + news, _LEAST_PATCHES)

    def stack(self, kernels: Kernels) -> Stack | None:
        self._stacked = self._added
        widths = sorted(width for _, width, _ in self._kept)
        least_px = _LEAST_SCALE * widths[-_LEAST_PATCHES]
        patches = [patch for _, width, patch in self._kept if width >= least_px]
        if not (stacked := stack(patches, kernels)):
            return None
        return Stack(*stacked, float(np.median(widths[-len(patches) :])))


def stack(patches: list[Grey], kernels: Kernels) -> tuple[Grey, int] | None:
    """The mean of those that fit best once aligned, and their count."""
    halves = np.array([cv2.pyrDown(patch.astype(np.float32)) for patch in patches])
    quarters = np.array([cv2.pyrDown(half) for half in halves])
    # Outlines are off by more than a stroke's width, so the plate's shape is aligned first. In the
    # dark each patch is too noisy to be the template, so the mean is, and it sharpens each time.
    moves = np.zeros((len(patches), 2, 3))
    for level, scale in ((quarters, 2), (quarters, 2), (halves, 1), (halves, 1)):
        start = moves / scale
        moves, likenesses = kernels.align(_mean(level, start), level, start, _ROUNDS)
        moves = scale * (moves - np.median(moves, 0))
    best = np.argsort(-likenesses)[: round(_KEPT_SHARE * len(patches))]
    mean = _mean(np.array(patches)[best].astype(np.float32), 2 * moves[best])
    x, y, width, height = map(round, PATCH_FRAMING.box)
    low, high, _, _ = cv2.minMaxLoc(mean[y : y + height, x : x + width])
    if high - low < 1:
        return None
    return ((mean - low) * (255 / (high - low))).clip(0, 255).astype(np.uint8), len(best)


def _mean(patches: np.ndarray, moves: np.ndarray) -> np.ndarray:
    _, rows, columns = patches.shape
    to_unit = np.array([[2 / (columns - 1), 0, -1], [0, 2 / (rows - 1), -1], [0, 0, 1]])
    flags, total = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, np.zeros((rows, columns), np.float32)
    for patch, matrix in zip(patches, np.eye(2, 3) + moves @ to_unit, strict=True):
        total += cv2.warpAffine(patch, matrix, (columns, rows), None, flags, cv2.BORDER_REPLICATE)
    return total / len(patches)
