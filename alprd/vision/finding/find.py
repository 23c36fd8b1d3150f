"""From a frame to the outlines of its plates: locating, then verifying."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from alprd.vision.box import Box
from alprd.vision.finding.locate import Area, Sieve, locate, locate_within
from alprd.vision.finding.verify import Detection, distinct, refine, verify
from alprd.vision.networks.backend import Backend
from alprd.vision.networks.network import Network
from alprd.vision.rectify import Pyramid, box_corners, stretch
from alprd.vision.trace import Trace

# Candidates that the verifier may see. Each costs about 0.15 ms.
_CANDIDATES = 16
# The ranker's logit below which a candidate is hardly ever a plate. Video asks for more, since
# the next search gives another chance.
_LEAST_RANK, _LEAST_RANK_AGAIN = -0.4, -0.1
# The verifier's logit from which a plate makes other candidates on it needless.
_CERTAIN = 3.0
# An outline with a lower logit hardly ever has a plate inside.
_LEAST_OUTER = 1.0


class Finder:
    def __init__(self, model: Path | None, backend: Backend) -> None:
        self._kernels = backend.kernels
        self._ranker = Network("ranker", model, backend)
        self.verifier = Network("verifier", model, backend)

    def everywhere(self, pyramid: Pyramid, expected: Sequence[np.ndarray] = ()) -> Trace:
        """Where the likely candidates show no plate, the unlikely ones get their turn too."""
        rows, columns = pyramid.level(0).shape
        trace = Trace()
        logits = self._locate(trace, pyramid, (0, 0, columns, rows))
        likely = logits > _LEAST_RANK
        self._verify(trace, pyramid, expected, trace.proposed[likely])
        # Clipping needs room around a plate, so one that fills the frame is proposed as that.
        whole = np.array([[0, 0, columns, rows]], np.float32)
        if not any(found.logit > _CERTAIN for found in trace.verified):
            self._verify(trace, pyramid, [box_corners(*whole[0])], trace.proposed[~likely])
        trace.proposed = np.concatenate([trace.proposed, whole])
        return trace

    def within(
        self,
        pyramid: Pyramid,
        expected: Sequence[np.ndarray],
        area: Area | None,
        wanted: Sieve,
    ) -> Trace:
        trace = Trace()
        if area:
            logits = self._locate(trace, pyramid, area, wanted)
            trace.proposed = trace.proposed[logits > _LEAST_RANK_AGAIN]
        self._verify(trace, pyramid, expected, trace.proposed)
        return trace

    def inside(self, pyramid: Pyramid, outer: Detection, trace: Trace) -> list[Detection]:
        """Smaller plates in one of the trace's outlines, which may be a recess or a holder."""
        if outer.logit < _LEAST_OUTER:
            return []
        boxes = [
            box
            for box in map(Box._make, trace.proposed.tolist())
            if box.area < 0.5 * outer.box.area and box.shared(outer.box) > 0.5 * box.area
        ]
        views = [stretch(outer.corners, 0.6, 0.6), *(box_corners(*box) for box in boxes[:2])]
        return [
            found
            for found in verify(pyramid, self.verifier, views)
            if found.box.area < 0.7 * outer.box.area
            and all(o is outer or o.box.containment(found.box) <= 0.6 for o in trace.verified)
        ]

    def outline(self, pyramid: Pyramid, view: np.ndarray, least: float) -> Detection | None:
        """One look at one view (4, 2)."""
        return next(iter(refine(pyramid, self.verifier, [Detection(view, -math.inf)], least)), None)

    def _locate(
        self, trace: Trace, pyramid: Pyramid, area: Area, wanted: Sieve | None = None
    ) -> np.ndarray:
        started = time.perf_counter()
        trace.proposed, trace.scores = locate_within(
            pyramid,
            area,
            wanted,
            lambda levels, sieve: locate(levels, self._ranker, _CANDIDATES, self._kernels, sieve),
        )
        trace.seconds["locate"] += time.perf_counter() - started
        return trace.scores

    def _verify(
        self, trace: Trace, pyramid: Pyramid, views: Sequence[np.ndarray], boxes: np.ndarray
    ) -> None:
        started = time.perf_counter()
        found = trace.verified + verify(pyramid, self.verifier, views)
        # The best goes first, and those that lie on a plate which it finds need no look at all.
        for group in (boxes[:1], boxes[1:]):
            views = [box_corners(*box) for box in _elsewhere(group, found)]
            found += verify(pyramid, self.verifier, views)
        trace.verified = distinct(found)
        trace.seconds["verify"] += time.perf_counter() - started


def _elsewhere(boxes: np.ndarray, found: list[Detection]) -> list[Box]:
    """Those of (n, 4) boxes that lie on no certain plate."""
    certain = [detection.box for detection in found if detection.logit > _CERTAIN]
    # A box much larger than the plate may hold another.
    return [
        box
        for box in map(Box._make, boxes.tolist())
        if all(box.shared(plate) < 0.25 * box.area for plate in certain)
    ]
