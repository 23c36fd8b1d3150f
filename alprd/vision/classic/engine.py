"""The classic engine."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from alprd.vision.classic.classify import stem
from alprd.vision.classic.finder import ClassicFinder, Reading
from alprd.vision.classic.steps import choose_steps
from alprd.vision.engine import Engine, Signs
from alprd.vision.finding.verify import Detection
from alprd.vision.formats.regions import known_regions, resolve
from alprd.vision.formats.syntax import Syntax
from alprd.vision.images import Grey
from alprd.vision.networks.backend import CPU, Backend
from alprd.vision.networks.network import model_file
from alprd.vision.plate import Candidate, Plate
from alprd.vision.reading import confidence
from alprd.vision.rectify import Pyramid
from alprd.vision.trace import Trace

# A longer row of characters is a caption, unless the named region has such a format.
_LONGEST = 10


class ClassicEngine(Engine):
    finder: ClassicFinder

    def __init__(
        self,
        regions: Iterable[str] = (),
        model: Path | None = None,
        backend: Backend = CPU,
        steps: Mapping[str, str] | None = None,
    ) -> None:
        self.steps, named = choose_steps(steps or {}), resolve(regions)
        self.finder = ClassicFinder(
            self.steps, named or [*known_regions().values()], model, backend
        )
        super().__init__(model, backend)
        self._syntax = Syntax(named if len(named) == 1 else ())
        calibration = model_file(f"{stem(self.steps['classify'])}.json", model)
        self._weights = confidence.load_weights(calibration)

    def crop(self, luma: Grey) -> Trace:
        pyramid, trace = Pyramid(luma), Trace()
        trace.tried = trace.verified = [found := self.finder.whole(pyramid)]
        if texts := self._texts(pyramid, found, True):
            trace.readings = [self._conclude(texts, Signs(found.corners, found.logit))]
        trace.plates = [self.with_issuer(pyramid, plate) for plate, _ in trace.readings]
        return trace

    def _texts(self, pyramid: Pyramid, detection: Detection, careful: bool) -> list[Candidate]:
        assert isinstance(detection, Reading)
        spelling = detection.attempt.spelling
        if not spelling or not spelling.candidates:
            return []
        is_usual = len(spelling.kept) <= _LONGEST or self._syntax.fits(spelling.candidates[0].text)
        return spelling.candidates if is_usual else []

    def _patch_texts(self, pyramid: Pyramid, corners: np.ndarray) -> list[Candidate]:
        return self._texts(pyramid, self.finder.whole(pyramid), True)

    def _covered(self, pyramid: Pyramid, corners: np.ndarray, in_frame: bool) -> float:
        """Its outlines go round the characters that it found, so they say nothing of others."""
        return -math.inf

    def with_issuer(self, pyramid: Pyramid, plate: Plate) -> Plate:
        """It reads no legends, and a format alone is no ground for choosing among several."""
        return replace(plate, region=next(iter(self._syntax.fits(plate.text)), None))
