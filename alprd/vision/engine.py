"""What both engines share: from a grey picture to plates with their confidence."""

import abc
import functools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from alprd.text import fold
from alprd.vision.finding.locate import Area, Sieve
from alprd.vision.finding.verify import Detection
from alprd.vision.formats.syntax import Syntax
from alprd.vision.images import Grey
from alprd.vision.networks.backend import Backend
from alprd.vision.networks.network import model_file
from alprd.vision.plate import Candidate, Plate, whole_pixels
from alprd.vision.reading import confidence
from alprd.vision.reading.checks import Checks
from alprd.vision.reading.witness import CLEAR, Testimony, Witness
from alprd.vision.rectify import Pyramid
from alprd.vision.trace import Reading, Trace
from alprd.vision.vehicles.classifier import VehicleClassifier

# Second looks go to this many plates of a frame, which bounds the time of a busy one.
CAREFUL_READS = 3
# A less likely text than this is more often no plate at all than a misread one.
LEAST_CONFIDENCE = 0.15
LEAST_WIDTH_PX = 30
# A text inside an illegible outline must be likelier than that, since it may be a fragment.
_LEAST_INSIDE = 0.4
# This likely to be right is a plate in video whose end seems to show at the picture's edge, and one
# whose upper row the verifier left out. That is enough for a passage, and never for a sure one.
_WHOLE_IN_DOUBT = 0.75
# The cover network cannot tell a hidden rim from a hidden character. So against a text that
# completes a format, its logit counts only up to this.
_MOST_COVERED = 1.4
# A photo's plate is checked for a vehicle around it, unless it fills this share of the width, or
# the verifier's logit is above this. The prior allows for most of what is checked being a plate.
_CLOSE_UP, _BEYOND_DOUBT, _VEHICLE_PRIOR = 0.4, 7.0, 3.5
# A word is always checked, with this prior: most signs have no digit, and few plates.
_WORD_PRIOR = 0.5
# The least confidence at which a read is worth the witness's time: with a second look, and where
# it only must not be sure unchecked. Many reads of the second can make a track sure.
_LEAST_CAREFUL, _NEARLY_SURE = 0.03, 0.85


@dataclass(frozen=True)
class Signs:
    """What is known of a plate beside its text. Doubts make a read unsure, and never hide it."""

    outline: np.ndarray  # (4, 2)
    logit: float | None = None  # the finder's; a crop has none
    covered: float = -math.inf  # the logit that characters are hidden
    most: float = 1  # the chance that it is a whole plate, by all other signs
    in_video: bool = False


class Search(Protocol):
    def everywhere(self, pyramid: Pyramid, expected: Sequence[np.ndarray] = ()) -> Trace:
        """Looks at the `expected` outlines (4, 2), and spares no effort on the rest."""

    def within(
        self, pyramid: Pyramid, expected: Sequence[np.ndarray], area: Area | None, wanted: Sieve
    ) -> Trace:
        """Looks at the `expected` outlines, and at the `wanted` boxes in `area`."""


