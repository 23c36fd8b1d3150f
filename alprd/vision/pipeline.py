"""The one way from a luma plane to plates, for photos, videos and the daemon alike."""

import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from alprd.vision import confidence
from alprd.vision.backend import CPU, Backend
from alprd.vision.boxes import bounding_box
from alprd.vision.find import Finder
from alprd.vision.formats import known_regions, resolve
from alprd.vision.images import Grey
from alprd.vision.issuer import Issuers
from alprd.vision.network import Network, model_file
from alprd.vision.plate import Candidate, Plate, whole_pixels
from alprd.vision.read import pool, read_plate, read_views
from alprd.vision.rectify import Pyramid, box_corners, stretch
from alprd.vision.syntax import Syntax
from alprd.vision.trace import Trace
from alprd.vision.verify import Detection

# Second looks go to this many plates of a frame, which bounds the time of a busy one.
_CAREFUL_READS = 3
# A less likely text than this is more often no plate at all than a misread one.
_LEAST_CONFIDENCE = 0.15
_LEAST_WIDTH_PX = 30


class Pipeline:
    def __init__(
        self, regions: Iterable[str] = (), model: Path | None = None, backend: Backend = CPU
    ) -> None:
        named = resolve(regions)
        self.finder = Finder(model, backend)
        self._syntax = Syntax(named or tuple(known_regions().values()))
        self._issuers = Issuers(named, model, backend)
        self._reader = Network("reader", model, backend)
        self._weights = confidence.load_weights(model_file(confidence.CALIBRATION_FILE, model))

    def scene(self, luma: Grey, issuers: bool = True) -> Trace:
        pyramid = Pyramid(luma)
        trace = self.finder.everywhere(pyramid)
        self.read(pyramid, trace, trace.verified)
        if issuers:
            started = time.perf_counter()
            trace.plates = [self.with_issuer(pyramid, plate) for plate in trace.plates]
            trace.seconds["issuer"] = time.perf_counter() - started
        return trace

    def read(
        self, pyramid: Pyramid, trace: Trace, detections: list[Detection], careful: bool = True
    ) -> None:
        """Adds their plates to the trace, without issuers: video names each vehicle's once."""
        started = time.perf_counter()
        wide = [d for d in detections if bounding_box(d.corners)[2] >= _LEAST_WIDTH_PX]
        for rank, detection in enumerate(wide):
            again = careful and rank < _CAREFUL_READS
            texts = read_plate(pyramid, self._reader, self._syntax, detection.corners, again)
            cut = confidence.is_cut(detection.corners, pyramid.level(0).shape)
            ceiling = confidence.CUT_CONFIDENCE if cut else 1
            self._conclude(trace, texts, detection.corners, detection.logit, ceiling)
        likely = [plate for plate, _ in trace.readings if plate.confidence >= _LEAST_CONFIDENCE]
        trace.plates = sorted(likely, key=lambda plate: -plate.confidence)
        if wide:
            trace.seconds["read"] += time.perf_counter() - started

    def crop(self, luma: Grey) -> Trace:
        """Reads an image that is one plate, with or without a margin."""
        pyramid, trace = Pyramid(luma), Trace()
        whole = box_corners(0, 0, *luma.shape[::-1])
        views = [whole, stretch(whole, 0.9, 0.82)]
        corners = views[1]
        for _ in range(2):
            found = self.finder.outline(pyramid, corners, least=-2)
            if not found or bounding_box(found.corners)[2] < 0.6 * luma.shape[1]:
                corners = whole
                break
            corners = found.corners
        else:
            views.append(stretch(corners, 1, 0.9))
        texts = self._syntax.rank(pool(read_views(pyramid, self._reader, views)))
        self._conclude(trace, texts, corners)
        trace.plates = [self.with_issuer(pyramid, plate) for plate, _ in trace.readings]
        return trace

    def _conclude(
        self,
        trace: Trace,
        texts: list[Candidate],
        outline: np.ndarray,
        logit: float | None = None,
        ceiling: float = 1,
    ) -> None:
        if not texts:
            return
        terms = confidence.evidence(texts[0], logit, outline)
        chance = min(ceiling, confidence.calibrated(terms, self._weights))
        candidates = confidence.rescale(texts, chance)
        corners = whole_pixels(outline.tolist())
        best = candidates[0]
        trace.readings.append((Plate(best.text, best.confidence, corners, None, candidates), terms))

    def with_issuer(self, pyramid: Pyramid, plate: Plate) -> Plate:
        corners = np.array(plate.corners, np.float32)
        return replace(plate, region=self._issuers.name(pyramid, corners, plate.text))
