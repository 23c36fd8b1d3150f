"""What one frame shows of one plate."""

import functools
import math
from dataclasses import dataclass

import cv2
import numpy as np

from alprd.lanes.sources.frame import Frame
from alprd.vision.engine import LEAST_CONFIDENCE
from alprd.vision.images import Grey
from alprd.vision.plate import Plate
from alprd.vision.rectify import Framing, Pyramid, parallelogram
from alprd_kernels.patches import best_correlation

# About the reader's scale, with margins in which a patch can be moved into line.
PATCH_FRAMING = Framing(144, 56, (0.78, 0.68))
# The lettering within a halved patch, and its left and right ends: x, y, width and height.
_LETTERING = 11, 7, 50, 14
_ENDS = (6, 7, 24, 14), (42, 7, 24, 14)
_SLACK_PX = 4


@dataclass(frozen=True, eq=False)
class Sighting:
    time_s: float
    corners: np.ndarray  # (4, 2) float32, in the frame's pixels
    plate: Plate | None = None  # as read, however unsurely
    patch: Grey | None = None  # in `PATCH_FRAMING`
    logit: float = 4.0  # the finder's, for a plate
    on_vehicle: float | None = None  # a logit; None where it was not asked
    frame: Frame | None = None
    is_prompted: bool = False  # by a trigger or an upload

    @functools.cached_property
    def width_px(self) -> float:
        return max(1.0, math.dist(*self.corners[:2].tolist()))

    @functools.cached_property
    def centre(self) -> tuple[float, float]:
        xs, ys = zip(*self.corners.tolist(), strict=True)
        return sum(xs) / 4, sum(ys) / 4

    @property
    def confidence(self) -> float:
        return self.plate.confidence if self.plate else 0

    @property
    def text(self) -> str:
        """Empty where it is illegible."""
        return self.plate.text if self.plate and self.confidence >= LEAST_CONFIDENCE else ""

    @property
    def quality(self) -> float:
        """Among illegible sightings, the larger and more plate-like is the better."""
        return (self.confidence + 0.02 * (1 + min(max(self.logit, 0), 5))) * math.sqrt(
            self.width_px
        )


def cut_patch(pyramid: Pyramid, corners: np.ndarray) -> Grey:
    """Without perspective, which is mostly the outline's own error, and no alignment undoes."""
    return pyramid.cut(parallelogram(corners), PATCH_FRAMING)[0]


def likeness(first: Grey | None, second: Grey | None) -> float:
    """The correlation of two patches' lettering: about 0.4 for different plates, 1 at most."""
    if first is None or second is None:
        return 0
    return best_correlation(cv2.pyrDown(first), cv2.pyrDown(second), _LETTERING, _SLACK_PX)


def likeness_of_an_end(first: Grey, second: Grey) -> float:
    """The same for the end that matches better, since the other may be hidden."""
    halves = cv2.pyrDown(first), cv2.pyrDown(second)
    return max(best_correlation(*halves, end, _SLACK_PX) for end in _ENDS)