class Engine(abc.ABC):
    finder: Search
    witness: Witness | None = None
    _syntax: Syntax
    _weights: list[float]  # of the calibration
    _caution = 0.0

    def __init__(self, model: Path | None, backend: Backend) -> None:
        self._model, self._backend = model, backend
        self.checks = Checks(model, backend)
        self.kernels = backend.kernels
        self.track_weights = confidence.load_weights(model_file(confidence.TRACKS_FILE, model))

    @functools.cached_property
    def vehicles(self) -> VehicleClassifier:
        """Loaded on first use, since it needs ONNX Runtime."""
        return VehicleClassifier(self._model, self._backend)

    @abc.abstractmethod
    def crop(self, luma: Grey) -> Trace:
        """Reads an image that is one plate, with or without a margin."""

    @abc.abstractmethod
    def with_issuer(self, pyramid: Pyramid, plate: Plate) -> Plate: ...

    @abc.abstractmethod
    def _texts(self, pyramid: Pyramid, detection: Detection, careful: bool) -> list[Candidate]:
        """Best first, with uncalibrated confidences."""

    @abc.abstractmethod
    def _patch_texts(self, pyramid: Pyramid, corners: np.ndarray) -> list[Candidate]:
        """The same for a picture that is one plate, within those corners (4, 2)."""

    @abc.abstractmethod
    def _covered(self, pyramid: Pyramid, corners: np.ndarray, in_frame: bool) -> float:
        """As `Checks.covered`."""

    def _with_upper_row(
        self, pyramid: Pyramid, corners: np.ndarray, read: Candidate
    ) -> tuple[np.ndarray, list[Candidate]] | None:
        """As `read.with_upper_row`."""
        return None

    def _outlines_inside(self, pyramid: Pyramid, found: Detection, trace: Trace) -> list[Detection]:
        """As `Finder.inside`."""
        return []

    def warm_up(self) -> None:
        """Compiles the kernels, which would otherwise cost the first vehicle."""
        plate = np.full((64, 128), 200, np.uint8)
        cv2.putText(plate, "AB 123", (8, 44), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)
        self.crop(plate)
        corners = (0, 0), (128, 0), (128, 64), (0, 64)
        self.with_issuer(Pyramid(plate), Plate("", 0, corners, None, ()))
        self.scene(plate)  # last, for the demo compiles the search in another process meanwhile

    def scene(self, luma: Grey, issuers: bool = True) -> Trace:
        pyramid = Pyramid(luma)
        trace, started = self.finder.everywhere(pyramid), time.perf_counter()
        for place, found in enumerate(trace.verified):
            careful = len(trace.readings) < CAREFUL_READS
            reading = self._reading(pyramid, found, careful)
            read = reading[0] if reading else None
            if careful and (inner := self.read_inside(pyramid, found, read, trace)):
                trace.verified[place], reading = inner
            trace.readings += filter(None, [reading])
        likely = [plate for plate, _ in trace.readings if plate.confidence >= LEAST_CONFIDENCE]
        trace.plates = sorted(likely, key=lambda plate: -plate.confidence)
        trace.seconds["read"] = time.perf_counter() - started
        if issuers:
            started = time.perf_counter()
            trace.plates = [self.with_issuer(pyramid, plate) for plate in trace.plates]
            trace.seconds["issuer"] = time.perf_counter() - started
        return trace

    def read_inside(
        self, pyramid: Pyramid, outer: Detection, read: Plate | None, trace: Trace
    ) -> tuple[Detection, Reading] | None:
        """A smaller plate in one of the trace's outlines, if what was `read` there is illegible."""
        if read and read.confidence >= LEAST_CONFIDENCE:
            return None
        likely = (
            (inner, reading)
            for inner in self._outlines_inside(pyramid, outer, trace)
            if (reading := self._reading(pyramid, inner, careful=True))
            and reading[0].confidence > _LEAST_INSIDE
        )
        return max(likely, key=lambda pair: pair[1][0].confidence, default=None)

    def read_outline(
        self, pyramid: Pyramid, found: Detection, careful: bool, known: str = ""
    ) -> Plate | None:
        """For video, which names a vehicle's issuer only once. `careful` allows a second look.

        `known` is the text that the vehicle is sure of already, and which needs no witness.
        """
        reading = self._reading(pyramid, found, careful, in_video=True, known=known)
        return reading[0] if reading else None

    def read_patch(
        self, patch: Grey, corners: np.ndarray, found: Detection, frame_size: tuple[int, int]
    ) -> Plate | None:
        """Reads the `corners` of a patch that stands for a plate which was `found` in a frame."""
        pyramid = Pyramid(patch)
        if not (texts := self._patch_texts(pyramid, corners)):
            return None
        covered = self._covered(pyramid, corners, in_frame=False)
        most = _WHOLE_IN_DOUBT if confidence.is_cut(found.corners, frame_size[::-1]) else 1
        signs = Signs(found.corners, found.logit, covered, most, in_video=True)
        return self._checked(pyramid, corners, texts, signs)[0]

    def _reading(
        self,
        pyramid: Pyramid,
        found: Detection,
        careful: bool,
        in_video: bool = False,
        known: str = "",
    ) -> Reading | None:
        if found.box.width < LEAST_WIDTH_PX:
            return None
        if not (texts := self._texts(pyramid, found, careful)):
            return None
        covered, most = -math.inf, 1.0
        if taller := self._with_upper_row(pyramid, found.corners, texts[0]):
            found, texts, most = Detection(taller[0], found.logit), taller[1], _WHOLE_IN_DOUBT
        if confidence.is_cut(found.corners, pyramid.level(0).shape):
            most = _WHOLE_IN_DOUBT if in_video else 0
        # The witness may yet raise a text that the reader is unsure of.
        if most and (texts[0].confidence > confidence.CUT_CONFIDENCE or (careful and self.witness)):
            covered = self._covered(pyramid, found.corners, in_frame=True)
            most *= 1 if in_video else self._chance_of_vehicle(pyramid, found, texts[0].text)
        signs = Signs(found.corners, found.logit, covered, most, in_video)
        if fold(texts[0].text) == fold(known):
            return self._conclude(texts, signs)
        return self._checked(pyramid, found.corners, texts, signs, careful)

    def _chance_of_vehicle(self, pyramid: Pyramid, found: Detection, text: str) -> float:
        """For a photo. A video has its tracks to tell a sign from a plate."""
        is_close_up = found.box.width > _CLOSE_UP * pyramid.level(0).shape[1]
        if is_close_up or (found.logit > _BEYOND_DOUBT and not text.isalpha()):
            return 1
        prior = _WORD_PRIOR if text.isalpha() else _VEHICLE_PRIOR
        return confidence.chance(self.checks.on_vehicle(pyramid, found.corners) + prior)

    def _checked(
        self,
        pyramid: Pyramid,
        corners: np.ndarray,
        texts: list[Candidate],
        signs: Signs,
        careful: bool = True,
    ) -> Reading:
        """The reading, with the witness's word on it unless it is clear or too unlikely."""
        reading, least = self._conclude(texts, signs), _LEAST_CAREFUL if careful else _NEARLY_SURE
        if self.witness and reading[0].confidence >= least and texts[0].confidence < CLEAR:
            return self._conclude(
                texts, signs, self.witness.check(pyramid, corners, texts, careful)
            )
        return reading

    def _conclude(
        self, texts: list[Candidate], signs: Signs, testimony: Testimony | None = None
    ) -> Reading:
        weights, more = self._weights, []
        if testimony and self.witness:
            texts, weights, more = testimony.texts, self.witness.weights, testimony.terms
        terms = confidence.evidence(texts[0], signs.logit, signs.outline, signs.covered) + more
        chance = confidence.cautious(confidence.calibrated(terms, weights), self._caution)
        doubted = chance * signs.most * confidence.chance(-signs.covered)
        if signs.in_video and doubted < _WHOLE_IN_DOUBT and chance > confidence.CUT_CONFIDENCE:
            whole = self._chance_of_whole(texts[0].text, signs.covered)
            doubted = max(doubted, min(chance, _WHOLE_IN_DOUBT) * whole)
        chance = max(doubted, min(chance, confidence.CUT_CONFIDENCE))
        candidates = confidence.rescale(texts, chance)
        best = candidates[0]
        return Plate(
            best.text, best.confidence, whole_pixels(signs.outline.tolist()), None, candidates
        ), terms

    def _chance_of_whole(self, text: str, covered: float) -> float:
        """For a plate that may be shortened: 0, unless the formats say that it ends there."""
        if not self._syntax.fits(text) or (odds := self._syntax.odds_of_whole(text)) <= 1:
            return 0
        return confidence.chance(math.log(odds) - min(covered, _MOST_COVERED))
