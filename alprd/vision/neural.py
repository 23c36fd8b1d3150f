"""The default engine: a verifier finds a plate's corners, and a CTC network reads it whole."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from alprd.text import is_part
from alprd.vision.engine import Engine, Signs
from alprd.vision.finding.find import Finder
from alprd.vision.finding.verify import Detection
from alprd.vision.formats.regions import known_regions, resolve
from alprd.vision.formats.syntax import syntax_of
from alprd.vision.images import Grey
from alprd.vision.networks.backend import CPU, Backend
from alprd.vision.networks.network import Network, model_file
from alprd.vision.plate import Candidate, Plate
from alprd.vision.reading import confidence
from alprd.vision.reading.issuer import Issuers
from alprd.vision.reading.read import first_view, pool, read_plate, read_views, with_upper_row
from alprd.vision.reading.witness import Witness
from alprd.vision.rectify import Pyramid, box_corners, stretch
from alprd.vision.trace import Trace

# A crop that reads less surely than this is searched for a plate that fills under this share of it.
_SURE_CROP, _SMALL_SHARE = 0.9, 0.72
# Each look turns the outline only a part of the way to a steep tilt. A model of the first release
# gets two, and so reads as it did.
_CROP_LOOKS = 3
# With this, about 4 in 1,000 of the sure held-out crops are wrong. More makes fewer sure.
_CAUTION = 1.0


class NeuralEngine(Engine):
    finder: Finder

    def __init__(
        self, regions: Iterable[str] = (), model: Path | None = None, backend: Backend = CPU
    ) -> None:
        named = resolve(regions)
        self.finder = Finder(model, backend)
        self._syntax = syntax_of(named or tuple(known_regions().values()))
        self._issuers = Issuers(named, model, backend)
        super().__init__(model, backend)
        self.reader = Network("reader", model, backend)
        self._weights = _calibration(model)
        self._is_of_first_release = self._weights is confidence.FIRST_WEIGHTS
        if not _lacks(model, confidence.WITNESS_FILE):
            self.witness, self._caution = Witness(self._syntax, model, backend), _CAUTION

    def _texts(self, pyramid: Pyramid, detection: Detection, careful: bool) -> list[Candidate]:
        return read_plate(pyramid, self.reader, self._syntax, detection.corners, careful)

    def _with_upper_row(
        self, pyramid: Pyramid, corners: np.ndarray, read: Candidate
    ) -> tuple[np.ndarray, list[Candidate]] | None:
        if self._is_of_first_release:
            return None
        return with_upper_row(pyramid, self.reader, self._syntax, corners, read)

    def _outlines_inside(self, pyramid: Pyramid, found: Detection, trace: Trace) -> list[Detection]:
        return [] if self._is_of_first_release else self.finder.inside(pyramid, found, trace)

    def _patch_texts(self, pyramid: Pyramid, corners: np.ndarray) -> list[Candidate]:
        return read_plate(pyramid, self.reader, self._syntax, corners, careful=True)

    def _covered(self, pyramid: Pyramid, corners: np.ndarray, in_frame: bool) -> float:
        return self.checks.covered(pyramid, corners, in_frame)

    def crop(self, luma: Grey) -> Trace:
        pyramid, trace = Pyramid(luma), Trace()
        whole = box_corners(0, 0, *luma.shape[::-1])
        views = [whole, stretch(whole, 0.9, 0.82)]
        corners = self._outline_of_crop(pyramid, views[1])
        if corners is None:
            corners = whole
        else:
            views.append(first_view(corners))
        readings = read_views(pyramid, self.reader, views)
        # An upright view of a tilted plate is sure that it shows nothing.
        legible = [texts for texts in readings if len(max(texts, key=texts.__getitem__)) > 1]
        texts = self._syntax.rank(pool(legible or readings))
        trace.verified = [Detection(corners, 0)]
        trace.readings = [self._checked(pyramid, corners, texts, Signs(corners))] if texts else []
        if not trace.readings or trace.readings[0][0].confidence < _SURE_CROP:
            self._look_closer(pyramid, trace)
        trace.plates = [self.with_issuer(pyramid, plate) for plate, _ in trace.readings]
        return trace

    def _outline_of_crop(self, pyramid: Pyramid, view: np.ndarray) -> np.ndarray | None:
        """The corners (4, 2) of a plate that fills the picture, if two looks in a row find one."""
        for looks in range(2 if self._is_of_first_release else _CROP_LOOKS):
            found = self.finder.outline(pyramid, view, least=-2)
            if not found or found.box.width < 0.6 * pyramid.level(0).shape[1]:
                return view if looks >= 2 else None
            view = found.corners
        return view

    def _look_closer(self, pyramid: Pyramid, trace: Trace) -> None:
        """A crop with wide margins holds its plate as a photo does."""
        first = trace.readings[0][0] if trace.readings else Candidate("", 0)
        for found in self.finder.everywhere(pyramid).verified[:1]:
            is_small = found.box.width < _SMALL_SHARE * pyramid.level(0).shape[1]
            if not is_small or not (reading := self._reading(pyramid, found, careful=True)):
                continue
            # One group of a plate that fills the picture can pass for a plate of its own.
            is_group = first.confidence > 0.3 and is_part(reading[0].text, first.text)
            if reading[0].confidence > first.confidence and not is_group:
                trace.verified, trace.readings = [found], [reading]

    def with_issuer(self, pyramid: Pyramid, plate: Plate) -> Plate:
        corners = np.array(plate.corners, np.float32)
        return replace(plate, region=self._issuers.name(pyramid, corners, plate.text))


def _lacks(model: Path | None, name: str) -> bool:
    """Whether a folder has its own reader, without that calibration. It then reads as it did."""
    return bool(model and (model / "reader.onnx").is_file() and not (model / name).is_file())


def _calibration(model: Path | None) -> list[float]:
    if _lacks(model, confidence.CALIBRATION_FILE):  # the first release wrote none
        return confidence.FIRST_WEIGHTS
    return confidence.load_weights(model_file(confidence.CALIBRATION_FILE, model))
